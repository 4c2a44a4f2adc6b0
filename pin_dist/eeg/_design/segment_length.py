"""The length of a segment, where the user leaves it to the package."""

import math

import numpy as np

from pin_dist._typing import FloatArray
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._design.segments import FEWEST_SAMPLES, FREQUENCY_SLACK

_FEWEST_CYCLES, ENOUGH_SEGMENTS, _LONGEST_SECONDS = 3, 60, 2.0


def fitting_segment(self: Frequencies, runs: FloatArray, sfreq: float) -> float:
    slowest = self.stimuli.min()
    low, high = self.closest_pair()
    needed = max(1 / (high - low), FEWEST_SAMPLES / sfreq)
    least = max(math.ceil(needed * slowest * (1 - FREQUENCY_SLACK)), _FEWEST_CYCLES)
    seconds = min(_LONGEST_SECONDS, runs.sum() / ENOUGH_SEGMENTS)
    for cycles in range(max(round(seconds * slowest), least), least - 1, -1):
        length = float(cycles / slowest)
        count = np.floor(runs / length + FREQUENCY_SLACK).sum()
        if count >= ENOUGH_SEGMENTS:
            break
    if count < 2:
        got = f"{runs.max():g} s" + " between gaps" * (runs.size > 1)
        apart = f" that tell {low:g} Hz from {high:g} Hz" * (least > _FEWEST_CYCLES)
        raise ValueError(
            f"`segment='auto'` needs {2 * length:.4g} s in a recording or epoch, "
            f"for two segments of three cycles or more{apart}; got {got}."
        )
    return length


def in_alpha_band(freqs):
    return (freqs >= 7.9) & (freqs <= 13.1)


from typing import NamedTuple


class Lengths(NamedTuple):
    rows: float | None
    joint: float | None


def choose_lengths(segment, frequencies, source, *, pool):
    from pin_dist._checks import check_choice
    from pin_dist._recording.containers import Recording
    from pin_dist.eeg._design.segments import run_lengths

    if isinstance(segment, str) or (
        segment is None and (pool or isinstance(source, Recording))
    ):
        check_choice(segment or "auto", "segment", ["auto"])
        segment = fitting_segment(
            frequencies, run_lengths(source, pool=pool) / source.sfreq, source.sfreq
        )
    return Lengths(segment, segment)


def count_automatic_segments(frequencies, source, *, pool):
    return 0
