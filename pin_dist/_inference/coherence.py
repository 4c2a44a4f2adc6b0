"""The CSM of samples of angles."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._inference.angles import NOT_COUNTS, Axis, NanPolicy, read_angles
from pin_dist._numerics.blocks import BLOCK, spans
from pin_dist._numerics.circle import centre, sin_versine, squared_length
from pin_dist._typing import FloatArray, Floats

#: 1 - CSM below which angles may be equal but for rounding, which `centre` decides.
#: Tuned: the test of angles that are equal but for whole turns shows too small a one.
_NEARLY_EQUAL = 1e-12


def coherence(
    columns: FloatArray, n: FloatArray, weights: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return the CSM and 1 - CSM of each column, in half the time of `centre`.

    Measured from one of the angles, 1 - CSM loses at most a factor n of its precision.
    """
    if weights is not None:
        return squared_length(0, centre(columns, None, weights).deficit)
    # NumPy is quick only if the longer axis runs along the memory.
    order: Any = "F" if len(columns) ** 2 > BLOCK else "K"
    gaps, sums = np.count_nonzero(n < len(columns)), np.empty((2, n.size))
    for span in spans(n.size, len(columns)):
        block = columns[:, span]
        start = np.fmax.reduce(block) if gaps else block[0]
        offsets = np.subtract(block, start, order=order)
        sin, versine = sin_versine(np.fmin(offsets, 0) if gaps else offsets)  # NaN: 0
        sums[:, span] = np.add.reduce(sin), np.add.reduce(versine)
    value, rest = squared_length(*sums / n)
    if np.count_nonzero(tight := rest < _NEARLY_EQUAL):
        value[tight], rest[tight] = squared_length(0, centre(columns[:, tight]).deficit)
    return value, rest


def log_odds(value: FloatArray, rest: FloatArray) -> FloatArray:
    """Return log(CSM / (1 - CSM)), in which the exact distributions are tabulated."""
    with np.errstate(divide="ignore"):
        return np.log(value / rest)


def csm(
    angles: ArrayLike,
    *,
    unbiased: bool = False,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Floats:
    """Return the component synchrony measure: the squared mean resultant length.

    The CSM is the square of the inter-trial coherence (ITC) or phase-locking value. It
    is 1 for equal angles, and about 1 / n for n angles that are spread at random.

    Parameters
    ----------
    angles : array_like
        At least two angles, in any turn, or complex Fourier coefficients, whose phases
        are used. Masked entries are left out. A coefficient of zero counts as NaN.
        A quantity of astropy, pint or the like is read in its own unit.
    unbiased : bool, optional
        Return ``(n * CSM - 1) / (n - 1)``, the pairwise phase consistency. Its mean is
        the population's CSM for every n and every distribution, and it can be negative.
    axis : int, tuple of int or None, optional
        The axis along which one sample lies. Several axes are pooled into one sample,
        and ``None`` pools the whole array.
    nan_policy : {"propagate", "omit", "raise"}, optional
        Whether a NaN makes its sample's result NaN, is left out, or is an error. Each
        sample has its own n, and one that is left with too few angles gives NaN.
    degrees : bool, optional
        Whether angles, given and returned, are in degrees.
    period : float, optional
        The length of one turn in the unit of the angles, given and returned: 24 for
        hours, 1 for cycles, 180 for axial data in degrees.
    counts : array_like of int, optional
        How often each angle occurred. The result is that of the repeated angles. It
        broadcasts against `angles`; if only one of them is 1-D, it lies along `axis`.
    weights : array_like, optional
        In place of `counts`, real numbers from 0, of any scale, for a weighted mean of
        the unit vectors. They are not counts, so `unbiased` is refused.

    Returns
    -------
    float or ndarray
        One value for each sample.

    Warns
    -----
    ValidityWarning
        If angles that are read as radians look like degrees.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] M. Vinck et al., "The pairwise phase consistency: a bias-free measure of
       rhythmic neuronal synchronization", NeuroImage 51, 112-122, 2010.

    Examples
    --------
    >>> from pin_dist import csm, datasets
    >>> phases = datasets.photic_phases()["P3"]
    >>> print(f"{csm(phases):.4f} {csm(phases, unbiased=True):.4f}")
    0.3667 0.3091
    """
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, weights)
    if unbiased and weights is not None:
        raise ValueError(f"`unbiased` must be False here: {NOT_COUNTS}.")
    n = data.n
    value, rest = coherence(data.columns, n, data.weights)
    result: Floats = data.to_result(value - rest / (n - 1) if unbiased else value)
    return result
