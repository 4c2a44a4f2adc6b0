"""One test for a response in any channel, at any harmonic.

The statistic is a quadratic form in the segments, whose matrix keeps its distribution
when a segment is negated or turned. So its null distribution is resampled from that
matrix alone. The derivation is in docs/mathematics.md, section 5.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.coefficients import as_coefficients, warn_of_real
from pin_dist._inference.detection.corrections import cauchy_pvalue
from pin_dist._inference.detection.rayleigh import rayleigh_test
from pin_dist._inference.resampling import as_resamples, repeat, simulated_pvalue
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, Floats, IntArray, Seed

#: The ridge, as a share of the mean eigenvalue. Tuned, within a wide optimum: see
#: `benchmarks/calibration_coefficients.py recordings`. The level does not depend on it.
SHRINKAGE = 0.1

#: Consecutive segments are resampled together, in at most this many runs, which bounds
#: the work. Tuned: fewer would cost power (`joint_power` in the benchmark).
MOST_RUNS = 64

#: From this many segments the test can afford to assume less. Random signs, which need
#: no isotropy, have patterns enough. And leaving out the products of neighbours, which
#: a rhythm correlates, costs only one segment's worth of power. Tuned: see
#: `joint_level`, `joint_eeg` and `joint_power`.
MANY = 24

#: With fewer, those products fade out as their excess over the products two apart goes
#: through this range of standard errors. Tuned: tests/eeg/rules.py shows a larger one,
#: and `recordings` in benchmarks/detection.py a smaller one.
_STEPPED = 2.0, 3.0

#: Each further harmonic must raise a partial sum by this many standard deviations to
#: win, since real responses fall off. Tuned: `harmonics` in benchmarks/detection.py.
STAGE_PENALTY = 0.1

#: A relative difference below this is rounding, of an eigenvalue or of the statistic.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Result):
    """The outcome of `joint_test`.

    Attributes
    ----------
    statistic : float or ndarray
        The squared length of the whitened sum of the segments, added over harmonics.
        Its scale depends on the data, so report the p-value. Where the test adapts to
        the harmonics, it is the best such sum, in standard deviations of its null.
    pvalue : float or ndarray
        The chance of so large a statistic without a response. NaN if no channel has
        two segments.
    n : int or ndarray
        The number of segments that are present in some channel.
    is_bound : bool or ndarray
        Whether no resample was as large. Then `pvalue` is the least that the resamples
        can show, ``1 / (n_resamples + 1)``, and it is printed as an upper bound.

    Examples
    --------
    >>> import numpy as np
    >>> from pin_dist import joint_test
    >>> noise = np.random.default_rng(0).normal(size=(40, 8, 2)) @ [1, 1j]
    >>> result = joint_test(noise + 1, n_resamples=999, rng=0)
    >>> print(result.pvalue, result.is_bound)
    0.001 True
    """

    statistic: Floats
    pvalue: Floats
    n: Counts
    is_bound: np.bool_ | BoolArray = field(repr=False)

    def __repr__(self) -> str:
        text = super().__repr__()
        return text.replace("pvalue=", "pvalue<=") if np.any(self.is_bound) else text


def _present(values: ComplexArray) -> BoolArray:
    """Say which entries count. Segments are on the first axis."""
    present = ~np.isnan(values) & (values != 0)
    # The transform of a flat channel is one number, such as its rounding error.
    first = np.take_along_axis(values, present.argmax(axis=0)[None], axis=0)
    return np.asarray(present & np.any(present & (values != first), axis=0))


def whiten(values: ComplexArray) -> ComplexArray:
    """Turn (segments, channels) into a column for each spanned direction: (5.2)."""
    present = _present(values)
    if not (live := present.any(axis=0)).any():
        return values[:, :0]
    # Scale out each channel's unit, then each segment's amplitude: (5.1).
    present = present[:, live]
    rows = np.where(present, values[:, live], 0).astype(complex, copy=False)
    logs = np.log(np.abs(rows), out=np.zeros(rows.shape), where=present)
    rows /= np.exp(logs.sum(axis=0) / present.sum(axis=0))
    lengths = np.hypot.reduce(np.abs(rows), axis=1, keepdims=True)
    rows /= np.where(lengths > 0, lengths, 1)
    if rows.shape[1] > len(rows):  # the same inner products, from a square matrix
        rows = np.transpose(np.linalg.qr(rows.T, mode="r"))
    variances, directions = np.linalg.eigh(rows.conj().T @ rows)
    spanned = variances > _ROUNDING * variances[-1]
    ridge = SHRINKAGE * variances[spanned].mean()
    whitening = directions[:, spanned] / np.sqrt(variances[spanned] + ridge)
    return np.asarray(rows @ whitening)


class Harmonic(NamedTuple):
    """One frequency's share of the statistic."""

    whitened: ComplexArray
    #: The median factor of dependence, or None if the segments are independent.
    dependence: float | None = None
    #: The first of the partial sums that it enters.
    stage: int = 0


