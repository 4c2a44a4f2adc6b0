"""The correction for noise that outlasts a segment, as an alpha rhythm can.

Such noise makes neighbouring segments alike, and their sum vary more than that of
independent ones. Two scores look for it, in each channel and at each frequency:

========  ============================================================================
The step  the mean cosine between neighbouring phases, less that between phases two
          apart. A response makes both large, even if it drifts.
The peak  the log of the power one bin to the weaker side, over that three and four
          bins away. A response leaves nothing at a whole number of bins.
========  ============================================================================

As the larger score goes from 1.5 to 3 standard errors, the factor on the variance rises
from 1 to 1 + 2 (step + 0.15), and to 2 at most: docs/mathematics.md, (7.6) and (7.7).

With one or two cycles in a segment, the fitted trend carries every faster rhythm into
the test through the segment's ends, which neighbours share. There the step is expected,
and the factor is at least 1 + 2 step without any evidence.
"""

import numpy as np

from pin_dist._inference.angles import FEWEST
from pin_dist._typing import BoolArray, FloatArray
from pin_dist.eeg._coefficients.fourier import trend_basis
from pin_dist.eeg._coefficients.harmonics import HarmonicFit
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.stream import Tile, Transform

# These are tuned. tests/eeg/rules.py shows a bad value.
#: The scores, in standard errors, at which the correction begins and is whole.
_EVIDENT = 1.5, 3.0
#: What the step misses of the link: that of phases two apart, and what chance hides.
_UNSEEN = 0.15

#: Derived: noise that outlasts only one segment cannot link neighbours by more.
_MOST_LINK = 0.5

#: Cycles in a segment below which the trend links neighbours. Tuned: `levels` in
#: benchmarks/calibration_eeg.py shows a bad value.
_LINKED_BY_TREND = 2.5

_BINS = -1, 1, -4, -3, 3, 4
#: The range of cycles per segment in which a peak is looked for. Derived: with fewer,
#: the far bins would reach 0 Hz. With more, a rhythm that is a tenth of its frequency
#: wide links segments by less than 0.04.
_PEAK_FROM, _PEAK_UP_TO = 5, 40
#: Derived: the lower of two standard normal numbers has this mean.
_LOWER_OF_TWO = -1 / np.sqrt(np.pi)


class Dependence:
    """Takes the tiles of a stream, and gives the factor on the variance of a sum."""

    def __init__(self, plan: Plan, transform: Transform) -> None:
        layout = plan.layout
        channels = layout.n_channels
        freqs = transform.cycles.size
        self._cosines = np.zeros((2, channels, freqs))
        self._pairs = np.zeros((2, channels, 1))
        # The last two segments of a block, which pair with the first of the next.
        self._last = np.zeros((channels, 2, freqs), complex)
        self._last_kept = np.zeros((channels, 2), bool)
        self._peaks = None
        self._expected = np.zeros(freqs, bool)
        if isinstance(transform, HarmonicFit) and layout.consecutive:
            self._peaks = _Peaks(transform, channels)
            if plan.options.detrend == "linear":
                self._expected = transform.cycles < _LINKED_BY_TREND

    def add(self, tile: Tile) -> None:
        channels = tile.rows[1]
        if tile.is_first:  # No pair spans two epochs that were cut into segments.
            self._last[channels] = 0
            self._last_kept[channels] = False
        run = np.concatenate([self._last[channels], tile.phasors], axis=1)
        kept = np.concatenate([self._last_kept[channels], tile.kept], axis=1)
        self._last[channels] = run[:, -2:]
        self._last_kept[channels] = kept[:, -2:]
        parts = run.view(float)
        for row, earlier in enumerate([slice(1, -1), slice(0, -2)]):
            sums = np.einsum("csk,csk->ck", parts[:, 2:], parts[:, earlier])
            self._cosines[row, channels] += sums[:, ::2] + sums[:, 1::2]
            self._pairs[row, channels, 0] += np.sum(tile.kept & kept[:, earlier], 1)
        if self._peaks:
            self._peaks.add(tile)

    def factor(self) -> FloatArray:
        """Return it by channel and frequency: from 1, for no evidence, to 2."""
        pairs = np.maximum(self._pairs, 1)
        step = np.subtract(*self._cosines / pairs) * self._pairs.all(axis=0)
        score = step / np.sqrt(np.sum(0.5 / pairs, axis=0))
        if self._peaks:
            score = np.maximum(score, self._peaks.scores())
        link = np.clip(step + _UNSEEN, 0, _MOST_LINK)
        factor = 1 + 2 * link * np.interp(score, _EVIDENT, (0, 1))
        least = 1 + 2 * np.clip(step[:, self._expected], 0, _MOST_LINK)
        factor[:, self._expected] = np.maximum(factor[:, self._expected], least)
        return np.asarray(factor)

    def count_checked(self) -> int:
        """Count the channels and frequencies at which either score could be taken."""
        checked = np.broadcast_to(self._pairs.all(axis=0), self._cosines.shape[1:])
        if self._peaks:
            checked = checked | self._peaks.checked()
        return int(np.count_nonzero(checked))


class _Peaks:
    """The power that the fit leaves beside each harmonic, with segments made equal."""

    def __init__(self, fit: HarmonicFit, n_channels: int) -> None:
        basis = fit.basis
        cycles = fit.cycles.round(6)
        most = min(_PEAK_UP_TO, len(basis) / 2 - _PEAK_FROM)
        self._judged = (cycles >= _PEAK_FROM) & (cycles <= most)
        bins = np.add.outer(fit.cycles[self._judged], _BINS).ravel()
        time = trend_basis(len(basis))[1]
        waves = np.exp(2j * np.pi * np.outer(time, bins)).view(float)
        self._waves = waves - basis @ np.linalg.solve(basis.T @ basis, basis.T @ waves)
        #: The share of white noise that each bin keeps. Another stimulus can take all.
        self._gains = 2 * np.mean(self._waves**2, axis=0).reshape(-1, len(_BINS), 2)
        self._gains = self._gains.mean(axis=-1)
        self._power = np.zeros((n_channels, *self._gains.shape))
        self._count = np.zeros((n_channels, 1))

    def add(self, tile: Tile) -> None:
        rows = tile.samples.reshape(-1, len(self._waves))
        sizes = np.abs((rows @ self._waves).view(complex))
        sizes = sizes.reshape(*tile.kept.shape, *self._gains.shape)
        sizes /= sizes.sum(axis=-1, keepdims=True) + np.finfo(float).tiny
        self._power[tile.rows[1]] += np.sum(sizes**2, axis=1)
        self._count[tile.rows[1], 0] += tile.kept.sum(axis=1)

    def checked(self) -> BoolArray:
        """Say by channel and harmonic whether there is a score."""
        return np.asarray(self._judged & (self._count >= FEWEST))

    def scores(self) -> FloatArray:
        """Return them by channel and harmonic, and 0 where there is none."""
        power = self._power + np.finfo(float).tiny
        gains = self._gains
        near = np.min(power[..., :2] / np.maximum(gains[:, :2], 0.5), axis=-1)
        heights = np.log(near / power[..., 2:].sum(axis=-1) * gains[:, 2:].sum(axis=-1))
        scores = np.zeros((len(power), self._judged.size))
        scores[:, self._judged] = heights * np.sqrt(self._count) - _LOWER_OF_TWO
        return scores
