"""Objects that carry a unit, and MNE's objects, which mostly are no angles."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pin_dist import (
    critical_csm,
    csm,
    eeg,
    estimate,
    gamma_to_kappa,
    pin,
    uniformity_lrt,
)
from tests.inference import textbook

DEGREES = np.array([3.0, 5, -4, 8, 1, -2, 6, 10, -7, 2, 4, 0])
RADIANS = np.deg2rad(DEGREES)
CSM = textbook.resultant(RADIANS) ** 2


@pytest.fixture(scope="module", params=["astropy.units", "pint"])
def quantity(request):
    return pytest.importorskip(request.param).Quantity


def test_a_quantity_is_read_and_answered_in_its_own_unit(quantity):
    fit = estimate(RADIANS)
    for unit, radian in ("deg", 180 / np.pi), ("rad", 1), ("arcmin", 10800 / np.pi):
        angles = quantity(RADIANS * radian, unit)
        for form in angles, list(angles):
            assert_allclose(csm(form), CSM)
        assert_allclose(csm([angles, angles], axis=1), [CSM, CSM])
        assert_allclose(estimate(angles).mu, fit.mu * radian)
        assert_allclose(pin.fit(angles), [fit.gamma, fit.mu, 1])
    in_degrees = quantity(DEGREES, "deg")
    assert_allclose(csm(in_degrees, degrees=True), CSM)
    assert_allclose(pin.fit(in_degrees, fscale=180 / np.pi)[1], np.rad2deg(fit.mu))
    fixed = pin.fit(in_degrees, floc=quantity(2, "deg"))
    assert_allclose(fixed, pin.fit(RADIANS, floc=np.deg2rad(2)))


def test_a_period_or_a_direction_beside_a_quantity(quantity):
    hours = quantity(DEGREES / 15, "hour")
    for period in 24, quantity(1, "day"):
        assert_allclose(csm(hours, period=period), CSM)
    assert_allclose(csm(quantity(DEGREES / 2, "deg"), period=180), CSM)
    expected = uniformity_lrt(RADIANS, mu=np.pi / 6, calibration="chi2").statistic
    for mu in 30, quantity(np.pi / 6, "rad"):
        test = uniformity_lrt(quantity(DEGREES, "deg"), mu=mu, calibration="chi2")
        assert_allclose(test.statistic, expected)


def test_units_that_do_not_matter(quantity):
    assert_allclose(csm(quantity(np.exp(1j * RADIANS), "V")), CSM)
    assert_allclose(csm(quantity(RADIANS, "")), CSM)
    frame = pd.DataFrame({"unit": RADIANS, "units": RADIANS})
    assert_allclose(csm(frame), [CSM, CSM])


def test_units_that_are_refused(quantity):
    for function in csm, pin.fit:
        with pytest.raises(ValueError, match=r"unit of angle.*got the unit '(V|volt)'"):
            function(quantity(RADIANS, "V"))
    with pytest.raises(ValueError, match=r"`degrees` must be left out.*got 6\.28"):
        csm(quantity(RADIANS, "rad"), degrees=True)
    with pytest.raises(ValueError, match="`period` must match the unit of `angles`"):
        csm(DEGREES, period=quantity(1, "day"))
    with pytest.raises(ValueError, match="`angles` must have one unit"):
        csm([quantity(1, "deg"), quantity(1, "rad")])


def test_a_pure_number_is_no_angle(quantity):
    for unit in "percent", "Hz * s":
        for function in csm, pin.fit:
            with pytest.raises(ValueError, match="must be in a unit of angle"):
                function(quantity(RADIANS, unit))
    with pytest.raises(ValueError, match="`period` must match the unit of `angles`"):
        csm(DEGREES, period=quantity(360, "deg"))


def test_no_other_argument_drops_its_unit(quantity):
    recording = eeg.Recording(np.zeros((1, 2560)), 256, ["Oz"])
    rate = quantity(90, "1 / min")
    for name, call in [
        ("start", lambda: recording.crop(quantity(0.1, "min"))),
        ("stimulus", lambda: eeg.detect_response(recording, stimulus=rate, segment=2)),
        ("freqs", lambda: eeg.csm_spectrum(recording, segment=2, freqs=[rate])),
        ("alpha", lambda: critical_csm(12, quantity(0.5, "percent"))),
        ("gamma", lambda: gamma_to_kappa(quantity(2, "deg"))),
    ]:
        with pytest.raises(ValueError, match=f"`{name}` must be plain.*got the unit"):
            call()


def test_the_unit_of_weights_does_not_matter(quantity):
    speeds = np.arange(12.0)
    for function in csm, pin.fit:
        found = function(RADIANS, weights=quantity(speeds, "m / s"))
        assert found == function(RADIANS, weights=speeds)


def test_a_dataset_of_h5py_is_an_array(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["angles"], file["counts"] = RADIANS, np.full(12, 2)
        assert_allclose(csm(file["angles"], counts=file["counts"]), CSM)
        assert pin.fit(file["angles"], weights=file["counts"]) == pytest.approx(
            pin.fit(RADIANS)
        )
        assert_allclose(pin.pdf(file["angles"], file["counts"]), pin.pdf(RADIANS, 2))


def test_a_column_of_astropy_keeps_its_mask():
    table = pytest.importorskip("astropy.table")
    column = table.MaskedColumn([*DEGREES, 99], mask=np.arange(13) == 12, unit="deg")
    assert_allclose(csm(column), CSM)
    assert_allclose(pin.fit(column), pin.fit(RADIANS))


def test_xarray_may_wrap_a_quantity_or_only_label_its_values():
    xarray, pint = pytest.importorskip("xarray"), pytest.importorskip("pint")
    assert_allclose(csm(xarray.DataArray(pint.Quantity(DEGREES, "deg"))), CSM)
    labelled = xarray.DataArray(DEGREES, attrs={"units": "degrees_east"})
    assert_allclose(csm(labelled, degrees=True), CSM)
    for function in csm, pin.fit:
        with pytest.warns(UserWarning, match="labelled 'degrees_east'.*as radians"):
            function(labelled)


@pytest.fixture(scope="module")
def epochs():
    noise = 1e-5 * np.random.default_rng(0).standard_normal((8, 2, 128))
    with mne.use_log_level("error"):
        yield mne.EpochsArray(noise, mne.create_info(2, 128, "eeg"))


def wavelets(epochs, output):
    return epochs.compute_tfr("morlet", [20.0], n_cycles=3, output=output)


@pytest.mark.parametrize(
    "make",
    [
        lambda epochs: epochs,
        lambda epochs: mne.io.RawArray(epochs.get_data()[0], epochs.info),
        lambda epochs: [epochs.average(), epochs.average()],
        lambda epochs: epochs.compute_psd(),
        lambda epochs: wavelets(epochs, "power"),
        lambda epochs: wavelets(epochs, "power").average(),
    ],
    ids=["Epochs", "Raw", "Evoked", "EpochsSpectrum", "EpochsTFR", "AverageTFR"],
)
@pytest.mark.parametrize("function", [csm, pin.fit])
def test_signals_and_power_are_no_angles(epochs, make, function):
    with pytest.raises(TypeError, match=r"got MNE's.*csm_spectrum.*output='complex'"):
        function(make(epochs))


def test_coefficients_and_phases_of_mne_are_angles(epochs):
    for held in wavelets(epochs, "complex"), epochs.copy().apply_hilbert():
        expected = textbook.resultant(np.angle(held.get_data())) ** 2
        assert_allclose(csm(held), expected)
    assert_allclose(csm(wavelets(epochs, "phase")), csm(wavelets(epochs, "complex")))
    spectrum = epochs.compute_psd("welch", output="complex", average=None, fmin=1)
    assert_allclose(csm(spectrum), csm(spectrum.get_data()))


def test_the_method_units_of_an_mne_spectrum_is_no_unit(epochs):
    spectrum = epochs.compute_psd()
    assert_allclose(gamma_to_kappa(spectrum), gamma_to_kappa(spectrum.get_data()))
