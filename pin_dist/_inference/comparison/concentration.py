"""Tests of equal concentration in independent samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import check_choice
from pin_dist._inference.angles import Angles, Axis, NanPolicy
from pin_dist._inference.comparison import homogeneity
from pin_dist._inference.comparison.samples import read_groups
from pin_dist._inference.outliers import warn_of_outliers
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._typing import FloatArray, Floats


@dataclass(frozen=True, eq=False, repr=False)
class ConcentrationResult(Result):
    """The outcome of `concentration_test`.

    Attributes
    ----------
    statistic : float or ndarray
        -2 log lambda, uncorrected, or F.
    corrected_statistic : float or ndarray
        What was referred to chi-square or F: `statistic` after any correction.
    pvalue : float or ndarray
        The chance of so large a difference, in either direction, under the null.
    df : int, or a pair of int or ndarray
        The degrees of freedom of chi-square, or of F's numerator and denominator.
    method : {"corrected", "robust", "chi2", "f"}
        What gave the p-value.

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

    Parameters
    ----------
    *samples : array_like
        Two or more arrays of angles or Fourier coefficients, as in `csm`. They may
        differ in length along `axis`; their other axes broadcast.
    method : {"lrt", "f"}, optional
        ``"lrt"`` is the likelihood ratio test under the PIN law. ``"f"`` is the paper's
        test for two concentrated von Mises samples: F is the second sample's
        ``n * (1 - R) / (n - 1)`` over the first's, with R the mean resultant length.
    common_mean : bool, optional
        Test that the samples share their mean direction as well, so that a difference
        in either rejects. By default each has its own. Only for ``"lrt"``.
    calibration : {"corrected", "robust", "chi2"}, optional
        How ``"lrt"`` finds its p-value. The default, ``"corrected"``, first divides the
        statistic by a Bartlett factor. It takes outliers for a difference, and warns if
        it sees any. ``"robust"`` also divides by the excess of the angles' tails over
        the law's, at some cost in power. Plain ``"chi2"`` rejects too often if a sample
        is small.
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
    if method == "f" and len(samples) != 2:
        raise ValueError(
            f"`samples` must be exactly 2 arrays for method 'f'; got {len(samples)}."
        )
    if method == "f" and (common_mean or calibration):
        raise ValueError(
            "`common_mean` and `calibration` must be left out for method 'f'; got "
            f"{common_mean!r} and {calibration!r}."
        )
    groups = read_groups(
        samples, axis, nan_policy, degrees, period=period, counts=counts
    )
    to_result = groups[0].to_result
    if method == "f":
        f, pvalue = map(to_result, _f_test(groups))
        pair = groups[1].sizes - 1, groups[0].sizes - 1
        return ConcentrationResult(f, pvalue, pair, "f", corrected_statistic=f)

    statistic, gamma, chance = homogeneity.likelihood_ratio(groups, common_mean)
    df = homogeneity.degrees_of_freedom(len(groups), common_mean)
    factor: FloatArray | float = 1.0
    if calibration != "chi2":
        n = np.array([data.n for data in groups])
        factor = homogeneity.inflation(gamma, n, common_mean)
    if calibration == "robust":
        factor *= homogeneity.null_dispersion(groups, gamma, common_mean)
    else:
        warn_of_outliers(chance, "samples")
    rows = statistic, statistic / factor, special.chdtrc(df, statistic / factor)
    plain, corrected, pvalue = map(to_result, rows)
    used = calibration or "corrected"
    return ConcentrationResult(plain, pvalue, df, used, corrected_statistic=corrected)
