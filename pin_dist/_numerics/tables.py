"""Piecewise polynomials that stand in for costly smooth functions.

`scipy.interpolate.PPoly` evaluates the same thing, but takes about five times as long
on unsorted points.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from pin_dist._numerics.blocks import BLOCK
from pin_dist._typing import FloatArray, IntArray

Function = Callable[[FloatArray], FloatArray]

_EPS = np.finfo(float).eps

#: Tuned, for speed only: where comparing with every edge beats a search, whose branches
#: cannot be predicted. The count of edges passed must fit a byte.
_FEW_PIECES, _MANY_POINTS = 100, 1000


@cache
def basis(degree: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return nodes on [-1, 1], and maps from values to Chebyshev series to powers.

    The nodes include both ends, so that neighbouring pieces meet.
    """
    nodes = chebyshev.chebpts2(degree + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    to_powers = np.zeros((degree + 1, degree + 1))
    for k, unit in enumerate(np.eye(degree + 1)):
        to_powers[: k + 1, k] = chebyshev.cheb2poly(unit)
    return nodes, to_series, to_powers


def _sample(
    function: Function, low: FloatArray, high: FloatArray, degree: int
) -> tuple[FloatArray, FloatArray]:
    """Return values and Chebyshev series on each piece, one piece to a column."""
    nodes, to_series, _ = basis(degree)
    points = low + (high - low) * (1 + nodes[:, None]) / 2
    points[-1] = high
    values = function(points.ravel()).reshape(points.shape)
    level = values[degree // 2]  # taken out so that it does not round the variation
    series = to_series @ (values - level)
    series[0] += level
    return values, series


def horner(powers: Any, x: Any) -> FloatArray:
    """Sum a series whose terms lie along the first axis, with no temporaries."""
    result: FloatArray = powers[-1] * x
    for row in powers[-2:0:-1]:
        result += row
        result *= x
    result += powers[0]
    return result


def _evaluate(powers: FloatArray, piece: IntArray, local: FloatArray) -> FloatArray:
    if local.size == 1:  # Python's own floats give the same bits in a tenth of the time
        column = powers.take(piece, axis=1, mode="clip").ravel().tolist()
        return np.array(horner(column, local.item()), ndmin=local.ndim)
    result: FloatArray = powers[-1].take(piece, mode="clip")
    for row in powers[-2::-1]:  # one at a time, to stay in the cache
        result *= local
        result += row.take(piece, mode="clip")
    return result


class UniformTable:
    """A function on [0, 1], in equal cells: found by arithmetic, with no search."""

    def __init__(self, function: Function, cells: int, degree: int) -> None:
        edges = np.linspace(0, 1, cells + 1)
        values, series = _sample(function, edges[:-1], edges[1:], degree)
        powers = basis(degree)[2] @ series * 2.0 ** np.arange(degree + 1)[:, None]
        at_one = np.append(values[-1, -1], np.zeros(degree))
        self._powers = np.column_stack([powers, at_one])
        self._cells = cells

    def __call__(self, x: FloatArray) -> FloatArray:
        """Evaluate at `x`, which must lie in [0, 1]."""
        local = x * self._cells
        cell = np.floor(local)
        local -= cell
        local -= 0.5
        return _evaluate(self._powers, cell.astype(np.intp), local)


class Surface:
    """A smooth function on the unit square, as one polynomial in both variables."""

    def __init__(
        self,
        function: Callable[[FloatArray, FloatArray], FloatArray],
        degrees: tuple[int, int],
    ) -> None:
        (x, x_series, x_powers), (y, y_series, y_powers) = map(basis, degrees)
        points = (1 + np.array(np.meshgrid(x, y)).reshape(2, -1)) / 2
        values = function(*points).reshape(y.size, x.size)
        level = values.mean()  # taken out so that it does not round the variation
        self._powers = (
            y_powers @ (y_series @ (values - level) @ x_series.T) @ x_powers.T
        )
        self._powers[0, 0] += level

    def __call__(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Evaluate at 1-D points. A matrix product does most of the work."""
        rows = np.empty((self._powers.shape[1], np.broadcast(x, y).size))
        rows[0], rows[1] = 1, 2 * x - 1
        for k in range(2, len(rows)):
            np.multiply(rows[k - 1], rows[1], out=rows[k])
        return horner(self._powers @ rows, 2 * y - 1)


class Piecewise:
    """Polynomials between `edges`, a column of `powers` to each, on [-1, 1]."""

    def __init__(self, edges: FloatArray, powers: FloatArray) -> None:
        self.edges, self.powers = edges, powers
        self._scale = 2 / (edges[1:] - edges[:-1])

    def locate(self, x: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the piece that holds `x`, and the place within it."""
        x = np.minimum(np.maximum(x, self.edges[0]), self.edges[-1])
        inner = self.edges[1:-1]
        if inner.size < _FEW_PIECES and x.ndim == 1 and _MANY_POINTS < x.size <= BLOCK:
            passed = (x >= inner[:, None]).view(np.uint8)
            piece = passed.sum(axis=0, dtype=np.uint8).astype(np.intp)
        else:
            piece = inner.searchsorted(x, side="right")
        return piece, (x - self.edges.take(piece)) * self._scale.take(piece) - 1

    def __call__(self, x: FloatArray) -> FloatArray:
        """Evaluate at `x`. Beyond the edges the function is constant."""
        return _evaluate(self.powers, *self.locate(x))


class AdaptiveTable(Piecewise):
    """A function between `edges`, on pieces that are halved until they fit it.

    A piece fits when the end of its Chebyshev series is below `tolerance(values)`,
    where each piece's values form a column, or below what rounding the argument does
    to the function. The second rule ends the halving at a singularity.
    """

    DEGREE = 15  # tuned: a lower one needs more pieces, a higher one is slower to sum
    _MOST_PIECES = 20_000  # a guard against endless halving; no distribution comes near

    def __init__(
        self, function: Function, edges: FloatArray, tolerance: Function
    ) -> None:
        low, high = edges[:-1], edges[1:]
        starts, pieces = [], []
        while low.size:
            values, series = _sample(function, low, high, self.DEGREE)
            if low.size > self._MOST_PIECES or not np.isfinite(values).all():
                raise RuntimeError(f"No table fits between {low[0]} and {high[-1]}.")
            grain = _EPS * np.maximum(1, np.maximum(-low, high)) / (high - low)
            allowed = np.maximum(tolerance(values), 4 * grain * np.ptp(values, axis=0))
            fits = np.abs(series[-2:]).max(axis=0) <= allowed
            starts.append(low[fits])
            pieces.append(series[:, fits])
            low, high = low[~fits], high[~fits]
            middle = (low + high) / 2
            low, high = np.append(low, middle), np.append(middle, high)
        order = np.argsort(np.concatenate(starts))
        super().__init__(
            np.append(np.concatenate(starts)[order], edges[-1]),
            basis(self.DEGREE)[2] @ np.hstack(pieces)[:, order],
        )
        self._slopes = self.powers[1:] * np.arange(1, self.DEGREE + 1)[:, None]
        self._slopes *= self._scale

    def with_slope(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Evaluate the function and its derivative."""
        place = self.locate(x)
        return _evaluate(self.powers, *place), _evaluate(self._slopes, *place)

    def nodes(self) -> FloatArray:
        """Return the points where the function was sampled, in order."""
        inner = (1 + basis(self.DEGREE)[0][:-1]) / self._scale[:, None]
        return np.unique(np.append(self.edges[:-1, None] + inner, self.edges[-1]))
