"""An EEGLAB dataset among the variables of a MATLAB file, with its events.

MNE reads a .set that holds one dataset called EEG. Those under any other name, and
those in EEGLAB's list of datasets, ALLEEG, are read here.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.arrays.variables import Index, Variable, Variables
from pin_dist._io.errors import FileError
from pin_dist._recording.annotations import Event
from pin_dist._recording.contents import Contents
from pin_dist._recording.kinds import kind_of_type
from pin_dist._recording.names import as_code, list_names
from pin_dist._recording.trials import Trials
from pin_dist._warnings import warn_input

#: A dataset is a struct with this field. It may also be all that the file holds.
_SIGN = re.compile(r"([^.]*\.)?nbchan")
#: A boundary, also where the events have numbers for types.
_BOUNDARIES = "boundary", "-99", "-99.0"


def find_dataset(variables: Variables, variable: str | None) -> Variables | None:
    """The fields of the dataset that `variable` names, or of the only one."""
    datasets: dict[str, tuple[str, int | None]] = {}
    for sign in filter(None, map(_SIGN.fullmatch, variables)):
        prefix, count = sign[1] or "", variables[sign[0]].size
        if not {f"{prefix}data", f"{prefix}data[0]"} & variables.keys():
            continue
        name = prefix.removesuffix(".") or "data"
        if count == 1:
            datasets[name] = prefix, None
        else:
            datasets |= {f"{name}[{at}]": (prefix, at) for at in range(count)}
    if variable is None and len(datasets) > 1:
        raise FileError(
            f"the file holds the EEGLAB datasets {list_names(list(datasets))}: name "
            "one as `variable`."
        )
    for name, (prefix, at) in datasets.items():
        samples = f"{prefix}data" if at is None else f"{prefix}data[{at}]"
        if variable in {None, name, samples}:
            return _with_samples(_fields(variables, prefix, at))
    parts = tuple(f"{prefix}data[" for prefix, _ in datasets.values())
    if variable and variable.startswith(parts):
        warn_input(
            "A part of an EEGLAB dataset is read without its events and boundaries. "
            f"To have them, give a whole one as `variable`: {list_names([*datasets])}."
        )
    return None


def _fields(variables: Variables, prefix: str, at: int | None) -> Variables:
    """The fields of a struct, or of one item in an array of structs."""
    fields = {
        name.removeprefix(prefix): array
        for name, array in variables.items()
        if name.startswith(prefix)
    }
    if at is None:
        return fields
    item = {}
    for name, array in fields.items():
        if name.isidentifier():  # The items are alike, and so are one array.
            load = partial(_load_item, array, at)
            item[name] = array._replace(shape=array.shape[1:], load=load)
        elif own := re.fullmatch(rf"(\w+)\[{at}\](.*)", name):
            item[own[1] + own[2]] = array
    return item


def _load_item(array: Variable, at: int, index: Index) -> NDArray[Any]:
    return array.load((at, *index))


def _with_samples(fields: Variables) -> Variables:
    if "data" not in fields or not fields["data"].is_real:
        raise FileError(
            "this EEGLAB dataset does not hold its samples. Open the .set that "
            "belongs to its .fdt, or save it from EEGLAB as a .set."
        )
    return fields


def describe(contents: Contents, dataset: Variables) -> Contents:
    """Add the dataset's channel types and events to the samples that were read."""
    (part,) = contents.parts
    types = _items(dataset, "chanlocs.type")
    declared = {
        name: kind_of_type(types[at])
        for at, name in enumerate(part.ch_names)
        if isinstance(types.get(at), str) and types[at].upper() != "EEG"
    }
    notes = [f"Read an EEGLAB dataset, shaped {dataset['data'].shape}."]
    contents = replace(contents, kinds={**contents.kinds, **declared}, notes=notes)
    codes, lengths = _items(dataset, "event.type"), _items(dataset, "event.duration")
    # Latencies count the samples from 1, with any epochs laid end to end.
    events = [
        Event(
            (latency - 1) / part.sfreq,
            np.nan_to_num(lengths.get(at, 0.0)) / part.sfreq,
            as_code(codes.get(at, "")).strip(),
        )
        for at, latency in _items(dataset, "event.latency").items()
        if np.isfinite(latency)
    ]
    if not isinstance(part, Trials):
        return replace(contents, annotations=place_boundaries(events, part.sfreq))
    part = replace(part, tmin=_items(dataset, "xmin").get(0, part.tmin))
    if events and not part.codes:
        part = replace(part, codes=_codes_at_zero(events, part))
    return replace(contents, parts=[part])


def place_boundaries(events: list[Event], sfreq: float) -> list[Event]:
    """A boundary lies halfway between two samples, and belongs to the later one."""
    return [
        Event(event.onset + 0.25 / sfreq, 0, "boundary")
        if event.text in _BOUNDARIES
        else event
        for event in events
    ]


def _codes_at_zero(events: list[Event], trials: Trials) -> list[str]:
    """The code of each epoch's events at time 0, to within a sample."""
    codes: list[list[str]] = [[] for _ in range(trials.n_epochs)]
    for event in events:
        samples = (event.onset + trials.tmin) * trials.sfreq
        epoch = round(samples / trials.n_times)
        if abs(samples - epoch * trials.n_times) < 1 and 0 <= epoch < len(codes):
            codes[epoch].append(event.text)
    return list(map("/".join, codes))


def _items(dataset: Variables, field: str) -> dict[int, Any]:
    """A field's one value in each item of an array of structs, unless it is empty."""
    if field in dataset:
        return dict(enumerate(dataset[field].load(()).ravel().tolist()))
    pattern = re.compile(rf"{re.escape(field)}\[(\d+)\]")
    found = filter(None, map(pattern.fullmatch, dataset))
    return {int(each[1]): dataset[each[0]].load(()).item(0) for each in found}
