"""Long recordings in `pin_dist.eeg`.

    python benchmarks/eeg.py

It needs 7.4 GB in the temporary folder.
"""

import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
from measure import peak_bytes, print_table, run, seconds, show_bytes, show_time

from pin_dist import eeg

CHANNELS, SFREQ, HOUR = 256, 1000, 3600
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


if __name__ == "__main__":
    run(streaming)
