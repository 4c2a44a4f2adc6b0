"""False alarms and power of `detect_response`, with every option unset.

    python benchmarks/defaults.py [sweep]

The recordings are those of tests/eeg/defaults.py. The sweep takes half an hour of
processor time, and uses every core. It fails if a cell is clearly above its bar.
"""

import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measure import print_table, run, size
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.eeg.defaults import CHANNELS, DESIGNS, STIMULI, Scene, in_band

#: The chance that any cell is called above its bar although all are on it.
FALSE_ALARM = 0.05
#: Of these recordings, every third is also analysed with a response.
RECORDINGS = {"5 min": 40, "1 min": 60}
OTHERWISE = 120


class Trial(NamedTuple):
    """One recording at one stimulus."""

    design: str
    channels: int
    stimulus: float
    peak: float
    height: float
    shared: bool
    null: Any
    powers: Any  # The outcomes with a response, without and with hum; or None.


def simulate(place: tuple[int, int]) -> list[Trial]:
    design, channels = DESIGNS[place[0]], place[1]
    rng, trials = np.random.default_rng(place), []
    for turn in range(size(RECORDINGS.get(design.name, OTHERWISE), 1)):
        scene = Scene(design, channels, turn, rng)
        humming = scene.noise + scene.hum
        for stimulus in STIMULI[: size(len(STIMULI), 5)]:
            null, powers = scene.analyse(humming, stimulus, rng), None
            if turn % 3 == 0:
                wave = scene.response(stimulus)
                powers = [
                    scene.analyse(noise + wave, stimulus, np.random.default_rng(turn))
                    for noise in (scene.noise, humming)
                ]
            kind = design.name, channels, stimulus, scene.peak, scene.height
            trials.append(Trial(*kind, scene.shared, null, powers))
    return trials


def share(hits: Any) -> str:
    return f"{100 * np.mean(hits):.1f}" if len(hits) else ""


def rows_of(trials: list[Trial], *, inside: bool) -> Any:
    """The rows' false alarms, in or outside the alpha band."""
    parts = (t.null.rows[:, in_band(t.null.freqs) == inside] for t in trials)
    return np.concatenate([part.compressed() for part in parts])


def joints_of(trials: list[Trial], keep: Callable[[Trial], bool]) -> list[bool]:
    return [trial.null.joint for trial in trials if keep(trial)]


def meets_alpha(trial: Trial) -> bool:
    """Whether a frequency lies within 1 Hz of where the peak may be."""
    return bool(np.any(np.abs(trial.null.freqs - 10) < 3))


def powers_of(trials: list[Trial]) -> list[Any]:
    """The first harmonic's rows and the joint test, each without and with hum."""
    pairs = [trial.powers for trial in trials if trial.powers]
    rows = [np.concatenate([p[hum].rows.data[:, 0] for p in pairs]) for hum in (0, 1)]
    return [*rows, *([p[hum].joint for p in pairs] for hum in (0, 1))]


