"""The resultant of n uniform angles: Kluyver's random walk in the plane.

Its density is written h_n(R) = R exp(prefactor - n rate(R / n)), as in
docs/mathematics.md, (2.9). The prefactor is mild. It has closed forms for n = 2 and 3,
and is otherwise looked up in `coefficients`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import as_count, as_real
from pin_dist._distributions.base.tails import FLOOR
from pin_dist._distributions.csm_vm.coefficients import by_size, look_up
from pin_dist._distributions.vonmises_kernels import rate
from pin_dist._numerics.blocks import blockwise
from pin_dist._typing import FloatArray, Floats

#: The largest n for which the accuracy was checked.
MOST_STEPS = 1e8


def unbounded_part(r: FloatArray, deficit: FloatArray, n: Any) -> FloatArray:
    """Return what is taken out of the prefactor to leave the stored function."""
    part: FloatArray = -1.5 * np.log(deficit) - np.log(n)
    return part + np.log(np.log(2) - np.log(r)) if np.ndim(n) == 0 and n == 4 else part


def _log_three_steps(r: FloatArray, deficit: FloatArray) -> FloatArray:
    """Return log(h_3(R) / R), a complete elliptic integral."""
    big_r, gap = 3 * r, 3 * deficit
    to_pole = (1 - 2 * r) - r  # exact next to it
    larger = np.maximum((1 + big_r) ** 3 * gap / 16, big_r)
    complement = np.abs(to_pole) ** 3 * (3 + big_r) / 16
    elliptic = special.ellipkm1(complement / larger)
    return np.asarray(np.log(elliptic / np.pi**2) - np.log(larger) / 2)


def _log_prefactor(r: FloatArray, deficit: FloatArray, n: Any) -> FloatArray:
    if np.ndim(n) or n > 3:
        return look_up("density", r, deficit, n) + unbounded_part(r, deficit, n)
    if n == 2:
        logs = -np.log(2 * np.pi * r) - np.log(deficit * (1 + r)) / 2
    else:
        logs = _log_three_steps(r, deficit)
    return np.asarray(logs + n * rate(r, deficit, 0.0))


def log_prefactor(r: FloatArray, deficit: FloatArray, n: Any) -> FloatArray:
    """Return log(h_n(R) / R) + n rate(r), for positive r = R / n and 1 - r."""
    return by_size(_log_prefactor, r, deficit, n)


def _density(big_r: FloatArray, n: Any) -> FloatArray:
    length = np.clip(np.nan_to_num(big_r), FLOOR, n)
    r, deficit = length / n, np.maximum((n - length) / n, FLOOR)
    logs = log_prefactor(r, deficit, n) - n * rate(r, deficit, 0.0)
    density: FloatArray = np.exp(logs + np.log(length))
    density[(big_r < 0) | (big_r > n)] = 0
    density[(big_r == 0) & (n > 2) | (big_r == n) & (n > 3)] = 0
    density[(big_r == 2) & (n == 2) | (big_r == 1) & (n == 3)] = np.inf
    density[np.isnan(big_r)] = np.nan
    return density


def kluyver_pdf(r: ArrayLike, n: ArrayLike) -> Floats:
    r"""Return the density of the resultant length of `n` uniform angles.

    Parameters
    ----------
    r : array_like
        Resultant length: the length of the sum, from 0 to `n`, not of the mean.
    n : array_like of int
        Number of angles, from 2 to 1e8.

    Returns
    -------
    float or ndarray
        Kluyver's integral :math:`h_n(r) = r \int_0^\infty u J_0(ru) J_0(u)^n du`. It is
        infinite at ``r = 2`` for two angles and at ``r = 1`` for three.

    See Also
    --------
    csm_vm : The distribution of ``(r / n)**2``, with its logs, tails and quantiles.

    References
    ----------
    .. [1] J. C. Kluyver, "A local probability problem", Proceedings of the Section of
       Sciences, Koninklijke Akademie van Wetenschappen 8, 341-350, 1906.
    .. [2] J. M. Borwein, A. Straub, J. Wan and W. Zudilin, "Densities of short uniform
       random walks", Canadian Journal of Mathematics 64, 961-990, 2012.

    Examples
    --------
    >>> from pin_dist import kluyver_pdf
    >>> kluyver_pdf([1, 2], 4).round(10)
    array([0.3299338 , 0.49423371])
    """
    n = as_count(n, "n", least=2, most=MOST_STEPS)
    with np.errstate(divide="ignore", under="ignore"):
        return blockwise(_density, as_real(r, "r"), n)[()]
