"""The one module that knows SciPy's private names.

`Law` answers the public methods of `rv_continuous` itself, from a few kernels, because
SciPy's versions copy every argument to full size several times and assume that the
support moves with `loc`. SciPy's private hooks, which `make_distribution` and
`stats.fit` call, lead back to those public methods.
"""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.stats._distn_infrastructure import _ShapeInfo, rv_continuous_frozen

from pin_dist._checks import as_fraction, as_real, require
from pin_dist._distributions.expectation import Weight, expectation
from pin_dist._numerics.blocks import blockwise
from pin_dist._typing import FloatArray, Floats

Frozen = rv_continuous_frozen
RandomState = np.random.Generator | np.random.RandomState


class Shape(NamedTuple):
    """A shape parameter: finite, at least `low`, and computable up to size `limit`."""

    name: str
    low: float
    limit: float = np.inf
    integer: bool = False

    def admits(self, value: Any) -> Any:
        """Tell, for each element, whether the law exists."""
        valid = (value >= self.low) & (abs(value) < np.inf)
        return valid & (value == np.floor(value)) if self.integer else valid

    def require(self, value: Any, name: str | None = None) -> None:
        """Raise an error where a NaN cannot be returned."""
        kind = "an integer" if self.integer else "a finite number"
        bound = f" of at least {self.low:g}" if self.low > -np.inf else ""
        require(self.admits(value), name or self.name, f"be {kind}{bound}", value)
        self.require_within_limit(value, name)

    def require_within_limit(self, value: Any, name: str | None = None) -> None:
        """Refuse a law that exists but is out of the methods' reach."""
        rule = f"be at most {self.limit:g} in size"
        require(abs(value) <= self.limit, name or self.name, rule, value)


def split_censored(data: Any) -> tuple[FloatArray, FloatArray]:
    """Return the exact values in `data`, and the (low, high) rows of censored ones."""
    if not isinstance(data, stats.CensoredData):
        return as_real(data, "data").ravel(), np.empty((0, 2))
    parts = vars(data)
    left, right = parts["_left"], parts["_right"]
    rows = [
        np.column_stack([np.full(left.size, -np.inf), left]),
        np.column_stack([right, np.full(right.size, np.inf)]),
        parts["_interval"],
    ]
    return parts["_uncensored"], np.concatenate(rows)


def _number(value: ArrayLike, name: str) -> Any:
    """Convert an argument, to a scalar if possible, since arithmetic on it is quick."""
    if isinstance(value, float | int):
        return np.float64(value)
    return as_real(value, name)[()]


