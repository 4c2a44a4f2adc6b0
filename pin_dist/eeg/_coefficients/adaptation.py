"""What a subsample decides for all of a channel: the window, and a rescaling.

The null distribution needs noise that is equally strong in every direction of the
complex plane, and a mean of 0. Three things spoil that:

===========================  ========================  ==============================
Cause                        Where                     Cure
===========================  ========================  ==============================
the step between a           where the spectrum is     the taper that leaves much
segment's two ends, which    far weaker than at other  less of the coefficient
is one real number           frequencies
the side lobes of a line     in a spectrum of epochs   Hann's window
between two bins
a trend, or the mirror       next to 0 Hz and to the   shrinking the noisier axis
image of the frequency       Nyquist frequency
===========================  ========================  ==============================

The first choice of taper looks at lengths only, and the second at other frequencies, so
neither favours phases that agree. See docs/mathematics.md, (7.4) and (7.5).
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from pin_dist._typing import ComplexArray, FloatArray, IntArray

#: A taper must shorten the coefficients by this over the root of their number, in
#: logs. Tuned: white noise then gets one in under 1% of tests, and from 16 segments on
#: in 0.1%. tests/eeg/rules.py shows too large a value.
_SHORTER = 1.2

#: The ratio of the two axes' variances that is left as it is. It raises a p-value of
#: 0.001 by a quarter, and one of 0.05 by a thirtieth.
_TOLERATED_ANISOTROPY = 2.0

#: Noise alone shows a line in one bin with this chance.
_FALSE_LINE = 1e-3

#: Within this many bins of a line, a taper would only widen it.
_MAIN_LOBE = 1.5

#: Locked leakage with this SNR in the mean of all epochs turns 5% into 5.6%.
_TOLERATED_LEAK = 0.04


def choose_tapers(
    transform: Callable[[int, IntArray], ComplexArray],
    n_tapers: int,
    count: FloatArray,
    leaks: FloatArray | float,
) -> tuple[IntArray, ComplexArray, FloatArray]:
    """Return the tapers by channel and frequency, their coefficients, and their gain.

    ``transform(taper, rows)`` gives the coefficients of some channels. `leaks` are the
    locked side lobes without a taper, times the root of the number of epochs.
    """
    rows = np.arange(count.size)
    coefficients = transform(0, rows)
    lengths = np.abs(coefficients)
    choice = np.zeros(lengths[:, 0].shape, np.intp)
    gain = np.ones(choice.shape)
    margin = np.exp(-_SHORTER / np.sqrt(count))[:, None]
    leaking = leaks * count[:, None] > _TOLERATED_LEAK**0.5 * lengths.sum(axis=1)
    for taper in range(1, n_tapers):
        tapered = transform(taper, rows)
        tapered_lengths = np.abs(tapered)
        ratio, robust = _compare(tapered_lengths, lengths, count[rows])
        better = (robust < margin[rows]) | (leaking[rows] & (taper == 1))
        row, freq = np.nonzero(better & (choice[rows] == taper - 1))
        choice[rows[row], freq] = taper
        gain[rows[row], freq] *= ratio[row, freq]
        coefficients[rows[row], :, freq] = tapered[row, :, freq]
        if not (going_on := np.unique(row)).size:
            break
        rows = rows[going_on]
        lengths = tapered_lengths[going_on]
    return choice, coefficients, gain


def _compare(new: FloatArray, old: FloatArray, count: FloatArray) -> FloatArray:
    """Give two ratios of lengths that are shaped (channels, segments, freqs).

    Each segment's two lengths are scaled to a sum of 1. For the second ratio they also
    count as differing threefold at most, so a transient in a few cannot decide it.
    """
    contrasts = new - old
    contrasts /= new + old + np.finfo(float).tiny
    whole = contrasts.sum(axis=1)
    bounded = contrasts.clip(-0.5, 0.5, out=contrasts).sum(axis=1)
    means = np.array([whole, bounded]) / count[:, None]
    return np.asarray((1 + means) / np.maximum(1 - means, np.finfo(float).eps))


def side_lobes(
    samples: FloatArray, count: FloatArray, cycles: FloatArray
) -> FloatArray:
    """Predict what the strongest line between two bins leaks into each frequency.

    A line between bins j and j + 1 gives c / |k - line| at bin k, so those two give c.
    """
    spectra = fft.rfft(samples, norm="forward")[..., 1:]
    locked = np.abs(spectra.sum(axis=1))
    size = np.abs(spectra).sum(axis=1)
    # In noise their ratio r has about the tail (1 - r**2 pi / 4) ** (count - 1).
    least = 4 / np.pi * (1 - _FALSE_LINE ** (1 / np.maximum(count - 1, 1)))
    lines = locked * (locked > np.sqrt(least)[:, None] * size) / count[:, None]
    below, above = lines[:, :-1], lines[:, 1:]
    reach = below * (above / (below + above + np.finfo(float).tiny))
    line = reach.argmax(axis=1, keepdims=True) + 1.5
    distance = np.abs(cycles - line)
    lobes = 1 / np.maximum(distance, 1) + 1 / (cycles + line)
    return np.asarray(reach.max(axis=1)[:, None] * lobes * (distance > _MAIN_LOBE))


def rescaling_share(parts: ComplexArray, count: FloatArray) -> FloatArray:
    """Return s such that z - s conj(z) has nearly the same noise along both axes.

    `parts` are (channels, segments, freqs). The noisy axis is judged without its mean
    and the other with it, so that a response is never taken for uneven noise.
    """
    parts = parts / (np.abs(parts).max(axis=1, keepdims=True) + np.finfo(float).tiny)
    axes = np.array([parts.real, parts.imag])
    n = count[:, None]
    power = np.sum(axes**2, axis=2) / n + np.finfo(float).eps
    variance = (power - (axes.sum(axis=2) / n) ** 2) * n / np.maximum(n - 1, 1)
    excess = np.sqrt(np.maximum(variance / power[::-1] / _TOLERATED_ANISOTROPY, 1))
    return np.asarray((excess[0] - excess[1]) / (excess[0] + excess[1]))
