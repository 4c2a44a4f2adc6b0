"""Tables as recordings: which columns are EEG, the rate, and the true clock."""

import re
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist._io import reader
from pin_dist.eeg import read_recording

ROWS = np.arange(3000)
SIGNAL = np.random.default_rng(1).normal(0, 30, ROWS.size).round(2)


def table(columns, above="", keep=slice(None), header=True):
    rows = zip(
        *(np.asarray(cells)[keep].tolist() for cells in columns.values()), strict=True
    )
    lines = [",".join(map(str, columns))] * header + [
        ",".join(map(str, row)) for row in rows
    ]
    return above + "\n".join(lines) + "\n"


def gaps_in_samples(recording):
    return [(at, round(seconds * recording.sfreq, 3)) for at, seconds in recording.gaps]


def clock_face(seconds):
    return [
        f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in seconds
    ]


@pytest.mark.parametrize(
    ("comment", "rate"),
    [
        ("%Sample Rate = 250.0 Hz", 250),
        ("# stimulus 6 Hz, sampling frequency: 487,5 Hz", 487.5),
        ("# fs=1.024 kHz", 1024),
        ("# Sampling rate (Hz): 512", 512),
        ("# sfreq 1 000 Hz", 1000),
        ("Recorded at 256 samples/s", 256),
        ("# flicker rate 12 Hz; sampled at 200 Hz", 200),
        ("Sampling rate,128", 128),
        ("device......= demo\nsamplerate..= 250.000\nchannels....= 2", 250),
        ("Sample rate . . . . : 500 Hz", 500),
        ("title:flicker, sampling:128, subject:3", 128),
        ("# /mnt/fs1/a.csv, sampled at 24 bit, 500 Hz sampling", 500),
        ("# sampling: 10 s, fs_Hz=250 gain=24", 250),
    ],
)
def test_rate_from_comments(write, comment, rate):
    recording = read_recording(
        write(table({"O1": SIGNAL, "O2": SIGNAL}, comment + "\n", slice(20)))
    )
    assert (recording.sfreq, recording.sfreq_source) == (rate, "the file's comments")
    assert recording.ch_names == ["O1", "O2"]


@pytest.mark.parametrize(
    ("above", "message"),
    [
        ("# stimulus: 6 Hz\n", "stated neither .* give `sfreq`"),
        ("# sample rate 1,000 Hz\n", "thousands separator"),
        ("# fs = 500\n# sampled at 250 Hz\n", "rates of 250 and 500 Hz"),
    ],
)
def test_a_rate_is_never_guessed(write, above, message):
    path = write(table({"O1": SIGNAL}, above))
    with pytest.raises(ValueError, match=message):
        read_recording(path)
    assert read_recording(path, sfreq=100).sfreq == 100


def test_the_argument_beats_the_comments_which_beat_the_time_column(write):
    path = write(table({"time": ROWS / 250, "O1": SIGNAL}, "# fs = 500\n"))
    with pytest.warns(UserWarning, match="comments as 500 Hz, but .* 250 Hz"):
        assert read_recording(path).sfreq == 500
    assert read_recording(path, sfreq=250.0005).sfreq == 250.0005
    with pytest.warns(UserWarning, match="`sfreq` as 251 Hz, but .* 250 Hz"):
        recording = read_recording(path, sfreq=251)
    assert (recording.sfreq, recording.sfreq_source) == (251, "the given `sfreq`")


