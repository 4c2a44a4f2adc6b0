"""The phases of all segments, streamed through memory a block at a time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import check_choice
from pin_dist._numerics.blocks import spans
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, IntArray, Progress
from pin_dist.eeg._coefficients import pilot
from pin_dist.eeg._coefficients.fourier import (
    SAME_CYCLES,
    SINE_POWERS,
    TREND_TERMS,
    Detrend,
    Fourier,
    Window,
    as_tapers,
)
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._frequencies import MAINS, Frequencies
from pin_dist.eeg._segments import Segments

#: Samples read at once: few calls to a file reader, at 16 MB each.
_BLOCK = 2**21

#: Samples transformed at once, so that every step works in the processor's cache.
_TILE = 2**17

#: The pilot is an eighth of the segments within these limits, in runs of four that are
#: spread over the data. Tuned: more cost time, and fewer raise the measured levels.
_PILOT_SIZES, _PILOT_RUN = (16, 48), 4

#: Variation below this share of the largest sample is rounding residue.
_RESIDUE = 64 * np.finfo(float).eps

#: The weights of the samples that make a segment's fingerprint.
_PROBES = np.sin(np.arange(1, 17) ** 2)

#: From this many cycles in a segment, the mains are let stray from their frequency.
#: Tuned: in shorter ones that cost more detections in public recordings than it saved.
_STRAYING = 40

#: Within so many cycles per segment of 0 Hz, and of Nyquist, noise can be anisotropic.
_NEAR_ZERO, _NEAR_NYQUIST = 2.5, 0.99


class Tile(NamedTuple):
    """Coefficients, (channels, segments, freqs), and where in the data they belong."""

    rows: tuple[int, slice]  # The trial and the channels.
    which: slice  # The segments.
    samples: FloatArray  # With 0 in those that are left out.
    kept: BoolArray  # (channels, segments): those that are not.
    phasors: ComplexArray  # Of length 1, or 0 where missing.
    sizes: FloatArray  # Half the amplitudes, or infinite where missing.
    present: BoolArray
    complete: bool  # Whether all are present.

    def write(self, angles: FloatArray, amplitudes: FloatArray | None = None) -> None:
        """Fill in arrays of (trials, channels, freqs, segments), with NaN for none."""
        phases = np.angle(self.phasors)
        if not self.complete:
            phases[~self.present] = np.nan
        angles[self.rows][..., self.which] = phases.swapaxes(1, 2)
        if amplitudes is not None:
            amplitudes[self.rows][..., self.which] = 2 * self.sizes.swapaxes(1, 2)


class PhaseReader:
    """Turns each segment into a phase at each frequency.

    Attributes
    ----------
    plain : bool
        Whether this is the paper's transform, with nothing adapted to the data.
    tapers : ndarray, shape (channels, freqs)
        Which of the candidate `windows` is used.
    mirror : ndarray, shape (channels, freqs)
        The phases are those of z - mirror * conj(z). Nearly everywhere it is 0.
    gain : ndarray, shape (channels, freqs)
        What that window leaves of the pilot's untapered coefficients.
    fingerprints : ndarray, shape (trials, segments)
        After `tiles`, numbers that are equal for equal segments, and 0 for unused ones
        and in a continuous recording.
    """

    def __init__(
        self,
        segments: Segments,
        freqs: FloatArray | Frequencies,
        limits: FloatArray,
        detrend: Detrend,
        window: Window,
    ) -> None:
        check_choice(detrend, "detrend", TREND_TERMS)
        self.segments, self.limits = segments, limits
        self.detrend, self.window = detrend, window
        self.known = freqs if isinstance(freqs, Frequencies) else None
        self.freqs = freqs.tested if isinstance(freqs, Frequencies) else freqs
        self._usable = np.broadcast_to(
            segments.usable[:, -segments.shape[1] :],
            (*segments.shape, segments.times.size),
        )
        tapers, terms = as_tapers(window, segments.length), TREND_TERMS[detrend]
        self.plain = not terms and not np.ptp(tapers)
        self.windows = tuple(SINE_POWERS) if window == "auto" else (str(window),)

        seconds = segments.seconds
        cycles, fit = self.freqs * seconds, None
        if isinstance(freqs, Frequencies):
            hum = np.array(() if self.plain else MAINS)
            company = freqs.company(seconds, hum) * seconds
            inexact = hum[hum * seconds > _STRAYING] * seconds
            if freqs.error and not segments.consecutive:  # A search finds little there.
                inexact = np.append(inexact, cycles)
            with suppress(np.linalg.LinAlgError):
                fit = HarmonicFit(cycles, tapers, terms, company, inexact)
        self.transform = fit or Fourier(cycles, tapers, terms, segments.shape[1])
        self.tapers = np.zeros((segments.shape[1], self.freqs.size), np.int8)
        self.mirror = np.zeros(self.tapers.shape, complex)
        self.gain = np.ones(self.tapers.shape, np.float16)
        self.fingerprints = np.zeros((segments.shape[0], segments.times.size))
        self._adapt()
        self._skewed = np.flatnonzero(self.mirror.any(axis=0))

    def tiles(self, progress: Progress) -> Iterator[Tile]:
        """Yield the segments in order: a block of them, channel by channel."""
        segments = self.segments
        (n_trials, n_channels), n_segments = segments.shape, segments.times.size
        width = max(segments.length, self.freqs.size)
        per_block = np.clip(min(_TILE, _BLOCK // n_channels) // width, 1, n_segments)
        epochs = segments.per_trial or not segments.consecutive

        for trial in range(n_trials):
            for which in spans(n_segments, block=per_block):
                block = segments.read(trial, which)
                clock = _clock(segments.times[which], self.freqs)
                for channels in spans(n_channels, per_block * width, _TILE):
                    usable = self._usable[trial, channels, which]
                    samples, residue = self._screen(block[channels], usable, channels)
                    if epochs:
                        self.fingerprints[trial, which] += _fingerprints(samples)
                    z = self._coefficients(samples, channels, clock)
                    sizes = np.abs(z)
                    # A detrended ramp, or a tone at another bin, leaves residue too.
                    present = sizes > residue[..., None]
                    if not (complete := bool(present.all())):
                        sizes[~present] = np.inf
                    z = z * np.reciprocal(sizes)  # A copy is faster than in place.
                    rows, kept = (trial, channels), residue > 0
                    yield Tile(rows, which, samples, kept, z, sizes, present, complete)
                if progress is not None:
                    progress((trial + min(which.stop / n_segments, 1)) / n_trials)

    def _screen(
        self, block: NDArray[Any], usable: BoolArray, channels: slice
    ) -> tuple[FloatArray, FloatArray]:
        """Copy segments, with 0 in those left out, and give their rounding errors."""
        samples = np.array(block, dtype=float, order="C")
        low, high = samples.min(axis=-1), samples.max(axis=-1)
        residue = _RESIDUE * np.maximum(high, -low)
        with np.errstate(invalid="ignore"):  # Infinite samples compare as NaN ones do.
            peak_to_peak = high - low
        keep = (
            usable
            & (peak_to_peak > residue)
            & (peak_to_peak <= self.limits[channels, None])
        )
        if not keep.all():
            samples[~keep], residue[~keep] = 0, 0
        return samples, residue

    def _coefficients(
        self, samples: FloatArray, channels: slice, clock: ComplexArray | None
    ) -> ComplexArray:
        if isinstance(self.transform, Fourier):  # A fit has the trend among its terms.
            self.transform.detrend(samples, channels)
        tapers = self.tapers[channels]
        first, *others = np.flatnonzero(np.bincount(tapers.ravel())).tolist()
        z = self.transform(samples, channels, first)
        for taper in others:
            rows = np.flatnonzero((tapers == taper).any(axis=1))
            tapered = self._transform_rows(samples, channels, taper, rows)
            z[rows] = np.where(tapers[rows, None] == taper, tapered, z[rows])
        if clock is not None:
            z *= clock
        if self._skewed.size:
            mirror = self.mirror[channels, None, self._skewed]
            z[..., self._skewed] -= mirror * z[..., self._skewed].conj()
        return z

    def _transform_rows(
        self, samples: FloatArray, channels: slice, taper: int, rows: IntArray
    ) -> ComplexArray:
        chosen = samples if rows.size == len(samples) else samples[rows]
        return self.transform(chosen, channels.start + rows, taper)

    def _adapt(self) -> None:
        """Let the pilot set the transform's weights, `tapers` and `mirror`."""
        segments, transform = self.segments, self.transform
        cycles, n_tapers = transform.cycles, len(transform.tapers)
        near = (cycles < _NEAR_ZERO) | (cycles > segments.length / 2 - _NEAR_NYQUIST)
        if self.detrend != "linear" and not np.ptp(transform.tapers[0]):
            near &= np.abs(cycles - np.rint(cycles)) > SAME_CYCLES
        if self.plain and not near.any():
            return
        # The noise's axes are the cosine and the sine about a segment's middle. If the
        # clock turns them from segment to segment, their difference averages out.
        middles = segments.times + (segments.length - 1) / 2 / segments.source.sfreq
        axis = np.exp(-4j * np.pi * np.outer(middles, self.freqs[near])).mean(axis=0)
        steady = np.abs(axis) > 0.5
        near[near], axis = steady, np.exp(0.5j * np.angle(axis[steady]))

        for channels, samples, count, times in self._pilot():
            leaks: FloatArray | float = 0.0
            if isinstance(transform, Fourier):
                transform.learn(samples, count, channels)
                transform.detrend(samples, channels)
                # On a running clock, side lobes cancel over the segments.
                if n_tapers > 1 and not segments.consecutive:
                    leaks = pilot.side_lobes(samples, count, cycles)
                    leaks *= np.sqrt(segments.times.size)
            self.tapers[channels], z, self.gain[channels] = pilot.choose_tapers(
                partial(self._transform_rows, samples, channels),
                n_tapers,
                count,
                leaks,
            )
            if near.any():
                turn = np.exp(-2j * np.pi * np.outer(times, self.freqs[near])) / axis
                share = pilot.mirror_share(z[..., near] * turn, count)
                self.mirror[channels, near] = share * axis**2

    def _pilot(self) -> Iterator[tuple[slice, FloatArray, FloatArray, FloatArray]]:
        """Yield some channels, their pilot, how much of it is usable, and its times."""
        segments = self.segments
        n_channels, n_segments = self._usable.shape[1:]
        places = np.flatnonzero(segments.usable[:, 0])
        size = int(np.clip(places.size // 8, *_PILOT_SIZES))
        if places.size > size:
            starts = np.linspace(
                0, places.size - _PILOT_RUN, size // _PILOT_RUN
            ).astype(int)
            places = places[starts[:, None] + np.arange(_PILOT_RUN)].ravel()
        if not places.size:
            return
        trials, which = np.divmod(places, n_segments)
        breaks = np.flatnonzero((np.diff(places) > 1) | (np.diff(trials) > 0)) + 1
        runs = np.split(np.column_stack([trials, which]), breaks)
        usable = self._usable[trials, :, which].T

        width = places.size * max(segments.length, self.freqs.size)
        for group in spans(n_channels, width, 2 * _BLOCK):
            reads = (
                segments.read(int(run[0, 0]), slice(run[0, 1], run[-1, 1] + 1))
                for run in runs
            )
            rows = range(n_channels)[group]
            whole = len(rows) == n_channels  # Else free the other channels.
            block = [read if whole else read[group].copy() for read in reads]
            for part in spans(len(rows), width, _TILE):
                channels = slice(rows[part].start, rows[part].stop)
                joined = np.concatenate([run[part] for run in block], axis=1)
                samples, residue = self._screen(joined, usable[channels], channels)
                count = np.maximum(np.count_nonzero(residue, axis=1), 1.0)
                yield channels, samples, count, segments.times[which]
            del block  # before the next is read


def _fingerprints(samples: FloatArray) -> FloatArray:
    """Weight a few samples of each of (channels, segments), and add the channels."""
    probes = samples[..., :: -(-samples.shape[-1] // _PROBES.size)]
    return np.asarray(np.sum(probes * _PROBES[: probes.shape[-1]], axis=-1).sum(axis=0))


def _clock(times: FloatArray, freqs: FloatArray) -> ComplexArray | None:
    """The turn from each segment's own time to the common clock, if there is any."""
    if not times.any():
        return None
    turns = np.multiply.outer(times, freqs)
    turns -= np.rint(turns)
    return np.exp(-2j * np.pi * turns) if turns.any() else None


def unmirror(z: ComplexArray, mirror: ComplexArray) -> ComplexArray:
    """Undo z - mirror * conj(z)."""
    return np.asarray((z + mirror * z.conj()) / (1 - np.abs(mirror) ** 2))
