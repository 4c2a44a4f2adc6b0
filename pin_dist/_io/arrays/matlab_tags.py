"""The tags of a MATLAB file of versions 5 to 7, checked before SciPy reads it.

SciPy tells the variables' sizes only by unpacking them. It also trusts every tag, and
one with an unknown type ends the process.
"""

import math
import mmap
import struct
import zlib
from pathlib import Path

from scipy.io.matlab import matfile_version

from pin_dist._io.errors import FileError, damage_in

_HEADER_BYTES, _TAG_BYTES = 128, 8
#: Enough of a compressed variable to unpack its tag from.
_PEEKED_BYTES = 1024

#: The format's types of element: an array, a packed one, and numbers or text.
_ARRAY, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
#: Its classes of array, apart from those of numbers, and the flag for complex ones.
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 1 << 11
#: SciPy reads no array with more axes.
_MOST_AXES = 32


def unpacked_size(path: Path) -> int:
    """Add up the variables' sizes, and refuse a file that is cut off or damaged."""
    with (
        damage_in("the MATLAB file"),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        if matfile_version(str(path))[0] != 1:  # 4 and 7.3 have no such tags.
            return len(content)
        order = ">" if content[:_HEADER_BYTES].endswith(b"MI") else "<"
        end, total = _HEADER_BYTES, 0
        while end < len(content):
            tags = _Tags(content, order, end)
            kind, length = tags.pair()
            end = tags.at + length
            if end > len(content):
                raise FileError(
                    f"the file is cut off: it has {len(content):,} of {end:,} bytes."
                )
            if kind == _COMPRESSED:  # Its checksum shows any damage.
                packed = content[tags.at : tags.at + _PEEKED_BYTES]
                tag = zlib.decompressobj().decompress(packed, _TAG_BYTES)
                length = struct.unpack(f"{order}II", tag)[1]
            else:
                tags.skip_array(kind, length)
            total += length
    return total


class _Tags:
    """Steps through a variable in the order in which SciPy does."""

    def __init__(self, content: mmap.mmap, order: str, at: int) -> None:
        self.content, self.order, self.at = content, order, at

    def pair(self) -> tuple[int, int]:
        first, second = struct.unpack_from(f"{self.order}II", self.content, self.at)
        self.at += _TAG_BYTES
        return first, second

    def skip_array(self, kind: int, length: int) -> None:
        """Pass the array whose tag was just read."""
        self._expect(kind == _ARRAY)
        if not length:
            return
        self.pair()
        flags = self.pair()[0]
        form, count = flags & 0xFF, 1
        if form != _OPAQUE:
            shape = self._integers()
            self._expect(0 < len(shape) <= _MOST_AXES and min(shape) >= 0)
            count = 1 if form == _FUNCTION else math.prod(shape)
        for _ in range({_OPAQUE: 3, _OBJECT: 2}.get(form, 1)):  # Its name and class.
            self._plain()
        if form in {_STRUCT, _OBJECT}:
            (width,) = self._integers()
            count *= self._plain()[1] // width
        if form in {_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE}:
            for _ in range(count):
                self.skip_array(*self.pair())
        else:
            parts = 3 if form == _SPARSE else 1
            for _ in range(parts + bool(flags & _COMPLEX and form != _TEXT)):
                self._plain()

    def _plain(self) -> tuple[int, int]:
        """Pass an element of numbers or text, and give their start and length."""
        kind, length = self.pair()
        start = self.at
        if kind >> 16:  # Up to four bytes stand in the tag itself.
            start, (length, kind) = start - 4, divmod(kind, 1 << 16)
        else:
            self.at += length + -length % _TAG_BYTES
        self._expect(kind in _PLAIN and start + length <= len(self.content))
        return start, length

    def _integers(self) -> tuple[int, ...]:
        start, length = self._plain()
        return struct.unpack_from(f"{self.order}{length // 4}i", self.content, start)

    def _expect(self, holds: bool) -> None:
        if not holds:
            raise FileError(f"the MATLAB file is damaged near byte {self.at:,}.")
