"""Fisher information, and the large-sample errors of the estimates.

Each comes from an expectation that stays finite and positive from gamma = 0 to infinity
once it is scaled. With d = 2 sqrt(gamma) the length of the signal vector:

======  =======================================================================
along   (1 + d**2) times the information on d
across  the information on a shift of the signal vector at right angles to itself
cosine  (1 + d**2)**2 times the variance of cos(theta - mu)
======  =======================================================================
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_nonnegative
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.likelihood import slope_and_curvature
from pin_dist._inference.results import Result
from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.circle import sin_versine
from pin_dist._numerics.tables import UniformTable
from pin_dist._typing import FloatArray, Floats

_Integrand = Callable[[FloatArray, FloatArray], FloatArray]

#: The d in the middle of the tables. Tuned: the oracle's information shows a bad one.
_MIDDLE_SIGNAL = 3.0


def _curvature(theta: FloatArray, gamma: FloatArray) -> FloatArray:
    """Return the curvature of an angle's log-likelihood along its own direction."""
    return slope_and_curvature(2 * np.sqrt(gamma) * np.cos(theta))[1]


def _along(theta: FloatArray, gamma: FloatArray) -> FloatArray:
    curvature = _curvature(theta, gamma) * np.cos(theta) ** 2 + np.sin(theta) ** 2
    return np.asarray((1 + 4 * gamma) * curvature)


def _across(theta: FloatArray, gamma: FloatArray) -> FloatArray:
    curvature = _curvature(theta, gamma) * np.sin(theta) ** 2 + np.cos(theta) ** 2
    return np.asarray(curvature)


def _cosine(theta: FloatArray, gamma: FloatArray) -> FloatArray:
    offset = sin_versine(theta)[1] - pin_moments.resultant(gamma)[1]
    return ((1 + 4 * gamma) * offset) ** 2


@cache
def _table(integrand: _Integrand) -> UniformTable:
    def mean(u: FloatArray) -> FloatArray:
        d = _MIDDLE_SIGNAL * (1 - u) / np.maximum(u, np.finfo(float).eps)
        return pin_moments.average(integrand, d * d / 4, order=4)

    return UniformTable(mean, cells=48, degree=9)


def _mean(integrand: _Integrand, gamma: FloatArray) -> FloatArray:
    u = np.fmax(_MIDDLE_SIGNAL / (_MIDDLE_SIGNAL + 2 * np.sqrt(gamma)), 0)
    return blockwise(_table(integrand), np.asarray(u))


def gamma_deviation(gamma: FloatArray) -> FloatArray:
    """Return sqrt(n) times the standard error of the maximum likelihood gamma."""
    return np.sqrt(gamma) * np.sqrt((1 + 4 * gamma) / _mean(_along, gamma))


def mu_information(gamma: FloatArray) -> FloatArray:
    """Return the information on mu in one angle."""
    return 4 * gamma * _mean(_across, gamma)


def resultant_deviation(gamma: FloatArray) -> FloatArray:
    """Return sqrt(n) times the standard error of the mean resultant length."""
    return np.sqrt(_mean(_cosine, gamma)) / (1 + 4 * gamma)


@dataclass(frozen=True, eq=False, repr=False)
class FisherInformation(Result):
    """The information in one angle.

    Attributes
    ----------
    gamma, mu : float or ndarray
        On the concentration, and on the mean direction in radians.

    Examples
    --------
    >>> from pin_dist import fisher_information
    >>> print(fisher_information(1.0).mu.round(3))
    3.433
    """

    gamma: Floats
    mu: Floats


def fisher_information(gamma: ArrayLike) -> FisherInformation:
    """Return the Fisher information that one PIN angle holds on each parameter.

    The two parameters are orthogonal. In a large sample of n angles, the maximum
    likelihood estimate of each has the variance ``1 / (n * information)``.

    Parameters
    ----------
    gamma : array_like
        Concentration, at least 0.

    Returns
    -------
    FisherInformation
        With `gamma`, which goes from ``pi / (4 * gamma)`` to ``1 / (2 * gamma**2)`` as
        gamma grows, and `mu`, which goes from ``pi * gamma`` to ``4 * gamma``.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist import fisher_information
    >>> fisher_information(1.0)
    FisherInformation(gamma=0.402088, mu=3.43271)
    """
    gamma = as_nonnegative(gamma, "gamma")
    with np.errstate(divide="ignore", over="ignore"):
        on_gamma = gamma_deviation(gamma) ** -2
        return FisherInformation(on_gamma[()], mu_information(gamma)[()])
