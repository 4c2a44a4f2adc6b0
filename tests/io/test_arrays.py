"""Arrays in NumPy's and MATLAB's files: which one, along which axes, at what rate."""

import itertools
import pickle
import struct
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

from pin_dist._io import errors
from pin_dist._io.arrays import matlab
from pin_dist.eeg import read_recording

#: Epochs, channels and times.
DATA = np.random.default_rng(1).normal(size=(4, 3, 200))
NAMES = ["O1", "Oz", "POz"]


def cell(*items):
    array = np.empty((1, len(items)), dtype=object)
    for at, item in enumerate(items):
        array[0, at] = item
    return array


def save_hdf5(path, content):
    """Write MATLAB 7.3: reversed axes, text as UTF-16, and cells as references."""
    numbers = itertools.count()

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for field, item in value.items():
                put(node, field, item)
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
            node = group.create_dataset(name, data=codes[:, None])
            node.attrs["MATLAB_class"] = np.bytes_("char")
        elif (value := np.atleast_2d(value)).dtype.hasobject:
            store = group.file.require_group("#refs#")
            links = [put(store, str(next(numbers)), item).ref for item in value.flat]
            links = np.array(links, h5py.ref_dtype).reshape(value.shape)
            node = group.create_dataset(name, data=links.T)
        else:
            node = group.create_dataset(name, data=value.T, compression="gzip")
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "npz": lambda path, content: np.savez_compressed(path, **content),
    "5.mat": savemat,
    "7.mat": lambda path, content: savemat(path, content, do_compression=True),
    "73.mat": save_hdf5,
}
matlab_only = pytest.mark.parametrize("save", list(WRITERS)[1:], indirect=True)


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def save(**content):
        path = tmp_path / f"a.{request.param}"
        WRITERS[request.param](path, content)
        return path

    return save


@pytest.fixture
def npy(tmp_path):
    def npy(array):
        np.save(tmp_path / "a.npy", array)
        return tmp_path / "a.npy"

    return npy


def test_npy_is_mapped_and_needs_a_rate(npy):
    path = npy(DATA[0])
    assert isinstance(read_recording(path, sfreq=100).samples, np.memmap)
    recording = read_recording(path, sfreq=100, channels="2")
    assert recording.ch_names == ["channel 2"]
    assert_array_equal(recording.samples, DATA[0, 1:2])
    with pytest.raises(ValueError, match=r"does not state .* give `sfreq`"):
        read_recording(path)


def test_numpy_keeps_epochs_in_the_order_of_mne(npy):
    trials = read_recording(npy(DATA), sfreq=100, channels=["3", "1"])
    assert_array_equal(trials.samples, DATA[:, [2, 0]])
    assert_array_equal(pickle.loads(pickle.dumps(trials)).samples, DATA[:, [2, 0]])


@pytest.mark.parametrize("axes", ["ect", "etc", "cet", "cte", "tec", "tce"])
def test_axes_in_every_order(save, axes):
    path = save(eeg=np.einsum(f"ect->{axes}", DATA), Fs=250)
    trials = read_recording(path, axes=axes)
    assert (trials.sfreq, trials.sfreq_source) == (250, "the variable 'Fs'")
    assert_array_equal(trials.samples, DATA)


@pytest.mark.parametrize(
    ("array", "axes", "expected"),
    [
        (DATA[:, 0], "et", DATA[:, :1]),
        (DATA[:1], "ect", DATA[:1]),
        (DATA[:, None], "ECT", DATA),
        (DATA.reshape(2, 2, 3, 200).transpose(2, 3, 0, 1), "ctee", DATA),
    ],
)
def test_missing_spare_and_pooled_axes(npy, array, axes, expected):
    trials = read_recording(npy(array), sfreq=1, axes=axes)
    assert_array_equal(trials.samples, expected)


def test_the_advice_for_four_axes_works(save):
    targets = np.stack([DATA, 2 * DATA], axis=-1).transpose(1, 2, 3, 0)
    path = save(data=targets, srate=250)
    advice = r"\(3, 200, 2, 4\) .* 'ctee'.* `variable` 'data\[:, :, 0\]'"
    with pytest.raises(ValueError, match=advice):
        read_recording(path)
    trials = read_recording(path, variable="data[:, :, 1]", axes="cte")
    assert_array_equal(trials.samples, 2 * DATA)
    trials = read_recording(path, variable="[:2,39:,-2,1:3]", axes="cte")
    assert_array_equal(trials.samples, DATA[1:3, :2, 39:])


