"""Sets, sequences and records as objects. They are known by their attributes, so that no library
that makes them is imported."""

from typing import Any, SupportsBytes

from kwalk.errors import InputError
from kwalk.settings import MAX_QUALITY

BYTES = (bytes, bytearray, memoryview, SupportsBytes)  # the last for such as Biopython's Seq
_PHRED_ZERO = 33


def holds_kmers(item: object) -> bool:
    """Whether `item` is one of kwalk's sets or indexes of k-mers, or a result that has one."""
    return hasattr(item, "superstring") or (hasattr(item, "canonical") and hasattr(item, "text"))


def is_alignment(item: object) -> bool:
    """Whether `item` is like pysam's AlignedSegment."""
    return hasattr(item, "query_sequence") and hasattr(item, "to_string")


def is_record(item: object) -> bool:
    """Whether `item` is a sequence with a name, as from Biopython, pysam, dnaio or pyfastx."""
    return hasattr(item, "name") and (hasattr(item, "seq") or hasattr(item, "sequence"))


def is_sequence(item: object) -> bool:
    """Whether `letters_of` takes `item`."""
    return isinstance(item, (str, *BYTES)) or is_record(item) or is_alignment(item)


def letters_of(item: object) -> bytes:
    """A sequence, or a record's, in ASCII. Raises InputError if `item` is neither."""
    if not isinstance(item, str | bytes) and (is_alignment(item) or is_record(item)):
        item = _first(item, "query_sequence", "seq", "sequence") or ""
    if isinstance(item, str):
        return item.encode("ascii", "replace")
    if not isinstance(item, BYTES):
        raise InputError(f"a sequence must be a string or bytes, not {type(item).__name__}")
    try:
        return bytes(item)
    except ValueError:  # Biopython's, for an entry that only states its length
        raise InputError(f"the given {type(item).__name__} has a length, but no bases") from None


def record_text(record: Any) -> bytes:
    """A record as FASTQ if it has qualities, and otherwise as FASTA."""
    header, letters = (
        " ".join(record_header(record).split()).encode(errors="replace"),
        letters_of(record),
    )
    if scores := getattr(record, "letter_annotations", {}).get("phred_quality"):
        quality = bytes(min(score, MAX_QUALITY) + _PHRED_ZERO for score in scores)
    else:
        quality = letters_of(_first(record, "quality", "qualities", "qual") or "")
    if quality:
        return b"@%s\n%s\n+\n%s\n" % (header, letters, quality)
    return b">%s\n%s\n" % (header, letters)


def alignment_text(read: Any) -> bytes:
    """An alignment as a line of SAM. It may have no header, so its references are left out."""
    scores = read.query_qualities
    quality = "*" if scores is None else "".join(chr(score + _PHRED_ZERO) for score in scores)
    fields = read.query_name or "*", read.flag, "*", 0, 0, read.cigarstring or "*", "*", 0, 0
    return "\t".join(map(str, (*fields, read.query_sequence or "*", quality))).encode() + b"\n"


def record_header(record: Any) -> str:
    """The name and the description. Biopython's description may start with the name."""
    name = str((record.id if hasattr(record, "letter_annotations") else record.name) or "")
    more = str(_first(record, "description", "comment") or "")
    if more.split()[:1] == [name]:
        return more
    return name if more.startswith("<unknown") or name.endswith(more) else f"{name} {more}"


def _first(item: object, *names: str) -> Any:
    return next((getattr(item, name) for name in names if hasattr(item, name)), None)
