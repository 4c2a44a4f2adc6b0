"""Open a recording with the reader that its content and name call for."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from pin_dist._checks import as_scalar, require
from pin_dist._io.arrays.matlab import list_hdf5, list_matlab
from pin_dist._io.arrays.numpy_files import list_npy, list_npz
from pin_dist._io.arrays.signals import read_arrays
from pin_dist._io.bids import Sidecars
from pin_dist._io.edf import read_edf
from pin_dist._io.errors import FileError, naming
from pin_dist._io.mne_formats import DatasetListError, read_with_mne
from pin_dist._io.source import Group, Request, assemble
from pin_dist._io.table.lines import BINARY, describe_other_format
from pin_dist._io.text.signals import read_text
from pin_dist._io.workbook import is_workbook
from pin_dist._io.xdf import read_xdf
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.names import list_names
from pin_dist._recording.trials import Trials
from pin_dist._warnings import warn_input

_ARRAYS = {"npy": list_npy, "npz": list_npz, "mat": list_matlab, "hdf5": list_hdf5}
#: How the names of each format end, and how its files start. The first match counts.
_FORMATS = {
    # A table may also start with 0 and blanks, but it soon ends a line.
    "edf": (r"edf|bdf", rb"0 {7}([^\r\n]{247}|[^\r\n]*\Z)|\xffBIOSEMI"),
    "npy": (r"npy", rb"\x93NUMPY"),
    "xdf": (r"xdf(z|\.gz)?", rb"XDF:"),
    "npz": (r"npz", None),
    # Those that are common, or whose main file is text. EEGLAB's .set is a MATLAB file.
    # BCI2000, EyeLink and BOXY start with text, and share their suffixes with tables.
    "mne": (
        r"fif(\.gz)?|gdf|set|fdt|[av](hdr|mrk)|lay|eeg|cnt|hdr|nedf|snirf|dap|rs3|cef",
        rb"BCI2000V=|HeaderLen=|\*\* CONVERTED FROM|BOXY\.EXE",
    ),
    "mat": (None, rb"MATLAB \d\.\d MAT-file"),
    "hdf5": (None, rb"\x89HDF"),
}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".tab"}
_SNIFFED_BYTES = 1024


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    channels: str | Sequence[str] | None = None,
    marker_channel: str | None = None,
    variable: str | None = None,
    axes: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Recording | Trials:
    r"""Read a recording or its epochs, for `csm_spectrum` and `detect_response`.

    Text tables, ``.npy``, ``.npz`` and ``.mat`` are read as they are. EDF, BDF, FIF,
    BrainVision, EEGLAB and MNE's other formats need the ``eeg`` extra, XDF the ``xdf``
    extra, and MATLAB 7.3 and HDF5 the ``matlab`` extra.

    Parameters
    ----------
    path : str or path-like
        The file. A table has one sample in each row.
    sfreq : float, optional
        The sampling rate in Hz. Without it, a table's rate comes from the lines above
        it or else its time column, an array's from a variable such as ``fs`` or else
        a vector of times, and an XDF stream's from its header or its timestamps. It
        cannot override the header of EDF or of MNE's formats.
    channels : str or sequence of str, optional
        The channels to read. Case, type and reference need not be given: ``"o1"`` finds
        ``"EEG O1-Ref"``. By default all are read but times, counters, triggers,
        channels marked bad, and sensors that the file declares not to record the brain.
    marker_channel : str, optional
        The channel, column, variable or XDF stream that holds the markers, where its
        name does not say so. For an array of epochs, the variable with their codes.
    variable : str, optional
        The array of a ``.mat``, ``.npz`` or HDF5 file, or the stream of an XDF file. A
        field of a struct is ``"data.EEG"``. An index, counted from 0, picks a part of
        any array, as ``"data[:, :, 3]"`` does, or one of EEGLAB's datasets, as
        ``"ALLEEG[1]"`` does.
    axes : str, optional
        A letter for each axis of the array: ``e`` for epochs, ``c`` for channels and
        ``t`` for times. By default ``"ct"``, or ``"ect"`` for NumPy's files, provided
        that the last axis is the longest. A vector of times beside the array shows
        which axis is ``t``.
    decimal : {".", ","}, optional
        A table's decimal mark, for the rare file that does not show it.
    encoding : str, optional
        A table's encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    Recording or Trials
        `Trials` if the file holds epochs. Its `notes` say how the file was read, and
        which channels were left out.

    Raises
    ------
    ValueError
        If the file is empty, cut off, of an unknown type or ambiguous, if a cell
        cannot be read, or if the channels have different rates.

    Warns
    -----
    InputWarning
        If samples were dropped; the later ones keep their true times. Also if the
        rate or the role of a column is in doubt, naming the option to give.
    ValidityWarning
        If phases may be shifted: the recording is joined from pieces, or its trigger
        seems to be active-low.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pin_dist import eeg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "subject.csv")
    ...     _ = path.write_text("time;O1\n0,000;1,5\n0,004;-2,25\n0,008;0,5\n")
    ...     recording = eeg.read_recording(path)
    >>> recording.sfreq, recording.sfreq_source
    (250.0, "the time column 'time'")
    >>> recording.samples[:, :]
    array([[ 1.5 , -2.25,  0.5 ]])
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"`path` must be the name of a file; got {path!r:.80}.")
    if channels is not None:
        given = [channels] if isinstance(channels, str) else channels
        channels = list(given) if isinstance(given, Iterable) else []
        if not channels or not all(isinstance(name, str) for name in channels):
            raise ValueError(
                f"`channels` must be one or more names; got {given!r:.80}."
            )
    for name, value in ("marker_channel", marker_channel), ("variable", variable):
        if not isinstance(value, str | None):
            raise ValueError(f"`{name}` must be one name; got {value!r:.80}.")
    path = Path(path).expanduser()
    options = marker_channel, variable, axes, decimal, encoding
    groups = open_groups(Request(path, sfreq, channels, *options))
    with naming(path):
        group = only_group(groups, "nothing is resampled")
    return group if channels is None else group._as_named()


