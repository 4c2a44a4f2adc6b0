"""The Bayes factor and the credible intervals."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from pin_dist import datasets, gamma_to_rho, posterior
from pin_dist._inference.models import evidence
from tests.inference import textbook
from tests.inference.textbook import assert_rate, draw
from tests.oracle import posterior as oracle
from tests.oracle import stored

O1, P3 = datasets.photic_phases().values()


def summary(result):
    return [result.log_bayes_factor, result.median(), *result.credible_interval()]


@pytest.mark.parametrize("case", range(len(oracle.CASES)))
def test_against_mpmath(case):
    angles, counts, (dist, *shapes) = oracle.CASES[case]
    result = posterior(angles, counts=counts, prior=getattr(stats, dist)(*shapes))
    rows = [row for row in stored.rows("posterior") if row["case"] == case]
    assert result.log_bayes_factor == pytest.approx(
        rows[0]["log_bayes_factor"], abs=1e-7, rel=0
    )
    for of_mu, parameter in enumerate(("snr", "mu")):
        points = [row for row in rows if row["of_mu"] == of_mu]
        for row in points[0], points[len(points) // 2], points[-1]:
            p = row["cdf"]
            if abs(p - 0.5) < 1e-9:
                found = result.median(parameter)
            else:
                ends = result.credible_interval(abs(2 * p - 1), parameter=parameter)
                found = ends[p > 0.5]
            scale = points[-1]["value"] - points[0]["value"] if of_mu else row["value"]
            assert abs(found - row["value"]) < 3e-7 * scale


@pytest.mark.parametrize("mean", [1e-3, 1, 1e6])
@pytest.mark.parametrize("difference", [0, 1e-3, 1, np.pi])
def test_two_angles_against_a_closed_form(difference, mean):
    result = posterior([0, difference], prior=stats.expon(scale=mean))
    expected = oracle.pair_bayes_factor(difference, mean)
    assert result.bayes_factor == pytest.approx(float(expected), rel=1e-7)


def test_intervals_cover_draws_from_the_prior():
    rng = np.random.default_rng(0)
    snr, mu = (
        stats.lomax.rvs(1, size=150, random_state=rng),
        rng.uniform(-np.pi, np.pi, 150),
    )
    result = posterior(draw(1, snr / 2, (3, 150), mu))
    for level in 0.5, 0.9:
        low, high = result.credible_interval(level)
        assert_rate((low < snr) & (snr < high), level)
    low, high = result.credible_interval(0.5, parameter="mu")
    assert_rate((mu - low) % (2 * np.pi) < high - low, 0.5)


def test_the_bayes_factor_of_noise_has_a_mean_of_one():
    """Over an even grid of the difference between two uniform angles."""
    angles = np.outer([0, 1], np.arange(24))
    factors = posterior(angles, period=24, prior=stats.uniform(0, 2)).bayes_factor
    assert factors.mean() == pytest.approx(1, rel=1e-8)
    assert factors[12] < 1 < factors[0]


@pytest.mark.parametrize("gamma", [0.5, 1e6])
def test_a_long_sample_loses_nothing_to_its_nodes(gamma, monkeypatch):
    angles = draw(2, gamma, 800)
    angles[0] = 1.5
    found = summary(posterior(angles))
    monkeypatch.setattr(evidence, "_BINS", angles.size)
    assert_allclose(found, summary(posterior(angles)), rtol=1e-8)


def test_a_hundred_thousand_angles_equal_their_counts():
    angles, counts, _ = oracle.CASES[14]
    expected = summary(posterior(angles, counts=counts))
    assert_allclose(summary(posterior(np.repeat(angles, counts))), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "prior",
    [
        stats.gamma(0.001, scale=1000),  # half of it lies below 1e-298
        stats.beta(1, 0.1),  # infinite at its upper end
        stats.triang(0.3, 0, 4),
        stats.lognorm(1e-4),
        stats.rv_histogram(([1, 0, 3], [0, 0.3, 0.6, 1]), density=False),
    ],
    ids=["vague", "singular", "kinked", "narrow", "with a gap"],
)
def test_awkward_priors(prior):
    """Against a quadrature over the prior's own probability, which needs no density."""
    mu = np.linspace(-np.pi, np.pi, 64, endpoint=False)

    def ratio(p):
        gamma = min(prior.ppf(p) / 2, 50)
        return (
            np.exp(textbook.loglik(P3[:, None], gamma, mu)).mean() * (2 * np.pi) ** 12
        )

    def mass(end):
        points = [p for p in (0.25, 0.3, 0.9, 0.98, 0.99, 0.995) if p < end]
        return integrate.quad(ratio, 0, end, points=points, epsabs=0, epsrel=1e-7)[0]

    result = posterior(P3, prior=prior)
    assert result.bayes_factor == pytest.approx(mass(1), rel=1e-6)
    assert mass(prior.cdf(result.median())) == pytest.approx(mass(1) / 2, rel=1e-6)


def test_scipys_newer_laws_serve_as_priors():
    new, old = stats.Uniform(a=1, b=3), stats.uniform(1, 2)
    assert_allclose(*(summary(posterior(P3, prior=dist)) for dist in (new, old)))


