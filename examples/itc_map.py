"""Where in time and frequency are the phases of trials locked to an event?

Writes itc.png.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import signal

import pin_dist

SFREQ, TRIALS = 200, 60
mne.set_log_level("warning")

# A burst at 20 Hz, 0.3 s after each event, in noise that falls with the frequency.
rng = np.random.default_rng(0)
times = np.arange(-1, 1.5, 1 / SFREQ)
burst = np.cos(2 * np.pi * 20 * times) * np.exp(-(((times - 0.3) / 0.1) ** 2))
noise = signal.lfilter([1], [1, -0.9], rng.normal(size=(TRIALS, 1, times.size)))
info = mne.create_info(["Oz"], SFREQ, "eeg")
epochs = mne.EpochsArray(1e-6 * (burst + noise), info, tmin=times[0])

freqs = np.arange(6, 41)
tfr = epochs.compute_tfr("morlet", freqs, n_cycles=5, output="complex", decim=2)
tfr.crop(-0.3, 0.9)
result = pin_dist.map_test(tfr, n_resamples=1999, rng=rng)

# The statistic is the CSM, the square of the inter-trial coherence.
itc, critical = np.sqrt(result.statistic[0]), np.sqrt(result.threshold(0.05))
rows, columns = np.nonzero(result.pvalue[0] <= 0.05)
alone = np.sqrt(pin_dist.critical_csm(TRIALS))
print(
    f"A point needs an ITC of {critical:.2f}; tested alone, it would need {alone:.2f}."
)
print(
    f"{rows.size} of {itc.size} points pass, from {freqs[rows.min()]} to "
    f"{freqs[rows.max()]} Hz and {tfr.times[columns.min()]:.2f} to "
    f"{tfr.times[columns.max()]:.2f} s."
)

figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
figure.colorbar(ax.pcolormesh(tfr.times, freqs, itc, vmin=0), label="ITC")
ax.contour(tfr.times, freqs, itc, [critical], colors="white")
ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
ax.set_title("Oz. Within the line, p ≤ 0.05, corrected over the map")
figure.savefig("itc.png", dpi=120)
