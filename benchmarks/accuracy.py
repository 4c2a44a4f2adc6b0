"""The worst errors against the mpmath oracle, and those of the peers.

    python benchmarks/accuracy.py [regimes] [tails] [seams] [peers]

The error of a log is taken over max(1, |log|). For `csm_vm` it is what exceeds the
effect of moving the argument to the next double. `seams` takes several minutes.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measure import cases, installed, print_table, rounded, run, size
from mpmath import mp
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))  # the oracle lives with the tests

import pin_dist
from pin_dist import csm_pin, csm_vm, pin
from tests.distributions.errors import LOGS, columns, log_error, rounding_effect
from tests.oracle import conversions, generate, phase, stored
from tests.oracle.quadrature import from_peak

Rows = list[dict[str, float]]
Errors = dict[str, np.ndarray]
HEADER = "Function", "Regime", "At", "Points", "Worst error"
INPUTS = "n", "gamma", "kappa", "loc", "p", "x"
LONG_ENOUGH_FOR_TABLES = 10_000
ENOUGH_GAMMAS = 1000  # for `pin` to use its polynomial in two variables
MANY_LAWS = 20  # for a call to do without tables
POINTS_AT_A_SEAM = size(24, 1)
DISTRIBUTIONS_AT_A_SEAM = size(2, 1)  # of `csm_pin`, whose oracle is slow


def pin_errors(rows: Rows) -> Errors:
    """Take the worst of each point alone, in a long array, and with many gammas."""

    def error(row: dict[str, float], name: str) -> float:
        x, gamma = row["x"], row["gamma"]
        calls = (
            (x, gamma),
            (np.full(LONG_ENOUGH_FOR_TABLES, x), gamma),
            (x, np.full(ENOUGH_GAMMAS, gamma)),
        )
        values = [getattr(pin, name)(*call, row["loc"]).flat[0] for call in calls]
        return log_error(np.array(values), row[name]).max()

    return {f"pin.{name}": np.array([error(r, name) for r in rows]) for name in LOGS}


def csm_vm_errors(rows: Rows) -> Errors:
    """Take the worse of each point from a table, and among many different shapes."""
    table = columns(rows)
    arguments = table["x"], table["n"], table["kappa"]
    others = np.broadcast_arrays(0.5, 100, np.arange(1, MANY_LAWS))

    def error(name: str) -> np.ndarray:
        method = getattr(csm_vm, name)
        # Further distributions, since a few alone would get their tables.
        many = method(
            *(np.append(a, more) for a, more in zip(arguments, others, strict=True))
        )
        values = np.array([list(map(method, *arguments)), many[: len(rows)]])
        return log_error(values, table[name], rounding_effect(table, name)).max(axis=0)

    return {f"csm_vm.{name}": error(name) for name in LOGS}


def csm_pin_errors(rows: Rows) -> Errors:
    """Take the worse of each point from a table, and among many different shapes."""

    def error(row: dict[str, float]) -> float:
        x, n, gamma = row["x"], row["n"], row["gamma"]
        many = gamma * np.linspace(1, 1.001, MANY_LAWS)
        values = csm_pin.cdf(x, n, gamma), csm_pin.cdf(x, n, many)[0]
        return np.abs(np.subtract(values, row["cdf"])).max()

    return {"csm_pin.cdf": np.array([error(row) for row in rows])}


def interval_errors(rows: Rows) -> Errors:
    """How far the true cdf at a bound of the 95% interval is from what it should be."""
    table = columns(rows)
    return {"csm_interval": np.abs(table["cdf"] - table["wanted"])}


def moment_errors(rows: Rows) -> Errors:
    pairs = [(row["p"], row["gamma"]) for row in rows]
    expected = np.array([phase.trig_moment(*pair) for pair in pairs], float)
    miss = np.abs(pin.trig_moment(*np.transpose(pairs)) - expected)
    return {"pin.trig_moment": miss / np.maximum(expected, np.finfo(float).tiny)}


def conversion_errors(rows: Rows) -> Errors:
    x, errors = columns(rows)["x"], {}
    for name in "gamma_to_kappa", "kappa_to_gamma":
        ratios = [
            getattr(pin_dist, name)(x, method=method)
            / np.array([getattr(conversions, name)(v, method) for v in x], float)
            for method in ("moment", "score")
        ]
        errors[name] = np.abs(np.subtract(ratios, 1)).max(axis=0)
    return errors


def worst(regime: str, rows: Rows, errors: Errors) -> list[object]:
    name = max(errors, key=lambda name: errors[name].max())
    row = rows[errors[name].argmax()]
    at = ", ".join(f"{key} {row[key]:.9g}" for key in INPUTS if row.get(key))
    return [f"`{name}`", regime, at, len(rows), f"{errors[name].max():.0e}"]


def by_range(
    rows: Rows, measure: Callable[[Rows], Errors], key: str, ends: list[float]
) -> Iterator[list[object]]:
    for low, high in zip([-1, *ends], ends, strict=False):
        some = cases(row for row in rows if low < row[key] <= high)
        values = [rounded(row[key]) for row in some]
        least, most = min(values), max(values)
        regime = f"{key} {least:g}" + (f" to {most:g}" if most > least else "")
        yield worst(regime, some, measure(some))


def regimes() -> None:
    """On the stored points. A distribution's row is for the worst of its three logs."""
    orders = 1, 2, 3, 7, 20, 61, 400
    moments = [{"p": p, "gamma": g} for p in orders for g in generate.PIN_GAMMAS]
    wide = [{"x": x} for x in np.geomspace(1e-20, 1e15, 71)]
    parts = (
        (stored.rows("pin"), pin_errors, "gamma", [1, 400, 1e12]),
        (moments, moment_errors, "gamma", [1e12]),
        (wide, conversion_errors, "x", [np.inf]),
        (stored.rows("csm_vm"), csm_vm_errors, "n", [3, 8, 60, 800, 1e6]),
        (stored.rows("csm_pin"), csm_pin_errors, "n", [2, 4, 9, 20, 100, 1e5]),
    )
    print_table(HEADER, (row for part in parts for row in by_range(*part)), labels=3)


