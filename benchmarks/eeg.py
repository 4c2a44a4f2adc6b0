"""The time and memory of `pin_dist.eeg`.

    python benchmarks/eeg.py [streaming] [pooling] [release]

`streaming` needs 7.4 GB in the temporary folder, and `release` the git history.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import warnings
import zipfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
from measure import peak_bytes, print_table, run, seconds, show_bytes, show_time, size

from pin_dist import eeg

ROOT = Path(__file__).parents[1]
LAST_RELEASE = "e70eeb7"

CHANNELS, SFREQ, HOUR = size(256, 2), 1000, size(3600, 600)
ANALYSES = {
    "`csm_spectrum`": eeg.csm_spectrum,
    "`detect_response`": partial(eeg.detect_response, stimulus=8),
    "the same, `search=0.1`": partial(eeg.detect_response, stimulus=8, search=0.1),
    "the same, and `joint_test`": lambda *data, **options: eeg.detect_response(
        *data, stimulus=8, search=0.1, **options
    ).joint_test(),
    "eight stimuli": partial(
        eeg.detect_response, stimulus=np.arange(8) * 1.1 + 7.6, harmonics=1
    ),
}


def write_recording(folder: Path, source: str, duration: int) -> object:
    """Write noise in single precision, and open it without loading it."""
    noise = np.random.default_rng(0).standard_normal((CHANNELS, 60 * SFREQ), np.float32)
    # The channels take turns, since noise that repeats would be a response.
    minutes = (np.roll(noise, at, axis=0) for at in range(duration // 60))
    if source == "memory map":
        shape = (CHANNELS, duration * SFREQ)
        path = folder / "noise.npy"
        samples = np.lib.format.open_memmap(path, "w+", np.float32, shape)
        for at, minute in enumerate(minutes):
            samples.reshape(CHANNELS, -1, 60 * SFREQ)[:, at] = minute
        samples.flush()
        return np.load(path, mmap_mode="r")
    info, pieces = mne.create_info(CHANNELS, SFREQ, "eeg"), []
    with mne.use_log_level("error"):
        for at, minute in enumerate(minutes):
            mne.io.RawArray(minute, info).save(path := folder / f"{at}_raw.fif")
            pieces.append(mne.io.read_raw(path))
        path = folder / "noise_raw.fif"
        mne.concatenate_raws(pieces).set_annotations(None).save(path)
        return mne.io.read_raw(path)


def analyse(source: str, duration: int) -> list[tuple[int, float]]:
    """Return the peak memory of each analysis, and then its time with tables built."""
    with tempfile.TemporaryDirectory() as folder:
        data = write_recording(Path(folder), source, duration)
        works = [partial(each, data, SFREQ, segment=2) for each in ANALYSES.values()]
        return [(peak_bytes(work), seconds(work)) for work in works]


def streaming() -> None:
    """256 channels at 1 kHz, from a file that is not loaded."""
    rows = []
    for source in "memory map", "unloaded `Raw`":
        results = ANALYSES, analyse(source, HOUR // 10), analyse(source, HOUR)
        for name, (_, short), (peak, long) in zip(*results, strict=True):
            times = show_time(short), show_time(long), f"{long / short:.1f}"
            rows.append([source, name, *times, show_bytes(peak)])
    header = "Source", "Analysis", "6 min", "60 min", "Ratio", "Memory, 60 min"
    print_table(header, rows, labels=2)


def pooling() -> None:
    """Eight epochs of 60 s and 64 channels at 512 Hz, beside the test across them."""
    epochs = np.random.default_rng(0).standard_normal((8, size(64, 2), 60 * 512))

    def row(pool: bool) -> list[object]:
        options = {"stimulus": 1.2, "harmonics": 14, "ignore": 6, "pool": pool}
        work = partial(eeg.detect_response, epochs, 512, **options)
        return [pool, show_bytes(peak_bytes(work)), show_time(seconds(work))]

    print_table(["`pool`", "Memory", "Time"], map(row, (False, True)))


#: Each case has the shape of its samples at 256 Hz, and what is done with them.
CASES = {
    "5 s of 8 channels at 10 Hz": ((8, 1280), "detect(x, stimulus=10)"),
    "the same, and `joint_test`": ((8, 1280), "detect(x, stimulus=10).joint_test()"),
    "5 s at 17 Hz, and `joint_test`": (
        (8, 1280),
        "detect(x, stimulus=17).joint_test()",
    ),
    "24 s, segments stated": (
        (8, 6144),
        "detect(x, stimulus=7, harmonics=5, segment=2)",
    ),
    "100 epochs of 64 channels": ((100, 64, 512), "detect(x, stimulus=7)"),
    "their spectrum": ((100, 64, 512), "spectrum(x)"),
    "10 min of 64 channels": ((64, 153_600), "detect(x, stimulus=7)"),
    "that, and `joint_test`": ((64, 153_600), "detect(x, stimulus=7).joint_test()"),
    "its spectrum": ((64, 153_600), "spectrum(x, segment=2)"),
}
TIMER = """
import functools, json, sys, time, tracemalloc, warnings, numpy
from pin_dist import eeg
warnings.simplefilter("ignore")
detect = functools.partial(eeg.detect_response, sfreq=256)
spectrum = functools.partial(eeg.csm_spectrum, sfreq=256)
shape, call, repeats = json.loads(sys.argv[1])
x, times = numpy.random.default_rng(0).standard_normal(shape), []
for _ in range(repeats):
    start = time.process_time()
    eval(call)
    times.append(time.process_time() - start)
tracemalloc.start()
eval(call)
print(json.dumps([min(times[1:]), times[0], tracemalloc.get_traced_memory()[1]]))
"""


def release() -> None:
    """Processor time and memory, over those of the last release. The two take turns."""
    command = ["git", "archive", "--format=zip", LAST_RELEASE, "pin_dist"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        print("Skipped: the last release is not in this copy's git history.\n")
        return

    def measure(tree: Path | str, case: object) -> list[float]:
        output = subprocess.check_output(
            [sys.executable, "-c", TIMER, json.dumps(case)],
            cwd=tree,
            env=os.environ | {"PYTHONPATH": str(tree)},
        )
        return json.loads(output)

    def row(name: str, old: str) -> list[str]:
        case = *CASES[name], size(12, 2)
        turns = [[measure(t, case) for t in (ROOT, old)] for _ in range(size(3, 1))]
        now, before = np.min(turns, axis=0)
        return [name, show_time(now[0]), *(f"{x:.2f}" for x in now / before)]

    with tempfile.TemporaryDirectory() as old:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(old)
        rows = (row(name, old) for name in list(CASES)[: size(len(CASES), 1)])
        print_table(["Work", "Time", "Ratio", "First call", "Memory"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # The long recording repeats its noise.
    run(streaming, pooling, release)
