"""The correction for dependence holds the level, and never hides a response."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pin_dist import rayleigh_test
from pin_dist.eeg import Recording, csm_spectrum, detect_response
from pin_dist.eeg._coefficients import stream
from tests.eeg.rules import rhythm
from tests.eeg.signals import assert_level, assert_rate_between, noise, tone

pytestmark = pytest.mark.filterwarnings("ignore:Nothing was detected")

OPTIONS = {"sfreq": 48, "stimulus": 10, "harmonics": 1, "segment": 0.5}
ALPHA = rhythm(2400, 24, sfreq=48)
seeds = st.integers(0, len(ALPHA) - 8)


def detect(data, **options):
    names = None if isinstance(data, Recording) else range(np.shape(data)[-2])
    return detect_response(data, ch_names=names, **OPTIONS | options)


@pytest.mark.parametrize("link", [0, 0.15, 0.3])
def test_the_factor_covers_the_variance_that_linked_segments_have(link):
    """Each segment shares a part of its coefficient with the next, and no other."""
    parts = noise(400, 601, 2) @ [1, 1j]
    angle = np.arcsin(2 * link) / 2
    z = np.cos(angle) * parts[:, 1:] + np.sin(angle) * parts[:, :-1]
    waves = np.exp(2j * np.pi * 4 * np.arange(16) / 16)
    response = detect(
        (z[..., None] * waves).real.reshape(400, -1), sfreq=40, segment=0.4
    )
    # Independent phases give n CSM a mean of 1. This mean has a standard error of 5%.
    inflation = np.mean(response.n * response.csm)
    assert 0.85 * inflation < response.dependence.mean() < 1.4 * inflation
    assert (np.median(response.dependence) > 1) == (link > 0)


def test_the_line_the_interval_and_the_p_value_agree():
    response = detect(ALPHA)
    assert_level(response.pvalue)
    assert_array_equal(response.pvalue < 0.05, response.csm > response.critical_value())
    assert_array_equal(response.pvalue < 0.025, response.csm_low > 0)


@pytest.mark.parametrize(
    "options", [{"dependence": None}, {"window": "boxcar", "detrend": None}]
)
def test_it_can_be_turned_off(options):
    response = detect(ALPHA[:20], **options)
    spectrum = csm_spectrum(ALPHA[:20], 48, segment=0.5, **options)
    assert_array_equal(np.append(response.dependence, spectrum.dependence), 1)
    assert_allclose(response.pvalue, rayleigh_test(response.angles, axis=-1).pvalue)


def test_an_unknown_choice_is_refused():
    with pytest.raises(ValueError, match="`dependence` must be one of 'auto', None"):
        detect(ALPHA[:1], dependence=False)


@pytest.mark.parametrize("height", [3, 100])
def test_it_does_not_add_up_over_short_epochs(height):
    data = rhythm(60_000, 4, height).reshape(30, 2000, -1)
    response = detect(data, sfreq=32, segment=1)
    plain = rayleigh_test(response.angles, axis=-1).pvalue
    assert np.mean(stats.combine_pvalues(plain).pvalue < 0.05) > 0.15
    assert_level(response.combine_epochs().pvalue)


def test_it_serves_epochs_that_were_cut_back_to_back():
    epochs = rhythm(2000, 120).reshape(2000, -1, 16).swapaxes(0, 1)
    assert_level(csm_spectrum(epochs, 32, freqs=10, ch_names=range(2000)).pvalue)


@given(seeds, st.sampled_from([0.5, 1]), st.integers(9, 14), st.booleans())
def test_a_p_value_depends_on_its_own_channel_alone(at, segment, bits, spectral):
    data = ALPHA[at : at + 8] * np.arange(8)[:, None].clip(max=1)[::-1]
    data[0, 100:160] = np.nan
    data[1] += 1e4 * tone(3.3, sfreq=48)
    spans = [(300, 350, ("0",)), (0, 700, ("2",))]
    recording = Recording(data, 48, list("01234567"), channel_spans=spans)

    def pvalues(source):
        if spectral:
            return csm_spectrum(source, segment=segment).pvalue[0]
        return detect(source, segment=segment, harmonics=2).pvalue[0]

    alone = pvalues(recording.pick(["0"]))
    sizes = mock.patch.multiple(stream, TILE=2 ** (bits - 4), BLOCK=2**bits)
    with sizes, pytest.warns(UserWarning, match="Fewer than two usable"):
        assert_allclose(pvalues(recording), alone, rtol=1e-9)


@given(seeds)
def test_the_factor_is_bounded_and_has_no_jumps(at):
    shares = np.linspace(0, 1, 1000)[:, None]
    ends = ALPHA[at] / ALPHA[at].std(), noise(ALPHA.shape[1], seed=at)
    response = detect(shares * ends[0] + (1 - shares) * ends[1], window="boxcar")
    factors, angles = response.dependence[:, 0], response.angles[:, 0]
    assert np.all((factors >= 1) & (factors <= 2))
    # A phase can swing fast past 0. The factor moves no faster than the phases do.
    moves = np.abs(np.diff(np.exp(1j * angles), axis=0)).mean(axis=1)
    assert np.all(np.abs(np.diff(factors)) < 0.01 + 20 * moves)


@given(st.floats(0, 0.7), st.floats(0, 1), st.sampled_from([24, 60]))
def test_a_stronger_response_is_not_found_less_often(drift, swell, seconds):
    wave = tone(10 + drift / seconds, sfreq=48, duration=seconds)
    wave *= np.linspace(1 - swell, 1, wave.size)
    data = noise(200, wave.size)
    found = [
        np.mean(detect(data + np.sqrt(snr / 12) * wave, segment=1).pvalue < 0.05)
        for snr in (0.1, 1, 10, 100)
    ]
    assert np.all(np.diff(found) > -0.03)  # Shared noise leaves little to chance.
    assert found[-1] == 1


@pytest.mark.parametrize("size", [0.05, 0.3, 10])
def test_a_steady_response_raises_no_factor(size):
    data, options = noise(400, 30 * 48), {"stimulus": 10.4, "segment": 1}
    wave = size * tone(10.4, sfreq=48, duration=30)
    without = detect(data, **options).dependence.mean()
    assert detect(data + wave, **options).dependence.mean() < without + 0.005 < 1.04


class TestJoint:
    @pytest.mark.parametrize("gain", [0, -1])
    @pytest.mark.filterwarnings("ignore:Fewer than two usable")
    def test_a_flat_or_copied_channel_changes_nothing(self, gain):
        alone = detect(ALPHA[:1])
        assert alone.dependence > 1
        both = detect(ALPHA[:1] * [[1], [gain]]).joint_test()
        assert_allclose(both.pvalue, alone.pvalue[0, 0])

    def test_two_channels_that_share_a_rhythm_keep_the_level(self):
        data = ALPHA[:, None] + 0.5 * noise(len(ALPHA), 2, ALPHA.shape[1])
        pvalues = detect(data).joint_test(99, 0).pvalue
        assert_rate_between(pvalues <= 0.05, 0.025, 0.06)

    def test_one_channel_with_a_line_beside_it_hides_no_response(self):
        data = noise(100, 5, 3 * 48) + 0.3 * tone(10, sfreq=48, duration=3)
        clean = np.mean(detect(data).joint_test(99, 0).pvalue <= 0.05)
        data[:, 0] += 5 * tone(10.3, sfreq=48, duration=3)
        assert np.mean(detect(data).joint_test(99, 0).pvalue <= 0.05) > 0.7 * clean
