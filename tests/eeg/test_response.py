"""Amplitudes, and the verdicts from all of a response's tests."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import joint_test, rayleigh_test, t2_test
from pin_dist.eeg import Recording, csm_spectrum, detect_response
from pin_dist.eeg._rates import joint_verdict
from tests.eeg.signals import assert_rate, noise, tone

NOISELESS = pytest.mark.filterwarnings("ignore:Next to no noise")


@NOISELESS
def test_a_nearly_noiseless_tone_has_the_p_value_of_its_angles():
    data = tone(6) + 1e-7 * noise(24 * 256)
    options = {"sfreq": 256, "segment": 2, "window": "boxcar", "detrend": None}
    response = detect_response(data, stimulus=6, harmonics=1, **options)
    expected = rayleigh_test(response.angles[0, 0]).pvalue
    assert expected < 1e-85
    assert_allclose(response.pvalue, expected, rtol=1e-6)
    assert_allclose(csm_spectrum(data, freqs=6, **options).pvalue, expected, rtol=1e-6)


@NOISELESS
def test_a_clock_does_not_hide_that_epochs_repeat():
    epochs = noise(12, 2, 64)[[*range(12), 3]]
    epochs[:, 1] = tone(6, sfreq=64, duration=1)
    with pytest.warns(UserWarning, match="Of 13 epochs, 1 repeats"):
        detect_response(epochs, 64, stimulus=6)


@NOISELESS
@given(
    freq=st.floats(1.6, 9),
    segment=st.floats(1, 2),
    window=st.sampled_from(["auto", "boxcar", "hann", ("tukey", 0.3), "flattop"]),
    detrend=st.sampled_from(["linear", "constant", None]),
)
def test_a_cosine_has_its_own_amplitude_and_phase(freq, segment, window, detrend):
    data = 3 * tone(freq, phase=1) + 0.5 * tone(2 * freq, phase=-2)
    options = {"segment": segment, "window": window, "detrend": detrend}
    response = detect_response(data, 256, stimulus=freq, harmonics=2, **options)
    assert_allclose(response.amplitude, [[3, 0.5]], rtol=1e-5)
    expected = np.array([3 * np.exp(1j), 0.5 * np.exp(-2j)])[:, None]
    assert_allclose(response.coefficients[0] / expected, 1, atol=1e-5)


def test_on_the_bins_the_coefficients_are_the_ffts():
    data = noise(2, 24 * 256)
    data[1, 600] = np.nan
    plain = {"window": "boxcar", "detrend": None}
    response = detect_response(data, 256, stimulus=6, segment=2, **plain)
    expected = np.fft.rfft(data.reshape(2, 12, 512))[..., 12:61:12].swapaxes(1, 2) / 256
    assert_allclose(response.coefficients, expected, atol=1e-14)
    assert_allclose(response.amplitude, np.abs(np.nanmean(expected, axis=-1)))
    f = t2_test(expected, axis=-1, nan_policy="omit").statistic
    assert_allclose((response.amplitude / response.noise) ** 2, f)


@pytest.mark.parametrize(("freq", "window"), [(1, "auto"), (6.3, "hann")])
def test_noise_is_the_standard_error_of_the_mean(freq, window):
    epochs = noise(12, 4000, 32) + tone(freq, sfreq=32, duration=1)
    options = {"stimulus": freq, "harmonics": 2, "ch_names": range(4000)}
    response = detect_response(epochs, 32, window=window, **options)
    error = response.coefficients[:, 0].mean(axis=-1) - 1
    # The ratio's own standard error is under 2.5%.
    assert_allclose(np.mean(response.noise[:, 0] ** 2), np.mean(abs(error) ** 2), 0.1)


@pytest.mark.parametrize("n", [2, 5, 30])
def test_the_corrected_amplitude_averages_zero_in_noise(n):
    options = {"stimulus": 3, "ch_names": range(4000), "dependence": None}
    response = detect_response(noise(n, 4000, 32), 32, **options)
    assert stats.ttest_1samp(response.amplitude_corrected.ravel(), 0).pvalue > 1e-4


def test_units_reach_the_table():
    pytest.importorskip("pandas")
    data = 4 * tone(6) + noise(2, 24 * 256)
    for units, unit in (["µV", "µV"], "µV"), (["µV", "T"], ""):
        recording = Recording(data, 256, ["Oz", "MEG"], units=units)
        response = detect_response(recording, stimulus=6, segment=2, harmonics=2)
        table = response.to_data_frame()
        assert response.unit == unit
        assert list(table.unit) == [units[0]] * 2 + [units[1]] * 2
        assert_allclose(table.amplitude, [4, 0, 4, 0], atol=0.1)


class TestJoint:
    def test_it_is_the_joint_test_of_the_coefficients(self):
        data = noise(3, 4, 12 * 32)
        options = {"stimulus": 3, "harmonics": 5, "segment": 1}
        within = detect_response(data, 32, **options).joint_test(rng=0)
        alone = detect_response(data[0], 32, **options)
        expected = joint_test(alone.coefficients.transpose(2, 0, 1), rng=0).pvalue
        assert alone.joint_test(rng=0).pvalue == expected == within.pvalue[0]
        assert within.pvalue.shape == (3,)

    def test_one_test_is_the_rayleigh_test(self):
        response = detect_response(noise(384), 32, stimulus=3, segment=1, harmonics=1)
        assert_allclose(
            response.joint_test().pvalue, rayleigh_test(response.angles[0, 0]).pvalue
        )

    def test_a_channel_without_noise_is_left_out(self):
        data = np.vstack([noise(2, 24 * 64), np.arange(24 * 64) // 64])
        with pytest.warns(UserWarning, match="Next to no noise in '2'"):
            response = detect_response(data, 64, stimulus=6, segment=2)
        without = detect_response(data[:2], 64, stimulus=6, segment=2)
        assert response.joint_test(rng=0).pvalue == without.joint_test(rng=0).pvalue

    def test_a_clock_does_not_stand_in_for_a_dead_epoch(self):
        epochs = noise(3, 2, 12 * 64)
        epochs[:, 1] = 1e-4 * epochs[:, 1] + tone(6, sfreq=64, duration=12)
        epochs[1, 0] = 0
        with pytest.warns(UserWarning, match="Fewer than two usable|Next to no noise"):
            response = detect_response(epochs, 64, stimulus=6, segment=1)
        without = detect_response(epochs[::2, :1], 64, stimulus=6, segment=1)
        assert np.isnan(response.joint_test(rng=0).pvalue[1])
        verdicts = [r.combine_epochs().joint_test(rng=0) for r in (response, without)]
        assert verdicts[0].pvalue == verdicts[1].pvalue

    def test_one_verdict_serves_epochs_and_groups_of_channels(self):
        responses = [
            detect_response(
                noise(4, 1, 384, seed=seed), 32, stimulus=3, segment=1, harmonics=1
            )
            for seed in (0, 1)
        ]
        each = [stats.combine_pvalues(r.pvalue.ravel()).pvalue for r in responses]
        assert_allclose(joint_verdict(responses, 0)[0].pvalue, min(2 * min(each), 1))


class TestCombined:
    def test_it_is_fishers_method_without_the_dead_epochs(self):
        epochs = noise(6, 2, 8 * 32)
        epochs[2, 1] = 0
        with pytest.warns(UserWarning, match="Fewer than two usable"):
            response = detect_response(epochs, 32, stimulus=3, segment=1)
        combined = response.combine_epochs()
        expected = stats.combine_pvalues(response.pvalue, axis=0, nan_policy="omit")
        assert_allclose(combined.pvalue, expected.pvalue)
        assert_allclose(
            combined.pvalue_adjusted.min(), min(10 * expected.pvalue.min(), 1)
        )
        assert_array_equal(combined.n[:, 0], [48, 40])

    def test_it_keeps_its_level(self):
        options = {"stimulus": 3, "segment": 1, "ch_names": range(1000)}
        response = detect_response(noise(8, 1000, 5 * 32), 32, **options)
        assert_rate(response.combine_epochs().pvalue < 0.05, 0.05)

    def test_it_needs_tests_within_epochs_that_do_not_overlap(self):
        with pytest.raises(ValueError, match="needs tests within epochs"):
            detect_response(noise(8, 1, 32), 32, stimulus=3).combine_epochs()
        windows = np.lib.stride_tricks.sliding_window_view(noise(2000), 320)[::80, None]
        response = detect_response(windows, 32, stimulus=3, segment=1)
        for combine in response.combine_epochs, response.combine_harmonics:
            with pytest.warns(UserWarning, match="share 75% of their samples"):
                combine()
