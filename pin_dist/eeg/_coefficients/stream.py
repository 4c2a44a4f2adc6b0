"""Apply a plan to the samples, a block at a time. Nothing is chosen or kept here."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pin_dist._numerics.blocks import spans
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, IntArray, Progress
from pin_dist.eeg._coefficients.fourier import Fourier
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._design.segments import Scheme, Segments

Transform: TypeAlias = HarmonicFit | Fourier

#: Samples read at once: few calls to a file's reader, at 16 MB each.
BLOCK = 2**21

#: Samples transformed at once, so that every step works in the processor's cache.
TILE = 2**17

#: Variation below this share of the largest sample is rounding residue.
_RESIDUE = 64 * np.finfo(float).eps

#: The weights of the samples that make a segment's fingerprint.
_PROBES = np.sin(np.arange(1, 17) ** 2)


class Tile(NamedTuple):
    """Coefficients, (channels, segments, freqs), and their place in the results."""

    rows: tuple[int, slice]  # The epoch, if each is tested apart, and the channels.
    which: slice  # The segments, among those of one test.
    series: int
    is_first: bool  # Whether it starts its series.
    samples: FloatArray  # With 0 in those that are left out.
    kept: BoolArray  # (channels, segments): those that are not.
    phasors: ComplexArray  # Of length 1, or 0 where missing.
    sizes: FloatArray  # Half the amplitudes, or infinite where missing.
    present: BoolArray
    complete: bool  # Whether all are present.
    fingerprints: FloatArray | None  # By segment, if they belong to epochs.

    def write(self, angles: FloatArray, amplitudes: FloatArray | None = None) -> None:
        """Fill in arrays of (epochs, channels, freqs, segments), with NaN for none."""
        phases = np.angle(self.phasors)
        if not self.complete:
            phases[~self.present] = np.nan
        angles[self.rows][..., self.which] = phases.swapaxes(1, 2)
        if amplitudes is not None:
            amplitudes[self.rows][..., self.which] = 2 * self.sizes.swapaxes(1, 2)


def read_tiles(
    segments: Segments, plan: Plan, transform: Transform, progress: Progress = None
) -> Iterator[Tile]:
    """Yield the segments in order: a block of them, channel by channel."""
    layout = plan.layout
    n_segments = layout.starts.size
    width = max(layout.length, plan.freqs.size)
    per_block = np.clip(min(TILE, BLOCK // layout.n_channels) // width, 1, n_segments)
    usable = segments.usable_by_channel
    rescaled = np.flatnonzero(plan.rescaling.any(axis=0))
    has_epochs = layout.scheme is not Scheme.CONTINUOUS

    for series in range(layout.n_series):
        epoch = series if layout.scheme is Scheme.WITHIN else 0
        before = series * n_segments if layout.scheme is Scheme.POOLED else 0
        for which in spans(n_segments, block=per_block):
            block = segments.read(series, which)
            end = min(which.stop, n_segments)
            clock = _clock(layout.starts[which], plan.freqs)
            for channels in spans(layout.n_channels, per_block * width, TILE):
                samples, residue = screen(
                    block[channels],
                    usable[series, channels, which],
                    plan.options.limits[channels],
                )
                fingerprints = _fingerprints(samples, channels) if has_epochs else None
                z = _coefficients(transform, samples, channels, plan.window_index)
                if clock is not None:
                    z *= clock
                if rescaled.size:
                    rescaling = plan.rescaling[channels, None, rescaled]
                    z[..., rescaled] -= rescaling * z[..., rescaled].conj()
                sizes = np.abs(z)
                # A detrended ramp, or a tone at another bin, leaves residue too.
                present = sizes > residue[..., None]
                complete = bool(present.all())
                if not complete:
                    sizes[~present] = np.inf
                z = z * np.reciprocal(sizes)  # A copy is faster than in place.
                yield Tile(
                    rows=(epoch, channels),
                    which=slice(before + which.start, before + end),
                    series=series,
                    is_first=which.start == 0,
                    samples=samples,
                    kept=residue > 0,
                    phasors=z,
                    sizes=sizes,
                    present=present,
                    complete=complete,
                    fingerprints=fingerprints,
                )
            if progress is not None:
                progress((series + end / n_segments) / layout.n_series)


def screen(
    block: NDArray[Any], usable: BoolArray, limits: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Copy segments, with 0 in those left out, and give their rounding errors."""
    samples = np.array(block, dtype=float, order="C")
    low = samples.min(axis=-1)
    high = samples.max(axis=-1)
    residue = _RESIDUE * np.maximum(high, -low)
    with np.errstate(invalid="ignore"):  # Infinite samples compare as NaN ones do.
        peak_to_peak = high - low
    keep = usable & (peak_to_peak > residue) & (peak_to_peak <= limits[:, None])
    if not keep.all():
        samples[~keep] = 0
        residue[~keep] = 0
    return samples, residue


def transform_rows(
    transform: Transform,
    samples: FloatArray,
    channels: slice,
    taper: int,
    rows: IntArray,
) -> ComplexArray:
    """Transform some `rows` of the `samples` of `channels`, under one taper."""
    chosen = samples if rows.size == len(samples) else samples[rows]
    return transform(chosen, channels.start + rows, taper)


def undo_rescaling(z: ComplexArray, rescaling: ComplexArray) -> ComplexArray:
    """Invert z - rescaling * conj(z)."""
    return np.asarray((z + rescaling * z.conj()) / (1 - np.abs(rescaling) ** 2))


def _coefficients(
    transform: Transform,
    samples: FloatArray,
    channels: slice,
    window_index: NDArray[np.int8],
) -> ComplexArray:
    """Take each test's coefficients under its own window."""
    if isinstance(transform, Fourier):  # A fit has the trend among its terms.
        transform.detrend(samples, channels)
    tapers = window_index[channels]
    first, *others = np.flatnonzero(np.bincount(tapers.ravel())).tolist()
    z = transform(samples, channels, first)
    for taper in others:
        rows = np.flatnonzero((tapers == taper).any(axis=1))
        tapered = transform_rows(transform, samples, channels, taper, rows)
        z[rows] = np.where(tapers[rows, None] == taper, tapered, z[rows])
    return z


def _fingerprints(samples: FloatArray, channels: slice) -> FloatArray:
    """Give numbers that are equal for equal segments, and 0 for those left out.

    Each channel has its own weight, since channels in average reference add up to 0.
    """
    probes = samples[..., :: -(-samples.shape[-1] // _PROBES.size)]
    sums = np.sum(probes * _PROBES[: probes.shape[-1]], axis=-1)
    weights = np.sqrt(1 + channels.start + np.arange(len(samples)))
    return np.asarray(np.sum(sums * weights[:, None], axis=0))


def _clock(times: FloatArray, freqs: FloatArray) -> ComplexArray | None:
    """The turn from each segment's own time to the common clock, if there is any."""
    if not times.any():
        return None
    turns = np.multiply.outer(times, freqs)
    turns -= np.rint(turns)
    return np.exp(-2j * np.pi * turns) if turns.any() else None
