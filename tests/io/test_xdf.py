"""XDF files, written here from the format's specification."""

import gzip
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist._io import errors
from pin_dist._io.text.timestamps import fit_even_clock
from pin_dist.eeg import read_recording

RATE = 250
TIMES = 5000 + np.arange(3000) / RATE
DATA = np.random.default_rng(1).normal(size=(TIMES.size, 2)).astype("<f4")
CHANNELS = [("O1", "EEG", "microvolts"), ("Oz", "EEG", "mV")]


def counted(number):
    return b"\x04" + struct.pack("<I", number)


def chunk(tag, content):
    return counted(len(content) + 2) + struct.pack("<H", tag) + content


def stream(name, kind, rate, times, values, channels=(), offset=0.0, lag=0):
    """The tags and contents of a stream's chunks. Its clock is `offset` s behind."""
    is_text = isinstance(values[0][0], str)
    described = "".join(
        f"<channel><label>{label}</label><type>{sort}</type><unit>{unit}</unit></channel>"
        for label, sort, unit in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{len(values[0])}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels><synchronization>"
        f"<offset_mean>{lag}</offset_mean></synchronization></desc></info>"
    )
    samples = [
        struct.pack("<Bd", 8, time - offset)
        + (
            b"".join(counted(len(text.encode())) + text.encode() for text in row)
            if is_text
            else np.asarray(row, "<f4").tobytes()
        )
        for time, row in zip(times, values, strict=True)
    ]
    offsets = [(4, struct.pack("<dd", 5000 + at - offset, offset)) for at in (0, 5, 10)]
    return [
        (2, header.encode()),
        (3, counted(len(samples)) + b"".join(samples)),
        *offsets[: 3 * bool(offset)],
    ]


def xdf(*streams):
    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, chunks in enumerate(streams, 1):
        content += b"".join(
            chunk(tag, struct.pack("<I", number) + part) for tag, part in chunks
        )
    return content


EEG = stream("amp", "EEG", RATE, TIMES, DATA, CHANNELS)
CUES = stream(
    "cues", "Markers", 0, TIMES[[100, 2000]], [["13 Hz"], ["Ruhe ä"]], offset=70
)
MOTION = stream("imu", "Accelerometer", 50, TIMES[::5], DATA[::5])


@pytest.mark.parametrize("name", ["a.xdf", "a.xdfz", "a.1.xdf.gz"])
def test_the_eeg_with_its_units_and_markers_from_another_clock(write, name):
    codes = stream("codes", "Markers", 0, TIMES[[7, 9]] + 0.001, [[0], [12.5]])
    mouse = stream("mouse", "Position", 0, TIMES[:2], DATA[:2])
    content = xdf(MOTION, CUES, EEG, codes, mouse)
    path = write(content if name == "a.xdf" else gzip.compress(content), name)
    recording = read_recording(path)
    assert (recording.sfreq, recording.ch_names) == (RATE, ["O1", "Oz"])
    assert (list(recording.units), recording.gaps) == (["µV", "mV"], [])
    assert_array_equal(recording.samples, DATA.T)
    assert recording.markers == [
        (7, "0"),
        (9, "12.5"),
        (100, "13 Hz"),
        (2000, "Ruhe ä"),
    ]
    assert len(read_recording(path, marker_channel="cues").markers) == 2


def test_variable_picks_a_stream(write):
    path = write(xdf(EEG, EEG, MOTION, CUES), "a.xdf")
    listing = r"`variable` .* 'amp #2' \(EEG, 3,000 samples at 250 Hz\).* 2 events"
    for variable in None, "cues":
        with pytest.raises(ValueError, match=listing):
            read_recording(path, variable=variable)
    recording = read_recording(path, variable="IMU")
    assert (recording.sfreq, recording.ch_names) == (50, ["channel 1", "channel 2"])
    assert recording.markers == [(20, "13 Hz"), (400, "Ruhe ä")]


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_dropped_samples_are_gaps_and_markers_keep_their_samples(write, jitter):
    keep = np.delete(np.arange(TIMES.size), np.s_[1000:1025])
    times = TIMES + np.random.default_rng(2).normal(0, jitter, TIMES.size)
    cues = stream("cues", "Markers", 0, TIMES[[100, 1010, 2000]], [["a"], ["b"], ["c"]])
    path = write(
        xdf(stream("amp", "EEG", RATE, times[keep], DATA[keep]), cues), "a.xdf"
    )
    with (
        pytest.warns(UserWarning, match="25 samples were dropped in 1 gap"),
        pytest.warns(UserWarning, match="Left out 1 of the 3 markers"),
    ):
        recording = read_recording(path)
    assert_allclose(recording.gaps, [(1000, 0.1)], rtol=1e-12)
    assert recording.markers == [(100, "a"), (1975, "c")]


def test_triggers_and_other_sensors_within_the_stream(write):
    codes = 3.0 * np.isin(np.arange(TIMES.size), [50, 51, 900])
    channels = [*CHANNELS, ("AccX", "ACC", "g"), ("D1", "Trigger", "")]
    values = np.column_stack([DATA, DATA[:, 0], codes])
    lines = stream("lines", "Markers", RATE, TIMES, np.roll(codes, 5)[:, None] * 2)
    path = write(
        xdf(stream("amp", "EEG", RATE, TIMES, values, channels), lines), "a.xdf"
    )
    recording = read_recording(path)
    assert recording.ch_names == ["O1", "Oz"]
    assert recording.markers == [(50, "3"), (55, "6"), (900, "3"), (905, "6")]
    recording = read_recording(path, channels="accx", marker_channel="d1")
    assert (list(recording.units), recording.markers) == (
        ["g"],
        [(50, "3"), (900, "3")],
    )


