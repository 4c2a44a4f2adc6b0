"""Find the row where a table's data start.

The first row that reads cleanly is found, and then the search goes up over rows that
were meant as data, so that a bad first cell is reported and not taken for a name.
"""

import re
from itertools import zip_longest
from statistics import mode

from pin_dist._io.errors import FileError
from pin_dist._io.table.cells import (
    SPACE,
    filled_width,
    has_fraction,
    is_comment,
    is_date_or_time,
    is_number,
    is_setting,
    is_spoilt_number,
    is_text,
    is_unit,
    names_a_condition,
)
from pin_dist._io.table.dialect import Head
from pin_dist._warnings import warn_input

_NUMBERED_LABEL = re.compile(r"#\d")
_WORDS = re.compile(r"[^\W\d]+([ .][^\W\d]*)*")
#: A workbook stores 2.0 as 2, so not all of a table's measurements have a fraction.
_FRACTIONAL_SHARE = 0.8


def find_start(head: Head, rows: list[list[str]], separator: str) -> int:
    """The index in `head`, whose cells are `rows`, of the first row of data."""
    if not any(is_number(cell) for row in rows[len(rows) // 2 :] for cell in row):
        # Times of day may be all that the rows hold.
        rows = [["0.5" if is_date_or_time(x) else x for x in row] for row in rows]
    candidates = [
        index
        for index, (_, line) in enumerate(head)
        if any(map(is_number, rows[index]))
        and (not is_comment(line) or _NUMBERED_LABEL.match(line))
    ]
    if not candidates:
        raise FileError(
            f"found no row of numbers in lines 1 to {head[-1][0]}; "
            f"line {head[-1][0]} is {head[-1][1][:60]!r}. Write numbers without "
            "thousands separators or units."
        )
    later = candidates[len(candidates) // 2 :]
    pattern = _Pattern([rows[index] for index in later], separator)
    start = next((at for at in candidates if pattern.fits(rows[at])), later[0])
    for index in reversed(range(start)):
        number, line = head[index]
        if is_comment(line) and not _NUMBERED_LABEL.match(line):
            continue
        below_text = index > 0 and head[index - 1][0] == number - 1
        if is_setting(line, separator) and not pattern.is_labelled(rows[index]):
            break
        if not pattern.resembles(rows[index], below_text=below_text):
            break
        start = index
    above = [
        row
        for (_, line), row in zip(head[:start], rows, strict=False)
        if not is_comment(line)
    ]
    has_names = above and sum(map(bool, above[-1])) >= pattern.width
    if not has_names and _has_numbers_as_names(head[start][0], rows[start:]):
        return start + 1
    return start


class _Pattern:
    """What the rows of a table have in common."""

    def __init__(self, rows: list[list[str]], separator: str) -> None:
        self.columns = list(zip_longest(*rows, fillvalue=""))
        self.numeric = [
            at
            for at, column in enumerate(self.columns)
            if 0 < sum(map(is_number, column)) >= sum(map(is_text, column))
        ]
        self.width = mode(map(len, rows))
        self.by_blanks = separator == SPACE

    def fits(self, row: list[str]) -> bool:
        """Whether a row is data without a doubt."""
        cells = self._numeric_cells(row)
        whole = 2 * sum(map(is_number, cells)) > len(self.numeric)
        split_alike = len(row) == self.width or not self.by_blanks
        return whole and split_alike and not any(map(is_text, cells))

    def is_labelled(self, row: list[str]) -> bool:
        """Whether a row is whole, and the rows start with text as a setting would."""
        return len(row) == self.width and 0 not in self.numeric

    def resembles(self, row: list[str], *, below_text: bool) -> bool:
        """Whether a row just above the data was meant as data."""
        if self.by_blanks and len(row) != self.width:
            return self._resembles_in_words(row, below_text=below_text)
        cells = self._numeric_cells(row)
        texts = list(filter(is_text, cells))
        if not texts:
            return bool(cells)
        if any(map(is_number, cells)):
            return 2 * len(texts) <= len(cells)
        if all(map(is_unit, cells)):
            return False
        labels = [
            (cell, column)
            for at, (cell, column) in enumerate(zip(row, self.columns, strict=False))
            if cell and at not in self.numeric
        ]
        if any(cell in column or is_date_or_time(cell) for cell, column in labels):
            return len(row) >= self.width and len(texts) == len(cells)
        return len(row) >= self.width and all(
            is_spoilt_number(cell) or not any(map(str.isalnum, cell)) for cell in cells
        )

    def _resembles_in_words(self, row: list[str], *, below_text: bool) -> bool:
        """Tell ``about 12.5`` from ``Subject 12``, where blanks split both."""
        numbers = list(filter(is_number, row))
        if len(numbers) == len(row):
            return True
        if names_a_condition(" ".join(row)):
            return False
        if has_fraction(row[0]):
            return True
        if len(row) != self.width + 1 or len(numbers) < len(self.numeric):
            return False
        whole_numbers = not any(has_fraction(cell) for cell in self.columns[-1])
        return any(map(has_fraction, numbers)) or (whole_numbers and below_text)

    def _numeric_cells(self, row: list[str]) -> list[str]:
        return [row[at] for at in self.numeric if at < len(row)]


def _has_numbers_as_names(line: int, rows: list[list[str]]) -> bool:
    """Whether the first row is a header such as ``0,1,2`` or ``subject,7.5,15``."""
    width = max(map(filled_width, rows))
    first, *rest = (row[:width] for row in rows)
    labelled = not is_number(first[0])
    numbers = first[labelled:]
    if not (numbers and rest and all(map(is_number, numbers))):
        return False
    counts = [[str(base + k) for k in range(len(numbers))] for base in (0, 1)]
    counting = numbers in counts and (len(numbers) > 1 or not first[0])
    if counting and labelled and is_number(rest[0][0]):
        return True
    # A word above rows that are numbered from the start cannot be one of them.
    numbered = all(row[0].isdecimal() for row in rest) and rest[0][0] in {"0", "1"}
    if numbered and _WORDS.fullmatch(first[0]) and is_text(first[0]):
        return True
    below = [cell for row in rest for cell in row[labelled:] if is_number(cell)]
    fractional = sum(map(has_fraction, below)) > _FRACTIONAL_SHARE * len(below)
    if not (fractional and all(map(str.isdecimal, numbers))):
        return False
    if counting or first == ["0"] or len(set(numbers)) == len(numbers) > 1:
        taken = "names" if counting else "data"
        warn_input(
            f"Line {line} was read as {taken}. It holds whole numbers, unlike the "
            "rows below. If that is wrong, start the table with names that have "
            "letters, such as '6 Hz'."
        )
    return counting
