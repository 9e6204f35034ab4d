"""The index file: a header, then sections of 64-bit words. docs/index-file.md has the layout."""

import itertools
import mmap
import os
import struct
import sys
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from isal.isal_zlib import crc32

from kwalk.errors import InputError, OptionError
from kwalk.native.jit import Words
from kwalk.sequences.compression import codec_of_name
from kwalk.sequences.output import Destination, write_outputs
from kwalk.sequences.sources import STANDARD_INPUT
from kwalk.sequences.streams import INDEX_MAGIC as MAGIC
from kwalk.settings import MAX_COUNT, MAX_K

VERSION = 3
_SECTIONS_OF_VERSION_2 = 13  # at most. Every file of version 1 is also one of version 2
KMERS, READS = 1, 2
_KINDS = {KMERS: "a k-mer index (use 'kwalk query')", READS: "a read index (use 'kwalk locate')"}
_SEAL = struct.Struct("<8sII")  # magic, version, checksum of all that follows
_HEADER = struct.Struct("<6Q")  # file size, number of sections, and the settings
_STEP = 1 << 24  # bytes to one native call


@dataclass(frozen=True)
class Settings:
    """What an index was built with. `min_count` is the threshold that was used."""

    kind: int
    k: int
    canonical: bool
    min_count: int


class Inconsistent(Exception):
    """The parts of an index do not fit together."""


def require(condition: object, part: str) -> None:
    """Raise Inconsistent, naming `part`, unless `condition` holds."""
    if not condition:
        raise Inconsistent(part)


def frozen(words: Words) -> Words:
    """A read-only view, so that built and mapped indexes run the same compiled code."""
    view = words.view()
    view.flags.writeable = False
    return view


def check_index_name(path: Destination) -> None:
    """Refuse a name that would get the file compressed."""
    if codec_of_name(os.fspath(path)):
        raise OptionError(f"an index is used in place and cannot be compressed: {os.fspath(path)}")


def file_size(sections: Sequence[Words]) -> int:
    """The bytes of the file that holds `sections`."""
    return _SEAL.size + 2 * _HEADER.size + sum(8 + section.nbytes for section in sections)


def version_of(sections: int) -> int:
    """The version for so many sections. An earlier kwalk then opens all that it understands."""
    return VERSION if sections > _SECTIONS_OF_VERSION_2 else 2


def stated_version(start: bytes | memoryview) -> int:
    """The version of the index file that starts so."""
    return int(_SEAL.unpack_from(start)[1])


def file_chunks(settings: Settings, sections: Sequence[Words]) -> Iterator[bytes]:
    """The bytes of an index file."""
    header = _HEADER.pack(file_size(sections), len(sections), *astuple(settings))
    lengths = np.array([len(section) for section in sections], np.uint64)
    # No section's size bears out k or the mode, so the file ends in a copy of the header.
    parts = [memoryview(header), lengths.data, *(s.data for s in sections), memoryview(header)]
    yield _SEAL.pack(MAGIC, version_of(len(sections)), _checksum(parts))
    yield from map(bytes, _steps(parts))


def write_index(path: Destination, settings: Settings, sections: Sequence[Words]) -> None:
    """Write an index file, whole or not at all."""
    check_index_name(path)
    write_outputs((path, file_chunks(settings, sections)))


def read_index(
    path: Destination, kind: int | None, given: bytes | None = None
) -> tuple[Settings, list[Words]]:
    """Map an index file of this kind, or of any. Raises InputError or Inconsistent."""
    name = os.fspath(path)
    data = _contents(name) if given is None else memoryview(given)
    _check_seal(data, name)
    header = data[_SEAL.size :][: _HEADER.size]
    _, count, found, k, canonical, min_count = _HEADER.unpack(header)
    require(header == data[-_HEADER.size :] and len(data) % 8 == 0, "header")
    require(found in _KINDS and 1 <= k <= MAX_K and canonical < 2, "header")
    require(1 <= min_count <= MAX_COUNT, "header")
    require(max(stated_version(data), 2) == version_of(count), "version")
    if kind not in (None, found):
        raise InputError(f"{name} is {_KINDS[found]}, not {_KINDS[kind].split(' (')[0]}")
    words = np.frombuffer(data[_SEAL.size + _HEADER.size : -_HEADER.size], np.uint64)
    bounds = list(itertools.accumulate(words[: min(count, 64)].tolist(), initial=count))
    require(len(bounds) == count + 1 and bounds[-1] == len(words), "table of sections")
    sections = [words[start:stop] for start, stop in itertools.pairwise(bounds)]
    return Settings(found, k, bool(canonical), min_count), sections


def _contents(name: str) -> memoryview:
    try:
        if name == STANDARD_INPUT and sys.stdin is not None:
            return memoryview(sys.stdin.buffer.read())
        with open(name, "rb") as file:
            try:
                return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            except (OSError, ValueError):  # a pipe, or an empty file
                start = file.read(len(MAGIC))
                return memoryview(start + (file.read() if start == MAGIC else b""))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _check_seal(data: memoryview, name: str) -> None:
    if not data:
        raise InputError(f"{name} is empty")
    if not MAGIC.startswith(bytes(data[: len(MAGIC)])):
        advice = "unpack it first" if codec_of_name(name) else "'kwalk index' makes one"
        raise InputError(f"{name} is not a kwalk index; {advice}")
    if len(data) < file_size([]):
        raise InputError(f"{name} is cut short: it has only {len(data)} bytes")
    _, version, checksum = _SEAL.unpack_from(data)
    if version > VERSION:
        raise InputError(
            f"{name} has index format {version}, and this kwalk reads up to format {VERSION}; "
            "upgrade kwalk or build the index again"
        )
    size = _HEADER.unpack_from(data, _SEAL.size)[0]
    if size != len(data):
        fault = "is cut short or damaged" if len(data) < size else "is damaged"
        raise InputError(f"{name} {fault}: it has {len(data):,} bytes and should have {size:,}")
    if not version or checksum != _checksum([data[_SEAL.size :]]):
        raise InputError(f"{name} is damaged: its checksum is wrong; build the index again")


def _steps(parts: Sequence[memoryview]) -> Iterator[memoryview]:
    for part in parts:
        for start in range(0, part.nbytes, _STEP):
            yield part.cast("B")[start : start + _STEP]


def _checksum(parts: Sequence[memoryview]) -> int:
    checksum = 0
    for step in _steps(parts):
        checksum = crc32(step, checksum)
    return checksum
