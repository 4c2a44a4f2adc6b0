"""What a line splits into, and what a cell may hold."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pin_dist._typing import FloatArray, IntArray

#: Stands for any run of blanks as the separator.
SPACE = " "
COMMENT_MARKS = ("#", "%")
MISSING = frozenset({"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none"})

_MINUS_SIGNS = "\u2212\u2013\u2010\u2011\uff0d"
_DEGREE_SIGN = re.compile(r"(?<=[\d.]) ?[°º˚] *$", re.MULTILINE)
_NUMBER = re.compile(
    rf"[-+{_MINUS_SIGNS}]?(\d+(\.|[.,]\d+)?|[.,]\d+)([eE][-+{_MINUS_SIGNS}]?\d+)?"
    r"( ?[°º˚])?"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]+[!?])")
_DATE_OR_TIME = re.compile(r"\d+([-/.])\w+\1\d+(?![\d.,])|\d+:\d\d")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\S+(?: [°º˚](?!\S))?)')
_SWAP_MARKS = str.maketrans(",.", ".,")


class Parsed(NamedTuple):
    """Cells as numbers, NaN where missing or text, and the places of the text."""

    values: FloatArray
    text_rows: IntArray
    degree_sign: bool


def split_line(line: str, separator: str) -> list[str]:
    """Split a line into cells without their quotes and padding."""
    if separator == SPACE:
        return [quoted or bare for quoted, bare in _BLANK_SEPARATED.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        with suppress(csv.Error):  # Then the quotes stay, and the cells are text.
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a way to say that one is missing."""
    return not is_number(cell) and cell.casefold() not in MISSING


def is_spreadsheet_error(text: str) -> bool:
    """Whether text starts as ``#DIV/0!`` does, which is no comment."""
    return _SPREADSHEET_ERROR.match(text) is not None


def is_spoilt_number(cell: str) -> bool:
    """Whether text was meant as a number: ``1,200.5``, ``(3.2)``, ``1O.5``, ``inf``."""
    if is_spreadsheet_error(cell) or cell.casefold().lstrip("+-") in {
        "inf",
        "infinity",
    }:
        return True
    if cell[:1].isalpha() or cell.startswith("#") or _DATE_OR_TIME.match(cell):
        return False
    return sum(map(str.isdigit, cell)) > sum(map(str.isalpha, cell))


def to_python_notation(text: str, decimal: str) -> str:
    """Rewrite minus signs and decimal commas. A wrong decimal mark stays unreadable."""
    if not text.isascii():
        for sign in _MINUS_SIGNS:
            text = text.replace(sign, "-")
    return text.translate(_SWAP_MARKS) if decimal == "," else text


def parse_cells(cells: Sequence[str], decimal: str) -> Parsed:
    """Read a column's cells. Infinity counts as text: no angle or sample has it."""
    joined = "\n".join(cells)
    if joined.count("\n") >= len(cells):
        joined = "\n".join(cell.replace("\n", " ") for cell in cells)
    # Python would read the label 1_2 as twelve.
    joined = to_python_notation(joined, decimal).replace("_", "?")
    signs = 0
    if not joined.isascii():
        joined, signs = _DEGREE_SIGN.subn("", joined)
    plain = joined.split("\n")
    try:
        values = np.array([cell or "nan" for cell in plain], dtype=float)
    except ValueError:
        known = {cell: _parse_cell(cell) for cell in set(plain)}
        values = np.array([known[cell] for cell in plain])
    text_rows = np.flatnonzero(np.isinf(values))
    values[text_rows] = np.nan
    return Parsed(values, text_rows, signs > 0)


def _parse_cell(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan if cell.strip().casefold() in MISSING else np.inf
