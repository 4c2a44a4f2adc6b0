"""What our tests find, beside those that the field uses.

    python benchmarks/detection.py [recordings] [harmonics] [segments] [statistics]

`recordings` needs MNE, and the folder of public recordings in PIN_DIST_DATA. So does
one row of `harmonics`. docs/public-recordings.md says what goes into that folder.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_table, public_data, run, size
from scipy import fft, linalg, signal, stats

from pin_dist import eeg

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.eeg import grid

SFREQ, ALPHA = 256, 0.05
#: For the other tests, which cannot choose.
HARMONICS, NEIGHBOURS = 2, 24
LEDS = {2: 13, 3: 21, 4: 17}
#: A trial's samples, shaped (channels, times), and the frequency to test.
Trial = tuple[Any, float]


def joint(x: Any, freq: float, **options: Any) -> float:
    response = eeg.detect_response(x, SFREQ, stimulus=freq, **options)
    return float(response.joint_test(999, 0).pvalue)


def holm(x: Any, freq: float) -> float:
    response = eeg.detect_response(x, SFREQ, stimulus=freq)
    return float(response.pvalue_adjusted[response.counted].min())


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
    x, length, pvalues = signal.detrend(x), x.shape[1], []
    for harmonic in range(1, HARMONICS + 1):
        turn = np.exp(-2j * np.pi * harmonic * freq * np.arange(length) / SFREQ)
        z = fft.fft(x * turn)
        noise = np.hstack([z[:, 1 : NEIGHBOURS // 2 + 1], z[:, -NEIGHBOURS // 2 :]])
        ratio = np.vdot(z[:, 0], np.linalg.solve(noise @ noise.conj().T, z[:, 0])).real
        p, df = len(x), NEIGHBOURS - len(x) + 1
        pvalues.append(max(stats.f.sf(ratio * df / p, 2 * p, 2 * df), 1e-300))
    return float(stats.combine_pvalues(pvalues).pvalue)


TESTS: dict[str, Callable[[Any, float], float]] = {
    "joint test": joint,
    "the same, two harmonics stated": partial(joint, harmonics=2),
    "Rayleigh tests with Holm's correction": holm,
    "canonical correlation": canonical_correlation,
    "F test against 24 bins": neighbouring_bins,
}


def exoskeleton(folder: Path) -> tuple[list[Trial], list[Trial], list[Trial], int]:
    """Return the tests of flicker, of rest, and of rest at alpha, and Oz's row."""
    flicker, rest = [], []
    for subject in "01", "02", "05", "06":
        recording = eeg.read_recording(folder / f"exoskeleton/subject{subject}_raw.fif")
        rest += list(recording.trials(1, 0, 5).samples[:])
        for code, freq in LEDS.items():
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
                    np.array(
                        [
                            test(x[channels], freq)
                            for x, freq in trials[: size(len(trials), 2)]
                        ]
                    )
                    for trials in sets
                )
                level = np.quantile(empty, ALPHA, method="inverted_cdf")
                nominal = (pvalues <= ALPHA for pvalues in (found, empty, alpha))
                shares = *nominal, found <= level, alpha <= level
                yield [label, name, *(f"{100 * x.mean():.1f}" for x in shares)]

    header = ["Channels", "Test", "Found", "False", "False at alpha"]
    header += ["Found, equal level", "False at alpha, equal level"]
    for read in exoskeleton, muse:
        if not (folder := public_data(read.__name__)):
            continue
        *sets, one = read(folder.parent)
        print(f"{read.__name__}: {', '.join(str(len(each)) for each in sets)} tests\n")
        print_table(header, rows(*sets, one=one), labels=2)


