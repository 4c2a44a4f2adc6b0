"""The J0 integral itself, for n below 100: exact at the kinks, and for n = 2 and 3.

Past the start of the axis, J0(u)**n is written as a sum of waves of frequency
m = n - 2j. Each wave times the kernel decays on one side of the axis, so it is
integrated along a ray at 45 degrees. Mirror images give twice the real part.
"""

from functools import cache, lru_cache
from itertools import count
from math import comb

from mpmath import mp

from tests.oracle.quadrature import gauss_nodes
from tests.oracle.routes import digits_needed, hankel, lommel

START = mp.mpf(1) / 8


@cache
def _ray_node(index, digits):
    """A node of a double exponential rule, with the two waves that make up J0."""
    step = mp.mpf(1.7) / digits
    x = index * step - mp.log(2.5 * digits)
    offset = mp.expjpi(0.25) * START * mp.exp(x - mp.exp(-x))
    u = START + offset
    (outgoing, _), (bessel, _) = hankel.scaled(u)
    fast = outgoing * mp.expj(2 * u)
    return u, step * offset * (1 + mp.exp(-x)), outgoing, bessel - fast, fast


def _waves(n, frequencies, shift, node):
    """The sum of the waves with these rising frequencies, times exp(i shift u)."""
    if not frequencies:
        return mp.zero
    u, _, outgoing, incoming, fast = node
    first = (n + frequencies[0]) // 2
    total, ratio = mp.zero, fast / incoming
    for m in reversed(frequencies):
        total = total * ratio + comb(n, (n + m) // 2)
    size = outgoing**first * incoming ** (n - first)
    return total * size * mp.expj((frequencies[0] + shift) * u)


@lru_cache(maxsize=8)
def _rule(n, length, digits):
    """Triples (u, a, b): a kernel f(u) J0(R u) + g(u) J1(R u) sums as f a + g b."""
    rule = []
    for u, weight in gauss_nodes(0, START, 5 if digits <= 60 else 6):
        weight *= u * mp.j0(u) ** n
        rule.append((u, weight * mp.j0(length * u), weight * mp.j1(length * u)))
    above = [m for m in range(-n, n + 1, 2) if m >= length]
    within = [m for m in range(-n, n + 1, 2) if abs(m) < length]
    for index in count():
        node = _ray_node(index, digits)
        u, weight = node[0], 2 * node[0] * node[1]
        whole = weight * _waves(n, above, -length, node)
        split = weight * _waves(n, within, length, node)
        outgoing, bessel = hankel.scaled(length * u) if length else ([0, 0], [1, 0])
        a, b = (whole * j + split * h for j, h in zip(bessel, outgoing, strict=True))
        rule.append((u, a, b))
        if abs(u) > 1 and abs(a) + abs(b) < mp.mpf(10) ** -digits:
            return rule


def _digits(n, length):
    # Near R = 0 the lower tail is of size R**2, and some waves are of size 1.
    small = int(mp.ceil(-mp.log10(length) / 5 - 0.3)) if 0 < length < 1 else 0
    return digits_needed(n, length) + 10 * small


def radial(n, length):
    digits = _digits(n, length)
    with mp.workdps(digits + 5):
        return mp.re(mp.fsum(a for _, a, _ in _rule(n, length, digits)))


def tails(n, length, kappa):
    digits = _digits(n, length)
    with mp.workdps(digits + 5):
        kernel = lommel(length, kappa)
        total = mp.re(mp.fsum(kernel(*row) for row in _rule(n, length, digits)))
        lower = total / mp.besseli(0, kappa) ** n
        return lower, 1 - lower
