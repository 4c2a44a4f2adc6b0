"""Each rule of the method, a way to take it out, and the case that it is there for.

A case returns whether each of its tests rejects at 5%. tests/eeg/test_rules.py holds
each rule to its case, and benchmarks/calibration_eeg.py prints the figures.
"""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from scipy import signal

from pin_dist._inference.detection import joint
from pin_dist.eeg import _search, csm_spectrum, detect_response
from pin_dist.eeg._coefficients import adaptation, dependence, fourier, planning, terms
from pin_dist.eeg._results.joint import judge_each
from pin_dist.eeg._results.method import Method
from tests.eeg import grid
from tests.eeg.signals import noise, tone

TESTS = 2400


class Rule(NamedTuple):
    name: str
    case: str
    without: Any  # a patch
    run: Any
    is_power: bool = False

    def rates(self):
        """Return the verdicts with the rule, and without it."""
        with warnings.catch_warnings(action="ignore"):
            first = self.run()
            with self.without:
                return first, self.run()


def detect(data, sfreq, **options):
    names = range(data.shape[-2])
    return detect_response(data, sfreq, ch_names=names, **options).pvalue < 0.05


def spectrum(data, sfreq, **options):
    names = range(data.shape[-2])
    return csm_spectrum(data, sfreq, ch_names=names, **options).pvalue < 0.05


