"""Real weights, in `pin.fit`, `estimate` and `csm`."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import csm, datasets, estimate, pin, pin_centered, rayleigh_test
from tests.oracle import phase

ANGLES = datasets.photic_phases()["P3"]
WEIGHTS = np.random.default_rng(0).exponential(size=ANGLES.size)
COUNTS = np.array([3, 0, 1, 2, 5, 1, 0, 4, 1, 1, 2, 7])


def by_estimate(angles, **options):
    fit = estimate(angles, **options)
    return fit.gamma, fit.mu


every_function = pytest.mark.parametrize(
    "function", [pin.fit, pin_centered.fit, by_estimate, csm]
)


@mp.workdps(30)
def test_the_fit_solves_the_weighted_likelihood_equations():
    def loglik(gamma, mu):
        pairs = zip(WEIGHTS, ANGLES, strict=True)
        return mp.fsum(w * phase.logpdf(x, gamma, mu) for w, x in pairs)

    fit = estimate(ANGLES, weights=WEIGHTS)
    assert_allclose(pin.fit(ANGLES, weights=WEIGHTS), [fit.gamma, fit.mu, 1], 1e-13)
    gamma, mu, step = mp.mpf(fit.gamma), mp.mpf(fit.mu), mp.mpf("1e-9")
    assert abs(loglik(gamma + step, mu) - loglik(gamma - step, mu)) < 1e-12 * step
    assert abs(loglik(gamma, mu + step) - loglik(gamma, mu - step)) < 1e-12 * step
    assert_allclose(fit.loglik, float(loglik(gamma, mu)), rtol=1e-13)
    assert fit.n == ANGLES.size


def test_the_csm_is_that_of_the_weighted_mean():
    mean = np.average(np.exp(1j * ANGLES), weights=WEIGHTS)
    assert_allclose(csm(ANGLES, weights=WEIGHTS), abs(mean) ** 2, rtol=1e-14)


@pytest.mark.parametrize(
    "options", [{}, {"floc": -2}, {"fgamma": 3}, {"method": "MM"}, {"fscale": 2}]
)
def test_whole_weights_fit_as_repeats_do(options):
    expected = pin.fit(ANGLES.repeat(COUNTS), **options)
    assert_allclose(pin.fit(ANGLES, weights=COUNTS / 7, **options), expected, 1e-12)


@pytest.mark.parametrize("method", ["mle", "hybrid", "moment", "score"])
def test_every_estimator_takes_them(method):
    expected = by_estimate(ANGLES.repeat(COUNTS), method=method)
    assert_allclose(by_estimate(ANGLES, weights=COUNTS / 7, method=method), expected)


@every_function
@pytest.mark.parametrize("factor", [2.0**-1060, 1e-9, 1e300])
def test_their_scale_does_not_matter(function, factor):
    expected = function(ANGLES, weights=COUNTS)
    assert_allclose(function(ANGLES, weights=factor * COUNTS), expected, rtol=1e-13)


@every_function
def test_an_angle_without_weight_is_left_out(function):
    kept = COUNTS > 0
    expected = function(ANGLES[kept], weights=WEIGHTS[kept])
    for angles, weights in [
        (np.where(kept, ANGLES, np.nan), WEIGHTS * kept),
        (np.ma.array(ANGLES, mask=~kept), WEIGHTS),
        (ANGLES, np.ma.array(WEIGHTS, mask=~kept)),
        (pd.Series(ANGLES), pd.Series(WEIGHTS * kept)),
    ]:
        assert_allclose(function(angles, weights=weights), expected, rtol=1e-13)


def test_a_table_of_weights_fits_each_part_of_a_mixture():
    table = np.column_stack([WEIGHTS, 1e-200 * COUNTS, 0 * COUNTS])
    fits = estimate(ANGLES, weights=table)
    expected = [pin.fit(ANGLES, weights=column)[0] for column in table.T[:2]]
    assert_allclose(fits.gamma, [*expected, np.nan], rtol=1e-13)
    assert_array_equal(fits.n, [12, 10, 0])


def test_a_long_sample_keeps_every_digit():
    rng = np.random.default_rng(1)
    angles = pin.rvs(np.resize([0, 1e4], 2**17), 3, random_state=rng)
    weights = 1 - 1 / (1 + pin.pdf(angles, 1e4, 3))
    weights = np.maximum(weights, 1e-300)
    expected = by_estimate(angles, weights=weights)
    assert_allclose(pin.fit(angles, weights=weights)[:2], expected, rtol=1e-12)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(-25, -10), st.floats(2, 3), st.floats(-3, 3))
def test_a_part_that_collapses_onto_one_angle(power, away, loc):
    """The log-likelihood tends to log(gamma) / 2 - 2 gamma times the small weight."""
    gamma, mu, _ = pin.fit([loc, loc + away], weights=[1, 10**power])
    assert_allclose([gamma, mu], [0.25 / 10**power, loc], rtol=1e-5, atol=1e-9)


def test_a_part_that_has_collapsed_has_no_finite_gamma():
    assert estimate([-0.57, 0.55], weights=[1, 1e-100]).gamma == np.inf
    with pytest.warns(UserWarning, match="All the angles that have weight are equal"):
        assert_allclose(pin.fit([-0.57, 0.55], weights=[1, 1e-100]), [1e30, -0.57, 1])


LABELLED = {
    "rows": pd.Series,
    "columns": lambda values: pd.DataFrame([values]),
    "labels of 'trial'": lambda values: xr.DataArray(values, {"trial": range(12)}),
}


@pytest.mark.parametrize("function", [pin.fit, partial(by_estimate, axis=None)])
@pytest.mark.parametrize("axis", LABELLED)
def test_weights_in_another_order_are_refused(function, axis):
    angles, weights = LABELLED[axis](ANGLES), LABELLED[axis](WEIGHTS)
    expected = function(ANGLES, weights=WEIGHTS)
    assert_allclose(function(angles, weights=weights), expected)
    backwards = weights.iloc[:, ::-1] if axis == "columns" else weights[::-1]
    with pytest.raises(
        ValueError, match=f"`weights` must have its {axis} in the order"
    ):
        function(angles, weights=backwards)


def test_weights_with_their_dimensions_swapped_are_refused():
    angles = xr.DataArray(ANGLES[:9].reshape(3, 3), dims=["run", "trial"])
    with pytest.raises(ValueError, match=r"`weights`.*dimensions.*\('trial', 'run'\)"):
        pin.fit(angles, weights=abs(angles).T)


@every_function
@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf])
def test_bad_weights_are_named(function, bad):
    with pytest.raises(ValueError, match=f"`weights` must be finite.*0; got {bad}"):
        function([0.1, 0.2, 0.4], weights=[1, bad, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pin.fit([1, 2], weights=[0, 0]), "`weights` must be above 0"),
        (lambda: pin.fit([1, 2], weights=[1]), r"`weights`.*\(1,\) and \(2,\)"),
        (
            lambda: pin.fit(stats.CensoredData([1], left=[2]), weights=[1, 1]),
            "censored",
        ),
        (lambda: csm([1, 2], weights=[1, 1, 1]), "`weights` must broadcast"),
        (lambda: csm([1, 2], weights=[1, 1], counts=[1, 1]), "without `counts`"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_weights_are_no_counts():
    fit = estimate(ANGLES, weights=WEIGHTS)
    assert np.isnan([fit.gamma_se, fit.mu_se]).all()
    for call in [
        fit.confidence_interval,
        lambda: csm(ANGLES, weights=WEIGHTS, unbiased=True),
        lambda: rayleigh_test(ANGLES, counts=WEIGHTS),
    ]:
        with pytest.raises(ValueError, match="how many independent angles"):
            call()
