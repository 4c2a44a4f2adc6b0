"""Tests for a response at the harmonics of the stimulus."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_probability, as_scalar, check_choice
from pin_dist._inference.angles import FEWEST
from pin_dist._inference.detection.corrections import (
    CORRECTIONS,
    Correction,
    adjust_pvalues,
    fisher_pvalue,
)
from pin_dist._typing import BoolArray, FloatArray, Progress
from pin_dist._warnings import warn_validity
from pin_dist.eeg import _doubts
from pin_dist.eeg._coefficients.fourier import Detrend, Window
from pin_dist.eeg._coefficients.plan import DependenceSetting, Options, Plan
from pin_dist.eeg._coefficients.planning import make_plan
from pin_dist.eeg._coefficients.sums import Sums, add_up
from pin_dist.eeg._counted import (
    Reason,
    find_noiseless,
    find_on_mains,
    find_sensors,
    list_reasons,
)
from pin_dist.eeg._design.frequencies import Frequencies, choose_frequencies
from pin_dist.eeg._design.input import Data, Reject, as_limits, as_source
from pin_dist.eeg._design.segment_length import choose_lengths
from pin_dist.eeg._design.segments import Scheme, Segments, check_pool, cut
from pin_dist.eeg._pvalues import msc_pvalue, rayleigh_pvalue, scale_odds, where_tested
from pin_dist.eeg._results.coherence import as_shown, shared_fields
from pin_dist.eeg._results.joint import JointInput, Search
from pin_dist.eeg._results.method import Analysis, Detection, Method, Statistic
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._search import (
    find_clock,
    part_of,
    search_pvalue,
    warn_of_lines_beside,
)

#: The rows of ``harmonics="auto"``.
_AUTOMATIC_HARMONICS = 5


class _Pass(NamedTuple):
    """One pass over the data. Arrays are (epochs, channels, freqs, segments)."""

    segments: Segments
    plan: Plan
    sums: Sums
    angles: FloatArray
    amplitudes: FloatArray


def detect_response(
    data: Data,
    sfreq: float | None = None,
    *,
    stimulus: ArrayLike,
    harmonics: ArrayLike | Literal["auto"] = "auto",
    ignore: ArrayLike | None = None,
    segment: float | Literal["auto"] | None = None,
    pool: bool = False,
    statistic: Statistic = "csm",
    alpha: float = 0.05,
    correction: Correction = "holm",
    search: float = 0.0,
    detrend: Detrend = "linear",
    window: Window = "auto",
    dependence: DependenceSetting = "auto",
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
    harmonics : "auto", int or list of int
        How many multiples of each stimulus to test, itself included, or which. "auto"
        tests five, and lets `Response.joint_test` adapt to how many of them respond; a
        higher harmonic on a multiple of 50 or 60 Hz then counts in no verdict. Those
        at or above the Nyquist frequency, anywhere in the search, are dropped. One that
        two stimuli share is tested once, as the lower harmonic.
    ignore : float or list of float, optional
        Frequencies that are present and of no interest, such as an oddball design's
        base rate or the mains. Their harmonics are fitted, and never tested.
    segment : float or "auto", optional
        The seconds in each of the consecutive segments that give one phase. "auto", the
        default for continuous data and with `pool`, takes whole cycles of the slowest
        stimulus: about 2 s, or less to get 60 segments. It takes at least a quarter of
        a second, a second if a tested frequency lies between 7 and 13 Hz, where alpha
        is, and enough to tell the frequencies from each other and from the mains.
        By default each epoch gives one phase;
        with `segment` each is tested apart, and the results gain a leading epoch axis.
    pool : bool
        For epochs that are locked to the stimulus: cut each into segments, and put the
        segments of all in one test. Use it for a few long epochs.
    statistic : {"csm", "msc"}
        What each row tests. The CSM uses the phases alone, and resists artefacts. The
        magnitude-squared coherence also uses the amplitudes, and finds more in clean
        data. It cannot be used with `search`.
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
        The trend in the fit. With None, drift can pass for a response. The harmonics
        are fitted in any case.
    window : str or tuple
        "auto" tapers a segment only where other frequencies would leak in. Any window
        of `scipy.signal.get_window` is used everywhere. With ``window="boxcar",
        detrend=None`` no hum is fitted and no dependence is looked for, so on FFT bins
        this is the plain Rayleigh test.
    dependence : {"auto", None}
        "auto" corrects for noise that outlasts a segment, such as alpha, where the
        phases or a peak in the noise show it. None takes the segments as independent.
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
    ValidityWarning
        If a tested frequency lies on the mains or in a filter's stop band, if the data
        are too short for a safe ``segment="auto"``, if a few segments hold most of the
        power, if a clear line lies beside a stimulus that is not detected, or if epochs
        that follow each other hold no whole number of cycles.
    InputWarning
        If ``segment="auto"`` leaves too few segments to find much, or if a test that
        counts in no verdict is detected. `csm_spectrum` lists more cases of both.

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
    _check_statistic(statistic, search)
    source = as_source(data, sfreq, ch_names, reject_by_annotation)
    check_pool(pool, source)
    adapts = isinstance(harmonics, str)
    if adapts:
        check_choice(harmonics, "harmonics", ["auto"])
        harmonics = _AUTOMATIC_HARMONICS
    nominal = choose_frequencies(stimulus, harmonics, ignore, search, source)
    lengths = choose_lengths(segment, nominal, source, pool=pool)
    segments = cut(source, lengths.rows, pool=pool)
    layout = segments.layout
    nominal.check(layout)
    limits = as_limits(reject, data, source.ch_names)
    options = Options(limits, detrend, window, dependence, lengths.are_automatic)

    if nominal.error:
        clock, paths = find_clock(segments, nominal, options, part_of(progress, 0, 0.5))
        frequencies = nominal.scaled(clock)
        rows = _measure(segments, frequencies, options, part_of(progress, 0.5, 0.5))
        csm = scale_odds(rows.sums.csm, 1 / rows.sums.dependence)
        pvalue = where_tested(search_pvalue, rows.sums.n, csm, paths)
    else:
        frequencies = nominal
        rows = _measure(segments, frequencies, options, progress)
        if statistic == "msc":
            pvalue = msc_pvalue(rows.sums, rows.angles, rows.amplitudes)
        else:
            pvalue = rayleigh_pvalue(rows.sums)
    adjusted = np.stack([adjust_pvalues(family, correction) for family in pvalue])

    noiseless = find_noiseless(rows.sums.rest, pvalue, rows.plan.freqs, segments)
    on_mains = find_on_mains(frequencies, layout)
    set_aside = on_mains & (nominal.harmonics > 1) & adapts
    detection = Detection(
        nominal=nominal,
        search=float(search) if nominal.error else 0.0,
        statistic=statistic,
        alpha=alpha,
        correction=correction,
        family=np.sum(rows.sums.n >= FEWEST, axis=(1, 2)),
        reasons=list_reasons(noiseless, find_sensors(source), set_aside),
    )
    _doubts.warn_of_segments(segments, limits, rows.sums)
    _doubts.warn_of_mains(rows.plan.freqs[on_mains & ~set_aside], layout)
    _doubts.warn_of_noiseless(noiseless, source.ch_names)
    if not noiseless.all():  # What else is there but leakage, without noise?
        _doubts.warn_of_stop_bands(rows.plan)
    _doubts.warn_of_transients(rows.amplitudes, detection.reasons == "", rows.plan)
    _explain_rows(rows, frequencies, detection, pvalue)

    joint = rows
    live = np.any(rows.sums.n >= FEWEST, axis=0) & (detection.reasons == "")
    if lengths.joint != lengths.rows and np.count_nonzero(live.any(axis=1)) > 1:
        joint = _measure(cut(source, lengths.joint, pool=pool), frequencies, options)
    fields = shared_fields(rows.plan, rows.sums, pvalue)
    joint_input = _joint_input(joint, rows, detection, fields["pvalue"], adapts=adapts)
    shared = joint is rows  # The arrays are then the same objects, and pickled once.
    stimuli = frequencies.stimuli
    return Response(
        **fields,
        stimulus=stimuli if stimuli.size > 1 else float(stimuli[0]),
        harmonics=nominal.harmonics,
        alpha=alpha,
        pvalue_adjusted=as_shown(adjusted, layout),
        detected=as_shown(adjusted, layout) <= alpha,
        angles=joint_input.angles if shared else as_shown(rows.angles, layout),
        units=list(source.units),
        correction=correction,
        search=detection.search,
        noiseless=noiseless[:, None],
        statistic=statistic,
        _reasons=detection.reasons,
        _stimulus_index=nominal.stimulus_index,
        _amplitudes=(
            joint_input.amplitudes if shared else as_shown(rows.amplitudes, layout)
        ),
        _rescaling=rows.plan.rescaling,
        _overlap=segments.overlap,
        _joint_input=joint_input,
        _method=Method(Analysis.of(rows.plan, rows.sums), detection),
    )


def _check_statistic(statistic: Statistic, search: float) -> None:
    check_choice(statistic, "statistic", get_args(Statistic))
    if statistic == "msc" and as_scalar(search, "search") > 0:
        raise ValueError(
            "`search` must be 0 with `statistic='msc'`, since the correction for "
            f"having searched is derived for the CSM only; got {search!r}."
        )


def _measure(
    segments: Segments,
    frequencies: Frequencies,
    options: Options,
    progress: Progress = None,
) -> _Pass:
    """Make the plan, and apply it."""
    plan, transform = make_plan(segments, frequencies, options)
    shape = *plan.layout.shape, plan.freqs.size, plan.layout.times.size
    angles = np.empty(shape)
    amplitudes = np.empty(shape)
    sums = add_up(segments, plan, transform, progress, (angles, amplitudes))
    return _Pass(segments, plan, sums, angles, amplitudes)


def _joint_input(
    joint: _Pass, rows: _Pass, detection: Detection, pvalue: FloatArray, *, adapts: bool
) -> JointInput:
    """Keep what the joint test reads. `pvalue` is that of the rows."""
    plan = joint.plan
    layout = plan.layout
    nominal = detection.nominal
    pooled = layout.scheme is Scheme.POOLED
    epochs = np.arange(layout.n_series).repeat(layout.starts.size) if pooled else None
    return JointInput(
        angles=as_shown(joint.angles, layout),
        amplitudes=as_shown(joint.amplitudes, layout),
        n=as_shown(joint.sums.n, layout),
        pvalue=pvalue,
        counted=detection.reasons == "",
        noiseless=detection.reasons == Reason.NOISELESS,
        dependence=joint.sums.dependence if plan.corrects_dependence else None,
        freqs=plan.freqs,
        stages=nominal.harmonics if adapts else np.zeros_like(nominal.harmonics),
        epochs=epochs,
        search=Search(nominal, layout.times, layout.seconds) if nominal.error else None,
        own_analysis=None if joint is rows else Analysis.of(plan, joint.sums),
    )


def _explain_rows(
    rows: _Pass, frequencies: Frequencies, detection: Detection, pvalue: FloatArray
) -> None:
    """Warn of detections that mislead, and of what may hide an undetected stimulus."""
    combined = adjust_pvalues(fisher_pvalue(pvalue), detection.correction)
    detected: BoolArray = combined <= detection.alpha
    _doubts.warn_of_uncounted(detection.reasons, detected, rows.plan)
    # A join loses the clock, so the phase steps there. No other frequency mends that.
    one_clock = not rows.plan.origin.n_joins
    error = frequencies.error
    moved = abs(frequencies.stimuli[0] / detection.nominal.stimuli[0] - 1)
    if error and one_clock and detected.any() and moved > 0.999 * error:
        warn_validity(
            "The best frequency lies at the edge of the band, so widen `search`."
        )
    layout = rows.plan.layout
    firsts = frequencies.first_tests
    brain = detected & ~np.isin(detection.reasons, [Reason.SENSOR, Reason.MAINS])
    found = np.logical_or.reduceat(brain.any(axis=0), firsts)
    for test in firsts[~found]:
        freq = frequencies.tested[test]
        _doubts.warn_of_broken_cycles(rows.segments, freq)
        if layout.consecutive and one_clock and not error:
            angles = rows.angles[:, :, test]
            factors = rows.sums.dependence[:, test]
            warn_of_lines_beside(angles, factors, freq, layout, firsts.size)
