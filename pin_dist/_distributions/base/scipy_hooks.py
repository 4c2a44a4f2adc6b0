"""The one module that knows SciPy's private names.

`make_distribution`, `stats.fit`, the samplers of `scipy.stats.sampling` and the
inherited `stats` and `moment` call private hooks of `rv_continuous`. Here each is
answered from a public method, or from a kernel that the subclass writes.
"""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Generic

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import CensoredData, rv_continuous
from scipy.stats._distn_infrastructure import _ShapeInfo, rv_continuous_frozen

from pin_dist._checks import as_real
from pin_dist._distributions.base.parameters import Shape, refuse_kappa
from pin_dist._numerics.circle import wrap
from pin_dist._typing import FloatArray, Value, typed_as
from pin_dist._units import in_radians
from pin_dist._warnings import warn_validity

if TYPE_CHECKING:
    Frozen = rv_continuous_frozen[rv_continuous, Value]
else:

    class Frozen(rv_continuous_frozen, Generic[Value]):
        """SciPy's frozen distribution, which in version 1.15 takes no type argument."""


#: Writing `float | int` in place would build the union again on every call.
_PLAIN_NUMBER = float, int
#: In radians. Derived: more than is lost by taking `loc` off an angle and adding it.
_ROUNDING = 1e-9


def split_censored(data: Any) -> tuple[FloatArray, FloatArray]:
    """Return the exact values in `data`, and the (low, high) rows of censored ones."""
    if not isinstance(data, CensoredData):
        return as_real(data, "data").ravel(), np.empty((0, 2))
    parts = vars(data)
    left, right = parts["_left"], parts["_right"]
    rows = [
        np.column_stack([np.full(left.size, -np.inf), left]),
        np.column_stack([right, np.full(right.size, np.inf)]),
        parts["_interval"],
    ]
    return parts["_uncensored"], np.concatenate(rows)


def as_number(value: ArrayLike, name: str) -> Any:
    """Convert an argument, to a scalar if possible, since arithmetic on it is quick."""
    if isinstance(value, _PLAIN_NUMBER):
        return np.float64(value)
    return as_real(value, name)[()]


def _through(method: str) -> Any:
    """Make a hook that is the public `method`."""
    return property(attrgetter(method))


class SciPyBase(rv_continuous):
    """An `rv_continuous` described by its `parameters` and its support's `ends`."""

    parameters: ClassVar[tuple[Shape, ...]]
    ends: ClassVar[tuple[float, float]]
    #: Whether values are angles, so that the ends of a turn are not those of the data.
    periodic: ClassVar[bool] = False
    #: At loc 0 and scale 1, for 1-D shapes of equal length: the raw moment of an order,
    _standard_moment: Callable[..., FloatArray]
    #: and the mean, variance, skewness and excess kurtosis, one to a row.
    _standard_stats: Callable[..., FloatArray]
    _parse_args: Callable[..., Any]
    _parse_args_stats: Callable[..., Any]
    _parse_args_rvs: Callable[..., Any]

    def __init__(self, **options: Any) -> None:
        names = ", ".join(shape.name for shape in self.parameters)
        own: dict[str, Any] = {"a": self.ends[0], "b": self.ends[1], "shapes": names}
        super().__init__(**own | options)

    def _as_value(self, value: ArrayLike, name: str, scale: Any) -> Any:
        """Convert an argument that has the unit of the data, as `x` and `loc` do."""
        if isinstance(value, _PLAIN_NUMBER) or not self.periodic:
            return as_number(value, name)
        value = in_radians(value, name, scale)
        angle = as_real(value, name)
        if np.asarray(value).dtype == np.float32:  # Its pi lies beyond the cut.
            with np.errstate(over="ignore"):
                at_cut = np.abs(angle) == np.float32(np.pi * scale)
            angle = np.where(at_cut, np.copysign(np.pi * scale, angle), angle)
        return angle[()]

    def _parse(self, args: Any, kwds: Any) -> list[Any]:
        """Return `loc`, `scale` and the shapes."""
        if kwds:
            refuse_kappa(self.parameters, kwds)
        shapes, loc, scale = self._parse_args(*args, **kwds)
        scale = as_number(scale, "scale")
        params = [self._as_value(loc, "loc", scale), scale]
        for shape, value in zip(self.parameters, shapes, strict=True):
            params.append(as_number(value, shape.name))
        return params

    def _parse_with_size(self, args: Any, kwds: Any) -> tuple[list[Any], Any]:
        """Return the same for `rvs`, and the shape of its result."""
        most = len(self.parameters) + 2
        size = args[most:] or [kwds.pop("size", None)]
        loc, scale, *shapes = params = self._parse(args[:most], kwds)
        # SciPy's broadcasting would take longer than a few hundred draws.
        if len(size) == 1 and all(isinstance(param, float) for param in params):
            if size[0] is None:
                return params, ()
            if type(size[0]) is int and size[0] >= 0:
                return params, (size[0],)
        shapes, loc, scale, size = self._parse_args_rvs(*shapes, loc, scale, *size)
        return self._parse((*shapes, loc, scale), {}), size

    # SciPy's own versions of these three would drop a unit.

    def stats(self, *args: Any, **kwds: Any) -> Any:
        """Return the mean, variance, skewness or excess kurtosis."""
        refuse_kappa(self.parameters, kwds)
        shapes, loc, scale, moments = self._parse_args_stats(*args, **kwds)
        loc, scale, *shapes = self._parse((*shapes, loc, scale), {})
        return super().stats(*shapes, loc, scale, moments=moments)

    @typed_as(rv_continuous.moment)
    def moment(self, order: Any, *args: Any, **kwds: Any) -> Any:
        """Return a moment about 0."""
        loc, scale, *shapes = self._parse(args, kwds)
        return super().moment(order, *shapes, loc=loc, scale=scale)

    @typed_as(rv_continuous.nnlf)
    def nnlf(self, theta: Any, x: Any) -> Any:
        """Return minus the log-likelihood of `theta`: the shapes, `loc` and `scale`."""
        loc, scale, *shapes = self._parse(theta, {})
        return super().nnlf((*shapes, loc, scale), self._as_value(x, "x", scale))

    def _valid(self, loc: Any, scale: Any, *shapes: Any) -> Any:
        placed = (abs(loc) < np.inf) & (scale > 0) & (scale < np.inf)
        return placed & self._argcheck(*shapes)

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

    def _munp(self, order: Any, /, *args: Any, **kwds: Any) -> Any:  # type: ignore[override]
        return self._per_shape(partial(self._standard_moment, int(order)), args, kwds)

    def _stats(self, *args: Any, **kwds: Any) -> Any:
        kwds.pop("moments", None)
        return tuple(self._per_shape(self._standard_stats, args, kwds))

    _pdf, _logpdf = _through("pdf"), _through("logpdf")
    _cdf, _logcdf = _through("cdf"), _through("logcdf")
    _sf, _logsf = _through("sf"), _through("logsf")
    _ppf, _isf = _through("ppf"), _through("isf")
    _rvs, _entropy = _through("rvs"), _through("entropy")


