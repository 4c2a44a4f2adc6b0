"""Time the reading of a 100 MB table against `numpy.loadtxt` on the same file.

Run ``python benchmarks/reading.py [megabytes]``. The peer gets the layout for free,
and only converts numbers; `read_recording` also finds the layout, the rate, dropped
samples and markers. A German export is timed against the peer's plain file, since
`loadtxt` cannot read it.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pin_dist import eeg

CHANNELS = 8
SFREQ = 256
BYTES_PER_ROW = 70
REPEATS = 3


class Measurement(NamedTuple):
    """One form of the table: best times in seconds, sizes in MB."""

    work: str
    size: float
    seconds: float
    peak: float
    peer_seconds: float
    peer_peak: float

    @property
    def ratio(self) -> float:
        """How many times as fast as the peer."""
        return self.peer_seconds / self.seconds


def measure(megabytes: float = 100) -> list[Measurement]:
    """Time each form of a table of about this size, and trace its peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        files = write_tables(Path(folder), round(megabytes * 1e6 / BYTES_PER_ROW))
        plain = next(iter(files.values()))
        peer = profile(lambda: np.loadtxt(plain, delimiter=",", skiprows=1))
        return [
            Measurement(
                work,
                path.stat().st_size / 1e6,
                *profile(lambda path=path: eeg.read_recording(path)),
                *peer,
            )
            for work, path in files.items()
        ]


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


def profile(work: Callable[[], object]) -> tuple[float, float]:
    """The best time, and the peak memory of a further run, which tracing slows."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def main() -> None:
    print(
        "| Table | MB | Seconds | Times as fast as `loadtxt` | Peak MB | Its peak MB |"
    )
    print("|---|---|---|---|---|---|")
    for row in measure(*map(float, sys.argv[1:])):
        print(
            f"| {row.work} | {row.size:.0f} | {row.seconds:.1f} | {row.ratio:.2f} "
            f"| {row.peak:.0f} | {row.peer_peak:.0f} |"
        )


if __name__ == "__main__":
    main()
