"""The PIN likelihood of signal vectors that are linear in a design, unchecked.

It is concave in the coefficients, as it is in each signal vector, so Newton's method
finds its one maximum. That lies at infinity if some angles can be fitted exactly while
the signal at all others stays as it is.

Many samples share a design. A sample's coefficients form one row: first those of the
cosine, then those of the sine. They multiply an orthonormal basis of the design, so the
steps do not depend on the scales or the correlations of its terms. A test holds some
directions of that row at 0. All tests step by the full fit's Hessian, and one computes
its own only if it is slow to converge.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from pin_dist._distributions.pin.likelihood import (
    log_terms,
    maximise,
    slope_and_curvature,
    split,
)
from pin_dist._inference import outliers
from pin_dist._inference.models.groups import Groups
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import TAU, Samples, dot
from pin_dist._typing import BoolArray, FloatArray, IntArray

#: A fit beyond this counts as perfect. The Hessian's condition number is about 4 gamma.
LARGEST_GAMMA = 1e12
_LONGEST = 2 * np.sqrt(LARGEST_GAMMA)  # signal vector
_COLLINEAR = 1e-10  # what is left of a term, as a share of it, after those before it

_EPS = np.finfo(float).eps
_MOST_STEPS = 500
_LAST_STEP = 1e-5  # in standard errors; it leaves an error of about its square
_SAFE_STEP = 0.1  # in standard errors; a shorter one always rises
#: A test keeps its Hessian while each squared step is below this share of the last.
#: Tuned for time alone, on `benchmarks/models.py`.
_QUICK = 0.2


class Point(NamedTuple):
    """Each sample's coefficients, and its likelihood there."""

    coef: FloatArray
    loglik: FloatArray
    gradient: FloatArray
    curvature: FloatArray  # of each angle's term, along that angle
    longest: FloatArray  # of its signal vectors, along their angles
    farthest: FloatArray  # squared distance of a signal vector from its angle's ray
    dispersion: FloatArray  # see `outliers`


class Fit(NamedTuple):
    """For each sample, a fit and the tests of its terms."""

    coef: FloatArray
    spread: FloatArray  # a square root of the covariance: its rows' outer products
    leverages: FloatArray  # of each group
    loglik: FloatArray
    statistics: FloatArray
    corrected: FloatArray  # on the scale of chi-square
    dispersions: FloatArray  # under each test's null
    farthest: FloatArray


class CollinearError(ValueError):
    """The term whose index is the argument depends on those before it."""


