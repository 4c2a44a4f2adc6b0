"""The likelihood ratio test of equal mean directions, with a gamma for each sample.

A group holds one sample in each column, and column j of every group belongs to test j.
A sample's deviance is twice the log-likelihood that it loses to a given direction.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import check_choice
from pin_dist._inference.angles import Angles, Axis, NanPolicy
from pin_dist._inference.comparison.samples import log_variance, read_groups
from pin_dist._inference.detection.uniformity import bartlett_factor
from pin_dist._inference.profile import along_direction, over_uniform, peak
from pin_dist._inference.results import UNKNOWN, Result
from pin_dist._numerics.circle import TAU, wrap
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray, Floats

#: Directions tried from one sample's own to the next. Tuned: with too few, the test
#: against a dense grid fails.
_PROBES = 4
_SAME = 1e-12  # radians by which rounding may part two samples of equal angles


@dataclass(frozen=True, eq=False, repr=False)
class DirectionResult(Result):
    """The outcome of `direction_test`.

    Attributes
    ----------
    statistic : float or ndarray
        The likelihood ratio statistic, -2 log lambda, before any correction.
    corrected_statistic : float or ndarray
        `statistic` after any correction for small samples. The p-value is its tail in
        the chi-square distribution.
    pvalue : float or ndarray
        The chance of so large a difference if the mean directions are equal.
    df : int
        The degrees of freedom: one less than the number of samples.
    method : {"corrected", "chi2"}
        The calibration that gave the p-value.

    Examples
    --------
    >>> from pin_dist import datasets, direction_test
    >>> direction_test(*datasets.photic_phases().values()).df
    1
    """

    statistic: Floats
    corrected_statistic: Floats = field(default=UNKNOWN, kw_only=True)
    pvalue: Floats
    df: int
    method: str


def _common_direction(groups: list[Angles], own: FloatArray, tests: Any) -> FloatArray:
    """Return the direction that fits all groups best, given each one's `own`.

    Samples that disagree give rival maxima: narrow ones close to their own directions,
    and wide ones between them. Each that shows among the probes is followed up.
    """

    def total(mu: FloatArray, test: Any) -> Any:
        return sum(along_direction(data, mu, tests[test]) for data in groups)

    def falling(mu: FloatArray, test: Any) -> tuple[FloatArray, FloatArray]:
        _, slope, curvature, information = total(mu, test)
        scale = np.sqrt(1 + information)
        return -slope / scale, curvature / scale

    own = np.sort(own.T)[..., None]
    gaps = np.diff(own, axis=1, append=own[:, :1] + TAU)
    probes = (own + gaps * np.arange(_PROBES) / _PROBES).reshape(tests.size, -1)
    each = np.arange(tests.size).repeat(probes.shape[1])
    heights, slopes = total(probes.ravel(), each)[:2].reshape(2, *probes.shape)
    # From a probe, the likelihood rises towards one neighbour. A maximum lies between
    # them if that one is no higher, or slopes back.
    around = np.column_stack([probes[:, -1] - TAU, probes, probes[:, 0] + TAU])
    test, place = np.indices(probes.shape)
    side = np.where(slopes > 0, 1, -1)
    other = test, (place + side) % probes.shape[1]
    starts = (heights >= heights[other]) | (slopes[other] * side < 0)
    starts &= slopes != 0
    starts[test[:, 0], heights.argmax(axis=1)] = True
    start, end = probes[starts], around[test, place + side + 1][starts]
    test = test[starts]
    mu = solve_increasing(falling, start, *np.sort([start, end], axis=0), test)
    order = np.lexsort([-total(mu, test)[0], test])
    return np.asarray(mu[order[np.unique(test[order], return_index=True)[1]]])


def _deviances(groups: list[Angles]) -> tuple[FloatArray, FloatArray]:
    """Return each sample's deviance at the common direction, and at uniformity.

    Equal angles fix the common direction, since any other costs them infinitely much.
    """
    gamma, own, top = np.stack([peak(data.centre()) for data in groups], axis=1)
    equal, every = gamma == np.inf, np.arange(own.shape[1])
    mu = own[equal.argmax(axis=0), every]
    if (free := every[~equal.any(axis=0)]).size:
        mu[free] = _common_direction(groups, own[:, free], free)
    loglik = np.array([along_direction(data, mu, every)[0] for data in groups])
    deviance = np.maximum(2 * (top - np.where(equal, 0, loglik)), 0)
    deviance[equal & (np.abs(wrap(own - mu)) < _SAME)] = 0
    n = np.array([data.n for data in groups])
    return deviance, np.maximum(over_uniform(top, n), 0)


def _corrected(deviance: FloatArray, uniform: FloatArray, n: FloatArray) -> FloatArray:
    """Bring each sample's deviance to the scale of chi-square with 1 degree.

    It is divided by its mean for concentrated angles, where it is a function of
    Student's t. A faint sample that points away has 2 degrees instead, so none may
    speak more strongly against a direction than it does against uniformity.
    """
    log_pvalue = -uniform / bartlett_factor(n) / 2
    most = special.ndtri_exp(log_pvalue - np.log(2)) ** 2
    mean = log_variance(n, 0) - log_variance(n, 1)
    return np.asarray(np.minimum(deviance / mean, most))


def direction_test(
    *samples: ArrayLike,
    calibration: Literal["corrected", "chi2"] | None = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: Sequence[ArrayLike | None] | None = None,
) -> DirectionResult:
    """Test whether independent samples of angles have the same mean direction.

    This is the likelihood ratio test under the PIN distribution, in which each sample
    has its own gamma. Unlike the test of Watson and Williams [1]_, it needs the
    concentrations to be neither equal nor high.

    Parameters
    ----------
    *samples : array_like
        Two or more arrays of angles or Fourier coefficients, as in `csm`. They may
        differ in length along `axis`; their other axes broadcast. Each group is an
        argument of its own: for angles with group labels, pass
        ``*[x[group == label] for label in np.unique(group)]``.
    calibration : {"corrected", "chi2"}, optional
        How the p-value is found. The default, ``"corrected"``, divides each sample's
        part of the statistic by a Bartlett factor [2]_, which corrects for small
        samples, and limits it to that sample's evidence of having any direction. Plain
        ``"chi2"`` rejects too often if a sample is small or has a weak response.
    axis, nan_policy, degrees, period : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn. See `csm`.
    counts : sequence of array_like, optional
        How often each angle occurred: one array, or None, for each of `samples`.

    Returns
    -------
    DirectionResult
        With `statistic`, `corrected_statistic`, `pvalue`, `df` and `method`.

    See Also
    --------
    concentration_test : Whether the samples differ in strength.
    regress : How direction and strength change with a covariate.

    Notes
    -----
    A sample without a response has no direction, and so agrees with every other. A
    sample of equal angles is taken to know its direction exactly: two that differ give
    a p-value of 0, even if it was only rounding that made their angles equal.

    References
    ----------
    .. [1] G. S. Watson and E. J. Williams, "On the construction of significance tests
       on the circle and the sphere", Biometrika 43, 344-352, 1956.
    .. [2] M. S. Bartlett, "Properties of sufficiency and statistical tests",
       Proceedings of the Royal Society A 160, 268-282, 1937.

    Examples
    --------
    >>> from pin_dist import datasets, direction_test
    >>> phases = datasets.photic_phases()
    >>> result = direction_test(phases["O1"], phases["P3"])
    >>> print(f"{result.statistic:.2f} {result.df} {result.pvalue:.2f}")
    2.77 1 0.12
    """
    check_choice(calibration, "calibration", (None, "corrected", "chi2"))
    groups = read_groups(samples, axis, nan_policy, degrees, period, counts)
    parts, uniform = _deviances(groups)
    statistic, df = parts.sum(axis=0), len(groups) - 1
    if calibration != "chi2":
        parts = _corrected(parts, uniform, np.array([data.n for data in groups]))
    rows = statistic, parts.sum(axis=0), special.chdtrc(df, parts.sum(axis=0))
    plain, corrected, pvalue = map(groups[0].to_result, rows)
    method = calibration or "corrected"
    return DirectionResult(plain, pvalue, df, method, corrected_statistic=corrected)
