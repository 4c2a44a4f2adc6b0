"""Read `angles` once, for every function: type, unit, counts, axes, missing values."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import (
    as_count,
    as_real,
    as_weights,
    check_choice,
    check_order,
    require,
    split_unit,
)
from pin_dist._inference.axes import (
    as_array,
    check_dimensions,
    lay_along,
    pool,
    read_axes,
)
from pin_dist._inference.detection.coefficients import warn_of_real
from pin_dist._numerics.circle import TAU, Samples, centre
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._units import read_unit, to_radians, warn_of_degrees

#: The axis or axes along which one sample lies, or None for all.
Axis: TypeAlias = int | tuple[int, ...] | None

NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]

#: One angle has a CSM of 1 in any case, so it says nothing of concentration.
FEWEST = 2

NOT_COUNTS = (
    "`weights` do not say how many independent angles there are, so they give "
    "estimates, but no interval, p-value or correction of bias"
)

#: Derived: a double this large has only four digits left for the direction.
_LARGEST = 1e12
#: Angles below this are 0. Derived: gamma squared then cannot overflow.
_SMALLEST = 1e-50
#: Derived: the log-likelihood of so many angles has only four decimals left.
_MOST_COUNTED = 1e12


class Reading(TypedDict, total=False):
    """The options that say how to read angles, for overloads."""

    axis: Axis
    nan_policy: NanPolicy
    degrees: bool
    period: float | None


@dataclass(frozen=True, eq=False)
class Angles:
    """The samples of an array that can be analysed, and where their results belong.

    Attributes
    ----------
    columns : ndarray, shape (angles, usable samples)
        In radians, with NaN for an angle that is left out.
    usable : ndarray of bool
        Which samples have a column. It has the shape of a result.
    sizes : ndarray of int
        The number of angles present in each sample, usable or not, with repeats.
    unit : float
        One radian in the caller's unit.
    weights : ndarray shaped like `columns`, or None
        How often each angle occurred, if the caller said so; 0 for one left out.
    heaviest : ndarray or None
        If the weights are real and not counts, each column's largest, by which they
        have been divided.
    """

    columns: FloatArray
    usable: BoolArray
    sizes: IntArray
    unit: float
    weights: FloatArray | None = None
    heaviest: FloatArray | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle, also from when `sizes` was called ``counts``."""
        vars(self).update(state, sizes=state.get("sizes", state.get("counts")))

    @property
    def n(self) -> FloatArray:
        """The number of angles in each column."""
        return self.sizes[self.usable].astype(float)

    def centre(self, origin: Any = None, which: Any = slice(None)) -> Samples:
        """Measure the columns `which` from `origin`, by default their own means."""
        weights = None if self.weights is None else self.weights[:, which]
        return centre(self.columns[:, which], origin, weights)

    def to_result(self, values: ArrayLike) -> Any:
        """Lay out one value per column as a result, with NaN for the other samples."""
        if self.usable.ndim == 0 and self.usable:
            return np.asarray(values, float).flat[0]
        result = np.full(self.usable.shape, np.nan)
        result[self.usable] = values
        return result[()]


def _radians(array: Any, name: str, period: float | None) -> FloatArray:
    """Return radians, NaN where missing or masked."""
    if np.iscomplexobj(array):
        numbers = np.ma.filled(array, 0).astype(complex, copy=False)
        require(~np.isinf(numbers), name, "be finite", numbers)
        array, period = np.where(numbers == 0, np.nan, np.angle(numbers)), None
    if getattr(getattr(array, "dtype", None), "kind", "f") in "Mm":
        raise TypeError(
            f"`{name}` must hold real numbers; got {array.dtype}. Convert times to "
            "numbers, such as decimal hours with `period=24`."
        )
    values = as_real(array, name)
    size = np.abs(values)
    largest = np.fmax.reduce(size, axis=None, initial=0)
    limit = _LARGEST * (period or TAU) / TAU
    if largest > limit:
        require(~(size > limit), name, f"be finite and within {limit:g} of 0", values)
    if period is None:
        warn_of_degrees(largest, name, "`degrees=True`")
    elif period != TAU:
        values = to_radians(values, period)
        size = np.abs(values)
    if np.count_nonzero(tiny := size < _SMALLEST):
        values = np.where(tiny, 0, values)
    return values