class PeriodicBase(SciPyBase):
    """The hooks that differ for angles, whose support does not move with `loc`.

    SciPy's samplers take a frozen distribution apart. They call `_pdf` and `_cdf` of
    its `dist` with one value of ``(x - loc) / scale`` and the shapes by position, which
    no other tool does. Where the turn is cut depends on `loc`, so the frozen
    distribution leaves its arguments in `_frozen_with`.
    """

    ends = (-np.pi, np.pi)
    periodic = True
    #: Whether the cdf's turn does move with `loc`, as the samplers assume.
    _centred: ClassVar[bool] = False
    _frozen_with: Any = None

    def _is_sampled(self, x: Any, kwds: Any) -> bool:
        """Tell whether a hook is being called by a sampler."""
        return self._frozen_with is not None and not kwds and np.ndim(x) == 0

    def _pdf(self, x: Any, /, *args: Any, **kwds: Any) -> Any:  # type: ignore[override]
        # `NumericalInversePolynomial` looks at the ends of its domain first.
        if self._is_sampled(x, kwds) and np.isinf(x):
            warn_validity(
                "The density repeats for ever, so without a `domain` this sampler may "
                "give wrong angles, or never finish. Pass one turn: "
                "`domain=(loc - np.pi * scale, loc + np.pi * scale)`."
            )
        return self.pdf(x, *args, **kwds)

    def _cdf(self, x: Any, /, *args: Any, **kwds: Any) -> Any:  # type: ignore[override]
        if self._centred or not self._is_sampled(x, kwds):
            return self.cdf(x, *args, **kwds)
        loc, scale, *_ = self._parse(*self._frozen_with)
        angle = x + loc / scale
        if abs(angle) > np.pi + _ROUNDING:
            warn_validity(
                "The sampler's `domain` reaches beyond -pi to pi (times `scale`), "
                "where the cdf of `pin` ends, so part of the circle may be lost. Leave "
                "`domain` out, or use `pin_centered` for the turn about `loc`."
            )
        return self.cdf(angle, *args, loc / scale)

    def _support_mask(self, x: Any, *args: Any) -> Any:
        return np.isfinite(x)

    def _penalized_nlpsf(self, theta: Any, x: Any) -> Any:
        """Return what ``stats.fit(method="mse")`` minimises, on the turn about loc."""
        *shapes, loc, scale = theta
        if not self._valid(loc, scale, *shapes):
            return np.inf
        offsets = wrap((x - loc) / scale) * scale
        return super()._penalized_nlpsf((*shapes, 0, scale), offsets)
