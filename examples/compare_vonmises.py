"""What changes when `pin` replaces `vonmises` on the phases of a signal in noise?"""

import numpy as np
from scipy import stats

from pin_dist import pin, pin_centered, watson_test

SNR, DIRECTION, FAR = 2.0, 3.0, 2.5

rng = np.random.default_rng(0)
noise = rng.standard_normal(5000) + 1j * rng.standard_normal(5000)
phases = np.angle(np.sqrt(2 * SNR) * np.exp(1j * DIRECTION) + noise)
far = np.mean(np.cos(phases - DIRECTION) < np.cos(FAR))
print(f"{phases.size} phases; {far:.2%} lie over {FAR} rad from the signal's.")

# The same calls serve each law. `pin_centered` differs from `pin` only in its cdf.
for law in pin, pin_centered, stats.vonmises:
    concentration, loc, _ = law.fit(phases)
    fitted = law(concentration, loc)
    beyond = fitted.cdf(loc + 2 * np.pi - FAR) - fitted.cdf(loc + FAR)
    watson = watson_test(phases, dist=law, n_resamples=999, rng=rng)
    own = stats.kstest(fitted.rvs(1000, random_state=rng), fitted.cdf)
    print(f"\n{law.name}({concentration:.3f}, loc={loc:.3f})")
    print(f"  log-likelihood           {fitted.logpdf(phases).sum():.1f}")
    print(f"  predicted over {FAR} rad   {beyond:.2%}")
    print(f"  quartiles                {fitted.ppf([0.25, 0.5, 0.75]).round(2)}")
    print(f"  Watson's test of fit     p = {watson.pvalue:.2g}")
    print(f"  kstest of its own draws  p = {own.pvalue:.2g}")
