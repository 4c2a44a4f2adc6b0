"""EDF, EDF+ and BDF recordings. edfio reads the signals.

The annotations are read here. edfio gives up all of them for one that is not UTF-8 or
has two lines, and tells whether there are gaps but not where.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import import_optional
from pin_dist._io.bids import decode
from pin_dist._io.errors import FileError, check_size, damage_in
from pin_dist._io.source import Request
from pin_dist._recording.annotations import Event, Gap
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import STATUS, Contents
from pin_dist._recording.names import list_names, make_unique, unit_in
from pin_dist._recording.samples import OnDemand
from pin_dist._recording.values import CODE_SLACK
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

_SIGNATURES = b"0       ", b"\xffBIOSEMI"
#: The header has a block of this size, and another for each signal.
_BLOCK = 256
#: Where the first block keeps numbers, and the others, in bytes for each signal.
_NUMBERS, _SIGNAL_NUMBERS = [(184, 192), (236, 256)], [(104, 136), (216, 224)]
_PLAIN_NUMBERS = bytes.maketrans(b",\0", b". ")
#: EDF+ starts a label with the signal's type. These are not the brain's.
_SENSOR = re.compile(r"(ECG|EOG|ERG|EMG|MCG|Temp|Resp|SaO2|Light|Sound)\b|")
#: An onset, perhaps a duration, and texts.
_ANNOTATION = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*)?)?\x14(.*)", re.DOTALL)
#: Record onsets are written to a few decimals: a shorter pause, in samples, is none.
_NEGLIGIBLE_SAMPLES = 0.1


@dataclass(frozen=True)
class _Signals(OnDemand):
    """Signals of one rate, calibrated as they are asked for."""

    signals: Sequence[Any]
    shape: tuple[int, int]

    def read(self, *key: Any) -> FloatArray:
        start, stop, step = key[1].indices(self.shape[1])
        signals = [self.signals[row] for row in np.arange(self.shape[0])[key[0]]]
        block = np.empty((len(signals), max(stop - start, 0)))
        for row, signal in zip(block, signals if block.size else (), strict=False):
            read = signal.get_data_slice
            if not _has_range(signal):
                read = signal.get_digital_slice
            row[:] = read(*np.divide([start, stop], signal.sampling_frequency))
        return block[:, ::step]


def read_edf(request: Request) -> Contents:
    """Read a file's signals, a part for each rate."""
    edf, notes = _open(request.path)
    if not (signals := edf.signals):
        raise FileError("the file holds no signal, only annotations.")
    names = make_unique([_field(signal.label) for signal in signals], "channel")
    named = dict(zip(names, signals, strict=True))
    if bare := [name for name in names if not _has_range(named[name])]:
        warn_input(
            f"The header gives {list_names(bare)} no range, so they are uncalibrated."
        )
    by_length: dict[int, list[str]] = {}
    for name, signal in named.items():
        by_length.setdefault(signal.samples_per_data_record, []).append(name)
    pauses = _pauses(edf, notes, max(signal.sampling_frequency for signal in signals))
    parts = []
    for length, group in by_length.items():
        shape = len(group), length * edf.num_data_records
        units = [_field(named[name].physical_dimension) for name in group]
        parts.append(
            Recording(
                _Signals([_as_bits(named[name]) for name in group], shape),
                named[group[0]].sampling_frequency,
                group,
                units=[unit_in(unit) or unit for unit in units],
                gaps=[Gap(record * length, pause) for record, pause in pauses.items()],
            )
        )
    typed = any(name.startswith("EEG ") for name in names)
    kinds = {name: _SENSOR.findall(name)[0] * typed for name in names}
    return Contents(parts, kinds, _annotations(notes, names), calibrated=True)


def _field(text: str) -> str:
    return text.partition("\0")[0].strip()


def _has_range(signal: Any) -> bool:
    return len(set(signal.physical_range)) == len(set(signal.digital_range)) == 2


def _as_bits(signal: Any) -> Any:
    """BioSemi's Status is bits, whatever its range. An exported one is calibrated."""
    if _field(signal.label).casefold() != STATUS or signal.digital.dtype != np.int32:
        return signal
    if _has_range(signal) and _field(signal.physical_dimension).lower() != "boolean":
        values = np.unique(signal.data)
        if np.allclose(values, np.rint(values), rtol=0, atol=CODE_SLACK):
            return signal
    bits, limits = signal.digital.astype(float), (-(2**23), 2**23 - 1)
    return type(signal)(bits, signal.sampling_frequency, physical_range=limits)


