"""The columns of a text table, and messages that point at its lines."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.errors import FileError
from pin_dist._io.table.cells import (
    MISSING,
    NO_RESULT,
    RECALCULATE,
    is_code,
    is_number,
    is_spoilt_number,
    to_python_notation,
)
from pin_dist._io.table.layout import Layout
from pin_dist._recording.names import list_names
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._warnings import warn_input

#: The layout is worked out from this many lines.
HEAD_LINES = 400

_DEGREE_SIGN = re.compile(r"(?<=[\d.]) ?[°º˚] *$", re.MULTILINE)
_GROUPED = re.compile(r"\d[.,]\d{3}[.,]\d|\d['\u2019\s]\d{3}\b")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's numbers, NaN where a cell is empty or text, and its text."""

    values: FloatArray
    text_rows: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    texts: list[str] = field(default_factory=list)
    degree_sign: bool = False
    name: str = ""
    #: The name and unit as the file gives them; empty if it gives none.
    heading: str = ""
    #: The rows whose value is that of a merged cell which starts above them.
    copies: IntArray = field(default_factory=lambda: np.empty(0, np.intp))

    @property
    def count(self) -> int:
        """How many cells hold a number."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_numeric(self) -> bool:
        """Whether the column was meant to hold numbers."""
        if not self.texts:
            return self.count > 0
        sample = self.texts[:HEAD_LINES]
        if not self.count and all(map(is_code, sample)):
            return False
        spoilt = len(self.texts) * sum(map(is_spoilt_number, sample)) / len(sample)
        return self.count + spoilt >= len(self.texts) - spoilt

    def cells(self) -> NDArray[np.object_]:
        """Every cell as text, which is empty where the cell has no value."""
        numbers, at = np.unique(self.values + 0.0, return_inverse=True)
        cells = np.array([f"{x:.15g}" if x == x else "" for x in numbers], object)[at]
        cells[self.text_rows] = self.texts
        return cells

    def copy_down(self, sources: IntArray) -> "Column":
        """The column in which each row has the cell of its row in `sources`."""
        texts = dict(zip(self.text_rows.tolist(), self.texts, strict=True))
        text_rows = np.flatnonzero(np.isin(sources, self.text_rows))
        return replace(
            self,
            values=self.values[sources],
            text_rows=text_rows,
            texts=[texts[row] for row in sources[text_rows].tolist()],
            copies=np.flatnonzero(sources != np.arange(sources.size)),
        )


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file, with what is needed to point at a line."""

    columns: list[Column]
    layout: Layout
    #: For each row, its line in the file and its number of cells.
    lines: IntArray
    widths: IntArray
    #: Lines between rows that could be a row with every cell empty.
    hollow_lines: list[int]

    def fault(self, column: Column, row: int, problem: str) -> FileError:
        """The error that points at a cell."""
        return FileError(f"line {self.lines[row]}, {_refer_to(column)}: {problem}")

    def numbers(self, column: Column) -> FloatArray:
        """A column's values, provided that every cell could be read."""
        if not column.texts:
            return column.values
        cell, others = column.texts[0], len(column.texts) - 1
        if cell == NO_RESULT:
            advice = RECALCULATE
        elif is_number(cell) and re.search("[.,]", cell):
            advice = f"Use one decimal mark; `decimal` is {self.layout.decimal!r} here."
        elif _GROUPED.search(cell) and is_spoilt_number(cell):
            advice = "Save the table without thousands separators."
        else:
            advice = "Correct it, or write NaN if the value is missing."
        more = f" (nor {others:,} more in this column)" if others else ""
        problem = f"cannot read {cell[:40]!r} as a finite number{more}. {advice}"
        raise self.fault(column, column.text_rows[0], problem)

    def without(self, rows: BoolArray) -> "Table":
        """The table less some rows, and less any text in them."""
        places = np.cumsum(~rows) - 1
        columns = [
            replace(
                column,
                values=column.values[~rows],
                text_rows=places[column.text_rows[~rows[column.text_rows]]],
                texts=list(compress(column.texts, ~rows[column.text_rows])),
            )
            for column in self.columns
        ]
        lines, widths = self.lines[~rows], self.widths[~rows]
        return replace(self, columns=columns, lines=lines, widths=widths)

    def report_missing(self, holes: Mapping[str, BoolArray]) -> None:
        """Warn of the cells without a value, which are given by their column's name."""
        if names := [name for name in holes if holes[name].any()]:
            count = sum(holes[name].sum() for name in names)
            warn_input(
                f"In {list_names(names)}, {count:,} of the cells had no value, the "
                f"first on line {self.lines[min(holes[n].argmax() for n in names)]}."
            )

    def report_text(self, column: Column) -> None:
        """Warn if a column that is left out as text also holds numbers."""
        if column.count:
            warn_input(
                f"Left out {_refer_to(column)}: it is mostly text, such as "
                f"{column.texts[0][:40]!r} on line {self.lines[column.text_rows[0]]}."
            )

    def describe_header(self) -> list[str]:
        """A note on the header, unless it is simply the first line."""
        if self.layout.header is None:
            return [f"No header; the data start on line {self.layout.start}."]
        if self.layout.header == 1:
            return []
        return [f"The header is line {self.layout.header}."]


def parse_cells(cells: Sequence[str], decimal: str) -> Column:
    """Read a column's cells. Infinity counts as text: no angle or sample has it."""
    joined = "\n".join(cells)
    if joined.count("\n") >= len(cells):
        joined = "\n".join(cell.replace("\n", " ") for cell in cells)
    # Python would read the label 1_2 as twelve.
    joined = to_python_notation(joined, decimal).replace("_", "?")
    joined, signs = (joined, 0) if joined.isascii() else _DEGREE_SIGN.subn("", joined)
    plain = joined.split("\n")
    try:
        values = np.array([cell or "nan" for cell in plain], dtype=float)
    except ValueError:
        known = {cell: _parse_cell(cell) for cell in set(plain)}
        values = np.array([known[cell] for cell in plain])
    rows = np.flatnonzero(np.isinf(values))
    values[rows] = np.nan
    return Column(values, rows, [cells[row] for row in rows.tolist()], signs > 0)


def _parse_cell(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan if cell.strip().casefold() in MISSING else np.inf


def _refer_to(column: Column) -> str:
    return f"column {column.name!r}" if column.heading else column.name
