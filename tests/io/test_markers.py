"""Markers and joins, from trigger channels, annotations and the files beside them."""

import warnings

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pin_dist._recording.events import code_events
from pin_dist.eeg import Recording, read_recording

RATE = 100
EEG = np.random.default_rng(1).normal(0, 20, 40 * RATE)
CODES = np.tile(np.repeat([0.0, 1, 0, 5], 5 * RATE), 2)
MARKERS = [(500, "1"), (1500, "5"), (2500, "1"), (3500, "5")]
CLOCK = np.arange(EEG.size) // RATE
BITS = -(2**23), 2**23 - 1


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def markers_from_trigger(codes):
    events = code_events("STI", codes, Recording([codes], 1, "STI"), is_trigger=True)
    return [(event.onset, event.text) for event in events]


def raw_of(**rows):
    kinds = ["stim" if name.startswith("ST") else "eeg" for name in rows]
    info = mne.create_info(list(rows), RATE, kinds)
    return mne.io.RawArray(np.array(list(rows.values()), float), info, first_samp=77)


def edf_of(notes=(), **rows):
    signals = [edfio.EdfSignal(row * 1.0, RATE, label=k) for k, row in rows.items()]
    annotations = [edfio.EdfAnnotation(*note) for note in notes] or None
    return edfio.Edf(signals, annotations=annotations).to_bytes()


def bdf_of(status, **calibration):
    signal = edfio.BdfSignal(status, RATE, label="Status", **calibration)
    return edfio.Bdf([edfio.BdfSignal(EEG, RATE, label="O1"), signal]).to_bytes()


@given(st.lists(st.sampled_from([0, 0, 1, 2, 3, 256, 257, -4]), min_size=1))
def test_a_trigger_gives_the_events_that_mne_finds(levels):
    codes = np.repeat([0, *levels], 2).astype(float)
    with warnings.catch_warnings(action="ignore"):
        expected = mne.find_events(raw_of(STI=codes))
        found = markers_from_trigger(codes)
    assert found == [(at - 77, str(code)) for at, _, code in expected]


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ([0, 1, 1, 257, 257, 1, 1, 0], [(1, "1"), (3, "257")]),
        ([0, 1, 1, 257, 257, 256, 256, 0], [(1, "1"), (3, "257")]),
        ([0, 1, 3, 3, 2, 0], [(2, "3")]),
        ([0, 1, 2, 0], [(1, "1"), (2, "2")]),
        ([8, 8, 9, 9, 8, 8], [(2, "9")]),
        ([4, 4, 0, 0, 4, 0], [(0, "4"), (4, "4")]),
    ],
)
def test_codes_that_overlap_or_switch_unevenly_draw_no_warning(codes, expected):
    assert markers_from_trigger(np.array(codes, float)) == expected


@pytest.mark.parametrize("codes", [[0, 3, 2, 0], [0, 255, 2, 255, 4, 255]])
def test_a_fall_to_a_code_of_its_own_draws_a_warning(codes):
    with pytest.warns(UserWarning, match="falls straight .* first to 2 at"):
        markers_from_trigger(np.repeat(codes, 5).astype(float))


def pulses(rest, levels):
    """A channel with a pulse of 0.04 s at the time of each of `MARKERS`."""
    codes = np.full(EEG.size, float(rest))
    for (at, _), level in zip(MARKERS, levels * 2, strict=True):
        codes[at : at + 4] = level
    return codes


@pytest.mark.parametrize(
    ("rest", "levels", "codes"),
    [
        (-(2**15), [1 - 2**15, 5 - 2**15], [2**15 + 1, 2**15 + 5]),
        (0, [1 - 2**15, 5], [2**15 + 1, 5]),
        (-256, [-255, -251], [65281, 65285]),
        (-(2**20), [1 - 2**20, 5 - 2**20], [2**32 - 2**20 + 1, 2**32 - 2**20 + 5]),
        (0, [-1, -5], [1, 5]),
    ],
)
def test_a_negative_trigger_marks_the_start_of_a_pulse(tmp_path, rest, levels, codes):
    raw_of(O1=EEG, STI=pulses(rest, levels)).save(path := tmp_path / "a_raw.fif")
    expected = [(at, str(x)) for (at, _), x in zip(MARKERS, codes * 2, strict=True)]
    assert read_recording(path).markers == expected


