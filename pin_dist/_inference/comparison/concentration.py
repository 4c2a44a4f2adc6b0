"""Tests of equal concentration in independent samples.

A group holds one sample in each column, and column j of every group belongs to test j.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import check_choice, require
from pin_dist._inference import outliers
from pin_dist._inference.angles import Angles, Axis, NanPolicy
from pin_dist._inference.comparison.samples import log_variance, read_groups
from pin_dist._inference.profile import best_turn, length, peak, profile
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._numerics.bessel import ASYMPTOTIC_FROM
from pin_dist._numerics.circle import Samples, centre
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray, Floats

#: Derived: here two terms of the variance of Rice's distribution err less than its
#: formula does.
_NORMAL_FROM = 1e5


@dataclass(frozen=True, eq=False, repr=False)
class ConcentrationResult(Result):
    """The outcome of `concentration_test`.

    Attributes
    ----------
    statistic : float or ndarray
        The likelihood ratio statistic, -2 log lambda, before any correction. For the
        method ``"f"`` it is the F value.
    corrected_statistic : float or ndarray
        `statistic` after any correction for small samples. The p-value is its tail in
        the chi-square or F distribution.
    pvalue : float or ndarray
        The chance of so large a difference, in either direction, if the concentrations
        are equal.
    df : int, or a pair of int or ndarray
        The degrees of freedom of chi-square, or of F's numerator and denominator.
    method : {"corrected", "robust", "chi2", "f"}
        How the p-value was found.

    Examples
    --------
    >>> from pin_dist import concentration_test, datasets
    >>> concentration_test(*datasets.photic_phases().values()).method
    'corrected'
    """

    statistic: Floats
    corrected_statistic: Floats = field(default=UNKNOWN, kw_only=True)
    pvalue: Floats
    df: int | tuple[Counts, Counts]
    method: str


def _shared_peak(
    groups: Sequence[Samples], gammas: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the one gamma that fits best with free means, and the log-likelihood.

    It lies between the groups' own `gammas`, which must be finite. It is sought in
    log(1 + d), which brings a gamma of 0 and one of 1e30 within a few bisections.
    """
    n = np.array([group.n for group in groups])

    def total(u: FloatArray, which: Any) -> FloatArray:
        parts = [profile(group[which], np.expm1(u)) for group in groups]
        return np.asarray(np.sum(parts, axis=0))

    def falling(u: FloatArray, which: Any) -> tuple[FloatArray, FloatArray]:
        _, slope, curvature = total(u, which)
        scale = np.exp(u) / n[:, which].sum(axis=0)
        # Newton's step is then that for d, in which the slope is nearly straight.
        return -slope * scale, curvature * scale * np.exp(u)

    own = np.log1p(2 * np.sqrt(gammas))
    low, high = own.min(axis=0), own.max(axis=0)
    pooled = np.average(np.exp(-2 * own), axis=0, weights=n)  # like variances
    start = np.clip(-np.log(pooled) / 2, low, high)
    every = np.arange(start.size)
    u = solve_increasing(falling, start, low, high, every)
    return np.expm1(u) ** 2 / 4, total(u, every)[0]


def _pooled(data: Sequence[Angles]) -> Samples:
    """Join the groups of each test into one sample."""
    columns = np.concatenate([group.columns for group in data])
    weights = [
        np.ones_like(group.columns) if group.weights is None else group.weights
        for group in data
    ]
    return centre(columns, None, np.concatenate(weights))


def _outlier_chance(group: Samples, gamma: FloatArray, mu: FloatArray) -> float:
    """Return about the least chance of a sample's farthest angle, given its own fit.

    An outlier widens the fit that judges it, so this is the beta distribution of
    Grubbs' test. It has n for n - 1, which few scattered angles would often pass.
    """
    n = group.n
    farthest = outliers.sum_misfit(group, length(gamma), mu - group.origin)[0]
    rest = np.where(n > 2, np.maximum(1 - farthest / n, 0), 1)
    return float(special.betainc(np.maximum(n - 2, 1) / 2, 0.5, rest).min(initial=1))


def _faint_mean(gamma: FloatArray, n: FloatArray) -> FloatArray:
    """Return the statistic's mean for free means, many angles and a small gamma.

    Each group's fitted d is then the length of a normal vector in the plane, which has
    Rice's distribution, and the statistic is their weighted sum of squares. Near
    gamma = 0 a small group is free in both of its coordinates, and not in one.
    """
    square = np.pi * n * np.minimum(gamma, ASYMPTOTIC_FROM)  # of d, in standard errors
    x = square / 4
    mean = np.sqrt(np.pi / 2) * ((1 + 2 * x) * special.i0e(x) + 2 * x * special.i1e(x))
    share = n / n.sum(axis=0)
    centre = np.sqrt(share) * (np.sqrt(share) * mean).sum(axis=0)
    limit = 1 - 0.5 / np.maximum(square, _NORMAL_FROM)
    variance = np.where(square < _NORMAL_FROM, 2 + square - mean * mean, limit)
    return np.asarray(((1 - share) * variance + (mean - centre) ** 2).sum(axis=0))


