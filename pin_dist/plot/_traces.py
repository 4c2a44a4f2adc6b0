"""One channel of a spectrum: what there is to draw, and its drawing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.mean_csm import critical_mean_csm
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist.eeg._design.frequencies import MAINS, nearest_multiples
from pin_dist.eeg._pvalues import scale_odds
from pin_dist.eeg._results.coherence import mean_over_epochs
from pin_dist.eeg._results.method import Analysis
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._spectrum import Spectrum
from pin_dist.plot._style import COLOURS, MARKERS, Entry, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


#: A bin that lies within this share of a bin's width from a tested frequency is it.
_SAME_BIN = 0.05

_IGNORED: Style = {"color": "0.55", "linestyle": ":", "linewidth": 0.9}
_MAINS: Style = {"color": "0.55", "linestyle": "-.", "linewidth": 0.9}


class Marks(NamedTuple):
    """The tested harmonics, with the ends of their bars."""

    freqs: FloatArray
    csm: FloatArray
    low: FloatArray
    high: FloatArray
    filled: BoolArray
    stimuli: FloatArray  # That of each harmonic.
    statistic: str  # What decided `filled`.


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel's CSM by frequency. For tests within epochs, its mean over them."""

    name: str
    freqs: FloatArray
    csm: FloatArray
    critical: FloatArray
    #: The numbers of phases in its tests.
    n: IntArray
    #: The number of epochs, for tests within them.
    epochs: int | None
    marks: Marks | None
    #: The frequencies and values of the curve, which also runs through the marks.
    curve: tuple[FloatArray, FloatArray]
    #: The harmonics of the ignored frequencies, and those of the mains, in its range.
    ignored: FloatArray
    mains: FloatArray

    @property
    def strength(self) -> float:
        """What ranks the channels: the harmonics, or else the whole spectrum."""
        return float(np.nansum((self.marks or self).csm ** 2))

    @property
    def stimuli(self) -> list[float]:
        """The stimuli that have marks, in the user's order."""
        return list(dict.fromkeys(self.marks.stimuli.tolist())) if self.marks else []

    def draw(self, ax: "Axes", style: int | None = None) -> Any:
        """Draw the curve and its marks, and return a handle for the legend.

        Channels that share the axes each have a `style`. Stimuli differ in shape, and
        where a channel is alone, in colour too.
        """
        own = _look(style or 0, style or 0)
        several = len(self.stimuli) > 1
        colour = "0.35" if several and style is None else own["color"]
        width = 1.1 if self.marks is None else 0.6
        (line,) = ax.plot(*self.curve, lw=width, color=colour, zorder=3)
        if self.marks is None:
            if self.freqs.size == 1:
                line.set(**own)
            return line
        for index, stimulus in enumerate(self.stimuli):
            look = _look(index if style is None else style, index) if several else own
            _draw_marks(ax, self.marks, self.marks.stimuli == stimulus, look)
        return ax.plot([], [], lw=1.1, **({"color": colour} if several else own))[0]

    def draw_guides(self, ax: "Axes", top: float) -> list[Entry]:
        """Mark the ignored frequencies and the mains, and return their legend."""
        entries = []
        for freqs, look, label in [
            (self.ignored, _IGNORED, "ignored"),
            (self.mains, _MAINS, "mains"),
        ]:
            if freqs.size:
                lines = ax.vlines(freqs, 0, top, zorder=0, **look)
                entries.append((lines, label))
        return entries

    def name_stimuli(self, ax: "Axes", *, coloured: bool) -> list[Entry]:
        """Return the legend of the stimuli, if there are several and shapes enough."""
        if not 1 < len(self.stimuli) <= len(MARKERS):
            return []
        entries = []
        for index, stimulus in enumerate(self.stimuli):
            look = _look(index, index)
            if not coloured:
                look["color"] = "black"
            entries.append((ax.plot([], [], ls="", **look)[0], f"{stimulus:.4g} Hz"))
        return entries


def _look(colour: int, shape: int) -> Style:
    return {
        "color": COLOURS[colour % len(COLOURS)],
        "marker": MARKERS[shape % len(MARKERS)],
        "ms": 4.5,
        "zorder": 4,
        "clip_on": False,  # Whole, even on the frame.
        "in_layout": False,
    }


