"""Warnings for SciPy's tools that take angles for points on a line.

A cdf beyond its turn, or a likelihood of angles in several turns, is well defined and
useful. Inside a test of fit, or a search over `scale`, it gives a wrong answer. Those
tools offer no hook of their own, so the checks here look at which one is calling.
"""

import sys
from types import FrameType
from typing import Any

import numpy as np

from pin_dist._numerics.circle import TAU
from pin_dist._warnings import warn_validity

_SCIPY = "scipy.stats.", "scipy._lib."  # the second holds its decorators
#: `kstest` calls the first of these.
_TESTS_OF_FIT = frozenset({"ks_1samp", "cramervonmises", "goodness_of_fit"})
#: A share of a turn. Derived: it covers the rounding of angles stored as `float32`.
_ROUNDING = 1e-6


def _calling_tools() -> set[str]:
    """Return the names of SciPy's functions between the user's own code and this call.

    A function of the user's that shifts the cdf, or wraps the angles, thus hides the
    tool that called it, and draws no warning.
    """
    names = set()
    frame: FrameType | None = sys._getframe()
    while frame:
        module = frame.f_globals.get("__name__") or ""
        if module.startswith(_SCIPY):
            names.add(frame.f_code.co_name)
        elif not module.startswith("pin_dist."):
            break
        frame = frame.f_back
    return names


def _warn_of_other_turns(consequence: str) -> None:
    """Say that angles lie where the cdf is no probability, and what follows."""
    warn_validity(
        "Some angles lie outside the turn over which the cdf rises from 0 to 1, so "
        f"{consequence}. That turn is -pi to pi for `pin`, and loc - pi to loc + pi "
        "for `pin_centered`, whose own draws can lie outside it. Use `pin`, with the "
        "angles wrapped into -pi to pi (times `scale`). `pin_dist.watson_test` tests "
        "the fit of angles in any turn."
    )


def doubt_tails(tails: Any, *, log: bool) -> None:
    """Warn if values of the cdf or sf, counted over several turns, will mislead."""
    if log and np.count_nonzero(tails < 0):
        _warn_of_other_turns("the log of a tail is NaN")
    elif _TESTS_OF_FIT & _calling_tools() and abs(tails - 0.5).max() > 0.5 + _ROUNDING:
        _warn_of_other_turns("this test of fit is not valid")


def doubt_fitted_sample(angles: Any, scale: float) -> None:
    """Check the data of `stats.fit` or `goodness_of_fit`, which end in `nnlf`."""
    tools = _calling_tools()
    if not tools:
        return
    turn = TAU * scale * (1 + _ROUNDING)
    if "goodness_of_fit" in tools and np.abs(angles).max() > turn / 2:
        _warn_of_other_turns("this test of fit is not valid")
    elif "fit" in tools and np.ptp(angles) > turn:
        warn_validity(
            f"The data span more than one turn at scale {scale:g}. For angles, `scale` "
            "is the unit and cannot be estimated: the likelihood grows as it shrinks. "
            "Fix it by equal bounds, such as 180 / np.pi for degrees, or use `pin.fit`."
        )


def doubt_moments() -> None:
    """Warn if the mean and variance on the line are about to be matched to angles."""
    if "fit_loc_scale" in _calling_tools():
        warn_validity(
            "`fit_loc_scale` takes the angles for points on a line, which is wrong if "
            "they straddle the ends of their turn. Use `fit(data, fgamma=gamma)`."
        )