def harmonics() -> None:
    """What the joint test finds in %, by the `harmonics` that it is given"""
    choices = "auto", 1, 2, 5

    def row(name: str, trials: list[Trial]) -> list[object]:
        trials = trials[: size(len(trials), 2)]
        found = [
            [joint(*trial, harmonics=h) <= ALPHA for h in choices] for trial in trials
        ]
        return [name, len(trials), *(f"{100 * x:.1f}" for x in np.mean(found, axis=0))]

    def rows() -> Iterator[list[object]]:
        if folder := public_data("exoskeleton-all"):
            flicker, rest = [], []
            for path in sorted(folder.rglob("*_raw.fif")):
                recording = eeg.read_recording(path)
                rest += [
                    (x, f) for x in recording.epochs(1, 0, 5) for f in LEDS.values()
                ]
                for code, freq in LEDS.items():
                    flicker += [(x, freq) for x in recording.epochs(code, 0, 5)]
            yield row("exoskeleton, all runs", flicker)
            yield row("the same, at rest", rest)
        rng, times = np.random.default_rng(0), np.arange(5 * SFREQ) / SFREQ
        waves = np.cos(2 * np.pi * 14 * np.outer(np.arange(1, 6), times))
        for name, sizes in [
            ("the first harmonic alone", [0.075, 0, 0, 0, 0]),
            ("all five alike", [0.043] * 5),
            ("the third alone", [0, 0, 0.075, 0, 0]),
        ]:
            noise = rng.normal(size=(size(400, 2), 8, times.size))
            yield row(f"simulated: {name}", [(x, 14) for x in noise + sizes @ waves])

    print_table(["Trials of 5 s", "Number", *choices], rows())


def statistics() -> None:
    """Power in % in one channel of 10 s, and in brackets the false alarms"""
    count, rng = size(4000, 20), np.random.default_rng(0)
    times = np.arange(14 * 64) / 64
    kept = slice(10 * 64)  # The noise is periodic, so its end is cut off.
    pink = grid.pink(rng, count, times)[:, kept]
    burst = np.abs(times[kept] - rng.uniform(0.25, 9.75, (count, 1))) < 0.25
    noises = {
        "1/f": pink,
        "1/f, with half a second eight times as large": pink * np.where(burst, 8, 1),
        "1/f, with a high alpha peak 3 Hz away": grid.alpha(rng, count, times)[:, kept],
    }
    wave = 0.25 * np.cos(2 * np.pi * 13 * times[kept])

    def ours(x: Any, **options: Any) -> Any:
        options |= {"stimulus": 13, "harmonics": 1, "ch_names": range(count)}
        return eeg.detect_response(x, 64, **options).pvalue

    def f_test(x: Any) -> Any:
        power = np.abs(fft.rfft(signal.detrend(x))) ** 2
        noise = power[:, np.r_[125:130, 131:136]].mean(axis=1)
        return stats.f.sf(power[:, 130] / noise, 2, 20)

    tests = {
        "CSM": ours,
        "CSM, 1 s": partial(ours, segment=1),
        "MSC": partial(ours, statistic="msc"),
        "MSC, 1 s": partial(ours, statistic="msc", segment=1),
        "F test, 10 neighbouring bins": f_test,
    }

    def cell(test: Any, noise: Any) -> str:
        power, level = (100 * np.mean(test(x) <= ALPHA) for x in (noise + wave, noise))
        return f"{power:.0f} ({level:.1f})"

    rows = ([name, *(cell(t, x) for t in tests.values())] for name, x in noises.items())
    print_table(["Noise", *tests], rows)


def segments(recordings: int = size(500, 1)) -> None:
    """The joint test's power in %, for 30 s of mixed noise in so many segments"""
    counts, wave = (10, 24, 40, 60, 120), np.cos(2 * np.pi * 12 * np.arange(1920) / 64)

    def row(channels: int, amplitude: float) -> list[object]:
        rng, found = np.random.default_rng(0), []
        for _ in range(recordings):
            mixing = (
                rng.normal(size=(channels,) * 2) / np.arange(1, channels + 1) ** 0.7
            )
            mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
            x = mixing @ rng.normal(size=(channels, wave.size))
            x += amplitude * rng.choice([-1, 1], (channels, 1)) * wave
            each = (
                eeg.detect_response(x, 64, stimulus=12, segment=30 / n) for n in counts
            )
            found.append([r.joint_test(199, rng).pvalue <= ALPHA for r in each])
        return [channels, *np.rint(100 * np.mean(found, axis=0)).astype(int)]

    print_table(["Channels", *counts], map(row, (1, 8, 32), (0.11, 0.028, 0.017)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run(recordings, harmonics, segments, statistics)
