"""Fixed Gauss-Legendre rules, for many integrals at once."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from pin_dist._typing import FloatArray


@cache
def unit_rule(order: int) -> tuple[FloatArray, FloatArray]:
    """Return the nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    nodes = legendre.leggauss(order)[0]
    # NumPy's own weights lose up to two digits at the ends, where our integrands peak.
    before, last = np.ones(order), nodes
    for degree in range(2, order + 1):
        before, last = last, ((2 * degree - 1) * nodes * last - (degree - 1) * before)
        last /= degree
    weights = (1 - nodes) * (1 + nodes) / (order * (before - nodes * last)) ** 2
    return (1 + nodes) / 2, weights / weights.sum()


@cache
def tanh_sinh_rule() -> tuple[FloatArray, FloatArray]:
    """Return a rule on [0, 1] for integrands that may be singular at its ends.

    It is symmetric: the nodes in reverse are 1 minus them, to full relative precision.
    Its reach is derived, for an inverse square root. Its step is tuned, on
    `test_single_points_agree_with_the_tables`.
    """
    t = np.arange(-62, 63) / 16
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.cosh(t) * nodes * nodes[::-1]
    return nodes, weights / weights.sum()


def panel_rule(edges: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """Return a rule of `order` nodes between each two edges along the last axis."""
    nodes, weights = unit_rule(order)
    widths = np.diff(edges)[..., None]
    shape = (*edges.shape[:-1], -1)
    points = edges[..., :-1, None] + widths * nodes
    return points.reshape(shape), (widths * weights).reshape(shape)


def graded(first: float, last: float, ratio: float = 2.0) -> FloatArray:
    """Return 0, then edges from `first` to `last` that grow by at most `ratio`."""
    steps = max(0, int(np.ceil(np.log(last / first) / np.log(ratio))))
    return np.append(0.0, last * (first / last) ** np.linspace(0, 1, steps + 1)[::-1])
