"""Estimates and their standard errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import stats

from pin_dist import csm, estimate, estimate_kappa, fisher_information, pin
from tests.inference import textbook
from tests.oracle import conversions, phase

METHODS = ["mle", "hybrid", "moment", "score"]


def two_clusters(resultant):
    return np.repeat([1, -1], 6) * np.arccos(resultant)


@pytest.mark.parametrize(("n", "gamma"), [(2, 1), (5, 0), (12, 0.3), (40, 20)])
def test_each_method_solves_its_own_equation(n, gamma):
    angles = textbook.draw(n, gamma, n, mu=3.1)
    fit = estimate(angles)
    assert_allclose([fit.gamma, fit.mu, fit.loglik], textbook.fit(angles), rtol=1e-6)

    direction, length = (
        stats.circmean(angles, np.pi, -np.pi),
        textbook.resultant(angles),
    )
    hybrid = textbook.best_gamma(
        lambda gamma: textbook.loglik(angles, gamma, direction)
    )
    expected = {
        "hybrid": hybrid[0],
        "moment": float(conversions.rho_to_gamma(length)),
        "score": float(
            conversions.kappa_to_gamma(conversions.rho_to_kappa(length), "score")
        ),
    }
    for method, value in expected.items():
        fit = estimate(angles, method=method)
        assert_allclose([fit.gamma, fit.mu], [value, direction], rtol=1e-6)
        assert_allclose(fit.loglik, textbook.loglik(angles, fit.gamma, fit.mu))
        rho = float(conversions.gamma_to_rho(fit.gamma))
        assert_allclose([fit.snr, fit.rho, fit.csm], [2 * fit.gamma, rho, rho**2])
        assert (fit.n, fit.method) == (n, method)


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_closed_forms_are_the_limits(method):
    uniform = np.linspace(-np.pi, np.pi, 12, endpoint=False)
    faint = uniform - 1e-6 * np.sin(uniform)
    expected = 2 * textbook.resultant(faint) ** 2 / np.pi
    assert_allclose(estimate(faint, method=method).gamma, expected, rtol=1e-5)
    for half_width in 1e-4, 1e-12:
        sharp = half_width * np.repeat([1, -1], 6)
        deficit = 2 * np.sin(half_width / 2) ** 2
        assert_allclose(estimate(sharp, method=method).gamma, 1 / (8 * deficit))


@given(st.integers(0, 1000), st.floats(0, 1e4), st.integers(2, 30), st.floats(-9, 9))
def test_turning_the_angles_turns_only_the_direction(seed, gamma, n, turn):
    angles = textbook.draw(seed, gamma, n)
    fit, turned = estimate(angles), estimate(turn - angles)
    assert_allclose(turned.gamma, fit.gamma, rtol=1e-7)
    assert abs(np.exp(1j * (turned.mu + fit.mu - turn)) - 1) < 1e-9
    for method in METHODS[1:]:
        assert estimate(angles, method=method).loglik <= fit.loglik + 1e-9


def test_degrees_come_back_as_degrees():
    angles = textbook.draw(1, 2, 12, mu=-2)
    fit, other = estimate(angles), estimate(np.rad2deg(angles), degrees=True)
    assert_allclose([other.mu, other.mu_se], np.rad2deg([fit.mu, fit.mu_se]))
    arcs = [each.confidence_interval(parameter="mu") for each in (fit, other)]
    assert_allclose(arcs[1], np.rad2deg(arcs[0]))


@pytest.mark.parametrize("gamma", [0.3, 4])
@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_are_the_spread_of_large_samples(method, gamma):
    # A deviation from 2,000 samples has an error of 1.6%; four of those are allowed.
    fit = estimate(textbook.draw(5, gamma, (400, 2000)), method=method)
    assert_allclose(fit.gamma_se.mean(), fit.gamma.std(), rtol=0.064)
    assert_allclose(fit.mu_se.mean(), fit.mu.std(), rtol=0.064)


def test_the_moment_error_divides_by_the_slope_of_rho():
    fit = estimate(two_clusters(0.8), method="moment")
    with mp.workdps(40):
        slope = mp.diff(lambda gamma: phase.bessel_moment(1, gamma), fit.gamma)
        variance = (1 + phase.trig_moment(2, fit.gamma) - 2 * 0.8**2) / (2 * 12)
    assert_allclose(fit.gamma_se, float(mp.sqrt(variance) / slope), rtol=1e-10)


@pytest.mark.parametrize("gamma", [0.01, 1, 30])
def test_fisher_information_is_the_variance_of_the_score(gamma):
    def variance(moved):
        step = mp.mpf(10) ** -20

        def score(theta):
            return mp.log(moved(theta, step) / moved(theta, -step)) / (2 * step)

        return float(phase.expect(lambda theta: score(theta) ** 2, gamma))

    information = fisher_information(gamma)
    of_gamma = variance(lambda theta, step: phase.density(theta, gamma + step))
    of_mu = variance(lambda theta, step: phase.density(theta + step, gamma))
    assert_allclose([information.gamma, information.mu], [of_gamma, of_mu], rtol=1e-11)


def test_fisher_information_at_the_ends():
    information = fisher_information([0, 1e-14, 1e14, np.inf, np.nan])
    assert_allclose(information.gamma, [np.inf, np.pi / 4e-14, 0.5e-28, 0, np.nan])
    assert_allclose(information.mu, [0, np.pi * 1e-14, 4e14, np.inf, np.nan])
    with pytest.raises(ValueError, match=r"`gamma`.*-1"):
        fisher_information(-1)


def test_csm_and_its_unbiased_form():
    angles = textbook.draw(3, 0.4, 12)
    assert_allclose(csm(angles), textbook.resultant(angles) ** 2, rtol=1e-14)
    pairs = np.cos(angles[:, None] - angles)[np.triu_indices(12, 1)]
    assert_allclose(csm(angles, unbiased=True), pairs.mean(), rtol=1e-13)


@pytest.mark.parametrize("resultant", [0.05, 0.5, 0.9, 0.999999])
def test_kappa_and_its_correction(resultant):
    angles = two_clusters(resultant)
    kappa = float(conversions.rho_to_kappa(resultant))
    assert_allclose(estimate_kappa(angles), kappa, rtol=1e-9)
    corrected = max(kappa - 1 / (6 * kappa), 0) if kappa < 2 else kappa * 1331 / 1740
    assert_allclose(estimate_kappa(angles, bias_corrected=True), corrected, rtol=1e-9)


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match=r"`method`.*'mle'.*got 'best'"):
        estimate([0.1, 0.2], method="best")


@pytest.mark.parametrize("period", [2 * np.pi, 360, 24])
def test_the_fitted_law_is_in_the_unit_of_the_angles(period):
    unit = period / (2 * np.pi)
    angles = unit * pin.rvs([0.5, 9], [3, -1], size=(30, 2), random_state=0)
    fit = estimate(angles, period=period)
    law = fit.distribution
    assert_allclose(law.logpdf(angles).sum(axis=0) + 30 * np.log(unit), fit.loglik)
    assert_allclose([law.mean(), law.trig_moment(1)], [fit.mu, fit.rho])
    assert_allclose(law.support()[1], period / 2)
