"""The exact distribution of the CSM of PIN angles, the phases of a signal in noise."""

from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from scipy import special

from pin_dist._distributions.base.csm import from_odds
from pin_dist._distributions.base.parameters import Shape
from pin_dist._distributions.base.resultant import ResultantLaw, tabulate
from pin_dist._distributions.base.tails import (
    Tails,
    from_logit,
    full_precision,
    to_logit,
)
from pin_dist._distributions.conversions import gamma_from_resultant
from pin_dist._distributions.csm_pin import inversion, pair
from pin_dist._distributions.csm_pin.density import Density
from pin_dist._distributions.csm_vm import direct, uniform
from pin_dist._distributions.csm_vm import law as csm_vm
from pin_dist._distributions.pin import kernels as pin_kernels
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._numerics.blocks import groups
from pin_dist._typing import FloatArray

MOST_ANGLES = 100_000
LARGEST_GAMMA = 1e40

#: Tuned, for speed only: the points of one distribution that repay its table.
CROWD = 24
#: Derived: the inversion's error of 1e-11 leaves five digits of a tail of this size.
_INVERTED_DOWN_TO = 1e-6

_density = lru_cache(maxsize=256)(Density)


def _vonmises_twin(n: float, gamma: float) -> float | None:
    """Return the kappa whose distribution is the same to rounding, if there is one."""
    return float(np.sqrt(2 * np.pi * gamma)) if n * gamma < 1e-15 else None


def _tolerance(logs: FloatArray) -> FloatArray:
    """Ask for an absolute error in the bulk; far out, only enough to stay monotone.

    All is tuned: `test_logs_are_finite_and_monotone_to_the_ends` shows a bad one.
    """
    size = np.abs(logs).min(axis=0)
    absolute = 1e-11 * np.exp(np.minimum(size, 50))
    monotone = 1e-3 * np.abs(np.diff(logs, axis=0)).min(axis=0)
    least: FloatArray = np.min([absolute, monotone, 1e-6 * size], axis=0)
    return least + full_precision(logs)


@lru_cache(maxsize=256)
def tails(n: float, gamma: float) -> Tails:
    """Return the table of one distribution."""
    if (kappa := _vonmises_twin(n, gamma)) is not None:
        return csm_vm.tails(n, kappa)
    deficit = float(pin_moments.resultant(np.array(gamma))[1])
    if n == 2:
        return tabulate(partial(pair.log_density, gamma=gamma), 2, deficit)
    density = _density(int(n), gamma)
    return tabulate(density, int(n), deficit, _tolerance, density.seams)


def tabulated_odds(x: FloatArray, n: float, gamma: float) -> FloatArray:
    """Return log(cdf / sf) at x = log(v / (1 - v)), even if 1 - v is below rounding.

    Past the end of the table, the upper tail is a power of 1 - v.
    """
    table = tails(n, gamma)
    beyond = np.maximum(x - table.seams[-1], 0)
    return np.asarray(table.log_odds(x) + beyond * (n - 1) / 2)


def scattered_odds(x: FloatArray, n: Any, gamma: Any, *, upper: bool) -> FloatArray:
    """Return log(cdf / sf) at x = log(v / (1 - v)), with shapes for each point.

    Only the upper tail, or else the lower, is as precise as a table would make it. A
    table is built where that tail is too small for the inversion.
    """
    n, gamma = np.broadcast_arrays(n, gamma, x)[:2]
    points = zip(
        n.astype(int).tolist(), gamma.tolist(), from_logit(x)[1].tolist(), strict=True
    )
    sf = np.clip([inversion.one_tail(*point) for point in points], 0, 1)
    odds = -special.logit(sf)
    faint = np.flatnonzero((sf if upper else 1 - sf) < _INVERTED_DOWN_TO)
    for law, where in groups(n[faint], gamma[faint]):
        odds[faint[where]] = tabulated_odds(x[faint[where]], *law)
    return np.asarray(odds)


