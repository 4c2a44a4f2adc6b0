"""Faults in a file, which reach the user under the file's name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pin_dist._recording.names import UnknownNameError

#: The limit for what is loaded whole. Other formats are read a piece at a time.
MAX_BYTES = 2 * 10**9


class FileError(ValueError):
    """A fault in a file. `naming` adds the file's name."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Raise the faults found in a file as `ValueError`, under its name."""
    try:
        yield
    except (FileError, UnknownNameError) as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


@contextmanager
def damage_in(part: str) -> Iterator[None]:
    """Raise what another library finds wrong with `part` of a file, in plain words."""
    try:
        yield
    except (FileError, ImportError, MemoryError, PermissionError, Warning):
        raise
    except Exception as error:  # Readers raise errors of every kind.
        raise FileError(f"{part} is cut off or damaged.") from error


def check_size(size: int, what: str) -> None:
    """Refuse to hold more than `MAX_BYTES` of a file in memory."""
    if size > MAX_BYTES:
        raise FileError(
            f"{what} may have at most {MAX_BYTES / 1e9:g} GB; got {size:,} bytes. "
            "Split it. A recording may also be saved as EDF, FIF or .npy."
        )
