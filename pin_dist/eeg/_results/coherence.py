"""What a spectrum and a detection have in common: the CSM by channel and frequency."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import as_probability
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.rayleigh import critical_csm
from pin_dist._inference.estimation.intervals import SummaryMethod, csm_interval
from pin_dist._inference.results import ConfidenceInterval
from pin_dist._typing import FloatArray, IntArray
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.sums import Sums
from pin_dist.eeg._design.segments import Layout, Scheme
from pin_dist.eeg._pvalues import scale_odds, where_tested
from pin_dist.eeg._results.method import Method
from pin_dist.eeg._results.stored import upgrade_method
from pin_dist.eeg._results.table import Tabulated
from pin_dist.eeg._words import count_of, in_range


@dataclass(frozen=True, eq=False, repr=False)
class Coherence(Tabulated):
    """Arrays shaped (channels, freqs), after an epoch axis for tests within epochs."""

    freqs: FloatArray
    ch_names: list[str]
    csm: FloatArray
    phase: FloatArray
    pvalue: FloatArray
    n: IntArray
    # Results that were pickled before these existed get the defaults.
    _: KW_ONLY
    dependence: FloatArray | float = 1.0
    segment: float = np.nan
    _tapers: NDArray[np.int8] | int = 0
    _windows: tuple[str, ...] = ("",)
    _method: Method = Method()  # noqa: RUF009 (It is frozen.)

    def __setstate__(self, state: dict[str, Any]) -> None:
        upgrade_method(state)
        vars(self).update(state)

    @property
    def window(self) -> NDArray[np.str_]:
        """The name of each test's window, shaped (channels, freqs)."""
        names = np.array(self._windows)[self._tapers]
        return np.broadcast_to(names, self.csm.shape[-2:])

    def critical_value(self, alpha: float = 0.05) -> FloatArray:
        """Give the CSM that noise exceeds with probability `alpha` in one test.

        Parameters
        ----------
        alpha : float
            The significance level, with no correction for many tests or a search.

        Returns
        -------
        ndarray
            Shaped like `csm`, since channels can differ in `n`.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> spectrum = eeg.csm_spectrum(eeg.simulate(6, 4, rng=1), 256, segment=2)
        >>> print(spectrum.critical_value(0.05)[0, 0].round(3))
        0.244
        """
        alpha = as_probability(alpha, "alpha")
        critical = where_tested(lambda n: critical_csm(n, alpha), self.n)
        return scale_odds(critical, self.dependence)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, method: SummaryMethod = "exact"
    ) -> ConfidenceInterval:
        """Give an interval for the true CSM at every channel and frequency.

        Parameters
        ----------
        confidence_level : float
            The share of such intervals that cover the truth.
        method : str
            "exact", from the CSM's distribution for a steady signal in Gaussian noise,
            or one of the approximations of `pin_dist.csm_interval`.

        Returns
        -------
        low, high : ndarray
            Shaped like `csm`. Where `dependence` exceeds 1, `low` is that of the CSM
            which the p-value uses. Neither is corrected for a search or many tests.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> data = eeg.simulate(6, 4, rng=1)
        >>> spectrum = eeg.csm_spectrum(data, 256, segment=2, freqs=[6])
        >>> low, high = spectrum.confidence_interval()
        >>> bool(0 < low[0, 0] < spectrum.csm[0, 0] < high[0, 0] < 1)
        True
        """
        n = np.where(self.n >= FEWEST, self.n, np.nan)
        low, high = csm_interval(self.csm, n, confidence_level, method=method)
        raised = np.greater(self.dependence, 1)
        csm = np.where(raised, scale_odds(self.csm, 1 / self.dependence), np.nan)
        lower, _ = csm_interval(csm, n, confidence_level, method=method)
        return ConfidenceInterval(np.where(raised, lower, low), high)

    def _tabulated(self) -> dict[str, Any]:
        names = "n", "csm", "phase", "pvalue", "window", "dependence"
        values = {name: getattr(self, name) for name in names}
        return self._places() | {"freq": self.freqs} | values

    def _places(self) -> dict[str, Any]:
        """The columns that say whose test a row is."""
        channel = {"channel": np.array(self.ch_names)[:, None]}
        if self.csm.ndim == 2:
            return channel
        return {"epoch": np.arange(len(self.csm))[:, None, None]} | channel

    def _extent(self) -> str:
        """Say how many epochs, channels and phases there are, for a `repr`."""
        epochs = [count_of(len(self.csm), "epoch")] if self.csm.ndim == 3 else []
        n = f"n = {in_range(self.n.min(), self.n.max())}"
        return ", ".join([*epochs, count_of(len(self.ch_names), "channel"), n])


def shared_fields(plan: Plan, sums: Sums, pvalue: FloatArray) -> dict[str, Any]:
    """Return the fields of `Coherence`, apart from the method."""
    arrays = {"csm": sums.csm, "phase": sums.phase, "pvalue": pvalue, "n": sums.n}
    return {
        **{name: as_shown(values, plan.layout) for name, values in arrays.items()},
        "freqs": plan.freqs,
        "ch_names": list(plan.origin.ch_names),
        "dependence": sums.dependence,
        "segment": plan.layout.duration,
        "_tapers": plan.window_index,
        "_windows": plan.windows,
    }


def as_shown(values: NDArray[Any], layout: Layout) -> NDArray[Any]:
    """Keep the leading epoch axis only if the epochs were tested apart."""
    return values if layout.scheme is Scheme.WITHIN else np.asarray(values[0])


def mean_over_epochs(values: FloatArray) -> FloatArray:
    """Average (epochs, channels, freqs) without the NaN. Pass (channels, freqs) on."""
    epochs = np.ma.masked_invalid(values.reshape(-1, *values.shape[-2:]))
    return np.asarray(epochs.mean(axis=0).filled(np.nan))
