"""The T-squared tests, against their definitions and the F distribution."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.spatial.distance import mahalanobis

from pin_dist import t2_test
from tests.closeness import assert_allclose
from tests.inference.textbook import assert_rate

TABLE = np.random.default_rng(0).standard_normal((12, 3, 2)) @ [1, 1j] + 0.6
each = pytest.mark.parametrize("method", ["circular", "hotelling"])
on_a_line = pytest.mark.filterwarnings("ignore:`coefficients` lie on one line")


@mpmath.workdps(60)
def textbook(z, method):
    """F and its second degree of freedom, from the covariance matrix."""
    n = len(z)
    points = mpmath.matrix(np.c_[z.real, z.imag].tolist())
    mean = mpmath.ones(1, n) * points / n
    residuals = points - mpmath.ones(n, 1) * mean
    cov = residuals.T * residuals / (n - 1)
    if method == "circular":
        return float(n * (mean * mean.T)[0] / (cov[0, 0] + cov[1, 1])), 2 * n - 2
    return float(n * (mean * cov**-1 * mean.T)[0] * (n - 2) / (2 * n - 2)), n - 2


@each
@pytest.mark.parametrize(
    ("z", "rtol"),
    [
        (TABLE[:, 0], 1e-13),
        (TABLE[:3, 1], 1e-13),
        (TABLE[:, 0] + 1e9, 1e-12),
        ((TABLE[:, 0].real + 1e-7j * TABLE[:, 0].imag) * np.exp(1j), 1e-8),
    ],
    ids=["plain", "three", "strong", "narrow"],
)
@on_a_line
def test_the_definition(z, rtol, method):
    result = t2_test(z, method=method)
    f, df = textbook(z, method)
    assert (result.df, result.n, result.method) == ((2, df), len(z), method)
    assert_allclose(result.statistic, f, rtol=rtol)
    assert_allclose(result.pvalue, stats.f.sf(f, 2, df), rtol=20 * rtol)
    assert_allclose(result.mean, z.mean(), rtol=1e-14)
    assert_allclose(result.msc, abs(z.mean()) ** 2 / np.mean(abs(z) ** 2), rtol=1e-14)


@each
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(0, 30), st.floats(-4, 4), st.floats(0.01, 1), st.floats(0.5, 0.999))
def test_the_intervals_span_the_confidence_ellipse(method, size, turn, flatness, level):
    z = TABLE[:, 0].real + 1j * flatness * TABLE[:, 1].imag
    z = (z - z.mean()) * np.exp(0.4j) + size * np.exp(1j * turn)
    result, cov = t2_test(z, method=method), np.cov(z.real, z.imag)
    df, factor = (22, 2) if method == "circular" else (10, 2 * 11 / 10)
    cov = np.eye(2) * cov.trace() / 2 if method == "circular" else cov
    distance = mahalanobis([z.real.mean(), z.imag.mean()], [0, 0], np.linalg.inv(cov))
    assert result.effect_size == pytest.approx(distance, rel=1e-9)
    radius, t = np.sqrt(factor * stats.f.ppf(level, 2, df) / 12), np.arange(0, 7, 1e-4)
    rim = z.mean() + radius * (
        [1, 1j] @ np.linalg.cholesky(cov) @ [np.cos(t), np.sin(t)]
    )
    amplitude, arc = (0, abs(rim).max()), (-np.pi, np.pi)
    if result.pvalue < 1 - level:
        turns = np.angle(rim / z.mean())
        amplitude, arc = (abs(rim).min(), abs(rim).max()), (turns.min(), turns.max())
    assert_allclose(result.confidence_interval(level), amplitude, atol=1e-6)
    found = result.confidence_interval(level, parameter="phase")
    assert_allclose(found, np.angle(result.mean) + np.array(arc), atol=1e-6)


def test_an_ellipse_that_lies_across_its_mean():
    """Its farthest points are then off its axes, where sin(t) is 5 / 6."""
    reach = np.sqrt(1 / 0.05 - 1)  # for 4 points, F(2, 2) has the tail 1 / (1 + F)
    z = 5j + np.array([4, -4, 2j, -2j]) * np.sqrt(2) / reach
    found = t2_test(z, method="hotelling").confidence_interval()
    assert_allclose(found, [3, np.sqrt(16 + 25 + 100 / 12)], rtol=1e-14)


@pytest.mark.parametrize(
    ("method", "axes"), [("circular", [1, 1j]), ("hotelling", [5 + 2j, 1j])]
)
@pytest.mark.parametrize("amplitude", [0, 0.3, 3, 100])
def test_the_intervals_cover(method, axes, amplitude):
    z = np.random.default_rng(3).standard_normal((8, 5000, 2)) @ axes - amplitude
    result = t2_test(z, method=method)
    low, high = result.confidence_interval()
    assert_rate((amplitude < low) | (amplitude > high), 0.05, or_less=amplitude > 0)
    low, high = result.confidence_interval(parameter="phase")
    assert_rate((np.pi - low) % (2 * np.pi) > high - low, 0.05, or_less=True)


def test_bad_choices_of_interval():
    with pytest.raises(ValueError, match=r"`parameter`.*'mu'"):
        t2_test(TABLE).confidence_interval(parameter="mu")
    with pytest.raises(ValueError, match=r"`confidence_level`.*95"):
        t2_test(TABLE).confidence_interval(95)


def test_the_log_pvalue_outlasts_the_pvalue():
    result = t2_test(np.tile(TABLE[:, 0], 100) + 3)
    assert result.pvalue == 0
    assert_allclose(result.log_pvalue, 1199 * np.log1p(-result.msc), rtol=1e-12)


@pytest.mark.parametrize(
    ("method", "axes"), [("circular", [1, 1j]), ("hotelling", [5 + 2j, 1j])]
)
@pytest.mark.parametrize("n", [3, 12])
def test_pvalues_are_uniform_in_gaussian_noise(method, axes, n):
    """Each case would fail by chance for one seed in 1,000."""
    z = np.random.default_rng(1).standard_normal((n, 20_000, 2)) @ axes
    assert stats.kstest(t2_test(z, method=method).pvalue, "uniform").pvalue > 1e-3


@each
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-300, 300), st.floats(-4, 4))
def test_unit_and_delay_do_not_matter(method, decades, delay):
    gain = 10**decades * np.exp(1j * delay)
    plain, scaled = (t2_test(z, method=method) for z in (TABLE, TABLE * gain))
    assert_allclose(scaled.pvalue, plain.pvalue, rtol=1e-12)
    assert_allclose(scaled.mean, plain.mean * gain, rtol=1e-13)


@each
def test_axes_and_forms(method):
    def pvalue(z, **options):
        return t2_test(z, method=method, **options).pvalue

    expected = [pvalue(column) for column in TABLE.T]
    for form in TABLE, TABLE.tolist(), pd.DataFrame(TABLE), TABLE.astype("F"):
        assert_allclose(pvalue(form), expected, rtol=1e-5, strict=True)
    assert_allclose(pvalue(TABLE.T, axis=-1), expected)
    assert_allclose(pvalue(TABLE.reshape(3, 4, 3), axis=(0, 1)), expected)
    assert_allclose(pvalue(TABLE, axis=None), pvalue(TABLE.ravel()))
    assert pvalue(TABLE[:, :0]).shape == (0,)

    holed = TABLE.copy()
    holed[3, 0] = holed[:, 2] = np.nan
    assert_allclose(pvalue(holed), [np.nan, expected[1], np.nan])
    omitted = [pvalue(np.delete(TABLE[:, 0], 3)), expected[1], np.nan]
    assert_allclose(pvalue(holed, nan_policy="omit"), omitted)
    assert_allclose(pvalue(np.ma.array(TABLE, mask=np.isnan(holed))), omitted)
    assert_array_equal(t2_test(holed, nan_policy="omit").n, [11, 12, 0])


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@on_a_line
def test_coefficients_without_spread(dtype):
    line = np.random.default_rng(2).standard_normal(3000) * np.exp(0.7j)
    z = np.c_[0 * line, 0 * line + (0.1 + 0.3j), line].astype(dtype)
    circular = t2_test(z)
    assert_array_equal(circular.pvalue[:2], [np.nan, 0])
    assert_array_equal(circular.msc[:2], [np.nan, 1])
    for parameter, value in ("amplitude", abs(z[0, 1])), ("phase", np.angle(z[0, 1])):
        ends = np.array(circular.confidence_interval(parameter=parameter))
        assert_allclose(ends[:, 1], [value, value], rtol=1e-6)
        line = t2_test(z, method="hotelling").confidence_interval(parameter=parameter)
        assert np.isnan(line).all()
    assert np.isnan(t2_test(z, method="hotelling").pvalue).all()


@on_a_line
def test_a_zero_is_a_value():
    result = t2_test([0, 2j, 4j])
    assert (result.n, result.mean) == (3, 2j)
    assert_allclose(result.statistic, 3)


def test_the_result_prints_briefly_and_pickles():
    result = t2_test(np.tile(TABLE, 500))
    assert len(repr(result)) < 700
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize(
    ("z", "options", "error", "message"),
    [
        (TABLE.real, {}, TypeError, "complex.*float64.*use `rayleigh_test`"),
        ([1j], {}, ValueError, "`coefficients` must hold at least 2 values; got 1"),
        ([1j, 2], {"method": "hotelling"}, ValueError, "at least 3 .*got 2"),
        ([1j, np.nan, 2], {"nan_policy": "raise"}, ValueError, "no NaN when"),
        (TABLE, {"nan_policy": "skip"}, ValueError, "`nan_policy`.*'skip'"),
        (TABLE, {"method": "msc"}, ValueError, "`method`.*'msc'"),
        (TABLE, {"axis": 2}, ValueError, "`axis`.*got 2"),
    ],
)
def test_refusals(z, options, error, message):
    with pytest.raises(error, match=message):
        t2_test(z, **options)
