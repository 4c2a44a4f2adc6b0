"""Maps of tests, against the single tests and against every resample written out."""

import pickle
import tracemalloc
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import signal, stats

from pin_dist import (
    InputWarning,
    ValidityWarning,
    concentration_test,
    csm,
    map_test,
    rayleigh_test,
    t2_test,
)
from pin_dist._inference.detection import maps
from tests.closeness import assert_allclose
from tests.inference.textbook import assert_rate, draw

Z = np.random.default_rng(0).normal(size=(10, 3, 4, 2)) @ [1, 1j] + np.arange(4) / 2
each = pytest.mark.parametrize("statistic", ["csm", "hotelling"])
splits = pytest.mark.parametrize("first", [10, 4], ids=["one sample", "two samples"])


def run(z, first, statistic, **options):
    b = z[first:] if first < len(z) else None
    options = {"n_resamples": 199, "rng": 0} | options
    return map_test(z[:first], b, statistic=statistic, **options)


def textbook(z, first, statistic):
    a, b, n = z[:first], z[first:], len(z)
    if not len(b):
        return csm(z) if statistic == "csm" else t2_test(z, method=statistic).statistic
    weight = len(a) * len(b) / n
    if statistic == "csm":
        return weight * abs((a / abs(a)).mean(0) - (b / abs(b)).mean(0)) ** 2
    a, b = (np.stack([x.real, x.imag], axis=-1) for x in (a, b))
    gap, rest = a.mean(0) - b.mean(0), np.vstack([a - a.mean(0), b - b.mean(0)])
    cov = np.einsum("n...i,n...j->...ij", rest, rest) / (n - 2)
    t2 = weight * np.einsum("...i,...ij,...j", gap, np.linalg.inv(cov), gap)
    return t2 * (n - 3) / (2 * (n - 2))


@each
@splits
def test_against_every_possible_resample(first, statistic):
    """All four cases pass together for more than 999 seeds in 1,000."""
    if first == len(Z):
        every = [(Z.T * (1, *signs)).T for signs in product([1, -1], repeat=9)]
    else:
        chosen = combinations(range(10), first)
        every = [Z[[*c, *sorted(set(range(10)) - set(c))]] for c in chosen]
    largest = textbook(np.stack(every, axis=1), first, statistic).max(axis=(1, 2))
    result, expected = (
        run(Z, first, statistic, n_resamples=50_000),
        textbook(Z, first, statistic),
    )
    assert_allclose(result.statistic, expected, rtol=1e-12, strict=True)
    exact = np.mean(largest >= expected[..., None] * (1 - 1e-9), axis=-1)
    error = 4.5 * np.sqrt(exact * (1 - exact) / 50_000) + 1 / 50_000
    assert (abs(result.pvalue - exact) <= error).all()


@each
@splits
@pytest.mark.parametrize("alpha", [0.001, 0.005, 0.05, 0.29, 0.9])
def test_the_threshold_parts_the_significant_points(alpha, first, statistic):
    result = run(
        Z + 2 * (np.arange(10) < 4)[:, None, None] * [0, 0, 1, 1j], first, statistic
    )
    assert_array_equal(
        result.statistic > result.threshold(alpha), result.pvalue <= alpha
    )
    assert np.isinf(result.threshold(alpha)) == (alpha < 1 / 200)


@each
@pytest.mark.parametrize("n", [8, 28], ids=["8", "8 and 20"])
def test_the_level_on_smooth_maps_of_uneven_noise(n, statistic):
    """The noise is an ellipse, as at an epoch's edge, and some trials are outliers."""
    rng = np.random.default_rng(1)
    z = signal.lfilter([1], [1, -0.8], rng.normal(size=(800, n, 20, 2)) @ [4, 1j])
    z *= np.where(rng.random((800, n, 1)) < 0.1, 10, 1)
    z += 5 * (n > 8)
    least = [run(x, 8, statistic, n_resamples=99, rng=rng).pvalue.min() for x in z]
    assert_rate(np.array(least) <= 0.05, 0.05)


def test_copies_of_a_point_cost_nothing():
    alone, copies = (map_test(z, rng=0) for z in (Z[:, 0, 3], Z[:, 0, [3] * 600]))
    assert isinstance(alone.pvalue, float)
    assert_array_equal(copies.pvalue, np.full(600, alone.pvalue))


