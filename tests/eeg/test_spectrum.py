import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from pin_dist import csm_interval, rayleigh_test
from pin_dist.eeg import csm_spectrum
from tests.eeg.signals import assert_level, assert_rate, noise, textbook_csm, tone


def test_without_detrending_it_is_the_papers_analysis():
    data = noise(3, 24 * 256 + 100)
    spectrum = csm_spectrum(data, 256, segment=2, window="boxcar", detrend=None)
    coefficients = np.fft.rfft(data[:, :-100].reshape(3, 12, 512))[..., 1:-1]
    mean = np.exp(1j * np.angle(coefficients)).mean(axis=1)
    assert_array_equal(spectrum.freqs, np.arange(1, 256) / 2)
    assert_allclose(spectrum.csm, np.abs(mean) ** 2, atol=1e-14)
    assert_allclose(spectrum.phase, np.angle(mean), atol=1e-12)
    assert_allclose(spectrum.pvalue, rayleigh_test(coefficients, axis=1).pvalue)
    assert_array_equal(spectrum.n, np.full((3, 255), 12))


@pytest.mark.parametrize("window", ["boxcar", "hann", ("tukey", 0.3)])
def test_windows_are_scipys(window):
    epochs = noise(12, 2, 129).cumsum(axis=-1) + 300
    spectrum = csm_spectrum(epochs, 129, detrend=None, window=window, fmin=3, fmax=62)
    tapered = epochs * signal.get_window(window, 129)
    expected = textbook_csm(np.fft.rfft(tapered)[..., 3:63], axis=0)
    assert_allclose(spectrum.csm, expected, atol=1e-9)


@pytest.mark.parametrize("window", ["auto", "hann", ("tukey", 0.3)])
@pytest.mark.parametrize(("detrend", "slope"), [("linear", 7), ("constant", 0)])
def test_a_trend_changes_nothing(detrend, slope, window):
    epochs, options = noise(12, 2, 129), {"detrend": detrend, "window": window}
    trend = 300 * noise(12, 2, 1) + slope * np.arange(129) * noise(12, 2, 1, seed=1)
    assert_allclose(
        csm_spectrum(epochs + trend, 129, **options).csm,
        csm_spectrum(epochs, 129, **options).csm,
        atol=1e-9,
    )


@pytest.mark.parametrize(
    "freqs",
    [
        pytest.param([6.3, 17.77], id="few"),
        pytest.param(np.arange(3.0, 60), id="bins"),
        pytest.param(np.linspace(3.1, 40, 70), id="even"),
        pytest.param(np.linspace(40, 3.1, 70), id="descending"),
        pytest.param(np.geomspace(3, 60, 50), id="uneven"),
        pytest.param(np.full(40, 6.3), id="repeated"),
    ],
)
def test_any_frequencies_give_the_fourier_sum_on_the_recordings_clock(freqs):
    data = noise(12 * 128)
    waves = np.exp(-2j * np.pi * np.outer(freqs, np.arange(data.size) / 128))
    coefficients = (waves * data).reshape(len(freqs), 12, 128).sum(axis=-1)
    spectrum = csm_spectrum(
        data, 128, segment=1, freqs=freqs, window="boxcar", detrend=None
    )
    assert_allclose(spectrum.csm[0], textbook_csm(coefficients, axis=1), atol=1e-10)


@pytest.mark.filterwarnings("ignore:Next to no noise")
def test_a_tone_between_bins_is_lost_by_the_fft_and_found_here():
    data = tone(6.25, phase=1)
    assert textbook_csm(np.fft.rfft(data.reshape(12, 512))[:, 12], axis=0) < 1e-20
    spectrum = csm_spectrum(data, 256, segment=2, freqs=[6.25])
    assert_allclose(spectrum.csm, 1, rtol=1e-14)
    assert_allclose(spectrum.phase, 1, atol=1e-12)


@pytest.mark.filterwarnings("ignore:Next to no noise")
@given(
    freq=st.floats(1.01, 40),
    sfreq=st.floats(200, 600),
    segment=st.floats(1, 2),
    phase=st.floats(-3, 3),
)
def test_a_clean_tone_has_a_csm_of_one_and_its_own_phase(freq, sfreq, segment, phase):
    data = tone(freq, sfreq=sfreq, duration=12 * segment + 0.01, phase=phase)
    spectrum = csm_spectrum(data, sfreq, segment=segment, freqs=freq)
    assert_allclose([spectrum.csm, spectrum.phase], [[[1]], [[phase]]], atol=1e-9)


def test_continuous_data_need_a_segment():
    with pytest.raises(ValueError, match="`segment` must give the length in seconds"):
        csm_spectrum(noise(1000), 64)


def test_default_frequencies_stay_round_when_the_sampling_rate_is_not():
    sfreq = 600.615
    data = tone(24, sfreq=sfreq, duration=300) + noise(round(300 * sfreq))
    spectrum = csm_spectrum(data, sfreq, segment=2, fmax=40)
    assert_array_equal(spectrum.freqs, np.arange(1, 81) / 2)
    assert spectrum.csm[0, 47] > 0.99


