"""The PIN law, from its textbook density at a precision that absorbs cancellation."""

import math
from functools import lru_cache

from mpmath import mp

from tests.oracle.quadrature import from_peak, log_tails

DIGITS = 60


def density(theta, gamma):
    """The density about a mean direction of 0, at the caller's precision."""
    cos, sin = mp.cos_sin(theta)
    d = 2 * mp.sqrt(gamma)
    t, h = d * cos, d * sin
    return mp.exp(-d * d / 2) / (2 * mp.pi) + t * mp.ncdf(t) * mp.npdf(h)


@mp.workdps(DIGITS)
def logpdf(x, gamma, loc=0):
    return mp.log(density(mp.mpf(x) - loc, gamma))


def _falling_mass(low, high, gamma):
    """The mass between two angles of [0, pi], where the density falls."""
    d = 2 * mp.sqrt(gamma)
    steepness = 1 + d + d * d * mp.sin(low) * max(mp.cos(low), 0)
    return from_peak(lambda theta: density(theta, gamma), low, high, 2 / steepness)


@mp.workdps(DIGITS)
def arc_mass(start, stop, gamma):
    """The mass of an arc, as a sum of positive parts: one for each half turn."""
    total = mp.zero
    for half in range(int(mp.floor(start / mp.pi)), int(mp.ceil(stop / mp.pi))):
        low = max(start - half * mp.pi, 0)
        high = min(stop - half * mp.pi, +mp.pi)
        if half % 2:
            low, high = mp.pi - high, mp.pi - low
        total += _falling_mass(low, high, gamma)
    return total


@mp.workdps(DIGITS)
def logcdf_logsf(x, gamma, loc=0):
    """Both log tails on the circle cut at pi. The doubles next to +-pi are its ends."""
    if abs(x) == math.pi:
        return log_tails(*((mp.one, mp.zero) if x > 0 else (mp.zero, mp.one)))
    theta = mp.mpf(x) - loc
    lower = arc_mass(-mp.pi - loc, theta, gamma)
    upper = arc_mass(theta, mp.pi - loc, gamma) if lower > 0.5 else 1 - lower
    return log_tails(lower, upper)


@mp.workdps(DIGITS)
def craig_sf(theta, gamma):
    """A second route to the upper tail on (0, pi): the error rate of phase keying."""
    half_h2 = 2 * mp.mpf(gamma) * mp.sin(theta) ** 2
    end = mp.pi - theta
    peak = min(end, mp.pi / 2)
    top = half_h2 / mp.sin(peak) ** 2
    width = 1 / (1 + mp.sqrt(top) + top * abs(mp.cot(peak)))
    steps = [width * 4**k for k in range(-1, 30)]
    inner = (peak + sign * step for step in steps for sign in (-1, 1))
    edges = sorted({mp.zero, peak, end, *(u for u in inner if 0 < u < end)})
    with mp.workdps(35):
        area = mp.quad(lambda u: mp.exp(top - half_h2 / mp.sin(u) ** 2), edges)
    return area * mp.exp(-top) / (2 * mp.pi)


@mp.workdps(DIGITS)
def expect(even_function, gamma, degree=4):
    """The mean of an even function of the angle, by integrating the density."""
    return 2 * from_peak(
        lambda theta: even_function(theta) * density(theta, gamma),
        mp.zero,
        +mp.pi,
        1 / (1 + 2 * mp.sqrt(gamma)),
        degree,
    )


def bessel_moment(p, gamma):
    """E cos(p theta) by the paper's theorem, at the caller's precision."""
    p, gamma = abs(mp.mpf(p)), mp.mpf(gamma)
    if p == 0:
        return mp.one
    bessels = sum(
        mp.besseli((p + side) / 2, gamma, maxterms=10**6, maxprec=10**5)
        for side in (-1, 1)
    )
    return mp.sqrt(mp.pi * gamma / 2) * mp.exp(-gamma) * bessels


trig_moment = mp.workdps(DIGITS)(bessel_moment)


def linear_moment(order, gamma):
    return mp.zero if order % 2 else expect(lambda theta: theta**order, gamma)


@lru_cache(maxsize=8)
def entropy(gamma):
    """Good to 45 digits, because a divergence is a small difference from it."""
    return expect(lambda theta: -mp.log(density(theta, gamma)), gamma, degree=5)
