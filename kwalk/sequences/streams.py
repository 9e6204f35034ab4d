"""From raw bytes to plain text, whatever the compression, encoding and line ends."""

import codecs
import itertools
from collections.abc import Iterable, Iterator

from kwalk.errors import InputError
from kwalk.sequences.compression import codec_of_content, decompress
from kwalk.sequences.sources import Source

CHUNK = 1 << 20
_HEAD = 512
_MOST_LAYERS = 4  # a download is sometimes compressed twice
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark: which of the first four bytes are zero when the text starts in ASCII.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_BINARY_KINDS = (
    (0, b"BAM\1", "a BAM file; convert it with 'samtools fastq'"),
    (0, b"CRAM\2", "a CRAM file; convert it with 'samtools fastq'"),
    (0, b"CRAM\3", "a CRAM file; convert it with 'samtools fastq'"),
    (0, b"NCBI.sra", "an SRA file; convert it with 'fasterq-dump'"),
    (0, b"PK\3\4", "a zip archive or an office document; unpack it, or save it as plain text"),
    (257, b"ustar", "a tar archive; unpack it first"),
)


def text_chunks(source: Source) -> Iterator[bytes]:
    """The source as ASCII-compatible text with "\\n" line ends and no byte-order mark.

    Raises InputError for damaged compression and for binary files.
    """
    head, chunks = peek(source.chunks, _HEAD)
    for _ in range(_MOST_LAYERS):
        codec = codec_of_content(head)
        if codec is None:
            break
        head, chunks = peek(decompress(chunks, codec, source.name), _HEAD)
    for offset, magic, kind in _BINARY_KINDS:
        if head.startswith(magic, offset) and b"\0" in head[:_HEAD]:
            raise InputError(f"{source.name} is {kind}")
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    encoding = encoding or _ZERO_PATTERNS.get(tuple(byte == 0 for byte in head[:4]))  # type: ignore[arg-type]
    if encoding:
        head, chunks = peek(_to_utf8(chunks, encoding, source.name), _HEAD)
    if b"\0" in head[:_HEAD]:
        raise InputError(f"{source.name} is a binary file, not sequences as text")
    first = next(chunks, b"").removeprefix(codecs.BOM_UTF8)
    return _unix_lines(_gathered(itertools.chain([first], chunks), CHUNK))


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes or more, and all the chunks again."""
    head = next(_gathered(chunks, size), b"")
    return head, itertools.chain([head], chunks)


def _gathered(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """Join small chunks until they have `size` bytes."""
    held: list[bytes] = []
    total = 0
    for chunk in chunks:
        held.append(chunk)
        total += len(chunk)
        if total >= size:
            yield b"".join(held)
            held, total = [], 0
    if total:
        yield b"".join(held)


def _to_utf8(chunks: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(f"{name}: the {encoding.upper()} text is damaged or cut short") from None


def _unix_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk
