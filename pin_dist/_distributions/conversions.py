"""Conversions between gamma, the mean resultant length, and von Mises' kappa."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import as_real, check_choice, everywhere
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.kernels import log_density
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.circle import TAU, sin_versine
from pin_dist._numerics.roots import CLOSE
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

_Method: TypeAlias = Literal["moment", "score"]
_METHODS = get_args(_Method)

# All derived. Outside this range of gamma, a conversion's leading term is exact.
_TINY, _HUGE = 1e-40, 1e20

_SMALL_DIVERGENCE = 0.01  # below it, the closed form has lost three digits
_CONCENTRATED = 100.0  # gamma beyond which the quadrature stays within a right angle


def _in_range(value: ArrayLike, name: str, rule: str, most: float) -> FloatArray:
    """Convert to doubles, with NaN and a warning for those outside [0, `most`].

    An error would end an optimiser's search at its first step out of the range.
    """
    array = as_real(value, name)
    outside = array < 0
    if most < np.inf:
        outside |= array > most
    if everywhere(~outside):
        return array
    first = array[outside].tolist()[0]
    warn_validity(f"`{name}` must {rule}; got {first!r}, for which the result is NaN.")
    return np.where(outside, np.nan, array)


def _concentration(value: ArrayLike, name: str) -> FloatArray:
    return _in_range(value, name, "be at least 0", np.inf)


def _invert(
    curve: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    target: FloatArray,
    guess: FloatArray,
) -> FloatArray:
    """Polish `guess` by Newton's method on a curve that is nearly straight in logs.

    `curve` returns its value and its slope in logs. The guess must be exact at both
    ends. Updating by a factor keeps the digits that a stored logarithm would lose.
    """

    def kernel(gamma: FloatArray, target: FloatArray) -> FloatArray:
        gamma, target = gamma.copy(), np.broadcast_to(target, gamma.shape)
        active = np.flatnonzero((gamma > _TINY) & (gamma < _HUGE))
        while active.size:
            value, slope = curve(gamma[active])
            step = np.log(target[active] / value) / slope
            gamma[active] *= np.exp(step)
            active = active[np.abs(step) > CLOSE]
        return gamma

    return blockwise(kernel, np.asarray(guess), np.asarray(target))


def guess_gamma(rho: FloatArray, deficit: FloatArray) -> FloatArray:
    """Return the gamma with resultant `rho` within 5%, and exactly at both ends."""
    square = rho * rho
    blend = 2 / np.pi + (1 / 4 - 2 / np.pi) * square * (1 - 0.28 * (1 - square))
    return square * blend / (deficit * (1 + rho))


def gamma_from_resultant(rho: FloatArray, deficit: FloatArray) -> FloatArray:
    """Invert rho(gamma), unchecked. Passing 1 - rho too keeps the digits of both."""

    def odds(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
        rho, deficit = pin_moments.resultant(gamma)
        return rho / deficit, pin_moments.resultant_elasticity(gamma) / deficit

    with np.errstate(divide="ignore"):
        return _invert(odds, rho / deficit, guess_gamma(rho, deficit))


def _score_kappa(gamma: FloatArray) -> FloatArray:
    """Return 2 rho / (1 - E cos 2 theta); the paper's quotient by sinh overflows."""
    with np.errstate(divide="ignore", over="ignore"):
        return 2 * pin_moments.resultant(gamma)[0] / special.exprel(-2 * gamma)


