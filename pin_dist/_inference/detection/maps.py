"""Tests at every point of a map, corrected by the map's largest statistic.

Once the observations are standardised, each statistic rises with the squared length of
their sum, taken with signs. A resample only changes the signs, so a block of resamples
at a block of points is one product of real matrices.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_probability, as_real, check_choice, require
from pin_dist._inference.axes import as_array
from pin_dist._inference.detection.coefficients import (
    as_coefficients,
    on_a_line,
    principal_axis,
)
from pin_dist._inference.resampling import as_resamples, repeat, simulated_pvalue
from pin_dist._inference.results import Result
from pin_dist._typing import ComplexArray, FloatArray, Floats, Seed
from pin_dist._units import in_radians, warn_of_degrees

_FEWEST = 3  # observations in a sample, since two always fit an ellipse
#: Points, and resamples, in one product. Tuned: see `benchmarks/maps.py speed`.
_TILE = 256
#: A resample within this share of the data's statistic ties with it. Derived: it covers
#: the rounding of a mean that is a million times the spread.
_TIE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class MapResult(Result):
    """The outcome of `map_test`.

    Attributes
    ----------
    statistic, pvalue : float or ndarray
        Each point's statistic, and the chance that noise makes one as large anywhere
        in the map. No p-value is below ``1 / (n_resamples + 1)``.
    method : {"csm", "hotelling"}
        Which statistic it is.

    Examples
    --------
    >>> from pin_dist import datasets, map_test
    >>> map_test(datasets.photic_phases()["P3"], rng=0).statistic.round(4).item()
    0.3667
    """

    statistic: Floats
    pvalue: Floats
    method: str
    _maxima: FloatArray = field(repr=False)

    def threshold(self, alpha: float = 0.05) -> float:
        """Return the statistic above which a point's p-value is at most `alpha`.

        It is infinite if there are too few resamples to show so small a p-value.
        """
        reached = simulated_pvalue(np.nextafter(self._maxima, np.inf), self._maxima)
        enough = reached <= as_probability(alpha, "alpha")
        return float(self._maxima[enough].min(initial=np.inf))


def _read(sample: Any, name: str) -> Any:
    """Return observations as an array in radians or complex, if possible uncopied."""
    sample = in_radians(sample, name)
    if hasattr(sample, "events"):  # NumPy would copy MNE's epochs one by one.
        sample = getattr(sample, "data", sample)
    array = as_array(sample, name)
    array = array if isinstance(array, np.ndarray) else as_real(array, name)
    count = len(array) if array.ndim else 1
    require(count >= _FEWEST, name, f"hold at least {_FEWEST} observations", count)
    if array.dtype.kind in "iuf":
        warn_of_degrees(np.ma.filled(array, 0), name, f"`np.deg2rad({name})`")
    return array


def _check_alike(what: str, first: Any, second: Any) -> None:
    if first != second:
        raise ValueError(f"`b` must have {what} of `a`, {first}; got {second}.")


def _points(block: Any, name: str, statistic: str) -> Any:
    """Return coefficients, or for the CSM unit vectors. A flat column is NaN."""
    if statistic == "csm" and block.dtype.kind != "c":
        block = as_real(block, name)
        require(~np.isinf(block), name, "be finite", block)
        block = np.exp(1j * block)
    values = as_coefficients(block, "use the statistic 'csm'", name)[0].astype(complex)
    values[:, on_a_line(values)] = np.nan
    return values / np.abs(values) if statistic == "csm" else values


def _whiten(points: ComplexArray) -> ComplexArray:
    """Make each column's real and imaginary parts orthonormal."""
    points /= np.abs(points).max(axis=0)
    points /= principal_axis(points)
    points.real /= np.linalg.norm(points.real, axis=0)
    points.imag /= np.linalg.norm(points.imag, axis=0)
    return points


