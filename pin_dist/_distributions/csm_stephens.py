"""Stephens' chi-square approximation to the CSM at high concentration."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from pin_dist._distributions.base.csm import CsmLaw
from pin_dist._distributions.base.parameters import Shape
from pin_dist._distributions.base.tails import Tails
from pin_dist._typing import FloatArray


def _mean_deficit(n: float, kappa: float) -> float:
    return (1 - 1 / n) * (1 + 3 / (8 * kappa)) / (2 * kappa)


def _log_shape(
    r: FloatArray, deficit: FloatArray, n: float, kappa: float
) -> FloatArray:
    """Return the log density but for a constant, in terms that stay small."""
    mean = _mean_deficit(n, kappa)
    excess = np.log(deficit / min(mean, 1)) - (deficit - min(mean, 1)) / mean
    return np.asarray((n - 1) / 2 * excess - np.log(deficit) - np.log(r))


@lru_cache(maxsize=256)
def _tails(n: float, kappa: float) -> Tails:
    deficit = min(_mean_deficit(n, kappa), 1 - 1 / np.sqrt(2 * n))
    centre = np.log((1 - deficit) ** 2 / (deficit * (2 - deficit)))
    shape = partial(_log_shape, n=n, kappa=kappa)
    return Tails(shape, centre, 1 / np.sqrt(n))


class CsmStephensLaw(CsmLaw):
    """The CSM if ``2 n c (1 - sqrt(CSM))`` is chi-square on n - 1 degrees of freedom.

    Here ``1 / c = 1 / kappa + 3 / (8 kappa**2)``. The chi-square distribution is cut
    off where the resultant would be negative. For kappa >= 4, that removes less than
    2e-4 of its mass.
    """

    parameters = (
        Shape("n", low=2, limit=100_000, integer=True),
        Shape("kappa", low=1e-100, limit=1e50),
    )
    _tails = staticmethod(_tails)

    def _powers(self, n: float, kappa: float) -> tuple[float, float]:
        return -0.5, (n - 3) / 2

    def _log_density(self, r: FloatArray, deficit: FloatArray, *shapes: float) -> Any:
        return _log_shape(r, deficit, *shapes) - _tails(*shapes).log_mass


csm_stephens = CsmStephensLaw(name="csm_stephens")
