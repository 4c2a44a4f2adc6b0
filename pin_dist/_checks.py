"""Argument checks. An error names the argument, the rule and the value."""

import importlib
import inspect
from collections.abc import Collection, Iterable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._typing import FloatArray

_PLAIN = frozenset({np.ndarray, np.float64, np.int64, float, int, complex, str})


def everywhere(holds: Any) -> bool:
    """Do as `np.all` does, in a tenth of its time on small input."""
    if isinstance(holds, bool | np.bool_):
        return bool(holds)
    return bool(np.count_nonzero(holds) == np.size(holds))


def require(holds: ArrayLike, name: str, rule: str, value: ArrayLike) -> None:
    """Raise "`name` must `rule`; got ..." with the first value that breaks the rule."""
    if not everywhere(holds):
        holds, value = np.broadcast_arrays(holds, value)
        raise ValueError(f"`{name}` must {rule}; got {value[~holds].tolist()[0]!r}.")


def with_masks(value: Any) -> Any:
    """Stack a list with masked rows, whose masks NumPy would drop. Pass all else."""
    rows = value if isinstance(value, list | tuple) else ()
    masked = any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, rows)))
    if masked and len(set(map(np.shape, rows))) == 1:
        return np.ma.asarray(np.ma.stack(rows))
    return value


def is_xarray(value: Any) -> bool:
    """Tell an object of xarray's. One of h5py's has `dims` and `attrs` too."""
    return hasattr(type(value), "dims") and hasattr(type(value), "sizes")


def split_unit(value: Any, name: str) -> tuple[Any, Any]:
    """Return the bare numbers and their unit, or `value` itself and None.

    The quantities of astropy, pint, unyt and quantities are known by their attributes,
    so none of those packages is imported.
    """
    if type(value) in _PLAIN or hasattr(type(value), "isna"):  # pandas has no units
        return value, None
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return value, None
        rows, units = zip(*(split_unit(row, name) for row in value), strict=True)
        if len(names := sorted(set(map(str, units)))) > 1:
            raise ValueError(f"`{name}` must have one unit; got {' and '.join(names)}.")
        return rows, units[0]
    if is_xarray(value):  # xarray wraps one
        if hasattr(type(value), "data_vars"):
            raise TypeError(
                f"`{name}` must be one array; got a Dataset of {list(value)}. Pass one "
                "of its variables."
            )
        return split_unit(value.data, name)
    unit = getattr(value, "unit", getattr(value, "units", None))
    # MNE's spectra have a method named `units`. Some of astropy's units are callable.
    if unit is None or isinstance(unit, str) or inspect.ismethod(unit):
        return value, None
    numbers = getattr(value, "magnitude", None)
    if numbers is None:
        numbers = np.asarray(value)
        if hasattr(value, "mask"):
            numbers = np.ma.array(numbers, mask=value.mask)
    bare = str(unit).removeprefix("1.0 ") in ("", "dimensionless")
    return numbers, None if bare or np.iscomplexobj(numbers) else unit


def without_unit(value: Any, name: str) -> Any:
    """Refuse an object that carries a unit, which NumPy would drop."""
    numbers, unit = split_unit(value, name)
    if unit is not None:
        raise ValueError(
            f"`{name}` must be plain numbers; got the unit '{unit}'. Convert it to the "
            "unit that the help states, if any, and pass the bare value."
        )
    return numbers


