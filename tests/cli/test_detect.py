import re
from dataclasses import replace
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from pin_dist import eeg

RATE = 100
TIME = np.arange(24 * RATE) / RATE
NOISE = np.random.default_rng(1).normal(size=(2, TIME.size))
SINE = np.cos(2 * np.pi * 7 * TIME + 1) + NOISE[0]
ONE = "--stimulus 7 --harmonics 1 --format json"
TWO_SECONDS = f"{ONE} --segment 2"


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
    outcome = run(f"detect a.csv {TWO_SECONDS}")
    assert outcome.records[0]["csm"] > 0.95
    assert "7 samples were dropped" in outcome.err


def test_trials_at_markers(run):
    onsets = [30, 411, 777, 1203, 1650, 2390]
    trace, marker = NOISE[0].copy(), 0 * TIME
    for onset in onsets:
        marker[onset] = 2
        trace[onset : onset + 200] += 2 * np.cos(
            2 * np.pi * 7 * TIME[: TIME.size - onset][:200]
        )
    save(O1=trace, marker=marker)
    command = "detect a.csv --stimulus 7 --harmonics 1 --format json --marker"
    outcome = run(f"{command} 2 --tmin 0 --tmax 2")
    (record,) = outcome.records
    assert (record["n"], record["detected"]) == (5, True)
    assert record["phase"] == pytest.approx(0, abs=0.1)
    assert "1 of 6 trials" in outcome.err
    within = run(f"{command} 2 --tmin 0 --tmax 2 --segment 0.5").records
    assert [(each["epoch"], each["n"]) for each in within] == [(k, 4) for k in range(5)]
    assert (
        "in the recording ('2'); got '3'" in run(f"{command} 3 --tmin 0 --tmax 2").error
    )
    assert "1 of them can be cut" in run(f"{command} 2 --tmin 0 --tmax 23").error
    late = run(f"{command} 2 --tmin 0 --tmax 2 --start 17 --stop 23").error
    assert "between 17 s and 23 s (none); got '2'" in late
    assert "give all three" in run(f"{command} 2").error


def test_amplitudes_are_in_the_unit_of_the_file_and_shown_in_microvolts(run):
    info = mne.create_info(["O1"], RATE, "eeg")
    mne.io.RawArray([1e-5 * SINE], info, verbose=False).save("a_raw.fif", verbose=False)
    (record,) = run(f"detect a_raw.fif {ONE}").records
    # White noise of deviation 1 leaves 2 / sqrt(samples) in the mean coefficient.
    noise = 2e-5 / np.sqrt(TIME.size)
    assert record["amplitude"] == pytest.approx(1e-5, abs=3 * noise)
    assert (record["noise"], record["unit"]) == (pytest.approx(noise, rel=0.4), "V")
    table = run("detect a_raw.fif --stimulus 7").out
    assert f" {1e6 * record['amplitude']:#.3g} " in table
    assert " µV " in table


def test_the_report_ends_with_the_joint_verdict(run):
    save(O1=SINE, O2=NOISE[1], O3=0 * TIME)

    def verdict(flags):
        return run(f"detect a.csv --stimulus {flags}").out.splitlines()[-1]

    assert verdict("7 --segment 1").endswith(": a response (p <= 0.000100).")
    assert "cannot tell" in verdict("7 --segment 1 --alpha 1e-6")
    assert "no response found (p = 0." in verdict("9")
    assert verdict("9") == verdict("9") != verdict("9 --seed 1")
    assert ": a response (p = " in verdict("7 --search 0.1")
    assert "too few usable segments" in verdict("7 --channels O3")
    (record,) = run(f"detect a.csv {ONE} --channels O2").records
    # One channel's joint test is the Rayleigh test, to four standard errors.
    assert record["pvalue_joint"] == pytest.approx(record["pvalue"], abs=0.02)


