"""Phases on the circle, with the fitted densities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pin_dist._checks import import_optional, require
from pin_dist._distributions.pin.law import pin
from pin_dist._inference.angles import FEWEST, read_angles
from pin_dist._inference.estimation.estimates import Estimate, estimate
from pin_dist._inference.estimation.estimators import fit_vonmises
from pin_dist._typing import FloatArray
from pin_dist.plot._style import COLOURS, GREY, Entry, Style, add_legend, as_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: More phases than this are drawn as a histogram, not as dots.
_MOST_DOTS = 100
_NARROWEST_BIN, _WIDEST_BIN = np.deg2rad([5, 90])


def phases(
    angles: ArrayLike,
    *,
    degrees: bool = False,
    period: float | None = None,
    counts: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw phases on the circle, with the fitted PIN and von Mises densities.

    Parameters
    ----------
    angles : array_like, shape (n,)
        One sample of angles or of complex coefficients. Missing values are left out.
    degrees, period, counts : optional
        Whether the angles are in degrees, or else the length of one turn. With a
        `period`, the circle is labelled in its unit. `counts` says how often each
        angle occurred.
    ax : matplotlib.axes.Axes, optional
        Polar axes, or plain ones to unroll the circle. By default, a new polar figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pin_dist import datasets, plot
    >>> ax = plot.phases(datasets.photic_phases()["P3"])
    """
    if np.ndim(angles) != 1:
        raise ValueError(f"`angles` must be one sample; got shape {np.shape(angles)}.")
    sample = read_angles(angles, 0, "omit", degrees, period=period, counts=counts)
    rule = f"hold at least {FEWEST} angles that are not missing"
    require(sample.usable, "angles", rule, sample.sizes)
    present = ~np.isnan(sample.columns)
    radians = np.angle(np.exp(1j * sample.columns[present]))
    weights = None if sample.weights is None else sample.weights[present]
    ax = as_axes(ax, (4.4, 5), projection="polar")

    if weights is None and radians.size <= _MOST_DOTS:
        dots: Style = {"ms": 4, "color": "black", "alpha": 0.7, "clip_on": False}
        drawn: Any = ax.plot(radians, np.zeros(radians.size), "o", zorder=4, **dots)[0]
    else:
        drawn = _histogram(ax, radians, weights)
    kappa, mean, _ = (value.item() for value in fit_vonmises(sample.centre()))
    densities = _fitted_densities(ax, estimate(radians, counts=weights), kappa, mean)
    entries = [(drawn, f"{sample.sizes} phases"), *densities]

    peak = 1.05 * max(ax.dataLim.y1, 1 / (2 * np.pi))
    ax.set_ylim(0, peak)
    turn = 360 if period is None or period == 2 * np.pi else period
    _label_angles(ax, peak, away_from=mean, period=turn)
    if ax.name == "polar":
        add_legend(
            ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2
        )
    else:
        add_legend(ax, entries)
    return ax


def _histogram(ax: Axes, radians: FloatArray, counts: FloatArray | None) -> Any:
    """Angles that are already grouped keep their bins: finer ones would be spikes."""
    centres, where = np.unique(np.round(radians, 9) % (2 * np.pi), return_inverse=True)
    gaps = np.diff(centres, append=centres[0] + 2 * np.pi)
    width = min(gaps[gaps > 1e-6].min(), _WIDEST_BIN)
    if width < _NARROWEST_BIN:
        width = _NARROWEST_BIN
        centres, where = np.unique(np.floor(radians / width), return_inverse=True)
        centres = (centres + 0.5) * width
    heights = np.bincount(where, counts)
    centres = np.angle(np.exp(1j * centres))
    return ax.bar(centres, heights / (heights.sum() * width), width, color=GREY)


def _fitted_densities(
    ax: Axes, fit: Estimate, kappa: float, mean: float
) -> list[Entry]:
    gamma, mu = float(fit.gamma), float(fit.mu)
    if not np.isfinite([gamma, kappa]).all():  # Equal angles have no density.
        return []
    # A narrow peak gets points of its own.
    peak = mu + np.linspace(-3, 3, 201) / np.sqrt(1 + gamma)
    grid = np.union1d(np.linspace(-np.pi, np.pi, 361), np.angle(np.exp(1j * peak)))
    (solid,) = ax.plot(grid, pin.pdf(grid, gamma, mu), color=COLOURS[0], zorder=3)
    von_mises = stats.vonmises.pdf(grid, kappa, mean)
    (dashed,) = ax.plot(grid, von_mises, "--", color=COLOURS[1], zorder=3)
    return [
        (solid, f"PIN, \N{GREEK SMALL LETTER GAMMA} = {gamma:.3g}"),
        (dashed, f"von Mises, \N{GREEK SMALL LETTER KAPPA} = {kappa:.3g}"),
    ]


def _label_angles(ax: Any, peak: float, away_from: float, period: float) -> None:
    label = "Phase (degrees)" if period == 360 else f"Phase (one turn is {period:g})"
    ticker = import_optional("matplotlib.ticker", "Plotting", extra="plot")
    levels = ticker.MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, peak)
    ax.set_yticks(levels[levels <= peak])
    if ax.name == "polar":
        # The density stands on an inner circle, with its scale on the empty side.
        ax.set_rorigin(-0.8 * peak)
        ax.set_rlabel_position(45 * (np.rad2deg(away_from) // 45) + 202.5)
        ax.grid(color="0.88")
        ax.tick_params(axis="y", labelsize="small")
        ax.set_xlabel(f"{label}; outwards, density (1/rad)")
        if period != 360:
            turns = np.arange(8) / 8
            ax.set_xticks(2 * np.pi * turns, [f"{at:.4g}" for at in period * turns])
    else:
        turns = np.linspace(-0.5, 0.5, 5)
        ax.set_xticks(2 * np.pi * turns, [f"${at:.4g}$" for at in period * turns])
        ax.set(xlim=(-np.pi, np.pi), xlabel=label, ylabel="Density (1/rad)")