def _with_weights(
    angles: Any,
    values: FloatArray,
    left_out: Any,
    given: Any,
    axis: Axis,
    name: str,
    kind: str,
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """Return the values, which are left out, and their weights, all in one shape."""
    label = kind + "".join(name.partition("[")[1:])
    array = as_array(split_unit(given, label)[0], label)  # a unit changes no fit
    weights = np.where(np.ma.getmask(array), 0, as_real(array, label))
    shape = max(values.shape, weights.shape, key=len)
    lay = partial(lay_along, axes=read_axes(axis, shape, name), shape=shape)
    left_out = lay(np.broadcast_to(left_out, values.shape), name)
    values, weights = lay(values, name), lay(weights, label)
    check_order(angles, name, [given], label)
    check_dimensions({name: (angles, values.shape), label: (given, weights.shape)})
    values, weights = broadcast(**{name: values, label: weights})
    weights = np.where(np.isnan(values) & np.isnan(weights), 1, weights)  # padding
    if kind == "weights":
        as_weights(weights, label)
    elif (real := weights[weights > np.floor(weights)]).size:
        raise ValueError(
            f"`{label}` must be an integer of at least 0; got {real[0]}. `estimate` "
            f"and `csm` take real numbers too, but {NOT_COUNTS}."
        )
    else:
        as_count(weights, label, least=0, most=_MOST_COUNTED)
    return np.where(weights > 0, values, np.nan), left_out | (weights == 0), weights


def arrange(
    values: Any,
    left_out: Any,
    axis: Axis,
    nan_policy: str,
    *,
    weights: FloatArray | None = None,
    counted: bool = True,
    name: str = "angles",
    fewest: int = FEWEST,
    unit: float = 1.0,
) -> Angles:
    """Put each sample of angles or complex `values` in a column, keeping the order.

    NaN follows `nan_policy`, except where `left_out`, a mask, is set. A sample that is
    left with fewer than `fewest` values is not usable. Unless `weights` are `counted`,
    each value that has any counts once.
    """
    check_choice(nan_policy, "nan_policy", get_args(NanPolicy))
    given, of_angles = values.shape, values.dtype.kind != "c"
    axes = read_axes(axis, given, name)
    values = pool(values, axes)
    length, shape = len(values), values.shape[1:]
    most = length
    if weights is not None:
        weights = pool(weights, axes)
        counts = weights if counted else weights > 0
        most = int(counts.sum(axis=0).max()) if math.prod(shape) else fewest * length
        require(most <= _MOST_COUNTED, "counts", "add up to at most 1e12", most)
    if most < fewest:
        where = f" along axis {axis} of shape {given}" if len(given) > 1 else ""
        least = f"{fewest} {'angles' if of_angles else 'values'}"
        raise ValueError(f"`{name}` must hold at least {least}; got {most}{where}.")
    columns, missing = values.reshape(length, math.prod(shape)), np.isnan(values)
    if weights is None and not np.count_nonzero(missing):
        sizes = np.full(shape, length)
        return Angles(columns, np.asarray(sizes >= fewest), sizes, unit)

    present = ~missing if weights is None else np.where(missing, 0, counts)
    sizes = np.asarray(present.sum(axis=0), np.int64)
    usable = np.asarray(sizes >= fewest)
    faults = missing & ~pool(left_out, axes) if left_out.any() else missing
    if nan_policy == "raise":
        zero = " or zero coefficient" if of_angles else ""
        rule = f"have no NaN{zero} when `nan_policy` is 'raise'"
        require(~faults, name, rule, values)
    if nan_policy == "propagate":
        usable &= ~faults.any(axis=0)
    kept = slice(None) if usable.all() else usable.ravel()
    heaviest = None
    if weights is not None:
        weights = np.where(missing, 0, weights).reshape(columns.shape)[:, kept]
        if not counted:  # so that no scale overflows, or underflows
            weights /= (heaviest := weights.max(axis=0, initial=0))
    return Angles(columns[:, kept], usable, sizes, unit, weights, heaviest)


def read_angles(
    angles: ArrayLike,
    axis: Axis,
    nan_policy: str,
    degrees: bool,
    period: float | None = None,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    test: bool = False,
    name: str = "angles",
    fewest: int = FEWEST,
) -> Angles:
    """Check the arguments that all functions of angles share.

    An entry that is masked or has a count or weight of 0 is always left out. NaN, and a
    coefficient of zero, follow `nan_policy`. For a `test`, real ones draw a warning.
    """
    numbers, period = read_unit(angles, name, degrees, period)
    array = as_array(numbers, name)
    values = _radians(array, name, period)
    left_out: Any = np.ma.getmask(array)
    if counts is not None and weights is not None:
        raise ValueError("`weights` must come without `counts`; pass their product.")
    kind, each = "counts" if weights is None else "weights", None
    if (given := counts if weights is None else weights) is not None:
        values, left_out, each = _with_weights(
            angles, values, left_out, given, axis, name, kind
        )
    data = arrange(
        values,
        left_out,
        axis,
        nan_policy,
        weights=each,
        counted=weights is None,
        name=name,
        fewest=fewest,
        unit=(period or TAU) / TAU,
    )
    if test:
        warn_of_real(data.columns, array, name)
    return data


def broadcast(**arrays: Any) -> tuple[Any, ...]:
    """Broadcast arguments together, or name those that will not."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        names = " and ".join(f"`{name}`" for name in arrays)
        shapes = " and ".join(str(np.shape(array)) for array in arrays.values())
        raise ValueError(f"{names} must broadcast; got shapes {shapes}.") from None
