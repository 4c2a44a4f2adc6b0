"""The tails of `csm_pin` that are inverted point by point, with no table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from pin_dist import critical_csm, csm_pin, detection_power
from pin_dist._distributions.csm_pin import inversion, transform
from tests.distributions.errors import assert_within, columns
from tests.oracle import generate, phase, pin_resultant, stored

FINER = {
    inversion: {
        "_BLUR": 150,
        "_DEAD": 40,
        "_KINK_ERROR": 1e-12,
        "_CLEAR_OF_BULK": 15,
        "_CLEAR_OF_END": 3.5,
        "_SERIES_FROM": 30,
        "_FEW_TERMS": 0,
        "_FAINT": (0, 0),
    },
    transform: {"_DEVIATIONS": 12, "_SLACK": 2, "_ACTIVE": 1, "_SPARE_NODES": 16},
}


def test_all_stored_points_in_one_call():
    table = columns(stored.rows("csm_pin"))
    law = csm_pin(table["n"], table["gamma"])
    for cdf in law.cdf(table["x"]), 1 - law.sf(table["x"]):
        assert_within(np.abs(cdf - table["cdf"]) - 3 * table["error"], 1e-10, table)


@pytest.mark.parametrize(("x", "gamma"), [(1 / 9, 0.7), (0.1115, 0.2), (0.111, 1.5)])
def test_three_angles_at_the_pole(x, gamma):
    sf = inversion.one_tail(3, gamma, 1 - np.sqrt(x))
    assert abs(1 - sf - pin_resultant.triple_cdf(x, gamma)) < 1e-8


@pytest.mark.parametrize("n", [3, 5, 7, 8, 12, 21, 50, 100, 101, 10**4])
def test_finer_rules_change_nothing(n, monkeypatch):
    cases = [
        (np.array([gamma]), np.array([(1 - x) / (1 + np.sqrt(x))]))
        for gamma in (1e-3, 0.4, 2, 7, 15.9, 16.1, 1e4)
        for x in generate.pin_spread(n, gamma, (-4, 0.3, 4))
    ]
    cases += [(np.array([1.0]), np.array([2 / n]))] * (n <= 21)

    def tails():
        return [inversion.upper_tail(n, *case) for case in cases]

    usual = tails()
    for module, constants in FINER.items():
        for name, value in constants.items():
            monkeypatch.setattr(module, name, value)
    assert_allclose(usual, tails(), rtol=0, atol=2e-10)


@settings(max_examples=15)
@given(
    st.sampled_from([2, 3, 6, 14, 40, 300, 10**5]),
    st.floats(-20, 40),
    st.floats(-40, 40),
)
def test_one_point_anywhere_agrees_with_the_table(n, log_gamma, logit):
    gamma, x = 10**log_gamma, special.expit(logit)
    sf = inversion.one_tail(n, gamma, (1 - x) / (1 + np.sqrt(x)))
    assert abs(sf - csm_pin.sf(x, n, gamma)) < generate.csm_pin_tolerance(n)


@pytest.mark.parametrize("method", ["cdf", "sf", "logcdf", "logsf"])
def test_many_laws_keep_the_ends_and_the_far_tails(method):
    function, gamma = getattr(csm_pin, method), np.append(0, np.geomspace(0.01, 2, 19))
    x = np.array([[0], [1e-9], [0.3], [0.97], [1]])
    expected = np.hstack([function(x, 40, each) for each in gamma])
    near_one = 1e-10 * method.startswith("log")
    assert_allclose(function(x, 40, gamma), expected, rtol=1e-5, atol=near_one)


def test_a_tail_does_not_depend_on_what_is_cached():
    gamma = np.geomspace(0.01, 50, 20)
    first = csm_pin.sf(0.36, 5, gamma)
    csm_pin.sf(0.36, 5, gamma[:3])
    inversion.one_tail.cache_clear()
    assert_array_equal(csm_pin.sf(0.36, 5, gamma[::-1])[::-1], first)


@pytest.mark.parametrize("alpha", [1e-12, 0.05, np.linspace(0.01, 0.9, 40)])
def test_power_is_the_tail_beyond_the_critical_value(alpha):
    for n in 2, 9, 250:
        power = detection_power(0.1, n, alpha)
        assert np.all(power >= alpha)
        expected = csm_pin.sf(critical_csm(n, alpha), n, 0.1)
        assert_allclose(power, expected, rtol=1e-5, atol=1e-11)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_at_a_tiny_level_the_power_is_a_fixed_multiple_of_it(n):
    # The angles must then all but coincide, which a response makes this much likelier.
    theta = np.linspace(-np.pi, np.pi, 200, endpoint=False)
    ratio = np.mean([float(2 * np.pi * phase.density(t, 0.5)) ** n for t in theta])
    alpha = np.array([1e-40, 1e-300])
    assert_allclose(detection_power(0.5, n, alpha), ratio * alpha, rtol=1e-6)
