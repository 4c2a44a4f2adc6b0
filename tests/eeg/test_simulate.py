import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import csm_pin, pin
from pin_dist.eeg import csm_spectrum, detect_response, simulate
from tests.eeg.signals import FALSE_ALARM, assert_rate, tone


@pytest.mark.parametrize("stimulus", [6, 8, 8.06, 100])
def test_the_signal_is_equal_cosines_below_nyquist(stimulus):
    signal = simulate(stimulus, 8, rng=1) - simulate(stimulus, 0, rng=1)
    cosines = sum(tone(freq) for freq in np.arange(stimulus, 128, stimulus))
    assert_allclose(signal, 2 * np.sqrt(8 / 512) * cosines, atol=1e-9)


@pytest.mark.parametrize("snr", [0.5, 5])
@pytest.mark.parametrize(("stimulus", "segment"), [(6, 2), (6.3, 1.7)])
def test_phases_follow_pin(snr, stimulus, segment):
    data = simulate(stimulus, snr, sfreq=64, duration=2000, segment=segment, rng=2)
    response = detect_response(
        data, 64, stimulus=stimulus, segment=segment, harmonics=4
    )
    phases = response.angles.ravel()
    assert stats.kstest(phases, pin(snr / 2).cdf).pvalue > FALSE_ALARM
    assert stats.kstest(phases, pin(snr).cdf).pvalue < FALSE_ALARM


@pytest.mark.parametrize("snr", [0.5, 2])
def test_the_csm_follows_csm_pin(snr):
    studies = simulate(6, snr, sfreq=64, duration=400 * 24, rng=3).reshape(400, -1)
    csm = csm_spectrum(studies, 64, segment=2, freqs=[6, 12, 18, 24, 30]).csm.ravel()
    assert stats.kstest(csm, csm_pin(12, snr / 2).cdf).pvalue > FALSE_ALARM


def test_between_the_harmonics_there_is_only_noise():
    studies = simulate(6, 5, sfreq=64, duration=100 * 24, rng=4).reshape(100, -1)
    spectrum = csm_spectrum(studies, 64, segment=2)
    assert_rate(spectrum.pvalue[:, spectrum.freqs % 6 > 0] < 0.05, 0.05)


def test_randomness_comes_only_through_rng():
    assert_array_equal(
        simulate(6, 1, rng=5), simulate(6, 1, rng=np.random.default_rng(5))
    )
    assert not np.array_equal(simulate(6, 1), simulate(6, 1))
