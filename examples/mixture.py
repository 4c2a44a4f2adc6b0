"""What share of the answers are guesses?

People report a remembered colour on a wheel. Their errors follow one distribution when
they remember, and are uniform when they guess. The EM algorithm fits that mixture.
"""

import numpy as np
from scipy import stats

from pin_dist import gamma_to_kappa, pin, rho_to_gamma

TRIALS, GUESSED, GAMMA, BIAS = 5000, 0.1, 0.8, 0.1
UNIFORM = 1 / (2 * np.pi)


def fit_pin(errors, weights):
    return pin(*pin.fit(errors, weights=weights))


def fit_vonmises(errors, weights):
    """Match the weighted mean resultant, since `vonmises.fit` takes no weights."""
    mean = np.average(np.exp(1j * errors), weights=weights)
    return stats.vonmises(gamma_to_kappa(rho_to_gamma(abs(mean))), np.angle(mean))


def fit_mixture(errors, fit):
    """Return the share of guesses, the fit of the rest, and the log-likelihood."""
    remembered, previous = np.full(errors.size, 0.5), -np.inf
    while True:
        fitted, share = fit(errors, remembered), 1 - remembered.mean()
        part = (1 - share) * fitted.pdf(errors)
        density = part + share * UNIFORM
        remembered, loglik = part / density, np.log(density).sum()
        if loglik - previous < 1e-6:
            return share, fitted, loglik
        previous = loglik


rng = np.random.default_rng(0)
errors = pin.rvs(GAMMA, BIAS, size=TRIALS, random_state=rng)
guesses = rng.random(TRIALS) < GUESSED
errors[guesses] = rng.uniform(-np.pi, np.pi, guesses.sum())
print(f"{TRIALS} simulated answers: pin({GAMMA}, loc={BIAS}), {GUESSED:.0%} guesses.")

for fit in fit_pin, fit_vonmises:
    share, fitted, loglik = fit_mixture(errors, fit)
    name = "{}({:.2f}, loc={:.2f})".format(fitted.dist.name, *fitted.args)
    print(f"{name:<26} {share:5.1%} guesses, log-likelihood {loglik:.1f}")
