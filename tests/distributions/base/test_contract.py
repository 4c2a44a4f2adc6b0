"""What every distribution promises."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import integrate, special, stats

from pin_dist import csm_cosine, csm_pin, csm_vm, pin, pin_centered
from tests.closeness import assert_allclose
from tests.distributions.laws import EXTREME, TYPICAL, over, turn_or_support

every_law = over(TYPICAL + EXTREME)
each_family = over(TYPICAL)

OF_X = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"]
POINTWISE = [*OF_X, "ppf", "isf"]
SUMMARIES = ["mean", "median", "var", "std", "entropy"]
LEVELS = np.array([1e-4, 0.01, 0.13, 0.37, 0.5, 0.71, 0.93, 0.999])


def tolerance(law, shapes):
    """The absolute error allowed in an integral of the density."""
    if law is csm_pin and shapes[0] > 2:
        return 1e-8 if shapes[0] >= 10 else 1e-6 if shapes[0] >= 5 else 1e-4
    # Next to a pole at 1, the doubles are too sparse for a quadrature to do better.
    pole = law is csm_cosine or (not law.periodic and shapes[0] == 2)
    return 1e-7 if pole else 1e-9


def pieces(law, shapes):
    """Edges between which the density is smooth, and has no narrow peak."""
    frozen = law(*shapes)
    edges = [
        *turn_or_support(law, shapes),
        *frozen.ppf([1e-15, *LEVELS]),
        frozen.isf(1e-15),
    ]
    if law in (csm_vm, csm_pin) and shapes[0] < 13:
        edges += [(k / shapes[0]) ** 2 for k in range(shapes[0], 0, -2)]
    edges = np.unique(edges)
    return edges[np.append(True, np.diff(edges) > 1e-13)]


def integrals(function, edges):
    found = integrate.tanhsinh(function, edges[:-1], edges[1:], atol=1e-13, maxlevel=6)
    return found.integral


@every_law
def test_density_integrates_to_the_cdf_and_to_one(law, shapes):
    frozen, edges = law(*shapes), pieces(law, shapes)
    cdf = np.cumsum(integrals(frozen.pdf, edges))
    assert_allclose(cdf, frozen.cdf(edges[1:]), rtol=0, atol=tolerance(law, shapes))
    assert abs(cdf[-1] - 1) < tolerance(law, shapes)


@every_law
def test_density_is_the_slope_of_the_cdf(law, shapes):
    frozen = law(*shapes)
    low, high = frozen.ppf(LEVELS[1:-1] + np.array([[-1e-6], [1e-6]]))
    slope = (frozen.cdf(high) - frozen.cdf(low)) / (high - low)
    rtol = max(1e-6, 10 * tolerance(law, shapes))
    assert_allclose(frozen.pdf((low + high) / 2), slope, rtol=rtol)


@every_law
def test_moments_and_entropy_are_integrals_of_the_density(law, shapes):
    frozen, edges = law(*shapes), pieces(law, shapes)
    mean, variance, skewness, kurtosis = frozen.stats("mvsk")
    atol = 100 * tolerance(law, shapes)
    for order, expected in enumerate([0, 1, skewness, kurtosis + 3], start=1):

        def integrand(x, order=order):
            return ((x - mean) / np.sqrt(variance)) ** order * frozen.pdf(x)

        assert_allclose(
            integrals(integrand, edges).sum(), expected, rtol=atol, atol=atol
        )
    entropy = integrals(lambda x: special.entr(frozen.pdf(x)), edges).sum()
    assert_allclose(frozen.entropy(), entropy, rtol=0, atol=atol)


@every_law
def test_summaries_agree_with_each_other(law, shapes):
    frozen, rtol = law(*shapes), tolerance(law, shapes)
    mean, std = frozen.mean(), frozen.std()
    assert_allclose(frozen.moment(2), mean**2 + std**2, rtol=1e-12)
    assert_allclose(frozen.expect(lambda x: 1), 1, rtol=rtol)
    assert_allclose(frozen.expect(), mean, rtol=rtol, atol=rtol * std)
    assert_allclose(frozen.expect(lambda x: x**6), frozen.moment(6), rtol=10 * rtol)
    assert_allclose(frozen.cdf(frozen.median()), 0.5, rtol=1e-9)
    low, high = frozen.interval(0.9)
    assert_allclose([frozen.cdf(low), frozen.sf(high)], 0.05, rtol=1e-9)
    assert_allclose(frozen.expect(lambda x: 1, lb=low, ub=high), 0.9, rtol=rtol)
    assert low < frozen.expect(lb=low, ub=high, conditional=True) < high


@every_law
def test_tails_and_logs_agree(law, shapes):
    frozen = law(*shapes)
    x = np.concatenate([frozen.ppf([1e-12, *LEVELS]), frozen.isf([1e-6])])
    assert_allclose(frozen.cdf(x) + frozen.sf(x), 1, rtol=1e-15)
    for name in "pdf", "cdf", "sf":
        logs = getattr(frozen, f"log{name}")(x)
        assert_allclose(np.exp(logs), getattr(frozen, name)(x), rtol=1e-13)
    assert_allclose(frozen.logsf(x[0]), np.log1p(-frozen.cdf(x[0])), rtol=1e-12)
    assert_allclose(frozen.logcdf(x[-1]), np.log1p(-frozen.sf(x[-1])), rtol=1e-12)


@every_law
def test_quantiles_invert_the_tails(law, shapes):
    frozen = law(*shapes)
    q = np.array([1e-300, 1e-100, 1e-30, 1e-12, *LEVELS, 1 - 1e-12])
    low, high = turn_or_support(law, shapes)
    for quantile, tail, sign in (
        (frozen.ppf, frozen.cdf, 1),
        (frozen.isf, frozen.sf, -1),
    ):
        x = quantile(q)
        step = 4 * sign * np.abs(np.spacing(x))
        assert np.all(tail(np.clip(x - step, low, high)) <= q * (1 + 1e-10))
        assert np.all(tail(np.clip(x + step, low, high)) >= q * (1 - 1e-10))


@every_law
def test_tails_are_monotone_and_the_density_positive(law, shapes):
    frozen = law(*shapes)
    across = np.linspace(*turn_or_support(law, shapes), 3001)[1:-1]
    x = np.union1d(across, frozen.ppf(np.linspace(1e-4, 1 - 1e-4, 1999)))
    x = x[np.append(True, np.diff(x) > 1e-13)]
    assert np.all(np.diff(frozen.logcdf(x)) >= 0)
    assert np.all(np.diff(frozen.logsf(x)) <= 0)
    assert np.all(np.isfinite([frozen.logcdf(x), frozen.logsf(x)]))
    assert np.all(frozen.logpdf(x) > -np.inf)


@every_law
def test_draws_follow_the_cdf(law, shapes):
    # About twenty tests, each with a false-alarm rate of 1e-4.
    draws = law.rvs(*shapes, size=20_000, random_state=np.random.default_rng(3))
    low, high = law.support(*shapes)
    assert np.all((low <= draws) & (draws <= high))
    assert stats.kstest(draws, law.cdf, shapes).pvalue > 1e-4


@every_law
def test_ends_of_the_support(law, shapes):
    frozen = law(*shapes)
    ends = turn_or_support(law, shapes)
    assert ends == ((-np.pi, np.pi) if law.periodic else (0, 1))
    for x in ends, (-np.inf, np.inf):
        assert_array_equal([frozen.cdf(x), frozen.sf(x)], [[0, 1], [1, 0]])
        assert_array_equal(frozen.logcdf(x), [-np.inf, 0])
        assert_array_equal(frozen.logsf(x), [0, -np.inf])
    assert_array_equal([frozen.ppf([0, 1]), frozen.isf([1, 0])], [ends, ends])
    assert frozen.interval(1) == ends
    assert np.isnan([frozen.ppf([-0.1, 1.1]), frozen.isf([-0.1, 1.1])]).all()
    assert not np.isnan(frozen.pdf(ends)).any()


@over(TYPICAL[2:])
def test_a_law_of_the_csm_has_no_mass_outside(law, shapes):
    x = [-np.inf, -0.5, 1.5, np.inf]
    assert_array_equal(law.pdf(x, *shapes), 0)
    assert_array_equal(law.logpdf(x, *shapes), -np.inf)
    assert_array_equal(law.cdf(x, *shapes), [0, 0, 1, 1])


@over(TYPICAL[2:])
def test_a_law_of_the_csm_shifts_and_scales(law, shapes):
    plain, moved = law(*shapes), law(*shapes, loc=2, scale=100)
    x = plain.ppf(LEVELS)
    assert moved.support() == (2, 102)
    assert_allclose(moved.ppf(LEVELS), 2 + 100 * x, rtol=1e-14)
    assert_allclose(moved.cdf(2 + 100 * x), LEVELS, rtol=1e-9)
    assert_allclose(moved.pdf(2 + 100 * x), plain.pdf(x) / 100, rtol=1e-9)
    assert_allclose(moved.stats(), [2 + 100 * plain.mean(), 1e4 * plain.var()])
    assert_allclose(moved.entropy(), plain.entropy() + np.log(100))
    assert_allclose(moved.expect(), moved.mean())
    assert_allclose(
        moved.rvs(5, random_state=0), 2 + 100 * plain.rvs(5, random_state=0)
    )


@each_family
@pytest.mark.parametrize("method", POINTWISE)
def test_nan_empty_and_scalar_arguments(law, shapes, method):
    function = getattr(law, method)
    value = function(0.5, *shapes)
    assert isinstance(value, np.float64)
    assert_allclose(function([np.nan, 0.5], *shapes), [np.nan, value], rtol=1e-14)
    assert np.isnan(function(np.nan, *shapes))
    assert function([], *shapes).shape == (0,)
    assert function(np.empty((0, 3)), *shapes).shape == (0, 3)
    assert function(0.5, *shapes[:-1], np.empty((2, 0))).shape == (2, 0)
    assert function(np.float32(0.5), *shapes) == value
    assert_array_equal(function([0, 1], *shapes), function([0.0, 1.0], *shapes))


@each_family
@pytest.mark.parametrize("method", POINTWISE)
def test_arguments_are_left_as_they_were(law, shapes, method):
    x = np.linspace(0, 1, 6000)[::-2]
    x.flags.writeable = False
    function = getattr(law, method)
    assert_array_equal(function(x, *shapes), function(x.copy(), *shapes))


@over(
    [
        *[(pin, (gamma,)) for gamma in (-1, np.nan, np.inf)],
        *[(law, s) for law in (csm_vm, csm_pin) for s in [(1, 1), (2.5, 1), (5, -1)]],
        *[(law, s) for law in (csm_vm, csm_pin) for s in [(np.inf, 1), (5, np.nan)]],
        (csm_cosine, (np.nan,)),
        (pin, (1, 0, -1)),
        (pin_centered, (-1,)),
        (csm_vm, (5, 1, 0, -1)),
    ]
)
def test_invalid_parameters_give_nan(law, shapes):
    values = [getattr(law, method)(0.5, *shapes) for method in POINTWISE]
    values += [getattr(law, method)(*shapes) for method in SUMMARIES]
    values += [
        *law.support(*shapes),
        *law.interval(0.5, *shapes),
        law.moment(2, *shapes),
    ]
    assert np.isnan(values).all()
    with pytest.raises(ValueError, match=r"`(gamma|n|kappa|lam|scale)` must"):
        law.rvs(*shapes)


@pytest.mark.parametrize(
    ("law", "shapes", "name"),
    [
        (csm_vm, (1e12, 1), "n"),
        (csm_pin, (1e12, 1), "n"),
        (csm_vm, (5, 1e300), "kappa"),
    ],
)
def test_parameters_past_the_limits_are_refused(law, shapes, name):
    with pytest.raises(ValueError, match=f"`{name}` must be at most"):
        law.cdf(0.5, *shapes)


def one_by_one(function, *arguments):
    cases = np.broadcast(*arguments)
    return np.reshape([function(*case) for case in cases], cases.shape)


@each_family
def test_every_argument_broadcasts(law, shapes):
    x = np.reshape([0.3, 0.6], (2, 1, 1, 1))
    counts = [np.reshape([12, 1, 7], (3, 1, 1))] * (len(shapes) - 1)
    params = [*counts, [[shapes[-1]], [np.nan], [0]], [0, 0.1], [1, 2]]
    for method in POINTWISE:
        function = getattr(law, method)
        expected = one_by_one(function, x, *params)
        assert_allclose(function(x, *params), expected, rtol=1e-12, strict=True)
    for method in SUMMARIES:
        function = getattr(law, method)
        expected = one_by_one(function, *params)
        assert_allclose(function(*params), expected, rtol=1e-12, strict=True)
    expected = one_by_one(law.moment, 3, *params)
    assert_allclose(law.moment(3, *params), expected, rtol=1e-12, strict=True)


@each_family
def test_draws_broadcast(law, shapes):
    params = [*([n, 300] for n in shapes[:-1]), [[shapes[-1]], [0]]]
    shape = np.broadcast(*params).shape
    assert law.rvs(*params, random_state=0).shape == shape
    assert law.rvs(*shapes, size=0, random_state=0).shape == (0,)
    assert isinstance(law.rvs(*shapes, random_state=0), float)
    # At most four tests per distribution, each with a false-alarm rate of 1e-4.
    draws = law.rvs(*params, size=(3000, *shape), random_state=5)
    assert stats.kstest(law.cdf(draws, *params), "uniform").pvalue.min() > 1e-4


@each_family
@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_draws_follow_their_seed(law, shapes, make):
    first, again, other = (
        law.rvs(*shapes, size=9, random_state=make(seed)) for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert np.all(first != other)


@each_family
def test_freezing_and_keywords(law, shapes):
    assert isinstance(law, stats.rv_continuous)
    named = dict(zip(law.shapes.split(", "), shapes, strict=True))
    for frozen in law(*shapes), law(**named):
        for method in POINTWISE:
            assert getattr(frozen, method)(0.4) == getattr(law, method)(0.4, **named)
        for method in SUMMARIES:
            assert getattr(frozen, method)() == getattr(law, method)(*shapes)


@each_family
@pytest.mark.parametrize(
    "clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_pickling(law, shapes, clone):
    frozen = law(*shapes, loc=0.1)
    frozen.random_state = 7
    twin = clone(frozen)
    assert_array_equal(twin.rvs(4), frozen.rvs(4))
    assert twin.sf(0.6) == frozen.sf(0.6) == clone(law).sf(0.6, *shapes, loc=0.1)
    assert clone(frozen.ppf)(0.2) == frozen.ppf(0.2)


def test_limits_of_concentration():
    x = np.linspace(-3, 3, 7)
    assert_allclose(pin.cdf(x, 0), stats.uniform(-np.pi, 2 * np.pi).cdf(x), rtol=1e-14)
    assert_allclose(pin.cdf(x / 2e6, 1e12), stats.norm.cdf(x), rtol=1e-10)
    assert_allclose(csm_vm.sf(np.abs(x) / 1e6, 10**6, 0), np.exp(-np.abs(x)), rtol=1e-5)
    # 2 n kappa (1 - sqrt(CSM)) tends to chi-square, and kappa to 4 gamma.
    for law, shapes, n in (csm_vm, (12, 4e6), 12), (csm_pin, (12, 1e6), 12):
        csm = (1 - stats.chi2.ppf(LEVELS, n - 1) / (8e6 * n)) ** 2
        assert_allclose(law.sf(csm, *shapes), LEVELS, rtol=1e-5)