@dataclass(frozen=True)
class _Problem:
    """Samples with no missing angle, their shared `weights`, and a basis in rows."""

    samples: Samples
    weights: FloatArray
    basis: FloatArray

    def _angles(self, coef: FloatArray, which: Any, rows: slice) -> tuple[Any, ...]:
        """Return t, h, the slope and curvature, and the gradient in each signal."""
        sin, cos = self.samples.sin[rows, which].T, self.samples.cos[rows, which].T
        signal = coef.reshape(-1, len(self.basis)) @ self.basis[:, rows]
        t, h = split(sin, cos, signal[::2], signal[1::2])
        slope, c = slope_and_curvature(t)
        scores = np.stack([slope * cos + h * sin, slope * sin - h * cos], axis=1)
        return t, h, slope, c, scores

    def at(self, coef: FloatArray, which: Any) -> Point:
        """Evaluate the samples `which`."""
        count, size = len(coef), self.weights.size
        loglik = np.full(count, -self.weights.sum() * np.log(TAU))
        longest, farthest, observed, expected = np.zeros((4, count))
        gradient, curvature = np.zeros(coef.shape), np.empty((count, size))
        for part, rows in product(spans(count, size), spans(size)):
            t, h, slope, c, scores = self._angles(coef[part], which[part], rows)
            loglik[part] += log_terms(t, h) @ self.weights[rows]
            scores = scores.reshape(2 * len(t), -1) * self.weights[rows]
            gradient[part] += (scores @ self.basis[:, rows].T).reshape(len(t), -1)
            curvature[part, rows] = c
            longest[part] = np.maximum(longest[part], t.max(axis=1))
            distances, squares, variances = outliers.misfit(t, h, slope, c)
            farthest[part] = np.maximum(farthest[part], distances.max(axis=1))
            observed[part] += squares @ self.weights[rows]
            expected[part] += variances @ self.weights[rows]
        dispersion = outliers.dispersion(observed, expected)
        return Point(coef, loglik, gradient, curvature, longest, farthest, dispersion)

    def information(self, curvature: FloatArray, which: Any) -> FloatArray:
        """Return the negated Hessian of the samples `which`."""
        (count, size), terms = curvature.shape, len(self.basis)
        totals = aa, ab, bb = np.zeros((3, count, terms, terms))
        for part, rows in product(spans(count, size), spans(size)):
            basis, c = self.basis[:, rows], curvature[part, rows]
            sin = self.samples.sin[rows, which[part]].T
            cos = self.samples.cos[rows, which[part]].T
            cc, cs, ss = cos * cos, cos * sin, sin * sin
            weighted = (basis * self.weights[rows]).T
            for total, each in zip(
                totals, (c * cc + ss, (c - 1) * cs, c * ss + cc), strict=True
            ):
                total[part] += (each[:, None] * basis) @ weighted
        return np.block([[aa, ab], [ab, bb]])

    def newton(
        self, start: FloatArray, which: Any, held: FloatArray, inverse: Any = None
    ) -> Point:
        """Maximise across the columns of `held`, shortening any step that falls.

        `inverse` is that of each sample's information at a point nearby.
        """
        best, last = self.at(start, which), np.inf
        active, length = np.arange(len(start)), np.ones(len(start))
        for _ in range(_MOST_STEPS):
            if not active.size:
                return best
            now = Point(*(part[active] for part in best))
            if inverse is None:
                inverse = np.linalg.inv(self.information(now.curvature, which[active]))
            gradient = now.gradient - now.gradient @ held @ held.T
            step = _within((inverse @ gradient[..., None])[..., 0], inverse, held)
            square = (step * gradient).sum(axis=1)  # in standard errors
            trial = self.at(now.coef + length[active, None] * step, which[active])
            rises = trial.loglik >= now.loglik - 16 * _EPS * np.abs(now.loglik)
            rises |= square < _SAFE_STEP**2
            for part, new in zip(best, trial, strict=True):
                part[active[rises]] = new[rises]
            length[active] = np.where(rises, 1, length[active] / 2)
            rounding = self.weights.sum() * (16 * _EPS * (1 + now.longest)) ** 2
            ended = (square < _LAST_STEP**2 + rounding) | (trial.longest > _LONGEST)
            going, quick = ~(rises & ended), rises & (square < _QUICK * last)
            keep = held.size and quick[going].all()
            inverse, last = (inverse[going], square[going]) if keep else (None, np.inf)
            active = active[going]
        raise RuntimeError("The regression's maximum likelihood was not reached.")

    def bartlett_factor(self, tested: FloatArray) -> float:
        """Return the mean statistic, over its chi-square's, for directions `tested`.

        It depends on the signal, so the largest of its limits is taken. Two come from
        `excess`. In the third, the terms that remain turn a strong signal. That leaves
        one free variance, as in least squares with all other coefficients.
        """
        (terms, lost), n = tested.shape, self.weights.sum()
        excess = self.excess(tested[:, :0]) - self.excess(tested)
        turning = n / max(n - 2 * terms + lost, 1) if terms - lost > 1 else 1
        return float(max(1 + excess.max() / (2 * lost), turning))

    def excess(self, tested: FloatArray) -> FloatArray:
        """Return how far the mean deviance without `tested` exceeds its parameters.

        The two values are for uniform and for concentrated angles. To order 1 / n they
        follow from Lawley's formula, in the leverages h and the hat matrix H, but that
        a row's sum of H**3 is taken as h Hh, as it is for groups. The last factor of
        each is tuned, on ``benchmarks/calibration.py regression``.
        """
        lost = tested.T @ self.basis
        leverage = dot(self.basis, self.basis) - dot(lost, lost)
        weighted, kept = self.weights * leverage, len(tested) - tested.shape[1]
        sums = self.basis @ weighted
        fitted = sums @ sums - np.square(sums @ tested).sum()  # h'Hh
        uniform = 1.075 * weighted @ (leverage * (1 + leverage))
        normal = (113 * fitted - 69 * weighted @ leverage) / 24
        return np.array([uniform, normal / (1 - kept / self.weights.sum())])

    def scores(self, coef: FloatArray, which: Any) -> Any:
        """Return each row's gradient in its signal vector: (samples, 2, rows)."""
        return self._angles(coef, which, slice(None))[-1]


