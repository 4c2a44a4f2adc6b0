"""The paper's approximations to the distribution of the CSM."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pin_dist._checks import as_count, as_real, check_choice, require
from pin_dist._distributions.conversions import gamma_to_kappa
from pin_dist._distributions.csm_stephens import csm_stephens
from pin_dist._distributions.csm_vm.law import csm_vm
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.law import pin
from pin_dist._numerics.circle import sin_versine
from pin_dist._typing import FloatArray

_Method: TypeAlias = Literal["moment", "score", "stephens", "normal", "chi2"]


def _normal(n: FloatArray, gamma: FloatArray) -> Any:
    def squared_deviation(theta: FloatArray, _: Any, deficit: FloatArray) -> FloatArray:
        return (sin_versine(theta)[1] - deficit) ** 2

    rho, deficit = pin_moments.resultant(gamma)
    # The cosine's variance. Its closed form, (1 + alpha_2 - 2 rho**2) / 2, cancels.
    variance = pin_moments.average(squared_deviation, gamma, deficit, order=4)
    mean = np.where(gamma > 0, rho**2, 1 / n)
    deviation = np.where(gamma > 0, 2 * rho * np.sqrt(variance / n), 1 / n)
    return stats.norm(mean[()], deviation[()])


def approximate_csm(n: ArrayLike, gamma: ArrayLike, *, method: _Method) -> Any:
    """Return one of the paper's approximations to ``csm_pin(n, gamma)``.

    Parameters
    ----------
    n : array_like of int
        Number of angles, at least 2.
    gamma : array_like
        Concentration of the PIN distribution, at least 0.
    method : {"moment", "score", "stephens", "normal", "chi2"}
        ``"moment"``, ``"score"``
            Approx 1 and Approx 2: `csm_vm` at the kappa from `gamma_to_kappa`.
        ``"stephens"``
            Stephens' chi-square distribution for ``1 - sqrt(CSM)``, at the kappa of
            Approx 1. It is meant for kappa >= 4, which is gamma >= 1.13, and needs
            gamma > 0.
        ``"normal"``
            The large-n normal distribution with mean ``rho**2`` and the delta method's
            variance. At gamma = 0, where that vanishes, its mean and deviation are
            ``1 / n``.
        ``"chi2"``
            ``2 * n * CSM`` is chi-square on 2 degrees of freedom. For gamma = 0 only.

    Returns
    -------
    frozen distribution
        A distribution of the CSM. The normal and chi-square distributions reach outside
        [0, 1].

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    A range that holds 95% under the approximation holds less of the exact distribution:

    >>> from pin_dist import approximate_csm, csm_pin
    >>> low, high = approximate_csm(12, 1.0, method="moment").interval(0.95)
    >>> print(f"{csm_pin.cdf(high, 12, 1.0) - csm_pin.cdf(low, 12, 1.0):.2f}")
    0.91
    """
    check_choice(method, "method", get_args(_Method))
    n, gamma = as_count(n, "n", least=2), as_real(gamma, "gamma")
    pin.parameters[0].require(gamma)
    n, gamma = np.broadcast_arrays(n, gamma)
    if method == "chi2":
        require(gamma == 0, "gamma", "be 0 for method 'chi2'", gamma)
        return stats.chi2(2, scale=1 / (2 * n))
    if method == "normal":
        return _normal(n, gamma)
    if method == "stephens":
        require(gamma > 0, "gamma", "be positive for method 'stephens'", gamma)
        return csm_stephens(n[()], gamma_to_kappa(gamma))
    return csm_vm(n[()], gamma_to_kappa(gamma, method=method))
