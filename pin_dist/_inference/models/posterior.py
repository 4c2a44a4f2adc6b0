"""The Bayesian answer: how well a response is supported, and how strong it may be."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_probability, check_choice
from pin_dist._distributions.pin.likelihood import maximise
from pin_dist._inference.angles import Angles, Axis, NanPolicy, read_angles
from pin_dist._inference.estimation.intervals import OfPin, from_gamma
from pin_dist._inference.models.evidence import Evidence
from pin_dist._inference.models.prior import Prior, default_prior
from pin_dist._inference.results import ConfidenceInterval, Counts, Result
from pin_dist._numerics.circle import wrap
from pin_dist._typing import FloatArray, Floats


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """What each sample of angles says of a response, given a prior.

    Attributes
    ----------
    bayes_factor : float or ndarray
        How many times as probable the angles are with a response as without one. Below
        1 it speaks for the absence of a response. Beyond 1e308 it is infinite.
    log_bayes_factor : float or ndarray
        Its natural logarithm, which does not overflow.
    n : int or ndarray
        The number of angles present.

    Examples
    --------
    >>> from pin_dist import datasets, posterior
    >>> posterior(datasets.photic_phases()["P3"])
    Posterior(bayes_factor=5.5945, log_bayes_factor=1.72178, n=12)
    """

    bayes_factor: Floats
    log_bayes_factor: Floats
    n: Counts
    _layout: Angles = field(repr=False)
    _origin: FloatArray = field(repr=False)
    _each: list[Evidence] = field(repr=False)

    def median(self, parameter: OfPin | Literal["mu"] = "snr") -> Floats:
        """Return the posterior median of one parameter, given that there is a response.

        Parameters
        ----------
        parameter : {"snr", "gamma", "rho", "csm", "mu"}, optional
            Which one. For mu, the circle is cut opposite the sample's mean direction.

        Returns
        -------
        float or ndarray
            For mu it lies within half a turn of 0, in the unit of the angles.

        Examples
        --------
        >>> from pin_dist import datasets, posterior
        >>> print(f"{posterior(datasets.photic_phases()['P3']).median():.3f}")
        0.482
        """
        return self._quantiles([0.5], parameter)[0]

    def credible_interval(
        self, level: float = 0.95, *, parameter: OfPin | Literal["mu"] = "snr"
    ) -> ConfidenceInterval:
        """Return the range in which one parameter lies, given that there is a response.

        Parameters
        ----------
        level : float, optional
            The posterior probability of the range. Half of the rest lies to each side.
        parameter : {"snr", "gamma", "rho", "csm", "mu"}, optional
            What to bound.

        Returns
        -------
        low, high : float or ndarray
            For mu they are the ends of an arc about its `median`, so one may lie beyond
            half a turn.

        Examples
        --------
        >>> from pin_dist import datasets, posterior
        >>> low, high = posterior(datasets.photic_phases()["P3"]).credible_interval()
        >>> print(f"{low:.3f} {high:.3f}")
        0.068 1.373
        """
        tail = (1 - as_probability(level, "level")) / 2
        return ConfidenceInterval(
            *self._quantiles([0.5, tail, 1 - tail], parameter)[1:]
        )

    def _quantiles(self, shares: list[float], parameter: str) -> list[Floats]:
        """Return one result for each of `shares`. The first sets the turn of mu."""
        check_choice(parameter, "parameter", (*get_args(OfPin), "mu"))
        quantile = Evidence.turn if parameter == "mu" else Evidence.snr
        found = [quantile(each, np.array(shares)) for each in self._each]
        values = np.reshape(found, (-1, len(shares))).T
        if parameter == "mu":
            values = wrap(self._origin + values[0]) + (values - values[0])
            values *= self._layout.unit
        else:
            values = from_gamma(values / 2, parameter)
        return [self._layout.to_result(row) for row in values]


def posterior(
    angles: ArrayLike,
    *,
    prior: Any = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
) -> Posterior:
    """Weigh a response against its absence, and find the posterior of its strength.

    A response is a PIN distribution whose SNR comes from `prior` and whose direction is
    uniform. Its absence is the uniform distribution. The Bayes factor [1]_ and the
    posterior are found by quadrature, so they have no sampling error, unlike those of a
    Markov chain [2]_.

    Parameters
    ----------
    angles : array_like
        Angles or Fourier coefficients, as in `csm`.
    prior : scipy.stats distribution, optional
        A frozen, continuous distribution of the SNR, which is twice gamma. It may be
        bounded, but must be proper, since a Bayes factor means nothing otherwise. The
        default, ``scipy.stats.lomax(1)``, has a median of 1 and a long tail: the
        signal's share of the power, SNR / (1 + SNR), is uniform.
    axis, nan_policy, degrees, period, counts : optional
        The axis of one sample; whether NaN propagates, is omitted or raises; degrees,
        or another length of a turn; and how often each angle occurred. See `csm`.

    Returns
    -------
    Posterior
        With `bayes_factor`, `log_bayes_factor` and `n`, and the methods `median` and
        `credible_interval`.

    Notes
    -----
    The Bayes factor depends on the prior however many angles there are, so report the
    prior with it. One with a light tail, like ``expon``, drags a strong response down.

    The likelihood of equal angles grows without limit in the SNR. With three or more of
    them and the default prior, the Bayes factor and the SNR are infinite.

    References
    ----------
    .. [1] R. E. Kass and A. E. Raftery, "Bayes factors", Journal of the American
       Statistical Association 90, 773-795, 1995.
    .. [2] G. Nuñez-Antonio and E. Gutiérrez-Peña, "A Bayesian analysis of directional
       data using the projected normal distribution", Journal of Applied Statistics,
       2005.

    Examples
    --------
    >>> import numpy as np
    >>> from pin_dist import datasets, posterior
    >>> result = posterior(datasets.photic_phases()["P3"])
    >>> print(f"{result.bayes_factor:.2f} {result.median():.3f}")
    5.59 0.482

    Evenly spread angles speak against a response:

    >>> print(f"{posterior(np.arange(24), period=24).bayes_factor:.3f}")
    0.048
    """
    belief = default_prior() if prior is None else Prior(prior)
    data = read_angles(angles, axis, nan_policy, degrees, period, counts, test=True)
    samples = data.centre()
    turns = np.arctan2(samples.sin, samples.cos) * (samples.deficit > 0)
    weights = samples.weigh(1.0 - np.isnan(data.columns))
    each = [
        Evidence(turn[weight > 0], weight[weight > 0], 2 * gamma, belief)
        for turn, weight, gamma in zip(
            turns.T, weights.T, maximise(samples)[0], strict=True
        )
    ]
    log_factor = data.to_result([evidence.log_bayes_factor for evidence in each])
    with np.errstate(over="ignore"):
        factor = np.exp(log_factor)
    layout = replace(data, columns=np.empty((0, len(each))), weights=None)
    return Posterior(factor, log_factor, data.sizes[()], layout, samples.origin, each)
