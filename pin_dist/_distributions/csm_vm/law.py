"""The CSM of von Mises angles, and so of uniform ones."""

from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from scipy import optimize

from pin_dist._checks import everywhere
from pin_dist._distributions import vonmises_kernels
from pin_dist._distributions.base.csm import from_odds, radius
from pin_dist._distributions.base.fitting import FitRequest
from pin_dist._distributions.base.parameters import Shape
from pin_dist._distributions.base.resultant import ResultantLaw, tabulate
from pin_dist._distributions.base.tails import Tails
from pin_dist._distributions.csm_vm import direct, kluyver, uniform
from pin_dist._numerics import bessel
from pin_dist._typing import FloatArray


@lru_cache(maxsize=256)
def tails(n: float, kappa: float) -> Tails:
    """Return the table of one distribution."""
    density = partial(direct.log_density, n=n, kappa=kappa)
    return tabulate(density, int(n), float(bessel.ratio_deficit(kappa)))


class CsmVonMisesLaw(ResultantLaw):
    r"""The exact distribution of the CSM of independent von Mises angles.

    The CSM, or component synchrony measure, is the squared mean resultant length (ITC
    or PLV squared). With ``kappa=0`` the angles are uniform, and `sf` is the p-value of
    the Rayleigh test. An instance of `scipy.stats.rv_continuous`, on [0, 1].

    Parameters
    ----------
    n : array_like of int
        Number of angles, from 2 to 1e8.
    kappa : array_like
        Their concentration, from 0 to 1e50.

    See Also
    --------
    csm_pin : The same for the phases of a signal in Gaussian noise.
    kluyver_pdf : The density :math:`h_n`.

    Notes
    -----
    With :math:`R = n\sqrt v`, the density is

    .. math:: p(v) = \frac{n^2}{2R} \frac{I_0(\kappa R)}{I_0(\kappa)^n} h_n(R).

    Both tails have full relative precision. Those for ``kappa=0`` come from polynomials
    that ship with the package. Otherwise the first call for one distribution builds a
    table, and the latest 256 are kept. More than 4 different distributions in one call
    need no tables.

    References
    ----------
    .. [1] J. C. Kluyver, "A local probability problem", Proceedings of the Section of
       Sciences, Koninklijke Akademie van Wetenschappen 8, 341-350, 1906.
    .. [2] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Annals of Mathematical Statistics 26, 233-246,
       1955.
    .. [3] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist import csm_vm
    >>> print(f"{csm_vm.isf(0.05, 12, 0):.4f}")
    0.2443
    >>> print(f"{csm_vm.sf(0.81, 12, 0):.4e}")
    1.7156e-06
    """

    parameters = (
        Shape("n", low=2, limit=kluyver.MOST_STEPS, integer=True),
        Shape("kappa", low=0, limit=1e50),
    )
    precision = "Both tails have full relative precision: their logs have 12 digits."
    # Tuned, for speed only: see the small and the first calls in benchmarks/speed.py.
    together: ClassVar = {"_density": (32, 0), "_tail": (32, 4), "_quantile": (32, 4)}
    _log_density = staticmethod(direct.log_density)
    _tails = staticmethod(tails)
    _rho = staticmethod(bessel.ratio)
    _from_rho = staticmethod(bessel.inverse_ratio)
    _angle_rule = staticmethod(vonmises_kernels.half_turn_rule)
    _draw_angles = staticmethod(vonmises_kernels.draw)

    def _standard_tail(
        self, v: FloatArray, *shapes: Any, upper: bool, log: bool
    ) -> FloatArray:
        n, kappa = shapes
        if everywhere(kappa == 0):
            return uniform.tail(v, n, upper=upper, log=log)
        if not any(map(np.ndim, shapes)):
            return super()._standard_tail(v, *shapes, upper=upper, log=log)
        inside = (v > 0) & (v < 1)
        odds = direct.log_odds(*radius(np.where(inside, v, 0.5)), *shapes)
        odds = np.where(inside, odds, np.copysign(np.inf, v - 0.5))
        return from_odds(odds, upper=upper, log=log)

    def _inverse_odds(self, log_odds: FloatArray, *shapes: Any) -> FloatArray:
        n, kappa = shapes
        if not any(map(np.ndim, shapes)):
            return super()._inverse_odds(log_odds, *shapes)
        if np.any(kappa):
            return direct.inverse(log_odds, n, kappa)
        return uniform.inverse_hazard(np.logaddexp(0, log_odds), n)

    def _best_concentration(self, data: FitRequest, n: int, guess: float) -> float:
        """Solve the score equation, mean of r A(kappa n r) = A(kappa)."""
        if data.censored.size:
            return super()._best_concentration(data, n, guess)
        r, deficit = radius(data.exact)

        def score(kappa: float) -> float:
            if kappa < 1:
                mean = np.mean(r * bessel.ratio(kappa * n * r))
                return float(mean - bessel.ratio(kappa))
            shortfall = np.mean(deficit + r * bessel.ratio_deficit(kappa * n * r))
            return float(bessel.ratio_deficit(kappa) - shortfall)

        low = np.sqrt(np.finfo(float).eps / n)  # a smaller root is lost in rounding
        if guess == 0 or score(low) <= 0:
            return 0.0
        # At the root A(kappa) is below the mean of r. The factor allows for rounding.
        high = 2 * float(bessel.inverse_ratio(*np.mean([r, deficit], axis=1)))
        return optimize.brentq(score, low, high, xtol=low * np.finfo(float).eps)


csm_vm = CsmVonMisesLaw(name="csm_vm")
