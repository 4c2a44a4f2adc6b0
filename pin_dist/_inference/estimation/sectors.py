"""Angles that are the centres of sectors, whose width passes for scatter.

Rounding to sectors of width h adds h**2 / 12 to the variance (Sheppard's correction).
That is gamma h**2 / 3 of the variance of concentrated angles. For diffuse ones it
shortens rho by h**2 / 24, and gamma goes with the square of rho. The sum of the two
is taken for the share of gamma that is lost.
"""

import numpy as np

from pin_dist._inference.angles import Angles
from pin_dist._inference.comparison.rounding import find_step, tally
from pin_dist._inference.results import in_samples
from pin_dist._numerics.circle import TAU
from pin_dist._typing import BoolArray, FloatArray
from pin_dist._warnings import warn_validity

#: A loss matters if it passes these shares of gamma and of its standard error. Choices:
#: half a standard error takes the coverage of a 95% interval to 92%.
_OF_GAMMA, _OF_ERROR = 0.05, 0.5
#: Fewer distinct angles than `_MANY` often lie on some grid by chance. Theirs counts
#: only if the sectors in a turn are within `_WHOLE` of a whole number. Tuned: the tests
#: of rounded compass points, and of counts of arbitrary angles, show bad values.
_MANY, _WHOLE = 8, 0.01
#: Rows that rule most samples out before any search for a grid. Tuned for speed.
_FIRST_ROWS = 40


def _matters(width: FloatArray, gamma: FloatArray, error: FloatArray) -> BoolArray:
    """Tell where sectors of this width lower a finite gamma by enough to matter."""
    loss = gamma * (gamma / 3 + 1 / 12) * width**2
    return np.asarray(loss > np.fmax(_OF_GAMMA * gamma, _OF_ERROR * error))


def sector_widths(data: Angles, gamma: FloatArray, error: FloatArray) -> FloatArray:
    """Return the width of each sample's sectors if they bias `gamma`, or else 0."""
    gamma = np.where(gamma < np.inf, gamma, 0)  # equal angles show no width
    gaps = np.diff(np.sort(data.columns[:_FIRST_ROWS], axis=0), axis=0)
    widest = np.minimum.reduce(gaps, initial=np.pi, where=gaps > 0)
    suspects = np.flatnonzero(_matters(widest, gamma, error))
    widths = np.zeros_like(gamma)
    if suspects.size:
        columns = data.columns[:, suspects]
        # `find_step` asks for ties, and a count or a weight stands for them.
        repeats = None if data.weights is None else 2.0 * ~np.isnan(columns)
        distinct = tally(columns, repeats)
        on_grid, steps = find_step(distinct)
        many = np.count_nonzero(distinct.weights[:, on_grid], axis=0) >= _MANY
        in_a_turn = TAU / steps
        divides = np.abs(in_a_turn - np.rint(in_a_turn)) < _WHOLE
        widths[suspects[on_grid]] = np.where(many | divides, steps, 0)
        widths *= _matters(widths, gamma, error)
    return widths


def warn_of_sectors(widths: FloatArray) -> None:
    """Say that sectors bias the estimate, if any of `widths` is above 0."""
    if np.count_nonzero(widths):
        warn_validity(
            f"The angles look like the centres of {TAU / widths.max():.0f} sectors to "
            f"the turn{in_samples(widths > 0)}. A sector's width is then taken for "
            "scatter, so gamma and its intervals come out too low. Fit the sectors "
            "themselves: `pin.fit(scipy.stats.CensoredData(interval=sectors), "
            "weights=counts)`, with the two edges of each sector in a row of `sectors`."
        )