@pytest.mark.parametrize(
    ("name", "times", "rate"),
    [
        ("time", ROWS / 487.5, 487.5),
        ("t", (ROWS / 256).round(3), 256),
        ("Time (s)", (ROWS / 256).round(2), 256),
        ("time", (ROWS / 800).round(3), 800),
        ("time", (ROWS / 2048).round(3), 2048),
        ("time_ms", ROWS, 1000),
        ("time (min)", ROWS / 250 / 60, 250),
        ("t [h]", ROWS / 250 / 3600, 250),
        ("Time in minutes", ROWS / 128 / 60, 128),
        ("timestamp (Unix)", 1.7e9 + ROWS / 256, 256),
        ("Zeit [µs]", ROWS * 4000, 250),
        ("TimeStamp", 1_700_000_000_000 + ROWS * 4, 250),
        ("uptime", 81 + ROWS / 128, 128),
        (
            "when",
            [f"1 Mar 2024 {face}" for face in clock_face(86395 + ROWS / 250)],
            250,
        ),
        ("time", ROWS / 250 + np.random.default_rng(2).normal(0, 0.01, ROWS.size), 250),
        ("time", ROWS // 12 * 12 / 256 + ROWS % 12 * 1e-5, 256),
    ],
)
def test_rate_from_the_time_column(write, name, times, rate):
    recording = read_recording(write(table({name: times, "O1": SIGNAL})))
    assert_allclose(recording.sfreq, rate, rtol=1e-9)
    assert recording.sfreq_source == f"the time column {name!r}"
    assert not recording.gaps
    assert_array_equal(recording.samples, [SIGNAL])


def test_time_without_a_unit_is_not_guessed(write):
    path = write(table({"time": ROWS * 4, "O1": SIGNAL}))
    with pytest.raises(ValueError, match=r"0\.25 Hz in seconds and 250 Hz in milli"):
        read_recording(path)
    assert read_recording(path, sfreq=250).ch_names == ["O1"]


def test_coarse_timestamps_are_not_trusted(write):
    with pytest.warns(UserWarning, match="too few or too coarse"):
        read_recording(
            write(
                table({"time": ROWS // 200 * 1.0, "O1": SIGNAL}).replace(
                    "time", "time (s)"
                )
            )
        )


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("time", ROWS / 256),
        ("time", (ROWS / 256).round(3)),
        ("time", (ROWS / 256).round(2)),
        ("time", ROWS / 256 + np.random.default_rng(3).normal(0, 0.002, ROWS.size)),
        ("Sample Index", ROWS % 256),
        ("counter", ROWS * 2),
    ],
)
def test_dropped_samples_keep_the_clock(write, name, column):
    keep = np.delete(ROWS, np.r_[1000:1012, 2040:2070])
    path = write(table({name: column, "O1": SIGNAL}, keep=keep))
    with pytest.warns(
        UserWarning, match="42 samples were dropped in 2 gaps, the first from 3\\.9"
    ):
        recording = read_recording(path, sfreq=None if name == "time" else 256)
    assert recording.sfreq == 256
    assert gaps_in_samples(recording) == [(1000, 12), (2028, 30)]


def test_single_drops_and_a_pause_of_no_whole_length(write):
    times = ROWS / 250 + 1.001 * (ROWS >= 2950)
    path = write(table({"time": times, "O1": SIGNAL}, keep=ROWS % 100 != 99))
    with pytest.warns(UserWarning, match="dropped in 30 gaps"):
        gaps = gaps_in_samples(read_recording(path))
    assert gaps == [*((99 * k, 1) for k in range(1, 30)), (2921, 250.25)]


def test_time_shows_the_cycles_that_a_counter_hides(write):
    columns = {"counter": ROWS % 128, "time": (ROWS / 256).round(3), "O1": SIGNAL}
    path = write(table(columns, keep=np.delete(ROWS, np.s_[500:761])))
    with pytest.warns(UserWarning, match="261 samples were dropped in 1 gap"):
        assert gaps_in_samples(read_recording(path)) == [(500, 261)]


@pytest.mark.parametrize(
    "times", [ROWS % 512 / 256, np.where(ROWS == 512, 0, 1000 + ROWS / 256)]
)
def test_a_clock_that_goes_back_is_refused_or_ignored_aloud(write, times):
    path = write(table({"time": times, "O1": SIGNAL}))
    with pytest.raises(ValueError, match=r"does not advance evenly.* line 514"):
        read_recording(path)
    with pytest.warns(UserWarning, match="taken as consecutive"):
        assert not read_recording(path, sfreq=256).gaps


def test_a_wandering_clock_is_reported(write):
    times = ROWS / 250 + 0.02 * np.sin(ROWS / 400)
    with pytest.warns(UserWarning, match="strays from an even clock"):
        read_recording(write(table({"time": times, "O1": SIGNAL})), sfreq=250)


