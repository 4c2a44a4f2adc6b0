"""Two real studies, each analysed by its recipe and by its field's usual test.

    python benchmarks/studies.py [oddball] [assr]

They need MNE, and the folder of public recordings in PIN_DIST_DATA.
docs/public-recordings.md says what goes into that folder.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from measure import print_table, public_data, run
from scipy import fft, stats

from pin_dist import eeg

ODDBALL, BASE, SECONDS = 1.2, 6, 15
RATES = np.arange(81, 96, 2)


def summed_amplitude_z(trials: eeg.Trials) -> Any:
    """The field's test: the z of the summed harmonics among their neighbours."""
    amplitudes = np.abs(fft.rfft(trials.samples[:].mean(axis=0)))
    bins = [round(k * ODDBALL * SECONDS) for k in range(1, 15) if k % 5]
    sums = amplitudes[:, np.add.outer(bins, np.arange(-9, 10))].sum(axis=1)
    neighbours = np.delete(sums, [8, 9, 10], axis=1)
    return (sums[:, 9] - neighbours.mean(axis=1)) / neighbours.std(axis=1, ddof=1)


def oddball() -> None:
    """Channels found, of 64, in eight sequences of 15 s."""
    if not (path := public_data("oddball/example-epo.fif")):
        return
    epochs = eeg.read_recording(path).crop(0, SECONDS)

    def found(codes: list[str]) -> Iterator[tuple[str, Any]]:
        trials = epochs.select(codes)
        options = {"stimulus": ODDBALL, "harmonics": 14, "ignore": BASE}
        across = eeg.detect_response(trials, **options)
        pooled = eeg.detect_response(trials, pool=True, **options)
        summed = pooled.combine_harmonics()
        yield "Across the sequences; Holm", across.detected.any(axis=1)
        yield "`pool=True`; Holm", pooled.detected.any(axis=1)
        yield "the same, with `combine_harmonics()`", summed.detected
        yield "the same, uncorrected at 0.001", summed.pvalue < 0.001
        yield "z of the summed amplitudes above 3.1", summed_amplitude_z(trials) > 3.1

    faces = dict(found([code for code in epochs.codes if int(code) < 200]))
    control = dict(found([code for code in epochs.codes if int(code) >= 200]))
    rows = ([name, faces[name].sum(), control[name].sum()] for name in faces)
    print_table(["Test", "Faces", "Control"], rows)


def assr() -> None:
    """Rates found with Holm's correction, in 240 sweeps of 1 s."""
    if not (path := public_data("assr/Workspace_M1.mat")):
        return
    sweeps = eeg.read_recording(path, sfreq=1000, variable="x", axes="te")
    power = np.abs(fft.rfft(sweeps.samples[:].ravel())) ** 2

    def ours(rates: Any, statistic: Any) -> Any:
        options = {"harmonics": 1, "statistic": statistic}
        return eeg.detect_response(sweeps, stimulus=rates, **options).detected

    def f_test(rates: Any) -> Any:
        bins = rates * sweeps.n_epochs
        noise = power[np.add.outer(bins, np.r_[-60:0, 1:61])].mean(axis=1)
        rising = np.sort(stats.f.sf(power[bins] / noise, 2, 240))
        return np.maximum.accumulate(rising * np.arange(rates.size, 0, -1)) <= 0.05

    tests = {
        "CSM": lambda rates: ours(rates, "csm"),
        "MSC": lambda rates: ours(rates, "msc"),
        "F test, 120 neighbouring bins": f_test,
    }
    rows = ([name, t(RATES).sum(), t(RATES + 1).sum()] for name, t in tests.items())
    print_table(["Test", "Of the 8 rates", "Of 8 empty ones"], rows)


if __name__ == "__main__":
    run(oddball, assr)
