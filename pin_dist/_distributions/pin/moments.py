"""Expectations under the PIN distribution about a mode at 0, unchecked."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from pin_dist._distributions.pin.kernels import log_density
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.quadrature import panel_rule
from pin_dist._typing import FloatArray

# Tuned: the moments in tests/distributions/pin/test_accuracy.py show a bad value.
_PANEL_WIDTH = 3.5  # in deviations of the angle
_PANEL_NODES = 18


def half_turn_rule(gamma: FloatArray, order: int = 0) -> tuple[FloatArray, FloatArray]:
    """Return angles in (0, pi) and their probabilities, one row to each of 1-D `gamma`.

    The rule integrates even functions that grow no faster than theta**order. Series in
    the trigonometric moments give the same integrals, but cancel for large gamma.
    """
    reach = 10 + 3 * np.sqrt(order)  # the h past which nothing is left
    d = 2 * np.sqrt(gamma)
    end = np.where(d > reach, np.arcsin(reach / np.maximum(d, reach)), np.pi)
    edges = np.linspace(0, 1, int(np.pi * reach / _PANEL_WIDTH) + 2)
    nodes, weights = panel_rule(edges, _PANEL_NODES)
    theta = end[:, None] * nodes
    mass = weights * np.exp(log_density(theta, gamma[:, None]))
    return theta, mass / mass.sum(axis=1, keepdims=True)


def average(
    func: Callable[..., FloatArray], gamma: FloatArray, *args: Any, order: int = 2
) -> FloatArray:
    """Return the mean of an even ``func(theta, gamma, *args)``, for each `gamma`."""

    def kernel(*params: Any) -> FloatArray:
        theta, mass = half_turn_rule(params[0], order)
        columns = (np.reshape(param, (-1, 1)) for param in params)
        return np.asarray((func(theta, *columns) * mass).sum(axis=1))

    return blockwise(kernel, gamma, *args, width=256)


def entropy(gamma: FloatArray) -> FloatArray:
    """Return the differential entropy."""
    return -average(log_density, gamma)


def linear_moment(order: int, gamma: FloatArray, unit: Any = 1.0) -> FloatArray:
    """Return E (theta / unit)**order on [-pi, pi]."""
    if order % 2 or order == 0:
        return np.full_like(gamma, order == 0)
    return average(lambda x, _, u: (x / u) ** order, gamma, unit, order=order)


def trig_moment(p: FloatArray, gamma: FloatArray) -> FloatArray:
    """Return E cos(p theta), for integers p."""
    order, x = np.maximum(np.abs(p), 1), np.where(gamma > 0, gamma, 1)
    pair = bessel.ive((order - 1) / 2, x) + bessel.ive((order + 1) / 2, x)
    moment = np.minimum(np.sqrt(np.pi / 2) * np.sqrt(gamma) * pair, 1)
    return np.where(p == 0, 1.0, moment)


@cache
def _deficit_series() -> FloatArray:
    """Return 1 - rho as a series in 1 / gamma."""
    return np.append(0.0, -(bessel.hankel_series(0) + bessel.hankel_series(1))[1:] / 2)


def resultant(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return rho = E cos(theta) and 1 - rho, for gamma up to infinity."""
    far = gamma >= bessel.ASYMPTOTIC_FROM
    near = np.minimum(gamma, bessel.ASYMPTOTIC_FROM)
    rho = np.sqrt(np.pi / 2) * np.sqrt(near) * (special.i0e(near) + special.i1e(near))
    deficit = np.asarray(1 - rho)
    if far.any():
        deficit[far] = polynomial.polyval(1 / gamma[far], _deficit_series())
    return np.where(far, 1 - deficit, rho), deficit


def resultant_elasticity(gamma: FloatArray) -> FloatArray:
    """Return d log(rho) / d log(gamma), which falls from 1/2 like 1 / (8 gamma)."""
    deficit = bessel.ratio_deficit(gamma)
    return deficit / (2 * (2 - deficit))
