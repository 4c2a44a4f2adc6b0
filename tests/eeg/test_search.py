import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pin_dist._recording.containers import Gap, Recording
from pin_dist.eeg import _search, csm_spectrum, detect_response, simulate
from pin_dist.eeg._coefficients.plan import Options
from pin_dist.eeg._design.frequencies import choose_frequencies
from pin_dist.eeg._design.input import as_source
from pin_dist.eeg._design.segments import cut
from pin_dist.eeg._search import find_clock, search_pvalue
from tests.eeg.signals import assert_level, assert_rate_between, noise, tone


def search(data, sfreq=256, **options):
    defaults = {"stimulus": 8, "segment": 2, "search": 0.2}
    return detect_response(data, sfreq, **defaults | options)


def test_a_lamp_that_runs_fast_is_found():
    data = simulate(8.06, 6, rng=0)
    with pytest.warns(
        UserWarning, match=r"at 8 Hz.*line at about 8\.0[56] Hz.*`search`"
    ):
        assert not search(data, search=0).detected.any()
    reports = []
    found = search(data, progress=reports.append)
    assert_allclose(found.stimulus, 8.06, atol=0.002)
    assert_allclose(found.freqs, found.stimulus * np.arange(1, 6))
    assert found.detected.all()
    assert reports == [0.5, 1]
    uncorrected = search(data, stimulus=found.stimulus, search=0)
    assert_allclose(found.csm, uncorrected.csm)
    assert np.all(found.pvalue > 10 * uncorrected.pvalue)


@pytest.mark.filterwarnings("ignore:Next to no noise|At .* leaks|The best freq")
@given(st.floats(7.8, 8.2), st.integers(1, 5), st.sampled_from([0, 0.001, 0.1]))
def test_a_tone_is_found_anywhere_in_the_band(freq, harmonics, level):
    found = search(tone(freq) + level * noise(24 * 256), harmonics=harmonics)
    assert abs(found.stimulus - freq) < 0.1 / 24
    assert found.csm[0, 0] > 0.97


def test_one_responding_channel_is_not_drowned_by_many_silent_ones():
    data = noise(64, 48 * 256)
    data[40] += 0.15 * tone(7.9, duration=48)
    found = search(data)
    assert_allclose(found.stimulus, 7.9, atol=0.003)
    assert np.argwhere(found.detected).tolist() == [[40, 0]]


def test_one_frequency_serves_all_epochs():
    epochs = [[simulate(8.06, 2, duration=10, rng=seed)] for seed in range(20)]
    assert_allclose(search(epochs).stimulus, 8.06, atol=0.003)


def test_a_search_across_epochs():
    # The peak is 0.5 Hz wide, and one channel alone locates it to about 0.07 Hz.
    epochs = noise(30, 16, 512) + 0.15 * tone(8.5, duration=2)
    assert_allclose(search(epochs, segment=None, search=0.8).stimulus, 8.5, atol=0.08)


@pytest.mark.filterwarnings("ignore:The best frequency")
@pytest.mark.parametrize("cycles", [2, 4])
def test_what_a_search_across_epochs_misses_does_not_leak(cycles):
    wave = 3 * tone(2 * cycles + 0.05, sfreq=64, duration=1)
    options = {"stimulus": cycles, "segment": None, "ch_names": range(600)}
    found = search(noise(30, 600, 64) + wave, 64, search=0.03 / cycles, **options)
    assert found.detected[:, 1].all()
    assert_level(np.delete(found.pvalue, 1, axis=1))


def test_a_search_across_a_gap_and_lost_samples():
    times = np.arange(24 * 256) / 256
    times[3000:] += 7.3
    samples = np.cos(2 * np.pi * 8.06 * times) + noise(1, times.size)
    samples[0, 700] = np.nan
    found = search(Recording(samples, 256, ["Oz"], gaps=[Gap(3000, 7.3)]), harmonics=1)
    assert_allclose(found.stimulus, 8.06, atol=0.002)


def test_with_nothing_to_go_on_the_nominal_frequency_stays():
    with pytest.warns(UserWarning, match="Fewer than two usable"):
        assert search(np.zeros(24 * 256)).stimulus == 8


def test_a_vanishing_search_costs_nothing():
    data = noise(3, 24 * 256)
    assert_allclose(
        search(data, search=1e-9).pvalue, search(data, search=0).pvalue, 1e-5
    )


@pytest.mark.parametrize("width", [1e-15, 1e-300])
def test_a_search_below_rounding_is_none(width):
    assert search(noise(24 * 256), search=width).stimulus == 8


def test_two_phases_cross_a_level_as_often_as_their_difference_turns():
    # The difference moves sqrt(2) a unit of length, and crosses upwards once a turn.
    csm, length = np.array([0.6, 0.9, 0.999, 1]), 0.1
    tail = 2 / np.pi * np.arccos(np.sqrt(csm))
    bound = search_pvalue(csm, np.full(4, length), np.full(4, 2))
    assert_allclose(bound, tail + length * np.sqrt(2) / (2 * np.pi), rtol=1e-4)


