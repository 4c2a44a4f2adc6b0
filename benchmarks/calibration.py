"""How often the intervals cover and the tests reject, on simulated samples.

    python benchmarks/calibration.py [intervals] [direction] [bias] [uniformity]
                                     [concentration] [common_mean] [watson]
                                     [equal_directions] [regression] [flawed] [credible]
                                     [watson_rounded] [grouped] [covariates] [bands]
                                     [grouped_bands] [doubts]

The figures are percentages. It exits with status 1 if an exact 95% interval
covers other than 95% by more than simulation error, or if a default 5% test or 95% arc
errs more than 6% of the time (7% for a regression with groups, and 9% for a covariate
of the groups). At the tiny size, nothing is judged.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial, wraps
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from measure import TINY, cases, print_table, run, size
from scipy import stats

from pin_dist import (
    concentration_test,
    direction_test,
    estimate,
    estimate_kappa,
    gamma_to_kappa,
    pin,
    posterior,
    rayleigh_test,
    regress,
    uniformity_lrt,
    watson_test,
)

SIZES = cases((5, 8, 12, 30, 100))
GAMMAS = cases((0, 0.05, 0.25, 1, 5, 50), 3)
DESIGNS = (*((n, n) for n in SIZES), (10, 160), (5, 40), (5, 8, 30))

SAMPLES = size(20_000, 20)
FEWER_SAMPLES = {"profile": 5_000, "bootstrap": 400}  # these refit many times
RESAMPLES = size(499, 99)
#: At full size, Watson's test runs with its defaults.
WATSON_OPTIONS = {"n_resamples": 19} if TINY else {}
PRIOR_DRAWS = size(2_000, 2)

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


def complex_noise(rng: Any, rows: int) -> Any:
    return rng.normal(size=(rows, SAMPLES // 4, 2)) @ [1, 1j]


def grid(rows: tuple[Any, ...]) -> Iterator[tuple[Any, float, str]]:
    return ((row, gamma, f"gamma = {gamma:g}") for row in rows for gamma in GAMMAS)


def rejected(result: Any) -> float:
    return 100 * np.mean(result.pvalue <= ALPHA)


def rejected_by_chi2(statistic: Any, df: Any) -> float:
    return 100 * np.mean(stats.chi2.sf(statistic, df) <= ALPHA)


def bounds(angles: Any, parameter: str, method: str, rng: Any) -> Any:
    fit = estimate(angles[:, : FEWER_SAMPLES.get(method)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Stephens' interval holds|The PIN .* fits")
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
            percent = rejected(rayleigh_test(angles, method=method))
            allowed = HOLDS if method == "exact" else ANY
            yield Cell("rayleigh_test", method, column, percent, allowed)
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
        yield Cell("chi2", row, column, rejected_by_chi2(result.statistic, result.df))
        if len(design) == 2 and not common_mean:
            yield Cell(
                "f", row, column, rejected(concentration_test(*samples, method="f"))
            )


def common_mean(rng: Any) -> Iterator[Cell]:
    """Rejections of equal concentration and mean at 5%."""
    return concentration(rng, common_mean=True)


def watson(rng: Any) -> Iterator[Cell]:
    """Rejections of the true distribution by Watson's test at 5%."""
    for n in SIZES:
        kappas = gamma_to_kappa(GAMMAS)
        for dist, shapes in ((pin, GAMMAS), (stats.vonmises, kappas)):
            angles = dist.rvs(shapes, size=(n, SAMPLES, len(GAMMAS)), random_state=rng)
            result = watson_test(angles, dist=dist, rng=rng, **WATSON_OPTIONS)
            percents = 100 * np.mean(result.pvalue <= ALPHA, axis=0)
            for (_, _, column), percent in zip(grid((n,)), percents, strict=True):
                yield Cell(dist.name, n, column, percent, HOLDS)


def watson_rounded(rng: Any) -> Iterator[Cell]:
    """Rejections of rounded PIN angles by Watson's test at 5%."""
    for degrees, n, gamma in cases(product((10, 22.5), (12, 100), GAMMAS[:-1])):
        steps = np.rad2deg(draw(n, gamma, rng)) / degrees + rng.random(SAMPLES)
        angles = degrees * np.sort(np.round(steps), axis=0)
        testable = np.count_nonzero(np.diff(angles, axis=0), axis=0) >= 2
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "`angles` have ties")
            result = watson_test(
                angles[:, testable], degrees=True, rng=rng, **WATSON_OPTIONS
            )
        percent = rejected(result)
        yield Cell(
            "pin", f"{n}, rounded to {degrees}°", f"gamma = {gamma:g}", percent, HOLDS
        )


