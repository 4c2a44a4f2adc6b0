"""What an analysis did, and the paragraph that says so."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pin_dist._typing import FloatArray, IntArray
from pin_dist._version import __version__
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._coefficients.reader import PhaseReader
from pin_dist.eeg._frequencies import MAINS
from pin_dist.eeg._warnings import counted

#: In Hz; and the seconds below which alpha raises the plain test's 5% to over 7%.
_ALPHA_BAND, _SHORT = (7.9, 13.1), 1.5

_TRENDS = {"linear": "a linear trend", "constant": "an offset", None: ""}

#: More frequencies than this are given as a range.
_MOST_LISTED = 16


@dataclass(frozen=True, eq=False)
class Method:
    """The choices of one analysis that its arrays do not show."""

    sfreq: float
    #: When each segment starts, in seconds, and how long it really lasts.
    times: FloatArray
    seconds: float
    detrend: str | None
    window: str
    #: Whether dependence was looked for, and the frequencies were fitted together.
    allowed: bool
    fitted: bool
    mains: list[float]
    #: The values of `reject`, and the number of tests whose noise was evened out.
    limits: list[str]
    rescaled: int
    version: str

    @classmethod
    def of(cls, reader: PhaseReader, *, allowed: bool) -> Self:
        """Record what `reader` did."""
        segments, fit = reader.segments, reader.transform
        seconds = segments.length / segments.sfreq
        lines = fit.fitted[fit.cycles.size :] if isinstance(fit, HarmonicFit) else ()
        limits = zip(reader.limits, segments.units, strict=True)
        return cls(
            segments.sfreq,
            segments.times,
            seconds,
            reader.detrend,
            str(reader.window),
            allowed=allowed,
            fitted=isinstance(fit, HarmonicFit),
            mains=[hum for hum in MAINS if hum * seconds in lines and not reader.plain],
            limits=sorted(
                {f"{x:g} {unit}".strip() for x, unit in limits if x < np.inf}
            ),
            rescaled=int(np.count_nonzero(reader.mirror)),
            version=__version__,
        )

    def describe_segments(self, segment: float, n: IntArray) -> list[str]:
        """Say where the phases come from, and which were left out."""
        count, rate = self.times.size, f"sampled at {self.sfreq:g} Hz"
        cut = f"cut into {count} segments of {segment:.4g} s that do not overlap"
        if n.ndim == 3:
            design = f"Each of {counted(len(n), 'epoch')}, {rate}, was {cut}, and "
            design += "tested apart."
        elif np.ptp(self.times):
            design = f"The recording, {rate}, was {cut}."
        else:
            design = f"Each of {count} epochs of {segment:.4g} s, {rate}, was one "
            design += "segment."
        limit = f"{listed(self.limits, 'or')} peak to peak" * bool(self.limits)
        if n.min() == count:
            return [design, f"None was left out{limit and f', at a limit of {limit}'}."]
        return [
            design,
            "A channel's segments were left out if they were flat, incomplete or "
            f"marked bad{limit and f', or exceeded {limit}'}, which left "
            f"{' to '.join(map(str, np.unique([n.min(), n.max()])))} in a test.",
        ]

    def describe_coefficients(self, lines: str, windows: NDArray[np.str_]) -> list[str]:
        """Say how the coefficients were taken. `lines` names what a fit holds."""
        trend, hum = _TRENDS[self.detrend], f"hum at {listed(self.mains)} Hz"
        if self.fitted:
            terms = listed(filter(None, [trend, hum * bool(self.mains), lines]))
            said = [f"In each segment, {terms} were fitted together by least squares."]
        else:
            after = f", after removing {trend}" * bool(trend)
            said = [f"Each segment's Fourier coefficients were taken{after}."]
        names, counts = np.unique(windows[windows != "boxcar"], return_counts=True)
        if not names.size:
            said.append("No window was applied.")
        elif self.window == "auto":
            pairs = zip(names, counts, strict=True)
            used = listed(f"'{name}' in {count}" for name, count in pairs)
            said.append(
                "A window was applied only where other frequencies leaked in: "
                f"{used} of {counted(windows.size, 'test')}."
            )
        else:
            said.append(f"The window was {self.window}.")
        if self.rescaled:
            said.append(
                f"In {counted(self.rescaled, 'test')} next to 0 Hz or the Nyquist "
                "frequency, the cosine and sine parts were scaled to equal noise."
            )
        return said

    def describe_test(
        self, dependence: FloatArray | float, *, searched: bool
    ) -> list[str]:
        """Name the test, which is exact only if nothing was adjusted."""
        raised = np.count_nonzero(np.greater(dependence, 1))
        exact = "exact " * (not (raised or searched or self.rescaled))
        said = [f"The CSM of the phases was referred to the {exact}Rayleigh test."]
        if not self.allowed:
            return [*said, "The segments were taken to be independent."]
        if not raised:
            return [*said, "Neighbouring segments showed no sign of dependence."]
        return [
            *said,
            f"In {raised} of {counted(np.size(dependence), 'test')}, neighbouring "
            "segments showed signs of dependence, so CSM / (1 - CSM) was divided by a "
            f"factor of up to {np.max(dependence):.3g} for the p-value and the "
            "interval's lower end, which are then approximate.",
        ]

    def alpha_caveat(self, freqs: FloatArray) -> list[str]:
        """Say so if a brain rhythm could pass for a response."""
        inside = freqs[(_ALPHA_BAND[0] <= freqs) & (freqs <= _ALPHA_BAND[1])]
        if not (inside.size and np.ptp(self.times) and self.seconds < _SHORT):
            return []
        return [
            "In segments this short, an alpha rhythm can pass for a response at "
            f"{in_hertz(inside)}, so compare with a control without the stimulus."
        ]


def listed(items: Iterable[str | float], word: str = "and") -> str:
    """Write "1, 2 and 3"."""
    texts = [item if isinstance(item, str) else f"{item:g}" for item in items]
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def in_hertz(freqs: FloatArray) -> str:
    """List frequencies, or give their range if they are many."""
    if freqs.size > _MOST_LISTED:
        return f"{freqs.size} frequencies from {freqs.min():g} to {freqs.max():g} Hz"
    return f"{listed(freqs.tolist())} Hz"