def test_a_column_is_one_channel_and_a_tall_array_needs_axes_or_names(save):
    recording = read_recording(save(POz=DATA[0, :1].T, fs=128))
    assert_array_equal(recording.samples, DATA[0, :1])
    path = save(X=DATA[0].T, fs=128)
    with pytest.raises(ValueError, match=r"\(200, 3\) of 'X' .* such as 'tc'"):
        read_recording(path)
    assert_array_equal(read_recording(path, axes="tc").samples, DATA[0])
    names = np.array(NAMES) if path.suffix == ".npz" else cell(*NAMES)
    recording = read_recording(save(X=DATA[0].T, fs=128, ch_names=names), channels="oz")
    assert recording.ch_names == ["Oz"]
    assert_array_equal(recording.samples, DATA[0, 1:2])


def test_several_arrays_are_listed(save):
    path = save(rest=DATA[0], task=DATA[1, :2], fs=100, freqs=np.arange(8.0, 16))
    with pytest.raises(ValueError, match=r"`variable`.*'rest' \(3, 200\), 'task' \(2"):
        read_recording(path)
    with pytest.raises(ValueError, match=r"no `variable` 'Task'; .* 'freqs'"):
        read_recording(path, variable="Task")
    assert_array_equal(read_recording(path, variable="task").samples, DATA[1, :2])


def test_a_given_rate_wins_aloud_and_two_stored_ones_are_refused(save):
    with pytest.warns(UserWarning, match="200 Hz, is used, .* 100 Hz in the variable"):
        assert read_recording(save(x=DATA[0], fs=100), sfreq=200).sfreq == 200
    with pytest.raises(ValueError, match=r"100 Hz .* 250 Hz .* give `sfreq`"):
        read_recording(save(x=DATA[0], fs=100, sampling_rate=250))


def test_markers_from_a_row_or_from_a_variable(save):
    codes = np.zeros(200)
    codes[[20, 21, 90]] = 7, 7, 3
    for path, name in [
        (lambda: save(y=np.vstack([DATA[0], codes]), fs=100), "4"),
        (lambda: save(y=DATA[0], trig=codes[:, None], fs=100), "trig"),
    ]:
        recording = read_recording(path(), marker_channel=name)
        assert recording.markers == [(20, "7"), (90, "3")]
        assert_array_equal(recording.samples, DATA[0])
    with pytest.raises(ValueError, match="a number for each of the 200 samples"):
        read_recording(save(y=DATA[0], fs=100, on=[20, 90]), marker_channel="on")


@matlab_only
def test_a_struct_with_its_settings_in_another(save):
    info = {"srate": 250, "freqs": np.arange(40.0), "chan": cell(*NAMES), "sub": "S1"}
    path = save(data={"EEG": DATA.transpose(1, 2, 0), "suppl_info": info})
    with pytest.raises(ValueError, match=r"of 'data\.EEG' .* such as 'cte'"):
        read_recording(path)
    trials = read_recording(path, axes="cte")
    assert (trials.sfreq, list(trials.ch_names)) == (250, NAMES)
    assert_array_equal(trials.samples, DATA)


@matlab_only
def test_each_run_in_a_cell_has_its_own_rate(save):
    runs = cell({"X": DATA[0], "fs": 100}, {"X": DATA[1], "fs": 200}, {"X": DATA[2]})
    path = save(runs=runs)
    recording = read_recording(path, variable="runs[1].X")
    assert recording.sfreq == 200
    assert_array_equal(recording.samples, DATA[1])
    with pytest.raises(ValueError, match="give `sfreq`"):
        read_recording(path, variable="runs[2].X")


@matlab_only
def test_a_cell_is_indexed_alike_whether_or_not_its_arrays_are(save):
    for last in DATA[3], DATA[3, :, :150]:
        path = save(trials=cell(*DATA[:3], last).reshape(2, 2), fs=100)
        recording = read_recording(path, variable="trials[1, 0]")
        assert_array_equal(recording.samples, DATA[2])


