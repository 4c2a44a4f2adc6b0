"""Tables as people save them give the angles that were written, or a message."""

import gzip
import os
import threading
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pin_dist._io.angle_table import read_angle_table
from pin_dist._io.table import lines as _text
from pin_dist._io.table import rows as _table

CLEAN = "O1,P3\n12.5,-30.25\n14.1,110.5\n-3.2,7.75\n"
O1, P3 = [12.5, 14.1, -3.2], [-30.25, 110.5, 7.75]
BOTH = {"O1": O1, "P3": P3}
UNNAMED = {"column 1": O1, "column 2": P3}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def columns(path, **options):
    samples, _ = read_angle_table(path, **options)
    return {sample.name: sample.angles.tolist() for sample in samples}


@pytest.mark.parametrize(
    "heading", ["", "Zeit [s]", "freq (Hz)", "Amplitude (\N{MICRO SIGN}V)"]
)
def test_a_column_of_other_numbers_is_left_out(write, heading):
    path = write(f"{heading},O1\n2,12.5\n5,14.1\n6,-3.2\n")
    assert columns(path) == {"O1": O1}


def test_a_column_named_by_its_frequency_holds_angles(write):
    assert columns(write(CLEAN.replace("P3", "6 Hz"))) == {"O1": O1, "6 Hz": P3}


def test_pooled_groups_are_noted(write):
    path = write("channel,phase\n" + "O1,0.5\nO2,1.5\n" * 3)
    with pytest.warns(UserWarning, match="pooled over 'channel'.* `by`"):
        assert columns(path) == {"phase": [0.5, 1.5] * 3}


@pytest.mark.parametrize("heading", ["sample", "Gruppe", "site 2"])
def test_group_numbers_are_no_angles(write, heading):
    path = write(f"a,{heading}\n81,1\n75,1\n98,2\n80,2\n70,1\n")
    with pytest.warns(UserWarning, match=f"pooled over '{heading}'"):
        assert list(columns(path)) == ["a"]


def test_whole_hours_and_degrees_are_no_group_numbers(write):
    path = write("a,b\n" + "".join(f"{k % 24},{k * 7 % 360}\n" for k in range(720)))
    assert list(columns(path, period=24)) == ["a", "b"]


@pytest.mark.parametrize(
    ("heading", "angles"),
    [
        ("count", [10, 20, 50, 60]),
        ("Anzahl", [45, 135, 225, 315]),
        ("frequency", [0, 1.57, 3.14, 4.71]),
    ],
)
def test_counts_are_no_angles(write, heading, angles):
    rows = "".join(map("{},{}\n".format, angles, [20, 9, 0, 4]))
    path = write(f"a,{heading}\n{rows}")
    with pytest.warns(UserWarning, match=f"'{heading}' seems to hold counts"):
        assert columns(path) == {"a": angles}
    (sample,), _ = read_angle_table(path, counts=heading)
    assert (sample.counts.tolist(), sample.n) == ([20, 9, 0, 4], 33)


@pytest.mark.parametrize(
    "slots",
    [
        [f"{k}:00:00" for k in range(24)],
        [f"{(k + 6) % 24:02}:30" for k in range(24)],
        [f"{k % 12 or 12}:00 {'AP'[k // 12]}M" for k in range(24)],
        range(24),
        range(1, 25),
    ],
)
def test_hourly_counts_are_no_angles(write, slots):
    path = write(
        "hour,north\n" + "".join(map("{},{}\n".format, slots, range(50, 2, -2)))
    )
    with pytest.warns(UserWarning, match="'north' seems to hold counts"):
        assert list(columns(path)) == ["hour"]
    (sample,), _ = read_angle_table(path, counts="north")
    assert sample.n == sum(range(50, 2, -2))