def test_tests_within_trials_are_combined_into_one_row(run):
    np.save("a.npy", np.stack([SINE, NOISE[1]]).reshape(2, 6, -1).swapaxes(0, 1))
    command = "detect a.npy --sfreq 100 --segment 1 --stimulus 7 --harmonics 2"
    records = run(f"{command} --format json").records
    pvalues = np.reshape([record["pvalue"] for record in records], (6, 4))
    fisher = stats.combine_pvalues(pvalues).pvalue
    assert_allclose([each["pvalue_combined"] for each in records], np.tile(fisher, 6))
    table = run(f"{command} --plot a.png").out.split("\n\n")[1]
    rows = [line.split() for line in table.splitlines()[1:]]
    assert [(*row[-8:-6], row[-1]) for row in rows] == [
        ("7", "24", "yes"),
        ("14", "24", "no"),
        ("7", "24", "no"),
        ("14", "24", "no"),
    ]


@pytest.mark.parametrize("tmin", [-0.25, 0, 0.33])
def test_the_phase_refers_to_the_marker(run, tmin):
    save(O1=SINE, flash=5 * (np.arange(TIME.size) % 400 == 100))
    trials = f"--marker-channel flash --marker 5 --tmin {tmin} --tmax {tmin + 2}"
    (record,) = run(f"detect a.csv {ONE} {trials}").records
    assert (record["n"], record["phase"]) == (6, pytest.approx(1, abs=0.15))


def test_a_time_range_keeps_the_clock(run):
    save(O1=np.where((TIME >= 3.3) & (TIME < 15.3), SINE, -9 * SINE))
    (record,) = run(f"detect a.csv {TWO_SECONDS} --start 3.3 --stop 15.3").records
    assert (record["n"], record["phase"]) == (6, pytest.approx(1, abs=0.15))
    assert "between 20 s and the end" in run("detect a.csv --stimulus 7 --start 20").out


@pytest.mark.parametrize(
    ("flags", "weights"),
    [
        ("--reference c", {"A": [1, 0, -1], "B": [0, 1, -1]}),
        ("--reference c --channels b", {"B": [0, 1, -1]}),
        ("--reference b c --channels a", {"A": [1, -1 / 2, -1 / 2]}),
        ("--reference average --channels a", {"A": [2 / 3, -1 / 3, -1 / 3]}),
    ],
)
def test_the_reference_need_not_be_tested(run, flags, weights):
    signals = np.round([SINE, NOISE[1], np.roll(SINE, 3)], 4)
    save(**dict(zip("ABC", signals, strict=True)))
    records = run(f"detect a.csv {ONE} {flags}").records
    save(**{name: np.dot(weight, signals) for name, weight in weights.items()})
    assert [each["channel"] for each in records] == list(weights)
    by_hand = run(f"detect a.csv {ONE}").records
    for key in "csm", "phase":
        assert_allclose(*([r[key] for r in rs] for rs in (records, by_hand)), atol=1e-3)


def test_the_reference_and_the_limit_mind_the_units(run):
    spike = np.where(TIME == 5, 500, SINE)
    signals = [("A", spike, "uV"), ("B", NOISE[1], "uV"), ("T", 37 + SINE, "degC")]
    edfio.Edf(
        [edfio.EdfSignal(x, RATE, label=n, physical_dimension=u) for n, x, u in signals]
    ).write("a.edf")
    command = "detect a.edf --stimulus 7 --harmonics 1 --segment 2 --reject 100"
    table = run(f"{command} --channels B --reference average").out
    assert "Reference: the mean of 'A', 'B'." in table
    assert "over 100 µV" in table
    records = run(f"{command} --channels A B --format json").records
    assert [each["n"] for each in records] == [11, 12]
    assert "pick --channels of one unit" in run(command).error


def test_a_limit_in_microvolts_for_a_file_in_volts(run):
    info = mne.create_info(["O1"], RATE, "eeg")
    mne.io.RawArray([1e-5 * SINE], info, verbose=False).save("a_raw.fif", verbose=False)
    assert (
        "--reject can have no effect" in run(f"detect a_raw.fif {ONE} --reject 100").err
    )
    assert run(f"detect a_raw.fif {ONE} --reject 100e-6").err == ""


def test_a_file_of_epochs(run):
    np.save("a.npy", SINE.reshape(6, 1, -1).T)
    command = f"detect a.npy --sfreq 100 --axes tce {ONE}"
    (record,) = run(f"{command} --start 0.55").records
    assert (record["n"], record["phase"]) == (6, pytest.approx(1, abs=0.1))
    assert [each["n"] for each in run(f"{command} --segment 1").records] == [4] * 6
    assert "--tmin and --tmax must enclose" in run(f"{command} --tmin 9").error


