"""The three tasks, which run unchanged on a thread or on a Dask worker.

The input lies on disk in slabs. Every occurrence of a k-mer belongs to the same partition.

scatter      for a slab: copy its runs of k-mers into one segment for each partition
mark_firsts  for a partition: mark the first occurrences in its segments, and count
gather       for a slab: carry those marks back, and keep only the marked k-mers

A task reads and writes files in the job's folder and nothing else, so it can be repeated.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kwalk.kmers.collecting import select_kmers
from kwalk.kmers.minimizers import partition_numbers
from kwalk.kmers.partitions.array_files import flat_text, read_array, read_text, write_arrays
from kwalk.kmers.spectrum import spectrum_of
from kwalk.kmers.store import compacted
from kwalk.kmers.table import KmerTable
from kwalk.native.intrinsics import LANE_BYTES, equal_lanes, trailing_zeros
from kwalk.native.jit import Ints, Words, inline, kernel
from kwalk.sequences.bits import PADDING, copy_letters, get_bits, next_one, or_bits, set_range
from kwalk.sequences.packed import PackedText
from kwalk.settings import MAX_COUNT

Numbers = NDArray[np.uint16]


@dataclass(frozen=True)
class Job:
    """All that a task needs to know."""

    folder: Path
    k: int
    canonical: bool
    counted: bool
    slabs: int = 0
    partitions: int = 0
    min_count: int = 1
    max_count: int = MAX_COUNT

    def file(self, kind: str, number: int) -> Path:
        """The file of one kind for a slab or a partition."""
        return self.folder / f"{kind}-{number}"


@dataclass(frozen=True)
class Tally:
    """What `mark_firsts` found: the highest count, and the spectrum up to its last bin in use."""

    highest: int
    spectrum: Ints


def scatter(job: Job, slab: int) -> None:
    """Write the segments of a slab."""
    text, numbers, bounds = _load_slab(job, slab)
    whole = PackedText.blank(int(bounds[-1]))
    _scatter(text.letters, text.mask, numbers, job.k, bounds[:-1].copy(), whole.letters, whole.mask)
    segments = (
        PackedText(whole.letters[start // 32 :], whole.mask[start // 64 :], stop - start)
        for start, stop in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True)
    )
    write_arrays(job.file("segments", slab), map(flat_text, segments))


def mark_firsts(job: Job, partition: int) -> Tally:
    """Write, for each segment of a partition, its first occurrences and their counts."""
    table, totals = KmerTable(job.k, job.canonical, anchored=True), []

    def firsts() -> Iterator[Words]:
        for slab in range(job.slabs):
            segment = read_text(job.file("segments", slab), partition)
            yield table.firsts(segment, job.counted).mask[:-PADDING]
            totals.append(len(table))

    write_arrays(job.file("firsts", partition), firsts())
    if not job.counted:
        return Tally(1, np.zeros(0, np.int64))
    write_arrays(job.file("counts", partition), np.split(table.counts, totals[:-1]))
    highest = int(table.counts.max(initial=0))
    return Tally(highest, spectrum_of(table.counts)[: highest + 1].copy())


def gather(job: Job, slab: int) -> int:
    """Write the k-mers of a slab that are kept, and return how many letters they take."""
    text, numbers, bounds = _load_slab(job, slab)
    partitions = range(job.partitions)
    masks = [read_array(job.file("firsts", partition), slab) for partition in partitions]
    marks = np.concatenate([*masks, np.zeros(PADDING, np.uint64)])
    if job.counted:
        counts = (read_array(job.file("counts", part), slab, np.uint32) for part in partitions)
        keep = np.concatenate([(job.min_count <= n) & (n <= job.max_count) for n in counts])
        marks = select_kmers(PackedText(marks[:0], marks, int(bounds[-1])), keep).mask
    kept = replace(text, mask=np.zeros_like(text.mask))
    _gather(text.mask, numbers, job.k, bounds[:-1].copy(), marks, kept.mask)
    kept = compacted(kept, job.k)
    write_arrays(job.file("kept", slab), [flat_text(kept)])
    return kept.length


def _load_slab(job: Job, slab: int) -> tuple[PackedText, Numbers, Ints]:
    """A slab, each position's partition, and where its segments would lie end to end."""
    text = read_text(job.file("slab", slab))
    numbers = partition_numbers(text, job.k, job.canonical, job.partitions)
    sizes = np.zeros(job.partitions, np.int64)
    _measure(text.mask, numbers, job.k, sizes)
    return text, numbers, np.append(0, np.cumsum(-(-sizes // 64) * 64))


@inline
def _next_run(mask: Words, numbers: Numbers, at: int) -> tuple[int, int]:
    """The start and length of the next marked k-mers of one partition; at the end, 0 long."""
    length = len(numbers) - LANE_BYTES
    start = at = next_one(mask, at, length)
    while at < length:
        alike = equal_lanes(numbers, at, 0xFFFF, numbers[start]) & get_bits(mask, at, 16)
        at += trailing_zeros(~alike)
        if alike != 0xFFFF:
            break
    return start, at - start


@kernel
def _measure(mask: Words, numbers: Numbers, k: int, sizes: Ints) -> None:
    at, run = _next_run(mask, numbers, 0)
    while run:
        sizes[numbers[at]] += run + k - 1
        at, run = _next_run(mask, numbers, at + run)


@kernel
def _scatter(
    letters: Words, mask: Words, numbers: Numbers, k: int, ends: Ints, copy: Words, marks: Words
) -> None:
    at, run = _next_run(mask, numbers, 0)
    while run:
        to = ends[numbers[at]]
        copy_letters(copy, to, letters, at, run + k - 1)
        set_range(marks, to, to + run)
        ends[numbers[at]] += run + k - 1
        at, run = _next_run(mask, numbers, at + run)


@kernel
def _gather(mask: Words, numbers: Numbers, k: int, ends: Ints, marks: Words, kept: Words) -> None:
    at, run = _next_run(mask, numbers, 0)
    while run:
        for done in range(0, run, 64):
            or_bits(kept, at + done, get_bits(marks, ends[numbers[at]] + done, min(64, run - done)))
        ends[numbers[at]] += run + k - 1
        at, run = _next_run(mask, numbers, at + run)
