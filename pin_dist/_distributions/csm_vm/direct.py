"""The density of the CSM of von Mises angles, and its tails point by point.

A table of one distribution's tails costs as much as some hundreds of points do here.
The smaller tail is integrated in r, from the point outwards, until the density has died
away (docs/mathematics.md, (2.13)). Every argument may differ from point to point.

==========  ====================================================================
n up to 10  the tanh-sinh rule between kinks, which may be poles
n up to 26  Gauss-Legendre between kinks
larger n    Gauss-Legendre on one panel
==========  ====================================================================
"""

from typing import Any

import numpy as np
from scipy import special

from pin_dist._distributions.base.resultant import KINKED_UP_TO, bulk
from pin_dist._distributions.base.tails import FLOOR, from_logit
from pin_dist._distributions.csm_vm import kluyver
from pin_dist._distributions.vonmises_kernels import rate
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import blockwise, groups, pick
from pin_dist._numerics.quadrature import tanh_sinh_rule, unit_rule
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray

# Tuned: `test_single_points_agree_with_the_tables` shows a bad value.
_NODES = 48
_ROUGH_UP_TO = 10  # n whose kinks are too sharp for Gauss-Legendre
_DECAY = 42.0  # a range ends where the exponential factor has fallen by exp(-42)

_ROUNDS_AT = -750.0, 40.0  # derived: the x beyond which v rounds to 0, and to 1


def log_density(r: FloatArray, deficit: FloatArray, n: Any, kappa: Any) -> FloatArray:
    """Return the log density of the CSM at r**2, given r and 1 - r.

    It is Kluyver's times I0(kappa R) / I0(kappa)**n. The exponential parts of the two
    join in one rate, which is small in the bulk although each of them is huge
    (docs/mathematics.md, (2.12)).
    """
    mild = kluyver.log_prefactor(r, deficit, n) + np.log(n * n / 2)
    mild += np.log(special.i0e(kappa * n * r))
    return np.asarray(mild - n * rate(r, deficit, kappa))


def _reach(
    r: FloatArray, deficit: FloatArray, side: FloatArray, n: Any, kappa: Any
) -> FloatArray:
    """Return how far in r to integrate, upwards (`side` 1) or downwards (-1).

    The rate is convex. Upwards it stays above its parabola, and downwards above 0.96 of
    a gamma distribution's. Either leaves a quadratic equation: see (2.14) in
    docs/mathematics.md.
    """
    rise, k = _DECAY / (n - 1), bessel.inverse_ratio(r, deficit)
    slope = side * (k - kappa)
    # With t = distance / deficit, t - log(1 + t) is at least t**2 / (2 + 4 t / 3).
    curvature = np.where(side > 0, 1 / bessel.ratio_slope(k), 0.5 / deficit**2)
    easing = np.where(side > 0, 0, 2 / (3 * deficit))
    square = np.maximum(curvature / 2 + easing * slope, FLOOR)
    linear = slope - easing * rise
    root = np.hypot(linear, 2 * np.sqrt(square * rise))
    reach = np.where(
        linear > 0, 2 * rise / (root + np.abs(linear)), (root - linear) / (2 * square)
    )
    return np.asarray(np.minimum(reach, np.where(side > 0, deficit, r)))


def _log_tail(
    r: FloatArray, deficit: FloatArray, side: FloatArray, n: Any, kappa: Any
) -> FloatArray:
    """Integrate the density on one side of r, for sizes that share a rule."""
    r, deficit, side = np.broadcast_arrays(r, deficit, side)
    reach, least = _reach(r, deficit, side, n, kappa)[:, None], np.min(n)
    cuts = np.hstack([0 * reach, reach])
    if least <= KINKED_UP_TO:
        kinks = 1 - np.arange(2, np.max(n), 2) / np.reshape(n, (-1, 1))
        inner = np.clip(side[:, None] * (kinks - r[:, None]), 0, reach)
        cuts = np.sort(np.hstack([cuts, inner]))
    point, panel = np.nonzero(np.diff(cuts))
    nodes, weights = tanh_sinh_rule() if least <= _ROUGH_UP_TO else unit_rule(_NODES)

    # Both r and 1 - r are sums of positive terms, and so keep their digits at the ends.
    ends = side[point] * [cuts[point, panel], cuts[point, panel + 1]]
    low, high = ends.min(axis=0)[:, None], ends.max(axis=0)[:, None]
    at = (r[point, None] + low) + (high - low) * nodes
    rest = (deficit[point, None] - high) + (high - low) * nodes[::-1]
    shapes = (pick(shape, point[:, None]) for shape in (n, kappa))
    logs = blockwise(log_density, at, rest, *shapes) + np.log(2 * at)

    starts = np.flatnonzero(np.diff(point, prepend=-1))
    top = np.maximum.reduceat(logs.max(axis=1), starts)
    mass = (np.exp(logs - top[point, None]) * weights * (high - low)).sum(axis=1)
    return np.asarray(top + np.log(np.add.reduceat(mass, starts)))


def log_odds(r: FloatArray, deficit: FloatArray, n: Any, kappa: Any) -> FloatArray:
    """Return log(cdf / sf) at r**2, for positive r and 1 - r."""
    centre = bulk(n, bessel.ratio_deficit(kappa))[0]
    side = np.where(2 * np.log(r) - np.log(deficit * (1 + r)) > centre, 1.0, -1.0)
    logs = np.empty_like(r)
    for _, where in groups(np.searchsorted([_ROUGH_UP_TO, KINKED_UP_TO], n)):
        arrays = (pick(array, where) for array in (r, deficit, side, n, kappa))
        logs[where] = blockwise(_log_tail, *arrays, width=16)
    return np.asarray(side * (np.log1p(-np.exp(logs)) - logs))


def _miss(
    x: FloatArray, target: FloatArray, n: Any, kappa: Any
) -> tuple[FloatArray, FloatArray]:
    """Compare the log odds with their target, on a scale that tames their growth."""
    r, deficit = from_logit(x)
    odds = log_odds(r, deficit, n, kappa)
    logs = log_density(r, deficit, n, kappa) + np.log(r * (1 + r)) + np.log(r)
    logs += np.log(deficit) + np.abs(odds) + 2 * np.log1p(np.exp(-np.abs(odds)))
    slope = np.exp(np.minimum(logs - np.log(np.hypot(1, odds)), 100))
    return np.arcsinh(odds) - np.arcsinh(target), slope


def inverse(odds: FloatArray, n: Any, kappa: Any) -> FloatArray:
    """Return the x = log(v / (1 - v)) with these log odds."""
    x, inside = odds.copy(), np.isfinite(odds)
    if inside.any():
        odds, n, kappa = odds[inside], pick(n, inside), pick(kappa, inside)
        centre, width = bulk(n, bessel.ratio_deficit(kappa))
        start = np.clip(centre + width * np.arcsinh(odds), *_ROUNDS_AT)
        x[inside] = solve_increasing(_miss, start, *_ROUNDS_AT, odds, n, kappa)
    return x
