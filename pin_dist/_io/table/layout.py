"""How a table is laid out: its dialect, where its data start and its columns' names."""

import re
from dataclasses import dataclass
from statistics import median_high
from typing import NamedTuple

from pin_dist._io.errors import FileError
from pin_dist._io.table.cells import (
    SPACE,
    filled_width,
    is_comment,
    is_number,
    is_setting,
    is_unit,
    split_line,
)
from pin_dist._io.table.dialect import (
    Head,
    find_decimal,
    find_separator,
    stated_separator,
)
from pin_dist._io.table.start import find_start
from pin_dist._warnings import warn_input

#: Marks the start and end of a table that was copied from Markdown.
FENCE = "```"

_BRACKETED_NAME = re.compile(r"\S+(?:\s+[\[(]\S*)?")
_Rows = list[tuple[int, list[str]]]
#: The number of a line, the names in it, and the units below them.
_Header = tuple[int, list[str], list[str]]


class Declared(NamedTuple):
    """What is known of a table that a workbook's sheet was written out as."""

    separator: str
    #: The number of a line that holds no data, though it may look like numbers.
    header: int | None


@dataclass(frozen=True)
class Layout:
    """How to read the rows from line `start` on. Unnamed columns have the name ""."""

    separator: str
    decimal: str
    start: int
    names: list[str]
    units: list[str]
    #: The number of the line with the names, if there is one.
    header: int | None
    #: The lines above the data.
    preamble: list[str]


def find_layout(head: Head, decimal: str | None, declared: Declared | None) -> Layout:
    """Work out the layout from the first lines of a file that are not blank."""
    separator, known = declared or (find_separator(head, decimal), None)
    rows = [split_line(line, separator) for _, line in head]
    for at, (number, _) in enumerate(head):
        if number == known:
            rows[at] = ["name" if is_number(cell) else cell for cell in rows[at]]
    start = find_start(head, rows, separator)
    data = [
        (number, cells)
        for (number, line), cells in zip(head[start:], rows[start:], strict=True)
        if number == head[start][0] or not (is_comment(line) or line.startswith(FENCE))
    ]
    # However ragged the columns, the first row has a cell for each.
    width = min(len(data[0][1]), max(filled_width(cells) for _, cells in data))
    if separator == SPACE:
        width = median_high(len(cells) for _, cells in data)
    header, names, units = (
        _find_plain_header(head[:start], data, separator)
        or _find_commented_header(head[:start], separator, width)
        or (None, [""] * width, [])
    )
    decimal = decimal or find_decimal(data, separator)
    preamble = [line for _, line in head[:start]]
    return Layout(separator, decimal, head[start][0], names, units, header, preamble)


def _find_plain_header(above: Head, data: _Rows, separator: str) -> _Header | None:
    """The last line of text above the data, or above their units; unless a title."""
    texts = [
        (number, line)
        for number, line in above
        if not (is_comment(line) or stated_separator(line) or line.startswith(FENCE))
        and not is_setting(line, separator)
        and any(split_line(line, separator))
    ]
    if not texts:
        return None
    units = split_line(texts[-1][1], separator)
    if len(texts) > 1 and all(map(is_unit, units)):
        texts.pop()
    else:
        units = []
    number, line = texts[-1]
    width = median_high(filled_width(cells) for _, cells in data)
    names = _split_names(line, separator, width)
    named = filled_width(names)
    if named == width - 1 and _has_row_numbers(names, data):
        return number, ["", *names], []
    fits = len(names) == width if separator == SPACE else len(names) >= width
    if named == 1 < width or (len(data) == 1 and not fits):
        return None
    if not fits:
        raise FileError(
            f"line {number} has {named} names but the rows have {width} cells. Start "
            "a title with #, quote names that hold the separator, and keep decimal "
            "commas apart by semicolons."
        )
    # Names just above the header suggest that it is a row of unreadable cells.
    rival = split_line(dict(texts).get(number - 1, ""), separator)
    if len(rival) == named and all(rival) and not any(map(is_number, rival)):
        warn_input(
            f"Line {number} was read as the header, and line {number - 1} as a title. "
            f"If line {number} was meant as data, correct it."
        )
    return number, names, units


def _find_commented_header(above: Head, separator: str, width: int) -> _Header | None:
    """Names in the last comment, where `numpy.savetxt` puts them."""
    for number, line in above[-1:]:
        if is_comment(line) and not is_setting(line, separator):
            line = line.lstrip("#% ")
            names = _split_listed(line, separator, width) or split_line(line, separator)
            if filled_width(names) == width and not any(map(is_number, names)):
                return number, names[:width], []
    return None


def _split_listed(line: str, separator: str, width: int) -> list[str]:
    """Names as in ``direction, speed``, above numbers that have only blanks between."""
    if separator != SPACE or width == 1:
        return []
    ways = (split_line(line, mark) for mark in ",;")
    return next((way for way in ways if len(way) == width and all(way)), [])


def _split_names(line: str, separator: str, width: int) -> list[str]:
    """Split a header. Between blanks, try each way in which names may hold some."""
    names = _split_listed(line, separator, width) or split_line(line, separator)
    if separator != SPACE or len(names) == width:
        return names
    line = line.strip()
    if width == 1:
        return [line.strip('"')]
    ways = re.split(r"\s{2,}|\t", line), _BRACKETED_NAME.findall(line)
    return next((way for way in ways if len(way) == width), names)


def _has_row_numbers(names: list[str], data: _Rows) -> bool:
    """Whether rows start with a number that has no name above it, as R writes them."""
    counted = all(cells[0] == str(k + 1) for k, (_, cells) in enumerate(data))
    return counted and len(data) > 1 and all(names)