def test_hourly_directions_are_no_counts(write):
    rows = "".join(f"{k}:00,{k * 37 % 360}\n" for k in range(24))
    with pytest.warns(UserWarning, match="Left out the times of day in 'time'"):
        assert list(columns(write("time,wind\n" + rows), degrees=True)) == ["wind"]
    with pytest.warns(UserWarning, match="Left out the times of day in 'time'"):
        assert list(columns(write("time,wind (deg)\n" + rows))) == ["wind (deg)"]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("8:12:00", 8.2),
        ("23:15", 23.25),
        ("00:00:01,8", 0.0005),
        ("24:00", 24),
        ("12:30 AM", 0.5),
        ("12:30pm", 12.5),
        ("1:45:00\N{NARROW NO-BREAK SPACE}p.m.", 13.75),
        ("2024-03-01T08:12:00.000", 8.2),
        ("1.3.2024 8:12", 8.2),
        ("3/1/24, 8:12 PM", 20.2),
        ("8:12 p. m.", 20.2),
        ("8:12p", 20.2),
        ("Fri, 1 Mar 2024 08:12:00 GMT", 8.2),
        ("March 1, 2024 8:12 PM", 20.2),
        ("2024-03-01T08:12:00Z", 8.2),
        ("2024-03-01T08:12-05:00", 8.2),
        ("2024-03-01 08:12:00.000 +0530", 8.2),
        ("08:12:00-05", 8.2),
        ("2024-03-01 8:12 PM CEST", 20.2),
    ],
)
def test_times_of_day_are_hours(write, cell, hours):
    path = write(f"id;seen\n7;6:00\n8;{cell}\n9;18:30\n")
    (sample,), _ = read_angle_table(path)
    assert sample.angles == pytest.approx([6, hours, 18.5], rel=1e-15)
    assert sample.period == 24


@given(
    st.lists(st.times(), min_size=2, max_size=5), st.sampled_from(["%X", "%I:%M:%S %p"])
)
def test_any_time_is_read_to_the_second(tmp_path_factory, times, form):
    path = tmp_path_factory.getbasetemp() / "times.csv"
    path.write_text("id,t\n1,6:00\n" + "".join(f"1,{x:{form}}\n" for x in times))
    seconds = [3600 * x.hour + 60 * x.minute + x.second for x in times]
    assert np.multiply(columns(path)["t"][1:], 3600) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{}"),
        ("seen\n", "{}"),
        ("Camera 12\n\nwho,seen\n", "red fox,{}"),
        ("who;seen\n", "red fox;1.3.2024 {}"),
        ("seen\n", "2024-03-01 {}"),
        ("seen\n", "{} AM"),
    ],
)
def test_times_need_no_column_of_numbers(write, header, form):
    path = write(header + "\n".join(map(form.format, ["6:00", "8:12", "11:15"])))
    assert list(columns(path).values()) == [[6, 8.2, 11.25]]


@pytest.mark.parametrize("halves", [("AM", "PM"), ("a.m.", "p.m."), ("a. m.", "p. m.")])
@pytest.mark.parametrize(
    ("header", "form"),
    [("seen", "{} {}"), ("seen,half", "{},{}"), ("seen", "2024-03-01 {} {}")],
)
def test_the_half_of_the_day_is_kept_in_any_spelling(write, halves, header, form):
    cells = [("11:30", halves[1]), ("12:15", halves[0]), ("1:00", halves[0])] * 2
    path = write("\n".join([header, *(form.format(*cell) for cell in cells)]))
    assert columns(path) == {"seen": [23.5, 0.25, 1] * 2}


def test_a_header_may_name_the_parts_of_a_time(write):
    path = write("date time half\n1.3.2024 11:30 p.m.\n2.3.2024 1:00 a.m.\n")
    assert columns(path) == {"time": [23.5, 1]}


def test_times_past_midnight_are_those_of_the_next_day(write):
    with pytest.warns(UserWarning, match="'bed' has times past 24:00"):
        assert columns(write("bed\n23:30\n24:15\n25:30")) == {
            "bed": [23.5, 24.25, 25.5]
        }