class CsmPinLaw(ResultantLaw):
    """The exact distribution of the CSM of independent PIN angles.

    The CSM, or component synchrony measure, is the squared mean resultant length (ITC
    or PLV squared). This is its distribution when each Fourier coefficient is a fixed
    signal plus Gaussian noise [1]_, so it gives the power of a test and exact
    intervals. An instance of `scipy.stats.rv_continuous`, on [0, 1].

    Parameters
    ----------
    n : array_like of int
        Number of angles, from 2 to 100,000.
    gamma : array_like
        Their concentration, half the signal-to-noise ratio, from 0 to 1e40.

    See Also
    --------
    csm_vm : The same for von Mises angles.
    approximate_csm : The paper's approximations to this distribution.

    Notes
    -----
    The distribution is computed by inverting its transform, with no simulation, as
    Kluyver [2]_ did for uniform angles. For two angles it is the integral of [3]_. The
    first call for a pair of shapes builds a table, and the latest 256 are kept. The
    tails of many different pairs in one call need no tables, unless they are below
    1e-6.

    For ``n = 2`` and for ``gamma = 0`` both tails have full relative precision, or five
    digits at least in a call with many different shapes. Otherwise the absolute error
    of the cdf is below 1e-8 for ``n >= 10``, 1e-6 for ``n >= 5``, and 1e-4 for 3 and 4
    angles. A tail probability can be trusted to 1% down to 1e-8. Smaller ones come from
    large-deviation rates: they are monotone, and their logs are finite and within about
    25% of the truth.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] J. C. Kluyver, "A local probability problem", Proceedings of the Section of
       Sciences, Koninklijke Akademie van Wetenschappen 8, 341-350, 1906.
    .. [3] R. F. Pawula, S. O. Rice and J. H. Roberts, "Distribution of the phase angle
       between two vectors perturbed by Gaussian noise", IEEE Transactions on
       Communications 30(8), 1828-1841, 1982.

    Examples
    --------
    The central 95% of the CSM, for twelve segments at a signal-to-noise ratio of 2:

    >>> from pin_dist import csm_pin
    >>> low, high = csm_pin.interval(0.95, 12, 1.0)
    >>> print(f"{low:.3f} {high:.3f}")
    0.456 0.917
    """

    parameters = (
        Shape("n", low=2, limit=MOST_ANGLES, integer=True),
        Shape("gamma", low=0, limit=LARGEST_GAMMA),
    )
    precision = (
        "The absolute error of a probability is below 1e-8 for n >= 10, 1e-6 for\n"
        "n >= 5, and 1e-4 for 3 and 4. A tail is right to 1% down to 1e-8; beyond,\n"
        "only its log is, to about 25%. For n = 2 or gamma = 0, every tail has five\n"
        "digits or more."
    )
    together: ClassVar = {"_tail": (CROWD, 16)}  # tuned, for speed only
    _tails = staticmethod(tails)
    _rho = staticmethod(lambda gamma: pin_moments.resultant(gamma)[0])
    _from_rho = staticmethod(gamma_from_resultant)
    _angle_rule = staticmethod(partial(pin_moments.half_turn_rule, order=8))
    _draw_angles = staticmethod(pin_kernels.draw)

    def _log_density(
        self, r: FloatArray, deficit: FloatArray, n: Any, gamma: Any
    ) -> FloatArray:
        if (kappa := _vonmises_twin(n, gamma)) is not None:
            return direct.log_density(r, deficit, n, kappa)
        if n > 2:
            return _density(int(n), gamma)(r, deficit)
        log_v, log_rest = 2 * np.log(r), np.log(deficit * (1 + r))
        logs = tails(n, gamma).log_density(log_v - log_rest)
        return np.asarray(logs - log_v - log_rest)

    def _standard_tail(
        self, v: FloatArray, *shapes: Any, upper: bool, log: bool
    ) -> FloatArray:
        if not any(map(np.ndim, shapes)):
            if shapes[1] == 0:
                return uniform.tail(v, shapes[0], upper=upper, log=log)
            return super()._standard_tail(v, *shapes, upper=upper, log=log)
        odds = scattered_odds(to_logit(v), *shapes, upper=upper)
        return from_odds(odds, upper=upper, log=log)


csm_pin = CsmPinLaw(name="csm_pin")
