"""Speed, memory and false alarms of `pin_dist.eeg`.

    python benchmarks/eeg.py [speed] [memory] [false-alarms]

With no argument it prints all three tables. `memory` writes two files of 3.7 GB, one
after the other, to the temporary folder.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import fft

from pin_dist import eeg

CHANNELS, SFREQ, HOUR = 256, 1000, 3600


class Timing(NamedTuple):
    """Seconds for the same work, in one run."""

    work: str
    peer: str
    first: float
    ours: float
    theirs: float
    peak_bytes: int


class Streaming(NamedTuple):
    """One analysis of a file that is not loaded."""

    source: str
    analysis: str
    minutes: float
    seconds: float
    peak_bytes: int


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory allocated at once. Mapped pages of a file are not allocations."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def spectrum_speed(n_epochs: int = 100, repeats: int = 9) -> Timing:
    """Time a spectrum with p-values against the FFT alone, turn about."""
    data = np.random.default_rng(0).standard_normal((n_epochs, 64, 512))
    works = (lambda: eeg.csm_spectrum(data, 256), lambda: fft.rfft(data))
    first = seconds(works[0])
    ours, theirs = np.min([list(map(seconds, works)) for _ in range(repeats)], axis=0)
    work = f"csm_spectrum, {n_epochs} x 64 x 512"
    return Timing(work, "scipy.fft.rfft", first, ours, theirs, peak_bytes(works[0]))


def itc_speed(n_freqs: int = 20) -> Timing:
    """Time against MNE's ITC at some frequencies, which also resolves time."""
    data = np.random.default_rng(0).standard_normal((100, 64, 512))
    freqs = np.linspace(6, 44, n_freqs)

    def ours() -> object:
        return eeg.csm_spectrum(data, 256, freqs=freqs)

    def theirs() -> object:
        return mne.time_frequency.tfr_array_morlet(
            data, 256, freqs, output="itc", verbose="error"
        )

    first, best = seconds(ours), min(seconds(ours) for _ in range(5))
    work = f"csm_spectrum, 100 x 64 x 512, {n_freqs} frequencies"
    peer = "MNE's tfr_array_morlet ITC"
    return Timing(work, peer, first, best, seconds(theirs), peak_bytes(ours))


