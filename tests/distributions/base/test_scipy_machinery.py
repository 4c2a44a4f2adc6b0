"""SciPy's tools, to more digits than `test_scipy_grid` asks, and their special cases.

Each random test has a false-alarm rate of 1e-3.
"""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.stats import sampling

from pin_dist import ValidityWarning, csm_cosine, csm_pin, csm_vm, pin

ALARM = 1e-3
TAU = 2 * np.pi
CASES = {
    "pin": (pin, {"gamma": 1.5, "loc": 0}),
    "pin at 3": (pin, {"gamma": 1.5, "loc": 3}),
    "csm_vm": (csm_vm, {"n": 12, "kappa": 2.0}),
    "csm_pin": (csm_pin, {"n": 12, "gamma": 1.0}),
    "csm_cosine": (csm_cosine, {"lam": 1.5}),
}
every_case = pytest.mark.parametrize(("law", "params"), CASES.values(), ids=CASES)
evolve = partial(optimize.differential_evolution, rng=1, popsize=6)


def local_search(objective, bounds, **_):
    """A local search, which tries far fewer distributions than the default does."""
    start = np.mean(bounds, axis=1)
    return optimize.minimize(objective, start, bounds=bounds, method="SLSQP", tol=1e-8)


def sample(law, params, size=1000):
    return law.rvs(**params, size=size, random_state=np.random.default_rng(8))


@every_case
def test_stats_fit_finds_the_maximum_that_the_fit_method_does(law, params):
    data = sample(law, params, 200)
    fixed = {"fn": params["n"]} if "n" in params else {}
    expected = law.fit(data, **fixed)
    bounds = {name: (value - 0.5, value + 0.5) for name, value in params.items()}
    bounds |= {"n": (12, 12)} if fixed else {}
    found = stats.fit(law, data, bounds, optimizer=local_search)
    assert_allclose(found.params, expected, atol=1e-3)
    assert_allclose(found.nllf(), law.nnlf(expected, data), rtol=1e-7)


@pytest.mark.parametrize("method", ["mle", "mse"])
@pytest.mark.parametrize("loc", [0, 3])
def test_stats_fit_searches_the_whole_circle(loc, method):
    data = sample(pin, {"gamma": 1.5, "loc": loc}, 400)
    bounds = {"gamma": (0, 10), "loc": (-np.pi, np.pi)}
    found = stats.fit(pin, data, bounds, method=method, optimizer=evolve)
    assert_allclose(found.params, pin.fit(data), atol=0.1)


def test_stats_fit_searches_the_integers():
    data = csm_vm.rvs(7, 0, size=2000, random_state=2)
    found = stats.fit(csm_vm, data, {"n": (5, 9), "kappa": (0, 0)}, optimizer=evolve)
    assert found.params.n == 7


@every_case
def test_goodness_of_fit(law, params):
    known = {"scale": 1} if law is pin else {"loc": 0, "scale": 1}
    known |= {"n": params["n"]} if "n" in params else {}
    # Each fit of csm_pin builds several tables, so its resamples are few.
    resamples = 2 if law is csm_pin else 39
    data = sample(law, params, 100)
    result = stats.goodness_of_fit(
        law, data, known_params=known, statistic="cvm", n_mc_samples=resamples, rng=4
    )
    fitted = result.fit_result.params
    assert_allclose(fitted, law.fit(data, **{f"f{k}": v for k, v in known.items()}))
    assert_allclose(
        result.statistic, stats.cramervonmises(data, law(*fitted).cdf).statistic
    )
    # Even with nothing fitted, the statistic passes 1.17 once in a thousand samples.
    assert max(result.statistic, *result.null_distribution) < 1.17


@every_case
def test_make_distribution(law, params):
    shapes = {name: value for name, value in params.items() if name != "loc"}
    new, old = stats.make_distribution(law)(**shapes), law(**shapes)
    q = np.array([1e-6, 0.2, 0.9])
    x = old.ppf(q)
    assert new.support() == old.support()
    assert_allclose([new.pdf(x), new.logpdf(x)], [old.pdf(x), old.logpdf(x)])
    assert_allclose([new.cdf(x), new.ccdf(x)], [q, 1 - q])
    assert_allclose([new.icdf(q), new.iccdf(q)], [x, old.isf(q)])
    summaries = [new.mean(), new.variance(), new.entropy(), new.moment(5)]
    assert_allclose(summaries, [*old.stats(), old.entropy(), old.moment(5)], atol=1e-15)
    assert stats.kstest(new.sample(1000, rng=9), old.cdf).pvalue > ALARM
    assert_allclose((new + params.get("loc", 0)).mean(), law.mean(**params), atol=1e-15)


@pytest.mark.parametrize(
    ("sampler", "name"),
    [
        (sampling.NumericalInversePolynomial, "pin at 3"),
        (sampling.NumericalInversePolynomial, "csm_pin"),
        (sampling.NumericalInverseHermite, "pin at 3"),
    ],
)
def test_a_sampler_reaches_the_resolution_that_it_reports(sampler, name):
    law, params = CASES[name]
    frozen = law(**params)
    inverse = sampler(frozen, u_resolution=1e-7, random_state=1)
    q = np.linspace(0.001, 0.999, 50)
    assert_allclose(frozen.cdf(inverse.ppf(q)), q, rtol=0, atol=2e-7)
    assert inverse.u_error(1000).max_error < 2e-7


def test_a_pickle_of_a_release_can_be_sampled():
    frozen = pin(2.0, loc=3)
    del frozen.dist._frozen_with
    opened = pickle.loads(pickle.dumps(frozen))
    inverse = sampling.NumericalInverseHermite(opened, u_resolution=1e-6)
    assert_allclose(frozen.cdf(inverse.ppf([0.2, 0.7])), [0.2, 0.7], atol=2e-6)


def test_the_family_of_a_frozen_distribution_does_not_keep_its_loc():
    family, data = pin(2.0, loc=3).dist, sample(pin, {"gamma": 1.5}, 100)
    assert stats.make_distribution(family)(gamma=1.5).cdf(0) == 0.5
    fits = [
        stats.fit(each, data, [(0, 5)], method="mse", optimizer=evolve).params
        for each in (family, pin)
    ]
    assert fits[0] == fits[1]


def test_a_cdf_that_the_user_has_moved_to_the_data_draws_no_warning():
    frozen, bearings = pin(1.5, -1), sample(pin, {"gamma": 1.5, "loc": -1}) % TAU
    assert (
        stats.kstest(bearings, lambda x: frozen.cdf(x) - frozen.cdf(0)).pvalue > ALARM
    )


def test_angles_on_the_ends_of_the_turn_draw_no_warning():
    data = np.append(sample(pin, {"gamma": 0}), [-np.pi, np.pi])
    for stored in data, data.astype(np.float32):
        assert stats.kstest(stored, pin(0).cdf).pvalue > ALARM


def test_degrees_read_as_radians_by_stats_fit_draw_a_warning():
    data = np.rad2deg(sample(pin, {"gamma": 1.5}, 50))
    with pytest.warns(ValidityWarning, match=r"more than one turn.*180 / np\.pi"):
        stats.fit(pin, data, [(0, 5)], optimizer=evolve)


@pytest.mark.parametrize(("method", "x"), [(pin.logsf, 4), (pin.logcdf, -4)])
def test_a_tail_that_has_no_log_says_why(method, x):
    with pytest.warns(ValidityWarning, match="log of a tail is NaN") as caught:
        assert np.isnan(method(x, 1.5))
    assert caught[0].filename == __file__
