"""Intervals for the direction and the length of a predicted signal vector.

They are Wald's, in the frame of the vector itself, and corrected for small samples. See
docs/mathematics.md, section 5. The constants are tuned, on the coverage that
``benchmarks/calibration.py bands grouped_bands`` prints.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pin_dist._typing import ComplexArray, FloatArray
from pin_dist._warnings import warn_validity

#: The degrees of freedom that a term costs. It is 1 if the signal keeps its direction,
#: and 2 if a strong one turns.
_COST = 1.5
#: A prediction with more leverage lies outside the data, and rests on no fewer angles.
_MOST_LEVERAGE = 0.25
#: The least share of the squared length that doubt about the length leaves in Fieller's
#: denominator. Without a limit, the arc of a strong signal from few angles has no ends.
_LEAST_LEFT = 0.2
_WHOLE = 1 - 1e-9  # a leverage of 1, but for rounding


class Band(NamedTuple):
    """What bounds each signal vector, in arrays that broadcast.

    Attributes
    ----------
    length, unbiased : ndarray
        The fitted length, and the same less its bias.
    reach : ndarray
        How far the true length may lie from `unbiased`.
    across, mixed, along : ndarray
        The covariance for the arc, in the vector's frame, times the critical value.
    clear : ndarray of bool
        Whether the vector differs from 0. If not, any direction is possible.
    """

    length: FloatArray
    unbiased: FloatArray
    reach: FloatArray
    across: FloatArray
    mixed: Any
    along: FloatArray
    clear: Any

    def lengths(self) -> FloatArray:
        """Return the two bounds of the length."""
        low = np.maximum(self.unbiased - self.reach, 0) * self.clear
        return np.array([low, self.unbiased + self.reach])

    def turns(self) -> FloatArray:
        """Return the two ends of Fieller's arc, from the fitted direction: (5.11)."""
        square = self.length**2
        left = np.maximum(square - self.along, _LEAST_LEFT * square)
        root = np.sqrt(self.mixed**2 + left * self.across)
        whole = np.where(np.isnan(self.reach), np.nan, np.pi)
        low = np.where(self.clear, np.arctan2(-root - self.mixed, left), -whole)
        high = np.where(self.clear, np.arctan2(root - self.mixed, left), whole)
        return np.array([low, high])


def _covariance(errors: ComplexArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the variance across the vector, the covariance, and that along it."""
    along, across = errors.real, errors.imag
    return (across**2).sum(-1), (across * along).sum(-1), (along**2).sum(-1)


def _exceeds(length: FloatArray, errors: ComplexArray, critical: Any) -> Any:
    """Tell whether Wald's statistic against a signal of 0 is above `critical`."""
    across, mixed, along = _covariance(errors)
    return length**2 * across > critical * (along * across - mixed**2)


def of_independent_rows(
    length: FloatArray, errors: ComplexArray, n: Any, terms: int, alpha: float
) -> Band:
    """Bound vectors that were fitted to `n` angles.

    The last axis of `errors` holds a square root of each one's covariance, with the
    real part along the vector.
    """
    across, mixed, along = _covariance(errors)
    # The noise has a variance of 1, so that across the vector is about its leverage.
    local = 1 + _COST * np.minimum(across, _MOST_LEVERAGE)
    factor = np.maximum(local, n / np.maximum(n - _COST * terms, 0.5))
    one, two = special.chdtri([1, 2], alpha)
    # However strong the signal, Wald's statistic is about twice the number of angles
    # behind it. So if a vector is long beside its error across, ask only for its sign.
    long = length**2 > two * factor * across
    clear = _exceeds(length, errors, np.where(long, one, two * factor))
    critical = one * factor
    return Band(
        length=length,
        unbiased=length / np.sqrt(factor),
        reach=np.sqrt(one * along),
        across=critical * across,
        mixed=critical * mixed,
        along=critical * along,
        clear=clear,
    )


def of_groups(
    length: FloatArray, errors: ComplexArray, leverages: FloatArray, alpha: float
) -> Band:
    """Bound vectors whose `errors` are each group's pull on them, on the last axis.

    A group that a sample lacks has an error of 0 and a leverage of NaN.
    """
    count = np.count_nonzero(~np.isnan(leverages), axis=-1)
    leverages = np.nan_to_num(leverages)
    if (alone := (leverages > _WHOLE).any(axis=-1, keepdims=True)).any():
        warn_validity(
            "`groups` are too few for an interval, so it is NaN: the model fits some "
            "group's mean exactly, as it does for a label that only one group has."
        )
        leverages = np.where(alone, np.nan, leverages)
    # As in the jackknife: a group's residual is small because the fit follows it.
    whole = errors * np.sqrt(1 - 1 / count)[..., None] / (1 - leverages)
    across, _, along = _covariance(whole)
    # The groups that decide a prediction are about 1 / their leverage in number.
    squares = np.abs(whole) ** 2
    df = np.minimum((across + along) / (squares * leverages).sum(-1), count - 1)
    clear = length**2 > 2 * special.fdtri(2, df, 1 - alpha) * across
    clear &= _exceeds(length, errors, special.chdtri(2, alpha))
    critical = special.fdtri(1, df, 1 - alpha)
    return Band(
        length=length,
        unbiased=length * np.sqrt(df / (df + 1)),
        reach=np.sqrt(critical * along),
        across=critical * across,
        mixed=0,
        along=critical * across,  # Student's t has allowed for the length already.
        clear=clear,
    )
