"""What the CSM needs of the von Mises distribution about 0, unchecked."""

from typing import Any

import numpy as np
from scipy import special

from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import pick
from pin_dist._numerics.circle import sin_versine
from pin_dist._numerics.quadrature import panel_rule, unit_rule
from pin_dist._typing import FloatArray, RandomState

_REACH = 130.0  # derived: kappa (1 - cos) past which nothing is left of a moment
#: Derived: here the error of the normal approximation meets that of a rounded cosine.
_NORMAL_FROM = 1e7

# Tuned: tests/distributions/csm_vm/test_accuracy.py shows a bad value.
_PANELS, _PANEL_NODES = 8, 18
_NEAR = 0.02  # a rate below which its closed form has lost two digits
_RATE_NODES = 8


def half_turn_rule(kappa: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return angles in (0, pi) and their probabilities, a row for each `kappa`."""
    nodes, weights = panel_rule(np.linspace(0, 1, _PANELS + 1), _PANEL_NODES)
    end = 2 * np.arcsin(np.sqrt(_REACH / np.maximum(2 * kappa, _REACH)))
    theta = end[:, None] * nodes
    mass = weights * np.exp(-kappa[:, None] * sin_versine(theta)[1])
    return theta, mass / mass.sum(axis=1, keepdims=True)


def draw(rng: RandomState, size: int, kappa: Any) -> FloatArray:
    """Draw angles.

    Beyond `_NORMAL_FROM`, 2 sqrt(kappa) sin(theta / 2) is drawn as a standard normal,
    which is right to 1 / kappa. A `RandomState` draws the cosine, whose rounding there
    would show in the angle.
    """
    angles = rng.vonmises(0.0, np.minimum(kappa, _NORMAL_FROM), size)
    if np.any(kappa > _NORMAL_FROM):
        narrow = rng.standard_normal(size) / np.sqrt(np.maximum(kappa, _NORMAL_FROM))
        return np.where(kappa > _NORMAL_FROM, 2 * np.arcsin(narrow / 2), angles)
    return angles


def rate(r: FloatArray, deficit: FloatArray, kappa: Any) -> FloatArray:
    """Return Cramer's rate for a mean cosine of r = 1 - `deficit`.

    That mean, of n angles, has a density near exp(-n rate). The rate is the integral of
    k(x) - kappa from A(kappa) to r, where k inverts A. Its closed form is a difference,
    whose rounding n would magnify, so near its zero the integral is used instead.
    """
    k = bessel.inverse_ratio(r, deficit)
    rates: FloatArray = (kappa - k) * deficit - np.log(
        special.i0e(k) / special.i0e(kappa)
    )
    near = rates < _NEAR
    if near.any():
        r, deficit, kappa = r[near], deficit[near], pick(kappa, near)
        mean, mean_deficit = bessel.ratio(kappa), bessel.ratio_deficit(kappa)
        length = np.where(r < 0.5, r - mean, mean_deficit - deficit)
        nodes, weights = unit_rule(_RATE_NODES)
        back = length * nodes[:, None]
        tilts = bessel.inverse_ratio(r - back, deficit + back)
        rates[near] = length * (weights @ (tilts - kappa))
    return rates
