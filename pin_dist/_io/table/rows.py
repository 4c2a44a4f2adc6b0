"""The one reader of text tables, for angles and recordings alike.

`numpy.loadtxt` reads each block of rows. One that it refuses is split here instead,
which finds the cell at fault and the columns to hand over as text from then on.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from pin_dist._checks import check_choice
from pin_dist._io.errors import FileError
from pin_dist._io.table.cells import (
    SPACE,
    has_fraction,
    is_comment,
    is_number,
    is_spoilt_number,
    is_text,
    split_line,
    to_python_notation,
)
from pin_dist._io.table.columns import HEAD_LINES, Column, Table, parse_cells
from pin_dist._io.table.layout import FENCE, Declared, Layout, find_layout
from pin_dist._io.table.lines import Block, read_blocks
from pin_dist._recording.names import make_unique
from pin_dist._typing import IntArray, Progress

MAX_COLUMNS = 10_000
IS_SUMMARY = "looks like a summary. Delete that row, or label it like the others."

#: A line of nothing but these is blank.
_BLANKS = " \t,;|\xa0"
#: A line that starts so is a row, which spares most lines a closer look.
_ROW_STARTS = frozenset("0123456789-+")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median|sd|std|stdev):?")
_SUMMARY_ROWS = 4

#: Each column of a block, as an array of numbers or as its cells; each row's width.
_Split = tuple[list[Any], IntArray]


def read_table(
    path: Path,
    decimal: str | None,
    encoding: str | None,
    progress: Progress = None,
    *,
    declared: Declared | None = None,
) -> Table:
    """Read a text table. A lone row without a header becomes a column."""
    check_choice(decimal, "decimal", (None, ".", ","))
    blocks = read_blocks(path, encoding, progress)
    first_blocks = list(islice(blocks, 2))
    numbered = chain(*(enumerate(lines, first) for first, lines in first_blocks))
    head = list(islice((x for x in numbered if x[1].strip(_BLANKS)), HEAD_LINES))
    if not head:
        raise FileError("the file is empty.")
    layout = find_layout(head, decimal, declared)
    rows = [x for x in head if x[0] >= layout.start and _holds_data(x[1], layout)]
    if len(rows) == 1 and layout.header is None and len(head) < HEAD_LINES:
        return _read_lone_row(*rows[0], layout)
    if len(layout.names) > MAX_COLUMNS:
        raise FileError(
            f"a table may have at most {MAX_COLUMNS:,} columns; got "
            f"{len(layout.names):,}. Write one sample in each row."
        )
    table = _read_rows(chain(first_blocks, blocks), layout)
    _refuse_summary_rows(table)
    return table


def _holds_data(line: str, layout: Layout) -> bool:
    """Whether a line is a row. One that only starts like a comment is."""
    if not is_comment(line):
        return bool(line.strip(_BLANKS)) and not line.startswith(FENCE)
    cells = split_line(line.lstrip("#% \t"), layout.separator)
    return len(cells) == len(layout.names) and any(map(is_number, cells))


def _read_lone_row(number: int, line: str, layout: Layout) -> Table:
    cells = split_line(line, layout.separator)[: len(layout.names)]
    last_word = cells[0].rpartition(" ")[2]
    spoilt = is_spoilt_number(cells[0]) or has_fraction(last_word)
    heading = cells.pop(0) if is_text(cells[0]) and not spoilt else ""
    column = parse_cells(cells, layout.decimal)
    column = replace(column, name=heading or "row 1", heading=heading)
    lines = np.full(len(cells), number)
    return Table([column], layout, lines, np.ones_like(lines), [])


def _read_rows(blocks: Iterable[Block], layout: Layout) -> Table:
    pieces: list[list[Column]] = [[] for _ in layout.names]
    # Whether NumPy can be expected to convert a column's cells in the next block.
    plain = [True] * len(pieces)
    places, widths, hollow = [], [], []
    for block in blocks:
        numbers, lines, empty = _select_rows(*block, layout)
        hollow += empty
        if not lines:
            continue
        split = _split_regular(lines, layout, plain) or _split(numbers, lines, layout)
        places.append(numbers.astype(np.int32))
        widths.append(split[1].astype(np.int32))
        for at, cells in zip_longest(range(len(pieces)), split[0][: len(pieces)]):
            if isinstance(cells, np.ndarray):
                piece = Column(cells.copy())
            else:
                piece = parse_cells(cells or [""] * len(lines), layout.decimal)
                plain[at] &= not (piece.degree_sign or piece.count < len(lines))
            pieces[at].append(piece)
    titles = [" ".join(name.split()) for name in layout.names]
    units = dict(enumerate(layout.units))
    columns = [
        # Taking the pieces from the list frees their memory, column by column.
        _join(pieces.pop(0), name, f"{titles[at]} {units.get(at, '')}".strip())
        for at, name in enumerate(make_unique(titles, "column"))
    ]
    numbers = np.concatenate(places)
    hollow = [line for line in hollow if line < numbers[-1]]
    return Table(columns, layout, numbers, np.concatenate(widths), hollow)


def _select_rows(
    first: int, lines: list[str], layout: Layout
) -> tuple[IntArray, list[str], list[int]]:
    """The numbers of a block's rows, those rows, and the numbers of hollow lines."""
    keep, hollow = first + np.arange(len(lines)) >= layout.start, []
    for at in [i for i, line in enumerate(lines) if line[:1] not in _ROW_STARTS]:
        if keep[at] and not _holds_data(line := lines[at], layout):
            keep[at] = False
            whole = len(layout.names) == 1 or layout.separator in line.strip(" ")
            if whole and not is_comment(line):
                hollow.append(first + at)
    rows = np.flatnonzero(keep)
    return first + rows, lines if keep.all() else [lines[at] for at in rows], hollow


