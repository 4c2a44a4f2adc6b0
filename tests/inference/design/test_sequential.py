"""The stopping boundary, against the exact distribution, quadrature and simulation."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from pin_dist import csm, csm_vm, detection_power, pin, sequential_design


@pytest.fixture(scope="module")
def design():
    return sequential_design(40, step=2)


@pytest.fixture(scope="module")
def angles():
    return pin(np.geomspace(1e-3, 1, 12)).rvs((50, 12), random_state=0)


def outcome(result):
    return np.array([result.detected, result.finished, result.n])


@pytest.mark.parametrize(
    ("n", "alpha"),
    [(2, 1e-4), (3, 1e-4), (5, 0.05), (8, 1e-4), (17, 1e-4), (600, 1e-4)],
)
def test_one_look_is_the_rayleigh_test(n, alpha):
    (critical,) = sequential_design(n, alpha, min_n=n).critical
    assert_allclose(csm_vm.sf(critical, n, 0), alpha, rtol=0.003)


@pytest.mark.parametrize("alpha", [0.3, 1e-4])
@pytest.mark.parametrize("spending", [0.3, 2])
def test_two_looks_against_quadrature(alpha, spending):
    design = sequential_design(3, alpha, min_n=2, spending=spending)
    two, three = design.n * np.sqrt(design.critical)

    def third_step_crosses(half_angle):
        r = 2 * np.cos(half_angle)
        return np.arccos(min((three**2 - r**2 - 1) / (2 * r), 1)) / np.pi

    limits = np.arccos([two / 2, (three - 1) / 2])
    later = integrate.quad(third_step_crosses, *limits, epsabs=0, epsrel=1e-6)[0]
    spent = np.cumsum([limits[0], later]) * 2 / np.pi
    assert_allclose(spent, alpha * (design.n / 3) ** spending, rtol=0.003)


def test_noise_stops_as_the_spending_rule_says(design):
    """This would fail by chance for one seed in 1,000."""
    result = design.test(np.random.default_rng(1).uniform(-np.pi, np.pi, (40, 100_000)))
    counts = np.bincount(result.n[result.detected])[design.n]
    shares = np.diff(np.r_[0, 0.05 * (design.n / 40) ** 2, 1])
    assert stats.chisquare([*counts, 1e5 - counts.sum()], 1e5 * shares).pvalue > 1e-3


def test_a_share_too_small_to_use_is_kept_for_later():
    design = sequential_design(30, min_n=2, spending=1000)
    assert design.critical[0] == 1
    assert not design.test([0.3, 0.3]).detected
    assert_allclose(csm_vm.sf(design.critical[-1], 30, 0), 0.05, rtol=1e-3)


def test_the_looks_end_at_max_n(design):
    assert_array_equal(design.n, [*range(5, 40, 2), 40])
    assert_array_equal(sequential_design(6, step=10**30).n, [5, 6])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 50))
def test_it_stops_at_the_first_look_above_the_boundary(design, angles, so_far):
    expected = []
    for sample in angles.T:
        looks = zip(design.n[design.n <= so_far], design.critical, strict=False)
        above = [n for n, critical in looks if csm(sample[:n]) > critical]
        n = min([*above, so_far, 40])
        expected.append([bool(above), bool(above) or n == 40, n])
    assert_array_equal(outcome(design.test(angles[:so_far])).T, expected)


def test_missing_segments_are_skipped(design, angles):
    rng = np.random.default_rng(2)
    holed = np.full((80, 12), np.nan)
    for column, sample in zip(holed.T, angles.T, strict=True):
        column[np.sort(rng.choice(80, 50, replace=False))] = sample
    expected = outcome(design.test(angles))
    assert 0 < expected[0].sum() < 12
    for form in holed, np.ma.masked_invalid(holed), np.nan_to_num(np.exp(1j * holed)):
        assert_array_equal(outcome(design.test(form)), expected)
    assert_array_equal(outcome(design.test([np.nan] * 50)), [False, False, 0])


def test_every_form_of_the_same_angles(design, angles):
    for result in (
        design.test(angles.T, axis=-1),
        design.test(angles.reshape(5, 10, 12), axis=(0, 1)),
        design.test(np.rad2deg(angles), degrees=True),
        design.test(angles * 12 / np.pi, period=24),
    ):
        assert_array_equal(outcome(result), outcome(design.test(angles)))
    assert design.test(angles.reshape(50, 3, 4)).n.shape == (3, 4)


def test_the_power_of_one_look_is_the_exact_power():
    gamma = np.array([[0, 0.1], [0.4, np.nan]])
    found = sequential_design(12, min_n=12).operating_characteristics(gamma, rng=0)
    assert_allclose(found.power, detection_power(gamma, 12), atol=4 * 0.0036)
    assert_array_equal(found.mean_n, [[12, 12], [12, np.nan]])


def test_the_mean_length_is_that_of_tested_recordings(design):
    n = design.test(pin(0.2).rvs((40, 5000), random_state=3)).n
    found = design.operating_characteristics([0.2, np.inf], n_resamples=5000, rng=4)
    assert abs(found.mean_n[0] - n.mean()) < 4 * n.std() * np.sqrt(2 / 5000)
    assert (found.power[1], found.mean_n[1]) == (1, 5)


def test_a_design_prints_briefly_and_pickles(design):
    assert len(repr(design)) < 200
    assert repr(pickle.loads(pickle.dumps(design))) == repr(design)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_n": 10_001}, "`max_n` must be at most 10,000; got 10001"),
        ({"max_n": 20.5}, "`max_n` must be an integer.*20.5"),
        ({"max_n": [20, 30]}, "`max_n` must be one number"),
        ({"max_n": 4}, "`min_n` must be at most `max_n`, which is 4; got 5"),
        ({"min_n": 1}, "`min_n`.*at least 2; got 1"),
        ({"step": 0}, "`step`.*at least 1; got 0"),
        ({"alpha": 1}, "`alpha`.*between 0 and 1"),
        ({"alpha": 1e-7}, "`alpha` must be at least 1e-06; got 1e-07"),
        ({"spending": 0}, "`spending` must be above 0; got 0"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sequential_design(**{"max_n": 20, **options})
