"""From an EEG recording to a detected response."""

from pin_dist._io.reader import read_recording
from pin_dist._recording.containers import Recording
from pin_dist._recording.trials import Trials
from pin_dist.eeg._detect import detect_response
from pin_dist.eeg._results.combined import CombinedEpochs
from pin_dist.eeg._results.response import Response
from pin_dist.eeg._simulate import simulate
from pin_dist.eeg._spectrum import Spectrum, csm_spectrum

__all__ = [
    "CombinedEpochs",
    "Recording",
    "Response",
    "Spectrum",
    "Trials",
    "csm_spectrum",
    "detect_response",
    "read_recording",
    "simulate",
]
