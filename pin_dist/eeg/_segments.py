"""Where the segments lie, when each starts, and how to read them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pin_dist._checks import require
from pin_dist._recording.annotations import touches
from pin_dist._recording.containers import Recording, Trials
from pin_dist._recording.overlap import back_to_back_step, overlap_of, warn_of_overlap
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._warnings import warn_input, warn_validity
from pin_dist.eeg._input import as_positive

#: Shorter segments leave too little after a trend and a window have been taken off.
FEWEST_SAMPLES = 8

#: A length this close below a whole number of samples is that number.
_SAMPLE_SLACK = 0.01

#: Relative slack in comparing frequencies with each other and with their limits.
FREQUENCY_SLACK = 1e-6

#: Tuned: epochs that leave a steady tone less of its CSM than this hide a response.
_KEPT_CSM = 0.9

#: Tuned: a limit this many times the data's range mistakes volts for microvolts.
_IDLE_LIMIT = 1e4


@dataclass(frozen=True, eq=False)
class Segments:
    """The stretches of data that give one phase each.

    Attributes
    ----------
    source : Recording or Trials
        The data, with their rate and the names and units of their channels.
    read : callable
        ``read(trial, which)`` gives a slice of the segments of one trial, shaped
        (channels, segments, samples). There is one trial unless `per_trial`.
    times : ndarray, shape (segments,)
        When each starts, in seconds on the clock that phases refer to.
    usable : ndarray, shape (trials, 1 + channels, segments)
        False where a segment touches a bad span: one of all channels in the first row,
        and then one of each channel too, if any has its own.
    length : int
        Samples in a segment.
    duration : float
        Seconds in a segment as asked for: under one sample more than `length`.
    overlap : float
        If `per_trial`, the mean share of an epoch's samples that the next has too.
    """

    source: Recording | Trials
    read: Callable[[int, slice], NDArray[Any]]
    times: FloatArray
    usable: BoolArray
    length: int
    duration: float
    per_trial: bool = False
    overlap: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of trials and of channels."""
        return len(self.usable), len(self.source.ch_names)

    @property
    def seconds(self) -> float:
        """How long a segment really lasts."""
        return self.length / self.source.sfreq

    @property
    def consecutive(self) -> bool:
        """Whether the segments follow each other on one clock, unlike whole epochs."""
        return bool(np.ptp(self.times) > 0)

    def check_testable(self, freqs: FloatArray, name: str) -> None:
        """Refuse frequencies at which the null law cannot hold."""
        check_testable(freqs, name, self.source.sfreq, self.duration)

    def warn_of_idle_limits(self, limits: FloatArray) -> None:
        """Warn if `reject` is so far above the data that it must be in another unit."""
        if np.isinf(limits).all():
            return
        at = self.times.size // 2
        segment = self.read(0, slice(at, at + 1))[:, 0].astype(float)
        ranges = np.ptp(np.where(np.isfinite(segment), segment, np.nan), axis=1)
        rows = np.flatnonzero((ranges > 0) & np.isfinite(limits))
        if rows.size and np.all(limits[rows] > _IDLE_LIMIT * ranges[rows]):
            row, name = rows[0], self.source.ch_names[rows[0]]
            size = f"{ranges[row]:.2g} {self.source.units[row]}".strip()
            warn_input(
                f"`reject` can have no effect: it is {limits[row]:g}, and a segment of "
                f"{name!r} spans {size}. Give it in the data's unit."
            )

    def warn_of_broken_cycles(self, stimulus: float) -> None:
        """Warn if a stimulus that runs on would start each epoch at another phase."""
        if self.per_trial or not isinstance(self.source, Trials):
            return
        step = back_to_back_step(self.source) or 0
        cycles = stimulus * step
        phasors = np.exp(2j * np.pi * cycles * np.arange(self.times.size))
        if abs(phasors.mean()) ** 2 < _KEPT_CSM:
            warn_validity(
                f"The epochs follow each other every {step:g} s, which is "
                f"{cycles:g} cycles of {stimulus:g} Hz. Unless the stimulus restarts "
                "with each, their phases differ and hide a response. Pass the "
                "continuous recording with `segment`, or cut whole cycles."
            )


def highest_frequency(sfreq: float) -> float:
    """The highest frequency that has a phase: at Nyquist a coefficient is real."""
    return sfreq / 2 * (1 - FREQUENCY_SLACK)


def check_testable(freqs: FloatArray, name: str, sfreq: float, seconds: float) -> None:
    """Refuse frequencies that have no phase in `seconds` of data."""
    nyquist = f"be below the Nyquist frequency, {sfreq / 2:g} Hz"
    require(freqs < highest_frequency(sfreq), name, nyquist, freqs)
    one_cycle = (
        f"be at least {1 / seconds:g} Hz, one cycle in a segment of {seconds:g} s "
        "(longer segments reach lower)"
    )
    require(freqs * seconds >= 1 - FREQUENCY_SLACK, name, one_cycle, freqs)


