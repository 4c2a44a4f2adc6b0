"""The density of the CSM under PIN, as a smooth multiple of that under von Mises.

The von Mises distribution with the same rho has the same kinks and the same powers at
the ends. The log of the ratio is therefore mild, and a density built on it cannot be
negative. See docs/mathematics.md, (3.11). `_lay_out` chooses where to invert and how to
join.

=================================  ====================================================
the density stands above the       a spline through values from `inversion`
inversion's noise
r = 1                              known: the integral of f**n over that of von Mises'
beyond the spline, on either side  the difference of the two distributions' rates
=================================  ====================================================
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import BSpline, make_interp_spline

from pin_dist._distributions.csm_pin import inversion
from pin_dist._distributions.csm_pin.rate import Rate
from pin_dist._distributions.csm_vm import direct
from pin_dist._distributions.pin import kernels as pin_kernels
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.vonmises_kernels import rate as vonmises_rate
from pin_dist._numerics import bessel
from pin_dist._numerics.circle import TAU, sin_versine
from pin_dist._numerics.quadrature import graded, panel_rule
from pin_dist._typing import FloatArray, IntArray

# All tuned: `test_cdf_and_sf` and the tests of the tails beside it show a bad one.
_KINKED_UP_TO = 20  # n whose kinks a spline must not cross,
_KINKED_BELOW = 9.0  # unless gamma is so large that they hold less than 1e-8
_STRETCH_POINTS = 48  # between two kinks
_POINTS = 100  # across the bulk, where there are no kinks
_BULK = 28.0  # the rate up to which the density is inverted
_CLEAR = 1e3  # how far a value must stand above its noise
_DEGREE = 7


def _between_kinks(deficit: FloatArray, n: int) -> tuple[IntArray, FloatArray]:
    """Return the stretch between kinks, and a place that smooths their roots."""
    gap = n * deficit
    stretch = np.minimum(gap // 2, (n - 1) // 2).astype(int)
    place = np.where(
        stretch == 0,
        np.arcsin(np.minimum(gap / 2, 1)),
        np.arccos(1 + 2 * stretch - gap),
    )
    return stretch, place


def _lay_out(n: int, gamma: float, low: float, high: float) -> tuple[FloatArray, Any]:
    """Return where to invert a bulk in which 1 - r runs from `low` to `high`.

    With it comes a map from 1 - r to the number of its spline and that one's variable.
    """
    if n > _KINKED_UP_TO or gamma >= _KINKED_BELOW:
        points = low + (high - low) * (np.arange(_POINTS) + 0.5) / _POINTS
        return points, lambda deficit: (np.zeros(deficit.size, int), deficit / high)
    share = np.arange(1, _STRETCH_POINTS + 1) / _STRETCH_POINTS
    later = np.arange(2, n, 2)[:, None] + 1 - np.cos(np.pi * (share - share[0] / 2))
    gaps = np.append(2 * np.sin(np.pi / 2 * share[:-1]), later)
    return gaps[gaps < n * high] / n, partial(_between_kinks, n=n)


def _log_ratio_at_one(n: int, gamma: float, kappa: float) -> float:
    """Compare the chances that all n angles coincide."""
    theta, weights = panel_rule(graded(0.5 / np.sqrt(n * (1 + kappa)), np.pi, 1.5), 12)
    own = n * pin_kernels.log_density(theta, gamma)
    other = -n * (kappa * sin_versine(theta)[1] + np.log(TAU * special.i0e(kappa)))
    return float(np.subtract(*special.logsumexp([own, other], b=weights, axis=1)))


class Density:
    """The log density of one distribution with n >= 3, as a function of r and 1 - r."""

    def __init__(self, n: int, gamma: float) -> None:
        rho, deficit = pin_moments.resultant(np.array([gamma]))
        self._n, self._gamma = n, gamma
        self._mean_deficit = float(deficit[0])
        self._kappa = float(bessel.inverse_ratio(rho, deficit)[0])
        self._rate = Rate(n, gamma, self._kappa)
        self._at_one = _log_ratio_at_one(n, gamma, self._kappa)

        points, self._locate = _lay_out(n, gamma, *self._bulk())
        self._splines, ends = self._interpolate(*self._invert(points))
        self._first, self._last = ends
        # What the rates leave unexplained, at r = 1 and at the splines' two ends.
        self._joints = np.append(0, ends)
        self._offsets = np.append(self._at_one, self._interpolated(ends))
        self._offsets -= self._rate_difference(self._joints)

    @property
    def seams(self) -> FloatArray:
        """The values of 1 - r in (0, 1) where the formula changes."""
        stairs = self._rate.stairs
        seams = np.append(self._joints, stairs[stairs > self._last])
        return np.asarray(seams[(seams > 0) & (seams < 1)])

    def _reference(self, r: FloatArray, deficit: FloatArray) -> FloatArray:
        return direct.log_density(r, deficit, self._n, self._kappa)

    def _rate_difference(self, deficit: FloatArray) -> FloatArray:
        deficit = np.maximum(deficit, self._rate.knots[0])
        other = self._n * vonmises_rate(1 - deficit, deficit, self._kappa)
        return np.asarray(other - self._rate(deficit))

    def _bulk(self) -> tuple[float, float]:
        """Return the range of 1 - r on which the rate is below `_BULK`."""
        mean, knots = self._mean_deficit, self._rate.knots
        ahead = np.append(knots[knots < mean], mean)[::-1]
        behind = mean + (1 - mean) * graded(1e-3 * mean, 1, 1.03)
        ends = []
        for side in ahead, behind:
            beyond = np.flatnonzero(self._rate(side) > _BULK)
            ends.append(side[beyond[0] if beyond.size else -1])
        return float(ends[0]), min(float(ends[1]), 1)

    def _interpolate(
        self, points: FloatArray, log_ratios: FloatArray
    ) -> tuple[dict[int, BSpline], FloatArray]:
        """Return a spline for each stretch, and the range of 1 - r that they serve."""
        stretch, place = self._locate(points)
        kept = np.bincount(stretch)[stretch] > _DEGREE
        splines = {
            j: make_interp_spline(
                place[stretch == j], log_ratios[stretch == j], _DEGREE
            )
            for j in set(stretch[kept].tolist())
        }
        first, before, last = points[kept][[0, -2, -1]]
        reaches_zero = 1 - last < last - before
        return splines, np.array([first, 1.0 if reaches_zero else last])

    def _interpolated(self, deficit: FloatArray) -> FloatArray:
        stretch, place = self._locate(deficit)
        stretch = np.minimum(stretch, max(self._splines))
        log_ratio = np.empty_like(deficit)
        for j, spline in self._splines.items():
            log_ratio[stretch == j] = spline(place[stretch == j])
        return log_ratio

    def _invert(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return those `points` where the log ratio can be trusted, and its values."""
        density, noise = inversion.density(self._n, self._gamma, points)
        peak = int(np.argmax(density / noise))
        unclear = np.flatnonzero(density < _CLEAR * noise)
        first = unclear[unclear < peak].max(initial=-1) + 1
        kept = slice(first, unclear[unclear > peak].min(initial=points.size))
        points = points[kept]
        log_ratios = np.log(density[kept]) - self._reference(1 - points, points)
        if self._n <= _KINKED_UP_TO and first == 0:
            return np.append(0, points), np.append(self._at_one, log_ratios)
        return points, log_ratios

    def __call__(self, r: FloatArray, deficit: FloatArray) -> FloatArray:
        """Return the log density of the CSM at r**2."""
        log_ratio = self._interpolated(np.clip(deficit, self._first, self._last))
        far = (deficit < self._first) | (deficit > self._last)
        if far.any():
            offset = np.interp(deficit[far], self._joints, self._offsets)
            log_ratio[far] = self._rate_difference(deficit[far]) + offset
        return np.asarray(self._reference(r, deficit) + log_ratio)
