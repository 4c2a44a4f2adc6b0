"""From the stimuli to the tested frequencies."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_count, as_real, as_scalar, require
from pin_dist._recording.containers import Recording, Trials
from pin_dist._typing import FloatArray, IntArray
from pin_dist.eeg._design.segments import (
    FREQUENCY_SLACK,
    Layout,
    check_testable,
    highest_frequency,
)

MAINS = (50.0, 60.0)

#: The mains' harmonics are fitted up to this one. Higher ones are weak and far away.
LAST_OF_MAINS = 3

#: How far in Hz a power grid drifts from its nominal frequency.
MAINS_WANDER = 0.2

#: Harmonics are one, as 7 x 8.571 and 5 x 12 Hz can be, if they differ by less than
#: this share, and by less than that many turns in all the data.
SHARED = 1e-4
_SHARED_TURNS = 0.25

#: A band narrower than this share of the frequency is lost in rounding.
_NARROWEST_SEARCH = 1e-12


ONE_AT_A_TIME = (
    "If only one stimulus is attended in a trial, as in a speller, test one at a time."
)


@dataclass(frozen=True, eq=False)
class Frequencies:
    """What is tested, and what else is known to be there.

    Attributes
    ----------
    stimuli, ignored : ndarray
        Fundamental frequencies in Hz.
    stimulus_index, harmonics : ndarray
        For each test, the place of its stimulus in `stimuli`, and its multiple of it.
    error : float
        The share by which a search may change all stimuli, to either side.
    """

    stimuli: FloatArray
    ignored: FloatArray
    stimulus_index: IntArray
    harmonics: IntArray
    error: float

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "owners" in state:  # Its name in version 0.3.
            state["stimulus_index"] = state.pop("owners")
        vars(self).update(state)

    @property
    def tested(self) -> FloatArray:
        """The frequency of each test."""
        return np.asarray(self.stimuli[self.stimulus_index] * self.harmonics)

    def scaled(self, factor: float) -> Self:
        """The same on a clock `factor` times as fast. The mains keep their own."""
        ignored = self.ignored * np.where(np.isin(self.ignored, MAINS), 1, factor)
        return replace(self, stimuli=self.stimuli * factor, ignored=ignored)

    def check(self, layout: Layout) -> None:
        """Refuse frequencies that these segments cannot test, or cannot tell apart."""
        name = "stimulus - search" if self.error else "stimulus"
        lowest = self.stimuli * (1 - self.error)
        check_testable(lowest, name, layout.sfreq, layout.duration)
        low, high = self.closest_pair()
        if (high - low) * layout.duration < 1 - FREQUENCY_SLACK:
            advice = f" {ONE_AT_A_TIME}" if self.stimuli.size > 1 else ""
            raise ValueError(
                f"`segment`, or an epoch, must last at least {1 / (high - low):.7g} s "
                f"to tell {low:g} Hz from {high:g} Hz; got {layout.duration:g} s. Or "
                f"test other `harmonics`. If the two are one, give more digits.{advice}"
            )

    @property
    def first_tests(self) -> IntArray:
        """The place of each stimulus's lowest harmonic among the tests."""
        return np.unique(self.stimulus_index, return_index=True)[1]

    @property
    def mains(self) -> list[float]:
        """The line frequencies that there may be: both, unless `ignore` names one."""
        return [hum for hum in MAINS if hum in self.ignored] or list(MAINS)

    def closest_pair(self) -> tuple[float, float]:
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
    error = search / stimuli[0] if search > _NARROWEST_SEARCH * stimuli[0] else 0.0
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
    stimulus_index, places = np.nonzero(wanted <= most[:, None])
    orders = wanted[places].astype(int)
    freqs = stimuli[stimulus_index] * orders

    # Of those that share a frequency, the lowest harmonic is tested.
    rising = np.argsort(freqs)
    slack = np.minimum(SHARED * freqs, _SHARED_TURNS / seconds)
    groups = np.cumsum(np.diff(freqs[rising], prepend=0) > slack[rising])
    ranked = rising[np.lexsort((stimulus_index[rising], orders[rising], groups))]
    kept = np.sort(ranked[np.diff(groups, prepend=0) > 0])
    gaps = distance_to_multiples(freqs, ignored)
    kept = kept[(gaps > slack)[kept]]
    if not kept.size:
        raise ValueError(
            "`harmonics` must leave a frequency below the Nyquist frequency that is no "
            f"multiple of `ignore`; got {harmonics!r:.80} and {ignore!r:.80}."
        )
    rule = "keep the tested `harmonics` away from those of `ignore`"
    require(gaps[kept] > error * freqs[kept], "search", rule, search)
    return Frequencies(
        stimuli, ignored, stimulus_index[kept], orders[kept], float(error)
    )


def nearest_multiples(freqs: FloatArray, bases: ArrayLike) -> FloatArray:
    """Return the harmonic of each base that is nearest, shaped (freqs, bases)."""
    return np.asarray(np.maximum(np.rint(np.divide.outer(freqs, bases)), 1) * bases)


def distance_to_multiples(freqs: FloatArray, bases: ArrayLike) -> FloatArray:
    """Return how far each frequency lies from any harmonic of the `bases`."""
    distances = np.abs(nearest_multiples(freqs, bases).T - freqs)
    return np.asarray(distances.min(axis=0, initial=np.inf))


def as_frequencies(value: ArrayLike, name: str) -> FloatArray:
    """Convert one frequency or a list of them to a 1-D array."""
    freqs = np.array(as_real(value, name), ndmin=1)
    require(freqs.ndim == 1, name, "be one number or a list", str(freqs.shape))
    require(np.isfinite(freqs), name, "be finite", freqs)
    require(freqs > 0, name, "be above 0", freqs)
    return freqs
