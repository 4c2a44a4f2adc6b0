"""Lab Streaming Layer's XDF files, through pyxdf: one stream, and all markers.

pyxdf puts the streams on one clock. Its removal of jitter is not used, because it
spreads any loss of less than a second over the whole stream, which shifts the phases.
"""

import gzip
import io
import logging
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pin_dist._checks import import_optional
from pin_dist._io.errors import FileError, check_size, damage_in
from pin_dist._io.source import GIVEN, Request
from pin_dist._io.text import clock
from pin_dist._recording.annotations import Event, Gap
from pin_dist._recording.containers import Recording
from pin_dist._recording.contents import Contents
from pin_dist._recording.kinds import kind_of_type
from pin_dist._recording.names import as_code, find_names, make_unique, unit_in
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_input

_SIGNATURE = b"XDF:"
_GZIP_SIGNATURE = b"\x1f\x8b"
#: The tag of a chunk of samples.
_SAMPLES = b"\3\0"


class _Stream(NamedTuple):
    name: str
    kind: str
    #: The nominal rate, which is 0 if the stream has none.
    sfreq: float
    times: FloatArray
    #: An array of (times, channels), or a list of lists of text.
    values: Any
    #: The label, type and unit of each channel, or "".
    channels: list[tuple[str, ...]]

    @property
    def is_markers(self) -> bool:
        is_text = isinstance(self.values, list)
        return is_text or self.kind.casefold().startswith(("marker", "event"))


def read_xdf(request: Request) -> Contents:
    """Read the stream `variable`, or else the only one with EEG or with a rate."""
    streams = _load(request.path)
    stream = _choose(streams, request.variable)
    count, described = stream.values.shape[1], len(stream.channels)
    if described not in {0, count}:
        warn_input(
            f"The stream has {count} channels, and {described} names that are unused."
        )
    channels = stream.channels if described == count else [("", "", "")] * count
    labels, types, units = zip(*channels, strict=True)
    names = make_unique(labels, "channel")
    sfreq, source, gaps, times = _find_clock(stream, request.sfreq)
    samples, units = stream.values.T, tuple(unit_in(unit) or unit for unit in units)
    part = Recording(samples, sfreq, names, gaps=gaps, sfreq_source=source, units=units)
    # Events are timed by the samples around them, and by one beyond either end.
    own = part.times_of(np.arange(-1, times.size + 1))
    times = np.concatenate([times[:1] - 1 / sfreq, times, times[-1:] + 1 / sfreq])
    events = {
        each.name: _events(each, np.interp(each.times, times, own, right=2 * own[-1]))
        for each in streams
        if each.is_markers or (each.name == request.marker_channel != stream.name)
    }
    kinds = dict(zip(names, map(kind_of_type, types), strict=True))
    notes = [f"Read the stream {stream.name!r} of {_describe(streams)}."]
    return Contents([part], kinds, streams=events, notes=notes * (len(streams) > 1))


