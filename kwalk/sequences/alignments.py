"""SAM, BAM and CRAM as FASTQ text: each read once, and as it was sequenced."""

import collections
import contextlib
import re
import socket
import tempfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kwalk.errors import InputError
from kwalk.sequences.chunks import coalesced, numbered_lines, warn_of
from kwalk.sequences.cram import ReferenceCheck, without_lookups
from kwalk.sequences.readahead import read_ahead
from kwalk.sequences.sources import READ_OPTIONS
from kwalk.sequences.strands import other_strand
from kwalk.threads import start_thread

if TYPE_CHECKING:
    from pysam import AlignedSegment

_PAIRED, _REVERSE, _MATES, _REPEATED = 0x1, 0x10, 0xC0, 0x900  # bits of a read's flag
_MATE_MARKS = {_PAIRED | 0x40: b"/1", _PAIRED | 0x80: b"/2"}
_HARD_CLIP = 5
_UNPLACED = -1  # for the number of a reference sequence
_PHRED = bytes(min(score + 33, 126) for score in range(256))
_EQUALS = ord("=")  # a number is quicker to search for
_COLUMNS = 11
# Tags that no aligner can make again: base modifications, then barcodes and kinetics.
_OWN_TAGS = ("MM", "ML", "Mm", "Ml", "BC", "BX", "CB", "RX", "UB", "ip", "fi")
_OWN_TAG = re.compile(rb"\t(%s):" % "|".join(_OWN_TAGS).encode())
_REMEMBERED = 10_000  # reads at the start of a file that are watched for a second record


