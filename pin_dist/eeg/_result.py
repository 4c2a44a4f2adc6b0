"""What a spectrum and a detection have in common: the CSM by channel and frequency."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import as_probability, import_optional
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.coherence import log_odds
from pin_dist._inference.detection.rayleigh import critical_csm
from pin_dist._inference.estimation.intervals import SummaryMethod, csm_interval
from pin_dist._inference.laws import exact_log_pvalue
from pin_dist._inference.results import ConfidenceInterval
from pin_dist._typing import FloatArray, IntArray
from pin_dist.eeg._coefficients.reader import PhaseReader
from pin_dist.eeg._coefficients.tally import Tally
from pin_dist.eeg._warnings import counted


@dataclass(frozen=True, eq=False, repr=False)
class Coherence:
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
    _methods: str = "The release that stored this result kept no record of methods."

    @property
    def window(self) -> NDArray[np.str_]:
        """The name of each test's window, shaped (channels, freqs)."""
        names = np.array(self._windows)[self._tapers]
        return np.broadcast_to(names, self.csm.shape[-2:])

    def describe(self) -> str:
        """Say what this analysis did, as a paragraph for the Methods of a paper.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> response = eeg.detect_response(eeg.simulate(6, 4, rng=1), 256, stimulus=6)
        >>> print(response.describe()[:75])
        The recording, sampled at 256 Hz, was cut into 48 segments of 0.5 s that do
        """
        return self._methods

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
            "exact", from the CSM's law under a steady signal in Gaussian noise, or one
            of the approximations of `pin_dist.csm_interval`.

        Returns
        -------
        low, high : ndarray
            Shaped like `csm`. Where `dependence` exceeds 1, `low` is that of the CSM
            which the p-value uses. Neither allows for a search or for many tests.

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

    def to_data_frame(self) -> Any:
        """Give a pandas table with one row for each channel and frequency.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> spectrum = eeg.csm_spectrum(eeg.simulate(6, 4, rng=1), 256, segment=2)
        >>> list(spectrum.to_data_frame())
        ['channel', 'freq', 'n', 'csm', 'phase', 'pvalue', 'window', 'dependence']
        """
        return import_optional("pandas", "`to_data_frame`").DataFrame(self._columns())

    def _columns(self) -> dict[str, NDArray[Any]]:
        """The table as flat arrays, which needs no pandas."""
        columns = {"channel": np.array(self.ch_names)[:, None], **self._tabulated()}
        if self.csm.ndim == 3:
            columns = {"epoch": np.arange(len(self.csm))[:, None, None], **columns}
        return {
            name: np.broadcast_to(values, self.csm.shape).flatten()
            for name, values in columns.items()
        }

    def _tabulated(self) -> dict[str, Any]:
        names = "n", "csm", "phase", "pvalue", "window", "dependence"
        return {"freq": self.freqs} | {name: getattr(self, name) for name in names}

    def _extent(self) -> str:
        """Say how many epochs, channels and phases there are, for a `repr`."""
        epochs = [counted(len(self.csm), "epoch")] if self.csm.ndim == 3 else []
        fewest, most = self.n.min(), self.n.max()
        n = f"n = {most}" if fewest == most else f"n = {fewest} to {most}"
        return ", ".join([*epochs, counted(len(self.ch_names), "channel"), n])


def shared_fields(
    reader: PhaseReader, found: Tally, pvalue: FloatArray
) -> dict[str, Any]:
    """Return the fields of `Coherence`, with an epoch axis only for tests within."""
    segments = reader.segments
    arrays = {"csm": found.csm, "phase": found.phase, "pvalue": pvalue, "n": found.n}
    return {
        **{name: x if segments.per_trial else x[0] for name, x in arrays.items()},
        "freqs": reader.freqs,
        "ch_names": list(segments.source.ch_names),
        "dependence": found.dependence,
        "segment": segments.duration,
        "_tapers": reader.tapers,
        "_windows": reader.windows,
    }


def where_tested(
    function: Callable[..., Any], n: IntArray, *arrays: NDArray[Any]
) -> FloatArray:
    """Evaluate ``function(*arrays, n)`` where n is large enough; NaN elsewhere."""
    values = np.full(n.shape, np.nan)
    tested = n >= FEWEST
    if tested.any():
        values[tested] = function(*(array[tested] for array in arrays), n[tested])
    return values


def mean_over_epochs(values: FloatArray) -> FloatArray:
    """Average (epochs, channels, freqs) without the NaN. Pass (channels, freqs) on."""
    epochs = np.ma.masked_invalid(values.reshape(-1, *values.shape[-2:]))
    return np.asarray(epochs.mean(axis=0).filled(np.nan))


def scale_odds(csm: FloatArray, factor: FloatArray | float) -> FloatArray:
    """Multiply CSM / (1 - CSM), the ratio of locked to other power, by `factor`."""
    return np.asarray(csm * factor / (1 + csm * (factor - 1)))


def rayleigh_pvalue(tally: Tally) -> FloatArray:
    """The chance that noise reaches the CSM: exact where `dependence` is 1."""
    odds = log_odds(tally.csm, tally.rest * tally.dependence)
    return np.exp(
        where_tested(lambda x, n: exact_log_pvalue(x, 1.0 * n), tally.n, odds)
    )
