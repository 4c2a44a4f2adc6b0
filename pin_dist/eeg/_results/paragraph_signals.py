"""The sentences of the Methods paragraph that lead from the signals to coefficients."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pin_dist._recording.history import History, MneReference, Reference
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.terms import RESOLVED, Guard, Line, Terms
from pin_dist.eeg._design.segments import Scheme
from pin_dist.eeg._results.method import Analysis
from pin_dist.eeg._words import count_of, in_hertz, in_range, in_runs, listed

#: More channels or marker codes than this are only counted.
_MOST_NAMED = 12

_TRENDS = {
    "linear": ["an offset", "a linear trend"],
    "constant": ["an offset"],
    None: [],
}


def origin(plan: Plan) -> Iterator[str]:
    """Name the channels, their reference, the trials, and what was dropped."""
    history = plan.origin.history
    yield (
        f"The analysis covered {_channels(plan.origin.ch_names)}, sampled at "
        f"{plan.layout.sfreq:.10g} Hz."
    )
    if not history.references:
        yield "The reference was left as it was supplied."
    yield from map(_reference, history.references)
    if history.span:
        start, stop = history.span
        yield f"The recording was cropped to the part from {start:g} s to {stop:g} s."
    if plan.layout.scheme is not Scheme.CONTINUOUS:
        yield from _trials(plan)
    elif plan.origin.n_joins:
        yield f"The recording had been joined from {plan.origin.n_joins + 1} pieces."


def segments(analysis: Analysis) -> Iterator[str]:
    """Say where the phases come from, and which segments were left out."""
    layout = analysis.plan.layout
    size = f"{layout.seconds:.4g} s ({layout.length} samples)"
    cut = f"{count_of(layout.starts.size, 'segment')} of {size}"
    if layout.starts.size > 1:
        cut += ", one after the other"
    match layout.scheme:
        case Scheme.CONTINUOUS:
            gaps = analysis.plan.origin.n_gaps
            anew = f", and anew after {count_of(gaps, 'gap')}" if gaps else ""
            yield f"From its start{anew}, the recording was cut into {cut}."
        case Scheme.ACROSS:
            yield f"Each epoch was one segment of {size}."
        case Scheme.WITHIN:
            yield f"From its start, each epoch was cut into {cut}, for its own test."
        case Scheme.POOLED:
            yield (
                f"From its start, each epoch was cut into {cut}, and the "
                f"{layout.times.size} segments of all epochs were pooled in one test."
            )
    yield _left_out(analysis)


def coefficients(plan: Plan) -> Iterator[str]:
    """Say how the coefficients were taken."""
    trends = _TRENDS[plan.options.detrend]
    if plan.terms:
        yield from _fit(plan.terms, trends)
    else:
        yield from _fourier(plan, trends)
    if plan.origin.n_joins:
        yield "Time ran on across the joins, although the true time was lost there."
    elif plan.layout.scheme is Scheme.CONTINUOUS:
        yield "Time ran on through the recording, so all segments shared one clock."
    else:
        yield "Time was counted from time 0 of each epoch."
    yield from _windows(plan)
    if rescaled := int(np.count_nonzero(plan.rescaling)):
        yield (
            f"In {count_of(rescaled, 'test')} next to 0 Hz or the Nyquist frequency, "
            "the noisier of the cosine and sine parts was scaled down for the test."
        )


def harmonics_of(pairs: Iterable[tuple[float, int]]) -> list[str]:
    """Write "harmonics 1 to 3 of 7 and 9 Hz", from each frequency's base and order."""
    orders = defaultdict(list)
    for base, order in pairs:
        orders[base].append(order)
    bases = defaultdict(list)
    for base, each in orders.items():
        noun = "harmonic" if len(each) == 1 else "harmonics"
        bases[f"{noun} {in_runs(each)}"].append(f"{base:.10g}")
    return [f"{which} of {listed(each)} Hz" for which, each in bases.items()]


def _channels(names: tuple[str, ...]) -> str:
    count = count_of(len(names), "channel")
    return count if len(names) > _MOST_NAMED else f"{count} ({listed(names)})"


def _reference(reference: Reference | MneReference) -> str:
    if reference is MneReference.AVERAGE:
        return "An average reference had been applied in MNE."
    if isinstance(reference, MneReference):
        return "The reference had been set in MNE beforehand."
    names = reference.ch_names
    if reference.is_average:
        return f"The signals were re-referenced to the average of {_channels(names)}."
    if len(names) > 1:
        return f"The signals were re-referenced to the mean of {_channels(names)}."
    return f"The signals were re-referenced to {names[0]}."


def _trials(plan: Plan) -> Iterator[str]:
    layout = plan.layout
    across = layout.scheme is Scheme.ACROSS
    count = layout.starts.size if across else layout.n_series
    start = plan.origin.tmin
    stop = start + plan.origin.n_times / layout.sfreq
    codes = plan.origin.codes
    if len(codes) > _MOST_NAMED:
        event = f" after markers of {len(codes)} codes"
    elif codes:
        event = f" after the marker {listed(map(repr, codes), 'or')}"
    else:
        event = ""
    yield f"It used {count_of(count, 'epoch')} from {start:g} s to {stop:g} s{event}."
    yield from _dropped(plan.origin.history, count)


