"""The one way from what a file holds, and what is asked of it, to recordings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from pin_dist._io.errors import FileError
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.events import annotate
from pin_dist._recording.kinds import is_sensor, of_kind, warn_of_guesses
from pin_dist._recording.names import (
    UnknownNameError,
    find_names,
    list_names,
    strip_unit_label,
)
from pin_dist._recording.signals import same_rate
from pin_dist._recording.trials import Trials
from pin_dist._recording.values import Kind
from pin_dist._typing import Progress
from pin_dist._warnings import warn_input

#: Channels of one rate.
Group: TypeAlias = Recording | Trials

GIVEN = "the given `sfreq`"


class Request(NamedTuple):
    """The arguments of `read_recording`, and what else decides how a file is read."""

    path: Path
    sfreq: float | None
    channels: Sequence[str] | None
    marker_channel: str | None
    variable: str | None
    axes: str | None
    decimal: str | None
    encoding: str | None
    progress: Progress = None
    #: Names that are read beside the signals, if they are those of other sensors.
    sensors: Sequence[str] = ()
    #: The kinds that a table beside the file declares, by name.
    kinds: Mapping[str, str] = {}

    def declare(self, own: Mapping[str, str]) -> dict[str, str]:
        """The kinds that a file declares, as its table and `marker_channel` amend."""
        kinds = {}
        for name, kind in own.items():
            listed = self.kinds.get(name) or self.kinds.get(strip_unit_label(name))
            listed = Kind.MARKERS if name == self.marker_channel else listed
            kinds[name] = listed if listed and kind != Kind.TRIGGER else kind
        return kinds

    def among(self, names: Sequence[str], what: str) -> "Request":
        """The request with the full name of `marker_channel`, one of `names`."""
        if self.marker_channel is None:
            return self
        (name,) = find_names([self.marker_channel], names, what)
        return self._replace(marker_channel=name)

    def choose(self, kinds: Mapping[str, str]) -> list[str]:
        """The channels to read."""
        names = list(kinds)
        if self.channels is not None:
            return find_names(self.channels, names, "channel")
        if Kind.SIGNAL not in kinds.values():
            raise FileError(
                f"none of the columns or channels {list_names(names)} is a signal "
                "that is not marked bad: name one in `channels`."
            )
        chosen = of_kind(kinds, Kind.SIGNAL)
        for wanted in self.sensors:
            with suppress(UnknownNameError):
                (name,) = find_names([wanted], names, "channel")
                chosen += [name] * (is_sensor(kinds[name]) and name not in chosen)
        return chosen


def assemble(contents: Contents, request: Request) -> list[Group]:
    """The chosen channels, as one recording for each rate, with its events."""
    has_epochs = isinstance(contents.parts[0], Trials)
    if has_epochs and request.marker_channel not in {None, *contents.streams}:
        raise FileError(
            "epochs have no markers, so leave out `marker_channel`, or name a variable "
            f"with a code for each; got {request.marker_channel!r}."
        )
    request = request.among(list({**contents.kinds, **contents.streams}), "channel")
    kinds = replace(contents, kinds=request.declare(contents.kinds)).classify()
    chosen, notes = request.choose(kinds), list(contents.notes)
    unused = {name: kinds[name] for name in kinds if name not in chosen}
    if request.channels is None:
        advice = "Name a signal in `channels`, or a trigger in `marker_channel`."
        warn_of_guesses(unused, advice)
    listed = (name for name in unused if kinds[name] not in {Kind.SIGNAL, Kind.EMPTY})
    notes += left_out([f"{name} ({kinds[name]})" for name in listed])
    if not has_epochs:
        *events, source = contents.merge_events(kinds, chosen, request.marker_channel)
        notes += [f"Markers are read from {source}."] * bool(source)
    auxiliary = [name for name in chosen if is_sensor(kinds[name])]
    groups = []
    for group in contents.pick(chosen):
        if request.sfreq and not same_rate(request.sfreq, group.sfreq):
            raise FileError(
                f"the header gives the rate as {group.sfreq:.10g} Hz, and nothing is "
                f"resampled, so leave out `sfreq`; got {request.sfreq:.10g}."
            )
        if isinstance(group, Recording):
            group = annotate(group, *events)
        elif len(codes := sorted(set(group.codes))) > 1:
            notes.append(f"The epochs are of the conditions {list_names(codes)}.")
        groups.append(replace(group, auxiliary=auxiliary, notes=notes))
    _report_gaps(groups[0])
    return groups


def _report_gaps(group: Group) -> None:
    if isinstance(group, Recording) and (gaps := group.gaps):
        count = round(sum(gap.duration for gap in gaps) * group.sfreq)
        dropped = "1 sample was" if count == 1 else f"{count:,} samples were"
        places = "1 gap," if len(gaps) == 1 else f"{len(gaps):,} gaps, the first"
        end = group.times_of(np.array(gaps[0].sample))
        warn_input(
            f"{dropped} dropped in {places} from {end - gaps[0].duration:g} s to "
            f"{end:g} s. The clock runs on through a gap, and no segment or trial "
            "spans one."
        )


def left_out(names: Sequence[str]) -> list[str]:
    """A note on the channels or columns that are not analysed, if there are any."""
    return [f"Left out: {', '.join(names)}."] if names else []
