"""What our tests find, beside two that the field uses.

    python benchmarks/detection.py [recordings] [segments]

`recordings` needs MNE, and the folder of public recordings in PIN_DIST_DATA.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_table, run
from scipy import fft, linalg, signal, stats

from pin_dist import eeg

SFREQ, HARMONICS, ALPHA = 256, 2, 0.05
NEIGHBOURS = 24
#: A trial's samples, shaped (channels, times), and the frequency to test.
Trial = tuple[Any, float]


def respond(x: Any, freq: float, segment: Any) -> eeg.Response:
    options = {"stimulus": freq, "harmonics": HARMONICS, "segment": segment}
    return eeg.detect_response(x, SFREQ, **options)


def joint(x: Any, freq: float, segment: Any = "auto") -> float:
    return float(respond(x, freq, segment).joint_test(rng=0).pvalue)


def holm(x: Any, freq: float) -> float:
    return float(respond(x, freq, "auto").pvalue_adjusted.min())


def canonical_correlation(x: Any, freq: float) -> float:
    """Bartlett's test of the correlations with sines, which assumes white noise."""
    times = np.arange(x.shape[1]) / SFREQ
    waves = np.exp(2j * np.pi * freq * np.outer(times, np.arange(1, HARMONICS + 1)))
    own, other = (linalg.orth(signal.detrend(y, 0)) for y in (x.T, waves.view(float)))
    squares, (p, q) = linalg.svdvals(own.T @ other) ** 2, (len(own.T), len(other.T))
    statistic = -(times.size - (p + q + 3) / 2) * np.log1p(-squares).sum()
    return float(stats.chi2.sf(statistic, p * q))


def neighbouring_bins(x: Any, freq: float) -> float:
    """Refer each harmonic to its neighbours' covariance, and combine as Fisher did."""
    x, size, pvalues = signal.detrend(x), x.shape[1], []
    for harmonic in range(1, HARMONICS + 1):
        turn = np.exp(-2j * np.pi * harmonic * freq * np.arange(size) / SFREQ)
        z = fft.fft(x * turn)
        noise = np.hstack([z[:, 1 : NEIGHBOURS // 2 + 1], z[:, -NEIGHBOURS // 2 :]])
        ratio = np.vdot(z[:, 0], np.linalg.solve(noise @ noise.conj().T, z[:, 0])).real
        p, df = len(x), NEIGHBOURS - len(x) + 1
        pvalues.append(max(stats.f.sf(ratio * df / p, 2 * p, 2 * df), 1e-300))
    return float(stats.combine_pvalues(pvalues).pvalue)


TESTS: dict[str, Callable[[Any, float], float]] = {
    "joint test": joint,
    "joint test, segments of 1 s": partial(joint, segment=1),
    "Rayleigh tests with Holm's correction": holm,
    "canonical correlation": canonical_correlation,
    "F test against 24 bins": neighbouring_bins,
}


def exoskeleton(folder: Path) -> tuple[list[Trial], list[Trial], list[Trial], int]:
    """Return the tests of flicker, of rest, and of rest at alpha, and Oz's row."""
    flicker, rest, freqs = [], [], {2: 13, 3: 21, 4: 17}
    for subject in "01", "02", "05", "06":
        recording = eeg.read_recording(folder / f"exoskeleton/subject{subject}_raw.fif")
        rest += list(recording.trials(1, 0, 5).samples[:])
        for code, freq in freqs.items():
            flicker += [(x, freq) for x in recording.trials(code, 0, 5).samples[:]]
    empty = [(x, freq) for x in rest for freq in range(13, 24)]
    alpha = [(x, freq) for x in rest for freq in np.arange(9, 11.1, 0.25)]
    return flicker, empty, alpha, recording.ch_names.index("Oz")


def muse(folder: Path) -> tuple[list[Trial], list[Trial], list[Trial], int]:
    """The same for the headset, with other frequencies in place of rest."""
    recording = eeg.read_recording(folder / "muse/visual.csv")
    flicker = [
        (x, freq)
        for code, freq in ((1, 30), (2, 20))
        for x in recording.trials(code, 0, 3).samples[:]
    ]
    freqs = 14, 16, 17, 18, 22, 23, 24, 26, 27, 28, 33, 34
    empty = [(x, freq) for x, _ in flicker for freq in freqs]
    alpha = [(x, freq) for x, _ in flicker for freq in (8.5, 9, 9.5, 10.5, 11, 11.5)]
    return flicker, empty, alpha, recording.ch_names.index("Right AUX")


def recordings() -> None:
    """Detections and false alarms in %, at 5% and at a measured 5%"""

    def rows(*sets: list[Trial], one: int) -> Iterator[list[str]]:
        for label, channels in ("all", slice(None)), ("one", slice(one, one + 1)):
            for name, test in TESTS.items():
                found, empty, alpha = (
                    np.array([test(x[channels], freq) for x, freq in trials])
                    for trials in sets
                )
                level = np.quantile(empty, ALPHA, method="inverted_cdf")
                nominal = (pvalues <= ALPHA for pvalues in (found, empty, alpha))
                shares = *nominal, found <= level, alpha <= level
                yield [label, name, *(f"{100 * x.mean():.1f}" for x in shares)]

    header = ["Channels", "Test", "Found", "False", "False at alpha"]
    header += ["Found, equal level", "False at alpha, equal level"]
    for read in exoskeleton, muse:
        *sets, one = read(Path(os.environ["PIN_DIST_DATA"]))
        print(f"{read.__name__}: {', '.join(str(len(each)) for each in sets)} tests\n")
        print_table(header, rows(*sets, one=one), labels=2)


def segments(recordings: int = 500) -> None:
    """The joint test's power in %, for 30 s of mixed noise in so many segments"""
    counts, wave = (10, 24, 40, 60, 120), np.cos(2 * np.pi * 12 * np.arange(1920) / 64)

    def row(channels: int, size: float) -> list[object]:
        rng, found = np.random.default_rng(0), []
        for _ in range(recordings):
            mixing = (
                rng.normal(size=(channels,) * 2) / np.arange(1, channels + 1) ** 0.7
            )
            mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
            x = mixing @ rng.normal(size=(channels, wave.size))
            x += size * rng.choice([-1, 1], (channels, 1)) * wave
            each = (
                eeg.detect_response(x, 64, stimulus=12, segment=30 / n) for n in counts
            )
            found.append([r.joint_test(199, rng).pvalue <= ALPHA for r in each])
        return [channels, *np.rint(100 * np.mean(found, axis=0)).astype(int)]

    print_table(["Channels", *counts], map(row, (1, 8, 32), (0.11, 0.028, 0.017)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run(recordings, segments)
