"""Make the plan: first from the design, then from a subsample of each channel."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pin_dist._numerics.blocks import spans
from pin_dist._typing import BoolArray, ComplexArray, FloatArray
from pin_dist.eeg._coefficients import adaptation, stream
from pin_dist.eeg._coefficients.fourier import (
    SAME_CYCLES,
    SINE_POWERS,
    TREND_TERMS,
    Fourier,
    as_tapers,
)
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._coefficients.plan import Options, Origin, Plan
from pin_dist.eeg._coefficients.stream import Transform, screen, transform_rows
from pin_dist.eeg._coefficients.terms import (
    Terms,
    choose_terms,
    most_frequencies,
    with_guards,
)
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._design.segments import Layout, Segments

#: The subsample is an eighth of the segments within these limits, in runs that are
#: spread over the data. Tuned: more cost time, and fewer raise the measured levels.
_SUBSAMPLE_SIZES = 16, 48
_SUBSAMPLE_RUN = 4

#: Within so many cycles per segment of 0 Hz, and of Nyquist, noise can be anisotropic.
_NEAR_ZERO = 2.5
_NEAR_NYQUIST = 0.99


class _Subsample(NamedTuple):
    """Some segments of some channels."""

    channels: slice
    samples: FloatArray  # (channels, segments, samples), with 0 in those left out
    n_usable: FloatArray  # In each channel, and at least 1.
    times: FloatArray  # When each segment starts.


def make_plan(
    segments: Segments, tested: FloatArray | Frequencies, options: Options
) -> tuple[Plan, Transform]:
    """Make every choice, and build the transform that carries them out.

    The transform holds the plan's matrices. It comes apart from the plan, since it is
    too large to keep in a result.
    """
    layout = segments.layout
    frequencies = tested if isinstance(tested, Frequencies) else None
    freqs = tested.tested if isinstance(tested, Frequencies) else tested
    tapers = as_tapers(options.window, layout.length)
    n_trends = TREND_TERMS[options.detrend]
    is_plain = not n_trends and not np.ptp(tapers)  # The paper's method.

    fit, terms, failure = None, None, ""
    if frequencies:
        fit, terms, failure = _fit(frequencies, layout, tapers, options, is_plain)
    cycles = freqs * layout.seconds
    transform = fit or Fourier(cycles, tapers, n_trends, layout.n_channels)
    window_index, gain, rescaling = _adapt(
        segments, freqs, transform, options, is_plain
    )
    automatic = options.window == "auto"
    plan = Plan(
        origin=Origin.of(segments.source),
        layout=layout,
        options=options,
        freqs=freqs,
        frequencies=frequencies,
        terms=terms,
        fit_failure=failure,
        windows=tuple(SINE_POWERS) if automatic else (str(options.window),),
        window_index=window_index,
        window_gain=gain,
        rescaling=rescaling,
        corrects_dependence=options.dependence is not None and not is_plain,
    )
    return plan, transform


def _fit(
    frequencies: Frequencies,
    layout: Layout,
    tapers: FloatArray,
    options: Options,
    is_plain: bool,
) -> tuple[HarmonicFit | None, Terms | None, str]:
    """Return the least-squares fit and its terms, or else why there is none."""
    tested = frequencies.tested
    if tested.size > most_frequencies(layout.length):
        return None, None, "would have been too large"
    n_trends = TREND_TERMS[options.detrend]
    basic = choose_terms(frequencies, layout, trend=n_trends > 0, mains=not is_plain)
    choices = [basic]
    if options.automatic_length and not is_plain:
        choices.insert(0, with_guards(basic, frequencies, layout))
    for terms in choices:
        with suppress(np.linalg.LinAlgError):
            fit = HarmonicFit(tested, terms, layout.seconds, tapers, n_trends)
            return fit, terms, ""
    return None, None, "had no unique solution"


def _adapt(
    segments: Segments,
    freqs: FloatArray,
    transform: Transform,
    options: Options,
    is_plain: bool,
) -> tuple[NDArray[np.int8], NDArray[np.float16], ComplexArray]:
    """Choose each test's window and rescaling, and teach `Fourier` its slopes."""
    layout = segments.layout
    shape = layout.n_channels, freqs.size
    window_index = np.zeros(shape, np.int8)
    gain = np.ones(shape, np.float16)
    rescaling = np.zeros(shape, complex)
    uneven, axis = _uneven_noise(layout, freqs, transform, options)
    if is_plain and not uneven.any():
        return window_index, gain, rescaling

    n_tapers = len(transform.tapers)
    for channels, samples, count, times in _subsamples(segments, freqs, options):
        leaks: FloatArray | float = 0.0
        if isinstance(transform, Fourier):
            transform.learn(samples, count, channels)
            transform.detrend(samples, channels)
            # On a running clock, side lobes cancel over the segments.
            if n_tapers > 1 and not layout.consecutive:
                leaks = adaptation.side_lobes(samples, count, transform.cycles)
                leaks *= np.sqrt(layout.times.size)
        window_index[channels], z, gain[channels] = adaptation.choose_tapers(
            partial(transform_rows, transform, samples, channels),
            n_tapers,
            count,
            leaks,
        )
        if uneven.any():
            turn = np.exp(-2j * np.pi * np.outer(times, freqs[uneven])) / axis
            share = adaptation.rescaling_share(z[..., uneven] * turn, count)
            rescaling[channels, uneven] = share * axis**2
    return window_index, gain, rescaling