def _open(path: Path) -> tuple[Any, list[NDArray[np.uint8]]]:
    """A whole file, and the bytes of its annotation signals, a row for each record."""
    header, file = _read_header(path)
    is_edf, count = header.startswith(b"0"), len(header) // _BLOCK - 1
    edfio = import_optional("edfio", "Reading EDF and BDF", "eeg")
    read = edfio.read_edf if is_edf else edfio.read_bdf
    # edfio warns of what is checked below.
    with damage_in("the header"), warnings.catch_warnings(action="ignore"):
        edf = read(file, header_encoding="latin-1")
        sizes = np.frombuffer(header, "S8", count, _BLOCK + 216 * count).astype(int)
        stated = int(header[236:244])
        for signal in edf.signals:
            ranges = *signal.physical_range, *signal.digital_range
            if not (0 < signal.sampling_frequency < np.inf > np.abs(ranges).max()):
                raise ValueError(signal.label)
        # edfio trusts the stated size, and a wrong one would mix up the channels.
        if edf.bytes_in_header_record != len(header):
            raise ValueError(len(header))
    ends = np.cumsum([0, *sizes]) * (2 if is_edf else 3)
    found = (path.stat().st_size - len(header)) // int(ends[-1])
    if found < max(stated, 1):
        raise FileError(
            f"the file is cut off: it holds {found:,} of the {max(stated, 1):,} data "
            "records that its header announces. Copy or export it again."
        )
    if found > stated > 0:  # A recorder writes -1 until it closes the file.
        warn_input(f"The header announces {stated:,} data records; read {found:,}.")
    records = np.memmap(path, np.uint8, "r", len(header), (found, ends[-1]))
    labels = np.frombuffer(header, "S16", count, _BLOCK)
    places = [at for at, label in enumerate(labels) if b"DF Annotations" in label]
    return edf, [records[:, ends[at] : ends[at + 1]] for at in places]


def _read_header(path: Path) -> tuple[bytes, Path | bytes]:
    """The header and the file, without the decimal commas and NULs of some makers."""
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        if header[:8].replace(b"\0", b" ") not in _SIGNATURES:
            raise FileError(
                f"this is no EDF or BDF file: it starts with {header[:8]!r}. If it is "
                "in another format, give it that format's extension."
            )
        stated = header[-4:].strip(b"\0 ")
        count = int(stated) if stated.isdigit() else 0
        header += file.read(_BLOCK * count)
        if len(header) < _BLOCK * (count + 1):
            raise FileError("the header is cut off.")
        plain = bytearray(header)
        fields = [(_BLOCK + count * a, _BLOCK + count * b) for a, b in _SIGNAL_NUMBERS]
        for start, stop in _NUMBERS + fields:
            plain[start:stop] = header[start:stop].translate(_PLAIN_NUMBERS)
        if plain == header:
            return header, path
        check_size(path.stat().st_size, "a file whose header must be mended")
        return bytes(plain), bytes(plain) + file.read()


def _annotations(notes: list[NDArray[np.uint8]], names: list[str]) -> list[Event]:
    content = b"\0".join(signal.tobytes() for signal in notes)
    entries = [_ANNOTATION.match(entry) for entry in re.findall(rb"[^\0]+", content)]
    if damaged := entries.count(None):
        warn_input(f"Of the annotations, {damaged:,} are damaged and were not read.")
    origin = float(entries[0][1]) if entries and entries[0] else 0.0
    events = []
    for entry in filter(None, entries):
        times = float(entry[1]) - origin, float(entry[2] or 0)
        for text in map(decode, filter(None, entry[3].split(b"\x14"))):
            # MNE exports an annotation of one channel as "text@@channel".
            bare, _, name = text.rpartition("@@")
            own = (name,) if bare and name in names else ()
            events.append(Event(*times, (bare if own else text).strip(), own))
    return events


def _pauses(edf: Any, notes: list[NDArray[np.uint8]], rate: float) -> dict[int, float]:
    """The seconds that are missing before a data record, by its number."""
    if not edf.reserved.startswith(("EDF+D", "BDF+D")):
        return {}
    stamps = [_ANNOTATION.match(row.tobytes()) for rows in notes[:1] for row in rows]
    onsets = np.array([float(stamp[1]) for stamp in stamps if stamp])
    if onsets.size < edf.num_data_records:
        raise FileError("the file may have gaps (EDF+D), but a record has no onset.")
    pauses = np.diff(onsets) - edf.data_record_duration
    places = np.flatnonzero(np.abs(pauses) * rate >= _NEGLIGIBLE_SAMPLES).tolist()
    for at in np.flatnonzero(pauses * rate <= -_NEGLIGIBLE_SAMPLES)[:1]:
        raise FileError(
            f"data records of {edf.data_record_duration:g} s start at {onsets[at]:g} s "
            f"and then at {onsets[at + 1]:g} s, so the file has no true clock."
        )
    return {at + 1: float(pauses[at]) for at in places}
