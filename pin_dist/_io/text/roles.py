"""What a table declares of its columns: by being a known export, or by their text."""

import re

from pin_dist._io.table.cells import names_a_condition
from pin_dist._io.table.columns import Column, Table
from pin_dist._recording.kinds import kind_of_name
from pin_dist._recording.values import Kind

#: A time of day, whatever date and zone surround it.
CLOCK_TIME = re.compile(r"(?<![\d:])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)(?!\d)")

#: Exports with a header: a column that shows which it is, and those that are no EEG.
_NAMED = {
    "Mind Monitor": (
        r"(RAW|Alpha)_TP9",
        r"(Delta|Theta|Alpha|Beta|Gamma|PPG)_.+|Optics\d+|Mellow|Concentration"
        r"|HeadBandOn|Heart_Rate",
    ),
    "OpenBCI": (r"EXG Channel 0", r"Not Used.*"),
    "Emotiv": (r"EEG\.(Counter|AF3)", r"(MOT|POW|PM|CQ|EQ|MC|FE)\..+"),
}
#: BrainFlow writes no header: a counter, the EEG, other sensors, Unix time and markers.
#: These are the channels of OpenBCI's Ganglion, Cyton and Daisy, by the table's width.
_BOARDS = {15: 4, 24: 8, 32: 16}
#: OpenBCI's older files name no column either, but count their channels.
_CHANNEL_COUNT = re.compile(r"%Number of channels = (\d{1,5})\b")


def declared_kinds(table: Table) -> tuple[dict[str, str], str]:
    """The kind of each column, or an empty string; and the export, if it is known."""
    export, known = _known_export(table)
    kinds = {column.name: _kind_of_text(column) for column in table.columns}
    return kinds | {n: k for n, k in zip(kinds, known, strict=False) if k}, export


def _known_export(table: Table) -> tuple[str, list[str]]:
    names = [column.name for column in table.columns]
    for export, (sign, rest) in _NAMED.items():
        if any(re.fullmatch(sign, name) for name in names):
            return export, [Kind.AUXILIARY * bool(re.fullmatch(rest, n)) for n in names]
    if table.layout.header is not None:
        return "", []
    last = [float(column.values[-1]) for column in table.columns]
    # What is text, or as large as Unix time, may be the clock.
    others = [Kind.AUXILIARY * (value < 1e9) for value in last]
    if stated := _CHANNEL_COUNT.search("\n".join(table.layout.preamble)):
        export, count = "OpenBCI", int(stated[1])
    elif len(names) in _BOARDS and last[0] in range(256) and 1e9 < last[-2] < 3e9:
        export, count = "BrainFlow", _BOARDS[len(names)]
        others[-2:] = Kind.TIME, Kind.MARKERS
    else:
        return "", []
    return export, [Kind.COUNTER, *[Kind.SIGNAL] * count, *others[count + 1 :]]


def _kind_of_text(column: Column) -> str:
    if column.is_numeric:
        return ""
    if not column.texts:
        return Kind.EMPTY
    named, first = kind_of_name(column.name), column.texts[0]
    if named in {Kind.MARKERS, Kind.AUXILIARY}:
        return named
    is_time = CLOCK_TIME.search(first) or (
        named == Kind.TIME and names_a_condition(first)
    )
    return Kind.TIME if is_time else Kind.TEXT
