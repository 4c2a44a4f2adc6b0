"""The exact laws of the CSM, as tables in x = log(CSM / (1 - CSM))."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pin_dist._checks import require
from pin_dist._distributions import csm_pin, csm_vm
from pin_dist._distributions.tails import Tails
from pin_dist._numerics.blocks import groups
from pin_dist._typing import FloatArray

#: The limits of `csm_pin`.
MOST_ANGLES = 100_000
LARGEST_GAMMA = 1e40


def uniform_tails(n: float) -> Tails:
    """Return the law of the CSM of `n` uniform angles."""
    return csm_vm.tails(float(n), 0.0)


def pin_tails(n: float, gamma: float) -> Tails:
    """Return the law of the CSM of `n` PIN angles."""
    return csm_pin.tails(float(n), float(gamma)) if gamma else uniform_tails(n)


def by_size(n: FloatArray, most: float, instead: str) -> Iterator[tuple[float, Any]]:
    """Yield each sample size and where it occurs, or name a method for larger ones."""
    rule = f"be at most {most:,.0f} for the exact method (try `method={instead!r}`)"
    require(n <= most, "n", rule, n)
    if n.size:
        for (count,), which in groups(n if np.ptp(n) else n[0]):
            yield count, which
