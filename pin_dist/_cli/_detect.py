"""``pin-dist detect``: pass a recording to the library, and report what it returns."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from pin_dist import eeg
from pin_dist._cli import _detect_notes as notes
from pin_dist._cli._detect_table import list_rows, tabulate
from pin_dist._cli._figure import check_target, new_figure
from pin_dist._cli._parser import in_flags
from pin_dist._cli._progress import StatusLine
from pin_dist._cli._report import Record, Report
from pin_dist._cli._signals import read_groups
from pin_dist._inference.detection.joint import JointResult
from pin_dist._io.source import Group
from pin_dist.eeg import _rates
from pin_dist.eeg._results.combined import CombinedEpochs, CombinedHarmonics
from pin_dist.eeg._results.paragraph import describe_together
from pin_dist.eeg._results.response import Response
from pin_dist.plot._spectrum import draw_panels

#: Newer keys come last, so that the others keep their places in a CSV file.
_LATER_KEYS = (
    *("stimulus", "sfreq", "sfreq_source", "amplitude", "noise", "unit"),
    *("pvalue_joint", "pvalue_joint_is_bound"),
    *("pvalue_combined", "pvalue_adjusted_combined", "detected_combined"),
    *("segment", "window", "dependence", "amplitude_corrected", "noiseless"),
    *("counted", "reason", "msc"),
)

#: The most Hz that the figure shows beyond the highest test.
_MARGIN = 10

_VERDICT_KEYS = "pvalue", "pvalue_adjusted", "detected"


def run(options: Namespace, status: StatusLine) -> Report:
    """Test every channel at its own rate, and then all of them jointly."""
    check_target(options.plot, options.file)
    groups, above = read_groups(options, status.begin("Reading"))
    responses = _rates.correct_together([_test(g, options, status) for g in groups])
    if options.plot:
        _draw(groups, responses, options, status)
    status.begin("Estimating")
    joint, verdicts = _rates.joint_verdict(responses, options.seed)
    first = responses[0]
    epochs = first.combine_epochs() if first.csm.ndim == 3 else None  # of one rate
    totals = _rates.combine_harmonics(responses) if options.combine_harmonics else []

    records, paragraphs = [], []
    for at, (group, response) in enumerate(zip(groups, responses, strict=True)):
        summed = totals[at] if totals else None
        records += _list_records(response, group, joint, epochs, summed)
        results = summed or epochs or response, verdicts[at]
        paragraphs.append(describe_together(*(each._method for each in results)))
    if totals:
        rows = [row for result in totals for row in list_rows(result._columns())]
    elif epochs and len(first.csm) > 1:
        rows = list_rows(epochs._columns())
    else:
        rows = records
    above += notes.above(responses, groups[0], options)
    below = notes.below(rows, first, joint, groups[0], options)
    methods = paragraphs if options.methods else []
    return Report(records, tabulate(rows), above, list(below), methods=methods)


def _arguments(group: Group, options: Namespace) -> dict[str, Any]:
    """What the test and the spectrum have in common."""
    method = {key: vars(options)[key] for key in ("window", "detrend", "dependence")}
    method = {key: None if text == "none" else text for key, text in method.items()}
    return {"data": group, "reject": options.reject, "pool": options.pool, **method}


def _test(group: Group, options: Namespace, status: StatusLine) -> Response:
    return eeg.detect_response(
        **_arguments(group, options),
        stimulus=[options.stimulus, *options.also],
        ignore=options.ignore,
        segment=options.segment,
        harmonics=options.harmonics,
        statistic=options.statistic,
        alpha=options.alpha,
        correction=None if options.correction == "none" else options.correction,
        search=options.search,
        progress=status.begin("Testing"),
    )


def _list_records(
    response: Response,
    group: Group,
    joint: JointResult,
    epochs: CombinedEpochs | None,
    summed: CombinedHarmonics | None,
) -> list[Record]:
    """One record for each test, with every verdict that it has a part in."""

    def by_row(values: Any) -> Any:
        return np.broadcast_to(values, response.n.shape).ravel()

    columns: dict[str, Any] = response._columns()
    columns |= {
        "sfreq": group.sfreq,
        "sfreq_source": in_flags(group.sfreq_source),
        "pvalue_joint": joint.pvalue,
        "pvalue_joint_is_bound": joint.is_bound,
        "segment": response.segment,
    }
    if epochs:
        for key in _VERDICT_KEYS:
            columns[f"{key}_combined"] = by_row(getattr(epochs, key))
    for key in filter(columns.__contains__, _LATER_KEYS):
        columns[key] = columns.pop(key)
    if summed:
        for key in *_VERDICT_KEYS, "amplitude_corrected":
            by_stimulus = getattr(summed, key).reshape(len(response.ch_names), -1)
            by_test = by_stimulus[:, response._stimulus_index]
            columns[f"{key}_harmonics"] = by_row(by_test)
    return list_rows(columns)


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
                segment=response.segment,
                fmax=response.freqs.max() + min(response.stimuli.min(), _MARGIN),
                progress=status.begin("Drawing"),
            )
        results.append((spectrum, response))
    figure = new_figure()
    draw_panels(figure, results, options.alpha)
    figure.savefig(options.plot)
