"""The likelihood ratio test of uniformity."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from pin_dist._checks import as_real, as_scalar, check_choice, require, without_unit
from pin_dist._distributions.csm_pin.law import LARGEST_GAMMA
from pin_dist._distributions.pin.likelihood import log_terms
from pin_dist._inference.angles import Angles, Axis, NanPolicy, read_angles
from pin_dist._inference.profile import best_turn, fitted_loglik, over_uniform, peak
from pin_dist._inference.resampling import (
    as_resamples,
    repeat,
    simulated_length,
    simulated_pvalue,
)
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._numerics.blocks import groups
from pin_dist._numerics.circle import TAU, Samples, centre
from pin_dist._typing import FloatArray, Floats, Seed
from pin_dist._units import in_radians, to_radians


@dataclass(frozen=True, eq=False, repr=False)
class UniformityResult(Result):
    """The outcome of `uniformity_lrt`.

    Attributes
    ----------
    statistic : float or ndarray
        The likelihood ratio statistic, -2 log lambda, before any correction.
    corrected_statistic : float or ndarray
        `statistic` after any correction for small samples. It gives the p-value.
    pvalue : float or ndarray
        The chance of so large a statistic from uniform angles.
    n : int or ndarray
        The number of angles present.
    method : str
        The calibration that gave the p-value.

    Examples
    --------
    >>> from pin_dist import datasets, uniformity_lrt
    >>> uniformity_lrt(datasets.photic_phases()["P3"]).method
    'corrected'
    """

    statistic: Floats
    corrected_statistic: Floats = field(default=UNKNOWN, kw_only=True)
    pvalue: Floats
    n: Counts
    method: str


def bartlett_factor(n: FloatArray) -> FloatArray:
    """Return what the statistic is divided by, if both parameters are estimated.

    For concentrated angles the statistic is -n log(variance) plus a constant, and the
    chance of so small a variance goes as its power (n - 1) / 2.
    """
    return n / (n - 1)


def _statistic(samples: Samples, gamma: float | None, turn: bool) -> FloatArray:
    """Return -2 log lambda. Unless it may `turn`, mu stays at the samples' origin."""
    if gamma is None:
        ratio = np.maximum(over_uniform(peak(samples, turn=turn)[2], samples.n), 0)
        return np.where(samples.resultant > 0, ratio, 0)
    fixed = np.full_like(samples.n, gamma)
    mu = samples.origin + (best_turn(samples, 2 * np.sqrt(fixed)) if turn else 0)
    return over_uniform(fitted_loglik(samples, fixed, mu), samples.n)


def _mean_term(gamma: float) -> float:
    """Return what one uniform angle adds to the statistic on average, given gamma."""
    d, edges = 2 * np.sqrt(gamma), np.array([0, np.pi / 2, np.pi])

    def term(angle: Any) -> Any:
        return log_terms(d * np.cos(angle), d * np.sin(angle))

    halves = integrate.tanhsinh(term, edges[:-1], edges[1:])
    return float(2 * halves.integral.sum() / np.pi)


