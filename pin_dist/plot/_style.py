"""What the figures share: colours, axes and legends."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from pin_dist._checks import import_optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Keyword arguments for matplotlib.
Style: TypeAlias = dict[str, Any]
#: Something drawn, and its label in the legend.
Entry: TypeAlias = tuple[Any, str]

#: From Okabe and Ito's palette for colour-blind readers. Shapes differ as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "p", "h")
GREY = "0.75"

#: Shows a user's text as it is: matplotlib would typeset `$a$`.
VERBATIM: Style = {"parse_math": False, "usetex": False}


def new_figure(size: tuple[float, float] | None = None) -> "Figure":
    """A figure that pyplot can show. The size is in inches."""
    pyplot = import_optional("matplotlib.pyplot", "Plotting", extra="plot")
    figure: Figure = pyplot.figure(figsize=size, layout="constrained")
    return figure


def as_axes(ax: "Axes | None", size: tuple[float, float], **kind: Any) -> "Axes":
    """The given axes, or else new ones in a figure of this size."""
    if ax is None:
        ax = new_figure(size).add_subplot(**kind)
    elif not hasattr(ax, "spines"):
        raise TypeError(f"`ax` must be one of matplotlib's axes; got {ax!r:.80}.")
    if ax.name != "polar":
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def add_legend(owner: "Axes | Figure", entries: Sequence[Entry], **place: Any) -> None:
    """Set the labels afterwards, since matplotlib would hide one such as `_a`."""
    handles = [handle for handle, _ in entries]
    legend = owner.legend(
        handles, ["label"] * len(entries), frameon=False, fontsize="small", **place
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **VERBATIM)
