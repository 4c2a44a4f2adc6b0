"""Watson's test of fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pin_dist import pin, watson_test
from tests.inference import textbook

each_law = pytest.mark.parametrize(
    "dist", [pin, stats.vonmises], ids=["pin", "vonmises"]
)


@each_law
def test_the_statistic_is_cramer_and_von_mises_less_its_shift(dist):
    angles = textbook.draw(1, 0.7, 25, mu=3)
    shape, mu = (
        textbook.fit(angles)[:2] if dist is pin else dist.fit(angles, fscale=1)[:2]
    )
    u = dist.cdf(angles, shape, mu) % 1
    expected = stats.cramervonmises(u, "uniform").statistic - 25 * (u.mean() - 0.5) ** 2
    result = watson_test(angles, dist=dist, n_resamples=9, rng=0)
    assert_allclose(result.statistic, expected, rtol=1e-6)
    assert (result.n, result.method) == (25, "simulation")


@each_law
@pytest.mark.parametrize(("n", "shape"), [(8, 0.3), (20, 5)])
def test_it_holds_its_level(dist, n, shape):
    angles = dist.rvs(shape, size=(n, 2000), random_state=2)
    pvalues = watson_test(angles, dist=dist, n_resamples=1999, rng=3).pvalue
    # Few diffuse angles seem more concentrated than they are, which makes it cautious.
    textbook.assert_rate(pvalues <= 0.05, 0.05, or_less=shape < 1)


def test_lockhart_and_stephens_point_for_concentrated_von_mises_angles():
    # Their 5% point is 0.117, in large samples with both parameters estimated.
    angles = stats.vonmises.rvs(1e3, size=(300, 300), random_state=4)
    result = watson_test(angles, dist=stats.vonmises, n_resamples=4999, rng=5)
    order = np.argsort(result.statistic)
    pvalue = np.interp(0.117, result.statistic[order], result.pvalue[order])
    assert abs(pvalue - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 4999)


def test_a_large_sample_tells_the_two_laws_apart():
    angles = textbook.draw(6, 0.7, 20_000)
    assert watson_test(angles, n_resamples=199, rng=1).pvalue > 0.01
    assert (
        watson_test(angles, dist=stats.vonmises, n_resamples=199, rng=1).pvalue == 0.005
    )


@pytest.mark.parametrize("dist", [stats.norm, pin(1), "pin"])
def test_other_distributions_are_refused(dist):
    with pytest.raises(ValueError, match="`dist` must be"):
        watson_test([0.1, 0.2, 0.4], dist=dist)


@pytest.mark.parametrize(
    "record",
    [
        lambda x: np.deg2rad(np.round(np.rad2deg(x) / 10) * 10),
        lambda x: np.deg2rad(np.floor(np.rad2deg(x) / 22.5) * 22.5 % 360).astype("f4"),
        lambda x: np.deg2rad(np.round(np.rad2deg(x) / 10) * 10).round(2),
        lambda x: np.round(x / 0.3) * 0.3,
        lambda x: np.exp(1j * np.pi / 8 * np.round(x * 8 / np.pi)),
    ],
    ids=["10 degrees", "compass", "rounded twice", "no divisor of a turn", "complex"],
)
def test_rounding_is_not_held_against_the_law(record):
    angles = record(textbook.draw(7, 0.5, (100, 400), mu=2.5))
    statistic = watson_test(angles, n_resamples=1, rng=1).statistic
    unrounded = watson_test(textbook.draw(7, 0.5, (100, 400), mu=2.5), n_resamples=1)
    assert statistic.mean() == pytest.approx(unrounded.statistic.mean(), rel=0.1)
    critical = np.quantile(unrounded.statistic, 0.95)
    textbook.assert_rate(statistic > critical, 0.05, or_less=True)


def test_the_statistic_of_rounded_angles_is_its_mean_over_what_they_were():
    # SciPy fits the cells' counts, and draws each angle anew within its cell.
    edges = np.linspace(-np.pi, np.pi, 13)
    counts = np.array([1, 0, 2, 3, 9, 14, 8, 9, 2, 1, 0, 1])
    best = optimize.minimize(
        lambda x: -counts @ np.log(np.diff(stats.vonmises.cdf(edges, *x))),
        [2, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-8},
    ).x
    cdf = stats.vonmises.cdf(edges, *best) - stats.vonmises.cdf(-np.pi, *best)
    low, high = cdf[:-1].repeat(counts), cdf[1:].repeat(counts)
    u = np.sort(np.random.default_rng(0).uniform(low, high, (20_000, 50)))
    each = 50 * (u - (np.arange(50) + 0.5) / 50).var(axis=1) + 1 / 600
    result = watson_test(
        edges[1:] - np.pi / 12, counts=counts, dist=stats.vonmises, n_resamples=1
    )
    assert abs(result.statistic - each.mean()) < 4 * stats.sem(each)


def test_a_million_angles_in_bins_keep_the_level_and_tell_the_laws_apart():
    edges = np.linspace(-np.pi, np.pi, 37)
    shares = np.diff(stats.vonmises.cdf(edges, 2.0, 1.0))
    counts = np.random.default_rng(8).multinomial(10**6, shares, 400).T
    options = {"counts": counts, "n_resamples": 499, "rng": 1}
    right = watson_test(edges[1:], dist=stats.vonmises, **options)
    textbook.assert_rate(right.pvalue <= 0.05, 0.05)
    textbook.assert_rate(right.pvalue <= 0.5, 0.5)
    assert (watson_test(edges[1:], **options).pvalue == 0.002).all()


def test_ties_that_rounding_does_not_explain():
    stuck = np.append(textbook.draw(9, 0.5, 70), np.zeros(30))
    table = np.column_stack([stuck, textbook.draw(9, 0.5, 100)])
    with pytest.warns(UserWarning, match="ties in 1 of 2 samples that no rounding"):
        assert watson_test(table, n_resamples=99, rng=1).pvalue[0] == 0.01
    for angles in [10] * 9, [10, 190] * 9:
        with pytest.warns(UserWarning, match="one or two distinct values, too few"):
            watson_test(angles, degrees=True, n_resamples=9)


def test_rounding_is_found_where_no_two_angles_are_one_step_apart():
    angles = np.array([0, 0, 0, 20, 50, 50, 100, 170, 200, 290])
    rounded = watson_test(angles, degrees=True, n_resamples=9).statistic
    # Spread over their cells of 10 degrees, the same angles have no ties.
    spread = angles + np.array([-3, 0, 3, 0, -2, 2, 0, 0, 0, 0])
    expected = watson_test(spread, degrees=True, n_resamples=9).statistic
    assert rounded == pytest.approx(expected, rel=0.1)