@pytest.mark.parametrize(
    ("shape", "segment", "width", "window", "colour"),
    [
        ((3000, 12 * 32), 1, 0.2, "boxcar", np.asarray),
        ((3000, 12 * 32), 1, 0.2, "hann", lambda x: x.cumsum(axis=-1)),
        ((3000, 5 * 32), 1, 0.1, "boxcar", np.asarray),
        ((12, 3000, 32), None, 1, "boxcar", np.asarray),
    ],
    ids=["white", "random walk", "few segments", "across epochs"],
)
def test_the_bound_is_close_above_the_law_of_the_maximum(
    shape, segment, width, window, colour
):
    data, names = colour(noise(*shape)), range(3000)
    source = as_source(data, 32, names)
    segments = cut(source, segment)
    options = Options(np.full(3000, np.inf), "linear", window, "auto")
    frequencies = choose_frequencies(8, 1, None, width, source)
    _, lengths = find_clock(segments, frequencies, options, None)
    dense = np.linspace(8 - width, 8 + width, 100)
    spectrum = csm_spectrum(
        data, 32, segment=segment, freqs=dense, window=window, ch_names=names
    )
    pvalues = search_pvalue(spectrum.csm.max(axis=1), lengths.ravel(), spectrum.n[:, 0])
    assert np.mean(spectrum.pvalue.min(axis=1) < 0.05) > 2 * 0.05  # Uncorrected.
    assert_rate_between(pvalues <= 0.05, 0.035, 0.05)


@pytest.mark.filterwarnings("ignore:The best frequency")
def test_on_noise_the_chance_of_any_detection_stays_below_alpha():
    options = {"stimulus": 4, "segment": 1, "harmonics": 3, "alpha": 0.2}
    hits = [search(x, 32, **options).detected.any() for x in noise(400, 2, 12 * 32)]
    assert_rate_between(hits, 0.12, 0.2)


def test_one_clock_serves_all_stimuli_and_what_is_ignored(monkeypatch):
    data = noise(2, 24 * 256) + 30 * tone(50) + 3 * tone(1.005 * 18.7)
    data += 0.3 * (tone(1.005 * 8) + tone(1.005 * 11))
    options = {"stimulus": [8, 11], "harmonics": 2, "ignore": [18.7, 50], "search": 0.1}
    found = search(data, **options)
    assert_allclose(found.stimulus, [8.04, 11.055], atol=0.003)
    assert found.detected.tolist() == [[True, False, True, False]] * 2
    monkeypatch.setattr(_search, "_HELD_PHASES", 100)  # one pass for each frequency
    assert_allclose(search(data, **options).freqs, found.freqs, atol=0.003)


def test_a_search_that_ends_at_its_edge_draws_a_warning():
    with pytest.warns(UserWarning, match="edge of the band, so widen `search`"):
        search(noise(24 * 256) + tone(8.21), harmonics=1)


class TestJoint:
    @pytest.mark.parametrize(
        ("channels", "seconds", "segment", "width"),
        [(8, 5, 0.25, 0.3), (1, 30, 1, 0.1), (4, 100, 1, 0.1)],
    )
    def test_it_keeps_its_level(self, channels, seconds, segment, width):
        data = noise(1000, channels, seconds * 40)
        data += 2 * data.mean(axis=1, keepdims=True)
        found = search(data, 40, harmonics=2, segment=segment, search=width)
        assert_rate_between(found.joint_test().pvalue <= 0.05, 0.03, 0.05)

    def test_it_finds_what_shared_noise_hides_from_the_rows(self):
        data = noise(8, 24 * 256) + 5 * noise(24 * 256, seed=1)
        data[:4] += 0.2 * tone(8.07)
        found = search(data, harmonics=1, segment=0.5, search=0.1)
        assert not found.detected.any()
        assert found.joint_test().pvalue < 1e-3

    def test_epochs_share_one_search_in_their_verdict(self):
        def verdict(data):
            found = search(data, 32, harmonics=1, segment=1)
            return found.combine_epochs().joint_test().pvalue

        assert_rate_between(
            [verdict(x) <= 0.2 for x in noise(250, 4, 2, 256)], 0.1, 0.2
        )
        assert verdict(noise(9, 2, 256) + 0.2 * tone(8.1, sfreq=32, duration=8)) < 1e-4

    def test_the_power_along_a_band_is_that_of_the_turned_sums(self):
        values, times = noise(3, 7, 2) @ [1, 1j], 0.5 * np.array([0, 1, 2, 5, 6, 8, 9])
        offsets = np.linspace(-0.3, 1.4, 11)
        sums = values @ np.exp(-2j * np.pi * np.outer(times, offsets))
        power = _search.power_along(values, times, 0.5, offsets)
        assert_allclose(power, np.sum(np.abs(sums) ** 2, axis=0))


class TestLineBeside:
    def named(self, data):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            detect_response(data, 32, stimulus=12, segment=1)
        return [float(str(w.message).split("about ")[1].split()[0]) for w in caught]

    @pytest.mark.parametrize("shape", [(), (40,), (6, 2)])
    def test_it_is_named(self, shape):
        data = noise(*shape, 30 * 32) + 0.7 * tone(11.9333, sfreq=32, duration=30)
        assert_allclose(self.named(data), [11.933], atol=0.01)

    @pytest.mark.parametrize("shape", [(1,), (16,)])
    def test_noise_seldom_shows_one(self, shape):
        named = [bool(self.named(x)) for x in noise(1000, *shape, 20 * 32)]
        assert_rate_between(named, 0, 0.003)

    def test_a_gap_of_years_costs_nothing(self):
        recording = Recording(noise(1, 640), 32, ["Oz"], gaps=[Gap(320, 1e9)])
        assert detect_response(recording, stimulus=12, segment=1).n == 20
