"""The CSM against frequency: in one pair of axes, or in a panel for each channel."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pin_dist._checks import as_probability
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._spectrum import Spectrum
from pin_dist.eeg._words import count_of
from pin_dist.plot._style import (
    COLOURS,
    GREY,
    VERBATIM,
    Entry,
    Style,
    add_legend,
    as_axes,
    new_figure,
)
from pin_dist.plot._traces import Trace, draw_critical_line, list_traces

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: In one pair of axes, of more channels than colours this many are named.
_HIGHLIGHTED = 3
#: More panels would not be legible on a screen, and each takes time to lay out.
_MOST_PANELS = 64
#: Up to this many panels stand in one column, so that their frequencies line up.
_MOST_STACKED = 5
#: The size in inches of a figure of one channel.
_WIDTH, _HEIGHT = 7.0, 3.6

_KEY = "Bars: 95% intervals. Filled: detected{by}."
_KEY_PER_EPOCH = (
    "Bars: quartiles over the epochs. Filled: detected{by}, epochs combined."
)


def spectrum(
    spectrum: Spectrum,
    response: Response | None = None,
    *,
    alpha: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the CSM against frequency, with its critical line.

    Each channel gets a panel. Of more than 64 channels, the weakest share the last one.
    Tests within epochs are drawn as their mean over the epochs, with the critical line
    of that mean. Vertical lines mark the multiples of 50 and 60 Hz, where hum may lie.

    Parameters
    ----------
    spectrum : result of `pin_dist.eeg.csm_spectrum`
    response : result of `pin_dist.eeg.detect_response`, optional
        For these channels, or more. Each harmonic is marked with its 95% interval, and
        filled if its own test is detected and `counted`. Tests within epochs show their
        quartiles over the epochs instead. Each stimulus has its own shape, and vertical
        lines mark what was ignored. With the same `segment`, the curve runs through the
        marks.
    alpha : float, optional
        The level of the critical line, for one test: by default that of `response`, or
        0.05. It rises where neighbouring segments are alike. Where channels that share
        a panel differ, it is the highest of theirs, over a band down to the lowest.
    ax : matplotlib.axes.Axes, optional
        Draw all channels together in these axes, and not in a new figure. Of more than
        six channels the three strongest are then named, and the rest are grey.

    Returns
    -------
    matplotlib.axes.Axes
        `ax`, or the first panel. The panels share their limits, and ``.figure.axes``
        lists them.

    Examples
    --------
    >>> from pin_dist import eeg, plot
    >>> data = eeg.simulate(6, snr=4, rng=1)
    >>> ax = plot.spectrum(
    ...     eeg.csm_spectrum(data, 256, segment=2, fmax=36),
    ...     eeg.detect_response(data, 256, stimulus=6, segment=2),
    ... )
    """
    _check_results(spectrum, response)
    if alpha is None:
        alpha = 0.05 if response is None else response.alpha
    alpha = as_probability(alpha, "alpha")
    if ax is None and len(spectrum.ch_names) > 1:
        return draw_panels(new_figure(), [(spectrum, response)], alpha)
    traces = list_traces(spectrum, response, alpha)
    return _draw_together(as_axes(ax, (_WIDTH, _HEIGHT)), traces, alpha)


def draw_panels(
    figure: "Figure", results: Sequence[tuple[Spectrum, Response | None]], alpha: float
) -> "Axes":
    """Size an empty figure, and fill it with the channels of all these results."""
    traces = [trace for result in results for trace in list_traces(*result, alpha)]
    fit = len(traces) <= _MOST_PANELS
    strong, weak = _split(traces, len(traces) if fit else _MOST_PANELS - 1)
    count = len(strong) + bool(weak)
    across = 1 if count <= _MOST_STACKED else round(math.sqrt(count / 2))
    down = math.ceil(count / across)
    figure.set_size_inches(max(_WIDTH, 2.6 * across), max(_HEIGHT, 1 + 1.2 * down))
    axes = figure.subplots(
        down, across, sharex=True, sharey=True, squeeze=False
    ).ravel()
    for ax in axes[count:]:
        ax.remove()

    lines = []
    for place, ax in enumerate(axes[:count]):
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_xmargin(0.01)
        ax.tick_params(labelsize="small", labelbottom=place + across >= count)
        shown = strong[place : place + 1]
        if shown:
            shown[0].draw(ax)
        name = shown[0].name if shown else _draw_grey(ax, weak)[1]
        ax.set_title(name, loc="left", y=1, pad=3, fontsize="medium", **VERBATIM)
        lines.append(draw_critical_line(ax, shown or weak))
    top = _top(axes[:count])
    axes[0].set_ylim(0, top)
    guides = [traces[0].draw_guides(ax, top) for ax in axes[:count]]
    figure.supxlabel("Frequency (Hz)", fontsize="medium")
    figure.supylabel(_ylabel(traces[0].epochs), fontsize="medium")
    entries = _name_line(next(filter(None, lines), None), traces, alpha)
    entries += guides[0] + traces[0].name_stimuli(axes[0], coloured=True)
    if entries:
        where: Style = {"loc": "outside upper right", "ncols": _columns(entries)}
        add_legend(figure, entries, **where, **_key(traces[0]))
    first: Axes = axes[0]
    return first


