"""Tests that cannot show a brain response keep their rows, and count in no verdict."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist import InputWarning, ValidityWarning
from pin_dist.eeg import Recording, detect_response, read_recording
from tests.eeg.signals import noise, tone

NAMES = ["O1", "O2", "Photodiode"]
WITH_SENSOR = noise(3, 24 * 256) + tone(7) * [[0], [0], [1]]
WITH_HUM = noise(4, 24 * 256) + tone(100)


def test_a_higher_harmonic_on_the_mains_counts_only_if_it_was_asked_for():
    with pytest.warns(InputWarning, match="detected at 100 Hz counts in no verdict"):
        auto = detect_response(WITH_HUM, 256, stimulus=20)
    with pytest.warns(ValidityWarning, match=r"mains frequency \(60 Hz, 100 Hz\)"):
        stated = detect_response(WITH_HUM, 256, stimulus=20, harmonics=5)
    for name in "freqs", "csm", "pvalue", "pvalue_adjusted", "detected":
        assert_array_equal(getattr(auto, name), getattr(stated, name))
    assert auto.counted.tolist() == [[True, True, False, True, False]] * 4
    assert stated.counted.all()
    assert auto.joint_test(rng=0).pvalue > 0.05 > stated.joint_test(rng=0).pvalue
    assert not auto.combine_harmonics().detected.any()
    assert "at 60 and 100 Hz counted in no overall verdict" in auto.describe()
    assert auto.to_data_frame().reason[:3].tolist() == ["", "", "line noise"]
    assert repr(auto).endswith("detected in 0 of 12, and 8 not counted>")


def test_known_mains_leave_the_other_frequency_in():
    found = detect_response(WITH_HUM, 256, stimulus=20, ignore=50)
    assert found.freqs.tolist() == [20, 40, 60, 80]
    assert found.counted.all()


def test_a_stimulus_on_the_mains_counts_and_draws_a_warning():
    with pytest.warns(ValidityWarning, match=r"mains frequency \(100 Hz\)"):
        assert detect_response(WITH_HUM, 256, stimulus=100).counted.all()


def test_in_short_trials_the_mains_reach_further():
    options = {"stimulus": 16.75, "segment": "auto"}  # The third is at 50.25 Hz.
    assert detect_response(noise(3, 1, 2560), 256, **options).counted[0, 2]
    assert not detect_response(noise(3, 1, 512), 256, **options).counted[0, 2]


@pytest.mark.parametrize(
    "data",
    [
        {"data": WITH_SENSOR, "sfreq": 256, "ch_names": NAMES},
        {"data": Recording(WITH_SENSOR, 256, NAMES)},
        {"data": Recording(WITH_SENSOR, 256, ["O1", "O2", "x"], auxiliary=["x"])},
    ],
)
def test_another_sensor_does_not_count(data):
    with pytest.warns(InputWarning, match="counts in no verdict.*another sensor"):
        found = detect_response(**data, stimulus=7)
    without = detect_response(WITH_SENSOR[:2], 256, stimulus=7)
    assert found.detected[2, 0]
    assert found.counted[:, 0].tolist() == [True, True, False]
    assert found.joint_test(rng=0).pvalue == without.joint_test(rng=0).pvalue
    combined = found.combine_harmonics()
    assert_allclose(
        combined.pvalue_adjusted, [*without.combine_harmonics().pvalue_adjusted, np.nan]
    )
    assert combined.to_data_frame().reason.tolist() == ["", "", "other sensor"]
    assert f"of {found.ch_names[2]} counted in no overall verdict" in found.describe()


def test_a_sensor_counts_if_the_user_named_it_or_there_is_nothing_else(tmp_path):
    recording = Recording(WITH_SENSOR, 256, NAMES)
    path = tmp_path / "a.csv"
    np.savetxt(path, WITH_SENSOR.T, "%.4f", ",", header=",".join(NAMES), comments="")
    for options in [
        {"data": recording, "ch_names": ["O1", "Photodiode"]},
        {"data": recording.pick(["O1", "Photodiode"]).crop(1)},
        {"data": read_recording(path, sfreq=256, channels=["O1", "photodiode"])},
        {"data": WITH_SENSOR[2], "sfreq": 256, "ch_names": ["EMG"]},
    ]:
        assert detect_response(**options, stimulus=7).counted.all()


@pytest.mark.filterwarnings("ignore::pin_dist.InputWarning")
def test_a_sensor_does_not_stand_in_for_a_dead_channel():
    data = WITH_SENSOR[1:] * [[0], [1]]
    verdict = detect_response(data, 256, stimulus=7, ch_names=NAMES[1:]).joint_test()
    assert np.isnan(verdict.pvalue)


def test_a_lone_test_signal_has_a_joint_test_that_says_so():
    with pytest.warns(ValidityWarning, match="Next to no noise"):
        verdict = detect_response(tone(7), 256, stimulus=7, harmonics=1).joint_test()
    assert verdict.pvalue < 1e-9
    assert "the channels without noise did enter" in verdict.describe()


def test_a_clock_is_the_same_mechanism():
    data = np.vstack([noise(48 * 64), np.arange(48 * 64) // 64])
    epochs = data.reshape(2, 2, -1).swapaxes(0, 1)
    with pytest.warns(ValidityWarning, match="Next to no noise|repeat"):
        found, alone = (
            detect_response(x, 64, stimulus=6, segment=2)
            for x in (epochs, epochs[:, 1:])
        )
    assert found.counted[:, 0].tolist() == [True, False]
    assert set(found.combine_epochs().to_data_frame().reason) == {"", "no noise"}
    verdict = alone.combine_epochs().joint_test()
    assert np.isnan(verdict.pvalue)
    assert "No joint test was made" in verdict.describe()
