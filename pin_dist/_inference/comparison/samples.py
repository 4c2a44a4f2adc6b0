"""What the comparisons share: reading their `samples`, and a Bartlett correction."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import require
from pin_dist._inference.angles import Angles, Axis, broadcast, read_angles
from pin_dist._typing import FloatArray

#: Derived: here two terms of digamma(x) - log(x) err by less than the difference does.
_SERIES_FROM = 2000.0


def read_groups(
    samples: Sequence[ArrayLike],
    axis: Axis,
    nan_policy: str,
    degrees: bool,
    period: float | None,
    counts: Sequence[ArrayLike | None] | None,
) -> list[Angles]:
    """Read the arrays that a test compares, with one array of `counts` for each.

    They are broadcast and share `usable`, so that column j of each belongs to test j.
    """
    rule = "be 2 or more arrays, each an argument of its own (`*samples` for a list)"
    require(len(samples) >= 2, "samples", rule, len(samples))
    counts = [None] * len(samples) if counts is None else counts
    got = len(counts) if np.iterable(counts) else str(counts)
    rule = f"hold one array for each of the {len(samples)} samples"
    require(got == len(samples), "counts", rule, got)
    groups = {}
    for i, (sample, each) in enumerate(zip(samples, counts, strict=True)):
        name = f"samples[{i}]"
        groups[name] = read_angles(
            sample, axis, nan_policy, degrees, period, each, test=True, name=name
        )
    masks = broadcast(**{name: data.usable for name, data in groups.items()})
    usable = np.asarray(np.logical_and.reduce(masks))

    def align(data: Angles) -> Angles:
        place = np.reshape(np.cumsum(data.usable) - 1, data.usable.shape)
        which = np.broadcast_to(place, usable.shape)[usable]
        sizes = np.broadcast_to(data.sizes, usable.shape).copy()
        weights = None if data.weights is None else data.weights[:, which]
        return Angles(data.columns[:, which], usable, sizes, data.unit, weights)

    return [align(data) for data in groups.values()]


def log_variance(n: FloatArray, means: int) -> FloatArray:
    """Return the mean of n log(fitted variance / true one), for normal data."""
    half = (n - means) / 2
    direct = special.digamma(half) - np.log(half)
    excess = np.where(half < _SERIES_FROM, direct, -(0.5 + 1 / (12 * half)) / half)
    return np.asarray(n * (excess + np.log1p(-means / n)))
