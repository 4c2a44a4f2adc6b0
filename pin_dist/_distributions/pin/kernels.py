"""The PIN density, tail, quantile and draws about a mode at 0, unchecked.

The signal is d = 2 sqrt(gamma) noise deviations long. Its components along and across
the ray at angle theta are t = d cos(theta) and h = d sin(theta). With G = 1 - a R(a)
from `mills`, every term of the density is positive:

    2 pi f = exp(-2 gamma) G(|t|) + sqrt(2 pi) max(t, 0) exp(-h**2 / 2).

The tail T, from theta to pi, is built on the wedge V, the integral of G(d cos u) from
u = 0 to the smaller of theta and pi - theta. Owen's T gives the same number as a
difference that cancels past pi / 2.

==========================  ====================================================
theta >= pi / 2             T = exp(-2 gamma) V / (2 pi)
theta < pi / 2              T = Phi(-h) minus that, which is at most half of it
V for small d               Gauss-Legendre in the angle
V for large d               Gauss-Legendre along a line parallel to the ray
V at many points            a polynomial in two variables through either of those
many angles with one gamma  a table of T, with its exponential and zero taken out,
                            and one of the log density
==========================  ====================================================

All are derived in docs/mathematics.md, (1.1) to (1.9).
"""

from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from pin_dist._checks import everywhere
from pin_dist._numerics import mills
from pin_dist._numerics.blocks import BLOCK, blockwise, pick
from pin_dist._numerics.circle import PI_LOW, TAU, sin_versine, wrap
from pin_dist._numerics.mills import SQRT_TAU
from pin_dist._numerics.quadrature import unit_rule
from pin_dist._numerics.roots import solve_increasing
from pin_dist._numerics.tables import Function, Surface, UniformTable
from pin_dist._typing import FloatArray, RandomState

# Derived from the precision and the range of a double.
_LINE_DECAY = 38.0  # the line ends where its integrand has fallen by exp(-38)
_WEDGE_VANISHES = 9.0  # t beyond which the wedge is below the rounding of Phi(-h)
_EXP_FLOOR = -700.0  # `exp` is slow where its result is subnormal

# Tuned for accuracy: tests/distributions/pin/test_accuracy.py shows a bad value.
_SMALL_SIGNAL = 3.5  # d below which the wedge is integrated in the angle
_ANGLE_NODES = 14
_LINE_NODES = 26
_ANGLE_DEGREES = 16, 15  # in the squared angle, and in d / (_MIDDLE + d)
_LINE_DEGREES = 13, 21  # in 1 / (d**2 + _SHIFT), and in 1 / (_MIDDLE + t)
_MIDDLE, _SHIFT = 4.0, 7.0
_CELLS_PER_SIGNAL = 64

# Tuned for speed, on benchmarks/speed.py.
_SURFACE_FROM_SIZE = 200  # angles in a block that repay a polynomial's many steps
_TABLE_FROM_SIZE = 2000  # angles in a block that repay a table of the tail
_TABLE_UP_TO_GAMMA = 400.0  # a table's size grows like d


def _scaled_density(theta: FloatArray, gamma: Any) -> tuple[FloatArray, FloatArray]:
    """Return (S, E) such that the density is S exp(-E)."""
    sin, versine = sin_versine(theta)
    t = 2 * np.sqrt(gamma) * (1 - versine)
    return mills.ray_mass(t) / TAU, 2 * gamma * np.maximum(sin * sin, t < 0)


def _has_table(theta: FloatArray, gamma: Any, fewest: int) -> bool:
    one_gamma = isinstance(gamma, float)
    return one_gamma and theta.size >= fewest and gamma <= _TABLE_UP_TO_GAMMA


def _half_turn_table(function: Function, gamma: float) -> UniformTable:
    """Tabulate a function of theta / pi."""
    # An even count puts an edge at pi / 2, where the exponent changes its form.
    cells = 2 * _CELLS_PER_SIGNAL * int(2 + 2 * np.sqrt(gamma))
    return UniformTable(function, cells, degree=5)


