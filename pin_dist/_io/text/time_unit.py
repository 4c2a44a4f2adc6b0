"""The unit in which a column or a vector of times counts."""

import re

import numpy as np

from pin_dist._io.errors import FileError
from pin_dist._recording.names import words_of

#: Units by their length in seconds. `words_of` writes the micro sign as a Greek mu.
_UNITS = {
    1.0: r"s|secs?|se[ck][ou]nd(e|s|en|es)?",
    1e-3: r"ms|msecs?|millis|millisec(ond)?s?",
    1e-6: r"[uμ]s|[uμ]secs?|micros|microsec(ond)?s?",
    1e-9: r"ns|nsecs?|nanos|nanosec(ond)?s?",
    60.0: r"mins?|minute[sn]?",
    3600.0: r"h|hrs?|hours?",
    86400.0: r"days?",
}
_BRACKETED = re.compile(r"[\[(]\s*([^\])]+?)\s*[\])]")
#: Unix time, in seconds, from 2001 to 2065.
_UNIX_TIMES = 1e9, 3e9
#: A step of this much is too long for seconds, and may be milliseconds.
LONGEST_STEP = 0.04


def time_unit(
    heading: str, name: str, start: float, step: float, sfreq: float | None
) -> float:
    """The unit, in seconds, of the times `name`, which run from `start` by `step`."""
    stated = " ".join(_BRACKETED.findall(heading))
    # A number, as in "time (1/100 s)", makes another unit of it.
    words = [] if re.search(r"\d", stated) else words_of(heading)
    for seconds, spelling in _UNITS.items():
        if any(re.fullmatch(spelling, word) for word in words):
            return seconds
    usual = [seconds for seconds in _UNITS if seconds <= 1]
    if sfreq is not None:
        if stated or np.isclose(step, 1):  # A unit of its own, or samples.
            return 1 / (step * sfreq)
        return min(usual, key=lambda unit: abs(np.log(step * unit * sfreq)))
    for seconds in usual:
        if _UNIX_TIMES[0] < start * seconds < _UNIX_TIMES[1]:
            return seconds
    if stated or step > LONGEST_STEP:
        raise FileError(
            f"{name} has no known unit: its step of {step:.4g} "
            f"is {1 / step:.4g} Hz in seconds and {1000 / step:.4g} Hz in "
            "milliseconds. Give `sfreq`, or name it 'time_s' or 'time_ms'."
        )
    return 1.0
