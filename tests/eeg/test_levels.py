"""Empty frequencies keep their level, on data as people have them."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from pin_dist import detection_power, rayleigh_test
from pin_dist.eeg import csm_spectrum, detect_response
from tests.eeg import grid
from tests.eeg.signals import assert_level, assert_rate, noise, tone

#: Every noise meets every processing, and the other factors take turns among them.
PAIRS = list(enumerate(itertools.product(grid.NOISES, grid.PROCESSING)))


@pytest.mark.parametrize(("turn", "pair"), PAIRS, ids=[", ".join(p) for _, p in PAIRS])
def test_the_grid(turn, pair):
    if "MNE" in pair[1]:
        pytest.importorskip("mne")
    pvalues = []
    for step, design in enumerate(grid.DESIGNS):
        period = grid.PERIODS[(turn + 2 * step) % 7]
        company = grid.COMPANY[(turn // 6 + turn + step) % 3]
        data, empty = grid.recording(*pair, company, period, 72)
        response = grid.analyse(data, period, design)[0]
        pvalues.append(response.pvalue[..., empty].ravel())
    assert_level(np.concatenate(pvalues))


@pytest.mark.parametrize(("freq", "n"), [(1, 30), (2, 60), (4.3, 100)])
@pytest.mark.parametrize("responding", [1, 2])
def test_a_response_does_not_leak_into_other_harmonics(freq, n, responding):
    wave = 2 * np.pi * responding * freq * np.arange(64) / 64
    epochs = noise(n, 500, 64) + 2 * np.cos(wave + 9 * noise(500, 1))
    response = detect_response(epochs, 64, stimulus=freq, ch_names=range(500))
    assert response.detected[:, responding - 1].all()
    assert_level(np.delete(response.pvalue, responding - 1, axis=1))


def test_an_offset_that_resampling_mirrors_to_nyquist_does_not_leak():
    data = signal.resample_poly(noise(500, 32 * 96) + 1e4, 2, 3, axis=-1)[:, 256:-256]
    options = {"stimulus": 1, "segment": 1, "window": "boxcar"}
    assert_level(detect_response(data, 64, **options).pvalue)


@pytest.mark.parametrize(("line", "snr"), [(1, 80), (2, 80), (12, 80), (3, 1)])
def test_a_line_does_not_leak_through_the_trend_of_a_spectrum(line, snr):
    times = np.arange(24 * 64) / 64
    data = noise(2000, times.size) + 3 * times
    data += np.sqrt(4 * snr / 64) * np.sin(2 * np.pi * line * times)
    pvalues = csm_spectrum(data, 64, segment=1, fmax=14, ch_names=range(2000)).pvalue
    for others in np.delete(pvalues, line - 1, axis=1).T[:3]:
        assert_level(others)


@pytest.mark.parametrize(("other", "segment"), [(27.4, None), (17.14, None), (5, 1)])
def test_a_second_stimulus_that_is_named_does_not_leak(other, segment):
    epochs = noise(60, 1000, 128) + 3 * tone(other, sfreq=128, duration=1, phase=1)
    data = np.hstack(epochs) if segment else epochs
    options = {"segment": segment, "harmonics": 2, "window": "boxcar"}
    options |= {"sfreq": 128, "ch_names": range(1000)}
    absent = 6.2 if other > 6 else 9
    both = detect_response(data, stimulus=[absent, other], **options)
    assert both.detected[:, 2].all()
    assert_level(both.pvalue[:, :2])
    assert_level(detect_response(data, stimulus=absent, ignore=other, **options).pvalue)
    unnamed = detect_response(data, stimulus=absent, **options)
    assert np.mean(unnamed.pvalue < 0.05) > 0.08


@pytest.mark.parametrize("segment", [1, None])
def test_one_cycle_far_below_a_high_pass_edge_draws_a_warning(segment):
    sos = signal.butter(4, 10, "high", fs=64, output="sos")
    data = signal.sosfiltfilt(sos, noise(8, 24 * 64))
    data = data if segment else data.reshape(8, 24, 64).swapaxes(0, 1)
    with pytest.warns(UserWarning, match="At 1.* Hz the data hold little.*filter less"):
        detect_response(data, 64, stimulus=1, segment=segment)


def test_a_stop_band_draws_a_warning():
    pytest.importorskip("mne")
    for noise_kind, processing in itertools.product(["white", "1/f²"], grid.PROCESSING):
        data = grid.recording(noise_kind, processing, "response", 16, 8)[0]
        warned = grid.analyse(data, 16, "continuous")[1]
        stopped = processing in {"MNE's band-pass", "Butterworth"}
        assert ("64, 80 Hz the data hold little" in warned) == stopped
        assert ("stop band" in warned) == stopped


def test_one_channel_can_need_no_taper_at_one_harmonic_and_the_strongest_at_another():
    sos = signal.butter(8, 15, fs=128, output="sos")
    epochs = signal.sosfilt(sos, noise(30, 1, 1024))[..., -128:]
    options = {"sfreq": 128, "freqs": [10, 55]}
    sine = np.sin(np.pi * (np.arange(128) + 0.5) / 128)
    sums = np.fft.rfft(epochs)[:, 0, 10], np.fft.rfft(epochs * sine**6)[:, 0, 55]
    spectrum = csm_spectrum(epochs, detrend=None, dependence=None, **options)
    assert spectrum.window.tolist() == [["boxcar", "hann cubed"]]
    assert_allclose(spectrum.pvalue[0], rayleigh_test(sums, axis=1).pvalue, rtol=1e-5)


def test_clean_data_keep_their_power():
    epochs = noise(12, 4000, 64) + np.sqrt(2 / 64) * tone(6.3, sfreq=64, duration=1)
    response = detect_response(epochs, 64, stimulus=6.3, ch_names=range(4000))
    assert_rate(response.pvalue[:, 0] < 0.05, detection_power(0.25, 12))


@pytest.mark.filterwarnings("ignore:Next to no noise")
@pytest.mark.parametrize("cycles", [1, 2, 3, 4.3, 31.6])
def test_a_clean_tone_on_a_ramp_keeps_its_phase(cycles):
    phases, times = np.linspace(-3, 3, 7), np.arange(3 * 64) / 64
    data = np.cos(2 * np.pi * cycles * times + phases[:, None]) + 5 * times
    response = detect_response(data, 64, stimulus=cycles, segment=1)
    assert_allclose(response.phase[:, 0], phases, atol=1e-9)
    if cycles % 1 == 0:
        spectrum = csm_spectrum(data, 64, freqs=cycles, segment=1)
        assert_allclose(spectrum.phase[:, 0], phases, atol=1e-9)


@pytest.mark.parametrize("analyse", ["spectrum", "response"])
def test_a_clock_is_no_brain_response(analyse):
    data = np.array([np.arange(24 * 256) // 256, noise(24 * 256)])
    options = {"sfreq": 256, "segment": 2, "ch_names": ["time", "Oz"]}
    call = csm_spectrum if analyse == "spectrum" else detect_response
    options |= {} if analyse == "spectrum" else {"stimulus": 9}
    with pytest.warns(UserWarning, match="Next to no noise in 'time': that is a clock"):
        call(data, **options)


def test_a_trigger_that_is_rounded_to_samples_is_no_brain_response_either():
    pulses = np.diff(np.arange(60 * 256 + 1) * 7.3 // 256)
    data = np.array([pulses, noise(pulses.size) + tone(7.3, duration=60)])
    with pytest.warns(UserWarning, match="Next to no noise in '0': that is a clock"):
        response = detect_response(data, 256, stimulus=7.3, segment=1)
    assert response.snr[0, 0] < 1000
    assert response.noiseless.tolist() == [[True], [False]]


def test_hum_too_near_a_harmonic_for_short_epochs_draws_a_warning():
    with pytest.warns(UserWarning, match=r"\(51 Hz\), or too near one for 0.5 s"):
        detect_response(noise(20, 1, 128), 256, stimulus=17, harmonics=3)


@pytest.mark.parametrize(
    ("stimulus", "named"), [(40, "120 Hz, 200 Hz"), (25, "100 Hz")]
)
def test_the_harmonics_of_the_mains_draw_the_warning_too(stimulus, named):
    options = {"stimulus": stimulus, "harmonics": [3, 4, 5], "segment": 1}
    with pytest.warns(UserWarning, match=rf"mains frequency \({named}\).*ignore=50"):
        detect_response(noise(12_000), 1000, **options)
    assert np.all(detect_response(noise(12_000), 1000, ignore=50, **options).freqs % 50)


@pytest.mark.parametrize("segment", [None, 0.5])
def test_epochs_that_occur_twice_draw_a_warning(segment):
    epochs = np.rint(3 * noise(30, 1, 128))
    epochs[[4, 9]] = 0  # These are left out, and are no copies.
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        detect_response(epochs[[*range(30), 17, 3]], 64, stimulus=6, segment=segment)
    assert "Of 30 epochs, 2 repeat another" in str(caught[0].message)
