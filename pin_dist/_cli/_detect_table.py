"""The table that ``pin-dist detect`` prints."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pin_dist._cli._report import Record, show, show_fixed, show_interval, show_pvalue


def list_rows(columns: Mapping[str, Any]) -> list[Record]:
    """Turn columns into records of Python's own types. A lone value is repeated."""
    lists = [values.tolist() for values in np.broadcast_arrays(*columns.values())]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def tabulate(tests: list[Record]) -> list[list[str]]:
    """The headings and the rows. A column with no entry is not printed."""
    rows = [_show_test(test) for test in tests]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return [headings, *([row[heading] for heading in headings] for row in rows)]


def _show_test(test: Record) -> dict[str, str]:
    """The cells of a single test, or of one combined over epochs or harmonics."""
    in_volts = test["unit"] == "V"

    def cell(key: str, style: Callable[[Any], str]) -> str:
        return style(test[key]) if key in test else ""

    def show_amplitude(value: float) -> str:
        return show(1e6 * value if in_volts else value)

    is_sum = "n_harmonics" in test
    by_csm = "msc" not in test
    has_interval = by_csm and "csm_low" in test
    return {
        "channel": test["channel"],
        "Hz": f"{test['stimulus' if is_sum else 'freq']:g}",
        "harmonics": cell("n_harmonics", str),
        "n": cell("n", str),
        "CSM": cell("csm", show_fixed) if by_csm else "",
        "MSC": cell("msc", show_fixed),
        "95% interval": show_interval(test, "csm", show_fixed) if has_interval else "",
        "SNR": cell("snr", show) if by_csm else "",
        "amplitude": cell("amplitude", show_amplitude),
        "summed amplitude": show_amplitude(test["amplitude_corrected"])
        if is_sum
        else "",
        "noise": cell("noise", show_amplitude),
        "unit": "µV" if in_volts else test["unit"],
        "window": test.get("window", "").replace("boxcar", ""),
        "factor": show_fixed(test["dependence"], 2) if is_raised(test) else "",
        "p": show_pvalue(test["pvalue"]),
        "adjusted p": show_pvalue(test["pvalue_adjusted"]),
        "response": _verdict(test),
    }


def is_raised(test: Record) -> bool:
    """Whether a row's p-value is corrected for dependence."""
    return bool(test.get("dependence", 1) > 1)


def _verdict(test: Record) -> str:
    if not test["counted"]:
        return str(test["reason"])
    if math.isnan(test["pvalue"]):
        return "no data"
    return "yes" if test["detected"] else "no"
