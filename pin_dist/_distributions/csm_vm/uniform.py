"""The tails and quantiles of the CSM of uniform angles, with nothing to build first.

With v the CSM and r its root, the cumulative hazard H = -log P(CSM > v) is

    H = -(n - 1) / 2 log(1 - v) + n v G(r, n),

where G is mild and is looked up (docs/mathematics.md, (2.11)). No term cancels, so H
has full relative precision, and with it both tails.
"""

from typing import Any

import numpy as np
from scipy import special

from pin_dist._distributions.base.tails import FLOOR
from pin_dist._distributions.csm_vm.coefficients import by_size, look_up
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray

#: Derived: a difference over the root of the rounding error gives the best slope.
_NUDGE = 1e-7
#: Derived: no level that is a double has its x beyond this, even for n = 2.
_FARTHEST = 1600.0


def growth_at_zero(r: FloatArray, n: Any) -> Any:
    """Return the factor of G that is unbounded at r = 0, which only n = 4 has."""
    if isinstance(n, np.ndarray) or n != 4:
        return 1.0
    return np.log(2 / r) + (0.5 - np.pi**2 / 8) + r  # the last term keeps it positive


def _hazard_over_v(r: FloatArray, log_rest: FloatArray, n: Any) -> FloatArray:
    """Return H / v, which keeps its digits where v is subnormal. `r` is positive."""
    if isinstance(n, float) and n == 2:
        return _pair_hazard(r, log_rest) / r / r
    mild = look_up("tail", r, np.exp(log_rest) / (1 + r), n) * growth_at_zero(r, n)
    # Below the floor, log(1 - v) / v is -1.
    ratio = np.minimum(log_rest, -FLOOR) / np.maximum(r * r, FLOOR)
    return np.asarray(n * mild - (n - 1) / 2 * ratio)


def _pair_hazard(r: FloatArray, log_rest: FloatArray) -> FloatArray:
    """Return H for n = 2, where the upper tail is 2 arccos(r) / pi."""
    sin = np.maximum(np.exp(log_rest / 2), FLOOR)
    far = np.log(np.arctan2(sin, r) / sin * (2 / np.pi)) + log_rest / 2
    return -np.where(
        r < 0.5, np.log1p(np.arcsin(np.minimum(r, 0.5)) / (-np.pi / 2)), far
    )


def hazard(x: FloatArray, n: Any) -> FloatArray:
    """Return H at x = log(v / (1 - v)), which may be infinite or NaN."""
    at = x[0] if x.size == 1 else x  # arithmetic on a scalar is ten times as fast
    odds = np.exp(-abs(at))
    v = np.maximum(odds, at > 0) / (1 + odds)
    log_rest = -np.log1p(odds) - np.maximum(at, 0)
    ratio = by_size(_hazard_over_v, np.sqrt(v) + FLOOR, log_rest, n)
    return np.reshape(v * ratio, x.shape)


def tail(v: FloatArray, n: Any, *, upper: bool, log: bool) -> FloatArray:
    """Return a tail at `v` in [0, 1], or its log."""
    ratio = by_size(_hazard_over_v, np.sqrt(v) + FLOOR, np.log1p(-v), n)
    log_sf = -v * ratio
    if upper:
        return log_sf if log else np.exp(log_sf)
    if not log:
        return -np.expm1(log_sf)
    small = np.log(v) + np.log(ratio * special.exprel(np.maximum(log_sf, -1)))
    return np.where(log_sf > -1, small, np.log1p(-np.exp(log_sf)))


def _miss(x: FloatArray, target: FloatArray, n: Any) -> tuple[FloatArray, FloatArray]:
    """Compare log H with its target. In x it is nearly straight, or concave."""
    x = np.concatenate([x, x + _NUDGE])
    log_v = special.log_expit(x)
    r = np.exp(log_v / 2) + FLOOR
    sizes = np.tile(n, 2) if isinstance(n, np.ndarray) else n
    logs = log_v + np.log(by_size(_hazard_over_v, r, special.log_expit(-x), sizes))
    here, nudged = logs.reshape(2, -1)
    return here - target, (nudged - here) / _NUDGE


def inverse_hazard(h: FloatArray, n: Any) -> FloatArray:
    """Return the x at which H is `h`, for `h` from 0 to infinity."""
    inside = (h > 0) & (h < np.inf)
    target = np.where(inside, h, 1)
    # The start has the first terms of both H = (n - 1/2) v + n v**2 / 4 for small v,
    # and H = (n - 1) x / 2 + 0.42 n for large x.
    s = np.maximum(target / (n - 1 + n / (2 * n + target)), FLOOR)
    start = 2 * s + np.log(-np.expm1(-2 * s) / 2) - s / (4 + 6 * s)
    x = solve_increasing(_miss, start, -_FARTHEST, _FARTHEST, np.log(target), n)
    return np.where(inside, x, np.copysign(np.inf, h - 1))
