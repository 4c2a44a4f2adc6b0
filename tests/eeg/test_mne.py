import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist.eeg import csm_spectrum, detect_response
from pin_dist.eeg._design.input import as_source
from pin_dist.eeg._design.segments import cut
from pin_dist.eeg._doubts import warn_of_broken_cycles, warn_of_idle_limits
from tests.eeg.signals import noise, tone

mne = pytest.importorskip("mne")

NAMES = ["O1", "O2", "broken", "EOG", "STI"]
WITH_EOG = ["O1", "O2", "EOG"]


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("warning"):
        yield


@pytest.fixture
def raw():
    info = mne.create_info(NAMES, 256, ["eeg", "eeg", "eeg", "eog", "stim"])
    info["bads"] = ["broken"]
    return mne.io.RawArray(1e-6 * (noise(5, 24 * 256) + tone(6.25)), info, 1000)


def cut_epochs(raw, every=2.4, **options):
    onsets = raw.first_samp + 256 + np.rint(256 * every * np.arange(9)).astype(int)
    events = np.column_stack([onsets, 0 * onsets, 1 + 0 * onsets])
    defaults = {"tmin": -0.5, "tmax": 1.5, "baseline": None}
    return mne.Epochs(raw, events, **defaults | options)


def test_raw_is_its_array_without_triggers_sensors_and_bad_channels(raw):
    spectrum = csm_spectrum(raw, segment=2)
    assert spectrum.ch_names == ["O1", "O2"]
    expected = csm_spectrum(raw.get_data(spectrum.ch_names), 256, segment=2)
    assert_allclose(spectrum.csm, expected.csm)


def test_any_channel_can_be_asked_for(raw):
    spectrum = csm_spectrum(raw, 256, segment=2, ch_names=["STI", "broken"])
    assert spectrum.ch_names == ["STI", "broken"]
    assert_allclose(
        spectrum.csm, csm_spectrum(raw.get_data()[[4, 2]], 256, segment=2).csm
    )


@pytest.mark.parametrize("dated", [False, True])
def test_bad_annotations_are_left_out_on_a_cropped_unloaded_file(raw, dated, tmp_path):
    raw.set_meas_date(1e9 if dated else None)
    notes = ["BAD_blink", "bad muscle", "flash"]
    raw.set_annotations(mne.Annotations([4.5, 11.9, 16], [0.2, 0.2, 3], notes))
    raw.save(tmp_path / "test_raw.fif")
    unloaded = mne.io.read_raw_fif(tmp_path / "test_raw.fif").crop(tmin=2)
    spectrum = csm_spectrum(unloaded, segment=2, freqs=6.25)
    blanked = unloaded.get_data(spectrum.ch_names, reject_by_annotation="NaN")
    assert not unloaded.preload
    assert np.all(spectrum.n == 11 - 3)
    assert_allclose(spectrum.csm, csm_spectrum(blanked, 256, segment=2, freqs=6.25).csm)


def test_no_segment_spans_the_join_of_two_recordings(raw):
    joined = mne.concatenate_raws([raw.copy().crop(0, 5, include_tmax=False), raw])
    with pytest.warns(UserWarning, match="2 pieces, first at 5 s.* clock is lost"):
        assert np.all(csm_spectrum(joined, segment=2, freqs=6.25).n == 14 - 1)


def test_an_average_is_refused(raw):
    with pytest.raises(TypeError, match="`data` must hold single trials"):
        csm_spectrum(cut_epochs(raw).average())


def test_reject_by_channel_type(raw):
    raw[:, 600] = 1e-3
    options = {"reject": {"eeg": 1e-4}, "ch_names": WITH_EOG}
    spectrum = csm_spectrum(raw, segment=2, freqs=6.25, **options)
    assert_array_equal(spectrum.n.ravel(), [11, 11, 12])


@pytest.mark.parametrize("limits", [[1, 1e-4], [1, 1e-4, 9], [1, 1e-4, 9, 9, 9]])
def test_reject_may_list_the_tested_channels_the_good_signals_or_all(raw, limits):
    raw[:, 600] = 1e-3
    spectrum = csm_spectrum(raw, segment=2, freqs=6.25, reject=limits)
    assert_array_equal(spectrum.n.ravel(), [12, 11])


