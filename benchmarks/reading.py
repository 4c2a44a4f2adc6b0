"""The reading of a 100 MB table and of parts of large arrays.

    python benchmarks/reading.py

It is also the part `reading` of `speed.py`.

The peer gets the layout for free, and only converts numbers; `read_recording` also
finds the layout, the rate, dropped samples and markers. A German export is timed
against the peer's plain file, since `loadtxt` cannot read it.
"""

import tempfile
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from measure import peak_bytes, print_table, run, seconds, show_bytes, show_time, size

import pin_dist

CHANNELS, SFREQ = 8, 256
ROWS = size(1_430_000, 3000)
TURNS = size(3, 1)


def write_tables(folder: Path, rows: int) -> dict[str, Path]:
    """A headset's export with jittering timestamps, and a spreadsheet's copy of it."""
    rng = np.random.default_rng(1)
    index = np.arange(rows)
    times = 5000 + index / SFREQ + rng.exponential(0.002, rows)
    columns = [times, *rng.normal(0, 50, (CHANNELS, rows)), index % 1000 == 0]
    plain, german = folder / "plain.csv", folder / "german.csv"
    np.savetxt(
        plain,
        np.column_stack(columns),
        fmt=["%.3f"] * (1 + CHANNELS) + ["%d"],
        delimiter=",",
        header=",".join(["time", *(f"E{k}" for k in range(CHANNELS)), "marker"]),
        comments="",
    )
    text = plain.read_text().replace(",0\n", ",\n").replace(",1\n", ",Reiz\n")
    german.write_text(text.translate(str.maketrans(",.", ";,")), newline="\r\n")
    return {"commas": plain, "semicolons, decimal commas, text markers": german}


def reading() -> None:
    """A table of 1.4 million rows and 10 columns, against `numpy.loadtxt`."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        files = write_tables(Path(folder), ROWS)
        peer = partial(np.loadtxt, files["commas"], delimiter=",", skiprows=1)
        for name, path in files.items():
            work = partial(pin_dist.eeg.read_recording, path)
            turns = [(seconds(work), seconds(peer)) for _ in range(TURNS)]
            ours, theirs = np.min(turns, axis=0)
            length, peak = map(show_bytes, (path.stat().st_size, peak_bytes(work)))
            rows.append([name, length, f"{theirs / ours:.2f}", show_time(ours), peak])
    print_table(["Table", "Size", "Times as fast", "Time", "Memory"], rows)
    parts_of_arrays()


def parts_of_arrays() -> None:
    """The memory that a part of a 512 MB array takes, against loading all of it."""
    array = np.random.default_rng(1).standard_normal((64, size(10**6, 50_000)))
    with tempfile.TemporaryDirectory() as folder:
        npy, mat = Path(folder, "a.npy"), Path(folder, "a.mat")
        np.save(npy, array)
        with h5py.File(mat, "w", userblock_size=512) as file:
            file["x"] = array.T
        with mat.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        read = partial(pin_dist.eeg.read_recording, sfreq=SFREQ)
        channels = list(map(str, range(1, 64)))
        parts = {
            "63 of 64 channels of a `.npy`": partial(read, npy, channels=channels),
            "25 MB of a MATLAB 7.3 array": partial(read, mat, variable="x[:, :48828]"),
            "`numpy.load` of the whole array": partial(np.load, npy),
        }
        rows = [[name, show_bytes(peak_bytes(work))] for name, work in parts.items()]
    print_table(["Part", "Memory"], rows)


if __name__ == "__main__":
    run(reading)
