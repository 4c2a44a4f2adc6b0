"""Fourier coefficients of detrended, windowed segments at any frequencies.

==========================  ==========================================
Frequencies                 Method
==========================  ==========================================
a few                       a matrix product
consecutive FFT bins        `scipy.fft.rfft`
evenly spaced, off the bins `scipy.signal.ZoomFFT`
many, unevenly spaced       a matrix product, up to `_LARGEST_MATRIX`
==========================  ==========================================
"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import fft, signal

from pin_dist._checks import check_choice, require
from pin_dist._typing import ComplexArray, FloatArray

Detrend: TypeAlias = Literal["linear", "constant"] | None

#: A name, or a name with parameters, that `scipy.signal.get_window` knows.
Window: TypeAlias = str | tuple[Any, ...]

_TREND_TERMS = {"linear": 2, "constant": 1, None: 0}

#: Up to this many frequencies a matrix product is faster than any FFT.
_FEW_FREQUENCIES = 32

#: Frequencies times samples in the matrix of sines and cosines: 16 bytes each.
_LARGEST_MATRIX = 2**25

#: Frequencies that differ by less, in cycles per segment, are the same.
_SAME_CYCLES = 1e-9

#: Noise with |E Z^2| / E |Z|^2 below this raises a p-value of 0.001 by at most 2%.
_TOLERATED_ANISOTROPY = 0.1


class Fourier:
    """The map from segments to coefficients, with time 0 at each segment's start.

    The null law needs noise that is equally strong in a coefficient's real and
    imaginary parts. Within two cycles per segment of 0 or of Nyquist it is not: a
    linear trend takes 61% of the variance from the first bin's sine and none from its
    cosine. There the weak axis is stretched, so that white noise has a uniform phase.
    """

    def __init__(
        self,
        freqs: FloatArray,
        sfreq: float,
        length: int,
        detrend: Detrend,
        window: Window,
    ) -> None:
        check_choice(detrend, "detrend", _TREND_TERMS)
        cycles = freqs * (length / sfreq)
        self._trends = _trend_basis(length)[: _TREND_TERMS[detrend]]
        self._taper = _as_taper(window, length)
        self._tapered = bool(np.any(self._taper != 1))
        self._sum = _fourier_sum(cycles, length)

        # E Z^2 and E |Z|^2 under white noise: the window's own, less the trends' share.
        lost = self._sum(self._trends * self._taper)
        squares = self._taper[np.newaxis] ** 2
        pseudo = _fourier_sum(2 * cycles, length)(squares)[0] - np.sum(lost**2, axis=0)
        anisotropy = pseudo / (squares.sum() - np.sum(np.abs(lost) ** 2, axis=0))
        self._skewed = np.flatnonzero(np.abs(anisotropy) > _TOLERATED_ANISOTROPY)
        anisotropy = anisotropy[self._skewed]
        roundness = np.sqrt(np.maximum(1 - np.abs(anisotropy) ** 2, 0))
        self._mirror_share = anisotropy / (1 + roundness)

    def __call__(self, rows: FloatArray) -> ComplexArray:
        """Transform (segments, samples) to (segments, freqs), overwriting `rows`."""
        if self._trends.size:
            # `scipy.signal.detrend` would take several times as long as the FFT.
            rows -= (rows @ self._trends.T) @ self._trends
        if self._tapered:
            rows *= self._taper
        coefficients = self._sum(rows)
        if self._skewed.size:
            mirrored = coefficients[:, self._skewed].conj()
            coefficients[:, self._skewed] -= self._mirror_share * mirrored
        return coefficients


def _trend_basis(length: int) -> FloatArray:
    """A constant and a ramp, as orthonormal rows."""
    rows = np.stack([np.ones(length), np.arange(length) - (length - 1) / 2])
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _as_taper(window: Any, length: int) -> FloatArray:
    try:
        if not isinstance(window, str | tuple):
            raise TypeError
        taper = np.asarray(signal.get_window(window, length), dtype=float)
    except (TypeError, ValueError, IndexError):
        raise ValueError(
            "`window` must be one that `scipy.signal.get_window` knows, such as "
            f"'boxcar', 'hann' or ('tukey', 0.25); got {window!r:.80}."
        ) from None
    if not np.isfinite(taper).all() or np.count_nonzero(taper) < 2:
        raise ValueError(f"`window` must be finite and not empty; got {window!r}.")
    return taper


def _fourier_sum(
    cycles: FloatArray, length: int
) -> Callable[[FloatArray], ComplexArray]:
    """Choose how to sum x[m] exp(-2 pi i cycles m / length) along rows."""
    count, first, last = cycles.size, float(cycles[0]), float(cycles[-1])
    if count > _FEW_FREQUENCIES:
        bins = slice(round(first), round(first) + count)
        if _same(cycles, np.arange(bins.start, bins.stop)) and 2 * last <= length:
            return lambda rows: fft.rfft(rows)[:, bins]
        if _same(cycles, np.linspace(first, last, count)):
            zoom = signal.ZoomFFT(
                length, (first, last), count, fs=length, endpoint=True
            )
            return lambda rows: np.asarray(zoom(rows))
        most = max(_LARGEST_MATRIX // length, _FEW_FREQUENCIES)
        rule = f"be evenly spaced, or number at most {most:,} for these segments"
        require(count <= most, "freqs", rule, count)
    waves = np.multiply.outer(np.arange(length), -2j * np.pi / length * cycles)
    sines_and_cosines = np.exp(waves, out=waves).view(float)
    return lambda rows: (rows @ sines_and_cosines).view(complex)


def _same(cycles: FloatArray, others: Any) -> bool:
    return bool(np.all(np.abs(cycles - others) < _SAME_CYCLES))
