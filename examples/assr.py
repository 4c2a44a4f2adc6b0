"""Which of eight tones does a listener hear?

Four carriers in each ear are modulated at rates of their own, and are played at once.
An auditory steady-state response (ASSR) at a rate shows that its carrier was heard.
"""

import numpy as np

from pin_dist import eeg

SFREQ, MAINS = 1000, 50
CARRIERS = [
    f"{ear} {hz} Hz" for ear in ("left", "right") for hz in (500, 1000, 2000, 4000)
]
RATES = np.array([77.1, 84.9, 92.8, 101.6, 79.1, 86.9, 94.7, 103.5])
# The right ear does not hear the two high tones.
MICROVOLTS = np.array([0.06, 0.08, 0.08, 0.06, 0.06, 0.07, 0, 0])

rng, times = np.random.default_rng(2), np.arange(300 * SFREQ) / SFREQ
data = MICROVOLTS @ np.cos(2 * np.pi * np.outer(RATES, times))
data += 5 * np.cos(2 * np.pi * 2 * MAINS * times) + rng.normal(0, 3, times.size)

found = eeg.detect_response(data, SFREQ, stimulus=RATES, harmonics=1, ignore=MAINS)
print("carrier        rate  amplitude (nV)  adjusted p")
for at, carrier in enumerate(CARRIERS):
    print(
        f"{carrier:13} {found.stimuli[at]:5.1f} "
        f"{1e3 * found.amplitude_corrected[0, at]:15.0f} "
        f"{found.pvalue_adjusted[0, at]:11.2g}",
        "heard" if found.detected[0, at] else "",
    )
print(found.describe())
