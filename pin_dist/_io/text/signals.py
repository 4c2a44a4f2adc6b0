"""A text table as a recording: one sample in each row."""

import unicodedata

import numpy as np

from pin_dist._checks import warn
from pin_dist._io.errors import FileError
from pin_dist._io.source import Request
from pin_dist._io.table.columns import Column, Table, read_table
from pin_dist._io.text.clock import find_clock
from pin_dist._io.text.roles import declared_kinds
from pin_dist._recording.annotations import Event
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.kinds import (
    COUNTER,
    EMPTY,
    MARKERS,
    TEXT,
    TIME,
    TRIGGER,
    classify,
    kind_of_name,
    names_markers,
)
from pin_dist._recording.names import list_names, unit_in
from pin_dist._recording.values import CLOCK, CODES, COUNTS, screen, usual_step
from pin_dist._typing import IntArray


def read_text(request: Request) -> Contents:
    """Read a table. Its columns are classified at once, since they hold the clock."""
    path, decimal, encoding = request.path, request.decimal, request.encoding
    table = read_table(
        path, decimal=decimal, encoding=encoding, progress=request.progress
    )
    if len(table.columns) > table.lines.size:
        raise FileError(
            f"the table has {len(table.columns):,} columns and only "
            f"{table.lines.size:,} rows. Write one sample in each row, with a column "
            "for each channel."
        )
    columns = {column.name: column for column in table.columns}
    request = request.among(list(columns), "column")
    declared, export = declared_kinds(table)
    kinds = classify(
        request.declare(declared), lambda name: screen(columns[name].values[None])(0)
    )
    chosen = request.choose(kinds)
    _refuse_short_rows(table, max(map(list(columns).index, chosen)) + 1)
    if request.channels is None:
        for name in [n for n in kinds if kinds[n] == TEXT and columns[n].count][:1]:
            table.report_text(columns[name])
    marking = [name for name, kind in kinds.items() if kind in {MARKERS, TRIGGER}]
    table, labels = _take_labels(table, [columns[name] for name in marking], chosen)
    columns = {column.name: column for column in table.columns}
    _report_missing(table, [columns[name] for name in chosen])

    others = [column for name, column in columns.items() if name not in chosen]
    times = [each for each in others if kinds[each.name] in {TIME, CLOCK}]
    counters = [each for each in others if kinds[each.name] in {COUNTER, COUNTS}]
    time = max(times, key=_merit_as_time, default=None)
    counter = max(counters, key=_merit_as_counter, default=None)
    kinds |= {each.name: TIME for each in times if each is time or not each.heading}
    kinds |= {each.name: COUNTER for each in counters}
    if not (times or counters) and table.hollow_lines:
        warn(
            f"Skipped {len(table.hollow_lines):,} of the rows as empty, the first on "
            f"line {table.hollow_lines[0]}. If those are lost samples, write NaN in "
            "them, or every later phase is shifted."
        )
    sfreq, source, gaps = find_clock(table, time, counter, request.sfreq)
    coded = [name for name in kinds if kinds[name] == CODES or names_markers(name)]
    kept = list(dict.fromkeys(chosen + marking + coded))
    recording = Recording(
        np.stack([columns[name].values for name in kept]),
        sfreq,
        kept,
        gaps=gaps,
        sfreq_source=source,
        units=[unit_in(columns[name].heading) for name in kept],
    )
    streams = {
        name: list(map(Event, recording.times_of(rows), 0 * rows, texts))
        for name, (rows, texts) in labels.items()
    }
    kinds = {
        n: k for n, k in kinds.items() if k != EMPTY or columns[n].heading or n in kept
    }
    notes = [f"Read as an export of {export}."] * bool(export) + table.describe_header()
    return Contents([recording], kinds, streams=streams, notes=notes)


def _take_labels(
    table: Table, columns: list[Column], chosen: list[str]
) -> tuple[Table, dict[str, tuple[IntArray, list[str]]]]:
    """List the labels at the rows where they start, less the rows that are no sample."""
    is_event = np.zeros(table.lines.size, dtype=bool)
    for column in columns:
        is_event[column.text_rows] = True
    for column in table.columns:
        if column.name in chosen:
            is_event &= np.isnan(table.numbers(column))
    if is_event.all():
        raise FileError("the chosen channels hold no numbers.")
    places, labels = np.cumsum(~is_event) - ~is_event, {}
    for column in columns:
        # macOS splits accents off, and fixed-width exports pad with NUL.
        plain = {
            t: unicodedata.normalize("NFC", t).rstrip("\0") for t in {*column.texts}
        }
        rows, texts = (
            column.text_rows,
            np.array([plain[t] for t in column.texts], object),
        )
        starts = np.diff(rows, prepend=-2) > 1
        starts[1:] |= texts[1:] != texts[:-1]
        labels[column.name] = places[rows[starts]], texts[starts].tolist()
    return table.without(is_event) if is_event.any() else table, labels


def _report_missing(table: Table, columns: list[Column]) -> None:
    holed = [column for column in columns if column.count < table.lines.size]
    if len(holed) == 1:
        table.report_missing(holed[0], np.flatnonzero(np.isnan(holed[0].values)))
    elif holed:
        rows = np.flatnonzero(np.any([np.isnan(each.values) for each in holed], axis=0))
        warn(
            f"In {list_names([each.name for each in holed])}, {rows.size:,} of the rows "
            f"had cells with no value, the first on line {table.lines[rows[0]]}."
        )


def _refuse_short_rows(table: Table, needed: int) -> None:
    """A row that ends early was cut off, perhaps in the middle of a number."""
    short = table.widths < needed
    short[-1] |= table.widths[-1] < table.widths[:-1].min(initial=len(table.columns))
    if short.any():
        row = np.argmax(short)
        raise FileError(
            f"line {table.lines[row]} has only {table.widths[row]} of "
            f"{len(table.columns)} cells, as if it was cut off. Complete or delete it."
        )


def _merit_as_time(column: Column) -> tuple[bool, bool, int]:
    """A name beats a guess, numbers beat times of day, and finer beats coarser."""
    ticks = int(np.sum(np.diff(column.values) > 0))
    return kind_of_name(column.name) == TIME, column.is_numeric, ticks


def _merit_as_counter(column: Column) -> tuple[bool, bool]:
    """A counter that wraps or skips is the device's own, and no mere row number."""
    return usual_step(column.values) > 0, bool(np.any(np.diff(column.values) != 1))
