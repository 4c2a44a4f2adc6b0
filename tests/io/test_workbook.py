"""A workbook gives the angles that its cells show, or a message."""

import csv
import sys
import warnings
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pin_dist._io import errors
from pin_dist._io.angle_table import read_angle_table
from pin_dist.eeg import read_recording
from tests.io.test_angle_table import BOTH, O1, P3, columns

openpyxl = pytest.importorskip("openpyxl")

ROWS = [["O1", "P3"], *zip(O1, P3, strict=True)]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write a sheet for each list of rows, `finish` the last, and edit their XML."""

    def save(*sheets, edits=(), finish=None):
        book, path = openpyxl.Workbook(), tmp_path_factory.mktemp("book") / "a.xlsx"
        for number, rows in enumerate(sheets, 1):
            sheet = book.create_sheet(f"Day {number}")
            for row in rows:
                sheet.append(row)
        if finish:
            finish(sheet)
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


@pytest.mark.parametrize("rows", [[["=1+0"], ["=2+0"]], [[0.5], [1.5], ["=2+0"]]])
def test_a_zero_is_no_result_while_the_workbook_awaits_computing(save, rows):
    edits = [(b"+0</f>", b"+0</f><v>0</v>")]
    with pytest.raises(ValueError, match=r"no saved result.* Recalculate"):
        columns(save([["a"], *rows], edits=edits))
    edits.append((b'fullCalcOnLoad="1"', b""))
    assert columns(save([["a"], *rows], edits=edits))["a"][-1] == 0


def formats(number_format):
    def finish(sheet):
        for (cell,) in sheet.iter_rows(min_row=2):
            cell.number_format = number_format

    return finish


@pytest.mark.parametrize(
    ("number_format", "scale", "degrees"),
    [
        ('0.0"°"', 1, True),
        ("0.00\\°", 1, True),
        ("General°", 1, True),
        ('0" deg"', 1, True),
        ("[h]°mm\\'", 1 / 24, True),
        ('0.0"°C"', 1, False),
        ("0.00", 1, False),
    ],
)
def test_a_format_may_show_degrees(save, number_format, scale, degrees):
    rows = [["tilt"], *([x * scale] for x in P3)]
    (sample,), _ = read_angle_table(save(rows, finish=formats(number_format)))
    assert (sample.angles.tolist(), sample.degrees) == (P3, degrees)


def test_durations_run_past_midnight(save):
    path = save([["bed"], [23.5 / 24], [24.25 / 24], [1.5]], finish=formats("[h]:mm"))
    with pytest.warns(UserWarning, match="past 24:00"):
        assert columns(path) == {"bed": [23.5, 24.25, 36]}
    path = save([["bed"], [0.5], [0.25], [-1 / 16]], finish=formats("[h]:mm"))
    with pytest.raises(ValueError, match=r"line 4.* '-1:30:00' as a time of day"):
        columns(path)


def as_table(cells, **options):
    table = openpyxl.worksheet.table.Table(displayName="T", ref=cells, **options)
    return lambda sheet: sheet.add_table(table)


def make_bold(sheet, row=1):
    for cell in sheet[row]:
        cell.font = openpyxl.styles.Font(bold=True)


@pytest.mark.parametrize(
    ("header", "finish"),
    [(["6", "7.5"], None), ([6, 7.5], make_bold), (["6", "7.5"], as_table("A1:B5"))],
    ids=["text", "bold", "table"],
)
def test_a_sheet_may_mark_numbers_as_its_header(save, header, finish):
    last = ["0.5", 1.5] if finish else [0.5, 1.5]
    found = columns(save([header, *ROWS[1:], last], finish=finish))
    assert found == {"6": [*O1, 0.5], "7.5": [*P3, 1.5]}


def test_a_first_angle_that_is_bold_or_typed_as_text_stays_one(save):
    assert columns(save(ROWS, finish=lambda sheet: make_bold(sheet, 2))) == BOTH
    assert columns(save([ROWS[0], list(map(str, ROWS[1])), *ROWS[2:]])) == BOTH


@pytest.mark.parametrize(
    ("last", "finish"),
    [
        ([23.4, 88], as_table("A1:B5", totalsRowCount=1)),
        (["Total", "=SUBTOTAL(109,[P3])"], as_table("A1:B5", totalsRowCount=1)),
        (["=AVERAGE(A2:A4)", "=ROUND(SUM($B$2:$B$4),1)/3"], None),
    ],
)
def test_totals_are_no_angles(save, last, finish):
    with pytest.warns(UserWarning, match="Left out 'A5', 'B5'"):
        assert columns(save([*ROWS, last], finish=finish)) == BOTH


@pytest.mark.parametrize("formula", ["SUM(B2:B4)", "MAX(A2:A4)+1", "SUM(Raw!A2:A4)"])
def test_other_formulas_are_angles(save, formula):
    edit = f"{formula}</f>".encode(), f"{formula}</f><v>7.5</v>".encode()
    path = save([*ROWS, [f"={formula}", None, " "]], edits=[edit])
    assert columns(path, columns=["O1"]) == {"O1": [*O1, 7.5]}


def test_a_merged_label_covers_its_rows_and_a_merged_angle_counts_once(save):
    rows = [["Study"], ["subject", "side", "a"], [1, "left", 0.5], [None, None, 1.5]]
    rows += [[None, "right", 2.5], [None, None, None, "x"], [None, None, 3.5]]
    rows += [[2, "left", 4.5], [None, None, 5.5]]

    def merge(sheet):
        for cells in "A1:C1", "A3:A7", "A8:A9", "B3:B4", "B5:B7", "B8:B9", "C5:C6":
            sheet.merge_cells(cells)

    samples, _ = read_angle_table(save(rows, finish=merge), by=["subject", "side"])
    assert {sample.group: sample.angles.tolist() for sample in samples} == {
        "1, left": [0.5, 1.5],
        "1, right": [2.5, 3.5],
        "2, left": [4.5, 5.5],
    }


def outcome(path):
    """The samples and notes of a file or its error, and its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            samples, notes = read_angle_table(path)
            result = [(x.name, x.period, x.angles.tolist()) for x in samples], notes
        except ValueError as error:
            result = str(error).removeprefix(str(path))
    return result, [str(warning.message) for warning in caught]


