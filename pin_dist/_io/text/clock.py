"""The sampling rate of a table, and the samples that it lacks."""

import math
import re
from collections.abc import Callable

import numpy as np

from pin_dist._io.errors import FileError
from pin_dist._io.source import GIVEN
from pin_dist._io.table.columns import Column, Table
from pin_dist._io.text.roles import CLOCK_TIME
from pin_dist._io.text.stated_rate import stated_rate
from pin_dist._io.text.time_unit import time_unit
from pin_dist._io.text.timestamps import EvenClock, UnevenClockError, fit_even_clock
from pin_dist._recording.annotations import Gap
from pin_dist._recording.signals import same_rate
from pin_dist._recording.values import usual_step
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: A rate or a gap is made whole if that moves the clock by less than this many
#: standard deviations of the timestamps, or than this many samples.
_SCATTERS = 3.0
_NEGLIGIBLE_SAMPLES = 0.01
#: Amplifiers mostly run at a multiple of one of these, in Hz, to within this share.
#: Tuned: `test_rows_lost_unseen_put_the_rate_in_doubt` shows a bad value.
_USUAL_FACTORS, _CRYSTAL_ERROR = (25, 32), 5e-4
#: A clock that wanders by less than this many seconds is not worth a warning.
_NEGLIGIBLE_WANDER = 0.005
#: A clock face starts again after an hour, half a day or a day.
_CLOCK_PERIODS = 3600, 43200, 86400
_CLOCK_SLACK = 60


def find_clock(
    table: Table, time: Column | None, counter: Column | None, sfreq: float | None
) -> tuple[float, str, list[Gap]]:
    """The rate, its source and the gaps: by `sfreq`, else a comment, else `time`."""
    source = GIVEN
    if sfreq is None:
        sfreq, source = stated_rate(table.layout.preamble), "the file's comments"
    if table.hollow_lines and time is counter is None:
        warn_input(
            f"Skipped {len(table.hollow_lines):,} of the rows as empty, the first on "
            f"line {table.hollow_lines[0]}. If those are lost samples, write NaN in "
            "them, or every later phase is shifted."
        )
    missing, cycle = _read_counter(table, counter)
    if time is not None and table.lines.size > 1:
        ticks = np.cumsum(1 + missing) - 1
        times = _read_times(table, time, needed=sfreq is None)
        rows = np.flatnonzero(~np.isnan(times))
        name, lines = f"the time column {time.name!r}", table.lines[rows]
        even = fit_timestamps(
            times[rows], ticks[rows], sfreq, name, lambda row: f"line {lines[row]}"
        )
        if even is not None:
            unit = 1.0  # Times of day have been turned into seconds.
            if time.is_numeric:
                unit = time_unit(time.heading, name, times[rows[0]], even.step, sfreq)
            rate = round_rate(1 / (even.step * unit), even)
            if sfreq is None:
                sfreq, source = rate, name
            check_rate(sfreq, source, rate, even, name)
            missing[rows[even.breaks]] += round_missing(even, cycle)
    if sfreq is None:
        raise FileError(
            "the sampling rate is stated neither in a comment nor by a time column: "
            "give `sfreq`, in Hz."
        )
    places = np.flatnonzero(missing).tolist()
    return sfreq, source, [Gap(at, float(missing[at]) / sfreq) for at in places]


