"""How errors against the oracle are measured, here and in the accuracy benchmark."""

import numpy as np

LOGS = ("logpdf", "logcdf", "logsf")
PIN_TOLERANCE = 1e-13
MOMENT_TOLERANCE = 1e-12
CSM_VM_TOLERANCE = 1e-10


def columns(rows, **wanted):
    """Turn the stored rows that have the wanted values into a dict of arrays."""
    rows = [row for row in rows if wanted.items() <= row.items()]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def log_error(value, expected, allowance=0):
    """The error beyond `allowance`, over max(1, |expected|). NaN counts as infinite."""
    with np.errstate(invalid="ignore"):
        miss = np.abs(value - expected)
        error = (miss - allowance) / np.maximum(1, np.abs(expected))
    error = np.where(np.isnan(error), np.inf, error)
    return np.where((value == expected) | (miss <= allowance), 0, error)


def rounding_effect(table, method):
    """How far a log of `csm_vm` moves when its argument moves to the next double."""
    if method == "logpdf":
        at_pole = (table["n"] == 3) & (np.abs(table["x"] - 1 / 9) <= np.spacing(1 / 9))
        return np.where(at_pole, np.inf, table["rounding"])
    return np.exp(table["logpdf"] - table[method] + np.log(np.spacing(table["x"])))


def assert_within(error, tolerance, table):
    worst = np.argmax(error)
    row = {key: column[worst].item() for key, column in table.items()}
    assert error[worst] <= tolerance, f"error {error[worst]:.2g} at {row}"
