"""What the results share: they are frozen, and they print briefly."""

from dataclasses import fields
from typing import Any, Generic, NamedTuple, TypeAlias

import numpy as np

from pin_dist._typing import BoolArray, IntArray, Value

Counts: TypeAlias = np.integer[Any] | IntArray

#: The value of a field in a result that was pickled before the field existed.
UNKNOWN = np.float64(np.nan)

_DIGITS = 6
_MOST_SHOWN = 6  # elements of an array


def _show(value: Any) -> str:
    if isinstance(value, str):
        return repr(value)
    text = np.array2string(
        np.asarray(value),
        separator=", ",
        threshold=_MOST_SHOWN,
        edgeitems=2,
        formatter={"float_kind": lambda x: f"{x:.{_DIGITS}g}"},
    )
    return " ".join(text.split())


def in_samples(which: BoolArray) -> str:
    """Say, for a warning, how many samples it concerns, if there are several."""
    return f" in {which.sum():,} of {which.size:,} samples" if which.size > 1 else ""


class Result:
    """The base of the dataclasses that functions return, declared with no `repr`."""

    def __repr__(self: Any) -> str:
        names = (field.name for field in fields(self) if field.repr)
        shown = ", ".join(f"{name}={_show(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({shown})"


class ConfidenceInterval(NamedTuple, Generic[Value]):
    """The lower and upper bounds of an interval.

    Attributes
    ----------
    low, high : float or ndarray
        The bounds. They also unpack as a pair.

    Examples
    --------
    >>> from pin_dist import csm_interval
    >>> print(csm_interval(0.3667, 12).high.round(3))
    0.646
    """

    low: Value
    high: Value

    def __repr__(self) -> str:
        return f"ConfidenceInterval(low={_show(self.low)}, high={_show(self.high)})"