def grouped(trials: list[Trial], *keys: str) -> dict[tuple[Any, ...], list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[tuple(getattr(trial, key) for key in keys)].append(trial)
    return groups


def summary(trials: list[Trial]) -> Iterator[list[object]]:
    for (design, channels), group in grouped(trials, "design", "channels").items():
        levels = [
            rows_of(group, inside=False),
            rows_of(group, inside=True),
            joints_of(group, lambda trial: not meets_alpha(trial)),
            joints_of(group, meets_alpha),
        ]
        rows, rows_hum, joint, joint_hum = map(share, powers_of(group))
        powers = f"{rows} / {rows_hum}", f"{joint} / {joint_hum}"
        yield [design, channels, *map(share, levels), *powers]


def at_the_peak(trials: list[Trial]) -> Iterator[list[object]]:
    """The joint test of several channels, with the stimulus on the alpha peak."""
    chosen = [t for t in trials if abs(t.stimulus - t.peak) < 0.6 and t.channels > 1]
    for (design,), group in grouped(chosen, "design").items():
        kinds = itertools.product((True, False), (30, 3))
        hits = grouped(group, "shared", "height")
        yield [design, *(share([t.null.joint for t in hits[kind]]) for kind in kinds)]


def row_cells(trials: list[Trial], *, inside: bool) -> dict[str, Any]:
    """The false alarms at each harmonic, design and alpha peak.

    Channels that share their alpha are not independent in the band, so one is taken.
    """
    cells = defaultdict(list)
    for trial in trials:
        rows = trial.null.rows[: 1 if trial.shared else None]
        for freq, hits in zip(trial.null.freqs, rows.T, strict=True):
            if in_band(freq) == inside:
                test = f"{freq:g} Hz of {trial.stimulus:g} Hz"
                name = f"{trial.design}; {test}; alpha at {trial.peak} Hz"
                cells[name] += hits.compressed().tolist()
    return {name: hits for name, hits in cells.items() if hits}


def joint_cells(trials: list[Trial], *keys: str) -> dict[str, Any]:
    return {
        "; ".join(f"{key} {x}" for key, x in zip(keys, cell, strict=True)): hits
        for cell, group in grouped(trials, *keys).items()
        if (hits := joints_of(group, lambda trial: not meets_alpha(trial)))
    }


def worst(kind: str, cells: dict[str, Any], bar: float) -> list[list[object]]:
    """The three cells that are most clearly above `bar`."""
    chances = {
        name: stats.binom.sf(sum(hits) - 1, len(hits), bar)
        for name, hits in cells.items()
    }
    return [
        [
            f"{kind}, of {len(cells)}",
            name,
            len(cells[name]),
            share(cells[name]),
            f"{100 * bar:g}",
            "yes" if chances[name] < FALSE_ALARM / len(cells) else "no",
        ]
        for name in sorted(chances, key=chances.__getitem__)[:3]
    ]


def costs_of_hum(trials: list[Trial]) -> Iterator[list[object]]:
    """The stimuli and designs at which hum costs the most power, in points."""
    costs = []
    for cell, group in grouped(trials, "design", "stimulus").items():
        rows, rows_hum, joint, joint_hum = map(np.mean, powers_of(group))
        costs.append((100 * (rows - rows_hum), 100 * (joint - joint_hum), cell))
    for kind, name in enumerate(["rows", "joint test"]):
        for cost in sorted(costs, key=lambda cost: -cost[kind])[:3]:
            yield [name, f"{cost[2][0]}; {cost[2][1]:g} Hz", f"{cost[kind]:.1f}"]


def sweep() -> None:
    """In % at the 5% level. Power is given without / with hum."""
    places = itertools.product(range(len(DESIGNS)), CHANNELS)
    with ProcessPoolExecutor() as pool:
        trials = [trial for part in pool.map(simulate, places) for trial in part]
    # A stimulus on the mains is always warned of, and no verdict is claimed for it.
    print_table(
        ["Stimulus", "Warned"],
        (
            [stimulus, share([trial.null.warned for trial in group])]
            for (stimulus,), group in grouped(trials, "stimulus").items()
        ),
    )
    trials = [trial for trial in trials if trial.stimulus % 50]
    header = ["Design", "Channels", "Rows", "Rows in the alpha band", "Joint test"]
    header += ["Joint test, with a frequency from 7 to 13 Hz"]
    print_table([*header, "Power, rows", "Power, joint"], summary(trials), labels=2)

    header = ["Shared, high", "Shared, low", "Own, high", "Own, low"]
    print_table(["Joint test at the peak", *header], at_the_peak(trials))

    long = [trial for trial in trials if trial.design != "3 s"]
    cells = [
        *worst("rows outside the band", row_cells(trials, inside=False), 0.06),
        *worst("rows in the band, from 10 s", row_cells(long, inside=True), 0.08),
        *worst(
            "joint test", joint_cells(trials, "design", "channels", "stimulus"), 0.06
        ),
        *worst("joint test", joint_cells(trials, "design", "stimulus", "peak"), 0.06),
    ]
    header = ["Worst cells", "Cell", "Tests", "False alarms", "Bar", "Clearly above"]
    print_table(header, cells, labels=2)
    print_table(["Cost of hum", "Cell", "Points"], costs_of_hum(trials), labels=2)
    if any(cell[-1] == "yes" for cell in cells):
        sys.exit("A cell is clearly above its bar.")


if __name__ == "__main__":
    run(sweep)