def as_real(value: ArrayLike, name: str) -> FloatArray:
    """Convert to an array of doubles, with NaN for masked entries. Refuse a unit."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    value = without_unit(value, name)
    try:
        value = with_masks(value)
        if value is None or np.asarray(value).dtype.kind in "cSUMm":
            raise TypeError
        if isinstance(value, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(value.astype(float), np.nan))
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        shown = " ".join(repr(value).split())
        raise TypeError(f"`{name}` must hold real numbers; got {shown:.80}.") from None


def as_scalar(value: ArrayLike, name: str) -> float:
    """Convert to one finite float."""
    array = as_real(value, name)
    if array.ndim:
        raise ValueError(f"`{name}` must be one number; got shape {array.shape}.")
    require(np.isfinite(array), name, "be finite", array)
    return float(array)


def as_nonnegative(value: ArrayLike, name: str) -> FloatArray:
    """Convert to doubles that are at least 0. NaN passes, to propagate."""
    array = as_real(value, name)
    require(~(array < 0), name, "be at least 0", array)
    return array


def as_fraction(value: ArrayLike, name: str) -> FloatArray:
    """Convert to doubles in [0, 1]. NaN passes, to propagate."""
    array = as_real(value, name)
    require(~((array < 0) | (array > 1)), name, "lie in [0, 1]", array)
    return array


def as_level(value: ArrayLike, name: str) -> FloatArray:
    """Convert a significance level, confidence level or power: strictly in (0, 1)."""
    array = as_real(value, name)
    require((array > 0) & (array < 1), name, "lie strictly between 0 and 1", array)
    return array


def as_count(
    value: ArrayLike, name: str, *, least: int, most: float = np.inf
) -> FloatArray:
    """Convert whole numbers within limits to doubles."""
    array = as_real(value, name)
    whole = np.isfinite(array) & (array == np.floor(array))
    require(whole & (array >= least), name, f"be an integer of at least {least}", value)
    require(array <= most, name, f"be at most {most:,.0f}", value)
    return array


def as_weights(value: ArrayLike, name: str) -> FloatArray:
    """Convert real weights, with 0 for masked ones. Their unit does not matter."""
    numbers = with_masks(split_unit(value, name)[0])
    array = as_real(numbers.filled(0) if np.ma.isMA(numbers) else numbers, name)
    require((array >= 0) & (array < np.inf), name, "be finite and at least 0", array)
    return array


def as_probability(value: ArrayLike, name: str) -> float:
    """Do as `as_level` does, for one number."""
    return float(as_level(as_scalar(value, name), name))


def as_integer(value: ArrayLike, name: str, *, least: int, most: float = np.inf) -> int:
    """Do as `as_count` does, for one number."""
    as_scalar(value, name)
    return int(as_count(value, name, least=least, most=most))


def check_choice(value: object, name: str, choices: Collection[object]) -> None:
    """Refuse an option that is not among `choices`."""
    if not ((value is None or isinstance(value, str)) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"`{name}` must be one of {listed}; got {value!r}.")


def _labels(value: Any) -> dict[Any, Any]:
    """Return the labels along each axis of an object of pandas' or xarray's."""
    if type(value) in _PLAIN:
        return {}
    if is_xarray(value):
        return {f"labels of {dim!r}": index for dim, index in value.indexes.items()}
    axes = value.axes if hasattr(value, "iloc") else ()
    return dict(zip(("rows", "columns"), axes, strict=False))


def check_order(first: Any, name: str, others: Iterable[Any], label: str) -> None:
    """Refuse labelled objects whose entries would be paired wrongly by position."""
    seen: dict[Any, Any] = {}
    for part in first, *others:
        for axis, index in _labels(part).items():
            expected = seen.setdefault(axis, index)
            if not index.equals(expected) and index.isin(expected).all():
                cure = f"`{label}.reindex_like({name})`"
                if axis == "rows":
                    cure = f"`{label}.loc[{name}.index]`"
                raise ValueError(
                    f"`{label}` must have its {axis} in the order of `{name}`; got the "
                    f"same index in another order. Sort them alike: {cure}."
                )


def import_optional(module: str, purpose: str, extra: str | None = None) -> ModuleType:
    """Import an optional package, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        hint = f" (it comes with pin-dist's `{extra}` extra)" if extra else ""
        message = f"{purpose} needs {package}: run `pip install {package}`{hint}."
        raise ImportError(message) from error
