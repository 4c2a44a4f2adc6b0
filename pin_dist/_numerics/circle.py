"""Angles: wrapping, fast sines, and samples centred on their mean direction."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pin_dist._typing import FloatArray

TAU = 2 * np.pi
_EPS = np.finfo(float).eps

#: What `numpy.pi` lacks of pi.
PI_LOW = float(np.sin(np.pi))

_EXACT_TURNS = 8  # derived: multiples of TAU up to this one are doubles


def wrap(angles: Any) -> Any:
    """Bring angles into [-pi, pi], leaving those already there untouched."""
    outside = abs(angles) > np.pi
    if not (outside if isinstance(angles, float) else np.count_nonzero(outside)):
        return angles
    # Both forms reduce by the true pi, which `mod` cannot.
    turns = np.rint(angles / TAU)
    wrapped = (angles - turns * TAU) - turns * (2 * PI_LOW)
    if np.count_nonzero(far := abs(turns) > _EXACT_TURNS):
        wrapped = np.where(far, 2 * np.arctan(np.tan(angles / 2)), wrapped)
    return np.minimum(np.maximum(wrapped, -np.pi), np.pi)


def difference(first: Any, second: Any) -> Any:
    """Subtract angles. A small result keeps its digits even if they are turns apart."""
    rounded = first - second
    part = rounded - first
    return wrap(rounded) + ((first - (rounded - part)) - (second + part))


def sin_versine(angles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the sine and 1 - cos, both to full relative precision.

    One tangent gives both, in a fraction of the time of `sin` and `cos`.
    """
    tangent = np.tan(0.5 * angles)
    sin = tangent / (0.5 + 0.5 * tangent * tangent)
    return sin, tangent * sin


def squared_length(sin: Any, versine: Any) -> tuple[FloatArray, FloatArray]:
    """Return the squared length of a mean of unit vectors, and 1 minus it.

    The arguments are their mean sine and mean 1 - cos. If the angles are measured from
    one among them, neither result cancels.
    """
    square = (1 - versine) ** 2 + sin * sin
    rest = np.maximum(versine * (2 - versine) - sin * sin, 0)
    return np.where(rest < square, 1 - rest, square), rest


@dataclass(frozen=True)
class Samples:
    """Samples of angles, one to a column, each measured from its own `origin`.

    Attributes
    ----------
    sin, cos : ndarray, shape (angles, samples)
        Of the angles from the origin. A missing angle has 0 in both.
    origin, n : ndarray, shape (samples,)
        The direction that counts as 0, and the number of angles present.
    resultant, deficit : ndarray, shape (samples,)
        The mean cosine and 1 minus it, the latter to full relative precision. About the
        mean direction, the mean cosine is the mean resultant length.
    weights : ndarray, shape (angles, samples), or None
        How often each angle occurred, if not once. `n` is then their sum.
    """

    sin: FloatArray
    cos: FloatArray
    origin: FloatArray
    n: FloatArray
    resultant: FloatArray
    deficit: FloatArray
    weights: FloatArray | None = None

    def __getitem__(self, which: Any) -> "Samples":
        fields = vars(self).values()
        return Samples(*(field[..., which] for field in fields if field is not None))

    def weigh(self, terms: FloatArray, where: Any = ...) -> FloatArray:
        """Count the terms of the angles at `where` as often as those occurred."""
        return terms if self.weights is None else terms * self.weights[where]


def dot(first: FloatArray, second: FloatArray) -> Any:
    """Sum the products over the angles of each sample."""
    return (
        first.dot(second) if first.ndim == 1 else np.einsum("ij,ij->j", first, second)
    )


def centre(
    angles: FloatArray,
    origin: FloatArray | float | None = None,
    weights: FloatArray | None = None,
) -> Samples:
    """Measure each column of `angles` from `origin`, by default its mean direction.

    A 1-D array is one sample, with scalars for its summaries. NaN marks a missing
    angle, and a column with none left has NaN for its summaries. Angles that are equal,
    but for the rounding of whole turns, have a deficit of exactly 0. `weights`, shaped
    like `angles`, are finite, from 0; an angle with a weight of 0 is missing.
    """
    if weights is not None and np.count_nonzero(weights) < weights.size:
        angles = np.where(weights > 0, angles, np.nan)
    missing = np.isnan(angles)
    gaps = np.count_nonzero(missing) > 0
    n = np.zeros(angles.shape[1:])[()] + len(angles)
    if weights is not None:
        weights = np.where(missing, 0.0, weights) if gaps else weights
        n = np.add.reduce(weights)
    elif gaps:
        n -= missing.sum(axis=0)

    def components(offsets: FloatArray) -> tuple[FloatArray, FloatArray]:
        return sin_versine(np.where(missing, 0.0, offsets) if gaps else offsets)

    total: Any = np.add.reduce if weights is None else partial(dot, weights)
    largest = np.fmax.reduce(angles)
    if origin is None:
        # Offsets from one of the angles keep their digits when all are close together.
        start = largest
        if weights is not None:  # The largest angle may have next to no weight.
            start = np.take_along_axis(angles, weights.argmax(0)[None], 0)[0]
        offsets = angles - start
        sin, versine = components(offsets)
        shift = np.arctan2(total(sin), n - total(versine))
        offsets -= shift
        origins = wrap(wrap(start) + shift)
    else:
        offsets = angles - origin
        origins = wrap(0 * n + origin)
    sin, versine = components(offsets)
    deficit = total(versine) / (np.where(n > 0, n, np.nan) if gaps else n)
    rounding = _EPS * np.fmax(largest, -np.fmin.reduce(angles))
    deficit *= deficit > rounding * rounding / 2
    if origin is None:
        deficit = np.minimum(deficit, 1)
    cos = np.subtract(~missing if gaps else 1.0, versine, out=versine)
    return Samples(sin, cos, origins, n, 1 - deficit, deficit, weights)
