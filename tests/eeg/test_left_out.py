"""Segments with no phase are left out, and the others keep the clock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist._recording.containers import Gap, Marker, Recording
from pin_dist.eeg import csm_spectrum, detect_response
from tests.eeg.signals import noise, tone

pytestmark = pytest.mark.filterwarnings("ignore:Next to no noise")

RAIL = 187500.02


def at_tone(data, sfreq=256, **options):
    return csm_spectrum(data, sfreq, segment=2, freqs=6.25, **options)


@pytest.mark.parametrize(
    ("where", "value"),
    [
        (slice(512, 1024), 0),
        (slice(512, 1024), RAIL),
        (600, np.nan),
        (600, np.inf),
        (slice(512, 1024), -np.inf),
        (600, 50),
        (600, np.ma.masked),
    ],
)
def test_a_spoiled_segment_costs_only_its_own_channel(where, value):
    data = np.ma.array([tone(6.25), tone(6.25)])
    data[1, where] = value
    spectrum = at_tone(data if value is np.ma.masked else data.data, reject=10)
    assert_array_equal(spectrum.n, [[12], [11]])
    # At 6.25 Hz, closing up the hole would reverse every later phase.
    assert_allclose(spectrum.csm, 1)


def test_reject_can_differ_between_channels():
    data = np.array([tone(6.25), tone(6.25)])
    data[:, 600] = 50
    assert_array_equal(at_tone(data, reject=[100, 10]).n, [[12], [11]])


@pytest.mark.parametrize("detrend", ["linear", "constant", None])
def test_flat_channels_give_nan_and_one_warning(detrend):
    data = noise(5, 24 * 256)
    data[1], data[2] = 0, RAIL
    data[3] = RAIL + np.spacing(RAIL) * np.sign(tone(6))
    data[4, 512:] = np.nan
    names = ["live", "zero", "rail", "jitter", "brief"]
    with pytest.warns(UserWarning, match="'zero', 'rail', 'jitter', 'brief'") as caught:
        response = detect_response(
            data, 256, stimulus=6.1, segment=2, ch_names=names, detrend=detrend
        )
    assert len(caught) == 1
    assert "live" not in str(caught[0].message)
    assert caught[0].filename == __file__
    assert_array_equal(response.n[:, 0], [12, 0, 0, 0, 1])
    assert not response.detected[1:].any()
    numbers = [
        "csm",
        "phase",
        "pvalue",
        "pvalue_adjusted",
        "snr",
        "csm_low",
        "csm_high",
    ]
    for values in [
        *(getattr(response, name) for name in numbers),
        response.critical_value(),
    ]:
        assert np.isfinite(values[0]).all()
        assert np.isnan(values[1:]).all()


def test_a_sample_counter_is_flat_once_detrended():
    with pytest.warns(UserWarning, match="Fewer than two usable"):
        spectrum = csm_spectrum(RAIL + 0.1 * np.arange(24 * 256), 256, segment=2)
    assert np.isnan(spectrum.csm).all()


def test_residue_beside_a_pure_tone_is_no_response():
    data = np.tile(tone(8, duration=0.125), 24 * 8)
    spectrum = csm_spectrum(data, 256, segment=2, detrend=None)
    assert_array_equal(spectrum.freqs[spectrum.pvalue[0] < 0.05], [8])


def test_a_faint_signal_on_a_large_offset_is_kept():
    assert_allclose(at_tone(RAIL + 1e-4 * tone(6.25)).csm, 1)


def test_the_warning_counts_dead_epochs():
    epochs = noise(3, 1, 24 * 256)
    epochs[1] = 0
    with pytest.warns(UserWarning, match=r"'0' \(in 1 of 3 epochs\)"):
        spectrum = at_tone(epochs)
    assert_array_equal(np.isnan(spectrum.csm).ravel(), [False, True, False])


class TestRecording:
    @pytest.mark.parametrize(
        ("span", "n"),
        [((512, 1024), 11), ((511, 513), 10), ((600, 600), 11), ((512, 512), 12)],
    )
    def test_segments_touching_a_bad_span_are_left_out(self, span, n):
        recording = Recording(tone(6.25)[np.newaxis], 256, ["Oz"], bad_spans=[span])
        spectrum = at_tone(recording, None)
        assert spectrum.n == n
        assert_allclose(spectrum.csm, 1)

    def test_the_clock_runs_through_gaps_and_no_segment_spans_one(self):
        times = np.arange(3300) / 256
        times[1100:] += 0.3333
        times[1200:] += 100.01
        samples = np.cos(2 * np.pi * 6.25 * times + 1)[np.newaxis]
        gaps = [Gap(1100, 0.3333), Gap(1200, 100.01)]
        spectrum = at_tone(Recording(samples, 256, ["Oz"], gaps=gaps), None)
        assert spectrum.n == 2 + 0 + 4
        assert_allclose(spectrum.csm, 1, atol=1e-4)
        assert_allclose(spectrum.phase, 1, atol=0.005)

    def test_channels_are_chosen_by_name(self):
        recording = Recording(noise(3, 24 * 256), 256, ["a", "b", "c"])
        chosen = at_tone(recording, ch_names=["c", "a"])
        assert chosen.ch_names == ["c", "a"]
        assert_allclose(chosen.csm, at_tone(recording).csm[[2, 0]])

    @pytest.fixture
    def marked(self):
        onsets = {5: "2", 100: "2", 200: "1", 300: "2", 400: "2", 500: "2", 990: "2"}
        return Recording(
            np.arange(1000.0)[np.newaxis],
            100,
            ["count"],
            markers=[Marker(*item) for item in onsets.items()],
            bad_spans=[(310, 311)],
            gaps=[Gap(405, 1.0)],
        )

    def test_only_whole_trials_are_cut(self, marked):
        with pytest.warns(UserWarning, match="Left out 4 of 6 trials"):
            trials = marked.epochs(2, -0.1, 0.2)
        assert_array_equal(trials, [[np.arange(90, 120)], [np.arange(490, 520)]])

    @pytest.mark.parametrize("wrap", [np.array, lambda code: iter([code])])
    def test_a_code_may_be_a_lone_array_or_come_from_an_iterator(self, marked, wrap):
        with pytest.warns(UserWarning, match="Left out 4 of 6 trials at marker '2'"):
            assert marked.trials(wrap(2), -0.1, 0.2).n_epochs == 2

    def test_a_gap_between_marker_and_trial_spoils_it(self, marked):
        with pytest.warns(UserWarning, match="Left out 2 of 6 trials"):
            assert_array_equal(
                marked.epochs("2", 0.2, 0.3)[:, 0, 0], [25, 120, 320, 520]
            )

    def test_overlapping_trials_draw_a_warning(self):
        markers = [Marker(at, "1") for at in (0, 50, 100)]
        with pytest.warns(UserWarning, match="share 50% of their samples"):
            Recording(noise(1, 200), 100, ["a"], markers=markers).epochs(1, 0, 1)

    @pytest.mark.parametrize(
        ("arguments", "message"),
        [
            (
                (7, 0, 1),
                r"`marker` must be a code in the recording \('1', '2'\); got 7",
            ),
            ((2, 1, 1), "`tmax` must be later than `tmin`"),
            ((2, 500, 2500), "are in seconds"),
            ((2, 0, 1e308), "are in seconds"),
        ],
    )
    def test_bad_requests_for_trials(self, marked, arguments, message):
        with pytest.raises(ValueError, match=message):
            marked.epochs(*arguments)
