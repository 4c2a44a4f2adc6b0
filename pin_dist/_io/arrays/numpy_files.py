"""Arrays saved by NumPy, alone or in an archive. Nothing is ever unpickled."""

import math
from functools import partial
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from pin_dist._io.arrays.variables import Index, Variable, Variables
from pin_dist._io.errors import FileError, check_size, damage_in


def list_npy(path: Path) -> Variables:
    """The one array of a file, which has no name and is mapped, not loaded."""
    with path.open("rb") as file:
        shape, dtype = _read_header(file, path.stat().st_size)
    return {"": Variable(shape, dtype, partial(_map, path))}


def list_npz(path: Path) -> Variables:
    """The arrays of an archive, of which only the headers are unpacked."""
    variables = {}
    with damage_in("this is no NumPy archive, or it"), ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    shape, dtype = _read_header(file, member.file_size)
                load = partial(_unpack, path, member.filename)
                variables[member.filename[:-4]] = Variable(shape, dtype, load)
    return variables


def _read_header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    with damage_in("this is no NumPy array, or it"):
        # Version 3 differs from 2 only in the encoding of the names of fields.
        first = npy.read_magic(file)[0] == 1
        read = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, _, dtype = read(file)
    needed = file.tell() + math.prod(shape) * dtype.itemsize
    if size < needed and not dtype.hasobject:
        raise FileError(f"the array is cut off: it has {size:,} of {needed:,} bytes.")
    return shape, dtype


def _map(path: Path, index: Index) -> NDArray[Any]:
    with damage_in("the array"):
        return npy.open_memmap(path, mode="r")[*index, ...]


def _unpack(path: Path, member: str, index: Index) -> NDArray[Any]:
    with damage_in("the archive"), ZipFile(path) as archive:
        check_size(archive.getinfo(member).file_size, "an unpacked array")
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)[*index, ...]
