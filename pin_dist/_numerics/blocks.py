"""Elementwise work in pieces that stay in the processor's cache."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pin_dist._typing import BoolArray, FloatArray

#: Doubles per block. A kernel's dozen temporaries then fit in the second-level cache,
#: which makes it two to three times as fast as on a whole large array. Tuned, on
#: benchmarks/speed.py.
BLOCK = 8192


def spans(size: int, width: int = 1, block: int = BLOCK) -> Iterator[slice]:
    """Cut `size` items, each `width` doubles wide, into slices of about one block."""
    step = max(1, block // max(width, 1))
    return (slice(start, start + step) for start in range(0, size, step))


def pick(value: Any, where: slice | BoolArray | Any) -> Any:
    """Index an array, or pass on a scalar that stands for all of its elements."""
    return value[where] if isinstance(value, np.ndarray) and value.ndim else value


def blockwise(
    kernel: Callable[..., FloatArray], first: FloatArray, *rest: Any, width: int = 1
) -> FloatArray:
    """Apply an elementwise `kernel` to arrays that broadcast, a block at a time.

    The kernel gets `first` as a non-empty 1-D array, and each of `rest` as an array of
    that length or, where it holds one value, as a scalar. `width` is the number of
    doubles that the kernel spends on each element, as in a quadrature.
    """
    shape = np.broadcast(first, *rest).shape
    if first.shape != shape:
        first = np.broadcast_to(first, shape)
    first = first.reshape(-1)
    others = [_flatten(value, shape) for value in rest]
    if 0 < first.size * width <= BLOCK:
        return kernel(first, *others).reshape(shape)
    result = np.empty(first.size)
    for span in spans(first.size, width):
        result[span] = kernel(first[span], *(pick(value, span) for value in others))
    return result.reshape(shape)


def _flatten(value: Any, shape: tuple[int, ...]) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    return value.flat[0] if value.size == 1 else np.broadcast_to(value, shape).ravel()


def batches(
    *keys: Any, crowd: Any, few: int = 0
) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Yield each combination of 1-D or scalar `keys`, as floats, and where it occurs.

    Those that occur fewer than `crowd` times come last, all together, and keep their
    arrays, unless they are only `few`. `crowd` is a number, or one for each element.
    """
    arrays = [key for key in keys if np.ndim(key)]
    if not arrays:
        yield tuple(map(float, keys)), slice(None)
        return
    size = arrays[0].size
    order = np.lexsort(arrays[::-1])
    new = np.zeros(size + 1, bool)
    new[[0, -1]] = True
    for key in arrays:
        ordered = key[order]
        new[1:-1] |= ordered[1:] != ordered[:-1]
    bounds = np.flatnonzero(new)
    counts, firsts = np.diff(bounds), order[bounds[:-1]]
    crowded = counts >= pick(crowd, firsts)
    crowded |= crowded.size - np.count_nonzero(crowded) <= few
    for index in np.flatnonzero(crowded):
        members = order[bounds[index] : bounds[index + 1]]
        yield tuple(float(pick(key, firsts[index])) for key in keys), members
    if not crowded.all():
        members = order[np.repeat(~crowded, counts)]
        yield tuple(pick(key, members) for key in keys), members


def groups(*keys: Any) -> Iterator[tuple[tuple[float, ...], Any]]:
    """Yield each distinct combination of 1-D or scalar `keys`, and where it occurs."""
    return batches(*keys, crowd=0)
