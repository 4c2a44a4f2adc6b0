"""Which separator and decimal mark a table uses."""

import re
from itertools import zip_longest

from pin_dist._io.errors import FileError
from pin_dist._io.table.cells import SPACE, is_comment, is_number, split_line
from pin_dist._io.table.times import is_time

#: Numbered lines from the top of a file.
Head = list[tuple[int, str]]

#: In order of precedence, since a comma may be a decimal mark.
_SEPARATORS = "\t;|,"
_SAMPLED_LINES = 100
_SAMPLED_LENGTH = 1000
_EXCEL_HINT = re.compile(r'"?sep=([\t;|,])"?[\t;|, ]*', re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
_SHORT_INTEGER = re.compile(r"\D?(?<![.,])\d{2,3}")
_PADDED_FRACTION = re.compile(r"\d,0\d")


def stated_separator(line: str) -> str | None:
    """The separator that a line such as ``sep=;`` declares for Excel."""
    hint = _EXCEL_HINT.fullmatch(line)
    return hint[1] if hint else None


def find_separator(head: Head, decimal: str | None) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    if stated := stated_separator(head[0][1]):
        return stated
    body = [line for _, line in head if not is_comment(line)]
    # The later half is past any title.
    sample = [line[:_SAMPLED_LENGTH] for line in body[len(body) // 2 :]]
    sample = sample[-_SAMPLED_LINES:]
    if _are_whole_times(body, sample):
        return "\t"
    scores = {
        separator: _count_digits(sample, separator)
        for separator in _SEPARATORS
        if any(len(split_line(line, separator)) > 1 for line in body)
    }
    best = max(scores, key=scores.__getitem__, default=SPACE)
    if best != SPACE and not any(best in line for line in sample):
        # Rows of a ragged table may end early, but then an earlier row is whole.
        sample = [
            line for line in body if sum(map(is_number, split_line(line, best))) > 1
        ]
        scores[best] = len(sample)
    if best == SPACE or not sample:
        return SPACE
    if best == ",":
        return SPACE if _commas_are_decimal(head, sample, decimal) else ","
    return best if scores[best] or not _count_digits(sample, SPACE) else SPACE


def find_decimal(rows: list[tuple[int, list[str]]], separator: str) -> str:
    """The decimal mark of most cells; refuses one that may group thousands."""
    marked = {
        mark: [
            (line, cell)
            for line, cells in rows
            for cell in cells
            if mark in cell and is_number(cell)
        ]
        for mark in ".,"
    }
    certain = {
        mark: sum(not _MAY_BE_THOUSANDS.fullmatch(cell) for _, cell in cells)
        for mark, cells in marked.items()
    }
    mark = max(".,", key=lambda mark: (certain[mark], len(marked[mark])))
    if not marked[mark]:
        return "."
    if certain[mark] or (mark == "." and separator != ";"):
        return mark
    # Thousands marks would leave the smaller numbers of a column bare.
    for column in zip_longest(*(cells for _, cells in rows), fillvalue=""):
        if any(map(_SHORT_INTEGER.fullmatch, column)):
            for (line, _), cell in zip(rows, column, strict=True):
                if _MAY_BE_THOUSANDS.fullmatch(cell):
                    raise FileError(
                        f"line {line}: {cell!r} may have a decimal mark or a thousands "
                        f"separator. Set `decimal` to {mark!r}, or save the table "
                        "without thousands separators."
                    )
    return mark


def _are_whole_times(body: list[str], sample: list[str]) -> bool:
    """Whether each row is one cell such as ``11:30 p.m.``, which blanks would split."""
    times = [line for line in sample if is_time(line.strip())]
    if 2 * len(times) <= len(sample) or any("," in line for line in times):
        return False
    first = next(at for at, line in enumerate(body) if is_time(line.strip()))
    # A header such as "date time" names the parts.
    return not first or len(body[first - 1].split()) != len(times[0].split())


def _count_digits(lines: list[str], separator: str) -> int:
    cells = (cell for line in lines for cell in split_line(line, separator))
    return sum(map(str.isdigit, "".join(filter(is_number, cells))))


def _commas_are_decimal(head: Head, sample: list[str], decimal: str | None) -> bool:
    """Whether ``12,5`` is one number, in a table with no separator but blanks."""
    rows = [split_line(line, SPACE) for line in sample]
    with_comma = [cell for row in rows for cell in row if "," in cell]
    numbers = [cell for cell in with_comma if is_number(cell) and cell[0] != ","]
    # A stray unreadable cell does not settle it.
    if 2 * len(numbers) <= len(with_comma) or any("." in cell for cell in with_comma):
        return False
    if decimal is not None:
        return decimal == ","
    start, example = next(
        (index, cell)
        for index, (_, line) in enumerate(head)
        for cell in split_line(line, SPACE)
        if "," in cell and is_number(cell) and not is_comment(line)
    )
    if any(sum("," in cell for cell in row) > 1 for row in rows):
        return True
    above = [line for _, line in head[:start] if not is_comment(line)]
    names = [line for line in above if any(map(str.isalpha, line))]
    if names and len(split_line(names[-1], ",")) > 1:
        return False
    if any(re.search(r",[^\d]", cell) for cell in with_comma):
        return False
    if names or any(map(_PADDED_FRACTION.search, numbers)):
        return True
    if start and head[start - 1][1].count(",") == 1:
        return False  # The header is written as a comment.
    raise FileError(
        f"line {head[start][0]}: {example!r} may be one number with a decimal comma "
        "or two columns. Set `decimal` to ',' or '.', or name the columns in a first "
        "line."
    )
