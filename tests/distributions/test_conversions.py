"""Conversions between gamma, rho and kappa, against the oracle."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from pin_dist import (
    ValidityWarning,
    gamma_to_kappa,
    gamma_to_rho,
    kappa_to_gamma,
    kl_to_vonmises,
    pin_centered,
    rho_to_gamma,
)
from tests.distributions.errors import MOMENT_TOLERANCE
from tests.oracle import conversions

CONCENTRATIONS = [1e-100, 1e-20, 1e-6, 0.05, 0.7, 3, 12, 24.9, 25.1, 99, 1e4, 1e9, 1e15]
METHODS = ["moment", "score"]
FUNCTIONS = [gamma_to_rho, rho_to_gamma, gamma_to_kappa, kappa_to_gamma]


def assert_matches_oracle(function, values, **options):
    reference = getattr(conversions, function.__name__)
    expected = [float(reference(value, **options)) for value in values]
    assert_allclose(function(values, **options), expected, rtol=MOMENT_TOLERANCE)


def test_gamma_to_rho():
    assert_matches_oracle(gamma_to_rho, CONCENTRATIONS)


def test_rho_to_gamma():
    rhos = [1e-150, 1e-8, 0.1, 0.5, 0.785, 0.99, 0.995, 1 - 1e-9, 1 - 2**-53]
    assert_matches_oracle(rho_to_gamma, rhos)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", [gamma_to_kappa, kappa_to_gamma])
def test_gamma_and_kappa(function, method):
    assert_matches_oracle(function, CONCENTRATIONS, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_limits(method):
    assert_array_equal(gamma_to_kappa([0, np.inf], method=method), [0, np.inf])
    assert_array_equal(kappa_to_gamma([0, np.inf], method=method), [0, np.inf])
    small, large = gamma_to_kappa([1e-300, 1e300], method=method)
    assert_allclose([small, large], [np.sqrt(2e-300 * np.pi), 4e300], rtol=1e-14)
    assert_array_equal(gamma_to_rho([0, np.inf]), [0, 1])
    assert_array_equal(rho_to_gamma([0, 1]), [0, np.inf])


@pytest.mark.parametrize("gamma", [1e-8, 0.01, 0.75, 1.01, 5, 41, 99, 101, 1e4])
def test_divergence(gamma):
    best = gamma_to_kappa(gamma)
    kappas = [0, best / 2, best * 0.85, best, best * 1.2, 1e6]
    expected = [float(conversions.kl_to_vonmises(gamma, kappa)) for kappa in kappas]
    assert_allclose(kl_to_vonmises(gamma, kappas), expected, rtol=1e-11)
    assert np.argmin(expected) == kappas.index(best)


@pytest.mark.parametrize(("gamma", "kappa"), [(0, 1e-5), (0, 3), (1e12, 4e12)])
def test_divergence_at_the_ends(gamma, kappa):
    expected = float(conversions.kl_to_vonmises(gamma, kappa))
    assert_allclose(kl_to_vonmises(gamma, kappa), expected, rtol=1e-11)


def test_divergence_broadcasts_and_is_zero_between_uniform_laws():
    table = kl_to_vonmises([[0], [1], [np.nan]], [0, 2])
    assert table[0, 0] == 0
    assert_allclose(table[1, 1], kl_to_vonmises(1, 2), rtol=1e-14)
    assert np.isnan(table[2]).all()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_shapes_and_nan(function):
    assert isinstance(function(0.5), float)
    assert function(np.empty((0, 3))).shape == (0, 3)
    assert_allclose(function([[0.5, np.nan]]), [[function(0.5), np.nan]], rtol=1e-15)


@pytest.mark.parametrize(
    ("function", "bad", "message"),
    [
        *[(function, -2, "must .*0.*; got -2.0") for function in FUNCTIONS],
        (rho_to_gamma, 1.5, r"`rho` must lie in \[0, 1\]; got 1\.5"),
        (partial(kl_to_vonmises, 1), -4, "`kappa`.*-4"),
        (partial(kl_to_vonmises, kappa=1), np.inf, "`gamma` must be finite.*inf"),
    ],
)
def test_a_value_out_of_range_gives_nan_and_a_warning(function, bad, message):
    with pytest.warns(ValidityWarning, match=message):
        assert_allclose(function([0.5, bad]), [function(0.5), np.nan], rtol=1e-14)
    with pytest.warns(ValidityWarning, match=message):
        assert np.isnan(function(bad))


def test_an_optimiser_may_step_out_of_range():
    def model(x, kappa):
        return pin_centered.pdf(x, kappa_to_gamma(kappa))

    x = np.linspace(-3, 3, 20)
    with pytest.warns(ValidityWarning, match="`kappa` must be at least 0"):
        found = optimize.curve_fit(model, x, model(x, 0.3), p0=6)[0]
    assert_allclose(found, 0.3, rtol=1e-6)


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match=r"`method`.*best"):
        gamma_to_kappa(1, method="best")
