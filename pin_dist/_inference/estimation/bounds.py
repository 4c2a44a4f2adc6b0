"""Bounds on an estimate, from the CSM of its angles or from their likelihood."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pin_dist._inference.angles import Angles
from pin_dist._inference.coherence import coherence
from pin_dist._inference.detection.uniformity import bartlett_factor
from pin_dist._inference.estimation.intervals import from_gamma, summary_bounds
from pin_dist._inference.estimation.sectors import sector_widths, warn_of_sectors
from pin_dist._inference.profile import along_direction, over_uniform, peak, profile
from pin_dist._inference.results import in_samples
from pin_dist._numerics.circle import Samples, wrap
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._warnings import warn_validity

#: An estimate outside a narrower interval is no sign of a bad fit. Tuned: the test of
#: how rarely true PIN angles draw the warning shows too low a level.
_DOUBT_LEVEL = 0.95


def _warn_of_misfit(data: Angles, gamma: FloatArray, outside: BoolArray) -> None:
    """Name the likely reason why estimates lie `outside` their exact intervals."""
    # An estimate that is known to be off needs no comparison with its standard error.
    widths = sector_widths(data, gamma, np.zeros_like(gamma)) * outside
    warn_of_sectors(widths)
    if (unexplained := outside & (widths == 0)).any():
        warn_validity(
            f"The PIN distribution fits the angles badly{in_samples(unexplained)}: the "
            "estimate of gamma, from the likelihood, lies outside its exact interval, "
            "from the CSM. Look for outliers before you trust either. True PIN angles "
            "do this in about 1 sample in 1,000 at most."
        )


def from_csm(
    data: Angles, level: float, parameter: str, method: str, gamma: FloatArray | None
) -> FloatArray:
    """Return bounds from the CSM. Warn if exact ones exclude the estimate `gamma`."""
    summary = *coherence(data.columns, data.n, data.weights), data.n
    if method != "exact" or gamma is None:
        return summary_bounds(*summary, level, parameter, method)
    bounds = summary_bounds(*summary, level, "gamma", method)
    low, high = bounds
    if level < _DOUBT_LEVEL:
        low, high = summary_bounds(*summary, _DOUBT_LEVEL, "gamma", method)
    # With no signal, the bounds can both be 0 and so below any estimate.
    if (outside := (low > 0) & ((gamma < low) | (gamma > high))).any():
        _warn_of_misfit(data, gamma, outside)
    return from_gamma(bounds, parameter)


def _reach(
    curve: Callable[[FloatArray, IntArray], Any],
    cutoff: FloatArray,
    top: FloatArray,
    guess: FloatArray,
    ends: FloatArray,
) -> FloatArray:
    """Return the steps to each side at which -2 log lambda reaches `cutoff`.

    ``curve(step, which)`` starts with the log-likelihood and its slope, at a step from
    the `top`. Each step lies between 0 and its entry in the two rows of `ends`.
    """

    def equation(away: FloatArray, which: IntArray, side: FloatArray) -> Any:
        loglik, slope = curve(side * away, which)[:2]
        root = np.sqrt(2 * np.maximum(top[which] - loglik, 0))  # nearly straight
        with np.errstate(divide="ignore", invalid="ignore"):
            return root - np.sqrt(cutoff[which]), -side * slope / root

    steps, (row, which) = np.zeros_like(ends), np.nonzero(ends)
    side, most = np.sign(ends[row, which]), np.abs(ends[row, which])
    start = np.minimum(guess[which], most / 2)
    steps[row, which] = side * solve_increasing(equation, start, 0.0, most, which, side)
    return steps


def profile_gamma(samples: Samples, tail: float) -> FloatArray:
    """Return the two gammas at which -2 log lambda reaches chi-square's point."""
    gamma, _, top = peak(samples)
    cutoff = np.full_like(top, special.ndtri(tail) ** 2)
    best = 2 * np.sqrt(gamma)

    def curve(step: FloatArray, which: IntArray) -> Any:
        return profile(samples[which], best[which] + step)

    guess = np.sqrt(cutoff / samples.n) * (1 + best)
    ends = np.where(gamma < np.inf, [-best, 8 * guess], 0)
    reaches_zero = over_uniform(top, samples.n) <= cutoff
    ends[0, reaches_zero] = 0
    bounds = (best + _reach(curve, cutoff, top, guess, ends)) ** 2 / 4
    bounds[0, reaches_zero] = 0
    return np.asarray(bounds)


def profile_arc(data: Angles, mu: FloatArray, tail: float, method: str) -> FloatArray:
    """Return bounds on mu in radians from its estimate `mu`, whatever the estimator.

    The likelihood falls to that of the uniform distribution at right angles to the mean
    direction. Unless that fall is large enough, the arc is the whole circle.
    """
    samples, n = data.centre(), data.n
    cutoff = least = np.full_like(n, special.ndtri(tail) ** 2)
    if method == "student":
        sizes, where = np.unique(n, return_inverse=True)
        t = special.stdtrit(sizes - 1, tail)[where]
        cutoff = n * np.log1p(t * t / (n - 1))
        # A direction that points away from the data fits as the uniform distribution
        # does, so it is ruled out only where `uniformity_lrt` rejects.
        least = np.maximum(cutoff, -2 * np.log(2 * tail) * bartlett_factor(n))
    gamma, best, top = peak(samples)

    def curve(step: FloatArray, which: IntArray) -> FloatArray:
        return along_direction(data, best[which] + step, which)

    sides, whole = np.array([[-np.pi], [np.pi]]), over_uniform(top, n) <= least
    ends = (sides / 2 - wrap(best - samples.origin)) * (~whole & (gamma < np.inf))
    guess = np.sqrt(cutoff / (4 * n * np.where(whole, 1, gamma)))
    steps = _reach(curve, cutoff, top, guess, ends)
    return np.where(whole, sides, steps + wrap(best - mu))