def test_a_struct_array_and_version_4(tmp_path):
    runs = np.array([(x, 100) for x in DATA], dtype=[("X", object), ("fs", object)])
    savemat(tmp_path / "a.mat", {"run": runs})
    recording = read_recording(tmp_path / "a.mat", variable="run.X[2]")
    assert_array_equal(recording.samples, DATA[2])
    savemat(tmp_path / "a.mat", {"x": DATA[0], "fs": 100.0}, format="4")
    assert_array_equal(read_recording(tmp_path / "a.mat").samples, DATA[0])


@matlab_only
def test_fieldtrip(save):
    def fieldtrip(trials, starts):
        times = [
            t + np.arange(x.shape[1]) / 250 for x, t in zip(trials, starts, strict=True)
        ]
        data = {"trial": cell(*trials), "time": cell(*times), "label": cell(*NAMES).T}
        return save(data=data | {"hdr": {"Fs": 1000, "orig": {"nbchan": 3}}})

    trials = read_recording(fieldtrip(DATA, [-0.2] * 4))
    assert (trials.sfreq, trials.tmin, list(trials.ch_names)) == (250, -0.2, NAMES)
    assert_array_equal(trials.samples, DATA)
    assert_array_equal(read_recording(fieldtrip(DATA[:1], [0])).samples, DATA[0])
    with pytest.warns(UserWarning, match="start at times from 0 to 3 s"):
        assert read_recording(fieldtrip(DATA, range(4))).tmin == 0
    with pytest.warns(UserWarning, match=r"cut to the 0\.76 s that all share"):
        trials = read_recording(fieldtrip(DATA[:2], [-0.24, -0.2]))
    assert trials.tmin == -0.2
    assert_array_equal(trials.samples, [DATA[0, :, 10:], DATA[1, :, :190]])
    assert read_recording(fieldtrip(DATA[..., :2], [0] * 4)).n_times == 2
    path = fieldtrip([DATA[0], DATA[1, :, :150]], [0, -0.1])
    with pytest.raises(ValueError, match=r"'data\.trial\[1\]' \(3, 150\)"):
        read_recording(path)
    recording = read_recording(path, variable="data.trial[1]")
    assert (recording.sfreq, recording.tmin) == (250, -0.1)


def test_a_part_of_an_array_keeps_its_channels_names(tmp_path):
    np.savez(tmp_path / "a.npz", data=DATA, sfreq=100, ch_names=NAMES)
    for part, names in ("data[:, 1:]", NAMES[1:]), ("data[1]", NAMES):
        assert read_recording(tmp_path / "a.npz", variable=part).ch_names == list(names)


def structs(fields, *items):
    return np.array(list(items), [(field, object) for field in fields.split()])


def eeglab(samples, *events, xmin=0.0):
    """The fields of a dataset at 100 Hz, whose last channel is an EOG."""
    types = ["EEG", "", "EOG"]
    return {
        "data": samples,
        "srate": 100.0,
        "nbchan": 3,
        "pnts": samples.shape[1],
        "trials": samples[0, 0].size,
        "xmin": xmin,
        "chanlocs": structs("labels type", *zip(NAMES, types, strict=True)),
        "event": structs("type latency duration", *events),
    }


CUES = ("on", 11.0, 0.0), (7, 51.0, []), ("BAD_blink", 71.0, 20.0)


@pytest.mark.parametrize(
    ("name", "outer", "variable"),
    [
        ("a.set", "EEG", None),
        ("a.set", "ALLEEG", None),
        ("a.mat", "ALLEEG", None),
        ("a.mat", "mine", "mine"),
        ("a.mat", "EEG", "EEG.data"),
        ("a.mat", None, None),
    ],
)
def test_an_eeglab_dataset_has_its_events_under_any_name(
    tmp_path, name, outer, variable
):
    fields = eeglab(DATA[0], *CUES, ("boundary", 150.5, 30.0))
    savemat(tmp_path / name, {outer: fields} if outer else fields, appendmat=False)
    with pytest.warns(UserWarning, match="joined from 2 pieces"):
        recording = read_recording(tmp_path / name, variable=variable)
    assert (recording.sfreq, recording.ch_names) == (100, NAMES[:2])
    assert recording.markers == [(10, "on"), (50, "7"), (150, "boundary")]
    assert recording.bad_spans == [(70, 90), (150, 150)]


