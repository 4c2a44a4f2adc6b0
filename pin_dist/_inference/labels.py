"""Group labels that were passed as a sample, as in R's ``test(x, group)``."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pin_dist._checks import as_real, split_unit
from pin_dist._inference.axes import as_array
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

_WHOLE = 1e-9  # from a whole number, after a change of unit and back
#: By how much the distinct angles must outnumber the labels. Tuned: with less, the test
#: of rounded angles in tests/inference/test_input.py draws the warning.
_TIMES_AS_MANY, _TIMES_AS_MANY_IF_ROUNDED = 2, 4


@contextmanager
def explaining_text(sample: Any, cure: str) -> Iterator[None]:
    """Add to the refusal of a sample of strings how to pass the groups they name."""
    try:
        yield
    except TypeError as error:
        row = isinstance(sample, list | tuple) or getattr(sample, "ndim", 0) == 1
        if row and any(isinstance(x, str) for x in sample):
            raise TypeError(f"{error} If these are group labels, {cure}.") from None
        raise


def _rounded_alike(labels: FloatArray, angles: FloatArray) -> bool:
    """Tell whether `angles` are multiples of a whole step, and `labels` are too."""
    whole = np.rint(angles)
    if np.abs(angles - whole).max() > _WHOLE:
        return False
    return not np.any(labels % np.gcd.reduce(whole.astype(np.int64)))


def find_labels(sample: Any, name: str) -> FloatArray | None:
    """Return the distinct values of a sample that holds only whole numbers."""
    first = sample[0] if isinstance(sample, list | tuple | np.ndarray) else None
    if isinstance(first, float) and first % 1 > 0:  # nearly every sample, at no cost
        return None
    array = as_array(split_unit(sample, name)[0], name)
    if np.iscomplexobj(array):
        return None
    values = as_real(array, name)
    if np.any(values > np.floor(values)):
        return None
    return np.unique(values[~np.isnan(values)])


def warn_of_labels(labels: FloatArray, name: str, other: FloatArray, cure: str) -> None:
    """Warn if a sample with the values `labels` seems to label the `other` angles.

    Labels are a few whole numbers beside many distinct angles. If those angles are
    rounded to the same steps, the labels must also count up from 0 or 1.
    """
    angles = np.unique(other[~np.isnan(other)])
    if labels.size < 2 or angles.size <= _TIMES_AS_MANY * labels.size:
        return
    counting = labels[0] in (0, 1) and np.all(np.diff(labels) == 1)
    many = angles.size > _TIMES_AS_MANY_IF_ROUNDED * labels.size
    if (counting and many) or not _rounded_alike(labels, angles):
        warn_validity(
            f"`{name}` looks like group labels, with only {labels.size} distinct whole "
            f"numbers, but is read as a sample of angles. To compare groups, {cure}."
        )
