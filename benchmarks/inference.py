"""Speed and memory of the estimates, the Rayleigh test and the exact intervals.

    python benchmarks/inference.py

`measure` returns the rows. The first call of each kind builds tables, so its time is
only a true first in a fresh process.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from astropy.stats import rayleightest
from scipy import stats

from pin_dist import estimate, pin, rayleigh_test

ANGLES = 12
SIZES = (100_000, 1_000_000)
LOOPED = 2_000  # samples on which the loop is timed; its cost per sample is constant

Work = Callable[[], object]


class Timing(NamedTuple):
    """Seconds for the same work, in one run, and the least ratio that is wanted."""

    work: str
    peer: str
    first: float
    ours: float
    theirs: float
    peak_bytes: int
    target: float


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(ours: Work, theirs: Work, repeats: int) -> tuple[float, float, float, int]:
    """Return our first time, the best of each taken turn about, and our peak memory."""
    first = seconds(ours)
    best = np.min([(seconds(ours), seconds(theirs)) for _ in range(repeats)], axis=0)
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return first, *best, peak


def measure(samples: int = SIZES[0], repeats: int = 5) -> Iterator[Timing]:
    """Time samples of 12 angles whose gammas are log-uniform from 0.01 to 50."""
    rng = np.random.default_rng(0)
    gamma = np.geomspace(0.01, 50, samples)
    angles = pin.rvs(rng.permutation(gamma), size=(ANGLES, samples), random_state=rng)
    size = f"{samples:,} samples of {ANGLES}"

    def loop() -> object:
        return [stats.vonmises.fit(one, fscale=1) for one in angles.T[:LOOPED]]

    first, ours, theirs, peak = race(lambda: estimate(angles), loop, repeats)
    theirs *= samples / min(samples, LOOPED)
    peer = "a loop over vonmises.fit"
    yield Timing(f"estimate, {size}", peer, first, ours, theirs, peak, 50)

    times = race(
        lambda: rayleigh_test(angles), lambda: rayleightest(angles, axis=0), repeats
    )
    yield Timing(f"exact rayleigh_test, {size}", "astropy's rayleightest", *times, 1)

    fit = estimate(angles)
    times = race(fit.confidence_interval, lambda: estimate(angles), repeats)
    yield Timing(f"exact intervals, {size}", "estimate", *times, 1)


def main() -> None:
    print("| Work | Peer | First call | Later | Peer | Times as fast | Target | Peak |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for samples in SIZES:
        for row in measure(samples):
            print(
                f"| {row.work} | {row.peer} | {row.first:.3f} s | {row.ours:.3f} s "
                f"| {row.theirs:.3f} s | {row.theirs / row.ours:.1f} | {row.target} "
                f"| {row.peak_bytes / 1e6:.0f} MB |"
            )


if __name__ == "__main__":
    main()
