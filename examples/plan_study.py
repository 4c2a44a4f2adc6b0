"""Work out from a pilot recording how long the study must record.

Writes power.png.
"""

import pin_dist
from pin_dist import eeg, plot

FLASH, SEGMENT, POWER = 6, 2, 0.8
# The study will test 2 channels at 2 harmonics, and each test gets a share of 5%.
ALPHA = 0.05 / 4

pilot = eeg.simulate(FLASH, snr=1.0, duration=60, segment=SEGMENT, rng=2)
response = eeg.detect_response(pilot, 256, stimulus=FLASH, segment=SEGMENT)
fit = pin_dist.estimate(response.angles[0, 0])

# A short pilot recording can overestimate the SNR, so also plan for the lower end of
# its confidence interval.
cautious, _ = fit.confidence_interval(0.8, parameter="snr")
for label, snr in (("estimated", fit.snr), ("cautious", cautious)):
    n = pin_dist.required_segments(snr / 2, POWER, ALPHA)
    print(
        f"At the {label} SNR of {snr:.2f}, a power of {POWER} takes {n:.0f} segments, "
        f"or {n * SEGMENT:.0f} s."
    )

ax = plot.power([0.25, 0.5, 1, 2], n=[5, 8, 12, 16, 22, 30, 40, 50], alpha=ALPHA)
ax.figure.savefig("power.png", dpi=120)
