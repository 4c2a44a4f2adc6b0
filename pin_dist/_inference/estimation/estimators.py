"""The four estimators of gamma and mu and their standard errors, unchecked."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from pin_dist._distributions.conversions import gamma_from_resultant, kappa_to_gamma
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._distributions.pin.likelihood import maximise
from pin_dist._inference.angles import Angles
from pin_dist._inference.estimation import information
from pin_dist._inference.profile import fitted_loglik
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import TAU, Samples
from pin_dist._typing import FloatArray

Estimator: TypeAlias = Literal["mle", "hybrid", "moment", "score"]

#: Angles fitted at once. Tuned: the time and memory of `estimate` in
#: `benchmarks/speed.py` would show a bad value.
_BATCH = 2**17


def fit(samples: Samples, method: str) -> tuple[FloatArray, FloatArray]:
    """Return gamma and mu of samples centred on their mean direction."""
    if method == "moment":
        return gamma_from_resultant(samples.resultant, samples.deficit), samples.origin
    if method == "score":
        gamma = kappa_to_gamma(fit_kappa(samples), method="score")
        return np.asarray(gamma), samples.origin
    return maximise(samples, turn=method == "mle")


def fit_kappa(samples: Samples) -> FloatArray:
    """Return the maximum likelihood kappa of the von Mises distribution."""
    return bessel.inverse_ratio(samples.resultant, samples.deficit)


def fit_vonmises(samples: Samples) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return kappa, mu and the log-likelihood, which is infinite for equal angles."""
    kappa = fit_kappa(samples)
    finite = np.where(kappa < np.inf, kappa, 0)
    each = -finite * samples.deficit - np.log(TAU * special.i0e(finite))
    return kappa, samples.origin, np.where(kappa < np.inf, samples.n * each, np.inf)


def _resultant_slope(samples: Samples, gamma: FloatArray, method: str) -> FloatArray:
    """Return d R / d log(gamma) along the curve that a moment estimator inverts."""
    elasticity = pin_moments.resultant_elasticity(gamma)
    if method == "moment":
        return samples.resultant * elasticity
    kappa = fit_kappa(samples)
    elasticity += 1 - 1 / special.exprel(2 * gamma)
    return np.asarray(bessel.ratio_slope(kappa) * kappa * elasticity)


def _standard_errors(
    samples: Samples, gamma: FloatArray, method: str
) -> tuple[FloatArray, FloatArray]:
    """Return the large-sample errors of gamma and mu.

    The parameters are orthogonal, so the hybrid gamma is as efficient as the full one.
    The score estimate is not consistent, so the variance of the resultant is taken at
    the moment estimate for both moment methods.
    """
    truth = fit(samples, "moment")[0] if method == "score" else gamma
    of_gamma = information.gamma_deviation(gamma)  # at 0 and infinity, for any method
    if method in ("moment", "score"):
        inner = (gamma > 0) & (gamma < np.inf)
        slope = _resultant_slope(samples[inner], gamma[inner], method)
        deviation = information.resultant_deviation(truth[inner])
        of_gamma[inner] = gamma[inner] * deviation / slope
    with np.errstate(divide="ignore"):
        if method == "mle":
            of_mu = information.mu_information(gamma) ** -0.5
        else:  # The mean direction's is the root mean square sine over rho.
            rho = pin_moments.resultant(truth)[0]
            of_mu = np.sqrt(special.exprel(-2 * truth) / 2) / rho
    return of_gamma / np.sqrt(samples.n), of_mu / np.sqrt(samples.n)


def describe(data: Angles, method: str) -> FloatArray:
    """Return rows of gamma, mu, their standard errors and the log-likelihood."""
    rows = np.empty((5, data.columns.shape[1]))
    for span in spans(rows.shape[1], len(data.columns), _BATCH):
        samples = data.centre(which=span)
        gamma, mu = fit(samples, method)
        errors = _standard_errors(samples, gamma, method)
        rows[:, span] = gamma, mu, *errors, fitted_loglik(samples, gamma, mu)
    if data.heaviest is not None:
        rows[2:4], rows[4] = np.nan, rows[4] * data.heaviest
    return rows
