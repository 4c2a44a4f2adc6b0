"""The likelihood maximised over one parameter, or over both.

Concentration is carried as d = 2 sqrt(gamma), in which the log-likelihood is nearly a
parabola. Samples are centred on their mean direction.
"""

from typing import Any

import numpy as np

from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.likelihood import (
    best_direction,
    log_likelihood,
    maximise,
    mu_score,
    polar,
)
from pin_dist._inference.angles import Angles
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import TAU, Samples, wrap
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray

#: At a fixed gamma, the likelihood has rival maxima in mu only if the sample is far
#: more scattered than that gamma implies. Two equal clusters are the worst case found:
#: they split the maximum when the resultant is below about 0.71 of rho(gamma). Tuned,
#: with a margin: too low a value picks the lower maximum of such clusters.
_ONE_PEAK = 0.75
_BLOCKS = 8  # of angles fitted in one call. Tuned for time, on benchmarks/models.py.


def peak(samples: Samples, *, turn: bool = True) -> tuple[FloatArray, ...]:
    """Return the maximum likelihood gamma and mu, and the log-likelihood there."""
    gamma, mu = maximise(samples, turn=turn)
    return gamma, mu, fitted_loglik(samples, gamma, mu)


def fitted_loglik(samples: Samples, gamma: FloatArray, mu: FloatArray) -> FloatArray:
    """Return the log-likelihood of a fit, which is infinite for equal angles."""
    finite = gamma < np.inf
    loglik = log_likelihood(samples, np.where(finite, gamma, 0), mu)
    return np.where(finite, loglik, np.inf)


def length(gamma: FloatArray) -> FloatArray:
    """Return d, or 0 for equal angles, whose d is infinite."""
    return 2 * np.sqrt(np.where(gamma < np.inf, gamma, 0))


def over_uniform(loglik: FloatArray, n: FloatArray) -> FloatArray:
    """Return twice the log of a likelihood's ratio to that of uniform angles."""
    return np.asarray(2 * (loglik + n * np.log(TAU)))


def best_turn(samples: Samples, d: FloatArray) -> FloatArray:
    """Return the most likely mu at each `d`, measured from the mean direction.

    Most samples have one maximum, which Newton's method finds in a tenth of the time
    of `best_direction`.
    """
    gamma, turn = d * d / 4, np.zeros_like(d)
    doubtful = samples.resultant < _ONE_PEAK * pin_moments.resultant(gamma)[0]
    plain = np.flatnonzero(~doubtful & (d > 0))
    if plain.size:
        turn[plain] = solve_increasing(
            mu_score, turn[plain], -np.pi / 2, np.pi / 2, plain, d[plain], samples
        )
    if doubtful.any():
        mu = best_direction(samples[doubtful], gamma[doubtful])
        turn[doubtful] = wrap(mu - samples.origin[doubtful])
    return turn


def profile(samples: Samples, d: FloatArray) -> tuple[FloatArray, ...]:
    """Return the log-likelihood at its best mu, its slope in `d`, and its curvature."""
    turn = best_turn(samples, d)
    along, across, h_along, h_mixed, h_across = polar(samples, None, d, turn)
    with np.errstate(divide="ignore", invalid="ignore"):
        via_mu = (d * h_mixed - across) ** 2 / (d * (d * h_across + along))
    loglik = log_likelihood(samples, d * d / 4, samples.origin + turn)
    return loglik, along, h_along - via_mu


def along_direction(data: Angles, mu: FloatArray, which: Any) -> FloatArray:
    """Fit the gamma of the columns `which` along `mu`.

    The rows of the result are the log-likelihood, its slope and negated curvature in
    mu, and n d**2, which is about the most that curvature can be.
    """
    result = np.empty((4, mu.size))
    for span in spans(mu.size, len(data.columns) // _BLOCKS):
        turned = data.centre(mu[span], which[span])
        gamma, _, loglik = peak(turned, turn=False)
        d = length(gamma)
        _, across, h_along, h_mixed, h_across = polar(turned, None, d, 0 * d)
        curvature = d * d * h_across - (d * h_mixed - across) ** 2 / h_along
        result[:, span] = loglik, d * across, curvature * (d > 0), turned.n * d * d
    return result
