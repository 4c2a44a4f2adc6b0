"""`csm_pin` against the oracle, its exact moments, and simulation."""

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from pin_dist import csm_pin, csm_vm
from pin_dist._distributions.csm_pin.inversion import one_tail
from tests.distributions import simulation
from tests.distributions.errors import (
    CSM_VM_TOLERANCE,
    LOGS,
    assert_within,
    columns,
    log_error,
)
from tests.oracle import generate, phase, pin_resultant, stored
from tests.oracle.generate import CSM_PIN_SIZES, TAIL_SIZES, csm_pin_tolerance

# Both sides of each change of method, and the corners of the range.
SEAMS = [(n, gamma) for n in (2, 3, 20, 21) for gamma in (8.99, 9.01, 15.99, 16.01)]
SEAMS += [(n, gamma) for n in (100, 101) for gamma in (0.02, 3, 15.99, 16.01)]
SEAMS += [(7, 1), (8, 1), (40, 2), (41, 2)]
SEAMS += [(10, 0.99e-16), (10, 1.01e-16), (4, 2), (6, 5), (3, 1e8), (10**5, 1e8)]
SEAMS += [(10**5, 1e-5), (10**5, 0.5)]


@pytest.mark.parametrize("n", CSM_PIN_SIZES)
def test_cdf_and_sf(n):
    table = columns(stored.rows("csm_pin"), n=n)
    law, tolerance = csm_pin(n, table["gamma"]), csm_pin_tolerance(n)
    assert_within(np.abs(law.cdf(table["x"]) - table["cdf"]), tolerance, table)
    assert_within(np.abs(1 - law.sf(table["x"]) - table["cdf"]), tolerance, table)


@pytest.mark.parametrize("gamma", generate.PAIR_GAMMAS)
def test_two_angles_in_both_far_tails(gamma):
    table = columns(stored.rows("csm_pin_pair"), gamma=gamma)
    for method in LOGS:
        errors = log_error(
            getattr(csm_pin, method)(table["x"], 2, gamma), table[method]
        )
        assert errors.max() <= CSM_VM_TOLERANCE


def test_three_angles_by_the_pole_and_the_ends():
    table = columns(stored.rows("csm_pin_triple"), gamma=0.7)
    assert np.abs(csm_pin.cdf(table["x"], 3, 0.7) - table["cdf"]).max() < 1e-6


def test_a_small_tail_by_the_pole():
    (expected,) = columns(stored.rows("csm_pin_triple"), gamma=5.9)["cdf"]
    assert_allclose(csm_pin.cdf(0.1115, 3, 5.9), expected, rtol=1e-3)


@pytest.mark.parametrize("n", [2, 3, 4, 12, 1000])
def test_no_signal_is_the_uniform_law_tails_included(n):
    x = [0, 1e-300, 1e-3, 0.3, 0.99, 1 - 2**-53, 1]
    for method in *LOGS, "ppf", "isf":
        ours, theirs = getattr(csm_pin, method), getattr(csm_vm, method)
        assert_array_equal(ours(x, n, 0), theirs(x, n, 0))


