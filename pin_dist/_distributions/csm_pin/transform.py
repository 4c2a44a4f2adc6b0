"""The transform of the resultant length R of n PIN angles, for several gammas at once.

One angle's transform in the direction psi is raised to the n-th power and averaged over
psi (docs/mathematics.md, (3.2)). Every integrand is periodic or dies out, so the
midpoint rule converges exponentially once its nodes resolve the highest frequency.

The numbers that place the nodes are derived for normal laws, and their margins are
tuned: `test_finer_rules_change_nothing` shows a bad one.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from pin_dist._distributions.pin import kernels as pin_kernels
from pin_dist._numerics import bessel
from pin_dist._numerics.circle import TAU, sin_versine
from pin_dist._typing import ComplexArray, FloatArray

#: Derived: exp(-32) is near rounding error.
_NEGLIGIBLE = 32.0
#: Tuned: up to this n, the rounding of a number near 1 may be raised to the n-th power.
SQUARING_UP_TO = 100

#: Derived: a normal curve is negligible beyond sqrt(2 * 32) = 8 deviations. One more
#: is a tuned margin, since ours are only nearly normal.
_DEVIATIONS = 9.0
#: Tuned: how much less stiff than its von Mises twin a tilted PIN law may be.
_SLACK = 1.2
#: Tuned: the share of the line whose terms are large enough to need all their digits.
_ACTIVE = 0.7
#: Tuned: nodes beyond those that the frequency asks for, which serve where it is low.
_SPARE_NODES = 6
#: Tuned: a direction has died out once this many terms in a row are negligible.
_WATCHED = 8
#: Tuned, for speed only: the terms that are computed between two looks at that. More
#: would pass 128 kB, from which the allocator asks the system for fresh pages.
_AT_ONCE = 7500

_Power = Callable[[ComplexArray, int], ComplexArray]


def decay_scale(gamma: float) -> float:
    """Return the frequency past which one angle's transform falls like its root."""
    return 1 + 4 * gamma


def _rough_resultant(gamma: float) -> float:
    """Return rho within 13%, which is enough to place nodes."""
    return math.sqrt(gamma / (gamma + 0.5))


def _reach(stiffness: float) -> float:
    """Return the angle at which exp(-stiffness (1 - cos)) is negligible, or pi."""
    return 2 * math.asin(math.sqrt(_NEGLIGIBLE / max(2 * stiffness, _NEGLIGIBLE)))


def _midpoints(end: float, frequency: float) -> FloatArray:
    """Return the nodes on (0, end) that integrate even waves up to `frequency`."""
    size = int(end * frequency / TAU) + _SPARE_NODES
    return np.arange(0.5, size) * (end / size)


def _power(base: ComplexArray, n: int, /) -> ComplexArray:
    """Square repeatedly, in a fraction of the time of `**` on complex numbers."""
    result = base
    for bit in f"{n:b}"[1:]:
        result = np.multiply(result, result, out=None if result is base else result)
        if bit == "1":
            result *= base
    return result


def _power_near_one(change: ComplexArray, n: int, /) -> ComplexArray:
    """Return (1 + change)**n, without rounding the sum."""
    result = change.copy()
    for bit in f"{n:b}"[1:]:
        result *= result + 2
        if bit == "1":
            result += change * (result + 1)
    return result + 1


def _line_nodes(
    n: int, least: float, most: float, s: ComplexArray
) -> tuple[FloatArray, FloatArray]:
    """Return the psi and the theta that serve gammas from `least` to `most`."""
    k, top = float(s[0].real), _ACTIVE * float(s[-1].imag)
    scale, rho = decay_scale(most), _rough_resultant(most)
    kappa = max(4 * least - 1, 2 * _rough_resultant(least)) / _SLACK
    # The tilt confines psi to the neighbourhood of the mean direction,
    psi_end = _reach(n * _rough_resultant(least) * k * kappa / (k + kappa))
    turning = top * min(_DEVIATIONS * math.sqrt(n / (k + top**2 / scale)), n * rho)
    narrowing = _DEVIATIONS * math.sqrt(n * min(k * rho, scale))
    # and theta to that of psi, as the density does once nothing is left behind it.
    end = _reach(k)
    if 2 * least > _NEGLIGIBLE:
        end = min(end, psi_end + _reach(k + kappa))
    spread = _DEVIATIONS * math.sqrt(scale + k)
    return (
        _midpoints(psi_end, math.hypot(turning, narrowing)),
        _midpoints(end, top * math.sin(min(end, np.pi / 2)) + spread),
    )


