"""The p-value of each single test, corrected for dependence."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.coherence import log_odds
from pin_dist._inference.laws import exact_log_pvalue
from pin_dist._typing import FloatArray, IntArray
from pin_dist.eeg._coefficients.amplitudes import mean_and_error
from pin_dist.eeg._coefficients.sums import Sums


def where_tested(
    function: Callable[..., Any], n: IntArray, *arrays: NDArray[Any]
) -> FloatArray:
    """Evaluate ``function(*arrays, n)`` where n is large enough; NaN elsewhere."""
    values = np.full(n.shape, np.nan)
    tested = n >= FEWEST
    if tested.any():
        values[tested] = function(*(array[tested] for array in arrays), n[tested])
    return values


def scale_odds(csm: FloatArray, factor: FloatArray | float) -> FloatArray:
    """Multiply CSM / (1 - CSM), the ratio of locked to other power, by `factor`."""
    return np.asarray(csm * factor / (1 + csm * (factor - 1)))


def rayleigh_pvalue(sums: Sums) -> FloatArray:
    """The chance that noise reaches the CSM: exact where `dependence` is 1."""
    odds = log_odds(sums.csm, sums.rest * sums.dependence)
    return np.exp(where_tested(lambda x, n: exact_log_pvalue(x, 1.0 * n), sums.n, odds))


def msc_pvalue(sums: Sums, angles: FloatArray, amplitudes: FloatArray) -> FloatArray:
    """The same for the MSC, by the circular T-squared test of `pin_dist.t2_test`.

    Its F is (n - 1) MSC / (1 - MSC), which is the squared mean over its squared error.
    """
    mean, error = mean_and_error(angles, amplitudes, sums.n)
    with np.errstate(divide="ignore", over="ignore"):  # There may be no noise.
        f = (mean / error) ** 2 / sums.dependence
    return np.asarray(special.fdtrc(2, 2 * sums.n.clip(FEWEST) - 2, f))
