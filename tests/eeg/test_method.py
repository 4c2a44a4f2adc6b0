"""`describe` says what this very analysis did, and enough to repeat it."""

import dataclasses
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pin_dist
from pin_dist import InputWarning, csm_vm
from pin_dist.eeg import Recording, Trials, csm_spectrum, detect_response
from pin_dist.eeg._coefficients import terms
from pin_dist.eeg._coefficients.plan import Options
from pin_dist.eeg._coefficients.planning import make_plan
from pin_dist.eeg._coefficients.sums import add_up
from pin_dist.eeg._design.segments import cut
from tests.eeg.rules import rhythm
from tests.eeg.signals import noise, tone

DATA = noise(2, 24 * 256) + tone(7)
PLAIN = {"window": "boxcar", "detrend": None}
ONSETS = 3 * 256 * np.arange(1, 41)


def marked(**fields):
    samples = noise(3, 130 * 256, seed=2) + tone(14.6, duration=130) * [[1], [0], [0]]
    markers = [(at, "go") for at in ONSETS]
    return Recording(samples, 256, ["Oz", "Fz", "Cz"], markers=markers, **fields)


def numbers(text):
    """Read "1 to 3, 5 and 6"."""
    found = []
    for first, last in re.findall(r"([\d.]+)(?: to (\d+))?", text):
        found += range(int(first), int(last) + 1) if last else [float(first)]
    return found


def repeat_from_the_paragraph(text, samples, names):
    """A reviewer's script. It has the raw samples, the markers, and the paragraph."""

    def read(pattern):
        found = re.search(pattern, text)
        return found.groups() if found else None

    def harmonics(words):
        lists = re.findall(r"harmonics? ([\d, toand]+) of ([\d.]+) Hz", words)
        return [k * float(base) for orders, base in lists for k in numbers(orders)]

    def waves(freqs, t):
        return [wave(2 * np.pi * f * t) for f in freqs for wave in (np.cos, np.sin)]

    channels, rate = read(r"channels \((.*?)\), sampled at ([\d.]+) Hz")
    rate = float(rate)
    (reference,) = read(r"re-referenced to (\w+)\.")
    rows = [names.index(name) for name in re.split(", | and ", channels)]
    x = samples[rows] - samples[names.index(reference)]
    length = int(read(r"\((\d+) samples\)")[0])
    if window := read(r"epochs from (\S+) s to \S+ s after the marker"):
        clock = np.full(ONSETS.size, round(float(window[0]) * rate))
        starts = ONSETS + clock
    else:
        starts = clock = length * np.arange(int(read(r"cut into (\d+) segments")[0]))
    tested = harmonics(read(r"tests were made at (.*?) \(")[0])
    (fit,) = read(r"The same fit held (.*?)\. [A-Z]")
    others = harmonics(fit) + numbers(read(r"line noise at (.*?) Hz")[0])
    drifting = numbers(read(r"sine at ([\d, and]+) Hz multiplied by time")[0])
    assert "an offset and a linear trend" in fit
    assert "a cosine at the Nyquist frequency" in fit
    assert "No window was applied" in text
    assert "its coefficient was a - ib" in text

    z = []
    for start, first in zip(starts, clock, strict=True):
        t = (first + np.arange(length)) / rate
        columns = waves(tested + others, t) + [t * w for w in waves(drifting, t)]
        columns += [np.ones(length), t, (-1.0) ** np.arange(length)]
        b = np.linalg.lstsq(np.transpose(columns), x[:, start : start + length].T)[0]
        z.append((b[0 : 2 * len(tested) : 2] - 1j * b[1 : 2 * len(tested) : 2]).T)
    z = np.array(z)
    csm = np.abs(np.mean(z / np.abs(z), axis=0)) ** 2
    return csm, len(z), np.abs(z.mean(axis=0)), np.angle(np.sum(z / np.abs(z), axis=0))


@pytest.mark.filterwarnings("ignore:`rcond` parameter")
@pytest.mark.parametrize("stimulus", [7.3, 14.6])
@pytest.mark.parametrize("in_trials", [False, True])
def test_the_paragraph_is_enough_to_repeat_the_analysis(in_trials, stimulus):
    recording = marked()
    data = recording.rereference("Cz")
    data = data.trials("go", 0.5, 2.4) if in_trials else data
    found = detect_response(data, stimulus=stimulus, harmonics=2, dependence=None)
    text = found.describe()
    assert "exact Rayleigh test" in text  # No rule has adapted.
    csm, n, amplitude, phase = repeat_from_the_paragraph(
        text, recording.samples, recording.ch_names
    )
    assert_allclose(found.csm, csm, rtol=1e-7)
    assert_allclose(found.pvalue, csm_vm.sf(csm, n, 0), rtol=1e-5)
    assert_allclose(found.amplitude, amplitude, rtol=1e-7)
    assert_allclose(found.phase, phase, atol=1e-7)


