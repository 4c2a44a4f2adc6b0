"""The test of equal mean directions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import datasets, direction_test, uniformity_lrt
from tests.inference import textbook
from tests.inference.textbook import assert_rate, draw

O1, P3 = datasets.photic_phases().values()


def textbook_statistic(samples):
    """By brute force: a grid in mu, refined twice, and a ternary search for each d."""

    def profile(angles, mu):
        low, high = np.zeros_like(mu), np.full_like(mu, 17.0)
        for _ in range(45):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            first, second = (
                textbook.loglik(angles[:, None], root**2, mu) for root in (left, right)
            )
            low = np.where(first < second, left, low)
            high = np.where(first < second, high, right)
        return first

    def best(group):
        mu = np.linspace(-np.pi, np.pi, 301)
        for _ in range(3):
            heights = sum(profile(angles, mu) for angles in group)
            mu = mu[heights.argmax()] + np.linspace(-1, 1, 61) * (mu[1] - mu[0])
        return heights.max()

    return 2 * (sum(best([angles]) for angles in samples) - best(samples))


@pytest.mark.parametrize(
    "samples",
    [
        [O1, P3],
        [draw(1, 0.1, 9), draw(2, 4, 6, mu=3)],  # one sample gets a gamma of 0
        [draw(3, 30, 5), draw(4, 25, 5, mu=1)],  # two rival maxima
        [draw(5, 50, 6, mu=-3), draw(6, 1, 20, mu=2.5), draw(7, 8, 7, mu=2)],
        [draw(8 + i, 6, 5, mu=1.25 * i) for i in range(5)],  # all round the circle
    ],
)
def test_the_statistic_against_a_dense_grid(samples):
    result = direction_test(*samples, calibration="chi2")
    assert result.statistic == pytest.approx(textbook_statistic(samples), abs=1e-5)
    assert (result.df, result.method) == (len(samples) - 1, "chi2")
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, result.df))


def test_concentrated_angles_give_the_normal_likelihood_ratio():
    """That of Behrens and Fisher's problem, whose rival maxima may be very narrow."""
    rng = np.random.default_rng(0)
    samples = [
        rng.normal(rng.normal(size=40), 10 ** rng.uniform(-2, 0.5, 40), (n, 40))
        for n in (3, 4, 6)
    ]
    steps = np.sinh(np.linspace(-7, 7, 3001))[:, None]
    mu = np.vstack([y.mean(0) + y.std(0) * steps for y in samples])
    lost = sum(len(y) * np.log1p((y.mean(0) - mu) ** 2 / y.var(0)) for y in samples)
    result = direction_test(*(1e-7 * y for y in samples))
    assert_allclose(result.statistic, lost.min(axis=0), rtol=2e-3)


@pytest.mark.parametrize(
    ("sizes", "gammas", "or_less"),
    [
        ((5, 5), (1, 50), False),
        ((5, 20), (50, 50), False),
        ((5, 5), (0, 50), True),
        ((5, 5, 8), (5, 0.25, 1), True),
    ],
)
def test_the_level(sizes, gammas, or_less):
    pairs = enumerate(zip(sizes, gammas, strict=True))
    result = direction_test(*(draw(i, g, (n, 2000), mu=3) for i, (n, g) in pairs))
    assert_rate(result.pvalue <= 0.05, 0.05, or_less=or_less)
    assert np.mean(stats.chi2.sf(result.statistic, result.df) <= 0.05) > 0.065


def test_it_is_as_powerful_as_welchs_test_where_that_applies():
    first, second = draw(1, 50, (8, 1000)), draw(2, 15, (14, 1000), mu=0.11)
    welch = np.mean(stats.ttest_ind(first, second, equal_var=False).pvalue <= 0.05)
    assert 0.4 < welch < np.mean(direction_test(first, second).pvalue <= 0.05) + 0.02


def test_a_sample_that_points_away_counts_as_much_as_its_response():
    result, alone = direction_test(O1, P3 + np.pi), uniformity_lrt(P3)
    assert result.statistic == pytest.approx(alone.statistic)
    assert result.pvalue == pytest.approx(alone.pvalue)


@settings(max_examples=10)
@given(st.integers(0, 999), st.floats(-7, 7), st.floats(0, 100))
def test_turns_reflections_and_order_do_not_matter(seed, turn, gamma):
    first, second = draw(seed, gamma, 5), draw(seed + 1, 2, 7, mu=1)
    turned = direction_test(turn - second, turn - first)
    assert turned.pvalue == pytest.approx(direction_test(first, second).pvalue)


def test_equal_angles_fix_the_direction():
    assert direction_test([np.pi] * 3, [-np.pi] * 2).pvalue == 1
    assert direction_test([1, 1, 1], [1.01, 1.01]).pvalue == 0
    nearly = direction_test(-2.2 + 1e-9 * np.arange(3), O1, P3)
    exactly = direction_test([-2.2] * 3, O1, P3)
    assert exactly.statistic == pytest.approx(nearly.statistic, rel=1e-6)


def test_a_sample_with_a_gamma_of_zero_agrees_with_any_other():
    assert direction_test([0, np.pi], O1).pvalue == pytest.approx(1, abs=1e-6)
    assert direction_test([0, np.pi], [1, 1 + np.pi]).pvalue == pytest.approx(1)


def test_two_angles_a_sample():
    result = direction_test(draw(1, 5, (2, 1000)), draw(2, 50, (2, 1000)))
    assert_rate(result.pvalue <= 0.05, 0.05, or_less=True)


def test_counts_units_and_missing_angles():
    counts = np.arange(12) % 4
    expected = direction_test(O1, P3.repeat(counts)).pvalue
    hours = [angles * 12 / np.pi for angles in (O1, P3)]
    result = direction_test(*hours, period=24, counts=[None, counts])
    assert result.pvalue == pytest.approx(expected)
    table = np.array([P3, np.where(counts, P3, np.nan)])
    assert_array_equal(np.isnan(direction_test(O1, table, axis=-1).pvalue), [0, 1])
    omitted = direction_test(O1, table, axis=-1, nan_policy="omit").pvalue
    assert omitted[1] == pytest.approx(direction_test(O1, P3[counts > 0]).pvalue)


def test_refusals():
    with pytest.raises(ValueError, match=r"2 or more arrays.*got 1"):
        direction_test(O1)
    with pytest.raises(ValueError, match=r"`calibration`.*'f'"):
        direction_test(O1, P3, calibration="f")
