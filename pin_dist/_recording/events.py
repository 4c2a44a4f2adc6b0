"""Events from a channel's codes, and their places among a recording's samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pin_dist._recording.annotations import Event, Marker, is_bad, is_join, spans_of
from pin_dist._recording.containers import Recording
from pin_dist._recording.kinds import TRIGGER_WORDS
from pin_dist._recording.names import as_code, list_names, words_of
from pin_dist._typing import FloatArray, IntArray
from pin_dist._warnings import warn_input, warn_validity

#: A pulse lasts no more seconds than this, and a channel of pulses rests for this share
#: of the time. Both are tuned: tests/io/test_markers.py shows a bad value.
_LONGEST_PULSE, _RESTING_SHARE = 0.25, 0.75


def annotate(
    recording: Recording, annotations: Sequence[Event], markers: Sequence[Event] = ()
) -> Recording:
    """Give a recording its markers, spans and joins, and warn of what is lost."""
    places = _place(recording, annotations)[0]
    starts = set(places[[is_join(event.text) for event in annotations], 0].tolist())
    if joins := sorted(starts - {0, recording.n_times}):
        warn_validity(
            f"The recording is joined from {len(joins) + 1} pieces, first at "
            f"{joins[0] / recording.sfreq:g} s. No segment or trial spans a join, but "
            "the clock is lost there, so only trials cut at markers keep their phase."
        )
    markers = [*markers, *(e for e in annotations if e.text and not is_bad(e.text))]
    samples, found = _place(recording, markers)
    if found.size < len(markers):
        warn_input(
            f"Left out {len(markers) - found.size:,} of the {len(markers):,} markers: "
            "no sample was recorded at their time."
        )
    placed = {Marker(int(samples[at, 0]), markers[at].text) for at in found}
    spans = spans_of(annotations, places.tolist())
    return replace(recording, markers=sorted(placed), joins=joins, **spans)


def _place(recording: Recording, events: Sequence[Event]) -> tuple[IntArray, IntArray]:
    """The samples at which events start and stop, and the events that start at one."""
    times = np.reshape([(e.onset, e.onset + e.duration) for e in events], (-1, 2))
    edges = np.array([0, *(at for at, _ in recording.gaps), recording.n_times])
    starts = (recording.times_of(edges[:-1]) - recording.tmin) * recording.sfreq
    ticks = times * recording.sfreq
    runs = np.maximum(np.searchsorted(starts, ticks + 0.5, "right") - 1, 0)
    samples, ends = edges[runs] + np.rint(ticks - starts[runs]), edges[runs + 1]
    # An event may also mark the end of the recording.
    found = (samples >= 0) & (samples < ends + (ends == recording.n_times))
    return samples.clip(0, ends).astype(int), np.flatnonzero(found[:, 0])


def code_events(
    name: str, codes: FloatArray, recording: Recording, *, is_trigger: bool = False
) -> list[Event]:
    """An event wherever a trigger rises, or a state changes to a code other than 0.

    Where a channel rests high and dips, there is also one at the start of each dip.
    """
    codes = _unsigned(codes) if is_trigger else codes
    is_trigger |= not TRIGGER_WORDS.isdisjoint(words_of(name))
    changes: IntArray = np.flatnonzero(np.diff(codes, prepend=np.nan))
    dips = _find_dips(changes, codes, recording.sfreq, is_trigger=is_trigger)
    starts = changes
    if is_trigger and np.all((codes[starts] >= 0) & (codes[starts] % 1 == 0)):
        starts = _rises(changes, codes, dips)
    starts = starts[codes[starts] != 0]
    if np.setdiff1d(dips, starts).size:
        rest = as_code(float(np.median(codes)))
        lows = list(map(as_code, np.unique(codes[dips]).tolist()))
        warn_validity(
            f"{name!r} rests at {rest} and dips in pulses, as an active-low trigger "
            f"does, so the marker {rest!r} is at the end of a pulse. For its start, "
            f"give as `marker` the level that it dips to: {list_names(lows)}."
        )
        starts = np.union1d(starts[starts > 0], dips)
    times = (recording.times_of(starts) - recording.tmin).tolist()
    texts = map(as_code, codes[starts].tolist())
    return [Event(time, 0, text) for time, text in zip(times, texts, strict=True)]


def _unsigned(codes: FloatArray) -> FloatArray:
    """A trigger's codes without their sign, which is its top line or its polarity.

    The top line of 16 or 32 makes a signed integer negative. That shows as a level far
    below 0, or as a negative level at rest. Other pulses keep their size, as in MNE.
    """
    negative = codes < 0
    if not negative.any():
        return codes
    lowest = codes.min()
    if np.any(codes % 1) or (lowest > -(2**14) and negative.mean() <= 1 / 2):
        return np.abs(codes)
    return np.where(negative, codes + (2**16 if lowest >= -(2**15) else 2**32), codes)


def _find_dips(
    changes: IntArray, codes: FloatArray, sfreq: float, *, is_trigger: bool
) -> IntArray:
    """Where a channel leaves a high level of rest for a lower one, and comes back.

    A code that is held through long trials looks alike. So the dips must be short,
    unless a trigger also starts and ends at that level.
    """
    levels, lengths = codes[changes], np.diff(changes, append=codes.size)
    known, which = np.unique(levels, return_inverse=True)
    held = np.bincount(which, lengths)
    rest = known[held.argmax()]
    if rest <= 0 or held.max() <= codes.size / 2:
        return changes[:0]
    at_rest = np.flatnonzero(levels == rest)
    leaves, returns = at_rest[:-1] + 1, at_rest[1:]
    # The lines may not all switch within one sample.
    leaves += (lengths[leaves] == 1) & (returns > leaves + 1)
    dipping = levels[leaves] < rest
    dips: IntArray = changes[leaves[dipping]]
    if not dips.size or (is_trigger and levels[0] == levels[-1] == rest):
        return dips
    is_short = np.median(changes[returns[dipping]] - dips) <= _LONGEST_PULSE * sfreq
    return dips if is_short and held.max() > _RESTING_SHARE * codes.size else dips[:0]


def _rises(starts: IntArray, codes: FloatArray, dips: IntArray) -> IntArray:
    """Which of a trigger's changes are events, as `mne.find_events` has it."""
    levels, lengths = codes[starts], np.diff(starts, append=codes.size)
    steps = np.diff(levels, prepend=levels[:1])
    # A code's lines may not all switch within one sample. MNE stops there, and asks.
    bits = levels.astype(np.int64)
    passing = (lengths == 1) & (bits & np.roll(bits, -1) == bits)
    passing &= np.append(steps[1:], 0) > 0
    rises = (steps > 0) & ~passing

    # A fall is no event if it only ends one of two codes that were added together.
    before = np.roll(levels, 2)
    ends_one = (levels == before) | ((-steps == before) & (np.roll(steps, 1) > 0))
    lost = (steps < 0) & (levels > 0) & (lengths > 1) & ~ends_one
    lost &= ~np.isin(starts, dips)
    if rises.any() and (falls := starts[2:][lost[2:]]).size:
        warn_input(
            f"The trigger falls straight to a lower code in {falls.size:,} places, "
            f"first to {codes[falls[0]]:.10g} at sample {falls[0]:,}. As in "
            "`mne.find_events`, only a rise is a marker. If these start trials too, "
            "give that function `consecutive=True`, and cut the epochs in MNE."
        )
    # An export often starts at a marker. An amplifier's idle level does not end in 0.
    rises[0] = levels.size > 1 and levels[1] == 0
    return np.asarray(starts[rises])