@pytest.mark.parametrize(
    ("name", "rest", "levels", "code"),
    [
        ("STI", 1, [0, 0], 0),
        ("STI", 255, [254, 250], 250),
        ("STI", -1, [-2, -6], 65530),
        ("Marker", 5, [0, 0], 0),
    ],
)
@pytest.mark.parametrize("padded", [False, True])
def test_an_active_low_pulse_is_marked_at_its_start_too(
    tmp_path, name, rest, levels, code, padded
):
    codes = pulses(rest, levels)
    codes[-20:] *= not padded
    raw_of(**{"O1": EEG, name: codes}).save(path := tmp_path / "a_raw.fif")
    with pytest.warns(UserWarning, match=f"active-low.* dips to: '{code}'"):
        recording = read_recording(path)
    onsets = [15, 35] if code else [5, 15, 25, 35]
    assert recording.trials(code, 0, 1).onsets.tolist() == onsets


@pytest.mark.parametrize("name", ["STI", "Marker"])
@pytest.mark.parametrize(("on", "off"), [(900, 100), (470, 30), (5, 5), (6, 4)])
def test_a_code_that_is_held_through_its_trials_is_not_active_low(name, on, off):
    codes = np.resize(np.repeat([0.0, 1], [off, on]), EEG.size)
    events = code_events(name, codes, Recording([codes], RATE, name))
    assert [round(x.onset * RATE) for x in events] == [*range(off, EEG.size, on + off)]


@pytest.mark.parametrize("suffix", ["csv", "edf"])
def test_emotivs_code_is_apart_from_its_number_and_type(write, suffix):
    names = "MarkerIndex", "MarkerType", "MarkerValueInt"
    rows = dict(zip(names, np.zeros((3, EEG.size)), strict=True))
    details = [(1, 1, 1), (2, 1, 5), (3, 2, 1), (4, 1, 5), (-3, 3, 1)]
    for at, values in zip([500, 1500, 2500, 3500, 3700], details, strict=True):
        for row, value in zip(rows.values(), values, strict=True):
            row[at] = value
    rows = {"EEG.AF3": EEG, **rows}
    path = write(edf_of(**rows), f"a.{suffix}")
    if suffix == "csv":
        np.savetxt(
            path, np.transpose([*rows.values()]), "%g", ",", header=",".join(rows)
        )
    assert read_recording(path, sfreq=RATE).markers == MARKERS


def test_a_code_that_two_channels_use_draws_a_warning(write):
    path = write(edf_of(O1=EEG, Marker=CODES, Event=np.roll(CODES, -9)), "a.edf")
    with pytest.warns(UserWarning, match="'1' is in 'Marker', 'Event'.*marker_channel"):
        read_recording(path)
    assert read_recording(path, marker_channel="Marker").markers == MARKERS
    path = write(edf_of(O1=EEG, Marker=CODES, Event=CODES), "a.edf")
    assert read_recording(path).markers == MARKERS


def test_brainvisions_comment_may_be_a_bad_span(write):
    notes = [(3, 2, "Comment/BAD_blink"), (7, None, "Comment/on")]
    recording = read_recording(write(edf_of(notes, O1=EEG), "a.edf"))
    assert recording.bad_spans == [(300, 500)]
    assert recording.markers == [(700, "Comment/on")]


def test_a_named_channel_of_states_marks_every_change_and_no_annotation_repeats(write):
    states = np.repeat([12, 8.57, 0, 12], 10 * RATE)
    notes = [(0.1, None, "12"), (3, None, "blink")]
    path = write(edf_of(notes, O1=EEG, Hz=states, Trigger=CODES), "a.edf")
    recording = read_recording(path, marker_channel="hz")
    assert recording.ch_names == ["O1"]
    assert recording.markers == [
        (0, "12"),
        (300, "blink"),
        (1000, "8.57"),
        (3000, "12"),
    ]


def test_an_analogue_trigger_gives_no_markers(write):
    with pytest.warns(UserWarning, match="'Stim' gives no markers"):
        assert not read_recording(write(edf_of(O1=EEG, Stim=EEG), "a.edf")).markers


@pytest.mark.parametrize("suffix", ["edf", "fif"])
def test_a_clock_and_a_trigger_are_known_by_their_values(tmp_path, suffix):
    rows, path = {"1": CLOCK, "2": EEG, "3": 0 * EEG, "4": CODES}, tmp_path / "a_raw"
    path = path.with_suffix(f".{suffix}")
    if suffix == "edf":
        path.write_bytes(edf_of(**rows))
    else:
        raw_of(**{name: row * 1e-6 for name, row in rows.items()}).save(path)
    with pytest.warns(UserWarning, match="Left out '1', '4'.*`marker_channel`"):
        recording = read_recording(path)
    assert (recording.ch_names, recording.markers) == (["2", "3"], MARKERS)
    assert read_recording(path, channels="2").markers == MARKERS
    assert read_recording(path, channels=["1", "4"]).ch_names == ["1", "4"]


