"""The joint test of a response: in each epoch, after a search, and as one verdict."""

import math
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import after_search, fisher_pvalue
from pin_dist._inference.detection.joint import Form, JointResult, whiten
from pin_dist._inference.resampling import as_resamples
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, Seed
from pin_dist.eeg._frequencies import Frequencies
from pin_dist.eeg._search import STEPS, power_along

if TYPE_CHECKING:
    from pin_dist.eeg._response import Response


class Design(NamedTuple):
    """What a response must remember of its analysis, to repeat the search."""

    nominal: Frequencies
    times: FloatArray  # When each segment starts, in seconds.
    seconds: float  # How long it really lasts.
    allowed: bool  # Whether dependence was looked for.


class _Epoch:
    """The segments and channels of one epoch, or one recording, that the test uses."""

    def __init__(self, response: "Response", at: Any, live: BoolArray) -> None:
        if response._amplitudes is None or (response.search and not response._design):
            raise ValueError(
                "The joint test needs what this result was stored without. Run "
                "`detect_response` again."
            )
        self.response, self.live = response, live
        self.angles, self.amplitudes = response.angles[at], response._amplitudes[at]
        present = np.any(~np.isnan(self.angles), axis=(0, 1), where=live[..., None])
        self.used = np.flatnonzero(present)
        #: The p-value of the one test, if there is only one or its copies.
        self.alone = np.min(response.pvalue[at], where=self.live, initial=1)

    def harmonics(self) -> Iterator[tuple[float, ComplexArray, float | None]]:
        """Yield each frequency, its whitened segments and its median `dependence`."""
        dependence = np.broadcast_to(self.response.dependence, self.live.shape)
        allowed = self.response._design is None or self.response._design.allowed
        for test in np.flatnonzero(self.live.any(axis=0)):
            rows = self.live[:, test]
            chosen = np.flatnonzero(rows), test, self.used[:, None]
            # The coefficients, but with even noise next to 0 Hz, as `angles` are.
            values = self.amplitudes[chosen] * np.exp(1j * self.angles[chosen])
            factor = float(np.median(dependence[rows, test])) if allowed else None
            yield self.response.freqs[test], whiten(values), factor

    def form(self, turns: FloatArray | float = 0.0) -> Form:
        """Return the statistic, with each segment turned back by `turns` per Hz."""
        turns = np.broadcast_to(turns, self.angles.shape[-1])[self.used, None]
        return Form(
            (
                (whitened * np.exp(-2j * np.pi * freq * turns), dependence)
                for freq, whitened, dependence in self.harmonics()
            ),
            self.used.size,
        )


def joint_results(response: "Response", n_resamples: int, rng: Seed) -> JointResult:
    """Test each epoch, or the one recording."""
    count, generator = as_resamples(n_resamples), np.random.default_rng(rng)
    results, searched = [], response._design if response.search else None
    for epoch in _epochs(response):
        form = epoch.form(_best_turns([epoch], searched) if searched else 0)
        if form.rank == 1:
            results.append(form.result(epoch.alone))
        elif searched:
            results.append(form.result(after_search(form.tail(), _length(searched))))
        else:
            results.append(form.resample(count, generator))
    return _stack(results) if response.csm.ndim == 3 else results[0]


def joint_verdict(
    responses: list["Response"], rng: Seed, n_resamples: int = 9999
) -> JointResult:
    """Give one joint p-value for all epochs, and for channels that were analysed apart.

    Epochs are independent, and combined by Fisher's method; they share one search.
    Groups of channels are not, so the least p-value is multiplied by their number.
    """
    generator = np.random.default_rng(rng)
    verdicts = [
        _verdict(response, n_resamples, generator)
        for response in responses
        if _noisy(response).any()
    ]
    nothing = Form([], 0).result(np.float64(np.nan))
    best = min(verdicts, key=lambda each: np.fmin(each.pvalue, 2), default=nothing)
    return replace(best, pvalue=np.minimum(best.pvalue * len(verdicts), 1))


def _verdict(response: "Response", n_resamples: int, rng: Seed) -> JointResult:
    if response.csm.ndim == 2:
        return joint_results(response, n_resamples, rng)
    if searched := response._design if response.search else None:
        epochs = _epochs(response)
        turns = _best_turns(epochs, searched)
        forms = (epoch.form(turns) for epoch in epochs)
        each = _stack([form.result(form.tail()) for form in forms])
        pvalue = after_search(fisher_pvalue(np.asarray(each.pvalue)), _length(searched))
    else:
        each = joint_results(response, n_resamples, rng)
        pvalue = fisher_pvalue(np.asarray(each.pvalue))
    statistic = np.float64(np.nansum(each.statistic))
    return JointResult(statistic, pvalue[()], np.sum(each.n), each.is_bound.any())


def _noisy(response: "Response") -> BoolArray:
    """The tests that were made, in channels that have noise."""
    return np.asarray((response.n >= FEWEST) & np.logical_not(response.noiseless))


def _stack(results: list[JointResult]) -> JointResult:
    return JointResult(*map(np.array, zip(*map(astuple, results), strict=True)))


def _epochs(response: "Response") -> list[_Epoch]:
    noisy = _noisy(response)
    live = noisy if noisy.any() else response.n >= FEWEST
    return [_Epoch(response, at, live[at]) for at in np.ndindex(live.shape[:-2])]


def _best_turns(epochs: list[_Epoch], design: Design) -> FloatArray:
    """Find the clock with the largest statistic, and return its lead at each time."""
    response, nominal = epochs[0].response, design.nominal
    peaks = 2 * nominal.error * response.freqs.max() * np.ptp(design.times)
    band = 1 + nominal.error * np.linspace(-1, 1, math.ceil(peaks * STEPS) + 2)
    errors = band * nominal.tested[0] / response.freqs[0] - 1
    score = np.zeros(errors.size)
    for epoch in epochs:
        times = design.times[epoch.used]
        for freq, whitened, _ in epoch.harmonics():
            score += power_along(whitened.T, times, design.seconds, freq * errors)
    return np.asarray(errors[score.argmax()] * design.times)


def _length(design: Design) -> float:
    """How far the phases move across the band, as a root mean square."""
    seconds = np.sqrt(np.var(design.times, ddof=1) + design.seconds**2 / 12)
    band = 2 * design.nominal.error * np.sqrt(np.mean(design.nominal.tested**2))
    return float(2 * np.pi * band * seconds)
