"""The terms that a segment is fitted with, beside the tested frequencies."""

import math
from bisect import bisect, insort
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pin_dist._typing import BoolArray, FloatArray
from pin_dist.eeg._design.frequencies import LAST_OF_MAINS, MAINS, SHARED, Frequencies
from pin_dist.eeg._design.segments import Layout

#: An untested line is fitted if it lies this many cycles per segment from all others,
#: so that fitting it adds less than 5% to their noise.
RESOLVED = 0.85

#: Within this many cycles of the mains, a term of the fit stands in for them. Derived:
#: with their drift it leaves under 2% of them, and a nearer pair is close to singular.
_STANDS_IN = 0.1

#: Samples times terms of a fit: 32 MB.
LARGEST_FIT = 2**22

#: Untested harmonics are fitted up to this one. Higher ones are weak and far away.
_LAST_HARMONIC = 32

#: With fewer cycles in a segment, all harmonics together could imitate the trend.
_CYCLES_FOR_ALL_HARMONICS = 1.5

#: From this many cycles in a segment, the mains may drift from their frequency. Tuned:
#: in shorter ones that cost more detections in public recordings than it saved.
_CYCLES_FOR_DRIFT = 40


class Line(NamedTuple):
    """A frequency that is fitted and not tested: the harmonic `order` of `base`."""

    kind: Literal["stimulus", "ignored", "mains"]
    base: float
    order: int

    @property
    def freq(self) -> float:
        """The frequency in Hz."""
        return self.order * self.base


class Guard(NamedTuple):
    """A cosine and sine of the mains, or those times the time, for tests far enough.

    A short segment cannot tell them from a harmonic nearby, so that is fitted without
    them. But the hum that is left over would leak into every other test.
    """

    freq: float
    is_drift: bool


@dataclass(frozen=True)
class Terms:
    """What the fit holds beside the trend and the tested frequencies, and what not.

    Attributes
    ----------
    nuisance : tuple of Line
        Each has a cosine and a sine in the fit.
    drifting : tuple of float
        The frequencies whose cosine and sine are also fitted times the time, which
        takes up a small error in the frequency.
    alternating : bool
        Whether there is a term at the Nyquist frequency, to which resampling can mirror
        an offset.
    unresolved : tuple of Line
        Left out, since a segment cannot tell them from a term of the fit.
    excess : tuple of Line
        Left out, since the fit would be too large.
    guards : tuple of Guard
        What the mains lack among those terms, if the segment's length was automatic.
    """

    nuisance: tuple[Line, ...]
    drifting: tuple[float, ...]
    alternating: bool
    unresolved: tuple[Line, ...]
    excess: tuple[Line, ...]
    guards: tuple[Guard, ...] = ()


def most_frequencies(length: int) -> int:
    """How many frequencies a fit has room for, in segments of `length` samples."""
    return LARGEST_FIT // (2 * length)


def choose_terms(
    frequencies: Frequencies, layout: Layout, *, trend: bool, mains: bool
) -> Terms:
    """Take the untested lines that a segment can tell from the rest, as far as fit."""
    seconds = layout.seconds
    tested = frequencies.tested
    hum = MAINS if mains else ()
    taken = sorted((tested * seconds).tolist())
    resolved, unresolved = [], []
    for line in _candidates(frequencies, seconds, hum):
        cycles = line.freq * seconds
        if cycles > (layout.length - 1) / 2:
            continue
        place = bisect(taken, cycles)
        neighbours = [0, *taken[max(place - 1, 0) : place + 1]]
        distance = min(abs(cycles - other) for other in neighbours)
        if distance >= RESOLVED:
            resolved.append(line)
            insort(taken, cycles)
        elif distance > SHARED * cycles:  # Else it is in the fit already.
            unresolved.append(line)
    room = most_frequencies(layout.length) - tested.size
    nuisance = resolved[:room]
    fitted = np.append(tested, [line.freq for line in nuisance])

    inexact = [freq for freq in hum if freq * seconds > _CYCLES_FOR_DRIFT]
    if frequencies.error and not layout.consecutive:  # A search finds little there.
        inexact += tested.tolist()
    places = fitted * seconds
    may_drift = np.isin(places, np.multiply(inexact, seconds))
    may_drift &= _stands_alone(places, layout.length)
    return Terms(
        nuisance=tuple(nuisance),
        drifting=tuple(fitted[may_drift].tolist()),
        alternating=trend and bool(layout.length / 2 - places.max() >= RESOLVED),
        unresolved=tuple(unresolved),
        excess=tuple(resolved[room:]),
    )


def with_guards(terms: Terms, frequencies: Frequencies, layout: Layout) -> Terms:
    """Complete the fit of the mains, and of their harmonic nearest to each stimulus."""
    tested = frequencies.tested
    fitted = np.append(tested, [line.freq for line in terms.nuisance])
    lines = np.outer(np.arange(1, LAST_OF_MAINS + 1), MAINS).ravel()
    distances = np.abs(np.subtract.outer(tested[frequencies.first_tests], lines))
    guards = []
    for freq in np.union1d(MAINS, lines[distances.argmin(axis=1)]).tolist():
        cycles = freq * layout.seconds
        if cycles > layout.length / 2 - RESOLVED or freq in terms.drifting:
            continue
        if np.abs(fitted * layout.seconds - cycles).min() > _STANDS_IN:
            guards.append(Guard(freq, is_drift=False))
        guards.append(Guard(freq, is_drift=True))
    return replace(terms, guards=tuple(guards))


def _candidates(
    frequencies: Frequencies, seconds: float, hum: tuple[float, ...]
) -> Iterator[Line]:
    """Yield the lines that may be in the data, the most important first."""
    highest = frequencies.tested.max()

    def harmonics(
        kind: Literal["stimulus", "ignored"], bases: FloatArray
    ) -> Iterator[Line]:
        counts = np.ceil(highest / bases - SHARED)
        for_all = bases * seconds >= _CYCLES_FOR_ALL_HARMONICS
        counts[for_all] = np.maximum(counts[for_all], _LAST_HARMONIC)
        pairs = list(zip(bases.tolist(), counts.tolist(), strict=True))
        for order in range(1, math.ceil(counts.max(initial=0)) + 1):
            yield from (Line(kind, base, order) for base, n in pairs if order <= n)

    yield from harmonics("ignored", frequencies.ignored)
    yield from (Line("mains", base, 1) for base in hum)
    yield from harmonics("stimulus", frequencies.stimuli)
    for order in range(2, LAST_OF_MAINS + 1):
        yield from (Line("mains", base, order) for base in hum)


def _stands_alone(cycles: FloatArray, length: int) -> BoolArray:
    """Say which have no other term, nor an alias, within twice the resolution."""
    others = np.append(cycles, length - cycles)
    near = np.abs(others - cycles[:, None]) < 2 * RESOLVED
    return np.asarray(near.sum(axis=1) == 1)
