"""Where `pin` cuts the circle, and `scale` as the unit of angle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from pin_dist import gamma_to_kappa, pin

TAU = 2 * np.pi
DEGREES = 180 / np.pi
ANGLES = np.array([-3.1, -2, -0.4, 0.3, 1.7, 3.0])
LEVELS = np.array([1e-6, 0.05, 0.4, 0.5, 0.9])
every_loc = pytest.mark.parametrize("loc", [0, 3, -1, np.pi, -np.pi, 5.5, -20])


@every_loc
@pytest.mark.parametrize("turns", [-3, 1])
def test_each_turn_repeats_the_density_and_adds_one_to_the_cdf(loc, turns):
    law, moved = pin(1.5, loc), ANGLES + turns * TAU
    assert_allclose(law.pdf(moved), law.pdf(ANGLES), rtol=1e-13)
    assert_allclose(law.logpdf(moved), law.logpdf(ANGLES), rtol=0, atol=1e-13)
    assert_allclose(law.cdf(moved), law.cdf(ANGLES) + turns, rtol=1e-14)
    assert_allclose(law.sf(moved), law.sf(ANGLES) - turns, rtol=0, atol=1e-14)
    assert_allclose(pin.nnlf((1.5, loc, 1), moved), -law.logpdf(ANGLES).sum())


@every_loc
def test_the_cdf_runs_from_minus_pi_whatever_loc_is(loc):
    law = pin(1.5, loc)
    assert law.support() == (-np.pi, np.pi)
    assert_array_equal(law.cdf([-np.pi, np.pi]), [0, 1])
    assert_array_equal(law.sf([-np.pi, np.pi]), [1, 0])
    assert_array_equal(law.ppf([0, 1]), [-np.pi, np.pi])
    mass = integrate.tanhsinh(law.pdf, -np.pi, ANGLES, minlevel=5).integral
    assert_allclose(law.cdf(ANGLES), mass, rtol=1e-12)
    assert_allclose(law.cdf(law.ppf(LEVELS)), LEVELS, rtol=1e-9)
    assert_allclose(law.sf(law.isf(LEVELS)), LEVELS, rtol=1e-9)


@every_loc
def test_a_difference_of_the_cdf_is_the_mass_of_an_arc(loc):
    low, high = pin(1.5, loc).interval(0.9)
    assert_allclose(pin.cdf(high, 1.5, loc) - pin.cdf(low, 1.5, loc), 0.9, rtol=1e-13)
    # At this concentration the two distributions differ by less than 0.01.
    peer = stats.vonmises(gamma_to_kappa(20), loc)
    arcs = loc + np.array([-7, -0.1, 0.05, 4, 9])
    assert_allclose(np.diff(pin.cdf(arcs, 20, loc)), np.diff(peer.cdf(arcs)), atol=0.01)


@every_loc
def test_draws_are_wrapped_and_follow_the_cdf(loc):
    # Seven tests, each with a false-alarm rate of 1e-4.
    draws = pin.rvs(1.5, loc, size=20_000, random_state=2)
    assert np.abs(draws).max() <= np.pi
    assert stats.kstest(draws, pin(1.5, loc).cdf).pvalue > 1e-4


@every_loc
def test_summaries_use_the_turn_centred_on_loc(loc):
    law, centred = pin(1.5, loc), pin(1.5)
    assert law.mean() == law.median() == loc
    assert_array_equal(law.stats("vsk"), centred.stats("vsk"))
    assert (law.std(), law.entropy()) == (centred.std(), centred.entropy())
    assert_allclose(law.moment(2), loc**2 + centred.var(), rtol=1e-14)
    assert_allclose(law.interval(0.95), loc + centred.ppf([0.025, 0.975]), rtol=1e-14)
    assert_allclose(law.expect(), loc, atol=1e-12)
    assert_allclose(law.expect(lambda x: (x - loc) ** 2), centred.var(), rtol=1e-10)
    assert_allclose(law.expect(np.cos), np.cos(loc) * law.trig_moment(1), rtol=1e-10)


def test_expect_over_arcs():
    law = pin(1.5, 3)
    assert_allclose(law.expect(lambda x: 1, lb=2, ub=4), law.cdf(4) - law.cdf(2))
    assert_allclose(law.expect(lambda x: 1, lb=-np.pi, ub=3 * np.pi), 2)
    assert_allclose(law.expect(lb=2, ub=4, conditional=True), 3)
    assert_allclose(pin(41.24).expect(lambda x: 1, lb=2), 3.04940085e-39, rtol=1e-8)


@pytest.mark.parametrize("loc", [0, 170, -180, 350])
def test_degrees(loc):
    degrees, radians = pin(1.5, loc, DEGREES), pin(1.5, np.deg2rad(loc))
    angles = np.append(ANGLES, 8)
    assert degrees.support() == (-180, 180)
    assert_array_equal(degrees.cdf([-180, 180]), [0, 1])
    assert_allclose(degrees.pdf(angles * DEGREES) * DEGREES, radians.pdf(angles))
    assert_allclose(np.exp(degrees.logpdf(30)), degrees.pdf(30))
    for method in "cdf", "sf", "logcdf":
        expected = getattr(radians, method)(angles)
        assert_allclose(
            getattr(degrees, method)(angles * DEGREES), expected, rtol=1e-12
        )
    for method in "ppf", "isf", "interval":
        expected = np.rad2deg(getattr(radians, method)(LEVELS))
        assert_allclose(getattr(degrees, method)(LEVELS), expected, atol=1e-9)
    assert degrees.mean() == degrees.median() == loc
    assert_allclose(degrees.std(), np.rad2deg(radians.std()))
    assert_allclose(degrees.entropy(), radians.entropy() + np.log(DEGREES))
    assert_allclose(degrees.expect(lambda x: (x - loc) ** 2), degrees.var())
    assert degrees.trig_moment(1) == radians.trig_moment(1)
    draws = degrees.rvs(100, random_state=1)
    assert_allclose(draws, np.rad2deg(radians.rvs(100, random_state=1)))


@pytest.mark.parametrize("turn", [1, 24, 360, 400])
def test_any_unit_has_exact_ends(turn):
    law = pin(1.5, loc=turn / 3, scale=turn / TAU)
    assert_allclose(law.support(), [-turn / 2, turn / 2], rtol=1e-15)
    assert_array_equal(law.cdf(law.support()), [0, 1])
    assert_array_equal(law.ppf([0, 1]), law.support())