def write_recording(folder: Path, source: str, duration: int) -> object:
    """Write noise in single precision, and open it without loading it."""
    minute = np.random.default_rng(0).standard_normal(
        (CHANNELS, 60 * SFREQ), np.float32
    )
    if source == "memory map":
        shape = (CHANNELS, duration * SFREQ)
        path = folder / "noise.npy"
        samples = np.lib.format.open_memmap(path, "w+", np.float32, shape)
        samples.reshape(CHANNELS, -1, 60 * SFREQ)[:] = minute[:, np.newaxis]
        samples.flush()
        return np.load(path, mmap_mode="r")
    info = mne.create_info(CHANNELS, SFREQ, "eeg")
    with mne.use_log_level("error"):
        mne.io.RawArray(minute, info).save(folder / "minute_raw.fif")
        pieces = [
            mne.io.read_raw(folder / "minute_raw.fif") for _ in range(duration // 60)
        ]
        mne.concatenate_raws(pieces).set_annotations(None).save(
            folder / "noise_raw.fif"
        )
        return mne.io.read_raw(folder / "noise_raw.fif")


def streaming(source: str, duration: int = HOUR) -> list[Streaming]:
    """Analyse 256 channels at 1 kHz from a "memory map" or an "unloaded Raw"."""
    with tempfile.TemporaryDirectory() as folder:
        data = write_recording(Path(folder), source, duration)
        options = {"data": data, "sfreq": SFREQ, "segment": 2}
        analyses = {
            "csm_spectrum": lambda: eeg.csm_spectrum(**options),
            "detect_response": lambda: eeg.detect_response(**options, stimulus=8),
            "with search=0.1": lambda: eeg.detect_response(
                **options, stimulus=8, search=0.1
            ),
        }
        rows = []
        for name, work in analyses.items():
            peak = peak_bytes(work)  # Also builds the tables, which are not timed.
            rows.append(Streaming(source, name, duration / 60, seconds(work), peak))
        return rows


def spectrum_false_alarms(studies: int = 40_000) -> dict[str, list[float]]:
    """The share of p-values below 0.05 on noise: in the first bin, and in the rest."""
    white = np.random.default_rng(1).standard_normal((studies, 1, 12 * 64))
    walk = white.cumsum(axis=-1)
    cases = {
        "white noise": (white, {}),
        "white noise, detrend=None": (white, {"detrend": None}),
        "random walk": (walk, {}),
        "random walk, window='hann'": (walk, {"window": "hann"}),
        "random walk, detrend=None": (walk, {"detrend": None}),
        "noise on a ramp": (white + 0.02 * np.arange(12 * 64), {}),
        "noise on a ramp, detrend=None": (
            white + 0.02 * np.arange(12 * 64),
            {"detrend": None},
        ),
    }
    rates = {}
    for name, (data, options) in cases.items():
        passed = eeg.csm_spectrum(data, 64, segment=1, **options).pvalue < 0.05
        rates[name] = [passed[..., 0].mean(), passed[..., 1:].mean()]
    return rates


def search_false_alarms(studies: int = 4000) -> dict[str, list[float]]:
    """The share of noise recordings with a detection, the search paid for or not."""
    rng = np.random.default_rng(2)
    cases = {
        "1 channel, 1 harmonic, 12 segments": ((1, 12 * 128), 1, 2),
        "1 channel, 1 harmonic, 5 segments": ((1, 5 * 128), 1, 2),
        "8 channels, 3 harmonics, 12 segments": ((8, 12 * 128), 3, 2),
        "2 channels, 3 harmonics, 100 segments": ((2, 100 * 128), 3, 2),
        "2 channels, 3 harmonics, 30 epochs": ((30, 2, 128), 3, None),
    }
    rates = {}
    for name, (shape, harmonics, segment) in cases.items():
        options = {"sfreq": 64, "harmonics": harmonics, "segment": segment}
        hits = []
        for _ in range(studies):
            data = rng.standard_normal(shape)
            paid = eeg.detect_response(data, stimulus=8, search=0.2, **options)
            unpaid = eeg.detect_response(data, stimulus=paid.stimulus, **options)
            hits.append([paid.detected.any(), unpaid.detected.any()])
        rates[name] = np.mean(hits, axis=0).tolist()
    return rates


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def print_speed() -> None:
    rows = [
        [
            row.work,
            *(f"{1e3 * time:.0f} ms" for time in (row.first, row.ours)),
            f"{row.peer}, {1e3 * row.theirs:.0f} ms",
            f"{row.ours / row.theirs:.2g}",
        ]
        for row in (spectrum_speed(), spectrum_speed(1000), itc_speed())
    ]
    print_table(["Work", "First call", "Later", "Peer", "Time over the peer's"], rows)


def print_memory() -> None:
    rows = [
        [
            *short[:2],
            *(f"{row.seconds:.2g} s" for row in (short, long)),
            f"{long.seconds / short.seconds:.1f}",
            f"{long.peak_bytes / 1e6:.0f} MB",
        ]
        for source in ("memory map", "unloaded Raw")
        for short, long in zip(
            streaming(source, HOUR // 10), streaming(source), strict=True
        )
    ]
    print_table(
        ["Source", "Analysis", "6 min", "60 min", "Ratio", "Peak, 60 min"], rows
    )


def print_false_alarms() -> None:
    tables = {
        ("Data", "First bin", "Other bins"): spectrum_false_alarms,
        ("search=0.2", "Any detection", "If it were not paid for"): search_false_alarms,
    }
    for header, measure in tables.items():
        rows = [
            [name, *map("{:.1%}".format, rates)] for name, rates in measure().items()
        ]
        print_table(list(header), rows)


if __name__ == "__main__":
    parts = {
        "speed": print_speed,
        "memory": print_memory,
        "false-alarms": print_false_alarms,
    }
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
