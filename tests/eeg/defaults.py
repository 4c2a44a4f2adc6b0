"""Calls with every option unset, on noise with alpha and hum.

tests/eeg/test_defaults.py runs a small part of the sweep, and
benchmarks/calibration_eeg.py the whole.
"""

import warnings
from typing import NamedTuple

import numpy as np

from pin_dist import ValidityWarning
from pin_dist.eeg import detect_response
from tests.eeg import grid

SFREQ = 256
STIMULI = 2, 3.5, 6, 7.5, 8.57, 10, 12, 13, 15, 17, 20, 24, 30, 40, 47, 64, 80, 97, 100
CHANNELS = 1, 4, 32
ALPHA_PEAKS = 8, 9, 10, 11, 12

#: The hum's amplitude, in standard deviations of the noise, and how far off it may be.
HUM, HUM_DRIFT = 3, 0.05


class Design(NamedTuple):
    name: str
    epochs: int  # 0 for a continuous recording
    seconds: float
    options: dict


DESIGNS = (
    Design("3 s", 0, 3, {}),
    Design("10 s", 0, 10, {}),
    Design("30 s", 0, 30, {}),
    Design("1 min", 0, 60, {}),
    Design("5 min", 0, 300, {}),
    Design("across 20 trials of 2 s", 20, 2, {}),
    Design("within 8 trials of 4 s", 8, 4, {"segment": "auto"}),
    Design("pooled, 4 trials of 8 s", 4, 8, {"pool": True}),
)


def spectrum(freqs, peak, height):
    """1/f noise, and an alpha peak 2 Hz wide with `height` times its power at 10 Hz."""
    return 10 / freqs, height / (1 + (freqs - peak) ** 2) ** 2


class Scene:
    """One recording's noise and hum. `turn` walks through the kinds of alpha."""

    def __init__(self, design, channels, turn, rng):
        self.design = design
        self.peak = ALPHA_PEAKS[turn % 5]
        self.height = (30, 3)[turn // 5 % 2]
        self.shared = bool(turn // 10 % 2)
        epochs = max(design.epochs, 1)
        self.times = np.arange(design.seconds * SFREQ) / SFREQ
        longer = np.arange((design.seconds + 4) * SFREQ) / SFREQ  # It is periodic.

        def noise(rows, part):
            def gain(freqs):
                return np.sqrt(spectrum(freqs, self.peak, self.height)[part])

            values = grid.shaped(rng, epochs * rows, longer, gain)
            return values[:, : self.times.size].reshape(epochs, rows, -1)

        if self.shared:  # from two sources
            mixing = rng.standard_normal((channels, 2))
            mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
            self.noise = noise(channels, 0) + mixing @ noise(2, 1)
        else:
            self.noise = noise(channels, 0) + noise(channels, 1)
        mains = rng.choice([50, 60]) + rng.uniform(-HUM_DRIFT, HUM_DRIFT)
        phases = 2 * np.pi * (mains * self.times + rng.random((epochs, 1, 1)))
        sizes = HUM * self.noise.std() * rng.uniform(0.5, 1.5, (channels, 1))
        self.hum = sizes * (np.cos(phases) + 0.1 * np.cos(2 * phases))
        self.lags = rng.random((channels, 1))

    def response(self, stimulus):
        """A tone whose SNR in all the data is 6 over the root of the channels."""
        epochs, channels, size = self.noise.shape
        power = sum(spectrum(stimulus, self.peak, self.height))
        snr = 6 / np.sqrt(channels)
        amplitude = np.sqrt(8 * snr * power / (epochs * size))
        return amplitude * np.cos(2 * np.pi * (stimulus * self.times + self.lags))

    def analyse(self, samples, stimulus, rng):
        """Return the rows' verdicts at 5%, the joint test's, and whether it warned."""
        data = samples if self.design.epochs else samples[0]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", ValidityWarning)
            options = {"ch_names": range(samples.shape[1]), **self.design.options}
            found = detect_response(data, SFREQ, stimulus=stimulus, **options)
        result = found.combine_epochs() if found.csm.ndim == 3 else found
        rows = np.ma.array(result.pvalue <= 0.05, mask=~found.counted)
        joint = result.joint_test(199, rng).pvalue <= 0.05
        return Outcome(found.freqs, rows, bool(joint), bool(caught))


class Outcome(NamedTuple):
    freqs: np.ndarray
    rows: np.ma.MaskedArray  # (channels, harmonics), masked where they do not count
    joint: bool
    warned: bool


def in_band(freqs):
    return (np.asarray(freqs) >= 8) & (np.asarray(freqs) < 13)
