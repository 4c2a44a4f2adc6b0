"""Bessel functions where `scipy.special` stops, and ratios of them that cancel.

SciPy's `ive` and `kve` give NaN for arguments beyond about 1e9.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial, polynomial
from scipy import special

from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.circle import TAU, sin_versine
from pin_dist._numerics.tables import UniformTable, horner
from pin_dist._typing import ComplexArray, FloatArray

# Each limit here is derived with its count of terms or nodes, so that the first term
# left out is below rounding. tests/numerics/test_special.py checks both sides of each.

#: From this size of argument, `TERMS` terms of a series in 1 / z are enough.
ASYMPTOTIC_FROM = 25.0
TERMS = 24

_DEBYE_FROM = 50.0
_DEBYE_TERMS = 12
_CIRCLE_NODES = 32  # on half the circle: exact to rounding below ASYMPTOTIC_FROM


@cache
def hankel_series(order: int) -> FloatArray:
    """Return sqrt(2 pi z) exp(-z) I(order, z) as a series in 1 / z."""
    k = np.arange(1, TERMS)
    return np.cumprod(np.append(1.0, ((2 * k - 1) ** 2 - 4 * order**2) / (8 * k)))


def complex_ke(order: int, z: ComplexArray) -> ComplexArray:
    """Return exp(z) K(order, z) for order 0 or 1, off the negative real axis."""
    far = np.abs(z) >= ASYMPTOTIC_FROM
    result = np.empty_like(z)
    result[~far] = special.kve(order, z[~far])
    z = z[far]
    series = horner(hankel_series(order)[:18], -1 / z)
    result[far] = np.sqrt(np.pi / 2) / np.sqrt(z) * series
    return result


@cache
def _debye_polynomials() -> FloatArray:
    """Return U_k(p) / p**k of DLMF 10.41.9, with powers of p**2 down each column k."""
    p = Polynomial([0.0, 1.0])
    u = Polynomial([1.0])
    table = np.zeros((_DEBYE_TERMS, _DEBYE_TERMS))
    for k in range(_DEBYE_TERMS):
        table[: k + 1, k] = u.coef[k::2]
        u = p**2 * (1 - p**2) * u.deriv() / 2 + ((1 - 5 * p**2) * u).integ() / 8
    return table


def ive(order: FloatArray, x: FloatArray) -> FloatArray:
    """Return exp(-x) I(order, x), for order >= 0 and x > 0 of any size."""
    order, x = np.broadcast_arrays(order, x)
    radius = np.hypot(order, x)
    far = radius >= _DEBYE_FROM
    result = np.empty(radius.shape)
    result[~far] = special.ive(order[~far], x[~far])
    if far.any():
        order, x, radius = order[far], x[far], radius[far]
        with np.errstate(over="ignore"):
            exponent = order * (order / (radius + x) - np.arcsinh(order / x))
        series = polynomial.polyval2d(
            (order / radius) ** 2, 1 / radius, _debye_polynomials()
        )
        result[far] = np.exp(exponent) * series / np.sqrt(TAU) / np.sqrt(radius)
    return result


def j_ladder(count: int, x: FloatArray) -> FloatArray:
    """Return J(p, x) for p below `count`, one order to a row, for rising x > 0.

    The recurrence is stable upwards while p < x, and downwards, on ratios, beyond. It
    is some fifty times as fast as `scipy.special.jv`.
    """
    turned = x.searchsorted(np.arange(count), side="right").tolist()
    low = x[: turned[-1]]
    ratios, ratio = np.zeros((count + 1, low.size)), np.zeros_like(low)
    for p in range(count + 20 + int(8 * np.cbrt(count)), 0, -1):
        below = np.minimum(low, p)
        ratios[min(p, count)] = ratio = below / (2 * p - below * ratio)
    j = np.empty((count, x.size))
    j[0], j[1] = special.j0(x), special.j1(x)
    for p, k in enumerate(turned[2:], 2):
        j[p] = 2 * (p - 1) / x * j[p - 1] - j[p - 2]
        j[p, :k] = j[p - 1, :k] * ratios[p, :k]
    return j


def log_i0(x: FloatArray) -> FloatArray:
    """Return log I0(x), to full relative precision also near x = 0."""
    k = np.arange(1, 12)
    series = np.append(0.0, np.cumprod(1 / k**2))
    near = np.log1p(polynomial.polyval(np.minimum(x, 1) ** 2 / 4, series))
    return np.where(x < 1, near, x + np.log(special.i0e(x)))


@cache
def _deficit_series() -> FloatArray:
    """Return 1 - A as a series in 1 / x, from A' = 1 - A / x - A**2."""
    c = np.zeros(TERMS + 1)
    c[1] = 0.5
    for k in range(2, TERMS + 1):
        c[k] = ((k - 2) * c[k - 1] + c[1:k] @ c[k - 1 : 0 : -1]) / 2
    return c


def _versine_moment(x: FloatArray, order: int) -> FloatArray:
    """Return the mean (order 1) or variance (2) of 1 - cos under exp(x cos)."""
    result = np.empty_like(x)
    far = x >= ASYMPTOTIC_FROM
    if far.any():
        series = _deficit_series()
        if order == 2:
            series = np.append(0.0, series * np.arange(series.size))
        result[far] = polynomial.polyval(1 / x[far], series)
    versine = sin_versine(np.pi * (np.arange(_CIRCLE_NODES) + 0.5) / _CIRCLE_NODES)[1]
    weights = np.exp(-x[~far, None] * versine)
    weights /= weights.sum(axis=1, keepdims=True)
    moment = (weights * versine).sum(axis=1)
    if order == 2:
        moment = (weights * (versine - moment[:, None]) ** 2).sum(axis=1)
    result[~far] = moment
    return result


def ratio(x: FloatArray | float) -> FloatArray:
    """Return A(x) = I1(x) / I0(x)."""
    x = np.minimum(x, np.finfo(float).max)
    return np.asarray(special.i1e(x) / special.i0e(x))


def ratio_deficit(x: FloatArray | float) -> FloatArray:
    """Return 1 - A(x), for x >= 0, without the cancellation."""
    return blockwise(_versine_moment, np.asarray(x, dtype=float), 1, width=8)


def ratio_slope(x: FloatArray | float) -> FloatArray:
    """Return A'(x), for x >= 0, without the cancellation in 1 - A / x - A**2."""
    return blockwise(_versine_moment, np.asarray(x, dtype=float), 2, width=8)


@cache
def _inverse_table() -> UniformTable:
    """Tabulate x (1 - A) / A against 1 - A."""

    def newton(deficit: FloatArray) -> FloatArray:
        tiny = np.finfo(float).eps ** 2
        deficit, r = np.maximum(deficit, tiny), np.maximum(1 - deficit, tiny)
        x = (2 - r * r) / (1 + r) * r / deficit  # within 7%
        for _ in range(4):
            miss = np.where(r < 0.5, ratio(x) - r, deficit - ratio_deficit(x))
            x -= miss / ratio_slope(x)
        return np.asarray(x * deficit / r)

    # The steps and sizes are tuned: `test_the_inverse_ratio` shows a bad one.
    return UniformTable(newton, cells=256, degree=7)


def inverse_ratio(r: FloatArray, deficit: FloatArray) -> FloatArray:
    """Solve A(x) = r. The caller passes 1 - r too, so that neither end loses digits."""
    with np.errstate(divide="ignore"):
        return _inverse_table()(np.fmin(deficit, 1)) * r / deficit
