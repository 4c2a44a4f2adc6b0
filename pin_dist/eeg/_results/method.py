"""The record of what was done, which a result keeps and `paragraph` describes."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pin_dist._inference.detection.corrections import Correction
from pin_dist._typing import FloatArray, IntArray
from pin_dist._version import __version__
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._coefficients.sums import Sums
from pin_dist.eeg._design.frequencies import Frequencies

Statistic: TypeAlias = Literal["csm", "msc"]


class Analysis(NamedTuple):
    """A plan, and what its rules did when it was applied to the samples."""

    plan: Plan
    fewest: int  # The segments that were left in a test,
    most: int  # at the least and at the most.
    dependence: FloatArray
    n_checked: int

    @classmethod
    def of(cls, plan: Plan, sums: Sums) -> Self:
        """Take the record of one pass over the data."""
        fewest, most = int(sums.n.min()), int(sums.n.max())
        return cls(plan, fewest, most, sums.dependence, sums.n_checked)


class Detection(NamedTuple):
    """What a test at known stimuli adds to a spectrum."""

    nominal: Frequencies  # As they were given, before any search.
    search: float
    statistic: Statistic
    alpha: float
    correction: Correction
    family: IntArray  # The tests that were corrected together, by epoch.
    reasons: NDArray[np.str_]  # Why a test counts in no verdict, or "".
    other_rates: bool = False  # Whether channels of other rates share the verdicts.


class Calibration(Enum):
    """Where a joint test's p-value comes from."""

    NONE = auto()
    SINGLE_TEST = auto()
    SIGNS = auto()
    TURNS = auto()
    MOMENTS = auto()


class JointTest(NamedTuple):
    """One test of all channels and harmonics."""

    calibrations: frozenset[Calibration]
    n_resamples: int
    is_adaptive: bool
    corrects_dependence: bool
    own_analysis: Analysis | None  # If it did not take the segments of the rows.
    combines_epochs: bool
    uses_noiseless: bool = False  # Whether it fell back on channels without noise.


class EpochsCombined(NamedTuple):
    """Fisher's combination of the tests within epochs."""

    correction: Correction
    family: int


class HarmonicsCombined(NamedTuple):
    """Fisher's combination of each channel's harmonics."""

    correction: Correction
    family: int
    over_epochs: bool


Step: TypeAlias = JointTest | EpochsCombined | HarmonicsCombined


@dataclass(frozen=True, eq=False)
class Method:
    """An analysis, and the steps that were then taken with its result.

    In a result of an earlier release, `analysis` is the text that it stored.
    """

    analysis: Analysis | str = (
        "The release that stored this result kept no record of methods."
    )
    detection: Detection | None = None
    steps: tuple[Step, ...] = ()
    version: str = __version__

    def then(self, *steps: Step) -> Self:
        """Add further steps."""
        return replace(self, steps=(*self.steps, *steps))
