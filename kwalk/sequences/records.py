"""Whole records in batches, for the jobs that treat each read on its own."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kwalk.native.jit import Bytes, Ints
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.msfa import PREFIX
from kwalk.sequences.parser import Batch
from kwalk.sequences.reader import InputStats, read_batches
from kwalk.sequences.sources import (
    READ_OPTIONS,
    Inputs,
    Progress,
    Source,
    as_sources,
    is_lazy,
    is_several,
)

_LEAST_LETTERS = 1 << 18  # in a batch, so that the work on it outweighs the calls
_NO_QUALITY = ord('"')  # as samtools writes it
_NO_LETTERS = " 0 "  # a line with only a number is an empty record, and a blank line is none


@dataclass(frozen=True, eq=False)
class Records:
    """One or more whole records of one input.

    letters    ASCII as in the file; record i is letters[offsets[i] : offsets[i + 1]]
    offsets    from 0 to len(letters), one more than there are records
    names      each record's header, without ">" or "@" and followed by a newline
    qualities  if asked for, one byte for each letter, 0 outside FASTQ; otherwise empty
    fastq      whether the input has had a FASTQ record so far; an empty one has no qualities
    """

    letters: Bytes
    offsets: Ints
    names: bytes
    qualities: Bytes
    fastq: bool

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def headers(self) -> list[bytes]:
        """Each record's header."""
        return self.names.split(b"\n")[:-1]

    def sequences(self) -> list[bytes]:
        """Each record's letters."""
        return self._cut(self.letters)

    def file_bytes(self) -> bytes:
        """The records as FASTQ if they have qualities, and otherwise as FASTA."""
        graded = self.fastq and len(self.qualities) == len(self.letters)
        return b"".join(
            b"@%s\n%s\n+\n%s\n" % (header, letters, quality)
            if graded and not quality.startswith(b"\0")
            else b">%s\n%s\n" % (header, letters)
            for header, letters, quality in zip(
                self.headers(), self.sequences(), self._cut(self.qualities), strict=True
            )
        )

    def _cut(self, array: Bytes) -> list[bytes]:
        text = array.tobytes()
        return [text[start:stop] for start, stop in itertools.pairwise(self.offsets.tolist())]


def read_records(
    inputs: Inputs,
    stats: InputStats | None = None,
    *,
    qualities: bool = False,
    progress: Progress | None = None,
) -> Iterator[Records]:
    """Every record of `inputs`, in order, in batches of some 250,000 letters or one long record.

    An empty string among several inputs is a record, so that the others keep their numbers.
    Counts records and letters into `stats`. Raises InputError if an input is malformed.

    >>> batch = next(read_records(">a\\nAC\\nGT\\n>b\\nnn\\n"))
    >>> batch.headers(), batch.sequences(), batch.offsets.tolist()
    ([b'a', b'b'], [b'ACGT', b'nn'], [0, 4, 6])
    """
    stats = stats or InputStats()
    if is_several(inputs):
        filled = (_NO_LETTERS if isinstance(i, str) and not i.strip() else i for i in inputs)
        inputs = filled if is_lazy(inputs) else list(filled)
    for source in as_sources(inputs, progress):
        for records in source_records(source, stats, qualities):
            if records.names.startswith(PREFIX):
                stats.warnings.append(
                    f"{source.name} is a masked superstring, but here its mask is ignored; "
                    "'kwalk convert' writes just its k-mers"
                )
            yield records


def source_records(source: Source, stats: InputStats, qualities: bool = False) -> Iterator[Records]:
    """`read_records` for one source."""
    batches = _whole_records(source, stats, qualities)
    is_written = qualities and READ_OPTIONS.get().rewritten
    return _in_one_format(batches, source.name) if is_written else batches


def _in_one_format(batches: Iterator[Records], name: str) -> Iterator[Records]:
    """All with qualities if the first batch has any, and otherwise all without."""
    fastq, warned = None, False
    for records in batches:
        fastq = records.fastq if fastq is None else fastq
        if fastq and not records.qualities.all():
            records.qualities[records.qualities == 0] = _NO_QUALITY
            fault = "have no qualities, and are written with a Phred quality of 1"
        elif records.fastq and not fastq:
            records = replace(records, fastq=False)
            fault = "have qualities, which are left out because the first reads have none"
        else:
            fault = ""
        if fault and not warned:
            warn_of(f"{name}: some reads {fault}")
            warned = True
        yield records


def _whole_records(source: Source, stats: InputStats, qualities: bool) -> Iterator[Records]:
    held: list[Batch] = []
    size = 0
    for batch in read_batches(source, stats, qualities):
        held.append(batch)
        size += len(batch.letters) + len(batch.starts)
        if size >= _LEAST_LETTERS and len(batch.starts):
            done, last = Batch.joined(held).cut_before_last()
            held, size = [last], 0
            yield from _as_records(done)
    yield from _as_records(Batch.joined(held))


def _as_records(batch: Batch) -> Iterator[Records]:
    if len(batch.starts):
        offsets = np.append(batch.starts, len(batch.letters))
        yield Records(batch.letters, offsets, batch.names, batch.qualities, batch.fastq)
