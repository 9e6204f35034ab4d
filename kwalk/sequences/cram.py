"""CRAM with a header that gives htslib nothing to download, and the check of its reference.

For a sequence that the given reference lacks, htslib looks up the header's checksum (M5) on the
servers of REF_PATH, and then opens its address (UR). So both are taken out, but for the address of
an indexed local file. htslib checks the bases under a slice of reads, but not if the slice has
several sequences. So each sequence that reads lie on is compared with the header's checksum here.
"""

import contextlib
import functools
import hashlib
import io
import os
import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from kwalk.errors import InputError
from kwalk.sequences.chunks import CHUNK, peek
from kwalk.sequences.compression import codec_of_content, decompress

_DEFINITION = 26  # bytes of the format's name, its version and the file's name
_LOOKUP = re.compile(rb"\tM5:[^\t\n]*|\tUR:(?:file:(?://)?)?([^\t\n]*)")
_END_MARK, _FROM_END = b"\xe0EOF", {2: 21, 3: 29}  # in the empty container that ends each version


class Stated(NamedTuple):
    """What a header says of a reference sequence. `local` is an indexed file that has it.

    What it does not say is empty.
    """

    name: str
    checksum: str
    local: str


def without_lookups(chunks: Iterator[bytes], name: str) -> tuple[list[Stated], Iterator[bytes]]:
    """The header's sequences, and the same reads.

    Raises InputError if the file is cut short, or of an unknown version.
    """
    head, chunks = peek(chunks, _DEFINITION + 4)
    version = tuple(head[4:6])
    if version[0] not in (2, 3):
        raise InputError(f"{name} is CRAM of version {version[0]}; convert it with 'samtools view'")
    size = int.from_bytes(head[_DEFINITION : _DEFINITION + 4], "little")
    head, chunks = peek(chunks, size + CHUNK)
    try:
        header, end = _read_header(head, name)
    except (IndexError, ValueError):
        raise InputError(f"{name}: the CRAM header is damaged or cut short") from None
    start = head[:_DEFINITION] + _container(_LOOKUP.sub(_if_local, header), version[0])
    stated = [_stated(line) for line in header.split(b"\n") if line.startswith(b"@SQ")]
    return stated, _whole(start, next(chunks)[end:], chunks, version, name)


class ReferenceCheck:
    """Compares a header's checksums with the files that htslib takes the sequences from."""

    def __init__(self, reference: str | None, name: str, stack: contextlib.ExitStack) -> None:
        import pysam

        self._reference, self._name = reference, name
        self._opened = functools.cache(lambda file: stack.enter_context(pysam.FastaFile(file)))

    def check(self, stated: Stated) -> None:
        """Raise InputError if the sequence is there with other bases."""
        files = filter(None, (self._reference, stated.local))
        file = next((file for file in files if stated.name in self._opened(file)), None)
        if not file or not stated.checksum:
            return
        fasta, digest = self._opened(file), hashlib.md5(usedforsecurity=False)
        for start in range(0, fasta.get_reference_length(stated.name), CHUNK):
            digest.update(fasta.fetch(stated.name, start, start + CHUNK).encode().upper())
        if digest.hexdigest() != stated.checksum:
            which = "--reference" if file == self._reference else f"{file}, which it names,"
            raise InputError(
                f"{self._name}: {which} is not the genome that the reads were aligned to: "
                f"its {stated.name} has the checksum {digest.hexdigest()}, not {stated.checksum}"
            )


def _stated(line: bytes) -> Stated:
    fields = {field[:2]: os.fsdecode(field[3:].strip()) for field in line.split(b"\t")[1:]}
    local = b"".join(map(_if_local, _LOOKUP.finditer(line))).removeprefix(b"\tUR:")
    return Stated(fields.get(b"SN", ""), fields.get(b"M5", "").lower(), os.fsdecode(local))


def _whole(
    start: bytes, held: bytes, chunks: Iterator[bytes], version: tuple[int, ...], name: str
) -> Iterator[bytes]:
    """The chunks, with the end held back, so that a cut is named before htslib stumbles on it."""
    yield start
    last = _FROM_END[version[0]]
    for chunk in chunks:
        yield held[:-last]
        held = held[-last:] + chunk
    if version >= (2, 1) and not held[-last:].startswith(_END_MARK):
        raise InputError(f"{name}: the end marker of CRAM is missing, so the file is cut short")
    yield held


def _if_local(tag: re.Match[bytes]) -> bytes:
    path = tag[1] or b""
    is_local = path.startswith(b"/") and os.path.isfile(path) and os.path.isfile(path + b".fai")
    return b"\tUR:" + path if is_local else b""


def _read_header(head: bytes, name: str) -> tuple[bytes, int]:
    """The SAM header in the first container, and where that container ends."""
    file = io.BytesIO(head)
    file.seek(_DEFINITION)
    size = int.from_bytes(file.read(4), "little")
    for most in (4, 4, 4, 4, 8, 8, 4):  # its place in the genome, and its counts
        _read_number(file, most)
    for _ in range(_read_number(file)):  # landmarks
        _read_number(file)
    file.read(4 * (head[4] > 2))  # a checksum
    end = file.tell() + size
    is_compressed = file.read(2)[0]
    _, stored, _ = (_read_number(file) for _ in range(3))
    block = file.read(stored)
    if is_compressed and (codec := codec_of_content(block)):
        block = b"".join(decompress(iter([block]), codec, name))
    elif is_compressed or end > len(head):
        raise ValueError
    return block[4:][: int.from_bytes(block[:4], "little")].rstrip(b"\0"), end


def _container(header: bytes, major_version: int) -> bytes:
    """A first container, with one block that is not compressed."""

    def sealed(data: bytes) -> bytes:
        return data + struct.pack("<I", zlib.crc32(data)) if major_version > 2 else data

    content = struct.pack("<i", len(header)) + header
    block = sealed(bytes(3) + 2 * _number(len(content)) + content)
    return sealed(struct.pack("<i", len(block)) + bytes(6) + b"\1\0") + block


def _read_number(file: io.BytesIO, most: int = 4) -> int:
    """ITF-8 or LTF-8: the first byte's leading ones count the bytes that follow, up to `most`.

    The value is right below 2**28, which is enough for a header.
    """
    first = file.read(1)[0]
    more = min(8 - (first ^ 0xFF).bit_length(), most)
    return (first & 0x7F >> more) << 8 * more | int.from_bytes(file.read(more))


def _number(value: int) -> bytes:
    more = max(value.bit_length() - 1, 0) // 7
    return (value | (0xFF00 >> more & 0xFF) << 8 * more).to_bytes(more + 1)
