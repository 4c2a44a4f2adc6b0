"""With every option unset: the level, the power, and no warning that cries wolf."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from pin_dist import ValidityWarning
from pin_dist.eeg import Recording, csm_spectrum, detect_response
from tests.eeg import grid
from tests.eeg.defaults import DESIGNS, Scene, in_band
from tests.eeg.signals import assert_level, assert_rate_between, noise, tone

SHORT, TEN_SECONDS, *_, WITHIN, _ = DESIGNS


@pytest.mark.parametrize(
    ("design", "stimulus", "turn"),
    [
        (SHORT, 30, 2),  # one cycle of alpha in three of the stimulus
        (WITHIN, 30, 2),
        (TEN_SECONDS, 7.5, 0),  # beside a peak at 8 Hz
        (TEN_SECONDS, 13, 4),  # beside one at 12 Hz
        (TEN_SECONDS, 47, 1),
        (TEN_SECONDS, 64, 3),
    ],
    ids=lambda x: getattr(x, "name", x),
)
def test_rows_outside_the_alpha_band_keep_their_level(design, stimulus, turn):
    rng = np.random.default_rng(turn)
    scene = Scene(design, 700 if design.epochs else 2000, turn, rng)
    rows = scene.analyse(scene.noise + scene.hum, stimulus, rng).rows[:, 0]
    assert_rate_between(rows.compressed(), 0.01, 0.06)


def test_drifting_hum_one_cycle_from_a_harmonic_does_not_pass_for_it():
    hum = 5 * np.cos(2 * np.pi * 50.01 * np.arange(3840) / 128 + 9 * noise(2000, 1))
    found = detect_response(noise(2000, 3840, seed=1) + hum, 128, stimulus=24)
    assert found.segment == 0.5
    assert_level(found.pvalue[:, 1])


@pytest.mark.parametrize("turn", [2, 7], ids=["high", "low"])
def test_rows_at_the_alpha_peak_stay_near_it(turn):
    rng = np.random.default_rng(turn)
    scene = Scene(TEN_SECONDS, 2000, turn, rng)
    outcome = scene.analyse(scene.noise, 10, rng)
    assert outcome.rows[:, in_band(outcome.freqs)].mean() < 0.085


@pytest.mark.parametrize("stimulus", [17, 24, 40, 47])
def test_hum_costs_little_power(stimulus):
    rng = np.random.default_rng(0)
    scene = Scene(SHORT, 1000, 0, rng)
    data = scene.noise + 6 * scene.response(stimulus)
    clean, humming = (
        scene.analyse(x, stimulus, rng).rows[:, 0].mean()
        for x in (data, data + scene.hum)
    )
    assert clean > 0.4
    assert abs(humming - clean) < 0.05


@pytest.mark.parametrize(("stimulus", "turns"), [(20, range(20)), (10, range(10, 20))])
def test_the_joint_test_keeps_its_level(stimulus, turns):
    """At 10 Hz the alpha is shared. A low peak of each channel's own is a limit."""
    rng, hits = np.random.default_rng(1), []
    for turn in np.resize(turns, 300):
        scene = Scene(SHORT, 4, turn, rng)
        hits.append(scene.analyse(scene.noise + scene.hum, stimulus, rng).joint)
    assert_rate_between(hits, 0.025, 0.06)  # 12% would fail.


class TestJointSegments:
    data = noise(4, 6 * 128)

    def test_several_channels_have_their_own(self):
        response = detect_response(self.data, 128, stimulus=10)
        assert (response.segment, response.n.max()) == (1, 6)
        assert response.joint_test(9).n == 20

    def test_a_stated_length_serves_both_tests(self):
        assert (
            detect_response(self.data, 128, stimulus=10, segment=1).joint_test().n == 6
        )

    @pytest.mark.filterwarnings("ignore:Fewer than two usable")
    @pytest.mark.parametrize("channels", [1, 2])
    def test_one_live_channel_keeps_the_long_ones(self, channels):
        data = (self.data[:2] * [[1], [0]])[:channels]
        assert detect_response(data, 128, stimulus=10).joint_test(9).n == 6


class TestAutomaticHarmonics:
    def verdicts(self, sizes, count, **options):
        waves = [tone(7 * k, sfreq=80, duration=8) for k in range(1, 6)]
        data = noise(count, 4, 8 * 80) + np.dot(sizes, waves)
        found = detect_response(data, 80, stimulus=7, segment=0.5, **options)
        return found.joint_test(99, 0).pvalue <= 0.05

    @pytest.mark.parametrize("search", [0, 0.05])
    def test_the_choice_is_paid_for(self, search):
        verdicts = self.verdicts(np.zeros(5), 1000, search=search)
        assert_rate_between(verdicts, 0.02 if search else 0.045, 0.055)

    def test_it_finds_one_harmonic_far_better_and_five_nearly_as_well(self):
        for sizes, gain in ([0.13, 0, 0, 0, 0], 0.2), (np.full(5, 0.08), -0.15):
            auto = self.verdicts(sizes, 300).mean()
            assert auto > self.verdicts(sizes, 300, harmonics=5).mean() + gain


