"""`fit` of the three distributions of the CSM."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pin_dist import csm_cosine, csm_pin, csm_vm
from tests.distributions.laws import TYPICAL, over

each_family = over(TYPICAL[2:])
with_a_count = over(TYPICAL[2:4])


def draw(law, shapes, size=500):
    return law.rvs(*shapes, size=size, random_state=np.random.default_rng(12))


def known_count(shapes):
    return {"fn": shapes[0]} if len(shapes) == 2 else {}


def assert_peak(height, concentration):
    """The vertex of the parabola through three heights is the given point."""
    low, middle, high = (height(concentration * (1 + s)) for s in (-1e-3, 0, 1e-3))
    assert middle > max(low, high)
    assert abs(high - low) < 0.02 * (2 * middle - low - high)


@over([*TYPICAL[2:], (csm_vm, (3, 1e6)), (csm_pin, (2, 40.0)), (csm_cosine, (-30.0,))])
def test_concentration_maximises_the_likelihood(law, shapes):
    data = draw(law, shapes)
    *count, concentration, loc, scale = law.fit(data, **known_count(shapes))
    assert (*count, loc, scale) == (*shapes[:-1], 0, 1)
    assert_peak(lambda c: law.logpdf(data, *count, c).sum(), concentration)
    assert_allclose(concentration, shapes[-1], rtol=0.25)


@over([(csm_vm, (7, 2.0)), (csm_vm, (2, 1.0)), (csm_pin, (12, 1.0))])
def test_the_count_is_found_too(law, shapes):
    data = draw(law, shapes, 5000)
    n, concentration, _, _ = found = law.fit(data)
    assert isinstance(n, int)
    assert n == shapes[0]
    assert_allclose(concentration, law.fit(data, fn=n)[1], rtol=1e-6)
    assert law.nnlf(found, data) < law.nnlf(law.fit(data, fn=n + 1), data)


@pytest.mark.parametrize("name", ["f1", "fkappa", "fix_kappa"])
def test_the_count_alone(name):
    data = draw(csm_vm, (7, 0), 3000)
    assert csm_vm.fit(data, **{name: 0}) == (7, 0, 0, 1)


def test_names_of_a_fixed_count():
    data = draw(csm_vm, (12, 2.0))
    assert (
        csm_vm.fit(data, f0=12)
        == csm_vm.fit(data, fix_n=12.0)
        == csm_vm.fit(data, fn=12)
    )


@with_a_count
@pytest.mark.parametrize("method", ["MLE", "MM"])
def test_values_below_chance_give_zero(law, shapes, method):
    assert law.fit([0.01, 0.05, 0.03], fn=12, method=method) == (12, 0, 0, 1)


@with_a_count
def test_one_value_is_enough_when_the_count_is_known(law, shapes):
    assert_peak(lambda c: law.logpdf(0.6, 12, c), law.fit([0.6], fn=12)[1])


@each_family
def test_method_of_moments(law, shapes):
    data = draw(law, shapes)
    found = law.fit(data, method="MM", **known_count(shapes))
    assert_allclose(law.mean(*found), data.mean(), rtol=1e-12)


@with_a_count
def test_method_of_moments_finds_the_count(law, shapes):
    assert law.fit(draw(law, shapes, 20_000), method="MM")[0] == shapes[0]


@each_family
def test_layout_and_units(law, shapes):
    data, options = draw(law, shapes, 60), known_count(shapes) | {"method": "MM"}
    *expected, _, _ = law.fit(data, **options)
    found = law.fit(2 + 100 * data.reshape(6, 10), floc=2, fscale=100, **options)
    assert_allclose(found, (*expected, 2, 100), rtol=1e-12)


@each_family
def test_censored_data(law, shapes):
    exact, left, right, ranges = draw(law, shapes, 20), [0.5] * 4, [0.8], [[0.6, 0.7]]
    data = stats.CensoredData(exact, left=left, right=right, interval=ranges)

    def height(concentration):
        frozen = law(*shapes[:-1], concentration)
        masses = [*frozen.cdf(left), *frozen.sf(right), *np.diff(frozen.cdf(ranges[0]))]
        return frozen.logpdf(exact).sum() + np.log(masses).sum()

    assert_peak(height, law.fit(data, **known_count(shapes))[-3])


@over([(csm_vm, (12, 160.0)), (csm_pin, (12, 40.0))])
def test_an_outlier_pulls_the_estimate_without_breaking_it(law, shapes):
    data = np.append(draw(law, shapes, 200), 0.3)
    _, concentration, _, _ = law.fit(data, fn=12)
    assert shapes[1] / 4 < concentration < shapes[1]
    nearby = concentration * np.array([[0.9], [0.99], [1], [1.01], [1.1]])
    heights = law.logpdf(data, 12, nearby).sum(axis=1)
    assert list(np.sign(np.diff(heights))) == [1, 1, -1, -1]


@each_family
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "`data`.*empty"),
        ([0.5, np.nan], "`data`.*finite"),
        ([0.5, 1.2], r"`data`.*\[0, 1\].*1\.2"),
        ([-0.1, 0.5], r"`data`.*\[0, 1\].*-0\.1"),
        ([1, 1], "`data`.*infinite"),
    ],
)
def test_refusals_of_data_say_why(law, shapes, data, message):
    with pytest.raises(ValueError, match=message):
        law.fit(data, **known_count(shapes))


@with_a_count
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "`data`.*two different"),
        ({"fn": 2.5}, r"`fn`.*integer.*2\.5"),
        ({"fn": 12, "f1": 1}, "free parameter"),
    ],
)
def test_refusals_of_options_say_why(law, shapes, options, message):
    with pytest.raises(ValueError, match=message):
        law.fit([0.4, 0.4], **options)


def test_pairs_that_all_cancel_are_refused():
    with pytest.raises(ValueError, match=r"`data`.*infinite"):
        csm_cosine.fit([0, 0])
