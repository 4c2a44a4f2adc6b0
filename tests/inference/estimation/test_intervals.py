"""Each interval against its definition, and the defaults against their level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from pin_dist import critical_csm, csm, csm_interval, csm_pin, datasets, estimate
from pin_dist._inference.estimation import exact
from tests.inference import textbook
from tests.oracle import conversions, phase, pin_resultant
from tests.oracle.generate import csm_pin_tolerance

SAMPLE = textbook.draw(4, 1.5, 12, mu=3.1)


@pytest.mark.parametrize(
    ("n", "level"),
    [(3, 0.95), (4, 0.99), (12, 0.95), (12, 0.99999), (17, 0.95), (150, 0.5)],
)
def test_exact_bounds_leave_the_observation_in_equal_tails(n, level):
    by_a_kink = (1 - 1.999 / n) ** 2
    values, tail = np.array([0.01, by_a_kink, 0.75, 0.99, 1 - 1e-12]), (1 - level) / 2
    bounds = csm_interval(values, n, level, parameter="gamma")
    for bound, function in zip(bounds, (csm_pin.sf, csm_pin.cdf), strict=True):
        found = function(values, n, bound)
        assert_allclose(
            found[bound > 0], tail, rtol=1e-6, atol=csm_pin_tolerance(n) / 100 + 1e-9
        )
        assert np.all(csm_pin.cdf(values, n, 0)[bound == 0] <= 1 - tail)


@pytest.mark.parametrize(("n", "value"), [(60, 0.4), (10**6, 3e-4), (10**10, 0.97)])
def test_exact_bounds_against_the_oracle(n, value):
    bounds = csm_interval(value, n, parameter="gamma")
    for gamma, expected in zip(bounds, (0.975, 0.025), strict=True):
        cdf, error = pin_resultant.cdf_from_moments(value, n, gamma, order=24)
        assert error < 1e-7
        assert abs(cdf - expected) < 1e-8 + error


@pytest.mark.parametrize("gamma", [1e-9, 0.01, 3])
@pytest.mark.parametrize("n", [120_000, 4e9, 1e15])
def test_exact_intervals_of_huge_samples_cover(n, gamma):
    # The mean vector of so many angles is normal, with these variances.
    rho, alpha2 = (float(phase.trig_moment(p, gamma)) for p in (1, 2))
    variances = np.array([(1 + alpha2) / 2 - rho**2, (1 - alpha2) / 2]) / n
    noise = np.random.default_rng(5).normal(size=(40_000, 2)) * np.sqrt(variances)
    values = ((noise + np.array([rho, 0])) ** 2).sum(axis=1)
    low, high = csm_interval(values, n, parameter="gamma")
    textbook.assert_rate(gamma < low, 0.025)
    textbook.assert_rate(gamma > high, 0.025)


def test_an_exact_interval_does_not_depend_on_its_company():
    values = np.linspace(0, 1, 3001)
    alone = csm_interval(values[1234], 31)
    exact._piece.cache_clear()
    low, high = csm_interval(values, 31)
    assert (low[1234], high[1234]) == alone
    assert min(np.diff(low).min(), np.diff(high).min()) >= 0


def test_exact_bounds_of_two_angles_against_the_oracle():
    low, high = csm_interval(0.9999, 2, parameter="gamma")
    upper = pin_resultant.pair_logcdf_logsf(0.9999, low)[1]
    lower = pin_resultant.pair_logcdf_logsf(0.9999, high)[0]
    assert_allclose(np.exp([float(upper), float(lower)]), 0.025, rtol=1e-7)


@pytest.mark.parametrize("gamma", [0.05, 1, 50])
def test_exact_intervals_miss_equally_often_on_each_side(gamma):
    values = csm(textbook.draw(6, gamma, (12, 40_000)))
    low, high = csm_interval(values, 12, parameter="gamma")
    textbook.assert_rate(gamma < low, 0.025)
    textbook.assert_rate(gamma > high, 0.025)


def test_the_lower_bound_leaves_zero_where_uniformity_is_rejected():
    edge = critical_csm(12, 0.025)
    low, _ = csm_interval([0, edge * 0.9999, edge * 1.0001], 12)
    assert low[0] == low[1] == 0 < low[2] < 1e-4


@given(st.floats(0, 1), st.floats(0, 1))
def test_exact_bounds_are_ordered(first, second):
    low, high = csm_interval(sorted([first, second]), 12)
    assert np.all((low >= 0) & (low <= high) & (high <= 1))
    assert min(np.diff(low)[0], np.diff(high)[0]) > -1e-9


@pytest.mark.parametrize("method", ["exact", "profile", "bootstrap", "wald"])
def test_all_parameters_share_one_interval(method):
    options = {"method": method, "n_resamples": 99, "rng": 1}
    fit = estimate(SAMPLE)
    gamma = np.array(fit.confidence_interval(**options))
    assert gamma[0] < fit.gamma < gamma[1]
    rho = np.array([conversions.gamma_to_rho(bound) for bound in gamma], float)
    for parameter, expected in {"snr": 2 * gamma, "rho": rho, "csm": rho**2}.items():
        assert_allclose(
            fit.confidence_interval(parameter=parameter, **options), expected
        )


def test_a_summary_gives_the_interval_of_its_angles():
    expected = estimate(SAMPLE).confidence_interval(0.9, parameter="csm")
    assert_allclose(csm_interval(textbook.resultant(SAMPLE) ** 2, 12, 0.9), expected)


def test_summaries_broadcast_and_pass_nan_on():
    low, high = csm_interval([[0.6], [np.nan]], [12, 3, np.nan])
    assert_array_equal(np.isnan(low), [[False, False, True], [True] * 3])
    assert (low[0, 1], high[0, 1]) == csm_interval(0.6, 3)


def test_stephens_interval_is_the_papers_formula():
    a = 12 * (1 - textbook.resultant(SAMPLE)) / stats.chi2.ppf([0.025, 0.975], 11)
    kappa = (1 + np.sqrt(1 + 3 * a)) / (4 * a)
    fit = estimate(SAMPLE)
    assert_allclose(fit.confidence_interval(method="stephens"), kappa / 4)
    of_csm = fit.confidence_interval(parameter="csm", method="stephens")
    assert_allclose(of_csm, (special.i1(kappa) / special.i0(kappa)) ** 2)


@pytest.mark.parametrize("gamma", [0.4, 8])
def test_profile_bounds_lie_where_the_likelihood_has_fallen(gamma):
    angles = textbook.draw(2, gamma, 15, mu=-3)
    fit, top = estimate(angles), textbook.fit(angles)[2]
    heights = [
        textbook.best_mu(angles, bound)[1]
        for bound in fit.confidence_interval(0.9, method="profile")
    ]
    for mu in fit.confidence_interval(0.9, parameter="mu", method="profile"):
        heights.append(
            textbook.best_gamma(lambda g, mu=mu: textbook.loglik(angles, g, mu))[1]
        )
    assert_allclose(2 * (top - np.array(heights)), stats.chi2.ppf(0.9, 1), rtol=1e-7)


def test_wald_intervals():
    fit, z = estimate(SAMPLE), stats.norm.ppf([0.05, 0.95])
    assert_allclose(
        fit.confidence_interval(0.9, method="wald"), fit.gamma + z * fit.gamma_se
    )
    arc = fit.confidence_interval(0.9, parameter="mu", method="wald")
    assert_allclose(arc, fit.mu + z * fit.mu_se)
    assert fit.confidence_interval(0.99999, method="wald").low == 0


@pytest.mark.parametrize("parameter", ["gamma", "mu"])
def test_the_bootstrap_agrees_with_theory_in_a_large_sample(parameter):
    fit = estimate(textbook.draw(7, 1, 800, mu=np.pi))
    options = {"parameter": parameter, "method": "bootstrap", "n_resamples": 999}
    resampled = fit.confidence_interval(**options, rng=1)
    expected = fit.confidence_interval(parameter=parameter, method="profile")
    assert_allclose(resampled, expected, atol=0.1 * np.ptp(expected))
    assert resampled == fit.confidence_interval(**options, rng=1)
    assert resampled != fit.confidence_interval(**options, rng=2)


def test_the_bootstrap_draws_only_from_the_angles_present():
    holed = np.column_stack(
        [np.append(SAMPLE, np.full(30, np.nan)), np.arange(42) / 99]
    )
    options = {"method": "bootstrap", "n_resamples": 4999, "rng": 1}
    low, high = estimate(holed, nan_policy="omit").confidence_interval(**options)
    expected = estimate(SAMPLE).confidence_interval(**options)
    assert_allclose([low[0], high[0]], expected, rtol=0.15)


@pytest.mark.parametrize("method", [None, "profile", "bootstrap", "wald"])
def test_an_arc_runs_across_the_cut(method):
    options = {"parameter": "mu", "method": method, "n_resamples": 199, "rng": 1}
    centred = SAMPLE - estimate(SAMPLE).mu
    low, high = estimate(centred + np.pi - 0.01).confidence_interval(**options)
    assert low < np.pi < high
    expected = estimate(centred).confidence_interval(**options)
    assert_allclose([low, high], np.add(expected, np.pi - 0.01))


def test_the_default_arc_is_students_for_concentrated_angles():
    angles = textbook.draw(8, 1e8, 6, mu=1)
    expected = stats.ttest_1samp(angles, 0).confidence_interval()
    arc = estimate(angles).confidence_interval(parameter="mu")
    assert_allclose(np.subtract(arc, 1), np.subtract(expected, 1), rtol=1e-6)


@pytest.mark.parametrize(("n", "gamma"), [(5, 5), (12, 0.05), (12, 1)])
def test_the_default_arc_holds_its_level(n, gamma):
    fit = estimate(textbook.draw(9, gamma, (n, 8000), mu=3))
    low, high = fit.confidence_interval(parameter="mu")
    textbook.assert_rate((3 - low) % (2 * np.pi) > high - low, 0.05, or_less=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: csm_interval(1.01, 12), r"`csm` must lie in \[0, 1\]; got 1.01"),
        (lambda: csm_interval([0.2, -0.1], 12), "`csm`.*-0.1"),
        (lambda: csm_interval(0.5, 1), "`n`.*at least 2; got 1"),
        (lambda: csm_interval(0.5, 7.5), "`n`.*7.5"),
        (lambda: csm_interval(0.5, 2e15), r"`n` must be at most 1e\+15; got 2"),
        (lambda: csm_interval(0.5, 12, 95), "`confidence_level`.*95"),
        (lambda: csm_interval(0.5, 12, 1 - 1e-9), "`confidence_level`.*at most"),
        (lambda: csm_interval([0.1, 0.2], [5, 6, 7]), "`csm` and `n` must broadcast"),
        (lambda: csm_interval(0.5, 12, method="wald"), "`method`.*'wald'"),
        (lambda: estimate(SAMPLE).confidence_interval(parameter="itc"), "'itc'"),
        (
            lambda: estimate(SAMPLE).confidence_interval(
                parameter="mu", method="stephens"
            ),
            "`method`.*'stephens'",
        ),
        (
            lambda: estimate(SAMPLE).confidence_interval(
                method="bootstrap", n_resamples=0
            ),
            "`n_resamples`.*0",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_papers_interval_for_kappa():
    angles = datasets.photic_phases()["O1"]
    gap = angles.size - abs(np.exp(1j * angles).sum())
    a = gap / stats.chi2.ppf([0.025, 0.975], angles.size - 1)
    expected = (1 + np.sqrt(1 + 3 * a)) / (4 * a)
    options = {"parameter": "kappa", "method": "stephens"}
    assert_allclose(estimate(angles).confidence_interval(**options), expected)
    assert_allclose(csm_interval(csm(angles), angles.size, **options), expected)


@pytest.mark.parametrize("method", ["exact", "stephens", "profile", "wald"])
def test_kappa_is_that_of_the_von_mises_law_with_the_same_rho(method):
    fit = estimate(datasets.photic_phases()["O1"])
    kappa, rho = (
        fit.confidence_interval(parameter=name, method=method)
        for name in ("kappa", "rho")
    )
    assert_allclose(special.i1e(kappa) / special.i0e(kappa), rho, rtol=1e-13)
