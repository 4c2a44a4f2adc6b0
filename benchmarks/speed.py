"""Speed against the peers, with first calls and peak memory.

    python benchmarks/speed.py [large] [small] [first] [reading]

Each row runs in a fresh process, so that its first call builds every table it needs.
After that, ours and the peer take turns, and the best time of each is kept. The tables
are those of docs/performance.md. `reading` is slow, and runs only if it is named.
"""

import compileall
import gc
import multiprocessing
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from measure import (
    TINY,
    Work,
    installed,
    peak_bytes,
    print_table,
    rounded,
    run,
    seconds,
    show_bytes,
    show_time,
    size,
)
from reading import reading
from scipy import fft, stats

import pin_dist
from pin_dist import csm_pin, csm_vm, estimate, gamma_to_kappa, pin, pin_centered

POINTS = size(10**6, 100)
SAMPLES = size(10**5, 10)
ANGLES = 12
EPOCHS = size(100, 4)
#: A peer that loops in Python is timed on this many items, and its time scaled up.
LOOPED = size(300, 2)
LEAST_TURNS = size(3, 1)
LEAST_SECONDS = 0 if TINY else 0.8
SHORTEST_TURN = 0.01
#: Fresh processes for a first call, of which the quickest counts.
STARTS = size(2, 1)


class Race(NamedTuple):
    """The same work done twice. The peer does only `share` of it."""

    ours: Work
    theirs: Work
    share: float = 1.0


class Case(NamedTuple):
    """A row, whose data `prepare` makes. `needs` names its optional packages."""

    work: str
    peer: str
    prepare: Callable[[], Race]
    needs: tuple[str, ...] = ()


def pointwise(method: str, gamma: float | None, loc: float = 0) -> Race:
    """A method of `pin`, at one gamma or, for None, at another for every point."""
    rng = np.random.default_rng(0)
    gammas = np.exp(rng.uniform(-3, 4, POINTS)) if gamma is None else gamma
    kappas = gamma_to_kappa(gammas)
    ours, theirs = getattr(pin, method), getattr(stats.vonmises, method)
    if method == "rvs":
        options = {"loc": loc, "size": POINTS, "random_state": rng}
        return Race(
            partial(ours, gammas, **options), partial(theirs, kappas, **options)
        )
    if method == "ppf":
        q, few = rng.random(POINTS), np.resize(kappas, LOOPED)
        peer = partial(theirs, q[:LOOPED], few, loc)
        return Race(partial(ours, q, gammas, loc), peer, LOOPED / POINTS)
    x = rng.uniform(-np.pi, np.pi, POINTS)
    return Race(partial(ours, x, gammas, loc), partial(theirs, x, kappas, loc))


def regression(law: stats.rv_continuous, method: str) -> Race:
    """Both the concentration and the direction differ from point to point."""
    rng = np.random.default_rng(0)
    x, loc = rng.uniform(-np.pi, np.pi, (2, POINTS))
    gammas = np.exp(rng.uniform(-3, 4, POINTS))
    peer = partial(getattr(stats.vonmises, method), x, gamma_to_kappa(gammas), loc)
    return Race(partial(getattr(law, method), x, gammas, loc), peer)


def centred(loc: float) -> Race:
    x = np.random.default_rng(0).uniform(-np.pi, np.pi, POINTS)
    return Race(partial(pin_centered.cdf, x, 1, loc), partial(pin.cdf, x, 1))


def compiled(method: str) -> Race:
    """The peer works on unit vectors in doubles, and is compiled beforehand."""
    import jax
    from numpyro.distributions import ProjectedNormal

    jax.config.update("jax_enable_x64", True)
    law = ProjectedNormal(np.array([2.0, 0.0]))  # gamma 1
    if method == "rvs":
        peer = jax.jit(partial(law.sample, sample_shape=(POINTS,)))
        argument = jax.random.key(0)
    else:
        x = np.random.default_rng(0).uniform(-np.pi, np.pi, POINTS)
        peer = jax.jit(law.log_prob)
        argument = jax.device_put(np.column_stack([np.cos(x), np.sin(x)]))
    peer(argument).block_until_ready()
    return Race(pointwise(method, 1).ours, lambda: peer(argument).block_until_ready())


