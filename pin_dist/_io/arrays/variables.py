"""The arrays of a file by name, and the one, or the part of one, that is asked for."""

import math
import re
from collections.abc import Callable
from textwrap import shorten
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.errors import FileError

#: An array with fewer numbers is taken for settings, if there is a larger one.
FEWEST_SAMPLES = 128
NOT_SAMPLES = (
    "holds a spectrum or complex coefficients, and not samples over time. Give the "
    "recording or the epochs that it was computed from. Or load complex coefficients "
    "in Python, and pass them to `pin_dist.rayleigh_test` or `pin_dist.map_test`."
)
_LONGEST_LIST = 1000
_INDEXED = re.compile(r"(?P<name>.*?)\s*\[(?P<index>[^\[\]]*)\]")
_INDEX = re.compile(r"(-?\d{1,18})|(-?\d{1,18})?:(-?\d{1,18})?")

Index = tuple[int | slice, ...]


class Variable(NamedTuple):
    """An array that is not yet loaded, or an object that cannot be."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    #: Gives the part at an index, and all for ().
    load: Callable[[Index], NDArray[Any]]
    #: What it is, if that is no array.
    unread: str = ""

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)

    @property
    def is_real(self) -> bool:
        """Whether the array holds real numbers."""
        return self.dtype.kind in "fiu"


#: Fields of structs go by ``data.EEG``, and cells by ``runs[0]``.
Variables = dict[str, Variable]


def select(variables: Variables, variable: str | None) -> tuple[str, Index]:
    """The name of the array with the samples, and the index of their part of it."""
    if variable is None:
        return _only_signal(variables), ()
    if variable not in variables:  # HDF5's own names have slashes.
        variable = variable.strip("/").replace("/", ".")
    for name in variable, "".join(variable.split()):
        if name in variables:
            return name, ()
    indexed = _INDEXED.fullmatch(variable.strip())
    name = indexed["name"] if indexed else variable
    if indexed and not name:
        name = _only_signal(variables)
    if not indexed or name not in variables:
        raise FileError(
            f"there is no `variable` {variable!r:.80}; the file holds "
            f"{_describe(variables)}. Pick a part as in 'name[:, :, 0]'."
        )
    return name, _parse_index(indexed["index"], variables[name].shape)


def _only_signal(variables: Variables) -> str:
    real = [name for name, array in variables.items() if array.is_real]
    long = [name for name in real if variables[name].size >= FEWEST_SAMPLES]
    # What cannot be read is chosen all the same, so that the error is about it.
    unread = [
        name
        for name, array in variables.items()
        if array.unread or (array.dtype.kind == "c" and array.size >= FEWEST_SAMPLES)
    ]
    if unread and not long:
        return unread[0]
    names = long or [name for name in real if variables[name].size > 1]
    if len(variables) == 1 or len(names) == 1:
        return (names or list(variables))[0]
    raise FileError(
        "name one array of real numbers as `variable`, and its `axes` if need be; the "
        f"file holds {_describe({n: variables[n] for n in names or variables})}."
    )


def _describe(variables: Variables) -> str:
    names = sorted(variables, key=lambda name: -variables[name].size)
    listed = ", ".join(f"{name!r} {variables[name].shape}" for name in names)
    return shorten(listed, _LONGEST_LIST) or "nothing"


def _parse_index(text: str, shape: tuple[int, ...]) -> Index:
    parts = [_INDEX.fullmatch(part) for part in "".join(text.split()).split(",")]
    index = tuple(
        int(part[1]) if part[1] else slice(*(n and int(n) for n in part.groups()[1:]))
        for part in parts
        if part
    )
    fits = len(parts) == len(index) <= len(shape) and all(
        range(length)[at] if isinstance(at, slice) else -length <= at < length
        for at, length in zip(index, shape, strict=False)
    )
    if not fits:
        raise FileError(
            f"the index in `variable` must pick a part of the shape {shape}, by "
            f"numbers from 0 and ranges such as : or 2:5; got [{text:.80}]."
        )
    return index
