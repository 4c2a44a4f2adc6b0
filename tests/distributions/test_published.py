"""Printed figures, and the right form of each formula that the paper misprints."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from pin_dist import (
    csm_cosine,
    csm_vm,
    datasets,
    gamma_to_kappa,
    gamma_to_rho,
    kl_to_vonmises,
    kluyver_pdf,
    pin,
    rho_to_gamma,
)

# gamma, then kappa by Approx 1 and Approx 2.
PAPERS_CONVERSIONS = [
    (0.05, 0.5686, 0.5746),
    (0.25, 1.3513, 1.4161),
    (0.50, 2.0786, 2.2473),
    (0.75, 2.7936, 3.0642),
    (1.00, 3.5628, 3.9059),
    (2.00, 7.2644, 7.5655),
    (2.50, 9.2872, 9.5093),
    (3.75, 14.3748, 14.4765),
    (5.00, 19.4204, 19.4790),
]


def slope(function, x, step=1e-5):
    return (function(x + step) - function(x - step)) / (2 * step)


def test_the_papers_table_of_conversions():
    gamma, first, second = np.transpose(PAPERS_CONVERSIONS)
    assert_allclose(gamma_to_kappa(gamma), first, rtol=0, atol=5e-5)
    assert_allclose(gamma_to_kappa(gamma, method="score"), second, rtol=0, atol=5e-5)


def test_the_two_conversions_differ_most_at_gamma_1_33():
    found = optimize.minimize_scalar(
        lambda gamma: gamma_to_kappa(gamma) - gamma_to_kappa(gamma, method="score"),
        bounds=(0.1, 5),
    )
    assert (round(found.x, 2), round(-found.fun, 4)) == (1.33, 0.3755)


def test_the_two_divergences_differ_by_0_003_at_gamma_0_75():
    first, second = (gamma_to_kappa(0.75, method=m) for m in ("moment", "score"))
    assert round(kl_to_vonmises(0.75, second) - kl_to_vonmises(0.75, first), 3) == 0.003


def test_gamma_where_watson_found_the_laws_to_differ_most():
    assert round(rho_to_gamma(0.785), 3) == 0.718


@pytest.mark.parametrize(
    ("channel", "csm", "pvalue", "mle", "by_moments", "hybrid"),
    [
        ("O1", 0.9939, "6.1206e-15", (41.244666, -2.148790), 41.27298, 41.24),
        ("P3", 0.3667, "9.3573e-03", (0.289151, -2.699760), 0.311470, 0.29),
    ],
)
def test_the_papers_channels(channel, csm, pvalue, mle, by_moments, hybrid):
    angles = datasets.photic_phases()[channel]
    mean = np.exp(1j * angles).mean()
    assert round(abs(mean) ** 2, 4) == csm
    assert f"{csm_vm.sf(abs(mean) ** 2, 12, 0):.4e}" == pvalue
    assert_allclose(pin.fit(angles), (*mle, 1), rtol=0, atol=5e-7)
    assert_allclose(pin.fit(angles, method="MM")[0], by_moments, rtol=2e-6)
    assert round(pin.fit(angles, floc=np.angle(mean))[0], 2) == hybrid


def test_stephens_critical_value():
    assert round(np.sqrt(csm_vm.isf(0.05, 12, 0)), 3) == 0.494


def test_batschelets_rayleigh_table(data_dir):
    n, rbar, p = np.loadtxt(
        data_dir / "rayleigh_table.csv", delimiter=",", skiprows=1
    ).T
    assert n.size == 288
    assert_allclose(csm_vm.sf(rbar**2, n, 0), p, rtol=0, atol=0.001)


def test_far_values_of_pin():
    assert f"{pin.logpdf(np.pi, 400):.11f}" == "-809.21750688982"
    assert f"{pin.sf(2, 41.24):.8e}" == "3.04940085e-39"


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 12, 100, 10**6])
def test_kluyvers_chance_of_ending_within_one_step(n):
    assert_allclose(csm_vm.cdf(1 / n**2, n, 0), 1 / (n + 1), rtol=1e-10)


def test_short_walks_of_borwein_straub_wan_and_zudilin():
    assert_allclose(kluyver_pdf(1, 4), 0.3299338011, rtol=0, atol=5e-11)
    assert_allclose(kluyver_pdf(2, 4), 0.49423370988733, rtol=1e-10)
    assert_allclose(3 * csm_vm(3, 0).expect(np.sqrt), 1.57459723755189, rtol=1e-10)
    r = np.array([0.1, 0.6, 0.99, 1.02, 2, 2.999])
    z = r**2 * (9 - r**2) ** 2 / (3 + r**2) ** 3
    three = np.sqrt(12) * r / (np.pi * (3 + r**2)) * special.hyp2f1(1 / 3, 2 / 3, 1, z)
    assert_allclose(kluyver_pdf(r, 3), three, rtol=1e-10)


def test_mode_and_antimode():
    mode, antimode = (
        np.exp(-2) / (2 * np.pi) + side * np.sqrt(2 / np.pi) * stats.norm.cdf(2 * side)
        for side in (1, -1)
    )
    assert_allclose(pin.pdf([0, np.pi], 1), [mode, antimode], rtol=1e-13)
    assert round(pin.pdf(np.pi, 1), 7) == 0.0033873


def test_derivative_of_the_density():
    theta = np.linspace(0.2, 3, 8)
    t, h = 2 * np.cos(theta), 2 * np.sin(theta)
    normal = stats.norm()
    expected = -h * normal.pdf(h) * ((1 + t**2) * normal.cdf(t) + t * normal.pdf(t))
    assert_allclose(slope(pin(1).pdf, theta), expected, rtol=1e-8)


def test_second_moment_from_spherical_bessel_functions():
    gamma = np.array([0.1, 1, 7])
    halves = np.sqrt(np.pi / (2 * gamma)) * special.iv([[0.5], [1.5]], gamma)
    assert_allclose(halves[0], np.sinh(gamma) / gamma, rtol=1e-14)
    expected = gamma * np.exp(-gamma) * halves.sum(axis=0)
    assert_allclose(pin.trig_moment(2, gamma), expected, rtol=1e-13)
    assert_allclose(expected, 1 - np.exp(-gamma) * np.sinh(gamma) / gamma, rtol=1e-13)


def test_the_matching_von_mises_law_has_variance_one_over_kappa():
    assert_allclose(pin.var(1e6) * gamma_to_kappa(1e6), 1, rtol=1e-6)
    assert_allclose(gamma_to_rho(1e-12), gamma_to_kappa(1e-12) / 2, rtol=1e-11)


def test_variance_of_a_cosine():
    rho, alpha2 = pin.trig_moment([1, 2], 0.7)
    variance = pin(0.7).expect(lambda theta: (np.cos(theta) - rho) ** 2)
    assert_allclose(variance, (1 + alpha2 - 2 * rho**2) / 2, rtol=1e-10)


def test_derivative_of_rho():
    gamma = np.array([0.3, 1, 4])
    expected = np.sqrt(np.pi / (8 * gamma)) * (special.i0e(gamma) - special.i1e(gamma))
    assert_allclose(slope(gamma_to_rho, gamma), expected, rtol=1e-8)


def test_uniform_density_of_the_csm_is_the_j0_integral():
    n, v = 30, 0.1
    integral, _ = integrate.quad(
        lambda u: u * special.j0(n * u * np.sqrt(v)) * special.j0(u) ** n, 0, 2.4
    )
    assert_allclose(csm_vm.pdf(v, n, 0), n**2 / 2 * integral, rtol=1e-8)


def test_resultant_under_the_cosine_model():
    r, lam = np.linspace(0.1, 1.9, 7), 1.5
    expected = 2 * np.exp(lam * (r**2 / 2 - 1)) / np.sqrt(4 - r**2)
    expected /= np.pi * special.i0(lam)
    assert_allclose(csm_cosine.pdf(r**2 / 4, lam) * r / 2, expected, rtol=1e-13)