def scalar(method: str, gamma: float, loc: float) -> Race:
    x, kappa = () if method == "rvs" else (0.7,), float(gamma_to_kappa(gamma))
    ours, theirs = getattr(pin, method), getattr(stats.vonmises, method)
    return Race(partial(ours, *x, gamma, loc), partial(theirs, *x, kappa, loc))


def fit(n: int, gamma: float) -> Race:
    angles = pin.rvs(gamma, 1, size=n, random_state=0)
    return Race(partial(pin.fit, angles), partial(stats.vonmises.fit, angles))


def weighted(n: int) -> Race:
    plain, weights = fit(n, 1).ours, np.random.default_rng(0).random(n)
    return Race(partial(plain, weights=weights), plain)


def two_laws() -> Race:
    peer = partial(stats.ncx2.sf, 2 * ANGLES * 0.3, 2, [6.0, 24.0])
    return Race(partial(csm_vm.sf, 0.3, ANGLES, [1.0, 2.0]), peer)


def tail(kappa: object) -> Race:
    """The non-central chi-square is the large-sample distribution of 2 n CSM."""
    x = np.random.default_rng(0).random(POINTS)
    kappa = np.resize(kappa, x.size) if np.ndim(kappa) else kappa
    peer = partial(stats.ncx2.sf, 2 * ANGLES * x, 2, ANGLES * np.square(kappa) / 2)
    return Race(partial(csm_vm.sf, x, ANGLES, kappa), peer)


def samples() -> np.ndarray:
    """Samples whose gammas are log-uniform from 0.01 to 50."""
    rng = np.random.default_rng(0)
    gamma = rng.permutation(np.geomspace(0.01, 50, SAMPLES))
    return pin.rvs(gamma, size=(ANGLES, gamma.size), random_state=rng)


def estimates() -> Race:
    angles = samples()

    def loop() -> object:
        return [stats.vonmises.fit(one) for one in angles.T[:LOOPED]]

    return Race(partial(estimate, angles), loop, LOOPED / angles.shape[1])


def rayleigh() -> Race:
    from astropy.stats import rayleightest

    angles = samples()
    peer = partial(rayleightest, angles, axis=0)
    return Race(partial(pin_dist.rayleigh_test, angles), peer)


def neurons(padded: bool) -> Race:
    """Samples with 200 different sizes, each alone or all in one array."""
    from astropy.stats import rayleightest

    rng = np.random.default_rng(0)
    sizes = np.geomspace(5, 3000, size(200, 3)).round().astype(int)
    sizes = np.maximum(sizes, 5 + np.arange(sizes.size))
    angles = rng.uniform(-np.pi, np.pi, (sizes.max(), sizes.size))
    angles[np.arange(sizes.max())[:, None] >= sizes] = np.nan
    each = [column[:n].copy() for column, n in zip(angles.T, sizes, strict=True)]

    def loop(test: Callable[[np.ndarray], object]) -> Work:
        return lambda: [test(one) for one in each]

    whole = partial(pin_dist.rayleigh_test, angles, nan_policy="omit")
    return Race(whole if padded else loop(pin_dist.rayleigh_test), loop(rayleightest))


def intervals() -> Race:
    angles = samples()
    return Race(estimate(angles).confidence_interval, partial(estimate, angles))


def spectrum() -> Race:
    data = np.random.default_rng(0).standard_normal((EPOCHS, 64, 512))
    return Race(partial(pin_dist.eeg.csm_spectrum, data, 256), partial(fft.rfft, data))


def itc() -> Race:
    """MNE's wavelets also resolve time, which a spectrum does not."""
    from mne.time_frequency import tfr_array_morlet

    data = np.random.default_rng(0).standard_normal((EPOCHS, 64, 512))
    freqs = np.linspace(6, 44, 20)
    return Race(
        partial(pin_dist.eeg.csm_spectrum, data, 256, freqs=freqs),
        partial(tfr_array_morlet, data, 256, freqs, output="itc", verbose="error"),
    )


