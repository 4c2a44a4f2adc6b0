"""The length of a segment, where the user leaves it to the package.

It depends on the design alone, never on the samples. It is a whole number of cycles of
the slowest stimulus: as near 2 s as leaves 60 segments, and above these floors.

=====================  ===============================================================
Floor                  Below it
=====================  ===============================================================
three cycles           removing the trend costs power
one cycle between the  the fit cannot tell them apart
named frequencies
a quarter of a second  alpha leaks through the trend into frequencies far from it
two cycles between a   hum that is slightly off its frequency cannot be fitted, and
stimulus and the mains hides a response or passes for one
a second, if a test    the rhythm keeps its phase from one segment to the next, and
is in the alpha band   passes for a response
=====================  ===============================================================

The first two must hold. The others give way, with a warning, if two segments do not
fit. The joint test of several channels does without the last: it needs many segments to
learn their noise. Its level at an alpha peak is a stated limit.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from pin_dist._checks import check_choice
from pin_dist._recording.containers import Recording, Trials
from pin_dist._typing import BoolArray, FloatArray
from pin_dist._warnings import warn_input, warn_validity
from pin_dist.eeg._design.frequencies import (
    LAST_OF_MAINS,
    MAINS_WANDER,
    ONE_AT_A_TIME,
    Frequencies,
    distance_to_multiples,
)
from pin_dist.eeg._design.segments import FEWEST_SAMPLES, FREQUENCY_SLACK, run_lengths
from pin_dist.eeg._words import in_hertz

# These are tuned. `segments` in benchmarks/detection.py shows a bad value of the first
# two, and benchmarks/defaults.py one of the others.
_ENOUGH_SEGMENTS = 60
_LONGEST_SECONDS = 2.0
_LEAST_CYCLES = 3
_LEAST_SECONDS = 0.25
_CYCLES_FROM_MAINS = 2
_LEAST_SECONDS_IN_ALPHA = 1.0

#: In Hz, without its ends. A peak at 8 to 12 Hz reaches so far in short segments.
_ALPHA_BAND = 7.0, 13.0

#: Two choices. The joint test learns little from fewer segments than the first, and
#: with fewer than the second, a row misses most responses that have an SNR of 1.
_FEW_SEGMENTS = 8
_FEWEST_TO_FIND = 4


class Lengths(NamedTuple):
    """The seconds in a segment, or None if each epoch is one."""

    rows: float | None
    joint: float | None  # For the joint test of several channels.
    are_automatic: bool


class _Floor(NamedTuple):
    seconds: float
    danger: str  # What can happen in shorter segments.


class _Cut(NamedTuple):
    seconds: float
    n_segments: int  # In one test.


def in_alpha_band(freqs: FloatArray) -> BoolArray:
    """Say at which frequencies an alpha rhythm can pass for a response."""
    low, high = _ALPHA_BAND
    return np.asarray(
        (low + FREQUENCY_SLACK < freqs) & (freqs < high - FREQUENCY_SLACK)
    )


def choose_lengths(
    segment: float | Literal["auto"] | None,
    frequencies: Frequencies,
    source: Recording | Trials,
    *,
    pool: bool,
) -> Lengths:
    """Pass on a stated length, which serves both tests, or choose one for each."""
    if isinstance(segment, str):
        check_choice(segment, "segment", ["auto"])
    elif segment is not None or (isinstance(source, Trials) and not pool):
        return Lengths(segment, segment, are_automatic=False)
    runs = run_lengths(source, pool=pool) / source.sfreq
    needed = _needed(frequencies, source.sfreq)
    slowest = float(frequencies.stimuli.min())
    shortest = _cut(runs, slowest, needed)
    if shortest.n_segments < 2:
        raise ValueError(_too_short(frequencies, source, runs))

    def above(floors: list[_Floor]) -> _Cut:
        """Cut above the highest of these floors that leaves two segments."""
        cuts = (_cut(runs, slowest, max(needed, floor.seconds)) for floor in floors)
        return max((cut for cut in cuts if cut.n_segments >= 2), default=shortest)

    floors = _shared_floors(frequencies)
    alpha_floors = _alpha_floors(frequencies)
    joint = above(floors)
    rows = above(floors + alpha_floors) if alpha_floors else joint
    for floor in floors + alpha_floors:
        if rows.seconds < floor.seconds * (1 - FREQUENCY_SLACK):
            warn_validity(
                f"The data are too short for two segments of {floor.seconds:.3g} s or "
                f"more, so `segment='auto'` took {rows.seconds:.3g} s. {floor.danger}"
            )
    if frequencies.stimuli.size > 1 and joint.n_segments < _FEW_SEGMENTS:
        _warn_of_many_stimuli(frequencies, runs, joint)
    is_only_test = len(source.ch_names) == 1 and (
        isinstance(source, Recording) or source.n_epochs == 1 or pool
    )
    if is_only_test and rows.n_segments < min(_FEWEST_TO_FIND, joint.n_segments):
        warn_input(
            f"A test in the alpha band needs segments of {rows.seconds:.3g} s, and "
            f"the data hold only {rows.n_segments}: too few to find any but a very "
            "strong response. Use more data, or the joint test of several channels."
        )
    return Lengths(rows.seconds, joint.seconds, are_automatic=True)


def count_automatic_segments(
    frequencies: Frequencies, source: Recording | Trials, *, pool: bool
) -> int:
    """How many segments "auto" would give the joint test of several channels."""
    runs = run_lengths(source, pool=pool) / source.sfreq
    floors = [floor.seconds for floor in _shared_floors(frequencies)]
    least = max(_needed(frequencies, source.sfreq), *floors)
    return _cut(runs, float(frequencies.stimuli.min()), least).n_segments


def _needed(frequencies: Frequencies, sfreq: float) -> float:
    """The seconds that a segment must have, for the fit to be possible."""
    low, high = frequencies.closest_pair()
    return max(1 / (high - low), FEWEST_SAMPLES / sfreq)


def _shared_floors(frequencies: Frequencies) -> list[_Floor]:
    floors = [
        _Floor(_LEAST_SECONDS, "Alpha can then pass for a response at any frequency.")
    ]
    lowest = frequencies.tested[frequencies.first_tests]
    lowest = lowest[lowest < (LAST_OF_MAINS + 0.5) * max(frequencies.mains)]
    distances = distance_to_multiples(lowest, frequencies.mains)
    # Nearer than the mains drift, no length would help. That has its own warning.
    if (apart := distances > MAINS_WANDER).any():
        nearest = np.argmin(np.where(apart, distances, np.inf))
        danger = f"Hum can then spoil the test at {lowest[nearest]:g} Hz."
        floors.append(_Floor(_CYCLES_FROM_MAINS / distances[nearest], danger))
    return floors


def _alpha_floors(frequencies: Frequencies) -> list[_Floor]:
    inside = frequencies.tested[in_alpha_band(frequencies.tested)]
    if not inside.size:
        return []
    danger = f"An alpha rhythm can then pass for a response at {in_hertz(inside)}."
    return [_Floor(_LEAST_SECONDS_IN_ALPHA, danger)]


def _cut(runs: FloatArray, slowest: float, least: float) -> _Cut:
    """Choose whole cycles of `slowest` that last `least` seconds or more."""
    fewest = max(math.ceil(least * slowest * (1 - FREQUENCY_SLACK)), _LEAST_CYCLES)
    aim = min(_LONGEST_SECONDS, runs.sum() / _ENOUGH_SEGMENTS)

    def fitting(cycles: int) -> FloatArray:
        return np.asarray(np.floor(runs * slowest / cycles + FREQUENCY_SLACK))

    cycles = max(round(aim * slowest), fewest)
    while cycles > fewest and fitting(cycles).sum() < _ENOUGH_SEGMENTS:
        cycles -= 1
    counts = fitting(cycles)
    # Lengthen them while as many fit, so that little is left over at the end of a run.
    if (used := counts > 0).any():
        room = np.min(runs[used] * slowest / counts[used])
        cycles = max(cycles, math.floor(room + FREQUENCY_SLACK))
    return _Cut(cycles / slowest, int(counts.sum()))


def _too_short(
    frequencies: Frequencies,
    source: Recording | Trials,
    runs: FloatArray,
) -> str:
    slowest = frequencies.stimuli.min()
    low, high = frequencies.closest_pair()
    crowded = slowest / (high - low) * (1 - FREQUENCY_SLACK) > _LEAST_CYCLES
    least = _cut(np.zeros(1), slowest, _needed(frequencies, source.sfreq)).seconds
    apart = f" that tell {low:g} Hz from {high:g} Hz" if crowded else ""
    between = " between gaps" if isinstance(source, Recording) and runs.size > 1 else ""
    advice = f" {ONE_AT_A_TIME}" if crowded and frequencies.stimuli.size > 1 else ""
    return (
        f"`segment='auto'` needs {2 * least:.4g} s in a recording or epoch, for two "
        f"segments of three cycles or more{apart}; got {runs.max():g} s{between}."
        f"{advice}"
    )


def _warn_of_many_stimuli(
    frequencies: Frequencies, runs: FloatArray, cut: _Cut
) -> None:
    """Warn if telling the stimuli apart is what left so few segments."""
    alone = _cut(runs, float(frequencies.stimuli.min()), _LEAST_SECONDS).n_segments
    if alone >= 2 * cut.n_segments:
        warn_input(
            f"Telling the {frequencies.stimuli.size} stimuli apart takes segments of "
            f"{cut.seconds:.3g} s, which leaves only {cut.n_segments}: too few to find "
            f"a weak response. One stimulus alone would have {alone}. {ONE_AT_A_TIME}"
        )
