"""MNE's objects in the package's own terms. MNE itself is never imported here."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pin_dist._typing import FloatArray
from pin_dist.eeg._recording import Recording

#: MNE's channel types that hold triggers, status or head position, not a signal.
_NOT_SIGNAL = frozenset({"stim", "syst", "chpi", "ias", "exci", "gof"})

#: Annotations that start so, in any case, mark spoiled data or a join of two files.
_BAD_PREFIXES = ("bad", "edge")


def is_raw(data: object) -> bool:
    """Say whether `data` is an `mne.io.Raw`."""
    return "mne" in sys.modules and isinstance(data, sys.modules["mne"].io.BaseRaw)


def is_epochs(data: object) -> bool:
    """Say whether `data` is an `mne.Epochs`."""
    return "mne" in sys.modules and isinstance(data, sys.modules["mne"].BaseEpochs)


def signal_channels(instance: Any) -> list[int]:
    """List the channels that are neither triggers nor marked bad."""
    kinds = zip(instance.ch_names, instance.get_channel_types(), strict=True)
    return [
        index
        for index, (name, kind) in enumerate(kinds)
        if kind not in _NOT_SIGNAL and name not in instance.info["bads"]
    ]


@dataclass(frozen=True)
class _RawSamples:
    """Some channels of a `Raw`, which stays unloaded."""

    raw: Any
    picks: Sequence[int]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.picks), int(self.raw.n_times)

    def __getitem__(self, key: tuple[slice, slice], /) -> FloatArray:
        start, stop, step = key[1].indices(self.raw.n_times)
        block = self.raw.get_data(self.picks[key[0]], start, stop, verbose="error")
        return np.asarray(block[:, ::step])


def recording_from_raw(raw: Any, picks: Sequence[int] | None = None) -> Recording:
    """Wrap a `Raw`, with its BAD annotations as bad spans."""
    picks = signal_channels(raw) if picks is None else list(picks)
    sfreq = float(raw.info["sfreq"])
    notes = raw.annotations
    bad = np.array(
        [d.lower().startswith(_BAD_PREFIXES) for d in notes.description], bool
    )
    onsets = notes.onset[bad] - raw.first_time
    edges = np.rint(np.stack([onsets, onsets + notes.duration[bad]], axis=1) * sfreq)
    return Recording(
        _RawSamples(raw, picks),
        sfreq,
        [raw.ch_names[index] for index in picks],
        bad_spans=[(int(start), int(stop)) for start, stop in edges],
    )