def test_hours_and_minutes_need_no_colon(write):
    path = write("seen\n801\n1630\n0015\n2400\n")
    with pytest.warns(UserWarning, match="1630 as 16:30"):
        assert columns(path, period=24) == {"seen": [8 + 1 / 60, 16.5, 0.25, 24]}
    for values in [801, 1675, 15], [8, 16, 100], [801.5, 1630, 1500]:
        path = write("\n".join(map(str, ["seen", *values])))
        assert columns(path, period=24) == {"seen": values}


@pytest.mark.parametrize(
    ("others", "period"),
    [([2001, 2003, 2002], None), ([11, 3, 7], None), ([51.5, 52.5, 49], 24)],
)
def test_numbers_that_are_no_angles_give_way_to_times(write, others, period):
    path = write("x,seen\n{},6:00\n{},9:30\n{},7:15\n".format(*others))
    with pytest.warns(UserWarning, match="are fitted, and not 'x'.* `columns`"):
        assert columns(path, period=period) == {"seen": [6, 9.5, 7.25]}
    assert columns(path, columns=["x"]) == {"x": others}


@pytest.mark.parametrize(
    "code", ["2001_Feb_01_09{}", "12-3{}", "0930h{}", "7/{}b", "1.5 m 12{}"]
)
def test_codes_that_start_with_a_digit_are_text(write, code):
    rows = "".join(f"{code.format(at)},{x}\n" for at, x in enumerate(O1))
    assert columns(write("tag,O1\n" + rows)) == {"O1": O1}


@pytest.mark.parametrize("cell", ["12.5N", "1 200", "12 deg", "12°30'", "#REF!"])
def test_a_column_of_unreadable_numbers_is_no_text(write, cell):
    path = write("x,O1\n" + "".join(f"{cell},{x}\n" for x in O1))
    with pytest.raises(ValueError, match=r"line 2, column 'x'.* others in `columns`"):
        columns(path)
    assert columns(path, columns=["O1"]) == {"O1": O1}


def test_the_half_of_the_day_may_have_its_own_column(write):
    path = write("id,seen,half\n7,6:00,AM\n8,6:30,PM\n9,12:00,am\n")
    assert columns(path) == {"seen": [6, 18.5, 0]}
    path = write("id,seen,session\n7,6:00,AM\n8,18:30,PM\n9,14:00,PM\n")
    assert columns(path) == {"seen": [6, 18.5, 14]}


@pytest.mark.parametrize(
    "cell", ["48:01", "8:61", "13:00 PM", "8.5", "dawn", "8:00-09:00"]
)
def test_a_bad_time_is_reported_with_its_line(write, cell):
    path = write(f"id,seen\n6,6:00\n7,7:00\n8,{cell}\n9,18:30\n")
    with pytest.raises(ValueError, match=f"line 4, .* '{cell}' as a time of day"):
        columns(path)


def test_times_beside_angles_are_fitted_only_on_request(write):
    path = write(
        "day,seen,a\n" + "2024-03-01 00:00:00,6:00,0.5\n2024-03-02 00:00:00,9:30,1.5\n"
    )
    with pytest.warns(UserWarning, match="times of day in 'seen'.* in `columns`"):
        notes = read_angle_table(path)[1]
    assert notes == ["Left out: day (text), seen (times of day)."]
    assert columns(path, period=24) == {"seen": [6, 9.5], "a": [0.5, 1.5]}
    assert columns(path, columns=["seen"]) == {"seen": [6, 9.5]}
    for unit in {"period": 1}, {"degrees": True}:
        with pytest.raises(ValueError, match="'seen' holds times of day"):
            columns(path, columns=["seen"], **unit)


def test_times_name_their_groups_as_written(write):
    samples, _ = read_angle_table(write("t,a\n" + "6:00,0.5\n9:30,1.5\n" * 2), by=["t"])
    assert [sample.group for sample in samples] == ["6:00", "9:30"]


