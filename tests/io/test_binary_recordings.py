"""EDF, BDF and MNE's formats."""

import pickle
import subprocess
import sys
from unittest.mock import Mock

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from pin_dist.eeg import read_recording

RATE = 100
DATA = np.random.default_rng(1).normal(0, 20, (2, 6 * RATE))
CODES = np.repeat([0, 2, 0, 3, 4, 0], RATE)
CODE_MARKERS = [(100, "2"), (300, "3"), (400, "4")]


def edf_bytes(*extra, annotations=None):
    signals = [
        edfio.EdfSignal(row, RATE, label=label, physical_dimension="uV")
        for row, label in zip(DATA, ["EEG O1-Ref", "Oz.."], strict=True)
    ]
    return edfio.Edf([*signals, *extra], annotations=annotations).to_bytes()


def discontinuous(onsets, annotations=()):
    """An EDF+D file whose records of 1 s start at `onsets`."""
    room = edfio.EdfAnnotation(0, None, " " * 40)
    notes = [edfio.EdfAnnotation(onset, None, text) for onset, text in annotations]
    content = bytearray(
        edf_bytes(annotations=[room, *notes]).replace(b"EDF+C", b"EDF+D")
    )
    header = 4 * 256
    size = (len(content) - header) // len(onsets)
    for record, onset in enumerate(onsets):
        start = header + record * size + 2 * 2 * RATE
        stop = header + (record + 1) * size
        rest = bytes(content[start:stop]).partition(b"\0")[2].replace(b" " * 40, b"")
        stamp = f"+{onset}\x14\x14\0".encode() + rest.rstrip(b"\0")
        content[start:stop] = stamp.ljust(stop - start, b"\0")
    return bytes(content)


def test_edf_samples_names_and_annotations(write):
    notes = [
        edfio.EdfAnnotation(1.5, None, "flash"),
        edfio.EdfAnnotation(3, 0.5, "BAD"),
    ]
    path = write(edf_bytes(annotations=notes), "a.EDF")
    recording = pickle.loads(pickle.dumps(read_recording(path, channels=["oz", "o1"])))
    assert (recording.ch_names, recording.sfreq) == (["Oz..", "EEG O1-Ref"], RATE)
    assert_allclose(recording.samples[:, 57:433], DATA[::-1, 57:433], atol=0.002)
    assert (recording.samples[:, :].shape, recording.unit) == (DATA.shape, "µV")
    assert (recording.markers, recording.bad_spans) == ([(150, "flash")], [(300, 350)])


def test_edf_is_known_by_its_content_and_a_table_that_starts_alike_is_not(write):
    assert read_recording(write(edf_bytes(), "a.dat")).sfreq == RATE
    recording = read_recording(write("0       1.5\n3       2.5\n", "a.dat"), sfreq=1)
    assert_array_equal(recording.samples, [[0, 3], [1.5, 2.5]])


def test_a_trigger_channel_of_another_rate_gives_markers(write):
    trigger = edfio.EdfSignal(CODES[::2] * 1.0, RATE / 2, label="Trigger")
    recording = read_recording(write(edf_bytes(trigger), "a.edf"))
    assert (len(recording.ch_names), recording.markers) == (2, CODE_MARKERS)


def test_biosemi_status_bits_are_not_part_of_the_code(write):
    limits = -(2**23), 2**23 - 1
    status = edfio.BdfSignal(
        CODES + 2.0**20, RATE, label="Status", physical_range=limits
    )
    bdf = edfio.Bdf([edfio.BdfSignal(DATA[0], RATE, label="A1"), status])
    recording = read_recording(write(bdf.to_bytes(), "a.bdf"))
    assert (recording.ch_names, recording.markers) == (["A1"], CODE_MARKERS)
    assert_allclose(recording.samples[:, :], DATA[:1], atol=1e-4)


def test_rates_are_never_mixed_or_overridden(write):
    path = write(edf_bytes(edfio.EdfSignal(np.arange(6.0), 1, label="Pulse")), "a.edf")
    with pytest.raises(ValueError, match=r"'Oz\.\.' at 100 Hz; 'Pulse' at 1 Hz"):
        read_recording(path)
    assert read_recording(path, channels="pulse").sfreq == 1
    with pytest.raises(ValueError, match="header gives the rate as 100 Hz"):
        read_recording(path, channels="O1", sfreq=256)


