"""`pin.fit`."""

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import stats

from pin_dist import ValidityWarning, datasets, gamma_to_rho, pin
from tests.oracle import phase

DEGREES = 180 / np.pi
ANGLES = pin.rvs(1.2, 3, size=60, random_state=0)


def newton_step(angles, gamma, loc):
    """How far the oracle's likelihood would still move log(gamma) and loc."""
    with mp.workdps(phase.DIGITS):
        step = mp.mpf(10) ** -20

        def along(height):
            low, middle, high = (height(side * step) for side in (-1, 0, 1))
            return float(step * (high - low) / (2 * (2 * middle - low - high)))

        def height(gamma, loc):
            return mp.fsum(phase.logpdf(x, gamma, loc) for x in angles)

        return (
            along(lambda s: height(gamma * mp.exp(s), loc)),
            along(lambda s: height(gamma, loc + s)),
        )


@pytest.mark.parametrize(
    "angles",
    [
        *datasets.photic_phases().values(),
        ANGLES,
        [0.1, 0.2],
        [0, 3.1],
        [1, 1 + 1e-9, 1 - 3e-9],
        [*np.linspace(-1e-3, 1e-3, 40), 3],
        pin.rvs(1e12, -2, size=20, random_state=1),
        pin.rvs(0, size=50, random_state=1),
    ],
)
def test_estimates_solve_the_likelihood_equations(angles):
    gamma, loc, scale = pin.fit(angles)
    assert scale == 1
    assert abs(loc) <= np.pi
    gamma_step, loc_step = newton_step(angles, gamma, loc)
    assert abs(gamma_step) < 1e-11
    assert abs(loc_step) < 1e-12


def test_a_long_sample_of_copies_has_the_fit_of_one():
    assert_allclose(pin.fit(np.tile(ANGLES, 2000)), pin.fit(ANGLES), rtol=1e-13)


def test_the_turn_and_the_layout_do_not_matter():
    expected = pin.fit(ANGLES)
    turns = np.random.default_rng(1).integers(-200, 200, ANGLES.size)
    for data in (
        ANGLES % (2 * np.pi),
        ANGLES + 2 * np.pi * turns,
        ANGLES.reshape(6, 10),
        list(ANGLES),
        np.ma.masked_invalid([*ANGLES, np.nan]),
        [np.ma.masked_equal([*row, -9], -9) for row in ANGLES.reshape(6, 10)],
        stats.CensoredData(ANGLES),
    ):
        assert_allclose(pin.fit(data), expected, rtol=1e-12)


def test_the_masks_of_a_list_of_rows_give_nan():
    row = np.ma.masked_equal([0.5, -9], -9)
    assert_allclose(pin.pdf([row, row], 1), [[pin.pdf(0.5, 1), np.nan]] * 2)


def test_a_period_is_answered_with_the_scale_that_it_means():
    with pytest.raises(TypeError, match=r"period\..*`fscale=period / \(2 \* np.pi\)`"):
        pin.fit(ANGLES, period=24)


def test_starting_values_are_accepted():
    assert pin.fit(ANGLES, 50, loc=-1) == pin.fit(ANGLES)


@pytest.mark.parametrize("name", ["f0", "fgamma", "fix_gamma"])
def test_fixed_gamma(name):
    gamma, loc, scale = pin.fit(ANGLES, **{name: 4})
    assert (gamma, scale) == (4, 1)
    assert abs(newton_step(ANGLES, 4, loc)[1]) < 1e-12


@pytest.mark.parametrize("seed", range(6))
def test_fixed_gamma_finds_the_highest_of_several_peaks(seed):
    angles = pin.rvs(0, size=7, random_state=seed)
    grid = np.linspace(-np.pi, np.pi, 2001)[:, None]
    best = pin.logpdf(angles, 50, grid).sum(axis=1).max()
    assert pin.nnlf(pin.fit(angles, fgamma=50), angles) <= -best


def test_fixed_gamma_needs_only_one_angle():
    assert_allclose(pin.fit([2.0], fgamma=3), (3, 2, 1))


def test_fixed_direction():
    gamma, loc, scale = pin.fit(ANGLES, floc=2.5)
    assert (loc, scale) == (2.5, 1)
    assert abs(newton_step(ANGLES, gamma, 2.5)[0]) < 1e-11
    assert_allclose(pin.fit(ANGLES, floc=2.5 + 4 * np.pi), (gamma, 2.5, 1))


@pytest.mark.parametrize("method", ["MLE", "MM"])
def test_a_direction_that_points_away_gives_zero(method):
    assert pin.fit(ANGLES, floc=0, method=method) == (0, 0, 1)


@pytest.mark.parametrize("method", ["MLE", "MM"])
def test_balanced_angles_give_zero(method):
    assert pin.fit(np.arange(8) * np.pi / 4, method=method)[0] < 1e-30


