"""The normal distribution's Mills ratio, and the differences from it that cancel.

With R(a) = Phi(-a) / phi(a), everything here derives from the excess
K(a) = 1 / R(a) - a, which falls from sqrt(2 / pi) like 1 / a. Then R = 1 / (a + K) and
1 - a R = K R. From `erfcx` the latter would lose a**2 units in the last place,
and take twice as long.
"""

from functools import cache

import numpy as np
from scipy import special

from pin_dist._numerics.tables import UniformTable
from pin_dist._typing import FloatArray

SQRT_TAU = float(np.sqrt(2 * np.pi))

# Tuned, as are the tables' sizes: tests/numerics/test_special.py shows a bad value.
_MIDDLE = 4.0  # the a in the middle of the table
_FRACTION_FROM = 1.0  # the continued fraction converges too slowly below this
_FRACTION_TERMS = 500
_CANCELS = -3.0  # t below which t + phi / Phi has lost a digit
_MEAN_FROM, _MEAN_TO = -7.0, 9.0  # the mean's own table; past its end the mean is t

_FEW = 500  # tuned, for speed only: points for which `erfcx` beats the table


@cache
def _table() -> UniformTable:
    def scaled_excess(u: FloatArray) -> FloatArray:
        u = np.maximum(u, np.finfo(float).eps ** 2)
        a = _MIDDLE * (1 - u) / u
        fraction = np.zeros_like(a)
        for k in range(_FRACTION_TERMS, 0, -1):
            fraction = k / (np.maximum(a, _FRACTION_FROM) + fraction)
        direct = 2 / (SQRT_TAU * special.erfcx(a / np.sqrt(2))) - a
        return np.where(a < _FRACTION_FROM, direct, fraction) / u

    return UniformTable(scaled_excess, cells=512, degree=4)


def excess(a: FloatArray) -> FloatArray:
    """Return K(a), for a >= 0."""
    u = _MIDDLE / (_MIDDLE + a)
    return _table()(u) * u


def ratio(a: FloatArray) -> FloatArray:
    """Return R(a), for a >= 0."""
    if a.size < _FEW:
        return np.asarray(SQRT_TAU / 2 * special.erfcx(a * 0.5**0.5))[()]
    return 1 / (a + excess(a))


@cache
def _floor_table() -> UniformTable:
    def scaled_floor(place: FloatArray) -> FloatArray:
        u = np.maximum(1 - abs(2 * place - 1), np.finfo(float).eps ** 2)
        a = _MIDDLE * (1 - u) / u
        floor = excess(a) * ratio(a) * np.exp(-0.5 * a * a * (place > 0.5))
        return np.asarray(floor * (2 * _MIDDLE + 2 * a) ** 2)

    return UniformTable(scaled_floor, cells=4096, degree=4)


def ray_mass(t: FloatArray) -> FloatArray:
    """Return sqrt(2 pi) (phi(t) + t Phi(t)), over exp(-t**2 / 2) where t < 0."""
    inverse = 0.5 / (_MIDDLE + abs(t))
    mass = _floor_table()(0.5 + t * inverse)
    mass *= inverse * inverse
    mass += SQRT_TAU * np.maximum(t, 0)
    return mass


@cache
def _mean_table() -> UniformTable:
    def mean(u: FloatArray) -> FloatArray:
        t = _MEAN_FROM + (_MEAN_TO - _MEAN_FROM) * u
        # Ahead, Phi(t) / phi(t) = 1 / phi(t) - R(t).
        ahead = t + 1 / (SQRT_TAU * np.exp(t * t / 2) - ratio(abs(t)))
        return np.where(t > 0, ahead, excess(abs(t)))

    return UniformTable(mean, cells=8192, degree=3)


def truncated_mean(t: FloatArray) -> FloatArray:
    """Return the mean of N(t, 1) cut off below 0, which is t + phi(t) / Phi(t)."""
    least = np.minimum.reduce(t, axis=None, initial=0)
    if t.size < _FEW and least > _CANCELS:
        return np.asarray(t + (2 / SQRT_TAU) / special.erfcx(t * -(0.5**0.5)))
    u = (t - _MEAN_FROM) * (1 / (_MEAN_TO - _MEAN_FROM))
    mean = _mean_table()(u.clip(0, 1, out=u))
    np.maximum(mean, t, out=mean)
    if not least >= _MEAN_FROM:
        far = t < _MEAN_FROM
        mean[far] = excess(-t[far])
    return mean