def _draw_marks(ax: "Axes", marks: Marks, chosen: BoolArray, look: Style) -> None:
    freqs, csm, low, high = np.array(marks[:4])[:, chosen]
    filled = marks.filled[chosen]
    bars: Style = {"color": look["color"], "zorder": 3}
    ax.vlines(freqs, low, high, lw=1.1, **bars)
    ax.plot(np.tile(freqs, 2), np.append(low, high), "_", ms=5, **bars)
    ax.plot(freqs[filled], csm[filled], ls="", **look)
    ax.plot(freqs[~filled], csm[~filled], ls="", mfc="white", **look)
    ax.update_datalim(np.column_stack([freqs, np.nan_to_num(np.fmax(high, csm))]))


def list_traces(
    spectrum: Spectrum, response: Response | None, alpha: float
) -> list[Trace]:
    """Split the results by channel."""
    order = np.argsort(spectrum.freqs)
    freqs = spectrum.freqs[order]
    csm = mean_over_epochs(spectrum.csm)[:, order]
    epochs = len(spectrum.n) if spectrum.csm.ndim == 3 else None
    if epochs is None:
        critical = spectrum.critical_value(alpha)
    else:
        critical = scale_odds(critical_mean_csm(spectrum.n, alpha), spectrum.dependence)
    counts = [n[n >= FEWEST] for n in np.moveaxis(spectrum.n, -2, 0)]
    marks = {} if response is None else _list_marks(response)
    comparable = response is not None and np.isclose(response.segment, spectrum.segment)
    ignored, mains = _list_guides(freqs, response)
    return [
        Trace(
            name=name,
            freqs=freqs,
            csm=csm[at],
            critical=critical[at, order],
            n=counts[at],
            epochs=epochs,
            marks=marks.get(name),
            curve=_through(marks[name], freqs, csm[at], spectrum.segment)
            if comparable
            else (freqs, csm[at]),
            ignored=ignored,
            mains=mains,
        )
        for at, name in enumerate(spectrum.ch_names)
    ]


def _through(
    marks: Marks, freqs: FloatArray, csm: FloatArray, segment: float
) -> tuple[FloatArray, FloatArray]:
    """Add the tests to a curve that comes from the same segments.

    A tested frequency need not be a bin, and the CSM falls steeply beside it.
    """
    bins_apart = np.abs(np.subtract.outer(freqs, marks.freqs)) * segment
    kept = bins_apart.min(axis=1) > _SAME_BIN
    added = bins_apart.min(axis=0) < 1
    joined = np.append(freqs[kept], marks.freqs[added])
    order = np.argsort(joined)
    return joined[order], np.append(csm[kept], marks.csm[added])[order]


def _list_guides(
    freqs: FloatArray, response: Response | None
) -> tuple[FloatArray, FloatArray]:
    """The harmonics of what is ignored, and of the mains, among these frequencies."""

    def multiples(bases: Iterable[float]) -> FloatArray:
        found = np.unique(nearest_multiples(freqs, list(bases)))
        return np.asarray(found[(freqs[0] <= found) & (found <= freqs[-1])])

    analysis = response._method.analysis if response else None
    known = analysis.plan.frequencies if isinstance(analysis, Analysis) else None
    if known is None:
        return np.empty(0), multiples(MAINS)
    return multiples(np.setdiff1d(known.ignored, MAINS)), multiples(known.mains)


def draw_critical_line(ax: "Axes", traces: Sequence[Trace]) -> Any:
    """Draw the highest critical value, over a band down to the lowest, if any."""
    critical = np.concatenate([trace.critical for trace in traces])
    if np.isnan(critical).all():
        return None
    look: Style = {"color": "black", "ls": "--", "lw": 0.9, "zorder": 2}
    if np.nanmin(critical) == np.nanmax(critical):
        return ax.axhline(float(np.nanmax(critical)), **look)
    freqs, where = np.unique(
        np.concatenate([trace.freqs for trace in traces]), return_inverse=True
    )
    low, high = np.full((2, freqs.size), np.nan)
    np.fmin.at(low, where, critical)
    np.fmax.at(high, where, critical)
    ax.fill_between(freqs, low, high, color="black", alpha=0.12, lw=0, zorder=2)
    return ax.plot(freqs, high, marker="_" if freqs.size == 1 else "", **look)[0]


def _list_marks(response: Response) -> dict[str, Marks]:
    csm = mean_over_epochs(response.csm)
    if response.csm.ndim == 2:
        low, high, filled = response.csm_low, response.csm_high, response.detected
    else:
        trials = np.where(np.isnan(csm), 0, response.csm)
        low, high = np.nanquantile(trials, [0.25, 0.75], axis=0)
        filled = response.combine_epochs().detected
    rows = zip(csm, low, high, filled & response.counted, strict=True)
    shared = response.stimuli, response.statistic
    marks = (Marks(response.freqs, *row, *shared) for row in rows)
    return dict(zip(response.ch_names, marks, strict=True))
