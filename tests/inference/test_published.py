"""The paper's analysis of O1 and P3, recomputed, and what its stand-ins cost."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pin_dist import (
    concentration_test,
    critical_csm,
    csm,
    datasets,
    estimate,
    rayleigh_test,
)
from tests.inference import textbook

O1, P3 = datasets.photic_phases().values()
BOTH = np.column_stack([O1, P3])


def assert_rounds_to(value, figures, decimals):
    assert_allclose(value, figures, rtol=0, atol=0.5 * 10.0**-decimals)


def test_summaries():
    assert_rounds_to(csm(BOTH), [0.9939, 0.3667], 4)
    assert_rounds_to(csm(BOTH, axis=None), 0.6032, 4)
    hybrid = estimate(BOTH, method="hybrid")
    assert_rounds_to(np.rad2deg(hybrid.mu) % 360, [237, 208], 0)
    assert_rounds_to(hybrid.gamma, [41.24, 0.29], 2)


def test_estimates():
    fit = estimate(BOTH)
    assert_rounds_to(fit.gamma, [41.244666, 0.289151], 6)
    assert_rounds_to(fit.mu, [-2.148790, -2.699760], 6)
    moment, score = (estimate(BOTH, method=m).gamma for m in ("moment", "score"))
    assert_rounds_to([moment[0], score[0]], [41.27298, 41.27180], 5)
    assert_rounds_to([moment[1], score[1]], [0.311470, 0.285387], 6)


def test_critical_values_and_pvalues():
    critical = [critical_csm(12, method=m) for m in ("exact", "chi2", "normal")]
    assert_rounds_to(critical, [0.244, 0.25, 0.247], 3)
    assert [f"{p:.4e}" for p in rayleigh_test(BOTH).pvalue] == [
        "6.1206e-15",
        "9.3573e-03",
    ]


def test_the_comparison_of_the_two_channels():
    both, alone = (concentration_test(O1, P3, common_mean=c) for c in (True, False))
    assert_rounds_to([both.statistic, alone.statistic], [43.63, 39.18], 2)
    assert (both.df, alone.df) == (2, 1)
    apart, pooled = (estimate(BOTH, method="hybrid", axis=a).loglik for a in (0, None))
    assert_rounds_to(2 * (apart.sum() - pooled), 43.69, 2)
    assert_rounds_to(concentration_test(O1, P3, method="f").statistic, 129.65, 2)


def test_intervals_for_the_csm():
    exact = estimate(BOTH).confidence_interval(parameter="csm")
    assert_rounds_to(exact, [[0.98077, 0.02745], [0.99668, 0.64583]], 5)
    options = {"parameter": "csm", "method": "stephens"}
    assert_rounds_to(estimate(O1).confidence_interval(**options), [0.9810, 0.9967], 4)
    with pytest.warns(UserWarning, match="kappa >= 2.*0.367"):
        outside = estimate(P3).confidence_interval(**options)
    assert_rounds_to(outside, [0.0927, 0.6080], 4)


def test_what_the_stand_in_costs_at_twelve_angles_and_gamma_one():
    # The figures are rounded to 1%, and 100,000 samples leave an error of 0.1%.
    first, second = textbook.draw(1, 1, (2, 12, 100_000))
    fit = estimate(first)
    with warnings.catch_warnings(action="ignore"):
        low, high = fit.confidence_interval(method="stephens")
    assert abs(np.mean((low < 1) & (high > 1)) - 0.88) < 0.009
    rejected = concentration_test(first, second, method="f").pvalue <= 0.05
    assert abs(rejected.mean() - 0.09) < 0.009
    assert round(fit.gamma.mean(), 1) == 1.3
