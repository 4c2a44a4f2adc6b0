"""A sheet of an .xlsx workbook as a table.

Its cells are written out as text, one row to a line, and read as any table is. So the
same titles, headers and missing values are understood, and a line's number is a row's.
What text cannot show is passed on beside it: the header, and the cells that are merged.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np

from pin_dist._checks import import_optional
from pin_dist._io import workbook_parts
from pin_dist._io.errors import FileError, check_size, damage_in
from pin_dist._io.table.cells import NO_RESULT, RECALCULATE, is_number
from pin_dist._io.table.columns import HEAD_LINES, Table
from pin_dist._io.table.layout import Declared
from pin_dist._io.table.rows import read_table
from pin_dist._io.workbook_parts import Area
from pin_dist._recording.names import list_names
from pin_dist._warnings import warn_input

#: A number format that shows degrees of angle, and not of temperature.
_SHOWS_DEGREES = re.compile(r'[°º˚](?![\\" ]*[CFK])|" ?deg(rees?)?\.?"')
#: A formula that is a function's value, or a share of it; and its ranges in one column.
_CALL = re.compile(r"=[\w.]+\(.*\)(/.*)?")
_COLUMN_RANGE = re.compile(r"(?<![\w!$])\$?([A-Z]+)\$?\d+:\$?\1\$?\d")


def is_workbook(path: Path) -> bool:
    """Whether a file is an .xlsx workbook, whatever its name. A pipe is left unread."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith("workbook.xml") for name in archive.namelist())
    except zipfile.BadZipFile:  # An archive lists its parts at its end.
        with path.open("rb") as file:
            is_archive = file.read(4) == b"PK\x03\x04"
        return is_archive and path.suffix.lower() in {".xlsx", ".xlsm"}


def read_sheet(path: Path, name: str | None, decimal: str | None) -> Table:
    """Read the sheet of this name, or the only one that is not empty."""
    openpyxl = import_optional("openpyxl", "Reading a workbook", "xlsx")
    with path.open("rb") as file, TemporaryDirectory() as folder:
        load = partial(openpyxl.load_workbook, file, read_only=True)
        with (
            (text := Path(folder, "sheet")).open("wb") as lines,
            damage_in("the workbook"),
            warnings.catch_warnings(action="ignore"),  # of styles that it leaves out
        ):
            archive = zipfile.ZipFile(file)
            size = sum(part.file_size for part in archive.infolist())
            check_size(size, "an unpacked workbook")
            sheet = _choose(load().worksheets, name)
            parts = workbook_parts.read_parts(openpyxl, archive, sheet)
            cells = _Cells(sheet, lambda: load(data_only=True)[sheet.title], parts)
            rows = cells.rows()
            head = list(islice(rows, HEAD_LINES))
            _write(head, rows, lines, decimal or ".")
        if cells.summaries:
            warn_input(
                f"Left out {list_names(cells.summaries)}: a cell is no data if it is "
                "in a table's total row, or if its formula summarises its own column."
            )
        declared = Declared("\t", _find_header(head, cells))
        try:
            table = read_table(text, decimal, None, declared=declared)
        except FileError:
            if not cells.uncomputed:
                raise
            problem = f"the formula in {cells.uncomputed} has no saved result."
            raise FileError(f"{problem} {RECALCULATE}") from None
    return _fill_merged(table, parts.merged)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state too small a range.
    yield from sheet.iter_rows()


def _choose(sheets: list[Any], name: str | None) -> Any:
    filled = [
        x for x in sheets if any(c.value is not None for row in _rows(x) for c in row)
    ]
    if not filled:
        raise FileError("the workbook is empty.")
    fits = [x for x in filled if not name or name.casefold() == x.title.casefold()]
    if len(fits) != 1:
        titles = list_names([sheet.title for sheet in filled])
        got = f"; got {name!r}" if name else ""
        raise FileError(f"--sheet must name a sheet with data: {titles}{got}.")
    return fits[0]


class _Degrees(float):
    """A number that its cell shows with a degree sign."""


