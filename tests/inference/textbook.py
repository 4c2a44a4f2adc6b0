"""The PIN model in its textbook form, fitted by general optimisers.

Nothing here comes from the package. It is sound for moderate gamma only.
"""

import numpy as np
from scipy import optimize, special


def draw(seed, gamma, size, mu=0.0):
    """Phases of a constant plus complex noise."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(size) + 1j * rng.standard_normal(size)
    return np.angle(2 * np.sqrt(gamma) * np.exp(1j * mu) + noise)


def loglik(angles, gamma, mu):
    t = 2 * np.sqrt(gamma) * np.cos(angles - mu)
    mills = np.sqrt(np.pi / 2) * special.erfcx(-t / np.sqrt(2))
    return np.sum(np.log1p(t * mills) - 2 * gamma - np.log(2 * np.pi), axis=0)


def _highest(height, grid):
    """The best point of a grid, polished between its neighbours."""
    best, step = grid[np.argmax([height(x) for x in grid])], grid[1] - grid[0]
    found = optimize.minimize_scalar(
        lambda x: -height(x),
        bounds=(best - step, best + step),
        options={"xatol": 1e-10},
    )
    return found.x, -found.fun


def best_mu(angles, gamma):
    """The most likely direction at a given gamma, and the log-likelihood there."""
    grid = np.linspace(-np.pi, np.pi, 61)
    return _highest(lambda mu: loglik(angles, gamma, mu), grid)


def best_gamma(height):
    """The gamma below 150 at which `height` peaks, and the peak."""
    root, top = _highest(lambda root: height(root**2), np.linspace(0, 12, 13))
    return root**2, top


def fit(angles):
    """The maximum likelihood gamma and mu, and the log-likelihood there."""
    gamma, top = best_gamma(lambda gamma: best_mu(angles, gamma)[1])
    return gamma, np.angle(np.exp(1j * best_mu(angles, gamma)[0])), top


def resultant(angles):
    return np.abs(np.exp(1j * angles).mean(axis=0))


def assert_rate(hits, rate, *, or_less=False):
    """Within four standard errors: a false alarm once in 15,000 checks."""
    excess = (np.mean(hits) - rate) / np.sqrt(rate * (1 - rate) / np.size(hits))
    assert excess < 4, np.mean(hits)
    assert or_less or excess > -4, np.mean(hits)
