"""Warnings of results that are not what they seem. None of them changes a number."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pin_dist._inference.angles import FEWEST
from pin_dist._numerics.blocks import spans
from pin_dist._recording.containers import Trials
from pin_dist._recording.names import list_names
from pin_dist._recording.overlap import back_to_back_step, warn_of_overlap
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist._warnings import warn_input, warn_validity
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.sums import TIGHT, Sums
from pin_dist.eeg._counted import Reason
from pin_dist.eeg._design.segments import Layout, Scheme, Segments
from pin_dist.eeg._words import count_of, in_hertz

#: Tuned: where a taper leaves less of the coefficients, there is a filter's stop band
#: or a strong line. `test_a_stop_band_draws_a_warning` shows a bad value.
_STOPPED = 0.5
#: With very few coefficients, its log must also lie below 0 by this over their root.
_BEYOND_CHANCE = 2.0

#: Tuned: epochs that leave a steady tone less of its CSM than this hide a response.
_KEPT_CSM = 0.9

#: Tuned: a limit this many times the data's range mistakes volts for microvolts.
_IDLE_LIMIT = 1e4

#: A tenth of the segments spoil the amplitude if they hold this share of the power: the
#: noise is then twice what it would be. With that many segments or more, Gaussian noise
#: does so in fewer than 1 test in 100,000.
_SPOILING_SHARE = 0.8
_FEWEST_FOR_TRANSIENTS = 10


def warn_of_segments(segments: Segments, limits: FloatArray, sums: Sums) -> None:
    """Give the warnings that a spectrum and a detection share."""
    if segments.layout.scheme is not Scheme.WITHIN:
        warn_of_overlap(segments.overlap)
    warn_of_idle_limits(segments, limits)
    if np.any(sums.rest >= TIGHT):  # Epochs without any noise repeat, of course.
        _warn_of_repeats(sums.fingerprints)
    _warn_of_dead_channels(sums.n, segments.source.ch_names)


def warn_of_idle_limits(segments: Segments, limits: FloatArray) -> None:
    """Warn if `reject` is so far above the data that it must be in another unit."""
    if np.isinf(limits).all():
        return
    at = segments.layout.starts.size // 2
    segment = segments.read(0, slice(at, at + 1))[:, 0].astype(float)
    ranges = np.ptp(np.where(np.isfinite(segment), segment, np.nan), axis=1)
    rows = np.flatnonzero((ranges > 0) & np.isfinite(limits))
    if rows.size and np.all(limits[rows] > _IDLE_LIMIT * ranges[rows]):
        row = rows[0]
        size = f"{ranges[row]:.2g} {segments.source.units[row]}".strip()
        warn_input(
            f"`reject` can have no effect: it is {limits[row]:g}, and a segment of "
            f"{segments.source.ch_names[row]!r} spans {size}. Give it in the data's "
            "unit."
        )


def _warn_of_repeats(fingerprints: FloatArray) -> None:
    """Warn of epochs that are copies of others."""
    used = fingerprints[fingerprints != 0]
    if copies := used.size - np.unique(used).size:
        repeat = "1 repeats" if copies == 1 else f"{copies} repeat"
        warn_validity(
            f"Of {used.size} epochs, {repeat} another. They are not independent, so "
            "p-values across them are too small. Use each epoch once."
        )


def _warn_of_dead_channels(n: IntArray, ch_names: Sequence[str]) -> None:
    """Name the channels with no result. `n` is (epochs, channels, freqs)."""
    dead_epochs = np.sum(n.max(axis=-1) < FEWEST, axis=0)
    names = [
        f"{name!r} (in {count} of {len(n)} epochs)" if len(n) > 1 else repr(name)
        for name, count in zip(ch_names, dead_epochs, strict=True)
        if count
    ]
    if names:
        warn_input(
            f"Fewer than two usable segments in {count_of(len(names), 'channel')}, so "
            f"the results are NaN: {', '.join(names)}. Segments are left out if they "
            "are flat, hold NaN, are annotated BAD or exceed `reject`."
        )


def warn_of_noiseless(noiseless: BoolArray, ch_names: Sequence[str]) -> None:
    """Name the channels that repeat too well."""
    if noiseless.any():
        names = list_names(np.array(ch_names)[noiseless].tolist())
        warn_validity(
            f"Next to no noise in {names}: that is a clock, a trigger or a test "
            "signal, and no brain response. Choose the other channels with `ch_names`."
        )


def warn_of_uncounted(
    reasons: NDArray[np.str_], detected: BoolArray, plan: Plan
) -> None:
    """Say that a row is `detected`, but counts in no verdict."""
    sensors = np.any(detected & (reasons == Reason.SENSOR), axis=1)
    if names := np.array(plan.origin.ch_names)[sensors].tolist():
        warn_input(
            f"What is detected in {list_names(names)} counts in no verdict: by its "
            "name or type, that is another sensor and not EEG. To have it count, "
            "choose it from the recording with `ch_names`, or rename it."
        )
    hum = np.any(detected & (reasons == Reason.MAINS), axis=0)
    if hum.any():
        warn_input(
            f"What is detected at {in_hertz(plan.freqs[hum])} counts in no verdict, "
            "since it may be hum from the mains. If you know their frequency, give it, "
            "as in `ignore=50`."
        )


def warn_of_mains(freqs: FloatArray, layout: Layout) -> None:
    """Name tested frequencies that count, although hum could pass for them."""
    if suspects := ", ".join(f"{freq:g} Hz" for freq in freqs):
        warn_validity(
            f"A tested harmonic lies on a mains frequency ({suspects}), or too near "
            f"one for {layout.span:.3g} s of data, so hum cannot be told from a "
            "response. Leave it out with `ignore=50` or `ignore=60`, whichever your "
            "mains have, or test other `harmonics`."
        )


def warn_of_stop_bands(plan: Plan) -> None:
    """Name the frequencies at which most channels hold little but leakage.

    A FIR filter repeats its noise there, a second or two later. And far below a
    high-pass filter's edge, what leaks in lies along one axis.
    """
    layout = plan.layout
    n_coefficients = layout.n_series * layout.starts.size * layout.n_channels
    limit = min(_STOPPED, np.exp(-_BEYOND_CHANCE / np.sqrt(n_coefficients)))
    stopped = plan.freqs[np.median(plan.window_gain, axis=0) < limit]
    if named := ", ".join(f"{freq:g}" for freq in stopped):
        warn_validity(
            f"At {named} Hz the data hold little but what leaks from elsewhere, as in "
            "a filter's stop band, so those p-values and the joint test's may be too "
            "small. Test other `harmonics`, filter less, or name a strong line nearby "
            "in `ignore`."
        )


def warn_of_transients(amplitudes: FloatArray, counted: BoolArray, plan: Plan) -> None:
    """Name the channels in which a few segments hold most of a test's power.

    `amplitudes` are (epochs, channels, freqs, segments), and infinite where missing.
    """
    spoiled = np.zeros(counted.shape, bool)
    for rows in spans(len(counted), amplitudes.size // len(counted)):
        part = np.moveaxis(amplitudes[:, rows], 0, 2).reshape(*counted[rows].shape, -1)
        present = np.isfinite(part)
        falling = np.sort(np.where(present, part, 0), axis=-1)[..., ::-1]
        largest = np.maximum(falling[..., :1], np.finfo(float).tiny)
        power = np.cumsum((falling / largest) ** 2, axis=-1)
        n = present.sum(axis=-1)
        few = np.take_along_axis(power, n[..., None] // 10 - 1, axis=-1)[..., 0]
        enough = n >= _FEWEST_FOR_TRANSIENTS
        spoiled[rows] = enough & (few > _SPOILING_SHARE * power[..., -1])
    channels = np.any(spoiled & counted, axis=1)
    if names := np.array(plan.origin.ch_names)[channels].tolist():
        warn_validity(
            f"In {list_names(names)}, a few segments hold most of the power, which "
            "spoils the amplitude and the MSC, though not the CSM. Leave them out with "
            "`reject`. If they lie at the start, as a filter's ringing does, cut that "
            "off with `crop`, or with --start in the command."
        )


def warn_of_broken_cycles(segments: Segments, stimulus: float) -> None:
    """Warn if a stimulus that runs on would start each epoch at another phase."""
    source = segments.source
    if segments.layout.scheme is Scheme.WITHIN or not isinstance(source, Trials):
        return
    step = back_to_back_step(source) or 0
    cycles = stimulus * step
    phasors = np.exp(2j * np.pi * cycles * np.arange(source.n_epochs))
    if abs(phasors.mean()) ** 2 < _KEPT_CSM:
        warn_validity(
            f"The epochs follow each other every {step:g} s, which is {cycles:g} "
            f"cycles of {stimulus:g} Hz. Unless the stimulus restarts with each, their "
            "phases differ and hide a response. Pass the continuous recording with "
            "`segment`, or cut whole cycles."
        )
