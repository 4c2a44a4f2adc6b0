"""The transform of the resultant length R of n PIN angles, for several gammas at once.

One angle's transform in the direction psi is raised to the n-th power and averaged over
psi (docs/mathematics.md, (3.2)). Every integrand is periodic or dies out, so the
midpoint rule converges exponentially once its nodes resolve the highest frequency.

The numbers that place the nodes are derived for normal distributions, and their margins
are tuned: `test_finer_rules_change_nothing` shows a bad one.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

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
#: Tuned: how much less stiff than its von Mises twin a tilted PIN distribution may be.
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


class _Rule(NamedTuple):
    """The midpoint rule on (0, end) that integrates even waves up to `frequency`."""

    end: float
    frequency: float

    @property
    def size(self) -> int:
        return int(self.end * self.frequency / TAU) + _SPARE_NODES

    def nodes(self) -> FloatArray:
        return np.arange(0.5, self.size) * (self.end / self.size)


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


def waves(rates: FloatArray, s: ComplexArray) -> ComplexArray:
    """Return exp(rate s), a row for each rate. `s` must rise evenly from the real axis.

    A product of two short tables takes a fraction of the time of `exp`.
    """
    side, rates = math.isqrt(s.size) + 1, rates[:, None]
    coarse, fine = np.exp(rates * s[::side]), np.exp(rates * (s[:side] - s[0]))
    products = (coarse[:, :, None] * fine[:, None, :]).reshape(len(rates), -1)
    return np.ascontiguousarray(products[:, : s.size])


def _line_rules(
    n: int, least: float, most: float, s: ComplexArray
) -> tuple[_Rule, _Rule]:
    """Return the rules in psi and in theta that serve gammas from `least` to `most`."""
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
        _Rule(psi_end, math.hypot(turning, narrowing)),
        _Rule(end, top * math.sin(min(end, np.pi / 2)) + spread),
    )


def _masses(gamma: FloatArray, *rules: _Rule) -> tuple[FloatArray, FloatArray, float]:
    """Return the weights of (3.1), the thetas, and the step in psi.

    The weights are shaped (psi, gamma, theta), and `rules` are those of psi and theta.
    The steps divide pi and one divides the other, so that psi + theta and psi - theta
    share few values of the density.
    """
    cells = [math.ceil(np.pi * rule.size / rule.end) for rule in rules]
    coarse = min(cells)
    ratio = -(-max(cells) // coarse)
    half_step = np.pi / (2 * coarse * ratio)
    strides = [ratio if count == coarse else 1 for count in cells]
    psi, theta = (
        np.arange(stride, round(rule.end / half_step), 2 * stride)
        for rule, stride in zip(rules, strides, strict=True)
    )
    places = np.abs([psi[:, None] + theta, psi[:, None] - theta])
    if ratio < psi.size:
        used = np.arange(psi[-1] + theta[-1] + 1)
    else:  # most of the finer grid is never visited
        used = np.unique(places)
        places = used.searchsorted(places)
    values = pin_kernels.density(used[:, None] * half_step, gamma)
    values *= 2 * strides[1] * half_step
    mass = values.take(places[0], axis=0) + values.take(places[1], axis=0)
    return mass.swapaxes(1, 2).copy(), theta * half_step, 2 * strides[0] * half_step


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
    masses, theta, step = _masses(gamma, *_line_rules(n, gamma[0], gamma[-1], s))
    rates = origin - sin_versine(theta)[1]
    if n <= SQUARING_UP_TO:
        factors, power = waves(rates, s), _power
    else:
        masses /= masses.sum(axis=-1, keepdims=True)
        factors, power = np.expm1(rates[:, None] * s), _power_near_one
    share = step / np.pi
    floor = floor / (share * len(masses))
    return _sum_over_psi(n, masses, factors, floor, power) * share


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
    return _Rule(end, _DEVIATIONS * math.sqrt(n * decay_scale(gamma))).nodes()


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
    order, theta = np.arange(orders), _Rule(np.pi, 2 * orders).nodes()
    densities = pin_kernels.density(theta, gamma[:, None])
    moments = densities @ np.cos(theta[:, None] * order)
    # Turning psi into pi - psi conjugates the transform, so a quarter turn is enough.
    psi = directions(n, gamma[-1], np.pi / 2)
    rows = np.cos(psi[:, None, None] * order) * (moments / moments[:, :1])
    return _sum_over_psi(n, rows, ladder, floor, _power).real / psi.size
