"""The paper's stand-ins for the distribution of the CSM."""

import pickle

import numpy as np
import pytest
from scipy import stats

from pin_dist import approximate_csm, csm_pin, csm_vm
from tests.closeness import assert_allclose
from tests.oracle import conversions, phase

LEVELS = np.array([1e-3, 0.025, 0.3, 0.5, 0.8, 0.975, 0.999])
CASES = [("moment", 1), ("score", 1), ("stephens", 5), ("normal", 1), ("chi2", 0)]


def distance(n, gamma, method):
    """The largest error of the stand-in's cdf."""
    x = csm_pin.ppf(LEVELS, n, gamma)
    return np.abs(approximate_csm(n, gamma, method=method).cdf(x) - LEVELS).max()


@pytest.mark.parametrize("method", ["moment", "score"])
def test_von_mises_stand_ins(method):
    law = csm_vm(12, float(conversions.gamma_to_kappa(1, method)))
    assert_allclose(approximate_csm(12, 1, method=method).cdf(law.ppf(LEVELS)), LEVELS)


def test_the_stand_ins_central_range_holds_only_91_percent():
    ends = approximate_csm(12, 1, method="moment").interval(0.95)
    assert round(np.diff(csm_pin.cdf(ends, 12, 1)).item(), 2) == 0.91


def test_stephens_law():
    kappa = float(conversions.gamma_to_kappa(5, "moment"))
    starred = 1 / (1 / kappa + 3 / (8 * kappa**2))
    x = (1 - stats.chi2.ppf(LEVELS, 11) / (24 * starred)) ** 2
    assert_allclose(approximate_csm(12, 5, method="stephens").sf(x), LEVELS, rtol=1e-10)


def test_stephens_law_stays_a_law_of_the_csm_at_low_concentration():
    law = approximate_csm(3, 0.05, method="stephens")
    assert law.support() == (0, 1)
    assert_allclose(law.expect(lambda x: 1), 1)
    assert_allclose(law.cdf(law.ppf(LEVELS)), LEVELS)


def test_normal_law_has_the_corrected_variance():
    rho, alpha2 = (float(phase.trig_moment(p, 1)) for p in (1, 2))
    variance = 4 * rho**2 * (1 + alpha2 - 2 * rho**2) / (2 * 500)
    law = approximate_csm(500, 1, method="normal")
    assert_allclose(law.stats("mvsk"), [rho**2, variance, 0, 0], rtol=1e-12)


def test_laws_under_uniformity():
    x = np.array([0.01, 0.25, 0.6])
    assert_allclose(approximate_csm(12, 0, method="chi2").sf(x), np.exp(-12 * x))
    assert_allclose(
        approximate_csm(12, 0, method="normal").sf(x), stats.norm.sf(12 * x - 1)
    )


@pytest.mark.parametrize(
    ("method", "rough", "close"),
    [
        ("moment", (12, 1), (12, 1e4)),
        ("score", (12, 1), (12, 1e-5)),
        ("stephens", (12, 1), (12, 1e4)),
        ("normal", (12, 1), (10**5, 1)),
        ("chi2", (4, 0), (1000, 0)),
    ],
)
def test_each_approaches_the_exact_law_in_its_own_limit(method, rough, close):
    assert distance(*close, method) < 0.003 < 0.01 < distance(*rough, method)


@pytest.mark.parametrize(("method", "gamma"), CASES)
def test_each_is_a_frozen_law(method, gamma):
    law = pickle.loads(pickle.dumps(approximate_csm(12, gamma, method=method)))
    assert isinstance(law.dist, stats.rv_continuous)
    assert_allclose([law.cdf(law.ppf(LEVELS)), law.sf(law.isf(LEVELS))], [LEVELS] * 2)
    assert_allclose(law.expect(), law.mean())
    low, high = law.interval(0.5)
    assert_allclose(law.expect(lambda x: 1, lb=low, ub=high), 0.5)
    # Five tests, each with a false-alarm rate of 1e-4.
    assert stats.kstest(law.rvs(5000, random_state=1), law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(("method", "gamma"), CASES)
def test_arguments_broadcast(method, gamma):
    def cdf(n, gamma):
        return approximate_csm(n, gamma, method=method).cdf(0.7)

    arguments = [[5], [12]], [gamma, 2 * gamma, 3 * gamma]
    assert_allclose(cdf(*arguments), np.vectorize(cdf)(*arguments), strict=True)


@pytest.mark.parametrize(
    ("n", "gamma", "method", "message"),
    [
        (12, 0.5, "chi2", r"`gamma`.*0\.5"),
        (12, 0, "stephens", "`gamma`.*0"),
        (12, -1, "normal", "`gamma`.*-1"),
        (1, 1, "moment", "`n`.*1"),
        (2.5, 1, "normal", r"`n`.*2\.5"),
        (12, 1, "best", "`method`.*best"),
    ],
)
def test_refusals_say_why(n, gamma, method, message):
    with pytest.raises(ValueError, match=message):
        approximate_csm(n, gamma, method=method)
