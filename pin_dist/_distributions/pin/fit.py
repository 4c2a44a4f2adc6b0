"""`pin.fit`: one sample, weighted or censored, with any parameters fixed."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import CensoredData

from pin_dist._checks import (
    as_scalar,
    as_weights,
    check_order,
    everywhere,
    is_xarray,
    require,
    with_masks,
)
from pin_dist._distributions.base.fitting import read_request
from pin_dist._distributions.base.law import Law
from pin_dist._distributions.base.scipy_hooks import split_censored
from pin_dist._distributions.conversions import gamma_from_resultant
from pin_dist._distributions.pin.censored import CensoredSample, maximise, read_arcs
from pin_dist._distributions.pin.likelihood import best_direction, newton
from pin_dist._numerics.circle import Samples, centre, wrap
from pin_dist._numerics.condense import condense
from pin_dist._typing import FloatArray
from pin_dist._units import in_radians, warn_of_degrees
from pin_dist._warnings import warn_validity

#: What `fit` returns for an infinite gamma, which no method could then use. Derived:
#: its spread, 5e-16 radians, is about the rounding of an angle.
_LARGEST_GAMMA = 1e30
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


def _unbounded(mu: float, reason: str) -> tuple[float, float]:
    """Return the fit of data whose likelihood rises with gamma for ever."""
    warn_validity(
        f"{reason}, so the data set no upper limit to gamma. `fit` returns their "
        f"direction with its largest gamma, {_LARGEST_GAMMA:g}."
    )
    return _LARGEST_GAMMA, mu


def _fit_exact(
    sample: Samples, gamma: float | None, mu: float | None, by_moments: bool
) -> tuple[float, float]:
    if gamma is not None and by_moments:
        return gamma, float(sample.origin)
    if gamma is not None:
        return gamma, best_direction(sample[None], gamma)[0]
    if sample.deficit == 0:
        reason = "All the angles that have weight are equal"
        return _unbounded(float(sample.origin), reason)
    if sample.resultant <= 0:
        return 0.0, float(sample.origin)
    if by_moments:
        gamma = float(gamma_from_resultant(sample.resultant, sample.deficit))
        return gamma, float(sample.origin)
    return newton(sample, turn=mu is None)


def _fit_censored(
    law: Law, sample: CensoredSample, gamma: float | None, mu: float | None
) -> tuple[float, float]:
    if gamma is None and (common := sample.common_direction(mu)) is not None:
        reason = (
            "All the values and intervals share one direction, as one sector or two "
            "neighbouring ones do"
        )
        return _unbounded(common, reason)
    angles, weights = sample.rough()
    guess = _fit_exact(_centre(angles, mu, weights), gamma, mu, by_moments=True)
    gamma, mu = maximise(law, sample, guess, gamma, mu)
    if sample.bounds.size and (np.abs(sample.exact - mu) > np.pi).any():
        warn_validity(
            "`pin_centered` takes a one-sided bound to run to loc - pi or loc + pi, "
            "but some of the data lie beyond those, so the fit may be biased. If the "
            "angles were wrapped into -pi to pi before they were censored, use "
            "`pin.fit`. Otherwise give both ends of each censored arc, as an interval."
        )
    return gamma, mu


def _require_aligned(data: Any, weights: Any) -> None:
    """Refuse weights whose labels pair them with other angles than their places do."""
    check_order(data, "data", [weights], "weights")
    if is_xarray(data) and is_xarray(weights):
        same_names = set(weights.dims) == set(data.dims)
        if same_names and weights.dims != data.dims:
            raise ValueError(
                f"`weights` must have the dimensions of `data` in its order, "
                f"{data.dims}; got {weights.dims}. Transpose them alike."
            )


def _weigh_intervals(data: CensoredData, weights: FloatArray) -> tuple[Any, FloatArray]:
    """Return the intervals that have weight, and their weights."""
    exact, rows = split_censored(data)
    # `CensoredData` sorts its rows by kind, which would part them from their weights.
    if others := exact.size + np.count_nonzero(np.isinf(rows)):
        raise ValueError(
            "`weights` must go with censored data that are all intervals, with two "
            f"finite and different ends; got {others} other values among them."
        )
    if weights.shape != (len(rows),):
        raise ValueError(
            "`weights` must hold one number for each interval; got shape "
            f"{weights.shape} for {len(rows)} intervals."
        )
    kept = weights > 0
    return CensoredData(interval=rows[kept]), weights[kept]


def _weigh_angles(data: Any, weights: FloatArray) -> tuple[Any, FloatArray]:
    """Return the angles that have weight, and their weights."""
    if np.shape(data) != weights.shape:
        raise ValueError(
            "`weights` must have the shape of `data`; got shapes "
            f"{weights.shape} and {np.shape(data)}."
        )
    if np.ma.isMA(data) or not everywhere(weights > 0):
        kept = (weights > 0) & ~np.ma.getmask(data)
        return np.asarray(data)[kept], weights[kept]
    return data, weights.ravel()


def _weigh(data: Any, weights: Any) -> tuple[Any, FloatArray]:
    """Return the data that have weight, and their weights over the largest."""
    weigh = _weigh_intervals if isinstance(data, CensoredData) else _weigh_angles
    given = as_weights(weights, "weights")
    data, kept = weigh(with_masks(data), given)
    require(kept.size > 0 or given.size == 0, "weights", "be above 0 for some angle", 0)
    return data, kept / kept.max(initial=np.finfo(float).tiny)


def fit(
    law: Law,
    data: Any,
    guesses: tuple[Any, ...],
    weights: Any,
    kwds: Any,
    *,
    centred: bool,
) -> tuple[float, float, float]:
    """Return gamma, loc and scale. `data` and `floc` may carry a unit of angle.

    `law` is always `pin`. If `centred`, one-sided bounds are those of `pin_centered`.
    """
    scale = 1.0 if kwds.get("fscale") is None else as_scalar(kwds["fscale"], "fscale")
    if "floc" in kwds:
        kwds = kwds | {"floc": in_radians(kwds["floc"], "floc", scale)}
    if weights is not None:
        _require_aligned(data, weights)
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
    turn_matters = False
    if censored.size:
        arcs = read_arcs(exact, censored, weights, mu, centred)
        gamma, mu = _fit_censored(law, arcs, gamma, mu)
        turn_matters = arcs.bounds.size > 0
    else:
        sample = _centre(exact, mu, weights)
        gamma, mu = _fit_exact(sample, gamma, mu, request.by_moments)
    if request.loc is not None and (turn_matters or abs(request.loc) <= np.pi * scale):
        return float(gamma), request.loc, scale
    return float(gamma), float((mu if turn_matters else wrap(mu)) * scale), scale
