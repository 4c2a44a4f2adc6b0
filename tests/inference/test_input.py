"""What every function of angles accepts, refuses and returns."""

import dataclasses
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import pin_dist
from pin_dist import csm, estimate, rayleigh_test
from pin_dist._inference.comparison.direction import direction_test
from pin_dist._inference.models.posterior import posterior
from pin_dist._inference.models.regression import regress
from tests.closeness import assert_allclose
from tests.inference import textbook

TABLE = textbook.draw(1, 0.8, (12, 3), mu=2.0)
COUNTS = np.random.default_rng(3).integers(0, 4, (12, 3))
OTHER = textbook.draw(2, 3.0, 9)


def against_another(test):
    """A test of two samples, as a function of the first."""

    def pvalue(angles, *, axis=0, degrees=False, period=None, counts=None, **options):
        shape = [1] * max(np.ndim(angles), np.ndim(counts))
        shape[np.ravel(axis or 0)[0]] = -1
        turn = 360 if degrees else period or 2 * np.pi
        other = np.reshape(OTHER * turn / (2 * np.pi), shape)
        options |= {"degrees": degrees, "period": period, "counts": [counts, None]}
        return test(angles, other, axis=axis, **options).pvalue

    return pvalue


def bound(**choice):
    return lambda *args, **kw: estimate(*args, **kw).confidence_interval(**choice).high


def attribute(function, name):
    return lambda *args, **options: getattr(function(*args, **options), name)


FUNCTIONS = {
    "csm": csm,
    "unbiased csm": partial(csm, unbiased=True),
    "estimate": attribute(estimate, "gamma"),
    "interval": bound(),
    "profile interval": bound(method="profile"),
    "estimate_kappa": partial(pin_dist.estimate_kappa, bias_corrected=True),
    "rayleigh_test": attribute(rayleigh_test, "pvalue"),
    "uniformity_lrt": attribute(pin_dist.uniformity_lrt, "pvalue"),
    "concentration_test": against_another(pin_dist.concentration_test),
    "common mean": against_another(
        partial(pin_dist.concentration_test, common_mean=True)
    ),
    "direction_test": against_another(direction_test),
    "posterior": attribute(posterior, "log_bayes_factor"),
    "regress": attribute(partial(regress, x=None), "loglik"),
    "watson_test": attribute(partial(pin_dist.watson_test, n_resamples=9), "statistic"),
}
each = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)


@each
def test_a_table_gives_one_result_for_each_sample(function):
    expected = [function(column) for column in TABLE.T]
    assert isinstance(expected[0], float)
    assert len(set(expected)) == 3
    assert_allclose(function(TABLE), expected, strict=True)
    assert_allclose(function(TABLE.T, axis=-1), expected, strict=True)
    assert_allclose(function(TABLE[None], axis=1), [expected], strict=True)
    assert_allclose(function(TABLE[:4], axis=None), function(TABLE[:4].ravel()))
    assert function(TABLE[:, :0]).shape == (0,)


@each
def test_every_form_of_the_same_angles(function):
    forms = [
        TABLE.tolist(),
        pd.DataFrame(TABLE),
        pd.DataFrame(TABLE).convert_dtypes(),
        np.ma.array(TABLE),
        TABLE % (2 * np.pi),
        TABLE + 2000 * np.pi,
        np.exp(1j * TABLE) * np.geomspace(1e-200, 1e200, 12)[:, None],
    ]
    for form in forms:
        assert_allclose(function(form), function(TABLE), rtol=1e-9)
    assert_allclose(function(np.rad2deg(TABLE), degrees=True), function(TABLE))
    assert_allclose(function(pd.Series(TABLE[:, 0])), function(TABLE[:, 0]))


@each
def test_missing_angles(function):
    holed = TABLE.copy()
    holed[3, 0] = holed[:, 2] = np.nan
    whole, shortened = function(TABLE[:, 1]), function(np.delete(TABLE[:, 0], 3))
    assert_allclose(function(holed), [np.nan, whole, np.nan])
    omitted = [shortened, whole, np.nan]
    assert_allclose(function(holed, nan_policy="omit"), omitted)
    assert_allclose(function(np.ma.array(TABLE, mask=np.isnan(holed))), omitted)
    with_na = pd.DataFrame(holed).astype("Float64")
    assert_allclose(function(with_na, nan_policy="omit"), omitted)
    zeros = np.nan_to_num(np.exp(1j * holed))
    assert_allclose(function(zeros, nan_policy="omit"), omitted)
    assert np.isnan(function(zeros)[0])
    assert np.isnan(function([np.nan, np.nan, 1.0], nan_policy="omit"))
    with pytest.raises(ValueError, match="no NaN"):
        function(holed, nan_policy="raise")


