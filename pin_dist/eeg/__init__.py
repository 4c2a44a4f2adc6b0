"""From an EEG recording to a detected response."""
