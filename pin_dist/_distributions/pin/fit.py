"""`pin.fit`: one sample, weighted or censored, with any parameters fixed."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize
from scipy.stats import CensoredData

from pin_dist._checks import as_scalar, as_weights, everywhere, require, with_masks
from pin_dist._distributions.base.fitting import read_request
from pin_dist._distributions.base.law import Law
from pin_dist._distributions.conversions import gamma_from_resultant
from pin_dist._distributions.pin.likelihood import best_direction, newton
from pin_dist._numerics.circle import TAU, Samples, centre, wrap
from pin_dist._numerics.condense import condense
from pin_dist._typing import FloatArray
from pin_dist._units import in_radians, warn_of_degrees

#: Starting points in mu for censored data at a fixed gamma. Tuned: too few miss the
#: highest maximum in the tests of censored fits.
_DIRECTIONS = 24
#: Tuned: where `condense` starts to save time. Either side is as accurate.
_CONDENSE_FROM = 2**17
#: Tuned: with too few, `test_a_long_sample_keeps_every_digit` fails; more cost time.
_BINS = 2**12


def _centre(
    angles: FloatArray, mu: float | None, weights: FloatArray | None
) -> Samples:
    """Do as `centre` does, but in little time and memory for a long sample."""
    if angles.size >= _CONDENSE_FROM:
        start = angles[0] if mu is None else mu
        each = 1.0 if weights is None else weights
        offsets, mass = condense(angles, _BINS, start, each)
        # Angles that may be equal but for rounding are left for `centre` to decide.
        if np.abs(offsets).max() > 16 * np.spacing(max(angles.max(), -angles.min())):
            sample = centre(offsets, None if mu is None else 0.0, mass)
            return replace(sample, origin=wrap(wrap(start) + sample.origin))
    return centre(angles, mu, weights)


def _fit_exact(
    sample: Samples, gamma: float | None, mu: float | None, by_moments: bool
) -> tuple[float, float]:
    if gamma is not None and by_moments:
        return gamma, float(sample.origin)
    if gamma is not None:
        return gamma, best_direction(sample[None], gamma)[0]
    if sample.deficit == 0:
        raise ValueError(
            "`data` must not all be equal, or be a single angle, which makes gamma "
            f"infinite; got all their weight at {sample.origin:.6g} radians."
        )
    if sample.resultant <= 0:
        return 0.0, float(sample.origin)
    if by_moments:
        gamma = float(gamma_from_resultant(sample.resultant, sample.deficit))
        return gamma, float(sample.origin)
    return newton(sample, turn=mu is None)


def _arcs(censored: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the start and length of each arc. A one-sided bound runs to the cut."""
    one_sided = np.isinf(censored).any(axis=1)
    bounds = censored[one_sided][np.isfinite(censored[one_sided])]
    rule = "have one-sided bounds inside (-pi, pi) radians (give others as intervals)"
    require(np.abs(bounds) < np.pi, "data", rule, bounds)
    low, high = np.where(np.isinf(censored), np.copysign(np.pi, censored), censored).T
    rule = "have intervals of at most one turn"
    require(high - low <= np.nextafter(TAU, np.inf), "data", rule, high - low)
    return low, np.minimum(high - low, TAU)


def _require_distinct(start: FloatArray, length: FloatArray, mu: float | None) -> None:
    """Refuse arcs that share a direction: a spike there explains them all."""
    # Going round from 0, an arc that wraps is open at first; starts count before ends.
    begin = np.mod(start if mu is None else start - mu, TAU)
    end = begin + length
    wraps = end >= TAU
    if mu is None:
        order = np.argsort(np.append(begin, end - TAU * wraps), kind="stable")
        depth = wraps.sum() + np.cumsum(np.where(order < start.size, 1, -1)).max()
    else:
        depth = (wraps | (begin == 0)).sum()
    if depth >= start.size:
        raise ValueError(
            "`data` must not all share one direction, which makes gamma infinite; got "
            f"{start.size} values and ranges that do."
        )


