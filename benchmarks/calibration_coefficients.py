"""The level and power of the joint test, the T-squared tests and early stopping.

    python benchmarks/calibration_coefficients.py [joint_level] [joint_eeg]
        [joint_power] [recordings] [t2_level] [t2_segments] [t2_intervals]
        [stopping_level] [stopping_cost] [times]

`recordings` needs MNE, and the folder of public recordings in PIN_DIST_DATA.
"""

import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from measure import (
    cases,
    peak_bytes,
    print_table,
    public_data,
    run,
    show_bytes,
    show_time,
    size,
)
from scipy import special, stats

from pin_dist import (
    SequentialDesign,
    critical_csm,
    detection_power,
    eeg,
    joint_test,
    rayleigh_test,
    sequential_design,
    t2_test,
)
from pin_dist._inference.design import boundary
from pin_dist._inference.detection import joint

ALPHA = 0.05
rng = np.random.default_rng()


def reseed() -> None:
    """Make each part's figures the same whether or not others ran before it."""
    rng.bit_generator.state = np.random.default_rng(0).bit_generator.state


def noise(*shape: int) -> Any:
    """Draw complex Gaussian noise of power 1."""
    return rng.normal(0, np.sqrt(0.5), (*shape, 2)).view(complex)[..., 0]


def shared(n: int, channels: int = 8, harmonics: int = 2) -> Any:
    """Draw noise in which any two channels have a correlation of 0.9."""
    return (noise(n, channels, harmonics) + 3 * noise(n, 1, harmonics)) / np.sqrt(10)


def with_gaps(z: Any, share: float) -> Any:
    return np.where(rng.random((*z.shape[:2], 1)) < share, np.nan, z)


def with_artefacts(z: Any, share: float, factor: float) -> Any:
    return z * np.where(rng.random(z.shape) < share, factor, 1)


def joint_rejects(z: Any, n_resamples: int = 99) -> bool:
    return bool(joint_test(z, n_resamples=n_resamples, rng=rng).pvalue <= ALPHA)


def holm_rejects(z: Any) -> bool:
    """Holm's correction finds something exactly when Bonferroni's does."""
    pvalues = rayleigh_test(z, nan_policy="omit").pvalue
    return bool(np.nanmin(pvalues) * pvalues.size <= ALPHA)


def percent(share: Any, digits: int = 1) -> str:
    return f"{100 * np.mean(share):.{digits}f}"


def joint_level() -> None:
    """False alarms of the 5% joint test, in % of 3,000 (standard error 0.4)"""
    reseed()

    def spikes(n: int) -> Any:
        turns = rng.random((n, 1, 1)) * np.arange(1, 6)
        return np.exp(2j * np.pi * turns) + 0.3 * noise(n, 2, 5)

    nulls: dict[str, Callable[[int], Any]] = {
        "8 channels with a correlation of 0.9": shared,
        "the same, average-referenced": lambda n: (
            (z := shared(n)) - z.mean(axis=1, keepdims=True)
        ),
        "the same, 20% of entries missing": lambda n: with_gaps(shared(n), 0.2),
        "the same, 10% of entries ten times as large": lambda n: with_artefacts(
            shared(n), 0.1, 10
        ),
        "the same, growing tenfold over time": lambda n: (
            shared(n) * np.geomspace(1, 10, n)[:, None, None]
        ),
        "32 channels": lambda n: shared(n, 32, 1),
        "5 harmonics with a correlation of 0.9": lambda n: shared(n, 5, 2).swapaxes(
            1, 2
        ),
        "a spike at a random time in each segment": spikes,
        "an ellipse of noise with axes 2 to 1": lambda n: (z := shared(n)) + z.real,
    }
    sizes = 6, 20, 100
    runs = range(size(3000, 2))
    rows = (
        [name, *(percent([joint_rejects(null(n)) for _ in runs]) for n in sizes)]
        for name, null in nulls.items()
    )
    print_table(["Noise", *(f"n = {n}" for n in sizes)], rows)


