"""Each tool of `scipy.stats` and its `sampling` that takes a distribution, on each one.

A cell is right by a check against independent draws, unless its row says otherwise:
that it gives an error or a warning, or that it is a known limit, which must then fail
the check. The tools are those of SciPy 1.17, and docs/distributions.md has the summary.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.stats import sampling

from pin_dist import ValidityWarning
from tests.distributions.base.grid import (
    ALARM,
    ANGLES,
    CASES,
    CLOSE,
    assert_drawn_like,
    assert_quantiles,
    standard_draws,
)

TWO_SHAPES = {name for name in CASES if len(CASES[name].shapes) == 2}
CENTERED = {name for name in ANGLES if "centered" in name}
#: Where the draws straddle the ends of their turn.
SPLIT = {name for name in ANGLES if CASES[name].loc}
COSINE = {name for name in CASES if "cosine" in name}
#: For the samplers that call the density thousands of times.
SLOW = [name for name in CASES if name in ANGLES or "moved" in name]
Q = np.linspace(0.02, 0.98, 25)


class Loud(NamedTuple):
    """Cells that raise. The suite makes warnings errors, so those count too."""

    cases: set
    kind: type
    message: str


class Limit(NamedTuple):
    """Cells that are silently wrong."""

    cases: set
    reason: str


OTHER_TURN = partial(Loud, kind=ValidityWarning, message="Use `pin`, with.* wrapped")
UNSEEN_DATA = partial(Limit, reason="it takes quantiles, and never passes the data")
CELLS = []


def row(*exceptions, cases=CASES, **variants):
    """Add a check to the grid, once for each of the `variants` of its last argument."""

    def add(check):
        for label, variant in variants.items() or [(None, None)]:
            name = " ".join(filter(None, [check.__name__, label]))
            for case in cases:
                verdict = next((e for e in exceptions if case in e.cases), None)
                arguments = [CASES[case], variant] if label else [CASES[case]]
                cell = partial(check, *arguments), verdict
                CELLS.append(pytest.param(*cell, id=f"{name}: {case}"))
        return check

    return add


def bearings(case, size):
    """Angles in [0, 2 pi), or else in the turn below that: whichever crosses a cut."""
    positive = case.draws[:size] % case.turn
    return positive - case.turn * (case.loc > 0 and case.dist.name == "pin_centered")


# Tests of fit

TESTS = {
    "kstest": stats.kstest,
    "ks_1samp": stats.ks_1samp,
    "mstats.ks_1samp": stats.mstats.ks_1samp,
    "cramervonmises": stats.cramervonmises,
}


@row(OTHER_TURN(CENTERED & SPLIT), **TESTS)
def tell_right_from_wrong(case, test):
    assert test(case.draws[:1000], case.frozen.cdf).pvalue > ALARM
    lower_part = np.sort(case.draws[:1000])[:700]
    assert test(lower_part, case.frozen.cdf).pvalue < ALARM


@row(OTHER_TURN(ANGLES), cases=ANGLES, **TESTS)
def accept_bearings(case, test):
    assert test(bearings(case, 1000), case.frozen.cdf).pvalue > ALARM


def monte_carlo_pvalue(case, data, statistic):
    options = {"statistic": statistic, "n_mc_samples": 99, "rng": 1}
    result = stats.goodness_of_fit(case.dist, data, known_params=case.named, **options)
    return result.pvalue


@row(OTHER_TURN(CENTERED & SPLIT), ad="ad", ks="ks", cvm="cvm")
def goodness_of_fit(case, statistic):
    # The false-alarm rate of the first check is 1%.
    data = case.draws[:200]
    assert monte_carlo_pvalue(case, data, statistic) > 0.01
    assert monte_carlo_pvalue(case, np.sort(data)[:100], statistic) == 0.01


@row(Limit(CENTERED & SPLIT, "its level holds, but it compares different turns"))
def goodness_of_fit_filliben(case):
    options = {"statistic": "filliben", "n_mc_samples": 9, "rng": 1}
    data = case.draws[:1000]
    result = stats.goodness_of_fit(case.dist, data, known_params=case.named, **options)
    assert min(result.statistic, *result.null_distribution) > 0.95


@row(OTHER_TURN(ANGLES), cases=ANGLES, ad="ad", ks="ks", cvm="cvm", filliben="filliben")
def goodness_of_fit_of_bearings(case, statistic):
    assert monte_carlo_pvalue(case, bearings(case, 200), statistic) > 0.01


@row(Loud(CASES, AttributeError, "lower"))
def anderson(case):
    """It takes only the names of a few of SciPy's own distributions."""
    stats.anderson(case.draws[:100], case.dist)


