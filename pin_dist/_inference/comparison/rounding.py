"""Ties among angles, and the rounding that explains them.

Each column is one sample, with NaN and a weight of 0 where it has no angle.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from pin_dist._distributions.pin.likelihood import maximise
from pin_dist._inference.estimation.estimators import fit_vonmises
from pin_dist._numerics.circle import TAU, Samples, centre, wrap
from pin_dist._numerics.quadrature import unit_rule
from pin_dist._typing import BoolArray, FloatArray

#: Angles closer than this share of their sample's range are tied. Tuned: far above the
#: error of converting a unit, far below any step of rounding.
_TIED = 1e-9
#: Angles are rounded if `_ON_GRID` of their gaps are within `_SLACK` steps of a whole
#: number. Tuned: a fifth of gaps do so by chance, and the tests of grids that were
#: themselves rounded, or that do not divide the turn, show stricter values.
_ON_GRID, _SLACK = 0.8, 0.1
#: Quadrature nodes in a cell, and the end of the search for the fit. Tuned: the test of
#: the level with a million repeats shows bad ones.
_NODES, _MOST_STEPS, _SETTLED = 8, 50, 1e-9


class Tally(NamedTuple):
    """The distinct angles of each sample in ascending order, and their counts."""

    angles: FloatArray
    weights: FloatArray

    def take(self, which: Any) -> "Tally":
        """Return some of the samples, without the rows that none of them uses."""
        rows = np.count_nonzero(self.weights[:, which], axis=0).max(initial=1)
        return Tally(self.angles[:rows, which], self.weights[:rows, which])


def ascending(columns: FloatArray, weights: FloatArray | None) -> Tally:
    """Sort each column, with its weights."""
    if weights is None:
        angles = np.sort(columns, axis=0)
        return Tally(angles, np.asarray(~np.isnan(angles), float))
    order = np.argsort(columns, axis=0)
    return Tally(*(np.take_along_axis(each, order, 0) for each in (columns, weights)))


def tally(columns: FloatArray, weights: FloatArray | None) -> Tally:
    """Sort each column, and merge its ties."""
    angles, weights = ascending(columns, weights)
    gaps = np.diff(angles, axis=0, prepend=angles[:1])
    rows = np.cumsum(gaps > _TIED * (np.fmax.reduce(angles) - angles[0]), axis=0)
    row, column = np.nonzero(weights)
    place, shape = (rows[row, column], column), (rows.max(initial=0) + 1, rows.shape[1])
    merged = Tally(np.full(shape, np.nan), np.zeros(shape))
    merged.angles[place] = angles[row, column]
    np.add.at(merged.weights, place, weights[row, column])
    return merged


def find_step(sample: Tally) -> tuple[BoolArray, FloatArray]:
    """Return which samples have ties and lie on an even grid, and their steps."""
    tied = np.asarray((sample.weights > 1).any(axis=0) & sample.weights[1:].any(axis=0))
    gaps = np.diff(sample.angles[:, tied], axis=0)
    least = gaps <= (1 + 2 * _SLACK) * np.fmin.reduce(gaps, initial=np.inf)
    ratios = gaps * least.sum(axis=0) / gaps.sum(axis=0, where=least)
    step = np.full(gaps.shape[1], np.nan)
    for parts in 3, 2, 1:  # Few angles may leave no gap of one step. The widest wins.
        whole = np.rint(parts * ratios)
        near = np.count_nonzero(abs(parts * ratios - whole) <= _SLACK, axis=0)
        even = near >= _ON_GRID * np.count_nonzero(whole > 0, axis=0)
        step[even] = (np.nansum(gaps, axis=0) / np.nansum(whole, axis=0))[even]
    tied[tied] = found = ~np.isnan(step)
    return tied, step[found]


def cells(sample: Tally, step: FloatArray) -> tuple[Tally, FloatArray]:
    """Return the lower edges and widths of the occupied cells, within one turn."""
    first = sample.angles[0] - step / 2
    places = np.floor(np.mod(sample.angles - first, TAU) / step)
    low, weights = tally(step * places, sample.weights)
    return Tally(first + low, weights), np.fmin(step, TAU - low)


def fit(dist: Any, samples: Samples) -> tuple[FloatArray, FloatArray]:
    """Return the most likely concentration and mu of a von Mises or PIN `dist`."""
    return fit_vonmises(samples)[:2] if dist is stats.vonmises else maximise(samples)


def fit_cells(
    low: Tally, width: FloatArray, dist: Any
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the concentration, mu and resultant that fit the cells' counts best.

    Fitting the cells' centres would take the rounding for scatter. This is the EM
    algorithm: spread each count over its cell as the distribution has it, fit again,
    and repeat.
    """
    nodes, rule = (np.reshape(part, (-1, 1, 1)) for part in unit_rule(_NODES))
    angles = np.nan_to_num(low.angles) + width * nodes
    shares = np.broadcast_to(rule, angles.shape).copy()
    found = np.zeros((3, width.shape[1]))
    moving = np.arange(width.shape[1])
    for _ in range(_MOST_STEPS):
        points = angles[..., moving]
        weights = shares[..., moving] * low.weights[:, moving]
        flat = (-1, moving.size)
        samples = centre(points.reshape(flat), None, weights.reshape(flat))
        shape, mu = fit(dist, samples)
        log_density = dist.logpdf(wrap(points - mu), shape)
        shares[..., moving] = special.softmax(log_density + np.log(rule), axis=0)
        change = np.hypot(
            samples.resultant - found[2, moving],
            wrap(mu - found[1, moving]) * samples.resultant,
        )
        found[:, moving] = shape, mu, samples.resultant
        moving = moving[change > _SETTLED * samples.deficit]
        if moving.size == 0:
            break
    return found[0], found[1], found[2]
