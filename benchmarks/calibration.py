"""How often the intervals cover and the tests reject, on simulated samples.

    python benchmarks/calibration.py [intervals] [direction] [bias] [uniformity]
                                     [concentration] [common_mean] [watson]

The figures are percentages. It exits with status 1 if an exact 95% interval
covers other than 95% by more than simulation error, or if a default 5% test or 95% arc
errs more than 6% of the time.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from measure import print_table, run
from scipy import stats

from pin_dist import (
    concentration_test,
    estimate,
    gamma_to_kappa,
    pin,
    rayleigh_test,
    uniformity_lrt,
    watson_test,
)

SIZES = (5, 8, 12, 30, 100)
GAMMAS = (0, 0.05, 0.25, 1, 5, 50)
DESIGNS = (*((n, n) for n in SIZES), (10, 160), (5, 40), (5, 8, 30))

SAMPLES = 20_000
FEWER_SAMPLES = {"profile": 5_000, "bootstrap": 400}  # these refit many times
RESAMPLES = 499

ALPHA = 0.05
#: Four standard errors: 25 cells stay within it in all but one run of 600.
SLACK = 400 * np.sqrt(ALPHA * (1 - ALPHA) / SAMPLES)
ANY, EXACT, COVERS, HOLDS = (
    (-np.inf, np.inf),
    (95 - SLACK, 95 + SLACK),
    (94, 100),
    (0, 6),
)


class Cell(NamedTuple):
    """One percentage, its place in a table, and the range that it must lie in."""

    method: str
    row: object
    column: str
    percent: float
    allowed: tuple[float, float] = ANY


def draw(n: int, gamma: float, rng: Any) -> Any:
    return pin.rvs(gamma, size=(n, SAMPLES), random_state=rng)


def grid(rows: tuple[Any, ...]) -> Iterator[tuple[Any, float, str]]:
    return ((row, gamma, f"gamma = {gamma:g}") for row in rows for gamma in GAMMAS)


def rejected(result: Any) -> float:
    return 100 * np.mean(result.pvalue <= ALPHA)


def bounds(angles: Any, parameter: str, method: str, rng: Any) -> Any:
    fit = estimate(angles[:, : FEWER_SAMPLES.get(method)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Stephens' interval holds")
        return fit.confidence_interval(
            parameter=parameter, method=method, n_resamples=RESAMPLES, rng=rng
        )


def intervals(rng: Any) -> Iterator[Cell]:
    """Coverage of 95% intervals for gamma."""
    for n, gamma, column in grid(SIZES):
        angles = draw(n, gamma, rng)
        for method in ("exact", "stephens", "profile", "wald", "bootstrap"):
            low, high = bounds(angles, "gamma", method, rng)
            covered = 100 * np.mean((low <= gamma) & (gamma <= high))
            allowed = EXACT if method == "exact" and gamma > 0 else ANY
            yield Cell(method, n, column, covered, allowed)


def direction(rng: Any) -> Iterator[Cell]:
    """Coverage of 95% arcs for mu."""
    for n, gamma, column in grid(SIZES):
        angles = draw(n, gamma, rng)
        for method in ("student", "profile", "wald", "bootstrap"):
            low, high = bounds(angles, "mu", method, rng)
            covered = 100 * np.mean(-low % (2 * np.pi) <= high - low)
            yield Cell(
                method, n, column, covered, COVERS if method == "student" else ANY
            )


def bias(rng: Any) -> Iterator[Cell]:
    """Mean excess of the estimates of gamma."""
    for n, gamma, column in grid(SIZES):
        if gamma > 0:
            angles = draw(n, gamma, rng)
            for method in ("mle", "moment"):
                mean = np.mean(estimate(angles, method=method).gamma)
                yield Cell(method, n, column, 100 * (mean / gamma - 1))


def uniformity(rng: Any) -> Iterator[Cell]:
    """Rejections of uniform angles at 5%."""
    for n in SIZES:
        angles, column = draw(n, 0, rng), f"n = {n}"
        for method in ("exact", "chi2", "normal"):
            size = rejected(rayleigh_test(angles, method=method))
            allowed = HOLDS if method == "exact" else ANY
            yield Cell("rayleigh_test", method, column, size, allowed)
        for given in ({}, {"mu": 0}, {"gamma": 0.25}, {"gamma": 0.25, "mu": 0}):
            name = ", ".join(f"{key}={value}" for key, value in given.items())
            result = uniformity_lrt(angles, **given, rng=rng)
            name = f"uniformity_lrt({name})"
            yield Cell(name, result.method, column, rejected(result), HOLDS)
            if "gamma" not in given:
                result = uniformity_lrt(angles, **given, calibration="chi2")
                yield Cell(name, "chi2", column, rejected(result))


def concentration(rng: Any, common_mean: bool = False) -> Iterator[Cell]:
    """Rejections of equal concentration at 5%, with free means."""
    for design, gamma, column in grid(DESIGNS):
        samples, row = (
            [draw(n, gamma, rng) for n in design],
            ", ".join(map(str, design)),
        )
        result = concentration_test(*samples, common_mean=common_mean)
        yield Cell("corrected", row, column, rejected(result), HOLDS)
        plain = stats.chi2.sf(result.statistic, result.df)
        yield Cell("chi2", row, column, 100 * np.mean(plain <= ALPHA))
        if len(design) == 2 and not common_mean:
            yield Cell(
                "f", row, column, rejected(concentration_test(*samples, method="f"))
            )


def common_mean(rng: Any) -> Iterator[Cell]:
    """Rejections of equal concentration and mean at 5%."""
    return concentration(rng, common_mean=True)


def watson(rng: Any) -> Iterator[Cell]:
    """Rejections of the true law by Watson's test at 5%."""
    for n in SIZES:
        kappas = gamma_to_kappa(GAMMAS)
        for law, shapes in ((pin, GAMMAS), (stats.vonmises, kappas)):
            angles = law.rvs(shapes, size=(n, SAMPLES, len(GAMMAS)), random_state=rng)
            sizes = 100 * np.mean(
                watson_test(angles, dist=law, rng=rng).pvalue <= ALPHA, axis=0
            )
            for (_, _, column), size in zip(grid((n,)), sizes, strict=True):
                yield Cell(law.name, n, column, size, HOLDS)


def as_part(
    table: Callable[[Any], Iterator[Cell]], seed: int, failures: list[Cell]
) -> Callable[[], None]:
    """Print a table with the rows of each method together, and add to `failures`."""

    @wraps(table)
    def part() -> None:
        rows: dict[str, dict[object, list[str]]] = {}
        cells = list(table(np.random.default_rng(seed)))
        for cell in cells:
            figures = rows.setdefault(cell.method, {}).setdefault(cell.row, [])
            figures.append(f"{cell.percent:.1f}")
            if not cell.allowed[0] <= cell.percent <= cell.allowed[1]:
                failures.append(cell)
        print_table(
            ["Method", "Case", *dict.fromkeys(cell.column for cell in cells)],
            (
                [f"`{name}`", row, *rows[name][row]]
                for name in rows
                for row in rows[name]
            ),
            labels=2,
        )

    return part


if __name__ == "__main__":
    failures: list[Cell] = []
    every = intervals, direction, bias, uniformity, concentration, common_mean, watson
    run(*(as_part(table, seed, failures) for seed, table in enumerate(every)))
    sys.exit("\n".join(f"Out of range: {cell}" for cell in failures) or 0)
