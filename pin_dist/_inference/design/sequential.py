"""A Rayleigh test that may stop as soon as it finds a response, and keep its level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import (
    as_integer,
    as_nonnegative,
    as_probability,
    as_scalar,
    require,
)
from pin_dist._distributions.csm_pin.law import LARGEST_GAMMA
from pin_dist._inference.angles import FEWEST, Axis, read_angles
from pin_dist._inference.design.boundary import critical_lengths
from pin_dist._inference.resampling import as_resamples, repeat
from pin_dist._inference.results import Counts, Result
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, Floats, IntArray, Seed

#: The limits within which the level was checked. The longest design takes seconds.
_MOST_SEGMENTS = 10_000
_LEAST_ALPHA = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class SequentialResult(Result):
    """The outcome of `SequentialDesign.test`, for the angles so far.

    Attributes
    ----------
    detected : bool or ndarray
        Whether the CSM has been above the boundary at some look.
    finished : bool or ndarray
        Whether a response was detected or `max_n` was reached. Further angles then
        change nothing.
    n : int or ndarray
        The number of angles at which the test stopped, or to which it has got. Missing
        ones do not count.

    Examples
    --------
    >>> from pin_dist import datasets, sequential_design
    >>> sequential_design(40).test(datasets.photic_phases()["P3"])
    SequentialResult(detected=False, finished=False, n=12)
    """

    detected: np.bool_ | BoolArray
    finished: np.bool_ | BoolArray
    n: Counts


@dataclass(frozen=True, eq=False, repr=False)
class OperatingCharacteristics(Result):
    """The outcome of `SequentialDesign.operating_characteristics`.

    Attributes
    ----------
    power : float or ndarray
        The chance of a detection by `max_n`.
    mean_n : float or ndarray
        The mean number of segments recorded, with or without a detection.

    Examples
    --------
    >>> from pin_dist import sequential_design
    >>> print(sequential_design(40).operating_characteristics(1, rng=0).power)
    1.0
    """

    power: Floats
    mean_n: Floats


@dataclass(frozen=True, eq=False, repr=False)
class SequentialDesign(Result):
    """A stopping rule, as `sequential_design` returns it.

    Attributes
    ----------
    n : ndarray of int
        The looks (interim analyses): the numbers of segments at which the CSM is
        tested.
    critical : ndarray
        The CSM above which each look stops the test. It is 1 at a look whose share of
        `alpha` is too small to use.
    alpha : float
        The chance that noise alone stops the test, at any look.

    Examples
    --------
    >>> from pin_dist import sequential_design
    >>> sequential_design(25, min_n=10, step=10).n
    array([10, 20, 25])
    """

    n: IntArray
    critical: FloatArray
    alpha: float

    def test(
        self,
        angles: ArrayLike,
        axis: Axis = 0,
        *,
        degrees: bool = False,
        period: float | None = None,
    ) -> SequentialResult:
        """Apply the rule to the angles so far. Call it again whenever more arrive.

        Parameters
        ----------
        angles : array_like
            Angles or Fourier coefficients from the first segment on, in the order of
            time. One that is NaN or masked, or a coefficient of zero, is skipped.
        axis, degrees, period : optional
            The axis of time (of several, the last named varies fastest); degrees, or
            another length of a turn. Each sample, such as a channel, is tested alone.

        Returns
        -------
        SequentialResult
            With `detected`, `finished` and `n` for each sample, at the level `alpha`.

        Examples
        --------
        >>> from pin_dist import datasets, sequential_design
        >>> sequential_design(40).test(datasets.photic_phases()["O1"])
        SequentialResult(detected=True, finished=True, n=5)
        """
        data = read_angles(angles, axis, "omit", degrees, period, test=True, fewest=0)
        present = ~np.isnan(data.columns)
        steps = np.where(present, np.exp(1j * data.columns), 0)
        detected, n = self._stop(steps, present.cumsum(axis=0))
        detected, n = detected.reshape(data.sizes.shape), n.reshape(data.sizes.shape)
        return SequentialResult(detected[()], detected | (n == self.n[-1]), n[()])

    def operating_characteristics(
        self, gamma: ArrayLike, *, n_resamples: int = 20_000, rng: Seed = None
    ) -> OperatingCharacteristics:
        """Simulate how often the rule detects a response, and how soon it stops.

        Parameters
        ----------
        gamma : array_like
            The response's concentration: half its signal-to-noise ratio in one segment.
        n_resamples : int, optional
            The number of simulated recordings. By default the standard error of the
            power is at most 0.0036.
        rng : int or numpy.random.Generator, optional
            The source of the noise, which all values of `gamma` share.

        Returns
        -------
        OperatingCharacteristics
            With `power` and `mean_n`, shaped like `gamma`.

        See Also
        --------
        detection_power : The power of one test at the end.

        Examples
        --------
        >>> from pin_dist import sequential_design
        >>> found = sequential_design(40).operating_characteristics(0.25, rng=0)
        >>> print(f"{found.power:.2f} {found.mean_n:.0f}")
        1.00 16
        """
        gammas = as_nonnegative(gamma, "gamma")
        count, generator = as_resamples(n_resamples), np.random.default_rng(rng)
        known = ~np.isnan(gammas)
        signals = 2 * np.sqrt(np.minimum(gammas[known], LARGEST_GAMMA))
        most = int(self.n[-1])
        taken = np.arange(1, most + 1)[:, None]

        def totals(size: int) -> FloatArray:
            noise = generator.standard_normal((most, 2 * size)).view(complex)
            found = np.empty((2, signals.size, 1))
            for i, signal in enumerate(signals):
                steps = noise + signal
                steps /= np.abs(steps)
                found[:, i, 0] = np.sum(self._stop(steps, taken), axis=1)
            return found

        means = np.full((2, *gammas.shape), np.nan)
        means[:, known] = repeat(totals, count, most).sum(axis=-1) / count
        return OperatingCharacteristics(*means)

    def _stop(self, steps: ComplexArray, taken: IntArray) -> tuple[BoolArray, IntArray]:
        """Return whether and where each column's walk first passes the boundary.

        `taken` says how many steps the walk has taken at each row.
        """
        most = self.n[-1]
        limits = np.full(most + 2, np.inf)
        stops = self.critical < 1  # rounding can take a CSM above 1
        limits[self.n[stops]] = (self.n * np.sqrt(self.critical))[stops]
        passed = np.abs(steps.cumsum(axis=0)) > limits.take(taken, mode="clip")
        first = np.where(passed, taken, most).min(axis=0, initial=most)
        return passed.any(axis=0), np.minimum(first, taken.max(axis=0, initial=0))


def sequential_design(
    max_n: int,
    alpha: float = 0.05,
    *,
    min_n: int = 5,
    step: int = 1,
    spending: float = 2.0,
) -> SequentialDesign:
    """Plan a Rayleigh test that is repeated as segments arrive, and keeps its level.

    Repeating the ordinary test until it rejects gives several times too many false
    alarms. Here `alpha` is shared out among the repeated tests, or looks, and each
    critical CSM is computed from the exact distribution of the recordings that have not
    yet stopped.

    Parameters
    ----------
    max_n : int
        The number of segments at which to give up, at most 10,000.
    alpha : float, optional
        The chance of a false alarm over all looks together, at least 1e-6.
    min_n, step : int, optional
        The looks are at `min_n`, at every `step` segments after it, and at `max_n`.
    spending : float, optional
        By segment n, ``alpha * (n / max_n) ** spending`` is used up. A larger value
        keeps more power, and a smaller one stops sooner on a strong response.

    Returns
    -------
    SequentialDesign
        With the looks `n`, their `critical` CSM, and the methods `test` and
        `operating_characteristics`.

    References
    ----------
    .. [1] P. Armitage, C. K. McPherson and B. C. Rowe, "Repeated significance tests on
       accumulating data", J. R. Stat. Soc. A 132, 235-244, 1969.
    .. [2] K. K. G. Lan and D. L. DeMets, "Discrete sequential boundaries for clinical
       trials", Biometrika 70, 659-663, 1983.
    .. [3] K. Kim and D. L. DeMets, "Design and analysis of group sequential tests based
       on the type I error spending rate function", Biometrika 74, 149-154, 1987.

    Examples
    --------
    >>> from pin_dist import sequential_design
    >>> sequential_design(40, min_n=10, step=10).critical.round(3)
    array([0.519, 0.222, 0.127, 0.083])
    """
    most = as_integer(max_n, "max_n", least=FEWEST, most=_MOST_SEGMENTS)
    first = as_integer(min_n, "min_n", least=FEWEST)
    require(first <= most, "min_n", f"be at most `max_n`, which is {most}", first)
    level = as_probability(alpha, "alpha")
    require(level >= _LEAST_ALPHA, "alpha", f"be at least {_LEAST_ALPHA:g}", level)
    power = as_scalar(spending, "spending")
    require(power > 0, "spending", "be above 0", power)

    looks = np.array([*range(first, most, as_integer(step, "step", least=1)), most])
    lengths = critical_lengths(looks, level * (looks / most) ** power)
    return SequentialDesign(looks, np.minimum(lengths / looks, 1) ** 2, level)
