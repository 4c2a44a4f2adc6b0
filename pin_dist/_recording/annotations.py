"""What annotations mean, in every format: markers, bad spans and joins."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pin_dist._typing import BoolArray, IntArray

#: EEGLAB, MNE and BrainVision mark so where a recording was cut, joined or paused.
_JOIN = re.compile(
    r"(comment/)?((bad|edge)[ _])?boundary|edge|new segment(/.*)?", re.IGNORECASE
)


class Marker(NamedTuple):
    """An event: the index of its sample, and its code or description as text."""

    sample: int
    code: str


class Gap(NamedTuple):
    """A pause: `duration` seconds are missing just before the sample `sample`."""

    sample: int
    duration: float


class Event(NamedTuple):
    """A text on some channels or on all, timed in seconds after the first sample."""

    onset: float
    duration: float
    text: str
    ch_names: tuple[str, ...] = ()


def is_bad(text: str) -> bool:
    """Say whether an annotation marks spoiled data, by MNE's rule.

    MNE exports an annotation to BrainVision as a marker of the type Comment.
    """
    return text.casefold().removeprefix("comment/").startswith("bad")


def is_join(text: str) -> bool:
    """Say whether an annotation marks a place where an unknown time is missing."""
    return bool(_JOIN.fullmatch(text.strip()))


def spoils(text: str) -> bool:
    """Say whether an annotation is a bad span or a join."""
    return is_bad(text) or is_join(text)


def spans_of(events: Sequence[Event], places: list[list[int]]) -> dict[str, Any]:
    """The spans of all channels, with an empty one at each join, and those of some."""
    shared, own = set(), []
    for event, (start, stop) in zip(events, places, strict=True):
        if is_join(event.text) and start > 0:
            shared.add((start, start))
        if is_bad(event.text) and event.ch_names:
            own.append((start, stop, event.ch_names))
        elif is_bad(event.text):
            shared.add((start, stop))
    return {"bad_spans": sorted(shared), "channel_spans": own}


def touches(
    starts: IntArray, stops: IntArray, spans: Sequence[tuple[int, int]]
) -> BoolArray:
    """Say which stretches overlap a span. An empty span counts if it lies inside."""
    begins, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    begun = np.searchsorted(begins, stops, side="left")
    ended = np.searchsorted(ends, starts, side="right")
    return np.asarray(begun > ended)


def spans_in_epochs(spans: Iterable[Any], starts: IntArray, length: int) -> list[Any]:
    """Cut spans into epochs that begin at `starts`, and are then laid end to end.

    What follows a span's start and stop stays with each of its parts.
    """
    parts = []
    for start, stop, *rest in spans:
        (epochs,) = np.nonzero((start < starts + length) & (stop > starts))
        inside = np.clip([start, stop] - starts[epochs, np.newaxis], 0, length)
        laid_out = inside + length * epochs[:, np.newaxis]
        parts += [(*part, *rest) for part in laid_out.tolist()]
    return parts
