"""Speed against the peers, with first calls and peak memory.

    python benchmarks/speed.py [targets] [tenfold] [shapes] [tables] [reading]

Each row runs in a fresh process, so that its first call builds every table it needs.
After that, ours and the peer take turns, and the best time of each is kept.
"""

import compileall
import multiprocessing
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from measure import (
    Work,
    peak_bytes,
    print_table,
    rounded,
    run,
    seconds,
    show_bytes,
    show_time,
)
from reading import reading
from scipy import fft, stats

import pin_dist
from pin_dist import csm_pin, csm_vm, estimate, gamma_to_kappa, pin

POINTS, SAMPLES, ANGLES, EPOCHS = 10**6, 10**5, 12, 100
#: A peer that loops in Python is timed on this many items, and its time scaled up.
LOOPED = 300
LEAST_TURNS, LEAST_SECONDS, SHORTEST_TURN = 3, 3.0, 0.01


class Race(NamedTuple):
    """The same work done twice. The peer does only `share` of it."""

    ours: Work
    theirs: Work
    share: float = 1.0


class Case(NamedTuple):
    """A row: `prepare` makes its data, at some multiple of the usual size."""

    work: str
    peer: str
    target: float | None
    prepare: Callable[[int], Race]


def pointwise(method: str, gamma: float | None, loc: float, times: int) -> Race:
    """A method of `pin`, at one gamma or, for None, at another for every point."""
    rng, size = np.random.default_rng(0), times * POINTS
    gammas = np.exp(rng.uniform(-3, 4, size)) if gamma is None else gamma
    kappas = gamma_to_kappa(gammas)
    ours, theirs = getattr(pin, method), getattr(stats.vonmises, method)
    if method == "rvs":
        options = {"loc": loc, "size": size, "random_state": rng}
        return Race(
            partial(ours, gammas, **options), partial(theirs, kappas, **options)
        )
    if method == "ppf":
        q, few = rng.random(size), np.resize(kappas, LOOPED)
        peer = partial(theirs, q[:LOOPED], few, loc)
        return Race(partial(ours, q, gammas, loc), peer, LOOPED / size)
    x = rng.uniform(-np.pi, np.pi, size)
    return Race(partial(ours, x, gammas, loc), partial(theirs, x, kappas, loc))


def scalar(method: str, gamma: float, loc: float, _: int) -> Race:
    x, kappa = () if method == "rvs" else (0.7,), float(gamma_to_kappa(gamma))
    ours, theirs = getattr(pin, method), getattr(stats.vonmises, method)
    return Race(partial(ours, *x, gamma, loc), partial(theirs, *x, kappa, loc))


def fit(size: int, gamma: float, times: int) -> Race:
    angles = pin.rvs(gamma, 1, size=times * size, random_state=0)
    return Race(partial(pin.fit, angles), partial(stats.vonmises.fit, angles))


def tail(kappa: object, times: int) -> Race:
    """The non-central chi-square is the large-sample law of 2 n CSM."""
    x = np.random.default_rng(0).random(times * POINTS)
    kappa = np.resize(kappa, x.size) if np.ndim(kappa) else kappa
    peer = partial(stats.ncx2.sf, 2 * ANGLES * x, 2, ANGLES * np.square(kappa) / 2)
    return Race(partial(csm_vm.sf, x, ANGLES, kappa), peer)


def samples(times: int) -> np.ndarray:
    """Samples whose gammas are log-uniform from 0.01 to 50."""
    rng = np.random.default_rng(0)
    gamma = rng.permutation(np.geomspace(0.01, 50, times * SAMPLES))
    return pin.rvs(gamma, size=(ANGLES, gamma.size), random_state=rng)


def estimates(times: int) -> Race:
    angles = samples(times)

    def loop() -> object:
        return [stats.vonmises.fit(one) for one in angles.T[:LOOPED]]

    return Race(partial(estimate, angles), loop, LOOPED / angles.shape[1])


def rayleigh(times: int) -> Race:
    from astropy.stats import rayleightest

    angles = samples(times)
    peer = partial(rayleightest, angles, axis=0)
    return Race(partial(pin_dist.rayleigh_test, angles), peer)


def intervals(times: int) -> Race:
    angles = samples(times)
    return Race(estimate(angles).confidence_interval, partial(estimate, angles))


def spectrum(times: int) -> Race:
    data = np.random.default_rng(0).standard_normal((times * EPOCHS, 64, 512))
    return Race(partial(pin_dist.eeg.csm_spectrum, data, 256), partial(fft.rfft, data))


def itc(_: int) -> Race:
    """MNE's wavelets also resolve time, which a spectrum does not."""
    from mne.time_frequency import tfr_array_morlet

    data = np.random.default_rng(0).standard_normal((EPOCHS, 64, 512))
    freqs = np.linspace(6, 44, 20)
    return Race(
        partial(pin_dist.eeg.csm_spectrum, data, 256, freqs=freqs),
        partial(tfr_array_morlet, data, 256, freqs, output="itc", verbose="error"),
    )


