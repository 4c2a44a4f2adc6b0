"""The fit of censored angles, and of counts in sectors."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pin_dist import ValidityWarning, pin, pin_centered
from tests.oracle import phase

DEGREES = 180 / np.pi
ANGLES = pin.rvs(1.2, 3, size=60, random_state=0)
#: The eight points of a wind rose, in degrees.
SECTORS = 45 * np.arange(8)[:, None] + np.array([-22.5, 22.5])
ROSE = stats.CensoredData(interval=SECTORS)


@pytest.mark.parametrize("fixed", [{}, {"floc": 2.5}, {"fgamma": 3}])
def test_censored_data(fixed):
    exact, left, right = ANGLES[:15], [-2.5, -2.0], [2.0, 2.8]
    arcs = np.floor(ANGLES[15:, None]) + np.array([0, 1])  # some cross the cut
    data = stats.CensoredData(exact, left=left, right=right, interval=arcs)

    def cost(params):
        law = pin(fixed.get("fgamma", params[0]), fixed.get("floc", params[1]))
        masses = [*law.cdf(left), *law.sf(right), *np.diff(law.cdf(arcs)).ravel()]
        return -law.logpdf(exact).sum() - np.log(masses).sum()

    found = pin.fit(data, **fixed)
    polished = optimize.minimize(cost, found[:2])
    assert cost(found) - polished.fun < 1e-9
    assert_allclose(
        found[:2], [fixed.get("fgamma", 1.2), fixed.get("floc", 3)], atol=0.7
    )


def test_binned_degrees_recover_the_law():
    draws = pin.rvs(4, 170, DEGREES, size=2000, random_state=3)
    low = 30 * np.floor(draws / 30)
    data = stats.CensoredData.interval_censored(low, low + 30)
    gamma, loc, _ = pin.fit(data, fscale=DEGREES)
    # Four standard errors each.
    assert abs(gamma - 4) < 0.7
    assert abs(loc - 170) < 1.6


@cache
def shares_of_sectors(gamma, loc):
    def density(x):
        return mp.exp(phase.logpdf(x, gamma, np.deg2rad(loc)))

    nodes, weights = np.polynomial.legendre.leggauss(16)
    points = np.deg2rad(SECTORS.mean(axis=1)[:, None] + 22.5 * nodes)
    return np.vectorize(density, otypes=[float])(points) @ weights * np.pi / 8


@pytest.mark.parametrize(("gamma", "loc"), [(8, 22.5), (8, -170), (0.3, 100)])
@pytest.mark.parametrize("fixed", ["", "fgamma", "floc"])
def test_the_expected_counts_of_sectors_give_the_truth(gamma, loc, fixed):
    shares = shares_of_sectors(gamma, loc)
    held = {fixed: {"fgamma": gamma, "floc": loc}[fixed]} if fixed else {}
    found = pin.fit(ROSE, weights=shares, fscale=DEGREES, **held)
    assert_allclose(found, [gamma, loc, DEGREES], rtol=1e-6)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 9), min_size=5, max_size=5))
def test_counts_are_repeated_sectors(extra):
    counts = np.array([3, 7, 2, *extra])
    repeated = stats.CensoredData(interval=SECTORS.repeat(counts, axis=0))
    found = pin_centered.fit(ROSE, weights=counts, fscale=DEGREES)
    expected = pin.fit(repeated, fscale=DEGREES)
    signals = [
        np.sqrt(g) * np.exp(1j * loc / unit) for g, loc, unit in (found, expected)
    ]
    assert_allclose(*signals, atol=1e-6)


@pytest.mark.parametrize("first", range(8))
@pytest.mark.parametrize(("counts", "offset"), [([9], 0), ([9, 4], 22.5)])
def test_one_sector_or_two_neighbours_set_no_limit_to_gamma(first, counts, offset):
    weights = np.roll(np.pad(counts, (0, 8 - len(counts))), first)
    with pytest.warns(ValidityWarning, match="share one direction"):
        gamma, loc, _ = pin.fit(ROSE, weights=weights, fscale=DEGREES)
    assert gamma == 1e30
    assert abs(loc) <= 180
    assert abs(np.sin((loc - 45 * first - offset) / DEGREES / 2)) < 1e-12


def test_a_held_direction_limits_gamma_unless_it_lies_on_every_arc():
    data = stats.CensoredData(interval=[[0, 2], [1, 3]])
    with pytest.warns(ValidityWarning, match="share one direction"):
        assert pin.fit(data, floc=1.2) == (1e30, 1.2, 1)
    assert 0 < pin.fit(data, floc=0.5)[0] < 10


@pytest.mark.parametrize(
    ("data", "weights", "message"),
    [
        (ROSE, [1, 2], r"one number for each interval; got shape \(2,\) for 8"),
        (ROSE, np.zeros(8), "`weights` must be above 0"),
        (stats.CensoredData(interval=[[0, 1], [2, 2]]), [1, 2], "all intervals"),
        (stats.CensoredData(interval=[[0, 1], [2, np.inf]]), [1, 2], "all intervals"),
        (stats.CensoredData(interval=[[0, 400]]), None, "at most one turn"),
    ],
)
def test_bad_sectors_are_refused(data, weights, message):
    with pytest.raises(ValueError, match=message):
        pin.fit(data, weights=weights, fscale=DEGREES)


def censor(angles, low, high):
    exact = angles[(angles > low) & (angles < high)]
    left, right = (
        np.full((angles <= low).sum(), low),
        np.full((angles >= high).sum(), high),
    )
    return exact, left, right


@pytest.mark.parametrize(("loc", "scale"), [(2.8, 1), (-9, 1), (200, DEGREES)])
@pytest.mark.parametrize("fixed", ["", "fgamma", "floc"])
def test_pin_centered_maximises_its_own_likelihood(loc, scale, fixed):
    draws = pin_centered.ppf(np.random.default_rng(1).random(500), 2, loc, scale)
    exact, left, right = censor(draws, loc - 0.6 * scale, loc + 0.2 * scale)
    held = {fixed: {"fgamma": 2, "floc": loc}[fixed]} if fixed else {}

    def cost(params):
        law = pin_centered(
            held.get("fgamma", params[0]), held.get("floc", params[1]), scale
        )
        return -sum(
            map(np.sum, [law.logpdf(exact), law.logcdf(left), law.logsf(right)])
        )

    data = stats.CensoredData(exact, left=left, right=right)
    found = pin_centered.fit(data, fscale=scale, **held)
    best = optimize.minimize(cost, [2, loc], method="Nelder-Mead")
    assert cost(found) < best.fun + 1e-9
    # Four standard errors each.
    assert abs(found[0] - 2) < 0.7
    assert abs(found[1] - loc) < 0.08 * scale


def test_pin_centered_warns_of_angles_that_were_wrapped_before_they_were_censored():
    exact, _, right = censor(pin.rvs(2, 2.8, size=200, random_state=1), -4, 3)
    data = stats.CensoredData(exact, right=right)
    with pytest.warns(ValidityWarning, match="use `pin.fit`"):
        pin_centered.fit(data)
    assert_allclose(pin.fit(data)[:2], [2, 2.8], atol=0.4)


@pytest.mark.parametrize(
    ("law", "left", "options", "message"),
    [
        (pin, -4, {}, r"inside \(-pi, pi\).*-4"),
        (pin_centered, -4, {}, "within half a turn of one `loc`; got -4"),
        (pin_centered, 0, {"floc": -1}, "within half a turn of one `loc`; got 3"),
    ],
)
def test_one_sided_bounds_lie_in_one_turn(law, left, options, message):
    with pytest.raises(ValueError, match=message):
        law.fit(stats.CensoredData([1, 2], left=[left], right=[3]), **options)


def test_equal_counts_in_all_sectors_give_the_uniform_distribution():
    assert pin.fit(ROSE, weights=np.full(8, 12.5), fscale=DEGREES)[0] == 0
