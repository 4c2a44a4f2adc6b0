"""What every reader returns, and the one merger of its events.

Markers come from the first of these that there is: `marker_channel`; a file of events;
channels and streams of markers; a lone channel whose values are codes. Annotations are
added, except those that repeat a code of the first two.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from pin_dist._recording.annotations import Event, spoils
from pin_dist._recording.containers import Recording
from pin_dist._recording.events import code_events
from pin_dist._recording.kinds import classify, names_markers, of_kind
from pin_dist._recording.names import list_names
from pin_dist._recording.trials import Trials
from pin_dist._recording.values import CODE_SLACK, FEW_VALUES, Kind, screen
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: Neuromag sums its single trigger lines in one channel.
_SUM_OF_LINES = re.compile(r"STI ?(014|101)")
#: Emotiv gives a marker its code, its number in the recording and its type.
_EMOTIV_CODE, _EMOTIV_DETAILS = "MarkerValueInt", ("MarkerIndex", "MarkerType")
#: The columns of BIDS that say what an event is: in words, and by the trigger's code.
EVENT_COLUMNS = ("trial_type", "value")
_COLUMN_PREFIX = re.compile(rf"^({'|'.join(EVENT_COLUMNS)})/")
#: BioSemi's Status has 16 bits of trigger, and sets the next as saving resumes.
STATUS, _RESUMED = "status", 1 << 16


@dataclass(frozen=True)
class Contents:
    """What a file or one of MNE's objects holds, before anything is chosen.

    Attributes
    ----------
    parts
        The channels of each rate, with their samples, names, units and clock.
    kinds
        The kind that is declared for each channel, by name, or an empty string.
    annotations
        Events whose text may also mark a bad span or a join.
    streams
        Markers that are no channel's numbers, by the name of their source.
    listing
        The name of a file of events beside the recording, and those events.
    calibrated
        Whether the samples were scaled, so that codes come back only nearly.
    notes
        How the file was read.
    """

    parts: Sequence[Recording | Trials]
    kinds: Mapping[str, str]
    annotations: Sequence[Event] = ()
    streams: Mapping[str, list[Event]] = field(default_factory=dict)
    listing: tuple[str, Sequence[Event]] = "", ()
    calibrated: bool = False
    notes: Sequence[str] = ()

    @cached_property
    def places(self) -> dict[str, tuple[Recording | Trials, int]]:
        """The part and the row of each channel."""
        return {
            name: (part, row)
            for part in self.parts
            for row, name in enumerate(part.ch_names)
        }

    def classify(self) -> dict[str, str]:
        """The kind of every channel."""
        screens = {part: screen(part.samples) for part in self.parts}

        def values(name: str) -> FloatArray:
            if name not in self.places:  # A table keeps only what may be of use.
                return np.empty(0)
            part, row = self.places[name]
            return self._as_stored(name, screens[part](row))

        return classify(self.kinds, values)

    def pick(self, names: Sequence[str]) -> list[Recording | Trials]:
        """Some channels, as one part for each of their rates."""
        rows: dict[Recording | Trials, list[int]] = {}
        for part, row in map(self.places.__getitem__, names):
            rows.setdefault(part, []).append(row)
        return [_take(part, picks) for part, picks in rows.items()]

    def merge_events(
        self, kinds: Mapping[str, str], signals: list[str], marker_channel: str | None
    ) -> tuple[list[Event], list[Event], str]:
        """The annotations, the markers, and the source of those if it is not plain."""
        (file, listed), source = self.listing, ""
        names = of_kind(kinds, Kind.TRIGGER, Kind.MARKERS)
        names = list(filter(_SUM_OF_LINES.fullmatch, names)) or names
        names = list(dict.fromkeys([*names, *self.streams]))
        if _EMOTIV_CODE in kinds:
            names = [name for name in names if name not in _EMOTIV_DETAILS]
        coded = [name for name in of_kind(kinds, Kind.CODES) if name not in signals]
        annotated = any(not spoils(event.text) for event in self.annotations)
        if listed and marker_channel is None:  # Only BioSemi's pauses still matter.
            status = [name for name in names if name.casefold() == STATUS]
            markers: list[Event] = []
            joins, source = self._read_markers(status, kinds)[1], file
            texts = {event.text for event in listed if not spoils(event.text)}
            replaced = texts | {_COLUMN_PREFIX.sub("", text) for text in texts}
        elif marker_channel is not None:
            markers, joins = self._read_markers([marker_channel], kinds)
            replaced = {event.text for event in markers}
            listed = [event for event in listed if spoils(event.text)]
        else:
            if len(coded) == 1 and not (names or annotated):
                names, source = coded, f"the channel {coded[0]!r}"
            (markers, joins), replaced = self._read_markers(names, kinds), set()
        kept = [each for each in self.annotations if each.text not in replaced]
        return [*kept, *listed, *joins], markers, source

    def _read_markers(
        self, names: list[str], kinds: Mapping[str, str]
    ) -> tuple[list[Event], list[Event]]:
        """The markers of some channels and streams, and the joins that they show."""
        markers = {name: list(self.streams.get(name, ())) for name in names}
        joins, restless = [], []
        for name in filter(self.places.__contains__, names):
            part, _ = self.places[name]
            assert isinstance(part, Recording)
            codes = self._load(name)
            is_trigger = kinds[name] == Kind.TRIGGER
            if self.calibrated:  # A state may well be a frequency, such as 8.57.
                whole = is_trigger or names_markers(name) or _are_whole(codes)
                codes = codes.round(0 if whole else 2)
            if name.casefold() == STATUS and np.abs(codes).max() >= _RESUMED:
                bits = codes.astype(np.int64)
                resumed = np.flatnonzero(np.diff(bits & _RESUMED) > 0) + 1
                times = part.times_of(resumed) - part.tmin
                joins += [Event(time, 0, "boundary") for time in times]
                codes = (bits % _RESUMED).astype(float)
            if name == _EMOTIV_CODE and set(_EMOTIV_DETAILS) <= set(self.places):
                codes[_interval_ends(*map(self._load, _EMOTIV_DETAILS))] = 0
            changes = np.count_nonzero(np.diff(codes))
            if changes > codes.size / 4 and np.unique(codes).size > FEW_VALUES:
                restless.append(name)
            else:
                markers[name] += code_events(name, codes, part, is_trigger=is_trigger)
        if restless:
            warn_input(f"{list_names(restless)} gives no markers: it holds no codes.")
        _warn_of_shared_codes(markers)
        return list(chain.from_iterable(markers.values())), joins

    def _load(self, name: str) -> FloatArray:
        """All the codes of a channel, with 0 where it has none."""
        part, row = self.places[name]
        values = np.asarray(part.samples[row : row + 1, :][0], float)
        return self._as_stored(name, np.nan_to_num(values))

    def _as_stored(self, name: str, values: FloatArray) -> FloatArray:
        """MNE turns even codes and counts into volts, if they pass for EEG."""
        part, row = self.places[name]
        in_volts = part.units[row] == "V" or self.kinds[name] == Kind.TRIGGER
        if not (self.calibrated and in_volts) or np.any(np.abs(values) >= 1):
            return values
        # What has a type of its own may be the faint noise of an idle line.
        scaled = values * 1e6
        return values if self.kinds[name] and not _are_whole(scaled) else scaled


def _interval_ends(numbers: FloatArray, types: FloatArray) -> list[int]:
    """The samples at which one of Emotiv's markers comes again, with another type."""
    numbers, types = np.rint(np.abs(numbers)), np.rint(types)
    first_types: dict[float, float] = {}
    return [
        at
        for at in np.flatnonzero(numbers).tolist()
        if first_types.setdefault(numbers[at], types[at]) != types[at]
    ]


def _warn_of_shared_codes(markers: Mapping[str, list[Event]]) -> None:
    """Warn if two channels or streams use one code for events at different times."""
    onsets: dict[str, dict[str, set[float]]] = {}
    for name, events in markers.items():
        for event in events:
            onsets.setdefault(event.text, {}).setdefault(name, set()).add(event.onset)
    for code, sources in onsets.items():
        if len(set(map(frozenset, sources.values()))) > 1:
            warn_input(
                f"The marker {code!r} is in {list_names(list(sources))}, at different "
                "times, and picks the events of all. To use only one of them, name it "
                "in `marker_channel`."
            )
            return


def _are_whole(values: FloatArray) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) < CODE_SLACK))


def _take(part: Recording | Trials, rows: list[int]) -> Recording | Trials:
    """Some channels. They are copied only if they are in memory, to free the others."""
    if rows == list(range(len(part.ch_names))):
        return part
    taken, loaded = part._rows(rows), type(part.samples) is np.ndarray
    return replace(taken, samples=taken.samples[:]) if loaded else taken