def imports(_: int) -> Race:
    """An installed package has its bytecode, which a checkout may lack."""
    compileall.compile_dir(pin_dist.__path__[0], quiet=1)

    def start(module: str) -> Work:
        command = [sys.executable, "-c", f"import {module}"]
        return partial(subprocess.run, command, check=True)

    return Race(start("pin_dist"), start("scipy.stats"))


METHODS = {"pdf": 2, "logpdf": 2, "cdf": 1.5, "sf": 1.5, "ppf": 2000, "rvs": 3}
VONMISES = "`vonmises`"
LARGE = [
    *(
        Case(
            f"`pin.{name}`, gamma {gamma}",
            VONMISES,
            target,
            partial(pointwise, name, gamma, 0),
        )
        for name, target in METHODS.items()
        for gamma in (1, 41)
    ),
    *(
        Case(f"`pin.fit`, gamma {g}", VONMISES, 0.7, partial(fit, POINTS, g))
        for g in (1, 41)
    ),
    Case("`csm_vm.sf`, kappa 0", "`ncx2.sf`", 1, partial(tail, 0)),
    Case("`csm_vm.sf`, kappa 1", "`ncx2.sf`", 1, partial(tail, 1)),
    Case("`estimate`", "a loop over `vonmises.fit`", 50, estimates),
    Case("exact `rayleigh_test`", "astropy's approximate test", 1, rayleigh),
    Case("exact intervals", "`estimate`", 1, intervals),
    Case("`csm_spectrum`", "`scipy.fft.rfft`", 0.25, spectrum),
]
SMALL = [
    Case("`csm_spectrum`, 20 frequencies", "MNE's Morlet ITC", None, itc),
    *(
        Case(
            f"one `pin.{name}`, gamma {gamma}, loc {loc}",
            VONMISES,
            1,
            partial(scalar, name, gamma, loc),
        )
        for name in ("pdf", "cdf", "rvs")
        for gamma, loc in ((1, 0), (41, 0), (1, 3))
    ),
    *(
        Case(f"`pin.fit`, 12 angles, gamma {g}", VONMISES, 1, partial(fit, ANGLES, g))
        for g in (1, 41)
    ),
    Case("`import pin_dist`", "`import scipy.stats`", 0.9, imports),
]
SHAPES = [
    *(
        Case(
            f"`pin.{name}`, {label}",
            VONMISES,
            None,
            partial(pointwise, name, gamma, loc),
        )
        for label, gamma, loc in (("1e6 gammas", None, 0), ("gamma 1, loc 3", 1, 3))
        for name in ("pdf", "cdf", "ppf", "rvs")
    ),
    Case(
        "`csm_vm.sf`, 100 kappas",
        "`ncx2.sf`",
        None,
        partial(tail, np.linspace(0.1, 5, 100)),
    ),
]


def time_case(case: Case, times: int) -> list[str]:
    race = case.prepare(times)
    first = seconds(race.ours)
    calls = max(1, int(SHORTEST_TURN / seconds(race.ours)))
    turns = []
    while len(turns) < LEAST_TURNS or calls * np.sum(turns) < LEAST_SECONDS:
        turns.append([seconds(race.ours, calls), seconds(race.theirs, calls)])
    ours, theirs = np.min(turns, axis=0) / [1, race.share]
    ratio = theirs / ours
    target = "" if case.target is None else f"{case.target:,g}"
    missed = " (missed)" if ratio < (case.target or 0) else ""
    return [
        *(case.work, case.peer),
        *(f"{rounded(ratio):,g}{missed}", target),
        *map(show_time, (ours, first)),
        show_bytes(peak_bytes(race.ours)),
    ]


def print_cases(cases: list[Case], times: int = 1) -> None:
    header = "Work", "Peer", "Times as fast", "Target", "Time", "First call", "Memory"
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.imap(partial(time_case, times=times), cases)
        print_table(header, rows, labels=2)


def targets() -> None:
    """A million points, 100,000 samples of 12, or 100 x 64 x 512; then small calls."""
    print_cases(LARGE + SMALL)


def tenfold() -> None:
    """The same at ten times the size."""
    print_cases(LARGE, times=10)


def shapes() -> None:
    """A million points with array-valued shapes, or another mean direction."""
    print_cases(SHAPES)


def tables() -> None:
    """The first call for a new n of `csm_vm`, and then for a new gamma of `csm_pin`."""
    gammas = 0.01, 0.3, 1, 8, 10, 41, 1e4, 1e8

    def rows() -> Iterator[list[str]]:
        for n in 2, 3, 4, 5, 8, 12, 20, 21, 40, 100, 1000, 10**5:
            times = [seconds(partial(csm_vm.sf, 0.5, n, 0))]
            times += [seconds(partial(csm_pin.sf, 0.5, n, g)) for g in gammas]
            peak = max(
                peak_bytes(partial(csm_pin.sf, 0.5, n, 1.01 * g)) for g in gammas
            )
            yield [f"{n:,}", *(f"{1e3 * t:.0f} ms" for t in times), show_bytes(peak)]

    csm_pin.sf(0.5, 61, 1)  # builds the tables that every law shares
    print_table(["n", "New n", *(f"gamma {g:g}" for g in gammas), "Memory"], rows())


if __name__ == "__main__":
    run(targets, tenfold, shapes, tables, reading)
