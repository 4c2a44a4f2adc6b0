"""`describe` says what this very analysis did."""

import re

import numpy as np
import pytest

import pin_dist
from pin_dist.eeg import csm_spectrum, detect_response
from tests.eeg.rules import rhythm
from tests.eeg.signals import noise, tone

DATA = noise(2, 24 * 256) + tone(7)
PLAIN = {"window": "boxcar", "detrend": None}


def test_the_papers_method():
    response = detect_response(DATA, 256, stimulus=7, harmonics=2, segment=2, **PLAIN)
    assert response.describe() == (
        "The recording, sampled at 256 Hz, was cut into 12 segments of 2 s that do not "
        "overlap. None was left out. In each segment, the harmonics of 7 Hz were "
        "fitted together by least squares. No window was applied. The CSM of the "
        "phases was referred to the exact Rayleigh test. The segments were taken to be "
        "independent. That was done in 2 channels at 7 and 14 Hz, at the level 0.05 "
        "and with Holm's correction for 4 tests. The analysis used pin_dist "
        f"{pin_dist.__version__}."
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "a linear trend, hum at 50 and 60 Hz and the harmonics of 7 Hz"),
        ({"stimulus": 10, "harmonics": 1, "segment": 0.5}, "alpha rhythm.*control"),
        ({"window": ("tukey", 0.5)}, r"The window was \('tukey', 0.5\)"),
        ({"reject": 7.5}, "exceeded 7.5 peak to peak, which left 9 to 10 in a test"),
        ({"search": 0.1}, "to the Rayleigh test.*search within 0.1 Hz of 7 Hz"),
        (
            {"stimulus": [7, 9], "ignore": 14},
            "of 7, 9 and 14 Hz.*14 Hz were not tested",
        ),
        (
            {"correction": "fdr", "alpha": 0.01},
            "level 0.01 and with the false discovery",
        ),
    ],
)
def test_each_choice_shows(options, said):
    response = detect_response(DATA, 256, **{"stimulus": 7, "segment": 2} | options)
    assert re.search(said, response.describe())
    assert ("alpha" in response.describe()) == ("alpha r" in said)


def test_the_allowance_shows_and_is_not_called_exact():
    response = detect_response(rhythm(4, 24, sfreq=48), 48, stimulus=10, segment=0.5)
    raised, text = response.dependence[response.dependence > 1], response.describe()
    assert f"In {raised.size} of 8 tests" in text
    assert f"up to {raised.max():.3g}" in text
    assert "exact" not in text
    assert response._columns()["dependence"].tolist() == [*response.dependence.flat]


def test_a_spectrum_names_its_windows():
    epochs = noise(40, 1, 128) + 2 * tone(20.4, sfreq=128, duration=1)
    spectrum = csm_spectrum(epochs, 128)
    assert spectrum.window[0, [19, 29]].tolist() == ["boxcar", "hann"]
    text = spectrum.describe()
    assert text.startswith("Each of 40 epochs of 1 s")
    assert f"'hann' in {np.sum(spectrum.window == 'hann')} of 63 tests" in text
    assert "63 frequencies from 1 to 63 Hz, with no correction" in text


def test_only_the_tests_that_were_made_are_counted():
    with pytest.warns(UserWarning, match="Fewer than two usable"):
        response = detect_response(
            DATA * [[1], [0]], 256, stimulus=10, harmonics=2, **PLAIN
        )
    assert "Holm's correction for 2 tests" in response.describe()
    assert "hum" not in response.describe()
