"""Observed values of the CSM, their likelihood, and searches for its maximum."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize

from pin_dist._checks import require
from pin_dist._distributions.base.fitting import FitRequest, read_request
from pin_dist._distributions.base.law import Law

_INSIDE = np.finfo(float).tiny, 1 - np.finfo(float).epsneg
_PRECISION = 1e-8  # derived: a maximum is too flat to be placed better than this

# Tuned: tests/distributions/base/test_csm_fit.py shows a bad value.
_FIRST_STEP = 0.1
_MULTIMODAL_UP_TO = 8  # up to this n, kinks can give the likelihood several peaks in n


def log_likelihood(law: Law, data: FitRequest, *shapes: float) -> float:
    """Return the log-likelihood of one distribution, for data from `observe`."""
    # For n = 3 the density is infinite at 1/9, which must not decide a fit.
    total = np.minimum(law.logpdf(data.exact, *shapes), -np.log(_INSIDE[0])).sum()
    if data.censored.size:
        below = np.asarray(law.logcdf(data.censored, *shapes))
        above = np.asarray(law.logsf(data.censored, *shapes))
        smaller = below[:, 1] < above[:, 0]
        inner, outer = np.where(smaller, below.T, above.T[::-1])
        with np.errstate(divide="ignore"):
            total += (outer + np.log(-np.expm1(np.minimum(inner - outer, 0)))).sum()
    return float(total)


def observe(law: Law, data: Any, guesses: tuple[Any, ...], kwds: Any) -> FitRequest:
    """Check a fit's arguments, and bring its data to the standard distribution's scale.

    A value of 0 or 1 is read as rounded from strictly inside.
    """
    request = read_request(law, data, guesses, kwds)
    if None not in request.shapes:
        raise ValueError("`fit` needs a free parameter; got every shape fixed.")
    loc, scale = request.loc or 0.0, request.scale
    exact = (request.exact - loc) / scale
    censored = np.clip((request.censored - loc) / scale, 0, 1)
    support = f"[{loc:g}, {loc + scale:g}]"
    require((exact >= 0) & (exact <= 1), "data", f"lie in {support}", request.exact)
    wide = np.diff(censored) > 0
    require(wide, "data", f"have ranges that reach into {support}", request.censored)
    if request.shapes[-1] is None and (np.append(exact, censored[:, 1]) == 1).all():
        raise ValueError(
            "`data` must not all be 1, or ranges up to 1, which makes the "
            f"concentration infinite; got {exact.size + len(censored)} such values."
        )
    return request._replace(exact=np.clip(exact, *_INSIDE), censored=censored)


def maximise(
    height: Callable[[float], float],
    guess: float,
    limit: float,
    *,
    signed: bool = False,
) -> float:
    """Maximise `height` from `guess`, between 0 or -limit and `limit`."""
    # The search runs in a variable like log(c) for large c. Near 0 it is linear.
    most = float(np.arcsinh(limit))
    least = -most if signed else 0.0

    @cache
    def cost(u: float) -> float:
        return -height(float(np.clip(np.sinh(u), -limit, limit)))

    middle = float(np.clip(np.arcsinh(guess), least, most))
    step = _FIRST_STEP * (min(middle, 1) if middle > 0 else 1)
    low, high = max(middle - step, least), min(middle + step, most)
    while min(cost(low), cost(high)) < cost(middle):
        step *= 2
        if cost(low) < cost(high):
            low, middle, high = max(low - step, least), low, middle
        else:
            low, middle, high = middle, high, min(high + step, most)
    if abs(middle) == most:
        raise ValueError(f"`data` must suit a concentration of size below {limit:g}.")
    found = optimize.minimize_scalar(
        lambda offset: cost(middle + offset),
        bounds=(low - middle, high - middle),
        method="bounded",
        options={"xatol": _PRECISION * (high - low) / _FIRST_STEP},
    )
    return float(np.sinh(min(middle, middle + found.x, key=cost)))


def maximise_count(height: Callable[[int], float], guess: int, most: int) -> int:
    """Find the integer in [2, most] at which `height` peaks, from `guess`."""
    height = cache(height)
    best, step, growing = guess, max(1, guess // 16), True
    while step:
        around = best, max(best - step, 2), min(best + step, most)
        previous, best = best, max(around, key=height)
        growing = growing and best != previous
        step = 2 * step if growing else step // 2 if best == previous else step
    if best <= _MULTIMODAL_UP_TO:
        return max(range(max(best - 2, 2), best + 3), key=height)
    return best
