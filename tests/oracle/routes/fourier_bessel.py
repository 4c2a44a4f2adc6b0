"""The Fourier-Bessel series on a disc that holds the walk.

Its terms fall like k**((1 - n) / 2), so it suits n above about 40. The far upper tail
comes from cancellation, paid for with digits.
"""

from functools import cache, lru_cache
from itertools import count

from mpmath import mp

from tests.oracle.routes import digits_needed, lommel


@cache
def zero_of_j0(k, digits):
    """The k-th zero of J0 and the square of J1 there, by Newton's method."""
    x = mp.pi * (k - 0.25)
    x += 1 / (8 * x) - 31 / (384 * x**3)
    while True:
        j1 = mp.j1(x)
        step = mp.j0(x) / j1
        x += step
        if abs(step) < x * mp.mpf(10) ** -digits:
            return x, j1 * j1


@lru_cache(maxsize=8)
def _coefficients(n, digits):
    # The chance of leaving this disc is about exp(-radius**2 / n), or less.
    radius = min(mp.mpf(n), mp.sqrt(n * (digits + 5) * mp.ln10))
    small = mp.mpf(10) ** -digits
    terms = []
    for k in count(1):
        zero, j1_squared = zero_of_j0(k, digits)
        u = zero / radius
        power = mp.j0(u) ** n
        terms.append((u, 2 * power / (radius**2 * j1_squared)))
        later_lobes = min(0.403, mp.sqrt(2 / (mp.pi * u))) ** n
        if max(abs(power), later_lobes) < small:
            return terms


@lru_cache(maxsize=8)
def _rule(n, length, digits):
    return [
        (u, weight * mp.j0(length * u), weight * mp.j1(length * u))
        for u, weight in _coefficients(n, digits)
    ]


def radial(n, length):
    digits = digits_needed(n, length)
    with mp.workdps(digits + 12):
        return mp.fsum(a for _, a, _ in _rule(n, length, digits))


def tails(n, length, kappa):
    digits = digits_needed(n, length)
    with mp.workdps(digits + 12):
        kernel = lommel(length, kappa)
        total = mp.fsum(kernel(*row) for row in _rule(n, length, digits))
        lower = total / mp.besseli(0, kappa) ** n
        return lower, 1 - lower
