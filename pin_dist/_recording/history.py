"""What was done to the signals before their analysis, for the Methods paragraph."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple, Self


class Reference(NamedTuple):
    """A new reference: the mean of these channels."""

    ch_names: tuple[str, ...]
    is_average: bool = False


class MneReference(Enum):
    """What MNE remembers of a new reference. It does not keep the channels."""

    AVERAGE = "average"
    CUSTOM = "custom"


class DroppedTrial(NamedTuple):
    """A marker at which no trial was cut."""

    code: str
    reason: str  # It completes "15 were dropped for ...".


@dataclass(frozen=True)
class History:
    """The steps from the data as they were supplied to a `Recording` or `Trials`.

    Attributes
    ----------
    references : tuple
        Each new reference, in order.
    named : tuple of str
        The channels that the user asked for by name.
    has_other_rates : bool
        Whether channels of other sampling rates are analysed beside these.
    span : (start, stop) or None
        The seconds to which the continuous recording was cropped.
    dropped : tuple of DroppedTrial
        What `Recording.trials` could not cut.
    drop_log : tuple of str
        The reason for each epoch that MNE dropped. Its log does not keep their codes.
    is_subset : bool
        Whether these are only some of the epochs that `drop_log` covers.
    """

    references: tuple[Reference | MneReference, ...] = ()
    named: tuple[str, ...] = ()
    has_other_rates: bool = False
    span: tuple[float, float] | None = None
    dropped: tuple[DroppedTrial, ...] = ()
    drop_log: tuple[str, ...] = ()
    is_subset: bool = False

    def with_reference(self, reference: Reference) -> Self:
        """Add a new reference."""
        return replace(self, references=(*self.references, reference))

    def of_conditions(self, codes: set[str]) -> Self:
        """Keep what concerns the trials with these codes."""
        dropped = tuple(trial for trial in self.dropped if trial.code in codes)
        return replace(self, dropped=dropped, is_subset=True)
