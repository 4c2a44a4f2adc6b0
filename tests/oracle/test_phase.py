"""The PIN oracle against second routes, and the formulas that the paper misprints."""

import math

import pytest
from mpmath import mp

from tests.oracle import conversions, generate, phase, stored


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(phase.DIGITS):
        yield


def agree(a, b, digits=18):
    return abs(a - b) <= abs(b) * mp.mpf(10) ** -digits


@pytest.mark.parametrize("gamma", [0, 1e-6, 1, 41.24, 1e12])
def test_density_has_mass_one(gamma):
    assert agree(phase.expect(lambda theta: 1, gamma), 1, 22)


@pytest.mark.parametrize(("theta", "gamma"), [(0.4, 0.3), (2.5, 2)])
def test_density_is_the_margin_of_a_normal_pair(theta, gamma):
    def joint(r):
        return (
            r
            * mp.npdf(r * mp.cos(theta), 2 * mp.sqrt(gamma))
            * mp.npdf(r * mp.sin(theta))
        )

    with mp.workdps(25):
        assert agree(mp.quad(joint, [0, 2, 5, 10, 25]), phase.density(theta, gamma))


@pytest.mark.parametrize(
    ("theta", "gamma"),
    [(0.3, 1), (2, 41.24), (3.14159, 400), (1e-5, 1e12), (1.570795, 1e12), (2.5, 1e12)],
)
def test_integrated_tail_is_craigs_integral(theta, gamma):
    tail = mp.exp(phase.logcdf_logsf(theta, gamma)[1])
    assert agree(tail, phase.craig_sf(theta, gamma))


def test_tail_across_the_cut_is_a_difference_of_craigs_integrals():
    expected = phase.craig_sf(2 * mp.pi - 3 - 2.5, 6) - phase.craig_sf(mp.pi - 3, 6)
    assert agree(mp.exp(phase.logcdf_logsf(-2.5, 6, loc=3)[0]), -expected)


@pytest.mark.parametrize("gamma", [0.01, 1, 41.24, 1e6])
@pytest.mark.parametrize("p", [1, 2, 3, 8])
def test_bessel_moments_are_integrals_of_the_density(p, gamma):
    integral = phase.expect(lambda theta: mp.cos(p * theta), gamma)
    assert agree(phase.trig_moment(p, gamma), integral)


@pytest.mark.parametrize("gamma", [0.3, 6])
def test_variance_is_a_series_of_bessel_moments(gamma):
    terms = ((-1) ** p * phase.trig_moment(p, gamma) / p**2 for p in range(1, 90))
    assert agree(phase.linear_moment(2, gamma), mp.pi**2 / 3 + 4 * mp.fsum(terms))


def test_entropy_at_both_ends():
    assert agree(phase.entropy(0), mp.log(2 * mp.pi), 45)
    assert agree(phase.entropy(1e12), mp.log(2 * mp.pi * mp.e / 4e12) / 2, 12)


def test_divergence_is_the_mean_log_ratio():
    def log_ratio(theta):
        vonmises = mp.exp(3.5 * mp.cos(theta)) / (2 * mp.pi * mp.besseli(0, 3.5))
        return mp.log(phase.density(theta, 1) / vonmises)

    assert agree(conversions.kl_to_vonmises(1, 3.5), phase.expect(log_ratio, 1))


@pytest.mark.parametrize("method", ["moment", "score"])
@pytest.mark.parametrize("gamma", [1e-20, 0.7, 1e12])
def test_conversions_invert_each_other(gamma, method):
    kappa = conversions.gamma_to_kappa(gamma, method)
    assert agree(conversions.kappa_to_gamma(kappa, method), gamma)


def test_second_moment_has_the_papers_closed_form():
    assert agree(phase.trig_moment(2, 1.5), 1 - mp.exp(-1.5) * mp.sinh(1.5) / 1.5)


def test_stored_values_are_reproduced():
    for row in stored.rows("pin")[::29]:
        fresh = generate.pin_row(row["gamma"], row["loc"], row["x"])
        assert fresh == pytest.approx(row, rel=1e-15, abs=0)


def test_only_the_ends_of_the_support_are_rounded_to_pi():
    assert phase.logcdf_logsf(math.pi, 1) == (0, -mp.inf)
    last = math.nextafter(math.pi, 0)
    assert agree(mp.exp(phase.logcdf_logsf(last, 0)[1]), (mp.pi - last) / (2 * mp.pi))