ANGLES = st.integers(-3000, 3000).map(lambda x: x / 100 + 0.005).map("{:.3f}".format)
CELLS = [
    ANGLES.map(float),
    ANGLES.map(float) | st.none(),
    ANGLES.map("{}°".format),
    st.integers(0, 359),
    st.sampled_from(["left", "right", "red fox", "2001_Feb_01"]),
    st.times().map(lambda x: x.replace(microsecond=0)),
    st.times().map(lambda x: f"{x:%I:%M %p}".replace("PM", "p.m.")),
]


@settings(max_examples=60, deadline=None)
@given(
    st.lists(
        st.one_of(st.lists(cells, min_size=4, max_size=4) for cells in CELLS),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([list("abcd"), [0, 1, 2, 3], [6, 12, 7.5, 15], ["id", 6, 12, 18]]),
    st.sampled_from([[], [["Study"], [None]]]),
)
def test_a_workbook_and_a_csv_file_agree(save, table, names, title):
    # A second column shows a CSV file's separator, which a workbook need not.
    table = [*table, [0.5, 1.5, -2.5, 3.5]]
    rows = [*title, names[: len(table)], *zip(*table, strict=True)]
    book = save(rows)
    with book.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([*x, *[None] * (len(table) - len(x))] for x in rows)
    assert outcome(book) == outcome(book.with_suffix(".csv"))


def test_a_line_is_a_row_of_the_sheet(save):
    path = save([[], ["two\nlines"], [], ["a"], [1.5], ["#DIV/0!"], [2.5]])
    with pytest.raises(ValueError, match=r"a.xlsx: line 6, column 'a'.*#DIV/0!"):
        columns(path)


def test_refusals(save, write):
    with pytest.raises(ValueError, match="the workbook is empty"):
        columns(save())
    with pytest.raises(ValueError, match="the workbook is cut off or damaged"):
        columns(save(ROWS, edits=[(b"</sheetData>", b"")]))
    cut = save(ROWS).read_bytes()[:-100]
    with pytest.raises(ValueError, match="the workbook is cut off or damaged"):
        columns(write(cut, "cut.xlsx"))
    with pytest.raises(ValueError, match="a workbook or an archive"):
        columns(write(cut, "cut.zip"))
    with pytest.raises(ValueError, match="only as tables of angles, by pin-dist fit"):
        read_recording(save(ROWS))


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


def test_a_sheet_without_numbers_is_refused_as_a_table_is(save):
    with pytest.raises(ValueError, match="found no row of numbers"):
        columns(save([["a"], ["b"]]))
