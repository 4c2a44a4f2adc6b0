"""What the commands share, and ``pin-dist power``."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import mne
import numpy as np
import pytest

import pin_dist
from pin_dist._cli import _progress
from pin_dist._cli._parser import parse
from pin_dist._cli._report import show, show_pvalue


def test_power_without_a_response_is_alpha(run):
    (record,) = run("power --snr 0 --segments 12 --alpha 0.01 --format json").records
    assert record["power"] == pytest.approx(0.01)


def test_power_agrees_with_simulated_coefficients(run):
    (record,) = run("power --snr 0.5 --segments 12 --format json").records
    rng, draws = np.random.default_rng(1), 20_000
    # Noise has a power of 2 here, so a signal of 1 has an SNR of 0.5.
    z = 1 + rng.normal(size=(12, draws)) + 1j * rng.normal(size=(12, draws))
    share = np.mean(np.abs((z / np.abs(z)).mean(0)) ** 2 > pin_dist.critical_csm(12))
    # Four standard errors: a false alarm once in 16,000 seeds.
    assert record["power"] == pytest.approx(share, abs=4 * np.sqrt(0.25 / draws))


def test_the_segments_needed_are_the_fewest(run):
    (enough,) = run("power --snr 0.5 --power 0.9 --format json").records
    (fewer,) = run(
        f"power --snr 0.5 --segments {enough['n'] - 1} --format json"
    ).records
    assert fewer["power"] < 0.9 <= enough["power"]


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("detect a.csv", 2, "required: --stimulus"),
        ("power --snr 1 --segments 5 --power 0.9", 2, "not allowed with"),
        ("power --snr nan", 2, "must be a number"),
        ("power --snr -1", 1, "--snr must be at least 0; got -1"),
        ("power --snr 0", 1, "even 100,000 segments do not reach"),
        ("power --snr 1e-9", 1, "with --snr 1e-09"),
        ("power --snr 1 --segments 100001", 1, "--segments must be at most 100,000"),
        (
            "power --snr 1 --segments 1",
            1,
            "--segments must be an integer of at least 2",
        ),
        ("power --snr 1 --power 80", 1, "--power must lie strictly between 0 and 1"),
        ("fit nowhere.csv", 1, "nowhere.csv: no such file"),
        ("detect nowhere.edf --stimulus 6", 1, "nowhere.edf: no such file"),
        ("fit .", 1, "directory"),
        ("fit empty", 1, "empty: the file is empty"),
        ("detect empty --stimulus 6", 1, "empty: the file is empty"),
        ("fit a.csv --plot a.txt", 1, "--plot must end in .png"),
        ("fit a.csv --plot nowhere/a.png", 1, "there is no folder"),
    ],
)
def test_errors_are_one_line(run, command, status, message):
    Path("empty").touch()
    outcome = run(command)
    assert message in outcome.error
    assert outcome.status == status


@pytest.mark.parametrize("command", ["fit", "detect --stimulus 6"])
def test_the_input_is_never_overwritten(run, command):
    Path("a.csv").write_text("0.1\n0.2\n")
    os.link("a.csv", "link.png")
    for target in "a.csv", "link.png":
        assert "overwrite the input" in run(f"{command} a.csv --plot {target}").error
    assert Path("a.csv").read_text() == "0.1\n0.2\n"


def test_a_missing_extra_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in run("fit a.csv --plot a.png").error


@pytest.mark.parametrize("command", ["", "fit", "detect", "power"])
def test_help_has_examples_that_parse(run, command):
    outcome = run(f"{command} --help")
    joined = outcome.out.replace("\\\n", "")  # a long example has two lines
    examples = joined.partition("examples:\n")[2].splitlines()
    assert outcome.status == 0
    assert len(examples) >= 2
    for example in examples:
        words = example.split()[1:]
        assert parse(words).command == words[0]


def test_an_interrupt_is_no_traceback(run, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(pin_dist, "detection_power", interrupt)
    assert run("power --snr 1 --segments 5").status == 130


def test_progress_shows_on_a_terminal_and_is_wiped(monkeypatch):
    written, drawn = [], threading.Event()

    class Terminal:
        def isatty(self):
            return True

        def write(self, text):
            written.append(text)

        def flush(self):
            if "Reading 25%" in "".join(written):
                drawn.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_progress, "DELAY", 0)
    with _progress.StatusLine() as status:
        status.begin("Reading")(0.25)
        assert drawn.wait(30)
    assert "".join(written).endswith(" \r")


def test_numbers_are_shown_to_three_digits():
    values = [
        0,
        1.5e-7,
        0.0123456,
        0.5,
        41.24,
        120.4,
        999.7,
        54321.5,
        2e9,
        np.inf,
        np.nan,
    ]
    expected = "0 1.5e-07 0.0123 0.500 41.2 120 1000 54322 2.0e+09 inf -"
    assert " ".join(map(show, values)) == expected
    assert show_pvalue(0) == "<1e-300"


def test_the_module_runs_where_the_output_is_ascii(tmp_path):
    (tmp_path / "a.csv").write_text("Größe\n0.1\n0.5\n-0.2\n", encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "pin_dist", "fit", tmp_path / "a.csv"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert r"Gr\xf6\xdfe" in done.stdout


def test_a_failure_prints_the_warnings_that_explain_it(run, tmp_path):
    np.save("sub-1_eeg.npy", np.random.default_rng(0).normal(size=999))
    (tmp_path / "sub-1_events.tsv").write_text("onset,value\n1,a\n")
    flags = "--sfreq 99 --stimulus 9 --marker a --tmin 0 --tmax 1"
    warning, error = run(f"detect sub-1_eeg.npy {flags}").err.splitlines()
    assert "warning: sub-1_events.tsv is not used" in warning
    assert "error: sub-1_eeg.npy: --marker must be a code" in error


def test_a_rate_too_low_for_the_stimulus_is_named_as_the_cause(run):
    np.save("a.npy", np.random.default_rng(0).normal(size=99))
    assert "rate of 1 Hz is too low" in run("detect a.npy --sfreq 1 --stimulus 9").error


def test_a_sensor_that_is_left_out_can_still_be_the_reference_or_be_tested(run):
    info = mne.create_info(["O1", "O2", "M1"], 99, ["eeg", "eeg", "bio"])
    samples = np.random.default_rng(0).normal(size=(3, 999))
    mne.io.RawArray(samples, info, verbose=False).save("a_raw.fif", verbose=False)
    for flags, tested in ("m1", ["O1", "O2"]), ("average --channels m1", ["M1"]):
        command = "detect a_raw.fif --stimulus 9 --harmonics 1 --format json"
        records = run(f"{command} --reference {flags}").records
        assert [each["channel"] for each in records] == tested
