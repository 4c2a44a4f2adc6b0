"""What docs/public-recordings.md reports.

The values of the plain transform were computed apart from this package, with NumPy.
"""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist.eeg import csm_spectrum, detect_response, read_recording

REST = 1
PLAIN = {"window": "boxcar", "detrend": None}


def fisher(pvalues):
    return stats.combine_pvalues(pvalues, axis=0).pvalue


@pytest.fixture(scope="module")
def exoskeleton(data_dir):
    mne = pytest.importorskip("mne")
    folder = data_dir / "exoskeleton"
    raw = mne.io.read_raw(folder / "subject12_raw.fif", verbose="error")
    events = mne.read_events(folder / "subject12-eve.fif", verbose="error")
    window = {"tmin": 0, "tmax": 5 - 1 / 256, "baseline": None}
    return {
        code: mne.Epochs(raw, events, code, picks="Oz", **window, verbose="error")
        for code in (1, 2, 3, 4)
    }


@pytest.fixture(scope="module")
def visual(data_dir):
    return read_recording(data_dir / "muse" / "visual.csv")


@pytest.fixture(scope="module")
def auditory(data_dir):
    return read_recording(data_dir / "muse" / "auditory.csv")


@pytest.mark.parametrize(
    ("code", "freq", "csm", "found"),
    [
        (2, 13, 0.898, True),
        (4, 17, 0.905, True),
        (3, 21, 0.666, True),
        (REST, 13, 0.227, False),
    ],
)
def test_leds_show_within_trials(exoskeleton, code, freq, csm, found):
    spectrum = csm_spectrum(exoskeleton[code], segment=1, freqs=freq, **PLAIN)
    assert_array_equal(spectrum.n, np.full((8, 1, 1), 5))
    assert_allclose(spectrum.csm.mean(), csm, atol=5e-4)
    assert fisher(spectrum.pvalue) < 1e-7 if found else fisher(spectrum.pvalue) > 0.2


@pytest.mark.parametrize(
    ("code", "freq", "csm"), [(2, 13, 0.011), (4, 17, 0.037), (3, 21, 0.026)]
)
def test_leds_do_not_show_across_trials(exoskeleton, code, freq, csm):
    response = detect_response(exoskeleton[code], stimulus=freq, harmonics=1, **PLAIN)
    assert_allclose(response.csm, csm, atol=5e-4)
    assert response.pvalue > 0.7


@pytest.mark.parametrize(
    ("marker", "freq", "n", "csm", "found"),
    [(2, 20, 18, 0.490, True), (1, 30, 14, 0.116, False)],
)
def test_flicker_across_trials_at_poz(visual, marker, freq, n, csm, found):
    poz = visual.epochs(marker, 0.5, 2.5)[:, [visual.ch_names.index("Right AUX")]]
    response = detect_response(poz, 256, stimulus=freq, harmonics=1, **PLAIN)
    assert response.n == n
    assert_allclose(response.csm, csm, atol=5e-4)
    assert response.detected == found


@pytest.mark.parametrize(
    ("name", "marker", "freq", "other", "across", "within"),
    [
        (
            "visual",
            2,
            20,
            30,
            {"TP9", "TP10", "Right AUX"},
            {"TP9", "TP10", "Right AUX"},
        ),
        ("visual", 1, 30, 20, {"TP9"}, {"TP10", "Right AUX"}),
        ("auditory", 1, 45, 40.018, set(), {"TP9", "TP10"}),
        ("auditory", 2, 40.018, 45, set(), {"TP9", "TP10"}),
    ],
)
@pytest.mark.filterwarnings("ignore:Nothing was detected at 45 Hz")
@pytest.mark.filterwarnings("ignore:Left out 1 of 17 trials")
def test_channels_that_respond(request, name, marker, freq, other, across, within):
    recording = request.getfixturevalue(name)
    names = np.array(recording.ch_names)
    trials = recording.epochs(marker, 0.5, 2.5)
    response = detect_response(trials, 256, stimulus=freq, harmonics=1)
    assert set(names[response.detected[:, 0]]) == across

    assert (response.joint_test(rng=0).pvalue <= 0.05) == (freq == 20)

    trials = recording.trials(marker, 0, 3)
    for tested, expected in (freq, within), (other, set()):
        response = detect_response(trials, stimulus=tested, harmonics=1, segment=0.5)
        assert set(names[response.combine_epochs().detected[:, 0]]) == expected
        assert (fisher(response.joint_test(999, 0).pvalue) <= 0.05) == bool(expected)


@pytest.mark.filterwarnings("ignore:In .* a few segments")  # One run has an artefact.
@pytest.mark.parametrize("segment", [0.25, 0.5, 1])
def test_trials_at_rest_keep_the_level(data_dir, segment):
    pytest.importorskip("mne")
    pvalues = [
        detect_response(trials, stimulus=freq, harmonics=2, segment=segment).pvalue
        for path in (data_dir / "exoskeleton").glob("*_raw.fif")
        for trials in [read_recording(path).trials(REST, 0, 5)]
        for freq in (13, 17, 21)
    ]
    assert np.size(pvalues) == 1920
    assert 0.04 < np.mean(np.less(pvalues, 0.05)) < 0.06


@pytest.mark.filterwarnings("ignore")
def test_the_defaults_find_most_trials_of_the_weak_runs(data_dir):
    pytest.importorskip("mne")
    found = dict.fromkeys(["auto", 2, 5], 0)
    for subject in "01", "02", "05", "06":
        recording = read_recording(data_dir / f"exoskeleton/subject{subject}_raw.fif")
        for (code, freq), harmonics in product([(2, 13), (3, 21), (4, 17)], found):
            options = {"stimulus": freq, "harmonics": harmonics, "segment": "auto"}
            response = detect_response(recording.trials(code, 0, 5), **options)
            found[harmonics] += np.sum(response.joint_test(rng=0).pvalue <= 0.05)
    # A count of these 96 trials has a standard error of 5.
    assert found["auto"] > 48
    assert found["auto"] >= max(found[2] - 5, found[5] + 10)