def _split_regular(
    lines: list[str], layout: Layout, plain: list[bool]
) -> _Split | None:
    """Split and convert with NumPy, provided that the rows are all alike."""
    separator, decimal, text = layout.separator, layout.decimal, "\n".join(lines)
    width = len(split_line(lines[0], separator))
    uneven = separator == SPACE and width != len(plain)
    if uneven or separator == decimal or text.count("\n") >= len(lines):
        return None
    converted = to_python_notation(text, decimal)
    try:
        rows = np.loadtxt(
            lines if converted is text else converted.split("\n"),
            dtype=[("", float if x else object) for x in (plain + [0] * width)[:width]],
            delimiter=None if separator == SPACE else separator,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    columns: list[Any] = []
    for column in (rows[name] for name in rows.dtype.names or ()):
        if column.dtype == object:
            # Swapping the decimal marks a second time restores the text.
            cells = to_python_notation("\n".join(column), decimal).split("\n")
            columns.append([cell.strip() for cell in cells])
        elif np.isinf(column).any():
            return None
        else:
            columns.append(column)
    if len(rows) != len(lines) or any(map(any, columns[len(plain) :])):
        return None
    return columns, np.full(len(lines), width)


def _split(numbers: IntArray, lines: list[str], layout: Layout) -> _Split:
    separator, width = layout.separator, len(layout.names)
    rows = [split_line(line, separator) for line in lines]
    for number, line, cells in zip(numbers, lines, rows, strict=True):
        parts = line.split("\n") if "\n" in line else ()
        if parts and all(part.count(separator) >= width - 1 for part in parts):
            raise FileError(f"line {number} opens a quote that takes in the next row.")
        # Blanks do not show which cells are missing.
        if any(cells[width:]) or (separator == SPACE and len(cells) < width):
            raise FileError(
                f"line {number} has {len(cells)} cells, but the table has {width}: "
                f"{line[:60]!r}. Give each column one cell, with NaN for no value."
            )
    columns = islice(zip_longest(*rows, fillvalue=""), width)
    return list(columns), np.array([len(cells) for cells in rows])


def _join(pieces: list[Column], name: str, heading: str) -> Column:
    starts = np.cumsum([0, *(piece.values.size for piece in pieces)])
    return Column(
        np.concatenate([piece.values for piece in pieces]),
        np.concatenate([x.text_rows + starts[at] for at, x in enumerate(pieces)]),
        [text for piece in pieces for text in piece.texts],
        any(piece.degree_sign for piece in pieces),
        name,
        heading,
    )


def _refuse_summary_rows(table: Table) -> None:
    """Refuse a last row such as ``Mean,12.5``, whose numbers are not data."""
    for column in table.columns:
        late = np.searchsorted(column.text_rows, table.lines.size - _SUMMARY_ROWS)
        for row, text in zip(column.text_rows[late:], column.texts[late:], strict=True):
            if _SUMMARY.fullmatch(text) and column.texts.count(text) == 1:
                raise table.fault(column, row, f"{text!r} {IS_SUMMARY}")
