"""A sheet of an .xlsx workbook as a table.

Its cells are written out as text, one row to a line, and read as any table is. So the
same titles, headers and missing values are understood, and a line's number is a row's.
"""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pin_dist._checks import import_optional
from pin_dist._io.errors import FileError, check_size, damage_in
from pin_dist._io.table.columns import Table
from pin_dist._io.table.rows import read_table
from pin_dist._recording.names import list_names

#: Stands for a formula that no spreadsheet has worked out, and is read as a bad number.
_NO_RESULT = "#FORMULA! with no saved result"


def is_workbook(path: Path) -> bool:
    """Whether a file is an .xlsx workbook, whatever its name. A pipe is left unread."""
    with suppress(zipfile.BadZipFile):
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return any(x.endswith("workbook.xml") for x in archive.namelist())
    return False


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
            size = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
            check_size(size, "an unpacked workbook")
            for row in _saved_values(_choose(load().worksheets, name), load):
                line = "\t".join(_as_text(value, decimal or ".") for value in row)
                # The last tab shows that blanks do not separate cells.
                lines.write(line.rstrip("\t").encode() + b"\t\n")
                check_size(lines.tell(), "an unpacked sheet")
        return read_table(text, decimal, None)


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


def _saved_values(sheet: Any, load: Any) -> Iterator[list[Any]]:
    """Yield each row's values. A formula's is the one that was saved with it."""
    results = None
    for number, row in enumerate(_rows(sheet)):
        values = [cell.value for cell in row]
        if formulas := [at for at, cell in enumerate(row) if cell.data_type == "f"]:
            results = results or enumerate(_rows(load(data_only=True)[sheet.title]))
            saved = next(cells for at, cells in results if at == number)
            for at in formulas:
                unsaved = saved[at].value is None and saved[at].data_type == "n"
                values[at] = _NO_RESULT if unsaved else saved[at].value
        yield values


def _as_text(value: Any, decimal: str) -> str:
    if isinstance(value, str):
        return '"' + " ".join(value.split()).replace('"', '""') + '"'
    return "" if value is None else str(value).replace(".", decimal)
