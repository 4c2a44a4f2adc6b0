"""``pin-dist fit``: describe each sample of angles."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pin_dist
from pin_dist import plot
from pin_dist._cli._figure import check_target, new_figure
from pin_dist._cli._progress import StatusLine
from pin_dist._cli._report import (
    Record,
    Report,
    explain_empty_intervals,
    printable,
    show,
    show_fixed,
    show_interval,
    show_pvalue,
)
from pin_dist._inference.angles import read_angles
from pin_dist._inference.estimation.estimators import fit_vonmises
from pin_dist._io.angle_table import AngleSample, read_angle_table
from pin_dist._io.table.times import from_hhmm
from pin_dist._units import look_like_degrees
from pin_dist._warnings import warn, warn_validity

_MOST_PANELS = 36
_PANEL_INCHES = 4.5
_SHORT_UNITS = {"radians": "rad", "degrees": "deg"}


def run(options: Namespace, status: StatusLine) -> Report:
    """Fit every sample."""
    check_target(options.plot, options.file)
    samples, notes = read_angle_table(
        options.file,
        sheet=options.sheet,
        columns=options.columns,
        pairs=options.complex or (),
        by=options.by or (),
        counts=options.counts,
        degrees=options.degrees,
        period=options.period,
        decimal=options.decimal,
        encoding=options.encoding,
        progress=status.begin("Reading"),
    )
    if options.plot and len(samples) > _MOST_PANELS:
        raise ValueError(
            f"--plot draws at most {_MOST_PANELS} samples; got {len(samples)}. "
            "Pick some with `columns`, or make fewer groups."
        )
    advance = status.begin("Fitting")
    records = []
    for sample in samples:
        with _speaking_of(sample):
            _doubt_unit(sample)
            records.append(_describe(sample))
        advance(len(records) / len(samples))
    if options.plot:
        status.begin("Drawing")
        _draw(samples, options.plot)
    footnote = (
        "The mean direction is that of the fitted PIN distribution, and can differ "
        "from the sample's circular mean. PIN against von Mises is the difference in "
        "log-likelihood: above 1 favours PIN, below -1 von Mises, and in between they "
        "fit alike."
    )
    below = [footnote, *explain_empty_intervals(records)]
    rows = [["column", "", "estimate", "95% interval"]]
    for sample, record in zip(samples, records, strict=True):
        rows += _tabulate(sample, record)
    return Report(records, rows, notes, below, labels=2)


@contextmanager
def _speaking_of(sample: AngleSample) -> Iterator[None]:
    """Put the sample's name in front of the library's warnings and errors."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except ValueError as error:
        raise ValueError(f"{sample.label!r}: {error}") from error
    for warning in caught:
        warn(f"{sample.label!r}: {warning.message}", warning.category)


def _doubt_unit(sample: AngleSample) -> None:
    """Warn of values that seem to be in another unit, or to be no angles."""
    angles, turn = sample.angles, sample.period or math.tau
    if sample.times or np.iscomplexobj(angles):
        return
    farthest = float(max(angles.min(), angles.max(), key=abs))
    whole = sample.counts is None and np.array_equal(angles, np.abs(angles.round()))
    advice = "Degrees need `degrees`, and hours need `period=24`."
    if sample.period is None and farthest > 360 and from_hhmm(angles.real) is not None:
        doubt = f"the values reach {farthest:g}"
        advice = "If they are times of day, as 1630 is for 16:30, give `period=24`."
    elif sample.period is None and look_like_degrees(abs(farthest)):
        doubt = f"the angles look like degrees, reaching {farthest:g}"
    elif abs(farthest) > 2 * turn:
        doubt = f"{farthest:g} is more than two turns"
        advice = (
            "If it is a code for no value, write NaN in its place. For another unit, "
            "give the length of its turn as `period`, such as 1440 for minutes of a "
            "day. If the column holds no angles, name the others in `columns`."
        )
    elif sample.period is None and whole:
        doubt = "the values are whole numbers"
    elif sample.period != math.tau and turn > 1 >= farthest >= angles.min() >= 0:
        doubt = "all values lie in 0 to 1"
        advice = "Fractions of a day or of a turn need `period=1`, and no other unit."
    elif sample.degrees and abs(farthest) <= math.tau:
        doubt = f"the angles look like radians, none beyond {farthest:g}"
        advice = "If they are, leave out `degrees`, and any unit in the file."
    else:
        return
    if whole:
        advice += " If they count events, name the column in `counts`."
    warn_validity(f"{doubt}, but the unit is taken as {_unit(sample)}. {advice}")