@each
@pytest.mark.parametrize("period", [24, 1e-3])
def test_a_period_is_the_length_of_a_turn(function, period):
    turns = TABLE / (2 * np.pi) + np.arange(12)[:, None]
    assert_allclose(function(period * turns, period=period), function(TABLE))


def test_directions_come_back_in_the_unit_of_the_period():
    hours, radians = estimate(TABLE * 12 / np.pi, period=24), estimate(TABLE)
    assert_allclose(hours.mu_se, radians.mu_se * 12 / np.pi)
    arcs = [fit.confidence_interval(parameter="mu") for fit in (hours, radians)]
    assert_allclose(arcs[0], np.multiply(arcs[1], 12 / np.pi))
    assert_allclose(estimate(np.exp(1j * TABLE), period=24).mu, hours.mu)
    assert estimate([178, 179, 1, 2, 4, 356], period=180).mu == pytest.approx(0)
    test = partial(pin_dist.uniformity_lrt, calibration="chi2")
    in_hours = test(TABLE * 12 / np.pi, mu=30, period=24)
    assert_allclose(in_hours.statistic, test(TABLE, mu=np.pi / 2).statistic)


@each
def test_several_axes_are_pooled(function):
    cube = TABLE.reshape(4, 3, 3).swapaxes(1, 2)
    assert_allclose(function(cube, axis=(0, 2)), function(TABLE), strict=True)
    assert_allclose(function(cube, axis=(-1, 0)), function(TABLE), strict=True)
    assert_allclose(function(TABLE, axis=(0,)), function(TABLE), strict=True)


def test_xarray_reduces_by_name():
    xarray = pytest.importorskip("xarray")
    cube = xarray.DataArray(TABLE.reshape(4, 3, 3), dims=["trial", "block", "channel"])
    assert_allclose(cube.reduce(csm, ["trial", "block"]), csm(TABLE))
    assert_allclose(cube.reduce(csm, cube.dims), csm(TABLE, axis=None))
    assert_allclose(cube.coarsen(trial=2).reduce(csm)[1], csm(cube.data[2:]))


@each
@pytest.mark.filterwarnings("ignore:`angles` have ties")
def test_counts_give_the_result_of_the_repeated_angles(function):
    def repeated(angles, counts):
        return [function(np.repeat(*pair)) for pair in zip(angles, counts, strict=True)]

    expected = repeated(TABLE.T, COUNTS.T)
    assert_allclose(function(TABLE, counts=COUNTS), expected, strict=True)
    assert_allclose(function(TABLE.T, counts=COUNTS.T, axis=1), expected)
    shared = repeated(TABLE.T, [COUNTS[:, 0]] * 3)
    assert_allclose(function(TABLE, counts=COUNTS[:, 0]), shared)
    histograms = repeated([TABLE[:, 0]] * 3, COUNTS.T)
    assert_allclose(function(TABLE[:, 0], counts=COUNTS), histograms)
    # An angle that never occurred is not missed, and padding needs no count.
    holed = np.where(COUNTS > 0, TABLE, np.nan)
    assert_allclose(function(holed, counts=COUNTS, nan_policy="raise"), expected)
    padded = np.where(COUNTS > 0, COUNTS, np.nan)
    assert_allclose(function(holed, counts=padded, nan_policy="omit"), expected)
    assert_allclose(function(TABLE, counts=np.ma.masked_invalid(padded)), expected)
    assert_allclose(function(TABLE, counts=COUNTS * [1, 0, 1])[1], np.nan)


@given(st.lists(st.tuples(st.floats(-3, 3), st.integers(0, 5)), min_size=1, max_size=8))
def test_any_counts_give_the_csm_of_the_repeated_angles(pairs):
    angles, counts = np.array([(0.5, 2), *pairs]).T
    repeated = np.repeat(angles, counts.astype(int))
    result = rayleigh_test(angles, counts=counts, method="chi2")
    assert result.n == repeated.size
    assert_allclose(result.statistic, textbook.resultant(repeated) ** 2, atol=1e-14)


@each
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": [1, -2, 3]}, "`counts.*integer of at least 0; got -2"),
        ({"counts": [1, 2.5, 3]}, "`counts.*integer of at least 0; got 2.5"),
        ({"counts": [1, np.nan, 3]}, "`counts.*integer of at least 0; got nan"),
        ({"counts": [1, 2]}, r"`counts.*broadcast; got shapes \(3,\) and \(2,\)"),
        ({"counts": [1, 0, 0]}, "at least . angles; got 1"),
        ({"counts": [1e12, 1e12, 0]}, "`counts` must add up to at most 1e12"),
        ({"period": -24}, "`period` must be positive; got -24"),
        ({"period": 24, "degrees": True}, "`degrees` must be left out.*got 24"),
    ],
)
def test_bad_counts_and_periods(function, options, message):
    with pytest.raises(ValueError, match=message):
        function([0.1, 0.2, 0.4], **options)


