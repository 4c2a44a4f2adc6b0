"""A table as samples of angles: one for each column, and each group of rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._io import angle_roles
from pin_dist._io.errors import FileError, naming
from pin_dist._io.source import left_out
from pin_dist._io.table.cells import is_spoilt_number
from pin_dist._io.table.columns import Column, Table
from pin_dist._io.table.rows import IS_SUMMARY, read_table
from pin_dist._io.table.times import DAY, from_hhmm
from pin_dist._io.workbook import is_workbook, read_sheet
from pin_dist._recording.names import find_names, list_names
from pin_dist._typing import ComplexArray, FloatArray, IntArray, Progress
from pin_dist._warnings import warn_input


@dataclass(frozen=True, eq=False)
class AngleSample:
    """The angles or complex coefficients of one column, without its empty cells."""

    name: str
    angles: FloatArray | ComplexArray
    degrees: bool
    #: The length of one turn, or None if nothing says that they are not radians.
    period: float | None
    counts: FloatArray | None = None
    #: Whether the file gave them as times of day.
    times: bool = False
    #: What its rows hold in the columns that group them.
    group: str | None = None

    @property
    def label(self) -> str:
        """The column's name, and the group's."""
        return self.name if self.group is None else f"{self.name} ({self.group})"

    def take(self, rows: IntArray, group: str | None) -> "AngleSample":
        """The angles that are present in some rows."""
        rows = rows[~np.isnan(self.angles[rows])]
        counts = None if self.counts is None else self.counts[rows]
        return replace(self, angles=self.angles[rows], counts=counts, group=group)

    @property
    def n(self) -> int:
        """The number of angles, with their repeats."""
        return self.angles.size if self.counts is None else int(self.counts.sum())


def read_angle_table(
    path: Path,
    *,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    pairs: Sequence[Sequence[str]] = (),
    by: Sequence[str] = (),
    counts: str | None = None,
    degrees: bool = False,
    period: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Progress = None,
) -> tuple[list[AngleSample], list[str]]:
    """Read samples, and notes on the file.

    The samples are the `columns`, or the `pairs` of real and imaginary parts, or else
    all columns that hold angles. Each is split by the values in the columns `by`.
    """
    with naming(path):
        if is_workbook(path):
            table = read_sheet(path, sheet, decimal)
        elif sheet is None:
            table = read_table(path, decimal, encoding, progress)
        else:
            raise FileError("only an .xlsx workbook has sheets: leave out --sheet.")
        keys, tally = _find(table, by), _find(table, [] if counts is None else [counts])
        table = angle_roles.read_times(table, keys + tally)
        free = [column for column in table.columns if column not in keys + tally]
        roles = angle_roles.find_roles(table, free, 360 if degrees else period)
        notes = table.describe_header()
        picks = [_find(table, [name]) for name in columns or ()]
        picks += [_find(table, [real]) + _find(table, [imag]) for real, imag in pairs]
        if not picks:
            picks = [[column] for column in free if column not in roles]
            notes += _note_unused(table, roles, picks)
            _report_choice_of_times(roles, has_unit=degrees or period is not None)
            _check_readable(table, [column for (column,) in picks])
        used = [column for pick in picks for column in pick] + keys + tally
        twice = [column.name for column, n in Counter(used).items() if n > 1]
        if twice and (pairs or keys or tally):
            raise FileError(f"column {twice[0]!r} is named twice, for two purposes.")
        _check_shape(table, used)
        roles = {column: role for column, role in roles.items() if column not in used}
        notes += _report_ignored(roles, grouped=bool(keys), counted=bool(tally))
        repeats = _read_counts(table, tally[0]) if tally else None
        samples = [
            _read_sample(table, pick, repeats, degrees, period)
            for pick in dict.fromkeys(map(tuple, picks))
        ]
        return _split(samples, _group_rows(table, keys)), notes


def _find(table: Table, wanted: Sequence[str]) -> list[Column]:
    named = {column.name: column for column in table.columns}
    return [named[name] for name in find_names(wanted, list(named), "column")]


def _note_unused(
    table: Table, roles: dict[Column, str], picks: list[list[Column]]
) -> list[str]:
    """A note on the columns that hold no angles, unless none does."""
    unused = []
    for column in filter(roles.__contains__, table.columns):
        if roles[column] == angle_roles.TEXT:
            table.report_text(column)
        if roles[column] != angle_roles.EMPTY or column.heading:
            unused.append(f"{column.name} ({roles[column]})")
    if not picks:
        problem = (
            "no column seems to hold angles: name one in `columns`, and any counts in "
            "`counts`; or name the real and the imaginary part in `complex`."
        )
        raise FileError(" ".join([problem, *left_out(unused)]))
    return left_out(unused)


def _report_choice_of_times(roles: dict[Column, str], has_unit: bool) -> None:
    """Warn of the choice between times of day and the numbers beside them."""
    if times := [x.name for x in roles if roles[x] == angle_roles.TIMES]:
        without = ", and leave out `degrees` and `period`" if has_unit else ""
        warn_input(
            f"Left out the times of day in {list_names(times)}, since other columns "
            f"may hold angles. To fit the times, name them in `columns`{without}."
        )
    if others := [x.name for x in roles if roles[x] == angle_roles.BESIDE_TIMES]:
        unit = "hours" if has_unit else "radians"
        warn_input(
            f"The times of day are fitted, and not {list_names(others)}, whose values "
            f"do not look like {unit}. To choose, give `columns`, with `degrees` for "
            "angles in degrees."
        )


def _check_readable(table: Table, picked: list[Column]) -> None:
    """Refuse a bad cell in a column that nobody asked for, with the way around it."""
    if len(picked) > 1:
        try:
            for column in picked:
                _numbers(table, column)
        except FileError as error:
            advice = "If this column is not needed, name the others in `columns`."
            raise FileError(f"{error} {advice}") from None


def _check_shape(table: Table, used: list[Column]) -> None:
    """Doubt samples in rows and a header of numbers, and refuse a row of summaries."""
    if table.layout.header is None and len(used) > table.lines.size:
        warn_input(
            f"Each of the {len(used)} columns is taken as a sample of "
            f"{table.lines.size} angles. If the samples are rows, transpose them."
        )
    labels = table.columns[0]
    if table.layout.header is None and labels.texts and labels.text_rows[0] == 0:
        first, *others = labels.texts
        if angle_roles.is_heading_of_labels(first) and first not in others:
            warn_input(
                f"Line {table.lines[0]} was read as data, though it starts with "
                f"{first!r}. If it is the header, give its names letters, as in '6 Hz'."
            )
    if labels in used or not (labels.count and labels.is_numeric):
        return
    last = np.flatnonzero(~np.isnan(labels.values))[-1]
    for row, text in zip(labels.text_rows, labels.texts, strict=True):
        counted = any(not np.isnan(column.values[row]) for column in used)
        if row > last and counted and not is_spoilt_number(text):
            raise table.fault(labels, row, f"{text[:40]!r} {IS_SUMMARY}")


def _report_ignored(
    roles: dict[Column, str], grouped: bool, counted: bool
) -> list[str]:
    """Speak of unused columns that seem to count the rows, or to sort them."""
    pooled = []
    for column, role in roles.items():
        if role == angle_roles.COUNTS and not counted:
            warn_input(
                f"The column {column.name!r} seems to hold counts, but each row is "
                "counted once. Name it in `counts`, or in `columns` if it holds angles."
            )
        elif role in {angle_roles.TEXT, angle_roles.LABELS, angle_roles.OTHER}:
            cells = list(filter(None, column.cells()))
            if 1 < len(set(cells)) <= len(cells) / 2:
                pooled.append(column.name)
    notes = [f"The rows are pooled over {list_names(pooled)}."] if pooled else []
    if notes and not grouped:
        warn_input(f"{notes.pop()} To fit each group apart, name the column in `by`.")
    return notes


def _read_counts(table: Table, column: Column) -> FloatArray:
    values = table.numbers(column)
    table.report_missing({column.name: np.isnan(values)})
    counts = np.nan_to_num(values)
    for row in np.flatnonzero((counts < 0) | (counts != np.round(counts)))[:1]:
        problem = f"`counts` must be whole numbers of at least 0; got {counts[row]:g}."
        raise table.fault(column, row, problem)
    return counts


def _read_sample(
    table: Table,
    parts: Sequence[Column],
    counts: FloatArray | None,
    degrees: bool,
    period: float | None,
) -> AngleSample:
    """A column of angles, or two of coefficients, with NaN where a row has none."""
    column, angles = parts[0], _read_values(table, parts[0])
    stated = angle_roles.stated_period(column) if len(parts) == 1 else None
    times = stated == DAY
    given = 360 if degrees else period
    if (degrees or times) and len({stated, given} - {None}) > 1:
        unit = "holds times of day" if times else "is in radians"
        raise FileError(
            f"the column {column.name!r} {unit}: leave out `degrees` and `period`."
        )
    if times and np.nanmax(angles) > DAY:
        warn_input(
            f"{column.name!r} has times past 24:00, which are read as those of the "
            "next day: 25:30 as 1:30."
        )
    plain_hours = period == DAY and stated is None and len(parts) == 1
    if plain_hours and (hours := from_hhmm(angles)) is not None:
        warn_input(f"{column.name!r} is read as hours and minutes: 1630 as 16:30.")
        angles, times = hours, True
    if len(parts) == 2:
        angles = angles + 1j * _read_values(table, parts[1])
        table.report_missing({column.name: angles == 0})  # 0 has no phase.
        angles[angles == 0] = np.nan
    name = ", ".join(part.name for part in parts)
    period = period or (360.0 if degrees else stated)
    degrees |= stated == 360
    return AngleSample(name, angles, degrees, period, counts, times)


def _numbers(table: Table, column: Column) -> FloatArray:
    if isinstance(column, angle_roles.Times) and column.texts:
        problem = f"cannot read {column.texts[0][:40]!r} as a time of day, like 23:15."
        raise table.fault(column, column.text_rows[0], problem)
    return table.numbers(column)


def _read_values(table: Table, column: Column) -> FloatArray:
    values = _numbers(table, column).copy()
    # Empty cells at the foot only show that the columns differ in length.
    last = np.flatnonzero(~np.isnan(values)).max(initial=0)
    end = last if len(table.columns) > 1 else values.size
    if column.count >= FEWEST:
        table.report_missing({column.name: np.isnan(values[:end])})
    values[column.copies] = np.nan  # A merged cell is one angle, however tall it is.
    return values


def _group_rows(table: Table, keys: list[Column]) -> dict[str | None, IntArray]:
    """The rows of each group, in the order in which the groups first occur."""
    if not keys:
        return {None: np.arange(table.lines.size)}
    cells = {key.name: key.cells() for key in keys}
    table.report_missing({name: texts == "" for name, texts in cells.items()})
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, group in enumerate(zip(*cells.values(), strict=True)):
        if all(group):
            groups.setdefault(group, []).append(row)
    # A value with a comma is quoted, so that two groups never share a name.
    quoted = ([repr(x) if "," in x and keys[1:] else x for x in g] for g in groups)
    names = map(", ".join, quoted)
    return dict(zip(names, map(np.array, groups.values()), strict=True))


def _split(
    columns: list[AngleSample], groups: dict[str | None, IntArray]
) -> list[AngleSample]:
    """Each column's groups. One that is too small is left out, if others remain."""
    if not groups:
        raise FileError("no row has a value in every column of `by`.")
    samples = [
        each.take(rows, name) for each in columns for name, rows in groups.items()
    ]
    small = [sample for sample in samples if sample.n < FEWEST]
    if small and (None in groups or len(small) == len(samples)):
        raise FileError(
            f"a sample needs at least {FEWEST} angles; {small[0].label!r} has "
            f"{small[0].n}."
        )
    if small:
        names = list_names([sample.label for sample in small])
        warn_input(f"Left out {names}: a sample needs at least {FEWEST} angles.")
    return [sample for sample in samples if sample.n >= FEWEST]
