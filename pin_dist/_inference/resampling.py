"""What the resampling methods share: their size, their batches, their p-value."""

from collections.abc import Callable

import numpy as np

from pin_dist._checks import as_integer, require
from pin_dist._typing import FloatArray

#: The most angles that one simulation may draw: several minutes' work. A choice.
_MOST_DRAWS = 10**9
#: Angles held at once. Tuned for time and memory; no p-value's distribution depends on
#: it.
_BATCH = 2**17
#: Counts are simulated angle by angle up to this total. Beyond it, samples as long as
#: the distinct angles stand in, but not shorter than `_SHORTEST`. Both are tuned for
#: time; the tests of the level with a million repeats would show too short a stand-in.
_MOST_REPEATS, _SHORTEST = 1000, 50


def as_resamples(n_resamples: int) -> int:
    """Check the number of simulated samples."""
    return as_integer(n_resamples, "n_resamples", least=1, most=_MOST_DRAWS // 100)


def simulated_length(n: FloatArray | int, rows: int) -> FloatArray:
    """Return how many angles to simulate for `n` that were given in `rows` rows."""
    return np.where(n <= max(rows, _MOST_REPEATS), n, max(rows, _SHORTEST))


def repeat(
    statistic: Callable[[int], FloatArray], count: int, n: int, abreast: int = 1
) -> FloatArray:
    """Join `count` results of ``statistic(size)`` along their last axis.

    One call draws `size` samples of `n` angles for each of `abreast` problems.
    """
    rule = f"be at most {_MOST_DRAWS // n:,} for samples of {n:,} angles"
    require(count * n <= _MOST_DRAWS, "n_resamples", rule, count)
    step = max(1, _BATCH // (n * abreast))
    sizes = np.diff(np.append(np.arange(0, count, step), count))
    return np.concatenate([statistic(int(size)) for size in sizes], axis=-1)


def simulated_pvalue(observed: FloatArray, null: FloatArray) -> FloatArray:
    """Return the share of `null` that is as large, counting the observation itself."""
    below = np.sort(null).searchsorted(observed, side="left")
    return np.asarray((1 + null.size - below) / (1 + null.size))
