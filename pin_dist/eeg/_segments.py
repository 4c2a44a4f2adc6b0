"""Where the segments lie, when each starts, and how to read them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pin_dist._checks import require, warn
from pin_dist._recording.annotations import touches
from pin_dist._recording.containers import Recording, Trials
from pin_dist._recording.overlap import back_to_back_step, overlap_of, warn_of_overlap
from pin_dist._typing import BoolArray, FloatArray, IntArray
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
        The mean share of its samples that an epoch has in common with the next.
    step : float or None
        For epochs that were cut back to back, the seconds from one to the next.
    """

    read: Callable[[int, slice], NDArray[Any]]
    times: FloatArray
    usable: BoolArray
    length: int
    duration: float
    sfreq: float
    ch_names: list[str]
    units: list[str]
    per_trial: bool = False
    overlap: float = 0.0
    step: float | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of trials and of channels."""
        return len(self.usable), len(self.ch_names)

    @property
    def consecutive(self) -> bool:
        """Whether the segments follow each other on one clock, unlike whole epochs."""
        return bool(np.ptp(self.times) > 0)

    def check_testable(self, freqs: FloatArray, name: str) -> None:
        """Refuse frequencies at which the null law cannot hold."""
        check_testable(freqs, name, self.sfreq, self.duration)

    def warn_of_idle_limits(self, limits: FloatArray) -> None:
        """Warn if `reject` is so far above the data that it must be in another unit."""
        limited = np.flatnonzero(np.isfinite(limits))
        if not limited.size:
            return
        at = self.times.size // 2
        segment = self.read(0, slice(at, at + 1))[limited, 0].astype(float)
        ranges = np.ptp(np.where(np.isfinite(segment), segment, np.nan), axis=1)
        live = ranges > 0
        if live.any() and np.all(limits[limited[live]] > _IDLE_LIMIT * ranges[live]):
            row = limited[np.argmax(live)]
            size = f"{ranges[np.argmax(live)]:.2g} {self.units[row]}".strip()
            warn(
                f"`reject` can have no effect: it is {limits[row]:g}, and a segment of "
                f"{self.ch_names[row]!r} spans {size}. Give it in the data's unit."
            )

    def warn_of_broken_cycles(self, stimulus: float) -> None:
        """Warn if a stimulus that runs on would start each epoch at another phase."""
        if self.step is None:
            return
        cycles = stimulus * self.step
        phasors = np.exp(2j * np.pi * cycles * np.arange(self.times.size))
        if abs(phasors.mean()) ** 2 < _KEPT_CSM:
            warn(
                f"The epochs follow each other every {self.step:g} s, which is "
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


def cut(source: Recording | Trials, segment: float | None) -> Segments:
    """Lay out consecutive segments, which never overlap."""
    if segment is not None:
        segment = as_positive(segment, "segment")
        if isinstance(source, Recording):
            return _along_recording(source, segment)
        return _within_trials(source, segment)
    if isinstance(source, Trials):
        return _whole_trials(source)
    raise ValueError(
        "`segment` must give the length in seconds into which continuous data are cut, "
        "as in `segment=2` or `segment=response.segment`; got None. Epochs go in as "
        "(epochs, channels, times)."
    )


def _along_recording(recording: Recording, segment: float) -> Segments:
    length = segment_length(segment, recording.sfreq)
    edges = np.array([0, *sorted(at for at, _ in recording.gaps), recording.n_times])
    _require_two(np.diff(edges), length, segment, recording.sfreq, "the recording")

    # Each run of samples between two gaps is cut from its own start.
    counts = np.diff(edges) // length
    run = np.repeat(np.arange(counts.size), counts)
    place_in_run = np.arange(run.size) - (np.cumsum(counts) - counts)[run]
    starts = edges[run] + length * place_in_run

    def read(trial: int, which: slice) -> NDArray[Any]:
        first, last = int(starts[which][0]), int(starts[which][-1])
        return _gather(
            recording.samples[:, first : last + length], starts[which] - first, length
        )

    return Segments(
        read,
        times=recording.times_of(starts),
        usable=_usable(recording, starts[np.newaxis], length, recording.bad_spans),
        length=length,
        duration=segment,
        sfreq=recording.sfreq,
        ch_names=list(recording.ch_names),
        units=list(recording.units),
    )


def _within_trials(trials: Trials, segment: float) -> Segments:
    length = segment_length(segment, trials.sfreq)
    _require_two(np.array([trials.n_times]), length, segment, trials.sfreq, "an epoch")
    require(trials.n_epochs > 0, "data", "hold at least one epoch", trials.n_epochs)
    starts = length * np.arange(trials.n_times // length)
    end_to_end = trials.n_times * np.arange(trials.n_epochs)[:, np.newaxis] + starts

    def read(trial: int, which: slice) -> NDArray[Any]:
        first, last = starts[which][[0, -1]]
        (epoch,) = trials.samples[trial : trial + 1, :, first : last + length]
        return np.reshape(epoch, (len(epoch), -1, length))

    return Segments(
        read,
        times=trials.tmin + starts / trials.sfreq,
        usable=_usable(trials, end_to_end, length, trials.bad_spans),
        length=length,
        duration=segment,
        sfreq=trials.sfreq,
        ch_names=list(trials.ch_names),
        units=list(trials.units),
        per_trial=True,
        overlap=overlap_of(trials),
    )


def _whole_trials(trials: Trials) -> Segments:
    rule = "hold at least two epochs, or `segment` must be given to test within one"
    require(trials.n_epochs >= 2, "data", rule, trials.n_epochs)
    rule = f"have at least {FEWEST_SAMPLES} samples in an epoch, on its last axis"
    require(trials.n_times >= FEWEST_SAMPLES, "data", rule, trials.n_times)
    overlap = overlap_of(trials)
    warn_of_overlap(overlap)
    starts = trials.n_times * np.arange(trials.n_epochs)
    return Segments(
        lambda trial, which: trials.samples[which].swapaxes(0, 1),
        times=np.full(trials.n_epochs, trials.tmin),
        # Whoever cut the epochs has chosen which of them to keep.
        usable=_usable(trials, starts[np.newaxis], trials.n_times, bad_spans=()),
        length=trials.n_times,
        duration=trials.n_times / trials.sfreq,
        sfreq=trials.sfreq,
        ch_names=list(trials.ch_names),
        units=list(trials.units),
        overlap=overlap,
        step=back_to_back_step(trials),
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


def _require_two(
    runs: IntArray, length: int, segment: float, sfreq: float, where: str
) -> None:
    longest = int(runs.max())
    count = np.sum(runs // length) if length <= longest else 0
    between = " between gaps" if runs.size > 1 else ""
    if count < 2:
        raise ValueError(
            f"`segment` must fit at least two times into {where}, which lasts "
            f"{longest / sfreq:g} s{between}; got {segment:g} s. Use shorter segments, "
            "and check `sfreq` and, for an array, that time is the last axis."
        )


def _gather(samples: NDArray[Any], starts: IntArray, length: int) -> NDArray[Any]:
    """Stack the segments that begin at `starts`, with no copy if they are adjacent."""
    if samples.shape[1] == starts.size * length:
        return samples.reshape(len(samples), starts.size, length)
    return sliding_window_view(samples, length, axis=1)[:, starts]
