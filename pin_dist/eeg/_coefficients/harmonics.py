"""The harmonics of a known stimulus, from one least-squares fit of each segment.

Fourier sums, taken one frequency at a time after a line is removed, leak: the line
takes up part of a strong harmonic, and so does every other harmonic unless the segment
holds whole cycles. What leaks is locked to the stimulus, and passes for a response.
Fitted together, the trend, the harmonics and the mains cannot leak into each other:
docs/mathematics.md, (7.1).
"""

import numpy as np

from pin_dist._typing import BoolArray, ComplexArray, FloatArray, IntArray
from pin_dist.eeg._coefficients.fourier import trend_basis
from pin_dist.eeg._coefficients.terms import RESOLVED, Terms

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
        trends = trend_basis(length).T
        time = trends[:, 1:]
        fitted = np.append(tested, [line.freq for line in terms.nuisance])
        waves = _waves(fitted * seconds, length)
        drifts = waves.compress(np.isin(fitted, terms.drifting), 1) * time
        basis = np.hstack([waves.view(float), drifts.view(float), trends[:, :n_trends]])
        if terms.alternating:
            basis = np.column_stack([basis, (-1.0) ** np.arange(length)])
        self.cycles = tested * seconds
        self.basis = basis

        # Which columns the fit of each test has: all, less the guards that lie near it.
        guarded = np.array([guard.freq for guard in terms.guards]) * seconds
        uses = np.ones((tested.size, basis.shape[1]), bool)
        if terms.guards:
            is_drift = [guard.is_drift for guard in terms.guards]
            guards = _waves(guarded, length) * np.where(is_drift, time, 1)
            basis = np.hstack([basis, guards.view(float)])
            clear = np.abs(np.subtract.outer(self.cycles, guarded)) >= RESOLVED
            uses = np.hstack([uses, clear.repeat(2, axis=1)])

        self._columns: list[FloatArray] = []
        for taper in tapers:
            weighted = basis * taper[:, None]
            normal = basis.T @ weighted
            sizes = np.abs(np.linalg.eigvalsh(normal))
            if sizes.max() > _WORST_CONDITION * sizes.min():
                break
            columns = weighted @ _invert(normal, uses) / 2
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


def _waves(cycles: FloatArray, length: int) -> ComplexArray:
    """A column for each frequency, whose two parts are its cosine and negated sine."""
    turns = np.outer(np.arange(length), -2j * np.pi / length * cycles)
    return np.asarray(np.exp(turns))


def _invert(normal: FloatArray, uses: BoolArray) -> FloatArray:
    """Give each test its two columns of the inverse, in the fit that it `uses`."""
    inverse = np.linalg.inv(normal)
    columns = inverse[:, : 2 * len(uses)].copy()
    for test in np.flatnonzero(~uses.all(axis=1)):
        # The inverse for a fit with fewer terms is a Schur complement of this one.
        unused = np.flatnonzero(~uses[test])
        pair = slice(2 * test, 2 * test + 2)
        share = np.linalg.solve(inverse[unused][:, unused], inverse[unused, pair])
        columns[:, pair] -= inverse[:, unused] @ share
    return columns
