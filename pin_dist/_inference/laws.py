"""The exact distribution of the CSM of uniform angles, in x = log(CSM / (1 - CSM))."""

from typing import Any

import numpy as np

from pin_dist._checks import everywhere, require
from pin_dist._distributions.csm_vm import uniform
from pin_dist._distributions.csm_vm.kluyver import MOST_STEPS
from pin_dist._numerics.blocks import blockwise
from pin_dist._typing import FloatArray


def _sizes(n: FloatArray) -> Any:
    """Return `n`, as a float if it has one value, or name a method for larger ones."""
    rule = f"be at most {MOST_STEPS:,.0f} for the exact method (try `method='chi2'`)"
    require(n <= MOST_STEPS, "n", rule, n)
    return float(n[0]) if n.size and everywhere(n == n[0]) else n


def exact_log_pvalue(x: FloatArray, n: FloatArray) -> FloatArray:
    """Return the log p-value at x = log(CSM / (1 - CSM)), for 1-D arrays."""
    return 0.0 - blockwise(uniform.hazard, x, _sizes(n))


def critical_log_odds(n: FloatArray, alpha: FloatArray) -> FloatArray:
    """Return log(CSM / (1 - CSM)) at the exact critical value, for 1-D arrays."""
    # A spectrum asks for the same few again and again.
    pairs, back = np.unique(n + 1j * alpha, return_inverse=True)
    sizes = _sizes(pairs.real)
    return blockwise(uniform.inverse_hazard, -np.log(pairs.imag), sizes, width=2)[back]
