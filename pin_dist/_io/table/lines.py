"""From the bytes of a text file to numbered lines, a block at a time."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from pin_dist._io.errors import FileError, check_size
from pin_dist._typing import Progress
from pin_dist._warnings import warn_input

MAX_LINE_LENGTH = 4 * 10**6
#: The most lines that one quoted cell may span.
MAX_CELL_LINES = 50
BLOCK_LENGTH = 2**19
BINARY = "binary, not a text table"

_SNIFFED_BYTES = 4096
#: Text may hold a stray control character, but not this share of them.
_BINARY_SHARE = 0.02
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook or an archive: save the table as CSV",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed: unpack it first",
    rb"%PDF-": "a PDF document, not a table",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image, not a table",
    rb"\x93NUMPY": "a NumPy array, not a text table",
    rb"MATLAB \d\.\d MAT-file|\x89HDF": "a MATLAB or HDF5 file: save the table as CSV",
    rb"XDF:": "an XDF recording, not a text table",
    rb"0 {7}[^\r\n]{248}|\xffBIOSEMI": "an EDF or BDF recording, not a text table",
    rb"\s*<(?i:\?xml|!doctype|html)": "a web page or XML, not a table",
    rb"\s*(\{\s*\"|\[\s*[\[{]|\{\\rtf)": "JSON or rich text: save the table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer: run git lfs pull",
}
# Bytes that are not UTF-8 arrive as lone surrogates, and are read as Windows-1252.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_UNDECODED = re.compile("[\udc80-\udcff]")
#: Western words have a few accents, where other scripts have runs of them.
_OTHER_SCRIPT = re.compile(r'[\udc80-\udcff]{3,}|(?<![^\s,;"])[\udc80-\udcff]{2}')
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
_CLOSED_CELL = re.compile(r'(?<![^,;|\t ])"(?:[^"]|"")*+"')
_OPENED_CELL = re.compile(r'(?<![^,;|\t])"')
#: Cells between blanks, of which the last opens a quote; and the line that closes it.
_OPENED_AFTER_BLANK = re.compile(r' *(?:(?:"[^"]*"|[^\s";|]*[^\s";|,]) +)+"[^"]*')
_CLOSED_BEFORE_BLANK = re.compile(r'[^"]*"(?: +(?:"[^"]*"|[^\s"]+))* *')


#: The number of a line, and the lines from that one on.
Block = tuple[int, list[str]]


def read_blocks(
    path: Path, encoding: str | None = None, progress: Progress = None
) -> Iterator[Block]:
    """Decode a file. The lines that a quoted cell spans come joined, then blanks."""
    size = path.stat().st_size
    check_size(size, "a text table")
    with path.open("rb") as binary:
        start = binary.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES]
        if problem := describe_other_format(start, encoding):
            raise FileError(f"the file is {problem}.")
        codec = _choose_encoding(start, encoding)
        errors = "surrogateescape" if codec == "utf-8" else "strict"
        stream = io.TextIOWrapper(binary, codec, errors)
        first, length = 1, 0
        while text := _read_whole_lines(stream):
            length += len(text)
            check_size(length, "a text table")  # A pipe has no size beforehand.
            if first == 1 and not encoding and (word := _OTHER_SCRIPT.search(text)):
                warn_input(
                    "The file is not in UTF-8, so a word was read as "
                    f"{word[0].translate(_WINDOWS_1252)!r:.40}. If that is wrong, give "
                    "`encoding`, such as cp1251. Numbers are not affected."
                )
            yield first, (lines := _split(text, first))
            first += len(lines)
            if progress and size:
                progress(binary.tell() / size)


def describe_other_format(start: bytes, encoding: str | None = None) -> str | None:
    """Say what a file that starts so is, unless it could be a text table."""
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, start):
            return description
    text = start.decode(_choose_encoding(start, encoding), "replace")
    if len(_CONTROL.findall(text)) > max(1, _BINARY_SHARE * len(text)):
        return BINARY
    return None


def _choose_encoding(start: bytes, requested: str | None) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if requested is not None:
        try:
            "".encode(requested)
            return codecs.lookup(requested).name
        except LookupError:
            raise ValueError(
                f"`encoding` must name a text encoding, such as 'cp1251'; "
                f"got {requested!r}."
            ) from None
    # In UTF-16 without a mark, every other byte of the digits is zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _read_whole_lines(stream: io.TextIOWrapper) -> str:
    try:
        text = stream.read(BLOCK_LENGTH) + stream.readline(MAX_LINE_LENGTH)
        for _ in range(MAX_CELL_LINES):
            if '"' not in text or text.count('"') % 2 == 0:
                break
            text += stream.readline(MAX_LINE_LENGTH)
    except UnicodeError:
        raise FileError(
            f"the file is cut off, or is not in {stream.encoding} throughout."
        ) from None
    return text


def _split(text: str, first: int) -> list[str]:
    if not text.isascii():
        if _UNDECODED.search(text):
            text = text.translate(_WINDOWS_1252)
        text = _INVISIBLE.sub("", text)
    # DOS ends a file with Ctrl-Z.
    lines = text.removesuffix("\x1a").removesuffix("\n").split("\n")
    if len(longest := max(lines, key=len)) >= MAX_LINE_LENGTH:
        raise FileError(
            f"line {first + lines.index(longest)} passes the limit of "
            f"{MAX_LINE_LENGTH:,} characters. Write one sample in each row."
        )
    if '"' in text:
        _join_quoted(lines, first)
    return lines


def _join_quoted(lines: list[str], first: int) -> None:
    for start in [i for i, line in enumerate(lines) if line.count('"') % 2]:
        if lines[start].startswith(("#", "%")):
            continue
        end = start
        if _OPENED_AFTER_BLANK.fullmatch(lines[start]):
            _join_between_blanks(lines, start)
        while _OPENED_CELL.search(_CLOSED_CELL.sub("", lines[start])):
            end += 1
            if end == len(lines) or end - start > MAX_CELL_LINES:
                raise FileError(f"line {first + start} opens a quote that never ends.")
            lines[start] += "\n" + lines[end]
            lines[end] = ""


def _join_between_blanks(lines: list[str], start: int) -> None:
    """After a blank, a quotation mark may be mere text. It is a cell's if it closes."""
    later = range(start + 1, min(start + 1 + MAX_CELL_LINES, len(lines)))
    end = next((at for at in later if '"' in lines[at]), start)
    if end > start and _CLOSED_BEFORE_BLANK.fullmatch(lines[end]):
        lines[start] = "\n".join(lines[start : end + 1])
        lines[start + 1 : end + 1] = [""] * (end - start)
