"""The one classifier of channels, for every format and for MNE's objects.

A kind that the file declares counts first, then the name, and then the values. A kind
is one of the constants here and in `values`, or the file's own word for a sensor.
"""

import re
from collections.abc import Callable, Mapping

import numpy as np

from pin_dist._checks import warn
from pin_dist._recording.names import list_names, words_of
from pin_dist._recording.values import (
    CLOCK,
    CODES,
    COUNTS,
    FEW_VALUES,
    REGULAR_SHARE,
    SIGNAL,
    SPARSE,
    kind_of_values,
)
from pin_dist._typing import FloatArray

#: A trigger's codes may add up. Other channels of markers hold states.
TRIGGER, MARKERS = "trigger", "markers"
TIME, COUNTER, AUXILIARY, BAD = "time", "counter", "auxiliary", "marked bad"
TEXT, EMPTY = "text", "empty"
#: It varies like a signal, but its name says otherwise.
_DOUBTFUL = "in doubt"
_GUESSES = {CLOCK, COUNTS, CODES, SPARSE, _DOUBTFUL}
_KINDS = {"", SIGNAL, TRIGGER, MARKERS, TIME, COUNTER, AUXILIARY, BAD, TEXT, EMPTY}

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


def kind_of_type(word: str) -> str:
    """The kind that a file declares by a channel's type."""
    if names_markers(word):
        return TRIGGER if word.casefold() in {*TRIGGER_WORDS, "stim"} else MARKERS
    return SIGNAL if _BRAIN.fullmatch(word) else word


def is_sensor(kind: str) -> bool:
    """Whether a kind is a file's word for a signal that is not the brain's."""
    return kind not in _KINDS and kind not in _GUESSES


def names_markers(name: str) -> bool:
    """Whether a name says nothing but that its channel holds markers."""
    words = set(words_of(name)) - {"edf", "channel"}
    return bool(words) and words <= _MARKER_WORDS


def kind_of_name(name: str) -> str:
    """The kind that a word in a name suggests, if any does."""
    words = set(words_of(name))
    if words & TIME_WORDS or _TIME_NAME.fullmatch(name.casefold()):
        return TIME
    if words & _MARKER_WORDS:
        return AUXILIARY if words & _DETAIL_WORDS else MARKERS
    return AUXILIARY if words & (_AUXILIARY_WORDS | _MOTION_WORDS) else ""


def classify(
    declared: Mapping[str, str], values: Callable[[str], FloatArray]
) -> dict[str, str]:
    """The kind of each channel, by name. What is not `declared` is an empty string.

    If no signal is left, the sensors are taken for signals, or else the guesses.
    """
    kinds = {name: _kind(name, kind, values) for name, kind in declared.items()}
    if {SIGNAL, BAD} & set(kinds.values()):
        return kinds
    if sensors := [name for name, kind in kinds.items() if is_sensor(kind)]:
        return classify(kinds | dict.fromkeys(sensors, ""), values)
    for guesses in {CODES, SPARSE}, {CLOCK, COUNTS}:
        if names := [name for name, kind in kinds.items() if kind in guesses]:
            return kinds | dict.fromkeys(names, SIGNAL)
    return kinds


def warn_of_guesses(kinds: Mapping[str, str], advice: str) -> None:
    """Name the channels that are left out on a guess."""
    if names := [name for name, kind in kinds.items() if kind in _GUESSES]:
        warn(
            f"Left out {list_names(names)}: by its name or its values, that is a "
            f"clock, a trigger or another sensor. {advice}"
        )


def _kind(name: str, declared: str, values: Callable[[str], FloatArray]) -> str:
    # Some recorders give every channel one type, the trigger's included.
    if declared != TRIGGER and names_markers(name):
        return SIGNAL if declared == SIGNAL and _varies(values(name)) else MARKERS
    if declared:
        return TIME if is_sensor(declared) and kind_of_name(name) == TIME else declared
    words, named, series = set(words_of(name)), kind_of_name(name), values(name)
    if named != TIME and words & _MOTION_WORDS:
        return AUXILIARY
    known = series[np.isfinite(series)]
    if named in {"", AUXILIARY} and words & _COUNTER_WORDS and _seldom_falls(known):
        return COUNTER
    if not named:
        return kind_of_values(series)
    if not _varies(known):
        return named
    # Timestamps that jitter also fall, but never back to those of long before.
    third = known.size // 3
    jitters = named == TIME and known[-third:].min() >= known[:third].max()
    return TIME if jitters else _DOUBTFUL


def _seldom_falls(values: FloatArray) -> bool:
    falls = np.count_nonzero(values[1:] < values[:-1])
    return bool(falls <= (1 - REGULAR_SHARE) * values.size)


def _varies(values: FloatArray) -> bool:
    """Whether the values are many and often fall, as a signal's do."""
    return not _seldom_falls(values) and np.unique(values).size > FEW_VALUES