def watson_williams(*samples: Any) -> float:
    """Return the rejections by Watson and Williams' F, with the usual correction."""
    sums = [np.exp(1j * angles).sum(axis=0) for angles in samples]
    centred = [a - np.angle(total) for a, total in zip(samples, sums, strict=True)]
    kappa = estimate_kappa(np.vstack(centred))
    n, k, apart = sum(map(len, samples)), len(samples), np.abs(sums).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):  # all rounded to one value
        f = (apart - np.abs(sum(sums))) / (k - 1) / ((n - apart) / (n - k))
    return 100 * np.mean(stats.f.sf(f * (1 + 3 / (8 * kappa)), k - 1, n - k) <= ALPHA)


def equal_directions(rng: Any) -> Iterator[Cell]:
    """Rejections of equal directions at 5%, by the first gamma and the others'."""
    for first, rest in (0.25, 0.25), (1, 1), (50, 50), (0, 5), (1, 10), (10, 1):
        column = f"{first:g} and {rest:g}"
        for design in (5, 5), (12, 12), (5, 40), (5, 5, 12):
            samples = [draw(n, rest if i else first, rng) for i, n in enumerate(design)]
            result, row = direction_test(*samples), ", ".join(map(str, design))
            yield Cell("corrected", row, column, rejected(result), HOLDS)
            plain = rejected_by_chi2(result.statistic, result.df)
            yield Cell("chi2", row, column, plain)
            yield Cell("Watson-Williams", row, column, watson_williams(*samples))
        # Power, for a turn of three standard errors.
        turn = min(3 * np.sqrt((1 / max(first, 1e-9) + 1 / rest) / 48), np.pi)
        samples, row = [draw(12, first, rng), draw(12, rest, rng) + turn], "turned"
        yield Cell("corrected", row, column, rejected(direction_test(*samples)))
        yield Cell("Watson-Williams", row, column, watson_williams(*samples))


def regression(rng: Any) -> Iterator[Cell]:
    """Rejections at 5% of the last column of `x`, which has no effect."""
    designs = {
        "groups of 5 and 5": np.arange(10) < 5,
        "groups of 5 and 40": np.arange(45) < 5,
        "groups of 3 and 20": np.arange(23) < 3,
        "4 labels, 5 of each": [*"abcd"] * 5,
        "8 even steps": np.arange(8),
        "30 even steps": np.arange(30),
        "12 steps that double": 2.0 ** np.arange(12),
        "20 rows, 3 columns": rng.normal(size=(20, 3)),
        "5 doses in 2 groups, twice": np.array([*product(range(5), (0, 1))] * 2),
    }
    # What the first of several columns adds to the signal: a turn, or only strength.
    effects = {"20 rows, 3 columns": 0.5j, "5 doses in 2 groups, twice": 1}
    for row, gamma, column in grid(tuple(designs)):
        x, signal = designs[row], 2 * np.sqrt(gamma)
        if row in effects:
            signal = signal * (1 + effects[row] * x[:, :1])
        noise = rng.normal(size=(len(x), SAMPLES, 2)) @ [1, 1j]
        result = regress(signal + noise, x)
        percent = 100 * np.mean(result.pvalues[:, -1] <= ALPHA)
        yield Cell("corrected", row, column, percent, ANY if "of 3" in row else HOLDS)
        plain = rejected_by_chi2(result.statistics[:, -1], result.df[-1])
        yield Cell("chi2", row, column, plain)


