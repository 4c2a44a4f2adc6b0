"""The projected normal linear model."""

import dataclasses
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import optimize, stats

from pin_dist import concentration_test, datasets, estimate, pin, regress
from pin_dist._inference.models import linear
from tests.closeness import assert_allclose
from tests.inference import textbook
from tests.inference.textbook import assert_rate, draw

O1, P3 = datasets.photic_phases().values()
X = np.random.default_rng(0).normal(size=(40, 2))
SIGNAL = 1.5j + X @ [1 - 0.5j, 0.3]
ANGLES = draw(1, abs(SIGNAL) ** 2 / 4, 40, np.angle(SIGNAL))
LABELS = np.array(["sham", "low", "high", "low"] * 10)
FRAME = pd.DataFrame({"dose": X[:, 0], "arm": LABELS})


def loglik(coef, design):
    signal = design @ coef.reshape(-1, 2) @ [1, 1j]
    return textbook.loglik(ANGLES, abs(signal) ** 2 / 4, np.angle(signal))


def textbook_fit(design):
    start = np.zeros(2 * design.shape[1])
    found = optimize.minimize(lambda coef: -loglik(coef, design), start, jac="3-point")
    return found.x.reshape(-1, 2), -found.fun


def assert_same(first, second):
    for name in "coef", "coef_se", "loglik", "pvalues", "n":
        assert_allclose(getattr(first, name), getattr(second, name), rtol=1e-6)


@pytest.mark.parametrize("intercept", [True, False])
def test_against_a_general_optimiser(intercept):
    design = np.column_stack([np.ones(40), X]) if intercept else X
    coef, top = textbook_fit(design)
    result = regress(ANGLES, X, intercept=intercept, calibration="chi2")
    assert result.names == ("intercept", "x0", "x1")[not intercept :]
    assert_allclose(result.coef, coef, atol=1e-5)
    assert result.loglik == pytest.approx(top, abs=1e-8)
    lost = [2 * (top - textbook_fit(np.delete(design, j, 1))[1]) for j in (-2, -1)]
    assert_allclose(result.statistics, lost, atol=1e-7)
    assert_allclose(result.pvalues, stats.chi2.sf(lost, 2), rtol=1e-6)

    def curvature(u, v):
        signs = (1, 1), (1, -1), (-1, 1), (-1, -1)
        at = coef.ravel()
        return -sum(a * b * loglik(at + a * u + b * v, design) for a, b in signs) / 4e-6

    steps = 1e-3 * np.eye(coef.size)
    covariance = np.linalg.inv([[curvature(u, v) for u in steps] for v in steps])
    assert_allclose(result.coef_se.ravel() ** 2, np.diag(covariance), rtol=1e-4)
    assert_allclose(result.covariance, covariance, atol=1e-6)


@pytest.mark.parametrize("n", [2, 12, 10_000])
@pytest.mark.parametrize("gamma", [0, 1, 1e9])
def test_an_intercept_alone_is_the_estimate(gamma, n):
    angles = draw(n, gamma, n, mu=2)
    expected = estimate(angles)
    for x, intercept in (None, True), (np.empty((n, 0)), True), (np.ones(n), False):
        result = regress(angles, x, intercept=intercept)
        signal = 2 * np.sqrt(expected.gamma) * np.exp(1j * expected.mu)
        assert result.coef[0] @ [1, 1j] == pytest.approx(signal, rel=1e-9)
        assert result.loglik == pytest.approx(expected.loglik, rel=1e-9)


def test_opposite_angles_have_no_signal():
    result = regress([0, np.pi] * 3, [0, 0, 1, 1, 2, 2])
    assert_allclose(result.coef, 0, atol=1e-12)
    assert result.pvalues == pytest.approx(1)


def test_a_column_of_labels_fits_each_group_and_is_tested_whole():
    result, names = regress(ANGLES, LABELS), ["high", "low", "sham"]
    groups = [ANGLES[name == LABELS] for name in names]
    expected = concentration_test(*groups, common_mean=True)
    assert result.names == ("intercept", "x[low]", "x[sham]")
    assert (result.columns, result.df.tolist()) == (("x",), [4])
    assert result.statistics == pytest.approx(expected.statistic)
    assert result.pvalues == pytest.approx(expected.pvalue, rel=0.02)
    apart = regress(ANGLES, LABELS, intercept=False)
    assert apart.names == ("x[high]", "x[low]", "x[sham]")
    for dist in result.predict(names), apart.predict(names):
        assert_allclose(dist.args[0], [estimate(group).gamma for group in groups])
        assert_allclose(dist.mean(), [estimate(group).mu for group in groups])