def test_the_conditions_in_a_file_of_epochs(run):
    data = 1e-5 * np.where(TIME % 4 < 2, SINE, NOISE[1]).reshape(12, 1, -1)
    events = np.column_stack([200 * np.arange(12), [0] * 12, [1, 2] * 6])
    info, names = mne.create_info(["O1"], RATE, "eeg"), {"flash": 1, "rest": 2}
    epochs = mne.EpochsArray(data, info, events, event_id=names, verbose=False)
    epochs.save("a-epo.fif", verbose=False)
    assert "'flash', 'rest' are pooled" in run(f"detect a-epo.fif {ONE}").err
    (record,) = run(f"detect a-epo.fif {ONE} --marker flash --tmin 0.55").records
    assert (record["n"], record["phase"]) == (6, pytest.approx(1, abs=0.15))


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
    assert len({each["pvalue_joint"] for each in outcome.records}) == 1
    assert outcome.records[0]["pvalue_joint"] < 0.001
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
        ("--stimulus 7 --marker 1 --tmin 0 --tmax 1", "in --marker-channel"),
        ("--stimulus 7 --start 30", "--start and --stop must enclose"),
        ("--stimulus 7 --reference Cz", "no channel 'Cz'"),
        ("--stimulus 7 --reference average", "--reference must"),
        ("--stimulus 7 --reject 0", "must be above 0"),
        ("--stimulus 7 --seed -1", "must be a whole number"),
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


def test_a_sensor_of_the_stimulus_stays_out_of_the_average_reference(run):
    info = mne.create_info(["O1", "O2", "lamp"], RATE, ["eeg", "eeg", "bio"])
    raw = mne.io.RawArray([*NOISE, np.roll(5 * SINE, 100)], info, verbose=False)
    raw.save("a_raw.fif", fmt="double", verbose=False)
    named = "--channels O1 O2 lamp"
    records = run(f"detect a_raw.fif {ONE} --reference average {named}").records
    assert [each["detected"] for each in records] == [False, False, True]
    raw.set_eeg_reference(verbose=False).save("b_raw.fif", fmt="double", verbose=False)
    by_mne = run(f"detect b_raw.fif {ONE}").records
    assert records[0]["csm"] == pytest.approx(by_mne[0]["csm"])


@pytest.mark.parametrize(
    ("channel", "joint", "options", "advice"),
    [
        (SINE, 0.5, "", "can miss a response in few of them"),
        (SINE, 0.5, "--correction none", "say yes by chance"),
        (NOISE[1], 0.01, "", "too weak for any one row"),
        (SINE, 0.01, "", None),
        (NOISE[1], 0.5, "", None),
    ],
)
def test_verdicts_that_differ_are_explained(
    run, monkeypatch, channel, joint, options, advice
):
    def verdicts(responses, seed):
        verdict = replace(responses[0].joint_test(), pvalue=joint)
        return verdict, [verdict]

    monkeypatch.setattr("pin_dist.eeg._rates.joint_verdict", verdicts)
    save(O1=channel)
    text = " ".join(
        run(f"detect a.csv --stimulus 7 --harmonics 1 {options}").out.split()
    )
    assert advice in text if advice else "beforehand" not in text


def test_markers_that_are_not_locked_to_the_stimulus_draw_advice(run):
    save(O1=SINE, Marker=np.arange(TIME.size) % 207 == 1)
    command = "detect a.csv --stimulus 7 --harmonics 1 --marker 1 --tmin 0 --tmax 1"
    assert "with --segment" in run(command).out
    assert "A response in 1 of 1" in run(f"{command} --segment 0.5").out


def test_a_channel_that_the_average_left_out_is_not_called_missing(run):
    save(A=SINE, B=NOISE[1], Trigger=TIME == 5)
    error = run(f"detect a.csv {ONE} --channels trigger --reference average").error
    assert "for the average" in error
    assert "Trigger (markers)" in error


