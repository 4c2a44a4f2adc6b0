"""The PIN likelihood and its maxima, on many samples at once, unchecked.

In the signal vector m, of length d = 2 sqrt(gamma) and direction mu, the log-likelihood
is strictly concave, so Newton's method finds its one maximum. Split m along an angle's
unit vector u and its normal v, as m = t u + h v. With k the mean of N(t, 1) cut off
below 0, and r = phi(t) / Phi(t), that angle adds

    u / k - h v                          to the gradient, and
    (1 - r k) / k**2 u u' + v v'         to the negated Hessian.

Measured from the mean direction, no term cancels however large gamma is. The textbook
gradient subtracts n m from a sum of nearly the same size.
"""

from typing import Any

import numpy as np

from pin_dist._checks import everywhere
from pin_dist._distributions.conversions import guess_gamma
from pin_dist._numerics import mills
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import TAU, Samples, dot, wrap
from pin_dist._numerics.roots import solve_increasing
from pin_dist._typing import FloatArray

_MOST_STEPS = 200  # a guard against an endless loop; a fit takes about five
#: In standard deviations. Derived: it leaves an error of a quarter of its square.
_LAST_STEP = 3e-8
_CANCELS = -1e4  # derived: the curvature is 1 below this t, to the digits it has left
#: Where the slope is probed for maxima in mu at a fixed gamma. Tuned: too few miss one
#: in the tests of fits with a fixed gamma.
_DIRECTIONS = 48


def split(
    sin: FloatArray, cos: FloatArray, a: Any, b: Any
) -> tuple[FloatArray, FloatArray]:
    """Return t and h for the signal vector (a, b)."""
    return a * cos + b * sin, b * cos - a * sin


def log_terms(t: FloatArray, h: FloatArray) -> FloatArray:
    """Return the log of each angle's density over the uniform one."""
    return np.asarray(np.log(mills.ray_mass(t)) - (h * h + np.minimum(t, 0) ** 2) / 2)


def log_likelihood(samples: Samples, gamma: Any, mu: Any) -> FloatArray:
    """Return each sample's log-likelihood, for a finite `gamma` and `mu`, not NaN."""
    d, turn = 2 * np.sqrt(gamma), mu - samples.origin
    a, b = d * np.cos(turn), d * np.sin(turn)
    total = -samples.n * np.log(TAU)
    for columns in spans(a.size, len(samples.sin)):
        for rows in spans(len(samples.sin)):
            block = rows, columns
            t, h = split(samples.sin[block], samples.cos[block], a[columns], b[columns])
            total[columns] += samples.weigh(log_terms(t, h), block).sum(axis=0)
    return np.asarray(total)


