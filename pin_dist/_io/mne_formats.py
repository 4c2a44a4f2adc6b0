"""Recordings and epochs in any format that MNE opens."""

import io
import re
import warnings
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.io import loadmat

from pin_dist._checks import import_optional
from pin_dist._io.arrays.eeglab import place_boundaries
from pin_dist._io.arrays.matlab_tags import unpacked_size
from pin_dist._io.errors import FileError, check_size
from pin_dist._io.source import Request
from pin_dist._recording.annotations import Event
from pin_dist._recording.contents import Contents
from pin_dist._recording.mne_objects import contents_of
from pin_dist._recording.names import as_code
from pin_dist._recording.trials import Trials
from pin_dist._warnings import warn_input

#: MNE reads on past damage, with a warning in these words.
_DAMAGE = re.compile(r"invalid tag|truncated|does not match the file size", re.I)
#: Its advice on file names and its remarks on metadata do not bear on the samples.
_HARMLESS = re.compile(
    r"naming conventions|coordinate|positions|date|preload|event information"
    r"|multiple events|discontinuities",
    re.I,
)
#: How MNE asks for a package that one of its readers needs.
_NEEDS = re.compile(r"to work, the (?:module )?(\w+).* is needed")
_FIF_NAME = re.compile(r"(?P<stem>(?P<subject>.+?)([-_]raw)?)\.fif(\.gz)?")
_EVENTS_ENDS = "-eve.fif", "_eve.fif", "-eve.fif.gz", "_eve.fif.gz"
#: Where a recording is several files, the one that MNE must be given.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".amrk": ".ahdr", ".fdt": ".set"}


class DatasetListError(FileError):
    """A .set holds ALLEEG, EEGLAB's list of datasets, which MNE does not open."""


def read_with_mne(request: Request) -> Contents:
    """Open a recording without loading its samples, or load a file of epochs."""
    path = request.path
    header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
    path = header if header.exists() else path
    contents = contents_of(opened := _open(path))
    (part,) = contents.parts
    if path.suffix.lower() != ".set":
        return replace(contents, listing=_read_events(path, opened))
    if isinstance(part, Trials) and any("/" in code for code in part.codes):
        return replace(contents, parts=[_with_locking_events(path, part)])
    events = place_boundaries(list(contents.annotations), part.sfreq)
    return replace(contents, annotations=events)


def time_before(path: Path) -> float:
    """The seconds that the earlier parts hold, of a FIF file that BIDS has split."""
    split = re.fullmatch(r"(.+_split-)(\d+)(_.+\.fif)", path.name)
    if not split or int(split[2]) == 1:
        return 0.0
    first = path.with_name(split[1] + "1".zfill(len(split[2])) + split[3])
    if not first.exists():
        raise FileError(f"its events count from the missing part {first.name}.")
    with warnings.catch_warnings(action="ignore"):
        return float(_open(path).first_time - _open(first).first_time)


def _with_locking_events(path: Path, trials: Trials) -> Trials:
    """Code EEGLAB's epochs by their events at time 0. MNE joins all that lie in one."""
    try:
        names = "EEG", "epoch"
        file = loadmat(path, appendmat=False, simplify_cells=True, variable_names=names)
        codes = []
        for epoch in file.get("EEG", file)["epoch"]:
            types = np.array(epoch["eventtype"], object, ndmin=1)
            lags = np.abs(np.array(epoch["eventlatency"], float, ndmin=1))
            codes.append("/".join(map(as_code, types[lags == lags.min()])))
        return replace(trials, codes=codes)
    except Exception:  # As in `_open`; MATLAB 7.3 is among the causes.
        warn_input(
            "The epochs hold several events, and it is not known which is at time 0. "
            "A `marker` picks every epoch that holds it anywhere."
        )
        return trials