def _draw_together(ax: "Axes", traces: Sequence[Trace], alpha: float) -> "Axes":
    named, others = list(traces), list[Trace]()
    if len(traces) > len(COLOURS):
        named, others = _split(traces, _HIGHLIGHTED)
        named.sort(key=lambda trace: -trace.strength)
    alone = len(traces) == 1
    entries = [
        (trace.draw(ax, None if alone else style), trace.name)
        for style, trace in enumerate(named)
    ]
    if others:
        entries.append(_draw_grey(ax, others))
    entries += _name_line(draw_critical_line(ax, traces), traces, alpha)
    ax.set(xlabel="Frequency (Hz)", ylabel=_ylabel(traces[0].epochs))
    ax.margins(x=0.01)

    # The legend gets a strip of its own above the data.
    top = _top([ax])
    key = _key(traces[0])
    entries += traces[0].draw_guides(ax, top)
    entries += traces[0].name_stimuli(ax, coloured=alone)
    columns = _columns(entries)
    rows = math.ceil(len(entries) / columns) + bool(key)
    ax.set_ylim(0, top * (1.04 + 0.09 * rows))
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= top * 1.001])
    ax.spines["left"].set_bounds(0, top)
    add_legend(ax, entries, loc="upper left", ncols=columns, borderaxespad=0, **key)
    return ax


def _check_results(spectrum: object, response: object) -> None:
    if not isinstance(spectrum, Spectrum):
        raise TypeError(
            f"`spectrum` must come from `csm_spectrum`; got {spectrum!r:.80}."
        )
    if response is None:
        return
    if not isinstance(response, Response):
        raise TypeError(
            f"`response` must come from `detect_response`; got {response!r:.80}."
        )
    same_epochs = response.csm.shape[:-2] == spectrum.csm.shape[:-2]
    if not same_epochs or not set(spectrum.ch_names) <= set(response.ch_names):
        raise ValueError(
            f"`response` must have the epochs and channels of {spectrum!r}; "
            f"got {response!r}."
        )


def _split(traces: Sequence[Trace], count: int) -> tuple[list[Trace], list[Trace]]:
    """The `count` strongest channels and the others, both in their own order."""
    strong = set(sorted(traces, key=lambda trace: -trace.strength)[:count])
    return [t for t in traces if t in strong], [t for t in traces if t not in strong]


def _draw_grey(ax: "Axes", traces: Sequence[Trace]) -> Entry:
    for trace in traces:
        (line,) = ax.plot(*trace.curve, color=GREY, lw=0.5, zorder=1)
    return line, count_of(len(traces), "other channel")


def _columns(entries: Sequence[Entry]) -> int:
    return 3 if 4 < len(entries) <= 9 else 4


def _top(axes: Iterable["Axes"]) -> float:
    return float(np.clip(1.05 * max(ax.dataLim.y1 for ax in axes), 0, 1)) or 1.0


def _ylabel(epochs: int | None) -> str:
    return "CSM" if epochs is None else f"CSM, mean of {count_of(epochs, 'epoch')}"


def _name_line(line: Any, traces: Sequence[Trace], alpha: float) -> list[Entry]:
    """The legend's entry for the critical line, if one was drawn."""
    if line is None:
        return []
    n = np.concatenate([trace.n for trace in traces])
    counts = f"{n.min()}" if n.min() == n.max() else f"{n.min()} to {n.max()}"
    if traces[0].epochs is None:
        return [(line, f"{100 * alpha:g}% line, n = {counts}")]
    return [(line, f"{100 * alpha:g}% line for the mean, n = {counts} in each epoch")]


def _key(trace: Trace) -> Style:
    """The legend's title, which explains the marks."""
    if trace.marks is None:
        return {}
    title = _KEY if trace.epochs is None else _KEY_PER_EPOCH
    title = title.format(by=" by the MSC" if trace.marks.statistic == "msc" else "")
    return {"title": title, "title_fontsize": "small", "alignment": "left"}