def test_opposed_phases_are_found():
    rng = np.random.default_rng(2)
    z = rng.normal(size=(300, 200, 2)) @ [1, 1j] + np.repeat([0.2, -0.2], 100)
    found = np.array([run(x, 100, "csm", rng=rng).pvalue <= 0.05 for x in z])
    # The mean unit vectors are 0.25 apart, and each part has a variance of 1 / 100.
    assert_rate(found, stats.ncx2.sf(stats.chi2.isf(0.05, 2), 2, 6.2))


@each
@splits
def test_bad_points_leave_the_others_alone(first, statistic, monkeypatch):
    z = Z.reshape(10, -1)
    expected = run(z, first, statistic)
    gap = np.arange(10) == 2
    bad = [0 * gap, 0 * gap + 1 + 2j, np.where(gap, np.nan, z[:, 0]), z[:, 3].real]
    bad += [np.where(np.arange(10) < first, 1j, z[:, 0]), z[:, 0]]
    table = np.ma.column_stack([*bad, z])
    table[2, 5] = np.ma.masked
    monkeypatch.setattr(maps, "_TILE", 5)
    with pytest.warns(InputWarning, match="2 of the map's 18 points are NaN"):
        result = run(table, first, statistic)
    assert np.isnan([result.statistic[:6], result.pvalue[:6]]).all()
    assert_array_equal(result.pvalue[6:], expected.pvalue)
    assert result.threshold() == pytest.approx(expected.threshold())
    assert run(z[:, :0], first, statistic).pvalue.shape == (0,)


@each
@splits
@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-250, 250), st.floats(-4, 4))
def test_each_point_may_have_its_own_unit_and_delay(first, statistic, decades, delay):
    gain = (10**decades * np.exp(1j * delay)) ** np.linspace(-1, 1, 4)
    assert_array_equal(*(run(z, first, statistic).pvalue for z in (Z, Z * gain)))


@splits
def test_every_form_of_the_same_phases(first):
    z, degree = Z[:, 0], pytest.importorskip("astropy.units").deg
    expected, angles = run(z, first, "csm"), np.angle(z)
    forms = z.tolist(), z.astype("F"), angles, np.rad2deg(angles) * degree
    for form in *forms, pd.DataFrame(angles).convert_dtypes():
        assert_array_equal(run(form, first, "csm").pvalue, expected.pvalue)
    with pytest.warns(UserWarning, match=r"look like degrees.*`np.deg2rad\([ab]\)`"):
        run(np.rad2deg(angles), first, "csm")
    assert repr(pickle.loads(pickle.dumps(expected))) == repr(expected)


def test_the_objects_of_mne():
    mne = pytest.importorskip("mne")
    data = np.random.default_rng(3).normal(size=(8, 2, 200))
    with mne.use_log_level("error"):
        epochs = mne.EpochsArray(data, mne.create_info(["O1", "O2"], 100, "eeg"))
        tfr, phase, power = (
            epochs.compute_tfr("morlet", [20.0, 30.0], output=output)
            for output in ("complex", "phase", "power")
        )
    for sample in tfr, phase:
        assert_allclose(map_test(sample).statistic, rayleigh_test(tfr).statistic)
    with pytest.raises(TypeError, match="`a` must be angles or complex"):
        map_test(power)


@pytest.fixture
def epochs():
    mne = pytest.importorskip("mne")
    data = np.random.default_rng(5).normal(size=(12, 3, 200))
    data[:, 1] += 3 * np.cos(2 * np.pi * 20 * np.arange(200) / 100)
    with mne.use_log_level("error"):
        yield mne.EpochsArray(data, mne.create_info(["O1", "Oz", "O2"], 100, "eeg"))


def morlet(epochs, freqs=(20.0, 30.0)):
    return epochs.compute_tfr("morlet", list(freqs), output="complex", decim=20)


def test_maps_on_other_axes_are_not_compared(epochs):
    tfr = morlet(epochs)
    for other, message in [
        (
            tfr.copy().reorder_channels(["O1", "O2", "Oz"]),
            "channels, such as Oz and O2",
        ),
        (morlet(epochs, [20.0, 31.0]), "frequencies, such as 30.0 and 31.0"),
        (morlet(epochs.copy().shift_time(0.5)), "times, such as 0.0 and 0.5"),
    ]:
        with pytest.raises(ValueError, match=f"got different {message}.*get_data"):
            map_test(tfr, other)
        with pytest.warns(ValidityWarning, match=f"have different {message}"):
            concentration_test(tfr, other, method="f")
    shorter = morlet(epochs, [20.0])
    assert concentration_test(tfr, shorter, method="f").pvalue.shape == (3, 2, 10)
    rounded = morlet(epochs, [20.0, 30.000001])
    assert (map_test(tfr, rounded, n_resamples=9).pvalue == 1).all()
    assert concentration_test(tfr, rounded, method="f").pvalue.min() > 0.99