class TestTransients:
    def test_ringing_at_the_start_is_named_and_no_filter_is_blamed(self):
        sos = signal.butter(4, (0.5, 45), "bandpass", fs=250, output="sos")
        wave = tone(10, sfreq=250, duration=100)
        data = signal.sosfilt(sos, 2e4 + 5 * noise(wave.size) + wave)
        with pytest.warns(ValidityWarning, match="`reject`.*--start") as caught:
            found = detect_response(data, 250, stimulus=10, harmonics=3)
        assert len(caught) == 1
        assert_array_equal(found.window, "boxcar")
        # Both ways that it names lead to the amplitude, with no warning.
        recording = Recording(data[None], 250, ["Oz"])
        for source, reject in (recording.crop(10), None), (recording, 40):
            found = detect_response(source, stimulus=10, harmonics=3, reject=reject)
            assert_allclose(found.amplitude[0, 0], 1, atol=0.2)

    @pytest.mark.parametrize("kind", ["white", "1/f²", "alpha", "drift"])
    @pytest.mark.parametrize("seconds", [10, 48])
    def test_ordinary_noise_draws_no_warning(self, kind, seconds):
        data = grid.background(kind, "none", 200, 0)[:, : seconds * grid.SFREQ]
        assert detect_response(data, grid.SFREQ, stimulus=3).counted.all()


def test_after_a_join_no_search_is_advised():
    run = tone(12, duration=20.04)
    data = np.tile(run, 2) + noise(1, 2 * run.size)
    with pytest.warns(ValidityWarning, match="clear line"):
        detect_response(data, 256, stimulus=12, harmonics=1)
    joined = Recording(data, 256, ["Oz"], joins=[run.size])
    assert not detect_response(joined, stimulus=12, harmonics=1).detected.any()


@pytest.mark.parametrize("channels", [2, 32])
@pytest.mark.parametrize("segment", [None, 0.5])
def test_epochs_in_average_reference_do_not_repeat(channels, segment):
    epochs = noise(200, channels, 128)
    epochs -= epochs.mean(axis=1, keepdims=True)
    assert detect_response(epochs, 128, stimulus=14, segment=segment).n.min() > 1


@pytest.mark.parametrize("stimulus", [6, 12, 15])
def test_a_recording_that_was_prepared_in_mne_draws_no_warning(stimulus):
    mne = pytest.importorskip("mne")
    rng, times = np.random.default_rng(stimulus), np.arange(120 * 500) / 500
    samples = rng.normal(size=(16, 16)) @ grid.alpha(rng, 16, times, 10)
    blink = grid.blinks(np.random.default_rng(0), 8, times)[0]
    samples += np.outer(np.linspace(3, 0, 16), blink) + 5 * np.cos(100 * np.pi * times)
    samples[8:] += 4 * rng.random((8, 1)) * np.cos(2 * np.pi * stimulus * times)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(1e-6 * samples, mne.create_info(16, 500, "eeg"))
        raw.notch_filter(50).filter(1, 100).set_eeg_reference().resample(250)
        ica = mne.preprocessing.ICA(4, method="infomax", max_iter=5, random_state=0)
        ica.fit(raw, decim=10).apply(raw, exclude=[0])
        events = mne.make_fixed_length_events(raw, start=1, duration=5)
        epochs = mne.Epochs(raw, events, tmin=0, tmax=4, baseline=None)
    for data, options in [
        (raw, {}),
        (epochs, {}),
        (epochs, {"pool": True}),
        (epochs, {"segment": "auto"}),
        (epochs, {"statistic": "msc"}),
    ]:
        found = detect_response(data, stimulus=stimulus, **options)
        assert found.combine_harmonics().detected.any()
    assert csm_spectrum(epochs).n.min() == len(events)


class TestCombinedHarmonics:
    @pytest.mark.filterwarnings("ignore:In .* a few segments|The best frequency")
    @pytest.mark.parametrize("kind", grid.ODDBALL_NOISES)
    @pytest.mark.parametrize("search", [0, 0.01])
    def test_it_keeps_its_level(self, kind, search):
        times = np.arange(34 * 64) / 64
        data = grid.ODDBALL_NOISES[kind](np.random.default_rng(0), 2000, times)
        options = {"harmonics": 14, "ignore": 6, "search": search}
        options["ch_names"] = range(2000)
        found = detect_response(data[:, : 30 * 64], 64, stimulus=1.2, **options)
        assert_level(found.combine_harmonics().pvalue, least=0 if search else 0.025)

    def test_a_search_is_paid_for_only_once(self):
        waves = sum(tone(1.204 * k, sfreq=64, duration=60) for k in range(1, 5))
        options = {"stimulus": 1.2, "harmonics": 14, "ignore": 6, "search": 0.01}
        found = detect_response(noise(50, 60 * 64) + 0.08 * waves, 64, **options)
        each_alone = stats.combine_pvalues(found.pvalue, axis=1).pvalue
        once = found.combine_harmonics().pvalue
        assert np.mean(once < 0.05) > np.mean(each_alone < 0.05) + 0.3