@lru_cache(maxsize=32)
def _log_density_table(gamma: float) -> UniformTable:
    def logs(share: FloatArray) -> FloatArray:
        size, exponent = _scaled_density(np.pi * share, gamma)
        return np.log(size) - exponent

    return _half_turn_table(logs, gamma)


def density(theta: FloatArray, gamma: Any) -> FloatArray:
    """Return the density at any finite angle."""
    if _has_table(theta, gamma, BLOCK):
        return np.exp(log_density(theta, gamma))
    size, exponent = _scaled_density(theta, gamma)
    return size * np.exp(-exponent)


def log_density(theta: FloatArray, gamma: Any) -> FloatArray:
    """Return the log of the density at any finite angle."""
    if _has_table(theta, gamma, BLOCK):
        return _log_density_table(float(gamma))(np.abs(wrap(theta)) / np.pi)
    size, exponent = _scaled_density(theta, gamma)
    return np.log(size) - exponent


def _by_angle(square: FloatArray, share: Any) -> FloatArray:
    """Return V over its angle, given (2 angle / pi)**2 and d's place in [0, 1]."""
    nodes, weights = unit_rule(_ANGLE_NODES)
    d = _MIDDLE * share / (1 + _MIDDLE / _SMALL_SIGNAL - share)
    cos = np.cos(np.pi / 2 * square**0.5 * nodes[:, None])
    return weights @ mills.ray_mass(-d * cos)


def _by_line(share: Any, u: FloatArray) -> FloatArray:
    """Return V d**2 / (h u), given d's place in [0, 1] and u = 1 / (1 + |t| / 4).

    V integrates h exp(-w / 2) / (d**2 + w) over y > 0, where w = y (y + 2 |t|). Here y
    is measured in units of u, so that nothing is infinite at u = 0.
    """
    nodes, weights = unit_rule(_LINE_NODES)
    along, square = _MIDDLE * (1 - u), u * u
    length = 2 * _LINE_DECAY / (along + np.sqrt(along**2 + 2 * _LINE_DECAY * square))
    y = length * nodes[:, None]
    w = y * (y * square + 2 * along)
    inverse = share / (_SMALL_SIGNAL**2 + _SHIFT * (1 - share))  # of d**2
    values = np.exp(-0.5 * w) / (1 + w * inverse)
    return np.asarray(length * (weights @ values))


_surface = cache(Surface)


def _wedge(angle: FloatArray, sin: FloatArray, along: FloatArray, d: Any) -> FloatArray:
    """Return V, given its angle, the sine of that, and |t|."""
    small = d < _SMALL_SIGNAL
    if isinstance(d, np.ndarray) and 0 < np.count_nonzero(small) < d.size:
        wedge = np.empty_like(angle)
        for side in np.flatnonzero(small), np.flatnonzero(~small):
            wedge[side] = _wedge(angle[side], sin[side], along[side], d[side])
        return wedge
    many = angle.size >= _SURFACE_FROM_SIZE
    if everywhere(small):
        mean = _surface(_by_angle, _ANGLE_DEGREES) if many else _by_angle
        share = (1 + _MIDDLE / _SMALL_SIGNAL) * d / (_MIDDLE + d)
        return angle * mean((angle * (2 / np.pi)) ** 2, share)
    u = _MIDDLE / (_MIDDLE + along)
    integral = _surface(_by_line, _LINE_DEGREES) if many else _by_line
    share = (_SMALL_SIGNAL**2 + _SHIFT) / (d * d + _SHIFT)
    return np.asarray(sin / d * u * integral(share, u))


def _direct_tail(
    theta: FloatArray, rest: FloatArray, gamma: Any
) -> tuple[FloatArray, FloatArray]:
    if theta.shape == (1,):  # arithmetic on scalars is ten times as fast
        size, exponent = _direct_tail(theta[0], rest[0], pick(gamma, 0))
        return size.reshape(1), exponent.reshape(1)
    d = 2 * np.sqrt(gamma)
    angle, front = np.minimum(theta, rest), theta < rest
    sin, versine = sin_versine(angle)
    along = d * abs(1 - versine)
    t = along * front
    size = mills.ratio(d * sin) / SQRT_TAU * front
    if not everywhere(t > _WEDGE_VANISHES):
        wedge = _wedge(angle, sin, along, d)
        wedge *= np.exp(np.maximum(-0.5 * t * t, _EXP_FLOOR / 2)) / TAU
        size = abs(size - wedge)
    return size, 2 * gamma * np.maximum(sin * sin, ~front)


