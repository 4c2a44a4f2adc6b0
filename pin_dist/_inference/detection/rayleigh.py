"""The Rayleigh test, of whether the CSM is larger than noise alone would make it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import as_count, as_level, check_choice
from pin_dist._inference.angles import FEWEST, Axis, NanPolicy, broadcast, read_angles
from pin_dist._inference.coherence import coherence, log_odds
from pin_dist._inference.laws import critical_log_odds, exact_log_pvalue
from pin_dist._inference.results import Counts, Result
from pin_dist._typing import Floats

_Method: TypeAlias = Literal["exact", "chi2", "normal"]


@dataclass(frozen=True, eq=False, repr=False)
class RayleighResult(Result):
    """The outcome of `rayleigh_test`.

    Attributes
    ----------
    statistic : float or ndarray
        The component synchrony measure (CSM), the square of the inter-trial coherence.
    pvalue, log_pvalue : float or ndarray
        The chance of so large a CSM from uniform angles, and its natural log, which is
        still finite where the p-value underflows to 0.
    n : int or ndarray
        The number of angles present.
    method : str
        How the p-value was found.

    Examples
    --------
    >>> from pin_dist import datasets, rayleigh_test
    >>> print(rayleigh_test(datasets.photic_phases()["O1"]).log_pvalue.round(1))
    -32.7
    """

    statistic: Floats
    pvalue: Floats
    log_pvalue: Floats
    n: Counts
    method: str


def rayleigh_test(
    angles: ArrayLike,
    *,
    method: _Method = "exact",
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> RayleighResult:
    """Test whether angles are uniform, against their having a preferred direction.

    Parameters
    ----------
    angles : array_like
        Angles, or complex Fourier coefficients, whose phases are used. Those at 0 Hz
        and at the Nyquist frequency are real, cannot be tested, and draw a warning.
    method : {"exact", "chi2", "normal"}, optional
        ``"exact"`` uses the exact null distribution of the CSM, for n up to 1e8. The
        others are the paper's approximations: ``"chi2"`` is ``exp(-n * CSM)``, and
        ``"normal"`` takes ``n * CSM - 1`` as a standard normal variable and doubles its
        upper tail.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.

    Returns
    -------
    RayleighResult
        With `statistic` (the CSM), `pvalue`, `log_pvalue`, `n` and `method`.

    See Also
    --------
    critical_csm : The CSM at which the test rejects.

    References
    ----------
    .. [1] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Ann. Math. Stat. 26, 233-246, 1955.
    .. [2] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist import datasets, rayleigh_test
    >>> result = rayleigh_test(datasets.photic_phases()["P3"])
    >>> print(f"{result.statistic:.4f} {result.pvalue:.7f}")
    0.3667 0.0093573
    """
    check_choice(method, "method", get_args(_Method))
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, test=True)
    n = data.n
    value, rest = coherence(data.columns, n, data.weights)
    if method == "exact":
        log_pvalue = exact_log_pvalue(log_odds(value, rest), n)
    elif method == "chi2":
        log_pvalue = -n * value
    else:
        log_pvalue = np.minimum(np.log(2) + special.log_ndtr(1 - n * value), 0)
    return RayleighResult(
        statistic=data.to_result(value),
        pvalue=data.to_result(np.exp(log_pvalue)),
        log_pvalue=data.to_result(log_pvalue),
        n=data.sizes[()],
        method=method,
    )


def critical_csm(
    n: ArrayLike, alpha: ArrayLike = 0.05, *, method: _Method = "exact"
) -> Floats:
    """Return the CSM above which the Rayleigh test rejects uniformity.

    Parameters
    ----------
    n : array_like of int
        The number of trials or segments, at least 2.
    alpha : array_like, optional
        The significance level.
    method : {"exact", "chi2", "normal"}, optional
        The exact distribution, or one of the paper's approximations, which for few
        angles can exceed 1. `rayleigh_test` defines them.

    Returns
    -------
    float or ndarray
        The critical CSM. Its square root is the critical ITC.

    Examples
    --------
    >>> from pin_dist import critical_csm
    >>> critical_csm([8, 12, 40]).round(3)
    array([0.363, 0.244, 0.074])
    """
    check_choice(method, "method", get_args(_Method))
    count, level = broadcast(
        n=as_count(n, "n", least=FEWEST), alpha=as_level(alpha, "alpha")
    )
    if method == "chi2":
        critical = -np.log(level) / count
    elif method == "normal":
        critical = (1 - special.ndtri(level / 2)) / count
    else:
        critical = special.expit(critical_log_odds(count.ravel(), level.ravel()))
    return np.reshape(critical, count.shape)[()]