class JointStatistic:
    """The statistic's matrix and value, for each partial sum over the harmonics.

    With one stage that is the plain sum. With several, the test takes the best of the
    standardised partial sums: (5.12). `epochs` numbers the epoch of each segment, if
    several are pooled.
    """

    def __init__(
        self,
        harmonics: Iterable[Harmonic],
        n_segments: int,
        epochs: IntArray | None = None,
    ) -> None:
        runs = min(n_segments, MOST_RUNS)
        starts = np.arange(runs) * n_segments // max(runs, 1)
        apart = np.abs(np.subtract.outer(range(runs), range(runs)))
        epochs = np.zeros(runs, int) if epochs is None else epochs[starts]
        lags = np.where(np.equal.outer(epochs, epochs), apart, 0)
        self.n = n_segments
        self.rank = 0
        self.flips_signs = runs >= MANY
        matrices: dict[int, ComplexArray] = {}
        values: dict[int, float] = {}
        for whitened, dependence, stage in harmonics:
            sums = np.add.reduceat(whitened, starts)
            products = sums @ sums.conj().T
            # Only the links between runs matter, and (5.6) takes most of them out.
            factor = 1 + ((dependence or 1) - 1) * runs / n_segments
            if runs >= MANY:
                products[apart == 1] = 0
            elif dependence and np.any(lags == 2):
                products[lags == 1] *= _unlinked(products, lags)
            value = np.sum(products.real / np.where(apart, factor, 1))
            matrices[stage] = matrices.get(stage, 0) + products
            values[stage] = values.get(stage, 0) + value
            self.rank += whitened.shape[1]
        stages = sorted(matrices)
        self.is_adaptive = len(stages) > 1
        # Several sums take several times the work, which single precision halves.
        self._precision: Any = np.float32 if self.is_adaptive else np.float64
        self._matrices = np.cumsum([matrices[stage] for stage in stages], axis=0)
        self._values = np.cumsum([values[stage] for stage in stages])

    def result(self, pvalue: Floats, *, is_bound: bool = False) -> JointResult:
        """Put a p-value beside the statistic. Without data both are NaN."""
        if not self.rank:
            return JointResult(UNKNOWN, UNKNOWN, np.int64(0), np.False_)
        value = self._values[0]
        if self.is_adaptive:
            value = self._largest_score(self._values[:, None])[0]
        return JointResult(
            value, np.float64(pvalue), np.int64(self.n), np.bool_(is_bound)
        )

    def resample(self, count: int, rng: np.random.Generator) -> JointResult:
        """Refer the statistic to `count` resamples: (5.5)."""
        if not self.rank:
            return self.result(UNKNOWN)
        relative = max(_ROUNDING, 4 * float(np.finfo(self._precision).eps))
        rounding = relative * np.abs(self._matrices).sum(axis=(1, 2))
        least = self._largest_score((self._values - rounding)[:, None])
        null = repeat(partial(self._draw, rng), count, self._matrices.shape[1])
        pvalue = simulated_pvalue(least, null)[0]
        return self.result(pvalue, is_bound=bool(pvalue == 1 / (count + 1)))

    def tail(self) -> Floats:
        """Approximate that p-value from three moments of the resamples: (5.8)."""
        if not self.rank:
            return UNKNOWN
        shapes = []
        for matrix, value in zip(self._matrices, self._values, strict=True):
            pairs = matrix - np.diag(matrix.diagonal())
            spread = np.linalg.norm(pairs) + _ROUNDING
            skewness = 2 * np.vdot(pairs, pairs @ pairs).real / spread**3
            score = (value - matrix.trace().real) / spread
            shapes.append((score, max(skewness, 0)))
        return cauchy_pvalue(stats.pearson3.sf(*np.transpose(shapes)))

    @cached_property
    def _null_moments(self) -> tuple[FloatArray, FloatArray]:
        """The mean and standard deviation of each partial sum in the resamples."""
        diagonals = np.einsum("kii->ki", self._matrices).real
        pairs = self._matrices * (1 - np.eye(diagonals.shape[1]))
        if self.flips_signs:
            pairs = np.sqrt(2) * pairs.real
        spreads = np.linalg.norm(pairs, axis=(1, 2)) + _ROUNDING
        return diagonals.sum(axis=1, keepdims=True), spreads[:, None]

    def _largest_score(self, values: FloatArray) -> FloatArray:
        """Standardise (partial sums, resamples), and take the best of each column."""
        means, spreads = self._null_moments
        penalties = STAGE_PENALTY * np.arange(len(means))[:, None]
        return np.asarray(np.max((values - means) / spreads - penalties, axis=0))

    def _draw(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Resample, with one multiplier for all harmonics of a run: (5.4)."""
        shape = size, self._matrices.shape[1]
        real = self._precision
        if self.flips_signs:
            parts = rng.choice(np.array([-1, 1], real), shape)
            products = (parts @ matrix.real.astype(real) for matrix in self._matrices)
        else:
            angles = rng.random(shape, real) * real(2 * np.pi)
            parts = np.stack([np.cos(angles), np.sin(angles)], -1).reshape(size, -1)
            turns = parts.view(np.result_type(real, np.complex64))
            matrices = self._matrices.astype(turns.dtype)
            products = ((turns @ matrix).view(real) for matrix in matrices)
        values = [np.einsum("ij,ij->i", product, parts) for product in products]
        return self._largest_score(np.array(values, float))


def _unlinked(products: ComplexArray, lags: IntArray) -> float:
    """Return 1 if neighbours show no link, and 0 if they clearly do."""
    upper = np.triu(lags)
    near, next_near = (products[upper == lag].real for lag in (1, 2))
    pairs = np.abs(products[np.triu_indices(len(products), 1)])
    variance = np.mean(pairs**2) / ((near.size + next_near.size) / 2)
    score = (near.mean() - next_near.mean()) / np.sqrt(variance + _ROUNDING)
    return float(np.interp(score, _STEPPED, (1, 0)))


def joint_test(
    coefficients: ArrayLike, *, n_resamples: int = 9999, rng: Seed = None
) -> JointResult:
    """Test for a response in any channel at any harmonic, with one p-value.

    Noise that the channels share is cancelled, and their responses are added up. The
    level holds whatever the correlation between channels or between harmonics, with
    amplitudes that vary between segments, and with more channels than segments. As for
    `rayleigh_test`, the segments' noise should be independent and favour no phase axis.
    From 24 segments it may favour one, and a rhythm that links neighbouring segments
    does little harm.

    Parameters
    ----------
    coefficients : array_like of complex
        Shaped (segments, channels) or (segments, channels, harmonics), with segments
        in the order of time. Each channel may have its own unit. An entry that is NaN,
        masked or zero is left out, and the rest of its segment is used. A flat channel,
        whose entries are all equal, is left out too.
    n_resamples : int, optional
        The number of resamples that approximate the null distribution. No p-value from
        them is below ``1 / (n_resamples + 1)``.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.

    Returns
    -------
    JointResult
        With `statistic`, `pvalue`, `n` and `is_bound`. For one harmonic of one channel,
        or of its copies, the p-value is that of the exact `rayleigh_test`.

    See Also
    --------
    rayleigh_test, t2_test : One test for each channel, which says where a response is.

    References
    ----------
    .. [1] J. Hemerik and J. Goeman, "Exact testing with random permutations", TEST 27,
       811-825, 2018.
    .. [2] L. Wang, B. Peng and R. Li, "A high-dimensional nonparametric multivariate
       test for mean vector", J. Am. Stat. Assoc. 110, 1658-1669, 2015.
    .. [3] L. S. Chen, D. Paul, R. L. Prentice and P. Wang, "A regularized Hotelling's
       T2 test for pathway analysis in proteomic studies", J. Am. Stat. Assoc. 106,
       1345-1360, 2011.

    Examples
    --------
    Eight channels share strong noise, which hides the response in the first.

    >>> import numpy as np
    >>> from pin_dist import joint_test, rayleigh_test
    >>> noise = np.random.default_rng(0).normal(size=(40, 9, 2)) @ [1, 1j]
    >>> coefficients = noise[:, :8] + 5 * noise[:, 8:]
    >>> coefficients[:, 0] += 2
    >>> print(rayleigh_test(coefficients).pvalue.min().round(2))
    0.33
    >>> joint_test(coefficients, rng=0)
    JointResult(statistic=16.7417, pvalue<=0.0001, n=40)
    """
    values, _ = as_coefficients(coefficients, "pass `np.exp(1j * radians)`")
    if not 1 <= values.ndim <= 3 or len(values) < FEWEST or not values.size:
        raise ValueError(
            "`coefficients` must be shaped (segments, channels) or (segments, "
            f"channels, harmonics), with at least {FEWEST} segments; got shape "
            f"{values.shape}."
        )
    count = as_resamples(n_resamples)
    generator = np.random.default_rng(rng)
    values = values.reshape(*values.shape, *[1] * (3 - values.ndim))
    used = np.flatnonzero(_present(values).any(axis=(1, 2)))
    parts = np.moveaxis(values, -1, 0)
    harmonics = (Harmonic(whiten(part[used])) for part in parts if used.size)
    statistic = JointStatistic(harmonics, used.size)
    # Signs suit real coefficients, but turns do not.
    if statistic.rank > 1 and not statistic.flips_signs:
        warn_of_real(values[:, _present(values).any(axis=0)], values, "coefficients")
    if statistic.rank != 1:
        return statistic.resample(count, generator)
    # The statistic is then a multiple of the CSM: (5.7).
    phasors = np.hstack([whiten(part[used]) for part in parts])
    return statistic.result(rayleigh_test(phasors[:, 0]).pvalue)
