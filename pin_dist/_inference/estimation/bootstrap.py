"""Bootstrap intervals.

`scipy.stats.bootstrap` knows nothing of wrap-around, and gives NaN where a resample of
equal angles has an infinite gamma.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from pin_dist._inference.angles import Angles
from pin_dist._inference.estimation.estimators import fit
from pin_dist._inference.resampling import repeat
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import Samples, centre, wrap
from pin_dist._typing import FloatArray

_HELD = 2**18  # resampled estimates held at once; tuned, for memory alone


def _draw_angles(
    packed: FloatArray, n: FloatArray, rng: np.random.Generator, size: int
) -> Samples:
    """Return `size` resamples of each column, whose NaN come last."""
    rows = (rng.random((len(packed), n.size, size)) * n[:, None]).astype(np.intp)
    drawn = np.take_along_axis(packed[..., None], rows, axis=0)
    drawn[np.isnan(packed)] = np.nan
    return centre(drawn.reshape(len(packed), -1))


def _draw_counts(
    columns: FloatArray, weights: FloatArray, rng: np.random.Generator, size: int
) -> Samples:
    """Return `size` resamples of each column, as new counts of the same angles."""
    # The last angle takes whatever rounding leaves over, so it must be present.
    order = np.argsort(weights, axis=0)
    columns, weights = (np.take_along_axis(a, order, 0) for a in (columns, weights))
    n = weights.sum(axis=0)
    shares = np.repeat((weights / n).T, size, axis=0)
    drawn = rng.multinomial(np.repeat(n, size).astype(np.int64), shares)
    return centre(np.repeat(columns, size, axis=1), None, drawn.T.astype(float, "C"))


def _refit(draw: Callable[[int], Samples], method: str, size: int) -> FloatArray:
    """Return gamma and mu of `size` resamples of each column."""
    return np.reshape(fit(draw(size), method), (2, -1, size))


def _quantiles(draws: FloatArray, shares: FloatArray) -> FloatArray:
    """Return order statistics of each row: interpolation would fail at infinity."""
    count = draws.shape[1]
    ranks = np.clip(np.round(shares * (count + 1)).astype(np.intp) - 1, 0, count - 1)
    return np.asarray(np.sort(draws)[np.arange(len(draws)), ranks])


def bootstrap_bounds(
    data: Angles,
    method: str,
    of_mu: bool,
    tail: float,
    count: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Return percentiles of mu about its estimate, or bias-corrected ones of gamma."""
    gamma, mu = fit(data.centre(), method)
    n, rows = data.n, len(data.columns)
    z = special.ndtri(tail) * np.array([[1], [-1]])
    bounds = np.empty((2, gamma.size))
    for span in spans(gamma.size, max(count, rows), _HELD):
        columns = data.columns[:, span]
        if data.weights is None:
            draw = partial(_draw_angles, np.sort(columns, axis=0), n[span], rng)
        else:
            draw = partial(_draw_counts, columns, data.weights[:, span], rng)
        gammas, mus = repeat(partial(_refit, draw, method), count, rows, n[span].size)
        if of_mu:
            bounds[:, span] = _quantiles(wrap(mus - mu[span, None]), special.ndtr(z))
        else:
            below = (gammas < gamma[span, None]).sum(axis=1)
            bias = special.ndtri((below + 0.5) / (count + 1))
            bounds[:, span] = _quantiles(gammas, special.ndtr(2 * bias + z))
    return bounds
