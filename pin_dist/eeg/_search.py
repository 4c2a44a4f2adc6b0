"""Find the true stimulus frequency, and correct the p-values for having searched.

As the frequency crosses the band, the n phases of one test trace a path on the
n-torus. Without a response each segment's phase is uniform whatever the shape of that
path, so we may condition on the shape. The largest CSM on the path exceeds v only if
the CSM starts above v or crosses v upwards, and Rice's formula counts the crossings:

    P(max CSM > v) <= P(CSM > v) + length * crossings(v, n).

`length` is measured on the data, so the bound follows gaps, left-out segments, windows
and the colour of the noise. It bounds the maximum, so it holds at whichever frequency
is then chosen, by any rule and from any channels.
"""

import math
from functools import partial

import numpy as np
from scipy import fft, interpolate, signal

from pin_dist._checks import require
from pin_dist._distributions.csm_vm.law import csm_vm
from pin_dist._inference.detection.corrections import after_search, fisher_pvalue
from pin_dist._numerics.blocks import spans
from pin_dist._typing import ComplexArray, FloatArray, IntArray, Progress
from pin_dist._warnings import warn_validity
from pin_dist.eeg._coefficients.plan import Options
from pin_dist.eeg._coefficients.planning import make_plan
from pin_dist.eeg._coefficients.stream import read_tiles
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._design.segments import Layout, Segments
from pin_dist.eeg._pvalues import scale_odds, where_tested

#: Frequencies tried in the width of a peak, which is 1 / duration.
_OVERSAMPLING = 8

#: The scores are interpolated this much more finely before the best is chosen.
_REFINEMENT = 8

#: Keeps the score's peak at a CSM of 1 as wide as a step between frequencies.
_BLUNTING = 0.95

#: A search reads this many phases at most, and holds about that many at once.
_MOST_PHASES = 10**9
_HELD_PHASES = 2**24

#: Offsets tried in the width of a peak, where the best need not be known closely.
STEPS = 4

#: A line is looked for within this share of an undetected stimulus, which covers the
#: clocks of the public recordings. Noise shows one with at most that chance.
_NEARBY = 0.01
_FALSE_LINE = 0.003
#: It is not looked for if gaps make the recording this many times as long as its data.
_SPARSEST = 10

#: The widest band, in peak widths at the highest harmonic.
_MOST_PEAKS = 200_000

#: For the integral of the null tail beyond v, which falls at least as exp(-n v) does.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TAIL_E_FOLDS = 30

#: At 1 the density of two phases is infinite. A lower CSM only raises the bound.
_HIGHEST_CSM = 1 - 1e-12


