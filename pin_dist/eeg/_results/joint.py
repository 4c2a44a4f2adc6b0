"""The joint test of a response: in each epoch, after a search, and as one verdict."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import after_search, fisher_pvalue
from pin_dist._inference.detection.joint import (
    Harmonic,
    JointResult,
    JointStatistic,
    whiten,
)
from pin_dist._inference.resampling import as_resamples
from pin_dist._typing import BoolArray, FloatArray, Floats, IntArray, Seed
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._results.method import Analysis, Calibration, JointTest, Method
from pin_dist.eeg._results.paragraph import describe
from pin_dist.eeg._search import STEPS, power_along


@dataclass(frozen=True, eq=False, repr=False)
class JointVerdict(JointResult):
    """A `JointResult` that knows the analysis from which it came."""

    _method: Method = field(default=Method(), repr=False)

    def __repr__(self) -> str:
        return super().__repr__().replace("JointVerdict", "JointResult")

    def describe(self) -> str:
        """Say what the analysis and the joint test did, as a Methods paragraph."""
        return describe(self._method)


class Search(NamedTuple):
    """What a verdict on several tests needs to know of a search."""

    nominal: Frequencies
    times: FloatArray  # When each segment starts, in seconds.
    seconds: float  # How long it really lasts.

    def correct(
        self, pvalue: Floats, tests: BoolArray | slice = slice(None)
    ) -> FloatArray:
        """Correct a p-value that draws on these tests for having searched."""
        # How far their phases move across the band, as a root mean square.
        seconds = np.sqrt(np.var(self.times, ddof=1) + self.seconds**2 / 12)
        freq = np.sqrt(np.mean(self.nominal.tested[tests] ** 2))
        band = 2 * self.nominal.error * freq
        return after_search(pvalue, float(2 * np.pi * band * seconds))


@dataclass(frozen=True, eq=False)
class JointInput:
    """What the joint test reads. The arrays are shaped as those of a `Response`.

    Attributes
    ----------
    angles, amplitudes, n
        The coefficients of the segments, which may be shorter than those of the rows.
    pvalue
        That of each row.
    counted, noiseless
        The channels and frequencies to use, and those that have next to no noise.
    dependence
        Its factor, or None if the segments are taken to be independent.
    freqs
        The tested frequencies.
    stages
        For each of them, the first of the partial sums that it enters. With only one
        stage, the test does not adapt to the harmonics.
    epochs
        The epoch of each segment, if those of several are pooled.
    search
        The search, if there was one.
    own_analysis
        The record of the segments, if they are not those of the rows.
    """

    angles: FloatArray
    amplitudes: FloatArray
    n: IntArray
    pvalue: FloatArray
    counted: BoolArray
    noiseless: BoolArray
    dependence: FloatArray | None
    freqs: FloatArray
    stages: IntArray
    epochs: IntArray | None = None
    search: Search | None = None
    own_analysis: Analysis | None = None

    @property
    def live(self) -> BoolArray:
        """The tests that were made and that count."""
        return np.asarray((self.n >= FEWEST) & self.counted)


class _Epoch:
    """The segments and channels of one epoch, or one recording, that the test uses."""

    def __init__(self, data: JointInput, at: Any, live: BoolArray) -> None:
        self.data = data
        self.live = live
        self.angles = data.angles[at]
        self.amplitudes = data.amplitudes[at]
        present = np.any(~np.isnan(self.angles), axis=(0, 1), where=live[..., None])
        self.used = np.flatnonzero(present)
        #: The p-value of the one test, if there is only one or its copies.
        self.single_pvalue = np.fmin.reduce(data.pvalue[at][live], initial=1)

    def harmonics(self) -> Iterator[tuple[float, Harmonic]]:
        """Yield each frequency with its whitened segments."""
        data = self.data
        for test in np.flatnonzero(self.live.any(axis=0)):
            rows = self.live[:, test]
            chosen = np.flatnonzero(rows), test, self.used[:, None]
            # The coefficients, but with even noise next to 0 Hz, as `angles` are.
            values = self.amplitudes[chosen] * np.exp(1j * self.angles[chosen])
            factor = None
            if data.dependence is not None:
                factor = float(np.median(data.dependence[rows, test]))
            yield data.freqs[test], Harmonic(whiten(values), factor, data.stages[test])

    def statistic(self, shifts: FloatArray | None) -> JointStatistic:
        """Return the statistic, with each segment shifted by so many seconds."""

        def on_clock(freq: float, harmonic: Harmonic) -> Harmonic:
            if shifts is None:
                return harmonic
            turns = np.exp(-2j * np.pi * freq * shifts[self.used, None])
            return harmonic._replace(whitened=harmonic.whitened * turns)

        epochs = None if self.data.epochs is None else self.data.epochs[self.used]
        harmonics = (on_clock(*each) for each in self.harmonics())
        return JointStatistic(harmonics, self.used.size, epochs)


class _Outcome(NamedTuple):
    result: JointResult
    calibration: Calibration
    is_adaptive: bool


def judge_each(
    data: JointInput | None, method: Method, n_resamples: int, rng: Seed
) -> JointVerdict:
    """Test each epoch, or the one recording.

    If nothing counts, the channels without noise are used, as for a test signal.
    """
    data = _require(data)
    if uses_noiseless := not data.live.any():
        data = replace(data, counted=data.counted | data.noiseless)
    count = as_resamples(n_resamples)
    outcomes = _test_apart(data, count, np.random.default_rng(rng))
    result = _stack(outcomes) if data.n.ndim == 3 else outcomes[0].result
    step = _record(data, outcomes, count, combines_epochs=False)
    step = step._replace(uses_noiseless=uses_noiseless)
    return JointVerdict(**vars(result), _method=method.then(step))


def judge_all(
    data: JointInput | None, method: Method, n_resamples: int, rng: Seed
) -> JointVerdict:
    """Give one p-value: NaN if no test counts.

    Epochs are independent, and combined by Fisher's method. They share one search.
    """
    data = _require(data)
    count = as_resamples(n_resamples)
    within = data.n.ndim == 3
    search = data.search if within else None
    if search:
        epochs = _epochs(data)
        shifts = _best_clock(epochs, search)
        outcomes = [_by_moments(epoch.statistic(shifts)) for epoch in epochs]
    else:
        outcomes = _test_apart(data, count, np.random.default_rng(rng))
    each = _stack(outcomes)
    pvalue = fisher_pvalue(np.asarray(each.pvalue))
    if search:
        pvalue = search.correct(pvalue)
    statistic = np.nansum(each.statistic) if np.any(each.n) else np.nan
    step = _record(data, outcomes, count, combines_epochs=within)
    return JointVerdict(
        np.float64(statistic),
        pvalue[()],
        np.sum(each.n),
        each.is_bound.any(),
        method.then(step),
    )


def _require(data: JointInput | None) -> JointInput:
    if data is None:
        raise ValueError(
            "The joint test needs what this result was stored without. Run "
            "`detect_response` again."
        )
    return data


def _epochs(data: JointInput) -> list[_Epoch]:
    live = data.live
    return [_Epoch(data, at, live[at]) for at in np.ndindex(live.shape[:-2])]


def _test_apart(
    data: JointInput, n_resamples: int, rng: np.random.Generator
) -> list[_Outcome]:
    return [_test(epoch, n_resamples, rng) for epoch in _epochs(data)]


def _test(epoch: _Epoch, n_resamples: int, rng: np.random.Generator) -> _Outcome:
    search = epoch.data.search
    statistic = epoch.statistic(_best_clock([epoch], search) if search else None)
    if not statistic.rank:
        return _Outcome(statistic.result(np.float64(np.nan)), Calibration.NONE, False)
    if statistic.rank == 1:
        return _Outcome(
            statistic.result(epoch.single_pvalue), Calibration.SINGLE_TEST, False
        )
    if search:
        pvalue = search.correct(statistic.tail())
        result = statistic.result(pvalue)
        return _Outcome(result, Calibration.MOMENTS, statistic.is_adaptive)
    calibration = Calibration.SIGNS if statistic.flips_signs else Calibration.TURNS
    result = statistic.resample(n_resamples, rng)
    return _Outcome(result, calibration, statistic.is_adaptive)


def _by_moments(statistic: JointStatistic) -> _Outcome:
    calibration = Calibration.MOMENTS if statistic.rank else Calibration.NONE
    result = statistic.result(statistic.tail())
    return _Outcome(result, calibration, statistic.is_adaptive)


def _stack(outcomes: list[_Outcome]) -> JointResult:
    rows = (astuple(outcome.result) for outcome in outcomes)
    return JointResult(*map(np.array, zip(*rows, strict=True)))


def _record(
    data: JointInput,
    outcomes: list[_Outcome],
    n_resamples: int,
    *,
    combines_epochs: bool,
) -> JointTest:
    return JointTest(
        calibrations=frozenset(outcome.calibration for outcome in outcomes),
        n_resamples=n_resamples,
        is_adaptive=any(outcome.is_adaptive for outcome in outcomes),
        corrects_dependence=data.dependence is not None,
        own_analysis=data.own_analysis,
        combines_epochs=combines_epochs,
    )


def _best_clock(epochs: list[_Epoch], search: Search) -> FloatArray:
    """Find the clock with the largest statistic, and return each segment's shift."""
    freqs = epochs[0].data.freqs
    nominal = search.nominal
    peaks = 2 * nominal.error * freqs.max() * np.ptp(search.times)
    band = 1 + nominal.error * np.linspace(-1, 1, math.ceil(peaks * STEPS) + 2)
    errors = band * nominal.tested[0] / freqs[0] - 1
    score = np.zeros(errors.size)
    for epoch in epochs:
        times = search.times[epoch.used]
        for freq, harmonic in epoch.harmonics():
            series = harmonic.whitened.T
            score += power_along(series, times, search.seconds, freq * errors)
    return np.asarray(errors[score.argmax()] * search.times)
