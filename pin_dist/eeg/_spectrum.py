"""The CSM at every frequency."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_real, require
from pin_dist._typing import FloatArray, Progress
from pin_dist.eeg._coefficients.fourier import Detrend, Window
from pin_dist.eeg._coefficients.plan import DependenceSetting, Options
from pin_dist.eeg._coefficients.planning import make_plan
from pin_dist.eeg._coefficients.sums import add_up
from pin_dist.eeg._counted import find_noiseless
from pin_dist.eeg._design.frequencies import as_frequencies
from pin_dist.eeg._design.input import Data, Reject, as_limits, as_source
from pin_dist.eeg._design.segments import (
    FREQUENCY_SLACK,
    Layout,
    check_pool,
    check_testable,
    cut,
    highest_frequency,
)
from pin_dist.eeg._doubts import warn_of_noiseless, warn_of_segments
from pin_dist.eeg._pvalues import rayleigh_pvalue
from pin_dist.eeg._results.coherence import Coherence, shared_fields
from pin_dist.eeg._results.method import Analysis, Method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pin_dist.eeg._results.response import Response


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Coherence):
    """The result of `csm_spectrum`.

    The arrays are shaped (channels, freqs), or (epochs, channels, freqs) for tests
    within epochs. They hold NaN where fewer than two segments have a phase.

    Attributes
    ----------
    freqs : ndarray
        The frequencies in Hz.
    ch_names : list of str
        The channels.
    csm : ndarray
        The squared mean resultant length of the phases: the square of MNE's ITC.
    phase : ndarray
        Their mean in radians, as the phase of a cosine at time 0.
    pvalue : ndarray
        The Rayleigh p-value, with no correction for many tests. It is exact where
        `dependence` is 1.
    n : ndarray
        The number of phases.
    dependence : ndarray, shape (channels, freqs)
        The factor by which likeness between neighbouring segments raises the CSM of
        noise: 1 where there is no sign of it, and 2 at most. The p-values are corrected
        for it.
    window : ndarray of str, shape (channels, freqs)
        The window of each test. "boxcar" is none.
    segment : float
        The seconds in a segment, or in an epoch if each gave one phase.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> eeg.csm_spectrum(eeg.simulate(6, 4, rng=1), 256, segment=2).csm.shape
    (1, 255)
    """

    def __repr__(self) -> str:
        band = f"{self.freqs.min():g} to {self.freqs.max():g} Hz"
        return f"<Spectrum: {self._extent()}, {band} ({self.freqs.size} frequencies)>"

    def plot(
        self,
        ax: Axes | None = None,
        *,
        response: Response | None = None,
        alpha: float | None = None,
    ) -> Axes:
        """Draw the spectrum with its critical line, as `pin_dist.plot.spectrum` does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw all channels together in these axes, and not in a panel each.
        response : Response, optional
            Tests of the same channels and segments, to be marked with their intervals.
        alpha : float, optional
            The level of the critical line: by default that of `response`, or 0.05.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from pin_dist import eeg
        >>> spectrum = eeg.csm_spectrum(eeg.simulate(6, 4, rng=1), 256, segment=2)
        >>> spectrum.plot().get_xlabel()
        'Frequency (Hz)'
        """
        from pin_dist import plot

        return plot.spectrum(self, response, alpha=alpha, ax=ax)


def csm_spectrum(
    data: Data,
    sfreq: float | None = None,
    *,
    segment: float | None = None,
    pool: bool = False,
    freqs: ArrayLike | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    detrend: Detrend = "linear",
    window: Window = "auto",
    dependence: DependenceSetting = "auto",
    reject: Reject = None,
    reject_by_annotation: bool = True,
    ch_names: Iterable[str] | None = None,
    progress: Progress = None,
) -> Spectrum:
    """Measure how well the phase repeats between segments, at every frequency.

    A segment that is constant, holds NaN, is annotated BAD or exceeds `reject` is left
    out of its channel's `n`, and the others keep their place on the clock. The data are
    read a block at a time, so they need not fit in memory.

    Parameters
    ----------
    data : array_like, mne.io.Raw, mne.Epochs, Recording or Trials
        An array is shaped (times,), (channels, times) or (epochs, channels, times).
    sfreq : float, optional
        The sampling rate in Hz. Required for an array.
    segment : float, optional
        The length in seconds of the consecutive segments that give one phase each.
        Required for continuous data. Without it each epoch gives one phase; with it
        each epoch is tested apart, and the results gain a leading epoch axis. The
        `segment` of a `Response` always gives the segments that it used.
    pool : bool
        For epochs that are locked to the stimulus: put the segments of all of them in
        one test, each on its epoch's clock. It needs `segment`.
    freqs : array_like, optional
        The exact frequencies in Hz, which need not be FFT bins: from one cycle per
        segment to below the Nyquist frequency. By default, every whole number of cycles
        per segment in that range.
    fmin, fmax : float, optional
        The lowest and highest of the default frequencies to keep.
    detrend : {"linear", "constant", None}
        What to remove from each segment. Drift and offset repeat from segment to
        segment, so with None they can pass for a response.
    window : str or tuple
        "auto", or a window that `scipy.signal.get_window` knows. "auto" uses none,
        except where other frequencies would leak in, as beyond a filter's edge; there
        it tapers. ``window="boxcar", detrend=None`` is, on FFT bins, the plain Fourier
        transform with the plain Rayleigh test.
    dependence : {"auto", None}
        "auto" corrects for noise that outlasts a segment, such as alpha, wherever
        neighbouring phases show it. None takes the segments to be independent.
    reject : float, array_like or dict, optional
        The largest peak-to-peak amplitude of a usable segment, in the data's unit
        (volts for MNE): one value, one per channel, or for MNE's objects one per
        channel type, as in ``{"eeg": 100e-6}``.
    reject_by_annotation : bool
        Whether to leave out segments that touch a bad span, such as a BAD annotation.
        Whole epochs that MNE has kept are always used, and joins always count.
    ch_names : list of str, optional
        For an array, the names of its channels. For other data, the channels to use;
        by default, all but triggers, other sensors such as EOG, and those marked bad.
    progress : callable, optional
        Called after each block with the fraction of the work that is done.

    Returns
    -------
    Spectrum
        With `freqs` and `ch_names`; the arrays `csm`, `phase`, `pvalue` and `n`, shaped
        (channels, freqs); and the methods `critical_value`, `confidence_interval`,
        `describe`, `plot` and `to_data_frame`.

    Warns
    -----
    ValidityWarning
        If a channel has next to no noise, if epochs overlap or occur twice, or if a
        recording is joined from pieces, which have no common clock.
    InputWarning
        If a channel has fewer than two usable segments, or `reject` has no effect.

    See Also
    --------
    detect_response : Test the harmonics of a known stimulus.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] J. A. Greenwood and D. Durand, "The distribution of length and components of
       the sum of n random unit vectors", Ann. Math. Stat. 26, 233-246, 1955.

    Examples
    --------
    >>> from pin_dist import eeg
    >>> data = eeg.simulate(6, snr=10, rng=1)
    >>> spectrum = eeg.csm_spectrum(data, 256, segment=2, fmax=20)
    >>> spectrum
    <Spectrum: 1 channel, n = 12, 0.5 to 20 Hz (40 frequencies)>
    >>> spectrum.freqs[spectrum.pvalue[0] < 1e-4]
    array([ 6., 12., 18.])
    """
    source = as_source(data, sfreq, ch_names, reject_by_annotation)
    check_pool(pool, source)
    segments = cut(source, segment, pool=pool)
    layout = segments.layout
    limits = as_limits(reject, data, source.ch_names)
    options = Options(limits, detrend, window, dependence)
    if freqs is None:
        freqs = _whole_cycles(layout, fmin, fmax)
    elif fmin is None and fmax is None:
        freqs = as_frequencies(freqs, "freqs")
        require(freqs.size > 0, "freqs", "be a list of at least one", freqs.size)
        check_testable(freqs, "freqs", layout.sfreq, layout.duration)
    else:
        raise ValueError(
            f"`fmin` and `fmax` must be left out when `freqs` is given; got {fmin!r} "
            f"and {fmax!r}."
        )

    plan, transform = make_plan(segments, freqs, options)
    sums = add_up(segments, plan, transform, progress)
    pvalue = rayleigh_pvalue(sums)
    warn_of_segments(segments, limits, sums)
    noiseless = find_noiseless(sums.rest, pvalue, freqs, segments)
    warn_of_noiseless(noiseless, source.ch_names)
    method = Method(Analysis.of(plan, sums))
    return Spectrum(**shared_fields(plan, sums, pvalue), _method=method)


def _whole_cycles(layout: Layout, fmin: float | None, fmax: float | None) -> FloatArray:
    highest = highest_frequency(layout.sfreq)
    freqs = np.arange(1, math.ceil(highest * layout.duration)) / layout.duration
    wanted = np.ones(freqs.size, bool)
    for name, given, side in ("fmin", fmin, 1), ("fmax", fmax, -1):
        if given is not None:
            edge = as_real(given, name)
            if edge.ndim or np.isnan(edge):
                raise ValueError(f"`{name}` must be one number; got {given!r:.80}.")
            wanted &= side * (freqs - edge) * layout.duration >= -FREQUENCY_SLACK
    if not wanted.any():
        raise ValueError(
            f"`fmin` and `fmax` must enclose a multiple of {freqs[0]:g} Hz up to "
            f"{freqs[-1]:g} Hz; got {fmin!r} and {fmax!r}. For others, give `freqs`."
        )
    return freqs[wanted]
