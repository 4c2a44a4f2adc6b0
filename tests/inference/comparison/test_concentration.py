"""Tests of equal concentration."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pin_dist import concentration_test
from tests.inference import textbook

GROUPS = [
    textbook.draw(1, 0.2, 9, mu=3),
    textbook.draw(2, 6, 14, mu=-1),
    textbook.draw(3, 1, 5),
]


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("common_mean", [False, True])
def test_the_statistic_is_the_likelihood_ratio(count, common_mean):
    groups = GROUPS[:count]
    free = sum(textbook.fit(group)[2] for group in groups)
    if common_mean:
        null = textbook.fit(np.concatenate(groups))[2]
    else:
        _, null = textbook.best_gamma(
            lambda gamma: sum(textbook.best_mu(group, gamma)[1] for group in groups)
        )
    result = concentration_test(*groups, common_mean=common_mean, calibration="chi2")
    assert_allclose(result.statistic, 2 * (free - null))
    assert result.df == (count - 1) * (1 + common_mean)
    assert_allclose(result.pvalue, stats.chi2.sf(result.statistic, result.df))
    assert result.method == "chi2"


def test_a_scattered_sample_beside_a_sharp_one_gets_its_best_direction():
    scattered, sharp = np.array([0, 0.1, 2.9, 3, 3.1]), textbook.draw(4, 40, 200)
    _, null = textbook.best_gamma(
        lambda g: textbook.best_mu(scattered, g)[1] + textbook.best_mu(sharp, g)[1]
    )
    free = textbook.fit(scattered)[2] + textbook.fit(sharp)[2]
    assert_allclose(concentration_test(scattered, sharp).statistic, 2 * (free - null))


def test_the_f_test_compares_variances_of_concentrated_angles():
    first, second = textbook.draw(1, 1e7, 8, mu=1), textbook.draw(2, 3e7, 20, mu=2)
    f = second.var(ddof=1) / first.var(ddof=1)
    result = concentration_test(first, second, method="f")
    assert_allclose(
        [result.statistic, result.pvalue], [f, 2 * stats.f.cdf(f, 19, 7)], rtol=1e-6
    )
    assert (result.df, result.method) == ((19, 7), "f")
    assert_allclose(concentration_test(second, first, method="f").pvalue, result.pvalue)


@pytest.mark.parametrize("common_mean", [False, True])
@pytest.mark.parametrize(
    ("sizes", "gamma"),
    [((5, 5), 50), ((12, 12), 1), ((10, 160), 0), ((5, 8, 30), 0.25)],
)
def test_the_default_holds_its_level(sizes, gamma, common_mean):
    groups = [textbook.draw(k, gamma, (n, 5000)) for k, n in enumerate(sizes)]
    result = concentration_test(*groups, common_mean=common_mean)
    assert result.method == "corrected"
    textbook.assert_rate(result.pvalue <= 0.05, 0.05, or_less=gamma < 1)


@pytest.mark.parametrize("common_mean", [False, True])
def test_outliers_draw_a_warning_and_the_robust_test_holds_its_level(common_mean):
    rng, angles = np.random.default_rng(3), textbook.draw(3, 50, (2, 100, 500))
    stray = rng.random(angles.shape) < 0.05
    angles[stray] = rng.uniform(-np.pi, np.pi, stray.sum())
    angles[1] += 0 if common_mean else 2
    test = partial(concentration_test, common_mean=common_mean)
    with pytest.warns(UserWarning, match="outliers.*calibration='robust'"):
        assert np.mean(test(*angles).pvalue <= 0.05) > 0.3
    robust = test(*angles, calibration="robust")
    textbook.assert_rate(robust.pvalue <= 0.05, 0.05, or_less=True)


def test_the_robust_test_divides_by_the_kurtosis_as_box_does():
    first, second = 1e-4 * stats.laplace.rvs(size=(2, 300), random_state=0)
    counts = 1 + np.arange(300) % 3
    residuals = [a.repeat(counts) - a @ counts / 600 for a in (first, second)]
    excess = stats.kurtosis(np.concatenate(residuals))
    result = concentration_test(
        first + 1,
        np.append(second, np.nan),
        counts=[counts, [*counts, 0]],
        calibration="robust",
    )
    expected = result.statistic / (1 + excess / 2)
    assert stats.chi2.isf(result.pvalue, 1) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("common_mean", [False, True])
def test_the_correction_vanishes_for_huge_counts(common_mean):
    counts = [[1e11, 1e11, 1e11], [1e11 + 1e6, 1e11, 1e11]]
    result = concentration_test(
        [0, 1, 2], [0, 1, 2], counts=counts, common_mean=common_mean
    )
    assert result.pvalue == pytest.approx(
        stats.chi2.sf(result.statistic, result.df), rel=1e-9
    )


def test_only_the_common_mean_test_sees_a_turn():
    turned = GROUPS[1] + 1
    assert concentration_test(GROUPS[1], turned).statistic < 1e-9
    assert concentration_test(GROUPS[1], turned, common_mean=True).pvalue < 1e-6


@pytest.mark.parametrize("options", [{}, {"calibration": "robust"}, {"method": "f"}])
def test_samples_of_equal_angles(options):
    assert concentration_test([1, 1, 1], GROUPS[0], **options).pvalue == 0
    assert concentration_test([1, 1, 1], [2, 2], **options).pvalue > 0.8
    assert np.isnan(concentration_test([1, np.nan], GROUPS[0], **options).pvalue)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (GROUPS[:1], {}, "2 or more arrays.*got 1"),
        (GROUPS, {"method": "f"}, "exactly 2 .*got 3"),
        (GROUPS[:2], {"method": "f", "common_mean": True}, "`common_mean`"),
        ([np.ones((5, 2)), np.ones((5, 3))], {}, "must broadcast"),
        ([GROUPS[0], [1.0]], {}, r"`samples\[1\]` must hold at least 2"),
    ],
)
def test_refusals(samples, options, message):
    with pytest.raises(ValueError, match=message):
        concentration_test(*samples, **options)
