"""Each route to Kluyver's law against another, and against published values."""

import pytest
from mpmath import mp

from tests.oracle import generate, resultant, stored
from tests.oracle.quadrature import gauss
from tests.oracle.routes import (
    closed_forms,
    end_series,
    fourier_bessel,
    hankel,
    real_axis,
    saddle_line,
)


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(resultant.DIGITS):
        yield


def agree(a, b, digits=16):
    return abs(a - b) <= abs(b) * mp.mpf(10) ** -digits


@pytest.mark.parametrize("z", [1e-9 + 1e-9j, 3 + 2j, 20 + 20j, 50 + 10j])
def test_hankel_functions_are_those_of_mpmath(z):
    with mp.workdps(25):
        outgoing, bessel = hankel.scaled(mp.mpc(z))
    for order in (0, 1):
        assert agree(outgoing[order], mp.hankel1(order, z) * mp.expj(-z) / 2, 23)
        assert agree(bessel[order], mp.besselj(order, z) * mp.expj(z), 23)


@pytest.mark.parametrize(
    ("n", "length"), [(2, 0.5), (3, 0.5), (3, 1 + 1e-9), (3, 1.7), (4, 1), (4, 2.5)]
)
def test_real_axis_gives_the_closed_forms(n, length):
    length = mp.mpf(length)
    assert agree(real_axis.radial(n, length), closed_forms.radial(n, length))


@pytest.mark.parametrize("n", [2, 3, 4])
def test_leading_term_at_the_origin_is_that_of_the_closed_form(n):
    length = mp.mpf(closed_forms.ORIGIN)
    assert agree(closed_forms.leading_term(n)(length), closed_forms.radial(n, length))


@pytest.mark.parametrize(
    ("route", "other", "n", "length", "kappas"),
    [
        (real_axis, end_series, 2, 1, [0, 1.5]),
        (real_axis, end_series, 5, 4, [0, 20]),
        (real_axis, end_series, 12, 11, [0, 40]),
        (real_axis, fourier_bessel, 50, 20, [0, 0.9, 40]),
        (saddle_line, fourier_bessel, 100, 45, [0, 1, 40]),
        (saddle_line, fourier_bessel, 10**6, 4500, [0, 0.009, 1]),
        (saddle_line, end_series, 100, 99, [0, 50]),
        (saddle_line, end_series, 10**6, 10**6 - 0.005, [0, 1e8]),
    ],
)
def test_two_routes_agree(route, other, n, length, kappas):
    length = mp.mpf(length)
    assert agree(route.radial(n, length), other.radial(n, length))
    for kappa in map(mp.mpf, kappas):
        ours, theirs = route.tails(n, length, kappa), other.tails(n, length, kappa)
        assert agree(ours[0], theirs[0])
        assert agree(ours[1], theirs[1])


def test_one_more_step_takes_four_to_five():
    # From 3.5 the previous length runs from 2.5 to the end at 4, across no kink.
    length = mp.mpf(3.5)
    last = mp.acos((length**2 - 15) / (2 * length))

    def previous(root):
        turn = last - root**2
        distance = mp.sqrt(length**2 + 1 - 2 * length * mp.cos(turn))
        return 2 * root * closed_forms.radial(4, distance)

    recursion = gauss(previous, [0, mp.sqrt(last) / 2, mp.sqrt(last)]) / mp.pi
    assert agree(real_axis.radial(5, length), recursion)


def test_von_mises_tail_is_the_integral_of_the_closed_form():
    def density(r):
        return (
            r * closed_forms.radial(3, r) * mp.besseli(0, 2 * r) / mp.besseli(0, 2) ** 3
        )

    half = mp.mpf(0.5)
    assert agree(real_axis.tails(3, half, mp.mpf(2))[0], gauss(density, [0, half]))


@pytest.mark.parametrize("n", [2, 7, 64, 10**6])
def test_a_walk_ends_within_one_step_as_kluyver_found(n):
    logcdf, _ = resultant.logcdf_logsf(mp.one / n**2, n, 0)
    assert agree(mp.exp(logcdf), mp.one / (n + 1))


def test_four_steps_at_their_kink():
    # Borwein, Straub, Wan and Zudilin give this value in closed form.
    expected = 2 ** (mp.mpf(7) / 3) * mp.pi / mp.sqrt(27) / mp.gamma(mp.mpf(2) / 3) ** 6
    assert agree(resultant.kluyver_pdf(2, 4), expected)


def test_stored_values_are_reproduced():
    for row in stored.rows("csm_vm")[5::113]:
        fresh = generate.csm_vm_row(row["n"], row["kappa"], row["x"])
        assert fresh == pytest.approx(row, rel=1e-14, abs=1e-15)
