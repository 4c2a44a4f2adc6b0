"""What the comparisons share: reading their `samples`, and a Bartlett correction."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import require
from pin_dist._inference.angles import Angles, Axis, broadcast, read_angles
from pin_dist._inference.axes import unlike_axes
from pin_dist._inference.labels import explaining_text, find_labels, warn_of_labels
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

#: Derived: here two terms of digamma(x) - log(x) err by less than the difference does.
_SERIES_FROM = 2000.0
_SPLIT = (
    "pass each group's angles as an argument of its own: "
    "`*[x[group == label] for label in np.unique(group)]`"
)


def _doubt_samples(samples: Sequence[ArrayLike], groups: dict[str, Angles]) -> None:
    """Warn of a sample that holds labels, or whose axes are not the first one's."""
    names = list(groups)
    for i, (name, data) in enumerate(groups.items()):
        other = groups[names[0] if i else names[1]]
        same_length = len(data.columns) == len(other.columns)
        if same_length and data.usable.size == 1 and other.columns.size:
            labels = find_labels(samples[i], name)
            if labels is not None:
                warn_of_labels(labels, name, other.columns[:, 0] * other.unit, _SPLIT)
        if i and (unlike := unlike_axes(samples[0], samples[i])):
            warn_validity(
                f"`samples[0]` and `{name}` have different {unlike}, and are compared "
                "by position. If that is intended, pass their `get_data()`."
            )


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
        with explaining_text(sample, _SPLIT):
            groups[name] = read_angles(
                sample, axis, nan_policy, degrees, period, each, test=True, name=name
            )
    masks = broadcast(**{name: data.usable for name, data in groups.items()})
    usable = np.asarray(np.logical_and.reduce(masks))
    _doubt_samples(samples, groups)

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
