"""Both tails of a distribution on (0, 1), to relative precision, from its log density.

The variable is x = log(v / (1 - v)), in which the powers of v and 1 - v at the ends
become straight lines. Each tail is summed from its own end, in logs. One table then
holds their log odds, log(cdf / sf), from which neither is lost to rounding.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.quadrature import graded, panel_rule, unit_rule
from pin_dist._numerics.roots import solve_increasing
from pin_dist._numerics.tables import AdaptiveTable, Function
from pin_dist._typing import FloatArray

#: The log density of the CSM, v = r**2, as a function of r and 1 - r.
LogDensity = Callable[[FloatArray, FloatArray], FloatArray]

#: Stands for 0 in r and 1 - r, where logs that cancel would be infinite.
FLOOR = 1e-300

# Derived from the range and the precision of a double.
_LOWEST = -780.0  # so far below the least positive double that nothing beyond shows
_BEYOND = 100.0  # how far the table runs past the bulk, or past x = 0
_KINK_MARGIN = 1e-13  # keeps the nodes off a point where the density is infinite
_SPAN_DECAY = 42.0  # a steep span is integrated until it has fallen by exp(-42)

# Tuned: tests/distributions/csm_vm/test_accuracy.py shows a bad value.
_SPAN_NODES = 20
_FIRST_PIECE = 1.5  # on each side of the centre, in widths
_TOLERANCE = 1e-12


def full_precision(logs: FloatArray) -> FloatArray:
    """Return the tolerance for a log density that is right to rounding."""
    return np.asarray(_TOLERANCE * np.maximum(np.abs(logs).min(axis=0), 1))


def to_logit(v: FloatArray) -> FloatArray:
    """Return x. `scipy.special.logit` takes three times as long."""
    return np.log(v / (1 - v))


def from_logit(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return r = sqrt(v) and 1 - r."""
    # Until it underflows, `expit` holds the last digit of v, which matters by a kink.
    r = np.where(
        x > _LOWEST / 2, np.sqrt(special.expit(x)), np.exp(np.minimum(x, 0) / 2)
    )
    return r, special.expit(-x) / (1 + r)


def _in_logit(log_density: LogDensity, x: FloatArray) -> FloatArray:
    """Return the log density of x."""
    logs: FloatArray = (
        log_density(*from_logit(x)) + special.log_expit(x) + special.log_expit(-x)
    )
    if (pole := logs == np.inf).any():
        logs[pole] = _in_logit(log_density, x[pole] + 4 * np.spacing(x[pole]))
    return logs


class Tails:
    """The cdf of one distribution, as a table.

    Parameters
    ----------
    log_density : callable
        It need not be normalised.
    centre, width : float
        Roughly where the bulk lies, in x.
    kinks : ndarray, optional
        The x at which the density is not smooth.
    tolerance : callable, optional
        The error allowed on a piece of a table, given its values.
    """

    def __init__(
        self,
        log_density: LogDensity,
        centre: float,
        width: float,
        kinks: ArrayLike = (),
        tolerance: Function = full_precision,
    ) -> None:
        highest = max(centre, 0) + _BEYOND
        edges = np.concatenate([
            centre - graded(_FIRST_PIECE * width, centre - _LOWEST),
            centre + graded(_FIRST_PIECE * width, highest - centre),
            np.subtract(kinks, _KINK_MARGIN),
            np.add(kinks, _KINK_MARGIN),
        ])  # fmt: skip
        self.seams = np.unique(edges)
        self._shape = AdaptiveTable(
            lambda x: _in_logit(log_density, x), self.seams, tolerance
        )
        self._odds = AdaptiveTable(self._integrate(), self._shape.edges, tolerance)
        self._grid = self._odds.nodes()
        self._grid_odds = np.maximum.accumulate(self._odds(self._grid))

    def _log_spans(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """Return the log mass of spans on which the log density is nearly straight."""
        at_low, at_high = self._shape(low), self._shape(high)
        share = _SPAN_DECAY / np.maximum(np.abs(at_high - at_low), _SPAN_DECAY)
        length = (high - low) * share
        start = np.where(at_high > at_low, high - length, low)
        nodes, weights = unit_rule(_SPAN_NODES)
        logs = self._shape(start + length * nodes[:, None])
        top = logs.max(axis=0)
        with np.errstate(divide="ignore"):
            return np.asarray(top + np.log(length * (weights @ np.exp(logs - top))))

    def _integrate(self) -> Function:
        """Return the log odds as a function, from running sums between the nodes."""
        grid = self._shape.nodes()
        spans = blockwise(self._log_spans, grid[:-1], grid[1:], width=_SPAN_NODES)
        # Beyond the table the log density is a straight line.
        ends, inside = grid[[0, -1]], grid[[0, -1]] + [1, -1]
        heights = self._shape(ends)
        outer = heights - np.log(np.maximum(self._shape(inside) - heights, 0.5))
        lower = np.logaddexp.accumulate(np.append(outer[0], spans))
        upper = np.logaddexp.accumulate(np.append(spans, outer[1])[::-1])[::-1]

        self.log_mass = float(np.logaddexp(lower[0], upper[0]))

        def log_odds(x: FloatArray) -> FloatArray:
            left = grid.searchsorted(x, side="right") - 1
            odds: FloatArray = lower[left] - upper[left]
            between = x > grid[left]
            x, left = x[between], left[between]
            below = np.logaddexp(lower[left], self._log_spans(grid[left], x))
            above = np.logaddexp(upper[left + 1], self._log_spans(x, grid[left + 1]))
            odds[between] = below - above
            return odds

        return log_odds

    def log_density(self, x: FloatArray) -> FloatArray:
        """Return the log density of x, normalised."""
        return self._shape(x) - self.log_mass

    def log_odds(self, x: FloatArray) -> FloatArray:
        """Return log(cdf / sf) at `x`, which may be infinite but not NaN."""
        return np.where(np.isinf(x), x, self._odds(x))

    def inverse(self, log_odds: FloatArray) -> FloatArray:
        """Return the x with these log odds; infinite if it lies beyond the table."""
        grid, odds = self._grid, self._grid_odds
        x = np.copysign(np.inf, log_odds)
        inside = (odds[0] < log_odds) & (log_odds < odds[-1])

        def miss(x: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
            value, slope = self._odds.with_slope(x)
            return value - target, slope

        target = log_odds[inside]
        right = odds.searchsorted(target)
        low, high = grid[right - 1], grid[right]
        start = np.interp(target, odds, grid)
        x[inside] = solve_increasing(miss, start, low, high, target)
        return x

    def rule(self) -> tuple[FloatArray, FloatArray]:
        """Return values of x and their probabilities, for expectations."""
        x, weights = panel_rule(self._shape.nodes(), 6)
        mass = weights * np.exp(self.log_density(x))
        return x, mass / mass.sum()