def beside(freq, size, sfreq, stimulus):
    epochs = noise(20, TESTS, sfreq // 2) + size * tone(freq, sfreq=sfreq, duration=0.5)
    return detect(epochs, sfreq, stimulus=stimulus, harmonics=1)


def low_passed(order, freq):
    sos = signal.butter(order, 12, fs=64, output="sos")
    epochs = signal.sosfilt(sos, noise(16, TESTS, 160).cumsum(axis=-1))[..., -32:]
    return detect(epochs, 64, stimulus=freq, harmonics=1)


def between_bins():
    epochs = noise(40, TESTS // 8, 128) + 2 * tone(20.4, sfreq=128, duration=1)
    return spectrum(epochs, 128, freqs=np.arange(28, 52, 3))


def beside_a_line(seconds, size):
    line = size * tone(3, sfreq=16, duration=seconds, phase=np.pi / 2)
    return spectrum(noise(TESTS, line.size) + line, 16, segment=1, freqs=1)


def few_cycles(cycles, harmonics):
    phases = 2 * np.pi * (cycles * np.arange(64) / 64 + 9 * noise(TESTS, 1, seed=1))
    epochs = noise(12, TESTS, 64) + np.sqrt(2 / 64) * np.cos(phases)
    return detect(epochs, 64, stimulus=cycles, harmonics=harmonics)[:, 0]


def clean_tones():
    def is_found(freq):
        options = {"stimulus": 8, "segment": 2, "search": 0.2}
        data = tone(freq, sfreq=96, duration=12)
        return abs(detect_response(data, 96, **options).stimulus - freq) < 0.01

    return np.array([is_found(freq) for freq in np.linspace(7.8, 8.2, 30)])


def rhythm(channels, seconds, height=100, sfreq=32):
    times = np.arange((seconds + 4) * sfreq) / sfreq  # It is periodic, so cut its end.
    rng = np.random.default_rng(0)
    return grid.alpha(rng, channels, times, height)[:, : seconds * sfreq]


def one_channel(seconds, segment, height, tests=TESTS):
    data = rhythm(tests, seconds, height, sfreq=48)
    return detect(data, 48, stimulus=10, harmonics=1, segment=segment)


def jointly(data, sfreq, **options):
    return detect_response(data, sfreq, **options).joint_test(99, 0).pvalue <= 0.05


def short_trials():
    """A row depends on its own channel alone, so one call serves all recordings."""
    data = rhythm(8 * 2000, 5)
    options = {"stimulus": 10, "harmonics": 1, "segment": 0.3}
    whole = detect_response(data, 32, ch_names=range(len(data)), **options)._joint_input
    by_channel = "angles", "amplitudes", "n", "pvalue", "counted", "noiseless"
    by_channel += ("dependence",)

    def verdict(rows):
        part = replace(whole, **{k: getattr(whole, k)[rows] for k in by_channel})
        return judge_each(part, Method(), 99, rows.start).pvalue <= 0.05

    return np.array([verdict(slice(at, at + 8)) for at in range(0, len(data), 8)])


def beside_drifting_hum():
    hum = 5 * np.cos(2 * np.pi * 49.95 * np.arange(640) / 128 + 9 * noise(TESTS, 1))
    return detect(noise(TESTS, 640, seed=1) + hum, 128, stimulus=46, harmonics=1)


def beside_an_empty_harmonic_near_hum():
    hum = 5 * np.cos(2 * np.pi * 50 * np.arange(640) / 128 + 9 * noise(TESTS, 1))
    data = noise(TESTS, 640, seed=1) + hum + 0.2 * tone(24, sfreq=128, duration=5)
    return detect(data, 128, stimulus=24)[:, 0]


def spoiled_segment():
    data = noise(TESTS, 30 * 32) + 0.17 * tone(10, sfreq=32, duration=30)
    data[:, -3:] += 1e3
    return detect(data, 32, stimulus=10, harmonics=1, segment=1)


def summed_lengths(new, old, count):
    return [new.sum(axis=1) / old.sum(axis=1)] * 2


def drifting_hum():
    hum = 30 * noise(200, 8, 1, seed=1) * tone(49.95, sfreq=128)
    data = noise(200, 8, 24 * 128) + hum + 0.08 * tone(12, sfreq=128)
    return jointly(data, 128, stimulus=12, harmonics=4, segment=1)


def patch(module, **values):
    return mock.patch.multiple(module, **values)


RULES = [
    Rule(
        "Fit the untested harmonics",
        "a strong second harmonic",
        patch(terms, _LAST_HARMONIC=0),
        lambda: beside(14.6, 2, 64, 7.3),
    ),
    Rule(
        "Fit the mains",
        "hum that is locked to the epochs",
        patch(terms, MAINS=()),
        lambda: beside(50, 2, 128, 43),
    ),
    Rule(
        "Fit the mains' harmonics",
        "the same at 100 Hz",
        patch(terms, LAST_OF_MAINS=1),
        lambda: beside(100, 2, 256, 93),
    ),
    Rule(
        "Let the mains drift",
        "the joint test beside hum at 49.95 Hz",
        patch(terms, _CYCLES_FOR_DRIFT=np.inf),
        drifting_hum,
        is_power=True,
    ),
    Rule(
        "Guard automatic segments against drifting hum",
        "46 Hz beside hum at 49.95 Hz, in 5 s",
        patch(planning, with_guards=lambda terms, *_: terms),
        beside_drifting_hum,
    ),
    Rule(
        "Guard them against hum that a harmonic hides",
        "24 Hz, whose second harmonic lies beside 50 Hz",
        patch(planning, with_guards=lambda terms, *_: terms),
        beside_an_empty_harmonic_near_hum,
        is_power=True,
    ),
    Rule(
        "Fit few harmonics to under 1.5 cycles",
        "a response with 1.05 cycles in an epoch",
        patch(terms, _CYCLES_FOR_ALL_HARMONICS=0),
        lambda: few_cycles(1.05, 2),
        is_power=True,
    ),
    Rule(
        "Taper where that shortens the coefficients",
        "beyond a low-pass filter's edge",
        patch(adaptation, _SHORTER=np.inf),
        lambda: low_passed(6, 25),
    ),
    Rule(
        "Give each segment one vote on the taper",
        "one spoiled segment in 30",
        patch(adaptation, _compare=summed_lengths),
        spoiled_segment,
        is_power=True,
    ),
    Rule(
        "Taper more if that shortens them again",
        "far beyond it",
        mock.patch.dict(fourier.SINE_POWERS, {"boxcar": 0, "hann": 2}, clear=True),
        lambda: low_passed(8, 27),
    ),
    Rule(
        "Taper against a line's side lobes",
        "a spectrum of epochs, with a line between bins",
        patch(adaptation, _TOLERATED_LEAK=np.inf),
        between_bins,
    ),
    Rule(
        "Read a spectrum's slope from bins without a line",
        "the first bin, with a line in the third",
        patch(fourier, _NOISE_OF_MEAN=1e30),
        lambda: beside_a_line(24, 0.5),
    ),
    Rule(
        "A subsample of up to 48 segments, not 16",
        "the same with a weaker line, in 384 segments",
        patch(planning, _SUBSAMPLE_SIZES=(16, 16)),
        lambda: beside_a_line(384, 0.35),
    ),
    Rule(
        "Even out the noise next to 0 Hz",
        "a response with one cycle in an epoch",
        patch(adaptation, _TOLERATED_ANISOTROPY=1e30),
        lambda: few_cycles(1, 5),
        is_power=True,
    ),
    Rule(
        "Even out the noise next to Nyquist",
        "a hundredth of a bin below it",
        patch(planning, _NEAR_NYQUIST=0),
        lambda: spectrum(noise(12, 8 * TESTS, 16), 16, freqs=7.99),
    ),
    Rule(
        "The step",
        "a low alpha peak, 120 s in 0.4 s",
        patch(dependence, _EVIDENT=(1e3, 2e3)),
        lambda: one_channel(120, 0.4, 3),
    ),
    Rule(
        "The peak",
        "a high alpha peak, 24 s in 0.5 s",
        patch(dependence, _PEAK_FROM=1e3),
        lambda: one_channel(24, 0.5, 100),
    ),
    Rule(
        "Add 0.15 to the step",
        "the same",
        patch(dependence, _UNSEEN=0),
        lambda: one_channel(24, 0.5, 100, 2 * TESTS),
    ),
    Rule(
        "Expect the step in one or two cycles",
        "1 Hz in segments of 1 s, beside alpha",
        patch(dependence, _LINKED_BY_TREND=0),
        lambda: detect(rhythm(TESTS, 48), 32, stimulus=1, harmonics=2, segment=1),
    ),
    Rule(
        "The joint test drops linked neighbours",
        "that peak in 8 channels, 5 s in 0.3 s",
        patch(joint, _STEPPED=(1e3, 2e3)),
        short_trials,
    ),
    Rule(
        "A search discounts leakage",
        "finding a tone that has no noise",
        patch(_search, _own_share=lambda amplitudes, _: np.ones(amplitudes.shape)),
        clean_tones,
        is_power=True,
    ),
]
