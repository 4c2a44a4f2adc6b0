"""The critical value of a mean of independent CSMs, from uniform angles.

Each CSM's exact distribution is cut into cells, and these are convolved by FFT. It is
meant for the line in a figure, and is right to about three digits.
"""

import numpy as np
from scipy import fft

from pin_dist._distributions.csm_vm.law import csm_vm
from pin_dist._inference.angles import FEWEST
from pin_dist._typing import FloatArray, IntArray

#: Cells on the range of the sum: the least, and the number for each term. Both are
#: tuned, and `tests/inference/detection/test_mean_csm.py` would show too few.
_LEAST_CELLS, _CELLS_PER_TERM = 2**13, 64
#: Smaller tails drown in the FFT's rounding.
_SMALLEST_ALPHA = 1e-12


def critical_mean_csm(n: IntArray, alpha: float) -> FloatArray:
    """Return what noise's mean CSM along the first axis exceeds with chance `alpha`.

    `n` holds each CSM's number of angles, and those below 2 are not in the mean. The
    result is NaN where none is left, or if `alpha` is below 1e-12.
    """
    columns = np.sort(n.reshape(len(n), -1), axis=0)
    kinds, where = np.unique(columns, axis=1, return_inverse=True)
    critical = np.array([_critical(kind[kind >= FEWEST], alpha) for kind in kinds.T])
    return critical[where.ravel()].reshape(n.shape[1:])


def _critical(n: IntArray, alpha: float) -> float:
    if not n.size or alpha < _SMALLEST_ALPHA:
        return np.nan
    # n CSM has the mean 1 and no heavier a tail than an exponential variable, so by
    # Bernstein's inequality the sum passes this with a chance below exp(-40).
    reach = np.sum(1 / n) + np.sqrt(80 * np.sum(1.0 / n**2.0)) + 40 / n.min()
    cells = fft.next_fast_len(max(_LEAST_CELLS, _CELLS_PER_TERM * n.size), real=True)
    step = min(reach, n.size) / (cells - 1)
    edges = step * np.arange(cells + 1)
    transform = np.ones(cells // 2 + 1, complex)
    for count, repeats in zip(*np.unique(n, return_counts=True), strict=True):
        transform *= fft.rfft(-np.diff(csm_vm.sf(edges, count, 0))) ** repeats
    tail = np.cumsum(fft.irfft(transform, cells)[::-1])[::-1]
    # Each term was rounded down to its cell's edge: put back the mean loss.
    last = np.flatnonzero(tail >= alpha)[-1]
    beyond = tail[last + 1] if last + 1 < cells else 0
    place = last + (tail[last] - alpha) / (tail[last] - beyond)
    masses = np.maximum(-np.diff(tail, append=0), 0)
    shift = np.sum(1 / n) - step * (masses @ np.arange(cells))
    return float(min((step * (place - 0.5) + shift) / n.size, 1))
