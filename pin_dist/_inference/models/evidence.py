"""One sample's posterior, as two nested integrals of the likelihood.

The inner one, over the direction, is the trapezoid rule on the circle. The outer one,
over x = log(SNR), is adaptive, and so follows any prior. Likelihoods are ratios to that
of the uniform distribution. The signal vector has the length d = sqrt(2 SNR), and its
`turn` is measured from the sample's mean direction.
"""

import numpy as np
from scipy import special

from pin_dist._distributions.pin.likelihood import log_terms
from pin_dist._inference.models.density import Density
from pin_dist._inference.models.prior import LARGEST_SNR, SLIVER, Prior
from pin_dist._numerics.blocks import spans
from pin_dist._numerics.circle import TAU
from pin_dist._numerics.condense import NODES, condense
from pin_dist._numerics.quadrature import graded, panel_rule
from pin_dist._typing import FloatArray

# All are tuned; the posterior's tests against mpmath would show a bad value.
_NEGLIGIBLE = 28.0  # how far below its top a log density adds nothing
_FIRST_ARCS = 8
_MOST_ARCS = 10**6
_BINS = 256  # into which a long sample is condensed
_DEVIATIONS = np.array([-16, -7, -3, 0, 2.5, 7])  # the first edges, about the estimate
_BEYOND = 64  # times the estimated SNR, the likelihood has fallen by exp(-30 n)
_MIXTURE_NODES = 20  # in each panel of the SNR, for the density of the direction


