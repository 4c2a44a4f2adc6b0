"""A continuous recording, and the trials that are cut from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import as_scalar, require, without_unit
from pin_dist._recording.annotations import Gap, Marker, touches
from pin_dist._recording.history import DroppedTrial
from pin_dist._recording.names import as_code, as_markers, find_marker, list_names
from pin_dist._recording.overlap import overlap_of, warn_of_overlap
from pin_dist._recording.samples import Stretches
from pin_dist._recording.signals import Signals
from pin_dist._recording.trials import Trials
from pin_dist._typing import FloatArray, IntArray
from pin_dist._warnings import warn_input

# Pickles of older versions look for `Gap` and `Marker` here.
__all__ = ["Gap", "Marker", "Recording", "Trials"]


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Signals):
    """A continuous recording, as `read_recording` returns it.

    Positions are indices of stored samples, which a gap does not advance.

    Attributes
    ----------
    samples : array_like, shape (channels, times)
        Read on demand: ``samples[:, start:stop]`` is an array.
    sfreq : float
        The sampling rate in Hz.
    ch_names : sequence of str
        One name for each channel.
    units : sequence of str
        Each channel's unit, such as "V" or "µV"; empty if it is unknown. `unit` is the
        one that all share.
    auxiliary : sequence of str
        The channels whose type says that they do not record the brain. An average
        reference leaves them out.
    tmin : float
        The time of the first sample in seconds: 0, unless the recording was cropped.
    markers : sequence of (sample, code)
        The events. A code that is given as a number becomes text.
    bad_spans : sequence of (start, stop)
        Stretches that no segment may touch. `stop` is not part of the stretch.
    channel_spans : sequence of (start, stop, ch_names)
        The same, for some channels only.
    gaps : sequence of (sample, duration)
        Pauses in the recording. No segment spans one, and the clock runs through it.
    joins : sequence of int
        Pauses of unknown length, where the clock is lost. Each is also a bad span.
    sfreq_source : str
        Where the sampling rate came from.
    notes : sequence of str
        What the reader of a file left out, and where it found the markers; and any
        new reference.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> eeg.Recording(eeg.simulate(6, 4, rng=1)[None], 256, ["Oz"])
    <Recording: 1 channels, 6144 samples at 256 Hz, 0 markers>
    """

    _AXES = "channels", "times"

    _: KW_ONLY
    markers: Sequence[Marker] = ()
    gaps: Sequence[Gap] = ()
    joins: Sequence[int] = ()

    def __post_init__(self) -> None:
        if joins := {(at, at) for at in without_unit(self.joins, "joins")}:
            vars(self)["bad_spans"] = sorted(joins.union(map(tuple, self.bad_spans)))
        super().__post_init__()
        for name in "markers", "gaps":
            self._check_places(name, [at for at, _ in getattr(self, name)])
        for duration in without_unit([duration for _, duration in self.gaps], "gaps"):
            require(0 <= duration < np.inf, "gaps", "last 0 s or more", duration)
        markers = [Marker(round(at), as_code(code)) for at, code in self.markers]
        vars(self)["markers"] = markers

    def __repr__(self) -> str:
        return (
            f"<Recording: {len(self.ch_names)} channels, {self.n_times} samples "
            f"at {self.sfreq:g} Hz, {len(self.markers)} markers>"
        )

    def trials(
        self,
        marker: str | int | Iterable[str | int],
        tmin: float,
        tmax: float,
        *,
        reject_by_annotation: bool = True,
    ) -> Trials:
        """Cut a trial at every marker with the given code. No samples are read.

        Trials that are cut off, touch a bad span or span a gap are left out, with a
        warning.

        Parameters
        ----------
        marker : str, int or list
            The code of the markers, or several codes, whose trials are then pooled. 2
            also finds BrainVision's ``"Stimulus/S  2"``.
        tmin, tmax : float
            Start and end of a trial, in seconds after its marker. The sample at `tmax`
            is not included.
        reject_by_annotation : bool
            If False, trials that touch a bad span are kept. Tests within them then
            leave out only the segments that touch it.

        Returns
        -------
        Trials
            Their phases refer to the marker, whatever `tmin` is.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> samples, flashes = eeg.simulate(6, 4, rng=1), [(256, "on"), (2560, "on")]
        >>> recording = eeg.Recording(samples[None], 256, ["Oz"], markers=flashes)
        >>> recording.trials("on", 0.5, 4.5)
        <Trials: 2 epochs, 1 channels, 0.5 to 4.5 s at 256 Hz>
        """
        tmin, tmax = as_scalar(tmin, "tmin"), as_scalar(tmax, "tmax")
        if max(abs(tmin), abs(tmax)) * self.sfreq > self.n_times:
            raise ValueError(
                f"`tmin` and `tmax` are in seconds and must lie within the recording's "
                f"{self.n_times / self.sfreq:g} s; got {tmin:g} and {tmax:g}."
            )
        delay = round(tmin * self.sfreq)
        length = round((tmax - tmin) * self.sfreq)
        require(length > 0, "tmax", f"be later than `tmin`, {tmin:g} s", tmax)
        markers = as_markers(marker)
        onsets, codes = self._markers_of(markers)
        starts = onsets + delay
        stops = starts + length
        # A pause between a marker and its trial would shift the trial in time.
        pauses = [(at, at) for at in (*self.joins, *(at for at, _ in self.gaps))]
        reach = np.minimum(starts, onsets), np.maximum(stops, onsets + 1)
        bad_spans = self.bad_spans if reject_by_annotation else ()
        faults = {
            "reaching beyond the recording": (starts < 0) | (stops > self.n_times),
            "crossing a gap or a join": touches(*reach, pauses),
            "touching a span that was marked bad": touches(starts, stops, bad_spans),
        }
        reasons = np.select(list(faults.values()), list(faults), "")
        whole = reasons == ""
        dropped = tuple(
            map(DroppedTrial, codes[~whole].tolist(), reasons[~whole].tolist())
        )
        if dropped:
            named = list_names([as_code(code) for code in markers])
            warn_input(
                f"Left out {len(dropped)} of {whole.size} trials at marker "
                f"{named}: cut off, or crossing a gap or a bad span."
            )
        starts = starts[whole]
        return Trials(
            Stretches(self.samples, (starts.size, len(self.ch_names), length), starts),
            self.sfreq,
            self.ch_names,
            units=self.units,
            auxiliary=self.auxiliary,
            tmin=delay / self.sfreq,
            sfreq_source=self.sfreq_source,
            notes=self.notes,
            onsets=self.times_of(onsets[whole]),
            codes=codes[whole].tolist(),
            _history=replace(self._history, dropped=dropped),
            **self._spans_in(starts, length),
        )

    def epochs(
        self, marker: str | int | Iterable[str | int], tmin: float, tmax: float
    ) -> FloatArray:
        """Cut trials as `trials` does, and return them as an array.

        An array has no clock: its phases refer to `tmin`. Nor has it bad spans, so one
        on a single channel leaves out the whole trial.

        Parameters
        ----------
        marker : str, int or list
            The code of the markers, or several codes.
        tmin, tmax : float
            Start and end of a trial, in seconds after its marker.

        Returns
        -------
        ndarray, shape (epochs, channels, times)
        """
        own = [x[:2] for x in self.channel_spans if set(x[2]) & set(self.ch_names)]
        strict = replace(self, bad_spans=[*self.bad_spans, *own])
        trials = strict.trials(marker, tmin, tmax)
        warn_of_overlap(overlap_of(trials))
        return trials.samples[:]

    def _time_of(self, sample: int) -> float:
        return float(self.times_of(np.array(sample)))

    def times_of(self, samples: IntArray) -> FloatArray:
        """The times in seconds of the indices `samples`. The clock runs through gaps.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> samples = eeg.simulate(6, 4, rng=1)[None]
        >>> eeg.Recording(samples, 256, ["Oz"], gaps=[(9, 60)]).times_of([0, 256])
        array([ 0., 61.])
        """
        places, durations = np.reshape(sorted(self.gaps), (-1, 2)).T
        missing = np.cumsum([0, *durations])[np.searchsorted(places, samples, "right")]
        return np.asarray(self.tmin + np.divide(samples, self.sfreq) + missing)

    def _markers_of(
        self, markers: list[str | int]
    ) -> tuple[IntArray, NDArray[np.str_]]:
        """The samples and codes of some markers. Two at one sample start one trial."""
        known = [code for _, code in self.markers]
        wanted = {find_marker(code, known, "recording") for code in markers}
        found: dict[int, str] = {}
        for at, code in self.markers:
            if code in wanted:
                found.setdefault(at, code)
        return np.array(list(found), int), np.array(list(found.values()))

    def _crop_events(self, first: int, end: int) -> dict[str, Any]:
        span = self._time_of(first), self._time_of(end - 1) + 1 / self.sfreq
        markers = [(at - first, code) for at, code in self.markers if first <= at < end]
        return {
            "markers": markers,
            "gaps": [Gap(at - first, gap) for at, gap in self.gaps if first < at < end],
            "joins": [at - first for at in self.joins if first < at < end],
            "_history": replace(self._history, span=span),
        }
