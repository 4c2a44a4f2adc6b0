"""The even clock behind timestamps, and where samples are missing from it.

Timestamps that lie within one sample of an even clock show every dropped sample.
Those that jitter, or come in packets, show a drop as a lasting shift of their median.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from pin_dist._typing import BoolArray, FloatArray, IntArray

#: A step that is longer than others by this many samples may hide a drop.
_LEAST_JUMP = 0.5
#: Rounding alone spreads timestamps over less than this many samples.
_ROUNDING_SPREAD = 0.95
#: Jitter is averaged out over this many rows, or this many packets if that is more.
_WINDOW_ROWS = 256
_WINDOW_PACKETS = 8
#: A backward shift of this share of one that counts makes the window so much wider.
#: Tuned, on the chunks and the late samples in tests/io/test_xdf.py.
_BACKWARD, _WIDER = 2 / 3, 8
#: A window covers at most this share of the rows, and needs this many.
_WINDOW_SHARE = 1 / 8
_LEAST_WINDOW = 5
#: A shift counts if it is this many times the typical one, and this many samples.
_SHIFT_FACTOR = 8.0
_LEAST_SHIFT = 0.75
#: Breaks come from rounding if most runs between them are shorter than this, and from
#: packets if they last this many times as long as the samples.
_MOST, _ROUNDING_RUN = 0.9, 10
_PACKET_WAIT = 10
#: A clock ticks seldom if more rows than this share a timestamp.
_SELDOM = 64
_NO_BREAKS = np.empty(0, dtype=np.intp)


class EvenClock(NamedTuple):
    """A line through the timestamps. `step` is in their unit, the rest in samples."""

    step: float
    #: From the first timestamp to the last, less the breaks.
    span: float
    #: The standard deviation of the timestamps about the line.
    scatter: float
    #: The rows before which samples are missing, and how many (not always whole).
    breaks: IntArray
    missing: FloatArray
    #: How far the running median leaves the line, if jitter does not explain it.
    wander: float = 0.0
    #: Whether the timestamps are too rough to show a single missing sample.
    coarse: bool = False


class UnevenClockError(Exception):
    """The timestamps fit no even clock. The argument is the row where that shows."""


def fit_even_clock(times: FloatArray, ticks: FloatArray) -> EvenClock:
    """Fit timestamps to `ticks`, the rows' places in samples as far as is known."""
    times = times - times[0]
    clock, residuals = _fit(times, ticks, _NO_BREAKS)
    if np.ptp(residuals) < _ROUNDING_SPREAD:
        return clock
    steps = np.diff(times) / np.diff(ticks)
    if steps.min() > 0:
        # Rounding moves the median step, so the steps near it are averaged.
        typical = np.median(steps)
        typical = steps[steps < (1 + _LEAST_JUMP) * typical].mean()
        jumps = np.diff(times) / typical - np.diff(ticks)
        clock, residuals = _fit(times, ticks, np.flatnonzero(jumps > _LEAST_JUMP) + 1)
        if np.ptp(residuals) < _ROUNDING_SPREAD and _are_drops(clock, times.size):
            return clock
    return _fit_jittered(times, ticks, _WINDOW_ROWS)


def _are_drops(clock: EvenClock, rows: int) -> bool:
    """Whether the breaks are neither waits between packets nor rounding."""
    runs = np.diff(clock.breaks)
    if runs.size < _LEAST_WINDOW or np.median(runs) > _WINDOW_ROWS:
        return True
    # 800 Hz rounded to milliseconds looks like 1000 Hz that lacks every fifth sample.
    rounded = np.quantile(runs, _MOST) < _ROUNDING_RUN
    return not (rounded or clock.missing.sum() > _PACKET_WAIT * rows)


def _fit(
    times: FloatArray, ticks: FloatArray, breaks: IntArray
) -> tuple[EvenClock, FloatArray]:
    """One slope through the runs between `breaks`, and the residuals in samples."""
    starts = np.concatenate([[0], breaks])
    lengths = np.diff(starts, append=times.size)
    mean_time = np.add.reduceat(times, starts) / lengths
    mean_tick = np.add.reduceat(ticks, starts) / lengths
    y, x = times - np.repeat(mean_time, lengths), ticks - np.repeat(mean_tick, lengths)
    if not x @ y > 0:
        steps = np.diff(times)
        raise UnevenClockError(int(np.argmax(np.isclose(steps, steps.min()))) + 1)
    step = float(x @ y / (x @ x))
    residuals = y / step - x
    missing = np.diff(mean_time / step - mean_tick)
    span, scatter = float(ticks[-1] - ticks[0]), float(residuals.std())
    return EvenClock(step, span, scatter, breaks, missing), residuals


def _fit_jittered(times: FloatArray, ticks: FloatArray, least: int) -> EvenClock:
    steps = np.diff(times) / np.diff(ticks)
    oddest = int(np.argmax(np.abs(steps - np.median(steps)))) + 1
    packet = steps.size / max(int(np.sum(steps > np.abs(steps).mean() / 2)), 1)
    widest = _WINDOW_SHARE * times.size
    window = int(min(max(least, _WINDOW_PACKETS * packet), widest)) | 1
    slopes = (times[window:] - times[:-window]) / (ticks[window:] - ticks[:-window])
    step = float(np.median(slopes))
    if window < _LEAST_WINDOW or not step > 0:
        raise UnevenClockError(oddest)
    # The first slope is rough, and its error shows as a shift at every row.
    step *= 1 + float(np.median(_shifts(times / step - ticks, window)[0])) / window
    lag = times / step - ticks
    shifts, jitter = _shifts(lag, window)
    bound = max(
        _LEAST_SHIFT,
        _SHIFT_FACTOR * float(np.median(np.abs(shifts))),
        float(np.median(np.abs(jitter))),
    )
    # Chunks that are each stamped once share a delay, which may outlast the window.
    if shifts.min() < -_BACKWARD * bound and window < widest - 1:
        return _fit_jittered(times, ticks, _WIDER * window)
    jumps = np.diff(lag)
    back = np.where((shifts < -2 * bound) | (jumps < -window), jumps, np.inf)
    if np.isfinite(back).any():
        raise UnevenClockError(int(np.argmax(back <= back.min() + _LEAST_JUMP)) + 1)
    breaks = _locate_breaks(shifts > bound, jumps, bound)
    clock, residuals = _fit(times, ticks, breaks)
    while np.any(clock.missing < _LEAST_JUMP):
        clock, residuals = _fit(
            times, ticks, clock.breaks[clock.missing >= _LEAST_JUMP]
        )
    level = median_filter(residuals, window)
    if np.abs(level).max() > window:
        raise UnevenClockError(int(np.argmax(np.abs(level))))
    wander = _wander(residuals, level)
    # A clock that seldom ticks, as one of whole seconds, is exact where it does.
    ticked = residuals[1:][steps > 0]
    if packet > _SELDOM and ticked.size > 2 * _WINDOW_PACKETS:
        ticked -= ticked.mean()
        level = median_filter(ticked, _WINDOW_PACKETS | 1)
        wander = max(wander, _wander(ticked, level))
    return clock._replace(wander=wander, coarse=True)


def _wander(residuals: FloatArray, level: FloatArray) -> float:
    """How far their running median, `level`, strays; 0 if jitter explains it."""
    wander = float(np.abs(level).max())
    explained = max(2 * _LEAST_SHIFT, 2 * float(np.std(residuals - level)))
    return wander if wander > explained else 0.0


def _shifts(lag: FloatArray, window: int) -> tuple[FloatArray, FloatArray]:
    """For each step, the median after it less the median before; and the jitter."""
    level = median_filter(lag, window)
    padded = np.pad(level, window // 2, mode="edge")
    return padded[window:] - padded[:-window], lag - level


def _locate_breaks(shifted: BoolArray, jumps: FloatArray, bound: float) -> IntArray:
    """The longest step of each shifted stretch, and any step far beyond the jitter."""
    edges = np.flatnonzero(np.diff(shifted, prepend=False, append=False))
    longest = [a + np.argmax(jumps[a:b]) for a, b in edges.reshape(-1, 2)]
    ordinary = np.abs(jumps[~shifted])
    # A drop near either end shifts no median, so the very longest steps are set aside.
    usual = np.sort(ordinary)[-_LEAST_WINDOW:][0] if ordinary.size else 0.0
    beyond = np.flatnonzero(jumps > bound + 2 * usual)
    return np.union1d(np.array(longest, dtype=np.intp), beyond) + 1
