"""Where the segments lie, when each starts, and how to read them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pin_dist._checks import require
from pin_dist._recording.annotations import touches
from pin_dist._recording.containers import Recording, Trials
from pin_dist._recording.overlap import overlap_of
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist.eeg._design.input import as_positive

#: Shorter segments leave too little after a trend and a window have been taken off.
FEWEST_SAMPLES = 8

#: A length this close below a whole number of samples is that number.
_SAMPLE_SLACK = 0.01

#: Relative slack in comparing frequencies with each other and with their limits.
FREQUENCY_SLACK = 1e-6


class Scheme(StrEnum):
    """Where the phases of one test come from."""

    CONTINUOUS = "the segments of a recording"
    ACROSS = "whole epochs"
    WITHIN = "the segments of one epoch"
    POOLED = "the segments of all epochs"


@dataclass(frozen=True, eq=False)
class Layout:
    """How the data are cut into the segments that give one phase each.

    A series is a row of segments that follow each other. A recording is one series, and
    so are whole epochs. An epoch that is cut into segments is a series of its own.

    Attributes
    ----------
    scheme : Scheme
    n_series, n_channels : int
    starts : ndarray
        When each segment of a series starts, in seconds on the clock of the phases.
    length : int
        Samples in a segment.
    duration : float
        Seconds in a segment as asked for: under one sample more than `length`.
    sfreq : float
    """

    scheme: Scheme
    n_series: int
    n_channels: int
    starts: FloatArray
    length: int
    duration: float
    sfreq: float

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of epochs that are tested apart, or 1, and of channels."""
        return self.n_series if self.scheme is Scheme.WITHIN else 1, self.n_channels

    @property
    def times(self) -> FloatArray:
        """When each segment of one test starts."""
        pooled = self.scheme is Scheme.POOLED
        return np.tile(self.starts, self.n_series) if pooled else self.starts

    @property
    def seconds(self) -> float:
        """How long a segment really lasts."""
        return self.length / self.sfreq

    @property
    def span(self) -> float:
        """The seconds from the earliest segment's start to the latest one's end."""
        return float(np.ptp(self.starts)) + self.duration

    @property
    def consecutive(self) -> bool:
        """Whether the segments follow each other on one clock, unlike whole epochs."""
        return bool(np.ptp(self.starts) > 0)


@dataclass(frozen=True, eq=False)
class Segments:
    """A layout, with the samples that it cuts.

    Attributes
    ----------
    source : Recording or Trials
    layout : Layout
    read : callable
        ``read(series, which)`` gives a slice of the segments of one series, shaped
        (channels, segments, samples).
    usable : ndarray, shape (series, 1 + channels, segments)
        False where a segment touches a bad span: one of all channels in the first row,
        and then one of each channel too, if any has its own.
    overlap : float
        For epochs, the mean share of one's samples that the next has too.
    """

    source: Recording | Trials
    layout: Layout
    read: Callable[[int, slice], NDArray[Any]]
    usable: BoolArray
    overlap: float = 0.0

    @property
    def usable_by_channel(self) -> BoolArray:
        """`usable`, shaped (series, channels, segments)."""
        n_series, _, n_segments = self.usable.shape
        n_channels = self.layout.n_channels
        rows = self.usable[:, -n_channels:]
        return np.broadcast_to(rows, (n_series, n_channels, n_segments))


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


def run_lengths(source: Recording | Trials, *, pool: bool) -> IntArray:
    """Count the samples in each unbroken run of data that one test draws on."""
    if isinstance(source, Trials):
        return np.full(source.n_epochs if pool else 1, source.n_times)
    return np.diff([0, *sorted(at for at, _ in source.gaps), source.n_times])


def check_pool(pool: object, source: Recording | Trials) -> None:
    """Refuse to pool what is not a set of epochs."""
    if not isinstance(pool, bool | np.bool_):
        raise TypeError(f"`pool` must be True or False; got {pool!r:.80}.")
    if pool and isinstance(source, Recording):
        raise ValueError(
            "`pool` needs epochs; got a continuous recording, whose segments are in "
            "one test already. Cut trials at the markers first, or leave it out."
        )