@pytest.mark.parametrize("length", [200, 150])
@pytest.mark.parametrize("name", ["a.mat", "a.set"])
def test_one_of_eeglabs_datasets_is_named(tmp_path, name, length):
    first, second = eeglab(DATA[0], *CUES), eeglab(DATA[1, :, :length], CUES[0])
    second["srate"] = 200.0
    both = structs(" ".join(first), *(tuple(x.values()) for x in (first, second)))
    savemat(path := tmp_path / name, {"ALLEEG": both}, appendmat=False)
    with pytest.raises(ValueError, match=r"'ALLEEG\[0\]', 'ALLEEG\[1\]': name one"):
        read_recording(path)
    recording = read_recording(path, variable="ALLEEG[1]")
    assert (recording.sfreq, recording.markers) == (200, [(10, "on")])
    assert_array_equal(recording.samples, DATA[1, :2, :length])
    assert len(read_recording(path, variable="ALLEEG.data[0]").markers) == 2


def test_eeglabs_epochs_have_the_code_of_their_event_at_time_0(tmp_path):
    events = [(code, 51.0 + 200 * at, 0.0) for at, code in enumerate("abba")]
    fields = eeglab(DATA.transpose(1, 2, 0), *events, ("key", 90.0, 0.0), xmin=-0.5)
    savemat(path := tmp_path / "a.mat", {"EEG": fields})
    trials = read_recording(path)
    assert (trials.tmin, list(trials.codes)) == (-0.5, list("abba"))
    assert_array_equal(trials.samples, DATA[:, :2])
    with pytest.raises(ValueError, match="the axes 'cte': leave out `axes`"):
        read_recording(path, axes="ect")
    with pytest.warns(UserWarning, match="without its events .* `variable`: 'EEG'"):
        assert read_recording(path, variable="EEG.data[:, :, 0]").n_times == 200
    savemat(path, {"EEG": fields | {"data": "a.fdt"}})
    with pytest.raises(ValueError, match=r"Open the \.set that belongs to its \.fdt"):
        read_recording(path)


@pytest.mark.parametrize(
    ("field", "values"),
    [("fourierspctrm", DATA * 1j), ("powspctrm", DATA), ("z", DATA * 1j)],
)
def test_a_spectrum_is_named_as_the_cause(tmp_path, field, values):
    freqs = np.arange(40 if field == "z" else 200)
    savemat(path := tmp_path / "a.mat", {"freq": {"freq": freqs, field: values}})
    with pytest.raises(ValueError, match=f"'freq.{field}' holds a spectrum.*map_test"):
        read_recording(path)


SECONDS = np.arange(200) / 250


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("times", SECONDS),
        ("t", (5 + SECONDS).astype("f4")[:, None]),
        ("time_ms", 1000 * SECONDS),
        ("timestamps", 1.7e9 + SECONDS),
    ],
)
def test_a_vector_of_times_gives_the_variable_the_axis_and_the_rate(save, name, times):
    path = save(eeg=DATA[0].T, **{name: times})
    recording = read_recording(path)
    assert (recording.sfreq, recording.sfreq_source) == (250, f"the variable {name!r}")
    assert_array_equal(recording.samples, DATA[0])
    assert read_recording(path, variable="eeg[50:]", sfreq=250).n_times == 150
    with pytest.warns(UserWarning, match=f"as 500 Hz, but .*'{name}' runs at 250 Hz"):
        assert read_recording(path, sfreq=500).sfreq == 500


def test_a_vector_of_times_shows_gaps_and_a_wrong_stored_rate(save):
    with pytest.warns(UserWarning, match="25 samples were dropped"):
        recording = read_recording(save(x=DATA[0], t=SECONDS + 0.1 * (SECONDS > 0.399)))
    assert recording.gaps == [(100, pytest.approx(0.1))]
    with pytest.warns(UserWarning, match="'fs' as 100 Hz, but .* runs at 250 Hz"):
        read_recording(save(x=DATA[0], t=SECONDS, fs=100))


def test_times_of_unknown_unit_or_with_both_ends_need_the_rate(save):
    path = save(x=DATA[0], times=1000 * SECONDS)
    with pytest.raises(ValueError, match=r"'times' has no known unit.* `sfreq`"):
        read_recording(path)
    assert read_recording(path, sfreq=250).sfreq == 250
    path = save(x=DATA[0], times=np.linspace(0, 0.8, 200))
    with pytest.warns(UserWarning, match="one sample too far.* `sfreq=250`"):
        read_recording(path)
    assert read_recording(path, sfreq=250).sfreq == 250