def test_method_of_moments():
    mean = np.exp(1j * ANGLES).mean()
    gamma, loc, _ = pin.fit(ANGLES, method="MM")
    assert_allclose([gamma_to_rho(gamma), loc], [abs(mean), np.angle(mean)], rtol=1e-14)
    assert pin.fit(ANGLES, method="mm", fgamma=2) == (2, loc, 1)
    gamma, _, _ = pin.fit(ANGLES, method="MM", floc=2.5)
    assert_allclose(gamma_to_rho(gamma), np.cos(ANGLES - 2.5).mean(), rtol=1e-14)


@pytest.mark.parametrize("method", ["MLE", "MM"])
def test_degrees(method):
    gamma, loc, _ = pin.fit(ANGLES, method=method)
    data = np.rad2deg(ANGLES) % 360
    found = pin.fit(data, fscale=DEGREES, method=method)
    assert_allclose(found, (gamma, loc * DEGREES, DEGREES))
    found = pin.fit(data, fscale=DEGREES, floc=150, method=method)
    assert_allclose(found[0], pin.fit(ANGLES, floc=150 / DEGREES, method=method)[0])


def test_degrees_read_as_radians_draw_a_warning():
    with pytest.warns(UserWarning, match=r"degrees.*fscale=180 / np\.pi") as caught:
        pin.fit(np.rad2deg(ANGLES))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("largest", [4 * np.pi, 721])
def test_other_large_angles_do_not(largest):
    assert pin.fit([0.1, 0.5, largest])[2] == 1


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "`data`.*empty"),
        ([1, np.nan], {}, "`data`.*finite.*nan"),
        ([1, np.inf], {}, "`data`.*finite.*inf"),
        (stats.CensoredData([1, 2], right=[0]), {"method": "MM"}, "`method`.*censored"),
        (ANGLES, {"fgamma": -1}, "`fgamma`.*-1"),
        (ANGLES, {"f0": 1, "fgamma": 1}, "`gamma`.*once"),
        (ANGLES, {"fscale": 0}, "`fscale`.*positive"),
        (ANGLES, {"floc": np.nan}, "`floc`.*nan"),
        (ANGLES, {"fgamma": 1, "floc": 0}, "free parameter"),
        (ANGLES, {"method": "best"}, "`method`.*(?i:best)"),
    ],
)
def test_refusals_say_why(data, options, message):
    with pytest.raises(ValueError, match=message):
        pin.fit(data, **options)


def test_unknown_arguments_are_named():
    with pytest.raises(TypeError, match="fkappa"):
        pin.fit(ANGLES, fkappa=1)


@pytest.mark.parametrize("gamma", [0.01, 3, 1e4])
@pytest.mark.parametrize("fixed", [{}, {"floc": 3.1}, {"fgamma": 2}, {"method": "MM"}])
def test_a_long_sample_keeps_every_digit(gamma, fixed):
    # Repeating a sample leaves its fit as it is, and only the long one is binned.
    angles = np.append(pin.rvs(gamma, np.pi, size=40_000, random_state=1), 0.3)
    if "fgamma" in fixed:
        angles = angles[-1000:]
    repeated = np.tile(angles, 1 + 150_000 // angles.size)
    assert_allclose(pin.fit(repeated, **fixed), pin.fit(angles, **fixed), rtol=1e-11)


@pytest.mark.parametrize(
    ("data", "options", "direction"),
    [
        ([1], {}, 1),
        ([2, 2, 2], {}, 2),
        ([0.1] * 7, {"method": "MM"}, 0.1),
        ([2, 2], {"floc": 2}, 2),
        ([-np.pi, np.pi], {}, np.pi),
        ([10, 370], {"fscale": DEGREES}, 10),
        (np.resize([0.4, 0.4 + 2 * np.pi], 150_000), {}, 0.4),
    ],
)
def test_equal_angles_give_their_direction_and_the_largest_gamma(
    data, options, direction
):
    with pytest.warns(ValidityWarning, match="equal.*largest gamma, 1e.30") as caught:
        gamma, loc, scale = pin.fit(data, **options)
    assert caught[0].filename == __file__
    assert gamma == 1e30
    assert_allclose(loc, direction, rtol=1e-14)
    # A particle filter goes on to draw from the fit, and to weigh by it.
    fitted = pin(gamma, loc, scale)
    assert_allclose(np.abs(fitted.rvs(5, random_state=0)), direction, rtol=1e-13)
    assert (fitted.logpdf(data) > 0).all()


def test_a_small_sample_can_be_bootstrapped():
    def gamma_of(angles):
        return pin.fit(angles)[0]

    options = {"n_resamples": 200, "method": "percentile", "rng": 1}
    with pytest.warns(ValidityWarning, match="equal"):
        result = stats.bootstrap((ANGLES[:4],), gamma_of, **options)
    low, high = result.confidence_interval
    assert low < gamma_of(ANGLES[:4]) < high


def test_one_angle_and_a_fixed_direction_give_gamma():
    gamma, *rest = pin.fit([0.3], floc=0)
    with mp.workdps(30):
        at, step = mp.mpf(gamma), mp.mpf("1e-9")
        rise = phase.logpdf(0.3, at + step) - phase.logpdf(0.3, at - step)
    assert abs(rise) < 1e-14 * step
    assert (round(gamma, 4), *rest) == (2.8607, 0, 1)
    assert pin.fit([2.0], floc=0)[0] == 0