def test_the_papers_method():
    options = {"harmonics": 2, "segment": 2, "ch_names": ["O1", "P3"], **PLAIN}
    assert detect_response(DATA, 256, stimulus=7, **options).describe() == (
        "The analysis covered 2 channels (O1 and P3), sampled at 256 Hz. The reference "
        "was left as it was supplied. From its start, the recording was cut into 12 "
        "segments of 2 s (512 samples), one after the other. Every test used all of "
        "its 12 segments. The tests were made at harmonics 1 and 2 of 7 Hz (7 and 14 "
        "Hz). Each segment was fitted by least squares with a cos(2πft) + b sin(2πft) "
        "at every tested frequency f, and its coefficient was a - ib. The same fit "
        "held a cosine and a sine at each of harmonics 3 to 18 of 7 Hz. Time ran on "
        "through the recording, so all segments shared one clock. No window was "
        "applied. The statistic was the component synchrony measure (CSM; Fridman et "
        "al., 1984), also called the squared inter-trial coherence: the squared length "
        "of the mean of the coefficients, each scaled to length 1. Its p-value was "
        "that of the exact Rayleigh test, from the distribution of the CSM for n "
        "uniform phases (Greenwood and Durand, 1955). The segments were taken to be "
        "independent. The significance level was 0.05, with Holm's correction for 4 "
        "single tests. The amplitude was the length of the mean coefficient, which "
        "is A for a cosine of amplitude A, and the noise was the standard error of "
        "that mean. The "
        "corrected amplitude was the amplitude less its expected value in noise alone. "
        f"The analysis used pin_dist {pin_dist.__version__}."
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "linear trend;.* harmonics 6 to 18 of 7 Hz, and line noise at 50, 60, 1"),
        ({"detrend": None}, "fitted by least squares.* held a cosine and a sine at"),
        ({"stimulus": 10, "harmonics": 1, "segment": 0.5}, "alpha rhythm.*control"),
        ({"window": ("tukey", 0.5)}, r"The window \('tukey', 0.5\) was applied"),
        ({"reject": 7.5}, "exceeded 7.5 peak to peak, which left 9 to 10 in a test"),
        ({"reject": 75}, "all of its 12 segments, since none exceeded 75 peak"),
        ({"search": 0.1}, "within 0.1 Hz of 7 Hz.*of the Rayleigh.*upper bounds"),
        ({"stimulus": [7, 9], "ignore": 14}, "1, 3 and 5 of 7 Hz.*14 Hz were not"),
        ({"correction": "fdr", "alpha": 0.01}, "was 0.01, with the false discovery"),
        ({"stimulus": 17, "segment": 0.5}, "not fitted: line noise at 50 and 120"),
        ({"stimulus": 17, "segment": "auto"}, "also held a cosine and a sine at 50 Hz"),
        ({"statistic": "msc"}, r"\(MSC\).*circular T² test"),
    ],
)
def test_each_choice_shows(options, said):
    response = detect_response(DATA, 256, **{"stimulus": 7, "segment": 2} | options)
    assert re.search(said, response.describe())
    assert ("alpha" in response.describe()) == ("alpha r" in said)


