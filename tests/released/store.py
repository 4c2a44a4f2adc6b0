"""Store what a user of a release could have stored. Run with that release's code."""

import contextlib
import csv
import inspect
import io
import json
import pickle
import re
import sys
from pathlib import Path

import edfio
import mne
import numpy as np

import pin_dist
from pin_dist import eeg
from pin_dist._cli import main

COMMANDS = {
    "fit": ["fit", "angles.csv"],
    "detect": ["detect", "a.edf", "--stimulus", "6"],
    "power": ["power", "--snr", "1"],
}


def output(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(arguments) == 0
    return printed.getvalue()


def public_things():
    modules = pin_dist, pin_dist.datasets, eeg, pin_dist.plot
    return {f"{m.__name__}.{n}": getattr(m, n) for m in modules for n in m.__all__}


def interface():
    """Every public name, parameter, flag and key of the command's output."""
    things = public_things()
    found = set(things)
    for name, thing in things.items():
        if inspect.isfunction(thing):
            for place, p in enumerate(inspect.signature(thing).parameters.values()):
                found.add(f"{name}({p.name}=)")
                if p.kind is p.POSITIONAL_OR_KEYWORD:
                    found.add(f"{name}({p.name} at {place})")
    for name, command in COMMANDS.items():
        flags = re.findall(r"--[a-z-]+", output(name, "--help"))
        keys = json.loads(output(*command, "--format", "json"))[0]
        heading = next(csv.reader(output(*command, "--format", "csv").splitlines()))
        found |= {f"{name} {flag}" for flag in flags}
        found |= {f"{name} JSON {key}" for key in keys}
        found |= {f"{name} CSV {key}" for key in heading}
    return found


def write_files(signal, phases):
    np.savetxt("angles.csv", phases, header="phase", comments="")
    np.save("a.npy", signal)
    rows = np.column_stack([np.arange(signal.size) / 256, signal])
    np.savetxt("a.csv", np.delete(rows, 900, 0), "%.8f", ",", header="time,Oz")
    notes = [(2, None, "flash"), (5, 1, "BAD"), (8, None, "flash")]
    edfio.Edf(
        [edfio.EdfSignal(signal, 256, label="Oz")],
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    ).write("a.edf")
    mne.io.read_raw_edf("a.edf", verbose="error").save("a_raw.fif", verbose="error")


def objects_of_the_second_release(signal, o1, p3):
    p, recording = pin_dist, eeg.read_recording("a.edf")
    epochs = np.array([eeg.simulate(6, 0.1, rng=seed) for seed in range(6)])
    epochs = epochs.reshape(3, 2, -1)
    within = eeg.detect_response(epochs, 256, stimulus=6, segment=1)
    z, design = within.coefficients[0, :, 0].T, p.sequential_design(12)
    return {
        "within": within,
        "one cycle": eeg.detect_response(epochs[0], 256, stimulus=2, segment=0.5),
        "searched": eeg.detect_response(signal, 256, stimulus=6, segment=2, search=0.1),
        "combined": within.combine_epochs(),
        "joint": p.joint_test(z, rng=1),
        "t2": p.t2_test(z),
        "hotelling": p.t2_test(z, method="hotelling"),
        "design": design,
        "stop": design.test(p3),
        "direction": p.direction_test(o1, p3),
        "posterior": p.posterior(p3),
        "regression": p.regress(p3, np.arange(12.0)),
        "trials": recording.trials("flash", 0, 4),
        "cropped": recording.crop(1, 20).pick(["Oz"]),
        "referenced": eeg.Trials.from_array(epochs, 256).rereference("average"),
    }


def objects_of_the_third_release(signal, o1, p3):
    p = pin_dist
    pair = np.array([eeg.simulate(6, 0.1, rng=seed) for seed in range(2)])
    z = eeg.detect_response(pair, 256, stimulus=6, segment=1).coefficients[:, 0].T
    tagged = {"stimulus": [6, 7], "harmonics": [1, 3], "ignore": 50}
    return {
        "centered": p.pin_centered(2.0, loc=3),
        "weighted": p.estimate(p3, weights=np.arange(1.0, 13)).distribution,
        "map": p.map_test(z, n_resamples=99, rng=1),
        "grouped": p.regress(np.r_[o1, p3], np.arange(24), groups=np.arange(24) // 2),
        "tagged": eeg.detect_response(pair, 256, **tagged),
        "independent": eeg.detect_response(pair, 256, stimulus=6, dependence=None),
        "searched jointly": eeg.detect_response(pair, 256, stimulus=6, search=0.1),
    }


def objects():
    p = pin_dist
    o1, p3 = p.datasets.photic_phases().values()
    signal = eeg.simulate(6, 4, rng=1)
    write_files(signal, p3)
    epochs = signal.reshape(3, 1, -1)
    first = {
        "pin": p.pin(2.0, loc=3),
        "csm_vm": p.csm_vm(12, 1.0),
        "csm_pin": p.csm_pin(12, 1.0),
        "csm_cosine": p.csm_cosine(1.0),
        "stephens": p.approximate_csm(12, 3.0, method="stephens"),
        "estimate": p.estimate(p3),
        "estimates in degrees": p.estimate(np.rad2deg([o1, p3]), axis=1, degrees=True),
        "interval": p.estimate(p3).confidence_interval(),
        "information": p.fisher_information(1.0),
        "rayleigh": p.rayleigh_test(p3),
        "uniformity": p.uniformity_lrt(p3),
        "watson": p.watson_test(p3, n_resamples=99, rng=1),
        "concentration": p.concentration_test(o1, p3),
        "spectrum": eeg.csm_spectrum(signal, 256, segment=2, fmax=20),
        "response": eeg.detect_response(signal, 256, stimulus=6, segment=2),
        "responses": eeg.detect_response(epochs, 256, stimulus=6, segment=1),
        "array": eeg.read_recording("a.npy", sfreq=256),
        **{name: eeg.read_recording(name) for name in ("a.csv", "a.edf", "a_raw.fif")},
    }
    if hasattr(p, "joint_test"):
        first |= objects_of_the_second_release(signal, o1, p3)
    if hasattr(p, "map_test"):
        first |= objects_of_the_third_release(signal, o1, p3)
    return first


def contents(thing):
    """Use an object as its owner would, and return what it holds as plain arrays."""
    repr(thing)
    if hasattr(thing, "cdf"):
        return {"cdf": thing.cdf(0.7), "mean": thing.mean()}
    if hasattr(thing, "samples"):
        names = "sfreq", "ch_names", "bad_spans", "gaps", "markers", "sfreq_source"
        held = {k: np.array(getattr(thing, k)) for k in names if hasattr(thing, k)}
        n = eeg.detect_response(thing, stimulus=6, segment=2).n
        return held | {"samples": np.array(thing.samples[:, :]), "n": n}
    fields = thing._asdict() if isinstance(thing, tuple) else vars(thing)
    held = {name: np.array(v) for name, v in fields.items() if name[0] != "_"}
    if hasattr(thing, "to_data_frame"):
        held |= {f"table {k}": np.array(v) for k, v in thing.to_data_frame().items()}
    if hasattr(thing, "confidence_interval"):
        held["interval"] = np.array(thing.confidence_interval())
    if getattr(thing, "units", None) and not thing.search:
        held["joint"] = thing.joint_test(99, 0).n
    if hasattr(thing, "stimuli"):  # from the third release
        held["stimuli"] = thing.stimuli
        with contextlib.suppress(ValueError):  # An older one kept too little for it.
            held["joint p"] = np.array(thing.joint_test(99, 0).pvalue)
    if hasattr(thing, "describe"):
        held["paragraph"] = np.array(thing.describe())
    return held


if __name__ == "__main__":
    stored = {k: (pickle.dumps(v), contents(v)) for k, v in objects().items()}
    names = {k: pickle.dumps(v) for k, v in public_things().items() if callable(v)}
    Path("release.pickle").write_bytes(pickle.dumps((interface(), stored, names)))
    sys.stdout.write(pin_dist.__file__)
