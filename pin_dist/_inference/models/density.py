"""A density known up to a factor: its mass and its quantiles, by adaptive quadrature.

`scipy.integrate` gives the mass alone, and a quantile would cost it many integrals.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from pin_dist._numerics.roots import solve_increasing
from pin_dist._numerics.tables import basis
from pin_dist._typing import FloatArray, IntArray

#: Both are tuned, for the posterior's tests against mpmath and its benchmark. The
#: tolerance bounds a panel's last coefficients, as a share of the whole mass.
_DEGREE, _TOLERANCE = 20, 3e-9
_NARROWEST = 1e-13  # relative width of a panel that is not halved again
_ROUNDING = 16 * np.finfo(float).eps  # of a log density, relative to its size
_MOST_PANELS = 20_000

_NODES, _TO_SERIES, _ = basis(_DEGREE)
_TO_INTEGRAL = chebyshev.chebint(np.eye(_DEGREE + 1), lbnd=-1).T


class Density:
    """Chebyshev series on panels, which are halved until they fit a density.

    The nodes include each panel's ends. So one peak is found however narrow it is, and
    any other that lies on one of the given `edges`.

    Attributes
    ----------
    log_mass : float
        The log of the integral from the first edge to the last.
    panels : ndarray, shape (panels, 2)
        Their ends, in order.
    shares : ndarray
        The part of the mass in each.
    """

    def __init__(
        self, log_density: Callable[[FloatArray], FloatArray], edges: FloatArray
    ) -> None:
        new = np.column_stack([edges[:-1], edges[1:]])
        panels, logs = new[:0], np.empty((0, _NODES.size))
        while new.size:
            points = new @ np.array([1 - _NODES, 1 + _NODES]) / 2
            logs = np.vstack([logs, log_density(points.ravel()).reshape(points.shape)])
            panels, top = np.vstack([panels, new]), logs.max()
            if len(panels) > _MOST_PANELS or not np.isfinite(top):
                raise ValueError(
                    "`prior` must have a finite, piecewise smooth density where the "
                    "angles allow the SNR to lie; got one that cannot be integrated."
                )
            widths = np.diff(panels)
            series = np.exp(logs - top) @ _TO_SERIES.T * (widths / 2)
            masses = series @ _TO_INTEGRAL.sum(axis=1)
            allowed = max(_TOLERANCE, _ROUNDING * abs(top)) * masses.sum()
            rough = np.abs(series[:, -2:]).max(axis=1) > allowed
            rough &= widths[:, 0] > _NARROWEST * np.abs(panels).max(axis=1)
            low, high = panels[rough].T
            middle = (low + high) / 2
            new = np.column_stack([np.append(low, middle), np.append(middle, high)])
            panels, logs = panels[~rough], logs[~rough]
        order = np.argsort(panels[:, 0])
        self.log_mass = float(top + np.log(masses.sum()))
        self.panels: FloatArray = panels[order]
        self.shares: FloatArray = masses[order] / masses.sum()
        self._series = series[order] / masses.sum()

    def quantile(self, p: FloatArray) -> FloatArray:
        """Return the points below which lie the shares `p` of the mass."""
        ends = np.cumsum(self.shares)
        panel = ends[:-1].searchsorted(p)
        share = np.maximum(self.shares[panel], np.finfo(float).tiny)
        wanted = 1 - (ends[panel] - p) / share

        def excess(u: FloatArray, which: IntArray) -> tuple[FloatArray, FloatArray]:
            terms = np.cos(np.outer(np.arccos(u), np.arange(_DEGREE + 2)))
            series = self._series[panel[which]] / share[which, None]
            below = (series @ _TO_INTEGRAL * terms).sum(axis=1)
            return below - wanted[which], (series * terms[:, :-1]).sum(axis=1)

        u = solve_increasing(excess, np.zeros(p.size), -1.0, 1.0, np.arange(p.size))
        low, high = self.panels[panel].T
        return np.asarray(low + (high - low) * (1 + u) / 2)
