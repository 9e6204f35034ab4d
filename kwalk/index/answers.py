"""Answering a file of queries with lines of text, as `kwalk query` and `kwalk locate` do."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kwalk.errors import OptionError
from kwalk.index.answer_kernels import (
    find_labels,
    write_answers,
    write_rows,
    write_summaries,
)
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.lookup import Lookup, ShareRead
from kwalk.index.queries import Queries, check_mismatches
from kwalk.index.read_index import Hits, ReadIndex
from kwalk.index.thresholds import Threshold
from kwalk.labels import as_cell
from kwalk.native.jit import Bytes, Ints
from kwalk.sequences.packed import BLOCK, pack
from kwalk.sequences.readahead import map_batches, read_ahead
from kwalk.sequences.reader import InputStats
from kwalk.sequences.records import Records, read_records
from kwalk.sequences.sources import Inputs, Progress
from kwalk.sequences.spelled import WIDEST
from kwalk.sets.sample_sets import Packed
from kwalk.settings import check_choice, thread_count
from kwalk.spellings import also_spelled

ANSWERS = ("presence", "numbers", "counts")
_LOCATED = 1 << 12  # k-mers to one job of `locate_lines`
_TEXT = 1 << 20  # bytes to a chunk of `summary_lines`
# The sets of a plain index: the empty one, and one with its only sample.
_ONE_SAMPLE = Packed(np.array([1, 0], np.uint64), np.array([0, 0, 1]), np.array([0]))
_READ_FIELD = re.compile(rb"^([^\t]*\t)(\d+)", re.MULTILINE)
_BLANKS = bytes(range(33)).decode()  # as for `find_labels`
_DOUBTFUL, _DOUBTFUL_PART = list(b'=+@-"'), re.compile(rb';["=+@-]')  # how a formula may start


@dataclass
class Tally:
    """What the queries held, and how many of their k-mers were found."""

    records: int = 0
    short_records: int = 0
    kmers: int = 0
    found: int = 0


class _Batch:
    """Query records, each labelled with the first word of its name, or else its letters."""

    def __init__(self, records: Records, k: int) -> None:
        self.offsets = records.offsets
        self.queries = Queries(pack(records.letters, records.offsets[:-1], k), k)
        self.labels = np.empty((len(records), 2), np.int64)
        self._label(records.letters, records.names)
        firsts = self.words[self.labels[:, 0]]
        if np.isin(firsts, _DOUBTFUL).any() or _DOUBTFUL_PART.search(records.names):
            names = records.names.decode(errors="surrogateescape").split("\n")
            self._label(records.letters, b"\n".join(_cell(name.lstrip(_BLANKS)) for name in names))

    def _label(self, letters: Bytes, names: bytes) -> None:
        self.words = np.concatenate([letters, np.frombuffer(names, np.uint8)])
        find_labels(self.words, self.offsets, self.labels)

    def records(self, start: int, stop: int) -> tuple[int, int]:
        """The range of the records that a job has a part of, or the end of."""
        starts, stops = self.offsets[:-1], self.offsets[1:]
        return int(np.searchsorted(stops, start)), int(np.searchsorted(starts, stop))

    @cached_property
    def longest_name(self) -> int:
        named = self.labels[self.labels[:, 0] >= self.offsets[-1]]
        return int(np.diff(named).max(initial=0))


Job = tuple[_Batch, int, int]


def query_lines(
    index: KmerIndex,
    inputs: Inputs,
    *,
    answer: str = "presence",
    mismatches: int = 0,
    lookup: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    tally: Tally | None = None,
) -> Iterator[bytes]:
    """For each record, its name, a tab, and an answer for each of its k-mers, in chunks.

    The answers are the digits 1 and 0, or "numbers" or "counts" with commas between them.
    `lookup` is as for `Lookup`.

    >>> index = KmerIndex.build("GATTACA", k=4)
    >>> b"".join(query_lines(index, ">a\\nCATTACN\\n>b\\nGAT\\n"))
    b'a\\t0110\\nb\\t\\n'
    """
    check_choice("answer", answer, ANSWERS)
    mismatches, seen = check_mismatches(mismatches), tally or Tally()
    if answer == "counts":
        index.counts_of([])  # fails now, and not after some output
    read, threads = ShareRead([inputs], progress), thread_count(threads)
    finder = Lookup(index, answer, mismatches, lookup, read, threads)

    def work(job: Job) -> tuple[bytes, int]:
        batch, start, stop = job
        found = finder.find(batch.queries, start, min(stop, batch.offsets[-1]))
        values = np.maximum(found, 0) if answer == "counts" else found
        first, last = batch.records(start, stop)
        room = len(batch.words) + 2 * (last - first) + WIDEST * len(values)
        text = np.empty(room, np.uint8)
        size, present = write_answers(
            batch.words, batch.labels, batch.offsets, first, last, index.k,
            start, stop, found, values, answer != "presence", text,
        )  # fmt: skip
        return text[:size].tobytes(), present

    jobs = _jobs(inputs, index.k, BLOCK, seen, read)
    for text, found in map_batches(work, jobs, threads):
        seen.found += found
        yield text


def summary_lines(
    index: KmerIndex,
    inputs: Inputs,
    *,
    name: str = "index",
    min_kmers: int = 1,
    min_fraction: float = 0.0,
    mismatches: int = 0,
    lookup: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    tally: Tally | None = None,
) -> Iterator[bytes]:
    """For each record and sample, their names, the k-mers found and the record's, in chunks.

    A line needs `min_kmers` found, and the share `min_fraction`. An index without samples is
    taken as one sample, called `name`.

    >>> index = KmerIndex.build({"x": "GATTACA", "y": "TTACC"}, k=4)
    >>> b"".join(summary_lines(index, ">a\\nCATTACN\\n>b\\nGAT\\n"))
    b'a\\tx\\t2\\t4\\na\\ty\\t1\\t4\\n'
    """
    threshold, seen = Threshold(min_kmers, min_fraction), tally or Tally()
    mismatches = check_mismatches(mismatches)
    names = [_cell(one) for one in index.samples or [name]]
    name_text = np.frombuffer(bytearray(b"".join(names)), np.uint8)
    name_ends = np.cumsum([0, *map(len, names)])
    members = index.sample_sets.packed if index.samples else _ONE_SAMPLE
    read, threads = ShareRead([inputs], progress), thread_count(threads)
    finder = Lookup(
        index, "sets" if index.samples else "presence", mismatches, lookup, read, threads
    )

    def work(job: Job) -> tuple[Job, Ints]:
        batch, start, stop = job
        found = finder.find(batch.queries, start, min(stop, batch.offsets[-1]))
        return job, np.maximum(found, 0) if index.samples else (found >= 0).astype(np.int64)

    steps = np.zeros(len(names) + 2, np.int64)
    jobs = _jobs(inputs, index.k, BLOCK, seen, read)
    for (batch, start, stop), sets in map_batches(work, jobs, threads):
        seen.found += int(np.count_nonzero(sets))
        kmers = np.maximum(np.diff(batch.offsets) - index.k + 1, 0)
        needed, (record, last) = threshold.needed(kmers), batch.records(start, stop)
        while record < last:
            label = int(np.diff(batch.labels[record])[0])
            text = np.empty(_TEXT + len(name_text) + len(names) * (label + 3 * WIDEST), np.uint8)
            size, record = write_summaries(
                batch.words, batch.labels, batch.offsets, record, last, start, stop, sets,
                members, name_text, name_ends, kmers, needed, steps, text,
            )  # fmt: skip
            yield text[:size].tobytes()


@also_spelled(count="counts")
def locate_lines(
    index: ReadIndex,
    inputs: Inputs,
    *,
    counts: bool = False,
    names: bool = False,
    mismatches: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    tally: Tally | None = None,
) -> Iterator[bytes]:
    """For each occurrence of each k-mer, the query, read, offset and strand, in chunks.

    With `counts`, for each k-mer the query, its occurrences, and the reads that hold it. With
    `names`, a read's name stands for its number. The k-mers of a record longer than k are
    called name:0, name:1 and so on; those of a record with no name, by their letters.

    >>> index = ReadIndex.build(["GATTACA", "TGTAA"], k=4, canonical=True)
    >>> b"".join(locate_lines(index, ">q\\nTACA\\n"))
    b'q\\t0\\t3\\t+\\nq\\t1\\t0\\t-\\n'
    """
    mismatches, seen = check_mismatches(mismatches), tally or Tally()
    if counts and names:
        raise OptionError("give --counts or --names, not both: counts name no reads")
    if names:
        index.name(0)  # fails now, and not after some output

    def work(job: Job) -> Iterator[bytes | int]:
        batch, start, stop = job
        stop = min(stop, batch.offsets[-1])
        totals = np.zeros((stop - start if counts else 0, 2), np.int64)
        for hits in index.find(batch.queries, batch.queries.positions(start, stop), mismatches):
            if counts:
                np.add.at(totals[:, 0], hits.query - start, 1)
                np.add.at(totals[:, 1], hits.query[hits.first_in_read()] - start, 1)
            else:
                yield _hit_lines(index, batch, hits, names)
            yield int(np.count_nonzero(np.diff(hits.query, prepend=-1)))
        if counts:
            at = np.arange(start, stop)
            at = at[at + index.k <= batch.offsets[np.searchsorted(batch.offsets, at, "right")]]
            yield _rows(batch, index.k, at, totals[at - start], np.zeros(len(at), np.uint8))

    workers = thread_count(threads)
    jobs = _jobs(inputs, index.k, _LOCATED, seen, progress)
    for item in read_ahead(map(work, jobs), workers if workers > 1 else 0):
        if isinstance(item, int):
            seen.found += item
        else:
            yield item


def _jobs(
    inputs: Inputs, k: int, size: int, tally: Tally, progress: Progress | None
) -> Iterator[Job]:
    """Ranges of about `size` k-mers that cover each batch and the place just after it."""
    stats = InputStats()
    for records in read_records(inputs, stats, progress=progress):
        kmers = np.maximum(np.diff(records.offsets) - k + 1, 0)
        tally.records += len(records)
        tally.short_records += len(records) - int(np.count_nonzero(kmers))
        tally.kmers += int(kmers.sum())
        batch = _Batch(records, k)
        step = min(BLOCK, size * (len(records.letters) + 1) // max(1, int(kmers.sum())))
        for start in range(0, len(records.letters) + 1, step):
            yield batch, start, start + step
    stats.warn()


def _cell(name: str) -> bytes:
    return as_cell(name).encode(errors="surrogateescape")


def _hit_lines(index: ReadIndex, batch: _Batch, hits: Hits, names: bool) -> bytes:
    def named(line: re.Match[bytes]) -> bytes:
        name = _cell(index.name(int(line[2])).lstrip(_BLANKS))
        return line[1] + (name.split() or [line[2]])[0]

    strands = np.where(hits.reverse, np.uint8(ord("-")), np.uint8(ord("+")))
    text = _rows(batch, index.k, hits.query, np.column_stack([hits.read, hits.offset]), strands)
    return _READ_FIELD.sub(named, text) if names else text


def _rows(batch: _Batch, k: int, positions: Ints, numbers: Ints, marks: Bytes) -> bytes:
    text = np.empty((max(batch.longest_name, k) + 4 * WIDEST) * len(positions), np.uint8)
    first = int(np.searchsorted(batch.offsets, positions[0], "right")) - 1 if len(positions) else 0
    size = write_rows(
        batch.words, batch.labels, batch.offsets, k, first, positions, numbers, marks, text
    )
    return text[:size].tobytes()
