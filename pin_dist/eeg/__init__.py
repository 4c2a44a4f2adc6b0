"""From an EEG recording to a detected response."""

from typing import TYPE_CHECKING

from pin_dist.eeg._detect import detect_response
from pin_dist.eeg._simulate import simulate
from pin_dist.eeg._spectrum import csm_spectrum

__all__ = ["csm_spectrum", "detect_response", "read_recording", "simulate"]

if TYPE_CHECKING:
    from pin_dist._io import read_recording
else:

    def __getattr__(name: str) -> object:
        # The readers are built on this package, so they are imported on first use.
        if name == "read_recording":
            from pin_dist._io import read_recording

            return read_recording
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
