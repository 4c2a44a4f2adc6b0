"""Exact bounds on gamma: those at which the observed CSM lies in a tail of `csm_pin`.

A bound depends only on n, the tail and the CSM, so it is a curve in the CSM. That curve
is cut into fixed pieces, and a piece is computed when a value first falls in it: one
inversion gives the tail on a grid of gammas and CSMs, and a polynomial in gamma finds
the bound for each CSM. See docs/mathematics.md, section 4.

The CSM enters as w = arctanh(r), and gamma as the a of (4.3). In both, a standard error
is near 1 / sqrt(2 n) however strong the response.

`test_exact_bounds_leave_the_observation_in_equal_tails` shows a bad value of any tuned
constant here, and benchmarks/speed.py a wasteful one.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from pin_dist._checks import require
from pin_dist._distributions.conversions import gamma_from_resultant, guess_gamma
from pin_dist._distributions.csm_pin.inversion import upper_tail
from pin_dist._distributions.csm_vm.kluyver import MOST_STEPS
from pin_dist._inference.laws import critical_log_odds
from pin_dist._numerics.blocks import blockwise, groups
from pin_dist._numerics.quadrature import graded
from pin_dist._numerics.roots import solve_increasing
from pin_dist._numerics.tables import basis
from pin_dist._typing import FloatArray, IntArray

#: Derived: an error of 1e-10 leaves four digits of each tail at this level.
_HIGHEST_LEVEL = 0.99999
#: Derived: rounding the CSM to a double moves it by 1e-8 standard errors at this n.
_MOST_ANGLES = 1e15
#: Derived: gamma = _KNEE sinh(w)**2 near 0, where rho**2 = pi gamma / 2.
_KNEE = 2 / np.pi
#: Derived: past this x = log(CSM / (1 - CSM)) a bound is a multiple of exp(x), to 1e-8.
#: The narrow intervals of a huge n need more digits, and wait until x = log(n).
_PROPORTIONAL_FROM = 20.0

#: Tuned: the nodes of one piece, in the CSM and in gamma.
_CSM_NODES, _GAMMA_NODES = 18, 20
#: Tuned: a piece's length and the margin of its first search, in standard errors.
_LENGTH, _MARGIN = 3.0, 0.8
#: Tuned: added to n in that standard error, as the CSM of few angles is not normal.
_PADDING = 10
#: Derived: up to this n, an error of 5% in gamma is under half of that margin.
_ROUGH_UP_TO = 100
#: Tuned: pieces end at the kinks up to this n, and shrink towards them by this ratio,
_KINKED_UP_TO, _SHRINKING = 16, 3.0
#: until one of length d in R would err by (d / 128)**((n - 1) / 2) = 1e-8, or d = 1e-4.
_KINK_UNIT, _KINK_ERROR, _SHORTEST = 128.0, 1e-8, 1e-4


def _error(n: float) -> float:
    return 1 / math.sqrt(2 * (n + _PADDING))


def _to_w(x: FloatArray) -> FloatArray:
    return np.arcsinh(np.exp(x / 2))


def _deficit(w: FloatArray) -> FloatArray:
    """Return 1 - tanh(w)."""
    return 2 * special.expit(-2 * w)


def _to_gamma(a: FloatArray, n: float) -> FloatArray:
    """Undo (4.3), whose offset of 1 / n keeps a bound smooth where it leaves 0."""
    return np.asarray(_KNEE * np.maximum(np.sinh(a) ** 2 - 1 / n, 0))


@lru_cache(maxsize=1024)
def _layout(n: float, tail: float) -> tuple[float, FloatArray, FloatArray]:
    """Return the last x, and values of w with how many pieces lie below each.

    The curve starts where uniform angles have this upper `tail`. The pieces close up
    towards where it is not smooth: the kinks, and r = 0.
    """
    # Beyond the largest n of `csm_vm`, n CSM has its limiting distribution to 1e-8.
    size = min(n, MOST_STEPS)
    x = critical_log_odds(np.array([size]), np.array([tail]))[0] + math.log(size / n)
    last = max(x, 0) + max(_PROPORTIONAL_FROM, math.log(n))
    start, end = _to_w(np.array([x, last])).tolist()
    length = _LENGTH * _error(n)
    knots = np.append(graded(start, max(start, length / 2), _SHRINKING), end)
    if n <= _KINKED_UP_TO:
        shortest = max(_KINK_UNIT * _KINK_ERROR ** (2 / (n - 1)), _SHORTEST)
        steps = graded(min(shortest, 1), 1, _SHRINKING)[:-1]
        lengths = np.arange(n - 2, 0, -2)[:, None] + np.append(-steps, steps)
        knots = np.append(knots, np.arctanh(lengths / n))
    knots = np.append(start, np.unique(knots[knots > start * (1 + 1e-9)]))
    return last, knots, np.append(0, np.ceil(np.diff(knots) / length).cumsum())


def _first_search(n: float, tail: float, w: FloatArray) -> FloatArray:
    """Return a range of a that is likely to hold the bounds at `w`, by (4.4)."""
    shift = math.log(special.gammaincinv((n - 1) / 2, tail) * 2 / n) / 2
    margin = _MARGIN * _error(n) + abs(shift) / 8
    ends = np.maximum(w[[0, -1]] + shift + [-margin, margin], [0, margin])
    ends[0] *= ends[0] > _LENGTH * _error(n) / 2
    invert = guess_gamma if n <= _ROUGH_UP_TO else gamma_from_resultant
    gamma = invert(np.tanh(ends), _deficit(ends))
    return np.arcsinh(np.sqrt(gamma / _KNEE + 1 / n))


def _solve(tails: FloatArray, tail: float) -> FloatArray:
    """Return where the polynomial through each column of `tails` rises past `tail`."""
    nodes, to_series, _ = basis(_GAMMA_NODES - 1)
    series = to_series @ (tails - tail) / min(tail, 1 - tail)
    both = np.array([series, chebyshev.chebder(np.pad(series, [(0, 1), (0, 0)]))])
    degrees, which = np.arange(nodes.size)[:, None], np.arange(tails.shape[1])

    def miss(t: FloatArray, which: IntArray) -> tuple[FloatArray, FloatArray]:
        value, slope = (both[..., which] * np.cos(degrees * np.arccos(t))).sum(axis=1)
        return value, slope

    # The normal score is nearly straight between two nodes.
    right = np.clip((tails < tail).sum(axis=0), 1, nodes.size - 1)
    low, high = nodes[right - 1], nodes[right]
    below, above = special.ndtri(tails[[right - 1, right], which])
    share = np.fmin(np.fmax((special.ndtri(tail) - below) / (above - below), 0), 1)
    return solve_increasing(miss, low + share * (high - low), low, high, which)


@lru_cache(maxsize=16384)
def _piece(n: float, tail: float, index: int) -> FloatArray:
    """Return the bound's a along one piece, as a Chebyshev series."""
    _, knots, counts = _layout(n, tail)
    (local, to_series, _), nodes = basis(_CSM_NODES - 1), basis(_GAMMA_NODES - 1)[0]
    w = np.interp(index + (1 + local) / 2, counts, knots)
    (low, high), least = _first_search(n, tail, w), math.asinh(n**-0.5)
    widened = False
    while True:
        a = low + (high - low) * (1 + nodes) / 2
        tails = upper_tail(int(n), _to_gamma(a, n), _deficit(w))
        first, last = (tails[:, [0, -1]] < tail).sum(axis=0)
        if first == 0 and low > least * (1 + 1e-9):
            low, widened = max(2 * low - high, least), True
        elif last == a.size:
            high, widened = 2 * high - low, True
        elif widened:  # too wide for the polynomial: close in on the bounds
            low, high = a[max(first - 1, 0)], a[max(last, 1)]
            widened = False
        else:
            break
    return np.asarray(to_series @ (low + (high - low) * (1 + _solve(tails, tail)) / 2))


