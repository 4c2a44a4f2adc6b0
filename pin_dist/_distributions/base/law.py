"""The public methods of `rv_continuous`, answered from a few vectorised kernels.

SciPy's own versions copy every argument to full size several times, and assume that the
support moves with `loc`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rv_continuous

from pin_dist._checks import as_fraction, everywhere, require
from pin_dist._distributions.base.expectation import Weight, expectation
from pin_dist._distributions.base.method_help import describe_methods
from pin_dist._distributions.base.scipy_hooks import SciPyBase, as_number
from pin_dist._numerics.blocks import blockwise
from pin_dist._typing import FloatArray, RandomState, typed_as


class Law(SciPyBase):
    """A continuous distribution whose every method is vectorised.

    A subclass writes the kernels below. They see only valid arguments: a 1-D block
    without NaN, then `loc`, `scale` and the shapes, each a scalar or as long as the
    block.
    """

    #: What the help of the tails and quantiles says of their accuracy.
    precision: ClassVar[str] = ""
    #: The entropy at scale 1, for 1-D shapes of equal length.
    _standard_entropy: Callable[..., FloatArray]

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "parameters"):
            describe_methods(cls)

    # Kernels

    def _density(self, x: FloatArray, *params: Any, log: bool) -> FloatArray:
        raise NotImplementedError

    def _tail(self, x: FloatArray, *params: Any, upper: bool, log: bool) -> FloatArray:
        raise NotImplementedError

    def _quantile(self, q: FloatArray, *params: Any, upper: bool) -> FloatArray:
        raise NotImplementedError

    def _draw(self, rng: RandomState, size: int, *params: Any) -> FloatArray:
        raise NotImplementedError

    def _weight(self, low: float, high: float, *shapes: float) -> Weight:
        """Describe the standard density between two limits, for `expect`."""
        raise NotImplementedError

    # From arguments to kernels

    def _evaluate(
        self,
        kernel: Callable[..., FloatArray],
        x: ArrayLike,
        args: Any,
        kwds: Any,
        **options: bool,
    ) -> Any:
        """Run a kernel where its arguments are valid, and give NaN elsewhere."""
        params = self._parse(args, kwds)
        kernel, x = partial(kernel, **options), self._as_value(x, "x", params[1])
        valid, known = self._valid(*params), x == x
        with np.errstate(divide="ignore", under="ignore"):
            if everywhere(valid) and everywhere(known):
                return self._apply(kernel, np.asarray(x), *params)[()]
            valid = valid & known
            result = np.full(valid.shape, self.badvalue, dtype=float)
            if valid.any():
                kept = [
                    np.broadcast_to(p, valid.shape)[valid] if p.ndim else p
                    for p in params
                ]
                result[valid] = self._apply(
                    kernel, np.broadcast_to(x, valid.shape)[valid], *kept
                )
        return result[()]

    def _apply(self, kernel: partial[FloatArray], *arrays: Any) -> FloatArray:
        return blockwise(kernel, *arrays)

    def _unit_quantile(self, q: ArrayLike, args: Any, kwds: Any, *, upper: bool) -> Any:
        q = as_number(q, "q")
        outside = (q < 0) | (q > 1)
        q = np.where(outside, np.nan, q) if outside.any() else q
        return self._evaluate(self._quantile, q, args, kwds, upper=upper)

    # SciPy's public methods

    @typed_as(rv_continuous.pdf)
    def pdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the density at `x`."""
        return self._evaluate(self._density, x, args, kwds, log=False)

    @typed_as(rv_continuous.logpdf)
    def logpdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the log of the density at `x`, also where the density underflows."""
        return self._evaluate(self._density, x, args, kwds, log=True)

    @typed_as(rv_continuous.cdf)
    def cdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the probability of a value up to `x`."""
        return self._evaluate(self._tail, x, args, kwds, upper=False, log=False)

    @typed_as(rv_continuous.logcdf)
    def logcdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the log of `cdf`, also where that underflows or rounds to 1."""
        return self._evaluate(self._tail, x, args, kwds, upper=False, log=True)

    @typed_as(rv_continuous.sf)
    def sf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the probability of a value above `x`."""
        return self._evaluate(self._tail, x, args, kwds, upper=True, log=False)

    @typed_as(rv_continuous.logsf)
    def logsf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Return the log of `sf`, also where that underflows or rounds to 1."""
        return self._evaluate(self._tail, x, args, kwds, upper=True, log=True)

    @typed_as(rv_continuous.ppf)
    def ppf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        """Return the value at which `cdf` is `q`."""
        return self._unit_quantile(q, args, kwds, upper=False)

    @typed_as(rv_continuous.isf)
    def isf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        """Return the value at which `sf` is `q`."""
        return self._unit_quantile(q, args, kwds, upper=True)

    @typed_as(rv_continuous.interval)
    def interval(self, confidence: Any, *args: Any, **kwds: Any) -> Any:
        """Return the ends of the range that holds `confidence`, with equal tails."""
        tail = (1 - as_fraction(as_number(confidence, "confidence"), "confidence")) / 2
        return self.ppf(tail, *args, **kwds), self.isf(tail, *args, **kwds)

    @typed_as(rv_continuous.entropy)
    def entropy(self, *args: Any, **kwds: Any) -> Any:
        """Return the differential entropy, in nats."""

        def kernel(x: FloatArray, _: Any, scale: Any, *shapes: Any) -> FloatArray:
            flat = np.broadcast_arrays(*np.atleast_1d(x, *shapes))[1:]
            return np.asarray(self._standard_entropy(*flat) + np.log(scale))

        return self._evaluate(kernel, 0.0, args, kwds)

    @typed_as(rv_continuous.rvs)
    def rvs(self, *args: Any, random_state: Any = None, **kwds: Any) -> Any:  # type: ignore[override]
        """Draw random values."""
        params, size = self._parse_with_size(args, kwds)
        if not everywhere(self._valid(*params)):
            loc, scale, *shapes = params
            require(np.isfinite(loc), "loc", "be finite", loc)
            rule = "be finite and at least 0"
            require((scale >= 0) & (scale < np.inf), "scale", rule, scale)
            for shape, value in zip(self.parameters, shapes, strict=True):
                shape.require(value)
            # All that is left is a scale of 0, for which SciPy returns `loc`.
            unit = np.where(scale > 0, scale, 1)
            draws = self.rvs(*shapes, loc, unit, size, random_state=random_state)
            return np.where(scale > 0, draws, loc)[()]
        if random_state is None:
            random_state = self.random_state
        elif not (isinstance(random_state, RandomState) or random_state is np.random):
            random_state = np.random.RandomState(random_state)
        if size == ():
            return self._draw(random_state, 1, *params).flat[0]

        def kernel(slots: FloatArray, *params: Any) -> FloatArray:
            return self._draw(random_state, slots.size, *params)

        return blockwise(kernel, np.empty(size), *params)

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        args: tuple[ArrayLike, ...] = (),
        loc: ArrayLike = 0,
        scale: ArrayLike = 1,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """Return the expectation of `func` between `lb` and `ub`.

        The range is cut where the density changes, so that no narrow peak or far tail
        is missed. The parameters and the limits broadcast.

        Parameters
        ----------
        func : callable, optional
            A function of one value. By default, the value itself.
        args : tuple of array_like
            The shapes.
        loc, scale : array_like, optional
            Shift and stretch the distribution.
        lb, ub : array_like, optional
            The limits. By default the support, or for angles the turn about `loc`.
        conditional : bool, optional
            Whether to divide by the probability between the limits.
        **kwds
            Options of `scipy.integrate.quad`.
        """

        def one(lb: float, ub: float, loc: float, scale: float, *shapes: float) -> Any:
            if not self._valid(loc, scale, *shapes) or np.isnan([lb, ub]).any():
                return np.nan
            low, high = sorted([(lb - loc) / scale, (ub - loc) / scale])
            weight = self._weight(low, high, *shapes)
            value = expectation(func, weight, loc, scale, conditional, kwds)
            return -value if lb > ub and not conditional else value

        params = self._parse((*args, loc, scale), {})
        lb = -np.inf if lb is None else self._as_value(lb, "lb", params[1])
        ub = np.inf if ub is None else self._as_value(ub, "ub", params[1])
        cases = np.broadcast(lb, ub, *params)
        return np.reshape([one(*case) for case in cases], cases.shape)[()]
