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
from pin_dist.eeg._coefficients.terms import Terms

#: Of the normal equations. A fit beyond it would lose most of its digits.
_WORST_CONDITION = 1e10


class HarmonicFit:
    """Gives A / 2 and the phase at a segment's start, for each tested harmonic.

    Raises `numpy.linalg.LinAlgError` if the fit has no unique solution.
    """

    def __init__(
        self,
        tested: FloatArray,
        terms: Terms,
        seconds: float,
        tapers: FloatArray,
        n_trends: int,
    ) -> None:
        length = tapers.shape[1]
        fitted = np.append(tested, [line.freq for line in terms.nuisance])
        turns = -2j * np.pi / length * (fitted * seconds)
        waves = np.exp(np.outer(np.arange(length), turns))
        trends = trend_basis(length).T
        drifts = waves.compress(np.isin(fitted, terms.drifting), 1) * trends[:, 1:]
        basis = np.hstack([waves.view(float), drifts.view(float), trends[:, :n_trends]])
        if terms.alternating:
            basis = np.column_stack([basis, (-1.0) ** np.arange(length)])

        self.cycles = tested * seconds
        self.basis = basis
        self._columns: list[FloatArray] = []
        for taper in tapers:
            weighted = basis * taper[:, None]
            normal = basis.T @ weighted
            if np.linalg.cond(normal) > _WORST_CONDITION:
                break
            columns = weighted @ np.linalg.inv(normal)[:, : 2 * tested.size] / 2
            if n_trends:  # Rounding would let through some of a large offset.
                columns -= columns.mean(axis=0)
            self._columns.append(columns)
        if not self._columns:
            raise np.linalg.LinAlgError
        self.tapers = tapers[: len(self._columns)]

    def __call__(
        self, samples: FloatArray, channels: slice | IntArray, taper: int
    ) -> ComplexArray:
        """Fit (channels, segments, samples), weighted with one taper."""
        fits = samples.reshape(-1, samples.shape[-1]) @ self._columns[taper]
        return np.asarray(fits.view(complex).reshape(*samples.shape[:2], -1))
