"""A result's corrected statistic and degrees of freedom give its p-value."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import concentration_test, direction_test, pin, regress, uniformity_lrt

A, B = pin.rvs(1.0, size=(2, 9, 4), random_state=0)


@pytest.mark.parametrize(
    ("test", "calibration"),
    [
        *[(direction_test, name) for name in (None, "chi2")],
        *[(concentration_test, name) for name in (None, "robust", "chi2")],
        *[(uniformity_lrt, name) for name in (None, "chi2")],
    ],
)
def test_it_is_what_meets_chi_square(test, calibration):
    result = test(*([A] if test is uniformity_lrt else [A, B]), calibration=calibration)
    df = getattr(result, "df", 2)
    assert_allclose(stats.chi2.sf(result.corrected_statistic, df), result.pvalue)
    same = result.corrected_statistic == result.statistic
    assert_array_equal(same, calibration == "chi2")
    assert "corrected_statistic=" in repr(result)


def test_other_methods_correct_nothing():
    simulated = uniformity_lrt(A, mu=0, n_resamples=9, rng=0)
    for result in concentration_test(A, B, method="f"), simulated:
        assert_array_equal(result.corrected_statistic, result.statistic)


def test_a_pickle_from_before_the_field_does_not_know_it():
    result = direction_test(A, B)
    del vars(result)["corrected_statistic"]
    assert np.isnan(pickle.loads(pickle.dumps(result)).corrected_statistic)


@pytest.mark.parametrize(
    "options",
    [{}, {"calibration": "robust"}, {"calibration": "chi2"}, {"groups": range(30)}],
)
def test_a_regression_prints_the_statistic_that_gives_its_pvalue(options):
    angles, x = np.random.default_rng(0).normal(size=(2, 30))
    last = repr(regress(angles + x / 3, x, **options)).splitlines()[-1]
    corrected, df, pvalue = map(float, last.split()[2:])
    assert_allclose(stats.chi2.sf(corrected, df), pvalue, rtol=5e-3)  # four digits
