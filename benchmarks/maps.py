"""The level, power and speed of `map_test`. It needs MNE.

    python benchmarks/maps.py [level] [power] [opposed] [paired] [speed]

A map is the Morlet transform of 1 s of noise, edges included: 5 frequencies, 32 times.
"""

import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from measure import peak_bytes, print_table, run, show_bytes, show_time, size

from pin_dist import direction_test, map_test, pin, rayleigh_test, t2_test

ALPHA, RUNS, SFREQ = 0.05, size(2000, 2), 64
STATISTICS = "csm", "hotelling"
FREQS, TIMES = np.array([4, 6, 9, 13, 18]), np.arange(SFREQ) / SFREQ
MORLET = mne.time_frequency.tfr_array_morlet(
    np.eye(SFREQ)[:, None], SFREQ, FREQS, FREQS / 2.6, decim=2, output="complex"
).reshape(SFREQ, -1)
BURST = np.cos(2 * np.pi * 13 * TIMES) * np.exp(-(((TIMES - 0.5) / 0.1) ** 2))


def noise(n: int, rng: Any, exponent: float = 1) -> Any:
    """Draw trials of variance 1, whose power falls as a power of the frequency."""
    gain = np.maximum(np.fft.rfftfreq(4 * SFREQ), 1 / 256) ** (-exponent / 2)
    trials = np.fft.irfft(gain * (rng.normal(size=(n, gain.size, 2)) @ [1, 1j]))
    return trials[:, :SFREQ] * 2 * SFREQ / np.linalg.norm(gain)


def finds(samples: list[Any], statistic: str, rng: Any, count: int = 199) -> bool:
    result = map_test(*samples, statistic=statistic, n_resamples=count, rng=rng)
    return bool(np.min(result.pvalue) <= ALPHA)


def level() -> None:
    """Maps with any false point, in % of 2,000 (standard error 0.5): CSM (Hotelling)"""
    rng = np.random.default_rng(0)
    draw = partial(noise, rng=rng)

    def flawed(n: int) -> Any:
        return np.round(2 * draw(n) * np.where(rng.random((n, 1)) < 0.1, 10, 1))

    def row(name: str, *makers: Callable[[int], Any]) -> list[str]:
        cells = [name]
        for sizes in (8, 8), (8, 30), (30, 60):
            sizes, found = sizes[-len(makers) :], []
            for _ in range(RUNS):
                maps = [f(n) @ MORLET for f, n in zip(makers, sizes, strict=True)]
                found.append([finds(maps, each, rng) for each in STATISTICS])
            cells.append("{:.1f} ({:.1f})".format(*100 * np.mean(found, axis=0)))
        return cells

    def evoked(spread: float) -> Callable[[int], Any]:
        return lambda n: BURST + spread * draw(n)

    one = {"1/f²": partial(draw, exponent=2), "1/f, outliers and rounding": flawed}
    print_table(["One sample", 8, 30, 60], (row(*case) for case in one.items()))
    two = [
        ("one response in both", evoked(1), evoked(1)),
        ("outliers and rounding", flawed, flawed),
        ("noise twice as large in the first", lambda n: 2 * draw(n), draw),
        ("noise twice as large in the second", draw, lambda n: 2 * draw(n)),
    ]
    header = ["Two samples", "8 and 8", "8 and 30", "30 and 60"]
    print_table(header, (row(*case) for case in two))


def power() -> None:
    """Maps in which a burst is found, in % of 1,000: `map_test` (Bonferroni)"""
    rng = np.random.default_rng(0)
    tests = {"csm": rayleigh_test, "hotelling": partial(t2_test, method="hotelling")}

    def cell(statistic: str, n: int) -> str:
        found = []
        for _ in range(size(1000, 2)):
            z = (noise(n, rng) + 1.6 * BURST / np.sqrt(n)) @ MORLET
            single = tests[statistic](z).pvalue
            found.append(
                [finds([z], statistic, rng), min(single) * single.size <= ALPHA]
            )
        return "{:.0f} ({:.0f})".format(*100 * np.mean(found, axis=0))

    sizes = 8, 12, 30, 60
    rows = ([name, *(cell(name, n) for n in sizes)] for name in STATISTICS)
    print_table(["Statistic", *sizes], rows)


def opposed() -> None:
    """Opposed phases at one point, gamma 0.01, 100 trials each: found in % of 2,000"""
    rng = np.random.default_rng(0)
    a, b = (pin.rvs(0.01, mu, size=(100, RUNS), random_state=rng) for mu in (0, np.pi))
    found = [finds(pair, "csm", rng, 999) for pair in zip(a.T, b.T, strict=True)]
    shares = np.mean(found), np.mean(direction_test(a, b).pvalue <= ALPHA)
    print_table(["map_test", "direction_test"], [[f"{100 * x:.0f}" for x in shares]], 0)


def paired() -> None:
    """Maps of 30 angles at each point that are said to be differences, in % of 300"""
    rng = np.random.default_rng(0)

    def phases(strength: float) -> Any:
        return np.angle((noise(30, rng) + strength * BURST) @ MORLET)

    def channels(strength: float) -> Any:
        delay = rng.uniform(-np.pi, np.pi)
        return pin.rvs(strength**2 / 4, delay, size=(30, 64), random_state=rng)

    def warns(angles: Any) -> bool:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            map_test(angles, n_resamples=199, rng=rng)
        return bool(caught)

    cases: dict[str, Callable[[float], Any]] = {
        "differences between two like conditions": lambda s: phases(s) - phases(s),
        "the phases of one condition": phases,
        "64 channels, all with the same phase": channels,
    }
    sizes = 0, 1, 2, 5
    runs = range(size(300, 2))
    rows = (
        [
            name,
            *(f"{np.mean([warns(f(s)) for _ in runs]) * 100:.0f}" for s in sizes),
        ]
        for name, f in cases.items()
    )
    print_table(["Angles, by the size of the response", *sizes], rows)


def speed() -> None:
    """80 trials of 80,000 complex points, 999 resamples: processor time and memory"""
    real = np.random.default_rng(0).normal(size=(80, size(160_000, 20)))
    z, test = real.view(complex), partial(map_test, n_resamples=999)
    calls = {
        "MNE's `permutation_t_test`": partial(
            mne.stats.permutation_t_test, real, 999, verbose="error"
        ),
        "one sample, CSM": partial(test, z),
        "one sample, Hotelling": partial(test, z, statistic="hotelling"),
        "two samples, CSM": partial(test, z[:30], z[30:]),
        "two samples, Hotelling": partial(test, z[:30], z[30:], statistic="hotelling"),
    }
    times = {
        name: timeit.repeat(call, timer=time.process_time, repeat=2, number=1)
        for name, call in calls.items()
    }
    peer = min(next(iter(times.values())))
    rows = (
        [
            name,
            *map(show_time, times[name]),
            f"{min(times[name]) / peer:.2f}",
            show_bytes(peak_bytes(call)),
        ]
        for name, call in calls.items()
    )
    print_table(["Call", "First call", "Second", "Times MNE's", "Memory"], rows)


if __name__ == "__main__":
    run(level, power, opposed, paired, speed)
