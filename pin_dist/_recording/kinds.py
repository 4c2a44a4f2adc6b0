"""The one classifier of channels, for every format and for MNE's objects.

A kind that the file declares counts first, then the name, and then the values.
"""

import re
from collections.abc import Callable, Mapping

import numpy as np

from pin_dist._recording.names import list_names, words_of
from pin_dist._recording.values import FEW_VALUES, REGULAR_SHARE, Kind, kind_of_values
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

_GUESSES = Kind.CLOCK, Kind.COUNTS, Kind.CODES, Kind.SPARSE, Kind.DOUBTFUL
#: The types of BIDS, XDF and MNE that record the brain.
_BRAIN = re.compile(r"s?eeg|ecog|dbs|csd|hb[or]|meg(?!ref|other).*|f?nirs.*", re.I)

TIME_WORDS = {"time", "times", "timestamp", "timestamps", "datetime", "elapsed"}
TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd", "czas", "время", "时间"}
_TIME_NAME = re.compile(
    r"(t|ts|(milli)?sec(ond)?s?|msec|ms|millis|micros)"
    r"([ _]*[\[(/]?([muµμn]?s(ec)?|min)[\])]?)?"
)
_COUNTER_WORDS = {"sample", "samples", "index", "idx", "counter", "count", "frame"}
_COUNTER_WORDS |= {"packet", "package", "seq", "sequence", "row", "unnamed"}
TRIGGER_WORDS = {"trigger", "triggers", "trig", "trg", "sti", "status"}
_MARKER_WORDS = {*TRIGGER_WORDS, "marker", "markers", "mark", "event", "events", "code"}
_MARKER_WORDS |= {"stim", "stimulus", "annotation", "annotations", "elements"}
_MARKER_WORDS |= {"label", "labels", "condition"}
#: These turn "event" into a property of the event.
_DETAIL_WORDS = {"date", "duration"}
#: These leave no doubt, however much like EEG their channels look.
_MOTION_WORDS = {"accel", "accelerometer", "gyro", "gyroscope"}
_AUXILIARY_WORDS = {"acc", "battery", "other", "analog", "digital"}
_AUXILIARY_WORDS |= {"epoch", "trial", "subject", "sampling"}
_AUXILIARY_WORDS |= {"cq", "interpolated", "validation", "quality", "hsi"}


def of_kind(kinds: Mapping[str, str], *wanted: Kind) -> list[str]:
    """The names of the channels of some kinds."""
    return [name for name, kind in kinds.items() if kind in wanted]


def kind_of_type(word: str) -> str:
    """The kind that a file declares by a channel's type."""
    if names_markers(word):
        adds_up = word.casefold() in {*TRIGGER_WORDS, "stim"}
        return Kind.TRIGGER if adds_up else Kind.MARKERS
    return Kind.SIGNAL if _BRAIN.fullmatch(word) else word


def is_sensor(kind: str) -> bool:
    """Whether a kind is a file's word for a signal that is not the brain's."""
    return kind not in {"", *Kind}


def names_markers(name: str) -> bool:
    """Whether a name says nothing but that its channel holds markers."""
    words = set(words_of(name)) - {"edf", "channel"}
    return bool(words) and words <= _MARKER_WORDS


def kind_of_name(name: str) -> str:
    """The kind that a word in a name suggests, if any does."""
    words = set(words_of(name))
    if words & TIME_WORDS or _TIME_NAME.fullmatch(name.casefold()):
        return Kind.TIME
    if words & _MARKER_WORDS:
        return Kind.AUXILIARY if words & _DETAIL_WORDS else Kind.MARKERS
    return Kind.AUXILIARY if words & (_AUXILIARY_WORDS | _MOTION_WORDS) else ""


def classify(
    declared: Mapping[str, str], values: Callable[[str], FloatArray]
) -> dict[str, str]:
    """The kind of each channel, by name. What is not `declared` is an empty string.

    If no signal is left, the sensors are taken for signals, or else the guesses.
    """
    kinds = {name: _kind(name, kind, values) for name, kind in declared.items()}
    if Kind.SIGNAL in kinds.values():
        return kinds
    if sensors := [name for name, kind in kinds.items() if is_sensor(kind)]:
        return classify(kinds | dict.fromkeys(sensors, ""), values)
    guesses = of_kind(kinds, Kind.CODES, Kind.SPARSE)
    guesses = guesses or of_kind(kinds, Kind.CLOCK, Kind.COUNTS)
    return kinds | dict.fromkeys(guesses, Kind.SIGNAL)


def warn_of_guesses(kinds: Mapping[str, str], advice: str) -> None:
    """Name the channels that are left out on a guess."""
    if names := of_kind(kinds, *_GUESSES):
        warn_input(
            f"Left out {list_names(names)}: by its name or its values, that is a "
            f"clock, a trigger or another sensor. {advice}"
        )


def _kind(name: str, declared: str, values: Callable[[str], FloatArray]) -> str:
    # Some recorders give every channel one type, the trigger's included.
    if declared != Kind.TRIGGER and names_markers(name):
        is_signal = declared == Kind.SIGNAL and _varies(values(name))
        return Kind.SIGNAL if is_signal else Kind.MARKERS
    if declared.casefold() == "misc":  # That only says that it is not the brain's.
        guess = _guess(name, values(name))
        return guess if guess in {Kind.TIME, Kind.CODES} else declared
    return declared or _guess(name, values(name))


def _guess(name: str, values: FloatArray) -> str:
    words, named = set(words_of(name)), kind_of_name(name)
    known = values[np.isfinite(values)]
    if words & _MOTION_WORDS and named != Kind.TIME:
        return Kind.AUXILIARY
    counts = words & _COUNTER_WORDS and _seldom_falls(known)
    if counts and named not in {Kind.TIME, Kind.MARKERS}:
        return Kind.COUNTER
    if not (named and _varies(known)):
        return named or kind_of_values(values)
    # Timestamps that jitter also fall, but never back to those of long before.
    third = known.size // 3
    if named == Kind.TIME and known[-third:].min() >= known[:third].max():
        return Kind.TIME
    # A plain T says too little to cast doubt on a signal.
    return Kind.SIGNAL if _TIME_NAME.fullmatch(name.casefold()) else Kind.DOUBTFUL


def _seldom_falls(values: FloatArray) -> bool:
    falls = np.count_nonzero(values[1:] < values[:-1])
    return bool(falls <= (1 - REGULAR_SHARE) * values.size)


def _varies(values: FloatArray) -> bool:
    """Whether the values are many and often fall, as a signal's do."""
    return not _seldom_falls(values) and np.unique(values).size > FEW_VALUES
