"""Outliers, which a likelihood ratio takes for a difference in strength.

Heavy tails inflate such a statistic by about as much as they inflate the variance of
the score for the signal's scale. That ratio is the dispersion.
"""

import numpy as np

from pin_dist._distributions.pin.likelihood import slope_and_curvature, split
from pin_dist._numerics.circle import Samples
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

#: The chance at which angles that follow the distribution draw a warning. A choice.
_UNLIKELY = 1e-4


def misfit(
    t: FloatArray, h: FloatArray, slope: FloatArray, curvature: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each angle's squared distance, squared score, and expected square.

    The distance is that of the signal vector from the angle's ray.
    """
    across = h * h
    distance = across + np.minimum(t, 0) ** 2
    return distance, (t * slope - across) ** 2, t * t * curvature + across


def sum_misfit(samples: Samples, d: FloatArray, turn: FloatArray) -> FloatArray:
    """Return rows of each sample's largest distance, and its sums of the other two."""
    t, h = split(samples.sin, samples.cos, d * np.cos(turn), d * np.sin(turn))
    distance, *terms = misfit(t, h, *slope_and_curvature(t))
    sums = (samples.weigh(each).sum(axis=0) for each in terms)
    return np.array([distance.max(axis=0), *sums])


def dispersion(observed: FloatArray, expected: FloatArray) -> FloatArray:
    """Return what a robust test divides by, from sums of `misfit`. It is at least 1."""
    return np.maximum(observed / (expected + np.finfo(float).eps), 1)


def warn_of_outliers(chance: float, name: str) -> None:
    """Warn if PIN angles have only this `chance` of one as far as the farthest."""
    if chance < _UNLIKELY:
        warn_validity(
            f"`{name}` hold outliers, which pass for a difference in strength, so a "
            "p-value may be far too small. Remove them, or pass `calibration='robust'`."
        )
