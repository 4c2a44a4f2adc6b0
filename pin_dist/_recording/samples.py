"""Samples that are read on demand, and views of them that read nothing until asked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pin_dist._checks import as_real, split_unit
from pin_dist._typing import FloatArray, IntArray


class SampleReader(Protocol):
    """An array, or a reader that answers slices as an array does."""

    @property
    def shape(self) -> tuple[int, ...]:
        """(channels, times), or (epochs, channels, times)."""

    def __getitem__(self, key: Any, /) -> NDArray[Any]: ...


def as_samples(array: Any, name: str) -> NDArray[Any]:
    """Plain and memory-mapped arrays are left to be converted a block at a time."""
    array = split_unit(array, name)[0]  # results are in the samples' own unit
    plain = type(array) in {np.ndarray, np.memmap} and array.dtype.kind in "fiu"
    return array if plain else as_real(array, name)


class OnDemand:
    """A reader. Its subclasses give `shape`, and `read` for one slice of each axis.

    For the channels, `read` also takes an array of their rows.
    """

    shape: tuple[int, ...]

    def read(self, *key: Any) -> NDArray[Any]:
        raise NotImplementedError

    def __getitem__(self, key: Any, /) -> NDArray[Any]:
        parts = key if isinstance(key, tuple) else (key,)
        rest = len(self.shape) - len(parts)
        forward = all(isinstance(x, slice) and (x.step or 1) > 0 for x in parts)
        if rest < 0 or not forward:
            return np.asarray(np.asarray(self)[key])
        return self.read(*parts, *[slice(None)] * rest)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[Any]:
        return np.asarray(self[:], dtype)


@dataclass(frozen=True, eq=False)
class View(OnDemand):
    """Some channels and times of `samples`, less the mean of the `reference` rows."""

    samples: SampleReader
    shape: tuple[int, ...]
    rows: Sequence[int]
    first: int = 0
    reference: Sequence[int] = ()

    def read(self, *key: Any) -> NDArray[Any]:
        *epochs, channels, times = key
        wanted = range(self.first, self.first + self.shape[-1])[times]
        times = slice(wanted.start, wanted.stop, wanted.step)
        picks = np.array(self.rows, int)[channels]
        if isinstance(self.samples, OnDemand) and not self.reference:
            return self.samples.read(*epochs, picks, times)
        block = self.samples[*epochs, :, times]
        rows = block[..., picks, :]
        if not self.reference:
            return rows
        reference = block[..., list(self.reference), :]
        return np.asarray(rows - reference.mean(axis=-2, dtype=float, keepdims=True))


@dataclass(frozen=True, eq=False)
class Stretches(OnDemand):
    """Epochs that begin at `starts` in continuous `samples`."""

    samples: SampleReader
    shape: tuple[int, ...]
    starts: IntArray

    def read(self, *key: Any) -> FloatArray:
        starts = self.starts[key[0]].tolist()
        epochs = np.empty((len(starts), *self.shape[1:]))
        for epoch, start in zip(epochs, starts, strict=True):
            epoch[:] = self.samples[:, start : start + self.shape[2]]
        return epochs[:, key[1], key[2]]


@dataclass(frozen=True, eq=False)
class Selection(OnDemand):
    """Some of the epochs in `samples`."""

    samples: SampleReader
    shape: tuple[int, ...]
    epochs: IntArray

    def read(self, *key: Any) -> NDArray[Any]:
        places = self.epochs[key[0]].tolist()
        parts = [slice(at, at + 1) for at in places] or [slice(0)]
        return np.concatenate(
            [self.samples[part, :, key[2]][:, key[1]] for part in parts]
        )
