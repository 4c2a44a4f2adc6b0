"""The tests of a regression whose rows come in groups, such as subjects.

They take each row's gradient under the null fit, and treat only the groups as
independent. See docs/mathematics.md, section 5.

The tested column     Test
varies in a group     `within_pvalue`: the groups' gradients have a mean of 0
is constant in each   `between_pvalue`: the groups' mean gradients do not follow it
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse, special

from pin_dist._typing import FloatArray

_EPS = np.finfo(float).eps
#: A term uses up a group's degree of freedom if this share of its sum of squares lies
#: between the groups. A choice: most terms have a share near 0 or near 1.
_MOSTLY_BETWEEN = 0.5
#: Gradients, which are about 1, do not differ if they scatter by less. A choice.
_ROUNDING = 1e-9


class Groups:
    """The group of each row, given as any number, in a weighted design.

    The rows of `basis` span the terms, and are orthonormal under `weights`. A test
    names the directions in that basis that it leaves out, as the columns of `tested`.
    """

    def __init__(
        self, labels: FloatArray, weights: FloatArray, basis: FloatArray
    ) -> None:
        _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
        self._leader = first[codes]
        self._members = sparse.csr_array((weights, (np.arange(codes.size), codes)))
        self._basis = basis
        self.sizes = np.bincount(codes, weights)
        #: The part of the basis that lies between the groups: (terms, groups).
        self._between = self.sum(basis) / np.sqrt(self.sizes)
        #: How much of each group's mean the fit takes up, from 0 to 1.
        self.leverages: FloatArray = np.square(self._between).sum(axis=0)

    def sum(self, values: FloatArray) -> Any:
        """Add up the last axis, which is that of the rows, over each group."""
        sums = values.reshape(-1, values.shape[-1]) @ self._members
        return sums.reshape(*values.shape[:-1], self.sizes.size)

    def differ_in(self, terms: FloatArray, tested: FloatArray) -> bool:
        """Tell whether the tested `terms` describe the groups, and not their rows.

        What the other terms do not explain of them must also lie mostly between the
        groups. That of a subject's mean dose, beside each row's dose, may not.
        """
        constant = np.array_equal(terms, terms[:, self._leader])
        share = np.square(tested.T @ self._between).sum() / len(terms)
        return constant and bool(share > _MOSTLY_BETWEEN)

    def gradients(self, scores: FloatArray, terms: FloatArray) -> Any:
        """Return each group's gradient in `terms`: (samples, groups, coefficients).

        `scores` is each row's gradient in its signal vector: (samples, 2, rows).
        """
        sums = np.stack([self.sum(scores * term) for term in terms], axis=2)
        return sums.reshape(-1, 2 * len(terms), self.sizes.size).swapaxes(1, 2)

    def within_pvalue(self, scores: FloatArray, tested: FloatArray) -> FloatArray:
        """Test by Hotelling's T-squared that the groups' gradients have a mean of 0.

        Their variance is taken group by group, or pooled if that gives the smaller
        statistic: the first fails for a rare label, since gradients are skewed, and the
        second for groups of unequal size. The result is NaN if the groups are too few.
        """
        terms = tested.T @ self._basis
        gradients = self.gradients(scores, terms)
        samples, count, df = gradients.shape
        total = gradients.sum(axis=1)
        own = (total * np.linalg.pinv(gradients).sum(axis=2)).sum(axis=1)
        sizes = self.sum((terms**2).sum(axis=0)) + _EPS**2
        scaled = gradients / np.sqrt(sizes)[:, None]
        pairs = np.stack(np.split(scaled, 2, axis=2), axis=3)
        whiten = np.linalg.pinv(pairs.reshape(samples, -1, 2))
        pooled = np.square(total.reshape(samples, 2, -1).swapaxes(1, 2) @ whiten)
        share = np.minimum(own / count, pooled.sum(axis=(1, 2))).clip(0, 1)
        # Another term costs degrees of freedom as far as it overlaps these in groups.
        overlaps = (self.sum(self._basis * term) for term in terms)
        used = np.mean([(x**2).sum() - ((tested.T @ x) ** 2).sum() for x in overlaps])
        free = np.round(count * (1 - used) - df, 6)
        return np.asarray(
            special.betaincc(df / 2, free / 2 if free > 0 else np.nan, share)
        )

    @cached_property
    def _designs(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """The regressions of the groups' means: with equal weights, and by size.

        Each has the square roots of its weights, orthonormal columns, and the map from
        a tested direction to those columns.
        """
        directions, lengths, _ = np.linalg.svd(self._between, full_matrices=False)
        directions = directions[:, lengths**2 > _MOSTLY_BETWEEN]
        root = np.sqrt(self.sizes)
        means = self._between.T @ directions / root[:, None]
        designs = []
        for scale in [root] if np.ptp(root) == 0 else [np.ones_like(root), root]:
            q, r = np.linalg.qr(means * scale[:, None])
            designs.append((scale, q, linalg.solve_triangular(r, directions.T, "T")))
        return designs

    def between_pvalue(
        self, scores: FloatArray, signal: FloatArray, tested: FloatArray
    ) -> FloatArray:
        """Test the groups' mean gradients against the terms, by Wilks' test: (5.10).

        All groups then share one estimate of the variance, so that a few groups with
        extreme values of the column can show its effect. A group's weight should lie
        between 1, if its rows are copies, and its size, if they are independent. The
        larger of those two p-values is returned, or NaN if the groups are too few.
        """
        responses = self.sum(_evened(scores, signal)) / self.sizes
        pvalues = [
            _wilks(responses * scale, axes, axes @ np.linalg.qr(to_axes @ tested)[0])
            for scale, axes, to_axes in self._designs
        ]
        return np.asarray(np.max(pvalues, axis=0))


def _wilks(responses: FloatArray, axes: FloatArray, effect: FloatArray) -> FloatArray:
    """Test the part `effect` of a design's orthonormal `axes`, for pairs of responses.

    The beta distribution is exact for normal responses. If both they and the tested
    terms have long tails, it is widened to the variance that permutations would give.
    """
    count, df = effect.shape
    free = count - axes.shape[1] + df  # under the null
    if free < df + 2:
        return np.full(len(responses), np.nan)
    residuals = responses - responses @ axes @ axes.T + responses @ effect @ effect.T
    white, sizes, _ = np.linalg.svd(residuals.swapaxes(1, 2), full_matrices=False)
    white *= sizes[:, None] > _ROUNDING
    correlations = np.linalg.svd(effect.T @ white, compute_uv=False)
    wilks = np.prod(np.maximum(1 - correlations**2, 0), axis=1)

    leverages = np.square(axes).sum(axis=1) - np.square(effect).sum(axis=1)
    room = np.square(1 - leverages).sum()

    def excess(columns: FloatArray) -> Any:
        """Return the kurtosis of orthonormal columns, as far as it exceeds normal."""
        k = columns.shape[-1]
        normal = room * k * (k + 2) / (free * (free + 2))
        found = np.square(np.square(columns).sum(axis=-1)).sum(axis=-1)
        return np.maximum(found - normal, 0)

    # The variance of Pillai's trace for normal responses, and what the tails add.
    normal = 4 * df * (free - 2) * (free - df) / (free**2 * (free - 1) * (free + 2))
    added = excess(effect) * excess(white) * free * (free + 2)
    added /= room * (free - 1) * (free - 2)
    shapes = free * min(df, 2) / 2
    scale = np.maximum((shapes + 1) * normal / (normal + added) - 1, _EPS) / shapes
    return np.asarray(special.betainc(scale * (free - df - 1), scale * df, wilks**0.5))


def _evened(scores: FloatArray, signal: FloatArray) -> FloatArray:
    """Stretch each gradient along its signal vector, to about one variance all round.

    Along a signal of length d, the variance is about 1 / (1 + d**2 / 2) of that across
    it. Groups whose signals differ could not otherwise share one estimate of it.
    """
    stretch = np.sqrt(1 + np.square(signal).sum(axis=1, keepdims=True) / 2)
    along = (scores * signal).sum(axis=1, keepdims=True)
    return np.asarray(scores + signal * along / (2 + 2 * stretch))
