"""The arguments of `fit`, read once for every distribution."""

from typing import Any, NamedTuple

import numpy as np

from pin_dist._checks import (
    as_scalar,
    check_choice,
    require,
    with_masks,
    without_unit,
)
from pin_dist._distributions.base.law import Law
from pin_dist._distributions.base.parameters import Shape, refuse_kappa
from pin_dist._distributions.base.scipy_hooks import split_censored
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: SciPy's starting values and optimiser. No search here needs them.
_IGNORED = {"loc", "scale", "optimizer"}


class FitRequest(NamedTuple):
    """Checked data, and the parameters that are fixed (None where free)."""

    exact: FloatArray
    censored: FloatArray  # rows of (low, high)
    shapes: tuple[float | None, ...]
    loc: float | None
    scale: float
    by_moments: bool

    @property
    def rough(self) -> FloatArray:
        """The values, with each range standing in by its middle."""
        return np.append(self.exact, self.censored.mean(axis=1))


def _fixed_shape(shape: Shape, position: int, options: dict[str, Any]) -> float | None:
    aliases = f"f{position}", f"f{shape.name}", f"fix_{shape.name}"
    given = {name: options.pop(name, None) for name in aliases}
    names = [name for name, value in given.items() if value is not None]
    if len(names) > 1:
        raise ValueError(f"`{shape.name}` must be fixed once; got {', '.join(names)}.")
    if not names:
        return None
    value = as_scalar(given[names[0]], names[0])
    shape.require(value, names[0])
    return value


def _warn_if_meant_as_fixed(name: str, options: dict[str, Any], used: float) -> None:
    """Warn of a starting value for a parameter that is never estimated."""
    given = options.get(name)
    if given is not None and not np.array_equal(given, used):
        warn_input(
            f"`fit` ignores `{name}={given}`, which is only a starting value, and "
            f"keeps {name} at {used:g}. To set it, pass `f{name}`."
        )


def read_request(law: Law, data: Any, guesses: Any, kwds: Any) -> FitRequest:
    """Check what was passed to `fit`. Only a distribution of angles estimates `loc`."""
    parameters = law.parameters
    if len(guesses) > len(parameters):
        most = len(parameters)
        raise TypeError(f"`fit` takes {most} starting values at most; got {guesses}.")
    refuse_kappa(parameters, kwds)
    options = dict(kwds)
    shapes = tuple(_fixed_shape(s, i, options) for i, s in enumerate(parameters))
    floc, fscale = options.pop("floc", None), options.pop("fscale", None)
    loc = None if floc is None else as_scalar(floc, "floc")
    scale = 1.0 if fscale is None else as_scalar(fscale, "fscale")
    require(scale > 0, "fscale", "be positive", scale)
    method = options.pop("method", "MLE")
    method = method.upper() if isinstance(method, str) else method
    check_choice(method, "method", ("MLE", "MM"))
    if unknown := sorted(options.keys() - _IGNORED):
        known = ", ".join(f"f{shape.name}" for shape in parameters)
        of_unit = law.periodic and not {"degrees", "period"}.isdisjoint(unknown)
        hint = " For a unit of angle, pass `fscale=period / (2 * np.pi)`." * of_unit
        raise TypeError(
            f"`fit` got unknown arguments: {', '.join(unknown)}. It can fix {known}, "
            f"floc and fscale.{hint}"
        )
    _warn_if_meant_as_fixed("scale", options, scale)
    if not law.periodic:
        _warn_if_meant_as_fixed("loc", options, loc or 0.0)

    data = with_masks(without_unit(data, "data"))
    if isinstance(data, np.ma.MaskedArray):
        data = data.compressed()
    exact, censored = split_censored(data)
    if exact.size + censored.size == 0:
        raise ValueError("`data` must hold at least one value; got an empty array.")
    require(np.isfinite(exact), "data", "be finite", exact)
    if censored.size:
        require(method == "MLE", "method", "be 'MLE' for censored data", method)
    return FitRequest(exact, censored, shapes, loc, scale, method == "MM")
