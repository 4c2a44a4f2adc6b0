"""What a file stores beside the samples: their rate, names, and FieldTrip's times."""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate, chain, groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.arrays.variables import FEWEST_SAMPLES, NOT_SAMPLES, Index, Variables
from pin_dist._io.errors import FileError
from pin_dist._io.source import GIVEN
from pin_dist._recording.kinds import kind_of_name
from pin_dist._recording.signals import same_rate
from pin_dist._recording.values import Kind
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: How the variables with the rate and the channels' names are called.
_RATE = re.compile(r"fs|sfreq|srate|fsample|sampl(e|ing)[_ ]?(rate|freq(uency)?)", re.I)
_NAMES = re.compile(r"ch(an(nel)?)?(s|_?names?|_?labels?|_?locs)?|clab|labels?", re.I)
_FIELDTRIP_SPECTRA = re.compile(r"(.*\.)?(fourier|pow|crs)spctrm")
_FIELDTRIP_TRIAL = re.compile(r"(?P<struct>(.*\.)?)trial(?P<cell>(\[\d+\])?)")
#: A rate that comes from times in double precision is exact to this many decimals.
_RATE_DECIMALS = 6


def fieldtrip_samples(variables: Variables) -> str | None:
    """The variable with FieldTrip's samples. Its spectra are refused."""
    names = [name for name in variables if _time_variable(variables, name)]
    for name in () if names else filter(_FIELDTRIP_SPECTRA.fullmatch, variables):
        raise FileError(f"the variable {name!r} {NOT_SAMPLES}")
    return names[0] if len(names) == 1 else None


def stored_times(variables: Variables, name: str, index: Index) -> FloatArray | None:
    """The time of each of FieldTrip's samples, as a view with their shape."""
    if (time := _time_variable(variables, name)) is None:
        return None
    return np.broadcast_to(variables[time].load(()), variables[name].shape)[index]


def align(
    trials: NDArray[Any], times: FloatArray, sfreq: float
) -> tuple[NDArray[Any], float]:
    """Cut FieldTrip's trials to the times that all of them have, and give the first."""
    starts = np.ravel(times[..., 0, 0])
    skipped = np.rint((starts.max() - starts) * sfreq).astype(int)
    if not skipped.any():
        return trials, float(starts[0])
    problem = f"The trials start at times from {starts.min():g} to {starts.max():g} s"
    if (length := trials.shape[-1] - skipped.max()) < 2:
        warn_input(
            f"{problem}, and share none. Phases refer to the first sample of each."
        )
        return trials, 0.0
    warn_input(f"{problem}, so each is cut to the {length / sfreq:g} s that all share.")
    parts = [trials[k, :, at : at + length] for k, at in enumerate(skipped)]
    return np.stack(parts), float(starts.max())


def stored_names(variables: Variables, name: str, index: Index) -> list[str]:
    """The names of the channels in a part of the array `name`, if the file has them."""
    shape = variables[name].shape
    for other in chain.from_iterable(nearest(variables, name, _NAMES.fullmatch)):
        if (texts := variables[other]).dtype.kind in "US" and texts.size in shape:
            names = [text.strip() for text in texts.load(()).astype(str).flat]
            if len(set(names)) == len(names):  # Trials' labels would repeat.
                axis = shape.index(texts.size)
                known = shape.count(texts.size) == 1 and axis < len(index)
                kept = np.array(names)[index[axis] if known else slice(None)]
                return list(map(str, np.ravel(kept)))
    return []


def find_rate(
    variables: Variables, name: str, times: FloatArray | None, sfreq: float | None
) -> tuple[float | None, str]:
    """The rate and its source: `sfreq`, else `times`, else the nearest variable."""
    rates = _stored_rates(variables, name)
    row = None if times is None else times[(0,) * (times.ndim - 1)]
    if row is not None and 0 < row[-1] - row[0] < np.inf:
        rate = round(float((row.size - 1) / (row[-1] - row[0])), _RATE_DECIMALS)
        rates = {rate: f"the variable {_time_variable(variables, name)!r}"}
    stated = " and ".join(f"{rate:g} Hz in {where}" for rate, where in rates.items())
    if sfreq is not None:
        if rates and not any(same_rate(rate, sfreq) for rate in rates):
            warn_input(
                f"The given `sfreq`, {sfreq:g} Hz, is used, but the file has {stated}."
            )
        return sfreq, GIVEN
    if len(rates) > 1:
        raise FileError(f"the file has {stated:.400}: give `sfreq`, in Hz.")
    return rates.popitem() if rates else (None, "")


def _stored_rates(variables: Variables, name: str) -> dict[float, str]:
    for group in nearest(variables, name, _RATE.fullmatch):
        rates = {
            float(rate): f"the variable {other!r}"
            for other in group
            if variables[other].is_real
            for rate in np.unique(variables[other].load(()))
            if 0 < rate < np.inf
        }
        if rates:
            return rates
    return {}


def nearest(
    variables: Variables, name: str, is_called: Callable[[str], object]
) -> Iterator[list[str]]:
    """The other variables that are called so, in groups by their distance from `name`.

    They lie in a group that holds the array, or in a struct of settings beside it.
    Those of any other group, cell or dataset describe other samples.
    """
    # A dataset's own attributes are the nearest.
    ends = [dot.end() for dot in re.finditer(r"^|\.", f"{name}.")]
    structs = [f"{name}."[:end] for end in reversed(ends)]
    taken = _groups_with_samples(variables, name)
    distances = {}
    for other in variables.keys() - {name}:
        struct = next(filter(other.startswith, structs))
        *below, field = other.removeprefix(struct).split(".")
        if not is_called(field):
            continue
        groups = [struct + group for group in accumulate(below, "{}.{}".format)]
        foreign = any(group in variables or group in taken for group in groups)
        is_beside = struct == structs[1] and "[" not in "".join(below)
        if not below or (is_beside and not foreign):
            distances[other] = -len(struct), len(below)
    ordered = sorted(distances, key=lambda other: (distances[other], other))
    return (list(group) for _, group in groupby(ordered, distances.get))


def _groups_with_samples(variables: Variables, name: str) -> set[str]:
    """The groups that hold a long array, at any depth, which does not describe `name`.

    One that does has a row for each of its channels or epochs, or is its times.
    """
    lengths = sorted(variables[name].shape)
    groups: set[str] = set()
    for other, array in variables.items():
        if array.is_real and array.size >= FEWEST_SAMPLES:
            *path, field = other.split(".")
            is_times = kind_of_name(field) == Kind.TIME and array.size in lengths
            if not (is_times or max(array.shape) in lengths[:-1]):
                groups.update(accumulate(path, "{}.{}".format))
    return groups


def _time_variable(variables: Variables, name: str) -> str | None:
    """The times that go with `name`, if that is the `trial` of a FieldTrip struct."""
    if not (parts := _FIELDTRIP_TRIAL.fullmatch(name)):
        return None
    time, label = f"{parts['struct']}time{parts['cell']}", f"{parts['struct']}label"
    if not (time in variables and label in variables and variables[time].is_real):
        return None
    *trials, _, n_times = (1,) * 2 + variables[name].shape
    fits = variables[time].shape in {(1, n_times), (trials[-1], 1, n_times)}
    return time if fits else None