def test_conditions_that_a_tag_names_are_pooled_without_a_warning(run):
    codes = ["on", "on/press", "off"] * 2
    np.savez("a.npz", x=SINE.reshape(6, 1, -1), y=codes, fs=RATE)
    outcome = run(f"detect a.npz {ONE} --marker-channel y --marker on")
    assert (outcome.records[0]["n"], outcome.err) == (4, "")
    assert "are pooled" in run(f"detect a.npz {ONE} --marker-channel y").err


def test_the_papers_method_can_be_run(run):
    save(O1=SINE + TIME)
    (record,) = run(
        f"detect a.csv {TWO_SECONDS} --window boxcar --detrend none"
    ).records
    phases = np.angle(np.fft.rfft(np.round(SINE + TIME, 4).reshape(12, -1))[:, 14])
    assert record["csm"] == pytest.approx(abs(np.exp(1j * phases).mean()) ** 2)
    assert [record[key] for key in ("segment", "window", "dependence")] == [
        2,
        "boxcar",
        1,
    ]
    assert " hann " in run("detect a.csv --stimulus 7 --window hann").out


def test_the_dependence_shows_in_the_table_and_can_be_turned_off(run):
    save(O1=10 * signal.lfilter([1], [1, -1.98 * np.cos(0.2 * np.pi), 0.98], NOISE[0]))
    command = "detect a.csv --stimulus 10 --harmonics 1 --segment 0.5"
    assert "factor" in run(command).out.split("\n\n")[1]
    assert "can pass for a response" in " ".join(run(command).out.split())
    assert "factor" not in run(f"{command} --dependence none").out


def test_several_stimuli(run):
    save(O1=SINE + np.cos(2 * np.pi * 9 * TIME))
    command = "detect a.csv --stimulus 7 --also 9 11 --ignore 14 --harmonics 2"
    command += " --segment 2"
    records = run(f"{command} --format json --plot a.png").records
    assert [(r["stimulus"], r["freq"], r["detected"]) for r in records] == [
        (7, 7, True),
        (9, 9, True),
        (9, 18, False),
        (11, 11, False),
        (11, 22, False),
    ]
    assert (
        "--segment, or an epoch, must last at least 10 s"
        in run(f"{command} --also 7.1").error
    )


def test_too_few_segments_draw_advice_that_helps(run):
    save(O1=SINE, O2=NOISE[1])
    assert "--segment auto it would have 56" in " ".join(
        run("detect a.csv --stimulus 7 --segment 2").out.split()
    )
    assert "Segments of 0.429 s" in run("detect a.csv --stimulus 7").out
    assert run(f"detect a.csv {ONE} --segment auto").records[0]["n"] == 57


def test_a_clock_is_marked_and_kept_out_of_the_verdict(run):
    save(O1=NOISE[1], ticks=np.floor(TIME))
    command = "detect a.csv --stimulus 7 --harmonics 1 --channels"
    lines = run(f"{command} O1 ticks").out.splitlines()
    assert any(x.startswith("ticks") and x.endswith("no noise") for x in lines)
    assert lines[-2:] == run(f"{command} O1").out.splitlines()[-2:]
    assert "No joint test" in run(f"{command} ticks").out


def test_the_verdict_and_the_paragraph_are_those_of_python(run):
    epochs = (
        np.stack([0.1 * SINE + NOISE[1], NOISE[0]]).reshape(2, 4, -1).swapaxes(0, 1)
    )
    np.save("a.npy", epochs)
    np.save("b.npy", epochs[0])
    trials = eeg.read_recording("a.npy", sfreq=RATE)
    within = eeg.detect_response(trials, stimulus=10, segment="auto").combine_epochs()
    single = eeg.detect_response(eeg.read_recording("b.npy", sfreq=RATE), stimulus=10)
    for file, result in ("a.npy --segment auto", within), ("b.npy", single):
        verdict = result.joint_test(rng=0)
        command = f"detect {file} --sfreq 100 --stimulus 10 --methods"
        outcome = run(f"{command} --format json")
        assert outcome.records[0]["pvalue_joint"] == verdict.pvalue
        assert outcome.err == verdict.describe() + "\n"
        table = " ".join(run(command).out.split())
        assert table.endswith(verdict.describe())
        assert "own segments, of 0.3 s" in table


