"""The record of how the coefficients are taken. It holds no samples."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import check_choice
from pin_dist._recording.containers import Recording, Trials
from pin_dist._recording.history import History
from pin_dist._typing import ComplexArray, FloatArray
from pin_dist.eeg._coefficients.fourier import TREND_TERMS, Detrend, Window
from pin_dist.eeg._coefficients.terms import Terms
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._design.segments import Layout

DependenceSetting: TypeAlias = Literal["auto"] | None


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments that a spectrum and a detection share.

    `limits` has `reject` for each channel. `automatic_length` says whether the length
    of a segment was left to the package.
    """

    limits: FloatArray
    detrend: Detrend
    window: Window
    dependence: DependenceSetting
    automatic_length: bool = False

    def __post_init__(self) -> None:
        check_choice(self.detrend, "detrend", TREND_TERMS)
        check_choice(self.dependence, "dependence", ("auto", None))


class Origin(NamedTuple):
    """What is known of the signals, apart from their samples."""

    ch_names: tuple[str, ...]
    units: tuple[str, ...]
    codes: tuple[str, ...]  # Of the epochs' markers, each once.
    tmin: float
    n_times: int
    n_gaps: int
    n_joins: int
    history: History

    @classmethod
    def of(cls, source: Recording | Trials) -> Self:
        """Take the record of some signals."""
        codes = source.codes if isinstance(source, Trials) else ()
        return cls(
            tuple(source.ch_names),
            tuple(source.units),
            tuple(dict.fromkeys(codes)),
            source.tmin,
            source.n_times,
            len(source.gaps) if isinstance(source, Recording) else 0,
            len(source.joins) if isinstance(source, Recording) else 0,
            source._history,
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """Every choice that lies between the samples and the phases.

    Attributes
    ----------
    origin, layout, options
        The signals, their segments, and the user's arguments.
    freqs : ndarray
        The tested frequencies in Hz.
    frequencies : Frequencies or None
        The stimuli that they are harmonics of, if those are known.
    terms : Terms or None
        Those of the fit. Without one, the coefficients are Fourier sums.
    fit_failure : str
        Why there is no fit although the stimuli are known, or "".
    windows : tuple of str
        The windows that were on offer.
    window_index : ndarray, shape (channels, freqs)
        Which of them each test uses.
    window_gain : ndarray, shape (channels, freqs)
        What that window leaves of the subsample's untapered coefficients.
    rescaling : ndarray, shape (channels, freqs)
        The phases are those of z - rescaling * conj(z). Nearly everywhere it is 0.
    corrects_dependence : bool
        Whether dependence between neighbouring segments is looked for.
    """

    origin: Origin
    layout: Layout
    options: Options
    freqs: FloatArray
    frequencies: Frequencies | None
    terms: Terms | None
    fit_failure: str
    windows: tuple[str, ...]
    window_index: NDArray[np.int8]
    window_gain: NDArray[np.float16]
    rescaling: ComplexArray
    corrects_dependence: bool
