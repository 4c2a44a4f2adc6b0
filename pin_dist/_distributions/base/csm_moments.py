"""Exact moments of the CSM of n independent angles from a symmetric distribution.

With X = cos(theta) - rho and Y = sin(theta), and bars for their means over the sample,

    CSM - rho**2 = 2 rho Xbar + Xbar**2 + Ybar**2.

Its powers are polynomials in Xbar and Ybar, whose joint moments are the coefficients of
the n-th power of one angle's generating function. Raw moments of the CSM would give the
same, but their differences cancel when the distribution is narrow.
"""

import numpy as np
from scipy import special

from pin_dist._numerics.circle import sin_versine
from pin_dist._typing import FloatArray

_SIZE = 9  # derived: the fourth power of the CSM has degree 8


def _multiply(first: FloatArray, second: FloatArray) -> FloatArray:
    """Multiply truncated series in X (first axis) and Y**2 (second axis)."""
    product = np.zeros_like(first)
    rows, columns = first.shape[:2]
    for i, j in zip(*np.nonzero(second.any(axis=-1)), strict=True):
        product[i:, j:] += first[: rows - i, : columns - j] * second[i, j]
    return product


def standardise(mean: FloatArray, unit: FloatArray, central: FloatArray) -> FloatArray:
    """Turn central moments 2 to 4, in `unit`, into SciPy's four statistics."""
    second, third, fourth = central
    return np.array(
        [mean, second * unit**2, third / second**1.5, fourth / second**2 - 3]
    )


def csm_stats(
    n: FloatArray, rho: FloatArray, theta: FloatArray, mass: FloatArray
) -> FloatArray:
    """Return mean, variance, skewness and excess kurtosis, one to a row.

    `theta` and `mass` are a quadrature rule for each distribution, on half the circle.
    """
    sin, versine = sin_versine(theta)
    deficit = (versine * mass).sum(axis=1)
    # X is measured in units of the deficit, and Y**2 too, so that nothing underflows.
    x, yy = 1 - versine / deficit[:, None], sin * sin / deficit[:, None]
    i, j = np.arange(_SIZE)[:, None, None], np.arange(_SIZE // 2 + 1)[:, None]
    factorials = special.factorial(i) * special.factorial(2 * j)
    one = np.einsum("ikt,jkt,kt->ijk", x**i, yy ** j[..., None], mass)
    one /= factorials * n ** (i + 2 * j)
    one[0, 0] = one[1, 0] = 0  # leaves the generating function minus 1

    unity = np.zeros_like(one)
    unity[0, 0] = 1
    power, joint = unity, unity.copy()
    for k in range(1, _SIZE // 2 + 1):
        power = _multiply(power, one) * (n - k + 1) / k
        joint += power
    joint *= factorials

    deviation = np.zeros_like(one)
    deviation[0, 0], deviation[0, 1] = -(1 + rho) / n, 1
    deviation[1, 0], deviation[2, 0] = 2 * rho, deficit
    power, central = deviation, []
    for _ in range(3):
        power = _multiply(power, deviation)
        central.append((power * joint).sum(axis=(0, 1)))
    mean = np.where(
        rho < 0.5,
        rho**2 + (1 - rho**2) / n,
        1 - deficit * (1 + rho) * (1 - 1 / n),
    )
    return standardise(mean, deficit, np.array(central))
