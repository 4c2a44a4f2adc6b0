"""Kluyver's J0 integral, on a path where it neither oscillates nor cancels.

On the real axis the integral converges slowly and drowns below 1e-16. Along the line
s = k + i y through the saddle point A(k) = R / n it becomes

    h_n(R) / R = (2 / pi) Re integral over y > 0 of s K0(R s) I0(s)**n dy.

What is computed here is that divided by its exponential factor I0(k)**n exp(-k R).

Up to n = 60 the path is the line up to a turning point, then two horizontal rays. For
larger n the integrand has died before that point. The n-th power multiplies the
rounding of I0 by n. Only `generate` uses this; see docs/mathematics.md, (2.3) to (2.8).
"""

import numpy as np
from scipy import special

from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import blockwise
from pin_dist._numerics.quadrature import panel_rule
from pin_dist._numerics.tables import horner
from pin_dist._typing import ComplexArray, FloatArray

_DECAY = 40.0  # derived: a path ends where its integrand is below rounding

# All tuned: tests/distributions/csm_vm/test_coefficients.py shows a bad value.
_RAYS_UP_TO = 60
_TURN = 3.0  # the turning point, in units of hypot(k, 1)
_CLEARANCE = 1.5  # of the line from K0's singularity, in units of 1 / sqrt(n)
_LINE_EDGES = np.array([0, 0.08, 0.24, 0.46, 0.72, 1])
_LINE_NODES = 18
_RAY_STEP = 0.2  # of the trapezoidal rule in the log of the distance


def complex_i0e(z: ComplexArray) -> ComplexArray:
    """Return exp(-z) I0(z), in the first quadrant."""
    far = np.abs(z) >= bessel.ASYMPTOTIC_FROM
    result = np.empty_like(z)
    result[~far] = special.ive(0, z[~far]) * np.exp(-1j * z[~far].imag)
    z = z[far]
    rising, falling = horner(bessel.hankel_series(0)[:18], np.array([1 / z, -1 / z]))
    result[far] = (rising + 1j * np.exp(-2 * z) * falling) / np.sqrt(2 * np.pi * z)
    return result


def _line(
    big_r: FloatArray, gap: FloatArray, k: FloatArray, height: FloatArray, n: int
) -> FloatArray:
    nodes, weights = panel_rule(_LINE_EDGES, _LINE_NODES)
    y = height * nodes[:, None]
    s: ComplexArray = np.asarray(k + 1j * y)
    power = np.exp(n * np.log(complex_i0e(s) / special.i0e(k)) + 1j * gap * y)
    integrand = s * bessel.complex_ke(0, big_r * s) * power
    return np.asarray(height * (weights @ integrand.real))


def _ray(
    big_r: FloatArray,
    gap: FloatArray,
    corner: ComplexArray,
    term: FloatArray,
    growth: FloatArray,
    direction: int,
    n: int,
) -> FloatArray:
    """Integrate, from `corner` to the left (-1) or right (1), the terms that decay.

    With I0(s) = i (K0(s) - K0(-s)) / pi, term j of the n-th power grows like
    exp((n - 2j - R) s). The slowest on this side is `term`, at the rate `growth`.
    """
    k, unit = corner.real, corner.imag / n
    algebraic = np.log(n) + 2 * _DECAY / max(n - 4, 0.5)
    reach = min(np.log(_DECAY / np.abs(growth * unit)).max(), algebraic)
    u = np.arange(-3.6, max(reach, 1) + 2 * _RAY_STEP, _RAY_STEP)[:, None]
    distance = unit * np.exp(u - np.exp(-u))
    s = corner + direction * distance

    norm = 1j / (np.pi * special.i0e(k))
    falling, rising = norm * bessel.complex_ke(0, s), -norm * bessel.complex_ke(0, -s)
    factor = (falling / rising if direction > 0 else rising / falling) * np.exp(
        -2 * distance - 2 * direction * np.where(term > 0, corner, 0)
    )
    series = np.zeros_like(s)
    for m in range(int((n - term).max() if direction > 0 else term.max()), -1, -1):
        series *= factor
        series += special.comb(n, term + direction * m)
    logs = term * np.log(falling) + (n - term) * np.log(rising) + growth * s - gap * k
    integrand = s * bessel.complex_ke(0, big_r * s) * series * np.exp(logs)
    weights = _RAY_STEP * distance * (1 + np.exp(-u))
    return np.asarray(direction * (weights * integrand.imag).sum(axis=0))


def _log_contour(
    r: FloatArray, deficit: FloatArray, below: FloatArray, above: FloatArray, n: int
) -> FloatArray:
    big_r, gap = n * r, n * deficit
    saddle = bessel.inverse_ratio(r, deficit)
    k = np.maximum(saddle, _CLEARANCE / np.sqrt(n))
    height = np.hypot(k, 1) * min(_TURN, np.sqrt(np.expm1(4 * _DECAY / n)))
    total = _line(big_r, gap, k, height, n)
    if n <= _RAYS_UP_TO:
        corner, term = k + 1j * height, np.round((gap - above) / 2)
        total += _ray(big_r, gap, corner, term, above, -1, n)
        total += _ray(big_r, gap, corner, term + 1, -below, 1, n)
    moved = bessel.log_i0(k) - bessel.log_i0(saddle) - (k - saddle) * r
    return np.asarray(np.log(2 / np.pi * total) + n * np.where(k > saddle, moved, 0))


def log_prefactor(
    r: FloatArray, deficit: FloatArray, below: FloatArray, above: FloatArray, n: int
) -> FloatArray:
    """Return log(h_n(R) / R) + n rate(r), for n >= 4 and R = n r = n (1 - `deficit`).

    `below` and `above` are the distances from R to the nearest of n, n - 2, n - 4, ...
    on either side. Next to such a kink, R itself does not hold their digits.
    """
    return blockwise(_log_contour, r, deficit, below, above, n, width=64)
