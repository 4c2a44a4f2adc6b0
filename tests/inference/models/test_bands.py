"""The confidence intervals of a regression's predictions."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pin_dist import ValidityWarning, estimate, regress
from tests.closeness import assert_allclose
from tests.inference.textbook import assert_rate, draw

X = np.linspace(-1, 1, 48)
GROUPS = np.arange(48) // 4
ANGLES = draw(0, abs(3 + 2j * X) ** 2 / 4, 48, np.angle(3 + 2j * X))
both = pytest.mark.parametrize("parameter", ["mu", "gamma"])
grouped = pytest.mark.parametrize("groups", [None, GROUPS], ids=["plain", "groups"])


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def misses(model, x, signal, level=0.95):
    """Whether each arc, and each interval for gamma, misses the true `signal`."""
    low, high = model.confidence_interval(x, level)
    least, most = model.confidence_interval(x, level, parameter="gamma")
    gamma = abs(signal) ** 2 / 4
    off_arc = (np.angle(signal) - low) % (2 * np.pi) > high - low
    return off_arc, (gamma < least) | (gamma > most)


@pytest.mark.parametrize("signal", [0, 0.3j, -1, 3j, 20])
def test_the_coverage_from_no_signal_to_a_strong_one(signal):
    z = signal + (0.5 + abs(signal) / 3) * 1j * (X[:, None] - 0.5) + noise(1, 48, 1500)
    model = regress(z, X, calibration="robust")
    for level in 0.8, 0.95:
        for missed in misses(model, 0.5, signal, level):
            assert_rate(missed, 1 - level, or_less=abs(signal) < 3)


@pytest.mark.parametrize("signal", [0, 1j, -10])
def test_the_coverage_with_groups(signal):
    z = signal + np.sqrt(0.8) * noise(2, 12, 1500)[GROUPS]
    z += np.sqrt(0.2) * noise(3, 48, 1500)
    model = regress(z, GROUPS < 6, groups=GROUPS)
    off_arc, off_gamma = misses(model, 1, signal)
    assert_rate(off_arc, 0.05, or_less=abs(signal) < 3)
    assert_rate(off_gamma, 0.1, or_less=True)  # as the help says
    ignoring = regress(z, GROUPS < 6, calibration="robust")
    assert np.mean(misses(ignoring, 1, signal)[0]) > 0.15


@both
def test_many_angles_give_the_intervals_of_the_estimate(parameter):
    angles = draw(4, 0.5, 100_000, 2)
    expected = estimate(angles).confidence_interval(parameter=parameter, method="wald")
    for groups in None, np.arange(angles.size) // 2:
        model = regress(angles, None, groups=groups)
        found = model.confidence_interval(parameter=parameter)
        assert isinstance(found.low, float)
        assert_allclose(found, expected, atol=0.02 * (expected.high - expected.low))


def test_the_arc_is_fiellers_where_the_signal_turns():
    """At its ends, the signal's part across the direction is just significant."""
    x = np.linspace(-1, 1, 20_000)
    model = regress(2 + 6j * x + noise(5, x.size), x)
    for end in model.confidence_interval(3):
        across = np.kron([1, 3], [-np.sin(end), np.cos(end)])
        z = across @ model.coef.ravel() / np.sqrt(across @ model.covariance @ across)
        assert abs(z) == pytest.approx(stats.norm.isf(0.025), rel=0.01)


def test_a_signal_near_zero_may_have_any_direction():
    model = regress(4 * X + noise(6, 48), X)
    low, high = model.confidence_interval([0, 1])
    assert high[0] - low[0] == pytest.approx(2 * np.pi)
    assert high[1] - low[1] < 0.5
    assert model.confidence_interval(0, parameter="gamma").low == 0


def test_a_strong_signal_mostly_has_a_direction_at_the_end_of_few_angles():
    x = np.linspace(-1, 1, 12)
    low, high = regress(30 + noise(7, 12, 200), x).confidence_interval(1)
    assert np.mean(high - low > 6) < 0.15  # By Wald's test alone, it would be 45%.


@both
@grouped
def test_rows_samples_and_missing_values(parameter, groups):
    table = np.column_stack(
        [ANGLES, np.where(GROUPS == 3, np.nan, -ANGLES), np.nan * X]
    )
    model = regress(table, X, groups=groups, nan_policy="omit")
    x = np.append(np.linspace(-1, 1, 999), np.nan)
    found = np.array(model.confidence_interval(x, parameter=parameter))
    assert found.shape[1:] == model.predict(x).mean().shape
    assert np.isnan(found[:, 2]).all()
    assert np.isnan(found[..., -1]).all()
    for i, angles in enumerate(table.T[:2]):
        kept = ~np.isnan(angles)
        alone = regress(
            angles[kept], X[kept], groups=None if groups is None else groups[kept]
        )
        assert_allclose(model.covariance[i], alone.covariance, rtol=1e-6)
        assert_allclose(np.diag(alone.covariance), alone.coef_se.ravel() ** 2)
        expected = alone.confidence_interval(x[900], parameter=parameter)
        assert_allclose(found[:, i, 900], expected, rtol=1e-6)


@grouped
@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-7, 7), st.floats(-100, 100), st.floats(-1e6, 1e6))
def test_the_arc_follows_the_angles_in_any_unit(groups, turn, exponent, offset):
    plain = regress(ANGLES, X, groups=groups)
    expected = np.subtract(plain.confidence_interval(X), plain.predict(X).mean())
    assert (expected[0] < 0).all()
    assert (expected[1] > 0).all()
    x = (X + offset) * 10**exponent
    hours = regress((ANGLES + turn) * 12 / np.pi, x, groups=groups, period=24)
    found = np.subtract(hours.confidence_interval(x), hours.predict(x).mean())
    assert_allclose(found * np.pi / 12, expected, rtol=1e-5)


@both
def test_a_label_that_one_group_has_gives_no_interval(parameter):
    model = regress(ANGLES, GROUPS == 0, groups=GROUPS)
    with pytest.warns(ValidityWarning, match="too few for an interval"):
        assert np.isnan(model.confidence_interval([0, 1], parameter=parameter)).all()


@grouped
def test_a_fit_that_was_stored_without_its_covariance_gives_nan(groups):
    model = regress(ANGLES, X, groups=groups)
    old = dataclasses.replace(model)
    del vars(old)["_spread"], vars(old)["_leverages"]
    assert old.covariance.shape == (4, 4)
    assert np.isnan(old.covariance).all()
    assert np.isnan(old.confidence_interval(X)).all()


def test_refusals():
    model = regress(ANGLES, X)
    with pytest.raises(ValueError, match=r"`parameter`.*'snr'"):
        model.confidence_interval(0, parameter="snr")
    with pytest.raises(ValueError, match=r"`confidence_level`.*got 95"):
        model.confidence_interval(0, 95)
    with pytest.raises(ValueError, match="`x` must have the columns"):
        model.confidence_interval({"dose": [0]})


def test_without_x_the_interval_is_that_of_the_intercept():
    model = regress(ANGLES, X)
    assert_allclose(model.confidence_interval(), model.confidence_interval(0))
