"""What the distributions of the CSM of n independent angles share: draws and fits."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._distributions.base import csm_fit
from pin_dist._distributions.base.csm import CsmLaw
from pin_dist._distributions.base.csm_moments import csm_stats
from pin_dist._distributions.base.fitting import FitRequest
from pin_dist._distributions.base.tails import FLOOR, LogDensity, Tails, full_precision
from pin_dist._numerics.blocks import BLOCK, groups, pick, spans
from pin_dist._numerics.circle import sin_versine, squared_length
from pin_dist._numerics.tables import Function
from pin_dist._typing import FloatArray, RandomState

#: Up to this n a draw is made from its angles, which needs no table. Beyond it a draw
#: inverts the cdf, whose cost does not grow with n. Tuned for speed; another value
#: would change the draws from a given seed.
_DRAW_ANGLES_UP_TO = 200


#: Beyond this n the kinks at R = n - 2, n - 4, ... are too mild to need an edge.
#: Tuned: `test_single_points_agree_with_the_tables` shows a bad value.
KINKED_UP_TO = 26


def kinks(n: int) -> FloatArray:
    """Return the resultant lengths in (0, n) at which a table needs an edge."""
    return np.arange(2.0 - n % 2, n if n <= KINKED_UP_TO else 0, 2)


def bulk(n: Any, deficit: Any) -> tuple[Any, Any]:
    """Return the CSM's centre and width, in logits, where 1 - rho is `deficit`."""
    rho, mean_rest = 1 - deficit, deficit * (2 - deficit) * (1 - 1 / n)
    mean = rho**2 + (1 - rho**2) / n
    width = np.sqrt(2 / (n * mean + 1))  # right within a factor of 2 throughout
    return np.log(mean / mean_rest), width


def tabulate(
    log_density: LogDensity,
    n: int,
    deficit: float,
    tolerance: Function = full_precision,
    seams: ArrayLike = (),
) -> Tails:
    """Tabulate the tails of the CSM of `n` angles with 1 - rho = `deficit`.

    `seams` are values of 1 - r where the density has kinks besides Kluyver's.
    """
    rough = np.append(1 - kinks(n) / n, seams)
    at_kinks = np.log((1 - rough) ** 2 / (rough * (2 - rough)))
    return Tails(log_density, *bulk(n, deficit), at_kinks, tolerance)