def cut(
    source: Recording | Trials, segment: float | None, *, pool: bool = False
) -> Segments:
    """Lay out consecutive segments, which never overlap."""
    if segment is None and isinstance(source, Trials) and not pool:
        return _whole_epochs(source)
    if segment is None:
        raise ValueError(
            "`segment` must give the length in seconds into which continuous data or "
            "pooled epochs are cut, as in `segment=2` or `segment=response.segment`; "
            "got None. Epochs go in as (epochs, channels, times)."
        )
    if isinstance(source, Trials):
        require(source.n_epochs > 0, "data", "hold at least one epoch", source.n_epochs)
    segment = as_positive(segment, "segment")
    length = segment_length(segment, source.sfreq)
    if isinstance(source, Trials) and length == source.n_times and not pool:
        return _whole_epochs(source)  # That is the `segment` of a test across them.
    _check_fit(source, segment, length, pool=pool)
    # Each run of samples between two gaps is cut from its own start.
    runs = run_lengths(source, pool=False)
    pairs = zip(runs, runs.cumsum(), strict=True)
    firsts = np.concatenate(
        [np.arange(end - run, end - length + 1, length) for run, end in pairs]
    )

    def read(series: int, which: slice) -> NDArray[Any]:
        first, last = firsts[which][[0, -1]].tolist()
        if isinstance(source, Trials):
            (samples,) = source.samples[series : series + 1, :, first : last + length]
        else:
            samples = source.samples[:, first : last + length]
        if samples.shape[1] == firsts[which].size * length:  # Adjacent: no copy.
            return np.reshape(samples, (len(samples), -1, length))
        return sliding_window_view(samples, length, axis=1)[:, firsts[which] - first]

    if isinstance(source, Recording):
        scheme = Scheme.CONTINUOUS
        n_series = 1
        starts = source.times_of(firsts)
        overlap = 0.0
    else:
        scheme = Scheme.POOLED if pool else Scheme.WITHIN
        n_series = source.n_epochs
        starts = source.tmin + firsts / source.sfreq
        overlap = overlap_of(source)
    n_channels = len(source.ch_names)
    layout = Layout(scheme, n_series, n_channels, starts, length, segment, source.sfreq)
    end_to_end = source.n_times * np.arange(n_series)[:, np.newaxis] + firsts
    usable = _usable(source, end_to_end, length, source.bad_spans)
    return Segments(source, layout, read, usable, overlap)


def _check_fit(
    source: Recording | Trials, segment: float, length: int, *, pool: bool
) -> None:
    """Refuse a length that leaves a test fewer than two segments."""
    runs = run_lengths(source, pool=pool)
    if length <= int(runs.max()) and np.sum(runs // length) >= 2:
        return
    lasts = f"which lasts {runs.max() / source.sfreq:g} s"
    if isinstance(source, Recording):
        between = " between gaps" if runs.size > 1 else ""
        rule = f"at least two times into the recording, {lasts}{between}"
    elif runs.size > 1:
        rule = f"into an epoch, {lasts}"
    else:
        rule = f"at least two times into an epoch, {lasts}"
    raise ValueError(
        f"`segment` must fit {rule}; got {segment:g} s. Use shorter segments, and "
        "check `sfreq` and, for an array, that time is the last axis."
    )


def _whole_epochs(trials: Trials) -> Segments:
    rule = "hold at least two epochs, or `segment` must be given to test within one"
    require(trials.n_epochs >= 2, "data", rule, trials.n_epochs)
    rule = f"have at least {FEWEST_SAMPLES} samples in an epoch, on its last axis"
    require(trials.n_times >= FEWEST_SAMPLES, "data", rule, trials.n_times)
    layout = Layout(
        Scheme.ACROSS,
        n_series=1,
        n_channels=len(trials.ch_names),
        starts=np.full(trials.n_epochs, trials.tmin),
        length=trials.n_times,
        duration=trials.n_times / trials.sfreq,
        sfreq=trials.sfreq,
    )
    firsts = trials.n_times * np.arange(trials.n_epochs)
    return Segments(
        trials,
        layout,
        lambda series, which: trials.samples[which].swapaxes(0, 1),
        # Whoever cut the epochs has chosen which of them to keep.
        _usable(trials, firsts[np.newaxis], trials.n_times, bad_spans=()),
        overlap_of(trials),
    )


def _usable(
    source: Recording | Trials,
    firsts: IntArray,
    length: int,
    bad_spans: Sequence[tuple[int, int]],
) -> BoolArray:
    """Say which segments touch no span. `firsts` is shaped (series, segments)."""
    own = [
        [(start, stop) for start, stop, names in source.channel_spans if name in names]
        for name in source.ch_names
    ]
    rows = [[*bad_spans, *spans] for spans in ([[], *own] if any(own) else [[]])]
    return ~np.stack([touches(firsts, firsts + length, row) for row in rows], axis=1)
