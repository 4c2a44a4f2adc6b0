"""Read the files that people have: text tables of angles or samples, and recordings.

=================  =====================================================================
Bytes to columns   `_text`, `_cells`, `_dialect`, `_start`, `_layout`, `_rows`, `_table`
Columns to angles  `_angles`
Columns to EEG     `_roles`, `_stated_rate`, `_timestamps`, `_clock`, `_text_recording`
Binary formats     `_edf`, `_mne`, `_npy`
Shared             `_names`, `_source`; `_recording` chooses the reader
=================  =====================================================================
"""

from pin_dist._io._recording import read_recording

__all__ = ["read_recording"]
