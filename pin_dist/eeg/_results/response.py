"""The result of `detect_response`: each test, and the verdicts from all of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pin_dist._distributions.csm_vm.law import csm_vm
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import (
    Correction,
    adjust_pvalues,
    fisher_pvalue,
)
from pin_dist._inference.estimation.estimates import estimate
from pin_dist._inference.results import ConfidenceInterval
from pin_dist._numerics.blocks import spans
from pin_dist._recording.overlap import warn_of_overlap
from pin_dist._typing import BoolArray, ComplexArray, FloatArray, IntArray, Seed
from pin_dist.eeg._coefficients.amplitudes import BATCH, mean_and_error, to_complex
from pin_dist.eeg._pvalues import scale_odds, where_tested
from pin_dist.eeg._results.coherence import Coherence, mean_over_epochs
from pin_dist.eeg._results.combined import CombinedEpochs, CombinedHarmonics
from pin_dist.eeg._results.joint import JointInput, JointVerdict, judge_each
from pin_dist.eeg._results.method import (
    Analysis,
    EpochsCombined,
    HarmonicsCombined,
    Statistic,
)
from pin_dist.eeg._results.stored import upgrade_response
from pin_dist.eeg._words import count_of, in_hertz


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
        The maximum likelihood estimate of the SNR in one segment, as a ratio of powers.
        What EEG papers call the SNR is that of all the data, ``amplitude / noise``.
    msc : ndarray
        The magnitude-squared coherence, which also weighs the segments' amplitudes.
    amplitude, noise : ndarray
        The length of the mean coefficient, and the standard error of that mean: the
        amplitude that noise alone leaves, as a root mean square. Along any one
        direction, such as that of a strong response, it is ``noise / sqrt(2)``.
    amplitude_corrected : ndarray
        `amplitude`, less the mean amplitude of noise, as in the oddball literature. It
        averages 0 where nothing responds, so it can be summed over harmonics. For a
        clear response it is too low, by up to 0.9 `noise`: report `amplitude` there.
    unit, units : str, list of str
        The unit of the amplitudes if all channels share one, and each channel's. It is
        "" where the data do not say, as for an array.
    pvalue : ndarray
        The p-value of `statistic`. The CSM's is exact where `dependence` is 1. After a
        search it is an upper bound, which is corrected for having searched.
    pvalue_adjusted : ndarray
        The same, corrected for the number of channels and harmonics.
    dependence : ndarray, shape (channels, harmonics)
        The factor by which likeness between neighbouring segments raises the CSM of
        noise: 1 where there is no sign of it, and 2 at most. The p-values are corrected
        for it.
    window : ndarray of str, shape (channels, harmonics)
        The window of each test. "boxcar" is none.
    noiseless : ndarray of bool, shape (channels, 1)
        Whether a channel has next to no noise, as a clock or a trigger has. What is
        detected there is no brain response.
    counted : ndarray of bool, shape (channels, harmonics)
        Whether a test counts towards a verdict on several, such as `joint_test`. Those
        that cannot show a brain response do not: a `noiseless` channel, a channel that
        is named like another sensor and was not asked for, and with
        ``harmonics="auto"`` a higher harmonic on the line frequency or its multiples.
        `to_data_frame` gives the reason.
    alpha, correction, search, statistic
        As they were given.
    detected : ndarray of bool
        Whether `pvalue_adjusted` is at most `alpha`. That is a brain response only
        where the test is `counted`.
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
    statistic: Statistic = "csm"
    _reasons: NDArray[np.str_] | str = ""
    _stimulus_index: IntArray | int = 0
    _amplitudes: FloatArray | None = None
    _rescaling: ComplexArray | complex = 0j
    _overlap: float = 0.0
    _joint_input: JointInput | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        upgrade_response(state)
        super().__setstate__(state)

    def __repr__(self) -> str:
        harmonics = count_of(self.harmonics.size, "harmonic")
        detected = self.detected[..., self.counted]
        verdict = f"detected in {detected.sum()} of {detected.size}"
        if others := self.detected.size - detected.size:
            verdict += f", and {others} not counted"
        return (
            f"<Response: {self._extent()}, {harmonics} of {in_hertz(self.stimulus)}, "
            f"{verdict}>"
        )

    @property
    def stimuli(self) -> FloatArray:
        """The stimulus of each tested frequency, in Hz."""
        index = np.broadcast_to(self._stimulus_index, self.freqs.shape)
        return np.asarray(np.atleast_1d(self.stimulus)[index])

    @property
    def counted(self) -> BoolArray:
        """Whether each channel and harmonic counts towards a verdict on several."""
        return np.broadcast_to(np.equal(self._reasons, ""), self.csm.shape[-2:])

    @cached_property
    def msc(self) -> FloatArray:
        """The magnitude-squared coherence of the coefficients."""
        mean, error = mean_and_error(self.angles, self._amplitudes, self.n)
        return np.asarray(
            (mean / np.hypot(mean, error * np.sqrt(self.n.clip(1) - 1))) ** 2
        )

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
        return to_complex(self.angles, self._amplitudes, self._rescaling)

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

    def joint_test(self, n_resamples: int = 9999, rng: Seed = None) -> JointVerdict:
        """Test for a response in any channel at any harmonic, with one p-value.

        This is `pin_dist.joint_test` of the tests that are `counted`, with a correction
        for `dependence`. If there is none, it takes the `noiseless` channels. It
        differs from that function in three cases:

        - With ``harmonics="auto"`` it sums over the first harmonic, the first two, and
          so on, and takes the best sum. The p-value is corrected for that choice.
        - With several channels and ``segment="auto"`` it may have its own segments,
          shorter than the rows', since it learns the channels' noise from them.
        - After a search it looks through the same band. The p-value then comes from a
          formula, which corrects it for having searched.

        Parameters
        ----------
        n_resamples : int
            The number of resamples that approximate the null distribution. No p-value
            from them is below ``1 / (n_resamples + 1)``.
        rng : int or numpy.random.Generator, optional
            The source of the resamples.

        Returns
        -------
        JointResult
            With `describe` for the Methods paragraph, and one `pvalue`. If epochs were
            tested apart there is one for each: ``combine_epochs().joint_test()`` gives
            one for them all.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> data = [eeg.simulate(6, snr=0.2, rng=seed) for seed in range(4)]
        >>> response = eeg.detect_response(data, 256, stimulus=6, segment=2)
        >>> print(response.joint_test(rng=0).pvalue < 0.01)
        True
        """
        return judge_each(self._joint_input, self._method, n_resamples, rng)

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
        pvalue = fisher_pvalue(self.pvalue)
        adjusted = adjust_pvalues(pvalue, self.correction)
        labels = {"channel": np.array(self.ch_names)[:, None], **self._frequencies()}
        details = {"unit": self._unit_column(), "stimulus": self.stimuli}
        details |= self._choices()
        if self.statistic == "msc":
            details["msc"] = mean_over_epochs(self.msc)
        step = EpochsCombined(self.correction, int(np.isfinite(pvalue).sum()))
        return CombinedEpochs(
            pvalue,
            adjusted,
            adjusted <= self.alpha,
            n=np.sum(self.n, axis=0, where=self.n >= FEWEST),
            csm=mean_over_epochs(self.csm),
            amplitude=_root_mean_square(self.amplitude),
            noise=_root_mean_square(self.noise),
            amplitude_corrected=mean_over_epochs(self.amplitude_corrected),
            _labels=labels,
            _details=details,
            _joint_input=self._joint_input,
            _method=self._method.then(step),
        )

    def combine_harmonics(self) -> CombinedHarmonics:
        """Give each channel one p-value and one amplitude, from all of its harmonics.

        This is what a paper on an oddball design reports. The p-values of the `counted`
        harmonics are combined by Fisher's method, and so are those of all epochs, if
        they were tested apart. After a search, their combination is corrected for
        having searched, by an approximation that erred on the safe side where measured.

        Returns
        -------
        result
            With `describe`, `to_data_frame` and these arrays. They are shaped
            (channels,), or (channels, stimuli) if there are several stimuli, and hold
            NaN where no harmonic counts.

            pvalue, pvalue_adjusted
                The combined p-value, and the same with the response's `correction` for
                the number of channels and stimuli.
            detected
                Whether `pvalue_adjusted` is at most the response's `alpha`.
            amplitude_corrected
                Its sum over those harmonics, in `unit`.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> data = [eeg.simulate(6, snr, rng=seed) for seed, snr in enumerate([1, 0])]
        >>> response = eeg.detect_response(data, 256, stimulus=6, segment=2)
        >>> response.combine_harmonics().detected
        array([ True, False])
        """
        within = self.csm.ndim == 3
        if within:
            warn_of_overlap(self._overlap)
        several = np.ndim(self.stimulus) > 0
        pvalue, amplitude, count = (
            np.stack(each, axis=1) if several else each[0]
            for each in zip(*self._by_stimulus(), strict=True)
        )
        adjusted = adjust_pvalues(pvalue, self.correction)
        by_channel = (-1, 1) if several else (-1,)
        counts = self.counted.any(axis=1)
        reasons = np.broadcast_to(self._reasons, self.counted.shape)[:, 0]
        family = int(np.isfinite(pvalue).sum())
        return CombinedHarmonics(
            pvalue,
            adjusted,
            adjusted <= self.alpha,
            amplitude,
            _labels={
                "channel": np.reshape(self.ch_names, by_channel),
                "stimulus": self.stimulus,
                "n_harmonics": count,
            },
            _details={
                "unit": self._unit_column().reshape(by_channel),
                "counted": counts.reshape(by_channel),
                "reason": np.where(counts, "", reasons).reshape(by_channel),
            },
            _method=self._method.then(
                HarmonicsCombined(self.correction, family, within)
            ),
        )

    @property
    def _joint_analysis(self) -> Analysis | None:
        """The record of the joint test's own segments, if it has any."""
        return self._joint_input.own_analysis if self._joint_input else None

    def _by_stimulus(self) -> Iterator[tuple[FloatArray, FloatArray, IntArray]]:
        """Yield each channel's combined p-value, summed amplitude and harmonics."""
        amplitudes = mean_over_epochs(self.amplitude_corrected)
        made = np.any(self.n.reshape(-1, *amplitudes.shape) >= FEWEST, axis=0)
        pvalues = self.pvalue
        search = self._joint_input.search if self._joint_input else None
        if search:  # The harmonics share one search, so it is corrected for only once.
            csm = scale_odds(self.csm, 1 / self.dependence)
            pvalues = where_tested(partial(csm_vm.sf, kappa=0), self.n, csm)
        for index in range(np.size(self.stimulus)):
            own = np.broadcast_to(self._stimulus_index == index, self.freqs.shape)
            used = self.counted & made & own
            by_channel = np.moveaxis(np.where(used, pvalues, np.nan), -2, -1)
            pvalue = fisher_pvalue(by_channel.reshape(-1, len(self.ch_names)))
            if search and own.any():
                pvalue = search.correct(pvalue, own)
            total = np.sum(amplitudes, axis=1, where=used)
            yield pvalue, np.where(used.any(axis=1), total, np.nan), used.sum(axis=1)

    @cached_property
    def _mean_and_error(self) -> FloatArray:
        return mean_and_error(self.angles, self._amplitudes, self.n, self._rescaling)

    def _tabulated(self) -> dict[str, Any]:
        names = ["n", "csm", "csm_low", "csm_high", "phase", "snr", "pvalue"]
        names += ["pvalue_adjusted", "detected", "amplitude", "noise"]
        choices = self._choices()
        return {
            **self._places(),
            **self._frequencies(),
            **{name: getattr(self, name) for name in names},
            "unit": self._unit_column(),
            "stimulus": self.stimuli,
            # Newer columns come last, so that the others keep their places.
            "window": choices.pop("window"),
            "dependence": choices.pop("dependence"),
            "amplitude_corrected": self.amplitude_corrected,
            **choices,
            **({"msc": self.msc} if self.statistic == "msc" else {}),
        }

    def _frequencies(self) -> dict[str, Any]:
        return {"harmonic": self.harmonics, "freq": self.freqs}

    def _unit_column(self) -> NDArray[np.str_]:
        return np.array(self.units or [""] * len(self.ch_names))[:, None]

    def _choices(self) -> dict[str, Any]:
        """The columns that show what the method chose for each test."""
        names = "window", "dependence", "noiseless", "counted"
        return {name: getattr(self, name) for name in names} | {"reason": self._reasons}


def _root_mean_square(values: FloatArray) -> FloatArray:
    """Over the epochs. A power of 2 keeps the squares in range, and rounds nothing."""
    scale = np.ldexp(1.0, np.frexp(np.fmax.reduce(values, axis=0))[1])
    return np.asarray(scale * np.sqrt(mean_over_epochs((values / scale) ** 2)))


def _fit_snr(angles: FloatArray, n: IntArray) -> FloatArray:
    """Fit each row of (tests, segments)."""
    batches = spans(n.size, angles.shape[1], BATCH)
    fits = (estimate(angles[rows], axis=-1, nan_policy="omit") for rows in batches)
    return np.concatenate([np.asarray(fit.snr) for fit in fits])
