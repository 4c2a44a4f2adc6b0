import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist import csm_interval, estimate
from pin_dist._inference.detection.corrections import adjust_pvalues
from pin_dist.eeg import csm_spectrum, detect_response, simulate
from tests.eeg.signals import assert_rate, noise, tone


@pytest.fixture(scope="module")
def data():
    return np.array([simulate(6.3, 8, rng=1), simulate(6.3, 0, rng=2)])


@pytest.fixture(scope="module")
def response(data):
    return detect_response(data, 256, stimulus=6.3, segment=2, ch_names=["O1", "Fz"])


def test_only_the_responding_channel_is_detected(response):
    assert response.stimulus == 6.3
    assert_allclose(response.freqs, [6.3, 12.6, 18.9, 25.2, 31.5])
    assert_array_equal(response.detected, [[True] * 5, [False] * 5])


def test_on_the_bins_it_agrees_with_the_spectrum(data):
    plain = {"sfreq": 256, "segment": 2, "window": "boxcar", "detrend": None}
    response = detect_response(data, stimulus=6.5, **plain)
    spectrum = csm_spectrum(data, freqs=response.freqs, **plain)
    for name in ("csm", "phase", "pvalue", "n"):
        assert_allclose(getattr(response, name), getattr(spectrum, name), rtol=1e-10)


def test_snr_and_interval_are_those_of_the_phases(response):
    assert response.angles.shape == (2, 5, 12)
    assert_allclose(response.snr[0, 2], estimate(response.angles[0, 2]).snr)
    interval = response.csm_low[0, 2], response.csm_high[0, 2]
    assert_allclose(interval, csm_interval(response.csm[0, 2], 12))


def test_it_pickles_prints_and_tabulates(response):
    copy = pickle.loads(pickle.dumps(response))
    assert repr(copy) == (
        "<Response: 2 channels, n = 12, 5 harmonics of 6.3 Hz, detected in 5 of 10>"
    )
    pytest.importorskip("pandas")
    row = copy.to_data_frame().iloc[6]
    assert (row.channel, row.harmonic, row.freq, row.detected) == ("Fz", 2, 12.6, False)
    for name in ("csm", "csm_high", "snr", "phase", "pvalue_adjusted"):
        assert row[name] == getattr(response, name)[1, 1]


def test_a_clean_tone_gives_a_csm_of_one():
    with pytest.warns(UserWarning, match="Next to no noise in '0'.*no brain response"):
        response = detect_response(
            tone(6.25), 256, stimulus=6.25, segment=2, harmonics=1
        )
    assert_allclose([response.csm, response.csm_low], 1)
    assert response.snr > 1e10
    assert response.detected


@pytest.mark.parametrize(
    ("stimulus", "search", "kept"), [(32, 0, 3), (42, 1, 2), (42, 0, 3)]
)
def test_harmonics_at_or_above_nyquist_are_dropped(stimulus, search, kept):
    response = detect_response(
        noise(24 * 256), 256, stimulus=stimulus, segment=2, search=search, harmonics=1e9
    )
    assert_array_equal(response.harmonics, np.arange(1, kept + 1))


@pytest.mark.parametrize(("stimulus", "named"), [(10, "50 Hz"), (12.01, "60.05 Hz")])
def test_a_harmonic_on_the_mains_draws_a_warning(stimulus, named):
    with pytest.warns(UserWarning, match=rf"mains frequency \({named}\)"):
        detect_response(noise(24 * 256), 256, stimulus=stimulus, harmonics=5)


def test_tests_within_epochs_find_what_tests_across_them_miss():
    starts = np.array([0, 5, 2, 1, 7, 3, 4, 6]) * np.pi / 4
    epochs = noise(8, 1, 12 * 256) + [[tone(13, duration=12, phase=s)] for s in starts]
    across = detect_response(epochs, 256, stimulus=13, harmonics=1)
    within = detect_response(epochs, 256, stimulus=13, harmonics=1, segment=1)
    assert across.csm < 0.01
    assert_array_equal(within.detected, np.ones((8, 1, 1)))
    assert_array_equal(within._columns()["epoch"], np.arange(8))


class TestCorrections:
    def test_worked_example(self):
        pvalues = np.array([[0.01, 0.04, np.nan], [0.03, 0.005, 0.6]])
        holm = [[0.04, 0.09, np.nan], [0.09, 0.025, 0.6]]
        fdr = [[0.025, 0.05, np.nan], [0.05, 0.025, 0.6]]
        assert_allclose(adjust_pvalues(pvalues, "holm"), holm)
        assert_allclose(adjust_pvalues(pvalues, "fdr"), fdr)
        assert_array_equal(adjust_pvalues(pvalues, None), pvalues)

    @given(st.lists(st.floats(0, 1), max_size=12))
    def test_they_lie_between_no_correction_and_bonferronis(self, values):
        pvalues = np.array([*values, np.nan])
        fdr, holm = (adjust_pvalues(pvalues, name)[:-1] for name in ("fdr", "holm"))
        ladder = [values, fdr, holm, np.minimum(pvalues[:-1] * len(values), 1)]
        assert np.all(np.diff(ladder, axis=0) >= -1e-15)

    @pytest.mark.parametrize("correction", ["holm", "fdr", None])
    def test_the_level_holds_within_each_epoch(self, correction):
        response = detect_response(
            noise(1000, 4, 12 * 16),
            16,
            stimulus=2,
            segment=1,
            alpha=0.1,
            correction=correction,
        )
        tests = 4 * 3
        expected = {
            "holm": 1 - (1 - 0.1 / tests) ** tests,
            "fdr": 0.1,
            None: 1 - 0.9**tests,
        }
        assert_rate(response.detected.any(axis=(1, 2)), expected[correction])
