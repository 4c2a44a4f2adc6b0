"""The projected normal linear model: how direction and strength depend on `x`."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import check_choice, check_order, require
from pin_dist._inference.angles import Angles, Axis, NanPolicy, read_angles
from pin_dist._inference.models import linear
from pin_dist._inference.models.fitted import Regression
from pin_dist._inference.models.predictors import (
    Coding,
    Column,
    argument,
    read_column,
    read_columns,
)
from pin_dist._inference.outliers import warn_of_outliers
from pin_dist._numerics.circle import centre
from pin_dist._typing import BoolArray, FloatArray
from pin_dist._warnings import warn_validity


def _weights(data: Angles, columns: dict[str, Column], nan_policy: str) -> FloatArray:
    """Return how often each row counts in each sample, or NaN to propagate."""
    weights = 1.0 - np.isnan(data.columns) if data.weights is None else data.weights
    for name, (values, _, masked) in columns.items():
        rule = f"have one row for each of the {len(weights)} angles"
        require(values.size == len(weights), name, rule, values.size)
        missing = np.isnan(values)
        if missing.any():
            fault = (missing & ~masked)[:, None] & (weights > 0)
            rule = "have no NaN when `nan_policy` is 'raise'"
            require(nan_policy != "raise" or ~fault.any(), name, rule, np.nan)
            weights = np.where(missing[:, None] & (weights > 0), 0, weights)
            weights[fault & (nan_policy == "propagate")] = np.nan
    return weights


def _fit_each(
    data: Angles,
    weights: FloatArray,
    coding: Coding,
    matrix: FloatArray,
    tests: BoolArray,
    groups: Column | None,
) -> linear.Fit:
    """Fit together the samples that use the same rows. Those with no fit get NaN."""
    alike: dict[bytes, list[int]] = {}
    for sample in np.flatnonzero(weights.sum(axis=0) >= 2):
        alike.setdefault(weights[:, sample].tobytes(), []).append(int(sample))
    count = 0 if groups is None else np.unique(groups.values).size
    size = 2 * len(matrix)
    spread = (size if groups is None else count, size)
    each = (len(tests),)
    shapes = (len(matrix), 2), spread, (count,), (), each, each, each, ()
    result = linear.Fit(*(np.full((data.usable.size, *s), np.nan) for s in shapes))
    places, faults = np.flatnonzero(data.usable), []
    for which in alike.values():
        rows = weights[:, which[0]] > 0
        samples = centre(data.columns[rows][:, which], None, weights[rows][:, which])
        repeats = weights[rows, which[0]]
        codes = None if groups is None else groups.values[rows]
        try:
            finite, found = linear.fit(samples, repeats, matrix[:, rows], tests, codes)
        except linear.CollinearError as error:
            term = error.args[0]
            faults += len(which) * [
                f"`x` must not have collinear columns; got {coding.names[term]!r}, "
                f"which is zero or a linear combination of {list(coding.names[:term])}."
            ]
            continue
        fitted = places[which][finite]
        result.spread[fitted] = 0  # for the groups that these samples lack
        for whole, part in zip(result, found, strict=True):
            corner: Any = map(slice, part.shape[1:])
            whole[fitted, *corner] = part
        faults += (len(which) - finite.size) * [
            "`angles` must scatter about the model; got a perfect fit, with a gamma "
            f"beyond {linear.LARGEST_GAMMA:g}. Look for a label or a value of `x` that "
            "has one angle or only equal ones, or for too many terms."
        ]
    if faults and np.isnan(result.loglik).all():
        raise ValueError(faults[0])
    if faults:
        warn_validity(
            f"{len(faults)} of {data.usable.size} samples give NaN. {faults[0]}"
        )
    return result


def _calibrate(found: linear.Fit, calibration: str, n: float) -> FloatArray:
    """Return the statistics on the scale of chi-square, for `n` angles in all."""
    if calibration == "groups":
        if (np.isnan(found.corrected) & ~np.isnan(found.statistics)).any():
            warn_validity(
                "`groups` are too few to test every column, so some p-values are NaN."
            )
        return found.corrected
    if calibration == "robust":
        return found.corrected / found.dispersions
    if found.statistics.size:
        farthest = np.fmax.reduce(found.farthest, axis=None, initial=0)
        warn_of_outliers(max(n, 1) * float(special.chdtrc(1, farthest)), "angles")
    return found.statistics if calibration == "chi2" else found.corrected


def regress(
    angles: ArrayLike,
    x: Any,
    *,
    groups: Any = None,
    intercept: bool = True,
    calibration: Literal["corrected", "robust", "chi2"] | None = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> Regression:
    """Fit how the direction and the strength of angles change with `x`.

    Each angle is the phase of a signal vector plus standard normal noise, as under the
    PIN distribution, and the vector is linear in the columns of `x` [1]_.

    Parameters
    ----------
    angles : array_like
        Angles or Fourier coefficients, as in `csm`.
    x : array_like, data frame, dict or None
        One row for each angle along `axis`: shaped (n,) or (n, k), or with named
        columns. A column of strings, or a categorical one, gets a term for each label
        but the first, and is tested as a whole. With None there is only the intercept.
    groups : array_like, optional
        A label or number for each row, such as its subject. Rows of one group may then
        depend on each other: the tests and standard errors come from the differences
        between groups. It needs about a dozen, and takes the place of `calibration`.
        A column may vary within groups, or describe them, as a subject's age does.
    intercept : bool, optional
        Whether there may be a signal where `x` is 0. If not, the first categorical
        column gets a term for every label.
    calibration : {"corrected", "robust", "chi2"}, optional
        How the p-values are found. The default, ``"corrected"``, first divides each
        statistic by a Bartlett factor [2]_, which corrects for small samples. Outliers
        can pass for a change in strength, and it warns if it sees any. ``"robust"``
        also corrects for tails that are heavier than the PIN distribution's, at some
        cost in power. Plain ``"chi2"`` rejects too often unless there are many angles
        for each term.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN, also in `x`, propagates, is omitted or
        raises; degrees, or another length of a turn; and how often each row occurred.

    Returns
    -------
    Regression
        With `names`, `coef`, `coef_se`, `covariance`, `columns`, `statistics`, `df`,
        `pvalues` and more, and the methods `predict` and `confidence_interval`.

    Raises
    ------
    ValueError
        If the columns are collinear, or if the model fits some angles perfectly, so
        that the likelihood has no maximum. If other samples can be fitted, such a one
        gives NaN and a warning instead.

    See Also
    --------
    direction_test, concentration_test : Which of the two differs between groups.

    Notes
    -----
    A column's test rejects for a change in direction, in strength, or in both. Along
    one column the signal vector moves on a straight line, so it turns by less than half
    a turn. Add columns, such as a square, for a path that bends.

    With `groups`, the test of a column that describes the groups assumes that they all
    scatter alike. If a few have extreme values of that column, it rejects a little too
    often, and 10% of the time at the 5% level if those also have the most rows and the
    angles hold outliers.

    References
    ----------
    .. [1] B. Presnell, S. P. Morrison and R. C. Littell, "Projected multivariate linear
       models for directional data", Journal of the American Statistical Association 93,
       1068-1077, 1998.
    .. [2] D. N. Lawley, "A general method for approximating to the distribution of
       likelihood ratio criteria", Biometrika 43, 295-303, 1956.

    Examples
    --------
    >>> from pin_dist import datasets, regress
    >>> o1, p3 = datasets.photic_phases().values()
    >>> regress([*o1, *p3], {"site": ["O1"] * 12 + ["P3"] * 12})
    Regression of 24 angles, log-likelihood -3.69006
    term          cosine       s.e.       sine       s.e.
    intercept     -7.017      1.453     -10.76      2.202
    site[P3]       6.045      1.496       10.3      2.226
    column     statistic  corrected         df    p-value
    site           43.63      38.72          2  3.907e-09
    """
    check_choice(calibration, "calibration", (None, "corrected", "robust", "chi2"))
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, test=True)
    columns = read_columns(x)
    given = {argument(name): column for name, column in columns.items()}
    if groups is not None:
        rule = "be left out with `groups`"
        require(calibration is None, "calibration", rule, str(calibration))
        given["groups"] = read_column(groups, "groups")
    method = (calibration or "corrected") if groups is None else "groups"
    weights = _weights(data, given, nan_policy)
    parts = [*x.values()] if isinstance(x, dict) else [x]
    check_order(angles, "angles", parts, "x")
    check_order(angles, "angles", [*parts, groups], "groups")
    used = np.asarray((weights > 0).any(axis=1))
    coding = Coding.of(columns, used if used.any() else ~used, intercept)
    tests = np.array([[term == name for term, _ in coding.terms] for name in columns])
    matrix = coding.matrix(columns, len(weights))
    found = _fit_each(data, weights, coding, matrix, tests, given.get("groups"))
    found = linear.Fit(*(a.reshape(data.usable.shape + a.shape[1:]) for a in found))
    n = data.sizes.copy()
    n[data.usable] = np.nansum(weights, axis=0)
    df = np.array([2 * test.sum() for test in tests], int)
    corrected = _calibrate(found, method, n.sum())
    return Regression(
        names=coding.names,
        coef=found.coef,
        coef_se=np.hypot.reduce(found.spread, axis=-2).reshape(found.coef.shape),
        columns=tuple(columns),
        statistics=found.statistics,
        df=df,
        pvalues=special.chdtrc(df, corrected),
        loglik=found.loglik[()],
        n=n[()],
        method=method,
        _coding=coding,
        _unit=data.unit,
        corrected_statistics=corrected,
        _spread=found.spread,
        _leverages=found.leverages,
    )
