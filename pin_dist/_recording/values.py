"""Tell a clock or a trigger from a signal, by its values."""

from collections.abc import Callable
from enum import StrEnum

import numpy as np

from pin_dist._recording.samples import SampleReader
from pin_dist._typing import FloatArray

# These are tuned: tests/io/test_formats.py and test_markers.py show a bad value.
#: Jitter may take a clock back by this share of its range.
_BACKWARD_SHARE = 0.02
#: The share of steps that a clock or a counter takes as it should.
REGULAR_SHARE = 0.9
#: How far calibration leaves a code or a count from whole.
CODE_SLACK = 0.02
#: A signal takes more values than this, and a channel of codes no more.
FEW_VALUES = 32
#: Codes change at most once in so many samples, and pulses take this few values.
_LEAST_HELD, _PULSE_VALUES = 16, 3
#: The share of idle samples in a channel of markers or of a slower sensor.
_IDLE_SHARE = 0.85
#: A signal falls in half of its steps. One that does in fewer than this is read whole.
_SELDOM = 0.25
#: The most epochs that are looked at.
_EPOCHS = 8
#: The samples that show what a channel is, and the fewest for pulses and for a clock.
SCREENED, _FEWEST, _LEAST_TICKS = 1024, 128, 15


class Kind(StrEnum):
    """What a channel holds. A file may also have its own word for a sensor."""

    SIGNAL = "signal"
    #: A trigger's codes may add up. Other channels of markers hold states.
    TRIGGER, MARKERS = "trigger", "markers"
    TIME, COUNTER = "time", "counter"
    AUXILIARY, BAD, TEXT, EMPTY = "auxiliary", "marked bad", "text", "empty"
    #: The rest are guesses: by the values, or by a name that the values belie.
    CLOCK, COUNTS = "like a clock", "like a counter"
    CODES, SPARSE, DOUBTFUL = "a few values", "mostly 0 or empty", "in doubt"


def kind_of_values(values: FloatArray) -> str:
    """What a channel holds, as far as its values show."""
    known = values[np.isfinite(values)]
    if known.size <= _LEAST_TICKS:
        return Kind.SIGNAL
    if abs(usual_step(known) - 1) < CODE_SLACK:
        return Kind.COUNTS
    if _runs_like_time(known):
        return Kind.CLOCK
    levels = np.unique(known).size
    if 0 < np.count_nonzero(known) <= (1 - _IDLE_SHARE) * values.size:
        return Kind.CODES if levels <= FEW_VALUES else Kind.SPARSE
    held = np.count_nonzero(np.diff(known)) < known.size / _LEAST_HELD
    return Kind.CODES if held and 1 < levels <= FEW_VALUES else Kind.SIGNAL


def is_no_signal(values: FloatArray) -> bool:
    """Whether the values are a clock's, a counter's in any unit, codes or pulses."""
    if values.size < _FEWEST or not np.isfinite(values).all():
        return False
    pulses = 1 < np.unique(values).size <= _PULSE_VALUES
    return (
        pulses
        or usual_step(values) > 0
        or kind_of_values(values) in {Kind.CLOCK, Kind.CODES}
    )


def usual_step(values: FloatArray) -> float:
    """The amount by which nearly all samples count up, or else 0."""
    steps = np.diff(values)
    step = float(np.median(steps)) if steps.size else 0.0
    regular = np.count_nonzero(np.abs(steps - step) < CODE_SLACK * step)
    return step if regular >= REGULAR_SHARE * steps.size else 0.0


def screen(samples: SampleReader) -> Callable[[int], FloatArray]:
    """Give a reader of enough of a channel to judge it, with epochs end to end.

    That is the middle stretch if it looks like a signal, and else the whole length.
    """
    *epochs, _, length = samples.shape
    # Epochs are read with all their channels, so a few that are spread out must do.
    keys: list[tuple[slice, ...]] = [()]
    for count in epochs:
        keys = [(slice(k, k + 1),) for k in range(0, count or 1, count // _EPOCHS + 1)]
    start = max(length - SCREENED, 0) // 2
    stretches = np.concatenate(
        [samples[*key, :, start : start + SCREENED] for key in keys]
    )

    def read(row: int) -> FloatArray:
        values = np.ravel(stretches[..., row, :]).astype(float)
        falls = np.count_nonzero(values[1:] < values[:-1])
        if falls > _SELDOM * values.size and np.unique(values).size > FEW_VALUES:
            return values
        parts = [samples[*key, row : row + 1, :] for key in keys]
        return np.concatenate(parts, axis=None, dtype=float)

    return read


def _runs_like_time(values: FloatArray) -> bool:
    """Whether a channel rises from start to end as a clock does, jitter aside."""
    span = values[-1] - values[0]
    steps = np.diff(values)
    return bool(
        span > 0
        and steps.min() >= -_BACKWARD_SHARE * span
        and np.mean(steps >= 0) >= REGULAR_SHARE
        and np.count_nonzero(steps) >= _LEAST_TICKS
    )