class ResultantLaw(CsmLaw):
    """The CSM of n independent angles, shaped by n and their concentration."""

    #: One angle's rho, from its concentration, and the inverse, from rho and 1 - rho.
    _rho: Callable[..., FloatArray]
    _from_rho: Callable[..., FloatArray]
    #: A quadrature rule for it on half the circle, good for eighth moments.
    _angle_rule: Callable[..., tuple[FloatArray, FloatArray]]
    #: Draws of it, given a generator, a size and the concentration.
    _draw_angles: Callable[..., FloatArray]

    def _powers(self, n: Any, concentration: Any) -> tuple[Any, Any]:
        # For n = 4 the pole at 0 is logarithmic: weaker than any power.
        return -0.5 * (n == 2) - FLOOR * (n == 4), (n - 3) / 2

    def _standard_stats(self, *shapes: FloatArray) -> FloatArray:
        n, concentration = shapes
        stats = np.empty((4, n.size))
        for span in spans(n.size, 64):
            some = concentration[span]
            stats[:, span] = csm_stats(
                n[span], self._rho(some), *self._angle_rule(some)
            )
        return stats

    def _draw_standard(self, rng: RandomState, size: int, *shapes: Any) -> FloatArray:
        draws = np.empty(size)
        for (n,), where in groups(shapes[0]):
            count, concentration = draws[where].size, pick(shapes[1], where)
            if n > _DRAW_ANGLES_UP_TO:
                draws[where] = super()._draw_standard(rng, count, n, concentration)
            else:
                draws[where] = self._draw_sums(rng, count, int(n), concentration)
        return draws

    def _draw_sums(
        self, rng: RandomState, size: int, n: int, concentration: Any
    ) -> FloatArray:
        sums = np.zeros((2, size))
        rows = max(1, BLOCK // size)
        for done in range(0, n, rows):
            batch = min(rows, n - done)
            each = (
                np.tile(concentration, batch)
                if np.ndim(concentration)
                else concentration
            )
            angles = self._draw_angles(rng, batch * size, each).reshape(batch, size)
            sums += np.sum(sin_versine(angles), axis=1)
        return squared_length(*sums / n)[0]

    def _best_concentration(self, data: FitRequest, n: int, guess: float) -> float:
        """Return the maximum likelihood concentration at a given n."""
        height = partial(csm_fit.log_likelihood, self, data, n)
        return csm_fit.maximise(height, guess, self.parameters[1].limit)

    def fit(
        self, data: Any, *args: Any, **kwds: Any
    ) -> tuple[int, float, float, float]:
        """Estimate the concentration, and n unless it is fixed, from values of the CSM.

        Parameters
        ----------
        data : array_like or scipy.stats.CensoredData
            Values in [0, 1]; an array is flattened.
        *args
            Starting values, which are not needed and are ignored.
        **kwds
            ``fn`` (or ``f0``, ``fix_n``) fixes n, and ``f1`` (or ``f`` or ``fix_`` and
            its name) the concentration. ``floc`` and ``fscale`` default to 0 and 1, and
            are never estimated. ``method`` is ``"MLE"`` or ``"MM"``, which matches the
            mean, and the variance too if both shapes are free.

        Returns
        -------
        n : int
        concentration, loc, scale : float

        Raises
        ------
        ValueError
            If the data are empty, lie outside [0, 1] or are all 1, or if both shapes
            are to be estimated from values that are all equal.

        Examples
        --------
        >>> from pin_dist import csm_vm
        >>> values = csm_vm.rvs(12, 2.0, size=5000, random_state=0)
        >>> n, kappa, loc, scale = csm_vm.fit(values, fn=12)
        >>> print(n, round(kappa, 1), loc, scale)
        12 2.0 0.0 1.0
        """
        observed = csm_fit.observe(self, data, args, kwds)
        n, fixed = observed.shapes

        @cache
        def concentration_at(n: int) -> float:
            if fixed is not None:
                return fixed
            guess = self._matching_mean(observed, n)
            if observed.by_moments:
                return guess
            return self._best_concentration(observed, n, guess)

        def log_likelihood(n: int) -> float:
            return csm_fit.log_likelihood(self, observed, n, concentration_at(n))

        if n is None:
            most = int(self.parameters[0].limit)
            n = self._matching_n(observed)
            if not observed.by_moments:
                n = csm_fit.maximise_count(log_likelihood, n, most)
            if n == most:
                raise ValueError(
                    f"`data` must suit an n below {most:,}; their fit still improves "
                    "there. Fix n with `fn`."
                )
        return int(n), concentration_at(int(n)), observed.loc or 0.0, observed.scale

    def _matching_mean(self, observed: FitRequest, n: int) -> float:
        """Return the concentration at which E CSM = rho**2 + (1 - rho**2) / n holds."""
        values = observed.rough
        rest = np.minimum([np.mean(1 - values) * n / (n - 1)], 1)
        rho = np.sqrt([max(n * values.mean() - 1, 0) / (n - 1)])
        return float(self._from_rho(rho, rest / (1 + rho))[0])

    def _matching_n(self, observed: FitRequest) -> int:
        """Return the n that matches the mean, and the variance if that is free to."""
        values, fixed = observed.rough, observed.shapes[1]
        if fixed is None and np.ptp(values) == 0:
            raise ValueError(
                "`data` must hold two different values to estimate both shapes; got "
                f"only {values[0].item()!r}. Fix n with `fn`."
            )

        def closeness(n: int) -> float:
            if fixed is None:
                mean, variance = self.stats(n, self._matching_mean(observed, n))
                miss = np.log(variance / values.var()), np.log(mean / values.mean())
                return -float(np.hypot(*miss))
            mean, variance = self.stats(n, fixed)
            if observed.by_moments:
                return -float(abs(mean - values.mean()))
            return -float(np.log(variance) + np.mean((values - mean) ** 2) / variance)

        return csm_fit.maximise_count(closeness, 2, int(self.parameters[0].limit))
