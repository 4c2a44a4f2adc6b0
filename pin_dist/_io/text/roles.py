"""What a table declares of its columns: by being a known export, or by their text."""

import re
from dataclasses import replace

import numpy as np

from pin_dist._io.table.cells import names_a_condition
from pin_dist._io.table.columns import Column, Table
from pin_dist._recording.kinds import kind_of_name
from pin_dist._recording.values import REGULAR_SHARE, Kind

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
#: BrainFlow writes no header: a counter, the EEG, other sensors, Unix time and, except
#: in its early versions, markers. These are the channels of OpenBCI's Ganglion, Cyton
#: and Daisy, by the place of the time among the columns.
_BOARDS = {14: 4, 23: 8, 31: 16}
#: A Ganglion numbers its packets up to this, in two series of half as many.
_LAST_PACKET = 200
#: OpenBCI's older files name no column either, but count their channels.
_CHANNEL_COUNT = re.compile(r"%Number of channels = (\d{1,5})\b")


def declared_kinds(table: Table) -> tuple[dict[str, str], str]:
    """The kind of each column, or an empty string; and the export, if it is known."""
    export, known = _known_export(table)
    kinds = {column.name: _kind_of_text(column) for column in table.columns}
    return kinds | {n: k for n, k in zip(kinds, known, strict=False) if k}, export


def count_samples(table: Table, export: str) -> Table:
    """Make a Ganglion's counter one of samples. It numbers packets of two."""
    if export not in {"BrainFlow", "OpenBCI"}:
        return table
    counter, *others = table.columns
    packets = counter.values
    is_second = np.diff(packets, prepend=np.nan) == 0
    in_pairs = abs(is_second.mean() - 1 / 2) < 1 - REGULAR_SHARE
    if not (in_pairs and packets.max() <= _LAST_PACKET):
        return table
    is_second[0] = packets[0] != packets[1]
    series = _LAST_PACKET // 2
    samples = 2 * (packets % series) + is_second
    if 0 in packets and 0 not in packets[1:][is_second[1:]]:
        # Firmware 2 starts each series with a packet 0, which has one sample.
        samples = np.where(packets, 2 * ((packets - 1) % series) + 1 + is_second, 0)
    return replace(table, columns=[replace(counter, values=samples), *others])


def _known_export(table: Table) -> tuple[str, list[str]]:
    names = [column.name for column in table.columns]
    for export, (sign, rest) in _NAMED.items():
        if any(re.fullmatch(sign, name) for name in names):
            fits = (re.fullmatch(rest, name) for name in names)
            return export, [Kind.AUXILIARY if fit else "" for fit in fits]
    if table.layout.header is not None:
        return "", []
    last = [float(column.values[-1]) for column in table.columns]
    # What is text, or as large as Unix time, may be the clock.
    others = [Kind.AUXILIARY if value < 1e9 else "" for value in last]
    time = len(names) if len(names) in _BOARDS else len(names) - 1
    if stated := _CHANNEL_COUNT.search("\n".join(table.layout.preamble)):
        export, count = "OpenBCI", int(stated[1])
    elif time in _BOARDS and last[0] in range(256) and 1e9 < last[time - 1] < 3e9:
        export, count = "BrainFlow", _BOARDS[time]
        others[time - 1 :] = Kind.TIME, Kind.MARKERS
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
