"""The units of angles: stated by an argument, carried by an object, or suspected."""

from contextlib import suppress
from typing import Any

import numpy as np

from pin_dist._checks import as_real, as_scalar, require, split_unit
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input, warn_validity

DEGREES_PER_TURN = 360.0

_TURN = 2 * np.pi


def to_radians(angles: FloatArray, period: float = DEGREES_PER_TURN) -> FloatArray:
    """Convert from a unit with `period` to the turn. Whole turns come off first."""
    return np.asarray((angles - period * np.rint(angles / period)) * (_TURN / period))


def look_like_degrees(angles: FloatArray | float) -> bool:
    """Tell whether the farthest angle is beyond two turns only if read as radians."""
    if not isinstance(angles, float):  # `np.abs` would copy a long sample
        low = np.fmin.reduce(angles, axis=None, initial=0)
        high = np.fmax.reduce(angles, axis=None, initial=0)
        angles = float(max(-low, high))
    return bool(2 * _TURN < abs(angles) <= 2 * DEGREES_PER_TURN)


def warn_of_degrees(angles: FloatArray | float, name: str, cure: str) -> None:
    """Warn if angles that are read as radians look like degrees."""
    if look_like_degrees(angles):
        warn_validity(
            f"`{name}` look like degrees: some lie beyond 4 pi and none beyond 720. "
            f"They are read as radians. For degrees, pass {cure}."
        )


def refuse_signals(value: Any, name: str) -> None:
    """Refuse a container of MNE's, unless it holds coefficients or phases."""
    while isinstance(value, list | tuple) and value:
        value = value[0]
    if not any(kind.__module__.startswith("mne.") for kind in type(value).__mro__):
        return
    first = next(iter(value), 0) if hasattr(value, "events") else 0
    if np.iscomplexobj(first) or getattr(value, "_data_type", None) == "Phase":
        return
    raise TypeError(
        f"`{name}` must be angles or complex coefficients; got MNE's "
        f"{type(value).__name__}. Pass Raw or Epochs to `pin_dist.eeg.csm_spectrum` or "
        "`detect_response`, or pass here what `epochs.compute_tfr` or `compute_psd` "
        "gives with `output='complex'`. If it does hold angles, pass its `get_data()`."
    )


def _doubt_label(value: Any, name: str) -> None:
    """Warn of a label, as xarray has. It is not obeyed: it survives `np.deg2rad`."""
    label = getattr(value, "units", None)
    if isinstance(label, str) and label.lower().startswith(("deg", "°")):
        warn_input(
            f"`{name}` are labelled {label!r}, but a label is not obeyed, and they are "
            "read as radians. State their unit, or remove the label if it is stale."
        )


def _factor(unit: Any, target: Any, name: str, rule: str) -> float:
    """Return how many of `target` make one `unit`."""
    with suppress(Exception):  # Each package has errors of its own.
        one = 1.0 * unit
        new = one.to(target) if hasattr(one, "to") else one.rescale(target)
        # pint takes any pure number, such as a percentage, for radians.
        roots = {str(q.to_root_units().units) for q in (one, new) if hasattr(q, "m_as")}
        if target is not None and len(roots) < 2:
            return float(new.magnitude if hasattr(new, "magnitude") else new.value)
    raise ValueError(f"`{name}` must {rule}; got the unit '{unit}'.")


def in_radians(value: Any, name: str, scale: Any = 1.0) -> Any:
    """Convert an object that carries a unit, or refuse it. Pass all else through.

    The result is in radians times `scale`, which is how a distribution states its unit.
    """
    refuse_signals(value, name)
    numbers, unit = split_unit(value, name)
    if unit is None:
        if numbers is not value and np.ndim(scale) == 0 and scale == 1:
            _doubt_label(value, name)
        return numbers
    factor = _factor(unit, "rad", name, "be in a unit of angle")
    radians = as_real(numbers, name) * (factor * scale)
    return np.ma.array(radians, mask=numbers.mask) if np.ma.isMA(numbers) else radians


def read_unit(
    angles: Any, name: str, degrees: bool, period: Any
) -> tuple[Any, float | None]:
    """Return bare numbers, and the length of a turn in their unit if one is stated."""
    refuse_signals(angles, name)
    numbers, unit = split_unit(angles, name)
    if period is not None:
        period, its_unit = split_unit(period, "period")
        period = as_scalar(period, "period")
        require(period > 0, "period", "be positive", period)
        if its_unit is not None:
            period *= _factor(its_unit, unit, "period", f"match the unit of `{name}`")
    elif unit is not None:
        rule = "be in a unit of angle, or come with a `period`"
        period = _TURN / _factor(unit, "rad", name, rule)
    elif not degrees:
        _doubt_label(angles, name)
    if degrees:
        if period is not None and not np.isclose(period, DEGREES_PER_TURN):
            raise ValueError(
                f"`degrees` must be left out unless a turn is 360; got {period:g} from "
                f"`period` or from the unit of `{name}`."
            )
        return numbers, DEGREES_PER_TURN
    return numbers, period
