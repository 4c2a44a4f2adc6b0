"""One recording gives the same channels, markers and result from every format."""

import warnings

import edfio
import h5py
import mne
import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import savemat

from pin_dist.eeg import detect_response, read_recording
from tests.io.test_arrays import cell, save_hdf5
from tests.io.test_xdf import stream, xdf

SECONDS = 12


def save_table(path, rows, rate):
    header = f"# fs = {rate}\n" + ",".join(rows)
    np.savetxt(
        path, np.transpose([*rows.values()]), "%.6f", ",", header=header, comments=""
    )


def save_plain_hdf5(path, rows, rate):
    with h5py.File(path, "w") as file:
        file["eeg"] = [*rows.values()]
        file["eeg"].attrs.update(fs=rate, ch_names=list(rows))


def save_edf(path, rows, rate):
    edf, signal = edfio.Edf, edfio.EdfSignal
    if path.suffix == ".bdf":
        edf, signal = edfio.Bdf, edfio.BdfSignal
    edf([signal(row, rate, label=name) for name, row in rows.items()]).write(path)


def save_xdf(path, rows, rate):
    times, channels = np.arange(SECONDS * rate) / rate, [(n, "", "") for n in rows]
    values = np.transpose([*rows.values()])
    path.write_bytes(xdf(stream("amp", "EEG", rate, times, values, channels)))


def save_brainvision(path, rows, rate):
    np.transpose([*rows.values()]).astype("<f4").tofile(path.with_suffix(".eeg"))
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    start = "Brain Vision Data Exchange {} Version 1.0\n" + common
    path.with_suffix(".vmrk").write_text(
        start.format("Marker File,") + "[Marker Infos]"
    )
    path.write_text(
        start.format("Header File") + "MarkerFile=a.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(rows)}\n"
        f"SamplingInterval={1e6 / rate}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\n"
        + "".join(f"Ch{at}={name},,1,uV\n" for at, name in enumerate(rows, 1))
    )


def save_eeglab(path, rows, rate):
    content = {"data": [*rows.values()], "srate": float(rate), "nbchan": len(rows)}
    content |= {"pnts": SECONDS * rate, "trials": 1, "event": []}
    content["chanlocs"] = np.array([(name,) for name in rows], [("labels", object)])
    savemat(path, content, appendmat=False)


def as_raw(rows, rate):
    info = mne.create_info(list(rows), rate, "eeg")
    return mne.io.RawArray(1e-6 * np.array([*rows.values()]), info, verbose="error")


def as_matlab(rows, rate):
    return {"x": np.array([*rows.values()]), "fs": rate, "chan": cell(*rows)}


WRITERS = {
    "a.csv": save_table,
    "a.npz": lambda p, rows, fs: np.savez(p, x=[*rows.values()], fs=fs, chan=[*rows]),
    "a.mat": lambda path, *content: savemat(path, as_matlab(*content)),
    "73.mat": lambda path, *content: save_hdf5(path, as_matlab(*content)),
    "a.h5": save_plain_hdf5,
    "a.edf": save_edf,
    "a.bdf": save_edf,
    "a.xdf": save_xdf,
    "a.vhdr": save_brainvision,
    "a.set": save_eeglab,
    "a_raw.fif": lambda path, *content: as_raw(*content).save(path, verbose="error"),
}


@settings(max_examples=12, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    rate=st.sampled_from([100, 128, 250]),
    seed=st.integers(0, 99),
    clock=st.sampled_from(["time", "A"]),
    counter=st.sampled_from(["Sample Index", "B"]),
    trigger=st.sampled_from(["Trigger", "Marker", "STI 014", "C"]),
    events=st.dictionaries(st.integers(0, 10), st.integers(1, 9), min_size=1),
    order=st.permutations(range(5)),
)
def test_every_format_gives_the_same(
    tmp_path_factory, rate, seed, clock, counter, trigger, events, order
):
    ticks = np.arange(SECONDS * rate)
    eeg = np.random.default_rng(seed).normal(0, 20, (2, ticks.size))
    eeg[0] += 9 * np.cos(2 * np.pi * 7 * ticks / rate)
    codes = np.zeros(ticks.size)
    for second, code in events.items():
        codes[second * rate :][:3] = code
    rows = {"O1": eeg[0], "O2": eeg[1], clock: ticks / rate}
    rows |= {counter: ticks % 64.0, trigger: codes}
    rows = dict(list(rows.items())[at] for at in order)
    names = [name for name in rows if name in {"O1", "O2"}]
    markers = sorted((second * rate, str(code)) for second, code in events.items())
    options = {"stimulus": 7, "segment": 1, "harmonics": 1}
    expected = detect_response([rows[name] for name in names], rate, **options)

    folder = tmp_path_factory.mktemp("formats")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out ('[ABC]',? ?)+:")
        sources = {"Raw": as_raw(rows, rate)}
        for name, save in WRITERS.items():
            save(folder / name, rows, rate)
            sources[name] = recording = read_recording(folder / name)
            assert (recording.sfreq, recording.markers) == (rate, markers), name
        for name, source in sources.items():
            found = detect_response(source, **options)
            assert found.ch_names == names, name
            # EDF's 16 bits round each sample by a hundred-thousandth of its range.
            assert_allclose(found.csm, expected.csm, atol=1e-3, err_msg=name)