class TestHistory:
    def test_dropped_trials_the_reference_and_the_window(self):
        spans = [(at + 200, at + 220) for at in ONSETS[:15]]
        recording = marked(bad_spans=spans, gaps=[(ONSETS[20] + 200, 1.0)])
        with pytest.warns(InputWarning, match="Left out 17 of 40"):
            trials = recording.crop(1, 122).rereference("Cz").trials("go", 0.5, 2.5)
        assert (
            "The analysis covered 2 channels (Oz and Fz), sampled at 256 Hz. The "
            "signals were re-referenced to Cz. The recording was cropped to the part "
            "from 1 s to 122 s. It used 23 epochs from 0.5 s to 2.5 s after the marker "
            "'go'. Of 40 trials, 17 had been dropped: 15 for touching a span that was "
            "marked bad, 1 for crossing a gap or a join and 1 for reaching beyond the "
            "recording."
        ) in detect_response(trials, stimulus=7).describe()

    def test_a_condition_keeps_only_its_own_dropped_trials(self):
        markers = [(at, code) for at, code in zip(ONSETS, "ab" * 20, strict=True)]
        recording = dataclasses.replace(marked(bad_spans=[(0, 800)]), markers=markers)
        with pytest.warns(InputWarning, match="1 of 40 trials at marker 'a', 'b'"):
            trials = recording.trials(["a", "b"], 0, 2)
        both, a, b = (
            csm_spectrum(each).describe()
            for each in (trials, trials.select("a"), trials.select("b"))
        )
        assert "marker 'b' or 'a'. Of 40 trials, 1 had" in both
        assert "Of 20 trials, 1 had been dropped" in a
        assert "dropped" not in b

    def test_what_mne_dropped_and_its_reference(self, tmp_path):
        mne = pytest.importorskip("mne")
        samples = 1e-6 * marked().samples
        samples[0, ONSETS[:15] + 200] += 1e-3
        with mne.use_log_level("error"):
            raw = mne.io.RawArray(samples, mne.create_info(3, 256, "eeg"))
            events = np.column_stack([ONSETS, 0 * ONSETS, 1 + np.arange(40) % 2])
            options = {"baseline": None, "reject": {"eeg": 2e-4}}
            epochs = mne.Epochs(raw, events, tmin=0.5, tmax=2.5, **options)
            unloaded = csm_spectrum(epochs).describe()
            epochs.load_data().drop([0]).set_eeg_reference().save(
                tmp_path / "a-epo.fif"
            )
        assert "drop log, 15 epochs had been dropped: 15 for failing" in unloaded
        for data in epochs, pin_dist.eeg.read_recording(tmp_path / "a-epo.fif"):
            text = csm_spectrum(data).describe()
            assert "16 epochs had been dropped: 15 for failing a channel's" in text
            assert "and 1 for 'USER'" in text
            assert "The reference had been set in MNE" in text
        assert "may cover other conditions" in csm_spectrum(epochs["1"]).describe()

    def test_a_join_is_not_called_one_clock(self):
        joined = Recording(DATA, 256, ["a", "b"], joins=[3000])
        text = detect_response(joined, stimulus=7, segment=2).describe()
        assert re.search("from 2 pieces.*crossed a join, which left 11.*was lost", text)

    def test_many_codes_are_counted_and_a_linked_reference_is_named(self):
        codes = list("abcdefghijklm")
        trials = Trials(noise(13, 3, 256), 256, ["Oz", "M1", "M2"], codes=codes)
        text = csm_spectrum(trials.rereference(["M1", "M2"])).describe()
        assert "to the mean of 2 channels (M1 and M2)" in text
        assert "after markers of 13 codes" in text
        with pytest.raises(ValueError, match="`marker` must give at least one code"):
            trials.select([])

    def test_many_channels_are_counted(self):
        recording = Recording(noise(13, 2560), 256, list("abcdefghijklm"))
        text = csm_spectrum(recording.rereference(), segment=1).describe()
        assert "covered 13 channels, sampled" in text
        assert "to the average of 13 channels." in text


class TestDependence:
    def test_it_shows_and_is_not_called_exact(self):
        response = detect_response(
            rhythm(4, 24, sfreq=48), 48, stimulus=10, segment=0.5
        )
        raised = response.dependence[response.dependence > 1]
        text = response.describe()
        assert f"segments was corrected for in {raised.size} of the 8" in text
        assert f"up to {raised.max():.3g}" in text
        assert "exact" not in text
        assert response._columns()["dependence"].tolist() == [*response.dependence.flat]

    def test_two_epochs_allow_no_check(self):
        text = detect_response(noise(2, 1, 512), 256, stimulus=7).describe()
        assert "independent, since too few followed each other for a check" in text
        assert "sign of dependence" not in text

    def test_trials_are_not_called_neighbouring_segments(self):
        text = detect_response(noise(20, 1, 512), 256, stimulus=7).describe()
        assert "between successive epochs" in text
        assert "neighbouring" not in text


def test_terms_that_a_large_fit_loses_are_named(monkeypatch):
    text = detect_response(
        noise(2, 1, 60 * 2048), 2048, stimulus=1.2, harmonics=14, ignore=6
    ).describe()
    assert re.search(r"too large with these.* line noise at 50[,\d and]* Hz", text)
    monkeypatch.setattr(terms, "LARGEST_FIT", 1000)
    text = detect_response(DATA, 256, stimulus=7, segment=2).describe()
    assert "would have been too large, so neither they nor line noise" in text