@pytest.mark.parametrize("preload", [False, True])
def test_epochs_of_513_samples_give_the_phase_at_the_event(raw, preload):
    epochs = cut_epochs(raw, preload=preload)
    assert epochs.times.size == 513
    response = detect_response(epochs, stimulus=6.25, harmonics=1)
    assert np.all(response.csm > 0.98)
    # Each event comes a whole number of cycles after 1 s, a quarter cycle past a peak.
    assert_allclose(response.phase, np.pi / 2, atol=0.1)
    assert epochs.preload == preload


def test_dropped_epochs_do_not_count_and_the_object_is_unchanged(raw):
    raw[0, 300] = 1e-3
    epochs = cut_epochs(raw, reject={"eeg": 1e-4})
    assert np.all(csm_spectrum(epochs, freqs=6.25).n == 8)
    assert len(epochs.events) == 9


def test_an_epoch_that_mne_kept_is_used_but_not_its_bad_segments(raw):
    raw.set_annotations(mne.Annotations([0.3], [0.4], ["BAD"]))
    epochs = cut_epochs(raw, reject_by_annotation=False)
    assert np.all(csm_spectrum(epochs, freqs=6.25).n == 9)
    within = csm_spectrum(epochs, segment=0.5, freqs=6.25)
    assert_array_equal(within.n[:, 0, 0], [3] + [4] * 8)


def test_overlapping_epochs_draw_a_warning_unless_each_is_tested_alone(raw):
    epochs = cut_epochs(raw, every=1)
    with pytest.warns(UserWarning, match="share 50% of their samples"):
        csm_spectrum(epochs, freqs=6.25)
    csm_spectrum(epochs, freqs=6.25, segment=0.5)


def test_the_csm_is_the_square_of_mnes_itc():
    epochs = mne.EpochsArray(noise(12, 2, 512), mne.create_info(2, 256, "eeg"))
    fourier = epochs.compute_psd(
        "welch",
        n_fft=512,
        window="hann",
        output="complex",
        average=False,
        fmin=2,
        fmax=40,
    )
    coefficients = fourier.get_data()[..., 0]
    itc = np.abs(np.mean(coefficients / np.abs(coefficients), axis=0))
    spectrum = csm_spectrum(epochs, window="hann", detrend="constant", fmin=2, fmax=40)
    assert_allclose(spectrum.csm, itc**2, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sfreq": 250}, "equal the data's own 256 Hz; got 250"),
        (
            {"ch_names": ["Oz"]},
            "must name channels of the data: there is no channel 'Oz'; there are 'O1'",
        ),
        ({"ch_names": []}, "must have a channel"),
        ({"reject": {"mag": 1}}, "must name channel types of the data"),
    ],
)
def test_bad_options(raw, options, message):
    with pytest.raises(ValueError, match=message):
        csm_spectrum(raw, segment=2, **options)


def test_channels_are_named_as_loosely_as_in_a_file(raw):
    spectrum = csm_spectrum(raw, segment=2, ch_names="o1", freqs=[6])
    assert spectrum.ch_names == ["O1"]


def usable(data, segment=None, **options):
    return cut(as_source(data, None, None, **options), segment).usable


def test_a_bad_span_of_one_channel_costs_only_that_channel(raw):
    raw.set_annotations(mne.Annotations([0], [4.5], ["BAD_pop"], ch_names=[["O2"]]))
    assert_array_equal(csm_spectrum(raw, segment=2, freqs=6).n.ravel(), [12, 9])
    epochs = cut_epochs(raw, reject_by_annotation=False)
    assert_array_equal(csm_spectrum(epochs, freqs=6).n.ravel(), [9, 7])


def test_epochs_are_kept_for_a_bad_span_outside_mnes_window(raw):
    raw.set_annotations(mne.Annotations([2.2], [0.1], ["BAD"]))
    epochs = cut_epochs(raw, reject_tmax=1, preload=True)
    assert len(epochs) == 9
    assert np.all(csm_spectrum(epochs, freqs=6).n == 9)


def test_without_reject_by_annotation_only_joins_count(raw):
    raw.set_annotations(
        mne.Annotations([1, 5, 9], [2, 0, 0], ["BAD", "BAD", "boundary"])
    )
    with pytest.warns(UserWarning, match="joined"):
        kept = usable(raw, 2, reject_by_annotation=False)
    assert_array_equal(np.flatnonzero(~kept), [4])
    with pytest.raises(TypeError, match="`reject_by_annotation` must be True or False"):
        usable(raw, 2, reject_by_annotation="omit")


