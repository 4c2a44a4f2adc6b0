"""The data printed in the paper of Mardia and Miranda de Sá."""

from __future__ import annotations

import numpy as np

from pin_dist._typing import FloatArray

__all__ = ["photic_phases"]


def photic_phases() -> dict[str, FloatArray]:
    """Return the phases at 6 Hz of two EEG channels under a 6 Hz stroboscope.

    One subject was recorded for 24 s at 256 Hz. Each phase belongs to the Fourier
    coefficient of one 2 s segment.

    Returns
    -------
    dict of str to ndarray
        Twelve angles, in radians, under each of ``"O1"`` (occipital) and ``"P3"``
        (parietal).

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist.datasets import photic_phases
    >>> photic_phases()["O1"][:3]
    array([-2.2032, -1.9798, -2.0625])
    """
    # fmt: off
    return {
        "O1": np.array([-2.2032, -1.9798, -2.0625, -2.2151, -2.2389, -2.0569,
                        -2.2505, -2.1924, -2.1404, -2.1541, -2.1244, -2.1647]),
        "P3": np.array([2.1879, -0.2305, -1.6763, -1.7409, -2.8771, -1.9322,
                        2.9193, 2.8651, -3.0499, -1.9783, 3.0112, -2.7492]),
    }
    # fmt: on