def test_labels_that_hold_digits_have_no_summary(write):
    path = write("site,a\n40 m 36 56,0.5\n40 m 12 13,1.5\nsouth,2.5\n")
    assert columns(path, columns=["a"]) == {"a": [0.5, 1.5, 2.5]}


def test_parts_of_complex_numbers_are_no_angles(write):
    path = write("O1_re,O1_im\n0.5,1.5\n0,0\n-2.5,0\n")
    with pytest.raises(ValueError, match="imaginary part in `complex`"):
        columns(path)
    with pytest.warns(UserWarning, match="no value, the first on line 3"):
        found = columns(path, pairs=[["O1_re", "O1_im"]])
    assert found == {"O1_re, O1_im": [0.5 + 1.5j, -2.5]}
    assert list(columns(write("real,sham\n0.5,1.5\n1.5,2.5\n"))) == ["real", "sham"]


def test_groups_come_in_the_order_of_the_file(write):
    rows = ["b,10,0.1", "a,2,0.2", "b,10,0.3", ",2,0.4", "a,2,0.5", "b,2,0.6"]
    path = write("\n".join(["site,dose,x", *rows]))
    with (
        pytest.warns(UserWarning, match="'site', 1 of the cells had no value"),
        pytest.warns(UserWarning, match=r"Left out 'x \(b, 2\)'"),
    ):
        samples, _ = read_angle_table(path, by=["site", "dose"])
    found = [(each.group, each.angles.tolist()) for each in samples]
    assert found == [("b, 10", [0.1, 0.3]), ("a, 2", [0.2, 0.5])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": "b"}, "line 3, column 'b': `counts` must be whole .* got 2.5"),
        ({"counts": "c"}, "line 2, column 'c': `counts` must be whole .* got -1"),
        ({"columns": ["a"], "by": ["b"]}, r"at least 2 angles; 'a \(1\)' has 1"),
        ({"columns": ["a"], "by": ["a"]}, "'a' is named twice"),
        ({"pairs": [["a", "a"]]}, "'a' is named twice"),
        ({"by": ["d"]}, "there is no column 'd'"),
    ],
)
def test_bad_choices_of_columns(write, options, message):
    with pytest.raises(ValueError, match=message):
        columns(write("a,b,c\n0.5,1,-1\n1.5,2.5,3\n"), **options)


SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": 'O1,P3\n"12,5","-30,25"\n"14,1","110,5"\n"-3,2","7,75"',
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "dos end mark": CLEAN + "\x1a",
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("12.5", "1.25E+01"),
    "title": "Flash study, 6 Hz, room 2\n\n" + CLEAN,
    "padded title": "Flash study,\n,\n" + CLEAN,
    "settings": "Subject,12\nDevice: Muse\n\n" + CLEAN,
    "comments": '# phases, 1.5\n% "raw\n' + CLEAN.replace("14.1", "# moved\n14.1"),
    "commented header": "# " + CLEAN,
    "separator hint": "sep=;\n" + GERMAN,
    "units": CLEAN.replace("P3\n", "P3\n[a.u.],-\n"),
    "fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("\n", "\n \n,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators below": CLEAN.replace("5\n", "5,\n"),
    "text": 'who,O1,P3\n"Ng, A",12.5,-30.25\n"two\nlines",14.1,110.5\n5" 1,-3.2,7.75',
    "dates": "day,O1,P3\n1.3.2024,12.5,-30.25\n2 Mar 2024,14.1,110.5\n,-3.2,7.75",
    "numbered labels": "id,O1,P3\n#1,12.5,-30.25\n#2,14.1,110.5\n#3,-3.2,7.75",
    "labels like settings": "x,O1,P3\nrate,12.5,-30.25\na=1,14.1,110.5\nb,-3.2,7.75",
    "pandas index": ",O1,P3\n0,12.5,-30.25\n1,14.1,110.5\n2,-3.2,7.75",
    "trial numbers": "Trial,O1,P3\n4,12.5,-30.25\n7,14.1,110.5\n9,-3.2,7.75",
    "r with a line break": '"x" "O1" "P3"\n"1" "a\nb c" 12.5 -30.25\n'
    '"2" "d" 14.1 110.5\n"3" "e\n\nf" -3.2 7.75',
    "bars with a line break": 'O1|P3|x\n12.5|-30.25|"a\nb"\n14.1|110.5|c\n-3.2|7.75|d',
    "a stray quote in the title": 'Screen of 24 "wide\n\n' + CLEAN.replace(",", " "),
    "savetxt, commas in the header": "# O1, P3" + CLEAN[5:].replace(",", " "),
    "commas only in the header": "O1,P3" + CLEAN[5:].replace(",", " "),
    "r row names": '"O1" "P3"\n"1" 12.5 -30.25\n"2" 14.1 110.5\n"3" -3.2 7.75',
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_table_agree(write, form):
    assert columns(write(SAME[form])) == BOTH


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"],
)
def test_encodings_and_degree_signs(write, encoding):
    path = write("Größe\tP3\r\n12,5°\t1\r\n-3,2 °\t2,5\r\n", encoding=encoding)
    (first, second), _ = read_angle_table(path)
    assert (first.name, first.angles.tolist()) == ("Größe", [12.5, -3.2])
    assert (first.degrees, second.degrees) == (True, False)


def test_other_code_pages_keep_their_numbers_and_can_be_named(write):
    path = write("Угол\n1.5\n2.5\n", encoding="cp1251")
    with pytest.warns(UserWarning, match="give `encoding`"):
        assert list(columns(path).values()) == [[1.5, 2.5]]
    assert columns(path, encoding="cp1251") == {"Угол": [1.5, 2.5]}
    with pytest.raises(ValueError, match="`encoding` must name a text encoding"):
        columns(path, encoding="klingon")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLEAN[6:], UNNAMED),
        (GERMAN[6:], UNNAMED),
        (GERMAN[6:].replace(";", " "), UNNAMED),
        ("My angles,\n" + CLEAN[6:], UNNAMED),
        ("12.5\n14.1\n-3.2", {"column 1": O1}),
        ("Subject 12\n12.5\n14.1\n-3.2", {"Subject 12": O1}),
        ("Phase at 6.5 Hz\n12.5\n14.1\n-3.2", {"Phase at 6.5 Hz": O1}),
        ("6.5 Hz\n12.5\n14.1\n-3.2", {"6.5 Hz": O1}),
        (CLEAN.replace("O1,P3", "12.5Hz,100 ms"), {"12.5Hz": O1, "100 ms": P3}),
        ("phase\n12,5\n14,1\n-3,2", {"phase": O1}),
        ("phase\n12,5\n14\n3\n4", {"phase": [12.5, 14, 3, 4]}),
        ("12,5\n14,05", {"column 1": [12.5, 14.05]}),
        ("a,b\n12,5\n14,1", {"a": [12, 14], "b": [5, 1]}),
        ("12,5\n14,-1", {"column 1": [12, 14], "column 2": [5, -1]}),
        ("12,-5\n14,1\n13,2", {"column 1": [12, 14, 13], "column 2": [-5, 1, 2]}),
        ("# a,b\n12,5\n14,1", {"a": [12, 14], "b": [5, 1]}),
        ("subject,7.5,15\n1,0.5,1.5\n2,2.5,3", {"7.5": [0.5, 2.5], "15": [1.5, 3]}),
        (
            "12,5\n" * 5 + "13,-2",
            {"column 1": [12] * 5 + [13], "column 2": [5] * 5 + [-2]},
        ),
        ("a\t\n1,234\t\n2,345\t\n", {"a": [1.234, 2.345]}),
        ("Rate,256\n12.5,3\n14.1,7", {"column 1": [12.5, 14.1], "column 2": [3, 7]}),
        ("time,1,2\n0,5,7\n1,9,3", {"1": [5, 9], "2": [7, 3]}),
        ("12.5, 14.1, -3.2\n", {"row 1": O1}),
        ("12,5 14,1 -3,2", {"row 1": O1}),
        ("10,14,17", {"row 1": [10, 14, 17]}),
        ("Flash study\nO1;12,5;14,1;-3,2;\n", {"O1": O1}),
        ("a,b\n1.5,2\n3,4\n5,\n7\n", {"a": [1.5, 3, 5, 7], "b": [2, 4]}),
        ("a,b\n1.5,2\n3,4\n5\n6\n7\n8\n9", {"a": [1.5, 3, 5, 6, 7, 8, 9], "b": [2, 4]}),
        ("a;b\n1,5;2\n3;4\n;6", {"a": [1.5, 3], "b": [2, 4, 6]}),
        ("a,a,\n1.5,2,5\n3,4,6", {"a": [1.5, 3], "a #2": [2, 4], "column 3": [5, 6]}),
        (
            "left eye  right eye\n1.5 2\n3 4",
            {"left eye": [1.5, 3], "right eye": [2, 4]},
        ),
        (
            "Subject 1,Subject 2\n10,20\n5,7",
            {"Subject 1": [10, 5], "Subject 2": [20, 7]},
        ),
        ("name,x\n1_2,1.5\n1_3,2.5\nb,3\nc,4\nd,5", {"x": [1.5, 2.5, 3, 4, 5]}),
    ],
)
def test_shapes(write, text, expected):
    assert columns(write(text)) == expected