@lru_cache(maxsize=32)
def _tail_table(gamma: float) -> UniformTable:
    def size_per_rest(share: FloatArray) -> FloatArray:
        rest = np.pi * np.maximum(1 - share, np.finfo(float).eps ** 2)
        return _direct_tail(np.pi * share, rest, gamma)[0] / rest

    return _half_turn_table(partial(blockwise, size_per_rest), gamma)


def scaled_tail(
    theta: FloatArray, rest: FloatArray, gamma: Any
) -> tuple[FloatArray, FloatArray]:
    """Return (S, E) such that T = S exp(-E), given theta and `rest` = pi - theta."""
    if not _has_table(theta, gamma, _TABLE_FROM_SIZE):
        return _direct_tail(theta, rest, gamma)
    sin = sin_versine(np.minimum(theta, np.pi / 2))[0]
    return _tail_table(float(gamma))(theta / np.pi) * rest, 2 * gamma * sin * sin


def _miss(
    angle: FloatArray, side: FloatArray, log_tail: FloatArray, gamma: Any
) -> tuple[FloatArray, FloatArray]:
    """Compare T with its target, `angle` from the mode (side 1) or antimode (-1)."""
    other = np.pi - angle + PI_LOW
    front = side > 0
    theta, rest = np.where(front, angle, other), np.where(front, other, angle)
    size, exponent = scaled_tail(theta, rest, gamma)
    slope = _scaled_density(theta, gamma)[0] / size
    return side * (log_tail + exponent - np.log(size)), slope


def tail_inverse(tail: FloatArray, gamma: Any) -> FloatArray:
    """Return the angle in [0, pi] at which T is `tail`, for `tail` in [0, 1/2]."""
    d = 2 * np.sqrt(gamma)
    log_tail = np.log(np.where(tail > 0, tail, 0.5))
    log_quarter = special.log_ndtr(-d) - np.log(2)  # T(pi / 2)
    front = log_tail >= log_quarter
    # In front, T lies below both Phi(-h) and its chord, so either guess is too far out.
    with np.errstate(invalid="ignore"):
        by_normal = np.arcsin(np.fmin(np.abs(special.ndtri(tail)) / d, 1))
    by_chord = np.pi / 2 * (0.5 - tail) / (0.5 - np.exp(log_quarter))
    # Behind, G(a) is roughly 1 / (1 + a**2), whose wedge is an arctangent.
    share = np.exp(np.clip(log_tail - log_quarter, _EXP_FLOOR, 0))
    by_wedge = np.arctan(np.hypot(1, d) * np.tan(np.pi / 2 * share))
    start = np.where(front, np.minimum(by_normal, by_chord), by_wedge)

    known = (tail == 0.5) | (~front & (start < PI_LOW / 16)) | (tail == 0)
    angle, todo = np.zeros_like(tail), np.flatnonzero(~known)
    if todo.size:
        args = 2.0 * front[todo] - 1, log_tail[todo], pick(gamma, todo)
        angle[todo] = solve_increasing(_miss, start[todo], 0.0, np.pi / 2, *args)
    return np.where(front & (tail > 0), angle, np.pi - (angle - PI_LOW))


def draw(rng: RandomState, size: int, gamma: Any, mode: Any = 0.0) -> FloatArray:
    """Draw phases of signal plus noise.

    The noise is drawn in polar form, from two uniforms, which takes half as long as two
    normals from a `RandomState`.
    """
    first, second = rng.random(2) if size == 1 else rng.random((size, 2)).T
    radius = np.sqrt(-2 * np.log(1 - first))
    sin, versine = sin_versine(TAU * (second - 0.5))
    d = 2 * np.sqrt(gamma)
    x = radius * (1 - versine) + d * np.cos(mode)
    return np.array(np.arctan2(radius * sin + d * np.sin(mode), x), ndmin=1)