@pytest.mark.parametrize("true", [249.915, 250.003, 125])
def test_timestamps_beat_the_nominal_rate_and_sfreq_beats_both(write, true):
    times = 5000 + np.arange(TIMES.size) / true
    cues = stream("cues", "Markers", 0, times[[2900]], [["a"]])
    path = write(xdf(stream("amp", "EEG", RATE, times, DATA), cues), "a.xdf")
    with pytest.warns(UserWarning, match=f"250 Hz, but .* {true} Hz is used.* `sfreq`"):
        fitted = read_recording(path)
    assert_allclose(fitted.sfreq, true, rtol=1e-9)
    assert fitted.sfreq_source == "the stream's timestamps"
    with pytest.warns(UserWarning, match="from the given `sfreq` as 250 Hz, but"):
        given = read_recording(path, sfreq=RATE)
    assert given.sfreq == RATE
    assert given.markers == fitted.markers == [(2900, "a")]


def test_eeg_without_a_nominal_rate(write):
    path = write(xdf(stream("amp", "EEG", 0, TIMES, DATA), MOTION), "a.xdf")
    assert read_recording(path).sfreq == read_recording(path, sfreq=RATE).sfreq == RATE


def test_a_stated_lag_is_subtracted(write):
    late = stream("amp", "EEG", RATE, TIMES + 0.04, DATA, lag=0.04)
    assert read_recording(write(xdf(late, CUES), "a.xdf")).markers[0] == (100, "13 Hz")


def test_repeated_codes_of_a_stream_that_only_states_a_rate(write):
    cues = stream("cues", "Markers", 100, TIMES[::1000], [[1], [1], [2]])
    markers = read_recording(write(xdf(EEG, cues), "a.xdf")).markers
    assert markers == [(0, "1"), (1000, "1"), (2000, "2")]


@pytest.mark.parametrize("chunk", [8, 32, 100, 250])
@pytest.mark.parametrize("lost", [0, 25, 2500])
def test_a_pause_shows_although_each_chunk_has_its_own_delay(chunk, lost):
    ticks = np.arange(60_000.0)
    for seed in range(4):
        delays = np.random.default_rng(seed).exponential(2.5, ticks.size // chunk)
        stamps = ticks + lost * (ticks >= 32_000) + np.repeat(delays, chunk)
        even = fit_even_clock(stamps / 500, ticks)
        assert even.breaks.tolist() == [32_000] * bool(lost)
        assert_allclose(even.missing, lost, atol=2)


def test_many_drops_show_among_a_few_late_samples():
    ticks, drops = np.arange(30_000.0), np.arange(300, 24_000, 600)
    stamps = ticks + 3 * np.searchsorted(drops, ticks, "right")
    stamps[50::997] += 1.5
    assert_array_equal(fit_even_clock(stamps / 250, ticks).breaks, drops)


def test_names_that_do_not_fit_the_channels_draw_a_warning(write):
    path = write(xdf(stream("amp", "EEG", RATE, TIMES, DATA, CHANNELS[:1])), "a.xdf")
    with pytest.warns(UserWarning, match="2 channels, and 1 names that are unused"):
        assert read_recording(path).ch_names == ["channel 1", "channel 2"]


def test_damage_shows_although_the_log_is_silenced(write, caplog):
    caplog.set_level("CRITICAL", "pyxdf")
    with pytest.raises(ValueError, match="some of its chunks cannot be read"):
        read_recording(write(xdf([*EEG, (3, b"\3\0\0\0")]), "a.xdf"))


def test_a_clock_that_restarts(write):
    path = write(xdf(stream("amp", "EEG", RATE, TIMES % 6, DATA)), "a.xdf")
    with pytest.warns(UserWarning, match="taken as consecutive"):
        assert read_recording(path).n_times == TIMES.size


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xdf(EEG[:2])[:-2], "cut off in the middle of a chunk"),
        (gzip.compress(xdf(EEG))[:-50], "cut off or damaged"),
        (xdf(EEG) + bytes(9), "damaged near byte"),
        (xdf(EEG, [(3, counted(1))]), "some of its chunks cannot be read"),
        (xdf([(2, b"<info><name>")]), "cut off or damaged"),
        (xdf(CUES), r"regular rate; the file has 'cues' \(Markers, 2 events\)"),
        (xdf(EEG[:1]), r"'amp' \(EEG, 0 samples"),
        (b"time,O1\n0,1\n", "no XDF file"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_refusals(write, content, message, caplog):
    with pytest.raises(ValueError, match=message):
        read_recording(write(content, "a.xdf"))
    assert not caplog.records


def test_the_limit_of_size_counts_unpacked_bytes(write, monkeypatch):
    content = gzip.compress(xdf(stream("amp", "EEG", RATE, TIMES, 0 * DATA)))
    monkeypatch.setattr(errors, "MAX_BYTES", 2 * len(content))
    with pytest.raises(ValueError, match="unpacked XDF file may have at most"):
        read_recording(write(content, "a.xdfz"))
