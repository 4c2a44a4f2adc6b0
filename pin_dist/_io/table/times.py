"""Times of day in a table's cells."""

import re

import numpy as np

from pin_dist._typing import FloatArray

DAY = 24.0

#: Such as 8:12, 23:15:07.5, 2024-03-01 8:12 p.m. or 2024-03-01T08:12:00+01:00.
#: In 8:00-9:00 the end of a span is no zone, so a zone's minus needs more before it.
_TIME = re.compile(
    r"""
    (?P<date>
        (?: \d+[-/.]\w+[-/.]\d+
          | (?: [^\W\d]+ ,? [ ] )?  # The day of the week, and a month by its name.
            (?: \d\d?\.? [ ] [^\W\d]{3,}\.? | [^\W\d]{3,}\.? [ ] \d\d? ) ,? [ ] \d{4}
        ) ,? [ T]+
    )?
    (?P<hour> \d\d? ) : (?P<minute> [0-5]\d ) (?: : (?P<second> [0-5]\d(?:[.,]\d+)? ) )?
    (?: \s? (?P<half> [ap] ) \.? (?: \s?m\.? )? )?
    (?: \s? (?-i: Z | UTC | [A-Z]{2,3}T ) )?
    (?: \s? (?(date) [-+] | (?(second) [-+] | \+ ) ) \d\d (?: :?\d\d )? )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_HALF = re.compile(r"[ap](\.|\.?\s?m\.?)", re.IGNORECASE)


def is_time(cell: str) -> bool:
    """Whether a cell is written as a time of day, with or without a date."""
    return _TIME.fullmatch(cell) is not None


def is_half_of_day(cell: str) -> bool:
    """Whether a cell is AM or PM, in any spelling."""
    return _HALF.fullmatch(cell) is not None


def as_hours(cell: str) -> float:
    """The time on the clock, whatever its zone, or NaN. 25:30 is in the next day."""
    if not (found := _TIME.fullmatch(cell)):
        return np.nan
    _, hour, minute, second, half = found.groups("")
    rest = int(minute) / 60 + float(second.replace(",", ".") or 0) / 3600
    if half and int(hour) <= 12:
        return int(hour) % 12 + 12 * (half in "pP") + rest
    return int(hour) + rest if not half and int(hour) < 2 * DAY else np.nan


def from_hhmm(values: FloatArray) -> FloatArray | None:
    """Numbers such as 801 and 1630 as hours, unless they are no such times."""
    known = values[~np.isnan(values)]
    valid = (known >= 0) & (known <= 2400) & (known % 1 == 0) & (known % 100 < 60)
    # Hours with a few codes for no value, such as 100, are not in this form.
    if valid.all() and 2 * np.count_nonzero(known >= 100) > known.size:
        return np.asarray(values // 100 + values % 100 / 60)
    return None
