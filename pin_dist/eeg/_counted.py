"""Tests that cannot show a brain response. They keep their rows, and no more.

They stay out of the joint test, the combination of harmonics and the command's count.
"""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pin_dist._recording.containers import Recording, Trials
from pin_dist._recording.names import names_a_sensor
from pin_dist._recording.values import SCREENED, is_no_signal
from pin_dist._typing import BoolArray, FloatArray
from pin_dist.eeg._coefficients.terms import RESOLVED
from pin_dist.eeg._design.frequencies import (
    MAINS,
    MAINS_WANDER,
    Frequencies,
    distance_to_multiples,
)
from pin_dist.eeg._design.segments import Layout, Segments

#: 1 - CSM at an SNR of 10,000 in one segment: 100 times that of a strong response.
_NOISELESS = 5e-5
#: Two or three phases can be that close by chance, but not with such a p-value.
_NO_CHANCE = 1e-9


class Reason(StrEnum):
    """Why a test counts in no verdict, as its row says it."""

    NOISELESS = "no noise"
    SENSOR = "other sensor"
    MAINS = "line noise"


def list_reasons(
    noiseless: BoolArray, sensors: BoolArray, on_mains: BoolArray
) -> NDArray[np.str_]:
    """Give each channel and frequency its reason, or "" if it counts."""
    conditions = np.broadcast_arrays(noiseless[:, None], sensors[:, None], on_mains)
    return np.select(conditions, [reason.value for reason in Reason], "")


def find_sensors(source: Recording | Trials) -> BoolArray:
    """Say which channels are other sensors that the user did not ask for.

    If there is nothing else, they are what the user wants tested.
    """
    named = set(source._history.named)
    sensors = np.array(
        [
            name not in named and (name in source.auxiliary or names_a_sensor(name))
            for name in source.ch_names
        ]
    )
    nothing_else = sensors.all() and not source._history.has_other_rates
    return np.zeros_like(sensors) if nothing_else else sensors


def find_on_mains(frequencies: Frequencies, layout: Layout) -> BoolArray:
    """Say at which tested frequencies hum, or a harmonic of it, could be the response.

    On one running clock, hum that lies further away turns from segment to segment. But
    epochs may all start at one phase of it.
    """
    reach = max(MAINS_WANDER, RESOLVED / layout.span)
    return distance_to_multiples(frequencies.tested, frequencies.mains) <= reach


def find_noiseless(
    rest: FloatArray, pvalue: FloatArray, freqs: FloatArray, segments: Segments
) -> BoolArray:
    """Say which channels repeat too well for a brain. `rest` is 1 - CSM."""
    layout = segments.layout
    off_mains = distance_to_multiples(freqs, MAINS) > MAINS_WANDER
    certain = (pvalue < _NO_CHANCE) & off_mains
    noiseless = np.any(certain & (rest < _NOISELESS), axis=(0, 2))
    # Rounding a trigger's edges to samples passes for noise, so its values are read.
    if (suspects := np.flatnonzero(certain.any(axis=(0, 2)) & ~noiseless)).size:
        count = min(SCREENED // layout.length + 1, layout.starts.size)
        first = (layout.starts.size - count) // 2
        part = segments.read(0, slice(first, first + count))
        for row in suspects:
            noiseless[row] = is_no_signal(np.ravel(part[row]).astype(float))
    return np.asarray(noiseless)