@pytest.mark.parametrize("gamma", [0, 1e-6, 0.4, 3, 50, 1e4, 1e8])
@pytest.mark.parametrize("n", [2, 3, 12, 10**5])
def test_moments(n, gamma):
    with mp.workdps(120):
        raw = pin_resultant.moments(
            n, [phase.bessel_moment(p, gamma) for p in range(5)]
        )
        expected = pin_resultant.standardised(raw)
    value = csm_pin.stats(n, gamma, moments="mvsk")
    assert_allclose(value[:2], expected[:2], rtol=1e-12)
    assert_allclose(value[2:], expected[2:], rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize(("n", "gamma"), SEAMS)
def test_the_cdf_has_the_exact_mean_and_variance(n, gamma):
    alphas = phase.trig_moment(1, gamma), phase.trig_moment(2, gamma)
    mean, variance = pin_resultant.mean_and_variance(n, *alphas)
    law, std = csm_pin(n, gamma), float(mp.sqrt(variance))

    def score(x):
        return (x - float(mean) - float(mean - float(mean))) / std

    # A cdf within its tolerance over ten deviations has moments this close. For a
    # narrow distribution next to 1, the spacing of the doubles is the greater error.
    tolerance = 10 * csm_pin_tolerance(n) + np.spacing(float(mean)) / std
    assert abs(law.expect(score, epsabs=tolerance / 10)) < tolerance
    assert (
        abs(law.expect(lambda x: score(x) ** 2, epsabs=tolerance) - 1) < 10 * tolerance
    )


@pytest.mark.parametrize(("n", "gamma"), [*SEAMS[:-3], (1000, 0.001), (1000, 1e8)])
def test_simulation(n, gamma):
    # About thirty tests, each with a false-alarm rate of 1e-4.
    noise = simulation.noise(np.random.default_rng(n), 10**6 // (n + 10), n)
    assert (
        stats.kstest(simulation.csm_of(noise, gamma), csm_pin(n, gamma).cdf).pvalue
        > 1e-4
    )


@pytest.mark.parametrize(("n", "gamma"), [*SEAMS, (12, 1), (12, 41.24), (1000, 0.3)])
def test_logs_are_finite_and_monotone_to_the_ends(n, gamma):
    law = csm_pin(n, gamma)
    logit = special.logit([law.ppf(1e-15), law.isf(1e-15)]).clip(-40, 30)
    x = special.expit(np.union1d(np.linspace(-40, 30, 701), np.linspace(*logit, 2000)))
    x = x[np.append(True, np.diff(x) > 1e-10 * np.minimum(x, 1 - x)[1:])]
    logs = np.array([law.logpdf(x), law.logcdf(x), law.logsf(x)])
    assert np.isfinite(logs).all()
    assert np.all(np.diff(logs[1]) >= 0)
    assert np.all(np.diff(logs[2]) <= 0)


@pytest.mark.parametrize("n", TAIL_SIZES)
def test_tails_are_right_to_one_percent_down_to_1e_minus_8(n):
    table = columns(stored.rows("csm_pin_tails"), n=n)
    law, x, expected = csm_pin(n, table["gamma"]), table["x"], table["tail"]
    tail = np.where(table["upper"], law.sf(x), law.cdf(x))
    trusted = expected >= 1e-8
    assert_allclose(tail[trusted], expected[trusted], rtol=0.01)
    assert_allclose(np.log(tail), np.log(expected), rtol=0.25)


@pytest.mark.parametrize(("n", "gamma"), [(4, 0.3), (12, 6), (21, 20)])
def test_a_tail_that_the_oracle_missed_is_listed_and_checked_otherwise(n, gamma):
    x = np.array(generate.pin_spread(n, gamma, generate.TAIL_SCORES))
    kept, missed = (
        columns(stored.rows(name), n=n, gamma=gamma)["x"]
        for name in ("csm_pin_tails", "csm_pin_tails_unconverged")
    )
    tail = np.minimum(csm_pin.cdf(x, n, gamma), csm_pin.sf(x, n, gamma))
    assert_array_equal(np.union1d(kept, missed), x[tail < 1e-3])
    trusted = np.isin(x, missed) & (tail > 1e-8)
    sf = np.array([one_tail(n, gamma, 1 - r) for r in np.sqrt(x[trusted])])
    assert sf.size
    assert_allclose(tail[trusted], np.minimum(sf, 1 - sf), rtol=0.01)


@pytest.mark.parametrize(
    ("n", "gamma", "upper"), [(4, 41.24, False), (12, 41.24, False), (20, 0.3, True)]
)
def test_logs_beyond_are_of_the_right_size(n, gamma, upper):
    x, expected = simulation.far_tail(
        np.random.default_rng(1), n, gamma, 40, upper=upper
    )
    logs = (csm_pin.logsf if upper else csm_pin.logcdf)(x, n, gamma)
    assert_allclose(logs, expected, rtol=0.25)
