"""What the tests of Fourier coefficients share: reading them, and their scatter."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import require
from pin_dist._inference.axes import as_array
from pin_dist._inference.results import in_samples
from pin_dist._typing import BoolArray, ComplexArray
from pin_dist._units import refuse_signals
from pin_dist._warnings import warn_validity

#: Radians within which phases lie on a line. Derived: ten single-precision roundings.
_ON_LINE = 1e-6


def as_coefficients(
    coefficients: ArrayLike, for_angles: str, name: str = "coefficients"
) -> tuple[ComplexArray, BoolArray]:
    """Return complex numbers with NaN for masked entries, and where those are.

    Real numbers are refused, with the advice `for_angles`.
    """
    refuse_signals(coefficients, name)
    array = np.ma.asarray(as_array(coefficients, name))
    if array.dtype.kind != "c":
        raise TypeError(
            f"`{name}` must hold complex Fourier coefficients; got values of type "
            f"{array.dtype}. For angles, {for_angles}."
        )
    values = np.asarray(array.filled(np.nan))
    require(~np.isinf(values), name, "be finite", values)
    return values, np.ma.getmaskarray(array)


def on_a_line(columns: Any) -> BoolArray:
    """Tell which columns of radians or coefficients have all their phases on a line."""

    def sines(part: Any) -> Any:
        if np.iscomplexobj(part):
            part = np.where(part == 0, np.nan, np.angle(part))
        return np.abs(np.sin(part - np.fmax.reduce(part, initial=np.nan)))

    # The first two rows rule out nearly every column, at no cost.
    found = np.asarray(~(sines(columns[:2]) > _ON_LINE).any(axis=0))
    rest = columns[:, found]
    several = np.count_nonzero(~np.isnan(rest), axis=0) > 1
    found[found] = several & (np.fmax.reduce(sines(rest), initial=np.nan) <= _ON_LINE)
    return found


def warn_of_real(columns: Any, given: Any, name: str) -> None:
    """Warn if the `columns` that were read from complex `given` hold a real sample."""
    if np.iscomplexobj(given) and (real := on_a_line(columns)).any():
        warn_validity(
            f"`{name}` lie on one line through 0{in_samples(real)}, as they do at 0 "
            "Hz and at the Nyquist frequency, where they are real, or if there is no "
            "noise. The test needs noise in both directions, and is not valid there."
        )


def principal_axis(points: ComplexArray) -> ComplexArray:
    """Return the unit vector along which each column has the most of its power.

    On the principal axes nothing cancels, as a narrow ellipse's determinant would.
    """
    return np.asarray(np.exp(0.5j * np.angle(np.nansum(points**2, axis=0))))
