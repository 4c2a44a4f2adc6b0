"""Real coefficients draw a warning, however they were computed."""

from functools import partial

import numpy as np
import pytest

import pin_dist
from pin_dist import posterior, rayleigh_test, regress, t2_test

NOISE = np.random.default_rng(0).normal(size=(20, 1000))
BINS = np.fft.rfft(NOISE)
TESTS = [rayleigh_test, t2_test, partial(t2_test, method="hotelling"), posterior]
each = pytest.mark.parametrize("test", TESTS)


@each
@pytest.mark.parametrize(
    "z",
    [
        BINS[:, -1],
        BINS[:, 0] + 1e4,
        NOISE @ np.exp(-1j * np.pi * np.arange(1000)),
        (BINS[:, -1] * np.exp(0.7j)).astype("F"),
        np.append(np.nan, BINS[1:, -1]),
    ],
    ids=["Nyquist", "an offset", "rounding", "delayed, in single precision", "a gap"],
)
def test_real_coefficients_draw_a_warning(test, z):
    table = np.column_stack([BINS[:, 3], z, BINS[:, 4]])
    with pytest.warns(UserWarning, match="in 1 of 3 samples.*Nyquist") as caught:
        test(table, nan_policy="omit")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_regression_on_real_coefficients_draws_one_too():
    with pytest.warns(UserWarning, match="Nyquist"):
        regress(BINS[:, -1], np.arange(20) % 2)


@pytest.mark.parametrize(
    "test",
    [
        pin_dist.uniformity_lrt,
        partial(pin_dist.watson_test, n_resamples=9),
        partial(pin_dist.direction_test, BINS[:, 4]),
        partial(pin_dist.concentration_test, BINS[:, 4]),
        pin_dist.sequential_design(20).test,
    ],
)
def test_every_other_test_of_angles_warns(test):
    test(BINS[:, 3])
    with pytest.warns(UserWarning, match="`angles|`samples") as caught:
        test(BINS[:, -1])
    assert "Nyquist" in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("count", [0, 1, 2])
def test_the_first_segments_of_a_sequential_test_draw_none(count):
    z = np.append(BINS[:count, 3], [np.nan] * count)
    assert pin_dist.sequential_design(20).test(z).n == count


def test_a_description_of_real_coefficients_draws_none():
    assert pin_dist.csm([1 + 0j, 2, 3, -1]) == pytest.approx(0.25)


@each
def test_other_coefficients_draw_none(test):
    ends = np.r_[1, BINS[1:-1, 5], -1]
    result = test(np.column_stack([BINS[:, 3], BINS[:, 4] + 1e5, ends, 0 * ends]))
    assert result.n[:3].tolist() == [20] * 3
