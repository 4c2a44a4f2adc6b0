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

from pin_dist._checks import as_probability, check_choice
from pin_dist._inference.detection.coefficients import principal_axis
from pin_dist._inference.detection.observations import (
    count_gaps,
    read_maps,
    warn_of_differences,
    warn_of_gaps,
)
from pin_dist._inference.resampling import as_resamples, repeat, simulated_pvalue
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._typing import ComplexArray, FloatArray, Floats, Seed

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
    n : int
        The number of observations used, in both samples together.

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
    n: Counts | np.float64 = UNKNOWN

    def threshold(self, alpha: float = 0.05) -> float:
        """Return the statistic above which a point's p-value is at most `alpha`.

        It is infinite if there are too few resamples to show so small a p-value.
        """
        reached = simulated_pvalue(np.nextafter(self._maxima, np.inf), self._maxima)
        enough = reached <= as_probability(alpha, "alpha")
        return float(self._maxima[enough].min(initial=np.inf))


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
        Complex Fourier coefficients of independent trials or subjects, such as MNE's
        ``epochs.compute_tfr(..., output="complex")``, or for ``"csm"`` phases in
        radians. Every further axis is part of the map. Alone, it is tested for a
        response, by negating observations at random. An observation that is NaN or
        masked throughout, such as a rejected trial, is left out.
    b : array_like, shape (observations, ...), optional
        An independent sample, to test where the two differ, by permuting their labels.
        That assumes one distribution for both, so unequal spreads can pass for a
        difference. MNE's objects must have the same channels, frequencies and times.
    statistic : {"csm", "hotelling"}, optional
        ``"csm"`` uses the phases alone. For two samples it is the squared distance
        between their mean unit vectors, times ``n1 * n2 / (n1 + n2)``, which finds
        opposed phases too. ``"hotelling"`` is the F value of Hotelling's T-squared.
    n_resamples : int, optional
        The number of resamples that approximate the null distribution. No p-value is
        below ``1 / (n_resamples + 1)``.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for the resamples.

    Returns
    -------
    MapResult
        With `statistic` and `pvalue`, shaped like the map, `n`, and the method
        `threshold`. A point is NaN, and takes no part, if an observation is missing
        there, if its channel is in MNE's ``info["bads"]``, or if a sample's phases lie
        on one line, as in a flat channel or at 0 Hz.

    Warns
    -----
    InputWarning
        If points are NaN because an observation is missing in only a part of the map.
    ValidityWarning
        If real numbers look like degrees, like differences or like group labels.

    Notes
    -----
    For paired conditions, subtract their complex coefficients:
    ``map_test(z1 - z2, statistic="hotelling")``. If you have only phases, subtract the
    unit vectors, ``np.exp(1j * phases1) - np.exp(1j * phases2)``. Do not subtract the
    phases themselves, or maps of ITC. Such differences are read as angles, and they
    cluster about 0, which counts as a response, just where the conditions agree.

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
    samples = read_maps(a, b, phases=statistic == "csm")
    shape = samples[0].values.shape[1:]
    first = samples[0].rows.size
    n = sum(sample.rows.size for sample in samples)
    labels = np.where(np.arange(n) < first, 1, -1).astype(np.int8)

    def draw(size: int) -> Any:
        if b is None:
            return generator.choice(np.array([-1, 1], np.int8), (n, size))
        return generator.permuted(np.tile(labels[:, None], size), axis=0)

    signs = repeat(draw, count, n).T
    observed = np.empty(shape or 1)
    maxima = np.zeros(count)
    gaps = 0
    for start in range(0, observed.size, _TILE):
        places = np.arange(start, min(start + _TILE, observed.size))
        where = np.unravel_index(places, observed.shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            parts = [sample.points(where) for sample in samples]
            points = np.vstack(parts)
            if b is not None:
                points -= points.mean(axis=0)
            if statistic == "hotelling":
                points = _whiten(points)
        observed[where] = np.abs(labels @ points) ** 2
        if (blank := np.isnan(observed[where])).any():
            gaps += count_gaps([part[:, blank] for part in parts])
            points = points[:, ~blank]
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
    warn_of_gaps(gaps, observed.size)
    if b is None:
        warn_of_differences(samples[0], pvalue)
    return MapResult(found, pvalue[()], statistic, null, np.int64(n))
