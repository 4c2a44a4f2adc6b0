"""Recordings and trials keep their clock, units and spans through every change."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist._recording.containers import Gap, Marker, Recording, Trials
from pin_dist.eeg import csm_spectrum, detect_response
from tests.eeg.signals import noise

RATE = 64
TIMES = np.arange(40 * RATE) / RATE
TIMES[20 * RATE :] += 3.37
NAMES = ["O1", "O2", "Cz"]
RECORDING = Recording(
    np.cos(2 * np.pi * 6.25 * TIMES + 1) + 0.2 * noise(3, TIMES.size),
    RATE,
    NAMES,
    units="uV",
    markers=[Marker(4 * RATE * k, "on") for k in (1, 2, 3, 4)],
    gaps=[Gap(20 * RATE, 3.37)],
    bad_spans=[(30 * RATE, 31 * RATE)],
    channel_spans=[(9 * RATE, 9 * RATE + 5, ("O2",))],
)
DATA = RECORDING.samples


class Quantity(float):
    unit = SimpleNamespace(name="ms")


def at_tone(data, **options):
    return csm_spectrum(data, freqs=6.25, **options)


@given(st.floats(-5, 50), st.floats(-5, 50))
def test_crop_keeps_the_samples_within_its_times(start, stop):
    start, stop = round(start, 2), round(stop, 2)
    (kept,) = np.nonzero((start - 1e-9 <= TIMES) & (stop - 1e-9 > TIMES))
    if not kept.size:
        with pytest.raises(ValueError, match="must enclose some of the samples"):
            RECORDING.crop(start, stop)
        return
    part = RECORDING.crop(start).crop(stop=stop)
    assert_array_equal(part.samples, DATA[:, kept])
    assert_allclose(part.times_of(np.arange(kept.size)), TIMES[kept])
    inside = [at - kept[0] for at, _ in RECORDING.markers if at in kept]
    assert [at for at, _ in part.markers] == inside


def test_phases_and_spans_survive_a_crop():
    spectrum = at_tone(RECORDING.crop(5.3, 40), segment=2)
    # Seven segments fit before the gap and eight after it, of which one is bad.
    assert_array_equal(spectrum.n.ravel(), [14, 13, 14])
    assert_allclose(spectrum.phase, 1, atol=0.04)


@pytest.mark.parametrize("tmin", [-0.3, 0, 0.5])
def test_the_phase_of_trials_refers_to_the_marker(tmin):
    trials = pickle.loads(pickle.dumps(RECORDING.trials("on", tmin, tmin + 2)))
    assert (trials.unit, trials.codes) == ("µV", ["on"] * 4)
    for data in trials, trials.crop(0.6):
        spectrum = at_tone(data)
        assert_array_equal(spectrum.n.ravel(), [4, 3, 4])
        assert_allclose(spectrum.phase, 1, atol=0.08)
    assert np.all(at_tone(trials.crop(stop=0.9)).n == 4)


def test_a_span_over_two_epochs_keeps_both_parts_in_a_crop():
    trials = Trials(np.ones((3, 1, 10)), 1, "O1", bad_spans=[(7, 14)])
    assert trials.crop(2, 8).bad_spans == [(5, 6), (6, 8)]


def test_an_array_of_epochs_loses_the_trial_that_one_channel_spoils():
    with pytest.warns(UserWarning, match="Left out 1 of 4"):
        epochs = RECORDING.epochs("on", 0, 2)
    assert_array_equal(epochs[1], DATA[:, 12 * RATE : 14 * RATE])
    assert len(RECORDING.pick("O1").epochs("on", 0, 2)) == 4


def test_a_trial_with_a_bad_span_can_be_kept_for_its_other_segments():
    spoiled = replace(RECORDING, bad_spans=[(4 * RATE, 4 * RATE + 1)])
    trials = spoiled.trials("on", 0, 3, reject_by_annotation=False).pick("O1")
    assert at_tone(trials).n == 4
    assert_array_equal(at_tone(trials, segment=1).n.ravel(), [2, 3, 3, 3])


def test_a_join_between_marker_and_trial_spoils_it():
    joined = replace(RECORDING, joins=[4 * RATE + 1])
    with pytest.warns(UserWarning, match="Left out 1 of 4"):
        assert_array_equal(joined.trials("on", 1, 2).onsets, [8, 12, 16])


def test_select_keeps_one_condition_with_its_spans():
    trials = replace(RECORDING.trials("on", 0, 2), codes=["a", "b", "a", "b"])
    chosen = trials.select("b")
    assert_array_equal(chosen.samples, trials.samples[1::2])
    assert chosen.channel_spans == [(RATE, RATE + 5, ("O2",))]
    assert_array_equal(chosen.onsets, [8, 16])
    with pytest.raises(ValueError, match=r"code in the epochs \('a', 'b'\); got 3"):
        trials.select(3)


@pytest.mark.parametrize("data", [RECORDING, RECORDING.trials("on", 0, 2)], ids=str)
def test_rereference(data):
    array = np.asarray(data.samples)
    average = array - array.mean(axis=-2, keepdims=True)
    assert_allclose(data.rereference().samples, average)
    linked = array - array[..., 1:, :].mean(axis=-2, keepdims=True)
    assert_allclose(data.rereference(["o2", "cz"]).samples, linked)
    single = data.rereference("Cz")
    assert single.ch_names == ["O1", "O2"]
    assert_allclose(single.pick("O2").samples, array[..., [1], :] - array[..., [2], :])


def test_a_bad_span_in_the_reference_spoils_every_channel():
    assert_array_equal(at_tone(RECORDING.rereference("Cz"), segment=2).n.T, [[19, 18]])
    assert np.all(at_tone(RECORDING.rereference("O2"), segment=2).n == 18)


def test_integers_do_not_overflow():
    counts = np.array([[30_000], [-30_000]], np.int16)
    assert Recording(counts, 1, ["a", "b"]).rereference("b").samples[0, 0] == 60_000


def test_nothing_is_read_until_it_is_asked_for():
    class Unreadable:
        shape = DATA.shape

    lazy = replace(RECORDING, samples=Unreadable()).crop(2, 30)
    lazy = lazy.rereference(RECORDING.ch_names)  # "average" looks for clocks first
    trials = lazy.trials("on", 0, 2).select("on").pick("O1").crop(1)
    assert trials.samples.shape == (4, 1, RATE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RECORDING.rereference("Fz"), "`reference` must name channels"),
        (lambda: RECORDING.rereference([]), "`reference` must name a channel"),
        (lambda: RECORDING.pick("O1").rereference(), "leave another to test"),
        (lambda: replace(RECORDING, units=["V", "T", ""]).rereference(), "one unit"),
        (lambda: replace(RECORDING, units=["V"]), "each of the 3 channels"),
        (lambda: replace(RECORDING, markers=[(2.5, "a")]), "`markers` must count sa"),
        (lambda: replace(RECORDING, bad_spans=[(1.5, 3)]), "`bad_spans` must count"),
        (lambda: replace(RECORDING, bad_spans=[(9, 3)]), "not stop before 9; got 3"),
        (lambda: replace(RECORDING, gaps=[(9, -1)]), "`gaps` must last 0 s or more"),
        (lambda: replace(RECORDING, tmin=np.nan), "`tmin` must be finite"),
        (lambda: RECORDING.crop(np.nan), "`start` must be finite"),
        (lambda: Trials([DATA], RATE, NAMES, onsets=[Quantity(5)]), "`onsets` must be"),
        (lambda: Trials.from_array(DATA, RATE), "`array` must be shaped"),
        (lambda: Trials.from_array([DATA], 0), "`sfreq` must be above 0"),
        (lambda: Trials.from_array([DATA], RATE, "Oz"), "must name all 3 channels"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("markers", lambda seconds: [(seconds, "on")]),
        ("gaps", lambda seconds: [(seconds, 1)]),
        ("gaps", lambda seconds: [(9, seconds)]),
        ("joins", lambda seconds: [seconds]),
        ("bad_spans", lambda seconds: [(seconds, seconds)]),
        ("channel_spans", lambda seconds: [(seconds, seconds, ["O1"])]),
    ],
)
def test_a_quantity_does_not_lose_its_unit(name, value):
    with pytest.raises(ValueError, match=f"`{name}` must be plain numbers; got the u"):
        Recording(DATA, RATE, NAMES, **{name: value(Quantity(5))})


def test_a_pickle_from_before_units_has_unknown_ones():
    old = object.__new__(Recording)
    vars(old).update(samples=DATA, sfreq=RATE, ch_names=NAMES)
    opened = pickle.loads(pickle.dumps(old))
    assert (opened.units, opened.unit) == (["", "", ""], "")
    assert detect_response(opened.crop(0, 8), stimulus=6, segment=2).n.max() == 4


@pytest.mark.parametrize(
    ("shape", "sfreq", "names", "message"),
    [
        ((2, 99), 64, ["O1"], r"1 channels of `ch_names`; got shape \(2, 99\)"),
        ((2, 99), 64, "Oz", "1 channels of `ch_names`"),
        ((99,), 64, ["O1"], r"shaped \(channels, times\)"),
        ((3, 1, 99), 64, ["O1"], r"shaped \(channels, times\)"),
        ((1, 99), -64, ["O1"], "`sfreq` must be above 0"),
    ],
)
def test_samples_must_fit_their_description(shape, sfreq, names, message):
    with pytest.raises(ValueError, match=message):
        Recording(np.ones(shape), sfreq, names)


def test_complex_samples_and_too_few_codes_are_refused():
    with pytest.raises(TypeError, match=r"`samples` .*real"):
        Recording(np.ones((1, 99), complex), 64, ["O1"])
    with pytest.raises(ValueError, match="each of the 3 epochs; got 2"):
        Trials(np.ones((3, 1, 99)), 64, ["O1"], codes=["a", "b"])


@pytest.mark.parametrize("kind", [int, float])
def test_codes_may_be_numbers(kind):
    events = np.array([[64, 1], [192, 2], [320, 1]], kind)
    trials = replace(RECORDING, markers=events).trials(1, 0, 1)
    assert_array_equal(trials.onsets, [1, 5])
    assert replace(trials, codes=events[:2, 1]).select(2).codes == ["2"]


@pytest.mark.parametrize("tags", ["left", "slow", "slow/left", "right"])
def test_tags_select_the_epochs_that_they_do_in_mne(tags):
    codes = {"left": 1, "left/slow": 2, "slow/right": 3}
    events = [[9 * at, 0, code] for at, code in enumerate(codes.values())]
    info, data = mne.create_info(["O1"], RATE, "eeg"), noise(3, 1, 8)
    epochs = mne.EpochsArray(data, info, np.array(events), 0, codes, verbose=False)
    chosen = Trials(data, RATE, ["O1"], codes=list(codes)).select(tags)
    assert_array_equal(chosen.samples[:], epochs[tags].get_data())


@pytest.mark.parametrize(
    "other", ["VEOG", "EOG left", "EOGl", "ecg2", "EMG_chin", "EXG3", "Photodiode"]
)
def test_the_average_reference_is_that_of_the_eeg(other):
    samples = RECORDING.samples
    referenced = replace(
        RECORDING, ch_names=["ECoG 1", "Temporal", other]
    ).rereference()
    assert_allclose(referenced.samples[:], samples - samples[:2].mean(axis=0))
    assert referenced.notes == ["Reference: the mean of 'ECoG 1', 'Temporal'."]
    with pytest.raises(ValueError, match="leave another to test"):
        replace(RECORDING, ch_names=["O1", "EKG", other]).rereference()


@pytest.mark.parametrize("epochs", [False, True])
@pytest.mark.parametrize(
    "device",
    [np.arange(6000) % 256, np.arange(6000) / 250, np.arange(6000) * 0.13 % 1 < 0.3],
    ids=["counter", "clock", "flashes"],
)
def test_a_clock_or_a_trigger_stays_out_of_the_average(device, epochs):
    signals = np.random.default_rng(0).normal(size=(3, 6000))
    signals[0, :1500] = np.arange(1500)  # a signal may look like one for a while
    samples, names = np.vstack([device, signals]), ["x", "O1", "O2", "Oz"]
    expected = signals - signals.mean(axis=0)
    source = Recording(samples, 250, names)
    if epochs:
        source = Trials(samples.reshape(4, 12, 500).swapaxes(0, 1), 250, names)
    with pytest.warns(UserWarning, match="Left out 'x': .* a clock or a trigger"):
        referenced = source.rereference().samples[:]
    assert_allclose(np.hstack(referenced) if epochs else referenced, expected)


def test_a_channel_of_nan_stays_out_of_the_average():
    samples = np.vstack([DATA[:2], np.full(TIMES.size, np.nan)])
    referenced = replace(RECORDING, samples=samples).rereference()
    assert_allclose(referenced.samples[:2], DATA[:2] - DATA[:2].mean(axis=0))
    assert referenced.notes == ["Reference: the mean of 'O1', 'O2'."]


def test_a_product_of_seconds_and_the_rate_is_rounded_to_its_sample():
    assert replace(RECORDING, markers=[(2.51 * RATE, "a")]).markers == [(161, "a")]


def test_no_segment_spans_a_join_that_is_given_by_hand():
    assert np.all(at_tone(Recording(DATA, RATE, NAMES, joins=[5]), segment=2).n == 19)


def test_a_stored_recording_opens_although_a_new_one_would_be_refused():
    old = object.__new__(Recording)
    vars(old).update(vars(RECORDING), bad_spans=[(9, 3)])
    assert pickle.loads(pickle.dumps(old)).bad_spans == [(9, 3)]