def _within(vectors: FloatArray, inverse: FloatArray, held: FloatArray) -> FloatArray:
    """Move to where `held` is 0, at the least cost by the information's `inverse`."""
    along = inverse @ held
    move = along @ np.linalg.solve(held.T @ along, (vectors @ held)[..., None])
    vectors = vectors - move[..., 0]
    return np.asarray(vectors - vectors @ held @ held.T)  # what rounding left


def fit(
    samples: Samples,
    weights: FloatArray,
    matrix: FloatArray,
    tests: BoolArray,
    labels: FloatArray | None,
) -> tuple[IntArray, Fit]:
    """Return the samples that have a maximum, and their fit to the rows of `matrix`.

    Each of `tests` says which terms to leave out. `labels` give each row's group.
    """
    terms, root = len(matrix), np.sqrt(weights)
    q, r = linalg.qr((matrix * root).T, mode="economic", check_finite=False)
    left = np.append(np.abs(np.diag(r)), np.zeros(terms - len(r)))
    if (dependent := left <= _COLLINEAR * np.hypot.reduce(np.abs(r))).any():
        raise CollinearError(int(dependent.argmax()))
    basis = q.T / root
    problem = _Problem(samples, weights, basis)
    to_terms = np.linalg.inv(r)
    groups = None if labels is None else Groups(labels, weights, basis)

    pooled = np.minimum(2 * np.sqrt(maximise(samples, turn=False)[0]), _LONGEST / 2)
    start = np.outer(pooled, np.append(root @ q, np.zeros(terms)))
    best = problem.newton(start, np.arange(pooled.size), np.empty((2 * terms, 0)))
    finite = np.flatnonzero(best.longest <= _LONGEST)
    best = Point(*(part[finite] for part in best))
    information = problem.information(best.curvature, finite)
    inverse = np.linalg.inv(information)

    statistics, corrected, dispersions = np.empty((3, finite.size, len(tests)))
    for i, left_out in enumerate(tests if finite.size else ()):
        tested = np.linalg.qr(to_terms[left_out].T)[0]
        held = np.kron(np.eye(2), tested)
        # Start from the top, within the null, of the parabola about the full fit.
        start = _within(best.coef, inverse, held)
        null = problem.newton(start, finite, held, inverse)
        statistics[:, i] = np.maximum(2 * (best.loglik - null.loglik), 0)
        dispersions[:, i] = null.dispersion
        if groups is None:
            corrected[:, i] = statistics[:, i] / problem.bartlett_factor(tested)
            continue
        scores = problem.scores(null.coef, finite)
        if groups.differ_in(matrix[left_out], tested):
            signal = (null.coef.reshape(-1, terms) @ basis).reshape(scores.shape)
            pvalue = groups.between_pvalue(scores, signal, tested)
        else:
            pvalue = groups.within_pvalue(scores, tested)
        corrected[:, i] = special.chdtri(held.shape[1], pvalue)

    # Back from the basis to the terms, and from the mean direction to the zero angle.
    cos, sin = np.cos(samples.origin[finite]), np.sin(samples.origin[finite])
    turn = np.array([[cos, -sin], [sin, cos]])
    back = np.einsum("abs,ij->siabj", turn, to_terms)
    back = back.reshape(finite.size, 2 * terms, 2 * terms)
    if groups is None:
        spread = np.linalg.solve(np.linalg.cholesky(information), back.swapaxes(1, 2))
        leverages: FloatArray = np.empty(0)
    else:  # The sandwich: how far each group moves the coefficients.
        gradients = groups.gradients(problem.scores(best.coef, finite), basis)
        count = groups.sizes.size
        spread = gradients @ inverse @ back.swapaxes(1, 2)
        spread *= np.sqrt(count / (count - 1)) if count > 1 else np.nan
        leverages = groups.leverages
    return finite, Fit(
        (back @ best.coef[..., None]).reshape(-1, terms, 2),
        spread,
        np.tile(leverages, (finite.size, 1)),
        best.loglik,
        statistics,
        corrected,
        dispersions,
        best.farthest,
    )
