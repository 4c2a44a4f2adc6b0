"""Where does a group respond to a 12 Hz flicker, and does attention change that?

Writes group.png.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import stats

import pin_dist
from pin_dist import eeg

FLICKER, SFREQ, SUBJECTS = 12, 128, 16
TRUTH = {"ignored": 1, "attended": 1.3 * np.exp(0.3j)}  # stronger, and 4 ms earlier

montage = mne.channels.make_standard_montage("biosemi32")
info = mne.create_info(montage.ch_names, SFREQ, "eeg").set_montage(montage)
places = np.array([channel["loc"][:3] for channel in info["chs"]])
oz = info.ch_names.index("Oz")
pattern = np.exp(-((np.linalg.norm(places - places[oz], axis=1) / 0.06) ** 2))
wave = np.exp(2j * np.pi * FLICKER * np.arange(20 * SFREQ) / SFREQ)

# Each recording starts with the flicker, and gives one coefficient for each channel.
rng = np.random.default_rng(0)
means = {condition: [] for condition in TRUTH}
for _ in range(SUBJECTS):
    own = 2 * np.exp(rng.normal(0, 0.3) + 1j * rng.normal(-1, 0.5))
    for condition, effect in TRUTH.items():
        signal = np.outer(pattern, own * effect * wave).real
        volts = 1e-6 * (signal + rng.normal(0, 10, signal.shape))
        raw = mne.io.RawArray(volts, info, verbose="warning")
        found = eeg.detect_response(raw, stimulus=FLICKER, harmonics=1, segment=2)
        means[condition].append(1e6 * found.coefficients.mean(axis=-1))
ignored, attended = (np.squeeze(means[condition]) for condition in TRUTH)

# From here on the subjects are the observations.
group = pin_dist.t2_test(attended, method="hotelling")
where = pin_dist.map_test(attended, statistic="hotelling", rng=rng)
change = pin_dist.map_test(attended - ignored, statistic="hotelling", rng=rng)
low, high = group.confidence_interval()
start, end = np.rad2deg(group.confidence_interval(parameter="phase"))
print("channel  amplitude (µV)  phase (°)   effect size  corrected p")
for k in np.flatnonzero(where.pvalue <= 0.05):
    print(
        f"{info.ch_names[k]:8} {low[k]:4.2f} to {high[k]:4.2f}    {start[k]:3.0f} to "
        f"{end[k]:3.0f}  {group.effect_size[k]:11.1f} {where.pvalue[k]:12.4f}"
    )

# At Oz, which was chosen beforehand: is it the amplitude that changes, or the phase?
a, b = attended[:, oz], ignored[:, oz]
gain = stats.ttest_rel(abs(a), abs(b)).confidence_interval()
shift = np.rad2deg(pin_dist.estimate(a * b.conj()).confidence_interval(parameter="mu"))
print(f"\nAttention adds {gain.low:.2f} to {gain.high:.2f} µV at Oz,")
print(f"and advances the phase by {shift[0]:.0f}° to {shift[1]:.0f}° (95% intervals).")

figure, axes = plt.subplots(ncols=2, figsize=(8, 3.8), layout="constrained")
maps = {
    "Attended": (attended, where),
    "Attended - ignored": (attended - ignored, change),
}
for ax, (title, (values, test)) in zip(axes, maps.items(), strict=True):
    amplitude, mask = abs(values.mean(axis=0)), test.pvalue <= 0.05
    image, _ = mne.viz.plot_topomap(amplitude, info, mask=mask, axes=ax, show=False)
    figure.colorbar(image, label="Amplitude of the mean (µV)", shrink=0.7)
    ax.set_title(title)
figure.supxlabel("White dots: p ≤ 0.05, corrected over the channels", size="medium")
figure.savefig("group.png", dpi=120)