def test_the_axis_of_time_need_not_be_the_longest(tmp_path):
    many = np.random.default_rng(2).normal(size=(300, 3, 200))
    np.savez(path := tmp_path / "a.npz", x=many, times=SECONDS - 0.2)
    trials = read_recording(path)
    assert (trials.n_epochs, trials.sfreq, trials.tmin) == (300, 250, -0.2)
    np.savez(path, x=many[:40], time=3.0 * np.arange(40), fs=250)  # The onsets.
    assert read_recording(path).n_epochs == 40


@pytest.mark.parametrize(
    "others",
    [
        {"accel/data": DATA[1, :, :50]},
        {"accel/data": DATA[1]},
        {"accel/raw/data": DATA[1]},
        {"eeg/accel/data": DATA[1]},
        {"accel/gain": 1},
    ],
)
def test_another_group_gives_neither_rate_nor_names(tmp_path, others):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.update({"eeg/data": DATA[0], **others})
        group = "eeg/accel" if "accel" in file["eeg"] else "accel"
        file[group].attrs.update(fs=25, labels=["x", "y", "z"])
        file[f"{group}/times"] = SECONDS
    with pytest.raises(ValueError, match="give `sfreq`"):
        read_recording(path, variable="eeg/data")
    recording = read_recording(path, variable="eeg/data", sfreq=100)
    assert recording.ch_names == ["channel 1", "channel 2", "channel 3"]


def test_an_object_of_version_7_is_named_by_its_class(tmp_path):
    def element(kind, content):
        padding = bytes(-len(content) % 8)
        return struct.pack("<II", kind, len(content)) + content + padding

    savemat(path := tmp_path / "a.mat", {"id": np.arange(6, dtype="u4")})
    header, inner = path.read_bytes()[:128], path.read_bytes()[128:]
    names = b"".join(element(1, text) for text in (b"traces", b"MCOS", b"table"))
    flags = element(6, struct.pack("<II", 17, 0))
    path.write_bytes(header + element(14, flags + names + inner))
    with pytest.raises(ValueError, match="holds a MATLAB table"):
        read_recording(path)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (DATA[0] * 1j, {}, "the array holds a spectrum or complex coefficients"),
        (np.zeros((3, 0)), {}, r"must hold samples; got the shape \(3, 0\)"),
        (np.float64(1), {}, "must hold samples"),
        (DATA, {"axes": "ct"}, r"a letter for each axis of the shape \(4, 3, 200\)"),
        (DATA, {"axes": "cct"}, "`axes` must have one t"),
        (DATA, {"axes": (0, 1, 2)}, "`axes` must have one t"),
        (DATA, {"variable": 1}, "`variable` must be one name"),
        (DATA, {"variable": "[4]"}, "index in `variable` must pick a part"),
        (DATA, {"variable": "[:,:,::2]"}, "index in `variable` must pick a part"),
        (DATA, {"variable": "[:,:,:,0]"}, "index in `variable` must pick a part"),
        (DATA, {"variable": "[2:0]"}, "index in `variable` must pick a part"),
        (DATA, {"marker_channel": "1"}, "epochs have no markers"),
    ],
)
def test_refusals(npy, array, options, message):
    with pytest.raises(ValueError, match=message):
        read_recording(npy(array), sfreq=100, **options)


@pytest.mark.parametrize("option", [{"axes": "tc"}, {"variable": "a"}])
def test_options_for_arrays_are_not_ignored_elsewhere(write, option):
    with pytest.raises(ValueError, match=r"is only for \.npy"):
        read_recording(write("a\n1\n2\n"), sfreq=1, **option)


def test_files_that_are_not_what_their_names_say(write):
    for name, kind in [("a.npy", "NumPy array"), ("a.npz", "NumPy archive")]:
        with pytest.raises(ValueError, match=f"this is no {kind}"):
            read_recording(write("time,O1\n0,1\n", name))
    with pytest.raises(ValueError, match="this is no MATLAB file"):
        read_recording(write(bytes(range(256)), "a.mat"))
    # MATLAB's `save -ascii` writes a table.
    assert read_recording(write(" 1.5\n 2.5\n", "a.mat"), sfreq=1).n_times == 2