@pytest.mark.parametrize("text", ["12,5\n14,1\n", "a\tb\n1,234\t1\n987\t2\n"])
def test_an_ambiguous_comma_needs_the_option(write, text):
    with pytest.raises(ValueError, match=r"line \d: '\d+,\d+' may .* Set `decimal`"):
        columns(write(text))
    assert next(iter(columns(write(text), decimal=",").values()))[0] in {12.5, 1.234}


def test_a_point_as_decimal_mark_makes_the_comma_a_separator(write):
    expected = {"column 1": [12, 14], "column 2": [5, 1]}
    assert columns(write("12,5\n14,1\n"), decimal=".") == expected


@pytest.mark.parametrize(
    "cell",
    [
        "1O.5",
        "about 12.5",
        "#DIV/0!",
        "inf",
        "1e999",
        "(3.5)",
        "12°30",
        "1_0",
        "?",
        "1.5 # a b",
    ],
)
@pytest.mark.parametrize("row", [0, 1, 3])
@pytest.mark.parametrize(
    ("header", "form"),
    [("", "{}"), ("a\n", "{}"), ("", "{},1.5"), ("a,b\n", "{},1.5"), ("n,a\n", "x,{}")],
)
def test_a_bad_cell_is_reported_with_its_line(write, cell, row, header, form):
    cells = ["0.5", "1.5", "2.5", "3.5"]
    cells[row] = cell
    path = write(header + "\n".join(map(form.format, cells)))
    with pytest.raises(
        ValueError, match=rf"table.csv: line {row + 1 + bool(header)}\b"
    ):
        columns(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a\n"1,100.5"\n"2,100.5"\n', "line 3.* without thousands separators"),
        ("a;b\n1,5;2\n2.5;3\n3,5;4", "line 3.* Use one decimal mark"),
        ("a\n1.5\n2,5\n3.5\n4.5\n5.5", "line 3"),
        ("a,b\n1.5,2.5\n1,5,2.5\n3.5,4.5", "line 3 has 3 cells, but the table has 2"),
        ("1.5,2.5\n1,5,2.5\n3.5,4.5", "line 2 has 3 cells"),
        ("a,b\n1,5,2,5\n3,5,4,5", "line 1 has 2 names but the rows have 4 cells"),
        ("a b\n1 2\n3 4\n5\n", "line 4 has 1 cells, but the table has 2"),
        ("n,a\nx,1.5\ny,2.5\nMean,2", "line 4, .* a summary"),
        ("Nr;a\n1;1,5\n2;2,5\n3;2\nMittelwert;2", "line 5, .* a summary"),
        ("Trial,a\n1,1.5\n2,2.5\n3,2\n,\nN,3", "line 6, .* a summary"),
        ('n,a\nx,1.5\n"y,2.5\nz,3.5', "line 3 opens a quote"),
        ('n,a\nx,1.5\n",2.5\n",3.5\nx,4.5', "line 3 opens a quote"),
        ("a,b\n1,2\n# 3,4\n5,6\n7,8", "line 3"),
        ("a,b\n1,5 deg\n3,7 deg\n", "line 2, column 'b': cannot read '5 deg'"),
        ("a,b\n1.5,2.5,\n3.5,4.5,\n5.5,6.5,7", "line 4 has 3 cells"),
        ("1.5\n2.5 3.5\n4.5 5.5\n6.5 7.5", "line 1 has 1 cells"),
        ("rate,#REF!\nb,14.1\nc,-3.2", "line 1, column 2"),
        ("a,b\n", "no row of numbers"),
        ("a,b\n1,2\n", "at least 2 angles; 'a' has 1"),
        ("", "is empty"),
        ("\ufeff \n,,\n", "is empty"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        (gzip.compress(CLEAN.encode(), mtime=0), "compressed"),
        (b"PK\x03\x04" + bytes(40), "workbook"),
        (b"\x89PNG\r\n", "an image"),
        (bytes(range(256)), "binary"),
        ('{"a": [1, 2]}', "JSON"),
    ],
)
def test_refusals_name_their_cause(write, text, message):
    with pytest.raises(ValueError, match=message):
        columns(write(text))


