"""The warning that counts belong to sectors too wide to be taken for their centres."""

import re
import warnings

import numpy as np
import pytest

from pin_dist import ValidityWarning, estimate
from tests.inference import textbook

CURE = r"centres of 8 sectors.*pin\.fit\(scipy\.stats\.CensoredData\(interval="


def rose(gamma, sectors, size, offset=0.5):
    """The centres, in degrees, and counts. The mode is `offset` sectors from north."""
    angles = textbook.draw(1, gamma, size)
    angles -= np.angle(np.exp(1j * angles).mean())
    places = np.rint(angles * sectors / (2 * np.pi) + offset).astype(int) % sectors
    return np.arange(sectors) * 360 / sectors, np.bincount(places, minlength=sectors)


@pytest.mark.parametrize("kind", ["counts", "weights"])
def test_wide_sectors_are_named_with_the_way_that_works(kind):
    centres, counts = rose(8, 8, 1000)
    with pytest.warns(ValidityWarning, match=CURE) as caught:
        assert estimate(centres, degrees=True, **{kind: counts}).gamma < 2
    assert caught[0].filename == __file__


@pytest.mark.parametrize("written_out", [False, True])
def test_the_interval_does_not_blame_outliers(written_out):
    centres, counts = rose(8, 8, 5000)
    given = (centres.repeat(counts), None) if written_out else (centres, counts)
    with warnings.catch_warnings(action="ignore"):
        fit = estimate(given[0], counts=given[1], degrees=True)
    with pytest.warns(ValidityWarning, match=CURE):
        fit.confidence_interval()


def test_compass_points_in_whole_degrees_are_recognised():
    centres, counts = rose(2, 16, 10_000)
    with pytest.warns(ValidityWarning, match="16 sectors"):
        estimate(centres.round(), counts=counts, degrees=True)


@pytest.mark.parametrize("sectors", [8, 12, 24, 72])
@pytest.mark.parametrize("gamma", [0.1, 0.5, 2, 8])
def test_a_fit_is_close_to_that_of_the_angles_or_else_warns(sectors, gamma):
    centres, counts = rose(gamma, sectors, 50_000)
    with warnings.catch_warnings(record=True, action="always") as caught:
        binned = estimate(centres, counts=counts, degrees=True).gamma
    loss = 1 - binned / estimate(textbook.draw(1, gamma, 50_000)).gamma
    assert loss > 0.03 if caught else abs(loss) < 0.06


def test_a_sample_of_equal_angles_leaves_the_others_their_warning():
    centres, counts = rose(8, 8, 1000)
    counts = np.column_stack([counts, 5 * np.eye(8, dtype=int)[0]])
    with pytest.warns(ValidityWarning, match="in 1 of 2 samples"):
        assert estimate(centres, counts=counts, degrees=True).gamma[1] == np.inf


def test_a_small_sample_or_a_uniform_one_draws_none():
    for gamma, size in (0.5, 20), (0, 1000):
        centres, counts = rose(gamma, 8, size)
        assert estimate(centres, counts=counts, degrees=True).n == size


@pytest.mark.parametrize(("distinct", "most"), [(2, 0.03), (3, 0.01), (8, 0)])
def test_counts_of_arbitrary_angles_seldom_do(distinct, most):
    angles = textbook.draw(2, 2, (distinct, 2000))
    counts = np.random.default_rng(0).integers(1, 30, angles.shape)
    with warnings.catch_warnings(record=True, action="always") as caught:
        estimate(angles, counts=counts)
    count = sum(int(re.search(r"in (\d+) of", str(w.message))[1]) for w in caught)
    assert count <= most * 2000
