"""Write density.npz and tail.npz, the files that `coefficients` reads.

    python -m tests.distributions.csm_vm.generate

The density comes from Kluyver's integral. The tail is the integral of the stored
density, so it is written second. The installed package needs only the two files.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special

from pin_dist._distributions.base.resultant import kinks
from pin_dist._distributions.base.tails import FLOOR
from pin_dist._distributions.csm_vm import coefficients, direct, kluyver, uniform
from pin_dist._distributions.csm_vm.coefficients import (
    REACH,
    SHARP_UP_TO,
    SMOOTH_FROM,
    knots,
)
from pin_dist._distributions.vonmises_kernels import rate
from pin_dist._numerics import bessel
from pin_dist._numerics.tables import AdaptiveTable, Piecewise
from pin_dist._typing import FloatArray
from tests.distributions.csm_vm import inversion

#: A function of r, 1 - r, the distances to the kinks on either side, and n.
Mild = Callable[[FloatArray, FloatArray, FloatArray, FloatArray, float], FloatArray]

# All tuned: tests/distributions/csm_vm/test_coefficients.py shows a bad value.
_TOLERANCE = {"density": 2e-13, "tail": 4e-14}  # just above the functions' own noise
_STRETCH_EDGES = np.array([-REACH, -18, -8, -3.5, -1.2, 1.2, 3.5, 8, 18, REACH])
_ANCHORS = np.geomspace(SMOOTH_FROM, 800, 30).round()  # the n that large ones rest on
_POWERS = 11  # of 1 / n
_NEAR_AN_END = 1e-16  # the r or 1 - r that stands for 0
_GRAIN = 2.0**-53  # rounding to this lets the files be compressed


def _density(
    r: FloatArray, deficit: FloatArray, below: FloatArray, above: FloatArray, n: float
) -> FloatArray:
    if n == np.inf:
        k = bessel.inverse_ratio(r, deficit)
        logs = -np.log(bessel.ratio_slope(k) * r / k) / 2
        return np.asarray(logs + 1.5 * np.log(deficit))
    exact = inversion.log_prefactor(r, deficit, below, above, int(n))
    return exact - kluyver.unbounded_part(r, deficit, n)


def _tail(
    r: FloatArray, deficit: FloatArray, _: FloatArray, __: FloatArray, n: float
) -> FloatArray:
    v = r * r
    log_rest = np.where(
        r < 0.5, np.log1p(-np.minimum(v, 0.5)), np.log(deficit * (1 + r))
    )
    if n == np.inf:
        return np.asarray((rate(r, deficit, 0.0) + log_rest / 2) / v)
    hazard = np.logaddexp(0, direct.log_odds(r, deficit, n, 0.0))
    mild = (hazard + (n - 1) / 2 * log_rest) / (n * v)
    return np.asarray(mild / uniform.growth_at_zero(r, n))


def _in_stretches(z: FloatArray, mild: Mild, n: int) -> FloatArray:
    ends = knots(n)
    stretch = np.clip(np.round(z / (2 * REACH)), 0, ends.size - 2).astype(int)
    y, low, high = z - 2 * REACH * stretch, ends[stretch], ends[stretch + 1]
    below, above = (high - low) * special.expit([y, -y])
    r, deficit = (low + below) / n, (n - high + above) / n
    # For odd n the kink below 0 is at -1.
    return mild(r, deficit, below + n % 2 * (stretch == 0), above, float(n))


def _in_r(r: FloatArray, mild: Mild, n: float) -> FloatArray:
    r, deficit = np.maximum([r, 1 - r], _NEAR_AN_END)
    above = np.maximum(np.mod(min(n, SMOOTH_FROM**2) * deficit, 2), FLOOR)
    return mild(r, deficit, np.maximum(2 - above, FLOOR), above, float(n))


def _never_halve(_: FloatArray) -> FloatArray:
    return np.array(np.inf)


def _rows(table: Piecewise) -> FloatArray:
    return np.vstack([table.edges[:-1], table.edges[1:], table.powers])


def compute(name: str, n: int) -> FloatArray:
    """Return what `coefficients.stored` does."""
    mild = {"density": _density, "tail": _tail}[name]
    if n <= SHARP_UP_TO:
        function = partial(_in_stretches, mild=mild, n=n)
        edges = 2 * REACH * np.arange(knots(n).size - 1)[:, None] + _STRETCH_EDGES
    else:
        function = partial(_in_r, mild=mild, n=n)
        edges = np.append(kinks(n) / n, [0, 0.5, 1])
    tolerance = np.array(_TOLERANCE[name])
    table = AdaptiveTable(function, np.unique(edges), lambda _: tolerance)
    if n < SMOOTH_FROM:
        rows = _rows(table)
    else:
        rows = _in_powers_of_one_over_n(mild, table.edges)
    rows[..., 2:, :] = np.round(rows[..., 2:, :] / _GRAIN) * _GRAIN
    return rows


def _in_powers_of_one_over_n(mild: Mild, edges: FloatArray) -> FloatArray:
    """Fit the distance from the limit, by least squares. Its noise grows like n."""
    limit, *exact = (
        _rows(AdaptiveTable(partial(_in_r, mild=mild, n=n), edges, _never_halve))
        for n in (np.inf, *_ANCHORS)
    )
    t = SMOOTH_FROM / _ANCHORS[:, None]
    excess = (exact - limit).reshape(t.size, -1)
    powers = np.linalg.lstsq(t * t ** np.arange(1, _POWERS), t * excess, rcond=None)[0]
    return np.vstack([limit[None], powers.reshape(-1, *limit.shape)])


def write(name: str, fewest: int) -> None:
    """Write one function's file. The small n share an array, which loads quicker."""
    sizes = range(fewest, SMOOTH_FROM)
    few = [compute(name, n) for n in sizes]
    np.savez_compressed(
        Path(coefficients.__file__).with_name(name),
        sizes=np.repeat(sizes, [rows.shape[1] for rows in few]).astype(float),
        few=np.hstack(few),
        many=compute(name, SMOOTH_FROM),
    )


if __name__ == "__main__":
    write("density", fewest=4)
    write("tail", fewest=3)
