"""Replay a recording segment by segment, and stop as soon as each channel responds.

Writes stopping.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pin_dist
from pin_dist import eeg

SFREQ, STIMULUS, MAX_N = 256, 40, 120
SNRS = {"Oz": 0.4, "Pz": 0.1, "Fz": 0.0}

rng = np.random.default_rng(4)
recording = np.array(
    [
        eeg.simulate(STIMULUS, snr, sfreq=SFREQ, duration=MAX_N, segment=1, rng=rng)
        for snr in SNRS.values()
    ]
)

# Plan before recording. Each channel gets its share of 5%.
design = pin_dist.sequential_design(MAX_N, alpha=0.05 / len(SNRS))

coefficients = []
for segment in np.split(recording, MAX_N, axis=1):
    # A second holds whole cycles, so each segment starts at the stimulus's same phase.
    coefficients.append(np.fft.rfft(segment)[:, STIMULUS])
    result = design.test(coefficients)
    if result.finished.all():
        break

figure, ax = plt.subplots(layout="constrained")
ax.plot(design.n, design.critical, "k", label="stopping boundary")
ordinary = pin_dist.critical_csm(design.n, design.alpha)
ax.plot(design.n, ordinary, "k:", label="ordinary test, valid for one look only")
for name, channel, detected, n in zip(
    SNRS, np.transpose(coefficients), result.detected, result.n, strict=True
):
    outcome = "response" if detected else "no response"
    verdict = f"{name}: {outcome} after {n} segments"
    print(verdict)
    looks = design.n[design.n <= n]
    course = [pin_dist.csm(channel[:look]) for look in looks]
    ax.plot(
        looks, course, marker="o" if detected else "x", markevery=[-1], label=verdict
    )
ax.set(xlabel="Segments recorded", ylabel="CSM so far", ylim=(-0.01, 0.6))
ax.legend()
figure.savefig("stopping.png", dpi=120)