def _fit_censored(
    law: Law, exact: FloatArray, censored: FloatArray, gamma: Any, mu: Any
) -> tuple[float, float]:
    start, length = _arcs(censored)
    if gamma is None:
        points = np.zeros_like(exact)
        _require_distinct(np.append(exact, start), np.append(points, length), mu)

    def negative_loglik(gamma: float, mu: float) -> float:
        # Each arc is moved to start at the cut.
        arcs = law.logcdf(length - np.pi, gamma, mu - start - np.pi)
        return -float(np.sum(arcs) + np.sum(law.logpdf(exact, gamma, mu))) / count

    count = exact.size + start.size
    rough = np.concatenate([exact, start + length / 4, start + 3 * length / 4])
    gamma0, mu0 = _fit_exact(_centre(rough, mu, None), gamma, mu, by_moments=True)
    if gamma is not None:
        turns = mu0 + TAU * np.arange(_DIRECTIONS) / _DIRECTIONS
        mu0 = min(turns, key=lambda turn: negative_loglik(gamma, turn))
    unit = 1 + 2 * np.sqrt(gamma0)

    def unpack(x: FloatArray) -> tuple[float, float]:
        """Read steps, in rough deviations, along and across the first signal vector."""
        if gamma is not None:
            return gamma, mu0 + x[0] / unit
        a, b = 2 * np.sqrt(gamma0) + unit * x[0], x[1] if mu is None else 0.0
        if mu is not None:
            return a * a / 4, mu
        return (a * a + b * b) / 4, mu0 + np.arctan2(b, a)

    def objective(x: Any) -> float:
        return negative_loglik(*unpack(x))

    free = (gamma is None) + (mu is None)
    simplex = np.vstack([np.zeros(free), 0.2 * np.eye(free)])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "maxfev": 2000}
    found = optimize.minimize(
        objective, simplex[0], method="Nelder-Mead", options=options
    )
    if not found.success:
        raise RuntimeError(f"The censored fit did not converge: {found.message}")
    best = unpack(found.x)
    rounded = found.fun + 4 * np.spacing(found.fun)
    if gamma is None and negative_loglik(0.0, best[1]) <= rounded:
        return 0.0, best[1]
    return best


def _weigh(data: Any, weights: Any) -> tuple[Any, FloatArray]:
    """Return the angles that have weight, and their weights over the largest."""
    data, weights = with_masks(data), as_weights(weights, "weights")
    if isinstance(data, CensoredData) or np.shape(data) != weights.shape:
        raise ValueError(
            "`weights` must have the shape of `data`, which cannot be censored; got "
            f"shapes {weights.shape} and {np.shape(data)}."
        )
    if np.ma.isMA(data) or not everywhere(weights > 0):
        kept = (weights > 0) & ~np.ma.getmask(data)
        require(kept.any(), "weights", "be above 0 for some angle", 0)
        data, weights = np.asarray(data)[kept], weights[kept]
    return data, weights.ravel() / weights.max(initial=np.finfo(float).tiny)


def fit(
    law: Law, data: Any, guesses: tuple[Any, ...], weights: Any, kwds: Any
) -> tuple[float, float, float]:
    """Return gamma, loc and scale. `data` and `floc` may carry a unit of angle."""
    scale = 1.0 if kwds.get("fscale") is None else as_scalar(kwds["fscale"], "fscale")
    if "floc" in kwds:
        kwds = kwds | {"floc": in_radians(kwds["floc"], "floc", scale)}
    data = in_radians(data, "data", scale)
    if weights is not None:
        data, weights = _weigh(data, weights)
    request = read_request(law, data, guesses, kwds)
    (gamma,) = request.shapes
    mu = None if request.loc is None else request.loc / scale
    if gamma is not None and mu is not None:
        raise ValueError("`fit` needs a free parameter; got both gamma and loc fixed.")
    exact, censored = request.exact, request.censored
    if scale != 1:
        exact, censored = exact / scale, censored / scale
    else:
        bounds = censored[np.isfinite(censored)]
        given = np.append(exact, bounds) if bounds.size else exact
        cure = "`fscale=180 / np.pi`, or convert them with `np.deg2rad`"
        warn_of_degrees(given, "data", cure)
    if censored.size:
        gamma, mu = _fit_censored(law, exact, censored, gamma, mu)
    else:
        sample = _centre(exact, mu, weights)
        gamma, mu = _fit_exact(sample, gamma, mu, request.by_moments)
    if request.loc is not None and abs(request.loc) <= np.pi * scale:
        return float(gamma), request.loc, scale
    return float(gamma), float(wrap(mu) * scale), scale
