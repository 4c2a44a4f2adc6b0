"""Warnings of results that are not what they seem."""

from collections.abc import Sequence

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._recording.names import list_names
from pin_dist._recording.values import SCREENED, is_no_signal
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._warnings import warn_input, warn_validity
from pin_dist.eeg._coefficients.harmonics import RESOLVED
from pin_dist.eeg._frequencies import MAINS, nearest_multiples
from pin_dist.eeg._segments import Segments

#: How far in Hz a power grid strays from its nominal frequency.
_MAINS_WANDER = 0.2

#: 1 - CSM at an SNR of 10,000 in one segment: 100 times that of a strong response.
_NOISELESS = 5e-5
#: Two or three phases can be that close by chance, but not with such a p-value.
_NO_CHANCE = 1e-9

#: Tuned: where a taper leaves less of the coefficients, there is a filter's stop band
#: or a strong line. `test_a_stop_band_draws_a_warning` shows a bad value.
_STOPPED = 0.5


def counted(count: int, noun: str) -> str:
    """Write "1 channel" or "2 channels"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def warn_of_dead_channels(n: IntArray, ch_names: Sequence[str]) -> None:
    """Name the channels with no result. `n` is (trials, channels, freqs)."""
    dead_trials = np.sum(n.max(axis=-1) < FEWEST, axis=0)
    names = [
        repr(name) + (f" (in {count} of {len(n)} epochs)" if len(n) > 1 else "")
        for name, count in zip(ch_names, dead_trials, strict=True)
        if count
    ]
    if names:
        warn_input(
            f"Fewer than two usable segments in {counted(len(names), 'channel')}, so "
            f"the results are NaN: {', '.join(names)}. Segments are left out if they "
            "are flat, hold NaN, are annotated BAD or exceed `reject`."
        )


def warn_of_noiseless_channels(
    rest: FloatArray, pvalue: FloatArray, freqs: FloatArray, segments: Segments
) -> BoolArray:
    """Name and return the channels that repeat too well. `rest` is 1 - CSM."""
    certain = (pvalue < _NO_CHANCE) & (_from_mains(freqs, MAINS) > _MAINS_WANDER)
    noiseless = np.any(certain & (rest < _NOISELESS), axis=(0, 2))
    # Rounding a trigger's edges to samples passes for noise, so its values are read.
    if (suspects := np.flatnonzero(certain.any(axis=(0, 2)) & ~noiseless)).size:
        count = min(SCREENED // segments.length + 1, segments.times.size)
        first = (segments.times.size - count) // 2
        part = segments.read(0, slice(first, first + count))
        for row in suspects:
            noiseless[row] = is_no_signal(np.ravel(part[row]).astype(float))
    if noiseless.any():
        names = list_names(np.array(segments.source.ch_names)[noiseless].tolist())
        warn_validity(
            f"Next to no noise in {names}: that is a clock, a trigger or a test "
            "signal, and no brain response. Choose the other channels with `ch_names`."
        )
    return np.asarray(noiseless)


def warn_of_repeats(fingerprints: FloatArray, *, within: bool) -> None:
    """Warn of epochs that are copies of others."""
    epochs = fingerprints.sum(axis=1) if within else fingerprints[0]
    used = epochs[epochs != 0]
    if copies := used.size - np.unique(used).size:
        warn_validity(
            f"Of {used.size} epochs, {copies} {'repeats' if copies == 1 else 'repeat'} "
            "another. They are not independent, so p-values across them are too small. "
            "Use each epoch once."
        )


def warn_of_stop_bands(gain: FloatArray, freqs: FloatArray) -> None:
    """Name the frequencies at which most channels hold little but leakage.

    A FIR filter repeats its noise there, a second or two later. And far below a
    high-pass filter's edge, what leaks in lies along one axis.
    """
    stopped = freqs[np.median(gain, axis=0) < _STOPPED]
    if named := ", ".join(f"{freq:g}" for freq in stopped):
        warn_validity(
            f"At {named} Hz the data hold little but what leaks from elsewhere, as in "
            "a filter's stop band, so those p-values and the joint test's may be too "
            "small. Test other `harmonics`, filter less, or name a strong line nearby "
            "in `ignore`."
        )


def warn_of_mains(freqs: FloatArray, ignored: FloatArray, segments: Segments) -> None:
    """Name the tested frequencies that hum, or a harmonic of it, could pass for."""
    # On one running clock, hum at another frequency turns from segment to segment.
    # Epochs may all start at one phase of it.
    reach = 0 if segments.consecutive else RESOLVED / segments.duration
    mains = [hum for hum in MAINS if hum in ignored] or MAINS
    near = freqs[_from_mains(freqs, mains) <= max(_MAINS_WANDER, reach)]
    if suspects := ", ".join(f"{freq:g} Hz" for freq in near):
        warn_validity(
            f"A tested harmonic lies on a mains frequency ({suspects}), or too near "
            f"one for {segments.duration:g} s of data, so hum cannot be told from a "
            "response. Leave it out with `ignore=50` or `ignore=60`, whichever your "
            "mains have, or test other `harmonics`."
        )


def _from_mains(freqs: FloatArray, mains: Sequence[float]) -> FloatArray:
    return np.asarray(np.abs(nearest_multiples(freqs, mains).T - freqs).min(axis=0))