def grouped(rng: Any) -> Iterator[Cell]:
    """Rejections at 5% of the last column of `x`, for subjects with several rows."""
    twelve, many = np.arange(48) // 4, np.arange(200) // 2
    uneven = np.repeat(np.arange(12), [1, 1, 2, 2, 3, 3, 4, 4, 6, 8, 12, 20])
    designs = {
        "6 and 6 subjects": (twelve, [twelve < 6]),
        "4 and 8": (twelve, [twelve < 4]),
        "3 and 9": (twelve, [twelve < 3]),
        "15 and 85, with 2 rows": (many, [many < 15]),
        "6 and 6, with 1 to 20 rows": (uneven, [uneven % 2]),
        "6 and 6, beside a covariate": (twelve, [twelve, twelve % 2]),
        "within 12 subjects": (twelve, [np.arange(48) % 2]),
    }

    noise = partial(complex_noise, rng)
    for row, (groups, columns) in designs.items():
        x = np.column_stack(columns).astype(float)
        # Each subject has an offset and an effect of its own. Both average 0.
        last = x[:, -1:] - 0.5
        own = noise(100)[groups] + 0.5 * noise(100)[groups] * last * ("within" in row)
        scatter = own + 0.5 * noise(groups.size)
        for column, z in {
            "no response": scatter,
            "weak": scatter + 1.5,
            "strong": scatter + 10,
            "5% outliers": np.where(
                rng.random(scatter.shape) < 0.05, noise(groups.size), scatter + 10
            ),
            "power": scatter + 3 + 3j * last,
        }.items():
            percent = 100 * np.mean(
                regress(z, x, groups=groups).pvalues[:, -1] <= ALPHA
            )
            yield Cell(
                "groups", row, column, percent, ANY if column == "power" else (0, 7)
            )


def covariates(rng: Any) -> Iterator[Cell]:
    """Rejections at 5% of a covariate of the subjects, and by `regress` of means."""
    uneven = [1, 1, 2, 2, 3, 3, 4, 4, 6, 8, 12, 20]
    designs = {
        "12, normal": (stats.norm, [4] * 12),
        "12, lognormal": (stats.lognorm(1), [4] * 12),
        "40, lognormal": (stats.lognorm(1), [4] * 40),
        "12, lognormal, rising with 1 to 20 rows": (stats.lognorm(1), uneven),
        "12, lognormal, falling with them": (stats.lognorm(1), uneven[::-1]),
    }
    for row, (dist, sizes) in designs.items():
        count = len(sizes)
        x = stats.zscore(dist.ppf((np.arange(count) + 0.5) / count))
        groups = np.repeat(np.arange(count), sizes)
        noise = complex_noise(rng, groups.size)
        scatter = complex_noise(rng, count)[groups] + 0.5 * noise
        for column, z in {
            "no response": scatter,
            "weak": scatter + 1.5,
            "strong": scatter + 10,
            "5% outliers": np.where(
                rng.random(noise.shape) < 0.05, noise, scatter + 10
            ),
            "power": scatter + 4 + 5j * x[groups, None] / np.sqrt(count),
        }.items():
            percent = 100 * np.mean(
                regress(z, x[groups], groups=groups).pvalues <= ALPHA
            )
            allowed = ANY if column in ("power", "5% outliers") else (0, 9)
            yield Cell("groups", row, column, percent, allowed)
            means = np.add.reduceat(z / abs(z), np.cumsum(sizes) - sizes)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*outliers")
                percent = 100 * np.mean(regress(means, x).pvalues <= ALPHA)
            yield Cell("means", row, column, percent)


def coverage(
    row: str, x: Any, at: list[float], noise: Any, groups: Any = None
) -> Iterator[Cell]:
    """Yield how often a regression's intervals cover where its columns are `at`."""
    x = np.reshape(x, (len(noise), -1)).astype(float)
    # The signal there, and what a unit of the first column adds to it.
    for column, (signal, slope) in {
        "0": (0, 0),
        "0.3": (0.3, 0),
        "1": (1, 0),
        "3": (3, 0),
        "15": (15, 0),
        "15, turning": (15, 7j),
        "0, crossing": (0, 15),
    }.items():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*outliers")
            model = regress(
                signal + slope * (x[:, :1] - at[0]) + noise, x, groups=groups
            )
        low, high = model.confidence_interval([at])
        whole = np.isclose(high - low, 2 * np.pi)
        covered = whole | (-low % (2 * np.pi) <= high - low)
        yield Cell("mu", row, column, 100 * np.mean(covered))
        low, high = model.confidence_interval([at], parameter="gamma")
        covered = (low <= signal**2 / 4) & (signal**2 / 4 <= high)
        yield Cell("gamma", row, column, 100 * np.mean(covered))
        yield Cell("whole circle", row, column, 100 * np.mean(whole))


def bands(rng: Any) -> Iterator[Cell]:
    """Coverage of a regression's 95% intervals, by the length of the signal."""
    designs = {
        "labels of 5 and 40, at the first": (np.arange(45) < 5, [1]),
        "12 even steps, at the end": (np.linspace(-1, 1, 12), [1]),
        "30 even steps, in the middle": (np.linspace(-1, 1, 30), [0]),
        "the same, a whole range beyond the end": (np.linspace(-1, 1, 30), [3]),
        "20 rows, 3 columns": (rng.normal(size=(20, 3)), [1, 0, 1]),
        "100 rows, 5 columns": (rng.normal(size=(100, 5)), [1, 0, 1, 0, 0]),
    }
    for row, (x, at) in designs.items():
        yield from coverage(row, x, at, complex_noise(rng, len(x)))


