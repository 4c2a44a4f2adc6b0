"""A caller's arrays: the axes along which one sample lies, and how others line up."""

import math
from typing import Any

import numpy as np

from pin_dist._checks import is_xarray, with_masks

_MNE_AXES = {"ch_names": "channels", "freqs": "frequencies", "times": "times"}
_SINGLE = 1e-6  # Derived: MNE's files round times and frequencies to single precision.


def as_array(angles: Any, name: str) -> Any:
    """Convert without losing a mask, also of the rows of a list, or pandas' NA."""
    try:
        array = np.asanyarray(with_masks(angles))
    except ValueError:
        raise ValueError(
            f"`{name}` must be rectangular; got rows of unequal lengths. Pad them with "
            "NaN, and set any `nan_policy` to 'omit'."
        ) from None
    if array.dtype == object and hasattr(angles, "isna"):
        return np.where(angles.isna(), np.nan, array)
    if np.ma.is_masked(array):
        return array
    return np.asarray(array) if array.dtype.kind in "biufc" else angles


def read_axes(axis: object, shape: tuple[int, ...], name: str) -> list[int]:
    """Return the axes of one sample, counted from the front."""
    ndim = len(shape) or 1
    if axis is None:
        return list(range(ndim))
    axes = []
    for each in axis if isinstance(axis, tuple | list) else (axis,):
        if isinstance(each, bool) or not isinstance(each, int | np.integer):
            raise TypeError(
                f"`axis` must be an integer, a tuple of them or None; got {axis!r}."
            )
        if not -ndim <= each < ndim or each % ndim in axes:
            raise np.exceptions.AxisError(
                f"`axis` must name distinct axes of `{name}`, which has shape {shape}; "
                f"got {axis}."
            )
        axes.append(int(each) % ndim)
    return axes


def pool(array: Any, axes: list[int]) -> Any:
    """Join `axes` into one, at the front."""
    if axes == [0] and array.ndim:
        return array
    array = np.moveaxis(np.atleast_1d(array), axes, range(len(axes)))
    return array.reshape(math.prod(array.shape[: len(axes)]), *array.shape[len(axes) :])


def lay_along(row: Any, name: str, axes: list[int], shape: tuple[int, ...]) -> Any:
    """Lay one row beside a table, along that one of its `axes` which is as long."""
    if row.ndim != 1 or len(shape) < 2 or row.size == 1 or not axes:
        return row
    along, *others = [axis for axis in axes if shape[axis] == row.size] or axes[:1]
    if others:
        raise ValueError(
            f"`{name}` must have all the axes of the table beside it, {shape}, if it "
            f"fits several that are pooled; got shape {row.shape}. Add them, as "
            f"`{name}[:, None]` does."
        )
    return row.reshape([-1 if axis == along else 1 for axis in range(len(shape))])


def unlike_axes(first: Any, second: Any) -> str | None:
    """Say where two of MNE's objects would match different channels, bins or times.

    Axes of unequal lengths are left to the check of shapes.
    """
    if not (hasattr(first, "ch_names") and hasattr(second, "ch_names")):
        return None
    for attribute, what in _MNE_AXES.items():
        ours, theirs = (np.ravel(getattr(x, attribute, ())) for x in (first, second))
        if ours.size != theirs.size:
            continue
        if attribute == "ch_names":
            differ = ours != theirs
        else:
            differ = ~np.isclose(ours, theirs, rtol=_SINGLE, atol=_SINGLE)
        if differ.any():
            return f"{what}, such as {ours[differ][0]} and {theirs[differ][0]}"
    return None


def check_dimensions(arrays: dict[str, tuple[Any, tuple[int, ...]]]) -> None:
    """Refuse two xarray objects, each with its shape as laid, whose names would mix."""
    places = []
    for array, shape in arrays.values():
        dims = array.dims if is_xarray(array) else ()
        ends = [i - len(shape) for i, size in enumerate(shape) if size > 1]
        long = [dim for dim in dims if array.sizes[dim] > 1]
        places.append(dict(zip(long, ends, strict=False)))
    if any(places[1].get(dim, end) != end for dim, end in places[0].items()):
        names = " and ".join(f"`{name}`" for name in arrays)
        got = " and ".join(str(array.dims) for array, _ in arrays.values())
        raise ValueError(
            f"{names} must have each dimension on the same axis; got {got}. Transpose "
            "them alike, and give the samples' `axis`."
        )
