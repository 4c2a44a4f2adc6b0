"""Events from a channel's codes, and their places among a recording's samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pin_dist._recording.annotations import Event, Marker, is_bad, is_join, spans_of
from pin_dist._recording.containers import Recording
from pin_dist._recording.kinds import TRIGGER_WORDS
from pin_dist._recording.names import as_code, words_of
from pin_dist._typing import FloatArray, IntArray
from pin_dist._warnings import warn_input, warn_validity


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
    """An event wherever a trigger rises, or a state changes to a code other than 0."""
    codes = np.abs(codes) if is_trigger else codes
    is_trigger |= not TRIGGER_WORDS.isdisjoint(words_of(name))
    starts: IntArray = np.flatnonzero(np.diff(codes, prepend=np.nan))
    if is_trigger and np.all((codes[starts] >= 0) & (codes[starts] % 1 == 0)):
        starts = _rises(starts, codes)
    starts = starts[codes[starts] != 0]
    times = (recording.times_of(starts) - recording.tmin).tolist()
    texts = map(as_code, codes[starts].tolist())
    return [Event(time, 0, text) for time, text in zip(times, texts, strict=True)]


def _rises(starts: IntArray, codes: FloatArray) -> IntArray:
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
    if rises.any() and (falls := starts[2:][lost[2:]]).size:
        warn_input(
            f"The trigger falls straight to a lower code in {falls.size:,} places, "
            f"first to {codes[falls[0]]:.10g} at sample {falls[0]:,}. As in "
            "`mne.find_events`, only a rise is a marker. If these start trials too, "
            "cut epochs in MNE, with `consecutive=True`."
        )
    # An export often starts at a marker. An amplifier's idle level does not end in 0.
    rises[0] = levels.size > 1 and levels[1] == 0
    return np.asarray(starts[rises])