def test_tables_keep_their_names():
    dummies = np.column_stack([X[:, 0], LABELS == "low", LABELS == "sham"])
    tables = FRAME, FRAME.convert_dtypes(), FRAME.astype({"arm": "category"})
    for table in *tables, FRAME.to_dict("list"), FRAME.to_records(index=False):
        result = regress(ANGLES, table)
        assert result.names == ("intercept", "dose", "arm[low]", "arm[sham]")
        assert result.columns == ("dose", "arm")
        assert_allclose(result.coef, regress(ANGLES, dummies).coef)
    assert_same(regress(ANGLES, FRAME.to_numpy().tolist()), result)
    assert regress(ANGLES, FRAME["dose"]).names == ("intercept", "dose")


def test_a_categorical_column_keeps_its_order_and_loses_unused_labels():
    codes = pd.Categorical([5, 1, 20, 1] * 10, categories=[0, 20, 5, 1])
    result = regress(ANGLES, pd.DataFrame({"mg": codes}))
    assert result.names == ("intercept", "mg[5]", "mg[1]")
    assert result.predict(5).mean() == pytest.approx(estimate(ANGLES[::4]).mu)


def test_predictions_are_the_fitted_distributions():
    result = regress(ANGLES, FRAME)
    dist = result.predict(FRAME.assign(other=None)[["arm", "other", "dose"]])
    assert type(dist.dist) is type(pin)
    assert dist.logpdf(ANGLES).sum() == pytest.approx(result.loglik)
    for row in [X[1, 0], "low"], {"dose": X[1:2, 0], "arm": "low"}:
        assert result.predict(row).mean() == pytest.approx(dist.mean()[1])
    held = result.predict({"dose": [X[1, 0], np.nan], "arm": "low"})
    assert_allclose(held.mean(), [dist.mean()[1], np.nan])
    hours = regress(ANGLES * 12 / np.pi, FRAME, period=24).predict(FRAME)
    assert_allclose(hours.interval(0.9), np.multiply(dist.interval(0.9), 12 / np.pi))
    for x, message in [
        ({"dose": 1, "arm": "new"}, r"`x\['arm'\]` must be one of.*'new'"),
        ({"dose": "low", "arm": "low"}, r"`x\['dose'\]` must hold numbers"),
        (FRAME[["dose"]], r"the columns \['dose', 'arm'\]; got \['dose'\]"),
    ]:
        with pytest.raises(ValueError, match=message):
            result.predict(x)


@pytest.mark.parametrize(
    ("x", "gamma"),
    [
        (np.arange(10) % 2, 50),
        (np.linspace(0, 1, 10), 0),
        (np.geomspace(1, 100, 12), 1),
    ],
)
def test_the_level(x, gamma):
    result = regress(draw(2, gamma, (len(x), 2000)), x)
    assert_rate(result.pvalues[:, 0] <= 0.05, 0.05)
    assert np.mean(stats.chi2.sf(result.statistics, 2) <= 0.05) > 0.08


def test_the_level_beside_a_column_that_turns_a_strong_signal():
    signal = 50 * (1 + 1j * X[:14, :1])
    angles = draw(2, abs(signal) ** 2 / 4, (14, 2000), np.angle(signal))
    assert_rate(regress(angles, X[:14]).pvalues[:, 1] <= 0.05, 0.05)


def test_outliers_draw_a_warning_and_the_robust_test_holds_its_level():
    rng, angles = np.random.default_rng(3), draw(3, 50, (100, 500))
    stray = rng.random(angles.shape) < 0.05
    angles[stray] = rng.uniform(-np.pi, np.pi, stray.sum())
    x = np.arange(100) % 2
    with pytest.warns(UserWarning, match="outliers.*calibration='robust'"):
        assert np.mean(regress(angles, x).pvalues <= 0.05) > 0.3
    robust = regress(angles, x, calibration="robust")
    assert_rate(robust.pvalues <= 0.05, 0.05, or_less=True)
    shifted = regress(angles + 0.4 * x[:, None], x, calibration="robust")
    assert np.mean(shifted.pvalues <= 0.05) > 0.6


