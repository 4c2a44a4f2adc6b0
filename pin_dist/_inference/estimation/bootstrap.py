"""Bootstrap intervals.

`scipy.stats.bootstrap` knows nothing of wrap-around, and gives NaN where a resample of
equal angles has an infinite gamma.
"""

from functools import partial

import numpy as np
from scipy import special

from pin_dist._inference.angles import Angles
from pin_dist._inference.estimation.estimators import fit
from pin_dist._inference.resampling import repeat
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import centre, wrap
from pin_dist._typing import FloatArray

_HELD = 2**18  # resampled estimates held at once; tuned, for memory alone


def _refit(
    data: Angles, span: slice, method: str, rng: np.random.Generator, size: int
) -> FloatArray:
    """Return gamma and mu of `size` resamples of each column in `span`."""
    columns, n = data.columns[:, span], data.n[span].repeat(size)
    if data.weights is None:
        packed = np.sort(columns, axis=0).repeat(size, axis=1)  # NaN comes last
        rows = (rng.random(packed.shape) * n).astype(np.intp)
        drawn = np.take_along_axis(packed, rows, axis=0)
        samples = centre(np.where(np.isnan(packed), np.nan, drawn))
    else:  # New counts. The last angle takes what rounding leaves, so must be present.
        order = np.argsort(data.weights[:, span], axis=0)
        columns, weights = (
            np.take_along_axis(each, order, 0).repeat(size, axis=1)
            for each in (columns, data.weights[:, span])
        )
        counts = rng.multinomial(n.astype(np.int64), (weights / n).T)
        samples = centre(columns, None, counts.T.astype(float, "C"))
    return np.reshape(fit(samples, method), (2, -1, size))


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
    rows = len(data.columns)
    z = special.ndtri(tail) * np.array([[1], [-1]])
    bounds = np.empty((2, gamma.size))
    for span in spans(gamma.size, max(count, rows), _HELD):
        refit = partial(_refit, data, span, method, rng)
        gammas, mus = repeat(refit, count, rows, gamma[span].size)
        if of_mu:
            bounds[:, span] = _quantiles(wrap(mus - mu[span, None]), special.ndtr(z))
        else:
            below = (gammas < gamma[span, None]).sum(axis=1)
            bias = special.ndtri((below + 0.5) / (count + 1))
            bounds[:, span] = _quantiles(gammas, special.ndtr(2 * bias + z))
    return bounds
