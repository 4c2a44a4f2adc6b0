"""Tests for a response at the harmonics of the stimulus."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_probability, check_choice
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import (
    CORRECTIONS,
    Correction,
    adjust_pvalues,
    fisher_pvalue,
)
from pin_dist._recording.containers import Recording
from pin_dist._typing import BoolArray, FloatArray, Progress
from pin_dist._warnings import warn_validity
from pin_dist.eeg._coefficients.fourier import Detrend, Window
from pin_dist.eeg._coefficients.reader import PhaseReader
from pin_dist.eeg._coefficients.tally import ALLOWANCES, Allowance, tally
from pin_dist.eeg._frequencies import Frequencies, choose_frequencies
from pin_dist.eeg._input import Data, Reject, as_limits, as_source
from pin_dist.eeg._joint import Design
from pin_dist.eeg._method import describe, in_hertz, listed
from pin_dist.eeg._response import Response
from pin_dist.eeg._result import (
    rayleigh_pvalue,
    scale_odds,
    shared_fields,
    where_tested,
)
from pin_dist.eeg._search import (
    find_clock,
    part_of,
    search_pvalue,
    warn_of_lines_beside,
)
from pin_dist.eeg._segments import Segments, cut
from pin_dist.eeg._warnings import (
    counted,
    warn_of_mains,
    warn_of_noiseless_channels,
    warn_of_stop_bands,
)


def detect_response(
    data: Data,
    sfreq: float | None = None,
    *,
    stimulus: ArrayLike,
    harmonics: ArrayLike = 5,
    ignore: ArrayLike | None = None,
    segment: float | Literal["auto"] | None = None,
    alpha: float = 0.05,
    correction: Correction = "holm",
    search: float = 0.0,
    detrend: Detrend = "linear",
    window: Window = "auto",
    dependence: Allowance = "auto",
    reject: Reject = None,
    reject_by_annotation: bool = True,
    ch_names: Iterable[str] | None = None,
    progress: Progress = None,
) -> Response:
    """Test every channel for a response at the harmonics of periodic stimuli.

    Each segment's trend, harmonics and mains hum are fitted together by least squares,
    so that a strong one among them cannot pass for a response at another.

    Parameters
    ----------
    data : array_like, mne.io.Raw, mne.Epochs, Recording or Trials
        An array is shaped (times,), (channels, times) or (epochs, channels, times).
    sfreq : float, optional
        The sampling rate in Hz. Required for an array.
    stimulus : float or list of float
        The frequency of each stimulus in Hz. They need not be FFT bins.
    harmonics : int or list of int
        How many multiples of each stimulus to test, itself included, or which. Those at
        or above the Nyquist frequency, anywhere in the search, are dropped. One that
        two stimuli share is tested once, as the lower harmonic.
    ignore : float or list of float, optional
        Frequencies that are present and of no interest, such as an oddball design's
        base rate or the mains. Their harmonics are fitted, and never tested.
    segment : float or "auto", optional
        The seconds in each of the consecutive segments that give one phase. "auto", the
        default for continuous data, takes whole cycles of the slowest stimulus: about
        2 s, or less to get 60 segments, but at least three cycles and enough to tell
        the frequencies apart. By default each epoch gives one phase; with `segment`
        each is tested apart, and the results gain a leading epoch axis.
    alpha : float
        The significance level.
    correction : {"holm", "fdr", None}
        Over channels and frequencies, within each epoch if epochs are tested apart.
        "holm" keeps the chance of any false detection at or below `alpha`; "fdr"
        (Benjamini and Hochberg) does so for the expected share of false detections.
    search : float
        Look this many Hz to either side of the first stimulus for the frequency that
        fits the whole recording best. All others change in proportion, as on one clock.
        The p-values are corrected for having searched. The estimates are not, and are
        too high for a response that is barely there.
    detrend : {"linear", "constant", None}
        The trend in the fit. With None, drift can pass for a response.
    window : str or tuple
        "auto" tapers a segment only where other frequencies would leak in. Any window
        of `scipy.signal.get_window` is used everywhere. With ``window="boxcar",
        detrend=None`` this is the plain Rayleigh test, and no hum is fitted.
    dependence : {"auto", None}
        "auto" allows for noise that outlasts a segment, such as alpha, where the phases
        or a peak in the noise show it. None takes the segments to be independent.
    reject : float, array_like or dict, optional
        Leave out a channel's segments that span more than this, in the data's unit: one
        value, one per channel, or one per MNE type, as in ``{"eeg": 100e-6}``.
    reject_by_annotation : bool
        Whether to leave out segments that touch a bad span, such as a BAD annotation.
    ch_names : list of str, optional
        The names of an array's channels, or the channels to use of other data.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    Response
        With each test's `csm`, `amplitude`, `pvalue` and `detected`, shaped (channels,
        harmonics); `joint_test` for one verdict from all of them; and `describe`.

    Warns
    -----
    UserWarning
        If a clear line lies beside a stimulus that is not detected, if a harmonic lies
        on the mains or in a filter's stop band, if epochs that follow each other hold
        no whole number of cycles, and in the cases of `csm_spectrum`.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Ann. Math. Stat. 26, 233-246, 1955.

    Examples
    --------
    A lamp that is meant to flash at 8 Hz runs a little fast:

    >>> from pin_dist import eeg
    >>> data = eeg.simulate(8.06, snr=6, rng=1)
    >>> found = eeg.detect_response(data, 256, stimulus=8, segment=2, search=0.1)
    >>> round(found.stimulus, 2)
    8.06
    >>> found.detected
    array([[ True,  True,  True,  True,  True]])
    """
    alpha = as_probability(alpha, "alpha")
    check_choice(correction, "correction", CORRECTIONS)
    check_choice(dependence, "dependence", ALLOWANCES)
    source = as_source(data, sfreq, ch_names, reject_by_annotation)
    nominal = frequencies = choose_frequencies(
        stimulus, harmonics, ignore, search, source
    )
    if isinstance(segment, str) or (segment is None and isinstance(source, Recording)):
        check_choice(segment or "auto", "segment", ["auto"])
        segment = nominal.fitting_segment(source)
    segments = cut(source, segment)
    nominal.check(segments)
    limits = as_limits(reject, data, source.ch_names)
    segments.warn_of_idle_limits(limits)
    read = partial(PhaseReader, segments, limits=limits, detrend=detrend, window=window)

    if nominal.error:
        factor, lengths = find_clock(segments, read, nominal, part_of(progress, 0, 0.5))
        frequencies, progress = nominal.scaled(factor), part_of(progress, 0.5, 0.5)
    reader = read(frequencies)
    shape = *segments.shape, reader.freqs.size, segments.times.size
    angles, amplitudes = np.empty(shape), np.empty(shape)
    found = tally(reader, dependence, progress, (angles, amplitudes))
    if nominal.error:
        csm = scale_odds(found.csm, 1 / found.dependence)
        pvalue = where_tested(search_pvalue, found.n, csm, lengths)
    else:
        pvalue = rayleigh_pvalue(found)
    adjusted = np.stack([adjust_pvalues(family, correction) for family in pvalue])

    detected = adjust_pvalues(fisher_pvalue(pvalue), correction) <= alpha
    if nominal.error and detected.any() and abs(factor - 1) > 0.999 * nominal.error:
        warn_validity(
            "The best frequency lies at the edge of the band, so widen `search`."
        )
    _explain_misses(frequencies, detected, angles, found.dependence, segments)
    warn_of_mains(reader.freqs, nominal.ignored, segments)
    noiseless = warn_of_noiseless_channels(found.rest, pvalue, reader.freqs, segments)
    if not noiseless.all():  # What else is there but leakage, without noise?
        warn_of_stop_bands(reader.gain, reader.freqs)
    trials, stimuli = slice(None) if segments.per_trial else 0, frequencies.stimuli
    response = Response(
        **shared_fields(reader, found, pvalue),
        stimulus=stimuli if stimuli.size > 1 else float(stimuli[0]),
        harmonics=nominal.harmonics,
        alpha=alpha,
        pvalue_adjusted=adjusted[trials],
        detected=adjusted[trials] <= alpha,
        angles=angles[trials],
        units=list(source.units),
        correction=correction,
        search=float(search) if nominal.error else 0.0,
        noiseless=noiseless[:, None],
        _design=Design(nominal, segments.times, segments.seconds, found.allowed),
        _amplitudes=amplitudes[trials],
        _mirror=reader.mirror,
        _overlap=segments.overlap,
    )
    verdicts = " ".join(_describe_verdicts(response, nominal))
    return replace(response, _methods=describe(reader, found, verdicts))


def _describe_verdicts(response: Response, nominal: Frequencies) -> Iterator[str]:
    """Say what a detection adds to the methods of a spectrum."""
    tests = counted(np.sum(response.n >= FEWEST, axis=(-2, -1)).max(), "test")
    yield (
        f"at the level {response.alpha:g} and with {CORRECTIONS[response.correction]} "
        f"for {tests}{' in each epoch' * (response.n.ndim > 2)}."
    )
    if nominal.ignored.size:
        yield f"The harmonics of {in_hertz(nominal.ignored)} were not tested."
    if response.search:
        others = ", in proportion for all stimuli" * (nominal.stimuli.size > 1)
        yield (
            f"The frequency was found by a search within {response.search:g} Hz of "
            f"{nominal.stimuli[0]:g} Hz{others}. The p-values are bounds that allow "
            "for the search; the estimates and intervals do not allow for it."
        )
    if names := np.array(response.ch_names)[np.ravel(response.noiseless)].tolist():
        yield f"There was next to no noise in {listed(map(repr, names))}."


def _explain_misses(
    frequencies: Frequencies,
    detected: BoolArray,
    angles: FloatArray,
    dependence: FloatArray,
    segments: Segments,
) -> None:
    """Warn of what may hide each stimulus that no test detects."""
    _, firsts = np.unique(frequencies.owners, return_index=True)
    found = np.logical_or.reduceat(detected.any(axis=0), firsts)
    for test in firsts[~found]:
        freq = frequencies.tested[test]
        segments.warn_of_broken_cycles(freq)
        if segments.consecutive and not frequencies.error:
            tests = angles[:, :, test], dependence[:, test]
            warn_of_lines_beside(*tests, freq, segments, firsts.size)
