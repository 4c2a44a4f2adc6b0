"""The power of the exact Rayleigh test, and the segments that a power needs."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import as_count, as_level, as_nonnegative, require
from pin_dist._distributions.csm_pin.law import (
    LARGEST_GAMMA,
    MOST_ANGLES,
    scattered_odds,
)
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._inference.angles import FEWEST, broadcast
from pin_dist._inference.laws import critical_log_odds
from pin_dist._inference.results import Counts
from pin_dist._numerics.blocks import groups
from pin_dist._typing import FloatArray, Floats

#: Derived: this leaves three digits of the miss rate, even at an error of 1e-9.
_MOST_POWER = 0.999999


def _power(gamma: FloatArray, n: FloatArray, alpha: FloatArray) -> FloatArray:
    """Return the upper tail of `csm_pin` at the critical value, for equal shapes."""
    power = np.where(gamma == 0, alpha, np.minimum(gamma, 1))  # 1 at the limit, or NaN
    live = (gamma > 0) & (gamma < LARGEST_GAMMA)
    gamma, n, alpha = gamma[live], n[live], alpha[live]
    odds = scattered_odds(critical_log_odds(n, alpha), n, gamma, upper=True)
    power[live] = np.maximum(special.expit(-odds), alpha)
    return np.asarray(power)


def detection_power(gamma: ArrayLike, n: ArrayLike, alpha: ArrayLike = 0.05) -> Floats:
    """Return the chance that the exact Rayleigh test detects a response.

    Parameters
    ----------
    gamma : array_like
        The response's concentration: half its signal-to-noise ratio in one segment.
    n : array_like of int
        The number of segments, from 2 to 100,000.
    alpha : array_like, optional
        The significance level.

    Returns
    -------
    float or ndarray
        The power, with the absolute accuracy of `csm_pin`. Each value takes about a
        millisecond.

    References
    ----------
    .. [1] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Annals of Mathematical Statistics 26, 233-246,
       1955. The exact test.
    .. [2] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience". The distribution of a response's
       phases.

    Examples
    --------
    >>> from pin_dist import detection_power
    >>> detection_power(0.25, [8, 12, 20]).round(2)
    array([0.54, 0.74, 0.94])
    """
    gammas, counts, levels = broadcast(
        gamma=as_nonnegative(gamma, "gamma"),
        n=as_count(n, "n", least=FEWEST, most=MOST_ANGLES),
        alpha=as_level(alpha, "alpha"),
    )
    return _power(gammas, counts, levels)[()]


def _fewest_segments(gamma: float, power: float, alpha: float) -> int:
    """Bisect below a number that is enough: a generous guess, or else the limit."""

    def enough(n: int) -> bool:
        return bool(_power(*np.c_[[gamma, n, alpha]]) >= power)

    # In large samples, 2 n CSM is a non-central chi-square.
    rho = pin_moments.resultant(np.asarray(gamma))[0]
    needed = special.chndtrinc(-2 * np.log(alpha), 2, 1 - power) / 2
    guess = FEWEST + int(np.fmin(needed, MOST_ANGLES * rho**2) / rho**2)
    for high in min(guess, MOST_ANGLES), MOST_ANGLES:
        if enough(high):
            return bisect_left(range(high), True, FEWEST, key=enough)
    raise ValueError(
        f"`gamma` must be large enough for {MOST_ANGLES:,} segments to reach a power "
        f"of {power:g} at alpha = {alpha:g}; got {gamma!r}."
    )


def required_segments(
    gamma: ArrayLike, power: ArrayLike = 0.8, alpha: ArrayLike = 0.05
) -> Counts:
    """Return the fewest segments with which the exact Rayleigh test reaches a power.

    Parameters
    ----------
    gamma : array_like
        The response's concentration: half its signal-to-noise ratio in one segment.
    power : array_like, optional
        The wanted chance of detection, at most 0.999999.
    alpha : array_like, optional
        The significance level.

    Returns
    -------
    int or ndarray
        The least n, from 2 on, for which `detection_power` is at least `power`.

    Raises
    ------
    ValueError
        If 100,000 segments are not enough.

    References
    ----------
    .. [1] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Annals of Mathematical Statistics 26, 233-246,
       1955. The exact test.
    .. [2] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience". The distribution of a response's
       phases.

    Examples
    --------
    >>> from pin_dist import required_segments
    >>> required_segments([0.05, 0.25, 1])
    array([63, 14,  5])
    """
    gammas, powers, levels = broadcast(
        gamma=as_nonnegative(gamma, "gamma"),
        power=as_level(power, "power"),
        alpha=as_level(alpha, "alpha"),
    )
    require(gammas > 0, "gamma", "be above 0", gammas)
    require(powers <= _MOST_POWER, "power", f"be at most {_MOST_POWER}", powers)
    capped = np.minimum(gammas, LARGEST_GAMMA)
    counts = np.empty(gammas.size, dtype=np.int64)
    for problem, which in groups(capped.ravel(), powers.ravel(), levels.ravel()):
        counts[which] = _fewest_segments(*problem)
    return counts.reshape(gammas.shape)[()]
