"""Identities and orderings, at generated arguments."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from pin_dist import (
    csm_cosine,
    csm_pin,
    csm_vm,
    gamma_to_kappa,
    gamma_to_rho,
    kappa_to_gamma,
    kl_to_vonmises,
    pin,
    rho_to_gamma,
)
from tests.distributions.errors import PIN_TOLERANCE, log_error
from tests.oracle import phase
from tests.oracle.generate import csm_pin_tolerance


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


angles = st.floats(-np.pi, np.pi)
gammas = st.just(0.0) | st.floats(0, 50) | powers_of_ten(-20, 12)
fractions = st.floats(0, 1)
counts = st.sampled_from([2, 3, 4, 5, 12, 100])


@given(angles, gammas, st.just(0.0) | angles)
def test_pin_agrees_with_the_oracle(x, gamma, loc):
    law = pin(gamma, loc)
    logs = phase.logpdf(x, gamma, loc), *phase.logcdf_logsf(x, gamma, loc)
    value = np.array([law.logpdf(x), law.logcdf(x), law.logsf(x)])
    assert log_error(value, np.array(logs, float)).max() <= PIN_TOLERANCE


@given(angles, gammas, angles)
def test_reflecting_the_circle_swaps_the_tails(x, gamma, loc):
    assert_allclose(pin.logcdf(x, gamma, loc), pin.logsf(-x, gamma, -loc), rtol=1e-13)
    assert_allclose(pin.cdf(x, gamma, loc) + pin.sf(x, gamma, loc), 1, rtol=1e-14)


@given(fractions, gammas, angles)
def test_pin_quantile_brackets_its_level(q, gamma, loc):
    law = pin(gamma, loc)
    around = law.ppf(q) + 4 * np.spacing(np.pi) * np.array([-1, 1])
    low, high = law.cdf(around.clip(-np.pi, np.pi))
    assert low <= q * (1 + 1e-12) + 1e-300
    assert high >= q * (1 - 1e-12) - 1e-300


@given(st.lists(angles, min_size=1, max_size=20), angles)
def test_fit_turns_with_the_data_and_beats_the_moment_estimate(some, turn):
    data = np.array([*some, 0.3, 0.9])
    gamma, loc, _ = fitted = pin.fit(data)
    turned_gamma, turned_loc, _ = pin.fit(data + turn)
    signal = np.sqrt(turned_gamma) * np.exp(1j * (turned_loc - turn))
    assert_allclose(signal, np.sqrt(gamma) * np.exp(1j * loc), rtol=1e-10, atol=1e-13)
    assert pin.nnlf(fitted, data) <= pin.nnlf(pin.fit(data, method="MM"), data) + 1e-12


@given(powers_of_ten(-100, 100), st.sampled_from(["moment", "score"]))
def test_kappa_returns_to_gamma(gamma, method):
    kappa = gamma_to_kappa(gamma, method=method)
    assert_allclose(kappa_to_gamma(kappa, method=method), gamma, rtol=1e-12)


@given(st.floats(1e-100, 1))
def test_gamma_returns_to_rho(rho):
    assert_allclose(gamma_to_rho(rho_to_gamma(rho)), rho, rtol=1e-14)


@given(powers_of_ten(-10, 10), st.floats(0, 0.99) | st.floats(1.01, 100))
def test_the_moment_match_has_the_least_divergence(gamma, factor):
    best = gamma_to_kappa(gamma)
    assert 0 < kl_to_vonmises(gamma, best) < kl_to_vonmises(gamma, factor * best)


@given(fractions, counts, st.just(0.0) | powers_of_ten(-3, 8))
def test_von_mises_concentration_moves_the_csm_up(x, n, kappa):
    weaker, stronger = csm_vm.logcdf(x, n, [kappa, 2 * kappa + 0.1])
    assert stronger <= weaker


@given(fractions, counts, powers_of_ten(-3, 3))
def test_von_mises_density_is_the_uniform_one_tilted(x, n, kappa):
    tilt = np.log(special.i0e(kappa * n * np.sqrt(x))) - n * np.log(special.i0e(kappa))
    expected = csm_vm.logpdf(x, n, 0) + tilt - kappa * n * (1 - np.sqrt(x))
    assert log_error(csm_vm.logpdf(x, n, kappa), expected) <= 1e-10


@given(counts, powers_of_ten(-3, 7))
def test_a_stronger_signal_moves_the_csm_up(n, gamma):
    levels = np.linspace(0.01, 0.99, 9)
    cdf = csm_pin.cdf(csm_pin.ppf(levels, n, gamma), n, 1.001 * gamma)
    assert np.all(cdf < levels + 2 * csm_pin_tolerance(n))
    assert np.all(cdf > levels - 0.01)


@given(st.floats(1e-6, 1 - 1e-6), st.floats(-1e3, 1e3))
def test_cosine_quantiles_invert_the_smaller_end(q, lam):
    law = csm_cosine(-abs(lam))
    assert_allclose(law.cdf(law.ppf(q / 2)), q / 2, rtol=1e-10)
