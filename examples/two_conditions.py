"""Do two conditions differ in the latency and the strength of a 6 Hz response?

Writes conditions.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pin_dist

FLICKER = 6  # Hz
CYCLE = 1000 / FLICKER  # ms
TRUTH = {"bright": (4.0, 50, 30), "dim": (1.2, 66, 24)}  # SNR, latency in ms, trials

# One Fourier coefficient for each trial. A later response has a more negative phase.
rng = np.random.default_rng(1)
latencies = {}
for name, (snr, latency, trials) in TRUTH.items():
    signal = np.sqrt(2 * snr) * np.exp(-2j * np.pi * latency / CYCLE)
    coefficients = signal + rng.normal(size=trials) + 1j * rng.normal(size=trials)
    latencies[name] = -np.angle(coefficients) / (2 * np.pi) % 1 * CYCLE

# With `period`, every direction is in milliseconds, up to whole cycles.
bright, dim = latencies.values()
beliefs = [pin_dist.posterior(each, period=CYCLE) for each in (bright, dim)]
delay = (beliefs[1].median("mu") - beliefs[0].median("mu")) % CYCLE
timing = pin_dist.direction_test(bright, dim, period=CYCLE)
strength = pin_dist.concentration_test(bright, dim, period=CYCLE)
print(f"The dim response is later by {delay:.0f} ms.")
print(f"Equal latency   p = {timing.pvalue:.2g}")
print(f"Equal strength  p = {strength.pvalue:.2g}\n")

# A regression asks both at once, and could take further columns, such as the time.
labels = ["bright"] * bright.size + ["dim"] * dim.size
model = pin_dist.regress([*bright, *dim], {"light": labels}, period=CYCLE)
print(model)

figure, (left, right) = plt.subplots(ncols=2, figsize=(9, 3.8), layout="constrained")
grid = np.linspace(0, CYCLE, 300)
for i, (name, belief) in enumerate(zip(latencies, beliefs, strict=True)):
    colour, trials = f"C{i}", latencies[name]
    left.plot(grid, model.predict(name).pdf(grid), colour, label=name)
    left.plot(trials, np.full_like(trials, -0.002 * (1 + i)), "|", color=colour)
    latency, snr = belief.median("mu"), belief.median("snr")
    right.plot(belief.credible_interval(parameter="mu"), [snr, snr], colour)
    right.plot([latency, latency], belief.credible_interval(), colour)
    right.plot(latency, snr, "o", color=colour)
    right.annotate(name, (latency, snr), (6, 6), textcoords="offset points")
left.set(xlabel="Latency (ms)", ylabel="Density (1/ms)", xlim=(0, CYCLE))
left.set_title("Single trials, and the fitted distributions")
left.legend()
right.set(xlabel="Latency (ms)", ylabel="SNR", ylim=(0, None))
right.set_title("Posterior medians and 95% intervals")
figure.savefig("conditions.png", dpi=120)