def test_bad_channels_take_no_part(epochs):
    options = {"output": "complex", "average": False, "fmin": 5, "fmax": 30}
    clean, half = (e.compute_psd("welch", **options) for e in (epochs, epochs[:6]))
    epochs.info["bads"] = ["Oz"]
    marked, rest = (e.compute_psd("welch", **options) for e in (epochs, epochs[6:]))
    good = marked.get_data()
    assert map_test(clean, rng=0).pvalue[1].min() < 0.01
    for objects, plain in [
        ([marked], [good]),
        ([half, rest], [good[:6], good[6:]]),
    ]:
        result, expected = map_test(*objects, rng=0), map_test(*plain, rng=0)
        assert np.isnan(result.pvalue[1]).all()
        assert_array_equal(result.pvalue[[0, 2]], expected.pvalue)


@each
@splits
def test_an_observation_that_is_missing_throughout_is_left_out(first, statistic):
    z = Z.copy()
    z[:, 0, 0] = np.nan  # as at a masked edge
    expected = run(z, first, statistic)
    holed = np.insert(z, [2, 9], np.nan, axis=0)
    forms = [holed, np.ma.array(np.nan_to_num(holed, nan=5), mask=np.isnan(holed))]
    if statistic == "csm":
        forms += [np.angle(holed), np.nan_to_num(holed)]
    for form in forms:
        result = run(form, first + 1 + (first == 10), statistic)
        assert_array_equal(result.pvalue, expected.pvalue)
        assert result.n == 10
    assert np.isnan(run(Z * np.nan, first, statistic).pvalue).all()


@pytest.mark.parametrize("gamma", [0.7, 20])
def test_differences_of_phases_draw_a_warning_whose_advice_works(gamma):
    delays = np.linspace(-3, 3, 100)
    a, b = draw(6, gamma, (2, 30, 100), delays)
    b[:, :10] += 2
    for wrong in a - b, np.angle(np.exp(1j * (a - b))):
        with pytest.warns(ValidityWarning, match="differences of phases") as caught:
            map_test(wrong, n_resamples=199, rng=0)
        assert caught[0].filename == __file__
    right = run(np.exp(1j * a) - np.exp(1j * b), 30, "hotelling")
    assert np.flatnonzero(right.pvalue <= 0.01).tolist() == [*range(10)]
    # Locked phases are no differences, even if some point to 0, or all nearly do.
    for locked in a, a - delays + 0.6, np.exp(1j * (a - b)):
        assert np.mean(run(locked, 30, "csm").pvalue <= 0.05) > 0.8


def test_differences_of_itcs_draw_it_too():
    a, b = np.sqrt(csm(draw(7, 0, (20, 2, 12, 400))))
    with pytest.warns(ValidityWarning, match="or of ITCs"):
        map_test(a - b, n_resamples=199, rng=0)


def test_the_input_is_neither_copied_nor_changed():
    z = np.random.default_rng(4).normal(size=(150, 300, 80)).view(complex).T
    before = z.copy()
    tracemalloc.start()
    map_test(z, statistic="hotelling", n_resamples=99)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < z.nbytes / 8
    assert_array_equal(z, before)


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        ([Z[:2]], {}, ValueError, "`a` must hold at least 3 observations; got 2"),
        ([[1, np.nan, 2]], {}, ValueError, "at least 3 observations; got 2"),
        ([Z, np.arange(10) % 2], {}, ValueError, r"got \(\). If it holds group labels"),
        ([Z, 1j], {}, ValueError, "`b` must hold at least 3 observations; got 1"),
        ([Z, Z[:, :2]], {}, ValueError, r"shape of `a`, \(3, 4\); got \(2, 4\)"),
        ([Z.real], {"statistic": "hotelling"}, TypeError, "`a` must hold complex"),
        ([Z, Z + np.inf], {}, ValueError, "`b` must be finite"),
        ([[0, 1, np.inf]], {}, ValueError, "`a` must be finite"),
        ([["x", "y", "z"]], {}, TypeError, "`a` must hold real numbers"),
        ([Z], {"statistic": "t"}, ValueError, "`statistic`.*'t'"),
        ([Z], {"n_resamples": 0}, ValueError, "`n_resamples`.*got 0"),
    ],
)
def test_refusals(samples, options, error, message):
    with pytest.raises(error, match=message):
        map_test(*samples, **options)
