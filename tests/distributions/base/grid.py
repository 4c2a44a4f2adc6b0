"""The columns of the grid of SciPy's tools: each distribution, placed in three ways.

What is right is known from draws that are made here, from each definition.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import stats

from pin_dist import (
    approximate_csm,
    csm_cosine,
    csm_pin,
    csm_vm,
    pin,
    pin_centered,
)
from tests.distributions.simulation import csm_of, noise

DRAWS = 50_000
#: The false-alarm rate of each random check.
ALARM = 1e-4
#: By the Dvoretzky-Kiefer-Wolfowitz bound, the cdf of the draws is this close.
CLOSE = np.sqrt(np.log(2 / ALARM) / (2 * DRAWS))

GAMMA, N, KAPPA, LAM = 1.5, 12, 5.0, 1.5
csm_stephens = approximate_csm(N, GAMMA, method="stephens").dist


@cache
def standard_draws(name):
    """Draws at loc 0 and scale 1."""
    rng = np.random.default_rng(0)
    if name.startswith("pin"):
        return np.angle(2 * np.sqrt(GAMMA) + noise(rng, DRAWS, 1)[:, 0])
    if name == "csm_pin":
        return csm_of(noise(rng, DRAWS, N), GAMMA)
    if name == "csm_vm":
        return abs(np.exp(1j * rng.vonmises(0, KAPPA, (DRAWS, N))).mean(axis=1)) ** 2
    if name == "csm_cosine":
        return np.cos(rng.vonmises(0, LAM, DRAWS) / 2) ** 2
    spread = 1 / KAPPA + 3 / (8 * KAPPA**2)
    return (1 - rng.chisquare(N - 1, DRAWS) * spread / (2 * N)) ** 2


@dataclass(frozen=True)
class Case:
    dist: Any
    shapes: tuple
    loc: float = 0.0
    scale: float = 1.0

    @property
    def params(self):
        return *self.shapes, self.loc, self.scale

    @property
    def named(self):
        names = *self.dist.shapes.split(", "), "loc", "scale"
        return dict(zip(names, self.params, strict=True))

    @cached_property
    def frozen(self):
        return self.dist(*self.params)

    @property
    def turn(self):
        return 2 * np.pi * self.scale

    @cached_property
    def unwrapped(self):
        """Draws on the line: for angles, in the turn about `loc`."""
        return self.loc + self.scale * standard_draws(self.dist.name)

    @cached_property
    def draws(self):
        """Draws as users have them, and as `rvs` gives them: angles are wrapped."""
        if not self.dist.periodic:
            return self.unwrapped
        return self.scale * np.angle(np.exp(1j * self.unwrapped / self.scale))

    @property
    def described(self):
        """The draws that the cdf describes."""
        return self.unwrapped if self.dist is pin_centered else self.draws


def placed(dist):
    return {
        dist.name: Case(dist, (GAMMA,)),
        f"{dist.name} at the cut": Case(dist, (GAMMA,), 3.0),
        f"{dist.name} in degrees": Case(dist, (GAMMA,), -170.0, 180 / np.pi),
    }


def stretched(dist, *shapes):
    return {
        dist.name: Case(dist, shapes),
        f"{dist.name} moved": Case(dist, shapes, -20.0, 100.0),
    }


ANGLES = placed(pin) | placed(pin_centered)
CASES = (
    ANGLES
    | stretched(csm_vm, N, KAPPA)
    | stretched(csm_pin, N, GAMMA)
    | stretched(csm_cosine, LAM)
    | stretched(csm_stephens, N, KAPPA)
)


def assert_drawn_like(sample, draws):
    assert stats.ks_2samp(sample, draws[:10_000], method="asymp").pvalue > ALARM


def assert_quantiles(found, q, draws):
    shares = np.searchsorted(np.sort(draws), found) / draws.size
    assert np.abs(shares - q).max() < CLOSE * np.sqrt(DRAWS / draws.size)
