"""Every accepted kind of `data`, turned into a `Recording` or into `Trials`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_real, as_scalar, require
from pin_dist._recording import mne_objects
from pin_dist._recording.containers import Recording
from pin_dist._recording.events import annotate
from pin_dist._recording.kinds import of_kind, warn_of_guesses
from pin_dist._recording.names import as_names, list_names
from pin_dist._recording.samples import as_samples
from pin_dist._recording.signals import same_rate
from pin_dist._recording.trials import Trials, name_channels
from pin_dist._recording.values import Kind
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: An array, a `Recording`, `Trials`, or MNE's `Raw` or `Epochs`, which have no type.
Data: TypeAlias = ArrayLike | Recording | Trials | Any

#: Largest peak-to-peak amplitude: one value, one per channel, or one per MNE type.
Reject: TypeAlias = ArrayLike | Mapping[str, float] | None


def as_positive(value: ArrayLike, name: str) -> float:
    """Convert to one finite number above 0."""
    number = as_scalar(value, name)
    require(number > 0, name, "be above 0", number)
    return number


def as_source(
    data: Data,
    sfreq: float | None,
    ch_names: Iterable[str] | None,
    reject_by_annotation: bool = True,
) -> Recording | Trials:
    """Check `data` and choose its channels. The samples stay where they are."""
    names = None if ch_names is None else as_names(ch_names, "ch_names")
    if not isinstance(reject_by_annotation, bool | np.bool_):
        raise TypeError(
            "`reject_by_annotation` must be True or False; got "
            f"{reject_by_annotation!r:.80}."
        )
    source: Recording | Trials
    if isinstance(data, Recording | Trials):
        source = data if names is None else data.pick(names)
    elif mne_objects.is_mne(data):
        source = _from_mne(data, names)
    else:
        source = _from_array(data, sfreq, names)
    if sfreq is not None:
        agrees = same_rate(as_scalar(sfreq, "sfreq"), source.sfreq)
        rule = f"be left out, or equal the data's own {source.sfreq:g} Hz"
        require(agrees, "sfreq", rule, sfreq)
    rule = "have a channel that is no trigger and not marked bad, or one in `ch_names`"
    require(len(source.ch_names) > 0, "data", rule, len(source.ch_names))
    if reject_by_annotation:
        return source
    return replace(source, bad_spans=(), channel_spans=())  # Joins stay.


def as_limits(reject: Reject, data: Data, ch_names: Sequence[str]) -> FloatArray:
    """Give each channel its largest allowed peak-to-peak amplitude."""
    if isinstance(reject, Mapping):
        reject = _limits_by_type(reject, data, ch_names)
    limits = as_real(np.inf if reject is None else reject, "reject")
    require(limits > 0, "reject", "be above 0", limits)
    if limits.shape == (len(ch_names),):
        return limits
    for names in _wider_sets_of_channels(data):
        if limits.shape == (len(names),) and set(ch_names) <= set(names):
            return limits[[list(names).index(name) for name in ch_names]]
    rule = f"be one number, or one for each of the {len(ch_names)} channels"
    require(limits.ndim == 0, "reject", rule, str(limits.shape))
    return np.broadcast_to(limits, len(ch_names))


def _wider_sets_of_channels(data: Any) -> list[Sequence[str]]:
    """The channels that a list may refer to, if only some of them are tested."""
    if isinstance(data, Recording | Trials):
        return [data.ch_names]
    if not mne_objects.is_mne(data):
        return []
    return [data.ch_names, mne_objects.good_signals(data)]


def _limits_by_type(
    reject: Mapping[str, float], data: Any, ch_names: Sequence[str]
) -> list[float]:
    if not mne_objects.is_mne(data):
        raise TypeError(
            "`reject` must be a number, since only MNE's objects have channel types; "
            f"got {reject!r}."
        )
    kinds = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    rule = f"name channel types of the data ({list_names(sorted(set(kinds.values())))})"
    for kind in reject:
        require(kind in kinds.values(), "reject", rule, kind)
    if idle := sorted(set(reject) - {kinds[name] for name in ch_names}):
        warn_input(
            f"`reject` has no effect for {list_names(idle)}: a limit leaves out "
            "segments of its own channels only, and none of that type is tested. To "
            "drop whole epochs by it, call `epochs.drop_bad(reject)` first."
        )
    return [reject.get(kinds[name], np.inf) for name in ch_names]


def _from_mne(instance: Any, names: list[str] | None) -> Recording | Trials:
    contents = mne_objects.contents_of(instance)
    (source,) = contents.parts
    if isinstance(source, Recording):
        source = annotate(source, contents.annotations)
    if names is not None:
        return source.pick(names)
    kinds = contents.classify()
    warn_of_guesses(kinds, "Name a signal in `ch_names`.")
    return source._keep(of_kind(kinds, Kind.SIGNAL))


def _from_array(
    data: Any, sfreq: float | None, names: list[str] | None
) -> Recording | Trials:
    if isinstance(data, str | os.PathLike):
        raise TypeError(
            f"`data` must hold samples; got the path {str(data)!r}. "
            "Open it with `read_recording`."
        )
    mne_objects.refuse_derived(data)
    array = as_samples(data, "data")
    if array.ndim not in {1, 2, 3} or not array.size:
        raise ValueError(
            "`data` must be shaped (times,), (channels, times) or "
            f"(epochs, channels, times), with none of them 0; got shape {array.shape}."
        )
    if sfreq is None:
        raise ValueError(
            "`sfreq` must give the sampling rate in Hz when `data` is an array, as in "
            "`sfreq=256`; got None."
        )
    sfreq = as_positive(sfreq, "sfreq")
    array = np.atleast_2d(array)
    n_channels, n_times = array.shape[-2:]
    if n_channels > n_times and len(names or ()) != n_channels:
        raise ValueError(
            f"`data` must have time on its last axis; got shape {array.shape}, with "
            "more channels than samples, which looks transposed. Pass "
            f"`{'data.T' if array.ndim == 2 else 'data.swapaxes(1, 2)'}`, or confirm "
            "the shape by naming every channel in `ch_names`."
        )
    kind = Recording if array.ndim == 2 else Trials
    return kind(array, sfreq, name_channels(names, n_channels))