def test_a_guessed_trigger_adds_nothing_to_real_markers(write):
    path = write(edf_of([(2, None, "1")], O1=EEG, Switch=CODES), "a.edf")
    assert read_recording(path, channels="O1").markers == [(200, "1")]


def test_a_quiet_or_drifting_signal_is_no_clock_or_trigger(write):
    rows = {"faint": np.rint(EEG / 20), "walk": np.cumsum(EEG + 2), "O1": EEG}
    assert read_recording(write(edf_of(**rows), "a.edf")).ch_names == list(rows)


def test_a_calibrated_status_is_read_by_its_values(write):
    assert read_recording(write(bdf_of(CODES), "a.bdf")).markers == MARKERS


@pytest.mark.parametrize("gain", [1, 32])
def test_biosemis_pause_is_a_join_whatever_the_range_of_status(write, gain):
    status = CODES + 2**20 - 2**23
    status[:RATE] += 2**16
    status[2100:2200] += 2**16
    content = bdf_of(status, physical_range=BITS)
    if gain > 1:  # The physical minima come before the digital ones.
        content = content.replace(b"-8388608", b"-262144 ", 1)
        content = content.replace(b"8388607 ", b"262143  ", 1)
    with pytest.warns(UserWarning, match="2 pieces, first at 21 s"):
        recording = read_recording(write(content, "a.bdf"))
    assert recording.markers == sorted([*MARKERS, (2100, "boundary")])
    assert (recording.joins, recording.bad_spans) == ([2100], [(2100, 2100)])


@pytest.mark.parametrize("text", ["boundary", "EDGE boundary", "New Segment/"])
def test_joins_in_an_edf(write, text):
    path = write(edf_of([(0, None, text), (21, None, text)], O1=EEG), "a.edf")
    with pytest.warns(UserWarning, match="2 pieces, first at 21 s"):
        assert read_recording(path).bad_spans == [(2100, 2100)]


def test_the_texts_of_annotations(write):
    notes = [(1, 1, "BAD\nmoved"), (3, None, "Edge 6Hz"), (4, None, "geXffnet")]
    notes += [(5, None, "öl"), (6, 2, "BAD_pop@@O2"), (7, None, "Boundary 6Hz")]
    content = edf_of(notes, O1=EEG, O2=EEG).replace(b"geX", b"ge\xf6")
    recording = read_recording(write(content, "a.edf"))
    codes = [code for _, code in recording.markers]
    assert codes == ["Edge 6Hz", "geöffnet", "öl", "Boundary 6Hz"]
    assert recording.bad_spans == [(100, 200)]
    assert recording.channel_spans == [(600, 800, ("O2",))]


def test_one_damaged_annotation_costs_no_other(write):
    content = edf_of([(1.25, None, "lost"), (2, None, "kept")], O1=EEG)
    with pytest.warns(UserWarning, match="1 are damaged"):
        recording = read_recording(write(content.replace(b"+1.25", b"#1.25"), "a.edf"))
    assert recording.markers == [(200, "kept")]


def test_a_long_edf_keeps_its_annotations(write):
    # In floating point, 24,576 records of 0.1 s last a little more than as many tenths.
    signal = edfio.EdfSignal(np.resize(EEG, 24_576), 10, label="O1")
    notes = [edfio.EdfAnnotation(10, 100, "BAD"), edfio.EdfAnnotation(2400, None, "on")]
    edf = edfio.Edf([signal], data_record_duration=0.1, annotations=notes)
    recording = read_recording(write(edf.to_bytes(), "a.edf"))
    assert (recording.markers, recording.bad_spans) == ([(24_000, "on")], [(100, 1100)])


@pytest.mark.parametrize("name", ["a-eve.fif", "a_raw_eve.fif", "a-eve.fif.gz"])
def test_an_events_file_replaces_the_trigger_unless_that_is_named(tmp_path, name):
    raw = raw_of(O1=EEG, STI=CODES)
    raw.set_annotations(mne.Annotations([5, 9], 0, ["1", "blink"]))
    raw.save(path := tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / name, np.array([[77 + 505, 0, 1]]))
    assert read_recording(path).markers == [(505, "1"), (900, "blink")]
    named = read_recording(path, marker_channel="STI")
    assert named.markers == sorted([*MARKERS, (900, "blink")])


