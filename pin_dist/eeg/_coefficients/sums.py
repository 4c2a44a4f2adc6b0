"""From a stream of phasors to the CSM, the mean phase and their number."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._numerics.circle import squared_length
from pin_dist._typing import ComplexArray, FloatArray, IntArray, Progress
from pin_dist.eeg._coefficients.dependence import Dependence
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.stream import (
    Tile,
    Transform,
    read_tiles,
    undo_rescaling,
)
from pin_dist.eeg._design.segments import Scheme, Segments

#: Below this, 1 - CSM has lost half of its digits in the sum, and is summed again.
TIGHT = 1e-8


class Sums(NamedTuple):
    """Arrays shaped (epochs, channels, freqs), with NaN where n is too small."""

    csm: FloatArray
    rest: FloatArray  # 1 - CSM, to full precision
    phase: FloatArray
    n: IntArray
    dependence: FloatArray  # (channels, freqs): the variance factor, or 1
    n_checked: int  # How many of those had enough segments to show dependence.
    fingerprints: FloatArray  # By epoch: equal for copies, and 0 for unused ones.


def add_up(
    segments: Segments,
    plan: Plan,
    transform: Transform,
    progress: Progress,
    keep: tuple[FloatArray, FloatArray] | None = None,
) -> Sums:
    """Read all segments. Each phase and amplitude is written to `keep`, if given."""
    layout = plan.layout
    shape = *layout.shape, plan.freqs.size
    total = np.zeros(shape, complex)
    n = np.zeros(shape, int)
    across = layout.scheme is Scheme.ACROSS
    fingerprints = np.zeros(layout.starts.size if across else layout.n_series)
    dependence = Dependence(plan, transform) if plan.corrects_dependence else None
    for tile in read_tiles(segments, plan, transform, progress):
        present = tile.present
        total[tile.rows] += tile.phasors.sum(axis=1)
        n[tile.rows] += present.shape[1] if tile.complete else present.sum(axis=1)
        if tile.fingerprints is not None and across:
            fingerprints[tile.which] += tile.fingerprints
        elif tile.fingerprints is not None:
            fingerprints[tile.series] += tile.fingerprints.sum()
        if dependence:
            dependence.add(tile)
        if keep:
            tile.write(*keep)
    factor = dependence.factor() if dependence else np.ones(shape[1:])
    n_checked = dependence.count_checked() if dependence else 0
    del dependence  # A spectrum's sums are as large as its result.

    mean = np.where(n >= FEWEST, total / np.maximum(n, 1), np.nan)
    csm, rest = squared_length(mean.imag, 1 - mean.real)
    if (tight := rest < TIGHT).any():
        scatter = _scatter(read_tiles(segments, plan, transform), mean)
        rest[tight] = scatter[tight] / n[tight]
        csm[tight] = 1 - rest[tight]
    phase = np.angle(undo_rescaling(mean, plan.rescaling))
    return Sums(csm, rest, phase, n, factor, n_checked, fingerprints)


def _scatter(tiles: Iterable[Tile], mean: ComplexArray) -> FloatArray:
    """Sum the phasors' squared distances from their mean, which is n (1 - CSM)."""
    total = np.zeros(mean.shape)
    for tile in tiles:
        distances = np.abs(tile.phasors - mean[tile.rows][:, None])
        total[tile.rows] += np.sum(distances**2, axis=1, where=tile.present)
    return total
