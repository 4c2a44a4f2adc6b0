"""The shipped polynomials, against their generator and against Kluyver's integral."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pin_dist import csm_vm
from pin_dist._distributions.csm_vm import coefficients, kluyver
from pin_dist._numerics.tables import Piecewise, horner
from tests.distributions.csm_vm import generate, inversion

SMALL = range(4, coefficients.SMOOTH_FROM)


@pytest.mark.parametrize(
    ("name", "n"), [("density", 33), ("tail", 4), ("tail", 12), ("tail", 56)]
)
def test_the_generator_gives_what_is_stored(name, n):
    # Values are compared, since another platform's rounding may halve other pieces.
    arrays = coefficients._load(name)
    many = n == coefficients.SMOOTH_FROM
    stored = arrays["many"] if many else arrays["few"][:, arrays["sizes"] == n]
    both = generate.compute(name, n), stored
    layers = [horner(rows, 0.4) if rows.ndim == 3 else rows for rows in both]
    new, old = (Piecewise(np.append(r[0], r[1, -1]), r[2:]) for r in layers)
    z = np.linspace(old.edges[0], old.edges[-1], 2000)
    assert_allclose(new(z), old(z), rtol=0, atol=3e-13)


def test_the_stored_density_is_kluyvers_integral():
    rng = np.random.default_rng(0)
    for n in *SMALL, 56, 57, 59, 62, 70, 99, 250, 500:
        r = rng.integers(1, 2**20, 12) / 2**20
        above = n * (1 - r) % 2
        exact = inversion.log_prefactor(r, 1 - r, 2 - above, above, n)
        assert_allclose(kluyver.log_prefactor(r, 1 - r, n), exact, rtol=0, atol=5e-13)


def test_a_walk_ends_within_one_step_once_in_n_plus_one():
    """Kluyver's identity, which no stored value was made from."""
    n = np.append(np.arange(2, 300), np.geomspace(300, 1e8, 40).round())
    assert_allclose(csm_vm.cdf(1 / n**2, n, 0), 1 / (n + 1), rtol=5e-13)
