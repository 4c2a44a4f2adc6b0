"""Which columns of a table hold angles, and what the others hold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from pin_dist._io.table.columns import HEAD_LINES, Column, Table
from pin_dist._io.table.times import DAY, as_hours, is_half_of_day, is_time
from pin_dist._recording.kinds import TIME_WORDS
from pin_dist._recording.names import words_of
from pin_dist._typing import FloatArray

#: The roles of the columns that are left out.
TEXT, EMPTY, LABELS, COUNTS = "text", "empty", "labels", "counts"
REAL, IMAGINARY, OTHER = "real part", "imaginary part", "not angles"
TIMES, BESIDE_TIMES = "times of day", "no angles, beside times of day"

_DEGREE_WORDS = {"deg", "degs", "degree", "degrees", "grad"}
_RADIAN_WORDS = {"rad", "rads", "radian", "radians"}
#: A column whose name has no other words labels the rows.
_LABEL_WORDS = {"id", "index", "no", "nr", "number", "row", "unnamed", "trial", "epoch"}
_LABEL_WORDS |= {"segment", "subject", "participant", "session", "block", "group"}
_LABEL_WORDS |= {"condition", "sample"}
_TIME_WORDS = TIME_WORDS | {"date", "s", "ms"}
#: A column whose name has no other words measures something else.
_OTHER_WORDS = {"freq", "frequency", "hz", "amplitude", "amp", "magnitude", "power"}
_OTHER_WORDS |= {"snr", "db", "v", "uv", "\N{GREEK SMALL LETTER MU}v"}
_COUNT_WORDS = {"count", "counts", "n", "w", "weight", "weights"}
_PART_WORDS = {
    REAL: {"re", "real", "cos"},
    IMAGINARY: {"im", "imag", "imaginary", "sin"},
}
#: Fewer rows than this may count 1, 2 by chance, or be evenly spaced.
_LEAST_COUNTED, _LEAST_BINS = 3, 4
#: The centres of bins are rounded, so their steps agree only to this share.
_BIN_TOLERANCE = 0.02


class Times(Column):
    """A column of times of day, as hours. Its texts are the cells that are not."""


def read_times(table: Table, kept: Sequence[Column]) -> Table:
    """The table with `Times` for its columns of times, but for those that are `kept`.

    A column of AM and PM becomes part of the times before it.
    """
    columns, joined = [], None
    for column, beside in zip_longest(table.columns, table.columns[1:]):
        if column is joined and column not in kept:
            continue
        has_halves = beside and any(map(is_half_of_day, beside.texts[:HEAD_LINES]))
        halves = beside if has_halves else None
        columns.append(column if column in kept else _as_times(column, halves))
        joined = halves if isinstance(columns[-1], Times) else None
    return replace(table, columns=columns)


def _as_times(column: Column, halves: Column | None) -> Column:
    """The column as `Times` if most of its cells are, or else as it is."""
    rows, cells = column.text_rows, column.texts
    if len(cells) <= column.count or not any(map(is_time, cells[:HEAD_LINES])):
        return column
    if halves is not None:
        # Beside 24-hour times, AM and PM only name a session.
        pairs = zip(cells, halves.cells()[rows], strict=True)
        cells = [cell if as_hours(cell) >= 13 else cell + half for cell, half in pairs]
    hours = np.full(column.values.size, np.nan)
    known = {cell: as_hours(cell) for cell in set(cells)}
    hours[rows] = [known[cell] for cell in cells]
    # Spreadsheets give plain dates the time 0:00.
    if 2 * np.isfinite(hours).sum() <= len(cells) or not np.nansum(hours):
        return column
    texts = column.cells()
    texts[rows] = cells
    bad = np.flatnonzero(np.isnan(hours) & (texts != ""))
    names = column.name, column.heading
    return Times(hours, bad, list(texts[bad]), False, *names, column.copies)


def stated_period(column: Column) -> float | None:
    """The length of a turn, if the heading or the cells give it."""
    words = set(words_of(column.heading))
    if isinstance(column, Times):
        return DAY
    if column.degree_sign or "°" in column.heading or words & _DEGREE_WORDS:
        return 360.0
    return math.tau if words & _RADIAN_WORDS else None


def find_roles(
    table: Table, columns: Sequence[Column], period: float | None
) -> dict[Column, str]:
    """The role of each of these columns that holds no angles."""
    roles = {x: TEXT if x.texts else EMPTY for x in columns if not x.is_numeric}
    numeric = [column for column in columns if column not in roles]
    if len(numeric) == 1:
        return roles
    roles |= _find_parts(numeric)
    turns = {
        x: period or _likely_period(x) for x in numeric if x not in roles and x.count
    }
    roles |= {x: LABELS for x in turns if _labels_rows(x, table, turns[x])}
    bins = [x for x in turns if x not in roles and _are_bins(x.values, turns[x])]
    for column in turns:
        if column in roles or column in bins or stated_period(column):
            continue
        words, values = _naming_words(column), column.values
        tallies = _are_whole(values) and np.nanmin(values) >= 0
        if tallies and (bins or (words and words <= _COUNT_WORDS)):
            roles[column] = COUNTS
        elif words and words <= _OTHER_WORDS:
            roles[column] = OTHER
        elif _numbers_groups(values, period):
            roles[column] = LABELS
    left = [column for column in numeric if column not in roles]
    return roles | _weigh_times(left, period)


def _weigh_times(columns: list[Column], period: float | None) -> dict[Column, str]:
    """Leave out either the times of day or the numbers beside them."""
    times = [column for column in columns if isinstance(column, Times)]
    others = [column for column in columns if column not in times]
    if not (times and others):
        return {}
    unfit = [column for column in others if _cannot_be_angles(column, period)]
    if period == DAY or (period is None and unfit == others):
        return dict.fromkeys(unfit, BESIDE_TIMES)
    # Beside angles, times only say when those were measured.
    return dict.fromkeys(times, TIMES)


def _cannot_be_angles(column: Column, period: float | None) -> bool:
    """Whether numbers without a unit pass two turns, or would be whole radians."""
    if stated_period(column) or not column.count:
        return False
    too_far = np.nanmax(np.abs(column.values)) > 2 * (period or math.tau)
    return bool(too_far or (period is None and _are_whole(column.values)))


def is_heading_of_labels(text: str) -> bool:
    """Whether text is a name such as "subject", and not a label such as "subject 2"."""
    words = set(words_of(text))
    return bool(words) and words <= _LABEL_WORDS and not any(map(str.isdigit, text))


def _naming_words(column: Column) -> set[str]:
    """The words that say what a column holds. "Subject 2" and "6 Hz" name a sample."""
    words = set(words_of(column.heading))
    numbered = any(map(str.isdigit, column.heading)) and "unnamed" not in words
    return set() if numbered else words


def _find_parts(columns: Sequence[Column]) -> dict[Column, str]:
    """The parts of complex numbers. "Real" alone may be a condition, beside "sham"."""
    parts = {
        column: role
        for column in columns
        for role, words in _PART_WORDS.items()
        if words.intersection(words_of(column.heading))
    }
    return parts if set(parts.values()) == {REAL, IMAGINARY} else {}


def _are_whole(values: FloatArray) -> bool:
    return np.array_equal(values, np.round(values), equal_nan=True)


def _likely_period(column: Column) -> float | None:
    hours = _naming_words(column) & {"hour", "hours"}
    return DAY if hours else stated_period(column)


def _are_bins(values: FloatArray, period: float | None) -> bool:
    """Whether the values go once round the circle in equal steps, from any start."""
    return values.size >= _LEAST_BINS and any(
        np.allclose(np.diff(values) % turn, turn / values.size, _BIN_TOLERANCE, 0)
        for turn in ((math.tau, 360) if period is None else (period,))
    )


def _labels_rows(column: Column, table: Table, period: float | None) -> bool:
    """Whether a column of numbers names, counts or times the rows."""
    words, values = _naming_words(column), column.values
    if column is table.columns[0] and table.layout.header and not column.heading:
        words = {"index"}  # as pandas writes it
    if words and words <= _LABEL_WORDS and _are_whole(values):
        return True
    # The hours 0 to 23 look like a counter, unless a day is the period.
    hours = period not in {None, 360} and _are_bins(values, period)
    if hours or isinstance(column, Times):
        return False
    if words and words <= _TIME_WORDS and words != {"s"} and values[-1] > values[0]:
        return True
    counts = values[0] in {0, 1} and np.all(np.diff(values) == 1)
    return bool(counts and values.size >= _LEAST_COUNTED)


def _numbers_groups(values: FloatArray, period: float | None) -> bool:
    """Whether the values count from 0 or 1, with repeats, and so are no angles."""
    codes = np.unique(values[~np.isnan(values)])
    counted = codes[0] in {0, 1} and np.all(np.diff(codes) == 1)
    return bool(counted and 1 < codes.size <= min(values.size, (period or 360) / 2) / 2)