def _load(path: Path) -> list[_Stream]:
    pyxdf = import_optional("pyxdf", f"Reading {path.name}", "xdf")
    with path.open("rb") as binary:
        packed = binary.read(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE
    # pyxdf skips what is damaged, and only logs it. So its chunks are counted.
    logger, quiet, read = logging.getLogger("pyxdf.pyxdf"), logging.Filter("none"), []

    def count(*chunk: Any) -> tuple[Any, ...]:
        read.append(True)
        return chunk[:3]

    logger.addFilter(quiet)
    try:
        with damage_in("the file"), (gzip.open if packed else open)(path, "rb") as file:
            stored = _count_chunks(file)
            with warnings.catch_warnings(action="ignore"):  # NumPy's, about pyxdf.
                xdf, _ = pyxdf.load_xdf(file, on_chunk=count, dejitter_timestamps=False)
            names = make_unique([_text(each["info"], "name") for each in xdf], "stream")
            streams = list(map(_as_stream, names, xdf))
    finally:
        logger.removeFilter(quiet)
    if len(read) != stored:
        raise FileError("the file is damaged: some of its chunks cannot be read.")
    return streams


def _count_chunks(file: io.BufferedIOBase) -> int:
    """Count the chunks of samples without keeping any, and check their size and end."""
    if (start := file.read(len(_SIGNATURE))) != _SIGNATURE:
        raise FileError(f"this is no XDF file: it starts with {start!r}.")
    count = 0
    while width := file.read(1):
        if width[0] not in {1, 4, 8}:
            raise FileError(f"the file is damaged near byte {file.tell():,}.")
        length = int.from_bytes(file.read(width[0]), "little")
        check_size(file.tell() + length, "an unpacked XDF file")
        count += file.read(len(_SAMPLES)) == _SAMPLES
        file.seek(max(length, 1) - len(_SAMPLES) - 1, io.SEEK_CUR)
        if not file.read(1):
            raise FileError("the file is cut off in the middle of a chunk.")
    file.seek(0)
    return count


def _as_stream(name: str, stream: dict[str, Any]) -> _Stream:
    info, desc = stream["info"], _first(stream["info"], "desc")
    channels = [
        tuple(_text(channel, key) for key in ("label", "type", "unit"))
        for channel in _first(desc, "channels").get("channel", [])
    ]
    kind, sfreq = _text(info, "type"), float(_text(info, "nominal_srate"))
    # A stream may state how late its timestamps are.
    lag = float(_text(_first(desc, "synchronization"), "offset_mean") or 0)
    times, values = stream["time_stamps"] - lag, stream["time_series"]
    return _Stream(name, kind, sfreq, times, values, channels)


def _first(element: Any, tag: str) -> Any:
    """The first child of an XML element. One without children comes as its text."""
    child = element.get(tag, [None])[0]
    return child if isinstance(child, dict) else {}


def _text(element: Any, tag: str) -> str:
    child = element.get(tag, [None])[0] if isinstance(element, dict) else None
    return child.strip() if isinstance(child, str) else ""


def _choose(streams: list[_Stream], variable: str | None) -> _Stream:
    signals = [each for each in streams if not each.is_markers and each.times.size > 1]
    if variable is not None:
        (name,) = find_names([variable], [each.name for each in streams], "stream")
        signals = [stream for stream in signals if stream.name == name]
    else:
        eeg = [each for each in signals if each.kind.upper() == "EEG"]
        signals = eeg or [each for each in signals if each.sfreq]
    if len(signals) != 1:
        raise FileError(
            "`variable` must name one stream with samples at a regular rate; the file "
            f"has {_describe(streams)}."
        )
    return signals[0]


def _describe(streams: list[_Stream]) -> str:
    listed = (
        f"{each.name!r} ({each.kind or 'no type'}, {each.times.size:,} "
        + ("events)" if each.is_markers else f"samples at {each.sfreq:g} Hz)")
        for each in streams
    )
    return f"{', '.join(listed):.2000}" or "none"


def _find_clock(
    stream: _Stream, given: float | None
) -> tuple[float, str, list[Gap], FloatArray]:
    """The rate and its source, the gaps, and the timestamps without their jitter."""
    name, ticks = f"the stream {stream.name!r}", np.arange(float(stream.times.size))
    sfreq, source = (given, GIVEN) if given else (stream.sfreq, "the stream's header")
    even = clock.fit_timestamps(stream.times, ticks, sfreq, name, "sample {:,}".format)
    if even is None:
        return sfreq, source, [], np.maximum.accumulate(stream.times)
    rate = clock.round_rate(1 / even.step, even)
    if not (given or clock.fits_timestamps(sfreq, 1 / even.step, even)):
        if sfreq:
            warn_input(
                f"The header of {name} gives {sfreq:g} Hz, but its timestamps' rate of "
                f"{rate:.8g} Hz is used. If the stimulus follows the amplifier's "
                "clock, or samples were lost unseen, give `sfreq`."
            )
        sfreq, source = rate, "the stream's timestamps"
    clock.check_rate(sfreq, source, 1 / even.step, even, name)
    gaps = clock.gaps_of(even, sfreq)
    skipped = np.bincount(even.breaks, even.missing, ticks.size)
    times = even.step * (ticks + np.cumsum(skipped))
    return sfreq, source, gaps, times + np.mean(stream.times - times)


def _events(stream: _Stream, onsets: FloatArray) -> list[Event]:
    """The events of a stream. A sample of several values gives each."""
    if isinstance(stream.values, list):
        rows = zip(onsets, stream.values, strict=True)
        return [Event(at, 0, t.strip()) for at, row in rows for t in row if t.strip()]
    values = stream.values.astype(float)
    starts = ~np.isnan(values)
    # Many a stream states a rate, but has a sample only for each event.
    close = np.count_nonzero(np.diff(stream.times) * stream.sfreq < 2)
    if stream.sfreq and close > len(values) / 2:
        starts &= (np.diff(values, axis=0, prepend=0) != 0) & (values != 0)
    return [Event(onsets[i], 0, as_code(values[i, k])) for i, k in np.argwhere(starts)]
