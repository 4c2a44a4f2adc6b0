"""What a workbook declares beside its cells, which openpyxl skips as it streams."""

import re
from collections import defaultdict
from typing import Any, NamedTuple
from zipfile import ZipFile

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
#: openpyxl reports this setting as on where the file does not have it.
_TO_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_TABLE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/table"
#: A sheet is searched in pieces, which overlap by more than a match's length.
_PIECE, _OVERLAP = 2**20, 100


class Area(NamedTuple):
    """A range of cells, with both ends. Rows and columns count from 1."""

    left: int
    top: int
    right: int
    bottom: int


class Parts(NamedTuple):
    """The declarations that bear on one sheet."""

    merged: list[Area]
    #: The header rows of its Excel tables, and the columns in each row of totals.
    headers: list[int]
    totals: dict[int, set[int]]
    #: Whether the formulas await computing. Some programs save 0 for each until then.
    stale: bool


def read_parts(openpyxl: Any, archive: ZipFile, sheet: Any) -> Parts:
    """Read the declarations of one of openpyxl's read-only sheets."""
    range_boundaries = openpyxl.utils.range_boundaries
    path = sheet._worksheet_path  # It has no public name.
    merged = [Area(*range_boundaries(cells)) for cells in _find_merged(archive, path)]
    headers = []
    totals: dict[int, set[int]] = defaultdict(set)
    for table in _read_tables(openpyxl, archive, path):
        area = Area(*range_boundaries(table.ref))
        if table.headerRowCount:
            headers.append(area.top)
        if table.totalsRowCount:
            totals[area.bottom].update(range(area.left, area.right + 1))
    book = next(name for name in archive.namelist() if name.endswith("workbook.xml"))
    stale = _TO_RECALCULATE.search(archive.read(book)) is not None
    return Parts(merged, headers, totals, stale)


def _find_merged(archive: ZipFile, path: str) -> set[str]:
    """The merged ranges. They follow the cells, which need no second parsing."""
    found: set[str] = set()
    text = b""
    with archive.open(path) as file:
        while piece := file.read(_PIECE):
            text = text[-_OVERLAP:] + piece
            found.update(map(bytes.decode, _MERGED.findall(text)))
    return found


def _read_tables(openpyxl: Any, archive: ZipFile, path: str) -> list[Any]:
    relationship = openpyxl.packaging.relationship
    if (links := relationship.get_rels_path(path)) not in archive.namelist():
        return []
    trees = (
        openpyxl.xml.functions.fromstring(archive.read(link.target))
        for link in relationship.get_dependents(archive, links).find(_TABLE)
    )
    return list(map(openpyxl.worksheet.table.Table.from_tree, trees))
