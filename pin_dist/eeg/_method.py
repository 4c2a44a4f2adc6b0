"""The paragraph that says what an analysis did."""

from collections.abc import Iterable, Iterator

import numpy as np

from pin_dist._typing import FloatArray, IntArray
from pin_dist._version import __version__
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._coefficients.reader import PhaseReader
from pin_dist.eeg._coefficients.tally import Tally
from pin_dist.eeg._frequencies import MAINS
from pin_dist.eeg._segments import Segments
from pin_dist.eeg._warnings import counted

#: In Hz and seconds. A high peak gives the plain test 10% at 1 s, and 6% at 2 s.
_ALPHA_BAND, _SHORT = (7.9, 13.1), 1.5

_TRENDS = {"linear": "a linear trend", "constant": "an offset", None: ""}

#: More frequencies than this are given as a range.
_MOST_LISTED = 16


def describe(reader: PhaseReader, found: Tally, verdicts: str) -> str:
    """Write the paragraph. `verdicts` goes on from where the tests were made."""
    channels = counted(reader.segments.shape[1], "channel")
    sentences = [
        _design(reader.segments),
        _left_out(reader, found.n),
        *_coefficients(reader),
        *_test(reader, found),
        f"That was done in {channels} at {in_hertz(reader.freqs)}, {verdicts}",
        *alpha_caveat(reader.freqs, reader.segments),
        f"The analysis used pin_dist {__version__}.",
    ]
    return " ".join(sentences)


def _design(segments: Segments) -> str:
    """Say where the phases come from."""
    count, length = segments.times.size, f"{segments.duration:.4g} s"
    rate = f"sampled at {segments.source.sfreq:g} Hz"
    cut = f"cut into {count} segments of {length} that do not overlap"
    if segments.per_trial:
        epochs = counted(segments.shape[0], "epoch")
        return f"Each of {epochs}, {rate}, was {cut}, and tested apart."
    if segments.consecutive:
        return f"The recording, {rate}, was {cut}."
    return f"Each of {count} epochs of {length}, {rate}, was one segment."


def _left_out(reader: PhaseReader, n: IntArray) -> str:
    """Say which segments were left out, and why."""
    pairs = zip(reader.limits, reader.segments.source.units, strict=True)
    limits = sorted({f"{x:g} {unit}".strip() for x, unit in pairs if x < np.inf})
    limit = f"{listed(limits, 'or')} peak to peak" * bool(limits)
    if n.min() == reader.segments.times.size:
        return f"None was left out{limit and f', at a limit of {limit}'}."
    return (
        "A channel's segments were left out if they were flat, incomplete or marked "
        f"bad{limit and f', or exceeded {limit}'}, which left "
        f"{' to '.join(map(str, np.unique([n.min(), n.max()])))} in a test."
    )


def _coefficients(reader: PhaseReader) -> Iterator[str]:
    """Say how the coefficients were taken."""
    trend, fit, known = _TRENDS[reader.detrend], reader.transform, reader.known
    if known and isinstance(fit, HarmonicFit):
        untested, seconds = fit.fitted[fit.cycles.size :], reader.segments.seconds
        mains = [hum for hum in MAINS if hum * seconds in untested and not reader.plain]
        hum = f"hum at {listed(mains)} Hz" * bool(mains)
        lines = f"the harmonics of {in_hertz(np.append(known.stimuli, known.ignored))}"
        terms = listed(filter(None, [trend, hum, lines]))
        yield f"In each segment, {terms} were fitted together by least squares."
    else:
        after = f", after removing {trend}" * bool(trend)
        yield f"Each segment's Fourier coefficients were taken{after}."
    counts = zip(reader.windows, np.bincount(reader.tapers.ravel()), strict=False)
    used = [f"'{name}' in {n}" for name, n in counts if n and name != "boxcar"]
    if not used:
        yield "No window was applied."
    elif reader.window == "auto":
        yield (
            "A window was applied only where other frequencies leaked in: "
            f"{listed(used)} of {counted(reader.tapers.size, 'test')}."
        )
    else:
        yield f"The window was {reader.window}."
    if rescaled := int(np.count_nonzero(reader.mirror)):
        yield (
            f"In {counted(rescaled, 'test')} next to 0 Hz or the Nyquist frequency, "
            "the cosine and sine parts were scaled to equal noise."
        )


def _test(reader: PhaseReader, found: Tally) -> Iterator[str]:
    """Name the test, which is exact only if nothing was adjusted."""
    raised = np.count_nonzero(found.dependence > 1)
    searched = reader.known and reader.known.error
    exact = "exact " * (not (raised or searched or reader.mirror.any()))
    yield f"The CSM of the phases was referred to the {exact}Rayleigh test."
    if not found.allowed:
        yield "The segments were taken to be independent."
    elif not raised:
        yield "Neighbouring segments showed no sign of dependence."
    else:
        yield (
            f"In {raised} of {counted(found.dependence.size, 'test')}, neighbouring "
            "segments showed signs of dependence, so CSM / (1 - CSM) was divided by a "
            f"factor of up to {found.dependence.max():.3g} for the p-value and the "
            "interval's lower end, which are then approximate."
        )


def alpha_caveat(freqs: FloatArray, segments: Segments) -> Iterator[str]:
    """Say so if a brain rhythm could pass for a response."""
    inside = freqs[(_ALPHA_BAND[0] <= freqs) & (freqs <= _ALPHA_BAND[1])]
    if inside.size and segments.consecutive and segments.seconds < _SHORT:
        yield (
            "In segments this short, an alpha rhythm can pass for a response at "
            f"{in_hertz(inside)}, so compare with a control without the stimulus."
        )


def listed(items: Iterable[str | float], word: str = "and") -> str:
    """Write "1, 2 and 3"."""
    texts = [item if isinstance(item, str) else f"{item:g}" for item in items]
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def in_hertz(freqs: FloatArray) -> str:
    """List frequencies, or give their range if they are many."""
    if freqs.size > _MOST_LISTED:
        return f"{freqs.size} frequencies from {freqs.min():g} to {freqs.max():g} Hz"
    return f"{listed(freqs.tolist())} Hz"