def test_many_columns_are_each_tested_against_a_fit_without_them():
    rng = np.random.default_rng(5)
    x = rng.normal(size=(300, 25))
    signal = np.outer(2 + x @ np.geomspace(1e-3, 2, 25) * 1j, [0.1, 1, 1000])
    z = signal + rng.normal(size=(300, 3, 2)) @ [1, 1j]
    result = regress(z, x)
    for k in 0, 12, 24:
        rest = regress(z, np.delete(x, k, axis=1), calibration="robust")
        assert_allclose(
            result.statistics[:, k], 2 * (result.loglik - rest.loglik), atol=1e-8
        )
    assert_allclose(result.pvalues, stats.chi2.sf(result.corrected_statistics, 2))


def subjects(groups, signal, samples=1000):
    rng = np.random.default_rng(6)
    own, noise = rng.normal(size=(2, groups.size, samples, 2)) @ [1, 1j]
    return np.reshape(signal, (-1, 1)) + own[groups] + 0.5 * noise


TWELVE = np.arange(48) // 4
UNEVEN = np.repeat(np.arange(12), [1, 1, 2, 2, 3, 3, 4, 4, 6, 8, 12, 20])


@pytest.mark.parametrize(
    ("groups", "x", "signal"),
    [
        pytest.param(TWELVE, TWELVE < 6, 1, id="between"),
        pytest.param(UNEVEN, UNEVEN % 2, 1, id="unequal sizes"),
        pytest.param(np.arange(150), np.arange(150) < 15, 20, id="a rare label"),
        pytest.param(
            TWELVE, np.c_[TWELVE % 3, TWELVE % 4 < 2, TWELVE % 2], 0, id="covariates"
        ),
    ],
)
def test_the_level_with_groups(groups, x, signal):
    result = regress(subjects(groups, signal, 2000), x, groups=groups)
    assert_rate(result.pvalues[:, -1] <= 0.05, 0.05, or_less=True)


SKEWED = stats.zscore(np.exp(stats.norm.ppf((np.arange(12) + 0.5) / 12)))


@pytest.mark.parametrize("x", [stats.zscore(np.arange(12)), SKEWED])
def test_a_covariate_of_the_subjects_is_found_as_from_their_means(x):
    null = regress(subjects(TWELVE, 4, 2000), x[TWELVE], groups=TWELVE)
    assert 0.03 < np.mean(null.pvalues <= 0.05) < 0.08
    z = subjects(TWELVE, 4 + 1.3j * x[TWELVE], 400)
    means = (z / abs(z)).reshape(12, 4, -1).sum(axis=1)
    rival = np.mean(regress(means, x, calibration="robust").pvalues <= 0.05)
    found = np.mean(regress(z, x[TWELVE], groups=TWELVE).pvalues <= 0.05)
    assert found > max(rival - 0.05, 0.7)


def test_the_level_where_another_column_turns_a_few_subjects_strong_signal():
    """Their gradients have another covariance than the rest's."""
    groups = np.arange(96) // 4
    site = groups < 6
    z = subjects(groups, np.where(site, 10j, 10), 2000)
    result = regress(z, np.c_[site, site * groups], groups=groups)
    assert_rate(result.pvalues[:, 1] <= 0.05, 0.05, or_less=True)


def test_the_level_with_long_tails_in_the_covariate_and_in_the_angles():
    groups = np.arange(80) // 2
    z = subjects(groups, 10, 4000)
    z[np.random.default_rng(8).random(z.shape) < 0.03] *= 1j
    result = regress(z, groups < 4, groups=groups)
    assert np.mean(result.pvalues <= 0.05) < 0.075


def test_a_subjects_mean_of_a_column_beside_the_column():
    rng = np.random.default_rng(9)
    groups = np.arange(160) // 4
    dose = rng.normal(size=40)[groups] + 0.5 * rng.normal(size=160)
    mean = dose.reshape(40, 4).mean(axis=1)[groups]
    z = subjects(groups, 4 + 1j * (dose - mean), 200)
    result = regress(z, np.c_[dose, mean], groups=groups)
    assert np.mean(result.pvalues[:, 1] <= 0.05) > 0.8


def test_a_covariate_of_the_subjects_without_an_intercept():
    result = regress(
        subjects(TWELVE, 0, 1000), 1 + TWELVE, groups=TWELVE, intercept=False
    )
    assert_rate(result.pvalues <= 0.05, 0.05)