def only_group(groups: Sequence[Group], reason: str) -> Group:
    """The channels, if they have one rate; else say which to pick."""
    if len(groups) > 1:
        rates = "; ".join(f"{list_names(g.ch_names)} at {g.sfreq:g} Hz" for g in groups)
        raise FileError(
            f"the channels have different rates and {reason}, so pick `channels` of "
            f"one rate: {rates}."
        )
    return groups[0]


def open_groups(request: Request) -> list[Group]:
    """Read the chosen channels of a file, whatever their rates."""
    path, sfreq, column = request.path, request.sfreq, request.marker_channel
    if sfreq is not None:
        sfreq = as_scalar(sfreq, "sfreq")
        require(sfreq > 0, "sfreq", "be positive", sfreq)
    with naming(path):
        kind, tables = _find_format(path, _sniff(path)), Sidecars(path, column)
        marker, kinds = None if tables.column else column, tables.kinds()
        request = request._replace(sfreq=sfreq, marker_channel=marker, kinds=kinds)
        contents = _read(kind, request)
        if (listing := tables.listing(list(contents.kinds)))[1]:
            contents = replace(contents, listing=listing)
        return assemble(contents, request)


def _read(kind: str, request: Request) -> Contents:
    if kind != "table" and (request.decimal or request.encoding):
        warn_input(
            "`decimal` and `encoding` have no effect: the file is no text table."
        )
    if kind == "mne" and request.variable and request.path.suffix.lower() == ".set":
        kind = "mat"
    if kind in _ARRAYS:
        variables = _ARRAYS[kind](request.path)
        return read_arrays(request, variables, in_order=kind != "mat")
    if request.axes is not None:
        raise FileError("`axes` is only for .npy, .npz, .mat and HDF5 files.")
    if request.variable is not None and kind != "xdf":
        raise FileError("`variable` is only for .npy, .npz, .mat, HDF5 and XDF files.")
    readers = {"edf": read_edf, "mne": read_with_mne, "xdf": read_xdf}
    try:
        return readers.get(kind, read_text)(request)
    except DatasetListError:
        return read_arrays(request, list_matlab(request.path), in_order=False)


def _sniff(path: Path) -> bytes:
    """The first bytes of a file; none of a folder, or of a pipe, which is read once."""
    path.stat()
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        if start := file.read(_SNIFFED_BYTES):
            return start
    raise FileError("the file is empty.")


def _find_format(path: Path, start: bytes) -> str:
    """The reader for a file. MNE gets any binary one that is nothing else known."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if path.is_dir():
        return "mne" if suffix else "table"
    for kind, (ending, signature) in _FORMATS.items():
        named = ending and re.search(rf"\.({ending})$", name)
        if named or (signature and re.match(signature, start)):
            return kind
    if start.startswith(b"PK") and is_workbook(path):
        raise FileError(
            "the file is a workbook, and those are read only as tables of angles, by "
            "pin-dist fit. If the sheet holds a recording, save it as CSV."
        )
    if describe_other_format(start) == BINARY and suffix not in _TABLE_SUFFIXES:
        return "mat" if suffix == ".mat" else "mne"
    return "table"