def segment_length(segment: float, sfreq: float) -> int:
    """Count the whole samples in `segment` seconds."""
    samples = segment * sfreq + _SAMPLE_SLACK
    rule = f"span at least {FEWEST_SAMPLES} samples, {FEWEST_SAMPLES / sfreq:g} s"
    require(FEWEST_SAMPLES <= samples < math.inf, "segment", rule, segment)
    return math.floor(samples)


def run_lengths(source: Recording | Trials) -> IntArray:
    """Count the samples from each gap to the next. An epoch has no gaps."""
    gaps = source.gaps if isinstance(source, Recording) else ()
    return np.diff([0, *sorted(at for at, _ in gaps), source.n_times])


def cut(source: Recording | Trials, segment: float | None) -> Segments:
    """Lay out consecutive segments, which never overlap."""
    if segment is None and isinstance(source, Trials):
        return _whole_trials(source)
    if segment is None:
        raise ValueError(
            "`segment` must give the length in seconds into which continuous data are "
            "cut, as in `segment=2` or `segment=response.segment`; got None. Epochs go "
            "in as (epochs, channels, times)."
        )
    segment = as_positive(segment, "segment")
    length, runs = segment_length(segment, source.sfreq), run_lengths(source)
    within = isinstance(source, Trials)
    if length > int(runs.max()) or np.sum(runs // length) < 2:
        where, between = "an epoch" if within else "the recording", runs.size > 1
        raise ValueError(
            f"`segment` must fit at least two times into {where}, which lasts "
            f"{runs.max() / source.sfreq:g} s{' between gaps' * between}; got "
            f"{segment:g} s. Use shorter segments, and check `sfreq` and, for an "
            "array, that time is the last axis."
        )
    # Each run of samples between two gaps is cut from its own start.
    pairs = zip(runs, runs.cumsum(), strict=True)
    starts = np.concatenate(
        [np.arange(end - run, end - length + 1, length) for run, end in pairs]
    )

    def read(trial: int, which: slice) -> NDArray[Any]:
        first, last = starts[which][[0, -1]].tolist()
        if within:
            (samples,) = source.samples[trial : trial + 1, :, first : last + length]
        else:
            samples = source.samples[:, first : last + length]
        if samples.shape[1] == starts[which].size * length:  # Adjacent: no copy.
            return np.reshape(samples, (len(samples), -1, length))
        return sliding_window_view(samples, length, axis=1)[:, starts[which] - first]

    if isinstance(source, Recording):
        times, count, overlap = source.times_of(starts), 1, 0.0
    else:
        times, count = source.tmin + starts / source.sfreq, source.n_epochs
        require(count > 0, "data", "hold at least one epoch", count)
        overlap = overlap_of(source)
    end_to_end = source.n_times * np.arange(count)[:, np.newaxis] + starts
    usable = _usable(source, end_to_end, length, source.bad_spans)
    return Segments(source, read, times, usable, length, segment, within, overlap)


def _whole_trials(trials: Trials) -> Segments:
    rule = "hold at least two epochs, or `segment` must be given to test within one"
    require(trials.n_epochs >= 2, "data", rule, trials.n_epochs)
    rule = f"have at least {FEWEST_SAMPLES} samples in an epoch, on its last axis"
    require(trials.n_times >= FEWEST_SAMPLES, "data", rule, trials.n_times)
    warn_of_overlap(overlap_of(trials))
    starts = trials.n_times * np.arange(trials.n_epochs)
    return Segments(
        trials,
        lambda trial, which: trials.samples[which].swapaxes(0, 1),
        times=np.full(trials.n_epochs, trials.tmin),
        # Whoever cut the epochs has chosen which of them to keep.
        usable=_usable(trials, starts[np.newaxis], trials.n_times, bad_spans=()),
        length=trials.n_times,
        duration=trials.n_times / trials.sfreq,
    )


def _usable(
    source: Recording | Trials,
    starts: IntArray,
    length: int,
    bad_spans: Sequence[tuple[int, int]],
) -> BoolArray:
    """Say which segments touch no span. `starts` is shaped (trials, segments)."""
    own = [
        [(start, stop) for start, stop, names in source.channel_spans if name in names]
        for name in source.ch_names
    ]
    rows = [[*bad_spans, *spans] for spans in ([[], *own] if any(own) else [[]])]
    return ~np.stack([touches(starts, starts + length, row) for row in rows], axis=1)