def _sum_over_psi(
    n: int, rows: FloatArray, columns: ComplexArray, floor: FloatArray, power: _Power
) -> ComplexArray:
    """Sum the n-th power of ``rows @ columns`` over the first axis of `rows`, psi.

    The columns rise in frequency, and most directions die out long before the last.
    Each is dropped once its terms, for every gamma, stay below `floor`.
    """
    _, gammas, inner = rows.shape
    result = np.zeros((gammas, floor.size), complex)
    start, watched = 0, min(n, _WATCHED)
    while start < floor.size and rows.size:
        span = slice(start, start + max(watched, _AT_ONCE // (len(rows) * gammas)))
        one = rows.reshape(-1, inner) @ columns[:, span].view(float)
        terms = power(one.view(complex), n).reshape(len(rows), gammas, -1)
        result[:, span] = terms.sum(axis=0)
        if (start := span.stop) < floor.size:
            sizes = np.abs(terms[..., -watched:]).max(axis=(1, 2))
            rows = rows[sizes > floor[start - watched : start].min()]
    return result


def on_line(
    n: int, gamma: FloatArray, s: ComplexArray, origin: float, floor: FloatArray
) -> ComplexArray:
    """Return E I0(s R) exp(-s n (1 - origin)), a row for each of the rising `gamma`.

    Each s has a `floor`, the error that its value may have.
    """
    psi, theta = _line_nodes(n, gamma[0], gamma[-1], s)
    # The weights of (3.1), shaped (psi, gamma, theta). A step is twice the first node.
    sides = psi[:, None, None] + np.array([theta, -theta])[:, None, None]
    masses = pin_kernels.density(sides, gamma[:, None]).sum(axis=0) * (2 * theta[0])
    rates = origin - sin_versine(theta)[1]
    if n <= SQUARING_UP_TO:
        factors, power = np.exp(rates[:, None] * s), _power
    else:
        masses /= masses.sum(axis=-1, keepdims=True)
        factors, power = np.expm1(rates[:, None] * s), _power_near_one
    share = 2 * psi[0] / np.pi
    floor = floor / (share * len(masses))
    return np.asarray(_sum_over_psi(n, masses, factors, floor, power) * share)


def _rounded_up(count: int) -> int:
    """Return a power of 2, so that like problems share their Bessel functions."""
    return 1 << count.bit_length()


@lru_cache(maxsize=16)
def _zeros(count: int) -> FloatArray:
    zeros = np.pi * (np.arange(count) + 0.75)
    zeros += 1 / (8 * zeros)  # McMahon's expansion, which Newton's method polishes
    for _ in range(3):
        zeros += special.j0(zeros) / special.j1(zeros)
    return np.array([zeros, special.j1(zeros)])


def j0_zeros(count: int) -> FloatArray:
    """Return two rows: zeros of J0, and J1 there. `jn_zeros` is ten times as slow."""
    return _zeros(_rounded_up(count))[:, :count]


def directions(n: int, gamma: float, end: float) -> FloatArray:
    """Return the psi up to `end` that resolve a product of n densities."""
    return _midpoints(end, _DEVIATIONS * math.sqrt(n * decay_scale(gamma)))


@lru_cache(maxsize=8)
def _ladder(n: int, orders: int, count: int) -> ComplexArray:
    """Return the factors of (3.3) that are free of gamma and psi, in rows by order."""
    signs = np.append(1, np.resize([2j, -2, -2j, 2], orders - 1))
    return np.asarray(signs[:, None] * bessel.j_ladder(orders, _zeros(count)[0] / n))


def on_axis(n: int, gamma: FloatArray, floor: FloatArray) -> FloatArray:
    """Return E J0(j R / n) at the first zeros j of J0, a row for each `gamma`.

    One angle's transform is the Bessel series (3.3), whose cost does not grow with j.
    Each j has a `floor`, the error that its value may have.
    """
    count, scale = floor.size, decay_scale(gamma[-1])
    orders = int(_DEVIATIONS * math.sqrt(scale)) + 2 * _SPARE_NODES
    ladder = _ladder(n, _rounded_up(orders), _rounded_up(count))[:orders, :count]
    order, theta = np.arange(orders), _midpoints(np.pi, 2 * orders)
    densities = pin_kernels.density(theta, gamma[:, None])
    moments = densities @ np.cos(theta[:, None] * order)
    # Turning psi into pi - psi conjugates the transform, so a quarter turn is enough.
    psi = directions(n, gamma[-1], np.pi / 2)
    rows = np.cos(psi[:, None, None] * order) * (moments / moments[:, :1])
    return _sum_over_psi(n, rows, ladder, floor, _power).real / psi.size