@dataclass
class _Cells:
    """The values of a sheet's cells. A formula's is the one that was saved with it."""

    sheet: Any
    #: Opens the sheet again, with results in place of formulas.
    open_results: Callable[[], Any]
    parts: workbook_parts.Parts
    #: The cells that were left out, and the first formula without a result.
    summaries: list[str] = field(default_factory=list)
    uncomputed: str = ""
    #: Which of the first rows are bold throughout.
    bold_rows: set[int] = field(default_factory=set)

    def rows(self) -> Iterator[list[Any]]:
        """Yield each row's values, with None for an empty cell."""
        results = None
        # openpyxl has no public list of the formats, and a cell's is slow to look up.
        has_degrees = any(map(_shows_degrees, self.sheet.parent._number_formats))
        for number, row in enumerate(_rows(self.sheet), 1):
            if number <= HEAD_LINES and _is_bold(row):
                self.bold_rows.add(number)
            if any(cell.data_type == "f" for cell in row):
                results = results or enumerate(_rows(self.open_results()), 1)
                saved = next(cells for at, cells in results if at == number)
                yield list(map(self._value, row, saved))
            elif has_degrees or number in self.parts.totals:
                yield list(map(self._value, row, row))
            else:
                yield [cell.value for cell in row]

    def _value(self, cell: Any, saved: Any) -> Any:
        if cell.value is None:
            return None
        is_formula = cell.data_type == "f"
        in_totals = cell.column in self.parts.totals.get(cell.row, ())
        if in_totals or (is_formula and _summarises_its_column(cell)):
            self.summaries.append(cell.coordinate)
            return None
        value = saved.value
        unsaved = value is None or (value == 0 and self.parts.stale)
        if is_formula and saved.data_type == "n" and unsaved:
            self.uncomputed = self.uncomputed or cell.coordinate
            return NO_RESULT
        if cell.has_style and _shows_degrees(cell.number_format):
            if isinstance(value, timedelta):  # As [h]°mm' shows degrees and minutes.
                return _Degrees(value / timedelta(hours=1))
            if saved.data_type == "n":
                return _Degrees(value)
        return value


def _is_bold(row: tuple[Any, ...]) -> bool:
    filled = (cell for cell in row if cell.value is not None)
    return all(cell.has_style and cell.font.b for cell in filled)


@cache
def _shows_degrees(number_format: str) -> bool:
    return _SHOWS_DEGREES.search(number_format) is not None


def _summarises_its_column(cell: Any) -> bool:
    """Whether a formula is the like of ``=AVERAGE(B2:B13)``, in the column B."""
    formula = str(getattr(cell.value, "text", cell.value))  # An array formula has text.
    columns = _COLUMN_RANGE.findall(formula) if _CALL.fullmatch(formula) else ()
    return bool(columns) and cell.column_letter in columns


def _write(
    head: list[list[Any]], rest: Iterator[list[Any]], lines: IO[bytes], decimal: str
) -> None:
    """Write the rows as text. The first ones show the layout, and get equal widths."""
    filled = (at for row in head for at, x in enumerate(row, 1) if x is not None)
    width = max(filled, default=0)
    for at, row in enumerate(chain(head, rest)):
        line = "\t".join(_as_text(value, decimal) for value in row).rstrip("\t")
        if at < len(head):
            line += "\t" * (width - 1 - line.count("\t"))
        lines.write(f"{line}\n".encode())
        check_size(lines.tell(), "an unpacked sheet")


def _find_header(head: list[list[Any]], cells: _Cells) -> int | None:
    """The row that the sheet marks as a header, which may be one of numbers.

    That is an Excel table's, or the one row in bold, or one whose numbers are stored
    as text where those below are not.
    """
    if len(cells.parts.headers) == 1:
        return cells.parts.headers[0]
    numeric, as_text = [], []
    for number, row in enumerate(head, 1):
        if any(isinstance(value, int | float) for value in row):
            numeric.append(number)
        if any(isinstance(value, str) and is_number(value) for value in row):
            as_text.append(number)
    if not numeric:
        return None
    if cells.bold_rows.intersection(numeric) == {numeric[0]}:
        marked = numeric[0]
    elif as_text == [numeric[0] - 1]:
        marked = as_text[0]
    else:
        return None
    # Right below a row of names, it is data that stand out, or were typed as text.
    return None if marked > 1 and any(head[marked - 2]) else marked


def _as_text(value: Any, decimal: str) -> str:
    if isinstance(value, str):
        return '"' + " ".join(value.split()).replace('"', '""') + '"'
    if value is None:
        return ""
    if isinstance(value, _Degrees):
        value = f"{value}°"
    elif isinstance(value, timedelta):
        value = _as_clock(value)
    return str(value).replace(".", decimal)


def _as_clock(duration: timedelta) -> str:
    """A duration as the sheet shows it: 25:30:00, where Python counts the days."""
    sign = "-" if duration.days < 0 else ""
    hours, rest = divmod(abs(duration), timedelta(hours=1))
    return f"{sign}{hours}:{str(rest).removeprefix('0:')}"


def _fill_merged(table: Table, merged: list[Area]) -> Table:
    """Give each row of a merged cell its value, which only the first row stores."""
    sources: dict[int, Any] = {}
    for area in merged:
        first, end = np.searchsorted(table.lines, [area.top, area.bottom + 1])
        in_data = end - first > 1 and table.lines[first] == area.top
        if in_data and area.left <= len(table.columns):
            if area.left not in sources:
                sources[area.left] = np.arange(table.lines.size)
            sources[area.left][first:end] = first
    columns = [
        column.copy_down(sources[place]) if place in sources else column
        for place, column in enumerate(table.columns, 1)
    ]
    return replace(table, columns=columns)