# Fits


def local_search(objective, bounds, **_):
    """A search that tries far fewer parameters than the default does."""
    start = np.array(bounds) @ [0.4, 0.6]
    return optimize.minimize(objective, start, bounds=bounds, method="SLSQP", tol=1e-2)


@row(mle="mle", mse="mse")
def fit(case, method):
    bounds = [[value, value] for value in case.params]
    concentration = case.shapes[-1]
    bounds[-3] = [0.8 * concentration, 2 * concentration]
    if case.dist.periodic:
        bounds[-2] = case.loc + case.scale * np.array([-1, 1])
    search = partial(optimize.differential_evolution, rng=1, popsize=5, tol=1e-3)
    optimizer = search if case.dist.periodic else local_search
    data = case.draws[:2000]
    found = stats.fit(case.dist, data, bounds, method=method, optimizer=optimizer)
    # Each is more than four standard errors.
    assert_allclose(found.params[-3], concentration, rtol=0.15)
    assert_allclose(found.params.loc, case.loc, atol=0.05 * case.scale)


@row(Loud(ANGLES, ValidityWarning, "`scale` is the unit.*`pin.fit`"), cases=ANGLES)
def fit_of_the_scale(case):
    bounds = [0, 2], [case.loc] * 2, [case.scale / 100, case.scale * 2]
    search = partial(optimize.brute, Ns=3, finish=None)

    def optimizer(objective, bounds):
        return optimize.OptimizeResult(x=search(objective, bounds), success=True)

    found = stats.fit(case.dist, case.draws[:100], bounds, optimizer=optimizer)
    assert_allclose(found.params.scale, case.scale, rtol=0.3)


@row(Loud(ANGLES, ValidityWarning, r"Use `fit\(data, fgamma=gamma\)`"))
def fit_loc_scale(case):
    found = case.dist.fit_loc_scale(case.draws, *case.shapes)
    assert_allclose(found, [case.loc, case.scale], atol=0.02 * case.scale)


# Probability plots


def assert_on_the_diagonal(case, data):
    slope, intercept, r = stats.probplot(data, case.params, case.dist)[1]
    assert_allclose([slope, intercept / case.scale, r], [1, 0, 1], atol=0.03)


@row(UNSEEN_DATA(CENTERED & SPLIT))
def probplot(case):
    assert_on_the_diagonal(case, case.draws[:5000])


@row(UNSEEN_DATA(ANGLES), cases=ANGLES)
def probplot_of_bearings(case):
    assert_on_the_diagonal(case, bearings(case, 5000))


def peak_of_ppcc_plot(data, dist):
    shapes, correlations = stats.ppcc_plot(data, 0.5, 2.5, dist, N=9)
    return shapes[correlations.argmax()]


@row(
    UNSEEN_DATA(SPLIT),
    Loud(TWO_SHAPES, TypeError, "missing 1 required positional argument"),
    ppcc_max=partial(stats.ppcc_max, brack=(1, 1.2)),
    ppcc_plot=peak_of_ppcc_plot,
)
def find_the_shape(case, tool):
    assert_allclose(tool(case.draws[:5000], dist=case.dist), case.shapes[-1], rtol=0.2)


# Simulation


@row()
def monte_carlo_test(case):
    rvs = partial(case.frozen.rvs, random_state=np.random.default_rng(1))
    point = np.quantile(case.draws, 0.2)
    result = stats.monte_carlo_test([point], rvs, np.mean, alternative="less")
    assert abs(result.pvalue - 0.2) < CLOSE + 4 * np.sqrt(0.16 / 9999)


