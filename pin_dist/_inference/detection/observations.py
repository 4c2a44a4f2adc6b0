"""Read the samples of `map_test` without copying them, and warn of the wrong ones."""

from typing import Any, NamedTuple

import numpy as np

from pin_dist._checks import as_real, require
from pin_dist._inference.axes import as_array, unlike_axes
from pin_dist._inference.detection.coefficients import as_coefficients, on_a_line
from pin_dist._inference.labels import explaining_text, find_labels, warn_of_labels
from pin_dist._typing import ComplexArray, FloatArray, IntArray
from pin_dist._units import in_radians, refuse_signals, warn_of_degrees
from pin_dist._warnings import warn_input, warn_validity

_FEWEST = 3  # observations in a sample, since two always fit an ellipse
_SPLIT = "pass two samples: `map_test(x[group == first], x[group == second])`"

#: Angles look like differences if at least `_SEVERAL` points are significant, and half
#: of those have a mean direction within `_NEAR` standard errors of 0. Tuned: see
#: ``benchmarks/maps.py paired``. Of more points, `_MOST_INSPECTED` stand for all.
_SEVERAL, _NEAR, _MOST_INSPECTED = 10, 1.5, 32
_SIGNIFICANT = 0.05


class Observations(NamedTuple):
    """One sample of maps.

    Attributes
    ----------
    name : str
        What an error calls it.
    values : ndarray, shape (observations, ...)
        In radians or complex, and perhaps masked.
    rows : ndarray of int
        The observations that are not missing throughout.
    bads : list of int
        The places of bad channels, on the map's first axis.
    phases : bool
        Whether only the phases count.
    """

    name: str
    values: Any
    rows: IntArray
    bads: list[int]
    phases: bool

    def points(self, where: tuple[Any, ...]) -> ComplexArray:
        """Return coefficients, or unit vectors, with a column for each point `where`.

        A column that is flat, real or from a bad channel is NaN.
        """
        block = self.values[:, *where] if self.values.ndim > 1 else self.values[:, None]
        if self.rows.size < len(block):
            block = block[self.rows]
        if self.phases and block.dtype.kind != "c":
            block = as_real(block, self.name)
            require(~np.isinf(block), self.name, "be finite", block)
            block = np.exp(1j * block)
        block = as_coefficients(block, "use the statistic 'csm'", self.name)[0]
        block = block.astype(complex)
        block[:, on_a_line(block)] = np.nan
        if self.bads:
            block[:, np.isin(where[0], self.bads)] = np.nan
        return np.asarray(block / np.abs(block) if self.phases else block)


def _rows_present(values: Any, phases: bool) -> IntArray:
    """Return the observations that have a value at some point of the map."""

    def missing(part: Any) -> Any:
        part = np.ma.filled(part, np.nan)
        return np.isnan(part) | (phases and np.iscomplexobj(part) and part == 0)

    present = np.ones(len(values), bool)
    if values.size:
        # One point clears nearly every observation, at no cost.
        corner = values[:, *[0] * (values.ndim - 1)]
        for row in np.flatnonzero(missing(corner)):
            present[row] = not missing(values[row : row + 1]).all()
    # If nothing is there at all, the map is NaN, as any of its points would be.
    return np.flatnonzero(present if present.any() else ~present)


def _read(sample: Any, name: str, phases: bool) -> Observations:
    bads = []
    if hasattr(sample, "events") and hasattr(sample, "ch_names"):  # MNE's epochs
        refuse_signals(sample, name)
        bads = [i for i, ch in enumerate(sample.ch_names) if ch in sample.info["bads"]]
        sample = sample.data  # NumPy would copy them one by one.
    sample = in_radians(sample, name)
    values = as_array(sample, name)
    plain = isinstance(values, np.ndarray) and values.dtype.kind in "fc"
    with explaining_text(sample, _SPLIT):
        values = np.atleast_1d(values if plain else as_real(values, name))
    rows = _rows_present(values, phases)
    require(
        rows.size >= _FEWEST, name, f"hold at least {_FEWEST} observations", rows.size
    )
    if values.dtype.kind == "f":
        warn_of_degrees(np.ma.filled(values, 0), name, f"`np.deg2rad({name})`")
    return Observations(name, values, rows, bads, phases)


def read_maps(a: Any, b: Any, *, phases: bool) -> list[Observations]:
    """Read one sample, or two whose points correspond."""
    first = _read(a, "a", phases)
    if b is None:
        return [first]
    second = _read(b, "b", phases)
    ours, theirs = first.values.shape, second.values.shape
    if ours[1:] != theirs[1:]:
        message = f"`b` must have the map's shape of `a`, {ours[1:]}; got {theirs[1:]}."
        if theirs == ours[:1]:
            message += f" If it holds group labels, {_SPLIT}."
        raise ValueError(message)
    if unlike := unlike_axes(a, b):
        raise ValueError(
            f"`b` must have the channels, frequencies and times of `a`; got different "
            f"{unlike}. To compare them by position, pass their `get_data()`."
        )
    if ours == theirs and first.values.size == ours[0]:
        for one, other in (first, second), (second, first):
            if (labels := find_labels(one.values, one.name)) is not None:
                angles = np.ma.filled(other.values, np.nan)
                angles = np.angle(angles) if np.iscomplexobj(angles) else angles
                warn_of_labels(labels, one.name, angles, _SPLIT)
    return [first, second]


def count_gaps(parts: list[ComplexArray]) -> int:
    """Count the columns in which each sample has values, but some are missing."""
    missing = [np.isnan(part) for part in parts]
    some = np.any([each.any(axis=0) for each in missing], axis=0)
    every = np.any([each.all(axis=0) for each in missing], axis=0)
    return int(np.count_nonzero(some & ~every))


def warn_of_gaps(gaps: int, size: int) -> None:
    """Say how many of the map's `size` points were lost to missing values."""
    if gaps:
        warn_input(
            f"{gaps:,} of the map's {size:,} points are NaN, because some observations "
            "are missing there. An observation is left out only if it is missing at "
            "every point. To test these points too, drop the observations with gaps."
        )


def warn_of_differences(sample: Observations, pvalue: FloatArray) -> None:
    """Warn if angles point to 0 wherever they are locked, as differences do."""
    if np.iscomplexobj(sample.values):
        return
    places = np.flatnonzero(pvalue <= _SIGNIFICANT)
    if places.size < _SEVERAL:
        return
    places = places[:: 1 + places.size // _MOST_INSPECTED]
    points = sample.points(np.unravel_index(places, pvalue.shape))
    total = points.sum(axis=0)
    near = np.abs(total.imag) < _NEAR * np.linalg.norm(points.imag, axis=0)
    if np.mean(near & (total.real > 0)) > 0.5:
        warn_validity(
            "`a` looks like differences of phases or of ITCs: at most significant "
            "points its angles cluster about 0, as they do where two conditions agree. "
            "To find where paired conditions differ, pass the difference of their "
            "complex coefficients, or `np.exp(1j * phases1) - np.exp(1j * phases2)`, "
            "with `statistic='hotelling'`. If you do mean to test whether these angles "
            "are locked, pass `np.exp(1j * a)`."
        )
