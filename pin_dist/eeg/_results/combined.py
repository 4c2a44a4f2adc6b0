"""Tests that were combined over the epochs, or over the harmonics."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pin_dist._inference.results import Result
from pin_dist._typing import BoolArray, FloatArray, IntArray, Seed
from pin_dist.eeg._results.joint import JointInput, JointVerdict, judge_all
from pin_dist.eeg._results.method import Method
from pin_dist.eeg._results.table import Tabulated


@dataclass(frozen=True, eq=False, repr=False)
class CombinedEpochs(Result, Tabulated):
    """The result of `Response.combine_epochs`, shaped (channels, harmonics).

    Attributes
    ----------
    pvalue, pvalue_adjusted : ndarray
        Fisher's combination of the epochs' p-values, and the same with the response's
        correction for the number of channels and harmonics.
    detected : ndarray of bool
        Whether `pvalue_adjusted` is at most the response's `alpha`.
    n : ndarray
        The number of segments in all epochs.
    csm : ndarray
        The mean over the epochs. Noise gives 1 over the number of segments in one.
    amplitude, noise : ndarray
        Their root mean squares over the epochs. Without a response the two are alike.
    amplitude_corrected : ndarray
        Its mean over the epochs.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> epochs = [[eeg.simulate(6, 1, duration=10, rng=seed)] for seed in range(8)]
    >>> eeg.detect_response(epochs, 256, stimulus=6, segment=2).combine_epochs().n
    array([[40, 40, 40, 40, 40]])
    """

    pvalue: FloatArray
    pvalue_adjusted: FloatArray
    detected: BoolArray
    n: IntArray
    csm: FloatArray
    amplitude: FloatArray
    noise: FloatArray
    # Results that were pickled before these existed get the defaults.
    amplitude_corrected: FloatArray | float = np.nan
    #: The columns that name a row, and those that say more of it.
    _labels: dict[str, Any] | None = field(default=None, repr=False)
    _details: dict[str, Any] | None = field(default=None, repr=False)
    _joint_input: JointInput | None = field(default=None, repr=False)
    _method: Method = field(default=Method(), repr=False)

    def joint_test(self, n_resamples: int = 9999, rng: Seed = None) -> JointVerdict:
        """Test for a response in any epoch, channel or harmonic, with one p-value.

        Each epoch has its own `Response.joint_test`, and their p-values are combined by
        Fisher's method. This is the verdict that ``pin-dist detect`` prints, with
        ``rng=0``. It is NaN if none of the tests is `counted`.

        Parameters
        ----------
        n_resamples : int
            The number of resamples that approximate each epoch's null distribution.
        rng : int or numpy.random.Generator, optional
            The source of the resamples.

        Returns
        -------
        JointResult
            With one `pvalue`, and `describe` for the Methods paragraph. `is_bound` says
            whether that p-value is only an upper bound, as one epoch's then was.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> epochs = [[eeg.simulate(6, 1, duration=10, rng=seed)] for seed in range(8)]
        >>> response = eeg.detect_response(epochs, 256, stimulus=6, segment=2)
        >>> print(response.combine_epochs().joint_test(rng=0).pvalue < 0.001)
        True
        """
        return judge_all(self._joint_input, self._method, n_resamples, rng)

    def _tabulated(self) -> dict[str, Any]:
        channels, tests = np.indices(self.pvalue.shape)
        names = ["n", "csm", "pvalue", "pvalue_adjusted", "detected"]
        names += ["amplitude", "noise", "amplitude_corrected"]
        return {
            **(self._labels or {"channel": channels, "test": tests}),
            **{name: getattr(self, name) for name in names},
            **(self._details or {}),
        }


@dataclass(frozen=True, eq=False, repr=False)
class CombinedHarmonics(Result, Tabulated):
    """The result of `Response.combine_harmonics`, which describes the attributes."""

    pvalue: FloatArray
    pvalue_adjusted: FloatArray
    detected: BoolArray
    amplitude_corrected: FloatArray
    _labels: dict[str, Any] = field(repr=False)
    _details: dict[str, Any] = field(repr=False)
    _method: Method = field(repr=False)

    def _tabulated(self) -> dict[str, Any]:
        names = "pvalue", "pvalue_adjusted", "detected", "amplitude_corrected"
        values = {name: getattr(self, name) for name in names}
        return self._labels | values | self._details