@row()
def monte_carlo_method(case):
    """The null distribution of a correlation of three pairs depends on the margins."""
    rvs = partial(case.frozen.rvs, random_state=np.random.default_rng(1))
    x, y = case.draws[:30_000].reshape(2, -1, 3)
    simulated = stats.pearsonr(x, y, axis=1).statistic
    method = stats.MonteCarloMethod(rvs=(rvs, rvs))
    result = stats.pearsonr([0, 1, 2], [0, 3, 2], alternative="less", method=method)
    assert abs(result.pvalue - np.mean(simulated < result.statistic)) < 4 * 0.009


@row()
def power(case):
    def test(x, axis):  # It rejects the lowest fifth.
        return np.where(x.mean(axis) < np.quantile(case.draws, 0.2), 0.0, 1.0)

    rvs = partial(case.frozen.rvs, random_state=np.random.default_rng(1))
    assert abs(stats.power(test, rvs, 1).power - 0.2) < CLOSE + 4 * 0.004


@row()
def sobol_indices(case):
    """Of a sum of two terms with equal variances, each explains a half."""
    dists = case.frozen, stats.norm(0, case.described.std())
    result = stats.sobol_indices(func=sum, n=2048, dists=dists, rng=1)
    assert_allclose(result.first_order, 0.5, atol=0.02)


# The newer interface, in which a shift moves along the line


@cache
def unmoved(case):
    shapes = dict(list(case.named.items())[:-2])
    return stats.make_distribution(case.dist)(**shapes) * case.scale


def variable(case):
    return unmoved(case) + case.loc


@row()
def make_distribution(case):
    new = variable(case)
    assert_quantiles(new.icdf(Q), Q, case.unwrapped)
    assert_allclose(new.cdf(np.quantile(case.unwrapped, Q)), Q, atol=CLOSE)
    assert_drawn_like(new.sample(1000, rng=1), case.unwrapped)


@row()
def truncate(case):
    low, high = np.quantile(case.unwrapped, [0.3, 0.9])
    kept = case.unwrapped[(case.unwrapped > low) & (case.unwrapped < high)]
    assert_quantiles(stats.truncate(variable(case), low, high).icdf(Q), Q, kept)


@row(
    abs=lambda x, module: module.abs(x),
    exp=lambda x, module: module.exp(x / 100),
    log=lambda x, module: module.log(x + 400),
)
def transform(case, function):
    points = np.quantile(function(case.unwrapped, np), Q)
    assert_allclose(function(variable(case), stats).cdf(points), Q, atol=CLOSE)


@row(Loud(TWO_SHAPES, ValueError, "has the same name as a parameter"))
def order_statistic(case):
    medians = np.median(case.unwrapped.reshape(-1, 5), axis=1)
    assert_quantiles(
        stats.order_statistic(variable(case), r=3, n=5).icdf(Q), Q, medians
    )


@row(Limit(SPLIT, "the components are shifted along the line, and do not wrap"))
def mixture(case):
    both = stats.Mixture([variable(case), unmoved(case)], weights=[0.5, 0.5])
    draws = np.append(case.draws, case.scale * standard_draws(case.dist.name))
    assert_allclose(both.cdf(np.quantile(draws, Q)), Q, atol=CLOSE)


# Samplers


def own_turn(case):
    """The range of the values: for angles, the turn about `loc`."""
    if not case.dist.periodic:
        return case.frozen.support()
    return case.loc - case.turn / 2, case.loc + case.turn / 2


def invert(sampler, case, **options):
    if sampler is sampling.NumericalInversePolynomial:
        options["center"] = case.frozen.median()
    return sampler(case.frozen, u_resolution=1e-5, **options).ppf(Q)


@row()
def numerical_inverse_hermite(case):
    found = invert(sampling.NumericalInverseHermite, case)
    assert_quantiles(found, Q, case.described)