def test_each_rate_has_a_paragraph_and_the_harmonics_one_family(run):
    save_mixed_rates()
    outcome = run(
        "detect a.edf --stimulus 7 --combine-harmonics --methods --format json"
    )
    assert outcome.err.count("for 10 single tests, among them those of channels") == 2
    assert outcome.err.count("for 2 combined tests") == 2
    best = min(outcome.records, key=lambda record: record["pvalue_harmonics"])
    assert_allclose(best["pvalue_adjusted_harmonics"], 2 * best["pvalue_harmonics"])


def test_long_trials_draw_the_advice_to_pool_which_helps(run):
    weak = 0.15 * np.cos(2 * np.pi * 3 * TIME)
    np.save("a.npy", (weak + NOISE[1]).reshape(3, 1, -1))
    command = "detect a.npy --sfreq 100 --stimulus 3 --harmonics 2"
    assert "--pool cuts them into segments" in " ".join(run(command).out.split())
    pooled = run(f"{command} --pool --combine-harmonics --plot a.png").out
    assert "pooled over the trials" in pooled
    assert "summed amplitude" in pooled
    assert "A response in 1 of 1 test" in pooled
    (record, _) = run(f"{command} --pool --format json").records
    assert (record["n"], "epoch" in record) == (24, False)
    save(O1=SINE)
    assert "--pool needs epochs" in run("detect a.csv --stimulus 7 --pool").error


def test_the_table_shows_the_statistic_that_was_tested(run):
    save(O1=SINE)
    command = "detect a.csv --stimulus 7 --statistic msc"
    headings = run(command).out.split("\n\n")[1].splitlines()[0].split()
    assert ("MSC" in headings, "CSM" in headings) == (True, False)
    assert run(f"{command} --format json").records[0]["msc"] > 0.8
    assert (
        "--search must be 0 with --statistic msc" in run(f"{command} --search 1").error
    )


def test_a_sensor_at_a_rate_of_its_own_does_not_count_either(run):
    lamp = np.repeat(SINE, 2)
    signals = [("O1", NOISE[1], RATE), ("Photodiode", lamp, 2 * RATE)]
    edfio.Edf([edfio.EdfSignal(x, r, label=n) for n, x, r in signals]).write("a.edf")
    assert "no response found" in run("detect a.edf --stimulus 7 --harmonics 1").out


def test_a_sensor_is_marked_and_counts_in_no_verdict(run):
    save(O1=NOISE[1], Photodiode=SINE)
    table = run("detect a.csv --stimulus 7 --harmonics 1").out
    assert re.search("Photodiode .* other sensor", table)
    assert "A response in 0 of 1 test" in table
    assert "no response found" in table
    records = run(f"detect a.csv {ONE}").records
    assert [record["counted"] for record in records] == [True, False]
    named = run("detect a.csv --stimulus 7 --harmonics 1 --channels O1 Photodiode")
    assert ("A response in 1 of 2 tests" in named.out, named.err) == (True, "")


@pytest.mark.parametrize(
    "markers",
    [
        "a.csv --marker 1 2",
        "a.csv --marker 1 --marker 2",
        "--marker 1 --marker 2 a.csv",
    ],
)
def test_several_codes_are_pooled(run, markers):
    codes = np.zeros(TIME.size)
    codes[100:2100:200] = [1, 2, 3, 1, 2] * 2
    save(O1=SINE, marker=codes)
    assert run(f"detect {markers} {ONE} --tmin 0 --tmax 1").records[0]["n"] == 8


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (
            "detect a.csv --stimulus 7 --stimulus 9",
            "got 7.0 and 9.0. For more .* --also",
        ),
        ("detect a.csv --stimulus 7 --tmin 0 --tmin 1", "--tmin: must be given once"),
        ("fit a.csv --counts a --counts b", "--counts: must be given once"),
        ("power --snr 1 --segments 5 --segments 6", "--segments: must be given once"),
        ("detect --stimulus 7 --marker 1", "required: FILE"),
        ("detect a.csv --stimulus 7 --harmonics all", "whole number or 'auto'"),
    ],
)
def test_no_option_is_silently_replaced(run, command, message):
    assert re.search(message, run(command).error)