@pytest.mark.parametrize(
    ("text", "message", "first"),
    [
        ("a,b\n1.5,2\n,3\n2.5,4", "In 'a', 1 of the cells .* line 3", [1.5, 2.5]),
        ("a\nNaN\n1.5\n2.5", "no value, the first on line 2", [1.5, 2.5]),
        ("n,a\nx,n/a\ny,1.5\nz,2.5", "no value, the first on line 2", [1.5, 2.5]),
        ("a,b\n1.5,x\n2.5,y\n3.5,7", "Left out column 'b'.* line 2", [1.5, 2.5, 3.5]),
        ("0,1\n1.5,2.5\n3.5,4.5", "Line 1 was read as names", [1.5, 3.5]),
        ("0,1,\n1.5,2.5,\n3.5,4.5,", "Line 1 was read as names", [1.5, 3.5]),
        ("subject,7.5\nS1,0.5\nS2,1.5", "starts with 'subject'", [7.5, 0.5, 1.5]),
        ("0\n1.5\n2.5", "Line 1 was read as data", [0, 1.5, 2.5]),
        ("13,17\n1.5,2.5\n3.5,4.5", "Line 1 was read as data", [13, 1.5, 3.5]),
        ("a\nlost\n1.5\n2.5", "Line 2 was read as the header", [1.5, 2.5]),
        ("1.5,2,3\n4,5,6", "If the samples are rows", [1.5, 4]),
    ],
)
def test_doubts_are_spoken(write, text, message, first):
    with pytest.warns(UserWarning, match=message):
        assert next(iter(columns(write(text)).values())) == first


def test_units_in_the_header(write):
    (sample,), _ = read_angle_table(write("phase (deg)\n10\n20\n"))
    assert sample.degrees
    with pytest.raises(ValueError, match="is in radians: leave out `degrees`"):
        read_angle_table(write("phase\nrad\n1.5\n2\n"), degrees=True)