def _likelihood_ratio(
    data: list[Angles], common_mean: bool, calibration: str
) -> tuple[FloatArray, FloatArray, int]:
    """Return -2 log lambda, its value after any correction, and its degrees of freedom.

    A group of equal angles has an infinite likelihood. The statistic is then infinite,
    unless the null explains every group just as well.

    Bartlett's factor is the null's mean statistic over its chi-square's. Concentrated
    angles are normal, and their factor is exact. With free means it is raised for a
    faint signal, but never lowered.
    """
    groups, n = [group.centre() for group in data], np.array([g.n for g in data])
    gammas, mus, logliks = np.stack([peak(group) for group in groups], axis=1)
    regular = np.isfinite(gammas).all(axis=0)
    nulls = [_pooled(data)] if common_mean else groups  # which have a mean each
    if common_mean:
        gamma, _, loglik = peak(nulls[0])
        loglik = loglik[regular]
    else:
        gamma, kept = gammas.min(axis=0), [group[regular] for group in groups]
        gamma[regular], loglik = _shared_peak(kept, gammas[:, regular])
    statistic = np.where(gamma < np.inf, np.inf, 0)
    statistic[regular] = np.maximum(2 * (logliks[:, regular].sum(axis=0) - loglik), 0)

    df = 2 * len(groups) - len(nulls) - 1
    factor = (log_variance(n.sum(axis=0), len(nulls)) - log_variance(n, 1).sum(0)) / df
    if not common_mean:
        factor *= np.maximum(_faint_mean(gamma, n) / df, 1)
    if calibration == "robust":
        d = length(gamma)
        sums = [outliers.sum_misfit(group, d, best_turn(group, d)) for group in nulls]
        factor *= outliers.dispersion(*np.sum(sums, axis=0)[1:])
    else:
        chance = min(map(_outlier_chance, groups, gammas, mus))
        outliers.warn_of_outliers(max(n.sum(), 1) * chance, "samples")
    return statistic, statistic if calibration == "chi2" else statistic / factor, df


def _f_test(groups: list[Angles]) -> tuple[FloatArray, FloatArray]:
    first, second = (data.centre() for data in groups)
    below, above = (s.n * s.deficit / (s.n - 1) for s in (first, second))
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.where(above == below, 1, above / below)
        upper = special.fdtrc(second.n - 1, first.n - 1, f)
        lower = special.fdtrc(first.n - 1, second.n - 1, 1 / f)
    return f, np.minimum(2 * np.minimum(lower, upper), 1)


def concentration_test(
    *samples: ArrayLike,
    method: Literal["lrt", "f"] = "lrt",
    common_mean: bool = False,
    calibration: Literal["corrected", "robust", "chi2"] | None = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: Sequence[ArrayLike | None] | None = None,
) -> ConcentrationResult:
    """Test whether independent samples of angles have the same concentration.

    For phases, that is whether a response has the same signal-to-noise ratio in each
    condition or group.

    Parameters
    ----------
    *samples : array_like
        Two or more arrays of angles or Fourier coefficients, as in `csm`. They may
        differ in length along `axis`; their other axes broadcast. Each group is an
        argument of its own: for angles with group labels, pass
        ``*[x[group == label] for label in np.unique(group)]``.
    method : {"lrt", "f"}, optional
        ``"lrt"`` is the likelihood ratio test under the PIN distribution. ``"f"`` is
        the paper's test for two concentrated von Mises samples: F is the second
        sample's ``n * (1 - R) / (n - 1)`` over the first's, with R the mean resultant
        length.
    common_mean : bool, optional
        Test that the samples share their mean direction as well, so that a difference
        in either rejects. By default each has its own. Only for ``"lrt"``.
    calibration : {"corrected", "robust", "chi2"}, optional
        How ``"lrt"`` finds its p-value. The default, ``"corrected"``, first divides the
        statistic by a Bartlett factor [2]_, which corrects for small samples. Outliers
        can pass for a difference, and it warns if it sees any. ``"robust"`` also
        corrects for tails that are heavier than the PIN distribution's, at some cost in
        power. Plain ``"chi2"`` rejects too often if a sample is small.
    axis, nan_policy, degrees, period : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn. See `csm`.
    counts : sequence of array_like, optional
        How often each angle occurred: one array, or None, for each of `samples`.

    Returns
    -------
    ConcentrationResult
        With `statistic`, `corrected_statistic`, `pvalue`, `df` and `method`.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] M. S. Bartlett, "Properties of sufficiency and statistical tests", Proc. R.
       Soc. A 160, 268-282, 1937.

    Examples
    --------
    >>> from pin_dist import concentration_test, datasets
    >>> phases = datasets.photic_phases()
    >>> result = concentration_test(phases["O1"], phases["P3"])
    >>> print(f"{result.statistic:.2f} {result.df} {result.pvalue:.0e}")
    39.18 1 5e-09
    """
    check_choice(method, "method", ("lrt", "f"))
    check_choice(calibration, "calibration", (None, "corrected", "robust", "chi2"))
    groups = read_groups(samples, axis, nan_policy, degrees, period, counts)
    to_result = groups[0].to_result
    if method == "f":
        require(len(groups) == 2, "samples", "be exactly 2 for method 'f'", len(groups))
        for name, value in ("common_mean", common_mean), ("calibration", calibration):
            require(not value, name, "be left out for method 'f'", str(value))
        f, pvalue = map(to_result, _f_test(groups))
        pair = groups[1].sizes - 1, groups[0].sizes - 1
        return ConcentrationResult(f, pvalue, pair, "f", corrected_statistic=f)

    used = calibration or "corrected"
    statistic, corrected, df = _likelihood_ratio(groups, common_mean, used)
    rows = statistic, corrected, special.chdtrc(df, corrected)
    plain, corrected, pvalue = map(to_result, rows)
    return ConcentrationResult(plain, pvalue, df, used, corrected_statistic=corrected)
