"""One channel of a spectrum: what there is to draw, and its drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.mean_csm import critical_mean_csm
from pin_dist._typing import BoolArray, FloatArray, IntArray
from pin_dist.eeg._pvalues import scale_odds
from pin_dist.eeg._results.coherence import mean_over_epochs
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._spectrum import Spectrum
from pin_dist.plot._style import COLOURS, MARKERS, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Marks(NamedTuple):
    """The tested harmonics, with the ends of their bars."""

    freqs: FloatArray
    csm: FloatArray
    low: FloatArray
    high: FloatArray
    filled: BoolArray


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

    @property
    def strength(self) -> float:
        """What ranks the channels: the harmonics, or else the whole spectrum."""
        return float(np.nansum((self.marks or self).csm ** 2))

    def draw(self, ax: "Axes", style: int = 0) -> Any:
        """Draw the curve and its marks, and return a handle for the legend."""
        look: Style = {"color": COLOURS[style], "zorder": 3}
        shape: Style = {"marker": MARKERS[style], "ms": 4.5, "zorder": 4}
        shape |= {"clip_on": False, "in_layout": False}  # Whole, even on the frame.
        width = 1.1 if self.marks is None else 0.6
        (line,) = ax.plot(self.freqs, self.csm, lw=width, **look)
        if self.marks is None:
            if self.freqs.size == 1:
                line.set(**shape)
            return line
        freqs, csm, low, high, filled = self.marks
        ax.vlines(freqs, low, high, lw=1.1, **look)
        ax.plot(np.tile(freqs, 2), np.append(low, high), "_", ms=5, **look)
        ax.plot(freqs[filled], csm[filled], ls="", **look | shape)
        ax.plot(freqs[~filled], csm[~filled], ls="", mfc="white", **look | shape)
        ax.update_datalim(np.column_stack([freqs, np.nan_to_num(np.fmax(high, csm))]))
        return ax.plot([], [], lw=1.1, **look | shape)[0]


def list_traces(
    spectrum: Spectrum, response: Response | None, alpha: float
) -> list[Trace]:
    """Split the results by channel."""
    order = np.argsort(spectrum.freqs)
    freqs, csm = spectrum.freqs[order], mean_over_epochs(spectrum.csm)[:, order]
    if spectrum.csm.ndim == 2:
        critical, epochs = spectrum.critical_value(alpha), None
    else:
        critical, epochs = critical_mean_csm(spectrum.n, alpha), len(spectrum.n)
        critical = scale_odds(critical, spectrum.dependence)
    counts = [n[n >= FEWEST] for n in np.moveaxis(spectrum.n, -2, 0)]
    marks = [None] * len(csm) if response is None else _list_marks(response)
    return [
        Trace(name, freqs, csm[at], critical[at, order], counts[at], epochs, marks[at])
        for at, name in enumerate(spectrum.ch_names)
    ]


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


def _list_marks(response: Response) -> list[Marks]:
    csm = mean_over_epochs(response.csm)
    if response.csm.ndim == 2:
        low, high, filled = response.csm_low, response.csm_high, response.detected
    else:
        trials = np.where(np.isnan(csm), 0, response.csm)
        low, high = np.nanquantile(trials, [0.25, 0.75], axis=0)
        filled = response.combine_epochs().detected
    rows = zip(csm, low, high, filled, strict=True)
    return [Marks(response.freqs, *row) for row in rows]
