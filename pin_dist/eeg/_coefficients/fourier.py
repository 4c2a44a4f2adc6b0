"""Fourier coefficients at any frequencies, where no stimulus is known.

==========================  ==========================================
Frequencies                 Method
==========================  ==========================================
a few                       a matrix product
consecutive FFT bins        `scipy.fft.rfft`
evenly spaced, off the bins `scipy.signal.ZoomFFT`
many, unevenly spaced       a matrix product, up to `LARGEST_MATRIX`
==========================  ==========================================
"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import fft, signal
from scipy.linalg import blas

from pin_dist._checks import require
from pin_dist._typing import ComplexArray, FloatArray, IntArray

Detrend: TypeAlias = Literal["linear", "constant"] | None

#: "auto", or what `scipy.signal.get_window` knows: a name, or one with parameters.
Window: TypeAlias = str | tuple[Any, ...]

TREND_TERMS = {"linear": 2, "constant": 1, None: 0}

#: The windows that "auto" chooses from, as powers of a sine. The last is for a filter's
#: far stop band. Power p leaks as distance ** -(p + 1).
SINE_POWERS = {"boxcar": 0, "hann": 2, "hann cubed": 6}

#: A segment's slope is read from this many of the lowest FFT bins, which hold 93% of
#: what white noise lets be known of it.
_SLOPE_BINS = 8

#: A mean whose square is within this many of its variances is taken for noise. Tuned:
#: the level beside a weak line, in tests/eeg/test_levels.py, shows a bad value.
_NOISE_OF_MEAN = 3.0
_LONG_RECORDING = 1000  # segments

#: Of the largest: keeps noiseless data from resting the slope on one bin alone.
_LEAST_ERROR = 1e-12

#: Up to this many frequencies a matrix product is faster than any FFT.
_FEW_FREQUENCIES = 32

#: Frequencies times samples in the matrix of sines and cosines: 16 bytes each.
LARGEST_MATRIX = 2**25

#: Frequencies that differ by less, in cycles per segment, are the same.
SAME_CYCLES = 1e-9


class Fourier:
    """Fourier sums of detrended, windowed segments, with time 0 at their start.

    A cosine of amplitude A at one of the frequencies gives A / 2 and its own phase.

    A least-squares line would take up part of every sinusoid, and leave a sawtooth that
    is locked to the stimulus. So the slope is a weighted mean of what each low FFT bin
    says of it, and `learn` takes the weight off those bins that hold a rhythm:
    docs/mathematics.md, (7.2) and (7.3).
    """

    def __init__(
        self, cycles: FloatArray, tapers: FloatArray, n_trends: int, n_channels: int
    ) -> None:
        length = tapers.shape[1]
        self.cycles = cycles
        self.tapers = tapers
        self._sum = _fourier_sum(cycles, length)
        self._trends = trend_basis(length)[:n_trends]
        self._flat = np.ptp(tapers, axis=1) == 0
        if not n_trends:
            return
        time = trend_basis(length)[1]
        bins = np.arange(1, 1 + min(_SLOPE_BINS, length // 4) * (n_trends - 1))
        waves = np.exp(2j * np.pi * np.outer(bins, time))
        waves /= (waves.imag @ time)[:, None]
        # Each bin's sine reads the slope. Its cosine is as noisy, but blind to it.
        self._sines = waves.imag.copy()
        self._cosines = waves.real.copy()
        self._weights = np.zeros((n_channels, bins.size))

        # What the offset and each sine take of a tone, and what its mirror image adds.
        taken = self._sum(np.vstack([np.ones(length), self._sines * length])).conj()
        image = _fourier_sum(2 * cycles, length)(tapers)
        touched = np.abs(np.vstack([taken, image])).max(axis=0) > SAME_CYCLES
        self._touched = slice(None) if touched.all() else np.flatnonzero(touched)
        self._taken = taken[:, touched]
        self._image = image[:, None, touched]
        sums = [self._sum(tapers * trend)[:, None, touched] for trend in self._trends]
        self._offset = sums[0]
        self._slope = sums[-1]
        self._inverse = np.zeros((2, len(tapers), n_channels, touched.sum()), complex)

    def learn(self, samples: FloatArray, count: FloatArray, channels: slice) -> None:
        """Set up some channels from their subsample, of `count` usable segments."""
        if not self._trends.size:
            return
        if self._weights.size:
            readings = samples @ self._sines.T + 1j * (samples @ self._cosines.T)
            self._weights[channels] = _slope_weights(readings, count[:, None])
        # A tone of half-amplitude a comes out as gain a + image conj(a).
        by_offset = self._taken[0]
        by_slope = self._weights[channels] @ self._taken[1:]
        gain = 1 - by_offset * self._offset - by_slope * self._slope
        image = self._image - by_offset.conj() * self._offset
        image = image - by_slope.conj() * self._slope
        determinant = np.abs(gain) ** 2 - np.abs(image) ** 2
        scale = 1 / np.where(determinant == 0, np.inf, determinant)
        self._inverse[:, :, channels] = gain.conj() * scale, -image * scale

    def detrend(self, samples: FloatArray, channels: slice) -> None:
        """Take the trend from contiguous (channels, segments, samples), in place."""
        if terms := len(self._trends):
            rows = samples.reshape(-1, samples.shape[-1])
            offsets = rows @ self._trends[0] / rows.shape[1]
            slopes = samples @ (self._weights[channels] @ self._sines)[..., None]
            sizes = np.array([offsets, slopes.ravel()][:terms])
            # NumPy would take over twice as long, for a temporary.
            blas.dgemm(-1, self._trends.T, sizes, 1, rows.T, overwrite_c=True)

    def __call__(
        self, samples: FloatArray, channels: slice | IntArray, taper: int
    ) -> ComplexArray:
        """Transform detrended (channels, segments, samples) under one taper."""
        rows = samples.reshape(-1, samples.shape[-1])
        z = self._sum(rows if self._flat[taper] else rows * self.tapers[taper])
        z = z.reshape(*samples.shape[:2], -1)
        if self._trends.size:
            own, image = self._inverse[:, taper][:, channels, None]
            part = z[..., self._touched]
            z[..., self._touched] = own * part + image * part.conj()
        return z


def _slope_weights(readings: ComplexArray, n: FloatArray) -> FloatArray:
    """Weight the bins by the inverse of the error that each would put in a sum.

    `readings` are (channels, segments, bins), from the sine and i times the cosine.
    """
    errors = readings - np.median(readings.real, axis=-1, keepdims=True)
    errors /= np.abs(errors).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny
    locked = np.abs(errors.sum(axis=1) / n) ** 2
    noise = (np.sum(np.abs(errors) ** 2, axis=1) / n - locked) / np.maximum(n - 1, 1)
    # What is locked does not average out, so it counts as in a long recording.
    error = _LONG_RECORDING * np.maximum(locked - _NOISE_OF_MEAN * noise, 0)
    error += 2 * np.sum(errors.imag**2, axis=1) / n
    weights = 1 / (error + _LEAST_ERROR)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def trend_basis(length: int) -> FloatArray:
    """Return a constant, and the time from a segment's middle, in segments."""
    return np.stack([np.ones(length), (np.arange(length) - (length - 1) / 2) / length])