def _read_counter(
    table: Table, counter: Column | None
) -> tuple[FloatArray, int | None]:
    """The samples missing before each row, and the length of the counter's cycle."""
    missing = np.zeros(table.lines.size)
    if counter is None:
        return missing, None
    values = table.numbers(counter)
    if np.any(values % 1 != 0) or not (step := usual_step(values)):
        return missing, None
    steps = np.diff(values)
    cycle = np.ptp(values) + step
    wraps = steps < 0
    # A counter that wraps comes from near its top to near its bottom.
    wrapping = wraps.any() and np.median(steps[wraps]) < -cycle / 2
    if wrapping:
        steps[wraps] += cycle
    odd = np.flatnonzero((steps <= 0) | (steps % step != 0))
    if odd.size:
        warn_input(
            f"The counter {counter.name!r} repeats or goes back on line "
            f"{table.lines[odd[0] + 1]}; the rows are taken as they stand."
        )
        steps[odd] = step
    missing[1:] = steps / step - 1
    return missing, int(cycle // step) if wrapping else None


def _read_times(table: Table, time: Column, *, needed: bool) -> FloatArray:
    if time.is_numeric:
        return table.numbers(time)
    times = np.full(table.lines.size, np.nan)
    matches = [CLOCK_TIME.search(text) for text in time.texts]
    if needed and None in matches:
        odd = matches.index(None)
        problem = f"{time.texts[odd][:40]!r} is no time. Correct it, or give `sfreq`."
        raise table.fault(time, time.text_rows[odd], problem)
    seconds = np.array([_seconds(match) if match else np.nan for match in matches])
    steps = np.diff(seconds, prepend=seconds[0])
    for period in _CLOCK_PERIODS:
        seconds += period * np.cumsum(np.abs(steps + period) < _CLOCK_SLACK)
    times[time.text_rows] = seconds
    return times


def _seconds(match: re.Match[str]) -> float:
    hours, minutes, seconds = match.groups("0")
    return (int(hours) * 60 + int(minutes)) * 60 + float(seconds.replace(",", "."))


def fit_timestamps(
    times: FloatArray,
    ticks: FloatArray,
    sfreq: float | None,
    name: str,
    place: Callable[[int], str],
) -> EvenClock | None:
    """The even clock of the timestamps `name`. With `sfreq`, there need be none."""
    try:
        return fit_even_clock(times, ticks) if times.size > 1 else None
    except UnevenClockError as error:
        problem = (
            f"the clock of {name} does not advance evenly: it repeats, goes back or "
            f"jumps near {place(*error.args)}."
        )
    if not sfreq:
        raise FileError(f"{problem} If the samples are consecutive, give `sfreq`.")
    warn_input(f"The samples are taken as consecutive, since {problem}")
    return None


def _slack(even: EvenClock) -> float:
    return max(_SCATTERS * even.scatter, _NEGLIGIBLE_SAMPLES)


def fits_timestamps(sfreq: float, rate: float, even: EvenClock) -> bool:
    """Whether timestamps that run at `rate` cannot tell it from `sfreq`."""
    return same_rate(sfreq, rate, rate * _slack(even) / even.span)


def round_rate(rate: float, even: EvenClock) -> float:
    """The whole rate, if the timestamps cannot tell it from the fitted one."""
    whole = float(round(rate))
    return whole if whole and fits_timestamps(whole, rate, even) else rate


def round_missing(even: EvenClock, cycle: int | None = None) -> FloatArray:
    """The samples missing at each break, whole where the timestamps allow it."""
    if cycle is not None:
        # The device's counter has accounted for all but whole cycles.
        return np.asarray(np.round(even.missing / cycle) * cycle)
    whole = np.round(even.missing)
    return np.where(np.abs(even.missing - whole) <= _slack(even), whole, even.missing)


def gaps_of(even: EvenClock, sfreq: float) -> list[Gap]:
    """The gaps that timestamps show, where there is no counter."""
    pairs = zip(even.breaks.tolist(), round_missing(even).tolist(), strict=True)
    return [Gap(at, missing / sfreq) for at, missing in pairs]


def check_rate(
    sfreq: float, source: str, rate: float, even: EvenClock, name: str
) -> None:
    """Warn if the timestamps `name`, which run at `rate`, leave `sfreq` in doubt."""
    off = min(abs(math.remainder(rate, factor)) for factor in _USUAL_FACTORS)
    unusual = even.coarse and off > _CRYSTAL_ERROR * rate
    vague = even.scatter > max(even.span / rate, _NEGLIGIBLE_SAMPLES)  # by over 1 Hz
    advice = "Check the device's rate, and give it as `sfreq`."
    if source == GIVEN:
        advice = "Check the device's rate. If the times are right, leave out `sfreq`."
    if not fits_timestamps(sfreq, rate, even):
        doubt = f"{name} runs at {rate:.8g} Hz"
    elif (wander := even.wander / sfreq) > _NEGLIGIBLE_WANDER:
        doubt = f"{name} strays from an even clock by up to {1000 * wander:.0f} ms"
        if source == GIVEN:
            advice = "Short trials that are cut at markers suffer least from that."
    elif source == name and (vague or unusual):
        doubt = "the timestamps are too few or too coarse to be sure of it"
    else:
        return
    warn_input(
        f"The rate is taken from {source} as {sfreq:g} Hz, but {doubt}. A wrong rate, "
        f"or samples lost at places that do not show, can erase a response. {advice}"
    )