class TestBids:
    EVENTS = (
        "onset\tduration\ttrial_type\tvalue\tHz\n2.5\t1\tflicker\t7\t12\n"
        "9\tn/a\tn/a\t8\t15\nn/a\t1\tflicker\t7\t12\n20\t2\tBAD_blink\tn/a\tn/a\n"
    )
    CHANNELS = (
        "name\ttype\tstatus\nO1\tEEG\tgood\nO2\tEEG\tbad\nheart\tECG\tn/a\nX\tTRIG\n"
    )

    @pytest.fixture(params=["edf", "fif", "npz", "csv"])
    def path(self, request, tmp_path):
        rows = {"O1": EEG, "O2": EEG, "heart": EEG, "X": CODES}
        path = tmp_path / f"sub-1_task-a_eeg.{request.param}"
        if request.param == "edf":
            path.write_bytes(edf_of(**rows))
        elif request.param == "fif":
            raw_of(**rows).save(path)
        elif request.param == "npz":
            np.savez(path, data=list(rows.values()), fs=RATE, ch_names=list(rows))
        else:
            table = np.column_stack([np.arange(EEG.size) / RATE, *rows.values()])
            np.savetxt(path, table, "%.4f", ",", header=",".join(["time", *rows]))
        return path

    @pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
    def test_both_tables_are_used(self, path, write, encoding):
        write(self.EVENTS.replace("\n", "\r\n"), "sub-1_task-a_events.tsv", encoding)
        write(self.CHANNELS, "sub-1_task-a_channels.tsv", encoding)
        recording = read_recording(path)
        assert recording.ch_names == ["O1"]
        assert recording.markers == [(250, "7"), (250, "flicker"), (900, "8")]
        assert recording.bad_spans == [(2000, 2200)]

    def test_options_beat_the_tables(self, path, write):
        write(self.CHANNELS, "sub-1_task-a_channels.tsv")
        assert read_recording(path).markers == MARKERS
        write(self.EVENTS, "sub-1_task-a_events.tsv")
        chosen = read_recording(path, channels="heart", marker_channel="Hz")
        assert chosen.ch_names == ["heart"]
        assert chosen.markers == [(250, "12"), (900, "15")]
        assert chosen.bad_spans == [(2000, 2200)]
        assert read_recording(path, marker_channel="X").markers == MARKERS

    @pytest.mark.parametrize(
        ("kind", "content", "message"),
        [
            ("events", "onset,trial_type\n1,a\n", "no tab-separated table"),
            ("events", "onset\tduration\tvalue\n2\t4,5\tBAD\n", "such as '4,5'"),
            ("events", "onset\tduration\tvalue\n2\t-1\tBAD\n", "such as '-1'"),
            ("channels", "name\tstatus\nO1\tnoisy\n", "the status 'noisy'"),
            ("events", "", "no tab-separated table"),
            ("events", "onset\ttrial_type\nsoon\ta\n", "onset is no time"),
            ("events", "onset\tHz\n1\t12\n", "`marker_channel`"),
            ("channels", "name\tstatus\nOz\tbad\n", "'Oz', which is not in"),
        ],
    )
    def test_a_doubt_draws_a_warning(self, path, write, kind, content, message):
        write(content, f"sub-1_task-a_{kind}.tsv")
        with pytest.warns(UserWarning, match=message):
            read_recording(path, channels="O1")


@pytest.mark.parametrize(
    ("form", "full"), [("Stimulus/S  {}", "Stimulus/S  2"), ("{}", "trial_type/2")]
)
def test_a_name_that_fits_two_conditions_of_bids_is_refused(write, form, full):
    events = [(5, 2, 1), (15, 4, 2), (25, 2, 1), (35, 7, 7)]
    rows = [f"{at}\t{form.format(code)}\t{value}" for at, code, value in events]
    write("\n".join(["onset\ttrial_type\tvalue", *rows]), "sub-1_events.tsv")
    notes = [(at, None, form.format(code)) for at, code, _ in events]
    recording = read_recording(path := write(edf_of(notes, O1=EEG), "sub-1_eeg.edf"))
    with pytest.raises(ValueError, match=f"could be any of '{full}', 'value/2'"):
        recording.trials(2, 0, 1)
    for name, onsets in (full, [5, 25]), ("value/2", [15]), (4, [15]), (7, [35]):
        assert recording.trials(name, 0, 1).onsets.tolist() == onsets
    chosen = read_recording(path, marker_channel="trial_type")
    assert chosen.trials(2, 0, 1).onsets.tolist() == [5, 25]


