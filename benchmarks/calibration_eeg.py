"""False alarms and power of `pin_dist.eeg`.

    python benchmarks/calibration_eeg.py [rhythm] [rules] [power] [spectra] [verdicts]
        [searched] [combined] [band_pass] [levels]

These state their segments. benchmarks/defaults.py leaves every option unset.
The recordings are those of tests/eeg/grid.py. `levels` fails if a cell of the grid
rejects significantly more than 6% at the 5% level, or 0.2% at 0.1%, without a warning.
"""

import itertools
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_table, run, size
from scipy import signal, stats

from pin_dist import csm_vm, detection_power, eeg
from pin_dist._inference.detection.corrections import fisher_pvalue

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.eeg import grid
from tests.eeg.rules import RULES

CHANNELS = size(200, 8)
BARS = {0.05: 0.06, 0.001: 0.002}
#: The chance that one of the grid's 25,000 comparisons fails although it is on the bar.
FALSE_ALARM = 0.05
FACTORS = "Noise", "Processing", "Company", "Stimulus", "Design"


def cells(channels: int, *, fresh: bool) -> Iterator[tuple[Any, Any, Any, int, str]]:
    """Yield each cell's name, samples, empty harmonics, period and design.

    The noise is new for each processing or, if `fresh`, for each cell.
    """
    factors = grid.NOISES, grid.PROCESSING, grid.COMPANY, grid.PERIODS, grid.DESIGNS
    every = list(enumerate(itertools.product(*factors)))
    for index, (*case, period, design) in every[: size(len(every), 6)]:
        seed = index if fresh else list(grid.PROCESSING).index(case[1])
        data, empty = grid.recording(*case, period, channels, seed)
        stimulus = f"{grid.SFREQ / period:.3g} Hz"
        yield (*case, stimulus, design), data, empty, period, design


def print_by_factor(columns: list[str], counts: dict[tuple[str, ...], Any]) -> None:
    """Pool the cells at each level of each factor. Counts are (hits, tests) pairs."""
    pooled: dict[tuple[int, str], Any] = defaultdict(int)
    for cell, pairs in counts.items():
        for level in enumerate(cell):
            pooled[level] += np.array(pairs)
    rows = (
        [FACTORS[factor], level, *(f"{h / n:.2%}" if n else "" for h, n in pairs)]
        for (factor, level), pairs in sorted(pooled.items(), key=lambda x: x[0][0])
    )
    print_table(["Factor", "Level", *columns], rows, labels=2)


def levels() -> None:
    """The share of empty harmonics that are rejected."""
    counts, failed = {}, []
    for cell, data, empty, period, design in cells(CHANNELS, fresh=False):
        response, warned = grid.analyse(data, period, design)
        tested = [f"({freq:g} Hz)" not in warned for freq in response.freqs]
        pvalues = response.pvalue.reshape(-1, 5)[:, empty & tested]
        counts[cell] = []
        for alpha, bar in BARS.items():
            hits = np.sum(pvalues < alpha, axis=0)
            counts[cell].append((hits.sum(), pvalues.size))
            if stats.binom.sf(hits.max() - 1, len(pvalues), bar) < FALSE_ALARM / 25_000:
                excused = "stop band" in warned or "mains frequency" in warned
                failed += [(cell, alpha, hits.max() / len(pvalues))] * (not excused)
        counts[cell].append(("stop band" in warned, 1))
    print_by_factor(["p < 0.05", "p < 0.001", "Warned of a stop band"], counts)
    if failed:
        sys.exit(f"Above the bar: {failed}")


def verdicts() -> None:
    """The share of eight-channel recordings, or epochs, with a false verdict at 5%."""
    counts, rng = {}, np.random.default_rng(0)
    for cell, data, empty, period, design in cells(grid.GROUP, fresh=True):
        response, warned = grid.analyse(data, period, design)
        empty = empty & (np.abs(response.freqs - 50.5) > 1.5)
        # The joint test gets the empty harmonics only.
        data_of_joint = replace(response._joint_input, counted=response.counted & empty)
        joint = (
            replace(response, _joint_input=data_of_joint).joint_test(199, rng).pvalue
        )
        searched = np.empty(0)
        if period < grid.SFREQ:  # The search must stay above one cycle in a segment.
            found = grid.analyse(data, period, design, search=0.05)[0]
            searched = found.detected[..., empty].any(axis=(-1, -2))
        holm = response.detected[..., empty].any(axis=(-1, -2))
        joint, stopped = np.atleast_1d(joint <= 0.05), "stop band" in warned
        hits = (
            holm,
            searched,
            joint[: 0 if stopped else None],
            joint[: None if stopped else 0],
        )
        counts[cell] = [(np.sum(each), np.size(each)) for each in hits]
    print_by_factor(["Holm", "Holm after a search", "Joint test", "If warned"], counts)


