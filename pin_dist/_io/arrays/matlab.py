"""The arrays of a MATLAB file, through SciPy or h5py, and of any HDF5 file.

Each value gives its arrays by the ends of their names: ".field" in a struct, "[0]" in a
cell, and "" for itself. A cell of like arrays is one array, whose first axes count the
cells. A struct array is a struct of cells, as version 7.3 stores it.
"""

from functools import partial
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque, matfile_version

from pin_dist._checks import import_optional
from pin_dist._io.arrays.matlab_tags import unpacked_size
from pin_dist._io.arrays.variables import Index, Variable, Variables
from pin_dist._io.errors import FileError, check_size, damage_in

#: The most structs, cells and arrays in a file of version 7.3, which h5py opens one by
#: one. A cell may refer to another many times over, so the file's size is no bound.
MAX_PARTS = 100_000

#: As `matfile_version` counts them.
_VERSION_7_3 = 2


def list_matlab(path: Path) -> Variables:
    """The arrays of numbers and of text, at any depth."""
    # SciPy warns of MATLAB's objects, which are not read anyway.
    with damage_in("this is no MATLAB file, or it"), catch_warnings(action="ignore"):
        if matfile_version(str(path), appendmat=False)[0] == _VERSION_7_3:
            return list_hdf5(path, reverse=True)
        check_size(unpacked_size(path), "an unpacked MATLAB file")
        content = loadmat(str(path), appendmat=False)
        return _struct({n: _convert(content[n]) for n in content if n[:2] != "__"}, "")


def list_hdf5(path: Path, *, reverse: bool = False) -> Variables:
    """The datasets and attributes of a file. MATLAB stores their axes in `reverse`."""
    h5py = import_optional("h5py", f"Reading {path.name}", "matlab")
    with damage_in("the file"), h5py.File(path, "r") as file:
        variables = _Hdf5(path, h5py, reverse).convert(file)
    return {name.removeprefix("."): array for name, array in variables.items()}


def _convert(value: Any) -> Variables:
    """The arrays in one of SciPy's values."""
    if isinstance(value, MatlabOpaque):  # SciPy 1.18 renamed the field of its class.
        field = "_Class" if "_Class" in (value.dtype.names or ()) else "s2"
        return _unread(value[field].item(0))
    if not isinstance(value, np.ndarray) or isinstance(value, MatlabFunction):
        return {}
    if value.dtype.names:
        return _struct({field: _convert(value[field]) for field in value.dtype.names})
    if value.dtype.hasobject:
        return _cell([_convert(item) for item in value.flat], value.shape)
    return _text(value.tolist()) if value.dtype.kind == "U" else _array(value)


def _array(array: NDArray[Any], unread: str = "") -> Variables:
    """Wrap an array that is at hand."""
    return {"": Variable(array.shape, array.dtype, lambda at: array[*at, ...], unread)}


def _unread(kind: object) -> Variables:
    name = kind.decode("latin-1") if isinstance(kind, bytes) else kind or "object"
    return _array(np.array(None), f"a MATLAB {name}")


def _text(rows: list[str]) -> Variables:
    return _array(np.array(rows or [""]).squeeze())


def _struct(fields: dict[str, Variables], dot: str = ".") -> Variables:
    """The arrays that are not empty, each under the name of its field."""
    named = ((dot + n + end, x) for n in fields for end, x in fields[n].items())
    return {name: array for name, array in named if array.size}


def _cell(items: list[Variables], shape: tuple[int, ...]) -> Variables:
    """A cell without its axes of length 1, and as one array if its items are alike."""
    if len(items) <= 1:
        return items[0] if items else {}
    shape = tuple(length for length in shape if length > 1)
    arrays = [item[""] for item in items if "" in item]
    forms = {(array.shape, array.is_real, array.dtype.kind == "U") for array in arrays}
    if len(arrays) == len(items) and len(forms) == 1:
        dtype = np.result_type(*{array.dtype for array in arrays})
        whole = (*shape, *arrays[0].shape)
        return {"": Variable(whole, dtype, partial(_stack, arrays, shape))}
    names = (f"[{','.join(map(str, index))}]" for index in np.ndindex(shape))
    return _struct(dict(zip(names, items, strict=True)), "")


