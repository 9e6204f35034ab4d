"""From raw bytes to plain text, whatever the compression, encoding and line ends."""

import codecs
import itertools
import re
from collections.abc import Iterator

from kwalk.errors import InputError
from kwalk.sequences import kwz
from kwalk.sequences.chunks import CHUNK, coalesced, peek
from kwalk.sequences.compression import codec_of_content, decompress
from kwalk.sequences.sources import Source

INDEX_MAGIC = b"\x89KWALK\r\n"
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
    (rb"NCBI\.sra.{0,8}\0", "an SRA file; convert it with 'fasterq-dump'"),
    (rb'\d{9}\{\s*"|JFLISTDN', "a Jellyfish database; list its k-mers with 'jellyfish dump -c'"),
    (rb"KMC[PS].*[\0-\10]", "a KMC database; list its k-mers with 'kmc_tools transform DB dump'"),
    (rb"KFF[\0-\10]", "a KFF file; list its k-mers with 'kff-tools outstr'"),
    (rb"C'A\x1a|\x1aA'C", "a 2bit file; convert it with 'twoBitToFa'"),
    (rb"\x89HDF\r|\x8bPOD\r", "an HDF5, FAST5 or POD5 file; give the base-called reads"),
    (rb"ABIF\0|\.scf\0|\.sff\0", "a sequencer's trace (AB1, SCF or SFF); export it as FASTQ"),
    (rb"\t\0\0\0\x0eSnapGene", "a SnapGene file; export it as FASTA or GenBank"),
    (INDEX_MAGIC, "a kwalk index, but sequences are needed here; 'kwalk extract' writes them"),
    (rb"BCF\x02", "a BCF file; make sequences of it with 'bcftools consensus'"),
    (rb'\x04"M\x18|\x02!L\x18', "compressed with lz4; unpack it with 'lz4 -d'"),
    (rb"LZIP\x01", "compressed with lzip; unpack it with 'lzip -d'"),
    (rb"\x1f\x9d", "compressed with compress (.Z); unpack it with 'gzip -d'"),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive; unpack it first"),
    (rb"PK\x03\x04", "a zip archive or an office document; unpack it, or save it as plain text"),
    (rb"\xd0\xcf\x11\xe0|%PDF-\d", "an office or PDF document; save it as plain text"),
    (rb".{257}ustar *\0", "a tar archive; unpack it first"),
)


def decompressed(source: Source) -> Iterator[bytes]:
    """The source's bytes, with any layers of compression taken off."""
    head, chunks = peek(source.chunks, _HEAD)
    for _ in range(_MOST_LAYERS):
        codec = codec_of_content(head)
        if codec is None:
            break
        head, chunks = peek(decompress(chunks, codec, source.name), _HEAD)
    return chunks


def text_chunks(source: Source, size: int = CHUNK) -> Iterator[bytes]:
    """The source as ASCII-compatible text with "\\n" line ends and no byte-order mark.

    BAM and CRAM become FASTQ, and a packed file `.msfa`. The result may be given again, and stays
    as it is. Small chunks of text are joined up to `size` bytes.
    Raises InputError for damaged compression and for binary files.
    """
    head, chunks = peek(decompressed(source), _HEAD)
    if re.match(rb"BAM\x01|CRAM[\x01-\x04]", head):
        from kwalk.sequences.alignments import binary_text

        return binary_text(chunks, source.name, cram=head.startswith(b"CRAM"))
    if head.startswith(kwz.MAGIC[:4]):  # so that harm to the rest is named as such
        from kwalk.sequences.kwz.file import unpacked_text

        return coalesced(unpacked_text(chunks, source.name))
    for magic, kind in () if head.startswith((b">", b"@")) else _BINARY_KINDS:
        if re.match(magic, head[:_HEAD], re.DOTALL):
            raise InputError(f"{source.name} is {kind}")
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    encoding = encoding or _ZERO_PATTERNS.get(tuple(byte == 0 for byte in head[:4]))  # type: ignore[arg-type]
    if encoding:
        head, chunks = peek(_to_utf8(chunks, encoding, source.name), _HEAD)
    if b"\0" in head[:_HEAD]:
        raise InputError(f"{source.name} is a binary file, not sequences as text")
    first = next(chunks, b"").removeprefix(codecs.BOM_UTF8)
    return _unix_lines(coalesced(itertools.chain([first], chunks), size))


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