def test_nothing_is_unpickled(npy, tmp_path):
    class Trap:
        def __reduce__(self):
            return pytest.fail, ("unpickled",)

    trap = np.array([Trap()] * 200)
    with pytest.raises(ValueError, match="Python objects"):
        read_recording(npy(trap), sfreq=1)
    np.savez(tmp_path / "a.npz", x=DATA[0], fs=trap, ch_names=trap[:3])
    assert read_recording(tmp_path / "a.npz", sfreq=1).n_times == 200


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(share=st.floats(0.05, 0.999))
def test_a_file_that_is_cut_off_says_so(save, npy, share):
    for path in save(x=DATA[0]), npy(DATA[0]):
        content = path.read_bytes()
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(ValueError, match="cut off"):
            read_recording(path, sfreq=1)


def test_the_limit_of_size_is_checked_before_unpacking(save, monkeypatch):
    path = save(x=np.zeros((2, 10_000)), fs=100)
    monkeypatch.setattr(errors, "MAX_BYTES", 100_000)
    for owner, name in [(matlab, "loadmat"), (np.lib.format, "read_array")]:
        monkeypatch.setattr(owner, name, pytest.fail)
    with pytest.raises(ValueError, match=r"unpacked .* at most .* got 160,\d+ bytes"):
        read_recording(path)


def test_an_archive_whose_array_claims_more_than_it_holds(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with (
        zipfile.ZipFile(tmp_path / "a.npz", "w") as archive,
        archive.open("x.npy", "w") as file,
    ):
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match="cut off: it has 128 of 8,000,000,000,128"):
        read_recording(tmp_path / "a.npz")


def test_version_7_3_stays_in_its_file_and_within_its_limit(tmp_path, monkeypatch):
    path = tmp_path / "a.mat"
    save_hdf5(tmp_path / "b.mat", {"y": DATA[1]})
    save_hdf5(path, {"x": DATA[0], "c": cell(1, 2, 3)})
    with h5py.File(path, "r+") as file:
        file["y"] = h5py.ExternalLink(tmp_path / "b.mat", "y")
    assert_array_equal(read_recording(path, sfreq=1).samples, DATA[0])
    monkeypatch.setattr(matlab, "MAX_PARTS", 5)
    with pytest.raises(ValueError, match="at most 5 cells and fields"):
        read_recording(path, sfreq=1)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="`matlab` extra"):
        read_recording(path, sfreq=1)


@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_vector_of_times_gives_epochs_their_origin(tmp_path, per_second):
    path, times = tmp_path / "a.mat", (np.arange(200) / 100 - 0.5) * per_second
    savemat(path, {"x": DATA.transpose(1, 2, 0), "fs": 100, "times": times})
    assert read_recording(path, variable="x", axes="cte").tmin == -0.5
    assert read_recording(path, variable="x[:, 75:]", axes="cte").tmin == 0.25
    both_ends = np.linspace(-0.22, 1.78, 200) * per_second
    savemat(path, {"x": DATA, "fs": 100, "times": both_ends})
    assert read_recording(path, variable="x", axes="ect").tmin == -0.22
    savemat(path, {"x": DATA, "fs": 100, "times": np.arange(1, 201)})  # No times.
    with pytest.warns(UserWarning, match="'times' counts neither seconds nor milli"):
        assert read_recording(path, variable="x", axes="ect").tmin == 0


@pytest.mark.parametrize("codes", [[1, 2, 2, 1], ["1", "rest", "rest", "1"]])
def test_a_variable_gives_epochs_their_codes(tmp_path, codes):
    np.savez(path := tmp_path / "a.npz", X=DATA, y=codes, z=[1, 2], fs=100)
    chosen = read_recording(path, marker_channel="y").select(1)
    assert_array_equal(chosen.samples[:], DATA[[0, 3]])
    with pytest.raises(ValueError, match="each of the 4 epochs"):
        read_recording(path, marker_channel="z")
    with pytest.raises(ValueError, match="name it in `marker_channel`"):
        read_recording(path).select(1)


