"""One of a file's arrays as a recording, or as trials."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.arrays import beside, eeglab
from pin_dist._io.arrays.axes import arrange, check_axes, guess_axes
from pin_dist._io.arrays.times import (
    epoch_start,
    find_axis,
    find_vectors,
    read_clock,
    without_clocks,
)
from pin_dist._io.arrays.variables import (
    NOT_SAMPLES,
    Index,
    Variable,
    Variables,
    select,
)
from pin_dist._io.errors import FileError
from pin_dist._io.source import Group, Request
from pin_dist._recording.annotations import Event, Gap
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.events import code_events
from pin_dist._recording.names import make_unique
from pin_dist._recording.trials import Trials


def read_arrays(request: Request, variables: Variables, *, in_order: bool) -> Contents:
    """Read `variable` along `axes`, or what the file leaves no doubt about.

    A format that is `in_order` keeps (epochs, channels, times) by custom.
    """
    dataset = eeglab.find_dataset(variables, request.variable)
    if dataset is None:
        return _read_array(request, variables, in_order=in_order)
    axes = "cte"[: len(dataset["data"].shape)]
    if request.axes is not None and check_axes(request.axes) != axes:
        raise FileError(f"EEGLAB's samples have the axes {axes!r}: leave out `axes`.")
    request = request._replace(variable="data", axes=axes)
    codes = {name: x for name, x in variables.items() if name == request.marker_channel}
    contents = _read_array(request, codes | dataset, in_order=False)
    return eeglab.describe(contents, dataset)


def _read_array(request: Request, variables: Variables, *, in_order: bool) -> Contents:
    marker, variable = request.marker_channel, request.variable
    # A variable of codes is no rival to the samples, and nor is a vector of times.
    arrays = {name: variables[name] for name in variables if name != marker}
    wanted = variable or beside.fieldtrip_samples(arrays)
    is_named = wanted is not None and not wanted.lstrip().startswith("[")
    name, index = select(arrays if is_named else without_clocks(arrays), wanted)
    array = _load_samples(arrays[name], name, index)
    times = beside.stored_times(arrays, name, index)
    vectors = list(find_vectors(arrays, name, index)) if times is None else []
    names = beside.stored_names(arrays, name, index)
    sfreq, source = beside.find_rate(arrays, name, times, request.sfreq)
    if request.axes is not None:
        axes = check_axes(request.axes)
    elif times is not None:  # FieldTrip's.
        axes = "ect"[-array.ndim :]
    else:
        time = find_axis(vectors, array.shape, sfreq)
        axes = guess_axes(array.shape, name, len(names), time, in_order=in_order)
    samples = arrange(array, axes)
    if len(names) != samples.shape[-2]:
        names = [""] * samples.shape[-2]
    names = make_unique(names, "channel")

    vectors = [each for each in vectors if each.values.size == samples.shape[-1]]
    vector = max(vectors, key=lambda each: each.is_clock, default=None)
    gaps: list[Gap] = []
    if vector is not None:
        sfreq, source, gaps = read_clock(vector, sfreq, source)
    if sfreq is None:
        raise FileError(
            "the file does not state the sampling rate of these samples: give "
            "`sfreq`, in Hz."
        )
    tmin = 0.0
    if times is not None:
        samples, tmin = beside.align(samples, arrange(times, axes), sfreq)
    elif samples.ndim > 2 and vector is not None:
        tmin = epoch_start(vector, sfreq)
    kind = Trials if samples.ndim > 2 else partial(Recording, gaps=gaps)
    part: Group = kind(samples, sfreq, names, tmin=tmin, sfreq_source=source)
    streams: dict[str, list[Event]] = {}
    if marker in variables and isinstance(part, Trials):
        codes = _load_codes(variables[marker], part.n_epochs, "epochs")
        part, streams = replace(part, codes=codes.tolist()), {marker: []}
    elif marker in variables and isinstance(part, Recording):
        codes = np.nan_to_num(_load_codes(variables[marker], part.n_times, "samples"))
        streams = {marker: code_events(marker, codes, part)}
    read = repr(variable or name) if variable or name else "the array"
    notes = [f"Read {read}, shaped {array.shape}, with the axes {axes!r}."]
    return Contents([part], dict.fromkeys(names, ""), streams=streams, notes=notes)


def _load_samples(stored: Variable, name: str, index: Index) -> NDArray[Any]:
    if stored.unread:
        raise FileError(
            f"it holds {stored.unread}, which is not read. Save the samples as a "
            "matrix or as CSV, with `table2array` or `writetable`."
        )
    if stored.dtype.kind == "c":
        held = f"the variable {name!r}" if name else "the array"
        raise FileError(f"{held} {NOT_SAMPLES}")
    if not stored.is_real:
        dtype = stored.dtype
        got = "Python objects, which are never unpickled" if dtype.hasobject else dtype
        raise FileError(f"the array must hold real numbers; got {got}.")
    if (array := stored.load(index)).size < 2:
        raise FileError(f"the array must hold samples; got the shape {array.shape}.")
    return array


def _load_codes(codes: Variable, count: int, what: str) -> NDArray[Any]:
    """A number for each of the samples or epochs. Those of epochs may be texts."""
    is_text = what == "epochs" and codes.dtype.kind in "US"
    readable = is_text or codes.dtype.kind in "fiub"
    if not (readable and codes.size == count in codes.shape):
        raise FileError(
            f"`marker_channel` must hold a number for each of the {count:,} {what}; "
            f"got {codes.dtype} of the shape {codes.shape}."
        )
    values = np.ravel(codes.load(()))
    return np.char.strip(values.astype(str)) if is_text else values.astype(float)
