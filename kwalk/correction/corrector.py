"""Correcting files of reads: one pass to count their k-mers, and one to mend them."""

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kwalk.correction.substitutions import correct_letters
from kwalk.correction.trust import choose_trusted, table_of
from kwalk.errors import InputError, OptionError
from kwalk.kmers.collecting import collect_kmers
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.mirrors import has_both_strands
from kwalk.kmers.table import KmerTable
from kwalk.progress import stage
from kwalk.sequences.output import Destination, check_outputs, write_outputs
from kwalk.sequences.pipes import open_pipes
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.records import Records, read_records
from kwalk.sequences.sources import (
    STANDARD_INPUT,
    Input,
    Inputs,
    Progress,
    as_list,
    as_sources,
    reading_as,
)
from kwalk.settings import MinCount, check_k, check_min_count, thread_count


@dataclass
class Corrections:
    """What `correct_reads` did. Only k-mers seen `min_count` times were trusted.

    `needs_canonical` says that the reads come from both strands, but k-mers were taken literally.
    """

    min_count: int
    trusted_kmers: int
    reads: int = 0
    letters: int = 0
    changed_reads: int = 0
    changed_letters: int = 0
    needs_canonical: bool = False


def correct_reads(
    inputs: Inputs,
    outputs: Destination | Sequence[Destination],
    k: int,
    *,
    canonical: bool = False,
    min_count: MinCount = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Corrections:
    """Mend wrong bases and Ns in reads, against the k-mers seen at least `min_count` times.

    `outputs` is one file for all, or one for each input, as for pairs. Every read is written,
    in order, with its name, length and qualities; FASTQ stays FASTQ, and the rest is FASTA.

    Raises InputError for bad or empty input and OptionError for a bad argument. Memory is
    that of counting the k-mers. Files are read twice; a stream is held in memory.
    """
    k, min_count, workers = check_k(k), check_min_count(min_count), thread_count(threads)
    given = as_list(inputs)
    targets = as_list(outputs)
    if len(targets) not in (1, len(given)):
        raise OptionError(f"give one output, or one for each of the {len(given)} inputs")
    named = [os.fspath(item) for item in given if isinstance(item, str | os.PathLike)]
    if named.count(STANDARD_INPUT) > 1:
        raise InputError("standard input ('-') can be read only once")
    check_outputs(targets, [name for name in named if _is_there(name)])
    _kept = open_pipes(given)
    twice = [_readable_twice(item) for item in given]
    reads = KmerInput([first for first, _ in twice], k, canonical, "sequences", progress)
    table = collect_kmers(reads, True, workers)
    keep, least = choose_trusted(table, min_count)
    done = Corrections(least, int(np.count_nonzero(keep)))
    done.needs_canonical = has_both_strands(table)
    trusted = None if least == 1 and keep.all() else table_of(table, keep)
    del table
    again = [second for _, second in twice]
    groups = [again] if len(targets) == 1 else [[item] for item in again]
    chunks = (_corrected(group, trusted, done, workers) for group in groups)
    with reading_as(rewritten=True):
        write_outputs(*zip(targets, chunks, strict=True))
    return done


def _is_there(name: str) -> bool:
    return name == STANDARD_INPUT or os.path.exists(name)


def _readable_twice(item: object) -> tuple[Input, Input]:
    if isinstance(item, str | os.PathLike):
        name = os.fspath(item)
        if name != STANDARD_INPUT and (os.path.isfile(name) or not _is_there(name)):
            return item, item
    source = next(as_sources([item]))  # type: ignore[list-item]
    data = b"".join(source.chunks)
    first, second = io.BytesIO(data), io.BytesIO(data)
    first.name = second.name = source.name
    return first, second


def _corrected(
    inputs: list[Input], trusted: KmerTable | None, done: Corrections, threads: int
) -> Iterator[bytes]:
    def work(reads: Records) -> tuple[Records, bytes, int, int]:
        letters = reads.letters
        if trusted:
            letters = correct_letters(letters, reads.offsets, trusted)
        owners = np.searchsorted(reads.offsets, np.flatnonzero(letters != reads.letters), "right")
        text = replace(reads, letters=letters).file_bytes()
        return reads, text, len(np.unique(owners)), len(owners)

    stage("correcting")
    batches = read_records(inputs, qualities=True)
    for reads, text, changed_reads, changed_letters in map_batches(work, batches, threads):
        done.reads += len(reads)
        done.letters += len(reads.letters)
        done.changed_reads += changed_reads
        done.changed_letters += changed_letters
        yield text
