"""A vector of times beside an array: its axis of time, rate and epochs' start."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pin_dist._io.arrays.beside import nearest
from pin_dist._io.arrays.variables import Index, Variable, Variables
from pin_dist._io.text import clock
from pin_dist._io.text.time_unit import LONGEST_STEP, time_unit
from pin_dist._recording.annotations import Gap
from pin_dist._recording.kinds import kind_of_name
from pin_dist._recording.values import SCREENED, Kind, kind_of_values
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: Names beside those of a table's time column.
_TIMES = re.compile(r"time(vec(tor)?|axis|points)", re.IGNORECASE)
#: `linspace` with both ends runs one sample too far.
_SLACK_SAMPLES = 1.5
#: Times that keep this close to a known rate have no gaps, and need no fit.
_EXACT_SAMPLES = 0.25


class TimeVector(NamedTuple):
    """The values of a vector that go with the part of an array that is read."""

    name: str
    values: FloatArray

    @property
    def is_clock(self) -> bool:
        """Whether the values rise as the times of samples do."""
        spread = self.values[:: self.values.size // SCREENED or 1]
        return kind_of_values(spread) in {Kind.CLOCK, Kind.COUNTS}

    def per_second(self, sfreq: float, slack: float = _SLACK_SAMPLES) -> int | None:
        """1 or 1000, if the values count seconds or milliseconds at this rate."""
        elapsed, ticks = self.values - self.values[0], np.arange(self.values.size)
        for count in 1, 1000:
            if np.abs(elapsed / count * sfreq - ticks).max() < slack:
                return count
        return None


def _names_times(field: str) -> bool:
    return bool(kind_of_name(field) == Kind.TIME or _TIMES.fullmatch(field))


def _load(vector: Variable, index: Index) -> FloatArray:
    return np.asarray(vector.load(index), float).ravel()


def without_clocks(variables: Variables) -> Variables:
    """The variables, less the vectors that only time the samples of another."""
    kept = dict(variables)
    for name, array in variables.items():
        if array.is_real and _names_times(name.rpartition(".")[2]):
            others = (x for n, x in kept.items() if n != name and x.is_real)
            fits = array.size in array.shape and any(
                array.size in other.shape for other in others
            )
            if fits and TimeVector(name, _load(array, ())).is_clock:
                del kept[name]
    return kept


def find_vectors(variables: Variables, name: str, index: Index) -> Iterator[TimeVector]:
    """The vectors of times that are as long as one axis of `name`, nearest first."""
    shape = variables[name].shape
    for other in chain.from_iterable(nearest(variables, name, _names_times)):
        stored = variables[other]
        is_vector = stored.is_real and 1 < stored.size in stored.shape
        if is_vector and shape.count(stored.size) == 1:
            along = (*index, *[slice(None)] * len(shape))[shape.index(stored.size)]
            part = tuple(along if length > 1 else 0 for length in stored.shape)
            if (values := _load(stored, part)).size > 1:
                yield TimeVector(other, values)


def find_axis(
    vectors: list[TimeVector], shape: tuple[int, ...], sfreq: float | None
) -> int | None:
    """The axis of time. Along a short one, a vector may hold the epochs' onsets."""
    for vector in vectors:
        size = vector.values.size
        if vector.is_clock and shape.count(size) == 1:
            is_fine = np.ptp(vector.values) <= LONGEST_STEP * size
            if size == max(shape) or is_fine or (sfreq and vector.per_second(sfreq)):
                return shape.index(size)
    return None


def read_clock(
    vector: TimeVector, sfreq: float | None, source: str
) -> tuple[float | None, str, list[Gap]]:
    """The rate, its source and the gaps, as a table's time column gives them."""
    name, times = f"the variable {vector.name!r}", vector.values
    is_usable = vector.is_clock and np.isfinite(times).all()
    if not is_usable or (sfreq and vector.per_second(sfreq, _EXACT_SAMPLES)):
        return sfreq, source, []
    ticks = np.arange(float(times.size))
    even = clock.fit_timestamps(times, ticks, sfreq, name, "sample {:,}".format)
    if even is None:
        return sfreq, source, []
    unit = time_unit(vector.name, name, times[0], even.step, sfreq)
    rate = clock.round_rate(1 / (even.step * unit), even)
    if sfreq is None:
        sfreq, source = rate, name
        _doubt_both_ends(name, rate, times.size)
    if source == name or not vector.per_second(sfreq):
        clock.check_rate(sfreq, source, rate, even, name)
    return sfreq, source, clock.gaps_of(even, sfreq)


def _doubt_both_ends(name: str, rate: float, count: int) -> None:
    """Warn if the times seem to come from ``linspace(0, duration, count)``."""
    meant = rate * count / (count - 1)
    if rate % 1 and abs(meant - round(meant)) < 1e-6:
        warn_input(
            f"The rate is taken from {name} as {rate:.8g} Hz. If those times run one "
            f"sample too far, as `linspace` makes them, give `sfreq={meant:.0f}`."
        )


def epoch_start(vector: TimeVector, sfreq: float) -> float:
    """The time of the epochs' first sample, in seconds after their marker."""
    if per_second := vector.per_second(sfreq):
        return float(vector.values[0] / per_second)
    warn_input(
        f"The variable {vector.name!r} counts neither seconds nor milliseconds at "
        f"{sfreq:g} Hz, so phases refer to the first sample of each epoch."
    )
    return 0.0
