"""The power of the Rayleigh test against the length of a study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_count, as_probability, as_real, require
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.design.power import detection_power, required_segments
from pin_dist._typing import FloatArray
from pin_dist.plot._style import COLOURS, MARKERS, Style, add_legend, as_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: By default a power curve has this many points, and ends at this power or length.
_POWER_POINTS, _FULL_POWER, _LONGEST_STUDY = 12, 0.95, 1000


def power(
    snr: ArrayLike,
    *,
    n: ArrayLike | None = None,
    alpha: float = 0.05,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact power of the Rayleigh test against the number of segments.

    Parameters
    ----------
    snr : float or array_like
        The SNR in one segment: one curve for each, up to six.
    n : array_like of int, optional
        The numbers of segments. By default, from 3 until the weakest response has a
        power of 0.95, or to 1,000.
    alpha : float
        The significance level.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pin_dist import plot
    >>> ax = plot.power([0.5, 1], n=[8, 12, 20])
    """
    snr = as_real(snr, "snr").ravel()
    require(np.isfinite(snr) & (snr >= 0), "snr", "be finite and at least 0", snr)
    rule = f"hold from 1 to {len(COLOURS)} values"
    require(1 <= snr.size <= len(COLOURS), "snr", rule, snr.size)
    alpha = as_probability(alpha, "alpha")
    if n is None:
        n = _study_lengths(float(snr.min()) / 2, alpha)
    counts = np.unique(as_count(n, "n", least=FEWEST))
    require(counts.size > 0, "n", "hold at least one number", counts.size)
    curves = np.asarray(detection_power(snr[:, np.newaxis] / 2, counts, alpha))
    ax = as_axes(ax, (5.5, 3.6))

    entries = []
    for style, (value, curve) in enumerate(zip(snr, curves, strict=True)):
        look: Style = {"color": COLOURS[style], "marker": MARKERS[style], "ms": 4}
        entries.append((ax.plot(counts, curve, **look)[0], f"SNR {value:g}"))
    ax.set(xlabel="Number of segments", ylabel=f"Power at the {100 * alpha:g}% level")
    ax.set(ylim=(0, 1.02), xlim=(0, 1.02 * counts[-1]))
    ax.locator_params(axis="x", integer=True)
    ax.grid(axis="y", color="0.9")
    add_legend(ax, entries)
    return ax


def _study_lengths(gamma: float, alpha: float) -> FloatArray:
    longest = float(_LONGEST_STUDY)
    if detection_power(gamma, _LONGEST_STUDY, alpha) > _FULL_POWER > alpha:
        longest = max(
            float(required_segments(gamma, _FULL_POWER, alpha)), _POWER_POINTS
        )
    # Evenly spaced square roots put more points where the curves are steep.
    return np.rint(np.linspace(np.sqrt(3), np.sqrt(longest), _POWER_POINTS) ** 2)