def sam_text(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The reads of a SAM text, with or without its header."""
    return coalesced(_fastq(_sam_reads(chunks, name), name))


def binary_text(chunks: Iterator[bytes], name: str, cram: bool) -> Iterator[bytes]:
    """The reads of CRAM, or of inflated BAM."""
    reads = _cram_reads(chunks, name) if cram else _bam_reads(chunks, name)
    if READ_OPTIONS.get().rewritten:
        reads = _watched_for_tags(reads, name)
    # On a thread of its own, since Ctrl-C cannot stop htslib while it waits for data.
    return read_ahead([coalesced(_fastq(reads, name))], 1, depth=1)


def _watched_for_tags(reads: Iterator["AlignedSegment"], name: str) -> Iterator["AlignedSegment"]:
    """Every read is looked at for modifications, and the first ones for the other tags."""
    for number, read in enumerate(reads):
        yield read
        if read.has_tag("MM") or (number < _REMEMBERED and any(map(read.has_tag, _OWN_TAGS))):
            _warn_of_tags(name, list(filter(read.has_tag, _OWN_TAGS)))
            yield from reads


def _warn_of_tags(name: str, tags: list[str]) -> None:
    warn_of(
        f"{name}: its reads are written without their tags ({', '.join(tags)}); "
        "to keep those, convert it with 'samtools fastq -T' first"
    )


def _pysam(name: str) -> Any:
    try:
        import pysam
    except ImportError:
        raise InputError(
            f"{name} is SAM, BAM or CRAM, which needs pysam: run 'pip install pysam', "
            "or convert the file with 'samtools fastq'"
        ) from None
    pysam.set_verbosity(0)  # or htslib prints its own account of each fault
    return pysam


def _sam_reads(chunks: Iterator[bytes], name: str) -> Iterator["AlignedSegment"]:
    pysam = _pysam(name)
    header, parse = pysam.AlignmentHeader(), pysam.AlignedSegment.fromstring
    watch_tags = READ_OPTIONS.get().rewritten
    for number, line in numbered_lines(chunks):
        fields = line.strip().removeprefix(b"\xef\xbb\xbf").split(b"\t", _COLUMNS)
        if (len(fields) < _COLUMNS and fields[0][:1] in b"#;") or fields[0][:1] == b"@":
            continue
        tags = b"\t" + fields.pop() if len(fields) > _COLUMNS else b""
        if watch_tags and tags and _OWN_TAG.search(tags):
            _warn_of_tags(name, [tag.decode() for tag in _OWN_TAG.findall(tags)])
            watch_tags = False
        try:
            fields[2] = fields[6] = b"*"  # htslib refuses references that no header lists
            fields[9] = fields[9].replace(b"U", b"T").replace(b"u", b"t")  # or it may read N
            yield parse(b"\t".join(fields).decode("utf-8", "replace"), header)
        except (IndexError, ValueError):
            raise InputError(
                f"{name}: line {number} is not a SAM record, which has 11 columns and as many "
                "bases as its quality and CIGAR say; the file may be cut short"
            ) from None


def _bam_reads(chunks: Iterator[bytes], name: str) -> Iterator["AlignedSegment"]:
    return _decoded(chunks, name, "the BAM data are damaged or cut short")


def _cram_reads(chunks: Iterator[bytes], name: str) -> Iterator["AlignedSegment"]:
    _pysam(name)
    reference = READ_OPTIONS.get().reference
    fault = "the CRAM data are damaged, or " + (
        "--reference is not the genome that the reads were aligned to"
        if reference
        else "need the genome that the reads were aligned to; give it with --reference"
    )
    path = reference() if reference else None
    stated, chunks = without_lookups(chunks, name)
    with contextlib.ExitStack() as stack:
        references, checked = ReferenceCheck(path, name, stack), {_UNPLACED}
        for read in _decoded(chunks, name, fault, reference_filename=path):
            if read.reference_id not in checked:
                references.check(stated[read.reference_id])
                checked.add(read.reference_id)
            yield read


def _decoded(
    chunks: Iterator[bytes], name: str, fault: str, **options: str | None
) -> Iterator["AlignedSegment"]:
    pysam, faults = _pysam(name), list[Exception]()
    with _descriptor(chunks, faults) as descriptor:
        try:
            file = pysam.AlignmentFile(descriptor, "r", check_sq=False, **options)
            try:
                yield from file.fetch(until_eof=True)
            finally:
                with contextlib.suppress(OSError):
                    file.close()
        except (OSError, ValueError):
            faults.append(InputError(f"{name}: {fault}"))
    if faults:
        raise faults[0]


@contextlib.contextmanager
def _descriptor(chunks: Iterator[bytes], faults: list[Exception]) -> Iterator[int]:
    """The chunks as htslib can read them. What they raise on another thread goes to `faults`."""
    near, far = socket.socketpair()

    def feed() -> None:
        with far:
            try:
                for chunk in chunks:
                    far.sendall(chunk, getattr(socket, "MSG_NOSIGNAL", 0))
            except ConnectionError:  # the reader has stopped
                pass
            except Exception as error:
                faults.append(error)

    with near:
        if start_thread(feed):
            yield near.fileno()
            return
    with far, tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        file.seek(0)
        yield file.fileno()


def _fastq(reads: Iterator["AlignedSegment"], name: str) -> Iterator[bytes]:
    """A read without qualities is FASTA. One without letters stays, so that mates alternate."""
    doubts, total = _Doubts(), 0
    for total, read in enumerate(reads, 1):
        if read.flag & _REPEATED:
            continue
        header, letters, quality = _as_sequenced(read)
        if _EQUALS in letters:
            raise InputError(
                f"{name}: record {total} has '=' for the bases that match its reference; "
                "restore them from the reference first"
            )
        doubts.add(read, header, letters)
        if letters and not quality:
            yield b">%s\n%s\n" % (header, letters)
        else:
            yield b"@%s\n%s\n+\n%s\n" % (header, letters, quality)
    if total and not doubts.reads:
        raise InputError(f"{name} has only secondary and supplementary alignments, and no read")
    doubts.warn(name)


class _Doubts:
    """Reads that a file does not hold whole, or holds twice."""

    def __init__(self) -> None:
        self.reads = 0
        self._partial: collections.Counter[str] = collections.Counter()
        self._earliest: dict[bytes, int] = {}  # a hash of the letters, by header
        self._recurring = b""

    def add(self, read: "AlignedSegment", header: bytes, letters: bytes) -> None:
        self.reads += 1
        if not letters:
            self._partial["reads have no sequence ('*')"] += 1
        elif (cigar := read.cigartuples) and _HARD_CLIP in (cigar[0][0], cigar[-1][0]):
            self._partial["reads are hard-clipped, and the file lacks their clipped bases"] += 1
        if header in self._earliest and self._earliest[header] == hash(letters):
            self._recurring = self._recurring or header
        elif self.reads <= _REMEMBERED and letters and not header.startswith(b"*"):
            self._earliest[header] = hash(letters)

    def warn(self, name: str) -> None:
        for doubt, count in self._partial.items():
            warn_of(f"{name}: {count:,} of {self.reads:,} {doubt}")
        if example := self._recurring.decode(errors="replace"):
            warn_of(
                f"{name}: reads recur as primary records ({example!r} is one), and count each "
                "time; a mapper writes them so for each part of a split index"
            )


def _as_sequenced(read: "AlignedSegment") -> tuple[bytes, bytes, bytes]:
    """A read's header, letters and qualities."""
    try:
        header = str(read.query_name).encode()
    except UnicodeDecodeError as error:
        header = error.object
    flag, letters = read.flag, (read.query_sequence or "").encode()
    scores = read.query_qualities
    quality = scores.tobytes().translate(_PHRED) if scores else b""
    if flag & _REVERSE:
        letters, quality = other_strand(letters), quality[::-1]
    return header + _MATE_MARKS.get(flag & (_PAIRED | _MATES), b""), letters, quality
