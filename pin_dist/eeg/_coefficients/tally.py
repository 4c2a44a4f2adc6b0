"""From a stream of phasors to the CSM, the mean phase and their number."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._numerics.circle import squared_length
from pin_dist._typing import ComplexArray, FloatArray, IntArray, Progress
from pin_dist.eeg._coefficients.dependence import Dependence
from pin_dist.eeg._coefficients.reader import PhaseReader, unmirror
from pin_dist.eeg._warnings import warn_of_dead_channels, warn_of_repeats

Allowance: TypeAlias = Literal["auto"] | None
ALLOWANCES = ("auto", None)

#: Below this, 1 - CSM has lost half of its digits in the sum, and is summed again.
_TIGHT = 1e-8


class Tally(NamedTuple):
    """Arrays shaped (trials, channels, freqs), with NaN where n is too small."""

    csm: FloatArray
    rest: FloatArray  # 1 - CSM, to full precision
    phase: FloatArray
    n: IntArray
    dependence: FloatArray  # (channels, freqs): the variance factor, or 1
    allowed: bool  # Whether dependence was looked for.


def tally(
    reader: PhaseReader,
    dependence: Allowance,
    progress: Progress,
    keep: tuple[FloatArray, FloatArray] | None = None,
) -> Tally:
    """Read all segments. Each phase and amplitude is written to `keep`, if given."""
    segments = reader.segments
    shape = *segments.shape, reader.freqs.size
    total, n = np.zeros(shape, complex), np.zeros(shape, int)
    allowed = dependence is not None and not reader.plain
    likeness = Dependence(reader) if allowed else None
    for tile in reader.tiles(progress):
        present = tile.present
        total[tile.rows] += tile.phasors.sum(axis=1)
        n[tile.rows] += present.shape[1] if tile.complete else present.sum(axis=1)
        if likeness:
            likeness.add(tile)
        if keep:
            tile.write(*keep)
    factor = likeness.factor() if likeness else np.ones(shape[1:])
    del likeness  # A spectrum's sums are as large as its result.

    mean = np.where(n >= FEWEST, total / np.maximum(n, 1), np.nan)
    csm, rest = squared_length(mean.imag, 1 - mean.real)
    if (tight := rest < _TIGHT).any():
        rest[tight] = _scatter(reader, mean)[tight] / n[tight]
        csm[tight] = 1 - rest[tight]
    if np.any(rest >= _TIGHT):  # Epochs without any noise repeat, of course.
        warn_of_repeats(reader.fingerprints, within=segments.per_trial)
    warn_of_dead_channels(n, segments.source.ch_names)
    phase = np.angle(unmirror(mean, reader.mirror))
    return Tally(csm, rest, phase, n, factor, allowed)


def _scatter(reader: PhaseReader, mean: ComplexArray) -> FloatArray:
    """Sum the phasors' squared distances from their mean, which is n (1 - CSM)."""
    total = np.zeros(mean.shape)
    for tile in reader.tiles(None):
        distances = np.abs(tile.phasors - mean[tile.rows][:, None])
        total[tile.rows] += np.sum(distances**2, axis=1, where=tile.present)
    return total