@pytest.mark.parametrize(
    ("tag", "damaged"),
    [
        ((9, DATA.nbytes), (8, DATA.nbytes)),  # No such type.
        ((9, DATA.nbytes), (14, DATA.nbytes)),  # An array in place of numbers.
        ((6, 8, 6), (6, 8, 6 + 2048)),  # Complex, with no imaginary part.
        ((5, 8, 1, 3), (5, 8, 10**9, 3)),  # Cells that are not there.
    ],
)
def test_tags_that_would_crash_scipy_are_refused(tmp_path, tag, damaged):
    savemat(path := tmp_path / "a.mat", {"x": DATA, "chan": cell(*NAMES), "fs": 100})
    old, new = (np.array(each, "u4").tobytes() for each in (tag, damaged))
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(ValueError, match=r"the MATLAB file is .*damaged"):
        read_recording(path, axes="ect")


def test_plain_hdf5_with_its_attributes(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["unit/raw/eeg"], file["unit/raw/other"] = DATA, DATA[0]
        file["unit"].attrs.update({"sampling rate": 250, "nothing": h5py.Empty("f")})
        file["unit/raw/other"].attrs.update(fs=100, ch_names=NAMES[::-1])
        file["unit/raw/channels"] = NAMES
    with pytest.raises(ValueError, match=r"`variable`.*'unit\.raw\.eeg' \(4, 3, 200\)"):
        read_recording(path)
    trials = read_recording(path, variable="/unit/raw/eeg[1:]")
    assert (trials.sfreq, trials.ch_names) == (250, NAMES)
    assert_array_equal(trials.samples, DATA[1:])
    other = read_recording(path, variable="unit.raw.other")
    assert (other.sfreq, other.ch_names) == (100, NAMES[::-1])


def test_a_matlab_table_is_named_as_the_cause(tmp_path):
    save_hdf5(path := tmp_path / "a.mat", {"traces": np.arange(6), "fs": 100})
    with h5py.File(path, "r+") as file:
        kind = np.bytes_("table")
        file["traces"].attrs.update(MATLAB_class=kind, MATLAB_object_decode=3)
    with pytest.raises(ValueError, match=r"holds a MATLAB table.* `writetable`"):
        read_recording(path)


def test_a_part_of_a_large_array_costs_about_what_is_kept(tmp_path, npy):
    large = np.random.default_rng(0).integers(-99, 99, (16, 100_000)).astype(float)
    save_hdf5(mat := tmp_path / "a.mat", {"x": large, "c": cell(*large[:8, None])})
    for path, options, expected in [
        (npy(large), {"channels": list(map(str, range(2, 17)))}, large[1:]),
        (mat, {"variable": "x[2:4, 9:-9]"}, large[2:4, 9:-9]),
        (mat, {"variable": "c[-1]"}, large[7:8]),
    ]:
        tracemalloc.start()
        recording = read_recording(path, sfreq=1, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < large.nbytes / 4
        assert_array_equal(recording.samples, expected)


@matlab_only
def test_names_that_only_resemble_a_toolbox(save):
    recording = read_recording(save(trial=DATA[0], nbchan=3, fs=100))
    assert_array_equal(recording.samples, DATA[0])


def test_values_that_hold_no_array_are_passed_over(tmp_path):
    savemat(path := tmp_path / "a.mat", {"x": DATA[0], "mask": sparse.eye(200)})
    assert read_recording(path, sfreq=1).n_times == 200
    # MATLAB writes an empty cell as an array without a length.
    savemat(path, {"x": DATA[0], "c": cell(np.empty((0, 0)))})
    path.write_bytes(path.read_bytes()[:-56] + struct.pack("<II", 14, 0))
    content = bytearray(path.read_bytes())
    content[-52:-48] = struct.pack("<I", 48)
    path.write_bytes(content)
    assert read_recording(path, sfreq=1).n_times == 200
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.update(x=DATA[0], nothing=h5py.Empty("f"))
    assert read_recording(path, sfreq=1).n_times == 200


def test_times_that_restart_or_are_no_clock_give_no_rate(save):
    with pytest.raises(ValueError, match="does not state the sampling rate"):
        read_recording(save(x=DATA[0], t=DATA[1, 0]), variable="x")
    path = save(x=DATA[0], t=np.where(SECONDS < 0.6, SECONDS, SECONDS - 0.012))
    with pytest.warns(UserWarning, match="taken as consecutive"):
        assert read_recording(path, sfreq=250).sfreq == 250