def imports() -> Race:
    """An installed package has its bytecode, which a checkout may lack."""
    compileall.compile_dir(pin_dist.__path__[0], quiet=1)

    def start(module: str) -> Work:
        command = [sys.executable, "-c", f"import {module}"]
        return partial(subprocess.run, command, check=True)

    return Race(start("pin_dist"), start("scipy.stats"))


def first_interval() -> object:
    return estimate(np.linspace(0, 2, 14)).confidence_interval()


VONMISES, NCX2, ASTROPY = "`vonmises`", "`ncx2.sf`", "a loop of astropy's test"
LARGE = [
    *(
        Case(f"`pin.{name}`, {label}", VONMISES, partial(pointwise, name, *params))
        for label, params, names in (
            ("gamma 1", (1,), "pdf logpdf cdf ppf rvs"),
            ("gamma 41", (41,), "pdf cdf"),
            ("gamma 1, loc 3", (1, 3), "cdf"),
            ("a gamma for each point", (None,), "pdf cdf"),
        )
        for name in names.split()
    ),
    *(
        Case(
            f"`{law.name}.{name}`, a loc for each too",
            VONMISES,
            partial(regression, law, name),
        )
        for law, name in ((pin, "pdf"), (pin, "cdf"), (pin_centered, "cdf"))
    ),
    *(
        Case(f"`pin_centered.cdf`, loc {loc}", "`pin`, loc 0", partial(centred, loc))
        for loc in (0, 3)
    ),
    *(
        Case(
            f"`pin.{name}`, gamma 1",
            "NumPyro, compiled",
            partial(compiled, name),
            ("numpyro",),
        )
        for name in ("logpdf", "rvs")
    ),
    Case("`pin.fit`, 1e7 angles (80 MB)", VONMISES, partial(fit, 10 * POINTS, 41)),
    Case("`pin.fit` with weights", "without", partial(weighted, POINTS)),
    Case("`csm_vm.sf`, kappa 0", NCX2, partial(tail, 0)),
    Case(
        "`csm_vm.sf`, 100 kappas",
        NCX2,
        partial(tail, np.linspace(0.1, 5, size(100, 2))),
    ),
    Case("`estimate`", "a loop of `vonmises.fit`", estimates),
    Case("exact `rayleigh_test`", "astropy's approximate test", rayleigh),
    Case("exact intervals", "`estimate`", intervals),
    Case("`csm_spectrum`", "`scipy.fft.rfft`", spectrum),
    Case("`csm_spectrum`, 20 frequencies", "MNE's Morlet ITC", itc),
]
SMALL = [
    *(
        Case(f"one `pin.{name}`, loc {loc}", VONMISES, partial(scalar, name, 1, loc))
        for name, loc in (("pdf", 0), ("cdf", 0), ("cdf", 3), ("rvs", 0))
    ),
    Case("`pin.fit`, 12 angles", VONMISES, partial(fit, ANGLES, 1)),
    Case("the same with weights", "without", partial(weighted, ANGLES)),
    Case("`csm_vm.sf`, two kappas", NCX2, two_laws),
    Case("`import pin_dist`", "`import scipy.stats`", imports),
]
FIRST_RACES = [
    Case("a loop of `rayleigh_test`, 200 sizes", ASTROPY, partial(neurons, False)),
    Case('the same as one array, `nan_policy="omit"`', ASTROPY, partial(neurons, True)),
]
SIZES = np.arange(2, size(101, 4))
SPREAD = np.geomspace(0.01, 50, size(200, 2))
CSMS = np.linspace(0.02, 0.9, size(320, 3))
FIRST_CALLS: dict[str, Work] = {
    "`rayleigh_test`, n = 7": partial(pin_dist.rayleigh_test, np.linspace(0, 2, 7)),
    "`critical_csm`, n from 2 to 100": partial(pin_dist.critical_csm, SIZES),
    "`csm_vm.sf`, n from 2 to 100": partial(csm_vm.sf, 0.3, SIZES, 1),
    "`csm_vm.sf`, two kappas": partial(csm_vm.sf, 0.3, ANGLES, [1, 2]),
    "`csm_vm.sf`, 200 kappas": partial(csm_vm.sf, 0.3, ANGLES, SPREAD),
    "`csm_pin.sf`, 200 gammas": partial(csm_pin.sf, 0.3, ANGLES, SPREAD),
    "`csm_pin.fit`, 320 values, n known": partial(csm_pin.fit, CSMS, fn=ANGLES),
    "`detection_power`, n from 2 to 100": partial(
        pin_dist.detection_power, 0.25, SIZES
    ),
    "an exact interval, n = 14": first_interval,
    **{
        f"`csm_interval`, 320 CSMs, n from {least} to {least + 34}": partial(
            pin_dist.csm_interval, CSMS, least + np.arange(CSMS.size) % 35
        )
        for least in (6, 66)
    },
}


