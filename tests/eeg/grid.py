"""Recordings as people have them, for the level of the tests at empty frequencies.

Every channel is one replicate. Channels come in groups of eight, which share blinks and
an average reference. benchmarks/calibration_eeg.py crosses all factors.
"""

import warnings
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from pin_dist.eeg import detect_response

SFREQ, SECONDS, GROUP = 256, 48, 8
MARGIN = 4  # seconds at either end that are cut off after filtering

#: Stimuli by their period in samples. Their five harmonics run from 1 to 80 Hz, and
#: those of 60, 25 and 18 lie off the bins of every design.
PERIODS = (256, 128, 60, 32, 25, 18, 16)
COMPANY = ("none", "response", "hum")
DESIGNS = ("continuous", "epochs", "within")


def shaped(rng, channels, times, gain):
    """Gaussian noise with the amplitude spectrum `gain`."""
    freqs = fft.rfftfreq(times.size, times[1])
    parts = rng.standard_normal((channels, freqs.size, 2)).view(complex)[..., 0]
    return fft.irfft(parts * gain(np.maximum(freqs, 0.1)), times.size) * times.size**0.5


def pink(rng, channels, times):
    return shaped(rng, channels, times, lambda f: (10 / f) ** 0.5)


def drift(rng, channels, times):
    """An offset, a steady slope and a slow wave, each far larger than the noise."""
    offset, slope, phase = rng.standard_normal((3, channels, 1))
    wave = 30 * np.cos(0.1 * times + 9 * phase)
    return pink(rng, channels, times) + 1e4 * offset + 10 * slope * times + wave


def alpha(rng, channels, times, height=100):
    """A peak at 10 Hz, 2 Hz wide and `height` times the power of its background."""

    def gain(f):
        return np.sqrt(10 / f + height / (1 + (f - 10) ** 2) ** 2)

    return shaped(rng, channels, times, gain)


def blinks(rng, channels, times):
    """A bump of 0.3 s every 4 s or so, up to 20 times the noise's deviation."""
    starts = rng.random((channels // GROUP, times.size)) < times[1] / 4
    bump = signal.windows.hann(round(0.3 / times[1]))[None]
    train = signal.fftconvolve(starts, bump, "same", axes=1).repeat(GROUP, axis=0)
    return pink(rng, channels, times) + 30 * rng.random((channels, 1)) * train


def changing(rng, channels, times):
    """An amplitude that wanders over a factor of 20."""
    wander = np.sin(0.5 * times + 9 * rng.standard_normal((channels, 1)))
    return pink(rng, channels, times) * np.exp(1.5 * wander)


NOISES = {
    "white": lambda *size: shaped(*size, np.ones_like),
    "1/f": pink,
    "1/f²": lambda *size: shaped(*size, lambda f: 10 / f),
    "drift": drift,
    "alpha": alpha,
    "blinks": blinks,
    "changing": changing,
}


def arched_alpha(rng, channels, times):
    """A rhythm at 8.4 Hz that is no sinusoid, so it has a harmonic at 16.8 Hz."""
    rhythm = shaped(rng, channels, times, lambda f: 1 / (1 + (f - 8.4) ** 2))
    rhythm /= rhythm.std()
    return pink(rng, channels, times) + 2 * rhythm + 0.5 * rhythm**2


#: Noise that links the tests at an oddball's harmonics.
ODDBALL_NOISES = {"blinks": blinks, "alpha with harmonics": arched_alpha}


def band_pass(x):
    from mne.filter import filter_data

    return filter_data(x, SFREQ, 1, 30, verbose="error")


def average_reference(x):
    groups = x.reshape(-1, GROUP, x.shape[-1])
    return (groups - groups.mean(axis=1, keepdims=True)).reshape(x.shape)


BUTTERWORTH = signal.butter(4, (1, 30), "bandpass", fs=SFREQ, output="sos")
PROCESSING = {
    "none": np.asarray,
    "MNE's band-pass": band_pass,
    "Butterworth": lambda x: signal.sosfiltfilt(BUTTERWORTH, x),
    "notch": lambda x: signal.filtfilt(*signal.iirnotch(50, 30, SFREQ), x),
    "resampling": lambda x: signal.resample_poly(x, 2, 3, axis=-1),
    "average reference": average_reference,
}


def record(make, processing):
    """Sample ``make(times)``, process it, and cut off the ends."""
    sfreq = SFREQ * 3 // 2 if processing == "resampling" else SFREQ
    times = np.arange((SECONDS + 2 * MARGIN) * sfreq) / sfreq
    return PROCESSING[processing](make(times))[:, MARGIN * SFREQ : -MARGIN * SFREQ]


@lru_cache(maxsize=1)
def background(noise, processing, channels, seed):
    rng = np.random.default_rng([seed, list(NOISES).index(noise)])
    return record(lambda times: NOISES[noise](rng, channels, times), processing)


@lru_cache(maxsize=8)
def tone(freq, processing, channels):
    """Unit cosines, at another phase in each channel of a group."""
    phases = np.arange(GROUP)[:, None] ** 2
    group = record(lambda times: np.cos(2 * np.pi * freq * times + phases), processing)
    return np.tile(group, (channels // GROUP, 1))


def recording(noise, processing, company, period, channels, seed=0):
    """Return the samples, and which of the five harmonics hold no response."""
    data, empty = background(noise, processing, channels, seed), np.full(5, True)
    if company == "hum":
        data = data + 20 * tone(50, processing, channels)
    if company == "response":
        # An SNR of about 100 in a second of 1/f noise, at the first or second harmonic.
        harmonic = 1 + PERIODS.index(period) % 2
        freq, empty[harmonic - 1] = harmonic * SFREQ / period, False
        data = data + 1.8 * (10 / freq) ** 0.5 * tone(freq, processing, channels)
    return data, empty


def lay_out(data, period, design, segment=1.0):
    """Return the arguments `data` and `segment` for a design."""
    if design == "epochs":
        # Onsets are locked to the stimulus, and at least half an epoch lies between.
        length = round(segment * SFREQ)
        step = period * -(-3 * length // (2 * period))
        starts = np.arange(0, data.shape[1] - length, step)
        return data[:, starts[:, None] + np.arange(length)].swapaxes(0, 1), None
    if design == "within":
        return data.reshape(len(data), 6, -1).swapaxes(0, 1), segment
    return data, segment


def analyse(data, period, design, search=0.0, segment=1.0, **options):
    """Return the response, and the text of its warnings."""
    data, segment = lay_out(data, period, design, segment)
    names = range(data.shape[-2])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        response = detect_response(
            data, SFREQ, stimulus=SFREQ / period, segment=segment, search=search,
            harmonics=5, ch_names=names, **options,
        )  # fmt: skip
    return response, " ".join(str(warning.message) for warning in caught)
