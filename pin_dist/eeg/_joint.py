"""The joint test of a response: in each epoch, after a search, and as one verdict."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import after_search, fisher_pvalue
from pin_dist._inference.detection.joint import Form, JointResult, whiten
from pin_dist._inference.resampling import as_resamples
from pin_dist._typing import ComplexArray, FloatArray, Seed
from pin_dist.eeg._search import STEPS, power_along

if TYPE_CHECKING:
    from pin_dist.eeg._response import Response

STORED_WITHOUT = (
    "The joint test needs what this result was stored without. Run `detect_response` "
    "again."
)


class _Epoch:
    """The segments and channels of one epoch, or one recording, that the test uses."""

    def __init__(self, response: "Response", at: tuple[int, ...]) -> None:
        if response._amplitudes is None:
            raise ValueError(STORED_WITHOUT)
        self.response, live = response, response.n[at] >= FEWEST
        noisy = live & np.logical_not(response.noiseless)
        self.live = noisy if noisy.any() else live
        self.angles, self.amplitudes = response.angles[at], response._amplitudes[at]
        present = np.any(
            ~np.isnan(self.angles), axis=(0, 1), where=self.live[..., None]
        )
        self.used = np.flatnonzero(present)
        #: The p-value of the one test, if there is only one or its copies.
        self.alone = np.min(response.pvalue[at], where=self.live, initial=1)

    def harmonics(self) -> Iterator[tuple[float, ComplexArray, float | None]]:
        """Yield each frequency, its whitened segments and its median `dependence`."""
        dependence = np.broadcast_to(self.response.dependence, self.live.shape)
        allowed = self.response._method is None or self.response._method.allowed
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


def joint_results(
    response: "Response", n_resamples: int, rng: Seed
) -> list[JointResult]:
    """Test each epoch, or the one recording."""
    count, generator = as_resamples(n_resamples), np.random.default_rng(rng)
    results = []
    for epoch in _epochs(response):
        form = epoch.form(_best_turns([epoch]) if response.search else 0)
        if form.rank == 1:
            results.append(form.result(epoch.alone))
        elif response.search:
            results.append(form.result(after_search(form.tail(), _length(response))))
        else:
            results.append(form.resample(count, generator))
    return results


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
        if np.any((response.n >= FEWEST) & np.logical_not(response.noiseless))
    ]
    nothing = Form([], 0).result(np.float64(np.nan))
    best = min(verdicts, key=lambda each: np.fmin(each.pvalue, 2), default=nothing)
    return replace(best, pvalue=np.minimum(best.pvalue * len(verdicts), 1))


def _verdict(response: "Response", n_resamples: int, rng: Seed) -> JointResult:
    shared_search = response.search and response.csm.ndim == 3
    if shared_search:
        epochs = _epochs(response)
        turns = _best_turns(epochs)
        each = [form.result(form.tail()) for form in (e.form(turns) for e in epochs)]
    else:
        each = joint_results(response, n_resamples, rng)
    statistic, pvalues, n, is_bound = zip(
        *(vars(e).values() for e in each), strict=True
    )
    pvalue = fisher_pvalue(np.array(pvalues)) if len(each) > 1 else pvalues[0]
    if shared_search:
        pvalue = after_search(pvalue, _length(response))
    return JointResult(np.nansum(statistic), pvalue[()], np.sum(n), np.any(is_bound))


def _epochs(response: "Response") -> list[_Epoch]:
    return [_Epoch(response, at) for at in np.ndindex(response.csm.shape[:-2])]


def _best_turns(epochs: list[_Epoch]) -> FloatArray:
    """Find the clock with the largest statistic, and return its lead at each time."""
    response = epochs[0].response
    method, nominal = response._design()
    peaks = 2 * nominal.error * response.freqs.max() * np.ptp(method.times)
    band = 1 + nominal.error * np.linspace(-1, 1, math.ceil(peaks * STEPS) + 2)
    errors = band * nominal.tested[0] / response.freqs[0] - 1
    score = np.zeros(errors.size)
    for epoch in epochs:
        times = method.times[epoch.used]
        for freq, whitened, _ in epoch.harmonics():
            score += power_along(whitened.T, times, method.seconds, freq * errors)
    return np.asarray(errors[score.argmax()] * method.times)


def _length(response: "Response") -> float:
    """How far the phases move across the band, as a root mean square."""
    method, nominal = response._design()
    seconds = np.sqrt(np.var(method.times, ddof=1) + method.seconds**2 / 12)
    band = 2 * nominal.error * np.sqrt(np.mean(nominal.tested**2))
    return float(2 * np.pi * band * seconds)
