"""``pin-dist detect``: test a recording for a response."""

import math
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pin_dist import eeg
from pin_dist._cli._figure import check_target, new_figure
from pin_dist._cli._parser import in_flags
from pin_dist._cli._progress import StatusLine
from pin_dist._cli._report import (
    Record,
    Report,
    explain_empty_intervals,
    show,
    show_fixed,
    show_interval,
    show_pvalue,
)
from pin_dist._cli._signals import read_groups, segment_of
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import CORRECTIONS, adjust_pvalues
from pin_dist._inference.detection.joint import MANY, JointResult
from pin_dist._io.source import Group
from pin_dist.eeg._joint import joint_verdict
from pin_dist.eeg._method import alpha_caveat, in_hertz, listed
from pin_dist.eeg._response import Response
from pin_dist.eeg._segments import cut
from pin_dist.eeg._warnings import counted
from pin_dist.plot._spectrum import draw_panels

#: Newer keys come last, so that the others keep their places in a CSV file.
_LATER_KEYS = (
    *("stimulus", "sfreq", "sfreq_source", "amplitude", "noise", "unit"),
    *("pvalue_joint", "pvalue_joint_is_bound"),
    *("pvalue_combined", "pvalue_adjusted_combined", "detected_combined"),
    *("segment", "window", "dependence", "amplitude_corrected", "noiseless"),
)
_CHOOSE = "Report the test that you chose beforehand."


def run(options: Namespace, status: StatusLine) -> Report:
    """Test every channel at its own rate, and then all of them jointly."""
    check_target(options.plot, options.file)
    groups, above = read_groups(options, status.begin("Reading"))
    responses = _test(groups, options, status)
    if options.plot:
        _draw(groups, responses, options, status)
    status.begin("Estimating")
    joint = joint_verdict(responses, options.seed)
    records = [
        record
        for group, response in zip(groups, responses, strict=True)
        for record in _list_records(response, group, joint)
    ]
    if segmented := segment_of(groups[0], options):
        lengths = listed(dict.fromkeys(f"{each.segment:.3g}" for each in responses))
        above.append(f"Segments of {lengths} s.")
    if options.search:
        above.append(
            f"The search within {options.search:g} Hz of {options.stimulus:g} Hz found "
            f"{in_hertz(np.atleast_1d(responses[0].stimulus))}. The p-values are "
            "corrected for the search."
        )
    if records[-1].get("epoch"):  # Several trials, each tested apart.
        tests = _combine_trials(responses[0], records)
        below = [
            "Each row combines the trials' own tests, which --format csv lists. The "
            "CSM is their mean; amplitude and noise are root mean squares."
        ]
    else:
        tests, below = records, explain_empty_intervals(records)
    below += _explain_rows(tests)
    if segmented:
        below += _judge_segments(responses[0], groups[0])
    below += _advise(tests, joint, options, across_trials=not segmented)
    below += _count_responses(tests, responses[0]), _conclude(joint, options.alpha)
    return Report(records, _tabulate(tests), above, below)


def _arguments(group: Group, options: Namespace) -> dict[str, Any]:
    """What the test and the spectrum have in common."""
    method = {key: vars(options)[key] for key in ("window", "detrend", "dependence")}
    method = {key: None if text == "none" else text for key, text in method.items()}
    return {"data": group, "reject": options.reject, **method}


def _test(
    groups: list[Group], options: Namespace, status: StatusLine
) -> list[Response]:
    correction = None if options.correction == "none" else options.correction
    responses = [
        eeg.detect_response(
            **_arguments(group, options),
            stimulus=[options.stimulus, *options.also],
            ignore=options.ignore,
            segment=segment_of(group, options),
            harmonics=options.harmonics,
            alpha=options.alpha,
            correction=correction,
            search=options.search,
            progress=status.begin("Testing"),
        )
        for group in groups
    ]
    if len(responses) > 1:  # Channels that were analysed apart are still one family.
        pvalues = np.concatenate([response.pvalue.ravel() for response in responses])
        rest = adjust_pvalues(pvalues, correction)
        for at, response in enumerate(responses):
            own, rest = np.split(rest, [response.pvalue.size])
            own = own.reshape(response.pvalue.shape)
            detected = own <= response.alpha
            responses[at] = replace(response, pvalue_adjusted=own, detected=detected)
    return responses


def _list_records(response: Response, group: Group, joint: JointResult) -> list[Record]:
    columns: dict[str, Any] = response._columns()
    columns |= {
        "sfreq": group.sfreq,
        "sfreq_source": in_flags(group.sfreq_source),
        "pvalue_joint": joint.pvalue,
        "pvalue_joint_is_bound": joint.is_bound,
        "segment": response.segment,
    }
    if "epoch" in columns:
        combined = response.combine_epochs()
        for key in "pvalue", "pvalue_adjusted", "detected":
            columns[f"{key}_combined"] = np.resize(
                getattr(combined, key), response.n.size
            )
    for key in filter(columns.__contains__, _LATER_KEYS):
        columns[key] = columns.pop(key)
    lists = [values.tolist() for values in np.broadcast_arrays(*columns.values())]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _combine_trials(response: Response, records: list[Record]) -> list[Record]:
    """One row for each channel and harmonic, named as in the first trial."""
    combined = vars(response.combine_epochs())
    names = "channel", "freq", "unit", "window", "dependence", "noiseless"
    return [
        {key: record[key] for key in names}
        | {key: values.flat[at] for key, values in combined.items()}
        for at, record in enumerate(records[: combined["n"].size])
    ]


