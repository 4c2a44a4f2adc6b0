"""Epochs of equal length, each on its own clock."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_scalar, require, without_unit
from pin_dist._recording.names import as_code, as_markers, as_names, find_tagged
from pin_dist._recording.samples import Selection, as_samples
from pin_dist._recording.signals import Signals
from pin_dist._typing import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Trials(Signals):
    """Epochs of equal length, whose phases refer to each epoch's marker.

    They come from `Recording.trials`, from `read_recording` for a file of epochs, or
    from `Trials.from_array`. `detect_response` and `csm_spectrum` take them.

    Attributes
    ----------
    samples : array_like, shape (epochs, channels, times)
        Read on demand: ``samples[start:stop]`` is an array.
    sfreq, sfreq_source
        The sampling rate in Hz, and where it came from.
    ch_names, units, auxiliary
        Each channel's name and unit (`unit` if all share one), and the names of the
        channels that do not record the brain.
    tmin : float
        The time of each epoch's first sample, in seconds after its marker.
    onsets : ndarray or None
        The time of each marker in its recording, in seconds, if that is known.
    codes : sequence of str
        The code of each epoch's marker; empty if they are unknown.
    bad_spans, channel_spans
        Spoiled stretches (start, stop) of all channels, and (start, stop, ch_names) of
        some, counting samples as if the epochs were laid end to end. `bad_spans` leave
        out segments within an epoch, and never a whole epoch.
    notes : sequence of str
        How the file was read, and any new reference.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> epochs = eeg.simulate(6, 4, rng=1).reshape(12, 1, 512)
    >>> eeg.Trials.from_array(epochs, 256, ["Oz"], tmin=-0.5, units="µV")
    <Trials: 12 epochs, 1 channels, -0.5 to 1.5 s at 256 Hz>
    """

    _AXES = "epochs", "channels", "times"

    _: KW_ONLY
    onsets: FloatArray | None = None
    codes: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        without_unit(self.onsets, "onsets")
        vars(self)["codes"] = list(map(as_code, self.codes))
        rule = f"have one for each of the {self.n_epochs} epochs"
        require(len(self.codes) in {0, self.n_epochs}, "codes", rule, len(self.codes))

    def __repr__(self) -> str:
        return (
            f"<Trials: {self.n_epochs} epochs, {len(self.ch_names)} channels, "
            f"{self.tmin:g} to {self._time_of(self.n_times):g} s at {self.sfreq:g} Hz>"
        )

    @property
    def n_epochs(self) -> int:
        """The number of epochs."""
        return self.samples.shape[0]

    def select(self, marker: str | int | Iterable[str | int]) -> Self:
        """Keep the epochs of some conditions, by their codes. No samples are read.

        Parameters
        ----------
        marker : str, int or list
            One code, or several. ``"left"`` also keeps ``"left/slow"`` and
            ``"fast/left"``.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> epochs = eeg.simulate(6, 4, rng=1).reshape(3, 1, -1)
        >>> trials = eeg.Trials(epochs, 256, ["Oz"], codes=["on", "rest", "on"])
        >>> trials.select("on").n_epochs
        2
        """
        known = [*self.codes, *(trial.code for trial in self._history.dropped)]
        wanted = set().union(*(find_tagged(code, known) for code in as_markers(marker)))
        kept = np.flatnonzero([code in wanted for code in self.codes])
        return replace(
            self,
            samples=Selection(self.samples, (kept.size, *self.samples.shape[1:]), kept),
            onsets=None if self.onsets is None else self.onsets[kept],
            codes=[self.codes[at] for at in kept.tolist()],
            _history=self._history.of_conditions(wanted),
            **self._spans_in(self.n_times * kept, self.n_times),
        )

    @classmethod
    def from_array(
        cls,
        array: ArrayLike,
        sfreq: float,
        ch_names: Iterable[str] | None = None,
        tmin: float = 0.0,
        units: str | Sequence[str] = "",
    ) -> Self:
        """Give an array of epochs its rate, names, time origin and units.

        Parameters
        ----------
        array : array_like, shape (epochs, channels, times)
            It is not copied, and may be memory-mapped.
        sfreq : float
            The sampling rate in Hz.
        ch_names : list of str, optional
            One name for each channel; by default "0", "1" and so on.
        tmin : float
            The time of each epoch's first sample, in seconds after its marker.
        units : str or list of str
            One for all channels, or one for each.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> eeg.Trials.from_array([[[1, 2]], [[3, 4]]], 256, units="µV").unit
        'µV'
        """
        samples = as_samples(array, "array")
        if samples.ndim != 3 or not samples.size:
            raise ValueError(
                "`array` must be shaped (epochs, channels, times), with none of them "
                f"0; got shape {samples.shape}."
            )
        return cls(
            samples,
            as_scalar(sfreq, "sfreq"),
            name_channels(ch_names, samples.shape[1]),
            tmin=as_scalar(tmin, "tmin"),
            units=units,
            sfreq_source="the given `sfreq`",
        )


def name_channels(ch_names: Iterable[str] | None, count: int) -> list[str]:
    """Check the names of an array's channels, or number them from 0."""
    given = map(str, range(count)) if ch_names is None else ch_names
    names = as_names(given, "ch_names")
    rule = f"name all {count} channels of the array"
    require(len(names) == count, "ch_names", rule, len(names))
    return names