def _bound(x: FloatArray, n: float, tail: float) -> FloatArray:
    """Return the gamma under which `x` has this upper `tail`, or 0 for none."""
    last, knots, counts = _layout(n, tail)
    place = np.interp(_to_w(np.minimum(x, last)), knots, counts)
    inside = place > 0
    gamma = np.zeros_like(x)
    if inside.any():
        place = place[inside]
        index = np.ceil(place).astype(np.intp) - 1
        needed = np.unique(index)
        series = np.transpose([_piece(n, tail, each) for each in needed.tolist()])

        def along(place: FloatArray, index: IntArray) -> FloatArray:
            terms = series.take(needed.searchsorted(index), axis=1)
            a = chebyshev.chebval(2 * (place - index) - 1, terms, tensor=False)
            return _to_gamma(a, n)

        gamma[inside] = blockwise(along, place, index)
    with np.errstate(over="ignore"):
        return np.asarray(gamma * np.exp(np.maximum(x - last, 0)))


def exact_bounds(x: FloatArray, n: FloatArray, level: float) -> FloatArray:
    """Return the lower and upper bounds on gamma as two rows, with equal tails.

    `x` is log(CSM / (1 - CSM)), and `n` is as long. Neither holds NaN.
    """
    rule = f"be at most {_HIGHEST_LEVEL} for the exact method"
    require(level <= _HIGHEST_LEVEL, "confidence_level", rule, level)
    require(n <= _MOST_ANGLES, "n", f"be at most {_MOST_ANGLES:g}", n)
    bounds = np.empty((2, x.size))
    for (count,), which in groups(n[0] if n.size and not np.ptp(n) else n):
        for row, tail in enumerate([(1 - level) / 2, (1 + level) / 2]):
            bounds[row, which] = _bound(x[which], count, tail)
    return bounds