def test_a_narrow_part_of_a_mixed_prior_is_not_missed():
    parts = [stats.Uniform(a=0, b=1), stats.Normal(mu=2, sigma=1e-4)]
    factors = [posterior(P3, prior=part).bayes_factor for part in parts]
    mixed = posterior(P3, prior=stats.Mixture(parts, weights=[0.1, 0.9]))
    assert mixed.bayes_factor == pytest.approx(np.dot(factors, [0.1, 0.9]), rel=1e-7)


class Flat(stats.rv_continuous):
    def _pdf(self, x):
        return np.ones_like(x)

    def _cdf(self, x):
        return x


@pytest.mark.parametrize(
    ("prior", "error", "message"),
    [
        (1.0, TypeError, "frozen, continuous.*1.0"),
        (stats.lomax, TypeError, "frozen, continuous.*lomax"),
        (stats.poisson(2), TypeError, "frozen, continuous.*poisson"),
        (stats.lomax(-1), ValueError, "valid parameters.*lomax"),
        (stats.uniform(0, np.inf), ValueError, "be proper"),
        (Flat(a=0, name="flat")(), ValueError, "be proper.*flat"),
        (stats.norm(1), ValueError, "no mass at or below an SNR of 0.*norm"),
        (stats.expon(scale=[1, 2]), ValueError, "scalar parameters"),
        (stats.uniform(1, 1e-14), ValueError, "over a range of values"),
    ],
)
def test_priors_that_are_refused(prior, error, message):
    with pytest.raises(error, match=f"`prior`.*{message}"):
        posterior(P3, prior=prior)


def test_a_prior_that_rules_the_angles_out_is_refused():
    with pytest.raises(ValueError, match=r"`prior` must allow an SNR.*1.5e\+12"):
        posterior(np.arange(12), period=12, prior=stats.uniform(1e12, 1e12))


class Holed(type(stats.expon)):
    def _logpdf(self, x):
        return np.where(x > 10, np.nan, -x)


def test_a_prior_whose_density_fails_in_its_tail_is_refused():
    with pytest.raises(ValueError, match=r"`prior`.*cannot be integrated"):
        posterior(P3, prior=Holed(a=0)())


def test_equal_angles():
    """Their likelihood grows as SNR**((n - 1) / 2), which a prior may hold down."""
    result = posterior([0.3] * 3)
    assert summary(result) == [np.inf] * 4
    assert result.credible_interval(parameter="mu") == (0.3, 0.3)
    assert result.median("csm") == 1
    for n, prior in (2, None), (12, stats.expon()), (12, stats.uniform(0, 5)):
        nearly = posterior(1e-11 * np.arange(n), prior=prior)
        assert_allclose(summary(posterior([0.3] * n, prior=prior)), summary(nearly))


def test_evidence_for_absence_grows_with_the_sample():
    factors = posterior([0, np.pi], counts=[[1, 10, 1000]] * 2).bayes_factor
    assert 1 > factors[0] > 4 * factors[1] > 100 * factors[2] > 0
    # For a small SNR, the log ratio is -n snr (sin**2 + (pi / 2 - 1) cos**2) in mu.
    assert factors[2] == pytest.approx(1 / (2000 * np.sqrt(np.pi / 2 - 1)), rel=2e-3)


def test_every_parameter_in_the_callers_unit():
    radians, hours = posterior(P3), posterior(P3 * 12 / np.pi + 24, period=24)
    snr = np.array(radians.credible_interval(0.8))
    rho = gamma_to_rho(snr / 2)
    arc = np.array(radians.credible_interval(0.8, parameter="mu")) * 12 / np.pi
    for name, ends in {"gamma": snr / 2, "rho": rho, "csm": rho**2, "mu": arc}.items():
        assert_allclose(hours.credible_interval(0.8, parameter=name), ends)
    assert -12 < arc[0] < hours.median("mu") < arc[1]
    assert hours.credible_interval(parameter="mu").low < -12  # an arc stays whole
    with pytest.raises(ValueError, match=r"`level`.*95"):
        radians.credible_interval(95)
    with pytest.raises(ValueError, match=r"`parameter`.*'kappa'"):
        radians.median("kappa")


def test_a_table_with_missing_angles_survives_pickling():
    table = np.array([O1, P3, np.where(P3 > 3, np.nan, P3)])
    found = np.array(summary(pickle.loads(pickle.dumps(posterior(table, axis=1)))))
    assert_allclose(found.T[:2], [summary(posterior(O1)), summary(posterior(P3))])
    assert np.isnan(found[:, 2]).all()
    omitted = posterior(table, axis=1, nan_policy="omit")
    assert omitted.median()[2] == pytest.approx(posterior(P3[P3 < 3]).median())
    assert omitted.n.tolist() == [12, 12, 11]


@settings(max_examples=15)
@given(st.integers(2, 30), st.floats(-3, 6), st.floats(-7, 7))
def test_turns_and_reflections_do_not_matter(n, exponent, turn):
    angles = draw(n, 10**exponent, n)
    expected = summary(posterior(angles))
    assert_allclose(summary(posterior(turn - angles)), expected, rtol=1e-7)
    assert 0 < expected[2] < expected[1] < expected[3]