def _null(
    n: int,
    rows: int,
    gamma: float | None,
    turn: bool,
    count: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Simulate the statistic of `n` uniform angles, which were given in `rows` rows.

    For large n its distribution no longer changes if gamma is estimated. If gamma is
    given, the statistic is n times a constant plus sqrt(n) times such a variable.
    """
    length = int(simulated_length(n, rows))

    def draw(size: int) -> FloatArray:
        angles = rng.uniform(-np.pi, np.pi, (length, size))
        return _statistic(centre(angles, None if turn else 0.0), gamma, turn)

    draws = repeat(draw, count, length)
    if gamma is None or length == n:
        return draws
    mean = _mean_term(gamma)
    return np.asarray(n * mean + np.sqrt(n / length) * (draws - length * mean))


def _read_mu(mu: ArrayLike, data: Angles, period: float | None) -> FloatArray:
    """Return the given direction of each usable sample, in radians."""
    if period is not None:  # which need not be a turn of any unit that `mu` carries
        mu = without_unit(mu, "mu")
    mu = as_real(in_radians(mu, "mu", data.unit), "mu")
    require(np.isfinite(mu), "mu", "be finite", mu)
    try:
        each = np.broadcast_to(mu, data.usable.shape)[data.usable]
    except ValueError:
        raise ValueError(
            "`mu` must be one number, or one for each sample, shaped "
            f"{data.usable.shape}; got shape {mu.shape}."
        ) from None
    return each if data.unit == 1 else to_radians(each, TAU * data.unit)


def uniformity_lrt(
    angles: ArrayLike,
    *,
    gamma: float | None = None,
    mu: ArrayLike | None = None,
    calibration: Literal["corrected", "simulation", "chi2"] | None = None,
    n_resamples: int = 9999,
    rng: Seed = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> UniformityResult:
    """Test uniformity against a PIN distribution by the likelihood ratio.

    Use it in place of `rayleigh_test` if you know the response's phase or its strength
    beforehand.

    Parameters
    ----------
    angles : array_like
        Angles or Fourier coefficients, as in `csm`.
    gamma : float, optional
        The alternative's concentration, above 0. By default it is estimated.
    mu : array_like, optional
        The alternative's mean direction, for all samples or for each. By default it is
        estimated. Knowing it beforehand makes the test more powerful.
    calibration : {"corrected", "simulation", "chi2"}, optional
        How the p-value is found. The default is ``"corrected"`` if both parameters are
        estimated, and ``"simulation"`` otherwise.

        ``"corrected"``
            Compares ``(n - 1) / n`` times the statistic with the chi-square
            distribution of 2 degrees of freedom. It can be used only if both parameters
            are estimated.
        ``"simulation"``
            Ranks the statistic among those of uniform samples. The p-value is at least
            ``1 / (n_resamples + 1)``. If `counts` add up to more than 1,000, shorter
            samples are simulated in their place, so that large counts cost no time.
        ``"chi2"``
            The large-sample distribution, which rejects too often in small samples.
            With a given `mu` it is half the tail for 1 degree of freedom. It cannot be
            used with a given `gamma`.
    n_resamples : int, optional
        The number of simulated samples.
    rng : int or numpy.random.Generator, optional
        The simulation's source of randomness.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.

    Returns
    -------
    UniformityResult
        With `statistic`, `corrected_statistic`, `pvalue`, `n` and `method`. The first
        is -2 log lambda, negative where the uniform distribution beats a given `gamma`.

    See Also
    --------
    rayleigh_test : Nearly as powerful, and exact.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] M. S. Bartlett, "Properties of sufficiency and statistical tests", Proc. R.
       Soc. A 160, 268-282, 1937.

    Examples
    --------
    >>> from pin_dist import datasets, uniformity_lrt
    >>> result = uniformity_lrt(datasets.photic_phases()["P3"])
    >>> print(f"{result.statistic:.2f} {result.pvalue:.3f} {result.method}")
    9.59 0.012 corrected
    """
    allowed = ["simulation"]
    if gamma is None:
        allowed.append("chi2")
        if mu is None:
            allowed.insert(0, "corrected")
    else:
        gamma = as_scalar(gamma, "gamma")
        rule = f"be above 0 and at most {LARGEST_GAMMA:g}"
        require(0 < gamma <= LARGEST_GAMMA, "gamma", rule, gamma)
    method = allowed[0] if calibration is None else calibration
    check_choice(method, "calibration", allowed)
    resamples = as_resamples(n_resamples)
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, test=True)
    origins = None if mu is None else _read_mu(mu, data, period)
    statistic, n = _statistic(data.centre(origins), gamma, mu is None), data.n
    corrected = statistic / bartlett_factor(n) if method == "corrected" else statistic

    if method == "simulation":
        pvalue, generator = np.empty_like(statistic), np.random.default_rng(rng)
        for (count,), which in groups(n):
            sizes = int(count), len(data.columns)
            draws = _null(*sizes, gamma, mu is None, resamples, generator)
            pvalue[which] = simulated_pvalue(statistic[which], draws)
    elif mu is None:
        pvalue = np.exp(-corrected / 2)
    else:
        pvalue = np.where(statistic > 0, special.chdtrc(1, statistic) / 2, 1)
    return UniformityResult(
        statistic=data.to_result(statistic),
        corrected_statistic=data.to_result(corrected),
        pvalue=data.to_result(pvalue),
        n=data.sizes[()],
        method=method,
    )