def joint_eeg() -> None:
    """False alarms at 10 Hz in % of 2,000, for 16 independent channels cut into 1 s"""
    reseed()
    sfreq, channels, count = 32, 16, size(2000, 2)
    wave = np.exp(-2j * np.pi * 10 * np.arange(sfreq) / sfreq)
    spectra: dict[str, Callable[[Any], Any]] = {
        "1/f": lambda f: 1 / f,
        "1/f, and a rhythm at 10 Hz, 2 Hz wide, ten times as strong": lambda f: (
            1 / f + 1 / (1 + (f - 10) ** 2)
        ),
    }

    def rates(spectrum: Callable[[Any], Any], n: int) -> str:
        freqs = np.fft.rfftfreq(2 * n * sfreq, 1 / sfreq)
        gain = np.sqrt(spectrum(np.maximum(freqs, 0.5)))
        joined, alone = [], []
        for _ in range(count // 2):
            x = np.fft.irfft(gain * noise(channels, freqs.size))
            for z in (x.reshape(channels, 2, n, sfreq) @ wave).transpose(1, 2, 0):
                joined.append(joint_rejects(z))
                alone.append(n * abs(np.mean(z / abs(z), axis=0)) ** 2)
        return f"{percent(joined)} ({percent(np.array(alone) > n * critical_csm(n))})"

    sizes = 12, 23, 24, 64, 256
    rows = ([name, *(rates(s, n) for n in sizes)] for name, s in spectra.items())
    print_table(["Joint test (Rayleigh test)", *(f"n = {n}" for n in sizes)], rows)


def joint_power() -> None:
    """Detections in % of 1,000, with 8 channels and 2 harmonics: joint test (Holm)"""
    reseed()
    one, every = np.zeros((8, 2)), np.ones((8, 2))
    one[0, 0] = 1
    fading = np.linspace(1, 0, 8)[:, None] * every
    # A response's size is its SNR summed over the segments.
    responses: dict[str, tuple[Any, Callable[[int], Any]]] = {
        "in one test of the 16; independent noise": (
            12 * one,
            lambda n: noise(n, 8, 2),
        ),
        "in all; independent noise": (every, lambda n: noise(n, 8, 2)),
        "equal in all; shared noise": (5 * every, shared),
        "fading across channels; shared noise": (2 * fading, shared),
        "the same, 10% of entries missing": (
            2 * fading,
            lambda n: with_gaps(shared(n), 0.1),
        ),
    }

    def rates(snr: Any, null: Callable[[int], Any], n: int) -> str:
        data = [np.sqrt(snr / n) + null(n) for _ in range(size(1000, 2))]
        joined = percent([joint_rejects(z, 199) for z in data], 0)
        return f"{joined} ({percent([holm_rejects(z) for z in data], 0)})"

    sizes = 10, 40, 400
    rows = (
        [name, *(rates(*case, n) for n in sizes)] for name, case in responses.items()
    )
    print_table(["Response", *(f"n = {n}" for n in sizes)], rows)


def recordings() -> None:
    """Detections among 96 flicker trials and 96 tests at rest, in four weak runs"""
    import mne

    folder = public_data("exoskeleton")
    if folder is None:
        return
    freqs = {2: 13, 3: 21, 4: 17}
    flicker, rest = [], []
    for subject in cases(["01", "02", "05", "06"]):
        raw = mne.io.read_raw(folder / f"subject{subject}_raw.fif", verbose="error")
        events = mne.read_events(folder / f"subject{subject}-eve.fif", verbose="error")
        for start, _, code in events - [raw.first_samp, 0, 0]:
            trial = raw.get_data(start=start, stop=start + 1280)
            if code in freqs:
                flicker.append((trial, freqs[code]))
            else:
                rest += [(trial, freq) for freq in freqs.values()]

    options = {"sfreq": 256, "harmonics": 2}
    responses = [
        [
            eeg.detect_response(x, stimulus=f, segment=5 / n, **options)
            for x, f in cases(trials)
        ]
        for trials in (flicker, rest)
        for n in (5, 10, 20)
    ]

    def row(name: str, rejects: Callable[[eeg.Response], Any]) -> list[object]:
        return [name, *(sum(map(rejects, column)) for column in responses)]

    def rejects(response: eeg.Response) -> Any:
        return response.joint_test(rng=0).pvalue <= ALPHA

    rows = [
        row("Holm's correction", lambda r: r.detected.any()),
        row("joint test", rejects),
    ]
    for shrinkage in 0.03, 0.3:
        with mock.patch.object(joint, "SHRINKAGE", shrinkage):
            rows.append(row(f"with a shrinkage of {shrinkage}", rejects))
    header = [f"{kind}, n = {n}" for kind in ("Flicker", "Rest") for n in (5, 10, 20)]
    print_table(["Test", *header], rows)


TESTS: dict[str, Callable[[Any], Any]] = {
    "Rayleigh": rayleigh_test,
    "circular": t2_test,
    "Hotelling": partial(t2_test, method="hotelling"),
}
NOISES: dict[str, Callable[[Any], Any]] = {
    "Gaussian": lambda z: z,
    "2% of segments three times as large": lambda z: with_artefacts(z, 0.02, 3),
    "5% three times as large": lambda z: with_artefacts(z, 0.05, 3),
    "5% ten times as large": lambda z: with_artefacts(z, 0.05, 10),
    "amplitude varying by a factor of 2": lambda z: (
        z * 2 ** rng.uniform(-0.5, 0.5, z.shape)
    ),
    "amplitude varying by a factor of 4": lambda z: (
        z * 4 ** rng.uniform(-0.5, 0.5, z.shape)
    ),
}


def t2_level() -> None:
    """False alarms in % of 200,000 at the 5% level (at 0.1%), for 12 segments"""
    reseed()
    noises = NOISES | {
        f"an ellipse with axes {ratio} to 1": lambda z, r=ratio: z + (r - 1) * z.real
        for ratio in (2, 5)
    }
    noises["real, as at 0 Hz"] = lambda z: z.real + 0j

    def row(name: str) -> list[str]:
        z = noises[name](noise(12, size(200_000, 20)))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*lie on one line")
            pvalues = [test(z).pvalue for test in TESTS.values()]
        return [
            name,
            *(f"{percent(p <= ALPHA)} ({percent(p <= 1e-3, 2)})" for p in pvalues),
        ]

    print_table(["Noise", *TESTS], map(row, noises))


def t2_segments() -> None:
    """Segments for a power of 80% at the 5% level, from 10,000 recordings"""
    reseed()

    def needed(test: Callable[[Any], Any], z: Any) -> int:
        low, high = 2, len(z)
        while high - low > 1:
            n = (low + high) // 2
            enough = np.mean(test(z[:n]).pvalue <= ALPHA) >= 0.8
            low, high = (low, n) if enough else (n, high)
        return high

    def row(name: str) -> list[object]:
        z = NOISES[name](noise(400 if "ten" in name else 120, size(10_000, 20)))
        return [name] + [
            needed(test, z[:most] + np.sqrt(snr))
            for snr, most in ((0.1, len(z)), (1, 50))
            for test in TESTS.values()
        ]

    header = [f"{test}, SNR {snr}" for snr in (0.1, 1) for test in TESTS]
    print_table(["Noise", *header], map(row, NOISES))


def t2_intervals() -> None:
    """Coverage of 95% intervals in % of 20,000: amplitude (phase)"""
    reseed()

    def cell(method: str, n: int, ratio: float, amplitude: float) -> str:
        z = noise(n, size(20_000, 20))
        mean = amplitude * np.exp(1j) / np.sqrt(n)
        result = t2_test(mean + z + (ratio - 1) * z.real, method=method)
        low, high = result.confidence_interval()
        start, end = result.confidence_interval(parameter="phase")
        covered = (low <= abs(mean)) & (abs(mean) <= high)
        return (
            f"{percent(covered)} ({percent((1 - start) % (2 * np.pi) <= end - start)})"
        )

    sizes = 0, 0.5, 2, 5, 100
    settings = [("circular", n, 1) for n in (3, 12, 100)]
    settings += [("hotelling", n, 5) for n in (3, 12, 100)] + [("circular", 12, 5)]
    rows = ([*case, *(cell(*case, x) for x in sizes)] for case in settings)
    print_table(["Method", "n", "Axes", *(f"{x} / √n" for x in sizes)], rows)


def level_on_a_finer_grid(design: SequentialDesign) -> float:
    """Add up the mass beyond the design's boundary, with cells half as wide."""
    lengths, tails = iter(design.n * np.sqrt(design.critical)), []

    def cut(mass: Any, edges: Any, _: float) -> tuple[Any, float, float]:
        edges = edges[: mass.size + 1]
        share = np.clip((edges[1:] - next(lengths)) / np.diff(edges), 0, 1)
        tails.append(mass @ share)
        return (mass * (1 - share))[share < 1], 0, 0

    with mock.patch.multiple(boundary, _BAND=100, _WIDTH=1 / 100.165, _cut=cut):
        boundary.critical_lengths(design.n, np.full(design.n.size, design.alpha))
    return float(sum(tails))


def level_by_simulation(design: SequentialDesign, walks: int) -> tuple[float, float]:
    """Return the level and its standard error, by importance sampling.

    Von Mises walks cross often. Each counts by its likelihood ratio where it crosses.
    """
    most, limits = design.n[-1], design.n * np.sqrt(design.critical)
    aims = np.sqrt(
        np.quantile(design.critical[design.critical < 1], np.linspace(0, 0.9, 8))
    )
    kappas = aims * (2 - aims**2) / (1 - aims**2)
    weights = []
    for kappa in kappas:
        grid = np.linspace(-1, 1, 100_001) * min(np.pi, 9 / np.sqrt(kappa))
        density = np.exp(kappa * (np.cos(grid) - 1))
        cdf = np.r_[0, np.cumsum(density[1:] + density[:-1])]
        quantiles = np.interp((np.arange(2**14) + 0.5) / 2**14, cdf / cdf[-1], grid)
        steps = np.exp(1j * quantiles)
        batch = max(1, size(100_000, 100) // most)
        for _ in range(walks // kappas.size // batch):
            drawn = steps[rng.integers(steps.size, size=(batch, most), dtype=np.int16)]
            lengths = abs(drawn.cumsum(axis=1)[:, design.n - 1])
            look = (lengths > limits).argmax(axis=1)
            r, n = lengths[np.arange(batch), look, None], design.n[look, None]
            ratios = special.i0e(kappas * r) * np.exp(
                kappas * (r - n) - n * np.log(special.i0e(kappas))
            )
            crossed = r[:, 0] > limits[look]
            weights.append(
                np.divide(1, ratios.mean(axis=1), out=np.zeros(batch), where=crossed)
            )
    return float(np.mean(weights)), float(stats.sem(weights, axis=None))


def stopping_level() -> None:
    """The relative error of a design's level, in %"""
    reseed()

    def row(max_n: int, alpha: float, options: dict[str, Any]) -> list[object]:
        design = sequential_design(max_n, alpha, **options)
        walks = min(size(10**6, 1000), 6 * 10**8 // max_n)
        level, error = level_by_simulation(design, walks)
        return [
            ", ".join(
                [f"{max_n}, {alpha:g}", *(f"{k}={v}" for k, v in options.items())]
            ),
            f"{100 * (level_on_a_finer_grid(design) / alpha - 1):+.2f}",
            f"{100 * (level / alpha - 1):+.1f} ± {100 * error / alpha:.1f}",
        ]

    designs = [
        (4, 1e-4, {"min_n": 3}),
        (10, 1e-4, {}),
        (200, 0.05, {}),
        (200, 1e-4, {"spending": 0.5}),
        (1000, 1e-4, {"step": 50}),
        (5000, 0.05, {}),
        (5000, 1e-4, {}),
        (10_000, 1e-6, {}),
    ]
    header = ["Design", "On a finer grid", "By simulation"]
    print_table(header, (row(*design) for design in cases(designs, 2)))
    # With one look at two segments, the level is known exactly.
    critical = sequential_design(2, 1e-6, min_n=2).critical[0]
    level = 2 * np.arcsin(np.sqrt(1 - critical)) / np.pi
    print(f"For 2 segments at 1e-6, the error is {100 * (level / 1e-6 - 1):+.1f}%.\n")


def stopping_cost() -> None:
    """Power in % (mean number of segments) of 5% tests, from 40,000 recordings"""
    reseed()
    gammas, looks = np.array([0, 0.015, 0.027, 0.05, 0.1, 1]), np.arange(5, 121)
    designs = {
        "the ordinary test at every n from 5": SequentialDesign(
            looks, np.asarray(critical_csm(looks)), np.nan
        ),
        **{f"spending={s}": sequential_design(120, spending=s) for s in (1, 2, 4)},
        "spending=2, step=20": sequential_design(120, min_n=20, step=20),
        "spending=2, max_n=133": sequential_design(133),
    }
    rows = [
        [
            "one test at 120",
            *(f"{percent(p)} (120)" for p in detection_power(gammas, 120)),
        ]
    ]
    for name, design in designs.items():
        found = design.operating_characteristics(
            gammas, n_resamples=size(40_000, 100), rng=rng
        )
        cells = zip(found.power, found.mean_n, strict=True)
        rows.append([name, *(f"{percent(p)} ({n:.0f})" for p, n in cells)])
    print_table(["Rule", *(f"gamma = {gamma:g}" for gamma in gammas)], rows)


def times() -> None:
    """Processor time, the best of two, and memory"""
    calls = {
        "joint_test, shape (20, 8, 2)": partial(joint_test, noise(20, 8, 2)),
        "joint_test, shape (1800, 256, 5)": partial(
            joint_test, noise(size(1800, 20), size(256, 8), 5)
        ),
        "sequential_design(200)": partial(sequential_design, 200),
        "sequential_design(5000)": partial(sequential_design, size(5000, 20)),
    }

    def row(name: str) -> list[str]:
        least = min(
            timeit.repeat(calls[name], timer=time.process_time, repeat=2, number=1)
        )
        return [name, show_time(least), show_bytes(peak_bytes(calls[name]))]

    print_table(["Call", "Time", "Memory"], map(row, calls))


if __name__ == "__main__":
    run(
        *(joint_level, joint_eeg, joint_power, recordings),
        *(t2_level, t2_segments, t2_intervals),
        *(stopping_level, stopping_cost, times),
    )
