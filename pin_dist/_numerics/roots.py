"""Newton's method on many monotone equations at once.

`scipy.optimize.elementwise.find_root` uses no derivative and costs 2 ms a call, which
is fifty times a scalar `cdf`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pin_dist._numerics.blocks import pick
from pin_dist._typing import FloatArray

#: Derived: a residual from which one more Newton step reaches rounding error.
CLOSE = 1e-8

_MOST_STEPS = 200  # a guard, far above what bisection needs


def solve_increasing(
    equation: Callable[..., tuple[FloatArray, FloatArray]],
    start: FloatArray,
    low: FloatArray | float,
    high: FloatArray | float,
    *args: Any,
) -> FloatArray:
    """Find where `equation` rises through zero between `low` and `high`.

    ``equation(x, *args)`` returns the residual and its slope. The residual must be
    dimensionless, like the log of a ratio. `start` is 1-D, and each of `args` is a
    scalar or as long. A step that leaves the bracket gives way to bisection.
    """
    root = np.empty_like(start)
    active = np.arange(start.size)
    x = start
    for _ in range(_MOST_STEPS):
        residual, slope = equation(x, *args)
        low = np.where(residual < 0, x, low)
        high = np.where(residual > 0, x, high)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = x - residual / slope
        inside = (low < newton) & (newton < high)
        close = (np.abs(residual) <= CLOSE) | (newton == x)
        step = np.where(inside, newton, np.where(close, x, (low + high) / 2))
        root[active] = step
        going = np.flatnonzero(~close & (step != x))
        if going.size == 0:
            return root
        if going.size < step.size:
            active, step = active[going], step[going]
            low, high = low[going], high[going]
            args = tuple(pick(arg, going) for arg in args)
        x = step
    raise RuntimeError(f"Newton's method did not converge; it stopped at {x[0]!r}.")