def map_test(
    a: ArrayLike,
    b: ArrayLike | None = None,
    *,
    statistic: Literal["csm", "hotelling"] = "csm",
    n_resamples: int = 9999,
    rng: Seed = None,
) -> MapResult:
    """Test every point of a map, and correct for all of them at once.

    Each point is compared with the map's largest statistic in resamples of whole
    observations [1]_, which keep the correlation between the points.

    Parameters
    ----------
    a : array_like, shape (observations, ...)
        Complex coefficients of independent trials or subjects, such as MNE's
        ``epochs.compute_tfr(..., output="complex")``, or for ``"csm"`` radians. Every
        further axis is part of the map. Alone, it is tested for a response, by negating
        observations at random. For paired conditions, pass their differences.
    b : array_like, shape (observations, ...), optional
        An independent sample, to test where the two differ, by permuting their labels.
        That assumes one law for both, so unequal spreads can pass for a difference.
    statistic : {"csm", "hotelling"}, optional
        ``"csm"`` uses the phases alone. For two samples it is the squared distance
        between their mean unit vectors, times ``n1 * n2 / (n1 + n2)``, which finds
        opposed phases too. ``"hotelling"`` is the F value of Hotelling's T-squared.
    n_resamples : int, optional
        The number of resamples.
    rng : int or numpy.random.Generator, optional
        Their source.

    Returns
    -------
    MapResult
        With `statistic` and `pvalue`, shaped like the map, and the method `threshold`.
        A point is NaN, and takes no part, if an observation is missing there, or if a
        sample's phases lie on one line, as in a flat channel or at 0 Hz.

    References
    ----------
    .. [1] T. E. Nichols and A. P. Holmes, "Nonparametric permutation tests for
       functional neuroimaging", Human Brain Mapping 15, 1-25, 2002.

    Examples
    --------
    >>> import numpy as np
    >>> from pin_dist import map_test
    >>> trials = np.random.default_rng(0).normal(size=(40, 8, 50, 2)) @ [1, 1j]
    >>> trials[:, 2, 30] += 1.5
    >>> np.argwhere(map_test(trials, rng=0).pvalue <= 0.05).tolist()
    [[2, 30]]
    """
    check_choice(statistic, "statistic", ("csm", "hotelling"))
    count, generator = as_resamples(n_resamples), np.random.default_rng(rng)
    samples = {"a": _read(a, "a")} | ({} if b is None else {"b": _read(b, "b")})
    (first, *shape), n = samples["a"].shape, sum(map(len, samples.values()))
    if b is not None:
        _check_alike("the map's shape", *(x.shape[1:] for x in samples.values()))
        if hasattr(a, "ch_names") and hasattr(b, "ch_names"):
            _check_alike("the channels", a.ch_names, b.ch_names)
    labels = np.where(np.arange(n) < first, 1, -1).astype(np.int8)

    def draw(size: int) -> Any:
        if b is None:
            return generator.choice(np.array([-1, 1], np.int8), (n, size))
        return generator.permuted(np.tile(labels[:, None], size), axis=0)

    signs = repeat(draw, count, n).T
    observed, maxima = np.empty(shape or 1), np.zeros(count)
    for start in range(0, observed.size, _TILE):
        places = np.arange(start, min(start + _TILE, observed.size))
        where = np.unravel_index(places, observed.shape)
        index = (slice(None), *(where if shape else [None]))
        with np.errstate(invalid="ignore", divide="ignore"):
            parts = [_points(x[index], name, statistic) for name, x in samples.items()]
            points = np.vstack(parts)
            if b is not None:
                points -= points.mean(axis=0)
            if statistic == "hotelling":
                points = _whiten(points)
        observed[where] = np.abs(labels @ points) ** 2
        points = points[:, ~np.isnan(observed[where])]
        plane = np.hstack([points.real, points.imag]).T
        for row in range(0, count, _TILE):
            squares = plane @ signs[row : row + _TILE].T.astype(float)
            squares *= squares
            real, imag = np.split(squares, 2)
            best = maxima[row : row + _TILE]
            np.maximum(best, (real + imag).max(axis=0, initial=0), out=best)

    def scaled(squares: FloatArray) -> Any:
        share = squares / (n if b is None else 4 * first * (n - first) / n)
        if statistic == "csm":
            return share / n if b is None else share
        with np.errstate(divide="ignore"):
            return (n - 1 - len(samples)) / 2 * share / np.maximum(1 - share, 0)

    found, null = scaled(observed.reshape(shape)), scaled(maxima * (1 + _TIE))
    pvalue = np.where(np.isnan(found), np.nan, simulated_pvalue(found, null))
    return MapResult(found, pvalue[()], statistic, null)
