"""The methods of every distribution of the CSM, from a log density and its tails."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import special

from pin_dist._distributions.base.csm_moments import standardise
from pin_dist._distributions.base.expectation import Weight
from pin_dist._distributions.base.law import Law
from pin_dist._distributions.base.tails import FLOOR, Tails, to_logit
from pin_dist._numerics.blocks import batches, blockwise, groups, pick
from pin_dist._typing import FloatArray, RandomState


def _expit(x: FloatArray) -> FloatArray:
    """Return 1 / (1 + exp(-x)). SciPy's is slower, and drops subnormal results."""
    return np.asarray(np.exp(np.minimum(x, 0)) / (1 + np.exp(-np.abs(x))))


def _log_expit(x: FloatArray) -> FloatArray:
    return np.minimum(x, 0) - np.log1p(np.exp(-np.abs(x)))


def from_odds(odds: FloatArray, *, upper: bool, log: bool) -> FloatArray:
    """Return a tail, or its log, given log(cdf / sf)."""
    return (_log_expit if log else _expit)(-odds if upper else odds)


def radius(v: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return r = sqrt(v) and 1 - r, both kept off 0."""
    r = np.sqrt(v)
    return np.maximum(r, FLOOR), np.maximum((1 - v) / (1 + r), FLOOR)


class CsmLaw(Law):
    """A distribution of the squared mean resultant length, on [0, 1].

    A subclass gives `_log_density`, `_tails` and `_powers`, which take one
    distribution's shapes as floats. One that can do without a table also overrides
    `_standard_tail` and `_inverse_odds`, and says in `together` which kernels may get
    arrays of shapes.
    """

    ends = (0.0, 1.0)
    #: For each kernel that can take arrays of shapes, two counts that say when it does.
    #: Shapes with fewer points than the first count go to it in one call, without
    #: tables, unless there are no more such sets of shapes than the second count.
    together: ClassVar[dict[str, tuple[int, int]]] = {}
    #: The log density of the CSM at r**2, given r, 1 - r and the shapes.
    _log_density: Callable[..., FloatArray]
    #: The distribution's table, from a bounded cache.
    _tails: Callable[..., Tails]
    #: The powers of v and of 1 - v that the density follows at its ends.
    _powers: Callable[..., tuple[Any, Any]]

    def _inverse_odds(self, log_odds: FloatArray, *shapes: Any) -> FloatArray:
        """Return log(v / (1 - v)) at these log odds, which may be infinite."""
        return self._tails(*shapes).inverse(log_odds)

    def _require_within_limits(self, *shapes: Any) -> None:
        for shape, value in zip(self.parameters, shapes, strict=True):
            shape.require_within_limit(value)

    def _apply(self, kernel: partial[FloatArray], *arrays: Any) -> FloatArray:
        """Run the kernel for one set of shapes at a time, to build each table once."""
        x, loc, scale, *shapes = arrays
        self._require_within_limits(*shapes)
        if not any(map(np.ndim, shapes)):
            return blockwise(kernel, x, loc, scale, *shapes)
        size = np.broadcast(*arrays).shape
        x = np.broadcast_to(x, size).ravel()
        loc, scale, *shapes = (
            np.broadcast_to(a, size).ravel() if np.ndim(a) else a for a in arrays[1:]
        )
        result = np.empty(x.size)
        crowd, few = self.together.get(kernel.func.__name__, (0, 0))
        for law, where in batches(*shapes, crowd=crowd, few=few):
            placed = x[where], pick(loc, where), pick(scale, where)
            result[where] = blockwise(kernel, *placed, *law)
        return result.reshape(size)

    def _density(self, x: FloatArray, *params: Any, log: bool) -> FloatArray:
        loc, scale, *shapes = params
        v = (x - loc) / scale
        logs = self._log_density(*radius(np.clip(v, 0, 1)), *shapes) - np.log(scale)
        for end, power in zip(self.ends, self._powers(*shapes), strict=True):
            at_end = (v == end) & (power != 0)
            logs[at_end] = np.copysign(np.inf, -pick(power, at_end))
        logs[(v < 0) | (v > 1)] = -np.inf
        return np.asarray(logs if log else np.exp(logs))

    def _tail(self, x: FloatArray, *params: Any, upper: bool, log: bool) -> FloatArray:
        loc, scale, *shapes = params
        v = np.minimum(np.maximum((x - loc) / scale, 0), 1)
        return self._standard_tail(v, *shapes, upper=upper, log=log)

    def _standard_tail(
        self, v: FloatArray, *shapes: Any, upper: bool, log: bool
    ) -> FloatArray:
        odds = self._tails(*shapes).log_odds(to_logit(v))
        return from_odds(odds, upper=upper, log=log)

    def _quantile(self, q: FloatArray, *params: Any, upper: bool) -> FloatArray:
        loc, scale, *shapes = params
        odds = to_logit(q)
        x = self._inverse_odds(-odds if upper else odds, *shapes)
        v = np.where(x > 0, 1 - _expit(-x), _expit(x))
        return np.asarray(loc + scale * v)

    def _draw(self, rng: RandomState, size: int, *params: Any) -> FloatArray:
        loc, scale, *shapes = params
        self._require_within_limits(*shapes)
        return np.asarray(loc + scale * self._draw_standard(rng, size, *shapes))

    def _draw_standard(self, rng: RandomState, size: int, *shapes: Any) -> FloatArray:
        return np.asarray(self.ppf(rng.random(size), *shapes))

    def _from_tables(
        self, summary: Callable[..., Any], shapes: tuple[FloatArray, ...], *rows: int
    ) -> FloatArray:
        """Return ``summary(x, mass, tails)``, in a column for each set of shapes."""
        self._require_within_limits(*shapes)
        result = np.empty((shapes[0].size, *rows))
        for law, where in groups(*shapes):
            tails = self._tails(*law)
            result[where] = summary(*tails.rule(), tails)
        return result.T

    def _standard_entropy(self, *shapes: FloatArray) -> FloatArray:
        def entropy(x: FloatArray, mass: FloatArray, tails: Tails) -> Any:
            return mass @ (_log_expit(x) + _log_expit(-x) - tails.log_density(x))

        return self._from_tables(entropy, shapes)

    def _standard_stats(self, *shapes: FloatArray) -> FloatArray:
        def stats(x: FloatArray, mass: FloatArray, _: Tails) -> FloatArray:
            side = np.copysign(1, mass @ x)  # measure from the nearer end
            distance = _expit(-side * x)
            unit = mass @ distance
            deviation = side * (1 - distance / unit)
            central = np.array([mass @ deviation**k for k in (2, 3, 4)])
            return standardise(mass @ _expit(x), unit, central)

        return self._from_tables(stats, shapes, 4)

    def _standard_moment(self, order: int, *shapes: FloatArray) -> FloatArray:
        if order <= 4:  # SciPy derives these from the statistics, which are exact.
            return np.asarray(self.moment(order, *shapes))
        return self._from_tables(
            lambda x, mass, _: mass @ np.exp(order * _log_expit(x)), shapes
        )

    def _weight(self, low: float, high: float, *shapes: float) -> Weight:
        self._require_within_limits(*shapes)
        tails, limits = self._tails(*shapes), special.logit(np.clip([low, high], 0, 1))
        edges = np.unique(np.clip(tails.seams, *limits))
        return Weight(edges, tails.log_density, _expit, special.logit)
