"""The harmonics of a known stimulus, from one least-squares fit of each segment.

Fourier sums, taken one frequency at a time after a line is removed, leak: the line
takes up part of a strong harmonic, and so does every other harmonic unless the segment
holds whole cycles. What leaks is locked to the stimulus, and passes for a response.
Fitted together, the trend, the harmonics and the mains cannot leak into each other:
docs/mathematics.md, (7.1).
"""

import numpy as np

from pin_dist._typing import ComplexArray, FloatArray, IntArray
from pin_dist.eeg._coefficients.fourier import trend_basis

#: An untested line is fitted if it lies this many cycles per segment from all others,
#: so that fitting it adds less than 5% to their noise.
RESOLVED = 0.85

#: Samples times terms of a fit: 32 MB.
_LARGEST_FIT = 2**22

#: Of the normal equations. A fit beyond it would lose most of its digits.
_WORST_CONDITION = 1e10


class HarmonicFit:
    """Gives A / 2 and the phase at a segment's start, for each tested harmonic.

    Raises `numpy.linalg.LinAlgError` if the fit is too large or has no one solution.
    """

    def __init__(
        self,
        cycles: FloatArray,
        tapers: FloatArray,
        terms: int,
        company: FloatArray,
        inexact: FloatArray,
    ) -> None:
        length = tapers.shape[1]
        if 2 * cycles.size * length > _LARGEST_FIT:
            raise np.linalg.LinAlgError
        fitted = _with_company(cycles, company, length)
        fitted = fitted[: _LARGEST_FIT // (2 * length)]
        waves = np.exp(np.outer(np.arange(length), -2j * np.pi / length * fitted))
        # A wave times the time takes up a small error in its frequency.
        others = np.append(fitted, length - fitted)
        alone = np.sum(np.abs(others - fitted[:, None]) < 2 * RESOLVED, axis=1) == 1
        trends = trend_basis(length).T
        strays = waves.compress(alone & np.isin(fitted, inexact), 1) * trends[:, 1:]
        basis = np.hstack([waves.view(float), strays.view(float), trends[:, :terms]])
        if terms and length / 2 - fitted.max() >= RESOLVED:
            # Resampling can mirror an offset to the Nyquist frequency.
            basis = np.column_stack([basis, (-1.0) ** np.arange(length)])

        self.cycles, self.fitted, self.basis = cycles, fitted, basis
        self._columns: list[FloatArray] = []
        for taper in tapers:
            weighted = basis * taper[:, None]
            normal = basis.T @ weighted
            if np.linalg.cond(normal) > _WORST_CONDITION:
                break
            columns = weighted @ np.linalg.inv(normal)[:, : 2 * cycles.size] / 2
            # Rounding in the fit would let through some of a large offset.
            self._columns.append(columns - columns.mean(axis=0) * (terms > 0))
        if not self._columns:
            raise np.linalg.LinAlgError
        self.tapers = tapers[: len(self._columns)]

    def __call__(
        self, samples: FloatArray, channels: slice | IntArray, taper: int
    ) -> ComplexArray:
        """Fit (channels, segments, samples), weighted with one taper."""
        fits = samples.reshape(-1, samples.shape[-1]) @ self._columns[taper]
        return np.asarray(fits.view(complex).reshape(*samples.shape[:2], -1))


def _with_company(cycles: FloatArray, others: FloatArray, length: int) -> FloatArray:
    """Add those of the `others` that a segment can tell from the rest."""
    fitted = list(cycles)
    for other in others[(others >= RESOLVED) & (others <= (length - 1) / 2)]:
        if np.abs(np.subtract(fitted, other)).min() >= RESOLVED:
            fitted.append(other)
    return np.array(fitted)