class Evidence:
    """The posterior of one sample of `turns`, whose likelihood peaks at `best_snr`.

    The two slivers at the ends of the range of SNR count as points, with masses from
    the prior's cdf, since its density may be infinite there.
    """

    def __init__(
        self, turns: FloatArray, weights: FloatArray, best_snr: float, prior: Prior
    ) -> None:
        self._n = n = float(weights.sum())
        if turns.size > NODES * _BINS:
            turns, weights = condense(turns, _BINS, weights=weights)
        self._weights = weights
        self._units, self._prior = np.array([np.cos(turns), np.sin(turns)]).T, prior
        self._resultant = abs(self._weights @ self._units[:, 0]) / n

        reach = best_snr if best_snr < np.inf else LARGEST_SNR
        reach = _BEYOND * max(reach, prior.median, 1)
        low = max(prior.low * (1 + SLIVER), SLIVER * min(n**-2, prior.high))
        high = min(prior.high * (1 - SLIVER), reach)
        self._ends = np.log([low, high])
        typical = min(best_snr, reach) + 1 / n
        deviation = np.sqrt((2 + 1 / typical) / n)
        edges = [self._ends, prior.modes, np.log(typical) + deviation * _DEVIATIONS]
        self._snr = Density(
            lambda x: self._over_directions(x, prior.log_density(x)),
            np.unique(np.concatenate(edges).clip(*self._ends)),
        )
        with np.errstate(all="ignore"):
            self._end_priors = np.log([prior.cdf(low), max(prior.sf(high), 0)])
        first, last = self._over_directions(self._ends, self._end_priors)
        parts = np.array([first, self._snr.log_mass, last])
        self.log_bayes_factor = float(np.logaddexp.reduce(parts))
        self._shares = np.exp(parts - self.log_bayes_factor)
        # The likelihood of equal angles grows for ever, and may outgrow the prior.
        if best_snr == np.inf and high == reach and self._shares[-1] > SLIVER:
            self.log_bayes_factor = np.inf

    def _log_ratio(self, d: FloatArray, turn: FloatArray) -> FloatArray:
        a, b = d * np.cos(turn), d * np.sin(turn)
        signal, across = np.array([a, b]), np.array([b, -a])
        total = np.empty(d.size)
        for span in spans(d.size, len(self._units)):
            t, h = self._units @ signal[:, span], self._units @ across[:, span]
            total[span] = self._weights @ log_terms(t, h)
        return total

    def _curvature(self, d: FloatArray) -> FloatArray:
        """Bound the log-likelihood's negated second derivative in the direction.

        It is d**2 times the negated Hessian, at most n, plus d times the slope in d,
        which is greatest at d = 0.
        """
        return np.asarray(self._n * d * (d + np.sqrt(np.pi / 2) * self._resultant))

    def _over_directions(self, x: FloatArray, log_prior: FloatArray) -> FloatArray:
        """Add to `log_prior` the log of the likelihood's mean over all directions.

        Arcs are halved until they resolve the sharpest peak that there can be. An arc
        is dropped once the same bound shows that it holds nothing, beside the best of
        all rows. So no rival peak is missed, and a narrow one costs little.
        """
        d = np.sqrt(2 * np.exp(x))
        curvature = self._curvature(d)
        needed = 5 + 6.2 * np.sqrt(curvature)  # for 1e-8 on exp(curvature * cos(turn))
        level = log_prior - np.log(needed)  # what a row's mass adds to its top
        credit = level - np.maximum(log_prior, 0)  # a prior's spike holds little mass
        row, arc = np.divmod(np.arange(d.size * _FIRST_ARCS), _FIRST_ARCS)
        width = TAU / _FIRST_ARCS
        start = (arc - _FIRST_ARCS // 2) * width
        grid = self._log_ratio(d[row], start).reshape(d.size, -1)
        first, last = grid.ravel(), np.roll(grid, -1, axis=1).ravel()
        top, total = grid.max(axis=1), np.zeros(d.size)
        while row.size:
            if row.size > _MOST_ARCS:
                raise ValueError(
                    "`prior` must allow an SNR that the angles could have come from; "
                    f"got one with a median of {self._prior.median:g}."
                )
            done = (needed * width <= TAU)[row]
            heights = np.exp(first[done] - top[row[done]])
            total += np.bincount(row[done], heights, d.size) * (width / TAU)
            most = np.maximum(first, last) + (curvature * width**2 / 8 + level)[row]
            least = (top + credit).max() - _NEGLIGIBLE
            keep = ~done & (most >= least) & (most > -np.inf)
            row, start, first, last = row[keep], start[keep], first[keep], last[keep]
            width /= 2
            middle = self._log_ratio(d[row], start + width)
            np.maximum.at(top, row, middle)
            row, start = np.append(row, row), np.append(start, start + width)
            first, last = np.append(first, middle), np.append(middle, last)
        with np.errstate(divide="ignore"):
            return np.asarray(log_prior + top + np.log(total))

    def snr(self, p: FloatArray) -> FloatArray:
        """Return quantiles of the SNR."""
        if self.log_bayes_factor == np.inf:
            return np.full_like(p, np.inf)
        first, inside, _ = self._shares
        snr = np.exp(self._snr.quantile(np.clip(p - first, 0, inside) / (inside or 1)))
        if (early := p < first).any():
            snr[early] = self._prior.ppf(p[early] / first * np.exp(self._end_priors[0]))
        return snr

    def turn(self, p: FloatArray) -> FloatArray:
        """Return quantiles of the direction, within half a turn of the sample's."""
        if self.log_bayes_factor == np.inf:
            return np.zeros_like(p)
        panels = self._snr.panels[self._snr.shares > np.exp(-_NEGLIGIBLE)]
        x, weights = (part.ravel() for part in panel_rule(panels, _MIXTURE_NODES))
        ends = self._shares[::2] > np.exp(-_NEGLIGIBLE)
        log_prior = np.log(weights) + self._prior.log_density(x)
        log_prior = np.append(log_prior, self._end_priors[ends])
        d = np.sqrt(2 * np.exp(np.append(x, self._ends[ends])))

        def log_density(turn: FloatArray) -> FloatArray:
            ratio = self._log_ratio(np.tile(d, turn.size), np.repeat(turn, d.size))
            return np.asarray(
                special.logsumexp(ratio.reshape(-1, d.size) + log_prior, 1)
            )

        edges = graded(4 / np.sqrt(2 + self._curvature(d).max()), np.pi, ratio=4)
        return Density(log_density, np.union1d(-edges, edges)).quantile(p)
