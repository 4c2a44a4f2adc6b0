"""MNE's objects in the package's own terms. MNE itself is never imported here."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pin_dist._recording.annotations import Event, spans_in_epochs, spans_of
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.history import History, MneReference
from pin_dist._recording.kinds import kind_of_type
from pin_dist._recording.names import list_names
from pin_dist._recording.samples import OnDemand
from pin_dist._recording.trials import Trials
from pin_dist._recording.values import Kind
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: MNE calls every channel "eeg" unless it knows better, so that declares nothing.
_TYPES = {"eeg": "", "mag": "meg", "grad": "meg"}
#: Its types that hold triggers, status or head position, and no signal.
_NO_SIGNALS = {"stim", "syst", "chpi", "ias", "exci", "gof"}
#: The FIF format's codes for the units of EEG and MEG.
_UNITS = {107: "V", 112: "T", 201: "T/m"}


def is_mne(data: object) -> bool:
    """Say whether `data` is an `mne.io.Raw` or an `mne.Epochs`."""
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(data, mne.io.BaseRaw | mne.BaseEpochs)


def good_signals(instance: Any) -> list[str]:
    """The channels that hold a signal of any sensor, and are not marked bad."""
    types = zip(instance.ch_names, instance.get_channel_types(), strict=True)
    bad = instance.info["bads"]
    return [name for name, kind in types if kind not in _NO_SIGNALS and name not in bad]


def refuse_derived(data: object) -> None:
    """Refuse MNE's other objects, some of which NumPy would take for an array."""
    if any(kind.__module__.split(".")[0] == "mne" for kind in type(data).__mro__):
        raise TypeError(
            "`data` must hold single trials or samples over time; got MNE's "
            f"`{type(data).__name__}`. Pass the `Raw` or `Epochs` that it was made "
            "from, or give complex coefficients to `rayleigh_test`."
        )


@dataclass(frozen=True)
class _RawSamples(OnDemand):
    """Some channels of a `Raw`, which stays unloaded."""

    raw: Any
    picks: Sequence[int]

    @property
    def shape(self) -> tuple[int, int]:  # type: ignore[override]
        return len(self.picks), int(self.raw.n_times)

    def read(self, *key: Any) -> FloatArray:
        start, stop, step = key[1].indices(self.raw.n_times)
        picks = np.array(self.picks, int)[key[0]]
        if stop <= start or not picks.size:
            return np.empty((len(picks), len(range(start, stop, step))))
        return _real(self.raw.get_data(picks, start, stop, verbose="error"))[:, ::step]


@dataclass(frozen=True)
class _EpochsSamples(OnDemand):
    """Some channels of `Epochs`, which stay unloaded."""

    epochs: Any
    picks: Sequence[int]
    shape: tuple[int, ...]

    def read(self, *key: Any) -> FloatArray:
        block = self.epochs.get_data(item=key[0], copy=False, verbose="error")
        return _real(block[:, np.array(self.picks, int)[key[1]], key[2]])


def _real(block: Any) -> FloatArray:
    if np.iscomplexobj(block):
        raise TypeError(
            "`data` must hold real samples; got complex ones. Pass the data as they "
            "were before `apply_hilbert`."
        )
    return np.asarray(block)


def contents_of(instance: Any) -> Contents:
    """Wrap a `Raw` or `Epochs`, which stay unloaded and unchanged."""
    info, names = instance.info, list(map(str, instance.ch_names))
    if pending := [each["desc"] for each in info["projs"] if not each["active"]]:
        warn_input(
            f"The projectors {list_names(pending)} are not applied, so what they would "
            "remove is still in the data. To use them, call `apply_proj` in MNE first."
        )
    types = dict(zip(names, instance.get_channel_types(), strict=True))
    kinds = {name: kind_of_type(_TYPES.get(kind, kind)) for name, kind in types.items()}
    kinds |= {n: Kind.BAD for n in names if n in info["bads"] and types[n] != "stim"}
    units = [_UNITS.get(channel["unit"], "") for channel in info["chs"]]
    if isinstance(instance, sys.modules["mne"].BaseEpochs):
        return Contents([_trials(instance, names, units)], kinds, calibrated=True)
    samples = _RawSamples(instance, range(len(names)))
    history = History(_references(info))
    sfreq = float(info["sfreq"])
    recording = Recording(samples, sfreq, names, units=units, _history=history)
    events = _events(instance.annotations, instance.first_time)
    return Contents([recording], kinds, events, calibrated=True)


def _trials(epochs: Any, names: list[str], units: list[str]) -> Trials:
    if not epochs.preload:
        epochs = epochs.copy()
        epochs.drop_bad(verbose="error")  # Before MNE 1.13, it may return None.
    sfreq, n_times = float(epochs.info["sfreq"]), len(epochs.times)
    events = epochs.events[:, 0]
    # Events count the samples of the recording, whatever the decimation. MNE has no
    # public name for that rate, nor for the times before `shift_time`.
    onsets = events / epochs._raw_sfreq
    # `shift_time` moves `times`, but not the samples or their annotations.
    delay = (epochs._raw_times if epochs.preload else epochs.times)[0]
    starts = np.rint((onsets + delay) * sfreq).astype(int)
    notes = _events(epochs.annotations, 0)
    times = [(each.onset, each.onset + each.duration) for each in notes]
    spans = spans_of(notes, np.rint(np.multiply(times, sfreq)).astype(int).tolist())
    # Events only number the epochs of an array, and EEGLAB's place them end to end.
    numbered = np.diff(events) == np.diff(epochs.selection)
    made_up = 2 * numbered.sum() >= numbered.size or "EEGLAB" in type(epochs).__name__
    texts = {code: str(name) for name, code in epochs.event_id.items()}
    return Trials(
        _EpochsSamples(epochs, range(len(names)), (len(events), len(names), n_times)),
        sfreq,
        names,
        units=units,
        tmin=float(epochs.times[0]),
        bad_spans=spans_in_epochs(spans["bad_spans"], starts, n_times),
        channel_spans=spans_in_epochs(spans["channel_spans"], starts, n_times),
        onsets=None if made_up else onsets,
        codes=[texts.get(code, str(code)) for code in epochs.events[:, 2]],
        _history=_history(epochs),
    )


def _references(info: Any) -> tuple[MneReference, ...]:
    applied = [each["desc"] for each in info["projs"] if each["active"]]
    if any(re.fullmatch("Average .* reference", name) for name in applied):
        return (MneReference.AVERAGE,)
    return (MneReference.CUSTOM,) if info["custom_ref_applied"] else ()


def _history(epochs: Any) -> History:
    """Read the drop log, in which an ignored epoch is one of another condition."""
    entries = [entry for entry in epochs.drop_log if entry]
    dropped = [entry[0] for entry in entries if "IGNORED" not in entry]
    return History(
        _references(epochs.info),
        drop_log=tuple(_reason(label, epochs.ch_names) for label in dropped),
        is_subset=len(dropped) < len(entries),
    )


def _reason(label: str, ch_names: Sequence[str]) -> str:
    """The drop log names the channel that failed, or gives a label such as 'USER'."""
    return (
        "failing a channel's amplitude limit" if label in ch_names else repr(str(label))
    )


def _events(annotations: Any, origin: float) -> list[Event]:
    """MNE's annotations, for samples that start at the time `origin`."""
    if annotations is None:
        return []
    onsets, durations = annotations.onset - origin, np.nan_to_num(annotations.duration)
    texts = [str(text).strip() for text in annotations.description]
    return list(map(Event, onsets, durations, texts, map(tuple, annotations.ch_names)))