def _stack(items: list[Variable], shape: tuple[int, ...], index: Index) -> NDArray[Any]:
    """Load only the cells, and the part of each, that the index picks."""
    places = np.arange(len(items)).reshape(shape)[*index[: len(shape)], ...]
    parts = []
    for at in places.flat:
        parts.append(items[at].load(index[len(shape) :]))
        check_size(places.size * parts[-1].nbytes, "an unpacked array")
    return np.stack(parts).reshape(places.shape + parts[0].shape)


class _Hdf5:
    """Walks an HDF5 file, such as one of MATLAB 7.3."""

    def __init__(self, path: Path, h5py: Any, reverse: bool) -> None:
        self.path, self.h5py, self.reverse, self.parts = path, h5py, reverse, 0

    def convert(self, node: Any) -> Variables:
        """Do as `_convert` does. Nothing that lies in another file is followed."""
        if isinstance(node, self.h5py.Group):
            self._count(len(node))
            fields = self._attributes(node)
            for name in node:
                link = node.get(name, getlink=True)
                if name[0] != "#" and isinstance(link, self.h5py.HardLink):
                    fields[name] = self.convert(child := node[name])
                    if isinstance(child, self.h5py.Dataset):
                        fields[name] |= _struct(self._attributes(child))
            return _struct(fields)
        empty = getattr(node, "shape", None) is None or "MATLAB_empty" in node.attrs
        if empty or node.external or node.is_virtual:
            return {}
        if self.h5py.check_ref_dtype(node.dtype) and self.reverse:
            self._count(node.size)
            items = [self.convert(node.file[link]) for link in node[()].T.flat]
            return _cell(items, node.shape[::-1])
        if self.h5py.check_string_dtype(node.dtype) and node.size <= MAX_PARTS:
            return _attribute(node[()])
        if (kind := node.attrs.get("MATLAB_class")) == b"char":
            rows = self._read(node, ()).astype("<u2").reshape(node.shape[-1], -1)
            return _text([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        if node.attrs.get("MATLAB_object_decode") is not None:
            return _unread(kind)
        # Unlike its name, a dataset's reference is quick to find and to follow.
        shape = node.shape[::-1] if self.reverse else node.shape
        return {"": Variable(shape, node.dtype, partial(self._load, node.ref))}

    def _attributes(self, node: Any) -> dict[str, Variables]:
        return {} if self.reverse else {n: _attribute(x) for n, x in node.attrs.items()}

    def _count(self, parts: int) -> None:
        self.parts += parts
        if self.parts > MAX_PARTS:
            raise FileError(
                f"an HDF5 or MATLAB 7.3 file may have at most {MAX_PARTS:,} cells and "
                "fields. Save the samples on their own."
            )

    def _load(self, reference: Any, index: Index) -> NDArray[Any]:
        with damage_in("the file"), self.h5py.File(self.path, "r") as file:
            return self._read(file[reference], index)

    def _read(self, dataset: Any, index: Index) -> NDArray[Any]:
        index += (slice(None),) * (dataset.ndim - len(index))
        index = index[::-1] if self.reverse else index
        size = np.broadcast_to(0, dataset.shape)[index].size
        check_size(size * dataset.dtype.itemsize, "an unpacked array")
        array = np.asarray(dataset[index])
        return array.T if self.reverse else array


def _attribute(value: Any) -> Variables:
    """A small value of an HDF5 file, whose texts may come as bytes."""
    array = np.asarray(value)
    if array.dtype.kind in "OS":
        raw = [t if isinstance(t, bytes) else str(t).encode() for t in array.flat]
        array = np.reshape([text.decode(errors="replace") for text in raw], array.shape)
    return _array(array)