def spectra() -> None:
    """The share of a spectrum's empty bins with p < 0.05, in 1 s segments."""
    bands = {
        "1 Hz": (1, 1),
        "2 Hz": (2, 2),
        "3 to 30 Hz": (3, 30),
        "31 to 80 Hz": (31, 80),
    }
    rows, count = [], size(1000, 8)
    for case in [
        ("white", "none", "none", 32),
        ("1/f²", "none", "none", 32),
        ("drift", "none", "none", 32),
        ("1/f²", "MNE's band-pass", "none", 32),
        ("1/f", "Butterworth", "none", 32),
        ("1/f", "none", "response", 32),
        ("1/f", "none", "response", 25),
    ]:
        data, empty = grid.recording(*case, count)
        line = 256 / case[-1] * (1 + np.argmin(empty)) if case[2] == "response" else 0
        for design in grid.DESIGNS[:2]:
            cut, segment = grid.lay_out(data, case[-1], design)
            with warnings.catch_warnings(action="ignore"):
                spectrum = eeg.csm_spectrum(
                    cut, 256, segment=segment, fmax=80, ch_names=range(count)
                )
            freqs, hits = spectrum.freqs, spectrum.pvalue < 0.05
            far = np.abs(freqs - line) > (3 if line % 1 else 0)
            shares = (
                hits[:, far & (freqs >= a) & (freqs <= b)].mean()
                for a, b in bands.values()
            )
            label = ", ".join(
                [
                    *(x for x in case[:2] if x != "none"),
                    *[f"a line at {line:g} Hz"] * bool(line),
                ]
            )
            worst = hits[:, far & (freqs > 2)].mean(axis=0).max()
            rows.append([label, design, *map("{:.1%}".format, [*shares, worst])])
    print_table(["Data", "Design", *bands, "Worst from 3 Hz"], rows, labels=2)


def rhythm(recordings: int = size(1000, 1)) -> None:
    """False alarms at 5% at the peak of an alpha rhythm, `height` times the noise."""
    rng = np.random.default_rng(1)

    def once(
        height: int, channels: int, epochs: int, seconds: int, segment: float
    ) -> list[float]:
        # The noise is periodic, so its last 4 s are cut off.
        times = np.arange((seconds + 4) * 64) / 64
        data = grid.alpha(rng, epochs * channels, times, height)[:, : seconds * 64]
        with warnings.catch_warnings(action="ignore"):
            found = eeg.detect_response(
                data.reshape(epochs, channels, -1),
                64,
                stimulus=10,
                harmonics=1,
                segment=segment,
            )
            joint = found.combine_epochs().joint_test(199, rng).pvalue
        plain = fisher_pvalue(csm_vm.sf(found.csm, found.n, 0))
        pvalues = plain, found.combine_epochs().pvalue, joint
        return [np.mean(pvalue <= 0.05) for pvalue in pvalues]

    def row(*case: Any) -> list[object]:
        rates = np.mean([once(*case) for _ in range(recordings)], axis=0)
        length = f"{case[2]} of " * (case[2] > 1) + f"{case[3]} s"
        return [*case[:2], length, f"{case[4]:g} s", *map("{:.1%}".format, rates)]

    cases = [(100, 1, 1, 24, 0.5), (100, 1, 1, 24, 2), (100, 1, 1, 240, 0.5)]
    cases += [(100, 8, 1, 20, 1), (100, 8, 1, 240, 0.5), (3, 1, 1, 24, 0.5)]
    cases += [(100, 1, 1, 5, 0.3), (100, 8, 1, 5, 0.3), (3, 8, 1, 5, 0.3)]
    cases += [(height, 8, 30, 4, 1) for height in (100, 3, 1)]
    header = ["Height", "Channels", "Length", "Segment", "Plain test", "As reported"]
    print_table([*header, "Joint test"], itertools.starmap(row, cases), labels=4)


def rules() -> None:
    """Each rule's own case, with and without the rule."""
    rows = (
        [rule.name, rule.case, "power" if rule.is_power else "false alarms"]
        + [f"{verdicts.mean():.1%}" for verdicts in rule.rates()]
        for rule in RULES[: size(len(RULES), 1)]
    )
    print_table(["Rule", "Case", "Measure", "With", "Without"], rows, labels=3)


def searched(recordings: int = size(1000, 1)) -> None:
    """False alarms at 5% of the joint test after a search, and lines named in noise."""

    def row(
        shape: tuple[int, ...], segment: float | None, search: float
    ) -> list[object]:
        rng, hits = np.random.default_rng(3), []
        for _ in range(recordings):
            rows, times = np.prod(shape[:-1]), np.arange(shape[-1] * 64) / 64
            data = grid.pink(rng, rows, times).reshape(*shape[:-1], -1)
            data += 2 * data.mean(axis=-2, keepdims=True)
            options = {"stimulus": 12, "harmonics": 2, "segment": segment}
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                eeg.detect_response(data, 64, **options)
                found = eeg.detect_response(data, 64, search=search, **options)
            each = one = found.joint_test().pvalue
            if found.csm.ndim == 3:
                one = found.combine_epochs().joint_test().pvalue
            named = any("clear line" in str(warning.message) for warning in caught)
            hits.append([np.mean(each <= 0.05), one <= 0.05, named])
        return [shape, segment, search, *map("{:.1%}".format, np.mean(hits, axis=0))]

    cases = [((1, 30), 1, 0.1), ((8, 30), 0.5, 0.1), ((8, 5), 0.25, 0.3)]
    cases += [((32, 12), 1, 0.1), ((8, 24), 2, 0.4), ((6, 4, 8), 1, 0.15)]
    cases += [((20, 4, 1), None, 0.8)]
    header = ["(Epochs,) channels, seconds", "Segment", "Search", "Joint test"]
    print_table(
        [*header, "Verdict", "Line named"], itertools.starmap(row, cases), labels=3
    )


