"""What a continuous recording and a set of trials have in common."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from pin_dist._checks import as_scalar, require, without_unit
from pin_dist._recording.annotations import spans_in_epochs
from pin_dist._recording.history import History, Reference
from pin_dist._recording.names import (
    as_names,
    find_channels,
    list_names,
    names_a_sensor,
)
from pin_dist._recording.samples import SampleReader, View, as_samples
from pin_dist._recording.values import is_no_signal, screen
from pin_dist._typing import IntArray
from pin_dist._warnings import warn_input

_SPANS = "bad_spans", "channel_spans"
#: A time this close to a sample's, in samples, is that sample's.
_SAMPLE_SLACK = 1e-6

#: Two rates agree if they differ by no more than this, in Hz: the last of 3 decimals.
_RATE_TOLERANCE = 1e-3


def same_rate(first: float, second: float, uncertainty: float = 0.0) -> bool:
    """Whether two rates agree. One that was measured brings its `uncertainty`."""
    return abs(first - second) <= max(_RATE_TOLERANCE, uncertainty)


@dataclass(frozen=True, eq=False, repr=False)
class Signals:
    """Named channels on a clock. `Recording` and `Trials` describe the fields."""

    _AXES: ClassVar[tuple[str, ...]]

    samples: SampleReader
    sfreq: float
    ch_names: Sequence[str]
    _: KW_ONLY
    units: Sequence[str] = ""
    auxiliary: Sequence[str] = ()
    tmin: float = 0.0
    bad_spans: Sequence[tuple[int, int]] = ()
    channel_spans: Sequence[tuple[int, int, Sequence[str]]] = ()
    sfreq_source: str = "the file's header"
    notes: Sequence[str] = ()
    _history: History = History()  # noqa: RUF009 (It is frozen.)

    def __post_init__(self) -> None:
        self._convert()
        require(as_scalar(self.sfreq, "sfreq") > 0, "sfreq", "be above 0", self.sfreq)
        as_scalar(self.tmin, "tmin")
        for name in _SPANS:
            spans = getattr(self, name)
            self._check_places(name, [at for span in spans for at in span[:2]])
            for start, stop, *_ in spans:
                require(start <= stop, name, f"not stop before {start}", stop)

    def _check_places(self, name: str, places: Sequence[float]) -> None:
        """Refuse fractions that look like seconds. Others come from a product."""
        plain = np.array(without_unit(places, name), float)
        if np.all(plain <= self.n_times / self.sfreq):
            rule = "count samples, not seconds, so multiply by `sfreq` and round"
            require(plain % 1 == 0, name, rule, plain)

    def _convert(self) -> None:
        if isinstance(self.samples, np.ndarray | list | tuple):
            vars(self)["samples"] = as_samples(self.samples, "samples")
        if isinstance(self.ch_names, str):
            vars(self)["ch_names"] = [self.ch_names]
        shape, count = self.samples.shape, len(self.ch_names)
        if len(shape) != len(self._AXES) or shape[-2] != count:
            raise ValueError(
                f"`samples` must be shaped ({', '.join(self._AXES)}), with the {count} "
                f"channels of `ch_names`; got shape {shape}."
            )
        units = [self.units] * count if isinstance(self.units, str) else self.units
        rule = f"be one string, or one for each of the {count} channels"
        require(len(units) == count, "units", rule, len(units))
        vars(self)["units"] = [unit.replace("uV", "µV") for unit in units]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._convert()  # Older pickles have no units.

    @property
    def n_times(self) -> int:
        """The number of samples in each channel, or in each epoch of it."""
        return self.samples.shape[-1]

    @property
    def unit(self) -> str:
        """The unit that all channels share, or else an empty string."""
        return self.units[0] if len(set(self.units)) == 1 else ""

    def pick(self, ch_names: str | Iterable[str]) -> Self:
        """Keep some channels, in the order given. No samples are read.

        Parameters
        ----------
        ch_names : str or list of str
            Case and padding do not matter: ``"o1"`` finds ``"EEG O1-Ref"``.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> eeg.Trials.from_array([[[1], [5]]], 256, ["O1", "Cz"]).pick("cz").ch_names
        ['Cz']
        """
        wanted = as_names(ch_names, "ch_names")
        return self._keep(wanted)._as_named()

    def rereference(self, reference: str | Iterable[str] = "average") -> Self:
        """Subtract the mean of some channels from all, as the samples are read.

        Parameters
        ----------
        reference : "average", str or list of str
            The channels whose mean is the new reference; ``"average"`` takes all but
            those known by their type or name to be no EEG, such as EOG and ECG, and
            those that are mostly NaN. A single one would become 0, and is left out.
            `notes` then lists them.

        Warns
        -----
        InputWarning
            If the average would take a clock or a trigger, which is then left out.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> trials = eeg.Trials.from_array([[[1, 2], [5, 4]]], 256, ["O1", "Cz"])
        >>> trials.rereference("Cz").samples[:]
        array([[[-4., -2.]]])
        """
        wanted = as_names(reference, "reference")
        every = list(range(len(self.ch_names)))
        is_average = wanted == ["average"]
        if is_average:
            every, used = self._average_rows()
        else:
            used = find_channels(wanted, self.ch_names, "reference")
        fewest = 2 if is_average else 1
        if len(used) < fewest or len(every) < 2:
            raise ValueError(
                "`reference` must name a channel, and leave another to test; got "
                f"{reference!r:.80} for {list_names(self.ch_names)}."
            )
        units = sorted(set(self.units) - {""})
        rule = "have channels of one unit, so pick those first"
        require(len(units) < 2, "reference", rule, " and ".join(units))
        # What spoils the reference spoils every channel.
        shared = [self.ch_names[row] for row in used]
        spans = [
            (start, stop, self.ch_names if set(shared) & set(names) else names)
            for start, stop, names in self.channel_spans
        ]
        rows = [row for row in every if [row] != used]
        mean = "the mean of " if len(used) > 1 else ""
        noted = replace(
            self,
            channel_spans=spans,
            notes=[*self.notes, f"Reference: {mean}{list_names(shared)}."],
            _history=self._history.with_reference(Reference(tuple(shared), is_average)),
        )
        return noted._rows(rows, used)

    def crop(self, start: float | None = None, stop: float | None = None) -> Self:
        """Keep the samples from `start` up to `stop`. No samples are read.

        The clock is kept, so times and phases mean what they meant before.

        Parameters
        ----------
        start, stop : float, optional
            In seconds, on a recording's clock or after each trial's marker. The sample
            at `stop` is not included.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> part = eeg.Recording(eeg.simulate(6, 4, rng=1)[None], 256, ["Oz"]).crop(20)
        >>> part.tmin, part.n_times
        (20.0, 1024)
        """
        first = 0 if start is None else self._sample_at(as_scalar(start, "start"))
        end = self.n_times if stop is None else self._sample_at(as_scalar(stop, "stop"))
        if end <= first:
            raise ValueError(
                "`start` and `stop` must enclose some of the samples, which lie from "
                f"{self.tmin:g} s to {self._time_of(self.n_times):g} s; got "
                f"{'the start' if start is None else start} and "
                f"{'the end' if stop is None else stop}."
            )
        shape = *self.samples.shape[:-1], end - first
        starts = first + self.n_times * np.arange(np.prod(shape[:-2], dtype=int))
        return replace(
            self,
            samples=View(self.samples, shape, range(shape[-2]), first),
            tmin=self._time_of(first),
            **self._spans_in(starts, end - first),
            **self._crop_events(first, end),
        )

    def _average_rows(self) -> tuple[list[int], list[int]]:
        """The channels that an average reference keeps, and those that make it up."""
        read, rows = screen(self.samples), range(len(self.ch_names))
        devices, used = [], []
        for row, name in enumerate(self.ch_names):
            if is_no_signal(values := read(row)):
                devices.append(row)
            elif 2 * np.isfinite(values).sum() > values.size and not (
                name in self.auxiliary or names_a_sensor(name)
            ):
                used.append(row)
        kept = [row for row in rows if row not in devices]
        if not kept:
            return devices, devices
        if devices:
            warn_input(
                f"Left out {list_names([self.ch_names[row] for row in devices])}: the "
                "values are those of a clock or a trigger, which the average would "
                "spread to every channel. To keep a signal, name the channels of the "
                "`reference`."
            )
        return kept, used or kept

    def _as_named(self) -> Self:
        """Record that the user asked for these channels, whatever their names say."""
        history = replace(self._history, named=tuple(self.ch_names))
        return replace(self, _history=history)

    def _keep(self, ch_names: Iterable[str]) -> Self:
        """Do as `pick` does, for a choice that is the package's and not the user's."""
        return self._rows(find_channels(ch_names, self.ch_names, "ch_names"))

    def _rows(self, rows: list[int], reference: Sequence[int] = ()) -> Self:
        shape = *self.samples.shape[:-2], len(rows), self.n_times
        return replace(
            self,
            samples=View(self.samples, shape, rows, reference=reference),
            ch_names=[self.ch_names[row] for row in rows],
            units=[self.units[row] for row in rows],
        )

    def _time_of(self, sample: int) -> float:
        return self.tmin + sample / self.sfreq

    def _sample_at(self, time: float) -> int:
        """The first sample at or after `time`, or `n_times` if there is none."""
        slack = _SAMPLE_SLACK / self.sfreq
        return bisect_left(range(self.n_times), time - slack, key=self._time_of)

    def _spans_in(self, starts: IntArray, length: int) -> dict[str, Any]:
        """Both kinds of span, in stretches that are then laid end to end."""
        return {n: spans_in_epochs(getattr(self, n), starts, length) for n in _SPANS}

    def _crop_events(self, first: int, end: int) -> dict[str, Any]:
        return {}