def grouped_bands(rng: Any) -> Iterator[Cell]:
    """The same with `groups`, for subjects whose four rows share most of the noise."""
    twelve, forty = np.arange(48) // 4, np.arange(160) // 4
    designs = {
        "6 and 6 subjects": (twelve, twelve < 6),
        "4 and 8, at the first": (twelve, twelve < 4),
        "20 and 20": (forty, forty < 20),
        "12 with both labels": (twelve, np.arange(48) % 2),
        "12 on even steps, at the end": (twelve, twelve / 5.5 - 1),
    }
    for row, (groups, x) in designs.items():
        noise = 2 * complex_noise(rng, groups[-1] + 1)[groups]
        noise += complex_noise(rng, groups.size)
        yield from coverage(row, x, [1], noise / np.sqrt(5), groups)


def doubts(rng: Any) -> Iterator[Cell]:
    """PIN samples in 10,000 (not in 100) whose exact interval warns of a bad fit."""
    for n, gamma in product((2, 12, 20, 30, 50, 100, 1000), (0, 1, 2, 3, 4, 5, 50)):
        fit = estimate(pin.rvs(gamma, size=(n, size(10_000, 2)), random_state=rng))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The PIN .* fits")
            low, high = fit.confidence_interval()
        outside = (low > 0) & ((fit.gamma < low) | (fit.gamma > high))
        yield Cell("exact", n, f"gamma = {gamma}", np.count_nonzero(outside))


def flawed(rng: Any) -> Iterator[Cell]:
    """Rejections at 5% for samples of 10 and 20 angles with no difference."""
    step, x = np.deg2rad(10), np.arange(30) < 10
    for gamma in GAMMAS[2:]:
        angles = draw(30, gamma, rng) + rng.uniform(0, step, SAMPLES)
        stray, column = rng.random(angles.shape) < 0.05, f"gamma = {gamma:g}"
        for row, data in {
            "rounded to 10°": step * np.round(angles / step),
            "5% outliers": np.where(stray, draw(30, 0, rng), angles),
        }.items():
            percent = rejected(direction_test(data[x], data[~x]))
            yield Cell("direction_test", row, column, percent)
            percent = watson_williams(data[x], data[~x])
            yield Cell("Watson-Williams", row, column, percent)
            for way in "corrected", "robust":
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", ".*(outliers|perfect fit)")
                    pvalues = regress(data, x, calibration=way).pvalues
                    result = concentration_test(data[x], data[~x], calibration=way)
                yield Cell(f"concentration_test, {way}", row, column, rejected(result))
                percent = 100 * np.mean(pvalues[~np.isnan(pvalues)] <= ALPHA)
                yield Cell(f"regress, {way}", row, column, percent)


def credible(rng: Any) -> Iterator[Cell]:
    """Coverage of credible intervals, for signals drawn from the default prior."""
    for n in 2, 12:
        snr = stats.lomax.rvs(1, size=PRIOR_DRAWS, random_state=rng)
        mu = rng.uniform(-np.pi, np.pi, PRIOR_DRAWS)
        result = posterior(pin.rvs(snr / 2, mu, size=(n, snr.size), random_state=rng))
        for level in 0.5, 0.95:
            slack = 400 * np.sqrt(level * (1 - level) / PRIOR_DRAWS)
            allowed = 100 * level - slack, 100 * level + slack
            low, high = result.credible_interval(level)
            covered = 100 * np.mean((low <= snr) & (snr <= high))
            yield Cell("snr", n, f"{level:.0%}", covered, allowed)
            low, high = result.credible_interval(level, parameter="mu")
            covered = 100 * np.mean((mu - low) % (2 * np.pi) <= high - low)
            yield Cell("mu", n, f"{level:.0%}", covered, allowed)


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
            if not (TINY or cell.allowed[0] <= cell.percent <= cell.allowed[1]):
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
    every += equal_directions, regression, flawed, credible, watson_rounded, grouped
    every += covariates, bands, grouped_bands, doubts
    run(*(as_part(table, seed, failures) for seed, table in enumerate(every)))
    sys.exit("\n".join(f"Out of range: {cell}" for cell in failures) or 0)
