"""Several stimuli, chosen harmonics, `ignore` and the automatic segment."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist import InputWarning, ValidityWarning, detection_power
from pin_dist.eeg import Recording, detect_response
from tests.eeg.signals import assert_level, assert_rate_between, noise, tone

pytestmark = pytest.mark.filterwarnings("ignore:A tested harmonic lies on a mains")
MINUTE = noise(60 * 256)


@pytest.mark.parametrize(
    ("options", "freqs", "stimuli"),
    [
        ({"stimulus": 6, "harmonics": [3, 1, 3, 99]}, [6, 18], [6, 6]),
        ({"stimulus": [15, 17], "harmonics": 2}, [15, 30, 17, 34], [15, 15, 17, 17]),
        ({"stimulus": [4, 6], "harmonics": 3}, [4, 8, 6, 12, 18], [4, 4, 6, 6, 6]),
        (
            {"stimulus": [8.571, 12], "harmonics": [5, 7]},
            [42.855, 60, 84],
            [8.571, 12, 12],
        ),
        ({"stimulus": [9, 9], "harmonics": 1}, [9], [9]),
        ({"stimulus": [70, 40], "harmonics": 2}, [70, 40, 80], [70, 40, 40]),
        ({"stimulus": 2, "harmonics": 7, "ignore": [6, 14]}, [2, 4, 8, 10], [2] * 4),
    ],
)
def test_each_frequency_is_tested_once(options, freqs, stimuli):
    response = detect_response(MINUTE, 256, **options)
    assert_allclose(response.freqs, freqs)
    assert_allclose(response.stimuli, stimuli)
    assert_allclose(response.stimuli * response.harmonics, freqs)
    assert_array_equal(response.stimulus, options["stimulus"])
    assert_allclose(response._columns()["stimulus"], stimuli)
    assert response.pvalue_adjusted.min() == min(len(freqs) * response.pvalue.min(), 1)


@pytest.mark.filterwarnings("ignore:Next to no noise")
@given(st.floats(5, 20), st.floats(1.01, 4))
def test_stimuli_are_fitted_together(first, gap):
    data = 100 * tone(first, phase=1) + tone(first + gap, phase=-2) + 30 * tone(31.3)
    options = {"harmonics": 1, "segment": 1, "ignore": 31.3}
    response = detect_response(data, 256, stimulus=[first, first + gap], **options)
    assert_allclose(response.amplitude, [[100, 1]], rtol=1e-6)
    assert_allclose(response.phase, [[1, -2]], atol=1e-6)


def test_five_stimuli_cost_three_points_of_power_at_most():
    epochs = noise(12, 4000, 128) + np.sqrt(2 / 128) * tone(10, sfreq=128, duration=1)
    options = {"harmonics": 1, "ch_names": range(4000)}
    response = detect_response(
        epochs, 128, stimulus=[10, 6.67, 8.57, 12, 15], **options
    )
    alone = detection_power(0.25, 12)
    assert_rate_between(response.pvalue[:, 0] < 0.05, alone - 0.03, alone)


def test_an_oddballs_base_is_no_oddball():
    data = noise(200, 60 * 64) + tone(6, sfreq=64, duration=60)
    response = detect_response(data, 64, stimulus=1.2, harmonics=14, ignore=6)
    assert (response.segment, response.freqs.size) == (2.5, 12)
    assert_level(response.pvalue)
    assert abs(response.amplitude_corrected.sum()) < 0.05 * response.amplitude.sum()


@pytest.mark.parametrize(
    ("options", "seconds", "segment"),
    [
        ({"stimulus": 13}, 5, 4 / 13),  # a quarter of a second
        ({"stimulus": 30}, 5, 8 / 30),
        ({"stimulus": 10}, 12, 1),  # in the alpha band
        ({"stimulus": 7.5}, 12, 8 / 7.5),
        ({"stimulus": 5}, 12, 1),  # by its second harmonic
        ({"stimulus": 5, "harmonics": 1}, 12, 0.6),  # three cycles
        ({"stimulus": 46}, 5, 0.5),  # two cycles from the mains
        ({"stimulus": 46, "ignore": 60}, 5, 12 / 46),
        ({"stimulus": 8.5}, 5, 10 / 8.5),  # Nine cycles would fit no more often.
        ({"stimulus": 6}, 60, 1),
        ({"stimulus": 6}, 600, 2),
        ({"stimulus": 7.3}, 600, 15 / 7.3),
        ({"stimulus": 0.5}, 600, 6),
        ({"stimulus": [17.14, 15], "harmonics": 2}, 5, 8 / 15),
        ({"stimulus": 17, "harmonics": 3, "ignore": 50}, 5, 1),
    ],
)
def test_the_automatic_segment(options, seconds, segment):
    data = noise(seconds * 256)
    assert detect_response(data, 256, **options).segment == pytest.approx(segment)
    epochs = np.stack([[data], [data[::-1]]])
    within = detect_response(epochs, 256, segment="auto", **options)
    assert (within.segment, within.csm.ndim) == (pytest.approx(segment), 3)
    assert detect_response(epochs, 256, **options).segment == seconds


@pytest.mark.parametrize(
    ("stimulus", "seconds", "segment", "danger"),
    [
        (10, 1.5, 0.3, "1 s or more.*alpha rhythm can then pass .* at 10 Hz"),
        (30, 0.4, 0.1, "0.25 s or more.*Alpha can then pass"),
        (49, 3, 13 / 49, "2 s or more.*Hum can then spoil the test at 49 Hz"),
    ],
)
def test_data_that_are_too_short_for_a_safe_segment_draw_a_warning(
    stimulus, seconds, segment, danger
):
    with pytest.warns(ValidityWarning, match=f"too short for two segments of {danger}"):
        found = detect_response(noise(round(256 * seconds)), 256, stimulus=stimulus)
    assert found.segment == pytest.approx(segment)


def test_too_few_segments_for_one_channel_in_the_alpha_band_draw_a_warning():
    with pytest.warns(InputWarning, match="hold only 3: too few"):
        detect_response(noise(3 * 256), 256, stimulus=10)
    assert detect_response(noise(2, 3 * 256), 256, stimulus=10).joint_test().n == 10


def test_naming_every_target_of_a_short_trial_draws_advice():
    trial = noise(4, 4 * 240)
    with pytest.warns(InputWarning, match="8 stimuli apart.*only 4.*one at a time"):
        detect_response(trial, 240, stimulus=8 + np.arange(8), harmonics=1)
    for segment in "auto", 1:
        with pytest.raises(ValueError, match="as in a speller, test one at a time"):
            detect_response(trial, 240, stimulus=8 + np.arange(40) / 5, segment=segment)
    detect_response(noise(4, 60 * 240), 240, stimulus=8 + np.arange(8), harmonics=1)


@pytest.mark.filterwarnings("ignore")
@given(st.floats(1.5, 100), st.floats(5, 200))
def test_the_automatic_segment_holds_whole_cycles_and_wastes_little(stimulus, seconds):
    data = noise(round(seconds * 256))
    found = detect_response(data, 256, stimulus=stimulus)
    cycles = found.segment * stimulus
    assert cycles == pytest.approx(round(cycles))
    assert round(cycles) >= 3
    assert found.segment >= 0.25 - 1e-6
    if np.any(np.abs(found.freqs - 10) < 2.99):
        assert found.segment >= 1 - 1e-6
    # One more cycle in each would not fit.
    assert found.n.max() * (cycles + 1) > data.size / 256 * stimulus


def test_the_automatic_segment_fits_between_gaps():
    gaps = [(at, 0.25) for at in range(96, 300 * 64, 96)]  # every 1.5 s
    recording = Recording(noise(1, 300 * 64), 64, ["Oz"], gaps=gaps)
    response = detect_response(recording, stimulus=6)
    assert (response.segment, response.n.min()) == (1.5, 200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"stimulus": [15, 15.5], "segment": 1},
            "at least 2 s to tell 15 Hz from 15.5",
        ),
        (
            {"stimulus": [15, 15.02]},
            "needs 100 s .* tell 15 Hz from 15.02 Hz; got 60 s",
        ),
        ({"stimulus": 12.1, "ignore": 60, "segment": 1}, "2 s to tell 60 Hz from 60.5"),
        ({"stimulus": 12, "ignore": 6}, "`harmonics` must leave a frequency"),
        ({"stimulus": 60, "harmonics": [3]}, "`harmonics` must leave a frequency"),
        ({"stimulus": []}, "`stimulus` must name at least one"),
        ({"stimulus": [6, np.nan]}, "`stimulus` must be finite; got nan"),
        ({"stimulus": [6, 130]}, "`stimulus` must be below the Nyquist .* got 130"),
        ({"stimulus": 6, "ignore": [-1]}, "`ignore` must be above 0; got -1"),
        ({"stimulus": 6, "harmonics": [1, 2.5]}, "`harmonics` must be an integer"),
        ({"stimulus": 6, "harmonics": []}, "`harmonics` must leave a frequency"),
        (
            {"stimulus": 6, "harmonics": "all"},
            "`harmonics` must be .*'auto'; got 'all'",
        ),
        ({"stimulus": 6, "segment": "2"}, "`segment` must be .*'auto'; got '2'"),
        ({"stimulus": 0.05}, "needs 120 s .* three cycles or more; got 60 s"),
        ({"stimulus": [100, 100.008], "segment": 9}, "at least 125 s to tell 100 Hz"),
        ({"stimulus": 9.95, "ignore": 50, "search": 0.1}, "`search` must keep .* 0.1"),
    ],
)
def test_what_cannot_be_tested_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        detect_response(MINUTE, 256, **options)


@given(st.floats(0.05, 0.9))
def test_the_length_that_an_error_gives_is_enough(gap):
    options = {"sfreq": 256, "stimulus": [15, 15 + gap], "harmonics": 1}
    with pytest.raises(ValueError, match="must last at least") as caught:
        detect_response(MINUTE, segment=1, **options)
    needed = float(str(caught.value).split("at least ")[1].split()[0])
    assert detect_response(MINUTE, segment=needed, **options).segment == needed
