"""Where a table's data start, and what its columns are called."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from pin_dist._checks import warn
from pin_dist._io._cells import (
    COMMENT_MARKS,
    SPACE,
    is_number,
    is_spoilt_number,
    is_spreadsheet_error,
    is_text,
    split_line,
)
from pin_dist._io._dialect import Head, find_decimal, find_separator, stated_separator
from pin_dist._io._text import FileError

_UNIT = re.compile(
    r"[-\u2013°%]?|[\[(].*[\])]|[munµμ]?[Vs]|(micro|milli)?(volts?|sec(ond)?s?)"
    r"|deg(rees?)?|rad(ians?)?|Hz|g|a\.u\.",
    re.IGNORECASE,
)
_SETTING = re.compile(
    r"[^\d,;\t]*([:=](?!\d\d)|\b(rate|frequency|sfreq|srate|fs)\b)", re.IGNORECASE
)
_FRACTION = re.compile(r"\d[.,]\d")
_BRACKETED = re.compile(r"\s+(?=[\[(])")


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


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark."""
    line = line.lstrip(' \t"')
    return line.startswith(COMMENT_MARKS) and not is_spreadsheet_error(line)


def find_layout(head: Head, decimal: str | None) -> Layout:
    """Work out the layout from the first lines of a file that are not blank."""
    separator = find_separator(head, decimal)
    rows = [split_line(line, separator) for _, line in head]
    start = _find_start(head, rows)
    data = [
        (number, cells)
        for (number, line), cells in zip(head[start:], rows[start:], strict=True)
        if not is_comment(line) or any(map(is_number, cells[1:2] + cells[-1:]))
    ]
    names, units, header = _find_header(head[:start], data, separator)
    return Layout(
        separator,
        decimal or find_decimal(data, separator),
        head[start][0],
        names,
        units + [""] * (len(names) - len(units)),
        header,
        [line for _, line in head[:start]],
    )