@pytest.mark.parametrize("axis", [None, (0, 1), (1, 0)])
def test_one_row_beside_a_pooled_table_lies_along_the_axis_that_fits(axis):
    expected = csm(TABLE[:, 0].repeat(COUNTS.sum(axis=1)))
    for counts in COUNTS, COUNTS.T:
        assert_allclose(csm(TABLE[:, 0], counts=counts, axis=axis), expected)
    with pytest.raises(ValueError, match=r"`angles` must have all the axes.*\(3, 3\)"):
        csm(TABLE[:3, 0], counts=COUNTS[:3], axis=axis)


def test_counts_whose_labels_are_in_another_order_are_refused():
    angles, counts = pd.Series(TABLE[:, 0]), pd.Series(COUNTS[:, 0])
    assert csm(angles, counts=counts) == csm(TABLE[:, 0], counts=COUNTS[:, 0])
    with pytest.raises(ValueError, match=r"`counts`.*same index in another order"):
        csm(angles, counts=counts.sort_values())

    xarray = pytest.importorskip("xarray")
    row = xarray.DataArray(TABLE[:3, 0], dims="hour")
    table = xarray.DataArray(1 + COUNTS[:3], dims=["site", "hour"])
    expected = [csm(row.data.repeat(site)) for site in table.data]
    assert_allclose(csm(row, counts=table, axis=1), expected)
    for angles in row, table.T:
        with pytest.raises(ValueError, match="each dimension on the same axis"):
            csm(angles, counts=table)
    with pytest.raises(TypeError, match=r"one array; got a Dataset of \['a'\]"):
        csm(row.to_dataset(name="a"))


def test_each_of_several_samples_has_its_own_counts():
    with pytest.raises(ValueError, match="one array for each of the 2 samples; got 9"):
        pin_dist.concentration_test(OTHER, OTHER, counts=np.ones(9))
    with pytest.raises(ValueError, match=r"`counts\[1\]`.*got -1"):
        pin_dist.concentration_test(OTHER, OTHER, counts=[1, -1])


SEVERAL = [
    direction_test,
    pin_dist.concentration_test,
    partial(pin_dist.map_test, n_resamples=9),
]
POOLED, GROUP = textbook.draw(4, 1, 30), np.arange(30) % 2


@pytest.mark.parametrize("test", SEVERAL)
@pytest.mark.parametrize(
    "group",
    [
        GROUP,
        GROUP == 1,
        (2 * GROUP - 1).tolist(),
        1.0 + np.arange(30) % 5,
        pd.Series(GROUP + 1, dtype="category"),
        pd.Series([None, *GROUP[1:]], dtype="Int64"),
    ],
)
def test_group_labels_in_place_of_a_sample_draw_a_warning(test, group):
    for samples in (POOLED, group), (group, POOLED), (np.exp(1j * POOLED), group):
        with pytest.warns(pin_dist.ValidityWarning, match="group labels") as caught:
            test(*samples)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("angles", "group", "options"),
    [
        (np.rad2deg(POOLED), 10 + 10 * GROUP, {"degrees": True}),
        (np.rad2deg(POOLED).round(-1), GROUP + 1, {"degrees": True}),
        (45 * (np.arange(30) % 8), 1 + np.arange(30) % 3, {"degrees": True}),
        (np.arange(30) % 24, GROUP, {"period": 24}),
        (POOLED / (2 * np.pi), GROUP + 1, {"period": 1}),
        (np.column_stack([POOLED, -POOLED]), GROUP, {}),
    ],
)
def test_group_labels_in_any_unit_and_beside_a_table(angles, group, options):
    with pytest.warns(pin_dist.ValidityWarning, match=r"samples.1.*x\[group == label"):
        direction_test(angles, group, **options)


@pytest.mark.parametrize("test", SEVERAL)
def test_labels_that_are_text_are_refused_with_the_same_advice(test):
    names = np.array(["left", "right"])[GROUP]
    for group in names, names.tolist(), pd.Series(names), pd.Categorical(names):
        with pytest.raises(TypeError, match=r"(?s)real numbers.*x\[group =="):
            test(POOLED, group)


