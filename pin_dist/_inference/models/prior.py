"""Read a prior distribution of the SNR, in either of SciPy's two styles."""

from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from pin_dist._checks import require
from pin_dist._typing import FloatArray

#: A part of the range this small, relative to its end, has a constant likelihood.
SLIVER = 1e-10
LARGEST_SNR = 1e32  # at which angles agree to their last digit

_PROBES = (np.arange(63) + 0.5) / 63  # the quantiles at which the prior is inspected


class Prior:
    """A proper, continuous distribution of the SNR.

    Attributes
    ----------
    low, high, median : float
        The ends of its support, and its median.
    modes : ndarray
        Where the density of log(SNR) peaks, which a quadrature must not step over.
    """

    def __init__(self, dist: Any) -> None:
        shown = getattr(getattr(dist, "dist", dist), "name", None) or f"{dist!r:.60}"
        rule = (
            "be a frozen, continuous SciPy distribution, such as `scipy.stats.lomax(1)`"
        )
        try:
            self.logpdf, self.cdf = dist.logpdf, dist.cdf
            self.sf = dist.sf if hasattr(dist, "sf") else dist.ccdf
            self.ppf = dist.ppf if hasattr(dist, "ppf") else dist.icdf
            with np.errstate(invalid="ignore"):
                low, high = dist.support()
        except (AttributeError, TypeError):
            raise TypeError(f"`prior` must {rule}; got {shown}.") from None
        require(np.ndim(low) == 0, "prior", "have scalar parameters", shown)
        with np.errstate(all="ignore"):
            snr = self.ppf(_PROBES)
            self.low, self.high = max(float(low), 0.0), float(high)
            self.median = float(snr[snr.size // 2])
            proper = self.median < LARGEST_SNR and self.sf(2 * snr[-1]) >= 0
            rule = f"be proper, with valid parameters and a median below {LARGEST_SNR}"
            require(proper, "prior", rule, shown)
            rule = "have no mass at or below an SNR of 0"
            require(low >= 0 or self.cdf(0) < SLIVER, "prior", rule, shown)
            x = np.log(snr[snr > 0])
            heights = np.pad(self.log_density(x), 1, constant_values=-np.inf)
        spread = snr[0] * (1 + 4 * SLIVER) < snr[-1] and np.isfinite(heights).any()
        require(spread, "prior", "have a density over a range of values", shown)
        # Rounded, so that a flat density has one mode.
        heights = heights.round(6)
        self.modes = x[(heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])]

    def log_density(self, x: FloatArray) -> FloatArray:
        """Return the log density of x = log(SNR)."""
        with np.errstate(all="ignore"):
            return np.asarray(x + self.logpdf(np.exp(x)))


@cache
def default_prior() -> Prior:
    """Return the distribution under which SNR / (1 + SNR) is uniform."""
    return Prior(stats.lomax(1))
