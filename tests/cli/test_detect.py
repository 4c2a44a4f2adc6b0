from pathlib import Path

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

RATE = 100
TIME = np.arange(24 * RATE) / RATE
NOISE = np.random.default_rng(1).normal(size=(2, TIME.size))
SINE = np.cos(2 * np.pi * 7 * TIME + 1) + NOISE[0]


def save(keep=slice(None), **columns):
    table = np.column_stack([TIME, *columns.values()])[keep]
    np.savetxt("a.csv", table, "%.4f", ",", header=",".join(["time", *columns]))


def save_mixed_rates():
    fast = np.cos(2 * np.pi * 7 * np.arange(24 * 250) / 250)
    signals = [("A", SINE, RATE), ("B", fast + np.resize(NOISE, fast.size), 250)]
    signals.append(("Pulse", NOISE[1, :24], 1))
    edfio.Edf([edfio.EdfSignal(x, rate, label=n) for n, x, rate in signals]).write(
        "a.edf"
    )


def test_a_response_is_found_and_noise_and_a_flat_channel_are_not(run):
    save(O1=SINE, O2=NOISE[1], O3=0 * TIME)
    outcome = run("detect a.csv --stimulus 7 --harmonics 2 --format json")
    records = outcome.records
    assert [
        (each["channel"], each["freq"], each["detected"]) for each in records[:4]
    ] == [
        ("O1", 7, True),
        ("O1", 14, False),
        ("O2", 7, False),
        ("O2", 14, False),
    ]
    assert records[0]["phase"] == pytest.approx(1, abs=0.1)
    assert records[0]["sfreq_source"] == "the time column 'time'"
    assert (records[4]["csm"], records[4]["detected"]) == (None, False)
    assert "warning: " in outcome.err
    table = run("detect a.csv --stimulus 7 --harmonics 2 --sfreq 100").out
    assert "100 Hz, from the given --sfreq" in table
    assert table.count("no data") == 2
    assert "A response in 1 of 4 tests" in table


def test_phases_survive_dropped_samples(run):
    # Seven samples are half a cycle: joining the pieces would cancel the response.
    save(np.delete(np.arange(TIME.size), np.s_[1200:1207]), O1=SINE)
    outcome = run("detect a.csv --stimulus 7 --harmonics 1 --format json")
    assert outcome.records[0]["csm"] > 0.95
    assert "7 samples were dropped" in outcome.err


def test_trials_at_markers(run):
    onsets = [30, 411, 777, 1203, 1650, 2390]
    signal, marker = NOISE[0].copy(), 0 * TIME
    for onset in onsets:
        marker[onset] = 2
        signal[onset : onset + 200] += 2 * np.cos(
            2 * np.pi * 7 * TIME[: TIME.size - onset][:200]
        )
    save(O1=signal, marker=marker)
    command = "detect a.csv --stimulus 7 --harmonics 1 --format json --marker"
    outcome = run(f"{command} 2 --tmin 0 --tmax 2")
    (record,) = outcome.records
    assert (record["n"], record["detected"]) == (5, True)
    assert record["phase"] == pytest.approx(0, abs=0.1)
    assert "1 of 6 trials" in outcome.err
    within = run(f"{command} 2 --tmin 0 --tmax 2 --segment 0.5").records
    assert [(each["epoch"], each["n"]) for each in within] == [(k, 4) for k in range(5)]
    assert "no marker '3'; there are '2'" in run(f"{command} 3 --tmin 0 --tmax 2").error
    assert "1 of them can be cut" in run(f"{command} 2 --tmin 0 --tmax 23").error
    assert "give all three" in run(f"{command} 2").error


def test_search_and_plot_on_an_array(run):
    np.save("a.npy", np.cos(2 * np.pi * 8.06 * TIME) + NOISE[0])
    command = "detect a.npy --sfreq 100 --stimulus 8 --search 0.1 --harmonics 1"
    (record,) = run(f"{command} --format json --plot a.png").records
    assert record["stimulus"] == pytest.approx(8.06, abs=0.005)
    assert record["detected"]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_each_rate_is_analysed_and_all_tests_are_corrected_together(run):
    save_mixed_rates()
    outcome = run("detect a.edf --stimulus 7 --harmonics 1 --format json")
    assert [(each["channel"], each["sfreq"]) for each in outcome.records] == [
        ("A", 100),
        ("B", 250),
    ]
    best = min(outcome.records, key=lambda record: record["pvalue"])
    assert_allclose(best["pvalue_adjusted"], 2 * best["pvalue"])
    assert all(each["detected"] for each in outcome.records)
    assert "Left out 'Pulse'" in outcome.err
    error = run("detect a.edf --stimulus 7 --search 0.1").error
    assert "pick --channels of one rate: 'A' at 100 Hz; 'B' at 250 Hz" in error


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stimulus 70", "--stimulus"),
        ("--stimulus 7 --segment 20", "segment"),
        ("--stimulus 7 --search 8", "--stimulus - --search must"),
        ("--stimulus 7 --alpha 5", "--alpha must"),
        ("--stimulus 7 --channels Cz", "no channel 'Cz'; there are 'time', 'O1'"),
        ("--stimulus 7 --marker 1 --tmin 0 --tmax 1", "no marker column"),
        ("--stimulus 7,5", "must be a number such as 2.5"),
    ],
)
def test_bad_options(run, flags, message):
    save(O1=SINE)
    assert message in run(f"detect a.csv {flags}").error


def test_the_muse_response(run, data_dir):
    command = "detect --stimulus 20 --marker 2 --tmin 0.5 --tmax 2.5 --format json"
    path = data_dir / "muse" / "visual.csv"
    record = run(command, path, "--channels", "right aux").records[0]
    assert (record["channel"], record["n"], record["detected"]) == (
        "Right AUX",
        18,
        True,
    )
    assert record["csm"] == pytest.approx(0.49, abs=0.005)


@pytest.mark.parametrize(
    ("name", "stimulus", "channel"),
    [("mixed_rates.bdf", 2.5, "sine 2.5Hz"), ("uneven_rates.edf", 3, "3Hz +5/-5 V")],
)
def test_public_files_of_mixed_rates(run, data_dir, name, stimulus, channel):
    command = f"detect --stimulus {stimulus} --harmonics 1 --format json"
    record = run(command, data_dir / "edf-formats" / name).records[0]
    assert (record["channel"], record["detected"]) == (channel, True)
    assert record["csm"] == pytest.approx(1)
