"""Bad input gets an error that says what to change."""

import subprocess
import sys

import numpy as np
import pytest

from pin_dist.eeg import csm_spectrum, detect_response, simulate
from tests.eeg.signals import noise

GOOD = {"data": noise(2, 768), "sfreq": 64, "segment": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sfreq": None}, "`sfreq` must give the sampling rate"),
        ({"sfreq": 0}, "`sfreq` must be above 0; got 0"),
        ({"sfreq": np.nan}, "`sfreq` must be finite"),
        ({"segment": 7}, "at least two times into the recording, which lasts 12 s"),
        ({"segment": 1e300}, "at least two times"),
        ({"segment": 0.05}, "`segment` must span at least 8 samples"),
        ({"segment": -1}, "`segment` must be above 0"),
        ({"data": noise(768, 2)}, "looks transposed. Pass `data.T`"),
        ({"data": noise(768, 1)}, "looks transposed"),
        ({"data": noise(5, 768, 16)}, r"Pass `data.swapaxes\(1, 2\)`"),
        ({"data": noise(1, 2, 768), "segment": None}, "at least two epochs"),
        ({"data": noise(5, 2, 4), "segment": None}, "at least 8 samples in an epoch"),
        ({"data": noise(5, 2, 100)}, "at least two times into an epoch"),
        ({"data": []}, "`data` must be shaped"),
        ({"data": 3.0}, "`data` must be shaped"),
        ({"data": noise(2, 2, 2, 768)}, "`data` must be shaped"),
        ({"detrend": "quadratic"}, "`detrend` must be one of"),
        ({"detrend": True}, "`detrend` must be one of"),
        ({"window": "hanning!"}, "`window` must be one that"),
        ({"window": 3.0}, "`window` must be one that"),
        ({"reject": 0}, "`reject` must be above 0"),
        ({"reject": np.nan}, "`reject` must be above 0"),
        ({"reject": [1, 2, 3]}, "one for each of the 2 channels"),
        ({"ch_names": ["a"]}, "must name all 2 channels"),
        ({"ch_names": ["a", "a"]}, "must not repeat a name; got 'a'"),
    ],
)
def test_both_analyses_refuse(change, message):
    with pytest.raises(ValueError, match=message):
        csm_spectrum(**GOOD | change)
    with pytest.raises(ValueError, match=message):
        detect_response(**GOOD | change, stimulus=20)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": "night.edf"}, "Open it with `read_recording`"),
        ({"data": noise(2, 768) * 1j}, "`data` must hold real numbers"),
        ({"data": None}, "`data` must hold real numbers"),
        ({"reject": {"eeg": 1e-4}}, "only MNE's objects have channel types"),
        ({"ch_names": 2}, "`ch_names` must be a list"),
    ],
)
def test_wrong_types(change, message):
    with pytest.raises(TypeError, match=message):
        csm_spectrum(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"freqs": [0, 5]}, "`freqs` must be above 0; got 0"),
        ({"freqs": [0.9]}, "`freqs` must be at least 1 Hz, one cycle"),
        ({"freqs": [32]}, "below the Nyquist frequency, 32 Hz; got 32"),
        ({"freqs": [np.nan]}, "`freqs` must be finite"),
        ({"freqs": []}, "`freqs` must be a list"),
        ({"freqs": np.geomspace(1, 30, 600_000)}, "evenly spaced, or number at most"),
        ({"freqs": [5], "fmax": 9}, "must be left out when `freqs` is given"),
        ({"fmin": 5.2, "fmax": 5.8}, "must enclose a multiple of 1 Hz"),
        ({"fmin": np.nan}, "`fmin` must be one number"),
    ],
)
def test_the_spectrum_refuses(change, message):
    with pytest.raises(ValueError, match=message):
        csm_spectrum(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stimulus": 32}, "`stimulus` must be below the Nyquist"),
        ({"stimulus": 0.5}, "`stimulus` must be at least 1 Hz"),
        ({"stimulus": [[6, 7]]}, "`stimulus` must be one number or a list"),
        ({"harmonics": 0}, "`harmonics` must be an integer of at least 1"),
        ({"harmonics": 1.5}, "`harmonics` must be an integer"),
        ({"alpha": 5}, "`alpha` must lie strictly between 0 and 1"),
        ({"correction": "sidak"}, "`correction` must be one of"),
        ({"search": -1}, "`search` must be at least 0"),
        ({"search": 5.5}, "`stimulus - search` must be at least 1 Hz"),
        ({"stimulus": 31, "search": 2}, r"`stimulus \+ search` must be below"),
        (
            {"data": np.broadcast_to(0.0, (64, 10**7)), "search": 1},
            "`search` must be narrower",
        ),
    ],
)
def test_detection_refuses(change, message):
    with pytest.raises(ValueError, match=message):
        detect_response(**GOOD | {"stimulus": 6} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stimulus": 128}, "`stimulus` must be below the Nyquist"),
        ({"stimulus": 0}, "`stimulus` must be above 0"),
        ({"stimulus": 1e-300}, "`stimulus` must flash at least once"),
        ({"snr": -1}, "`snr` must be at least 0"),
        ({"snr": np.inf}, "`snr` must be finite"),
        ({"duration": 1e9}, "`duration` must span from 1 to 100,000,000 samples"),
    ],
)
def test_simulation_refuses(change, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"stimulus": 6, "snr": 1} | change)


def test_naming_the_channels_confirms_a_tall_array():
    spectrum = csm_spectrum(noise(12, 30, 16), 16, ch_names=range(30))
    assert spectrum.csm.shape == (30, 7)


def test_arrays_need_no_optional_package():
    script = (
        "import sys; from pin_dist import eeg, plot;"
        "eeg.csm_spectrum(eeg.simulate(6, 1), 256, segment=2);"
        "print({'mne', 'matplotlib', 'pandas', 'edfio', 'dask'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "set()", run.stderr
