"""The polynomials that ship with the package, for the resultant of uniform angles.

There are two mild functions of r and n: "density" for `kluyver`, and "tail" for
`uniform`. Neither is smooth at R = n - 2, n - 4, and so on. They are written by
`python -m tests.distributions.csm_vm.generate`.

==============  ====================================================================
n up to 8       pieces for each stretch between kinks, in a variable that sends both
                of its ends to infinity, where powers of the distance become smooth
n below 56      pieces in r, for each n
larger n        pieces in r, whose coefficients are polynomials in 1 / n
==============  ====================================================================
"""

from collections.abc import Callable
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import numpy as np

from pin_dist._distributions.base.resultant import kinks
from pin_dist._distributions.base.tails import FLOOR
from pin_dist._numerics.blocks import batches, blockwise, groups, pick
from pin_dist._numerics.tables import Piecewise, horner
from pin_dist._typing import FloatArray

#: Tuned, for the size of the files: the n whose kinks would take many halvings in r.
SHARP_UP_TO = 8
#: Tuned: the kinks' share falls from 4e-11 at n = 41 to rounding here.
#: `test_the_stored_density_is_kluyvers_integral` shows a bad value.
SMOOTH_FROM = 56
#: Derived: a stretch's variable ends near the square of rounding error.
REACH = 64.0

#: Tuned, for speed only: the points with one n that repay a pass of their own.
_CROWD = 200


@cache
def _load(name: str) -> dict[str, FloatArray]:
    """Return the pieces for a "few" angles, their "sizes", and those for "many".

    The rows are left edges, right edges and powers, with a column to a piece. For many
    angles there is one such layer to each power of `SMOOTH_FROM` / n.
    """
    file = resources.files(__package__) / f"{name}.npz"
    with file.open("rb") as stream, np.load(stream) as archive:
        return dict(archive)


@lru_cache(maxsize=256)
def _table(name: str, n: float) -> Piecewise:
    arrays = _load(name)
    if n < SMOOTH_FROM:
        rows = arrays["few"].compress(arrays["sizes"] == n, axis=1)
    else:
        rows = horner(arrays["many"], SMOOTH_FROM / n)
    return Piecewise(np.append(rows[0], rows[1, -1]), rows[2:])


def _each_with_its_n(r: FloatArray, n: Any, name: str) -> FloatArray:
    """Do as `_table` does, bit for bit, for sizes all on one side of `SMOOTH_FROM`."""
    arrays = _load(name)
    if np.max(n) >= SMOOTH_FROM:
        piece, local = _table(name, SMOOTH_FROM).locate(r)
        layers = arrays["many"][:, 2:].take(piece, axis=2)
        return horner(horner(layers, SMOOTH_FROM / n), local)
    # Complex numbers are ordered by their real parts first.
    starts, r = arrays["sizes"] + 1j * arrays["few"][0], np.minimum(r, 1)
    piece = starts.searchsorted(n + 1j * np.fmax(r, 0), side="right") - 1
    rows = arrays["few"].take(piece, axis=1)
    return horner(rows[2:], (r - rows[0]) * (2 / (rows[1] - rows[0])) - 1)


@cache
def knots(n: int) -> FloatArray:
    """Return the resultant lengths at which the stretches of a small n meet or end."""
    return np.concatenate([[0], kinks(n), [n]])


def by_size(
    kernel: Callable[..., FloatArray], r: FloatArray, other: FloatArray, n: Any
) -> FloatArray:
    """Apply ``kernel(r, other, n)`` for each n. Rare ones may stay in an array."""
    if not np.ndim(n):
        return kernel(r, other, float(n))
    result = np.empty_like(r)
    for (size,), where in batches(n, crowd=np.where(n > SHARP_UP_TO, _CROWD, 0)):
        for _, side in groups(size >= SMOOTH_FROM):
            some = where[side]
            result[some] = kernel(r[some], other[some], pick(size, side))
    return result


def look_up(name: str, r: FloatArray, deficit: FloatArray, n: Any) -> FloatArray:
    """Evaluate a function at r = 1 - `deficit`, for an `n` as `by_size` passes it."""
    if isinstance(n, np.ndarray):
        return blockwise(_each_with_its_n, r, n, name, width=16)
    if n > SHARP_UP_TO:
        return _table(name, n)(r)
    ends, big_r = knots(int(n)), n * r
    stretch = ends[1:-1].searchsorted(big_r)
    above = np.where(stretch == ends.size - 2, n * deficit, ends[stretch + 1] - big_r)
    y = np.log(np.maximum(big_r - ends[stretch], FLOOR) / np.maximum(above, FLOOR))
    return _table(name, n)(
        np.minimum(np.maximum(y, -REACH), REACH) + 2 * REACH * stretch
    )