def afresh(function: Callable, arguments: Iterable) -> Iterable:
    """Call `function` on each argument in a process of its own, one at a time."""
    if TINY:  # Starting the processes would take most of the time.
        yield from map(function, arguments)
        return
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        yield from pool.imap(function, arguments)


def first_time(work: Work) -> float:
    gc.collect()  # or the collection that the imports have made due might fall within
    return seconds(work)


def best_times(race: Race) -> np.ndarray:
    calls = max(1, int(SHORTEST_TURN / seconds(race.ours)))
    turns = []
    while len(turns) < LEAST_TURNS or calls * np.sum(turns) < LEAST_SECONDS:
        turns.append([seconds(race.ours, calls), seconds(race.theirs, calls)])
    return np.min(turns, axis=0) / [1, race.share]


def time_first(case: Case) -> tuple[float, float]:
    """Return our first time, and the peer's best."""
    race = case.prepare()
    return first_time(race.ours), best_times(race)[1]


def time_case(case: Case) -> list[str]:
    race = case.prepare()
    first = first_time(race.ours)
    ours, theirs = best_times(race)
    return [
        *(case.work, case.peer, f"{rounded(theirs / ours, 2):,g}"),
        *map(show_time, (ours, first)),
        show_bytes(peak_bytes(race.ours)),
    ]


HEADER = "Work", "Peer", "Times as fast", "Time", "First call", "Memory"


def large() -> None:
    """A million points, 100,000 samples of 12, or 100 x 64 x 512."""
    present = [case for case in LARGE if installed(*case.needs)]
    print_table(HEADER, afresh(time_case, present), labels=2)


def small() -> None:
    """Single calls, at gamma 1."""
    print_table(HEADER[:4], (row[:4] for row in afresh(time_case, SMALL)), labels=2)


def first() -> None:
    """First calls in a fresh process."""
    clock = "import time; t = time.perf_counter(); import scipy.stats; "
    command = [sys.executable, "-c", clock + "print(time.perf_counter() - t)"]
    unit = min(float(subprocess.check_output(command)) for _ in range(LEAST_TURNS))

    def alone(name: str) -> list[str]:
        time = min(afresh(first_time, [FIRST_CALLS[name]] * STARTS))
        return [name, f"{rounded(time / unit, 2):g}", show_time(time)]

    def against(case: Case) -> list[str]:
        ours, theirs = np.min(list(afresh(time_first, [case] * STARTS)), axis=0)
        return [case.work, case.peer, f"{rounded(theirs / ours, 2):g}", show_time(ours)]

    header = "Work", "Share of `import scipy.stats`", "Time"
    print_table(header, map(alone, FIRST_CALLS))
    print_table(HEADER[:4], map(against, FIRST_RACES), labels=2)


if __name__ == "__main__":
    run(large, small, first, *([reading] if sys.argv[1:] else []))
