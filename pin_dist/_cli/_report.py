"""A command's result, as a table for people or as JSON or CSV."""

import csv
import io
import json
import math
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

#: One row of results, in Python's own types.
Record: TypeAlias = dict[str, Any]

_TEXT_WIDTH = 88
_GUTTER = "  "
#: A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")
#: Numbers outside this range are shown with an exponent.
_TINY, _HUGE = 1e-4, 1e6
_SMALLEST_PVALUE = 1e-300


@dataclass(frozen=True)
class Report:
    """The records, and the same for people: rows under a heading row, amid notes."""

    records: list[Record]
    rows: Sequence[Sequence[str]]
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    #: How many columns hold names, and are set flush left.
    labels: int = 1
    #: Paragraphs on the methods. They follow a table, and go to stderr beside records.
    methods: Sequence[str] = ()


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) == "Cc" else letter
        for letter in text
    )


def show(value: float) -> str:
    """At least three significant digits, or a dash for no value."""
    if math.isnan(value):
        return "-"
    if value == 0:
        return "0"
    if not _TINY <= abs(value) < _HUGE:
        return f"{value:.1e}"
    digits = f"{value:#.3g}"
    return f"{value:.0f}" if "e" in digits else digits.rstrip(".")


def show_fixed(value: float, decimals: int = 3) -> str:
    """A fixed number of decimals, or a dash for no value."""
    return "-" if math.isnan(value) else f"{value:z.{decimals}f}"


def show_pvalue(value: float) -> str:
    """A p-value, which is never 0 even where it underflows."""
    return f"<{_SMALLEST_PVALUE:g}" if value < _SMALLEST_PVALUE else show(value)


def show_interval(
    record: Record, key: str, style: Callable[[float], str] = show
) -> str:
    """The interval whose ends are stored as `key` with _low and _high."""
    low, high = record[f"{key}_low"], record[f"{key}_high"]
    return "-" if math.isnan(low) else f"{style(low)} to {style(high)}"


def explain_empty_intervals(records: list[Record]) -> list[str]:
    """A footnote, if an exact interval for the CSM has shrunk to 0."""
    if all(record["csm_high"] != 0 for record in records):
        return []
    return [
        "An interval of 0 to 0 marks a CSM that is low even for noise, as 1 in 40 are. "
        "It does not rule out a weak response."
    ]


def _as_table(report: Report) -> str:
    cells = [[printable(cell) for cell in row] for row in report.rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        pads = [" " * (w - _width(cell)) for cell, w in zip(row, widths, strict=True)]
        padded = (
            cell + pad if place < report.labels else pad + cell
            for place, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        lines.append(_GUTTER.join(padded).rstrip())
    parts = [_wrap(report.above), "\n".join(lines), _wrap(report.below)]
    parts += (_wrap([paragraph]) for paragraph in report.methods)
    return "\n\n".join(filter(None, parts))


def _wrap(notes: Sequence[str]) -> str:
    wrapper = textwrap.TextWrapper(
        _TEXT_WIDTH, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(printable(note)) for note in notes)


def _width(text: str) -> int:
    """The columns that text takes on a terminal."""
    wide = sum(unicodedata.east_asian_width(letter) in {"W", "F"} for letter in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def _as_json(report: Report) -> str:
    records = [
        {
            key: None
            if isinstance(value, float) and not math.isfinite(value)
            else value
            for key, value in record.items()
        }
        for record in report.records
    ]
    return json.dumps(records, indent=2, allow_nan=False)


def _as_csv(report: Report) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(report.records[0])
    writer.writerows(map(_csv_cell, record.values()) for record in report.records)
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    return "" if isinstance(value, float) and math.isnan(value) else value


FORMATS: dict[str, Callable[[Report], str]] = {
    "table": _as_table,
    "json": _as_json,
    "csv": _as_csv,
}