def as_tapers(window: Any, length: int) -> FloatArray:
    """Return the windows to choose from, one to a row, each with a mean of 1."""
    if isinstance(window, str) and window == "auto":
        sine = np.cos(np.pi * trend_basis(length)[1])
        tapers = sine ** np.array([*SINE_POWERS.values()])[:, None]
        return np.asarray(tapers / tapers.mean(axis=1, keepdims=True))
    try:
        if not isinstance(window, str | tuple):
            raise TypeError
        taper = np.asarray(signal.get_window(window, length), dtype=float)
    except (TypeError, ValueError, IndexError):
        raise ValueError(
            "`window` must be one that `scipy.signal.get_window` knows, such as "
            f"'boxcar', 'hann' or ('tukey', 0.25), or 'auto'; got {window!r:.80}."
        ) from None
    if not np.isfinite(taper).all() or np.count_nonzero(taper) < 2:
        raise ValueError(f"`window` must be finite and not empty; got {window!r}.")
    return np.asarray(taper[None] / taper.mean())


def _fourier_sum(
    cycles: FloatArray, length: int
) -> Callable[[FloatArray], ComplexArray]:
    """Choose how to average x[m] exp(-2 pi i cycles m / length) along rows."""
    count = cycles.size
    first, last = cycles[[0, -1]].tolist()
    if count > _FEW_FREQUENCIES:
        bins = slice(round(first), round(first) + count)
        if _same(cycles, np.arange(bins.start, bins.stop)) and 2 * last <= length:
            # A narrow band is copied, which frees the rest.
            keep = np.array if 4 * count < length else np.asarray
            return lambda rows: keep(fft.rfft(rows, norm="forward")[:, bins])
        if _same(cycles, np.linspace(first, last, count)):
            zoom = signal.ZoomFFT(
                length, (first, last), count, fs=length, endpoint=True
            )
            return lambda rows: np.asarray(zoom(rows) / length)
        most = max(LARGEST_MATRIX // length, _FEW_FREQUENCIES)
        rule = f"be evenly spaced, or number at most {most:,} for these segments"
        require(count <= most, "freqs", rule, count)
    waves = np.multiply.outer(np.arange(length), -2j * np.pi / length * cycles)
    sines_and_cosines = np.exp(waves, out=waves).view(float)
    sines_and_cosines /= length
    return lambda rows: (rows @ sines_and_cosines).view(complex)


def _same(cycles: FloatArray, others: Any) -> bool:
    return bool(np.all(np.abs(cycles - others) < SAME_CYCLES))
