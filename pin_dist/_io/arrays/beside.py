"""What a file stores beside the samples: their rate, channel names and times."""

import re
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.arrays.variables import Index, Variables
from pin_dist._io.errors import FileError
from pin_dist._io.source import GIVEN
from pin_dist._recording.signals import same_rate
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

#: How the variables with the rate, the channels' names and the times are called.
_RATE = re.compile(r"fs|sfreq|srate|fsample|sampl(e|ing)[_ ]?(rate|freq(uency)?)", re.I)
_NAMES = re.compile(r"ch(an(nel)?)?(s|_?names?|_?labels?|_?locs)?|clab|labels?", re.I)
_TIMES = re.compile(r"t|times?|time_?(vec(tor)?|axis|points)", re.I)
_FIELDTRIP_TRIAL = re.compile(r"(?P<struct>(.*\.)?)trial(?P<cell>(\[\d+\])?)")
#: A rate that comes from times in double precision is exact to this many decimals.
_RATE_DECIMALS = 6


def toolbox_samples(variables: Variables) -> str | None:
    """The variable with FieldTrip's samples. EEGLAB's need another reader."""
    if any(re.fullmatch(r"([^.]*\.)?nbchan", name) for name in variables):
        raise FileError(
            "this is an EEGLAB dataset. End its name with .set, so that its events and "
            "joins are read too, or name the samples as `variable`."
        )
    names = [name for name in variables if _time_variable(variables, name)]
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


def epoch_start(variables: Variables, name: str, index: Index, sfreq: float) -> float:
    """The time of the epochs' first sample, by a vector of seconds or milliseconds."""
    shape, unfit = variables[name].shape, []
    for other in chain.from_iterable(_nearest(variables, name, _TIMES)):
        stored = variables[other]
        if stored.is_real and stored.size > 1 and shape.count(stored.size) == 1:
            unfit.append(other)
            times = stored.load(()).astype(float).ravel()
            along = [length if length == times.size else 1 for length in shape]
            kept = np.broadcast_to(times.reshape(along), shape)[index]
            for per_second in 1, 1000:
                # `linspace` with both ends runs one sample too far.
                errors = (times - times[0]) * sfreq / per_second - np.arange(times.size)
                if np.abs(errors).max() < 1.5:
                    return float(kept.flat[0] / per_second)
    if unfit:
        warn_input(
            f"The variable {unfit[0]!r} counts neither seconds nor milliseconds at "
            f"{sfreq:g} Hz, so phases refer to the first sample of each epoch."
        )
    return 0.0


def stored_names(variables: Variables, name: str, index: Index) -> list[str]:
    """The names of the channels in a part of the array `name`, if the file has them."""
    shape = variables[name].shape
    for other in chain.from_iterable(_nearest(variables, name, _NAMES)):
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
) -> tuple[float, str]:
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
    if len(rates) != 1:
        problem = f"has {stated:.400}" if rates else "does not state the sampling rate"
        raise FileError(f"the file {problem}: give `sfreq`, in Hz.")
    return rates.popitem()


def _stored_rates(variables: Variables, name: str) -> dict[float, str]:
    for group in _nearest(variables, name, _RATE):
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


def _nearest(
    variables: Variables, name: str, pattern: re.Pattern[str]
) -> Iterator[list[str]]:
    """The other variables that are called so, in groups by their distance from `name`.

    Those of other cells and datasets are not among them: they describe other samples.
    """
    # A dataset's own attributes are the nearest.
    ends = [dot.end() for dot in re.finditer(r"^|\.", f"{name}.")]
    structs = [f"{name}."[:end] for end in reversed(ends)]
    distances = {}
    for other in variables.keys() - {name}:
        struct = next(filter(other.startswith, structs))
        *below, field = other.removeprefix(struct).split(".")
        foreign = "[" in "".join(below) or struct + ".".join(below) in variables
        if pattern.fullmatch(field) and not foreign:
            distances[other] = -len(struct), len(below)
    ordered = sorted(distances, key=lambda other: (distances[other], other))
    return (list(group) for _, group in groupby(ordered, distances.get))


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