def _uneven_noise(
    layout: Layout, freqs: FloatArray, transform: Transform, options: Options
) -> tuple[BoolArray, ComplexArray]:
    """Say at which frequencies the noise may favour an axis, and give that axis."""
    cycles = transform.cycles
    uneven = (cycles < _NEAR_ZERO) | (cycles > layout.length / 2 - _NEAR_NYQUIST)
    if options.detrend != "linear" and not np.ptp(transform.tapers[0]):
        uneven &= np.abs(cycles - np.rint(cycles)) > SAME_CYCLES
    # The noise's axes are the cosine and the sine about a segment's middle. If the
    # clock turns them from segment to segment, their difference averages out.
    middles = layout.starts + (layout.length - 1) / 2 / layout.sfreq
    doubled = np.exp(-4j * np.pi * np.outer(middles, freqs[uneven])).mean(axis=0)
    steady = np.abs(doubled) > 0.5
    uneven[uneven] = steady
    return uneven, np.exp(0.5j * np.angle(doubled[steady]))


def _subsamples(
    segments: Segments, freqs: FloatArray, options: Options
) -> Iterator[_Subsample]:
    """Yield the same few segments of every channel, some channels at a time."""
    layout = segments.layout
    places = np.flatnonzero(segments.usable[:, 0])
    size = int(np.clip(places.size // 8, *_SUBSAMPLE_SIZES))
    if places.size > size:
        firsts = np.linspace(0, places.size - _SUBSAMPLE_RUN, size // _SUBSAMPLE_RUN)
        places = places[firsts.astype(int)[:, None] + np.arange(_SUBSAMPLE_RUN)].ravel()
    if not places.size:
        return
    series, which = np.divmod(places, layout.starts.size)
    breaks = np.flatnonzero((np.diff(places) > 1) | (np.diff(series) > 0)) + 1
    runs = np.split(np.column_stack([series, which]), breaks)
    usable = segments.usable_by_channel[series, :, which].T

    width = places.size * max(layout.length, freqs.size)
    for group in spans(layout.n_channels, width, 2 * stream.BLOCK):
        reads = (
            segments.read(int(run[0, 0]), slice(run[0, 1], run[-1, 1] + 1))
            for run in runs
        )
        rows = range(layout.n_channels)[group]
        whole = len(rows) == layout.n_channels  # Else free the other channels.
        block = [read if whole else read[group].copy() for read in reads]
        for part in spans(len(rows), width, stream.TILE):
            channels = slice(rows[part].start, rows[part].stop)
            joined = np.concatenate([run[part] for run in block], axis=1)
            samples, residue = screen(
                joined, usable[channels], options.limits[channels]
            )
            count = np.maximum(np.count_nonzero(residue, axis=1), 1.0)
            yield _Subsample(channels, samples, count, layout.starts[which])
        del block  # before the next is read