def test_edf_d_without_gaps_is_continuous(write):
    path = write(discontinuous([0.5, 1.5, 2.5000001, 3.5, 4.5, 5.5]), "a.edf")
    assert not read_recording(path).gaps


def test_edf_d_keeps_its_clock_and_places_its_markers(write):
    notes = [(1.2, "before"), (2.5, "within"), (5.755, "after")]
    path = write(discontinuous([0, 1, 3.255, 4.255, 5.255, 6.255], notes), "a.edf")
    with (
        pytest.warns(UserWarning, match=r"1 gap, from 2 s to 3\.255 s"),
        pytest.warns(UserWarning, match="Left out 1 of the 3 markers"),
    ):
        recording = read_recording(path)
    assert recording.gaps == [(200, pytest.approx(1.255))]
    assert recording.markers == [(120, "before"), (450, "after")]


def test_an_unclosed_edf_and_a_stray_byte_are_read(write):
    content = edf_bytes()
    path = write(content[:236] + b"-1      " + content[244:] + b"\0", "a.edf")
    assert read_recording(path).n_times == DATA.shape[1]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda header: (
            header[:256] + header[256:].replace(b".", b",").replace(b"z,,", b"z..")
        ),
        lambda header: header.replace(b" ", b"\0").replace(b"EEG\0", b"EEG "),
    ],
)
def test_decimal_commas_and_nuls_in_the_header(write, mistake):
    content = edf_bytes()
    recording = read_recording(write(mistake(content[:768]) + content[768:], "a.edf"))
    assert (recording.ch_names, recording.unit) == (["EEG O1-Ref", "Oz.."], "µV")
    assert_allclose(recording.samples, DATA, atol=0.002)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.edf", b"", "is empty"),
        ("a.edf", edf_bytes()[:100], "header is cut off"),
        ("a.edf", edf_bytes()[:500], "header is cut off"),
        ("a.edf", edf_bytes()[:768], "cut off"),
        ("a.edf", edf_bytes()[:-500], "cut off: it holds 4 of the 6 data records"),
        ("a.edf", edf_bytes().replace(b"768 ", b"770 ", 1), "damaged"),
        ("a.edf", edf_bytes().replace(b"100 ", b"many", 1), r"damaged\.$"),
        ("a.edf", discontinuous([0, 1, 1.5, 3, 4, 5]), "at 1 s and then at 1.5 s"),
        ("a.edf", b"time,O1\n0,1\n", "no EDF or BDF file"),
        ("a.fif", b"time,O1\n0,1\n" * 9, "MNE cannot read"),
        ("a.gdf", b"GDF 2.20" + bytes(50), "MNE cannot read"),
        ("a.xyz", bytes(range(256)), "MNE cannot read"),
        ("a.zip", b"PK\x03\x04" + bytes(50), "save the table as CSV"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_damaged_and_misnamed_files(write, name, content, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read_recording(write(content, name))


@pytest.fixture
def fif(tmp_path):
    info = mne.create_info(["O1", "O2", "STI 014"], RATE, ["eeg", "eeg", "stim"])
    info["bads"] = ["O2"]
    raw = mne.io.RawArray(
        np.vstack([DATA, CODES]), info, first_samp=77, verbose="error"
    )
    raw.set_annotations(mne.Annotations([0.5, 5], [0, 0.25], ["flash", "BAD_blink"]))
    raw.save(tmp_path / "s1_raw.fif", fmt="double", verbose="error")
    return tmp_path / "s1_raw.fif"


def test_fif(fif, capsys):
    recording = read_recording(fif.rename(fif.with_name("any name.fif")))
    assert (recording.ch_names, recording.bad_spans) == (["O1"], [(500, 525)])
    assert recording.markers[:4] == [(50, "flash"), *CODE_MARKERS]
    assert_array_equal(recording.samples[:, 10:20], DATA[:1, 10:20])
    assert recording.units == ["V"]
    assert capsys.readouterr() == ("", "")


def test_events_beside_a_fif_file(fif):
    mne.write_events(
        fif.with_name("s1-eve.fif"), np.array([[87, 0, 9]]), verbose="error"
    )
    assert read_recording(fif, channels="o2").markers[0] == (10, "9")


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_truncated_fif(fif, write, share):
    content = fif.read_bytes()
    with pytest.raises(ValueError, match="cut off"):
        read_recording(write(content[: int(share * len(content))], "cut_raw.fif"))


def test_brainvision_markers_and_pauses(write):
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    write(DATA.T.astype("<f4").tobytes(), "a.eeg")
    write(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  2,101,1,0\nMk3=New Segment,,301,1,0\n",
        "a.vmrk",
    )
    path = write(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}"
        "MarkerFile=a.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=O1,,1,µV\nCh2=O2,,1,µV\n",
        "a.vhdr",
    )
    with pytest.warns(UserWarning, match="joined from 2 pieces, first at 3 s"):
        recording = read_recording(path)
    assert (100, "Stimulus/S  2") in recording.markers
    assert recording.bad_spans == [(300, 300)]
    assert_allclose(recording.samples[:, :], DATA * 1e-6, rtol=1e-6)
    with pytest.warns(UserWarning, match="joined"):
        assert read_recording(path.with_suffix(".eeg")).markers == recording.markers
    text = path.read_bytes().replace(b"=BINARY", b"=ASCII")
    with pytest.raises(ValueError, match=r"export it in another form.* vectorized"):
        read_recording(write(text.replace(b"MULTIPLEXED", b"VECTORIZED"), "b.vhdr"))
    path.with_suffix(".eeg").unlink()
    with pytest.raises(ValueError, match=r"belongs to it is missing \(a.eeg\)"):
        read_recording(path)


@pytest.fixture
def epochs():
    info = mne.create_info(["O1", "O2"], RATE, "eeg")
    info["bads"] = ["O2"]
    events = np.array([[1000 * k, 0, 1 + k % 2] for k in range(6)])
    array = DATA.reshape(2, 6, RATE).swapaxes(0, 1)
    return mne.EpochsArray(
        array, info, events, -0.2, {"on": 1, "off": 2}, verbose=False
    )


@pytest.mark.parametrize("name", ["a-epo.fif", "any name.fif.gz"])
def test_a_file_of_epochs(epochs, tmp_path, name, monkeypatch):
    epochs.save(tmp_path / name, fmt="double", verbose="error")
    trials = pickle.loads(pickle.dumps(read_recording(tmp_path / name)))
    assert (trials.ch_names, trials.tmin, trials.unit) == (["O1"], -0.2, "V")
    assert_array_equal(trials.select("off").samples, epochs["off"].get_data([0]))
    with pytest.raises(ValueError, match="leave out `marker_channel`"):
        read_recording(tmp_path / name, marker_channel="O2")
    monkeypatch.setattr("pin_dist._io.errors.MAX_BYTES", 9000)
    with pytest.raises(ValueError, match=r"at most .* got 9,600 bytes"):
        read_recording(tmp_path / name)


def test_an_average_is_not_called_damaged_but_cut_epochs_are(epochs, tmp_path, write):
    epochs.average().save(tmp_path / "a-ave.fif", verbose="error")
    with pytest.raises(ValueError, match="no single trials, but MNE's 'evoked'"):
        read_recording(tmp_path / "a-ave.fif")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    with pytest.raises(ValueError, match="cut off"):
        read_recording(write((tmp_path / "a-epo.fif").read_bytes()[:-999], "b-epo.fif"))


def test_eeglab_epochs(tmp_path, monkeypatch):
    events = [("go", 21.0 + RATE * k, k + 1.0) for k in range(6)]
    content = {
        "data": DATA.reshape(2, 6, RATE).swapaxes(1, 2),
        "srate": float(RATE),
        "nbchan": 2,
        "pnts": RATE,
        "trials": 6,
        "xmin": -0.2,
        "xmax": 0.79,
        "chanlocs": np.array([("O1",), ("O2",)], [("labels", object)]),
        "event": np.array(events, [(k, object) for k in ("type", "latency", "epoch")]),
        "epoch": np.array([("go",)] * 6, [("eventtype", object)]),
    }
    savemat(tmp_path / "a.set", content, appendmat=False, do_compression=True)
    trials = read_recording(tmp_path / "a.set")
    assert (trials.tmin, trials.codes, trials.onsets) == (-0.2, ["go"] * 6, None)
    assert_allclose(trials.samples[2], 1e-6 * DATA[:, 2 * RATE : 3 * RATE])

    # Each epoch also holds the marker of the one before.
    pairs = [np.roll(np.array(["on", "off"], object), k) for k in range(6)]
    content["event"] = np.array(
        [(pairs[k][i], 1.0 + 20 * i + RATE * k, k + 1.0) for k, i in np.ndindex(6, 2)],
        content["event"].dtype,
    )
    fields = [("eventtype", object), ("eventlatency", object)]
    lags = np.array([-200.0, 0.0], object)
    content["epoch"] = np.array([(pair, lags) for pair in pairs], fields)
    savemat(tmp_path / "b.set", {"EEG": content}, appendmat=False)
    assert read_recording(tmp_path / "b.set").codes == ["off", "on"] * 3
    content["epoch"] = np.array([(pair,) for pair in pairs], fields[:1])
    savemat(tmp_path / "b.set", content, appendmat=False)
    with pytest.warns(UserWarning, match="not known which is at time 0"):
        assert read_recording(tmp_path / "b.set").codes[0] == "on/off"

    monkeypatch.setattr("pin_dist._io.errors.MAX_BYTES", 11_000)
    with pytest.raises(ValueError, match="unpacked EEGLAB file may have at most"):
        read_recording(tmp_path / "a.set")


@pytest.mark.skipif(not hasattr(mne.io, "read_raw_bci2k"), reason="MNE is too old")
def test_bci2000(write):
    lines = [
        "BCI2000V= 1.1 HeaderLen= 400 SourceCh= 1 StatevectorLen= 1 DataFormat= int16",
        "[ State Vector Definition ]",
        "Running 1 0 0 0",
        "[ Parameter Definition ]",
        "Source int SamplingRate= 100 100 1 %",
        "Source floatlist SourceChGain= 1 1 1 % %",
        "Source floatlist SourceChOffset= 1 0 0 % %",
    ]
    rows = np.zeros(DATA.shape[1], "<i2,u1")
    rows["f0"] = DATA[0]
    header = "\r\n".join(lines).ljust(396) + "\r\n\r\n"
    recording = read_recording(write(header.encode() + rows.tobytes(), "a.dat"))
    assert recording.sfreq == RATE
    assert np.corrcoef(recording.samples[0], rows["f0"])[0, 1] == pytest.approx(1)


def eeglab_of(*events):
    return {
        "data": DATA,
        "srate": float(RATE),
        "nbchan": 2,
        "pnts": DATA.shape[1],
        "trials": 1,
        "chanlocs": np.array([("O1",), ("O2",)], [("labels", object)]),
        "event": np.array(list(events), [("type", object), ("latency", object)]),
    }


def test_eeglab(tmp_path):
    content = eeglab_of(("go", 101.0), ("go", 201.0))
    savemat(path := tmp_path / "a.set", content, appendmat=False)
    recording = read_recording(path)
    assert recording.markers == [(100, "go"), (200, "go")]
    assert_allclose(recording.samples[:, :], DATA * 1e-6, rtol=1e-6)
    savemat(path, content | {"data": "a.fdt"}, appendmat=False)
    with pytest.raises(ValueError, match=r"is missing \(a\.fdt\)"):
        read_recording(path)


@pytest.mark.parametrize("kind", ["boundary", -99.0])
def test_eeglab_boundaries_in_words_and_in_numbers(tmp_path, kind):
    content = eeglab_of((kind, 200.5), (kind, 301.5))
    savemat(tmp_path / "a.set", content, appendmat=False)
    with pytest.warns(UserWarning, match="joined from 3 pieces"):
        assert read_recording(tmp_path / "a.set").joins == [200, 301]


@pytest.mark.parametrize("kind", ["eyegaze", "pupil", "ref_meg", "misc", "eog"])
def test_other_sensors_are_left_out_and_never_enter_the_average(tmp_path, kind):
    info = mne.create_info(["O1", "O2", "X"], RATE, ["eeg", "eeg", kind])
    info["chs"][2]["unit"] = info["chs"][0]["unit"]
    raw = mne.io.RawArray([*DATA, 99 * DATA[0]], info, verbose="error")
    raw.save(path := tmp_path / "a_raw.fif", fmt="double", verbose="error")
    assert read_recording(path).notes == [f"Left out: X ({kind})."]
    named = read_recording(path, channels=["O1", "O2", "X"]).rereference()
    assert_allclose(named.samples[:2], DATA - DATA.mean(axis=0))


def test_the_types_in_the_labels_of_an_edf(write):
    heart = edfio.EdfSignal(DATA[0], RATE, label="ECG II")
    recording = read_recording(write(edf_bytes(heart), "a.edf"))
    assert recording.notes == ["Left out: ECG II (ECG)."]


def test_signals_without_a_range_draw_one_warning(write):
    signals = [edfio.EdfSignal(x, RATE, physical_range=(-321, 123)) for x in DATA]
    content = edfio.Edf(signals).to_bytes().replace(b"-321 ", b"123  ", 2)
    with pytest.warns(UserWarning, match="no range") as caught:
        samples = read_recording(write(content, "a.edf")).samples[:]
    assert len(caught) == 1
    assert_array_equal(samples, [signal.digital for signal in signals])


def test_active_shielding_is_read_with_a_warning(tmp_path):
    info = mne.create_info(2, RATE, "mag")
    with info._unlock():
        info["maxshield"] = True
    raw = mne.io.RawArray(DATA, info, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    with pytest.warns(UserWarning, match="Active Shielding"):
        assert read_recording(tmp_path / "a_raw.fif").n_times == DATA.shape[1]


def test_options_for_tables_are_not_ignored_in_silence(fif):
    with pytest.warns(UserWarning, match="`decimal` and `encoding` have no effect"):
        read_recording(fif, decimal=",")


@pytest.mark.parametrize(("package", "name"), [("edfio", "a.edf"), ("mne", "a.fif")])
def test_a_missing_extra_says_what_to_install(write, monkeypatch, package, name):
    path = write(edf_bytes() if package == "edfio" else b"\0\0\0d", name)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        read_recording(path)


def test_the_readers_load_no_extra():
    code = (
        "import sys, pin_dist.eeg as eeg\n"
        "eeg.read_recording\n"
        "assert not {'mne', 'edfio', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("name", "channel", "rate", "peak"),
    [
        ("mixed_rates.bdf", "sine 2.5Hz", 500, 2.5),
        ("mixed_rates.bdf", "ramp 3.5Hz", 250, 3.5),
        ("uneven_rates.edf", "3Hz +5/-5 V", 100, 3),
        ("uneven_rates.edf", "0.2Hz Blk 1/0uV", 12.8, 0.2),
    ],
)
def test_public_files_at_each_channels_own_rate(data_dir, name, channel, rate, peak):
    recording = read_recording(data_dir / "edf-formats" / name, channels=channel)
    (signal,) = recording.samples[:, :]
    spectrum = np.abs(np.fft.rfft(signal - signal.mean()))
    assert recording.sfreq == rate
    assert np.argmax(spectrum) * rate / signal.size == pytest.approx(peak)


def test_edf_headers_that_do_not_fit_their_records(write):
    content = edf_bytes()
    with pytest.warns(UserWarning, match="announces 5 data records; read 6"):
        read_recording(write(content[:236] + b"5".ljust(8) + content[244:], "a.edf"))
    notes = [edfio.EdfAnnotation(0, None, "on")]
    for damaged, message in [
        (
            content[:244] + b"-1".ljust(8) + content[252:],
            "header is cut off or damaged",
        ),
        (edfio.Edf([], annotations=notes).to_bytes(), "no signal, only annotations"),
        (discontinuous([0, 1, "x", 3, 4, 5]), "a record has no onset"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_recording(write(damaged, "a.edf"))


def test_a_damaged_file_of_events_is_not_used(fif, write):
    write(b"no events", "s1-eve.fif")
    with pytest.warns(UserWarning, match="s1-eve.fif is not used"):
        assert read_recording(fif).markers[1:4] == CODE_MARKERS


@pytest.mark.parametrize(
    ("complaint", "package"),
    [
        ("For reading to work, the module curryreader is needed", "curryreader"),
        ("Please use HDF reader for matlab v7.3 files", "pymatreader"),
    ],
)
def test_a_package_that_mne_needs_is_named(fif, monkeypatch, complaint, package):
    monkeypatch.setattr(mne.io, "read_raw", Mock(side_effect=RuntimeError(complaint)))
    with pytest.raises(ImportError, match=f"`pip install {package}`"):
        read_recording(fif)


def test_a_part_that_is_missed_only_on_reading_is_named(fif, monkeypatch):
    missing = FileNotFoundError(2, "No such file", "s1_raw-1.fif")
    monkeypatch.setattr(mne.io.BaseRaw, "get_data", Mock(side_effect=missing))
    with pytest.raises(ValueError, match=r"is missing \(s1_raw-1\.fif\)"):
        read_recording(fif)
