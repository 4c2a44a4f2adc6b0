"""Each piece of advice, followed on the input that draws it, leads to a result."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pin_dist.eeg import read_recording
from tests.io.test_angle_table import columns

SIGNAL = np.random.default_rng(1).normal(0, 30, 500).round(2)


def all_said(read, path, **options):
    """The warnings and the error of a call."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            read(path, **options)
        except ValueError as error:
            return str(error)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("text", "advice", "remedy"),
    [
        ("a;b\n1,5;1\n2.5;3\n3,5;2", "Use one decimal mark", ("2.5", "2,5")),
        ("a\n1.5\n2.S\n3.5", "Correct it", ("2.S", "2.5")),
        ("a\n1.5rad\n2.5rad\n3.5rad", "without .* units", ("rad", "")),
        ("n,a\nx,1.5\ny,2.5\nz,3.5\nMean,2.5", "Delete that row", ("\nMean,2.5", "")),
        ("a,b\n1.5,2\n2.5,3,3\n3.5,1", "Give each column one cell", ("3,3", "3")),
        ("Day 1, noon\n1.5,1,4\n2.5,3,9\n3.5,1,4", "title with #", ("Day", "# Day")),
        ("a b;c\n1.5 2 4\n2.5 3 7\n3.5 1 5", "quote names", ("b;c", "b c")),
        ("a\nlost\n2.5\n3.5", "meant as data, correct it", ("lost", "1.5")),
        ("6,12\n1.5,0.5\n2.5,0.5\n3.5,1.5", "such as '6 Hz'", ("6,12", "6 Hz,12 Hz")),
        ("id,7.5\nS1,1.5\nS2,2.5\nS3,3.5", "as in '6 Hz'", ("7.5", "7.5 Hz")),
        ("1,5\n2,5\n3,5", "name the columns in a first line", ("1,5", "a\n1,5")),
        ("1,5\n2,5\n3,5", "Set `decimal` to ','", {"decimal": ","}),
        ("a,n\n1.5,4\n2.5,9\n3.5,2", "Name it in `counts`", {"counts": "n"}),
        ("a,n\n1.5,4\n2.5,9\n3.5,2", "or in `columns`", {"columns": ["a", "n"]}),
        (
            "freq,id\n1.5,4\n2.5,9\n3.5,2",
            "name one in `columns`",
            {"columns": ["freq"]},
        ),
        ("t,a\n1:30,0.5\n2:30,1.5\n3:30,1", "them in `columns`", {"columns": ["t"]}),
        ("a,b\n1.5,1\n2.5,?\n3.5,2.5", "the others in `columns`", {"columns": ["a"]}),
        ("g,a\ny,1\ny,2\nx,1.5\nx,2.5\nx,3.5", "in `by`", {"by": ["g"]}),
    ],
)
def test_advice_on_angles(write, text, advice, remedy):
    path = write(text)
    assert re.search(advice, all_said(columns, path))
    if isinstance(remedy, dict):
        samples = columns(path, **remedy)
    else:
        samples = columns(write(text.replace(*remedy)))
    assert next(iter(samples.values())) == [1.5, 2.5, 3.5]


def rows(header, *others):
    cells = zip(SIGNAL, *others, strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in cells)])


TICKS = np.arange(SIGNAL.size)
RATE = {"sfreq": 250}


@pytest.mark.parametrize(
    ("text", "advice", "remedy"),
    [
        (rows("O1"), "give `sfreq`", RATE),
        (rows("# fs = 500\n# sampled at 250 Hz\nO1"), "give `sfreq`", RATE),
        (rows("# sample rate 2,500 Hz\nO1"), "give `sfreq`", RATE),
        (rows("O1,time", 4 * TICKS), "Give `sfreq`", RATE),
        (rows("O1,time", 4 * TICKS), "'time_ms'", ("time", "time_ms")),
        (rows("O1,time", (TICKS / 250).round(1)), "give it as `sfreq`", RATE),
        (rows("O1,time", TICKS / 250) + "\n7", "Complete or delete", ("\n7$", "")),
        (
            rows("# fs=250\nbattery,trial", 0 * TICKS),
            "`channels`",
            {"channels": "battery"},
        ),
        (rows("# fs=250\nOz stim,O1", SIGNAL), "`channels`", {"channels": "Oz stim"}),
    ],
    ids=lambda value: "" if "\n" in value else None,
)
def test_advice_on_a_table_of_samples(write, text, advice, remedy):
    path = write(text)
    assert advice in all_said(read_recording, path)
    if isinstance(remedy, dict):
        recording = read_recording(path, **remedy)
    else:
        recording = read_recording(write(re.sub(*remedy, text)))
    assert recording.sfreq == 250
    assert_array_equal(recording.samples, [SIGNAL])


def test_a_rate_that_was_given_is_not_asked_for_again(write):
    path = write(rows("O1,time", TICKS / 250))
    assert "leave out `sfreq`" in all_said(read_recording, path, sfreq=256)
    assert read_recording(path).sfreq == 250


@pytest.mark.parametrize("shape", [(12, 8, 500, 15), (8, 500, 40, 6), (500, 8, 4, 6)])
def test_the_suggested_part_and_axes_fit_the_array(tmp_path, shape):
    np.savez(path := tmp_path / "a.npz", eeg=np.zeros(shape, "i1"), fs=250)
    pooled, part, axes = re.findall(
        r"'(\w{3,4}|eeg\[.*?)'", all_said(read_recording, path)
    )[1:]
    assert read_recording(path, axes=pooled).n_times == 500
    assert read_recording(path, variable=part, axes=axes).n_times == 500
