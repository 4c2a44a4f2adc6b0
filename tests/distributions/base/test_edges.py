"""Branches that ordinary calls do not reach: empty ranges, extremes and refusals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from pin_dist import csm_cosine, csm_vm, pin
from pin_dist._distributions.base import csm_fit
from pin_dist._distributions.base.tails import Tails, to_logit
from tests.distributions.laws import TYPICAL, over


@over(TYPICAL)
def test_expect_over_no_range_or_with_no_distribution(law, shapes):
    assert law.expect(args=shapes, lb=0.5, ub=0.5) == 0
    assert np.isnan(law.expect(args=shapes, lb=0.5, ub=0.5, conditional=True))
    assert np.isnan(law.expect(args=shapes, scale=-1))
    assert np.isnan(law.expect(args=shapes, lb=np.nan))


@over(TYPICAL)
def test_fit_refuses_more_starting_values_than_shapes(law, shapes):
    with pytest.raises(TypeError, match=f"takes {len(shapes)} starting values at most"):
        law.fit([0.2, 0.4], *shapes, 0.0)


def test_an_infinite_angle_has_no_density():
    assert_array_equal(pin.pdf([np.inf, 1], 2), [np.nan, pin.pdf(1, 2)])
    assert np.isnan(pin.logpdf(-np.inf, 2))


def test_the_table_of_a_long_array_gives_the_density_of_a_short_one():
    x = np.linspace(-7, 7, 10_000)
    assert_allclose(pin.pdf(x, 3.0, 1)[::100], pin.pdf(x[::100], 3.0, 1), rtol=1e-13)


def test_a_search_of_spacings_sees_an_impossible_gamma_as_the_worst():
    def optimizer(objective, **_):
        assert objective([-1, 0, 1]) == np.inf > objective([1, 0, 1])
        return optimize.OptimizeResult(x=[1, 0, 1], success=True)

    assert stats.fit(
        pin, [0.1, 0.4], [(0, 5)], method="mse", optimizer=optimizer
    ).success


def test_draws_at_a_huge_concentration_follow_the_normal_limit():
    # The difference of the two angles is normal with a variance of 1 / |lam|.
    draws = csm_cosine.rvs(-1e12, size=2000, random_state=1)
    assert stats.kstest(4e12 * draws, stats.chi2(1).cdf).pvalue > 1e-3


def test_a_table_survives_a_pole_on_its_own_nodes():
    seen = []

    def uniform_but_for_one_pole(r, _):
        seen.append(r.flat[r.size // 2])
        return np.where(r == seen[0], np.inf, 0.0)

    table = Tails(uniform_but_for_one_pole, 0.0, 1.0)
    x = to_logit(np.array([0.01, 0.5, 0.9]))
    assert_allclose(table.log_odds(x), x, atol=1e-11)


def test_a_count_beyond_the_limit_is_refused():
    with pytest.raises(ValueError, match=r"n below 100,000,000.*Fix n with `fn`"):
        csm_vm.fit([1e-12, 2e-12], fkappa=0)


def test_moments_find_the_count_from_the_mean():
    # The mean CSM of n uniform angles is 1 / n.
    assert csm_vm.fit([0.05, 0.15], fkappa=0, method="MM")[0] == 10


@pytest.mark.parametrize("guess", [1e-3, 1e6])
def test_the_search_for_a_concentration_walks_either_way(guess):
    found = csm_fit.maximise(lambda c: -((c - 3) ** 2), guess, 1e50)
    assert_allclose(found, 3, rtol=1e-6)


def test_a_concentration_beyond_the_limit_is_refused():
    with pytest.raises(ValueError, match=r"concentration of size below 1e\+50"):
        csm_fit.maximise(np.log1p, 1.0, 1e50)
