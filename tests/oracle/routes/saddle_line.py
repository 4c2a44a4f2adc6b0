"""The trapezoid rule on a line through the saddle point, for n of 100 or more.

The package uses this contour too, so the oracle keeps it for the far tails at large n,
which nothing else reaches, and checks it against the two series on either side. Unlike
the package it gets a von Mises tail from Lommel's kernel, whose pole at s = kappa puts
the upper tail on one side and the lower tail on the other.
"""

from itertools import count

from mpmath import mp

from tests.oracle.routes import DIGITS, hankel, saddle_point

STEPS_PER_WIDTH = 3
POLE_CLEARANCE = 3  # widths; the rule's error is exp(-2 pi * clearance * steps)


def _width(n, k):
    ratio = mp.besseli(1, k) / mp.besseli(0, k)
    return 1 / mp.sqrt(n * (1 - ratio / k - ratio**2))


def _integral(n, length, k, kernel):
    """(2 / pi) Re of the integral of s I0(s)**n kernel(s, K0(R s), K1(R s)) dy."""
    step, total = _width(n, k) / STEPS_PER_WIDTH, mp.zero
    for index in count():
        s = mp.mpc(k, -index * step)  # the lower half, where i s is in hankel's range
        with mp.workdps(DIGITS + 8):
            (h0, h1), _ = hankel.scaled(1j * length * s)
        size = s * mp.besseli(0, s) ** n * mp.exp(-length * s)
        term = size * kernel(s, 1j * h0, -h1)
        total += term if index else term / 2
        if abs(term) < abs(total) * mp.mpf(10) ** -(DIGITS + 2):
            return 2 * step * mp.re(total)


@mp.workdps(70)
def radial(n, length):
    return _integral(n, length, saddle_point(n, length), lambda s, k0, k1: k0)


@mp.workdps(70)
def tails(n, length, kappa):
    k = saddle_point(n, length)
    clearance = POLE_CLEARANCE * _width(n, k)
    if abs(k - kappa) < clearance:
        k = kappa + mp.sign(k - kappa or 1) * clearance
    i0, i1 = (mp.besseli(order, kappa * length) for order in (0, 1))
    tail = _integral(
        n,
        length,
        k,
        lambda s, k0, k1: (kappa * i1 * k0 + s * i0 * k1) / (s**2 - kappa**2),
    )
    tail *= length / mp.besseli(0, kappa) ** n
    return (1 - tail, tail) if k > kappa else (-tail, 1 + tail)
