"""The CSM simulated from its definition: phases of a constant plus complex noise."""

import numpy as np

PARTICLES = 1500
SURVIVORS = 300
MOVES = 12


def noise(rng, samples, n):
    return rng.standard_normal((samples, 2 * n)).view(complex)


def csm_of(noise, gamma):
    coefficients = 2 * np.sqrt(gamma) + noise
    return np.abs(np.mean(coefficients / np.abs(coefficients), axis=1)) ** 2


def far_tail(rng, n, gamma, levels, *, upper):
    """Return values of the CSM ever further out, and the log of the tail at each.

    This is subset simulation. Each level keeps the most extreme fifth of the samples
    and spreads them again by moves that preserve the normal distribution. The error of
    a log is about 0.15 sqrt(levels).
    """
    sign, step = (-1 if upper else 1), 0.6
    state = noise(rng, PARTICLES, n)
    score = sign * csm_of(state, gamma)
    bounds = []
    for _ in range(levels):
        order = np.argsort(score)
        bounds.append(score[order[SURVIVORS]])
        parents = np.resize(order[:SURVIVORS], PARTICLES)
        state, score = state[parents], score[parents]
        for _ in range(MOVES):
            moved = np.sqrt(1 - step**2) * state + step * noise(rng, PARTICLES, n)
            moved_score = sign * csm_of(moved, gamma)
            kept = moved_score < bounds[-1]
            state[kept], score[kept] = moved[kept], moved_score[kept]
            step = min(step * np.exp(kept.mean() - 0.35), 1)
    return sign * np.array(bounds), np.log(SURVIVORS / PARTICLES) * np.arange(
        1, levels + 1
    )