def slope_and_curvature(t: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the slope and negated curvature of one angle's term, along its own u."""
    mean = mills.truncated_mean(t)
    slope = 1 / mean
    curvature = slope * (slope - (mean - t))
    curvature[t < _CANCELS] = 1
    return slope, curvature


def _derivatives(samples: Samples, a: Any, b: Any) -> tuple[Any, ...]:
    """Return the gradient and negated Hessian at the signal vector (a, b)."""
    ga = gb = aa = ab = bb = cc = cs = ss = 0.0
    for rows in spans(len(samples.sin)):
        c, s = samples.cos[rows], samples.sin[rows]
        slope, curvature = slope_and_curvature(a * c + b * s)
        slope, curvature = samples.weigh(slope, rows), samples.weigh(curvature, rows)
        weighted = curvature * c
        ga, gb = ga + dot(slope, c), gb + dot(slope, s)
        aa, ab = aa + dot(weighted, c), ab + dot(weighted, s)
        bb = bb + dot(curvature * s, s)
        # The sum of u u' is that of v v' turned by a right angle.
        wc, ws = samples.weigh(c, rows), samples.weigh(s, rows)
        cc, cs, ss = cc + dot(wc, c), cs + dot(wc, s), ss + dot(ws, s)
    return ga - a * ss + b * cs, gb + a * cs - b * cc, aa + ss, ab - cs, bb + cc


def polar(samples: Samples, which: Any, d: Any, turn: Any) -> tuple[FloatArray, ...]:
    """Return the gradient and negated Hessian, along and across a signal vector.

    There is one vector, of length `d` at the angle `turn`, for each of the columns
    `which`, or for every column.
    """
    sin, cos, sums = np.sin(turn), np.cos(turn), np.empty((5, d.size))
    for span in spans(d.size, len(samples.sin)):
        part = samples[span if which is None else which[span]]
        signal = d[span] * cos[span], d[span] * sin[span]
        sums[:, span] = _derivatives(part, *signal)
    ga, gb, aa, ab, bb = sums
    return (
        cos * ga + sin * gb,
        cos * gb - sin * ga,
        cos * cos * aa + 2 * sin * cos * ab + sin * sin * bb,
        sin * cos * (bb - aa) + (cos * cos - sin * sin) * ab,
        sin * sin * aa - 2 * sin * cos * ab + cos * cos * bb,
    )


def newton(samples: Samples, *, turn: bool) -> tuple[Any, Any]:
    """Return gamma and mu for samples whose resultant lies strictly between 0 and 1."""
    a: Any = 2 * np.sqrt(guess_gamma(samples.resultant, samples.deficit))
    b = 0 * a
    for _ in range(_MOST_STEPS):
        ga, gb, aa, ab, bb = _derivatives(samples, a, b)
        if turn:
            determinant = aa * bb - ab * ab
            da = (bb * ga - ab * gb) / determinant
            db = (aa * gb - ab * ga) / determinant
        else:
            da, db = ga / aa, 0
        square = abs(da * ga + db * gb) / samples.n  # of the step, in deviations
        damping = (1 + square * square) ** -0.25
        a, b = a + da * damping, b + db * damping
        if everywhere(square <= _LAST_STEP**2):
            return (a * a + b * b) / 4, wrap(samples.origin + np.arctan2(b, a))
    raise RuntimeError("The PIN likelihood's maximum was not reached.")


def maximise(samples: Samples, *, turn: bool = True) -> tuple[FloatArray, FloatArray]:
    """Return each sample's maximum likelihood gamma and mu.

    With ``turn=False`` mu stays at the samples' origin: the hybrid estimate if that is
    the mean direction. Equal angles give an infinite gamma, an empty sample NaN.
    """
    ends = [samples.deficit == 0, samples.resultant <= 0]
    gamma, mu = np.select(ends, [np.inf, 0], np.nan), samples.origin.copy()
    regular = np.flatnonzero((samples.deficit > 0) & (samples.resultant > 0))
    for span in spans(regular.size, len(samples.sin)):
        which = regular[span] if regular.size < gamma.size else span
        gamma[which], mu[which] = newton(samples[which], turn=turn)
    return gamma, mu


def mu_score(turn: Any, which: Any, d: Any, samples: Samples) -> tuple[Any, Any]:
    """Return minus the slope of the log-likelihood in mu, scaled, and its own slope."""
    along, across, _, _, h_across = polar(samples, which, d, turn)
    return -across / samples.n[which], (d * h_across + along) / samples.n[which]


def best_direction(samples: Samples, gamma: Any) -> FloatArray:
    """Return each sample's maximum likelihood mu for a given finite `gamma`.

    On a circle of signal vectors the likelihood can have several maxima, so every one
    is found and the highest kept. No sample may be empty.
    """
    count = samples.n.size
    d = np.broadcast_to(2 * np.sqrt(gamma), count)
    columns = np.flatnonzero(d > 0)
    grid = TAU * ((np.arange(_DIRECTIONS + 1) + 0.5) / _DIRECTIONS - 0.5)
    probes = np.repeat(columns, _DIRECTIONS)
    slopes = mu_score(np.tile(grid[:-1], columns.size), probes, d[probes], samples)[0]
    rising = slopes.reshape(-1, _DIRECTIONS) <= 0
    row, cell = np.nonzero(rising & ~np.roll(rising, -1, axis=1))

    mu = samples.origin.copy()
    if row.size:
        column, low, high = columns[row], grid[cell], grid[cell + 1]
        peaks = samples.origin[column] + solve_increasing(
            mu_score, (low + high) / 2, low, high, column, d[column], samples
        )
        logliks = log_likelihood(samples[column], d[column] ** 2 / 4, peaks)
        order = np.lexsort([-logliks, column])
        winners, first = np.unique(column[order], return_index=True)
        mu[winners] = peaks[order[first]]
    return np.asarray(wrap(mu))
