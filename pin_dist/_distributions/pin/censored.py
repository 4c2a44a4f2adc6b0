"""The PIN fit to angles of which some are known only to lie on an arc.

An interval is an arc, in any turn. A one-sided bound runs to the end of the cdf's turn:
to -pi or pi for `pin`, and to the point opposite the mode for `pin_centered`. The
latter arcs change with the mode, which must stay within half a turn of each bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from pin_dist._checks import require
from pin_dist._distributions.base.law import Law
from pin_dist._numerics.circle import TAU, wrap
from pin_dist._typing import FloatArray

#: Starting points in mu at a fixed gamma. Tuned: too few miss the highest maximum in
#: the tests of censored fits.
_DIRECTIONS = 24
#: In radians. Derived: the rounding of a sector's edge, a few turns from 0.
_TOUCHING = 1e-13


@dataclass(frozen=True)
class CensoredSample:
    """Exact angles and arcs, in radians.

    Attributes
    ----------
    exact : ndarray
        The angles that are known exactly.
    start, length, weights : ndarray
        Where each arc begins, its length, and how much it counts.
    side : ndarray
        1 for an arc that runs from a bound up to the point opposite the mode, -1 for
        one that runs down to it, and 0 for an arc with two fixed ends.
    bounds : ndarray
        The fixed end of each arc whose `side` is not 0. For such an arc, `start` and
        `length` describe the modes that lie on it.
    """

    exact: FloatArray
    start: FloatArray
    length: FloatArray
    weights: FloatArray
    side: FloatArray
    bounds: FloatArray

    def rough(self) -> tuple[FloatArray, FloatArray]:
        """Return angles and weights in which two points stand in for each arc."""
        inner = [self.start + share * self.length for share in (0.25, 0.75)]
        weights = [np.ones_like(self.exact), self.weights, self.weights]
        return np.concatenate([self.exact, *inner]), np.concatenate(weights)

    def common_direction(self, mu: float | None) -> float | None:
        """Return a direction on every arc and angle, if any: `mu`, unless it is None.

        A spike there explains all the data, so gamma has no upper limit.
        """
        start = np.append(self.exact, self.start)
        length = np.append(np.zeros_like(self.exact), self.length)
        begin = np.mod(start - _TOUCHING - (mu or 0.0), TAU)
        end = begin + length + 2 * _TOUCHING
        wraps = end >= TAU
        if mu is not None:
            return mu if wraps.all() else None
        # Going round from 0, an arc that wraps is open at first.
        edges = np.append(begin, end - TAU * wraps)
        order = np.argsort(edges, kind="stable")
        depth = wraps.sum() + np.cumsum(np.where(order < start.size, 1, -1))
        deepest = depth.argmax()
        if depth[deepest] < start.size:
            return None
        first, last = edges[order.take([deepest, deepest + 1], mode="wrap")]
        middle = first + np.mod(last - first, TAU) / 2
        return self.in_own_turn(self.exact[0] if self.exact.size else middle)

    def in_own_turn(self, mu: float) -> float:
        """Move a direction by whole turns, to the one-sided bounds or else to 0."""
        if self.bounds.size == 0:
            return float(wrap(mu))
        middle = (self.bounds.min() + self.bounds.max()) / 2
        return float(mu - TAU * np.rint((mu - middle) / TAU))

    def cost(self, law: Law, gamma: float, mu: float) -> float:
        """Return minus the mean log-likelihood, computed with `pin` as `law`."""
        start, length = self.start, self.length
        if self.bounds.size:
            if np.abs(self.bounds - mu).max() >= np.pi:
                return np.inf
            start, length, moving = start.copy(), length.copy(), self.side != 0
            start[moving] = np.where(self.side[moving] > 0, self.bounds, mu - np.pi)
            length[moving] = np.pi - self.side[moving] * (self.bounds - mu)
        # Each arc is moved to start at the cut.
        total = self.weights @ law.logcdf(length - np.pi, gamma, mu - start - np.pi)
        if self.exact.size:
            total += np.sum(law.logpdf(self.exact, gamma, mu))
        return -float(total / (self.exact.size + self.weights.sum()))


def read_arcs(
    exact: FloatArray,
    censored: FloatArray,
    weights: FloatArray | None,
    mu: float | None,
    centred: bool,
) -> CensoredSample:
    """Check the (low, high) rows of `censored`, for `pin_centered` if `centred`."""
    side = np.isinf(censored) @ np.array([-1.0, 1.0])
    bounds = censored[side != 0][np.isfinite(censored[side != 0])]
    if centred and bounds.size:
        ends = bounds.max() - np.pi, bounds.min() + np.pi  # of the possible modes
        middle = np.mean(ends) if mu is None else mu
        rule = "have one-sided bounds within half a turn of one `loc`"
        require(np.abs(bounds - middle) < np.pi, "data", rule, bounds)
    else:
        rule = (
            "have one-sided bounds inside (-pi, pi) radians (give others as intervals)"
        )
        require(np.abs(bounds) < np.pi, "data", rule, bounds)
        ends, side, bounds = (-np.pi, np.pi), np.zeros_like(side), bounds[:0]
    low, high = np.where(np.isinf(censored), ends, censored).T
    rule = "have intervals of at most one turn"
    require(high - low <= TAU + _TOUCHING, "data", rule, high - low)
    each = np.ones_like(low) if weights is None else weights
    return CensoredSample(exact, low, np.clip(high - low, 0, TAU), each, side, bounds)


def maximise(
    law: Law,
    sample: CensoredSample,
    guess: tuple[float, float],
    gamma: float | None,
    mu: float | None,
) -> tuple[float, float]:
    """Return the most likely gamma and mu. One that is not None is held."""
    gamma0 = guess[0]
    mu0 = sample.in_own_turn(guess[1]) if mu is None else mu
    if mu is None and (gamma is not None or sample.bounds.size):
        around = mu0 + TAU * np.arange(_DIRECTIONS) / _DIRECTIONS
        starts = [sample.in_own_turn(each) for each in around]
        if sample.bounds.size:  # the one mode that is always possible
            starts.append((sample.bounds.min() + sample.bounds.max()) / 2)
        mu0 = min(starts, key=lambda each: sample.cost(law, gamma0, each))
    unit = 1 + 2 * np.sqrt(gamma0)

    def unpack(x: FloatArray) -> tuple[float, float]:
        """Read steps, in rough deviations, along and across the first signal vector."""
        if gamma is not None:
            return gamma, mu0 + x[0] / unit
        along = 2 * np.sqrt(gamma0) + unit * x[0]
        if mu is not None:
            return along**2 / 4, mu
        return (along**2 + x[1] ** 2) / 4, mu0 + np.arctan2(x[1], along)

    def objective(x: Any) -> float:
        return sample.cost(law, *unpack(x))

    free = (gamma is None) + (mu is None)
    simplex = np.vstack([np.zeros(free), 0.2 * np.eye(free)])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "maxfev": 2000}
    found = optimize.minimize(
        objective, simplex[0], method="Nelder-Mead", options=options
    )
    if not found.success:
        raise RuntimeError(f"The censored fit did not converge: {found.message}")
    best = unpack(found.x)
    rounded = found.fun + 4 * np.spacing(found.fun)
    if gamma is None and sample.cost(law, 0.0, best[1]) <= rounded:
        return 0.0, best[1]
    return best