def test_the_level_of_a_subjects_covariate_beside_a_related_column_of_the_rows():
    wobble = np.random.default_rng(10).normal(size=(2, 48))
    age = stats.zscore(TWELVE)
    x = np.c_[age + 0.3 * wobble[0], age + 2 * wobble[1], age + (TWELVE % 2)]
    result = regress(subjects(TWELVE, 2 + 0.5j * x[:, 0], 1000), x, groups=TWELVE)
    assert_rate(result.pvalues[:, 2] <= 0.05, 0.05, or_less=True)


def test_groups_that_are_all_alike_show_no_effect():
    result = regress(np.tile(ANGLES[:4], 12), SKEWED[::-1][TWELVE], groups=TWELVE)
    assert result.pvalues == 1


def test_three_even_labels_give_wilks_test_of_the_groups_gradients():
    angles = np.angle(subjects(TWELVE, 1 + 1j * (TWELVE < 4), 1)[:, 0])
    sums = gradients(angles).reshape(3, 4, 4, 2).sum(axis=2)
    within = (sums - sums.mean(axis=1, keepdims=True)).reshape(12, 2)
    root = np.sqrt(
        np.linalg.det(np.cov(within.T)) / np.linalg.det(np.cov(*sums.T.reshape(2, -1)))
    )
    expected = stats.f.sf((1 - root) / root * 16 / 4, 4, 16)
    result = regress(angles, np.array([*"abc"])[TWELVE // 4], groups=TWELVE)
    assert result.pvalues == pytest.approx(expected)


@pytest.mark.parametrize(
    "x", [TWELVE < 6, np.arange(48) % 2], ids=["between", "within"]
)
def test_the_power_with_groups(x):
    result = regress(subjects(TWELVE, 3 + 3j * (x - 0.5), 300), x, groups=TWELVE)
    assert np.mean(result.pvalues <= 0.05) > 0.9


def gradients(angles):
    """Of each angle's log density in the signal vector, at the fit of an intercept."""
    fit = estimate(angles)
    steps = 1e-5 * np.array([1, 1j, -1, -1j])
    moved = 2 * np.sqrt(fit.gamma) * np.exp(1j * fit.mu) + steps
    logs = pin.logpdf(angles[:, None], abs(moved) ** 2 / 4, np.angle(moved))
    return logs[:, :2] - logs[:, 2:]


def test_two_even_labels_give_hotellings_test_of_the_groups_gradients():
    angles = np.angle(subjects(TWELVE, 1 + 1j * (TWELVE < 6), 1)[:, 0])
    a, b = gradients(angles).reshape(2, 6, 4, 2).sum(axis=2)
    gap, cov = a.mean(0) - b.mean(0), (np.cov(a.T) + np.cov(b.T)) / 2
    expected = stats.f.sf(3 * gap @ np.linalg.solve(cov, gap) * 9 / 20, 2, 9)
    result = regress(angles, TWELVE < 6, groups=TWELVE)
    assert (result.method, result.pvalues) == ("groups", pytest.approx(expected))


def test_standard_errors_with_groups_match_the_scatter_of_the_estimates():
    groups = np.arange(400) // 4
    result = regress(subjects(groups, 1 + 1j, 500), groups % 2, groups=groups)
    assert_allclose(result.coef_se.mean(axis=0), result.coef.std(axis=0), rtol=0.12)
    scatter = np.cov(result.coef.reshape(500, 4).T)
    assert_allclose(result.covariance.mean(axis=0), scatter, atol=0.2 * scatter.max())


def test_copies_within_a_group_add_nothing():
    groups, order = np.arange(40) // 2, np.random.default_rng(7).permutation(120) % 40
    expected = regress(ANGLES, FRAME, groups=groups)
    names = np.array([f"S{k}" for k in groups])
    for result in [
        regress(ANGLES[order], FRAME.iloc[order], groups=names[order]),
        regress(ANGLES, FRAME, groups=pd.Categorical(names), counts=3),
    ]:
        assert_allclose(result.pvalues, expected.pvalues, rtol=1e-6)
        assert_allclose(result.coef_se, expected.coef_se, rtol=1e-6)
    assert_allclose(expected.coef, regress(ANGLES, FRAME).coef)


def test_doubtful_groups():
    groups = np.arange(40) // 2.0
    holed = np.where(groups == 0, np.nan, groups)
    assert np.isnan(regress(ANGLES, X, groups=holed).pvalues).all()
    omitted = regress(ANGLES, X, groups=holed, nan_policy="omit")
    assert_same(omitted, regress(ANGLES[2:], X[2:], groups=groups[2:]))
    with pytest.warns(UserWarning, match="`groups` are too few"):
        few = regress(ANGLES, FRAME, groups=np.arange(40) // 10)
    assert np.isnan(few.pvalues).tolist() == [False, True]
    with pytest.warns(UserWarning, match="`groups` are too few"):
        assert np.isnan(regress(ANGLES, groups // 7, groups=groups // 7).pvalues)
    for options, message in [
        ({"groups": groups[1:]}, "`groups` must have one row for each of the 40"),
        ({"groups": groups, "calibration": "robust"}, "left out with `groups`"),
        ({"groups": pd.Series(groups)[::-1]}, "`groups`.*in another order"),
    ]:
        with pytest.raises(ValueError, match=message):
            regress(ANGLES, FRAME, **options)


@settings(max_examples=15)
@given(st.floats(-7, 7), st.floats(-100, 100), st.floats(-1e6, 1e6))
def test_turns_and_the_units_of_x_do_not_matter(turn, exponent, offset):
    result = regress(turn - ANGLES, (X + offset) * [10**exponent, 1])
    assert_allclose(result.pvalues, regress(ANGLES, X).pvalues, rtol=1e-6)


def test_a_strong_signal_that_turns():
    signal = 2000 + 3000j * X[:, 0]
    result = regress(draw(4, abs(signal) ** 2 / 4, 40, np.angle(signal)), X[:, 0])
    assert (abs(result.coef - [[2000, 0], [0, 3000]]) <= 4 * result.coef_se).all()
    # The length is known as a standard deviation is, and the direction far better.
    assert_allclose(result.coef_se.max(1) / result.coef.max(1), 80**-0.5, rtol=1e-3)
    assert_allclose(result.predict(X[:, 0]).mean(), np.angle(signal), atol=4 / 2000)


def test_counts_stand_for_repeated_rows():
    counts = np.arange(40) % 3
    repeated = regress(ANGLES.repeat(counts), FRAME.loc[FRAME.index.repeat(counts)])
    assert_same(regress(ANGLES, FRAME, counts=counts), repeated)
    many = regress(ANGLES, X, counts=10**10, calibration="robust")
    assert_allclose(many.coef, regress(ANGLES, X).coef)


@pytest.mark.parametrize("column", ["dose", "arm"])
def test_missing_values_of_x(column):
    holed = FRAME.copy()
    holed.loc[3, column] = np.nan
    expected = regress(np.delete(ANGLES, 3), FRAME.drop(3))
    for table in holed, holed.convert_dtypes(), holed.to_dict("list"):
        assert np.isnan(regress(ANGLES, table).coef).all()
        assert_same(regress(ANGLES, table, nan_policy="omit"), expected)
        with pytest.raises(ValueError, match=f"{column}.*no NaN"):
            regress(ANGLES, table, nan_policy="raise")
    gap = np.arange(40) == 3
    assert_same(regress(np.ma.array(ANGLES, mask=gap), holed), expected)
    masked = {name: np.ma.array(FRAME[name].tolist(), mask=gap) for name in FRAME}
    assert_same(regress(ANGLES, masked), expected)


def test_many_samples_share_one_design():
    table = np.array([ANGLES, ANGLES[::-1], np.where(X[:, 1] > 1, np.nan, ANGLES)])
    assert_array_equal(np.isnan(regress(table, X, axis=1).loglik), [0, 0, 1])
    result = regress(table, X, axis=1, nan_policy="omit")
    for i, angles in enumerate(table):
        alone = regress(angles[angles == angles], X[angles == angles])
        assert_allclose(result.coef[i], alone.coef)
        assert_allclose(result.pvalues[i], alone.pvalues)
        assert_allclose(result.predict(X).mean()[i], alone.predict(X).mean())
        assert result.n[i] == alone.n
    with pytest.warns(UserWarning, match="1 of 2 samples give NaN.*perfect fit"):
        flat = regress(np.column_stack([0 * ANGLES, ANGLES]), X)
    assert_allclose(flat.loglik, [np.nan, result.loglik[0]])


@pytest.mark.parametrize(
    ("angles", "x"),
    [
        pytest.param(np.ones(40), X, id="equal angles"),
        pytest.param(np.angle(SIGNAL), X, id="no noise"),
        pytest.param(ANGLES, np.arange(40) == 3, id="a group of one"),
        pytest.param(np.where(LABELS == "low", 1, ANGLES), LABELS, id="an equal group"),
        pytest.param(np.pi * (X[:, 0] > 0), X[:, 0], id="separation"),
        pytest.param([0.1, 0.5], [0, 1], id="two angles"),
    ],
)
def test_perfect_fits_are_refused(angles, x):
    with pytest.raises(ValueError, match="perfect fit"):
        regress(angles, x)


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        (np.full(40, 7), ValueError, r"collinear.*'x'.*\['intercept'\]"),
        (np.column_stack([X, X @ [2, 0.1] + 3]), ValueError, "collinear.*'x2'"),
        (FRAME.assign(on=LABELS != "sham"), ValueError, "collinear.*'on'"),
        (np.eye(40, 50), ValueError, "collinear.*'x39'"),
        (np.ones((40, 500)), ValueError, "1 to 500 terms.*501"),
        (["a"] * 40, ValueError, "two or more labels"),
        (X.T, ValueError, "one row for each of the 40 angles; got 2"),
        (X[:, :, None], ValueError, r"\(n,\) or \(n, k\); got \(40, 2, 1\)"),
        ({"a": X}, ValueError, r"must be one column; got shape \(40, 2\)"),
        ({"a": X[:, 0], "b": X[1:, 1]}, ValueError, "one length"),
        (pd.DataFrame(X, columns=["a", "a"]), ValueError, "distinct names"),
        (X * [1, np.inf], ValueError, "x1.*be finite"),
        ([*X[1:, 0], "n/a"], TypeError, "numbers or labels; got 'n/a'"),
        (pd.date_range("2020", periods=40), TypeError, "`x` must hold real numbers"),
    ],
)
def test_designs_that_are_refused(x, error, message):
    with pytest.raises(error, match=message):
        regress(ANGLES, x)


def test_rows_in_another_order_are_refused():
    ordered = FRAME.sort_values("dose")
    for angles, x in [
        (pd.Series(ANGLES), ordered),
        (pd.Series(ANGLES), {"dose": ordered["dose"]}),
        (ANGLES, {"dose": ordered["dose"], "arm": FRAME["arm"]}),
    ]:
        with pytest.raises(ValueError, match="same index in another order"):
            regress(angles, x)
    assert_same(regress(pd.Series(ANGLES), FRAME), regress(ANGLES, FRAME))


def test_a_row_of_a_data_frame_is_read_by_its_names():
    frame = pd.DataFrame(X, columns=["a", "b"])
    for fitted in frame, frame["a"]:
        result = regress(ANGLES, fitted)
        expected = result.predict(frame).mean()[[3]]
        assert_allclose(
            result.predict(frame[["b", "a"]].iloc[3]).mean(), expected, strict=True
        )
    assert result.predict(frame["a"]).mean().shape == (40,)
    with pytest.raises(ValueError, match="must have the columns"):
        regress(ANGLES, frame).predict(pd.Series({"a": 1, "c": 2}))


def test_a_unit_is_refused_since_a_prediction_may_come_in_another():
    metre = pytest.importorskip("astropy.units").m
    result = regress(ANGLES, X)
    for x in X * metre, {"x0": X[:, 0] * metre, "x1": X[:, 1]}:
        for call in partial(regress, ANGLES), result.predict:
            with pytest.raises(ValueError, match="plain numbers; got the unit 'm'"):
                call(x)


def test_a_fit_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(linear, "_MOST_STEPS", 1)
    with pytest.raises(RuntimeError, match="was not reached"):
        regress(ANGLES, X)


def test_what_prints_without_tests_and_for_many_samples():
    assert repr(regress(ANGLES, None)).splitlines()[-1].startswith("intercept")
    many = repr(regress(np.tile(ANGLES[:, None], 50), X))
    assert many.startswith("Regression(names=")
    assert len(many) < 2000


def test_the_result_is_frozen_and_pickles():
    result = regress(ANGLES, FRAME)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert_array_equal(copy.predict(FRAME).mean(), result.predict(FRAME).mean())
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 3