def find_clock(
    segments: Segments, frequencies: Frequencies, options: Options, progress: Progress
) -> tuple[float, FloatArray]:
    """Give the best factor on all frequencies, and each test's path length."""
    layout = segments.layout
    freqs = frequencies.tested
    error = frequencies.error
    peaks = 2 * error * freqs.max() * layout.span
    nodes = np.ceil(2 * error * freqs * layout.duration * _OVERSAMPLING) + 2
    phases = nodes.cumsum() * math.prod(layout.shape) * layout.times.size
    rule = "be narrower for so much data, or go with fewer channels or harmonics"
    search = float(f"{error * frequencies.stimuli[0]:.12g}")
    require(peaks <= _MOST_PEAKS and phases[-1] <= _MOST_PHASES, "search", rule, search)

    # An odd count keeps the nominal frequency among the candidates.
    count = 2 * math.ceil(peaks * _OVERSAMPLING * _REFINEMENT / 2) + 1
    candidates = 1 + error * np.linspace(-1, 1, count)
    score = np.zeros(count)
    lengths = np.empty((*layout.shape, freqs.size))
    breaks = np.flatnonzero(np.diff((phases[-1] - phases) // _HELD_PHASES)) + 1
    passes = np.split(np.arange(freqs.size), breaks)
    for done, tests in enumerate(passes):
        grids = [
            freqs[test] * (1 + error * np.linspace(-1, 1, int(nodes[test])))
            for test in tests
        ]
        report = part_of(progress, done / len(passes), 1 / len(passes))
        paths, weights = _read_paths(segments, grids, options, report)
        for test, grid, path, weight in zip(tests, grids, paths, weights, strict=True):
            curve = _score(path, grid, weight, layout, lengths.size)
            score += curve(freqs[test] * candidates)
            lengths[..., test] = _path_length(path, grid, layout)
        del paths, path  # before the next are read
    return float(candidates[score.argmax()] if lengths.any() else 1), lengths


def part_of(progress: Progress, start: float, share: float) -> Progress:
    """Report one of several passes over the data."""
    return progress and (lambda done: progress(start + share * done))


def _read_paths(
    segments: Segments, grids: list[FloatArray], options: Options, progress: Progress
) -> tuple[list[FloatArray], FloatArray]:
    """Return the phases along each grid, and the weight of each of its tests."""
    layout = segments.layout
    plan, transform = make_plan(segments, np.concatenate(grids), options)
    amplitudes = np.zeros((*layout.shape, plan.freqs.size))
    angles = np.empty((*amplitudes.shape, layout.times.size), np.float32)
    for tile in read_tiles(segments, plan, transform, progress):
        tile.write(angles)
        amplitudes[tile.rows] += tile.sizes.sum(axis=1, where=tile.present)
    firsts = np.cumsum([0, *map(len, grids[:-1])])
    strongest = np.maximum.reduceat(amplitudes, firsts, axis=2)
    weights = _own_share(strongest, plan.freqs[firsts] * layout.duration)
    return np.split(angles, firsts[1:], axis=2), np.moveaxis(weights, 2, 0)[..., None]


def power_along(
    values: ComplexArray, times: FloatArray, seconds: float, offsets: FloatArray
) -> FloatArray:
    """Add the squared sums of (..., series, segments), turned by each offset in Hz.

    The offsets are evenly spaced. The series are added as products at each lag, so the
    work on the offsets is that of one series.
    """
    train = _in_slots(values, times, seconds)
    size = train.shape[-1]
    spectra = fft.fft(train, fft.next_fast_len(2 * size))
    lags = fft.ifft(np.sum(np.abs(spectra) ** 2, axis=-2))[..., :size]
    band = offsets[0], offsets[-1]
    sums = signal.zoom_fft(lags, band, offsets.size, fs=1 / seconds, endpoint=True)
    return np.asarray(2 * sums.real - lags[..., :1].real)


def warn_of_lines_beside(
    angles: FloatArray,
    dependence: FloatArray,
    freq: float,
    layout: Layout,
    others: int,
) -> None:
    """Name a clear line near `freq`, from angles shaped (epochs, channels, segments).

    The chance of naming one in noise is shared with as many `others`.
    """
    times = layout.times
    seconds = layout.seconds
    reach = min(_NEARBY * freq, 0.5 / seconds)
    span = np.ptp(times) + seconds
    if span > _SPARSEST * times.size * seconds:
        return
    offsets = reach * np.linspace(-1, 1, 2 * math.ceil(reach * span * STEPS) + 1)
    length = 4 * np.pi * reach * np.std(times, ddof=1)
    found, pvalues = np.empty((2, angles.shape[1]))
    for rows in spans(angles.shape[1], angles[:, 0].size // 2):
        phasors = np.nan_to_num(np.exp(1j * angles[:, rows]))
        power = power_along(phasors.swapaxes(0, 1), times, seconds, offsets)
        found[rows] = offsets[power.argmax(axis=-1)]
        sums = np.sum(phasors * np.exp(-2j * np.pi * np.outer(found[rows], times)), -1)
        n = np.count_nonzero(phasors, axis=-1)
        csm = np.minimum(np.abs(sums / np.maximum(n, 1)) ** 2, _HIGHEST_CSM)
        csm = scale_odds(csm, 1 / dependence[rows])
        pvalues[rows] = fisher_pvalue(where_tested(partial(csm_vm.sf, kappa=0), n, csm))
    pvalues = np.nan_to_num(after_search(pvalues, length), nan=1)
    offset = found[pvalues.argmin()]
    clear = pvalues.min() * pvalues.size * others < _FALSE_LINE
    if clear and abs(offset) * span > 1 / STEPS:
        line = round(freq + offset, math.ceil(math.log10(span * STEPS)))
        warn_validity(
            f"Nothing was detected at {freq:g} Hz, but there is a clear line at about "
            f"{line:.10g} Hz. If a clock is slightly off, `search` finds the frequency "
            "and corrects the p-values for it."
        )


def search_pvalue(csm: FloatArray, length: FloatArray, n: IntArray) -> FloatArray:
    """Bound the chance that noise reaches `csm` anywhere on a path of that length.

    With s the sines of the phases about their mean, the resultant R changes along the
    path at the rate -sum(speed * s). The phases are exchangeable, so by the
    Cauchy-Schwarz inequality a unit of length has at most sqrt(h g) / 2 upcrossings,
    where h is the density of R and g = h E[sum(s^2) | R]. Integration by parts on the
    torus gives R g = E[X^2 - n; X > R], for a resultant X of uniform phases. In terms
    of the CSM, h g = 2 pdf(v) E[CSM - 1/n; CSM > v].
    """
    v = np.minimum(csm, _HIGHEST_CSM)
    reach = np.minimum(1 - v, _TAIL_E_FOLDS / n)
    beyond = v + np.multiply.outer((_NODES + 1) / 2, reach)
    tail = csm_vm.sf(v, n, 0)
    excess = (v - 1 / n) * tail + reach / 2 * (_WEIGHTS @ csm_vm.sf(beyond, n, 0))
    density = np.minimum(csm_vm.pdf(v, n, 0), np.finfo(float).max)
    crossings = np.sqrt(density / 2) * np.sqrt(np.maximum(excess, 0))
    return np.asarray(np.minimum(tail + length * crossings, 1))


def _own_share(amplitudes: FloatArray, cycles: FloatArray) -> FloatArray:
    """The share of each harmonic's power that cannot be leakage from another.

    The CSM is blind to amplitude, so the faint side lobes of a very clean tone would
    look like responses in the other harmonics' bands, and at the wrong frequency.
    """
    apart = np.abs(np.subtract.outer(cycles, cycles))
    np.fill_diagonal(apart, np.inf)
    side_lobes = (1 / apart + 1 / np.add.outer(cycles, cycles)) / np.pi
    leaks = [np.max(amplitudes * row, axis=-1) for row in side_lobes]
    leaked = np.stack(leaks, axis=-1)
    share = np.divide(
        leaked, amplitudes, out=np.ones(leaked.shape), where=leaked < amplitudes
    )
    return np.asarray(1 - share**2)


def _score(
    path: FloatArray,
    grid: FloatArray,
    weights: FloatArray,
    layout: Layout,
    n_tests: int,
) -> interpolate.CubicSpline:
    """The evidence for each frequency in one harmonic's band, over all channels.

    A segment's own phase changes slowly with frequency, and its turn on the clock
    quickly. So the first is held fixed around each node of `grid`, and the second is a
    Fourier sum over the segments.

    A test's evidence follows its log likelihood ratio: n CSM near 0, and
    -(n - 1) log(1 - CSM) / 2 near 1. The score is that of a mixture in which one test
    in `n_tests` responds: strong tests add up, and a crowd of silent channels cannot
    drown one that responds.
    """
    seconds = layout.seconds
    n_slots = _in_slots(layout.times + 0j, layout.times, seconds).size
    step = grid[1] - grid[0]
    count = math.ceil(step * n_slots * seconds * _OVERSAMPLING)
    offsets = step * (np.arange(count) - count // 2) / count
    zoom = signal.ZoomFFT(
        n_slots, (offsets[0], offsets[0] + step), count, fs=1 / seconds
    )

    scores = []
    for angles in np.moveaxis(path, 2, 0):
        present = ~np.isnan(angles)
        phasors = np.where(present, np.cos(angles) + 1j * np.sin(angles), 0)
        train = _in_slots(phasors, layout.times, seconds)
        n = np.maximum(present.sum(axis=-1, keepdims=True), 1)
        csm = np.abs(zoom(train) / n) ** 2
        evidence = weights * (n * csm - (n - 1) * np.log1p(-_BLUNTING * csm)) / 2
        scores.append(np.logaddexp(0, evidence - math.log(n_tests)).sum(axis=(0, 1)))
    freqs = np.add.outer(grid, offsets).ravel()
    return interpolate.CubicSpline(freqs, np.concatenate(scores))


def _in_slots(values: ComplexArray, times: FloatArray, seconds: float) -> ComplexArray:
    """Add each segment, on the last axis, to the even slot nearest to its time."""
    slots = np.rint((times - times.min()) / seconds).astype(int)
    if np.any(np.diff(slots) < 0):  # Pooled epochs each start the clock again.
        order = np.argsort(slots, kind="stable")
        slots = slots[order]
        values = values[..., order]
    firsts = np.flatnonzero(np.diff(slots, prepend=-1))
    train = np.zeros((*values.shape[:-1], slots[-1] + 1), complex)
    train[..., slots[firsts]] = np.add.reduceat(values, firsts, axis=-1)
    return train


def _path_length(path: FloatArray, grid: FloatArray, layout: Layout) -> FloatArray:
    """Add up the standard deviation, over segments, of each step in phase."""
    centres = layout.times + layout.duration / 2
    expected = -2 * np.pi * (grid[1] - grid[0]) * centres
    length = np.zeros(layout.shape)
    for node in range(1, grid.size):
        surprise = path[:, :, node] - path[:, :, node - 1] - expected
        steps = expected + surprise - 2 * np.pi * np.rint(surprise / (2 * np.pi))
        # A turn common to all phases leaves the CSM as it is.
        length += np.ma.masked_invalid(steps).std(axis=-1, ddof=1).filled(0)
    return length
