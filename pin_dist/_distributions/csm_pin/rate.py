"""How fast the density of the CSM under PIN falls, far from its bulk.

To leading order that is Cramer's rate for the mean of cos(theta). At high concentration
the cheapest way to shorten the resultant is to send an angle to the far side, which
costs 2 gamma and shortens it by up to 2. Cramer's rate lets a fraction of an angle do
so, and would be too low by a factor of up to 4. The `_staircase` restores whole angles.
See docs/mathematics.md, (3.12).
"""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from pin_dist._distributions.pin import kernels as pin_kernels
from pin_dist._numerics.circle import sin_versine
from pin_dist._numerics.quadrature import graded, panel_rule
from pin_dist._typing import FloatArray

# All tuned: `test_logs_beyond_are_of_the_right_size` and the test of monotone logs
# beside it show a bad one.
_TILT_RATIO = 1.04  # between neighbouring tilts
_SHARPEST = 1e4  # the largest tilt towards the mode, in units of 1 + kappa
_STAIRS = 4  # later ones are small against the rate itself
_FLATTENING = 1.5  # how soon a stair's cost gives way to that of a whole flip


def _cramer(n: int, gamma: float, kappa: float) -> CubicHermiteSpline:
    """Return the rate as a function of 1 - r, traced by tilting with exp(tilt vers)."""
    # Tuned: the tilts start within a deviation of the mean, and end past r = 0.
    unit = 1 + kappa
    least = 0.3 * unit / np.sqrt(n + 100)
    tilts = np.append(
        -graded(least, _SHARPEST * unit, _TILT_RATIO**2)[:0:-1],
        graded(least, 1 + gamma + 2 * np.sqrt(gamma) + gamma / 10, _TILT_RATIO),
    )
    front = graded(0.5 / np.sqrt(_SHARPEST * unit), np.pi / 2)
    back = graded(max(0.5 / np.sqrt(unit), 1e-3), np.pi / 2)
    theta, weights = panel_rule(np.append(front, np.pi - back[-2::-1]), 10)
    versine = sin_versine(theta)[1]
    logs = pin_kernels.log_density(theta, gamma) + np.log(2 * weights)
    logs = logs + tilts[:, None] * versine
    top = logs.max(axis=1)
    mass = np.exp(np.maximum(logs - top[:, None], -700))
    total = mass.sum(axis=1)
    deficit = mass @ versine / total
    rate = tilts * deficit - top - np.log(total)
    distinct = np.append(
        True, deficit[1:] > np.maximum.accumulate(deficit)[:-1] * 1.000001
    )
    return CubicHermiteSpline(deficit[distinct], rate[distinct], tilts[distinct])


class Rate:
    """Minus the log density of one distribution, up to terms that vary slowly."""

    def __init__(self, n: int, gamma: float, kappa: float) -> None:
        self._n, self._gamma = n, gamma
        self._spline = _cramer(n, gamma, kappa)
        # What the angles that stay near the mode take from R, in the far tail.
        self._core = (n - 1) / (6 * gamma)
        #: Values of 1 - r where the rate is known.
        self.knots: FloatArray = self._spline.x
        #: Values of 1 - r where one more angle leaves the mode.
        self.stairs: FloatArray = (self._core + 2 * np.arange(_STAIRS + 1)) / n

    def _staircase(self, deficit: FloatArray) -> FloatArray:
        """Return the cost of taking x from R with less than one whole flip.

        Its ends are derived: it starts as 3 gamma x, which makes the total the
        chi-square distribution's 4 gamma x, and returns to 0 at x = 2. The curve
        between is tuned. The spread of the other angles rounds it off.
        """
        x = np.mod(np.clip(self._n * deficit - self._core, 0, 2 * _STAIRS), 2)
        rounded = x - self._core * np.log1p(x / self._core)
        return np.asarray(
            3 * self._gamma * rounded * (2 - x) / (2 + _FLATTENING * x * x)
        )

    def __call__(self, deficit: FloatArray) -> FloatArray:
        """Evaluate at r = 1 - `deficit`, which must be at least the first knot."""
        return np.asarray(self._n * self._spline(deficit) + self._staircase(deficit))