def test_an_openbci_export(write):
    columns = {
        "Sample Index": ROWS % 256 * 1.0,
        " EXG Channel 0": SIGNAL,
        " EXG Channel 1": ROWS * 0 - 187500.02,
        " Accel Channel 0": SIGNAL,
        " Other": ROWS * 0 + 192,
        " Not Used": ROWS * 0,
        " Timestamp": (1.7e9 + ROWS // 10 / 25).round(3),
        " Marker Channel": 3.0 * (ROWS % 1000 == 7),
        " Timestamp (Formatted)": clock_face(ROWS // 10 / 25),
    }
    above = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    recording = read_recording(write(table(columns, above), "raw.txt"))
    assert recording.ch_names == ["EXG Channel 0", "EXG Channel 1"]
    assert (recording.sfreq, recording.gaps) == (250, [])
    assert recording.markers == [(7, "3"), (1007, "3"), (2007, "3")]


def test_without_a_header_columns_are_known_by_their_content(write):
    ramp = ROWS % 500 * 0.37
    columns = {
        "a": ROWS % 256,
        "b": SIGNAL,
        "c": ramp,
        "d": 2 * (ROWS == 9),
        "e": ROWS / 200,
    }
    path = write(table(columns, header=False))
    with pytest.warns(UserWarning, match="Left out 'column 4':"):
        recording = read_recording(path)
    assert (recording.ch_names, recording.sfreq) == (["column 2", "column 3"], 200)
    assert recording.markers == [(9, "2")]
    assert_array_equal(read_recording(path, channels="2").samples, [SIGNAL])


def test_held_codes_and_labels_mark_their_first_row(write):
    columns = {
        "O1": SIGNAL[:6],
        "trigger": [0, 5, 5, 7, 0, 5],
        "event": [*"  aa", "", "a"],
    }
    markers = read_recording(write(table(columns)), sfreq=10).markers
    assert markers == [(1, "5"), (2, "a"), (3, "7"), (5, "5"), (5, "a")]


def test_a_button_pressed_during_a_trigger_starts_no_second_trial(write):
    codes = np.repeat([4, 0, 4, 132, 4, 0], 3)
    path = write(table({"O1": SIGNAL[:18], "Trigger": codes}))
    assert read_recording(path, sfreq=10).markers == [(0, "4"), (6, "4"), (9, "132")]


def test_a_label_is_the_same_however_it_is_stored(write):
    path = write("O1,event\n1,Fr\xfch\n2,Fru\u0308h\n3,Fr\xfch\0\n")
    assert read_recording(path, sfreq=1).markers == [(0, "Früh")]


def test_a_unit_beside_each_time_is_named_as_the_cause(write):
    with pytest.raises(ValueError, match=r"line 2, .* '0 ms' is no time"):
        read_recording(write("time,O1\n0 ms,1.5\n4 ms,2.5\n8 ms,0.5\n"))


def test_rows_that_only_log_an_event_are_no_samples(write):
    lines = table({"TimeStamp": clock_face(ROWS / 250), "O1": SIGNAL}).splitlines()
    lines[0] += ",Elements"
    for row in 2000, 1000:
        lines.insert(row + 1, f"{clock_face([row / 250])[0]},,/blink")
    recording = read_recording(write("\n".join(lines)))
    assert (recording.sfreq, recording.gaps) == (250, [])
    assert recording.markers == [(1000, "/blink"), (2000, "/blink")]
    assert_array_equal(recording.samples, [SIGNAL])


def test_an_empty_cell_keeps_its_place_and_an_empty_row_is_reported(write):
    with pytest.warns(UserWarning, match="'b', 1 of the cells .* line 3"):
        recording = read_recording(write("a,b\n1,2\n3,\n\n5,6\n"), sfreq=10)
    assert_array_equal(recording.samples, [[1, 3, 5], [2, np.nan, 6]])
    with pytest.warns(UserWarning, match="Skipped 1 of the rows as empty.* line 3"):
        read_recording(write("a,b\n1,2\n,\n5,6\n,\n"), sfreq=10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a,b,marker\n1,2,0\n3,4,0\n5,6,0\n7,8",
            "line 5 has only 2 of 3 cells.* cut off",
        ),
        ("a,b\n1,2\n3\n5,6\n", "line 3 has only 1 of 2"),
        ("1.5,2,3\n4,5,6\n", "3 columns and only 2 rows"),
        (
            "time,marker\n0,1\n0.1,0\n",
            "none of the columns or channels 'time', 'marker'",
        ),
        ("a,b\n1,2\n3,x\n5,6\n", "line 3, column 'b'"),
        ("", "is empty"),
        (bytes(range(256)), "binary"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_recording(write(text), sfreq=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sfreq": 0}, "`sfreq` must be positive; got 0"),
        ({"sfreq": np.nan}, "`sfreq` must be finite"),
        ({"channels": []}, "`channels` must be one or more names"),
        ({"channels": 1}, "`channels` must be one or more names"),
        ({"decimal": ";"}, "`decimal` must be one of"),
    ],
)
def test_bad_arguments(write, options, message):
    with pytest.raises(ValueError, match=message):
        read_recording(write("a\n1\n2\n"), **options)


@pytest.mark.parametrize(("name", "markers"), [("visual", 32), ("auditory", 33)])
def test_muse_jitter_is_no_gap(data_dir, name, markers):
    path = data_dir / "muse" / f"{name}.csv"
    recording = read_recording(path)
    assert (recording.sfreq, recording.gaps) == (256, [])
    assert len(recording.markers) == markers
    expected = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:6]
    assert_array_equal(recording.samples, expected.T)


def test_a_lost_muse_packet_shows_through_the_jitter(data_dir, write):
    lines = (data_dir / "muse" / "visual.csv").read_text().splitlines()
    del lines[12001:12013]
    with pytest.warns(UserWarning, match="12 samples were dropped in 1 gap"):
        recording = read_recording(write("\n".join(lines)))
    assert gaps_in_samples(recording) == [(12000, 12)]


@pytest.mark.parametrize("rate", [128, 250])
@pytest.mark.parametrize("lost", [0.01, 0.055, 0.2])
@pytest.mark.parametrize("jitter", [0, 0.006])
def test_rows_lost_unseen_put_the_rate_in_doubt(write, rate, lost, jitter):
    rng = np.random.default_rng(4)
    times = (ROWS / rate + rng.exponential(jitter, ROWS.size)).round(2)
    columns = {"time": times, "O1": SIGNAL}
    assert read_recording(write(table(columns))).sfreq == rate
    path = write(table(columns, keep=rng.random(ROWS.size) > lost))
    for sfreq, message in [
        (None, "from the time column .* give it as `sfreq`"),
        (rate, "lost at places that do not show"),
    ]:
        with pytest.warns(UserWarning, match="dropped|lost") as caught:
            read_recording(path, sfreq=sfreq)
        assert any(re.search(message, str(warning.message)) for warning in caught)


def test_whole_seconds_show_lost_rows_even_if_a_usual_rate_remains(write):
    rows, rng = np.arange(100 * 256), np.random.default_rng(0)
    columns = {"time": rows // 256 + 0.0, "O1": rng.normal(size=rows.size)}
    assert read_recording(write(table(columns))).sfreq == 256
    path = write(table(columns, keep=rng.random(rows.size) > 6 / 256))
    with pytest.warns(UserWarning, match=r"as 250 Hz, but .* strays"):
        read_recording(path)


@pytest.mark.parametrize("name", ["time (ticks)", "t [1/100 s]", "Time (m)"])
def test_an_unknown_unit_of_time_needs_the_rate(write, name):
    path = write(table({name: ROWS / 60, "O1": SIGNAL}))
    with pytest.raises(ValueError, match=r"has no known unit: .* Give `sfreq`"):
        read_recording(path)
    assert read_recording(path, sfreq=250).ch_names == ["O1"]


@pytest.mark.parametrize("name", ["Oz stim", "ACC", "Oz time-locked", "trial 2"])
def test_a_signal_with_a_misleading_name_is_not_dropped_in_silence(write, name):
    path = write(table({"time": ROWS / 250, "O1": SIGNAL, name: -SIGNAL}))
    with pytest.warns(UserWarning, match=f"Left out '{name}'.* `channels`"):
        recording = read_recording(path)
    assert (recording.ch_names, recording.markers) == (["O1"], [])
    assert_array_equal(read_recording(path, channels=name).samples, [-SIGNAL])


def test_a_drift_does_not_make_a_signal_a_marker_column(write):
    with pytest.warns(UserWarning, match="Left out 'Oz stim'"):
        read_recording(write(table({"O1": SIGNAL, "Oz stim": SIGNAL + ROWS})), sfreq=1)


@pytest.mark.parametrize("start", ["BCI2000V= 1.1 HeaderLen= 9", "** CONVERTED FROM a"])
def test_formats_that_start_with_text_are_no_tables(write, monkeypatch, start):
    monkeypatch.setattr(reader, "read_with_mne", Mock(side_effect=LookupError))
    with pytest.raises(LookupError):
        read_recording(write(f"{start}\n1 2\n3 4\n", "a.dat"))


def test_an_unnamed_accelerometer_is_no_channel(write):
    sparse = (ROWS % 10 == 0) * (0.9 + SIGNAL / 1000).round(3)
    columns = {"n": ROWS % 256, "a": SIGNAL, "b": -SIGNAL, "x": sparse}
    above = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
    with pytest.warns(UserWarning, match="Left out 'column 4'"):
        recording = read_recording(write(table(columns, above, header=False)))
    assert recording.ch_names == ["column 2", "column 3"]
    above += "%Number of channels = 2\n"
    path = write(
        table(columns | dict.fromkeys("uvwy", SIGNAL / 100), above, header=False)
    )
    assert read_recording(path).ch_names == ["column 2", "column 3"]


@pytest.mark.parametrize("states", [("12Hz", "Rest", "10Hz"), ("12", "10", "8.5")])
def test_marker_channel_names_the_column_of_conditions(write, states):
    columns = {"O1": SIGNAL, "Direction": np.repeat(states, 1000), "event": ROWS % 2}
    path = write(table(columns))
    recording = read_recording(path, sfreq=250, marker_channel="direction")
    assert recording.ch_names == ["O1"]
    assert recording.markers == list(zip([0, 1000, 2000], states, strict=True))
    with pytest.raises(ValueError, match="no column 'state'; there are 'O1'"):
        read_recording(path, sfreq=250, marker_channel="state")


def test_a_lone_column_of_conditions_gives_markers_and_a_warning(write):
    path = write(table({"O1": SIGNAL, "flicker": np.repeat([10, 12, 15], 1000)}))
    with pytest.warns(UserWarning, match="Left out 'flicker'.* `marker_channel`"):
        recording = read_recording(path, sfreq=250)
    assert recording.markers == [(0, "10"), (1000, "12"), (2000, "15")]


def test_a_headband_s_band_powers_and_scores_are_neither_eeg_nor_its_clock(write):
    columns = {"TimeStamp": clock_face(ROWS // 12 * 12 / 256), "Alpha_TP9": -SIGNAL}
    columns |= {"RAW_TP9": SIGNAL, "Concentration": ROWS // 30}
    recording = read_recording(write(table(columns)))
    assert (recording.ch_names, recording.sfreq) == (["RAW_TP9"], 256)
    assert recording.notes[0] == "Read as an export of Mind Monitor."


def test_a_column_named_as_time_beats_one_that_only_rises(write):
    columns = {"time": clock_face(ROWS / 250), "O1": SIGNAL, "score": ROWS**2}
    with pytest.warns(UserWarning, match="Left out 'score'"):
        assert read_recording(write(table(columns))).sfreq == 250


def test_slow_columns_draw_one_warning_and_in_a_known_export_none(write):
    slow = np.where(ROWS % 16, "", SIGNAL.astype(str))
    columns = {"EEG.O1": SIGNAL} | {f"POW.O1.{band}": slow for band in "ABC"}
    path = write(table(columns))
    with pytest.warns(UserWarning, match=r"Left out 'POW\.O1\.A', .*C'") as caught:
        read_recording(path, sfreq=128)
    with pytest.warns(UserWarning, match="8,436 of the cells had no value") as more:
        read_recording(path, sfreq=128, channels=list(columns))
    assert len(caught) == len(more) == 1
    path = write(table({"EEG.Counter": ROWS % 128} | columns))
    assert read_recording(path, sfreq=128).ch_names == ["EEG.O1"]


@pytest.mark.parametrize(("count", "width"), [(4, 15), (8, 24), (16, 32)])
def test_brainflow_boards(write, count, width):
    status = (ROWS % 10 == 0) * np.abs(SIGNAL // 16)
    rows = [ROWS % 256, *[SIGNAL] * (count + 3), *[status] * (width - count - 6)]
    rows += [1.7e9 + ROWS / 250, 2 * (ROWS == 9)]
    text = "\n".join("\t".join(map(str, row)) for row in np.transpose(rows))
    recording = read_recording(write(text))
    assert recording.ch_names == [f"column {2 + at}" for at in range(count)]
    assert (recording.sfreq, recording.markers) == (250, [(9, "2")])


@pytest.mark.parametrize(("count", "width"), [(4, 14), (8, 23), (16, 31)])
def test_brainflow_before_it_had_markers(write, count, width):
    rows = [ROWS % 256, *[SIGNAL] * (width - 2), 1.5e9 + ROWS / 250]
    recording = read_recording(write(table(dict(enumerate(rows)), header=False)))
    assert recording.ch_names == [f"column {2 + at}" for at in range(count)]
    assert (recording.sfreq, recording.markers) == (250, [])


@pytest.mark.parametrize(
    "series",
    [
        np.repeat(np.arange(100), 2),
        np.repeat(np.arange(100, 200), 2),
        np.repeat(np.arange(101), 2)[1:],
        np.repeat([0, *range(101, 201)], 2)[1:],
    ],
    ids=["18 bits", "19 bits", "18 bits, firmware 2", "19 bits, firmware 2"],
)
@pytest.mark.parametrize("first", [0, 3, 4])
def test_a_ganglion_counts_packets_of_two_samples(write, series, first):
    packets = np.resize(series, ROWS.size)
    delays = np.random.default_rng(3).exponential(0.015, ROWS.size)
    times = 1.7e9 + np.maximum.accumulate(ROWS / 200 + delays)
    rows = [packets, *[SIGNAL] * 4, *[0 * ROWS] * 8, times, 0 * ROWS]
    lost = np.flatnonzero((packets == packets[1050]) & (abs(ROWS - 1050) < 2))
    keep = np.setdiff1d(ROWS[first:], lost)
    with pytest.warns(UserWarning, match="2 samples were dropped in 1 gap"):
        recording = read_recording(write(table(dict(enumerate(rows)), "", keep, False)))
    assert (recording.sfreq, gaps_in_samples(recording)) == (
        200,
        [(lost[0] - first, 2)],
    )


def test_units_come_from_the_headings_or_the_row_below(write):
    names = [
        "O1 (uV)",
        "O2 [µV]",
        "Oz_mV",
        "Pz/V",
        "P3 microvolts",
        "EOG V",
        "P4 (raw)",
    ]
    names += ["C3 \uff08mV\uff09 left", "C4 (uV^2)"]
    path = write(table(dict.fromkeys(names, SIGNAL[:20])))
    units = ["µV", "µV", "mV", "V", "µV", "", "", "mV", ""]
    assert list(read_recording(path, sfreq=1).units) == units
    recording = read_recording(write("t,O1\nmin,uV\n0,1.5\n0.001,2.5\n0.002,1\n"))
    assert_allclose(recording.sfreq, 1000 / 60)
    assert recording.unit == "µV"


def test_a_unit_stays_in_a_name_but_is_not_needed_to_find_it(write):
    names = ["Oz (uV)", "O1[µV]", "O2 (raw)"]
    text = ",".join(names) + "\n1.5,2,3\n4,5,6\n7,8,9\n"
    recording = read_recording(write(text), sfreq=9)
    assert (recording.ch_names, recording.units) == (names, ["µV", "µV", ""])
    assert recording.pick(["o1", "Oz"]).ch_names == names[1::-1]


def test_a_counter_that_repeats_or_has_fractions_shows_no_gaps(write):
    counter = np.where(ROWS < 1000, ROWS, ROWS - 1)
    with pytest.warns(UserWarning, match="repeats or goes back on line 1002"):
        recording = read_recording(
            write(table({"index": counter, "O1": SIGNAL})), sfreq=1
        )
    assert not recording.gaps
    path = write(table({"index": ROWS + 0.5 * (ROWS > 9), "O1": SIGNAL}))
    assert not read_recording(path, sfreq=1).gaps


def test_columns_of_text_or_of_nothing_are_no_channels(write):
    mixed = np.where(ROWS % 3, "off", "4")
    path = write(table({"O1": SIGNAL, "O2": [""] * ROWS.size, "O3": mixed}))
    with pytest.warns(UserWarning, match="Left out column 'O3': it is mostly text"):
        assert read_recording(path, sfreq=1).ch_names == ["O1"]
    path = write(
        table({"O1": SIGNAL, "O2": [""] * ROWS.size, "event": ["a"] * ROWS.size})
    )
    with pytest.raises(ValueError, match="the chosen channels hold no numbers"):
        read_recording(path, sfreq=1, channels="O2")


def test_a_clock_that_changes_its_pace_is_refused(write):
    path = write(table({"time": (ROWS / 250) ** 2 / 12 + ROWS / 500, "O1": SIGNAL}))
    with pytest.raises(ValueError, match="does not advance evenly"):
        read_recording(path)


def test_a_path_must_name_a_file(tmp_path):
    with pytest.raises(TypeError, match="`path` must be the name of a file; got 3"):
        read_recording(3)
    with pytest.raises(OSError, match=re.escape(tmp_path.name)):
        read_recording(tmp_path)
