"""One of a file's arrays as a recording, or as trials."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.arrays import beside
from pin_dist._io.arrays.axes import arrange, check_axes, guess_axes
from pin_dist._io.arrays.variables import Index, Variable, Variables, select
from pin_dist._io.errors import FileError
from pin_dist._io.source import Group, Request
from pin_dist._recording.annotations import Event
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.events import code_events
from pin_dist._recording.names import make_unique
from pin_dist._recording.trials import Trials


def read_arrays(request: Request, variables: Variables, *, in_order: bool) -> Contents:
    """Read `variable` along `axes`, or what the file leaves no doubt about.

    A format that is `in_order` keeps (epochs, channels, times) by custom.
    """
    marker, variable = request.marker_channel, request.variable
    # A variable of codes is no rival to the samples.
    arrays = {name: variables[name] for name in variables if name != marker}
    name, index = select(arrays, variable or beside.toolbox_samples(arrays))
    array = _load_samples(arrays[name], index)
    times = beside.stored_times(arrays, name, index)
    names = beside.stored_names(arrays, name, index)
    axes = "ect"[-array.ndim :] * (times is not None)  # FieldTrip's.
    axes = axes if request.axes is None else check_axes(request.axes)
    axes = axes or guess_axes(array.shape, name, len(names), in_order=in_order)
    samples = arrange(array, axes)
    if len(names) != samples.shape[-2]:
        names = [""] * samples.shape[-2]
    names = make_unique(names, "channel")
    sfreq, source = beside.find_rate(arrays, name, times, request.sfreq)
    has_epochs, tmin = samples.ndim > 2, 0.0
    if times is not None:
        samples, tmin = beside.align(samples, arrange(times, axes), sfreq)
    elif has_epochs:
        tmin = beside.epoch_start(arrays, name, index, sfreq)
    kind = Trials if has_epochs else Recording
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


def _load_samples(stored: Variable, index: Index) -> NDArray[Any]:
    if stored.unread:
        raise FileError(
            f"it holds {stored.unread}, which is not read. Save the samples as a "
            "matrix or as CSV, with `table2array` or `writetable`."
        )
    if not stored.is_real:
        dtype = stored.dtype
        held = "Python objects, which are never unpickled" if dtype.hasobject else dtype
        raise FileError(f"the array must hold real numbers; got {held}.")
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