def _unit(sample: AngleSample) -> str:
    if sample.degrees:
        return "degrees"
    radians = sample.period in {None, math.tau}
    return "radians" if radians else f"1/{sample.period:g} turn"


def _reading(sample: AngleSample) -> dict[str, Any]:
    """The arguments with which the library reads a sample."""
    turn = sample.period or math.tau
    return {"angles": sample.angles, "period": turn, "counts": sample.counts}


def _describe(sample: AngleSample) -> Record:
    fit = pin_dist.estimate(**_reading(sample))
    test = pin_dist.rayleigh_test(**_reading(sample))
    data = read_angles(axis=0, nan_policy="raise", degrees=False, **_reading(sample))
    kappa, _, rival = fit_vonmises(data.centre())
    record: Record = {"column": sample.name, "n": sample.n, "unit": _unit(sample)}
    values: dict[Any, Any] = {
        "mu": fit.mu,
        "gamma": fit.gamma,
        "snr": fit.snr,
        "csm": test.statistic,
    }
    for name, value in values.items():
        low, high = fit.confidence_interval(parameter=name)
        record[name] = float(value)
        record[f"{name}_low"], record[f"{name}_high"] = float(low), float(high)
    if record["mu"] < 0 and _counts_from_zero(sample):
        turn = sample.period or math.tau
        record |= {key: record[key] + turn for key in ("mu", "mu_low", "mu_high")}
    record |= {
        "pvalue": float(test.pvalue),
        "log_pvalue": float(test.log_pvalue),
        "loglik": float(fit.loglik),
        "kappa": kappa.item(),
        "loglik_vonmises": rival.item(),
    }
    return record if sample.group is None else record | {"group": sample.group}


def _counts_from_zero(sample: AngleSample) -> bool:
    """Whether no angle is negative, as with bearings. 23:00 is not written as -1."""
    return not np.iscomplexobj(sample.angles) and bool(sample.angles.min() >= 0)


def _tabulate(sample: AngleSample, record: Record) -> list[list[str]]:
    """A sample's block of rows."""
    turn, unit = sample.period or math.tau, record["unit"]
    angle = partial(show_fixed, decimals=max(3 - math.floor(math.log10(turn)), 0))
    direction = f"fitted mean direction ({_SHORT_UNITS.get(unit, unit)})"
    mean = _estimate_row(record, direction, "mu", angle)
    if math.isclose(record["mu_high"] - record["mu_low"], turn):
        mean[-1] = "any direction"
    lead = record["loglik"] - record["loglik_vonmises"]
    return [
        [sample.label, "n", str(record["n"]), ""],
        mean,
        _estimate_row(record, "gamma", "gamma", show),
        _estimate_row(record, "SNR", "snr", show),
        _estimate_row(record, "CSM", "csm", partial(show_fixed, decimals=4)),
        ["", "Rayleigh p", show_pvalue(record["pvalue"]), ""],
        ["", "PIN against von Mises", show_fixed(lead, 2), ""],
    ]


def _estimate_row(
    record: Record, label: str, key: str, style: Callable[[float], str]
) -> list[str]:
    return ["", label, style(record[key]), show_interval(record, key, style)]


def _draw(samples: list[AngleSample], target: Path) -> None:
    across = math.ceil(math.sqrt(len(samples)))
    down = math.ceil(len(samples) / across)
    figure = new_figure((across * _PANEL_INCHES, down * _PANEL_INCHES))
    for place, sample in enumerate(samples, 1):
        ax = figure.add_subplot(down, across, place, projection="polar")
        with _speaking_of(sample):
            plot.phases(**_reading(sample), ax=ax)
        ax.set_title(printable(sample.label), parse_math=False)
    figure.savefig(target)
