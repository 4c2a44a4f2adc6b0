"""The stored tail, the tables and the quadrature of single points agree."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from pin_dist import csm_vm
from pin_dist._distributions.csm_vm import law, uniform
from tests.distributions.errors import LOGS, columns, log_error, rounding_effect
from tests.oracle import stored

LEVELS = np.array([1e-200, 1e-20, 1e-6, 0.003, 0.05, 0.2, 0.35, 0.45, 0.5])
SEAMS = 2, 3, 4, 5, 10, 11, 26, 27, 56, 1000


@pytest.mark.parametrize("kappa", [0.02, 2.5, 1e4])
def test_single_points_agree_with_the_tables(kappa):
    for n in SEAMS:
        x = np.append(csm_vm.ppf(LEVELS, n, kappa), csm_vm.isf(LEVELS, n, kappa))
        for method in csm_vm.logcdf, csm_vm.logsf:
            direct = method(x, np.full(x.size, n), kappa)
            assert log_error(direct, method(x, n, kappa)).max() < 1e-12, n
        direct = csm_vm.isf(LEVELS, n, np.full(LEVELS.size, kappa))
        assert_allclose(direct, x[LEVELS.size :], rtol=1e-12)


@pytest.mark.parametrize("kappa", [30, 1e4, 1e10])
def test_single_points_of_two_angles_about_their_mean(kappa):
    """Here the lower tail starts uphill, so its range is the hardest to bound."""
    x = 1 - np.linspace(0.97, 1.03, 31) / (2 * kappa)
    assert_allclose(csm_vm.cdf(x, [2] * 31, kappa), csm_vm.cdf(x, 2, kappa), rtol=1e-13)


@pytest.mark.parametrize("n", [3, 4, 9, 27, 100, 10**6])
def test_one_law_at_a_time_against_the_oracle(n):
    """The other tests pass arrays of shapes, which never reach a table."""
    rows = stored.rows("csm_vm")
    for kappa in {row["kappa"] for row in rows if row["n"] == n}:
        table = columns(rows, n=n, kappa=kappa)
        for method in LOGS:
            value = getattr(csm_vm, method)(table["x"], n, kappa)
            error = log_error(value, table[method], rounding_effect(table, method))
            assert error.max() < 1e-12


def test_many_shapes_build_no_table():
    before = law.tails.cache_info()
    n, kappa = np.arange(2, 80), np.linspace(0, 4, 78)
    for shapes in (n, 0), (n, kappa), (70, kappa):
        x = csm_vm.isf(0.05, *shapes)
        assert_allclose(csm_vm.sf(x, *shapes), 0.05, rtol=1e-10)
    assert law.tails.cache_info() == before


@pytest.mark.parametrize("kappa", [0, 2.0, 1e50])
def test_arrays_of_shapes_at_the_ends(kappa):
    n = np.array([[2], [3], [4], [30], [1e8]])
    assert_array_equal(csm_vm.cdf([-1, 0, 1, 2], n, kappa), [[0, 0, 1, 1]] * 5)
    assert_array_equal(csm_vm.ppf([0, 1], n, kappa), [[0, 1]] * 5)
    x = [0, 5e-324, 0.5, 1 - 2**-53, 1]
    for method in csm_vm.logpdf, csm_vm.logcdf, csm_vm.logsf:
        one_by_one = np.array([method(x, size, kappa) for size in n.flat])
        assert log_error(method(x, n, kappa), one_by_one).max() < 1e-12
    for method in csm_vm.ppf, csm_vm.isf:
        one_by_one = [method([1e-300, 0.5], size, kappa) for size in n.flat]
        assert_allclose(method([1e-300, 0.5], n, kappa), one_by_one, rtol=1e-11)


sizes = st.integers(2, 70) | st.integers(2, 10**8)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(-700, 700), sizes, sizes)
def test_a_pvalue_is_the_same_alone_and_among_others(x, n, other):
    alone = uniform.hazard(np.array([x]), float(n))
    among = uniform.hazard(np.array([x, 0.3, -2]), np.array([n, other, n], float))
    assert alone[0] == among[0]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(1e-140, 745), sizes)
def test_a_critical_value_has_its_level(hazard, n):
    x = uniform.inverse_hazard(np.array([hazard]), float(n))
    assert_allclose(uniform.hazard(x, float(n)), hazard, rtol=3e-13)


@pytest.mark.parametrize("n", [2, 3, 4, 8, 9, 55, 56, 10**4])
def test_the_pvalue_where_the_csm_rounds_to_one(n):
    """All n angles then lie in a small ball about their mean."""
    x = np.array([60.0, 200, 2000])
    half = mp.mpf(n - 1) / 2
    size = mp.sqrt(n) * (n / (4 * mp.pi)) ** half / mp.gamma(half + 1)
    expected = float(mp.log(size)) + float(half) * special.log_expit(-x)
    assert_allclose(-uniform.hazard(x, float(n)), expected, rtol=1e-14)
    ends = uniform.hazard(np.array([-np.inf, np.inf, np.nan]), float(n))
    assert_array_equal(ends, [0, np.inf, np.nan])
