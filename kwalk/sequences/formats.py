"""Telling a text's format from how it starts."""

import re
from collections.abc import Iterator

from kwalk.errors import InputError
from kwalk.sequences.streams import peek

RECORDS, LINES, GFA = range(3)  # FASTA and FASTQ; one sequence a line; GFA segments

_PREAMBLE = re.compile(rb"(?:[\s\xa0]+|\xc2\xa0|\xef\xbb\xbf|\xe2\x80\x8b|[#;][^\n]*)*+")
_GFA = re.compile(rb"H\t\w\w:|H[ \t]*\n|S\t[^\t\n]+\t|[LCJ]\t[^\t\n]+\t[+-]\t|[PW]\t[^\t\n]+\t")
_FOREIGN = (
    (rb"@(HD|SQ|RG|PG)\t\w\w:", "a SAM file; convert it with 'samtools fastq'"),
    (rb"LOCUS\s", "a GenBank file; save it as FASTA"),
    (rb"ID   \S", "an EMBL file; save it as FASTA"),
    (rb"CLUSTAL", "a Clustal alignment; save its sequences as FASTA"),
    (rb"\{\\rtf", "an RTF document; save it as plain text"),
    (rb"(?i)<(!doctype|html|\?xml)", "a web page or XML, perhaps from a failed download"),
)
_ENOUGH = 4096  # of the first line that is not a comment


def detect_format(chunks: Iterator[bytes], name: str) -> tuple[int, Iterator[bytes]]:
    """The format of a text, and its chunks again. Formats of other tools raise InputError."""
    size = _ENOUGH
    while True:
        head, chunks = peek(chunks, size)
        first = _PREAMBLE.sub(b"", head, count=1)[:_ENOUGH]
        if len(head) < size or len(first) == _ENOUGH:
            break
        size = 2 * len(head)
    for pattern, kind in _FOREIGN:
        if re.match(pattern, first):
            raise InputError(f"{name} is {kind}")
    if first.startswith((b">", b"@")):
        return RECORDS, chunks
    return GFA if _GFA.match(first) else LINES, chunks
