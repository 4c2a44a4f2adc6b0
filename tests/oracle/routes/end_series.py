"""The power series at R = n, for any n. It converges as far as the kink at n - 2.

With w = 1 - (R / n)**2 the density of the CSM is a sum of b[m] w**((n - 3) / 2 + m).
Sonine's integral takes each power to a Bessel function under the transform
E I0(s R) = I0(s)**n, and the b[m] make the two sides agree as s grows.
"""

from functools import lru_cache

from mpmath import mp

from tests.oracle.quadrature import from_peak

REACH = 1  # the largest n - R for which TERMS is enough
TERMS = 160


def _bessel_series(order, size):
    """The coefficients of I(s) sqrt(2 pi s) exp(-s) in powers of 1 / s."""
    series = [mp.one]
    for k in range(1, size):
        series.append(series[-1] * ((2 * k - 1) ** 2 - 4 * order**2) / (8 * k))
    return series


def series_power(series, n):
    """The n-th power of a power series that starts with 1."""
    power = [mp.one]
    for k in range(1, len(series)):
        factors = [(n + 1) * j - k for j in range(1, k + 1)]
        weighted = [f * a for f, a in zip(factors, series[1:], strict=False)]
        power.append(mp.fdot(weighted, power[::-1]) / k)
    return power


@lru_cache(maxsize=64)
@mp.workdps(200)
def _coefficients(n):
    scale = mp.sqrt(n) / (2 * mp.pi) ** (mp.mpf(n - 1) / 2)
    rest = [scale * c for c in series_power(_bessel_series(0, TERMS), n)]
    coefficients = []
    for m in range(TERMS):
        order, leading = mp.mpf(n - 1) / 2 + m, rest[m]
        coefficients.append(leading * (mp.mpf(n) / 2) ** order / mp.gamma(order))
        for k, c in enumerate(_bessel_series(order, TERMS - m)):
            rest[m + k] -= leading * c / n**k
    return coefficients


def _density(n, w):
    total, power = mp.zero, mp.one
    for coefficient in _coefficients(n):
        term = coefficient * power
        total += term
        if mp.mag(term) < mp.mag(total) - 90:
            break
        power *= w
    return total * w ** (mp.mpf(n - 3) / 2)


@mp.workdps(50)
def radial(n, length):
    return 2 * _density(n, (n - length) * (n + length) / n**2) / n**2


@mp.workdps(50)
def mass(n, low, high, kappa):
    """The probability that R is between two lengths within `REACH` of n."""
    constant = mp.besseli(0, kappa) ** n

    def integrand(root):  # R = n - root**2 takes out the half-integer power
        gap = root * root
        csm_density = _density(n, gap * (2 * n - gap) / n**2)
        return root * (n - gap) * csm_density * mp.besseli(0, kappa * (n - gap))

    near, far = mp.sqrt(n - high), mp.sqrt(n - low)
    mode = mp.sqrt((n - 2) / (2 * kappa)) if kappa else far
    peak = min(max(mode, near), far)
    slope = abs((n - 2) / peak - 2 * kappa * peak) if peak else 0
    width = 2 / (1 + slope + mp.sqrt(kappa) + (mp.sqrt(n) / peak if peak else 0))
    total = sum(from_peak(integrand, peak, end, width) for end in (near, far))
    return 4 * total / (n**2 * constant)


def tails(n, length, kappa):
    upper = mass(n, length, mp.mpf(n), kappa)
    return 1 - upper, upper
