"""The joint test: its null law, what it ignores, and what it refuses."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pin_dist import joint_test, rayleigh_test


def noise(rng, *shape):
    return np.random.default_rng(rng).standard_normal((*shape, 2)) @ [1, 1j]


def outcome(coefficients):
    result = joint_test(coefficients, n_resamples=499, rng=0)
    return result.statistic, result.pvalue, result.n


def products_of(coefficients):
    """The product of every pair of whitened segments, from singular vectors."""
    products = 0
    for z in np.moveaxis(coefficients, 2, 0):
        z = z / np.exp(np.log(abs(z)).mean(axis=0))
        u, s, _ = np.linalg.svd(z / np.linalg.norm(z, axis=1)[:, None], False)
        products += u * (s**2 / (s**2 + 0.1 * np.mean(s**2))) @ u.conj().T
    return products.real


WEAK = noise(1, 24, 4, 2) + 0.2


@pytest.mark.parametrize("shape", [(5, 3, 1), (6, 40, 2), (30, 8, 3), (192, 5, 2)])
def test_the_statistic(shape):
    z = noise(2, *shape) + 0.3
    run = np.arange(len(z)) // max(len(z) // 64, 1)
    counted = (abs(run - run[:, None]) != 1) | (len(z) < 24)
    assert_allclose(outcome(z)[0], products_of(z)[counted].sum(), rtol=1e-12)


def test_the_pvalue_is_the_share_of_turned_data_that_is_as_extreme():
    z = noise(3, 3, 2, 2) + 0.8
    turns = np.exp(2j * np.pi * (np.arange(40) + 0.5) / 40)
    null = [
        products_of(z * np.reshape([1, *pair], (3, 1, 1))).sum()
        for pair in itertools.product(turns, repeat=2)
    ]
    share = np.mean(null >= products_of(z).sum())
    assert 0.02 < share < 0.5
    assert_allclose(joint_test(z, n_resamples=99_999, rng=0).pvalue, share, atol=0.005)


@pytest.mark.parametrize("n", [2, 7, 40, 300])
def test_one_channel_and_its_copies_give_the_rayleigh_test(n):
    z = noise(n, n) + 0.5
    flat = np.zeros(n)
    for form in (
        z,
        z[:, None],
        z[:, None, None],
        np.c_[flat, flat + 1e-12, z, -z, 1e-6j * z],
    ):
        result = joint_test(form)
        assert_allclose(result.pvalue, rayleigh_test(z).pvalue, rtol=1e-9)
        assert not result.is_bound


def missing(rng, n):
    z = noise(rng, n, 6, 2) + 3 * noise(rng, n, 1, 2)
    return np.where(rng.random((n, 6, 1)) < 0.3, np.nan, z)


def average_referenced(rng, n):
    z = noise(rng, n, 4, 1).cumsum(axis=1)
    return z - z.mean(axis=1, keepdims=True)


NULLS = {
    "shared noise": lambda rng, n: noise(rng, n, 8, 1) + 10 * noise(rng, n, 1, 1),
    "many channels": lambda rng, n: noise(rng, n, 60, 1),
    "correlated harmonics": lambda rng, n: (
        noise(rng, n, 3, 3) + 2 * noise(rng, n, 3, 1)
    ),
    "artefacts": lambda rng, n: noise(rng, n, 4, 1) / rng.random((n, 4, 1)) ** 2,
    "average reference": average_referenced,
    "missing": missing,
}


@pytest.mark.parametrize(
    ("null", "n"),
    [
        *((null, n) for null in NULLS.values() for n in (6, 24)),
        (lambda rng, n: noise(rng, n, 4, 1).real + 0j, 24),
        (lambda rng, n: np.repeat(noise(rng, n // 2, 4, 1), 2, axis=0), 128),
    ],
    ids=[*(f"{name}-{n}" for name in NULLS for n in (6, 24)), "line", "runs"],
)
def test_pvalues_are_uniform_without_a_response(null, n):
    """Each case would fail by chance for one seed in 1,000."""
    rng = np.random.default_rng(4)
    pvalues = [
        joint_test(null(rng, n), n_resamples=9, rng=rng).pvalue for _ in range(300)
    ]
    counts = np.bincount(np.rint(10 * np.array(pvalues)).astype(int), minlength=11)[1:]
    assert stats.chisquare(counts).pvalue > 1e-3


def test_correlated_neighbours_do_not_add_up_over_channels():
    """With their products in the statistic, a third of these reject."""
    z = noise(7, 100, 49, 16, 5)
    z = z[:, 1:] + 0.1 * z[:, :-1]
    assert sum(outcome(each)[1] <= 0.05 for each in z) <= 15


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-200, 200), min_size=4, max_size=4), st.permutations(range(4))
)
def test_units_delays_and_order_of_channels_do_not_matter(decades, order):
    gains = 10 ** np.array(decades) * np.exp(1j * np.array(decades))
    assert_allclose(
        outcome((WEAK * gains[:, None])[:, order]), outcome(WEAK), rtol=1e-9
    )


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_empty_channels_segments_and_harmonics_do_not_matter(nothing):
    padded = np.pad(WEAK, [(2, 1), (1, 2), (1, 0)], constant_values=nothing)
    padded[0, 0, 0] = 1  # a channel with one segment says nothing either
    assert_allclose(outcome(padded), outcome(WEAK), rtol=1e-12)


def test_a_segment_that_some_channels_miss_is_still_used():
    z = noise(5, 40, 2) + 1.5
    z[::2, 0] = z[1::2, 1] = np.nan
    result = joint_test(z, rng=0)
    assert (result.n, result.is_bound) == (40, True)
    assert outcome(np.ma.array(np.nan_to_num(z, nan=9), mask=np.isnan(z))) == outcome(z)


def test_nothing_to_test_gives_nan():
    result = joint_test(np.zeros((5, 3), dtype=complex))
    assert np.isnan(result.pvalue)
    assert (result.n, result.is_bound) == (0, False)


@pytest.mark.filterwarnings("ignore:`coefficients` lie on one line")
def test_segments_with_nothing_in_common_tie_with_every_resample():
    assert joint_test(np.exp(2j * np.pi * np.outer(*[range(8)] * 2) / 8)).pvalue == 1


def test_every_form_of_the_same_coefficients():
    z = WEAK[..., 0].copy()
    for form in z.tolist(), pd.DataFrame(z), z.astype(np.complex64), z[..., None]:
        assert_allclose(outcome(form), outcome(z), rtol=1e-6)
    assert (z == WEAK[..., 0]).all()


def test_a_pvalue_at_the_floor_prints_as_a_bound():
    strong = joint_test(WEAK + 3, n_resamples=999, rng=0)
    assert strong.is_bound
    assert "pvalue<=0.001," in repr(pickle.loads(pickle.dumps(strong)))
    assert "pvalue=0." in repr(joint_test(WEAK, n_resamples=999, rng=0))


def test_memory_is_a_small_multiple_of_the_input():
    for z in noise(6, 20_000, 4, 5), noise(6, 10, 8000, 5):
        tracemalloc.start()
        joint_test(z, rng=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2 * z.nbytes


@pytest.mark.parametrize(
    ("coefficients", "options", "error", "message"),
    [
        (WEAK.real, {}, TypeError, "complex.*float64"),
        (WEAK[:1], {}, ValueError, r"at least 2 segments; got shape \(1, 4, 2\)"),
        (WEAK[:, :0], {}, ValueError, r"got shape \(24, 0, 2\)"),
        (WEAK[None], {}, ValueError, r"got shape \(1, 24, 4, 2\)"),
        (1j, {}, ValueError, r"got shape \(\)"),
        ([[1j, 2], [1]], {}, ValueError, "rectangular"),
        ([1j, np.inf], {}, ValueError, "be finite.*inf"),
        (WEAK, {"n_resamples": 0}, ValueError, "`n_resamples`.*0"),
    ],
)
def test_refusals(coefficients, options, error, message):
    with pytest.raises(error, match=message):
        joint_test(coefficients, **options)
