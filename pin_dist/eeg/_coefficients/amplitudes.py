"""From the stored phases and amplitudes of the segments back to their coefficients."""

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._numerics.blocks import spans
from pin_dist._typing import ComplexArray, FloatArray, IntArray
from pin_dist.eeg._coefficients.stream import undo_rescaling

#: Phases worked on at once, which bounds the memory.
BATCH = 2**18


def to_complex(
    angles: FloatArray,
    amplitudes: FloatArray | None,
    rescaling: ComplexArray | complex = 0j,
) -> ComplexArray:
    """Join (..., channels, freqs, segments), and undo the `rescaling` if it is given.

    The oldest pickles have no amplitudes, and give NaN.
    """
    z = np.exp(1j * angles)
    z *= np.nan if amplitudes is None else amplitudes
    if np.any(rescaling):
        return undo_rescaling(z, np.asarray(rescaling)[..., None])
    return np.asarray(z)


def mean_and_error(
    angles: FloatArray,
    amplitudes: FloatArray | None,
    n: IntArray,
    rescaling: ComplexArray | complex = 0j,
) -> FloatArray:
    """Return the length of each test's mean coefficient, and its standard error."""
    counts = np.where(n >= FEWEST, n, np.nan)
    rescaling = np.broadcast_to(rescaling, n.shape[-2:])
    n_channels = len(rescaling)
    parts = []
    for rows in spans(n_channels, angles.size // n_channels, BATCH):
        these = ..., rows, slice(None), slice(None)
        lengths = None if amplitudes is None else amplitudes[these]
        z = to_complex(angles[these], lengths, rescaling[rows])
        count = counts[..., rows, :]
        present = ~np.isnan(angles[these])
        mean = z.sum(axis=-1, where=present) * (1 / count)
        scatter = np.hypot.reduce(np.abs(z - mean[..., None]), axis=-1, where=present)
        parts.append([np.abs(mean), scatter / np.sqrt(count * (count - 1))])
    return np.concatenate(parts, axis=-2)
