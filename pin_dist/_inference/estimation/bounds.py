"""Bounds on an estimate, from the CSM of its angles or from their likelihood."""

import numpy as np
from scipy import special

from pin_dist._checks import warn
from pin_dist._inference.angles import Angles
from pin_dist._inference.coherence import coherence
from pin_dist._inference.detection.uniformity import bartlett_factor
from pin_dist._inference.estimation.intervals import from_gamma, summary_bounds
from pin_dist._inference.profile import mu_bounds
from pin_dist._inference.results import in_samples
from pin_dist._numerics.circle import wrap
from pin_dist._typing import BoolArray, FloatArray

#: An estimate outside a narrower interval is no sign of a bad fit. Tuned: the test of
#: how rarely true PIN angles draw the warning shows too low a level.
_DOUBT_LEVEL = 0.95


def _outside(gamma: FloatArray, bounds: FloatArray) -> BoolArray:
    # With no signal, the bounds can both be 0 and so below any estimate.
    return np.asarray((bounds[0] > 0) & ((gamma < bounds[0]) | (gamma > bounds[1])))


def from_csm(
    data: Angles, level: float, parameter: str, method: str, gamma: FloatArray | None
) -> FloatArray:
    """Return bounds from the CSM. Warn if exact ones exclude the estimate `gamma`."""
    summary = *coherence(data.columns, data.n, data.weights), data.n
    if method != "exact" or gamma is None:
        return summary_bounds(*summary, level, parameter, method)
    bounds = summary_bounds(*summary, level, "gamma", method)
    outside = _outside(gamma, bounds)
    if level < _DOUBT_LEVEL and outside.any():
        wider = summary_bounds(*summary, _DOUBT_LEVEL, "gamma", method)
        outside = _outside(gamma, wider)
    if outside.any():
        warn(
            f"The PIN law fits the angles badly{in_samples(outside)}: the estimate of "
            "gamma, from the likelihood, lies outside its exact interval, from the "
            "CSM. Look for outliers before you trust either. True PIN angles do this "
            "in about 1 sample in 1,000 at most."
        )
    return from_gamma(bounds, parameter)


def chi2_cutoff(n: FloatArray, tail: float) -> FloatArray:
    """Return the large-sample value of -2 log lambda at each end of an interval."""
    return np.full_like(n, special.ndtri(tail) ** 2)


def profile_arc(data: Angles, mu: FloatArray, tail: float, method: str) -> FloatArray:
    """Return bounds on mu in radians from its estimate `mu`, whatever the estimator."""
    n = data.n
    cutoff = least = chi2_cutoff(n, tail)
    if method == "student":
        sizes, where = np.unique(n, return_inverse=True)
        t = special.stdtrit(sizes - 1, tail)[where]
        cutoff = n * np.log1p(t * t / (n - 1))
        # A direction that points away from the data fits as the uniform law does, so
        # it is ruled out only where `uniformity_lrt` rejects.
        least = np.maximum(cutoff, -2 * np.log(2 * tail) * bartlett_factor(n))
    best, bounds = mu_bounds(data, cutoff, least)
    return np.asarray(bounds + np.where(bounds[1] < np.pi, wrap(best - mu), 0))