@pytest.mark.parametrize("length", [64, 65])
def test_zero_and_nyquist_are_never_tested(length):
    spectrum = csm_spectrum(noise(12, 1, length), length, fmin=0, fmax=np.inf)
    assert_allclose(spectrum.freqs, np.arange(1, (length + 1) // 2))


def test_epochs_with_segments_are_each_a_recording():
    epochs = noise(4, 2, 12 * 32 + 5)
    options = {"segment": 1, "freqs": [3, 5.3], "detrend": "constant"}
    spectrum = csm_spectrum(epochs, 32, **options)
    assert spectrum.csm.shape == spectrum.n.shape == (4, 2, 2)
    for epoch, csm, phase in zip(epochs, spectrum.csm, spectrum.phase, strict=True):
        alone = csm_spectrum(epoch, 32, **options)
        assert_allclose(csm, alone.csm)
        assert_allclose(phase, alone.phase)


class TestNoise:
    @pytest.mark.parametrize(
        "options",
        [{}, {"detrend": None}, {"window": "hann"}, {"freqs": [1.3, 7.77, 31.9]}],
    )
    def test_five_percent_of_bins_pass_the_five_percent_line(self, options):
        data = noise(3000, 12 * 64)
        names = range(3000)
        spectrum = csm_spectrum(data, 64, segment=1, ch_names=names, **options)
        # Under a window, neighbouring bins are dependent.
        assert_rate(spectrum.pvalue[:, :: 3 if "window" in options else 1] < 0.05, 0.05)
        assert_array_equal(
            spectrum.pvalue < 0.05, spectrum.csm > spectrum.critical_value(0.05)
        )

    @pytest.mark.parametrize("freq", [7.9, 7.999])
    def test_the_level_nearly_holds_beside_nyquist(self, freq):
        data = noise(12, 20_000, 16)
        assert_level(csm_spectrum(data, 16, freqs=freq, ch_names=range(20_000)).pvalue)

    @pytest.mark.parametrize("freq", [1, 1.2])
    def test_the_level_holds_beside_zero(self, freq):
        data = noise(12, 20_000, 16)
        spectrum = csm_spectrum(data, 16, freqs=freq, ch_names=range(20_000))
        assert_rate(spectrum.pvalue < 0.05, 0.05)
        assert_rate(spectrum.pvalue < 0.005, 0.005)

    def test_drift_passes_for_a_response_unless_it_is_removed(self):
        data = noise(100, 12 * 64) + 0.5 * np.arange(12 * 64) + 1e5
        assert np.all(csm_spectrum(data, 64, segment=1, detrend=None).csm[:, 0] > 0.9)
        assert_rate(csm_spectrum(data, 64, segment=1).pvalue < 0.05, 0.05)


class TestStorage:
    @given(exponent=st.integers(-250, 250), offset=st.floats(-1e3, 1e3))
    def test_unit_and_offset_do_not_matter(self, exponent, offset):
        data = noise(12 * 32)
        scaled = csm_spectrum((data + offset) * 10.0**exponent, 32, segment=1)
        assert_allclose(scaled.csm, csm_spectrum(data, 32, segment=1).csm, atol=1e-10)

    @pytest.mark.parametrize(
        "convert",
        [np.int16, np.float32, np.asfortranarray, np.ndarray.tolist, np.ma.array],
    )
    def test_types_and_layouts_agree(self, convert):
        data = np.rint(noise(2, 12 * 32) * 5000)
        assert_allclose(
            csm_spectrum(convert(data), 32, segment=1).csm,
            csm_spectrum(data, 32, segment=1).csm,
        )

    def test_a_memory_mapped_file_is_streamed(self, tmp_path):
        data = noise(40, 12 * 8192).astype(np.float32)
        np.save(tmp_path / "long.npy", data)
        mapped = np.load(tmp_path / "long.npy", mmap_mode="r")
        csm_spectrum(data[0], 8192, segment=1, freqs=9)  # Builds the null table.
        reports = []
        tracemalloc.start()
        spectrum = csm_spectrum(
            mapped, 8192, segment=1, fmax=50, detrend=None, progress=reports.append
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < data.nbytes / 4
        assert len(reports) > 1
        assert reports[-1] == 1
        coefficients = np.fft.rfft(data.astype(float).reshape(40, 12, -1))[..., 1:51]
        assert_allclose(spectrum.csm, textbook_csm(coefficients, axis=1), atol=1e-12)

    def test_the_input_is_left_as_it_is(self):
        data, freqs = noise(12 * 32), np.array([3.0])
        data[5] = np.nan
        data.flags.writeable = False
        spectrum = csm_spectrum(data, 32, segment=1, freqs=freqs, window="hann")
        assert not np.shares_memory(spectrum.freqs, freqs)


class TestResult:
    @pytest.fixture
    def spectrum(self):
        data = noise(2, 24 * 256) + 0.2 * tone(6)
        return csm_spectrum(data, 256, segment=2, fmin=5, fmax=7, ch_names=["O1", "P3"])

    def test_critical_value_is_stephens_tabulated_one(self, spectrum):
        assert_allclose(
            np.sqrt(spectrum.critical_value()), np.full((2, 5), 0.494), 1e-3
        )

    def test_intervals_are_the_exact_ones(self, spectrum):
        low, high = spectrum.confidence_interval()
        assert_allclose((low[1, 2], high[1, 2]), csm_interval(spectrum.csm[1, 2], 12))

    def test_table_has_a_row_for_each_channel_and_frequency(self, spectrum):
        pytest.importorskip("pandas")
        table = spectrum.to_data_frame().set_index(["channel", "freq"])
        assert len(table) == 10
        assert table.loc[("P3", 5.5), "csm"] == spectrum.csm[1, 1]

    def test_it_pickles_and_prints(self, spectrum):
        copy = pickle.loads(pickle.dumps(spectrum))
        assert_array_equal(copy.pvalue, spectrum.pvalue)
        assert repr(copy) == "<Spectrum: 2 channels, n = 12, 5 to 7 Hz (5 frequencies)>"