def test_a_fit_without_a_unique_solution_is_not_claimed():
    """The window keeps too few of the eight samples for three harmonics."""
    window = ("general_gaussian", 30, 1)
    found = detect_response(noise(20, 1, 8), 8, stimulus=1, window=window)
    assert "had no unique solution, so neither" in found.describe()


def test_combined_harmonics_say_how_a_search_was_corrected_for():
    found = detect_response(DATA, 256, stimulus=7, search=0.1).combine_harmonics()
    assert "The search was corrected for once" in found.describe()


def test_off_the_bins_even_the_plain_test_is_rescaled_next_to_0_hz():
    epochs = noise(40, 1, 1) * 30 + noise(40, 1, 64)
    for stimulus, rescaled in (1.5, True), (1, False):
        found = detect_response(epochs, 64, stimulus=stimulus, harmonics=1, **PLAIN)
        assert ("next to 0 Hz" in found.describe()) == rescaled
        assert ("exact" in found.describe()) != rescaled


def test_a_spectrum_names_its_windows():
    epochs = noise(40, 1, 128) + 2 * tone(20.4, sfreq=128, duration=1)
    spectrum = csm_spectrum(epochs, 128)
    assert spectrum.window[0, [19, 29]].tolist() == ["boxcar", "hann"]
    text = spectrum.describe()
    assert "It used 40 epochs from 0 s to 1 s." in text
    assert f"'hann' in {np.sum(spectrum.window == 'hann')} of 63 tests" in text
    assert "63 frequencies from 1 to 63 Hz" in text
    assert "not corrected for the number of tests" in text


def test_only_the_tests_that_were_made_are_counted():
    with pytest.warns(InputWarning, match="Fewer than two usable"):
        response = detect_response(
            DATA * [[1], [0]], 256, stimulus=10, harmonics=2, **PLAIN
        )
    assert "Holm's correction for 2 single tests" in response.describe()
    assert "line noise" not in response.describe()


class TestLaterSteps:
    within = detect_response(noise(4, 3, 6 * 128), 128, stimulus=6, segment="auto")

    @pytest.mark.parametrize(
        ("derive", "said"),
        [
            (lambda r: r.combine_epochs(), "Fisher's method, with Holm's .* for 15 "),
            (lambda r: r.combine_harmonics(), "harmonics in all epochs.* for 3 comb"),
            (
                lambda r: r.joint_test(99),
                "cut again.*12 segments.*H test.*99 resamples",
            ),
            (
                lambda r: r.combine_epochs().joint_test(99),
                "root mean squares.*random phase.*joint p-values were combined",
            ),
        ],
    )
    def test_each_adds_to_the_paragraph_of_the_response(self, derive, said):
        *before, last = self.within.describe().split(". ")
        text = pickle.loads(pickle.dumps(derive(self.within))).describe()
        assert text.startswith(". ".join(before))
        assert text.endswith(last)
        assert re.search(said, text)

    @pytest.mark.parametrize(
        ("channels", "options", "said", "unsaid"),
        [
            (2, {"harmonics": 2}, "9,999 resamples.*random sign", "H test"),
            (1, {"harmonics": 1}, "only one distinct test", "resamples"),
            (2, {"search": 0.1}, "three moments.*Cauchy.*Rice's", "resamples"),
        ],
    )
    def test_the_joint_test_names_its_own_route(self, channels, options, said, unsaid):
        response = detect_response(DATA[:channels], 256, stimulus=7, **options)
        text = response.joint_test().describe()
        assert re.search(said, text)
        assert unsaid not in text
        assert "cut again" not in text


def test_a_plan_is_small_and_frozen_and_applying_it_changes_nothing():
    segments = cut(Trials.from_array(noise(30, 2, 4096), 256), None)
    options = Options(np.full(2, np.inf), "linear", "auto", "auto")
    plan, transform = make_plan(segments, np.array([1 / 16, 7.3]), options)
    before = pickle.dumps((plan, transform._weights))
    first, second = (add_up(segments, plan, transform, None) for _ in range(2))
    assert_array_equal(first.csm, second.csm)
    assert pickle.dumps((plan, transform._weights)) == before
    assert len(before) < 3000
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.freqs = None
