"""Simulated EEG under periodic stimulation."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from pin_dist._checks import as_scalar, require
from pin_dist._typing import FloatArray, Seed
from pin_dist.eeg._design.input import as_positive
from pin_dist.eeg._design.segments import highest_frequency, segment_length

#: More than a day at 1 kHz.
_MOST_SAMPLES = 10**8


def simulate(
    stimulus: float,
    snr: float,
    *,
    sfreq: float = 256.0,
    duration: float = 24.0,
    segment: float = 2.0,
    rng: Seed = None,
) -> FloatArray:
    """Simulate one channel: a train of impulses in white Gaussian noise.

    The noise has variance 1. The impulses are band-limited, as an amplifier records
    them: equal cosines at every harmonic below the Nyquist frequency, all with phase 0.

    Parameters
    ----------
    stimulus : float
        Impulses per second.
    snr : float
        The ratio of signal power to noise power in the Fourier coefficient of one
        segment, at each harmonic. The phases there follow ``pin(snr / 2)``.
    sfreq : float
        The sampling rate in Hz.
    duration : float
        The length of the recording in seconds, of at most 1e8 samples.
    segment : float
        The length in seconds of the segment to which `snr` refers.
    rng : int or numpy.random.Generator, optional
        The source of the noise.

    Returns
    -------
    ndarray, shape (times,)

    Examples
    --------
    >>> from pin_dist import eeg
    >>> eeg.simulate(6, snr=4, rng=1).shape
    (6144,)
    """
    sfreq = as_positive(sfreq, "sfreq")
    stimulus = as_positive(stimulus, "stimulus")
    snr = as_scalar(snr, "snr")
    require(snr >= 0, "snr", "be at least 0", snr)
    length = segment_length(as_positive(segment, "segment"), sfreq)
    samples = as_positive(duration, "duration") * sfreq
    rule = f"span from 1 to {_MOST_SAMPLES:,} samples"
    require(1 <= samples <= _MOST_SAMPLES, "duration", rule, duration)
    rule = f"flash at least once in {duration:g} s"
    require(stimulus * duration >= 1, "stimulus", rule, stimulus)
    harmonics = math.floor(highest_frequency(sfreq) / stimulus)
    rule = f"be below the Nyquist frequency, {sfreq / 2:g} Hz"
    require(harmonics >= 1, "stimulus", rule, stimulus)

    # The Dirichlet kernel is the mean of exp(i h x) over -harmonics <= h <= harmonics.
    turns = np.arange(round(samples)) * stimulus / sfreq
    terms = 2 * harmonics + 1
    cosines = (
        terms * special.diric(2 * np.pi * (turns - np.rint(turns)), terms) - 1
    ) / 2
    # Amplitude a gives a coefficient of a length / 2, against noise of power `length`.
    amplitude = 2 * math.sqrt(snr / length)
    noise = np.random.default_rng(rng).standard_normal(turns.size)
    return np.asarray(amplitude * cosines + noise)
