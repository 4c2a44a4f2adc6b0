"""The result of `detect_response`: each test, and the verdicts from all of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import (
    Correction,
    adjust_pvalues,
    fisher_pvalue,
)
from pin_dist._inference.detection.joint import JointResult
from pin_dist._inference.estimation.estimates import estimate
from pin_dist._inference.results import ConfidenceInterval, Result
from pin_dist._numerics.blocks import spans
from pin_dist._recording.overlap import warn_of_overlap
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, IntArray, Seed
from pin_dist.eeg._coefficients.reader import unmirror
from pin_dist.eeg._joint import Design, joint_results
from pin_dist.eeg._method import in_hertz
from pin_dist.eeg._result import Coherence, mean_over_epochs, where_tested
from pin_dist.eeg._warnings import counted

#: Phases worked on at once, which bounds the memory.
_BATCH = 2**18


@dataclass(frozen=True, eq=False, repr=False)
class CombinedEpochs(Result):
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
    amplitude_corrected: FloatArray | float = np.nan  # The default is for old pickles.


@dataclass(frozen=True, eq=False, repr=False)
class Response(Coherence):
    """The result of `detect_response`.

    The arrays are shaped (channels, harmonics), or (epochs, channels, harmonics) for
    tests within epochs. They hold NaN where fewer than two segments have a phase.

    Attributes
    ----------
    stimulus : float or ndarray
        The frequency in Hz of the stimulus, or of each: after a search, as found.
    stimuli, harmonics, freqs : ndarray
        For each tested frequency, its stimulus, its multiple of that, and itself in Hz.
    segment : float
        The seconds in a segment, or in an epoch if each gave one phase.
    ch_names : list of str
        The channels.
    csm, phase, n : ndarray
        The CSM of the phases, their mean in radians at time 0, and their number.
    csm_low, csm_high : ndarray
        The 95% interval for the true CSM, from `confidence_interval`.
    snr : ndarray
        The maximum likelihood estimate of the SNR in one segment.
    amplitude, noise : ndarray
        The length of the mean coefficient, and the standard error of that mean: the
        amplitude that noise alone leaves, as a root mean square. Along any one
        direction, such as that of a strong response, it is ``noise / sqrt(2)``.
    amplitude_corrected : ndarray
        `amplitude`, less the mean amplitude of noise. It averages 0 where nothing
        responds, so it can be summed over harmonics.
    unit, units : str, list of str
        The unit of the amplitudes if all channels share one, and each channel's. It is
        "" where the data do not say, as for an array.
    pvalue : ndarray
        The Rayleigh p-value, which is exact where `dependence` is 1. After a search it
        is a bound that allows for the search.
    pvalue_adjusted : ndarray
        The same, corrected for the number of channels and harmonics.
    dependence : ndarray, shape (channels, harmonics)
        The factor by which likeness between neighbouring segments raises the CSM of
        noise: 1 where there is no sign of it, and 2 at most. The p-values allow for it.
    window : ndarray of str, shape (channels, harmonics)
        The window of each test. "boxcar" is none.
    noiseless : ndarray of bool, shape (channels, 1)
        Whether a channel has next to no noise, as a clock or a trigger has. What is
        detected there is no brain response.
    alpha, correction, search
        As they were given.
    detected : ndarray of bool
        Whether `pvalue_adjusted` is at most `alpha`.
    angles, coefficients : ndarray
        The phase and the complex coefficient of every segment, on a further, last axis,
        with NaN for one that is left out. A cosine of amplitude A has length A.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> data = eeg.simulate(6, snr=6, rng=1)
    >>> eeg.detect_response(data, 256, stimulus=6, segment=2).freqs
    array([ 6., 12., 18., 24., 30.])
    """

    stimulus: float | FloatArray
    harmonics: IntArray
    alpha: float
    pvalue_adjusted: FloatArray
    detected: BoolArray
    angles: FloatArray
    # Results that were pickled before these existed get the defaults.
    units: list[str] | None = None
    correction: Correction = "holm"
    search: float = 0.0
    noiseless: BoolArray | bool = False
    _design: Design | None = None
    _amplitudes: FloatArray | None = None
    _mirror: ComplexArray | complex = 0j
    _overlap: float = 0.0

    def __repr__(self) -> str:
        harmonics = counted(self.harmonics.size, "harmonic")
        stimuli = in_hertz(np.atleast_1d(self.stimulus))
        return (
            f"<Response: {self._extent()}, {harmonics} of {stimuli}, "
            f"detected in {self.detected.sum()} of {self.detected.size}>"
        )

    @property
    def stimuli(self) -> FloatArray:
        """The stimulus of each tested frequency, in Hz."""
        owners = self._design.nominal.owners if self._design else 0 * self.harmonics
        return np.asarray(np.atleast_1d(self.stimulus)[owners])

    @cached_property
    def snr(self) -> FloatArray:
        """The maximum likelihood estimate of the SNR in one segment."""
        return where_tested(_fit_snr, self.n, self.angles)

    @property
    def csm_low(self) -> FloatArray:
        """The lower end of the 95% interval for the true CSM."""
        return np.asarray(self._interval.low)

    @property
    def csm_high(self) -> FloatArray:
        """The upper end of the 95% interval for the true CSM."""
        return np.asarray(self._interval.high)

    @cached_property
    def _interval(self) -> ConfidenceInterval:
        return self.confidence_interval()

    @property
    def coefficients(self) -> ComplexArray:
        """Every segment's coefficient, shaped like `angles`."""
        return self._coefficients(slice(None))

    @property
    def amplitude(self) -> FloatArray:
        """The length of the mean coefficient, in `unit`."""
        return np.asarray(self._mean_and_error[0])

    @property
    def noise(self) -> FloatArray:
        """The standard error of the mean coefficient, in `unit`."""
        return np.asarray(self._mean_and_error[1])

    @property
    def amplitude_corrected(self) -> FloatArray:
        """`amplitude`, less what noise alone leaves on average, in `unit`."""
        # Gaussian noise leaves sqrt(pi) / 2 of its root mean square, and `noise`
        # estimates that from n - 1 complex degrees of freedom.
        df = np.maximum(self.n - 1, 1)
        share = np.sqrt(np.pi * df * self.dependence) / 2 / special.poch(df, 0.5)
        return np.asarray(self.amplitude - share * self.noise)

    @property
    def unit(self) -> str:
        """The unit that all channels share, or ""."""
        return self.units[0] if self.units and len(set(self.units)) == 1 else ""

    def joint_test(self, n_resamples: int = 9999, rng: Seed = None) -> JointResult:
        """Test for a response in any channel at any harmonic, with one p-value.

        This is `pin_dist.joint_test`, with an allowance for `dependence`. It leaves out
        `noiseless` channels, unless there is no other. After a search it looks through
        the same band, and is corrected for that by a formula, without resampling.

        Parameters
        ----------
        n_resamples : int
            The size of the resampled null law. No p-value from it is below
            ``1 / (n_resamples + 1)``.
        rng : int or numpy.random.Generator, optional
            The source of the resamples.

        Returns
        -------
        JointResult
            With one `pvalue`, or one for each epoch if epochs were tested apart.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> data = [eeg.simulate(6, snr=0.2, rng=seed) for seed in range(4)]
        >>> response = eeg.detect_response(data, 256, stimulus=6, segment=2)
        >>> print(response.joint_test(rng=0).pvalue < 0.01)
        True
        """
        return joint_results(self, n_resamples, rng)

    def combine_epochs(self) -> CombinedEpochs:
        """Combine the tests within epochs into one for each channel and harmonic.

        Their p-values are combined by Fisher's method, so the response may have another
        phase in each epoch. The epochs must not overlap.

        Returns
        -------
        CombinedEpochs

        Examples
        --------
        >>> from pin_dist import eeg
        >>> epochs = [[eeg.simulate(6, 1, duration=10, rng=seed)] for seed in range(8)]
        >>> response = eeg.detect_response(epochs, 256, stimulus=6, segment=2)
        >>> response.combine_epochs().detected
        array([[ True,  True,  True,  True,  True]])
        """
        if self.csm.ndim == 2:
            raise ValueError(
                "`combine_epochs` needs tests within epochs, from epochs together with "
                f"`segment`; got {self!r}."
            )
        warn_of_overlap(self._overlap)
        pvalue, tested = fisher_pvalue(self.pvalue), self.n >= FEWEST
        adjusted = adjust_pvalues(pvalue, self.correction)
        return CombinedEpochs(
            pvalue,
            adjusted,
            adjusted <= self.alpha,
            n=np.sum(self.n * tested, axis=0),
            csm=mean_over_epochs(self.csm),
            amplitude=np.sqrt(mean_over_epochs(self.amplitude**2)),
            noise=np.sqrt(mean_over_epochs(self.noise**2)),
            amplitude_corrected=mean_over_epochs(self.amplitude_corrected),
        )

    def _coefficients(self, channels: slice) -> ComplexArray:
        rows = ..., channels, slice(None), slice(None)
        z = np.exp(1j * self.angles[rows])
        z *= np.nan if self._amplitudes is None else self._amplitudes[rows]
        if np.any(self._mirror):
            return unmirror(z, np.asarray(self._mirror)[channels, :, None])
        return np.asarray(z)

    @cached_property
    def _mean_and_error(self) -> FloatArray:
        n, parts = np.where(self.n >= FEWEST, self.n, np.nan), []
        channels = len(self.ch_names)
        for rows in spans(channels, self.angles.size // channels, _BATCH):
            z, count = self._coefficients(rows), n[..., rows, :]
            present = ~np.isnan(self.angles[..., rows, :, :])
            mean = z.sum(axis=-1, where=present) * (1 / count)
            scatter = np.hypot.reduce(
                np.abs(z - mean[..., None]), axis=-1, where=present
            )
            parts.append([np.abs(mean), scatter / np.sqrt(count * (count - 1))])
        return np.concatenate(parts, axis=-2)

    def _tabulated(self) -> dict[str, Any]:
        first = ["n", "csm", "csm_low", "csm_high", "phase", "snr", "pvalue"]
        first += ["pvalue_adjusted", "detected", "amplitude", "noise"]
        last = "window", "dependence", "amplitude_corrected", "noiseless"
        return {
            "harmonic": self.harmonics,
            "freq": self.freqs,
            **{name: getattr(self, name) for name in first},
            "unit": np.array(self.units or [""])[:, None],
            "stimulus": self.stimuli,
            **{name: getattr(self, name) for name in last},
        }


def _fit_snr(angles: FloatArray, n: IntArray) -> FloatArray:
    """Fit each row of (tests, segments)."""
    batches = spans(n.size, angles.shape[1], _BATCH)
    fits = (estimate(angles[rows], axis=-1, nan_policy="omit") for rows in batches)
    return np.concatenate([np.asarray(fit.snr) for fit in fits])