def _find_start(head: Head, rows: list[list[str]]) -> int:
    """The index of the first row of data, even if it has unreadable cells."""
    candidates = [
        index
        for index, (_, line) in enumerate(head)
        if any(map(is_number, rows[index]))
        and not (is_comment(line) and not re.match(r"#\d", line))
    ]
    if not candidates:
        raise FileError(
            f"found no row of numbers in lines 1 to {head[-1][0]}; "
            f"line {head[-1][0]} is {head[-1][1][:60]!r}."
        )
    typical = [rows[index] for index in candidates[len(candidates) // 2 :]]
    numeric = [
        index
        for index, column in enumerate(zip_longest(*typical, fillvalue=""))
        if 0 < sum(map(is_number, column)) >= sum(map(is_text, column))
    ]

    def cells_of(index: int) -> list[str]:
        return [rows[index][at] for at in numeric if at < len(rows[index])]

    def is_clean(index: int) -> bool:
        cells = cells_of(index)
        whole = 2 * sum(map(is_number, cells)) > len(numeric)
        return whole and not any(map(is_text, cells))

    def is_data(index: int) -> bool:
        line, cells = head[index][1], cells_of(index)
        if is_comment(line) or _SETTING.match(line) or not any(rows[index]):
            return False
        if any(map(is_number, cells)) or not any(map(is_text, rows[index])):
            # In a title, a number between blanks is one word among several.
            return 2 * sum(map(is_text, cells)) <= len(cells) and (
                len(rows[index]) <= max(map(len, typical))
                or not is_text(rows[index][0])
            )
        below_names = index > 0 and head[index - 1][0] == head[index][0] - 1
        return bool(cells) and all(
            is_spoilt_number(cell) or (below_names and _is_remark(cell))
            for cell in cells
        )

    usable = [index for index in candidates if not _SETTING.match(head[index][1])]
    start = next(filter(is_clean, usable), (usable or candidates)[0])
    # A row that was meant as data must be reported, not taken for a header or title.
    for index in reversed(range(start)):
        if is_data(index):
            start = index
        elif not is_comment(head[index][1]):
            break
    above = [line for _, line in head[:start] if not is_comment(line)]
    if not (above and len(rows[start - 1]) >= len(rows[start])):
        start += _numbers_the_columns(head[start][0], rows[start:])
    return start


def _is_remark(cell: str) -> bool:
    """Whether a cell reads like ``about 12.5``, and not like ``O1 at 6.5 Hz``."""
    last = cell.rpartition(" ")[2]
    return is_number(last) and _FRACTION.search(last) is not None


def _numbers_the_columns(line: int, rows: list[list[str]]) -> bool:
    """Whether the first row is a header such as pandas' ``0,1,2`` or ``time,1,2``."""
    first, rest = rows[0], rows[1:]
    labelled = not is_number(first[0])
    numbers = first[labelled:]
    counts = [[str(base + k) for k in range(len(numbers))] for base in (0, 1)]
    if numbers not in counts or not rest or (numbers == ["1"] and first[0]):
        return False
    if labelled and is_number(rest[0][0]):
        return True
    if not all(_FRACTION.search(cell) for row in rest for cell in row[labelled:]):
        return False
    if len(first) == 1:
        warn(
            f"Line {line} holds 0, which was read as data. If it is the name that "
            "pandas gave the column, replace it with a word."
        )
        return False
    warn(
        f"Line {line} counts the columns and was read as their names. If it holds "
        "data, put a line of names above it."
    )
    return True


def _find_header(
    above: Head, data: list[tuple[int, list[str]]], separator: str
) -> tuple[list[str], list[str], int | None]:
    """The names, the units and the number of the header's line."""
    width = max(_filled_width(cells) for _, cells in data)
    first_width = _filled_width(data[0][1])
    if separator == SPACE:
        width = first_width
    plain = [
        (number, line)
        for number, line in above
        if not (is_comment(line) or stated_separator(line) or line.startswith("```"))
        and any(split_line(line, separator))
    ]
    units: list[str] = []
    if len(plain) > 1:
        cells = split_line(plain[-1][1], separator)
        if all(map(_UNIT.fullmatch, cells)):
            units = cells
            plain.pop()
    while plain and _is_setting(plain[-1][1], separator):
        plain.pop()
    if plain:
        number, line = plain[-1]
        names = _split_names(line, separator, width)
        named = _filled_width(names)
        if named == first_width - 1 and _has_row_names(names, data):
            return ["", *names], [], number
        if len(names) == width or (separator != SPACE and len(names) >= first_width):
            if named > 1 or width == 1 or len(data) > 1:
                return names, units[: len(names)], number
        elif named > 1 and len(data) > 1:
            raise FileError(
                f"line {number} has {named} names but line {data[0][0]} has "
                f"{first_width} cells. Start a title with #, quote names that hold "
                "the separator, and keep decimal commas apart by semicolons."
            )
    for number, line in above[-1:]:
        if is_comment(line) and not _is_setting(line, separator):
            names = split_line(line.lstrip("#% "), separator)
            if _filled_width(names) == width and not any(map(is_number, names)):
                return names[:width], [], number
    return [""] * width, [], None


def _filled_width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _is_setting(line: str, separator: str) -> bool:
    """Whether a line reads like ``Rate: 256 Hz`` and not like names."""
    if not _SETTING.match(line.lstrip("#% ")):
        return False
    cells = [cell for cell in split_line(line, separator) if cell]
    if separator == SPACE or len(cells) == 1:
        return True
    return cells[0].endswith((":", "=")) or cells[1][0].isdigit()


def _split_names(line: str, separator: str, width: int) -> list[str]:
    """Split a header. Between blanks, try each way in which names may hold some."""
    names = split_line(line, separator)
    if separator != SPACE or len(names) == width:
        return names
    line = line.strip()
    if width == 1:
        return [line.strip('"')]
    glued = [name.replace("\0", " ") for name in _BRACKETED.sub("\0", line).split()]
    ways = re.split(r"\s{2,}|\t", line), glued
    return next((way for way in ways if len(way) == width), names)


def _has_row_names(names: list[str], data: list[tuple[int, list[str]]]) -> bool:
    """Whether rows start with a number that has no name above it, as R writes them."""
    counted = all(cells[0] == str(k + 1) for k, (_, cells) in enumerate(data))
    return counted and len(data) > 1 and all(names)
