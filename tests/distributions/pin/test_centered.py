"""`pin_centered` has the conventions of `vonmises`, and the kernels of `pin`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import datasets, gamma_to_kappa, pin, pin_centered, watson_test
from tests.distributions.errors import PIN_TOLERANCE, log_error
from tests.oracle import phase

TAU = 2 * np.pi
#: At this concentration the two distributions differ by about 1 / gamma.
GAMMA = 2500.0
KAPPA, WIDTH = gamma_to_kappa(GAMMA), 0.01
every_loc = pytest.mark.parametrize("loc", [0, np.deg2rad(175), -np.pi, 5.5, -20])


@every_loc
def test_every_method_follows_vonmises_in_any_turn(loc):
    ours, theirs = pin_centered(GAMMA, loc), stats.vonmises(KAPPA, loc)
    near = loc + WIDTH * np.array([-2, -0.3, 0, 1.5])
    x = near + TAU * np.array([[-3], [-1], [0], [1], [2]])
    assert_allclose(ours.pdf(x), theirs.pdf(x), rtol=1 / GAMMA)
    for name in "cdf", "sf":
        for at in x, x + 3, [-np.inf, np.inf]:
            expected = getattr(theirs, name)(at)
            assert_allclose(getattr(ours, name)(at), expected, atol=0.1 / GAMMA)
    for name in "logpdf", "logcdf", "logsf":
        expected = getattr(theirs, name)(near)
        assert_allclose(getattr(ours, name)(near), expected, atol=2 / GAMMA)
    for name in "ppf", "isf", "interval":
        expected = getattr(theirs, name)([0.025, 0.5, 0.9])
        found = getattr(ours, name)([0.025, 0.5, 0.9])
        assert_allclose(found, expected, rtol=0, atol=WIDTH / GAMMA)
    assert ours.support() == theirs.support()
    summaries = [ours.median(), ours.mean(), ours.expect(), ours.entropy()]
    assert_allclose(summaries, [loc, loc, loc, theirs.entropy()], atol=1 / GAMMA)


@every_loc
def test_draws_and_fits_are_wrapped_as_those_of_vonmises_are(loc):
    draws = pin_centered.rvs(GAMMA, loc, size=500, random_state=0)
    assert_array_equal(draws, pin.rvs(GAMMA, loc, size=500, random_state=0))
    assert_allclose(pin_centered.fit(draws)[1], stats.vonmises.fit(draws)[1], atol=1e-5)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.floats(-30, 30), st.floats(0, 1), st.floats(0, 1e4), st.floats(-30, 30),
    st.sampled_from([1, 180 / np.pi]),
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*the log of a tail is NaN")
def test_it_is_pin_shifted_along_the_line(x, q, gamma, loc, scale):
    ours, at_zero = pin_centered(gamma, loc, scale), pin(gamma, 0, scale)
    for name in "cdf", "logcdf", "sf", "logsf":
        assert_array_equal(getattr(ours, name)(x), getattr(at_zero, name)(x - loc))
    for name in "ppf", "isf":
        assert getattr(ours, name)(q) == loc + getattr(at_zero, name)(q)


@pytest.mark.parametrize("offset", [-3, -0.5, 2, 3.125])
def test_far_tails_keep_their_digits(offset):
    expected = np.array(phase.logcdf_logsf(offset, 400, 0), float)
    law = pin_centered(400, loc=3)
    found = np.array([law.logcdf(3 + offset), law.logsf(3 + offset)])
    assert log_error(found, expected).max() <= PIN_TOLERANCE


def test_a_window_made_of_two_cdfs_needs_only_the_rename():
    def window(dist, concentration):
        x = np.array([0.5, 2, 3, 4])
        return dist.cdf(x, concentration, 1) - dist.cdf(x, concentration, np.pi)

    assert_allclose(window(pin_centered, GAMMA), [0, 1, 1, 0], atol=1e-9)
    assert_allclose(window(stats.vonmises, KAPPA), [0, 1, 1, 0], atol=1e-9)
    # Half of the second distribution lies at the start of the turn of `pin`.
    assert_allclose(window(pin, GAMMA), [-0.5, 0.5, 0.5, -0.5], atol=1e-9)


def test_it_serves_wherever_pin_names_a_family():
    angles, options = datasets.photic_phases()["P3"], {"n_resamples": 99, "rng": 0}
    test = watson_test(angles, dist=pin_centered, **options)
    assert test.pvalue == watson_test(angles, **options).pvalue
    assert pin_centered(2, 3).trig_moment(2) == pin.trig_moment(2, 2)


def test_a_fit_of_intervals_does_not_depend_on_the_cut():
    data = stats.CensoredData([2.5, -3], interval=[[2, 4], [-1, 0.5]])
    assert pin_centered.fit(data) == pin.fit(data)


def test_the_help_says_which_to_take():
    assert "`pin_centered`" in pin.cdf.__doc__
    assert "`pin_centered`" in pin.ppf.__doc__
    assert "`kstest`" in pin_centered.ppf.__doc__


@pytest.mark.parametrize("law", [pin, pin_centered])
def test_kappa_is_answered_with_its_conversion(law):
    for call in [
        lambda: law(kappa=8),
        lambda: law.rvs(kappa=8, size=3),
        lambda: law.pdf(0, kappa=8),
        lambda: law.interval(0.9, kappa=8),
        lambda: law.std(kappa=8),
        lambda: law.fit([0.1, 0.2], fkappa=8),
    ]:
        with pytest.raises(TypeError, match=r"kappa_to_gamma.*halves the spread"):
            call()
    # `vonmises.std` takes seconds.
    spread = np.sqrt(stats.vonmises.expect(np.square, (8,)))
    assert_allclose(law.std(8) / spread, 0.5, atol=0.02)