class Law(stats.rv_continuous):
    """A continuous law whose every method is vectorised.

    A subclass sets `parameters` and `ends`, and writes the kernels below. They see only
    valid arguments: a 1-D block without NaN, then `loc`, `scale` and the shapes, each a
    scalar or as long as the block.
    """

    parameters: ClassVar[tuple[Shape, ...]]
    ends: ClassVar[tuple[float, float]]
    _parse_args: Callable[..., Any]
    _parse_args_rvs: Callable[..., Any]

    def __init__(self, **options: Any) -> None:
        names = ", ".join(shape.name for shape in self.parameters)
        low, high = self.ends
        super().__init__(**{"a": low, "b": high, "shapes": names} | options)

    # Kernels

    def _density(self, x: FloatArray, *params: Any, log: bool) -> FloatArray:
        raise NotImplementedError

    def _tail(self, x: FloatArray, *params: Any, upper: bool, log: bool) -> FloatArray:
        raise NotImplementedError

    def _quantile(self, q: FloatArray, *params: Any, upper: bool) -> FloatArray:
        raise NotImplementedError

    def _draw(self, rng: RandomState, size: int, *params: Any) -> FloatArray:
        raise NotImplementedError

    def _standard_entropy(self, *shapes: FloatArray) -> FloatArray:
        """Return the entropy at scale 1, for 1-D shapes of equal length."""
        raise NotImplementedError

    def _standard_moment(self, order: int, *shapes: FloatArray) -> FloatArray:
        """Return a raw moment at loc 0 and scale 1, for 1-D shapes of equal length."""
        raise NotImplementedError

    def _standard_stats(self, *shapes: FloatArray) -> FloatArray:
        """Return mean, variance, skewness and excess kurtosis, one to a row."""
        raise NotImplementedError

    def _weight(self, low: float, high: float, *shapes: float) -> Weight:
        """Describe the standard density between two limits, for `expect`."""
        raise NotImplementedError

    # From arguments to kernels

    def _parse(self, args: Any, kwds: Any) -> list[Any]:
        """Return `loc`, `scale` and the shapes."""
        shapes, loc, scale = self._parse_args(*args, **kwds)
        named = zip(shapes, self.parameters, strict=True)
        params = [_number(value, shape.name) for value, shape in named]
        return [_number(loc, "loc"), _number(scale, "scale"), *params]

    def _valid(self, loc: Any, scale: Any, *shapes: Any) -> Any:
        placed = (abs(loc) < np.inf) & (scale > 0) & (scale < np.inf)
        return placed & self._argcheck(*shapes)

    def _evaluate(
        self,
        kernel: Callable[..., FloatArray],
        x: ArrayLike,
        params: list[Any],
        **options: bool,
    ) -> Floats:
        """Run a kernel where its arguments are valid, and give NaN elsewhere."""

        def bound(*arrays: Any) -> FloatArray:
            return kernel(*arrays, **options)

        x = np.asarray(_number(x, "x"))
        valid = self._valid(*params)
        with np.errstate(divide="ignore", under="ignore"):
            if valid.all() and not np.isnan(x).any():
                return self._apply(bound, x, *params)[()]
            valid, *arrays = np.broadcast_arrays(valid & (x == x), x, *params)
            result = np.full(valid.shape, self.badvalue, dtype=float)
            kept = (a[valid] if np.ndim(p) else p for a, p in zip(arrays[1:], params))
            if valid.any():
                result[valid] = self._apply(bound, arrays[0][valid], *kept)
        return result[()]

    def _apply(self, kernel: Callable[..., FloatArray], *arrays: Any) -> FloatArray:
        return blockwise(kernel, *arrays)

    def _unit_quantile(self, q: ArrayLike, params: list[Any], *, upper: bool) -> Floats:
        q = as_real(q, "q")
        outside = (q < 0) | (q > 1)
        q = np.where(outside, np.nan, q) if outside.any() else q
        return self._evaluate(self._quantile, q, params, upper=upper)

    # SciPy's public methods

    def pdf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the density at `x`."""
        return self._evaluate(self._density, x, self._parse(args, kwds), log=False)

    def logpdf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the log of the density at `x`, also where the density underflows."""
        return self._evaluate(self._density, x, self._parse(args, kwds), log=True)

    def cdf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the probability of a value up to `x`."""
        params = self._parse(args, kwds)
        return self._evaluate(self._tail, x, params, upper=False, log=False)

    def logcdf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the log of `cdf`, also where that underflows or rounds to 1."""
        params = self._parse(args, kwds)
        return self._evaluate(self._tail, x, params, upper=False, log=True)

    def sf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the probability of a value above `x`, to full relative precision."""
        params = self._parse(args, kwds)
        return self._evaluate(self._tail, x, params, upper=True, log=False)

    def logsf(self, x: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the log of `sf`, also where that underflows or rounds to 1."""
        params = self._parse(args, kwds)
        return self._evaluate(self._tail, x, params, upper=True, log=True)

    def ppf(self, q: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the value at which `cdf` is `q`."""
        return self._unit_quantile(q, self._parse(args, kwds), upper=False)

    def isf(self, q: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the value at which `sf` is `q`."""
        return self._unit_quantile(q, self._parse(args, kwds), upper=True)

    def interval(self, confidence: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """Return the ends of the range that holds `confidence`, with equal tails."""
        tail = (1 - as_fraction(confidence, "confidence")) / 2
        return self.ppf(tail, *args, **kwds), self.isf(tail, *args, **kwds)

    def entropy(self, *args: Any, **kwds: Any) -> Any:
        """Return the differential entropy, in nats."""

        def kernel(x: FloatArray, _: Any, scale: Any, *shapes: Any) -> FloatArray:
            flat = np.broadcast_arrays(*np.atleast_1d(x, *shapes))[1:]
            return np.asarray(self._standard_entropy(*flat) + np.log(scale))

        return self._evaluate(kernel, 0.0, self._parse(args, kwds))

    def rvs(self, *args: Any, random_state: Any = None, **kwds: Any) -> Any:
        """Draw random values.

        The arguments are the shapes, `loc`, `scale`, `size` and `random_state`, as for
        any SciPy distribution.
        """
        shapes, loc, scale, size = self._parse_args_rvs(*args, **kwds)
        loc, scale, *shapes = self._parse((*shapes, loc, scale), {})
        if not self._valid(loc, scale, *shapes).all():
            require(np.isfinite(loc), "loc", "be finite", loc)
            require((scale >= 0) & (scale < np.inf), "scale", "be finite, >= 0", scale)
            for shape, value in zip(self.parameters, shapes, strict=True):
                shape.require(value)
        if random_state is None:
            random_state = self.random_state
        elif not isinstance(random_state, RandomState):
            random_state = np.random.RandomState(random_state)

        def kernel(slots: FloatArray, *params: Any) -> FloatArray:
            return self._draw(random_state, slots.size, *params)

        return blockwise(kernel, np.empty(size), loc, scale, *shapes)[()]

    def expect(  # type: ignore[override]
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

        The arguments are those of `scipy.stats.rv_continuous.expect`, and here the
        parameters and limits broadcast. The range is cut where the density changes, so
        that no narrow peak or far tail is missed.
        """

        def one(lb: float, ub: float, loc: float, scale: float, *shapes: float) -> Any:
            if not self._valid(loc, scale, *shapes) or np.isnan([lb, ub]).any():
                return np.nan
            low, high = sorted([(lb - loc) / scale, (ub - loc) / scale])
            weight = self._weight(low, high, *shapes)
            value = expectation(func, weight, loc, scale, conditional, kwds)
            return -value if lb > ub and not conditional else value

        limits = -np.inf if lb is None else lb, np.inf if ub is None else ub
        cases = np.broadcast(*limits, *self._parse((*args, loc, scale), {}))
        return np.reshape([one(*case) for case in cases], cases.shape)[()]

    # SciPy's private hooks

    def _construct_doc(self, *args: Any) -> None:
        """Leave the docstring alone. It is no template, and freezing is quicker so."""

    def _shape_info(self) -> list[_ShapeInfo]:
        return [
            _ShapeInfo(s.name, s.integer, (s.low, np.inf), (s.low > -np.inf, False))
            for s in self.parameters
        ]

    def _argcheck(self, *shapes: Any) -> Any:
        valid = np.True_
        for shape, value in zip(self.parameters, shapes, strict=True):
            valid = valid & shape.admits(value)
        return valid

    def _per_shape(
        self, kernel: Callable[..., FloatArray], args: Any, kwds: Any
    ) -> Any:
        shapes = np.broadcast_arrays(*self._parse(args, kwds)[2:])
        valid = self._argcheck(*shapes)
        values = kernel(*(shape[valid] for shape in shapes))
        result = np.full(values.shape[:-1] + valid.shape, np.nan)
        result[..., valid] = values
        return result

    def _munp(self, order: Any, /, *args: Any, **kwds: Any) -> Any:
        def kernel(*shapes: FloatArray) -> FloatArray:
            return self._standard_moment(int(order), *shapes)

        return self._per_shape(kernel, args, kwds)

    def _stats(self, *args: Any, **kwds: Any) -> Any:
        kwds.pop("moments", None)
        return tuple(self._per_shape(self._standard_stats, args, kwds))

    def _rvs(self, *args: Any, **kwds: Any) -> Any:
        return self.rvs(*args, **kwds)

    _pdf, _logpdf, _cdf, _logcdf = pdf, logpdf, cdf, logcdf
    _sf, _logsf, _ppf, _isf, _entropy = sf, logsf, ppf, isf, entropy


class PeriodicLaw(Law):
    """The private hooks that must not treat the ends of a turn as ends of the data."""

    def _support_mask(self, x: Any, *args: Any) -> Any:
        return np.isfinite(x)

    def _penalized_nlpsf(self, theta: Any, x: Any) -> Any:
        """Return the objective of ``stats.fit(method="mse")``, on one turn's spacings."""
        *shapes, loc, scale = theta
        if not self._valid(loc, scale, *shapes):
            return np.inf
        centred = (np.mod((x - loc) / scale + np.pi, 2 * np.pi) - np.pi) * scale
        return super()._penalized_nlpsf((*shapes, 0, scale), centred)  # type: ignore[misc]
