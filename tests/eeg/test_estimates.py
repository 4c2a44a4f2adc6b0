"""The estimates, and the parts of the method that no error rate would show."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist.eeg import Trials, csm_spectrum, detect_response
from tests.eeg.rules import rhythm
from tests.eeg.signals import noise, tone


@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.parametrize("segment", [0.7, 1])
@pytest.mark.parametrize("tmin", [-0.2, 0.33])
def test_the_phase_in_an_epoch_refers_to_its_marker(tmin, segment, pool):
    times = tmin + np.arange(400) / 100
    epochs = np.cos(2 * np.pi * 7.3 * times + 1) + 0.3 * noise(5, 1, 400)
    trials = Trials.from_array(epochs, 100, tmin=tmin)
    options = {"segment": segment, "pool": pool}
    response = detect_response(trials, stimulus=7.3, harmonics=1, **options)
    assert_allclose(response.phase, 1, atol=0.08)
    assert_allclose(csm_spectrum(trials, freqs=7.3, **options).phase, 1, atol=0.08)


def test_the_phase_and_the_amplitude_are_those_from_before_the_rescaling():
    wave = tone(1, sfreq=32, duration=1, phase=1.45)
    # The noise lies along the sine, and is large enough to be scaled down.
    swings = 0.5 * noise(400, 1, 1) * tone(1, sfreq=32, duration=1, phase=np.pi / 2)
    epochs = wave + swings + 0.1 * noise(400, 1, 32, seed=1)
    response = detect_response(epochs, 32, stimulus=1, harmonics=1, dependence=None)
    tested = np.angle(np.exp(1j * response.angles).sum())
    assert abs(tested - 1.45) > 0.15
    assert_allclose(response.phase, 1.45, atol=0.06)
    assert_allclose(response.amplitude, 1, atol=0.08)
    assert "In 1 test next to 0 Hz" in response.describe()
    assert "exact" not in response.describe()


def test_the_corrected_amplitude_is_corrected_for_dependence():
    data = rhythm(2000, 120, sfreq=48)
    options = {"stimulus": 10, "harmonics": 1, "segment": 0.4}
    found = detect_response(data, 48, **options)
    # Without the factor, a fifth of the noise's amplitude would be left in.
    assert abs(found.amplitude_corrected.mean()) < 0.1 * found.amplitude.mean()
    naive = detect_response(data, 48, dependence=None, **options)
    assert naive.amplitude_corrected.mean() > 0.2 * naive.amplitude.mean()


@pytest.mark.parametrize("unit", [1, 1e-200, 1e160])
def test_combined_epochs_have_root_mean_squares(unit):
    sizes = unit * np.array([1, 7])[:, None, None]  # The mean is 4, and that root 5.
    epochs = sizes * (tone(7) + 0.1 * noise(2, 1, 24 * 256))
    response = detect_response(epochs, 256, stimulus=7, harmonics=1, segment=0.25)
    combined = response.combine_epochs()
    assert_allclose(combined.amplitude, 5 * unit, rtol=0.01)
    assert_allclose(combined.amplitude_corrected, 4 * unit, rtol=0.01)
    assert_allclose((combined.noise / unit) ** 2, np.mean((response.noise / unit) ** 2))


@pytest.mark.parametrize("pool", [False, True])
def test_no_pair_of_segments_spans_two_epochs(pool):
    """Each epoch starts with the phase at which the one before it ended."""
    phases = 9 * noise(200, 3)
    phases[1:, 0] = phases[:-1, 2]
    waves = np.cos(2 * np.pi * 4 * np.arange(16) / 16 + phases[..., None])
    options = {"stimulus": 4, "harmonics": 1, "segment": 1}
    epochs = waves.reshape(200, 1, -1)
    assert detect_response(epochs, 16, pool=pool, **options).dependence == 1
    assert detect_response(epochs.ravel(), 16, **options).dependence > 1.5


def test_the_joint_test_takes_the_median_factor_of_its_channels():
    response = detect_response(
        noise(3, 30 * 32) + 0.2 * tone(7, sfreq=32, duration=30),
        32,
        stimulus=7,
        harmonics=1,
        segment=1,
    )

    def statistic(*factors):
        data = replace(response._joint_input, dependence=np.array(factors)[:, None])
        return replace(response, _joint_input=data).joint_test(1).statistic

    assert statistic(1, 1.5, 2) == statistic(1.5, 1.5, 1.5) < statistic(1, 1, 1)
    assert statistic(1, 1, 2) == statistic(1, 1, 1)


def test_a_search_leaves_the_ignored_mains_where_they_are():
    data = noise(24 * 256) + tone(8.1) + 5 * tone(50)
    options = {"stimulus": 8, "harmonics": 1, "segment": 0.5, "search": 0.2}
    found = detect_response(data, 256, ignore=[50, 19], **options)
    ignored = found._method.analysis.plan.frequencies.ignored
    assert_allclose(ignored, [50, 19 * 8.1 / 8], atol=0.01)
    # With hum at exactly 50 Hz in the fit, none is left in the coefficients.
    clean = detect_response(data - 5 * tone(50), 256, ignore=[50, 19], **options)
    assert_allclose(found.noise, clean.noise, rtol=1e-3)


def test_amplitude_suits_a_clear_response_and_the_corrected_one_does_not():
    epochs = noise(30, 2000, 32) + 0.2 * tone(7, sfreq=32, duration=1)
    found = detect_response(epochs, 32, stimulus=7, harmonics=1, ch_names=range(2000))
    assert_allclose(found.amplitude.mean(), 0.2, rtol=0.03)
    shortfall = (0.2 - found.amplitude_corrected.mean()) / found.noise.mean()
    assert 0.75 < shortfall < 0.9


class TestPool:
    epochs = noise(8, 3, 6 * 64) + 0.2 * tone(4, sfreq=64, duration=6)

    def test_it_is_the_test_across_the_pieces(self):
        options = {"sfreq": 64, "stimulus": 4, "dependence": None, "window": "boxcar"}
        pieces = self.epochs.reshape(8, 3, 6, 64).swapaxes(1, 2).reshape(48, 3, 64)
        by_hand = detect_response(pieces, **options)
        pooled = detect_response(self.epochs, pool=True, segment=1, **options)
        for name in "n", "csm", "pvalue_adjusted", "amplitude", "noise", "angles":
            assert_allclose(getattr(pooled, name), getattr(by_hand, name), err_msg=name)
        assert pooled.joint_test(rng=0).pvalue == by_hand.joint_test(rng=0).pvalue
        assert "48 segments of all epochs were pooled" in pooled.describe()

    def test_a_spoiled_segment_costs_only_itself(self):
        epochs = self.epochs.copy()
        epochs[2, 1, 70] = 99
        trials = Trials(epochs, 64, list("abc"), bad_spans=[(400, 401)])
        found = detect_response(trials, stimulus=4, pool=True, segment=1, reject=50)
        assert_array_equal(found.n[:, 0], [47, 46, 47])
        assert np.isnan(found.angles[1, 0, [6, 13]]).all()

    @pytest.mark.parametrize(
        ("n_epochs", "seconds", "n"), [(8, 15, 48), (100, 3, 100), (1, 15, 6)]
    )
    def test_the_automatic_segment_counts_all_epochs(self, n_epochs, seconds, n):
        epochs = noise(n_epochs, 1, seconds * 50)
        assert detect_response(epochs, 50, stimulus=1.2, pool=True).n.max() == n

    def test_a_search_finds_one_frequency_for_all(self):
        epochs = noise(6, 4, 20 * 64) + 0.1 * tone(14.07, sfreq=64, duration=20)
        found = detect_response(epochs, 64, stimulus=14, pool=True, search=0.1)
        assert_allclose(found.stimulus, 14.07, atol=0.005)
        assert found.detected[:, 0].all()
        assert found.joint_test().pvalue < 1e-6

    def test_the_order_of_the_epochs_does_not_matter_to_a_search(self):
        epochs = noise(6, 2, 10 * 64) + 0.1 * tone(14.1, sfreq=64, duration=10)
        epochs[0, :, : 5 * 64] = np.nan
        options = {"stimulus": 14, "harmonics": 1, "segment": 1, "search": 0.2}
        first, last = (
            detect_response(x, 64, pool=True, **options).joint_test().pvalue
            for x in (epochs, epochs[::-1])
        )
        # The runs of the joint test pair up other neighbours, which matters a little.
        assert_allclose(np.log(first), np.log(last), rtol=0.15)

    def test_the_joint_test_pairs_no_segments_across_epochs(self):
        """With two segments in an epoch there is no lag of two, and so no check."""
        phases = np.repeat(9 * noise(5, 4, 1), 4, axis=-1).swapaxes(0, 1).reshape(4, -1)
        waves = np.cos(2 * np.pi * 4 * np.arange(16) / 16 + phases[..., None])
        epochs = (waves + 0.1 * noise(4, 20, 16)).reshape(4, 10, 32).swapaxes(0, 1)
        options = {"stimulus": 4, "harmonics": 1, "segment": 1, "pool": True}
        checked, unchecked = (
            detect_response(epochs, 16, dependence=setting, **options).joint_test(1)
            for setting in ("auto", None)
        )
        assert checked.statistic == unchecked.statistic

    def test_it_warns_of_epochs_that_overlap_or_repeat(self):
        windows = np.lib.stride_tricks.sliding_window_view(noise(2000), 320)[::80, None]
        with pytest.warns(UserWarning, match="share 75% of their samples"):
            detect_response(windows, 32, stimulus=3, pool=True)
        with pytest.warns(UserWarning, match="Of 3 epochs, 1 repeats"):
            detect_response(self.epochs[[0, 1, 0]], 64, stimulus=4, pool=True)

    @pytest.mark.parametrize(
        ("shape", "options", "message"),
        [
            ((2, 640), {}, "`pool` needs epochs; got a continuous recording"),
            ((4, 2, 64), {"segment": 2}, "`segment` must fit into an epoch, which la"),
            ((4, 2, 64), {"pool": "yes"}, "`pool` must be True or False; got 'yes'"),
        ],
    )
    def test_what_cannot_be_pooled_is_refused(self, shape, options, message):
        with pytest.raises((ValueError, TypeError), match=message):
            detect_response(noise(*shape), 64, stimulus=4, **{"pool": True} | options)


class TestMsc:
    def test_it_is_the_textbook_statistic_and_p_value(self):
        epochs = noise(20, 3, 64) + 0.2 * tone(9, sfreq=64, duration=1)
        epochs[4, 1] = np.nan
        plain = {"window": "boxcar", "detrend": None, "harmonics": 1}
        found = detect_response(epochs, 64, stimulus=9, statistic="msc", **plain)
        z = np.fft.rfft(epochs)[..., 9]
        msc = np.abs(np.nanmean(z, axis=0)) ** 2 / np.nanmean(np.abs(z) ** 2, axis=0)
        assert_allclose(found.msc[:, 0], msc)
        assert_allclose(found.pvalue[:, 0], stats.beta.sf(msc, 1, [19, 18, 19]))
        assert_allclose(found._columns()["msc"], msc)
        assert found.pvalue_adjusted.min() == 3 * found.pvalue.min()

    def test_it_is_corrected_for_dependence(self):
        options = {"stimulus": 10, "harmonics": 1, "segment": 0.5, "statistic": "msc"}
        options["ch_names"] = range(2400)
        data = rhythm(2400, 24, sfreq=48)
        naive = detect_response(data, 48, dependence=None, **options)
        assert np.mean(naive.pvalue < 0.05) > 0.15
        assert np.mean(detect_response(data, 48, **options).pvalue < 0.05) < 0.085

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"statistic": "msc", "search": 0.1}, "`search` must be 0 with.*CSM only"),
            ({"statistic": "itc"}, "`statistic` must be one of 'csm', 'msc'"),
        ],
    )
    def test_what_is_not_derived_is_refused(self, options, message):
        with pytest.raises(ValueError, match=message):
            detect_response(noise(2560), 256, stimulus=20, **options)


class TestCombinedHarmonics:
    def test_it_is_fishers_method_and_the_sum(self):
        response = detect_response(noise(3, 20 * 64), 64, stimulus=3)
        combined = response.combine_harmonics()
        expected = stats.combine_pvalues(response.pvalue, axis=1).pvalue
        assert_allclose(combined.pvalue, expected)
        assert_allclose(combined.pvalue_adjusted.min(), min(3 * expected.min(), 1))
        assert_allclose(
            combined.amplitude_corrected, response.amplitude_corrected.sum(1)
        )

    def test_each_stimulus_has_its_own_and_the_epochs_are_combined(self):
        options = {"stimulus": [4, 6], "harmonics": 3, "segment": 1}
        response = detect_response(noise(5, 3, 8 * 64), 64, **options)
        combined = response.combine_harmonics()
        for at, tests in enumerate([slice(0, 2), slice(2, 5)]):  # 12 Hz belongs to 6.
            pvalues = response.pvalue[..., tests].swapaxes(0, 1).reshape(3, -1)
            expected = stats.combine_pvalues(pvalues, axis=1).pvalue
            assert_allclose(combined.pvalue[:, at], expected)
            amplitudes = response.amplitude_corrected[..., tests].sum(-1).mean(0)
            assert_allclose(combined.amplitude_corrected[:, at], amplitudes)
        table = combined.to_data_frame()
        assert table.channel.tolist() == list("001122")
        assert table.stimulus.tolist() == [4, 6] * 3
        assert table.n_harmonics.tolist() == [2, 3] * 3
