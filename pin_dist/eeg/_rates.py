"""Verdicts on channels that were analysed apart, since their sampling rates differ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pin_dist._inference.detection.corrections import Correction, adjust_pvalues
from pin_dist._typing import FloatArray, Seed
from pin_dist.eeg._results.combined import CombinedHarmonics
from pin_dist.eeg._results.joint import JointVerdict, judge_all
from pin_dist.eeg._results.method import HarmonicsCombined
from pin_dist.eeg._results.response import Response


def correct_together(responses: Sequence[Response]) -> list[Response]:
    """Make the tests of all these responses one family."""
    if len(responses) == 1:
        return list(responses)
    pvalues = [response.pvalue for response in responses]
    family, adjusted = _adjust(pvalues, responses[0].correction)
    corrected = []
    for response, own in zip(responses, adjusted, strict=True):
        detection = response._method.detection
        assert detection is not None  # Only a pickle of an earlier release has none.
        detection = detection._replace(family=np.array([family]), other_rates=True)
        corrected.append(
            replace(
                response,
                pvalue_adjusted=own,
                detected=own <= response.alpha,
                _method=replace(response._method, detection=detection),
            )
        )
    return corrected


def combine_harmonics(responses: Sequence[Response]) -> list[CombinedHarmonics]:
    """Combine each channel's harmonics, and correct over the channels of all."""
    results = [response.combine_harmonics() for response in responses]
    first = responses[0]
    family, adjusted = _adjust([each.pvalue for each in results], first.correction)
    step = HarmonicsCombined(first.correction, family, first.csm.ndim == 3)
    return [
        replace(
            result,
            pvalue_adjusted=own,
            detected=own <= first.alpha,
            _method=response._method.then(step),
        )
        for response, result, own in zip(responses, results, adjusted, strict=True)
    ]


def joint_verdict(
    responses: Sequence[Response], rng: Seed, n_resamples: int = 9999
) -> tuple[JointVerdict, list[JointVerdict]]:
    """Give one joint p-value for all, and the verdicts that it was made from.

    The rates' channels are not independent, so the least p-value is multiplied by the
    number of rates that have one.
    """
    generator = np.random.default_rng(rng)
    verdicts = [
        judge_all(response._joint_input, response._method, n_resamples, generator)
        for response in responses
    ]
    made = [verdict for verdict in verdicts if not np.isnan(verdict.pvalue)]
    best = min(made, key=lambda verdict: float(verdict.pvalue), default=verdicts[0])
    return replace(best, pvalue=np.minimum(best.pvalue * len(made), 1)), verdicts


def _adjust(
    pvalues: list[FloatArray], correction: Correction
) -> tuple[int, list[FloatArray]]:
    """Adjust several arrays as one family, and give the number of its tests."""
    joined = np.concatenate(pvalues, axis=None)
    ends = np.cumsum([each.size for each in pvalues])
    parts = np.split(adjust_pvalues(joined, correction), ends[:-1])
    shaped = [x.reshape(each.shape) for x, each in zip(parts, pvalues, strict=True)]
    return int(np.isfinite(joined).sum()), shaped