def test_bids_events_beside_a_table_keep_their_time_across_a_gap(write):
    kept = np.delete(np.arange(EEG.size), np.s_[1000:1200])
    rows = "".join(f"{at / RATE},{EEG[at]:.3f}\n" for at in kept)
    write("onset\tvalue\n5\ta\n11\ta\n20\ta\n50\ta\n", "sub-1_events.tsv")
    with (
        pytest.warns(UserWarning, match="200 samples were dropped"),
        pytest.warns(UserWarning, match="Left out 2 of the 4 markers"),
    ):
        recording = read_recording(write("time,O1\n" + rows, "sub-1_eeg.csv"))
    assert recording.trials("a", 0, 1).onsets == pytest.approx([5, 20])


def test_bids_tables_are_inherited_and_the_nearest_wins(tmp_path, write):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    raw_of(O1=EEG, O2=EEG).save(path := folder / "sub-1_task-a_run-2_proc-x_eeg.fif")
    write("onset\tvalue\n1\ttop\n", "task-a_events.tsv")
    write("onset\tvalue\n2\tother\n", "sub-1/eeg/sub-1_task-a_run-1_events.tsv")
    write("name\tstatus\nO2\tbad\n", "sub-1/sub-1_channels.tsv")
    recording = read_recording(path)
    assert (recording.ch_names, recording.markers) == (["O1"], [(100, "top")])
    write("onset\tvalue\n3\tnear\n", "sub-1/eeg/sub-1_task-a_events.tsv")
    assert read_recording(path).markers == [(300, "near")]
    write("onset\tvalue\n4\trival\n", "sub-1/eeg/sub-1_run-2_events.tsv")
    with pytest.raises(ValueError, match=r"both sub-1_run-2_events\.tsv and"):
        read_recording(path)


def test_bids_quotes_and_the_channels_of_an_event(write):
    rows = ["onset\tduration\ttext\tTrial Type\tchannel", '1\t0\t"Go\tword']
    rows += ['2\t0\tnow"\tword', '3\t0\t"a\tb"\t"say ""x"""', "4\t1\t\tBAD\tO2"]
    rows += ["6\t1\t\tBAD\tO1, O2", "8\t1\t\tBAD\tn/a", "10\t1\t\tBAD\tOz"]
    write("\n".join(rows), "sub-1_events.tsv")
    recording = read_recording(write(edf_of(O1=EEG, O2=EEG), "sub-1_eeg.edf"))
    assert recording.markers == [(100, "word"), (200, "word"), (300, 'say "x"')]
    assert recording.channel_spans == [(400, 500, ("O2",)), (600, 700, ("O1", "O2"))]
    assert recording.bad_spans == [(800, 900), (1000, 1100)]


def test_bids_events_count_from_the_first_part_of_a_split_file(tmp_path, write):
    samples = np.random.default_rng(0).normal(size=400_000)
    samples[390_000] = 99
    options = {"split_size": "2.2MB", "split_naming": "bids"}
    raw_of(O1=samples).save(tmp_path / "sub-1_eeg.fif", **options)
    write("onset\tvalue\n1\tearly\n3900\tspike\n", "sub-1_events.tsv")
    first, second = sorted(tmp_path.glob("*.fif"))
    assert read_recording(first).markers == [(100, "early"), (390_000, "spike")]
    with pytest.warns(UserWarning, match="Left out 1 of the 2 markers"):
        recording = read_recording(second)
    assert recording.markers == [(recording.samples[0].argmax(), "spike")]
    first.unlink()
    with pytest.raises(ValueError, match="count from the missing part sub-1_split-01"):
        read_recording(second)


def test_a_declared_kind_beats_a_guess(write):
    path = write(edf_of(ACC=EEG, Stim=EEG, O1=CLOCK, X=EEG), "sub-1_eeg.edf")
    write("name\ttype\nACC\tSEEG\nStim\tEEG\nO1\tEEG\nX\tMISC\n", "sub-1_channels.tsv")
    assert read_recording(path).ch_names == ["ACC", "Stim", "O1"]


def test_a_trigger_line_that_is_not_connected_gives_no_markers(tmp_path):
    raw_of(O1=EEG, STI=100 / 2**14 * np.rint(EEG / 20)).save(
        path := tmp_path / "a_raw.fif"
    )
    assert not read_recording(path).markers


def test_a_column_of_another_type_in_bids_need_not_be_loaded(write):
    write("name\ttype\nO1\tEEG\nX\tMISC\n", "sub-1_channels.tsv")
    rows = "".join(f"{x:.2f},{-x:.2f}\n" for x in EEG[:200])
    path = write("O1,X\n" + rows, "sub-1_eeg.csv")
    assert read_recording(path, sfreq=RATE).ch_names == ["O1"]