@pytest.mark.parametrize("decim", [1, 2])
@pytest.mark.parametrize("shift", [0, -0.25, 3])
def test_shifting_the_times_does_not_move_the_annotations(raw, shift, decim):
    raw.set_annotations(mne.Annotations([4.8], [0.05], ["BAD"]))
    epochs = cut_epochs(raw, reject_by_annotation=False, preload=True)
    epochs.crop(0).shift_time(shift).decimate(decim, verbose="error")
    assert_array_equal(np.argwhere(~usable(epochs, 0.5)), [[1, 0, 2]])


def test_a_stimulus_called_edge_is_no_join(raw):
    raw.set_annotations(mne.Annotations([3], [5], ["Edge 6Hz"]))
    assert usable(raw, 2).all()


def test_unloaded_epochs_of_a_file(raw, tmp_path):
    epochs = cut_epochs(raw, preload=True)
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    unloaded = mne.read_epochs(tmp_path / "a-epo.fif", preload=False)
    for segment in None, 1:
        found, expected = (csm_spectrum(e, segment=segment) for e in (unloaded, epochs))
        assert_allclose(found.csm, expected.csm)
    assert not unloaded.preload


@pytest.mark.parametrize(
    "derive",
    [
        lambda epochs: epochs.compute_psd("welch", n_fft=64),
        lambda epochs: epochs.compute_tfr("morlet", [20.0], n_cycles=2),
        lambda epochs: epochs.compute_tfr(
            "morlet", [20.0], n_cycles=2, output="complex"
        ),
    ],
)
def test_spectra_are_not_taken_for_samples(raw, derive):
    with pytest.raises(
        TypeError, match=r"samples over time.*Pass the `Raw` or `Epochs`"
    ):
        csm_spectrum(derive(cut_epochs(raw, preload=True)), 256)


def test_analytic_signals_are_refused(raw):
    with pytest.raises(TypeError, match="must hold real samples"):
        csm_spectrum(raw.apply_hilbert(), segment=2)


@pytest.mark.filterwarnings("ignore:Of 18 epochs, 9 repeat")
def test_joined_epochs_draw_the_warning_only_if_they_overlap(raw, tmp_path):
    overlapping = mne.concatenate_epochs([cut_epochs(raw, every=1) for _ in range(2)])
    for epochs in overlapping, overlapping.copy().resample(100):
        with pytest.warns(UserWarning, match="share 47% of their samples"):
            csm_spectrum(epochs, freqs=6)
    info = mne.create_info(1, 256, "eeg")
    arrays = [noise(9, 1, 512, seed=k) + 5 * tone(6, duration=2) for k in (1, 2)]
    joined = mne.concatenate_epochs([mne.EpochsArray(each, info) for each in arrays])
    joined.save(tmp_path / "a-epo.fif")
    csm_spectrum(mne.read_epochs(tmp_path / "a-epo.fif")[::2], freqs=6)


def test_fixed_length_epochs_must_hold_whole_cycles(raw):
    def check(epochs, stimulus):
        warn_of_broken_cycles(cut(as_source(epochs, None, None), None), stimulus)

    fixed = mne.make_fixed_length_epochs(raw, 1, preload=True).drop([3, 4])
    with pytest.warns(UserWarning, match=r"every 1 s, which is 7.5 cycles"):
        check(fixed, 7.5)
    check(fixed, 7)
    check(mne.make_fixed_length_epochs(raw, 1.2), 7.5)
    check(cut_epochs(raw), 7.3)


def test_a_limit_that_can_have_no_effect_draws_a_warning(raw):
    with pytest.warns(UserWarning, match="no effect for 'eog'.*drop_bad"):
        csm_spectrum(raw, segment=2, ch_names="O1", reject={"eog": 1e-4})
    segments = cut(as_source(raw, None, WITH_EOG), 2)
    warn_of_idle_limits(segments, np.full(3, 100e-6))
    with pytest.warns(UserWarning, match="it is 100, and .* 'O1' spans .*e-06 V"):
        warn_of_idle_limits(segments, np.full(3, 100.0))


def test_a_projector_that_is_not_applied_draws_a_warning(raw):
    raw.set_eeg_reference(projection=True)
    with pytest.warns(UserWarning, match="'Average EEG reference' are not applied"):
        as_source(raw, None, None)
    as_source(cut_epochs(raw), None, None)
    as_source(raw.apply_proj(), None, None)


def test_sensors_are_tested_only_if_there_is_nothing_else(raw):
    assert as_source(raw.pick(["broken", "EOG", "STI"]), None, None).ch_names == ["EOG"]
