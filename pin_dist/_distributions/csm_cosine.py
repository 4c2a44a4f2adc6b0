"""The CSM of two dependent angles under the cosine model."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from pin_dist._distributions import vonmises_kernels
from pin_dist._distributions.base import csm_fit
from pin_dist._distributions.base.csm import CsmLaw
from pin_dist._distributions.base.csm_moments import standardise
from pin_dist._distributions.base.parameters import Shape
from pin_dist._distributions.base.tails import Tails
from pin_dist._numerics import bessel
from pin_dist._numerics.circle import sin_versine
from pin_dist._typing import FloatArray, RandomState


def _log_density(r: FloatArray, deficit: FloatArray, lam: float) -> FloatArray:
    rest = deficit * (1 + r)
    exponent = 2 * abs(lam) * (rest if lam > 0 else r * r)
    mild = np.log(np.pi * special.i0e(lam)) + np.log(r) + np.log(rest) / 2
    return np.asarray(-exponent - mild)


@lru_cache(maxsize=256)
def _tails(lam: float) -> Tails:
    centre = np.copysign(np.log1p(4 * abs(lam)), lam)
    return Tails(partial(_log_density, lam=lam), centre, 1.0)


class CsmCosineLaw(CsmLaw):
    r"""The distribution of the CSM of two dependent angles (Mardia's cosine model).

    Each angle is uniform, and their joint density is proportional to
    ``exp(lam * cos(theta1 - theta2))``. The distribution shows how dependence between
    segments moves the CSM where there is no response. An instance of
    `scipy.stats.rv_continuous`, on [0, 1].

    Parameters
    ----------
    lam : array_like
        Association, of either sign and up to 1e50 in size. A positive one draws the
        angles together, and 0 gives ``csm_vm(2, 0)``.

    Notes
    -----
    The difference of the angles is von Mises and the CSM is the squared cosine of half
    of it, so

    .. math:: p(v) = \frac{e^{\lambda(2v - 1)}}{\pi I_0(\lambda)\sqrt{v(1 - v)}}.

    References
    ----------
    .. [1] K. V. Mardia, C. C. Taylor and G. K. Subramaniam, "Protein bioinformatics and
       mixtures of bivariate von Mises distributions for angular data", Biometrics 63,
       505-512, 2007.
    .. [2] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> from pin_dist import csm_cosine
    >>> csm_cosine.mean([-1.5, 0, 1.5]).round(4)
    array([0.2019, 0.5   , 0.7981])
    """

    parameters = (Shape("lam", low=-np.inf, limit=1e50),)
    precision = "Both tails have full relative precision: their logs have 12 digits."
    _log_density = staticmethod(_log_density)
    _tails = staticmethod(_tails)

    def _powers(self, lam: float) -> tuple[float, float]:
        return -0.5, -0.5

    def _standard_stats(self, *shapes: FloatArray) -> FloatArray:
        (lam,) = shapes
        theta, mass = vonmises_kernels.half_turn_rule(np.abs(lam))
        distance = bessel.ratio_deficit(np.abs(lam)) / 2  # of the mean from its end
        deviation = sin_versine(theta)[1] / (2 * distance[:, None]) - 1
        deviation *= np.where(lam > 0, -1, 1)[:, None]
        central = np.array([(deviation**k * mass).sum(axis=1) for k in (2, 3, 4)])
        return standardise(np.where(lam > 0, 1 - distance, distance), distance, central)

    def _draw_standard(self, rng: RandomState, size: int, *shapes: Any) -> FloatArray:
        (lam,) = shapes
        half = vonmises_kernels.draw(rng, size, np.abs(lam)) / 2
        return np.where(lam > 0, 1 - np.sin(half) ** 2, np.sin(half) ** 2)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple[float, float, float]:
        """Estimate the association from values of the CSM.

        Parameters
        ----------
        data : array_like or scipy.stats.CensoredData
            Values in [0, 1], neither all 0 nor all 1; an array is flattened.
        *args
            A starting value, which is not needed and is ignored.
        **kwds
            ``floc`` and ``fscale`` default to 0 and 1, and are never estimated.
            ``method`` is ``"MLE"`` or ``"MM"``, which agree for this distribution.

        Returns
        -------
        lam, loc, scale : float

        Examples
        --------
        >>> from pin_dist import csm_cosine
        >>> print(f"{csm_cosine.fit([0.7, 0.8, 0.9])[0]:.3f}")
        1.516
        """
        observed = csm_fit.observe(self, data, args, kwds)
        limit = self.parameters[0].limit
        mean, rest = observed.rough.mean(), (1 - observed.rough).mean()
        ratio, deficit = np.abs([mean - rest]), np.array([2 * min(mean, rest)])
        lam = float(np.copysign(bessel.inverse_ratio(ratio, deficit)[0], mean - rest))
        if (
            abs(lam) > limit
            or np.append(observed.exact, observed.censored[:, 0]).max() < 1 / limit
        ):
            raise ValueError(
                "`data` must not all be 0, or ranges down to 0, which makes lam "
                f"infinite; got {observed.rough.size} such values."
            )
        if observed.censored.size:
            height = partial(csm_fit.log_likelihood, self, observed)
            lam = csm_fit.maximise(height, lam, limit, signed=True)
        return lam, observed.loc or 0.0, observed.scale


csm_cosine = CsmCosineLaw(name="csm_cosine")
