"""A workbook gives the angles that its cells show, or a message."""

import sys
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pin_dist._io import errors
from pin_dist._io.angle_table import read_angle_table
from tests.io.test_angle_table import BOTH, O1, P3, columns

openpyxl = pytest.importorskip("openpyxl")

ROWS = [["O1", "P3"], *zip(O1, P3, strict=True)]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write a sheet for each list of rows, and then change parts of their XML."""

    def save(*sheets, edits=()):
        book, path = openpyxl.Workbook(), tmp_path_factory.mktemp("book") / "a.xlsx"
        for number, rows in enumerate(sheets, 1):
            sheet = book.create_sheet(f"Day {number}")
            for row in rows:
                sheet.append(row)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for old, new in edits:
            assert any(old in part for part in parts.values())
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        return path

    return save


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Flash study, 6 Hz"], [], *([None, *row] for row in ROWS)],
        [[str(cell) for cell in row] for row in ROWS],
        [[str(cell).replace(".", ",") for cell in row] for row in ROWS],
        [
            [*row, x]
            for row, x in zip(ROWS, ["note", 'a\t"b', "c\nd", True], strict=True)
        ],
        [
            ROWS[0] + ["day"],
            *([*x, date(2024, 3, k)] for k, x in enumerate(ROWS[1:], 1)),
        ],
    ],
    ids=["plain", "title", "text", "decimal commas", "notes", "dates"],
)
def test_forms_of_one_sheet_agree(save, rows):
    assert columns(save(rows)) == BOTH


def test_the_name_and_the_stated_range_do_not_matter(save, write):
    path = save(ROWS, edits=[(b'ref="A1:B4"', b'ref="A1:A2"')])
    assert columns(path, decimal=",") == BOTH
    assert columns(write(path.read_bytes())) == BOTH


def test_blanks_do_not_split_a_lone_column(save):
    assert columns(save([["left eye 2"], [1.5], [2]])) == {"left eye 2": [1.5, 2]}


@settings(max_examples=15, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6, allow_subnormal=False), min_size=2, max_size=5))
def test_numbers_keep_the_digits_that_were_saved(save, values):
    found = columns(save([["a"], *([x] for x in values)]))
    assert found["a"] == pytest.approx(values, rel=1e-15, abs=0)


def test_cells_of_time_are_hours(save):
    cells = time(8, 12), datetime(2024, 3, 1, 23, 15), timedelta(hours=1.5), "6:30"
    path = save([["id", "seen"], *enumerate(cells)])
    assert columns(path) == {"seen": [8.2, 23.25, 1.5, 6.5]}


def test_several_sheets_need_a_name(save):
    path = save([["a"], [0], [0]], ROWS)
    assert columns(path, sheet="day 2") == BOTH
    with pytest.raises(ValueError, match=r"with data: 'Day 1', 'Day 2'\.$"):
        columns(path)
    with pytest.raises(ValueError, match="'Day 2'; got 'Night'"):
        columns(path, sheet="Night")


def test_a_formula_has_the_result_that_was_saved(save):
    rows = [["a", "b"], [0.5, 1.5], [1.5, "=1+1"], [2.5, 3.5], [3.5, '=""']]
    with pytest.raises(ValueError, match=r"line 3, column 'b'.* no saved result"):
        columns(save(rows))
    assert list(columns(save(rows), columns=["a"])) == ["a"]
    edits = [(b"1+1</f>", b"1+1</f><v>7.5</v>"), (b'r="B5"', b'r="B5" t="str"')]
    assert columns(save(rows, edits=edits))["b"] == [1.5, 7.5, 3.5]


def test_a_line_is_a_row_of_the_sheet(save):
    path = save([[], ["two\nlines"], [], ["a"], [1.5], ["#DIV/0!"], [2.5]])
    with pytest.raises(ValueError, match=r"a.xlsx: line 6, column 'a'.*#DIV/0!"):
        columns(path)


def test_refusals(save, write):
    with pytest.raises(ValueError, match="the workbook is empty"):
        columns(save())
    with pytest.raises(ValueError, match="the workbook is cut off or damaged"):
        columns(save(ROWS, edits=[(b"</sheetData>", b"")]))
    with pytest.raises(ValueError, match="a workbook or an archive"):
        columns(write(save(ROWS).read_bytes()[:-100]))


def test_the_limit_of_size_holds_unpacked(save, monkeypatch):
    path = save([["a"], *[[0.5]] * 2000])
    monkeypatch.setattr(errors, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(ValueError, match="an unpacked workbook may have at most"):
        read_angle_table(path)
    monkeypatch.setattr(errors, "MAX_BYTES", 30_000)
    with pytest.raises(ValueError, match="an unpacked sheet may have at most"):
        read_angle_table(save([{9000: 0.5}] * 4))


def test_a_missing_library_names_its_extra(save, monkeypatch):
    path = save(ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"pip install openpyxl.*`xlsx` extra"):
        columns(path)