@row(
    Loud(
        SPLIT - CENTERED, ValidityWarning, "Leave `domain` out, or use `pin_centered`"
    ),
    cases=ANGLES,
)
def numerical_inverse_hermite_about_loc(case):
    found = invert(sampling.NumericalInverseHermite, case, domain=own_turn(case))
    assert_quantiles(found, Q, case.unwrapped)


@row(
    Limit(CENTERED & SPLIT, "a domain truncates the cdf, as it does for `vonmises`"),
    cases=ANGLES,
)
def numerical_inverse_hermite_about_zero(case):
    domain = -case.turn / 2, case.turn / 2
    found = invert(sampling.NumericalInverseHermite, case, domain=domain)
    assert_quantiles(found, Q, case.draws)


@row(
    Loud(CENTERED, ValidityWarning, "Pass one turn: `domain="),
    cases=SLOW,
)
def numerical_inverse_polynomial(case):
    found = invert(sampling.NumericalInversePolynomial, case)
    assert_quantiles(found, Q, case.described)


@row(cases=ANGLES)
def numerical_inverse_polynomial_about_loc(case):
    found = invert(sampling.NumericalInversePolynomial, case, domain=own_turn(case))
    assert_quantiles(found, Q, case.unwrapped)


def assert_sampled(sampler, draws, low, high):
    sample = sampler.rvs(200)
    assert low <= sample.min() <= sample.max() <= high
    assert_drawn_like(sample, draws)


def peak(case):
    x = np.linspace(*own_turn(case), 1001)[1:-1]
    return x[case.frozen.pdf(x).argmax()]


@row(
    Limit(
        SPLIT | CENTERED, "it needs a single peak in the support, and does not check"
    ),
    Loud(COSINE, RuntimeWarning, r"PDF\(mode\) overflow"),
    cases=SLOW,
)
def simple_ratio_uniforms(case):
    mode = own_turn(case)[1] if case.dist.name == "csm_cosine" else peak(case)
    sampler = sampling.SimpleRatioUniforms(case.frozen, mode=mode, random_state=1)
    assert_sampled(sampler, case.described, *case.frozen.ppf([0, 1]))


@row(cases=ANGLES)
def simple_ratio_uniforms_about_loc(case):
    options = {"mode": case.loc, "domain": own_turn(case), "random_state": 1}
    sampler = sampling.SimpleRatioUniforms(case.frozen, **options)
    assert_sampled(sampler, case.unwrapped, *own_turn(case))


@row(
    Limit(ANGLES, "it takes a bare function, and this one repeats for ever"),
    Limit(COSINE, "it needs a bounded density"),
)
def ratio_uniforms(case):
    x, middle = np.linspace(*own_turn(case), 101)[1:-1], peak(case)
    u = 1.05 * np.sqrt(case.frozen.pdf(x))
    v = (x - middle) * u
    box = {"umax": u.max(), "vmin": v.min(), "vmax": v.max(), "c": middle}
    sample = sampling.RatioUniforms(case.frozen.pdf, **box, random_state=1).rvs(5000)
    assert np.clip(sample, *own_turn(case)).tolist() == sample.tolist()
    assert_drawn_like(sample, case.unwrapped)


@row(Loud(CASES, ValueError, "`dpdf` required but not found"))
def transformed_density_rejection(case):
    sampling.TransformedDensityRejection(case.frozen)


@row(Loud(CASES, ValueError, "is not supported"))
def fast_generator_inversion(case):
    sampling.FastGeneratorInversion(case.frozen)


@row(
    Loud(CASES, TypeError, "must be .* a real number"),
    DiscreteAliasUrn=sampling.DiscreteAliasUrn,
    DiscreteGuideTable=sampling.DiscreteGuideTable,
)
def discrete_sampler(case, sampler):
    sampler(case.frozen, domain=(0, 1))


@pytest.mark.parametrize(("check", "verdict"), CELLS)
def test_cell(check, verdict):
    if isinstance(verdict, Loud):
        with pytest.raises(verdict.kind, match=verdict.message):
            check()
    elif isinstance(verdict, Limit):
        with pytest.raises(AssertionError):
            check()
    else:
        check()