def test_only_the_chosen_columns_need_to_be_readable(write):
    path = write(CLEAN.replace("14.1", "14.l"))
    assert columns(path, columns=["p3"]) == {"P3": P3}
    with pytest.raises(ValueError, match="no column 'Oz'; there are 'O1', 'P3'"):
        columns(path, columns=["Oz"])


def test_notes_say_what_was_skipped(write):
    _, notes = read_angle_table(write("Study\n\nwho,trial,a\nx,1,0.5\ny,2,0.7\n"))
    assert notes == ["The header is line 3.", "Left out: who (text), trial (labels)."]


def test_lines_are_counted_across_blocks(write, monkeypatch):
    monkeypatch.setattr(_text, "BLOCK_LENGTH", 100)
    rows = [f'{k}.5,"a\nb"\n\n' if k % 7 == 0 else f"{k}.5,c\n" for k in range(200)]
    text = "x,note\n" + "".join(rows)
    with pytest.warns(UserWarning, match="pooled"):
        assert columns(write(text)) == {"x": [k + 0.5 for k in range(200)]}
    with pytest.raises(ValueError, match=f"line {text.count(chr(10)) + 1}, column 'x'"):
        columns(write(text + "oops,c\n"), by=["note"])


def test_a_block_may_hold_no_rows(write, monkeypatch):
    monkeypatch.setattr(_text, "BLOCK_LENGTH", 20)
    assert columns(write(CLEAN + "# The end.\n" * 9)) == BOTH


def test_groups_need_a_row_with_every_label(write):
    path = write("g,h,a\nx,,0.5\n,y,1.5\n")
    with (
        pytest.warns(UserWarning, match="2 of the cells had no value"),
        pytest.raises(ValueError, match="no row has a value in every column of `by`"),
    ):
        columns(path, by=["g", "h"])


def test_limits(write, monkeypatch):
    path = write(CLEAN)
    os.truncate(path, 2 * 10**9 + 1)
    with pytest.raises(ValueError, match="at most 2 GB"):
        columns(path)
    monkeypatch.setattr(_table, "MAX_COLUMNS", 1)
    with pytest.raises(ValueError, match="at most 1 columns; got 2"):
        columns(write(CLEAN))
    monkeypatch.setattr(_text, "MAX_LINE_LENGTH", 12)
    with pytest.raises(ValueError, match="line 2 passes the limit of 12 characters"):
        columns(write("a\n1.5,2.5,3.5,4.5\n"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    writer = threading.Thread(target=path.write_text, args=(CLEAN,), daemon=True)
    writer.start()
    assert columns(path) == BOTH


@given(
    values=st.lists(
        st.tuples(*[st.floats(-1e6, 1e6, allow_subnormal=False)] * 2),
        min_size=2,
        max_size=8,
    ),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], ["# 3 µV, 2 s"], ["Étude 7", ""]]),
)
def test_what_is_written_is_read_exactly(
    tmp_path_factory, values, dialect, line_end, encoding, title
):
    separator, decimal = dialect
    rows = [
        separator.join(f"{x:.17e}".replace(".", decimal) for x in row) for row in values
    ]
    path = tmp_path_factory.getbasetemp() / "round-trip.txt"
    path.write_bytes(line_end.join([*title, f"a{separator}b", *rows]).encode(encoding))
    samples, _ = read_angle_table(path, columns=["a", "b"])
    np.testing.assert_array_equal(
        [each.angles for each in samples], np.transpose(values)
    )


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*',;\t "\n\n\n#-.°a', "1", "2.5", "3,5", "NaN"])))
def test_any_text_gives_angles_or_a_message_with_the_file(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes("".join(pieces).encode())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = all(
                np.isfinite(each.angles).all() for each in read_angle_table(path)[0]
            )
        except ValueError as error:
            outcome = str(error).startswith(str(path))
    assert outcome
