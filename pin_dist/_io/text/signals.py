"""A text table as a recording: one sample in each row."""

import unicodedata

import numpy as np

from pin_dist._io.errors import FileError
from pin_dist._io.source import Request
from pin_dist._io.table.columns import Column, Table
from pin_dist._io.table.rows import read_table
from pin_dist._io.text.clock import find_clock
from pin_dist._io.text.roles import count_samples, declared_kinds
from pin_dist._recording.annotations import Event
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.kinds import classify, kind_of_name, of_kind
from pin_dist._recording.names import unit_in
from pin_dist._recording.values import Kind, screen, usual_step
from pin_dist._typing import IntArray


def read_text(request: Request) -> Contents:
    """Read a table. Its columns are classified at once, since they hold the clock."""
    table = read_table(
        request.path, request.decimal, request.encoding, request.progress
    )
    declared, export = declared_kinds(table)
    table = count_samples(table, export)
    if len(table.columns) > table.lines.size and not export:
        raise FileError(
            f"the table has {len(table.columns):,} columns and only "
            f"{table.lines.size:,} rows. Write one sample in each row, with a column "
            "for each channel."
        )
    columns = {column.name: column for column in table.columns}
    request = request.among(list(columns), "column")
    kinds = classify(
        request.declare(declared), lambda name: screen(columns[name].values[None])(0)
    )
    chosen = request.choose(kinds)
    _refuse_short_rows(table, max(map(list(columns).index, chosen)) + 1)
    mixed = [name for name in of_kind(kinds, Kind.TEXT) if columns[name].count]
    if mixed and request.channels is None:
        table.report_text(columns[mixed[0]])
    marking = of_kind(kinds, Kind.TRIGGER, Kind.MARKERS)
    labels = {name: _find_labels(columns[name]) for name in marking}
    table, places = _keep_samples(table, marking, chosen)
    columns = {column.name: column for column in table.columns}

    others = {name: kind for name, kind in kinds.items() if name not in chosen}
    times = [columns[name] for name in of_kind(others, Kind.TIME, Kind.CLOCK)]
    counters = [columns[name] for name in of_kind(others, Kind.COUNTER, Kind.COUNTS)]
    time = max(times, key=_merit_as_time, default=None)
    counter = max(counters, key=_merit_as_counter, default=None)
    sfreq, source, gaps = find_clock(table, time, counter, request.sfreq)
    # A table is expected to have these, so they are guesses no more.
    kinds |= {c.name: Kind.TIME for c in times if c is time or not c.heading}
    kinds |= {column.name: Kind.COUNTER for column in counters}

    kept = list(dict.fromkeys(chosen + marking + of_kind(kinds, Kind.CODES)))
    samples = np.stack([columns[name].values for name in kept])
    table.report_missing({name: np.isnan(columns[name].values) for name in chosen})
    units = [unit_in(columns[name].heading) for name in kept]
    part = Recording(samples, sfreq, kept, gaps=gaps, sfreq_source=source, units=units)
    streams = {
        name: list(map(Event, part.times_of(places[rows]), 0 * rows, texts))
        for name, (rows, texts) in labels.items()
    }
    notes = [f"Read as an export of {export}."] if export else []
    notes += table.describe_header()
    return Contents([part], kinds, streams=streams, notes=notes)


def _find_labels(column: Column) -> tuple[IntArray, list[str]]:
    """The rows where a label starts, and those labels."""
    # macOS splits accents off, and fixed-width exports pad with NUL.
    plain = {t: unicodedata.normalize("NFC", t).rstrip("\0") for t in {*column.texts}}
    texts = np.array([plain[text] for text in column.texts], object)
    starts = np.diff(column.text_rows, prepend=-2) > 1
    starts[1:] |= texts[1:] != texts[:-1]
    return column.text_rows[starts], texts[starts].tolist()


def _keep_samples(
    table: Table, marking: list[str], chosen: list[str]
) -> tuple[Table, IntArray]:
    """Remove the rows that only log a label, and give the sample of each former row."""
    labelled, empty = np.zeros(table.lines.size, bool), np.ones(table.lines.size, bool)
    for column in table.columns:
        labelled[column.text_rows] |= column.name in marking
        if column.name in chosen:
            empty &= np.isnan(table.numbers(column))
    if (logs := labelled & empty).all():
        raise FileError("the chosen channels hold no numbers.")
    return table.without(logs) if logs.any() else table, np.cumsum(~logs) - ~logs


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
    return kind_of_name(column.name) == Kind.TIME, column.is_numeric, ticks


def _merit_as_counter(column: Column) -> tuple[bool, bool]:
    """A counter that wraps or skips is the device's own, and no mere row number."""
    return usual_step(column.values) > 0, bool(np.any(np.diff(column.values) != 1))
