"""A text table as a recording: one sample in each row."""

from collections.abc import Sequence

import numpy as np

from pin_dist._checks import warn
from pin_dist._io._clock import find_clock
from pin_dist._io._names import find_names, list_names
from pin_dist._io._roles import Role, counter_step, role_of
from pin_dist._io._source import Source, left_out, markers_from_codes, report_gaps
from pin_dist._io._table import Column, Table
from pin_dist._io._text import FileError
from pin_dist.eeg._recording import Gap, Marker, Recording


def source_from_table(
    table: Table, sfreq: float | None, channels: Sequence[str] | None
) -> Source:
    """Sort the columns into channels, clock and markers."""
    if len(table.columns) > table.lines.size:
        raise FileError(
            f"the table has {len(table.columns):,} columns and only "
            f"{table.lines.size:,} rows. Write one sample in each row, with a column "
            "for each channel."
        )
    alone = sum(column.is_numeric for column in table.columns) == 1
    roles = {column: role_of(column, alone=alone) for column in table.columns}
    picks = _pick(table, roles, channels)
    _refuse_short_rows(table, picks)
    others = {column: role for column, role in roles.items() if column not in picks}

    def having(role: Role) -> list[Column]:
        return [column for column in others if others[column] is role]

    # Numbers are finer than times of day, and a steady counter is a device's own.
    time = max(having(Role.TIME), key=_merit_as_time, default=None)
    counter = max(having(Role.COUNTER), key=_merit_as_counter, default=None)
    for column in picks:
        table.report_missing(column, np.flatnonzero(np.isnan(table.numbers(column))))
    clock = find_clock(table, time, counter, sfreq)
    rows = np.flatnonzero(clock.missing)
    gaps = [Gap(int(row), float(clock.missing[row]) / clock.sfreq) for row in rows]
    if gaps:
        count = round(clock.missing.sum())
        dropped = "1 sample was" if count == 1 else f"{count:,} samples were"
        report_gaps(gaps, f"{dropped} dropped", f"before line {table.lines[rows[0]]}")
    if table.hollow_lines and time is None and counter is None:
        warn(
            f"Skipped {len(table.hollow_lines):,} of the rows as empty, the first on "
            f"line {table.hollow_lines[0]}. If those are lost samples, write NaN in "
            "them, or every later phase is shifted."
        )
    markers = [marker for column in having(Role.MARKER) for marker in _markers(column)]
    recording = Recording(
        np.stack([column.values for column in picks]),
        clock.sfreq,
        [column.name for column in picks],
        gaps=gaps,
        markers=sorted(set(markers)),
        sfreq_source=clock.source,
    )
    unused = [
        f"{column.name} ({role})"
        for column, role in others.items()
        if role is not Role.SIGNAL and (column.heading or role is not Role.EMPTY)
    ]
    return Source([recording], table.describe_header() + left_out(unused))


def _pick(
    table: Table, roles: dict[Column, Role], channels: Sequence[str] | None
) -> list[Column]:
    names = [column.name for column in table.columns]
    if channels is not None:
        return [table.columns[at] for at in find_names(channels, names, "channel")]
    for column, role in roles.items():
        if role is Role.TEXT:
            table.report_text(column)
    picks = [column for column, role in roles.items() if role is Role.SIGNAL]
    if not picks:
        raise FileError(
            f"none of the columns {list_names(names)} looks like a signal: name one "
            "in `channels`."
        )
    return picks


def _refuse_short_rows(table: Table, picks: list[Column]) -> None:
    """A row that ends early was cut off, perhaps in the middle of a number."""
    needed = max(map(table.columns.index, picks)) + 1
    short = table.widths < needed
    short[-1] |= table.widths[-1] < table.widths[:-1].min(initial=len(table.columns))
    if short.any():
        row = np.argmax(short)
        raise FileError(
            f"line {table.lines[row]} has only {table.widths[row]} of "
            f"{len(table.columns)} cells, as if it was cut off. Complete or delete it."
        )


def _merit_as_time(column: Column) -> tuple[bool, int]:
    return column.is_numeric, int(np.sum(np.diff(column.values) > 0))


def _merit_as_counter(column: Column) -> tuple[bool, bool]:
    steady = counter_step(column.values) is not None
    return steady, bool(np.any(np.diff(column.values) != 1))


def _markers(column: Column) -> list[Marker]:
    """Codes and labels, each at the row where it starts."""
    markers = markers_from_codes(column.values)
    previous = -1, ""
    for row, text in zip(column.text_rows.tolist(), column.texts, strict=True):
        if previous != (row - 1, text):
            markers.append(Marker(row, text))
        previous = row, text
    return markers