def _open(path: Path) -> Any:
    mne = import_optional("mne", f"Reading {path.name}", "eeg")
    # MNE may also print its warnings.
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        try:
            with mne.use_log_level("warning"):
                opened = _load(mne, path)
        except (FileError, ImportError, MemoryError, PermissionError):
            raise
        except Exception as error:  # MNE's readers raise errors of every kind.
            raise _explain(mne, path, error) from error
        finally:
            if any(_DAMAGE.search(str(warning.message)) for warning in caught):
                raise FileError("the file is cut off or damaged. Export it again.")
    remarks = [w.message for w in caught if w.category is RuntimeWarning]
    texts = dict.fromkeys(" ".join(str(text).split()) for text in remarks)
    if reported := " ".join(text for text in texts if not _HARMLESS.search(text)):
        warn_input(f"MNE reports: {reported:.1000}")
    return opened


def _load(mne: ModuleType, path: Path) -> Any:
    """Try for a recording that stays on disk, and then for what must be loaded."""
    is_eeglab = path.suffix.lower() == ".set"
    if is_eeglab:
        check_size(unpacked_size(path), "an unpacked EEGLAB file")
    is_fif = _FIF_NAME.fullmatch(path.name.lower())
    try:  # MNE then warns of active shielding.
        raw = mne.io.read_raw(path, **{"allow_maxshield": True} if is_fif else {})
    except Exception as error:
        if is_fif and "No raw data" in str(error):
            epochs = mne.read_epochs(path, preload=False)
            size = 8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times)
            check_size(size, "the epochs of a file")
            return epochs.load_data()
        if is_eeglab and "trials" in str(error):
            samples = path.with_suffix(".fdt")
            check_size(samples.stat().st_size if samples.exists() else 0, samples.name)
            return mne.read_epochs_eeglab(path)
        if path.suffix.lower() != ".dat":
            raise
        check_size(path.stat().st_size, "a BCI2000 file")
        return mne.io.read_raw(path, preload=True)
    try:  # The header alone does not show that the samples are all there.
        raw.get_data(start=raw.n_times - 1)
    except FileNotFoundError:
        raise
    except Exception as error:
        raise FileError("the file is cut off: its last sample is missing.") from error
    return raw


def _explain(mne: ModuleType, path: Path, error: Exception) -> Exception:
    """Say in the user's terms why MNE failed."""
    if needs := _NEEDS.search(str(error)) or "HDF reader" in str(error):
        package = "pymatreader" if needs is True else needs[1]
        return ImportError(
            f"Reading {path.name} needs {package}: run `pip install {package}`."
        )
    if isinstance(error, FileNotFoundError):
        guess = path.with_suffix(".fdt") if path.suffix.lower() == ".set" else error
        name = Path(error.filename or str(guess)).name
        return FileError(f"a file that belongs to it is missing ({name}).")
    if isinstance(error, NotImplementedError) and "ALLEEG" in str(error):
        return DatasetListError()
    if isinstance(error, NotImplementedError):
        return FileError(f"export it in another form, for MNE says: {error}")
    if _FIF_NAME.fullmatch(path.name.lower()):
        with suppress(Exception):
            if (kind := mne.what(path)) not in {"raw", "epochs", "unknown"}:
                return FileError(
                    f"this file holds no single trials, but MNE's {kind!r}. Give the "
                    "recording or the epochs that it was made from."
                )
    return FileError(
        "MNE cannot read this as a recording or as epochs. It is damaged, or not of "
        f"a format that MNE {mne.__version__} opens under this name."
    )


def _read_events(path: Path, raw: Any) -> tuple[str, list[Event]]:
    """The file in which MNE keeps the events of ``name_raw.fif``, if there is one."""
    parts = _FIF_NAME.fullmatch(path.name)
    stems = parts.group("stem", "subject") if parts else ()
    found = (path.with_name(stem + end) for stem in stems for end in _EVENTS_ENDS)
    file = next(filter(Path.is_file, found), None)
    if file is None or not hasattr(raw, "first_samp"):  # Epochs have their own.
        return "", []
    mne = import_optional("mne", f"Reading {file.name}", "eeg")
    try:
        events = mne.read_events(file, verbose="error").tolist()
    except Exception:  # As in `_open`.
        warn_input(f"{file.name} is not used: MNE finds no events in it.")
        return "", []
    rate, first = raw.info["sfreq"], raw.first_samp
    return file.name, [Event((at - first) / rate, 0, str(c)) for at, _, c in events]
