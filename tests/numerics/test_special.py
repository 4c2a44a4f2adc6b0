"""Bessel functions and the Mills ratio against mpmath, on both sides of each seam."""

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose

from pin_dist._numerics import bessel, mills
from tests.distributions.csm_vm.inversion import complex_i0e

X = np.array([1e-8, 0.3, 0.99, 1.01, 3, 9, 24.9, 25.1, 49, 51, 700, 1e10])


@mp.workdps(70)
def reference(function, points, kind=float):
    return np.array([kind(function(mp.mpmathify(x))) for x in points])


def ratio(x):
    return mp.besseli(1, x) / mp.besseli(0, x)


def mills_ratio(a):
    return mp.ncdf(-a) / mp.npdf(a)


CASES = {
    bessel.ratio: ratio,
    bessel.ratio_deficit: lambda x: 1 - ratio(x),
    bessel.ratio_slope: lambda x: 1 - ratio(x) / x - ratio(x) ** 2,
    bessel.log_i0: lambda x: mp.log(mp.besseli(0, x)),
    mills.excess: lambda a: 1 / mills_ratio(a) - a,
    mills.ratio: mills_ratio,
}


@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_functions_of_one_positive_number(function):
    assert_allclose(function(X), reference(CASES[function], X), rtol=1e-14)


def test_the_mills_ratio_of_many_points():
    expected = np.tile(reference(mills_ratio, X), 100)
    assert_allclose(mills.ratio(np.tile(X, 100)), expected, rtol=1e-14)


def test_the_mass_on_a_ray():
    def mass(t):
        return (1 + t * mills_ratio(-t)) * mp.exp(-(max(t, 0) ** 2) / 2)

    t = np.concatenate([-X, [0], X, np.linspace(-8, 8, 101)])
    assert_allclose(mills.ray_mass(t), reference(mass, t), rtol=1e-14)


def test_the_inverse_ratio():
    r, deficit = reference(ratio, X), reference(CASES[bessel.ratio_deficit], X)
    assert_allclose(bessel.inverse_ratio(r, deficit), X, rtol=1e-14)


@pytest.mark.parametrize("order", [0, 0.5, 7, 30])
def test_scaled_i(order):
    expected = reference(lambda x: mp.besseli(order, x) * mp.exp(-x), X)
    assert_allclose(bessel.ive(np.array(order), X), expected, rtol=1e-13)


def test_complex_arguments():
    z = X[1:] * np.exp(1.2j)
    i0e = reference(lambda z: mp.besseli(0, z) * mp.exp(-z), z, complex)
    assert_allclose(complex_i0e(z), i0e, rtol=1e-14)
    for w in z, -z:
        for p in 0, 1:
            ke = reference(lambda z, p=p: mp.besselk(p, z) * mp.exp(z), w, complex)
            assert_allclose(bessel.complex_ke(p, w), ke, rtol=1e-14)


def test_the_ladder_of_j():
    expected = [reference(lambda x, p=p: mp.besselj(p, x), X[:-1]) for p in range(40)]
    assert_allclose(bessel.j_ladder(40, X[:-1]), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    "t", [[-1e6, -40, -7, 0, 9, 1e6], [-2.9, 0, 2, 30], np.linspace(-8, 10, 601)]
)
def test_the_truncated_mean(t):
    mean = reference(lambda t: t + 1 / mills_ratio(-t), t)
    assert_allclose(mills.truncated_mean(np.array(t, float)), mean, rtol=5e-15)
