"""What ``pin-dist detect`` says above and below its table."""

import math
from argparse import Namespace
from collections.abc import Iterator

from pin_dist._cli._detect_table import is_raised
from pin_dist._cli._report import Record, explain_empty_intervals, show_pvalue
from pin_dist._cli._signals import is_across_trials
from pin_dist._inference.detection.corrections import CORRECTIONS
from pin_dist._inference.detection.joint import MANY, JointResult
from pin_dist._io.source import Group
from pin_dist.eeg._design.segment_length import count_automatic_segments
from pin_dist.eeg._results.method import Analysis
from pin_dist.eeg._results.paragraph import alpha_caveat
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._words import count_of, in_hertz, listed

_CHOOSE = "Report the test that you chose beforehand."

#: Seconds from which a few trials draw the advice to pool their segments. A choice.
_LONG_TRIAL = 4


def above(responses: list[Response], group: Group, options: Namespace) -> Iterator[str]:
    """Say how long the segments are, and what a search found."""
    first = responses[0]
    if not is_across_trials(group, options):
        lengths = listed(dict.fromkeys(f"{each.segment:.3g}" for each in responses))
        pooled = ", pooled over the trials" if options.pool else ""
        yield f"Segments of {lengths} s{pooled}."
    if own := first._joint_analysis:
        seconds = own.plan.layout.duration
        yield f"The joint test has its own segments, of {seconds:.3g} s."
    if options.search:
        yield (
            f"The search within {options.search:g} Hz of {options.stimulus:g} Hz found "
            f"{in_hertz(first.stimulus)}. The p-values are corrected for the search."
        )


def below(
    rows: list[Record],
    response: Response,
    joint: JointResult,
    group: Group,
    options: Namespace,
) -> Iterator[str]:
    """Explain the rows, give advice, and end with the two verdicts."""
    yield from _explain_rows(rows)
    yield from _judge_segments(response, group, options)
    yield from _advise(rows, joint, options, group)
    made = sum(row["counted"] and not math.isnan(row["pvalue"]) for row in rows)
    yield (
        f"A response in {sum(map(_responds, rows))} of {count_of(made, 'test')} (alpha "
        f"{response.alpha:g}, {CORRECTIONS[response.correction]})."
    )
    yield _conclude(joint, options.alpha)


def _responds(row: Record) -> bool:
    return bool(row["detected"] and row["counted"])


def _explain_rows(rows: list[Record]) -> Iterator[str]:
    first = rows[0]
    if "n_harmonics" in first:
        yield (
            "Each row combines the tests of a channel's harmonics, which --format csv "
            "lists. Their amplitudes are summed, each less what noise alone leaves."
        )
    elif "snr" not in first:
        statistic = "MSC" if "msc" in first else "CSM"
        yield (
            "Each row combines the trials' own tests, which --format csv lists. The "
            f"{statistic} is their mean, which noise alone puts at the number of "
            "trials over n. Amplitude and noise are root mean squares, and are alike "
            "if nothing responds."
        )
    elif "msc" in first:
        yield "What EEG papers call the SNR is amplitude / noise."
    else:
        yield (
            "SNR is a ratio of powers in one segment. What EEG papers call the SNR is "
            "amplitude / noise."
        )
        yield from _explain_intervals(rows)
    if any(map(is_raised, rows)):
        yield (
            "A factor shows that neighbouring segments or trials are alike. The "
            "p-value is corrected for that."
        )
    if reasons := dict.fromkeys(repr(row["reason"]) for row in rows if row["reason"]):
        yield (
            f"A row marked {listed(reasons, 'or')} cannot show a brain response, and "
            "counts in neither verdict below."
        )


def _explain_intervals(rows: list[Record]) -> Iterator[str]:
    yield from explain_empty_intervals(rows)
    if any(row["csm_low"] > 0 and not row["detected"] for row in rows):
        yield (
            "The intervals are not corrected for many tests or a search, so one can "
            "exclude 0 where the verdict is no."
        )


def _judge_segments(
    response: Response, group: Group, options: Namespace
) -> Iterator[str]:
    """Say if the segments are too short for alpha, or if others would find more."""
    analysis = response._method.analysis
    detection = response._method.detection
    if not (isinstance(analysis, Analysis) and detection):  # as in an old pickle
        return
    own = response._joint_analysis
    yield from alpha_caveat((own or analysis).plan)  # The joint test's are the shorter.
    count = analysis.plan.layout.times.size
    if count >= MANY:
        return
    if is_across_trials(group, options):
        pooled = count_automatic_segments(detection.nominal, group, pool=True)
        if response.segment >= _LONG_TRIAL and pooled >= 2 * count:
            yield (
                f"Each of the {count} trials gives only one phase. If they are locked "
                "to the stimulus, --pool cuts them into segments and finds more."
            )
    elif isinstance(options.segment, float) and response.counted.size > 1:
        more = count_automatic_segments(detection.nominal, group, pool=options.pool)
        if more > count:
            yield (
                f"{count} segments are too few for the joint test to find a weak "
                f"response. With --segment auto it would have {more}."
            )


def _advise(
    rows: list[Record], joint: JointResult, options: Namespace, group: Group
) -> Iterator[str]:
    """Say why the two verdicts differ, or what may hide a response from both."""
    in_a_row = any(map(_responds, rows))
    pvalue = float(joint.pvalue)
    needs_locking = options.pool or is_across_trials(group, options)
    if in_a_row and pvalue > options.alpha and not joint.is_bound:
        reason = (
            "It sums over all rows, so it can miss a response in few of them"
            if options.correction != "none"
            else "With no correction, some rows say yes by chance"
        )
        yield f"The joint test does not confirm the rows. {reason}. {_CHOOSE}"
    elif not in_a_row and pvalue <= options.alpha:
        yield f"The joint test finds a response too weak for any one row. {_CHOOSE}"
    elif needs_locking and not in_a_row and not math.isnan(pvalue):
        instead = " and without --pool" if options.pool else ""
        yield (
            "A test across trials needs markers that are locked to the stimulus. If "
            f"they are not, test within the trials, with --segment auto{instead}."
        )


def _conclude(joint: JointResult, alpha: float) -> str:
    pvalue = float(joint.pvalue)
    if math.isnan(pvalue):
        return (
            "No joint test: there are too few usable segments in the rows that count."
        )
    shown = show_pvalue(pvalue)
    if shown.startswith("<"):
        shown = f"< {shown[1:]}"
    else:
        shown = f"<= {shown}" if joint.is_bound else f"= {shown}"
    if pvalue <= alpha:
        verdict = "a response"
    elif joint.is_bound:
        verdict = f"cannot tell at alpha {alpha:g}"
    else:
        verdict = "no response found"
    return f"Joint test of all channels and harmonics: {verdict} (p {shown})."
