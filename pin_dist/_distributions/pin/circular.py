"""The PIN distribution about any mode, in any unit: wrapping, and the turn's ends.

Densities are periodic. Moments, the median and `interval` belong to the turn centred on
`loc`. The cdf family describes what `rvs` returns, so it starts at -pi whatever `loc`
is. With the mode reflected to loc <= 0, T the tail from an offset to the antimode, and
c = T(pi + loc) the mass between the antimode and the cut, the turn has three zones:

====================  =========================
from -pi to the mode  cdf = T(loc - x) - c
on to the antimode    sf = T(x - loc) + c
on to pi              sf = c - T(2 pi + loc - x)
====================  =========================
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.stats import rv_continuous

from pin_dist._checks import everywhere, require
from pin_dist._distributions.base.expectation import Weight
from pin_dist._distributions.base.law import Law
from pin_dist._distributions.base.scipy_hooks import PeriodicBase
from pin_dist._distributions.pin import kernels, misuse
from pin_dist._numerics.blocks import pick
from pin_dist._numerics.circle import PI_LOW, TAU, difference, wrap
from pin_dist._numerics.quadrature import unit_rule
from pin_dist._typing import FloatArray, RandomState, typed_as

#: An arc that holds less than this share of the tails that bound it would lose digits
#: as their difference. The density is nearly flat on it, and is integrated instead.
#: The share and the nodes are tuned: pin's accuracy tests by the cut show a bad value.
_SHORT_ARC = 1 / 16
_SHORT_ARC_NODES = 8
#: The gamma from which the rounding of x - loc across the cut would show. Tuned: the
#: accuracy tests across the cut show a bad value.
_NARROW_FROM = 100
_MOST_TURNS = 1000  # that `expect` integrates over: a limit on its time


def _is(value: Any, constant: float) -> bool:
    """Tell whether a parameter is a scalar that holds its default."""
    return isinstance(value, float) and value == constant


def _radians(x: Any, scale: Any) -> Any:
    """Divide by the unit, taking the ends of the support to exactly +-pi."""
    if _is(scale, 1):
        return x
    return np.where(np.abs(x) == np.pi * scale, np.copysign(np.pi, x), x / scale)[()]


def _cut_tail(loc: Any, gamma: Any) -> tuple[FloatArray, FloatArray]:
    """Return c, the mass between the antimode and the cut, as (S, E)."""
    if isinstance(loc, float) and isinstance(gamma, float):
        return _one_cut_tail(loc, gamma)
    rest = np.broadcast_arrays(np.abs(loc), gamma)[0]
    return kernels.scaled_tail(np.pi - rest + PI_LOW, rest, gamma)


@lru_cache(maxsize=256)
def _one_cut_tail(loc: float, gamma: float) -> tuple[Any, Any]:
    """Keep c for the next block or call: it costs as much as the rest of one point."""
    size, exponent = _cut_tail(np.array([loc]), gamma)
    return size[0], exponent[0]


def _from_cut(x: FloatArray, loc: Any, gamma: Any, log: bool) -> FloatArray:
    """Return the cdf, or its log, strictly inside the turn."""
    if _is(loc, 0):
        offset = np.abs(x)
        size, exponent = kernels.scaled_tail(offset, np.pi - offset + PI_LOW, gamma)
        tail = size * np.exp(-exponent)
        if log:
            return np.where(x > 0, np.log1p(-tail), np.log(size) - exponent)
        return np.abs((x > 0) - tail)
    size, exponent = _arc_from_cut(x, loc, gamma)
    if not log:
        return size * np.exp(-exponent)
    logs = np.log(size) - exponent
    most = logs > np.log(0.5)
    if most.any():
        size, exponent = _arc_from_cut(-x[most], -pick(loc, most), pick(gamma, most))
        logs[most] = np.log1p(-size * np.exp(-exponent))
    return logs


def _arc_from_cut(x: FloatArray, loc: Any, gamma: Any) -> tuple[FloatArray, FloatArray]:
    """Return the mass from -pi to `x` as (S, E), for any mode."""
    side = np.copysign(1.0, x - loc)
    rest = (np.pi - side * x) + side * loc + PI_LOW
    beyond = rest < 0  # the short way from the mode to x crosses the cut
    around = (np.pi - abs(x)) + (np.pi - abs(loc)) + 2 * PI_LOW
    offset = np.where(beyond, around, abs(x - loc))
    end, end_exponent = kernels.scaled_tail(offset, np.abs(rest), gamma)
    cut, cut_exponent = _cut_tail(loc, gamma)

    holds_mode = side > 0
    exponent = np.minimum(end_exponent, cut_exponent) * ~holds_mode
    end = end * np.exp(exponent - end_exponent)
    cut = cut * np.exp(exponent - cut_exponent)
    size = np.copysign(cut, loc) - np.copysign(end, side * rest) + holds_mode

    short = size < _SHORT_ARC * np.maximum(end, cut)
    if np.count_nonzero(short):
        nodes, weights = unit_rule(_SHORT_ARC_NODES)
        length = np.pi + x[short] + PI_LOW
        mode = pick(loc, short)
        start = np.copysign(np.pi - np.abs(mode) + PI_LOW, mode)
        logs = kernels.log_density(start + length * nodes[:, None], pick(gamma, short))
        exponent[short] = -logs.max(axis=0)
        size[short] = length * (weights @ np.exp(logs + exponent[short]))
    return np.minimum(size, 1), exponent


class CircularLaw(PeriodicBase, Law):
    """Places `kernels`, which have their mode at 0 and work in radians, at `loc`."""

    def _density(self, x: FloatArray, *params: Any, log: bool) -> FloatArray:
        loc, scale, gamma = params
        x = x[0] if x.size == 1 else x  # arithmetic on a scalar is ten times as fast
        if not everywhere(finite := abs(x) < np.inf):
            density = self._density(np.where(finite, x, [0]), *params, log=log)
            return np.where(finite, density, np.nan)
        kernel = kernels.log_density if log else kernels.density
        if not _is(scale, 1):
            density = kernel((x - loc) / scale, gamma)
            return np.asarray(density - np.log(scale) if log else density / scale)
        plain = _is(loc, 0) or everywhere(gamma < _NARROW_FROM)
        return kernel(x - loc if plain else difference(x, loc), gamma)

    def _tail(self, x: FloatArray, *params: Any, upper: bool, log: bool) -> FloatArray:
        loc, scale, gamma = params
        x, loc = _radians(x, scale), wrap(_radians(loc, scale))
        if upper:
            x, loc = -x, -loc
        if everywhere(abs(x) < np.pi):
            return _from_cut(x, loc, gamma, log)
        x = np.where(np.isinf(x), np.copysign(np.pi, x), x)
        within = wrap(x)
        at_cut = np.abs(within) == np.pi
        turns = np.round((x - within) / TAU) + (within == np.pi)
        mass = _from_cut(np.where(at_cut, 0, within), loc, gamma, log)
        mass[at_cut] = -np.inf if log else 0
        tails = np.asarray((np.exp(mass) if log else mass) + turns)
        misuse.doubt_tails(tails, log=log)
        if not log:
            return tails
        with np.errstate(invalid="ignore"):  # below the first turn the cdf is negative
            return np.where(turns == 0, mass, np.log(tails))

    def _quantile(self, q: FloatArray, *params: Any, upper: bool) -> FloatArray:
        loc, scale, gamma = params
        loc = wrap(_radians(loc, scale))
        mirror = np.where(loc > 0, -1.0, 1.0)
        mode = -np.abs(loc)
        swap = (loc > 0) != upper
        below, above = np.where(swap, 1 - q, q), np.where(swap, q, 1 - q)
        size, exponent = _cut_tail(loc, gamma)
        cut = size * np.exp(-exponent)

        rising = below + cut < above - cut
        tail = np.minimum(np.where(rising, below + cut, np.abs(above - cut)), 0.5)
        offset = kernels.tail_inverse(tail, gamma)
        past = np.where(above < cut, (np.pi + mode) + (np.pi - offset), mode + offset)
        x = np.clip(np.where(rising, mode - offset, past), -np.pi, np.pi)
        x[below == 0], x[above == 0] = -np.pi, np.pi
        return np.asarray(x * (mirror * scale))

    def _draw(self, rng: RandomState, size: int, *params: Any) -> FloatArray:
        loc, scale, gamma = params
        if _is(scale, 1):
            return kernels.draw(rng, size, gamma, loc)
        return np.asarray(kernels.draw(rng, size, gamma, loc / scale) * scale)

    def _weight(self, low: float, high: float, *shapes: float) -> Weight:
        low = -np.pi if low == -np.inf else low
        high = np.pi if high == np.inf else high
        turns = (high - low) / TAU
        require(turns <= _MOST_TURNS, "ub - lb", f"span <= {_MOST_TURNS} turns", turns)
        quarters = np.arange(np.ceil(4 * low / TAU), 4 * high / TAU) * TAU / 4
        edges = np.union1d([low, max(low, high)], quarters)
        return Weight(edges, lambda z: self.logpdf(z, *shapes))

    @typed_as(rv_continuous.support)
    def support(self, *args: Any, **kwds: Any) -> Any:
        """Return the ends of the turn that `rvs` draws from: +-pi times `scale`."""
        params = self._parse(args, kwds)
        half_turn = np.where(self._valid(*params), np.pi * params[1], np.nan)
        return -half_turn[()], half_turn[()]

    @typed_as(rv_continuous.median)
    def median(self, *args: Any, **kwds: Any) -> Any:
        """Return the median on the turn centred on `loc`, which is `loc`."""
        params = self._parse(args, kwds)
        return np.where(self._valid(*params), params[0], np.nan)[()]

    @typed_as(rv_continuous.interval)
    def interval(self, confidence: Any, *args: Any, **kwds: Any) -> Any:
        """Return the ends of the arc about `loc` that holds `confidence`, unwrapped."""
        loc, scale, *shapes = self._parse(args, kwds)
        half_width = super().interval(confidence, *shapes, scale=scale)[1]
        loc = np.where(np.isfinite(loc), loc, np.nan)
        return loc - half_width, loc + half_width

    @typed_as(rv_continuous.nnlf)
    def nnlf(self, theta: Any, x: Any) -> Any:
        """Return minus the log-likelihood of `theta`: gamma, `loc` and `scale`."""
        misuse.doubt_fitted_sample(x, theta[-1])
        return super().nnlf(theta, x)
