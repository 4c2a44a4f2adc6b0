"""The boundary that a walk of uniform unit steps crosses with given chances.

The walk's distance R from its start is a Markov chain. Its distribution is carried
forward as the masses of cells, and at each look the allowed tail is cut off. Every term
is positive, so small tails keep their relative accuracy. See docs/mathematics.md,
section 6.

Steps            Cells                                     Transitions
to `_GRADED_TO`  narrowing towards R = n, new at each n    a full matrix for each step
after that       all `_WIDTH` wide                         one band matrix
"""

import math

import numpy as np
from scipy.linalg import blas

from pin_dist._typing import FloatArray, IntArray

# The grid is tuned: `stopping_level` in benchmarks/calibration_coefficients.py shows
# the error of the level.

#: A step spans about `_BAND` cells. The fraction is derived: with it, rounding to a
#: cell's centre leaves the variance of a step as it is, (6.3). With none, a level of
#: 1e-4 would be 0.6% off.
_BAND = 50
_WIDTH = 1 / 50.1698

#: A short walk's tail is a power of n - R, which equal cells cannot follow. So within
#: `_KNEE` of n the edges crowd as a `_POWER`, until rounding stops them at `_TIP`.
_GRADED_TO = 16
_KNEE = 2
_POWER = 6
_TIP = 1e-12

#: The cells end where the chance to get so far is about this share of the level.
_NEGLIGIBLE = 1e-7


def _transitions(start: FloatArray, edges: FloatArray) -> FloatArray:
    """Return the chance of one step from each `start` into each cell: (6.2)."""
    start = start[:, None]
    cosine = (edges**2 - start**2 - 1) / (2 * start)
    beyond = np.where(cosine < 0, np.pi, 0)
    np.arccos(cosine, out=beyond, where=np.abs(cosine) < 1)
    return np.diff(beyond) / -np.pi


def _graded_edges(n: int) -> FloatArray:
    """Return cells from 0 to `n`, which narrow towards `n`."""
    equal = np.arange(0, n - _KNEE, _WIDTH)
    depth = _KNEE * np.linspace(1, 0, _POWER * _KNEE * _BAND) ** _POWER
    return np.concatenate([equal, n - depth[depth > _TIP], [n]])


def _band(cells: int) -> FloatArray:
    """Return the transitions between equal cells, in the band storage of BLAS."""
    index = np.arange(cells)
    reached = index[:, None] + np.arange(-_BAND, _BAND + 2)
    return _transitions(_WIDTH * (index + 0.5), _WIDTH * np.maximum(reached, 0)).T


def _cut(
    mass: FloatArray, edges: FloatArray, allowed: float
) -> tuple[FloatArray, float, float]:
    """Return the masses less an upper tail, where it begins, and its mass: (6.4)."""
    tails = np.cumsum(mass[::-1])
    whole = min(int(tails.searchsorted(allowed)), mass.size - 1)
    if not whole:  # finer than the last cell: leave it for a later look
        return mass, edges[mass.size], 0.0
    last = mass.size - 1 - whole
    kept = max(tails[whole] - allowed, 0)
    length = edges[last] + (edges[last + 1] - edges[last]) * kept / mass[last]
    return np.append(mass[:last], kept), length, allowed


def critical_lengths(looks: IntArray, spent: FloatArray) -> FloatArray:
    """Return the R at each look such that the walk has passed one with chance `spent`.

    Both arguments increase, and the first look is at two steps or more.
    """
    most = int(looks[-1])
    reach = math.sqrt(-most * math.log(_NEGLIGIBLE * spent[-1]))
    cells = math.ceil(max(reach, _GRADED_TO + 2) / _WIDTH)
    band, equal_edges = _band(cells), _WIDTH * np.arange(cells + 1)
    due = dict(zip(looks.tolist(), spent.tolist(), strict=True))

    mass: FloatArray = np.ones(1)  # after one step, in a cell of no width
    edges: FloatArray = np.ones(2)
    lengths, used = [], 0.0
    for n in range(2, most + 1):
        if n <= _GRADED_TO + 1:
            start = (edges[:-1] + edges[1:])[: mass.size] / 2
            edges = _graded_edges(n) if n <= _GRADED_TO else equal_edges
            mass = mass @ _transitions(start, edges[edges < n + _WIDTH])
        else:
            size = min(mass.size + _BAND, cells)
            mass = blas.dgbmv(
                size, mass.size, _BAND, _BAND, 1, band[:, : mass.size], mass
            )
        if n in due:
            mass, length, tail = _cut(mass, edges, due[n] - used)
            lengths.append(length)
            used += tail
    return np.array(lengths)
