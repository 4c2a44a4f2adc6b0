"""Intervals that need only the CSM and the number of angles."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import (
    as_count,
    as_fraction,
    as_probability,
    as_real,
    check_choice,
)
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._inference.angles import FEWEST, broadcast
from pin_dist._inference.coherence import log_odds
from pin_dist._inference.estimation.exact import exact_bounds
from pin_dist._inference.results import ConfidenceInterval
from pin_dist._numerics import bessel
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

SummaryMethod: TypeAlias = Literal["exact", "stephens"]
OfPin: TypeAlias = Literal["gamma", "snr", "rho", "csm"]
Strength: TypeAlias = Literal[OfPin, "kappa"]
SUMMARY_METHODS = get_args(SummaryMethod)

_STEPHENS_FROM_KAPPA = 2.0  # the range that the paper gives


def from_gamma(gamma: FloatArray, parameter: str) -> FloatArray:
    """Express gamma as another `Strength`."""
    if parameter in ("gamma", "snr"):
        return gamma if parameter == "gamma" else 2 * gamma
    rho, deficit = pin_moments.resultant(gamma)
    if parameter == "kappa":
        return bessel.inverse_ratio(rho, deficit)
    return rho if parameter == "rho" else rho * rho


def _stephens_kappa(
    value: FloatArray, rest: FloatArray, n: FloatArray, level: float
) -> FloatArray:
    """Solve 2 n (1 - R) = (1 / kappa + 3 / (8 kappa**2)) chi-square for each bound."""
    resultant = np.sqrt(value)
    least = float(bessel.ratio(_STEPHENS_FROM_KAPPA))
    if (resultant < least).any():
        warn_validity(
            f"Stephens' interval holds for kappa >= {_STEPHENS_FROM_KAPPA:g}, a CSM of "
            f"at least {least**2:.3f}; got a CSM of {value.min():.3g}. The default, "
            "`method='exact'`, holds for any CSM."
        )
    counts, where = np.unique(n, return_inverse=True)
    shape, tail = (counts - 1) / 2, (1 - level) / 2
    halves = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    a = n * rest / (1 + resultant) / (2 * np.array(halves)[:, where])
    with np.errstate(divide="ignore"):
        return np.asarray((1 + np.sqrt(1 + 3 * a)) / (4 * a))


def summary_bounds(
    value: FloatArray,
    rest: FloatArray,
    n: FloatArray,
    level: float,
    parameter: str,
    method: str,
) -> FloatArray:
    """Return the two rows of bounds, from 1-D arrays of the CSM, 1 - CSM and n."""
    if method == "exact":
        return from_gamma(exact_bounds(log_odds(value, rest), n, level), parameter)
    kappa = _stephens_kappa(value, rest, n, level)
    if parameter in ("gamma", "snr"):
        return from_gamma(kappa / 4, parameter)
    if parameter == "kappa":
        return kappa
    return bessel.ratio(kappa) ** (1 if parameter == "rho" else 2)


def csm_interval(
    csm: ArrayLike,
    n: ArrayLike,
    confidence_level: float = 0.95,
    *,
    parameter: Strength = "csm",
    method: SummaryMethod = "exact",
) -> ConfidenceInterval:
    """Return a confidence interval for the population's CSM, from a sample's.

    Parameters
    ----------
    csm : array_like
        Observed CSM, in [0, 1]. Square an ITC or a phase-locking value first.
    n : array_like of int
        The number of trials or segments behind it, at least 2. It broadcasts against
        `csm`, and NaN in either gives NaN.
    confidence_level : float, optional
        The share of such intervals that cover the truth.
    parameter : {"csm", "rho", "gamma", "snr", "kappa"}, optional
        What to bound. ``"rho"`` is the population's ITC, and ``"kappa"`` the
        concentration of the von Mises distribution with that ITC.
    method : {"exact", "stephens"}, optional
        ``"exact"`` inverts `csm_pin`, with equal tails. ``"stephens"`` is the paper's
        interval, from the von Mises distribution: take it for the kappa of von Mises
        angles.

    Returns
    -------
    low, high : float or ndarray
        The exact `low` is 0 unless the Rayleigh test rejects at the level of one tail,
        ``(1 - confidence_level) / 2``. For a CSM that is unusually small even for
        noise, `high` is 0 too.

    Warns
    -----
    ValidityWarning
        If ``"stephens"`` is used below its range, a CSM of 0.487.

    Notes
    -----
    The exact interval is Neyman's [1]_: its bounds are the strengths under which the
    observed CSM lies in one tail or the other. It takes any n up to 1e15, and a level
    up to 0.99999. The first interval for an n builds a table, which takes some
    milliseconds. Later ones near it reuse that table.

    Stephens' interval, as in [2]_, assumes von Mises angles and equates kappa with
    4 gamma. For PIN angles it is biased, and it misses more often the larger n is.

    References
    ----------
    .. [1] J. Neyman, "Outline of a theory of statistical estimation based on the
       classical theory of probability", Philosophical Transactions of the Royal Society
       A 236, 333-380, 1937.
    .. [2] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist import csm_interval
    >>> low, high = csm_interval([0.1, 0.3667, 0.9939], 12)
    >>> low.round(3), high.round(3)
    (array([0.   , 0.027, 0.981]), array([0.356, 0.646, 0.997]))
    """
    check_choice(parameter, "parameter", get_args(Strength))
    check_choice(method, "method", SUMMARY_METHODS)
    level = as_probability(confidence_level, "confidence_level")
    value, count = as_fraction(csm, "csm"), as_real(n, "n")
    as_count(count[~np.isnan(count)], "n", least=FEWEST)
    value, count = broadcast(csm=value, n=count)
    known = ~np.isnan(value + count)
    value, count = value[known], count[known]
    bounds = np.full((2, *known.shape), np.nan)
    bounds[:, known] = summary_bounds(value, 1 - value, count, level, parameter, method)
    return ConfidenceInterval(*bounds)
