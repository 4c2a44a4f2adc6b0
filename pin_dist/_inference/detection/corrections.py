"""Corrections for many tests, and their combination."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import special, stats

from pin_dist._typing import FloatArray, Floats

Correction: TypeAlias = Literal["holm", "fdr"] | None

CORRECTIONS = {
    "holm": "Holm's correction",
    "fdr": "the false discovery rate",
    None: "no correction",
}


def adjust_pvalues(pvalues: FloatArray, correction: Correction) -> FloatArray:
    """Adjust one family of p-values, of any shape. NaN is no test, and stays NaN."""
    adjusted = np.array(pvalues, dtype=float)
    tested = ~np.isnan(adjusted)
    if correction == "holm":
        rising = np.argsort(adjusted, axis=None)[: tested.sum()]  # NaN come last.
        steps = adjusted.flat[rising] * np.arange(rising.size, 0, -1)
        adjusted.flat[rising] = np.minimum(np.maximum.accumulate(steps), 1)
    elif correction == "fdr" and tested.any():
        adjusted[tested] = stats.false_discovery_control(adjusted[tested])
    return adjusted


def fisher_pvalue(pvalues: FloatArray) -> FloatArray:
    """Combine independent p-values along the first axis. NaN is no test.

    `scipy.stats.combine_pvalues` warns at a p-value of 0, and loops to omit NaN.
    """
    if len(pvalues) == 1:  # Rounding could lift a resampled 0.05 above its level.
        return np.asarray(pvalues[0])
    count = np.sum(~np.isnan(pvalues), axis=0)
    with np.errstate(divide="ignore"):
        evidence = -np.nansum(np.log(pvalues), axis=0)
    return np.where(count, special.gammaincc(np.maximum(count, 1), evidence), np.nan)


def cauchy_pvalue(pvalues: FloatArray) -> Floats:
    """Combine a few p-values that may be dependent, as Liu and Xie (2020) do."""
    if pvalues.size == 1:
        return np.float64(pvalues[0])
    # One p-value of 1 would cancel any other evidence.
    angles = np.pi * np.clip(pvalues, np.finfo(float).tiny, 1 - 1 / (1 + pvalues.size))
    return np.float64(np.arctan2(1, np.sum(1 / np.tan(angles) / angles.size)) / np.pi)


def after_search(pvalues: Floats, length: float) -> FloatArray:
    """Correct the least p-value on a path along which the phases move by `length`.

    Its normal score crosses a level as often as Rice's formula says of a Gaussian
    process, and crossings are taken to be independent: docs/mathematics.md, (5.9).
    """
    scores = np.minimum(special.ndtri(pvalues), 0)
    crossings = length / (np.sqrt(2) * np.pi) * np.exp(-(scores**2) / 2)
    return np.asarray(pvalues - (1 - pvalues) * np.expm1(-crossings))
