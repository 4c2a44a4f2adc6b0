"""From the stimuli to the tested frequencies, and a segment that suits them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_count, as_real, as_scalar, require
from pin_dist._recording.containers import Recording, Trials
from pin_dist._typing import FloatArray, IntArray
from pin_dist.eeg._segments import (
    FEWEST_SAMPLES,
    FREQUENCY_SLACK,
    Segments,
    check_testable,
    highest_frequency,
    run_lengths,
)

MAINS = (50.0, 60.0)

#: Harmonics are one, as 7 x 8.571 and 5 x 12 Hz can be, if they differ by less than
#: this share, and by less than that many turns in all the data.
_SHARED, _SHARED_TURNS = 1e-4, 0.25

#: A band narrower than this share of the frequency is lost in rounding.
_NARROWEST_SEARCH = 1e-12

#: Untested harmonics are fitted up to this one, and the mains' up to that one. Higher
#: ones are weak and far away.
_LAST_HARMONIC, _LAST_OF_MAINS = 32, 3

#: With fewer cycles in a segment, all harmonics together could imitate the trend.
_FEWEST_FOR_ALL = 1.5

#: What `segment="auto"` aims at. With fewer cycles, removing the trend costs power.
#: The joint test needs many segments: `segments` in benchmarks/detection.py.
_FEWEST_CYCLES, ENOUGH_SEGMENTS, _LONGEST_SECONDS = 3, 60, 2.0


@dataclass(frozen=True, eq=False)
class Frequencies:
    """What is tested, and what else is known to be there.

    Attributes
    ----------
    stimuli, ignored : ndarray
        Fundamental frequencies in Hz.
    owners, harmonics : ndarray
        For each test, the place of its stimulus in `stimuli`, and its multiple of it.
    error : float
        The share by which a search may change all stimuli, to either side.
    """

    stimuli: FloatArray
    ignored: FloatArray
    owners: IntArray
    harmonics: IntArray
    error: float

    @property
    def tested(self) -> FloatArray:
        """The frequency of each test."""
        return np.asarray(self.stimuli[self.owners] * self.harmonics)

    def scaled(self, factor: float) -> Self:
        """The same on a clock `factor` times as fast. The mains keep their own."""
        ignored = self.ignored * np.where(np.isin(self.ignored, MAINS), 1, factor)
        return replace(self, stimuli=self.stimuli * factor, ignored=ignored)

    def company(self, seconds: float, hum: FloatArray) -> FloatArray:
        """The frequencies to fit beside the tested ones, the most important first."""

        def multiples(bases: FloatArray) -> FloatArray:
            counts = np.ceil(self.tested.max() / bases - _SHARED)
            many = bases * seconds >= _FEWEST_FOR_ALL
            counts = np.maximum(counts, _LAST_HARMONIC * many)
            orders = np.arange(1, counts.max(initial=0) + 1)[:, None]
            return np.asarray((orders * bases)[orders <= counts])

        mains = np.outer(np.arange(1, _LAST_OF_MAINS + 1), hum)
        parts = multiples(self.ignored), mains[0], multiples(self.stimuli), *mains[1:]
        return np.concatenate(parts)

    def fitting_segment(self, source: Recording | Trials) -> float:
        """Choose the seconds for ``segment="auto"``: whole cycles of the slowest."""
        slowest, runs = self.stimuli.min(), run_lengths(source) / source.sfreq
        low, high = self._closest()
        needed = max(1 / (high - low), FEWEST_SAMPLES / source.sfreq)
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

    def check(self, segments: Segments) -> None:
        """Refuse frequencies that these segments cannot test, or cannot tell apart."""
        name = "stimulus - search" if self.error else "stimulus"
        segments.check_testable(self.stimuli * (1 - self.error), name)
        low, high = self._closest()
        if (high - low) * segments.duration < 1 - FREQUENCY_SLACK:
            raise ValueError(
                f"`segment`, or an epoch, must last at least {1 / (high - low):.7g} s "
                f"to tell {low:g} Hz from {high:g} Hz; got {segments.duration:g} s. Or "
                "test other `harmonics`. If the two are one, give more digits."
            )

    def _closest(self) -> tuple[float, float]:
        """The test and the other test, ignored line or 0 Hz that lie nearest."""
        tested = np.sort(self.tested)
        others = np.column_stack(
            [np.append(0, tested[:-1]), nearest_multiples(tested, self.ignored)]
        )
        distances = np.abs(others - tested[:, None])
        row, column = np.unravel_index(distances.argmin(), distances.shape)
        low, high = sorted([float(tested[row]), float(others[row, column])])
        return low, high


def choose_frequencies(
    stimulus: ArrayLike,
    harmonics: ArrayLike,
    ignore: ArrayLike | None,
    search: float,
    source: Recording | Trials,
) -> Frequencies:
    """Check the arguments, and list each frequency to test once."""
    stimuli = as_frequencies(stimulus, "stimulus")
    ignored = as_frequencies(() if ignore is None else ignore, "ignore")
    require(stimuli.size > 0, "stimulus", "name at least one frequency", stimuli.size)
    search = as_scalar(search, "search")
    require(search >= 0, "search", "be at least 0", search)
    error = search / stimuli[0] * (search > _NARROWEST_SEARCH * stimuli[0])
    seconds = source.n_times / source.sfreq
    for name, freqs in [
        ("stimulus", stimuli),
        ("stimulus + search", stimuli * (1 + error)),
        ("ignore", ignored),
    ]:
        check_testable(freqs, name, source.sfreq, seconds)

    wanted = as_count(harmonics, "harmonics", least=1)
    require(wanted.ndim < 2, "harmonics", "be a number or a list", str(wanted.shape))
    most = highest_frequency(source.sfreq) // (stimuli * (1 + error))
    if not wanted.ndim:
        wanted = np.arange(1.0, min(float(wanted), most.max()) + 1)
    wanted = np.unique(wanted)
    owners, places = np.nonzero(wanted <= most[:, None])
    orders = wanted[places].astype(int)
    freqs = stimuli[owners] * orders

    # Of those that share a frequency, the lowest harmonic is tested.
    rising = np.argsort(freqs)
    slack = np.minimum(_SHARED * freqs, _SHARED_TURNS / seconds)
    groups = np.cumsum(np.diff(freqs[rising], prepend=0) > slack[rising])
    ranked = rising[np.lexsort((owners[rising], orders[rising], groups))]
    kept = np.sort(ranked[np.diff(groups, prepend=0) > 0])
    gaps = np.abs(nearest_multiples(freqs, ignored).T - freqs).min(0, initial=np.inf)
    kept = kept[(gaps > slack)[kept]]
    if not kept.size:
        raise ValueError(
            "`harmonics` must leave a frequency below the Nyquist frequency that is no "
            f"multiple of `ignore`; got {harmonics!r:.80} and {ignore!r:.80}."
        )
    rule = "keep the tested `harmonics` away from those of `ignore`"
    require(gaps[kept] > error * freqs[kept], "search", rule, search)
    return Frequencies(stimuli, ignored, owners[kept], orders[kept], float(error))


def nearest_multiples(freqs: FloatArray, bases: ArrayLike) -> FloatArray:
    """Return the harmonic of each base that is nearest, shaped (freqs, bases)."""
    return np.asarray(np.maximum(np.rint(np.divide.outer(freqs, bases)), 1) * bases)


def as_frequencies(value: ArrayLike, name: str) -> FloatArray:
    """Convert one frequency or a list of them to a 1-D array."""
    freqs = np.array(as_real(value, name), ndmin=1)
    require(freqs.ndim == 1, name, "be one number or a list", str(freqs.shape))
    require(np.isfinite(freqs), name, "be finite", freqs)
    require(freqs > 0, name, "be above 0", freqs)
    return freqs