def power(replicates: int = size(20_000, 20)) -> None:
    """The power in white noise, with 12 epochs at an SNR of 0.5."""
    rng, rows = np.random.default_rng(2), []
    for cycles in 1, 2, 3, 4.3, 12:
        phases = (
            2 * np.pi * (cycles * np.arange(128) / 128 + rng.random((replicates, 1)))
        )
        epochs = rng.standard_normal((12, replicates, 128), np.float32)
        epochs += np.sqrt(2 / 128) * np.cos(phases)
        options: dict[str, Any] = {"sfreq": 128, "ch_names": range(replicates)}
        with warnings.catch_warnings(action="ignore"):
            results = (
                eeg.detect_response(epochs, stimulus=cycles, **options),
                eeg.csm_spectrum(epochs, freqs=cycles, **options),
            )
            if cycles > 1:  # A band must stay above one cycle.
                searched = eeg.detect_response(
                    epochs, stimulus=cycles, search=0.01, **options
                )
                results += (searched,)
        powers = [f"{np.mean(r.pvalue[:, 0] < 0.05):.1%}" for r in results]
        rows.append([cycles, *powers, ""][:4])
    print_table(
        [
            "Cycles in an epoch",
            "`detect_response`",
            "`csm_spectrum`",
            "With `search=0.01`",
        ],
        rows,
    )
    print(f"With no trend to remove, theory gives {detection_power(0.25, 12):.1%}.\n")


def combined(channels: int = size(4000, 8)) -> None:
    """`combine_harmonics` on an oddball of 8 sequences of 15 s: false alarms; power."""
    times = np.arange(19 * 64) / 64
    kept = slice(15 * 64)  # The noise is periodic, so its end is cut off.
    wave = 0.12 * np.cos(2 * np.pi * 1.2 * np.outer([1, 2, 3, 4], times[kept])).sum(0)
    designs: dict[str, dict[str, Any]] = {
        "Pooled": {"pool": True},
        "Pooled, MSC": {"pool": True, "statistic": "msc"},
        "Pooled, `search=0.01`": {"pool": True, "search": 0.01},
        "Across": {},
        "Within": {"segment": "auto"},
    }

    def cell(noise: Any, options: dict[str, Any]) -> str:
        options |= {"harmonics": 14, "ignore": 6, "ch_names": range(channels)}
        with warnings.catch_warnings(action="ignore"):
            null, found = (
                eeg.detect_response(x, 64, stimulus=1.2, **options).combine_harmonics()
                for x in (noise, noise + wave)
            )
        levels = (f"{np.mean(null.pvalue < alpha):.2%}" for alpha in BARS)
        return f"{', '.join(levels)}; {np.mean(found.pvalue < 0.05):.0%}"

    def row(name: str, make: Any) -> list[str]:
        rng = np.random.default_rng(4)
        noise = np.stack([make(rng, channels, times)[:, kept] for _ in range(8)])
        return [name, *(cell(noise, options) for options in designs.values())]

    noises = {"1/f": grid.pink, **grid.ODDBALL_NOISES}
    print_table(["Noise", *designs], itertools.starmap(row, noises.items()))


def band_pass(channels: int = size(2000, 8)) -> None:
    """False alarms at 5% at 20 Hz, in white noise that is filtered closely round it."""
    white = np.random.default_rng(5).normal(size=(channels, 50 * 128))
    widths = 2, 1, 0.5

    def level(seconds: int, width: float) -> str:
        edges = 20 - width / 2, 20 + width / 2
        band = signal.butter(4, edges, "bandpass", fs=128, output="sos")
        data = signal.sosfiltfilt(band, white)[:, 10 * 128 : (10 + seconds) * 128]
        options: dict[str, Any] = {"harmonics": 1, "ch_names": range(channels)}
        with warnings.catch_warnings(action="ignore"):
            found = eeg.detect_response(data, 128, stimulus=20, **options)
        return f"{np.mean(found.pvalue < 0.05):.1%}"

    rows = ([seconds, *(level(seconds, w) for w in widths)] for seconds in (10, 30))
    print_table(["Seconds", *(f"{width:g} Hz wide" for width in widths)], rows)


if __name__ == "__main__":
    run(rhythm, rules, power, spectra, verdicts, searched, combined, band_pass, levels)
