"""The tables that BIDS keeps with a recording: its events and its channels."""

import re
from pathlib import Path
from typing import TypeAlias

from pin_dist._io.errors import FileError, check_size
from pin_dist._io.mne_formats import time_before
from pin_dist._recording.annotations import Event, spoils
from pin_dist._recording.contents import EVENT_COLUMNS
from pin_dist._recording.kinds import kind_of_type
from pin_dist._recording.names import list_names, marker_names, strip_unit_label
from pin_dist._recording.values import Kind
from pin_dist._warnings import warn_input

_RECORDING = re.compile(r"(sub-.+)_(i?eeg|meg|nirs)\..+")
#: A cell is quoted only from end to end. Any other quotation mark is text.
_CELL = re.compile(r'(?:^|\t)(?:"((?:[^"]|"")*)"(?=\t|$)|([^\t]*))')
#: Seconds beyond this, some 30 years, are a date and no time in a recording.
_LONGEST = 1e9

#: Each row's cells by their column, without those that are empty or "n/a".
_Rows: TypeAlias = list[dict[str, str]]


class Sidecars:
    """The tables that apply to a recording, beside it or inherited from above."""

    def __init__(self, recording: Path, marker_channel: str | None) -> None:
        self.recording = recording
        self.channels_file, self.channels = self._read("channels", "name")
        self.events_file, self.events = self._read("events", "onset")
        key = _key(marker_channel or "")
        #: The column of the events that `marker_channel` names, if it names one.
        self.column = key if any(key in row for row in self.events) else ""

    def kinds(self) -> dict[str, str]:
        """The kind that each listed channel is declared to be."""
        kinds, unknown = {}, set()
        for row in self.channels:
            kind, status = kind_of_type(row.get("type", "")), row.get("status", "good")
            is_bad = status.casefold() == "bad" and kind != Kind.TRIGGER
            kinds[row["name"]] = Kind.BAD if is_bad else kind
            unknown |= {status.casefold()} - {"good", "bad"}
        if unknown:
            warn_input(
                f"{self.channels_file} has the status {list_names(sorted(unknown))}, "
                "which is read as 'good'. Write 'bad', or choose with `channels`."
            )
        return kinds

    def listing(self, names: list[str]) -> tuple[str, list[Event]]:
        """The events, under their text in `column` or else in each usual one.

        `names` are the recording's channels, against which both tables are checked.
        """
        known = {*names, *map(strip_unit_label, names)}
        if strangers := [r["name"] for r in self.channels if r["name"] not in known]:
            warn_input(
                f"{self.channels_file} lists {strangers[0]!r}, which is not in the "
                "recording, so that row is not used. Choose with `channels`."
            )
        events: list[Event] = []
        start = time_before(self.recording) if self.events else 0.0
        chosen = (self.column,) if self.column else EVENT_COLUMNS
        timed = self._timed_rows()
        doubtful = () if self.column else _find_doubtful([row for *_, row in timed])
        for key in dict.fromkeys(chosen + EVENT_COLUMNS):
            # Both columns may give the same events the same text.
            taken = {"", *(event.text for event in events)}
            for onset, duration, row in timed:
                text = row.get(key, "")
                if text in doubtful:
                    text = f"{key}/{text}"
                if text not in taken and (key in chosen or spoils(text)):
                    channels = _channels(row, names)
                    events.append(Event(onset - start, duration, text, channels))
        if timed and not events:
            warn_input(
                f"{self.events_file} does not name its events in 'trial_type' or "
                "'value'. Give the column that does in `marker_channel`."
            )
        return self.events_file, events

    def _timed_rows(self) -> list[tuple[float, float, dict[str, str]]]:
        timed, odd = [], []
        for row in self.events:
            onset, duration = _seconds(row["onset"]), _seconds(row.get("duration", "0"))
            if onset is None or duration is None or duration < 0:
                odd.append(row["onset" if onset is None else "duration"])
            if onset is not None:
                timed.append((onset, max(duration or 0.0, 0.0), row))
        if odd:
            warn_input(
                f"{self.events_file} has {len(odd):,} times that are no seconds, such "
                f"as {odd[0]!r:.40}. An event is left out if its onset is no time, and "
                "lasts 0 s if its duration is none."
            )
        return timed

    def _read(self, kind: str, key: str) -> tuple[str, _Rows]:
        """The name of the table of this kind, and its rows that have `key`."""
        if (path := _find(self.recording, kind)) is None:
            return "", []
        check_size(path.stat().st_size, path.name)
        lines = filter(str.strip, re.split("[\r\n]", decode(path.read_bytes())))
        header, *cells = list(map(_split, lines)) or [[]]
        header = list(map(_key, header))
        if key not in header:
            warn_input(
                f"{path.name} is not used: it is no tab-separated table with {key!r}."
            )
        pairs = (zip(header, row, strict=False) for row in cells)
        rows = ({k: v for k, v in row if v.lower() not in {"", "n/a"}} for row in pairs)
        return path.name, [row for row in rows if key in row]


def _find_doubtful(rows: _Rows) -> set[str]:
    """The values that also name a `trial_type`, which other events have.

    mne-bids numbers the conditions anew, so the value 2 need not be the condition
    "Stimulus/S  2". Such a text goes by its column's name too, as ``value/2``.
    """
    places: dict[str, dict[str, set[int]]] = {key: {} for key in EVENT_COLUMNS}
    for at, row in enumerate(rows):
        for key in row.keys() & places.keys():
            if not spoils(row[key]):
                places[key].setdefault(row[key], set()).add(at)
    types, values = places.values()
    return {
        name
        for text, own in types.items()
        for name in marker_names(text)
        if values.get(name, own) != own
    }


def decode(text: bytes) -> str:
    """Read what ought to be UTF-8, and is at times Latin-1 or Windows' UTF-16."""
    try:
        is_wide = text[:2] in {b"\xff\xfe", b"\xfe\xff"}
        return text.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _find(recording: Path, kind: str) -> Path | None:
    """The nearest table whose name has no entity that the recording's lacks."""
    if not (parts := _RECORDING.fullmatch(recording.name)):
        return None
    entities, folders = parts[1].split("_"), recording.absolute().parents
    # A data set's top folder holds the subject's.
    depth = next((at for at, up in enumerate(folders) if up.name == entities[0]), -1)
    for folder in folders[: depth + 2]:
        tables = {
            path: len(own)
            for path in [*folder.glob(f"*_{kind}.tsv"), *folder.glob(f"{kind}.tsv")]
            if (own := set(path.name.split("_")[:-1])) <= set(entities)
        }
        best = sorted(path for path in tables if tables[path] == max(tables.values()))
        if len(best) > 1:
            raise FileError(
                f"both {best[0].name} and {best[1].name} apply to it, and BIDS allows "
                "one in a folder. Move the other away."
            )
        if best:
            return best[0]
    return None


def _key(column: str) -> str:
    return column.casefold().replace(" ", "_")


def _split(line: str) -> list[str]:
    cells = (quoted.replace('""', '"') or bare for quoted, bare in _CELL.findall(line))
    return [cell.strip(" \xa0\0") for cell in cells]


def _channels(row: dict[str, str], names: list[str]) -> tuple[str, ...]:
    """The channels of an event. It spoils all of them unless each one is known."""
    cell = row.get("channel", "")
    listed = [cell] if cell in names else re.split(r"\s*[,;|]\s*|\s+", cell)
    return tuple(listed) if all(name in names for name in listed) else ()


def _seconds(cell: str) -> float | None:
    try:
        return float(cell) if abs(float(cell)) < _LONGEST else None
    except ValueError:
        return None
