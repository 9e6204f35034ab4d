"""The packed file's header and frames, written from a packed text and read as `.msfa` text."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kwalk.errors import InputError
from kwalk.native.jit import Bytes
from kwalk.sequences.kwz import MAGIC
from kwalk.sequences.kwz.coder import MOST_BYTES_A_BIT, Coder
from kwalk.sequences.kwz.copies import Finder
from kwalk.sequences.kwz.model import LOOK_BACK, Model, code_bases, code_marks
from kwalk.sequences.msfa import MaskHeader
from kwalk.sequences.packed import PackedText

VERSION = 1

_FRAME = 1 << 19  # bases
_BITS_A_BASE = 3  # its mark, and its own two
_MASK_KINDS = (None, "min-one", "max-one", "min-run")
_HEADER = struct.Struct("<8sBBBBQQ")  # magic, version, k, canonical, kind of mask, length, ones
_NUMBER = struct.Struct("<I")
_LETTERS = b"acgtACGT"  # for a base plus four times its mark
_SYMBOLS = bytes.maketrans(_LETTERS, bytes(range(8)))


@dataclass(frozen=True)
class PackedHeader:
    """What a packed file says of itself. `ones` counts marks, so a k-mer may count twice."""

    k: int
    canonical: bool
    mask_kind: str | None
    length: int
    ones: int
    version: int = VERSION

    def fields(self) -> bytes:
        """As the file has them, before their checksum."""
        kind = _MASK_KINDS.index(self.mask_kind) if self.mask_kind in _MASK_KINDS else 0
        return _HEADER.pack(MAGIC, VERSION, self.k, self.canonical, kind, self.length, self.ones)


def packed_chunks(
    text: PackedText, k: int, canonical: bool, mask_kind: str | None
) -> Iterator[bytes]:
    """The packed file of a masked superstring."""
    header = PackedHeader(k, canonical, mask_kind, text.length, text.ones())
    checksum, frames = zlib.crc32(header.fields()), _Frames(header)
    yield header.fields() + _NUMBER.pack(checksum)
    for start in range(0, text.length, _FRAME):
        letters = text.cased(start, min(start + _FRAME, text.length)).tobytes()
        coder = Coder.for_packing(_BITS_A_BASE * len(letters))
        frames.code(coder, np.frombuffer(letters.translate(_SYMBOLS), np.uint8))
        code = coder.finished()
        checksum = zlib.crc32(letters, zlib.crc32(code, checksum))
        yield _NUMBER.pack(len(code)) + code + _NUMBER.pack(checksum)


def read_header(chunks: Iterator[bytes], name: str) -> PackedHeader:
    """The header of the file that `chunks` begin. Raises InputError if it is not sound."""
    return _Reader(chunks, name).header()


def unpacked_text(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The `.msfa` text of one packed file, or of several in a row.

    Raises InputError at any damage, and before it gives a base of the frame that has it.
    """
    reader = _Reader(chunks, name)
    while reader.has(1):
        header = reader.header()
        checksum, frames = zlib.crc32(header.fields()), _Frames(header)
        yield MaskHeader(header.k, header.canonical, header.mask_kind).line()
        for start in range(0, header.length, _FRAME):
            symbols = np.zeros(min(_FRAME, header.length - start), np.uint8)
            size = reader.number()
            reader.require(size <= MOST_BYTES_A_BIT * _BITS_A_BASE * len(symbols) + 1)
            code = reader.take(size)
            symbols = frames.code(Coder.for_unpacking(code), symbols)
            letters = np.frombuffer(_LETTERS, np.uint8).take(symbols).tobytes()
            checksum = zlib.crc32(letters, zlib.crc32(code, checksum))
            reader.require(reader.number() == checksum)
            yield letters
        yield b"\n"


class _Frames:
    """What one frame hands on to the next."""

    def __init__(self, header: PackedHeader) -> None:
        self._model, self._finder = Model.blank(header.k), Finder.for_length(header.length)
        self._marks = np.zeros(LOOK_BACK, np.uint8)

    def code(self, coder: Coder, symbols: Bytes) -> Bytes:
        """Pack a frame's symbols, or unpack as many, and return them."""
        self._marks = np.concatenate([self._marks[-LOOK_BACK:], symbols >> 2])
        bases: Bytes = np.bitwise_and(symbols, 3)
        code_marks(coder, self._model, self._marks)
        code_bases(coder, self._model, self._finder, self._marks, bases)
        return np.bitwise_or(bases, self._marks[LOOK_BACK:] << 2)


class _Reader:
    """Takes the parts of a file from chunks of any size."""

    def __init__(self, chunks: Iterator[bytes], name: str) -> None:
        self._chunks, self._name, self._held = filter(None, chunks), name, bytearray()

    def has(self, size: int) -> bool:
        while len(self._held) < size and (chunk := next(self._chunks, b"")):
            self._held += chunk
        return len(self._held) >= size

    def take(self, size: int) -> bytes:
        if not self.has(size):
            raise InputError(f"{self._name}: the packed file ends early; it is cut short")
        taken = bytes(self._held[:size])
        del self._held[:size]
        return taken

    def number(self) -> int:
        return _NUMBER.unpack(self.take(_NUMBER.size))[0]

    def require(self, is_sound: bool) -> None:
        if not is_sound:
            raise InputError(f"{self._name}: the packed file is damaged; get or write it again")

    def header(self) -> PackedHeader:
        self.has(len(MAGIC))
        self.require(MAGIC.startswith(self._held[: len(MAGIC)]))
        fields = self.take(_HEADER.size)
        _, version, k, canonical, kind, length, ones = _HEADER.unpack(fields)
        if version > VERSION:
            raise InputError(
                f"{self._name} is a packed file of version {version}, and this kwalk reads up to "
                f"{VERSION}; upgrade kwalk, or else the file is damaged"
            )
        self.require(self.number() == zlib.crc32(fields))
        self.require(version > 0 and k > 0 and canonical <= 1 and kind < len(_MASK_KINDS))
        return PackedHeader(k, bool(canonical), _MASK_KINDS[kind], length, ones, version)
