"""Numbers and lists as they are written in a sentence."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

#: More frequencies than this are given as a range.
_MOST_LISTED = 16


def count_of(count: int, noun: str) -> str:
    """Write "1 channel" or "2 channels"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Iterable[str | float], word: str = "and") -> str:
    """Write "1, 2 and 3"."""
    texts = [item if isinstance(item, str) else f"{item:g}" for item in items]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}"


def in_hertz(freqs: ArrayLike) -> str:
    """List frequencies, or give their range if they are many."""
    values = np.atleast_1d(freqs)
    if values.size > _MOST_LISTED:
        return f"{values.size} frequencies from {values.min():g} to {values.max():g} Hz"
    return f"{listed(values.tolist())} Hz"


def in_range(least: int, most: int) -> str:
    """Write "9 to 12", or "12" if the two are equal."""
    return f"{most}" if least == most else f"{least} to {most}"


def in_runs(numbers: Iterable[int]) -> str:
    """Write "1 to 4, 6 and 7"."""
    values = np.sort(list(numbers))
    texts = []
    for run in np.split(values, np.flatnonzero(np.diff(values) > 1) + 1):
        texts += [f"{run[0]} to {run[-1]}"] if run.size > 2 else list(map(str, run))
    return listed(texts)