def tails() -> None:
    """The relative error of `csm_pin`'s smaller tail, by the size of that tail."""

    def errors(rows: Rows) -> Errors:
        table = columns(rows)
        tail = [
            (csm_pin.sf if r["upper"] else csm_pin.cdf)(r["x"], r["n"], r["gamma"])
            for r in rows
        ]
        return {"csm_pin": np.abs(np.divide(tail, table["tail"]) - 1)}

    ends = [1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-3]
    rows = by_range(stored.rows("csm_pin_tails"), errors, "tail", ends)
    print_table(HEADER, rows, labels=3)


def seams() -> None:
    """At random points on both sides of each change of method."""
    rng = np.random.default_rng(0)

    def near(value: float) -> float:
        return value * (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-15, -1))

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def angle() -> float:
        return rng.uniform(-np.pi, np.pi)

    def ahead(t: float) -> dict[str, float]:
        d = between(1.2 * t, 1e3)
        return generate.pin_row(d * d / 4, 0, float(np.arccos(near(t) / d)))

    def by_the_cut() -> dict[str, float]:
        x = rng.choice([-1, 1]) * (np.pi - between(1e-12, 1))
        return generate.pin_row(between(1e-3, 1e6), angle(), x)

    def vm(*sizes: int) -> dict[str, float]:
        n, kappa = int(rng.choice(sizes)), between(1e-2, 1e4) * (rng.random() > 1 / 3)
        (x,) = generate.vm_spread(n, kappa, [rng.uniform(-6, 6)])
        return generate.csm_vm_row(n, kappa, x)

    def kink() -> dict[str, float]:
        n = int(rng.integers(3, 13))
        length = near(n - 2 * int(rng.integers(1, (n + 1) // 2)))
        return generate.csm_vm_row(n, between(1e-2, 10), (length / n) ** 2)

    def one_of(sizes: list[int]) -> int:
        return size(int(rng.choice(sizes)), 2)  # the oracle is quick for two angles

    def of_pin(sizes: list[int], gamma: float) -> Rows:
        scores = rng.uniform(-3, 3, size(12, 1))
        rows = generate.csm_pin_rows(one_of(sizes), gamma, scores)
        return [row for row in rows if "cdf" in row]

    def of_interval(sizes: list[int], x: float) -> Rows:
        n = one_of(sizes)
        side = int(rng.integers(2))
        gamma = float(pin_dist.csm_interval(x, n, parameter="gamma")[side])
        ((cdf, _),) = generate.csm_pin_cdfs([x], n, gamma, target=1e-9)
        return [{"n": n, "x": x, "cdf": float(cdf), "wanted": (0.975, 0.025)[side]}]

    pins = {
        "gamma 3.06": lambda: generate.pin_row(near(3.5**2 / 4), 0, angle()),
        "gamma 100": lambda: generate.pin_row(near(100), angle(), angle()),
        "gamma 400": lambda: generate.pin_row(near(400), 0, angle()),
        "a right angle": lambda: generate.pin_row(
            between(1e-3, 1e12), 0, near(np.pi / 2)
        ),
        "9 deviations ahead": lambda: ahead(9),
        "the cut": by_the_cut,
    }
    sizes = 2, 3, 4, 8, 10, 26, 55
    vms = {f"n {n} and {n + 1}": lambda n=n: vm(n, n + 1) for n in sizes}
    exact = {
        "n 7 and 8": lambda: of_pin([7, 8], between(0.01, 2)),
        "n 20 and 21": lambda: of_pin([20, 21], between(0.01, 100)),
        "n 40 and 41": lambda: of_pin([40, 41], between(0.01, 10)),
        "n 100 and 101": lambda: of_pin([100, 101], between(0.01, 100)),
        "gamma 9, n 10 to 20": lambda: of_pin([10, 14, 20], near(9)),
        "gamma 16, n from 10": lambda: of_pin([10, 30, 300], near(16)),
    }
    bounds = {
        "n 16 and 17": lambda: of_interval([16, 17], rng.uniform(0.3, 0.7)),
        "n 100 and 101": lambda: of_interval([100, 101], rng.uniform(0.05, 1)),
        "n 1e8": lambda: of_interval([10**8, 10**8 + 1], between(1e-6, 1)),
        "1 - CSM 2e-9": lambda: of_interval([5, 12, 60], 1 - near(np.exp(-20))),
    }

    def rows() -> Iterator[list[object]]:
        for group, measure in (
            (pins, pin_errors),
            (vms | {"kinks": kink}, csm_vm_errors),
        ):
            for name, draw in cases(group.items()):
                some = [draw() for _ in range(POINTS_AT_A_SEAM)]
                yield worst(name, some, measure(some))
        for group, measure in (exact, csm_pin_errors), (bounds, interval_errors):
            for name, draw in cases(group.items()):
                some = [row for _ in range(DISTRIBUTIONS_AT_A_SEAM) for row in draw()]
                yield worst(name, some, measure(some))

    print_table(HEADER, rows(), labels=3)


@mp.workdps(phase.DIGITS)
def vonmises_sf(x: float, kappa: float) -> Any:
    area = from_peak(lambda t: mp.exp(kappa * mp.cos(t)), mp.mpf(x), +mp.pi, 1 / kappa)
    return area / (2 * mp.pi * mp.besseli(0, kappa))


def peers() -> None:
    """Tails, each beside its own true value; then the Rayleigh test's p-value."""

    def tail(gamma: float, x: float) -> list[str]:
        kappa = float(pin_dist.gamma_to_kappa(gamma))
        ours = mp.exp(phase.logcdf_logsf(x, gamma)[1]), pin.sf(x, gamma)
        theirs = vonmises_sf(x, kappa), stats.vonmises.sf(x, kappa)
        return [f"gamma {gamma}, x {x}", *(f"{float(p):.6g}" for p in ours + theirs)]

    points = (1, 3), (5, 2), (10, 1.5), (41.24, 0.5), (41.24, 2)
    header = "Tail", "True", "`pin.sf`", "True", "`vonmises.sf`"
    print_table(header, (tail(*point) for point in cases(points)))
    if installed("astropy", "pingouin", "pycircstat2"):
        rayleigh_peers()


def rayleigh_peers() -> None:
    from astropy.stats import rayleightest
    from pingouin import circ_rayleigh
    from pycircstat2.hypothesis import rayleigh_test

    def pvalues(n: int, csm: float) -> list[str]:
        angles = np.resize([1, -1], n) * np.arccos(np.sqrt(csm))
        found = (
            np.exp(generate.csm_vm_row(n, 0, csm)["logsf"]),
            pin_dist.rayleigh_test(angles).pvalue,
            rayleightest(angles),
            circ_rayleigh(angles)[1],
            rayleigh_test(angles).pval,
        )
        return [f"n {n}, CSM {csm}", *(f"{float(p):.5g}" for p in found)]

    samples = (12, 0.3667), (12, 0.81), (12, 0.9939), (8, 0.9), (40, 0.5), (100, 0.5)
    header = "Sample", "True", "`rayleigh_test`", "astropy", "pingouin", "pycircstat2"
    print_table(header, (pvalues(*sample) for sample in cases(samples)))


if __name__ == "__main__":
    run(regimes, tails, seams, peers)