def _dropped(history: History, kept: int) -> Iterator[str]:
    if dropped := history.dropped:
        yield (
            f"Of {kept + len(dropped)} trials, {len(dropped)} had been dropped: "
            f"{_by_reason(trial.reason for trial in dropped)}."
        )
    if history.drop_log:
        scope = ", which may cover other conditions too" if history.is_subset else ""
        yield (
            f"By MNE's drop log{scope}, {count_of(len(history.drop_log), 'epoch')} had "
            f"been dropped: {_by_reason(history.drop_log)}."
        )


def _by_reason(reasons: Iterable[str]) -> str:
    return listed(f"{n} for {reason}" for reason, n in Counter(reasons).most_common())


def _left_out(analysis: Analysis) -> str:
    plan = analysis.plan
    pairs = zip(plan.options.limits, plan.origin.units, strict=True)
    limits = sorted({f"{x:g} {unit}".strip() for x, unit in pairs if x < np.inf})
    limit = f"{listed(limits, 'or')} peak to peak"
    if analysis.fewest == plan.layout.times.size:
        within = f", since none exceeded {limit}" if limits else ""
        return f"Every test used all of its {analysis.fewest} segments{within}."
    crossed = ", or crossed a join" if plan.origin.n_joins else ""
    exceeded = f", or exceeded {limit}" if limits else ""
    left = in_range(analysis.fewest, analysis.most)
    return (
        "A channel's segments were left out if they were flat, incomplete or marked "
        f"bad{crossed}{exceeded}, which left {left} in a test."
    )


def _fit(terms: Terms, trends: list[str]) -> Iterator[str]:
    yield (
        "Each segment was fitted by least squares with a cos(2πft) + b sin(2πft) at "
        "every tested frequency f, and its coefficient was a - ib."
    )
    others = [listed(trends)] if trends else []
    if terms.nuisance:
        others.append(f"a cosine and a sine at each of {_lines(terms.nuisance)}")
    if terms.drifting:
        others.append(
            f"the cosine and sine at {in_hertz(sorted(terms.drifting))} multiplied by "
            "time, to let the frequency drift"
        )
    if terms.alternating:
        others.append("a cosine at the Nyquist frequency")
    if others:
        yield f"The same fit held {'; '.join(others)}."
    yield from _guards(terms.guards)
    guarded = {guard.freq for guard in terms.guards}
    lost = (line for line in terms.unresolved if line.freq not in guarded)
    if unresolved := [line for line in lost if line.kind != "stimulus"]:
        yield (
            "The segments were too short to tell these from another term, so they were "
            f"not fitted: {_lines(unresolved)}."
        )
    if terms.excess:
        yield (
            "The fit would have been too large with these, so they were left out of "
            f"it: {_lines(terms.excess)}."
        )


def _guards(guards: tuple[Guard, ...]) -> Iterator[str]:
    parts = []
    if waves := [guard.freq for guard in guards if not guard.is_drift]:
        parts.append(f"a cosine and a sine at {in_hertz(waves)}")
    if drifts := [guard.freq for guard in guards if guard.is_drift]:
        parts.append(f"a cosine and a sine at {in_hertz(drifts)} multiplied by time")
    if parts:
        yield (
            f"Against line noise, the fit also held {', and '.join(parts)}, except for "
            f"a test within {RESOLVED:g} cycles per segment of that frequency."
        )


def _lines(lines: Sequence[Line]) -> str:
    parts = harmonics_of((x.base, x.order) for x in lines if x.kind != "mains")
    if mains := sorted(line.freq for line in lines if line.kind == "mains"):
        parts.append(f"line noise at {in_hertz(mains)}")
    return ", and ".join(parts)


def _fourier(plan: Plan, trends: list[str]) -> Iterator[str]:
    if plan.fit_failure:
        yield (
            f"A least-squares fit of the harmonics {plan.fit_failure}, so neither they "
            "nor line noise were fitted."
        )
    after = f", after removing {listed(trends)}" if trends else ""
    yield f"Each segment's Fourier coefficient was taken{after}."
    if plan.options.detrend == "linear":
        yield (
            "The trend's slope was a weighted mean of what the lowest Fourier bins say "
            "of it, with little weight on those that held a line."
        )


def _windows(plan: Plan) -> Iterator[str]:
    counts = zip(plan.windows, np.bincount(plan.window_index.ravel()), strict=False)
    used = [f"'{name}' in {n}" for name, n in counts if n and name != "boxcar"]
    as_weights = " as the weights of the fit" if plan.terms else ""
    if not used:
        yield "No window was applied."
    elif plan.options.window == "auto":
        yield (
            f"A window was applied{as_weights} only where other frequencies leaked in: "
            f"{listed(used)} of {count_of(plan.window_index.size, 'test')}."
        )
    else:
        yield f"The window {plan.options.window!r} was applied{as_weights}."
