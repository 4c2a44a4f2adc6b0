"""What changes when PIN replaces von Mises for the phases of a signal in noise?"""

import numpy as np
from scipy import stats

from pin_dist import pin, pin_centered, watson_test

SNR, DIRECTION, FAR = 2.0, 3.0, 2.5

rng = np.random.default_rng(0)
noise = rng.standard_normal(5000) + 1j * rng.standard_normal(5000)
phases = np.angle(np.sqrt(2 * SNR) * np.exp(1j * DIRECTION) + noise)
far = np.mean(np.cos(phases - DIRECTION) < np.cos(FAR))
print(f"{phases.size} phases; {far:.2%} lie over {FAR} rad from the signal's.")

# `pin_centered` is the rename for `vonmises`. `pin` differs from it in its cdf, which
# starts at -pi: that changes the quartiles, and suits `kstest`.
for dist in pin, pin_centered, stats.vonmises:
    concentration, loc, _ = dist.fit(phases)
    fitted = dist(concentration, loc)
    beyond = fitted.cdf(loc + 2 * np.pi - FAR) - fitted.cdf(loc + FAR)
    watson = watson_test(phases, dist=dist, n_resamples=999, rng=rng)
    print(f"\n{dist.name}({concentration:.3f}, loc={loc:.3f})")
    print(f"  log-likelihood           {fitted.logpdf(phases).sum():.1f}")
    print(f"  predicted over {FAR} rad   {beyond:.2%}")
    print(f"  quartiles                {fitted.ppf([0.25, 0.5, 0.75]).round(2)}")
    print(f"  Watson's test of fit     p = {watson.pvalue:.2g}")
