"""The likelihood maximised over one parameter, and the intervals that it gives.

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


def over_uniform(loglik: FloatArray, n: FloatArray) -> FloatArray:
    """Return twice the log of a likelihood's ratio to that of the uniform law."""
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
        d = 2 * np.sqrt(np.where(gamma < np.inf, gamma, 0))
        _, across, h_along, h_mixed, h_across = polar(turned, None, d, 0 * d)
        curvature = d * d * h_across - (d * h_mixed - across) ** 2 / h_along
        result[:, span] = loglik, d * across, curvature * (d > 0), turned.n * d * d
    return result


def _miss(
    drop: FloatArray, rate: FloatArray, cutoff: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Compare a fall in log-likelihood with `cutoff`, in roots to straighten it."""
    root = np.sqrt(2 * np.maximum(drop, 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return root - np.sqrt(cutoff), rate / root


def gamma_bounds(samples: Samples, cutoff: FloatArray) -> FloatArray:
    """Return the two gammas at which -2 log lambda reaches `cutoff`."""
    gamma, _, top = peak(samples)
    best = 2 * np.sqrt(gamma)

    def equation(d: FloatArray, which: Any, side: int) -> tuple[FloatArray, FloatArray]:
        loglik, slope, _ = profile(samples[which], d)
        miss, rate = _miss(top[which] - loglik, -slope, cutoff[which])
        return side * miss, side * rate

    def solve(which: Any, side: int, start: Any, low: Any, high: Any) -> FloatArray:
        bracket = start[which], low[which], high[which]
        return solve_increasing(equation, *bracket, which, side) ** 2 / 4

    finite = gamma < np.inf
    bounds = np.array([np.where(finite, 0, gamma), gamma])
    step = np.sqrt(cutoff / samples.n) * (1 + np.where(finite, best, 0))
    above = np.flatnonzero(finite)
    bounds[1, above] = solve(above, 1, best + step, best, best + 8 * step)
    below = np.flatnonzero(finite & (over_uniform(top, samples.n) > cutoff))
    start = np.maximum(best - step, best / 2)
    bounds[0, below] = solve(below, -1, start, np.zeros_like(best), best)
    return bounds


def mu_bounds(
    data: Angles, cutoff: FloatArray, least: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the best mu, and how far to each side -2 log lambda reaches `cutoff`.

    The likelihood falls to that of the uniform law at right angles to the mean
    direction. Unless that fall exceeds `least`, itself at least `cutoff`, the arc is
    the whole circle.
    """
    samples = data.centre()
    gamma, mu, top = peak(samples)

    def equation(
        away: FloatArray, which: Any, side: int
    ) -> tuple[FloatArray, FloatArray]:
        loglik, slope = along_direction(data, mu[which] + side * away, which)[:2]
        return _miss(top[which] - loglik, -side * slope, cutoff[which])

    bounds = np.outer([-np.pi, np.pi], gamma < np.inf)
    which = np.flatnonzero((gamma < np.inf) & (over_uniform(top, samples.n) > least))
    if which.size:
        lean = wrap(mu - samples.origin)[which]
        guess = np.sqrt(cutoff[which] / (samples.n[which] * 4 * gamma[which]))
        for row, side in enumerate((-1, 1)):
            end = np.pi / 2 - side * lean
            start = np.minimum(guess, end / 2)
            away = solve_increasing(equation, start, 0.0, end, which, side)
            bounds[row, which] = side * away
    return mu, bounds