def _score_gamma(kappa: FloatArray) -> FloatArray:
    def curve(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
        slope = pin_moments.resultant_elasticity(gamma) + 1
        return _score_kappa(gamma), slope - 1 / special.exprel(2 * gamma)

    with np.errstate(divide="ignore", over="ignore"):
        return _invert(curve, kappa, kappa / np.hypot(4, TAU / kappa))


@overload
def gamma_to_rho(gamma: float) -> float: ...
@overload
def gamma_to_rho(gamma: ArrayLike) -> FloatArray: ...
def gamma_to_rho(gamma: ArrayLike) -> Any:
    """Return the mean resultant length of the PIN distribution.

    Parameters
    ----------
    gamma : array_like
        Concentration. The signal-to-noise ratio is ``2 * gamma``. A negative value
        gives NaN, with a `ValidityWarning`.

    Returns
    -------
    float or ndarray
        ``rho = E cos(theta - loc)``. Its square is the CSM of the population.

    Examples
    --------
    >>> from pin_dist import gamma_to_rho
    >>> gamma_to_rho([0, 1, 41.24]).round(4)
    array([0.    , 0.8443, 0.997 ])
    """
    return pin_moments.resultant(_concentration(gamma, "gamma"))[0][()]


@overload
def rho_to_gamma(rho: float) -> float: ...
@overload
def rho_to_gamma(rho: ArrayLike) -> FloatArray: ...
def rho_to_gamma(rho: ArrayLike) -> Any:
    """Return the PIN concentration gamma that gives a mean resultant length.

    Parameters
    ----------
    rho : array_like
        Mean resultant length (ITC or PLV). A value outside [0, 1] gives NaN, with a
        `ValidityWarning`.

    Returns
    -------
    float or ndarray
        The inverse of `gamma_to_rho`; infinite at ``rho = 1``.

    Examples
    --------
    >>> from pin_dist import rho_to_gamma
    >>> print(f"{rho_to_gamma(0.785):.3f}")
    0.718
    """
    rho = _in_range(rho, "rho", "lie in [0, 1]", 1)
    return gamma_from_resultant(rho, 1 - rho)[()]


@overload
def gamma_to_kappa(gamma: float, *, method: _Method = ...) -> float: ...
@overload
def gamma_to_kappa(gamma: ArrayLike, *, method: _Method = ...) -> FloatArray: ...
def gamma_to_kappa(gamma: ArrayLike, *, method: _Method = "moment") -> Any:
    """Return the kappa of the von Mises distribution that matches a PIN one.

    Parameters
    ----------
    gamma : array_like
        Concentration of the PIN distribution. A negative value gives NaN, with a
        `ValidityWarning`.
    method : {"moment", "score"}, optional
        ``"moment"``, the paper's Approx 1, gives both distributions the same mean
        resultant length. ``"score"``, its Approx 2, matches their scores.

    Returns
    -------
    float or ndarray
        kappa. By either method it tends to ``sqrt(2 * pi * gamma)`` for small gamma
        and to ``4 * gamma`` for large.

    Examples
    --------
    >>> from pin_dist import gamma_to_kappa
    >>> gamma_to_kappa([0.25, 1, 5]).round(4)
    array([ 1.3513,  3.5628, 19.4204])
    >>> gamma_to_kappa([0.25, 1, 5], method="score").round(4)
    array([ 1.4161,  3.9059, 19.479 ])
    """
    check_choice(method, "method", _METHODS)
    gamma = _concentration(gamma, "gamma")
    if method == "score":
        return _score_kappa(gamma)[()]
    return blockwise(bessel.inverse_ratio, *pin_moments.resultant(gamma))[()]


@overload
def kappa_to_gamma(kappa: float, *, method: _Method = ...) -> float: ...
@overload
def kappa_to_gamma(kappa: ArrayLike, *, method: _Method = ...) -> FloatArray: ...
def kappa_to_gamma(kappa: ArrayLike, *, method: _Method = "moment") -> Any:
    """Return the gamma of the PIN distribution that matches a von Mises one.

    To port a script, write ``pin_centered(kappa_to_gamma(kappa), loc)`` for
    ``scipy.stats.vonmises(kappa, loc)``.

    Parameters
    ----------
    kappa : array_like
        Concentration of the von Mises distribution. A negative value gives NaN, with a
        `ValidityWarning`.
    method : {"moment", "score"}, optional
        Whether the two distributions share their mean resultant length, or match in
        score.

    Returns
    -------
    float or ndarray
        The inverse of `gamma_to_kappa`.

    Examples
    --------
    >>> from pin_dist import kappa_to_gamma
    >>> print(f"{kappa_to_gamma(3.5628):.4f}")
    1.0000
    """
    check_choice(method, "method", _METHODS)
    kappa = _concentration(kappa, "kappa")
    if method == "score":
        return _score_gamma(kappa)[()]
    return gamma_from_resultant(bessel.ratio(kappa), bessel.ratio_deficit(kappa))[()]


def _log_ratio(theta: FloatArray, gamma: FloatArray, kappa: FloatArray) -> FloatArray:
    """Return log(PIN / von Mises) where they are close, from small terms alone."""
    versine = sin_versine(theta)[1]
    with np.errstate(all="ignore"):  # each form is used only where it is sound
        t = 2 * np.sqrt(gamma) * (1 - versine)
        t_mills = t * np.sqrt(np.pi / 2) * special.erfcx(-t / np.sqrt(2))
        diffuse = (np.log1p(t_mills) - kappa * (1 - versine)) + (
            bessel.log_i0(kappa) - 2 * gamma
        )
        i0_excess = polynomial.polyval(1 / kappa, bessel.hankel_series(0)[1:]) / kappa
        concentrated = (
            np.log1p(-versine)
            + np.log1p((4 * gamma - kappa) / kappa) / 2
            + np.log1p(i0_excess)
            + versine * (kappa - 4 * gamma + 2 * gamma * versine)
        )
    between = (
        log_density(theta, gamma) + kappa * versine + np.log(TAU * special.i0e(kappa))
    )
    regimes = [gamma < 1, gamma > _CONCENTRATED]
    return np.asarray(np.select(regimes, [diffuse, concentrated], between))


def _divergence_integrand(*args: FloatArray) -> FloatArray:
    """Return x - 1 + exp(-x) for the log ratio x: the same mean as x, but positive."""
    x = _log_ratio(*args)
    series = polynomial.polyval(-x, 1 / special.factorial(np.arange(2, 14)))
    return np.where(np.abs(x) < 0.2, x * x * series, x + np.expm1(-x))


@overload
def kl_to_vonmises(gamma: float, kappa: float) -> float: ...
@overload
def kl_to_vonmises(gamma: ArrayLike, kappa: ArrayLike) -> FloatArray: ...
def kl_to_vonmises(gamma: ArrayLike, kappa: ArrayLike) -> Any:
    """Return the Kullback-Leibler divergence of a von Mises distribution from PIN.

    Parameters
    ----------
    gamma, kappa : array_like
        The concentrations of two distributions with the same mean direction. A
        negative or infinite value gives NaN, with a `ValidityWarning`.

    Returns
    -------
    float or ndarray
        The mean of ``log(pin.pdf / vonmises.pdf)`` under the PIN distribution, in nats.
        It is least at ``kappa = gamma_to_kappa(gamma)``.

    Examples
    --------
    >>> from pin_dist import gamma_to_kappa, kl_to_vonmises
    >>> print(f"{kl_to_vonmises(0.75, gamma_to_kappa(0.75)):.4f}")
    0.0100
    """
    finite = "be finite and at least 0", sys.float_info.max
    gamma = _in_range(gamma, "gamma", *finite)
    kappa = _in_range(kappa, "kappa", *finite)
    entropy = pin_moments.entropy(np.nan_to_num(gamma))
    cross = kappa * pin_moments.resultant(gamma)[1] + np.log(TAU * special.i0e(kappa))
    divergence = np.asarray(cross - entropy)
    close = divergence < _SMALL_DIVERGENCE
    pairs = (np.broadcast_to(value, close.shape)[close] for value in (gamma, kappa))
    divergence[close] = pin_moments.average(_divergence_integrand, *pairs, order=8)
    return divergence[()]
