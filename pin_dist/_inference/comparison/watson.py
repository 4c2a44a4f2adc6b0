"""Watson's test of fit, with fitted parameters.

The null distribution of U**2 does not depend on mu, and varies slowly with the
concentration and with n. So it is simulated on a grid of the mean resultant length,
where one simulation serves every sample nearby, and the p-value is interpolated.

Rounded angles meet the same null distribution, with the mean U**2 of the angles that
they may have been. That mean varies less than U**2 itself, so the test errs on the safe
side.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pin_dist._distributions.conversions import gamma_from_resultant
from pin_dist._distributions.pin.law import pin, pin_centered
from pin_dist._inference.angles import Angles, Axis, NanPolicy, read_angles
from pin_dist._inference.comparison import rounding
from pin_dist._inference.resampling import (
    as_resamples,
    repeat,
    simulated_length,
    simulated_pvalue,
)
from pin_dist._inference.results import Counts, Result, in_samples
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import groups
from pin_dist._numerics.circle import centre, wrap
from pin_dist._typing import BoolArray, FloatArray, Floats, Seed
from pin_dist._warnings import warn_validity

_FEWEST = 3  # two parameters fit any two angles
#: Longer samples are compared with simulated ones of this length, on a grid of so many
#: steps that ends at this 1 - rho, where both distributions are all but normal. All are
#: tuned: the Watson rows of `benchmarks/calibration.py` would show bad values.
_LARGE_SAMPLE, _GRID_STEPS, _TIGHTEST = 200, 20, 1e-4
#: What ties may add to U**2 unremarked. Derived: a tenth of its mean under the null.
_HARMLESS_TIES = 0.005


@dataclass(frozen=True, eq=False, repr=False)
class WatsonResult(Result):
    """The outcome of `watson_test`.

    Attributes
    ----------
    statistic : float or ndarray
        Watson's U**2, with no correction for the sample's size. For rounded angles it
        is the mean over the values that they may have had before rounding.
    pvalue : float or ndarray
        The chance of so poor a fit if the angles do follow the distribution.
    n : int or ndarray
        The number of angles present.
    method : str
        What gave the p-value: ``"simulation"``.

    Examples
    --------
    >>> from pin_dist import datasets, watson_test
    >>> print(watson_test(datasets.photic_phases()["P3"], n_resamples=99).n)
    12
    """

    statistic: Floats
    pvalue: Floats
    n: Counts
    method: str


def _distance(u: FloatArray, mass: Any, weights: FloatArray) -> FloatArray:
    """Return U**2 of `weights` angles spread evenly over `mass` about each value of u.

    The values of the fitted cdf, `u`, ascend in each column.
    """
    n = weights.sum(axis=0)
    shares = weights / n
    gaps = u - (shares.cumsum(axis=0) - shares / 2)
    gaps -= (shares * gaps).sum(axis=0)
    return np.asarray((weights * (gaps * gaps + (mass - shares) ** 2 / 12)).sum(axis=0))


def _of_points(
    columns: FloatArray, weights: FloatArray | None, dist: Any
) -> tuple[FloatArray, FloatArray]:
    """Return U**2 and the resultant. Equal angles lie at the median of their fit."""
    samples = centre(columns, None, weights)
    concentration, mu = rounding.fit(dist, samples)
    offsets, weights = rounding.ascending(wrap(columns - mu), weights)
    finite = np.where(concentration < np.inf, concentration, 0)
    u = dist.cdf(np.where(weights > 0, offsets, 0), finite)
    return _distance(u, 0, weights), samples.resultant


def _of_cells(
    sample: rounding.Tally, step: FloatArray, dist: Any
) -> tuple[FloatArray, FloatArray]:
    """Return the mean U**2 of the angles before rounding, and their resultant."""
    low, width = rounding.cells(sample, step)
    concentration, mu, resultant = rounding.fit_cells(low, width, dist)
    start = np.nan_to_num(low.angles - low.angles[0]) + wrap(low.angles[0] - mu)
    below, above = dist.cdf([start, start + width], concentration)
    mass, shares = above - below, low.weights / low.weights.sum(axis=0)
    # Within a cell, the values of the cdf were uniform at random, and not even.
    scatter = (shares * mass * (2 - mass)).sum(axis=0) / 12
    return _distance(below + mass / 2, mass, low.weights) + scatter, resultant


def _warn_of_ties(weights: FloatArray, rounded: BoolArray) -> None:
    """Warn of ties for which the test cannot correct."""
    few = np.count_nonzero(weights, axis=0) < _FEWEST
    excess = (weights**3 - weights).sum(axis=0) / (12 * weights.sum(axis=0) ** 2)
    if few.any():
        warn_validity(
            f"`angles` take only one or two distinct values{in_samples(few)}, too few "
            "to judge the fit of a distribution. Do not rely on the p-value."
        )
    if (tied := ~few & ~rounded & (excess > _HARMLESS_TIES)).any():
        warn_validity(
            f"`angles` have ties{in_samples(tied)} that no rounding to even steps "
            "explains. They count as a poor fit, so if they come from uneven bins the "
            "p-value is too small."
        )


def _observe(data: Angles, dist: Any) -> FloatArray:
    """Return rows of U**2 and the resultant, allowing for any rounding."""
    sample = rounding.tally(data.columns, data.weights)
    rounded, step = rounding.find_step(sample)
    _warn_of_ties(sample.weights, rounded)
    rows = np.empty((2, rounded.size))
    if not rounded.all():
        rows[:, ~rounded] = _of_points(*sample.take(~rounded), dist)
    if rounded.any():
        rows[:, rounded] = _of_cells(sample.take(rounded), step, dist)
    return rows


def _null(
    dist: Any, n: int, rho: float, rng: np.random.Generator, size: int
) -> FloatArray:
    deficit = np.array([max(1 - rho, _TIGHTEST)])
    invert = bessel.inverse_ratio if dist is stats.vonmises else gamma_from_resultant
    concentration = invert(1 - deficit, deficit)[0]
    columns = dist.rvs(concentration, size=(n, size), random_state=rng)
    return _of_points(columns, None, dist)[0]


def watson_test(
    angles: ArrayLike,
    *,
    dist: Any = pin,
    n_resamples: int = 9999,
    rng: Seed = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> WatsonResult:
    """Test whether angles follow a PIN or a von Mises distribution, by Watson's U**2.

    Both parameters are fitted by maximum likelihood. The p-value comes from simulated
    samples of the distribution, each fitted in the same way.

    Parameters
    ----------
    angles : array_like
        At least three angles or Fourier coefficients, as in `csm`.
    dist : {pin, pin_centered, scipy.stats.vonmises}, optional
        The family of distributions to test. Its parameters are fitted, so do not
        freeze it.
    n_resamples : int, optional
        The number of simulated samples. The p-value is at least
        ``1 / (n_resamples + 1)``.
    rng : int or numpy.random.Generator, optional
        The simulation's source of randomness.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.

    Returns
    -------
    WatsonResult
        With `statistic`, `pvalue`, `n` and `method`.

    Warns
    -----
    ValidityWarning
        If there are ties that rounding does not explain, or fewer than three distinct
        values.

    Notes
    -----
    Angles that have ties and lie on an even grid are taken to be rounded, or counted in
    bins. The distribution is then fitted to the counts in the bins, and the rounding is
    not held against it. Steps wider than the angles' standard deviation cost power.

    References
    ----------
    .. [1] G. S. Watson, "Goodness-of-fit tests on a circle", Biometrika 48, 109-114,
       1961.
    .. [2] R. A. Lockhart and M. A. Stephens, "Tests of fit for the von Mises
       distribution", Biometrika 72, 647-652, 1985.

    Examples
    --------
    >>> from pin_dist import datasets, watson_test
    >>> result = watson_test(datasets.photic_phases()["P3"], rng=1)
    >>> print(f"{result.statistic:.4f} {result.pvalue:.1f}")
    0.0543 0.2
    """
    if not any(dist is known for known in (pin, pin_centered, stats.vonmises)):
        shown = getattr(dist, "name", dist)
        raise ValueError(
            "`dist` must be `pin`, `pin_centered` or `scipy.stats.vonmises`, not "
            f"frozen; got {shown!r}."
        )
    resamples, generator = as_resamples(n_resamples), np.random.default_rng(rng)
    data = read_angles(
        angles, axis, nan_policy, degrees, period, counts, test=True, fewest=_FEWEST
    )
    statistic, resultant = _observe(data, dist)

    n = np.minimum(simulated_length(data.n, len(data.columns)), _LARGE_SAMPLE)
    place = _GRID_STEPS * resultant
    nodes = np.minimum(np.floor(place), _GRID_STEPS - 1) + np.array([[0], [1]])
    observed, tails = np.tile(statistic, 2), np.empty(nodes.size)
    for (count, node), which in groups(np.tile(n, 2), nodes.ravel()):
        null = partial(_null, dist, int(count), node / _GRID_STEPS, generator)
        draws = repeat(null, resamples, int(count))
        tails[which] = simulated_pvalue(observed[which], draws)
    below, above = tails.reshape(nodes.shape)
    pvalue = below + (place - nodes[0]) * (above - below)
    return WatsonResult(
        data.to_result(statistic), data.to_result(pvalue), data.sizes[()], "simulation"
    )
