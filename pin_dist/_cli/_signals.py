"""The signals that ``pin-dist detect`` tests: read, referenced, cropped and cut."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

from pin_dist._cli._parser import UsageError, in_flags
from pin_dist._inference.angles import FEWEST
from pin_dist._io.errors import FileError, naming
from pin_dist._io.reader import only_group, open_groups
from pin_dist._io.source import Group, Request
from pin_dist._recording.names import (
    UnknownNameError,
    find_marker,
    find_names,
    list_names,
)
from pin_dist._recording.trials import Trials
from pin_dist._typing import Progress
from pin_dist._warnings import warn_input
from pin_dist.eeg._words import count_of


def read_groups(
    options: Namespace, progress: Progress
) -> tuple[list[Group], list[str]]:
    """The channels to test, one group for each rate, and notes that describe them."""
    channels, reference = options.channels, options.reference
    if channels and reference:  # The reference need not be among the tested channels.
        channels = None if _is_average(reference) else channels + reference
    request = Request(
        options.file,
        options.sfreq,
        channels,
        options.marker_channel,
        options.variable,
        options.axes,
        options.decimal,
        options.encoding,
        progress,
        sensors=options.channels or reference or (),
    )
    groups = open_groups(request)
    with naming(options.file):
        if reference:
            groups = [_rereference(groups, options)]
        else:
            groups = _fast_enough(groups, options)
        if options.search:
            only_group(groups, "`search` finds one frequency for all")
        cuts, designs = zip(*(_cut(group, options) for group in groups), strict=True)
        groups = list(cuts)
        if options.channels:
            groups = [group._as_named() for group in groups]
        if len(groups) > 1:
            groups = [_beside_other_rates(group) for group in groups]
        apart = options.segment is not None and not options.pool
        if isinstance(groups[0], Trials) and apart:
            only_group(groups, "each trial is tested over all of them")
        notes = [*groups[0].notes, *_note_rejection(groups, options.reject)]
    notes = [_note_rates(groups), *dict.fromkeys(filter(None, designs)), *notes]
    return groups, notes


def is_across_trials(group: Group, options: Namespace) -> bool:
    """Whether each trial gives one phase."""
    return isinstance(group, Trials) and options.segment is None and not options.pool


def _beside_other_rates(group: Group) -> Group:
    return replace(group, _history=replace(group._history, has_other_rates=True))


def _is_average(reference: Sequence[str]) -> bool:
    return [name.lower() for name in reference] == ["average"]


def _fast_enough(groups: Sequence[Group], options: Namespace) -> list[Group]:
    stimulus = max([options.stimulus, *options.also])
    fast = [group for group in groups if group.sfreq > 2 * stimulus]
    if not fast:
        raise FileError(
            f"its rate of {max(group.sfreq for group in groups):.4g} Hz is too low to "
            f"show the `stimulus` of {stimulus:g} Hz, which needs over twice that. "
            "If the recorder saved only some of the samples, record again with all."
        )
    if slow := [name for g in groups if g not in fast for name in g.ch_names]:
        warn_input(
            f"Left out {list_names(slow)}: the rate is too low to show {stimulus:g} Hz."
        )
    return fast


def _rereference(groups: list[Group], options: Namespace) -> Group:
    """Subtract the reference, and only then keep the channels that were asked for."""
    average = _is_average(options.reference)
    names = [name for group in groups for name in group.ch_names]
    try:
        tested = find_names(options.channels or names, names, "channel")
        used = [] if average else find_names(options.reference, names, "channel")
    except UnknownNameError as error:  # The file chose what was read.
        problem = f"for the {'average' if average else 'reference'}, {error}"
        raise FileError(" ".join([problem, *groups[0].notes])) from None
    groups = [group for group in groups if {*tested, *used} & set(group.ch_names)]
    groups = _fast_enough(groups, options)
    group = only_group(groups, "they must share the reference")
    if average:  # Of the same kind as those tested: no pulse or temperature.
        units = dict(zip(group.ch_names, group.units, strict=True))
        kinds = {units[name] for name in tested if name in units}
        group = group._keep(name for name, unit in units.items() if unit in kinds)
    group = group.rereference("average" if average else used)
    return group._keep(name for name in tested if name in group.ch_names)


def _cut(group: Group, options: Namespace) -> tuple[Group, str]:
    """Crop the signals and cut their trials, and say where the phases come from."""
    trial = options.marker, options.tmin, options.tmax
    between = ""
    if options.start is not None or options.stop is not None:
        group = group.crop(options.start, options.stop)
        end = "the end" if options.stop is None else f"{options.stop:g} s"
        between = f"between {group.tmin:g} s and {end}"
    if isinstance(group, Trials):
        return _select_trials(group, *trial)
    if trial == (None, None, None):
        return group, f"Only what lies {between}." if between else ""
    if None in trial:
        raise UsageError(
            "--marker, --tmin and --tmax go together: give all three. To test a part "
            "of a recording, give --start and --stop."
        )
    span = f", {between}" if between else ""
    codes = [code for _, code in group.markers]
    found = (find_marker(each, codes, f"recording{span}") for each in options.marker)
    markers = list(dict.fromkeys(found))
    trials = group.trials(*trial)
    if trials.n_epochs < (FEWEST if is_across_trials(trials, options) else 1):
        started = count_of(sum(map(codes.count, markers)), "trial")
        raise FileError(
            f"marker {list_names(markers)} starts {started}{span}, and "
            f"{trials.n_epochs} of them can be cut whole. A test needs two, or one and "
            "`segment`."
        )
    return trials, (
        f"{count_of(trials.n_epochs, 'trial')} from {options.tmin:g} s to "
        f"{options.tmax:g} s after marker {list_names(markers)}{span}."
    )


def _select_trials(
    trials: Trials, markers: list[str] | None, tmin: float | None, tmax: float | None
) -> tuple[Trials, str]:
    """The trials of some conditions, in a file of epochs."""
    if markers is not None:
        trials = trials.select(markers)
    if tmin is not None or tmax is not None:
        try:
            trials = trials.crop(tmin, tmax)
        except ValueError as error:
            message = str(error).replace("`start` and `stop`", "`tmin` and `tmax`")
            raise FileError(message) from None
    codes = sorted(set(trials.codes))
    if len(codes) > 1 and markers is None:
        warn_input(
            f"The trials of {list_names(codes)} are pooled. To test one condition, "
            "name it in `marker`."
        )
    end = trials.tmin + trials.n_times / trials.sfreq
    window = f"from {trials.tmin:g} s to {end:g} s"
    event = f" after marker {list_names(codes)}" if codes else ""
    return trials, f"{count_of(trials.n_epochs, 'trial')} {window}{event}."


def _note_rates(groups: Sequence[Group]) -> str:
    rates = f"{groups[0].sfreq:g} Hz"
    if len(groups) > 1:
        rates = "; ".join(
            f"{g.sfreq:g} Hz for {list_names(g.ch_names)}" for g in groups
        )
    return f"Sampling rate: {rates}, from {in_flags(groups[0].sfreq_source)}."


def _note_rejection(groups: Sequence[Group], limit: float | None) -> list[str]:
    if limit is None:
        return []
    units = sorted({unit for group in groups for unit in group.units} - {""})
    if len(units) > 1:
        raise FileError(
            f"`reject` is in the file's unit, so pick `channels` of one unit; got "
            f"{list_names(units)}."
        )
    unit = units[0] if units else "(in the file's unit)"
    return [f"A channel's segment is left out if it spans over {limit:g} {unit}."]