def _tabulate(tests: list[Record]) -> list[list[str]]:
    rows = [_show_test(test) for test in tests]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return [headings, *([row[heading] for heading in headings] for row in rows)]


def _show_test(test: Record) -> dict[str, str]:
    """The cells of a row, by heading. A column with none is not printed."""
    scale, unit = (1e6, "µV") if test["unit"] == "V" else (1, test["unit"])
    verdict = "no noise" if test["noiseless"] else "yes" if test["detected"] else "no"
    single = "snr" in test
    return {
        "channel": test["channel"],
        "Hz": f"{test['freq']:g}",
        "n": str(test["n"]),
        "CSM": show_fixed(test["csm"]),
        "95% interval": show_interval(test, "csm", show_fixed) if single else "",
        "SNR": show(test["snr"]) if single else "",
        "amplitude": show(scale * test["amplitude"]),
        "noise": show(scale * test["noise"]),
        "unit": unit,
        "window": test["window"].replace("boxcar", ""),
        "factor": show_fixed(test["dependence"], 2) * (test["dependence"] > 1),
        "p": show_pvalue(test["pvalue"]),
        "adjusted p": show_pvalue(test["pvalue_adjusted"]),
        "response": "no data" if test["n"] < FEWEST else verdict,
    }


def _responds(test: Record) -> bool:
    return bool(test["detected"] and not test["noiseless"])


def _explain_rows(tests: list[Record]) -> Iterator[str]:
    if any(test["dependence"] > 1 for test in tests):
        yield (
            "A factor shows that neighbouring segments are alike. The p-value and the "
            "interval's lower end allow for it."
        )
    if any(test.get("csm_low", 0) > 0 and not test["detected"] for test in tests):
        yield (
            "The intervals are not corrected for many tests or a search, so one can "
            "exclude 0 where the verdict is no."
        )


def _judge_segments(response: Response, group: Group) -> Iterator[str]:
    """Say if the segments are too few for the joint test, or too short for alpha."""
    segments = cut(group, response.segment)
    yield from alpha_caveat(response.freqs, segments)
    count = segments.times.size
    if count < MANY and response.window.size > 1 and response._design:
        with suppress(ValueError):  # "auto" may not fit at all.
            auto = cut(group, response._design.nominal.fitting_segment(group))
            if auto.times.size > count:
                yield (
                    f"{count} segments are too few for the joint test to find a weak "
                    f"response. With --segment auto it would have {auto.times.size}."
                )


def _advise(
    tests: list[Record], joint: JointResult, options: Namespace, *, across_trials: bool
) -> list[str]:
    """Say why the two verdicts differ, or what may hide a response from both."""
    in_a_row = any(map(_responds, tests))
    pvalue = float(joint.pvalue)
    if in_a_row and pvalue > options.alpha and not joint.is_bound:
        reason = (
            "It pools all rows, so it can miss a response in few of them"
            if options.correction != "none"
            else "With no correction, some rows say yes by chance"
        )
        return [f"The joint test does not confirm the rows. {reason}. {_CHOOSE}"]
    if not in_a_row and pvalue <= options.alpha:
        return [f"The joint test finds a response too weak for any one row. {_CHOOSE}"]
    if across_trials and not in_a_row and any(test["n"] >= FEWEST for test in tests):
        return [
            "A test across trials needs markers that are locked to the stimulus. If "
            "they are not, test within the trials, with --segment."
        ]
    return []


def _count_responses(tests: list[Record], response: Response) -> str:
    found = sum(map(_responds, tests))
    made = sum(test["n"] >= FEWEST and not test["noiseless"] for test in tests)
    return (
        f"A response in {found} of {counted(made, 'test')} (alpha {response.alpha:g}, "
        f"{CORRECTIONS[response.correction]})."
    )


def _conclude(joint: JointResult, alpha: float) -> str:
    pvalue = float(joint.pvalue)
    if math.isnan(pvalue):
        return "No joint test: there are too few usable segments with noise in them."
    shown = show_pvalue(pvalue)
    sign = "< " if shown.startswith("<") else "<= " if joint.is_bound else "= "
    shown = shown.lstrip("<")
    verdict = "a response" if pvalue <= alpha else "no response found"
    if joint.is_bound and pvalue > alpha:
        verdict = f"cannot tell at alpha {alpha:g}"
    return f"Joint test of all channels and harmonics: {verdict} (p {sign}{shown})."


def _draw(
    groups: list[Group],
    responses: list[Response],
    options: Namespace,
    status: StatusLine,
) -> None:
    results = []
    for group, response in zip(groups, responses, strict=True):
        # The tests have warned already of what bears on their own frequencies.
        with warnings.catch_warnings(action="ignore"):
            spectrum = eeg.csm_spectrum(
                **_arguments(group, options),
                segment=segment_of(group, options) and response.segment,
                fmax=response.freqs.max() + response.stimuli.min(),
                progress=status.begin("Drawing"),
            )
        results.append((spectrum, response))
    figure = new_figure()
    draw_panels(figure, results, options.alpha)
    figure.savefig(options.plot)
