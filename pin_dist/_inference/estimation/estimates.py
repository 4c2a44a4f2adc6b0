"""Estimates of the PIN and von Mises distributions, and their confidence intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeAlias, Unpack, get_args, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pin_dist._checks import as_probability, check_choice
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.law import FrozenPin, pin
from pin_dist._inference.angles import (
    NOT_COUNTS,
    Angles,
    Axis,
    NanPolicy,
    Reading,
    read_angles,
)
from pin_dist._inference.estimation import estimators
from pin_dist._inference.estimation.bootstrap import bootstrap_bounds
from pin_dist._inference.estimation.bounds import from_csm, profile_arc, profile_gamma
from pin_dist._inference.estimation.estimators import Estimator
from pin_dist._inference.estimation.intervals import (
    SUMMARY_METHODS,
    Strength,
    SummaryMethod,
    from_gamma,
)
from pin_dist._inference.estimation.sectors import sector_widths, warn_of_sectors
from pin_dist._inference.resampling import as_resamples
from pin_dist._inference.results import ConfidenceInterval, Counts, Result
from pin_dist._typing import FloatArray, Floats, Seed, Value

_ForAll: TypeAlias = Literal["profile", "bootstrap", "wald"]
_BY_LIKELIHOOD = ("mle", "hybrid")

_SMALL_KAPPA = 2.0  # where Best and Fisher's correction changes its form


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result, Generic[Value]):
    """A fitted PIN distribution for each sample.

    Attributes
    ----------
    gamma, snr : float or ndarray
        The concentration, and the signal-to-noise ratio, which is twice as large. Both
        are infinite if all angles are equal.
    mu : float or ndarray
        The mean direction, within half a turn of 0, in the unit of the angles.
    rho, csm : float or ndarray
        The mean resultant length of the fitted distribution, and its square. These
        describe the population; the function `csm` gives the sample's own CSM, which
        differs.
    gamma_se, mu_se : float or ndarray
        Large-sample standard errors, which are NaN with `weights`. For a small sample,
        use `confidence_interval`, which does not rely on them.
    loglik : float or ndarray
        The log-likelihood of the fit, for densities per radian, with any `weights`.
    n : int or ndarray
        The number of angles present.
    method : str
        The estimator.

    Examples
    --------
    >>> from pin_dist import datasets, estimate
    >>> print(estimate(datasets.photic_phases()["O1"]).snr.round(1))
    82.5
    """

    gamma: Value
    mu: Value
    snr: Value
    rho: Value
    csm: Value
    gamma_se: Value
    mu_se: Value
    loglik: Value
    n: Counts
    method: str
    _data: Angles = field(repr=False)

    @property
    def distribution(self) -> FrozenPin[Value]:
        """The frozen `pin` distribution of each sample, in the unit of the angles.

        Examples
        --------
        >>> from pin_dist import estimate
        >>> fitted = estimate([22, 23.5, 0.5, 1, 2], period=24).distribution
        >>> print("{:.1f} {:.1f}".format(*fitted.interval(0.9)))
        -2.0 2.5
        """
        return FrozenPin(pin, self.gamma, loc=self.mu, scale=self._data.unit)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        parameter: Strength | Literal["mu"] = "gamma",
        method: SummaryMethod | Literal["student"] | _ForAll | None = None,
        n_resamples: int = 9999,
        rng: Seed = None,
    ) -> ConfidenceInterval[Value]:
        """Return a confidence interval for one parameter.

        Parameters
        ----------
        confidence_level : float, optional
            The share of such intervals that cover the truth.
        parameter : {"gamma", "snr", "rho", "csm", "kappa", "mu"}, optional
            What to bound. ``"kappa"`` is that of the von Mises distribution with the
            same rho.
        method : str, optional
            The default is ``"exact"``, or ``"student"`` for mu. Only these two hold
            their level in small samples.

            ``"exact"``, ``"stephens"``
                From the observed CSM, as in `csm_interval`. Not for mu.
            ``"student"``
                The profile likelihood, cut where it gives Student's interval for
                concentrated angles, or the whole circle unless `uniformity_lrt`
                rejects. Only for mu.
            ``"profile"``
                The profile likelihood, cut at the chi-square point.
            ``"bootstrap"``
                Percentiles of this estimator over resamples of the angles,
                bias-corrected except for mu.
            ``"wald"``
                A multiple of the standard error to each side of gamma or mu.
        n_resamples : int, optional
            The number of bootstrap resamples.
        rng : int or numpy.random.Generator, optional
            The bootstrap's source of randomness.

        Returns
        -------
        low, high : float or ndarray
            For mu they are the ends of an arc about `mu`, so one may lie beyond half a
            turn. Where no direction can be ruled out, the arc is the whole circle.

        Raises
        ------
        ValueError
            If the fit had `weights`, which are not counts.

        Warns
        -----
        ValidityWarning
            If the likelihood's estimate lies outside the exact interval (at 95%, or at
            a higher level asked for). The PIN distribution then fits badly, as with
            outliers, or with angles that are rounded to wide sectors.

        Examples
        --------
        >>> from pin_dist import datasets, estimate
        >>> fit = estimate(datasets.photic_phases()["P3"])
        >>> low, high = fit.confidence_interval(parameter="csm")
        >>> print(f"{low:.5f} {high:.5f}")
        0.02745 0.64583
        >>> low, high = fit.confidence_interval(parameter="mu")
        >>> print(f"{low:.2f} {fit.mu:.2f} {high:.2f}")
        -3.39 -2.70 -1.97
        """
        if self._data.heaviest is not None:
            raise ValueError(f"The fit must have no `weights`: {NOT_COUNTS}.")
        check_choice(parameter, "parameter", (*get_args(Strength), "mu"))
        of_mu = parameter == "mu"
        if method is None:
            method = "student" if of_mu else "exact"
        methods = (*(["student"] if of_mu else SUMMARY_METHODS), *get_args(_ForAll))
        check_choice(method, "method", methods)
        level, data = as_probability(confidence_level, "confidence_level"), self._data
        if method in SUMMARY_METHODS:
            # The other estimators rest on the CSM too, so they cannot contradict it.
            gamma = self._usable(self.gamma) if self.method in _BY_LIKELIHOOD else None
            bounds = from_csm(data, level, parameter, method, gamma)
            return ConfidenceInterval(*map(data.to_result, bounds))

        tail = (1 - level) / 2
        if method == "bootstrap":
            draws = as_resamples(n_resamples), np.random.default_rng(rng)
            bounds = bootstrap_bounds(data, self.method, of_mu, tail, *draws)
        elif method == "wald":
            bounds = self._wald(of_mu, tail)
        elif of_mu:
            bounds = profile_arc(data, self._usable(self.mu) / data.unit, tail, method)
        else:
            bounds = profile_gamma(data.centre(), tail)
        if of_mu:
            bounds = self._usable(self.mu) + bounds * data.unit
        else:
            bounds = from_gamma(bounds, parameter)
        return ConfidenceInterval(*map(data.to_result, bounds))

    def _usable(self, values: ArrayLike) -> FloatArray:
        return np.asarray(values)[self._data.usable]

    def _wald(self, of_mu: bool, tail: float) -> FloatArray:
        """Return bounds on gamma, or on mu in radians from its estimate."""
        z = special.ndtri(tail) * np.array([[1.0], [-1.0]])
        if of_mu:
            reach = z * self._usable(self.mu_se) / self._data.unit
            return np.asarray(np.clip(reach, -np.pi, np.pi))
        gamma, error = self._usable(self.gamma), self._usable(self.gamma_se)
        return np.asarray(np.maximum(gamma + z * np.where(gamma < np.inf, error, 0), 0))


@overload
def estimate(
    angles: Sequence[complex],
    *,
    method: Estimator = ...,
    counts: Sequence[int] | None = ...,
    weights: Sequence[float] | None = ...,
    **reading: Unpack[Reading],
) -> Estimate[float]: ...
@overload
def estimate(
    angles: ArrayLike,
    *,
    method: Estimator = ...,
    counts: ArrayLike | None = ...,
    weights: ArrayLike | None = ...,
    **reading: Unpack[Reading],
) -> Estimate[Any]: ...
def estimate(
    angles: ArrayLike,
    *,
    method: Estimator = "mle",
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Estimate:
    """Fit the PIN distribution to each sample of angles.

    Parameters
    ----------
    angles : array_like
        Angles or Fourier coefficients, as in `csm`.
    method : {"mle", "hybrid", "moment", "score"}, optional
        ``"mle"`` maximises the likelihood. The others take the sample's mean direction
        for mu. Then ``"hybrid"`` maximises over gamma, ``"moment"`` matches the mean
        resultant length, and ``"score"`` converts the von Mises estimate of kappa by
        score matching.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.
    weights : array_like, optional
        In place of `counts`, real numbers from 0 that multiply each angle's
        log-likelihood. Their scale changes only `loglik`. They give no intervals.

    Returns
    -------
    Estimate
        With `gamma`, `mu`, `snr`, `rho`, `csm`, `gamma_se`, `mu_se`, `loglik`, `n` and
        `method`, the fitted `distribution`, and the method `confidence_interval`.

    Warns
    -----
    ValidityWarning
        If `counts` or `weights` belong to the centres of sectors, as in a wind rose,
        that are wide enough to bias gamma. `pin.fit` takes the sectors themselves.

    Notes
    -----
    Every estimate of gamma runs high in small samples. Report it with its interval.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] B. Presnell, S. P. Morrison and R. C. Littell, "Projected multivariate linear
       models for directional data", J. Am. Stat. Assoc. 93, 1068-1077, 1998.

    Examples
    --------
    >>> from pin_dist import datasets, estimate
    >>> fit = estimate(datasets.photic_phases()["O1"])
    >>> print(f"{fit.gamma:.2f} {fit.mu:.4f} {fit.csm:.4f}")
    41.24 -2.1488 0.9939
    >>> low, high = fit.confidence_interval(parameter="snr")
    >>> print(f"{low:.0f} {fit.snr:.0f} {high:.0f}")
    26 82 151
    """
    check_choice(method, "method", get_args(Estimator))
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, weights)
    data = replace(data, columns=data.columns.copy())  # intervals read them later
    gamma, mu, gamma_se, mu_se, loglik = estimators.describe(data, method)
    if data.weights is not None:
        warn_of_sectors(sector_widths(data, gamma, gamma_se))
    rho = pin_moments.resultant(gamma)[0]
    return Estimate(
        gamma=data.to_result(gamma),
        mu=data.to_result(mu * data.unit),
        snr=data.to_result(2 * gamma),
        rho=data.to_result(rho),
        csm=data.to_result(rho * rho),
        gamma_se=data.to_result(gamma_se),
        mu_se=data.to_result(mu_se * data.unit),
        loglik=data.to_result(loglik),
        n=data.sizes.copy()[()],
        method=method,
        _data=data,
    )


def estimate_kappa(
    angles: ArrayLike,
    *,
    bias_corrected: bool = False,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> Floats:
    """Estimate the concentration of a von Mises distribution by maximum likelihood.

    Parameters
    ----------
    angles : array_like
        Angles or Fourier coefficients, as in `csm`.
    bias_corrected : bool, optional
        Apply Best and Fisher's correction, meant for n up to about 15. It gives
        ``max(kappa - 2 / (n * kappa), 0)`` for an estimate below 2, and
        ``kappa * (n - 1)**3 / (n**3 + n)`` otherwise.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.

    Returns
    -------
    float or ndarray
        kappa for each sample; infinite if all angles are equal.

    References
    ----------
    .. [1] D. J. Best and N. I. Fisher, "The bias of the maximum likelihood estimators
       of the von Mises-Fisher concentration parameters", Commun. Stat. Simul. Comput.
       10, 493-502, 1981.

    Examples
    --------
    >>> from pin_dist import datasets, estimate_kappa
    >>> phases = datasets.photic_phases()["P3"]
    >>> print(f"{estimate_kappa(phases):.3f}")
    1.539
    >>> print(f"{estimate_kappa(phases, bias_corrected=True):.3f}")
    1.430
    """
    data = read_angles(angles, axis, nan_policy, degrees, period, counts)
    kappa, n = estimators.fit_kappa(data.centre()), data.n
    if bias_corrected:
        with np.errstate(divide="ignore"):
            small = np.maximum(kappa - 2 / (n * kappa), 0)
        kappa = np.where(kappa < _SMALL_KAPPA, small, kappa * (n - 1) ** 3 / (n**3 + n))
    result: Floats = data.to_result(kappa)
    return result