@pytest.mark.parametrize(("period", "step"), [(360, 1), (360, 45), (24, 1), (12, 1)])
def test_rounded_angles_are_not_taken_for_labels(period, step):
    """Their concentrations differ up to fourfold, and their directions are anywhere."""
    rng = np.random.default_rng(5)
    for seed in range(100):
        gammas = 10 ** rng.uniform(-1, 1) * np.array([1, rng.uniform(1, 4)])
        angles = textbook.draw(seed, gammas, (20, 2), rng.uniform(-np.pi, np.pi))
        a, b = (step * np.rint(angles.T * period / (2 * np.pi * step))) % period
        result = pin_dist.concentration_test(a, b, period=period, method="f")
        assert 0 <= result.pvalue <= 1


def test_each_sample_reports_its_own_n():
    holed = np.where(np.arange(12)[:, None] < [0, 5, 12], np.nan, TABLE)
    assert_array_equal(rayleigh_test(holed, nan_policy="omit").n, [12, 7, 0])
    assert_array_equal(estimate(holed, nan_policy="omit").n, [12, 7, 0])


@each
@pytest.mark.parametrize(
    ("angles", "options", "error", "message"),
    [
        ([], {}, ValueError, "at least . angles; got 0"),
        ([0.3], {}, ValueError, "at least . angles; got 1"),
        ([[0.1, 0.2, 0.3]], {}, ValueError, r"got 1 along axis 0 of shape \(1, 3\)"),
        ([0.1, np.inf, 0.3], {}, ValueError, "be finite.*inf"),
        (["a", "b", "c"], {}, TypeError, "real numbers.*'a'"),
        (np.arange(3).astype("m8[h]"), {}, TypeError, "timedelta.*`period=24`"),
        ([0.1, 0.2, 0.3], {"nan_policy": "skip"}, ValueError, "`nan_policy`.*'skip'"),
    ],
)
def test_refusals(function, angles, options, error, message):
    with pytest.raises(error, match=message):
        function(angles, **options)


def test_refusals_of_shape():
    with pytest.raises(ValueError, match="at least 2 angles; got 1"):
        csm(0.3)
    with pytest.raises(ValueError, match="rectangular"):
        csm([[0.1, 0.2], [0.3]])
    with pytest.raises(ValueError, match=r"`axis`.*\(12, 3\); got 2"):
        csm(TABLE, axis=2)
    with pytest.raises(ValueError, match=r"`axis`.*distinct.*\(0, -2\)"):
        csm(TABLE, axis=(0, -2))
    with pytest.raises(TypeError, match=r"`axis`.*\(0, 1.0\)"):
        csm(TABLE, axis=(0, 1.0))


@each
@pytest.mark.parametrize("angles", [[10, 14, 17, 21, 25], [351, 355, 358, 363, 365]])
def test_degrees_that_are_not_declared_draw_a_warning(function, angles):
    with pytest.warns(UserWarning, match="degrees=True") as caught:
        function(angles)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("angle", [0.2, 0.4, -np.pi, 0.0])
@pytest.mark.parametrize("method", ["mle", "hybrid", "moment", "score"])
def test_equal_angles(angle, method):
    angles = np.full(12, angle)
    fit, test = estimate(angles, method=method), rayleigh_test(angles)
    assert (csm(angles), csm(angles, unbiased=True), fit.csm, fit.rho) == (1, 1, 1, 1)
    assert (fit.gamma, fit.snr, fit.loglik) == (np.inf,) * 3
    assert (fit.mu, fit.mu_se, fit.gamma_se) == (angle, 0, np.inf)
    assert (test.statistic, test.pvalue, test.log_pvalue) == (1, 0, -np.inf)
    assert pin_dist.estimate_kappa(angles) == np.inf
    assert pin_dist.uniformity_lrt(angles).pvalue == 0
    for way in "exact", "stephens", "profile", "bootstrap", "wald":
        options = {"method": way, "n_resamples": 9, "rng": 0}
        assert fit.confidence_interval(parameter="csm", **options) == (1, 1)
    assert fit.confidence_interval(parameter="mu") == (angle, angle)


def test_opposite_angles_have_no_concentration():
    fit = estimate([0, np.pi, 0, np.pi])
    assert fit.gamma < 1e-30
    assert rayleigh_test([0, np.pi, 0, np.pi]).pvalue == pytest.approx(1)
    low, high = fit.confidence_interval(parameter="mu")
    assert high - low == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("function", [estimate, rayleigh_test, pin_dist.uniformity_lrt])
def test_results_are_frozen_print_briefly_and_pickle(function):
    result = function(np.tile(TABLE, 500))
    assert len(repr(result)) < 600
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 3


def test_a_fit_does_not_follow_later_changes_to_its_angles():
    angles = TABLE.copy()
    fit = estimate(angles)
    angles[:] = 0
    assert_array_equal(fit.confidence_interval(), estimate(TABLE).confidence_interval())
