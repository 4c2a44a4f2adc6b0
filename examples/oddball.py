"""Does the brain tell every fifth picture from the others?

Pictures come at 6 Hz, and every fifth is an oddball. All of them drive a response at
6 Hz and its harmonics. Only telling them apart drives the other multiples of 1.2 Hz.
"""

import numpy as np

from pin_dist import eeg

BASE, ODDBALL, SFREQ = 6, 1.2, 250
ODDBALL_MICROVOLTS = {"PO8": 0.9, "Oz": 0.0}

rng, times = np.random.default_rng(0), np.arange(60 * SFREQ) / SFREQ


def response_to(freq: float, harmonics: int) -> np.ndarray:
    waves = np.cos(2 * np.pi * freq * np.outer(np.arange(1, harmonics + 1), times))
    return np.asarray(waves.sum(axis=0))


data = [
    3 * response_to(BASE, 3)
    + size * response_to(ODDBALL, 4)
    + rng.normal(0, 8, times.size)
    for size in ODDBALL_MICROVOLTS.values()
]

print("channel  joint p  summed amplitude (µV)  with the noise left in")
for name, channel in zip(ODDBALL_MICROVOLTS, data, strict=True):
    found = eeg.detect_response(
        channel, SFREQ, stimulus=ODDBALL, harmonics=14, ignore=BASE
    )
    print(
        f"{name:7} {found.joint_test(rng=rng).pvalue:8.2g} "
        f"{found.amplitude_corrected.sum():22.2f} {found.amplitude.sum():23.2f}"
    )
print(found.describe())
