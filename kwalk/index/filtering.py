"""Filtering reads by a set of k-mers, in one pass, with mates kept together."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.index.file import MAGIC
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.matching import Matcher
from kwalk.index.thresholds import Threshold
from kwalk.kmers.input_kinds import SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.progress import stage
from kwalk.sequences.chunks import peek, warn_of
from kwalk.sequences.mates import are_mates
from kwalk.sequences.output import (
    Destination,
    check_outputs,
    compressed_for,
    name_ending,
    write_together,
)
from kwalk.sequences.pipes import open_pipes
from kwalk.sequences.readahead import map_batches, read_ahead
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sources import (
    STANDARD_INPUT,
    Inputs,
    Progress,
    Replay,
    Source,
    as_list,
    as_sources,
    is_lazy,
)
from kwalk.sequences.verbatim import Verbatim, joined_bytes, verbatim_records
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount, check_min_count, thread_count

Outputs = Destination | Sequence[Destination]
Mates = tuple[Verbatim, ...]  # a batch of single reads, or two whose reads are mates

_AHEAD = 2  # batches of each file that are read before they are needed
_FORMATS = dict.fromkeys(("fa", "fna", "fasta"), "FASTA") | dict.fromkeys(("fq", "fastq"), "FASTQ")


@dataclass
class Filtered:
    """What `filter_reads` did, with a set of `kmers` k-mers. A pair counts as two reads."""

    k: int
    canonical: bool
    kmers: int
    reads: int = 0
    kept: int = 0
    short_reads: int = 0


def filter_reads(
    kmers: KmerIndex | SetInputs,
    reads: Inputs,
    output: Outputs,
    k: int | None = None,
    *,
    rest: Outputs = (),
    mates: Inputs | None = None,
    interleaved: bool = False,
    invert: bool = False,
    min_kmers: int = 1,
    min_fraction: float = 0.0,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    source_format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Filtered:
    """Write the reads that match `kmers` to `output`, and the others to `rest`, or if `invert`
    the other way round. FASTA and FASTQ records keep their bytes and their order.

    `kmers` is an index, its file, or any input, read as for `solve` with `k`, `canonical`,
    `min_count` and `source_format`. A read matches if the set has at least `min_kmers` of its
    k-mers, and at least the share `min_fraction`.

    Pairs are `interleaved`, or `mates` has a file of second reads for each file of `reads`. A
    pair matches if either read does. It goes to two outputs if two are given, or else to one.

    Raises InputError for bad input and OptionError for a bad argument. Memory is that of the
    set, and a few megabytes or one long record for each thread.

    >>> done = filter_reads("GATTACA", ">a\\nCCCCC\\n>b\\nTTACC\\n", "-", k=4)
    >b
    TTACC
    >>> done.kept, done.reads
    (1, 2)
    """
    threshold, workers = Threshold(min_kmers, min_fraction), thread_count(threads)
    kept, others = as_list(output), as_list(rest)
    if mates is not None and interleaved:
        raise OptionError("mates are in two files (-1 and -2) or --interleaved, not both")
    if not kept or max(len(kept), len(others)) > (2 if mates is not None or interleaved else 1):
        raise OptionError("give one output of each kind, or for pairs one or two")
    listed = [] if is_lazy(reads) and mates is None else as_list(reads)
    reads = listed or reads
    kmers, mates = as_list(kmers), None if mates is None else as_list(mates)
    _check_files([*kept, *others], [*kmers, *listed, *(mates or ())])
    _pipes, stats = open_pipes(kmers, reads, mates), [InputStats(), InputStats()]
    batches = _batches(reads, mates, interleaved, stats, workers, progress)
    matcher = _matcher(kmers, k, canonical, check_min_count(min_count), source_format, workers)
    done = Filtered(matcher.k, matcher.canonical, matcher.size)

    paths, formats = [*kept, *others], set[str]()

    def work(batch: Mates) -> tuple[Mates, int, list[bytes], list[bool]]:
        matched, texts = np.zeros(len(batch[0]), bool), []
        for side in batch:
            matcher.match(side, threshold, matched)
        for targets, chosen in ((kept, matched != invert), (others, matched == invert)):
            groups = [[side] for side in batch] if len(targets) == 2 else [batch] * len(targets)
            texts += [joined_bytes(group, chosen) for group in groups]
        unended = [text[-1:] not in b"\r\n" for text in texts]
        chunks = list(map(compressed_for, paths, texts))
        return batch, int(np.count_nonzero(matched != invert)), chunks, unended

    def rows() -> Iterator[list[bytes]]:
        owed = np.zeros(len(paths), bool)  # whether the last record written lacks its line end
        for batch, chosen, chunks, unended in map_batches(work, batches, workers):
            for side in batch:
                formats.add(side.format_name())
                done.reads, done.kept = done.reads + len(side), done.kept + chosen
                done.short_reads += int(np.count_nonzero(np.diff(side.letter_spans) < done.k))
            continued = np.array(list(map(bool, chunks)))
            if (due := owed & continued).any():
                yield [
                    compressed_for(p, b"\n" * n) for p, n in zip(paths, due.tolist(), strict=True)
                ]
            owed = np.where(continued, unended, owed)
            yield chunks

    stage("filtering")
    write_together(paths, rows())
    for own in stats:
        own.warn()
    _warn_of_formats(paths, formats)
    return done


def _check_files(outputs: list[Destination], inputs: list[Any]) -> None:
    names = [os.fspath(item) for item in inputs if isinstance(item, str | os.PathLike)]
    if names.count(STANDARD_INPUT) > 1:
        raise InputError("standard input ('-') can be read only once")
    written = [os.fspath(path) for path in outputs if os.fspath(path) != os.devnull]
    if twice := next((name for name in written if written.count(name) > 1), None):
        raise OptionError(f"'{twice}' can take only one of the outputs")
    if aligned := [name for name in written if name_ending(name) in ("sam", "bam", "cram")]:
        raise OptionError(f"filter writes FASTA or FASTQ, so choose another name than {aligned[0]}")
    check_outputs(outputs, [name for name in names if _is_there(name)])


def _warn_of_formats(outputs: list[Destination], formats: set[str]) -> None:
    if len(formats) > 1:
        warn_of("some reads are FASTA and some FASTQ; few programs read a file that has both")
        return
    for path, own in itertools.product(outputs, formats):
        if _FORMATS.get(name_ending(path), own) != own:
            warn_of(f"{os.fspath(path)} is {own}, as the reads are, in spite of its name")


def _matcher(
    kmers: list[Any],
    k: int | None,
    canonical: bool,
    min_count: MinCount,
    source_format: str | None,
    threads: int,
) -> Matcher:
    only = _index_or_input(kmers[0]) if len(kmers) == 1 else None
    if not isinstance(only, KmerIndex):
        inputs = kmers if only is None else [only]
        given = KmerInput(inputs, k, canonical, source_format, counted=min_count != 1)
        return Matcher.of_input(given, min_count, threads)
    if min_count != 1 or source_format:
        raise OptionError("-z, --from and --remove-gaps are for a set that is not an index yet")
    return Matcher.of_index(only, k, canonical)


def _index_or_input(item: object) -> Any:
    """The index in a file or a pipe, if that holds one, and otherwise what reads as `item` does."""
    if not isinstance(item, str | os.PathLike) or not _is_there(os.fspath(item)):
        return item
    (source,) = as_sources([Path(item)])
    head, chunks = peek(source.chunks, len(MAGIC))
    if os.fspath(item) != STANDARD_INPUT and os.path.isfile(item):
        return KmerIndex.load(item) if head.startswith(MAGIC) else item
    if head.startswith(MAGIC):
        return KmerIndex.load(source.name, b"".join(chunks))
    return Replay(chunks, source.name)


def _is_there(name: str) -> bool:
    return name == STANDARD_INPUT or os.path.exists(name)


def _batches(
    reads: Inputs,
    mates: list[Any] | None,
    interleaved: bool,
    stats: list[InputStats],
    threads: int,
    progress: Progress | None,
) -> Iterator[Mates]:
    """Checks that the files are there at once, and reads them when asked."""

    def read(source: Source, side: int = 0) -> Iterator[Verbatim]:
        ahead = threads > 1 and not is_lazy(reads)
        return read_ahead([verbatim_records(source, stats[side])], int(ahead), _AHEAD)

    def batches(source: Source, other: Source | None) -> Iterator[Mates]:
        if other:
            names = f"{source.name} and {other.name}"
            return _checked(_side_by_side(read(source), read(other, 1), names), names)
        if interleaved:
            return _checked(_in_turn(read(source), source.name), source.name)
        return zip(read(source))

    firsts = as_sources(reads, progress) if is_lazy(reads) else list(as_sources(reads, progress))
    if mates is None:
        return itertools.chain.from_iterable(batches(source, None) for source in firsts)
    seconds = list(as_sources(mates, progress))
    if len(as_list(firsts)) != len(seconds):
        raise OptionError("give as many files of second mates (-2) as of first (-1)")
    return itertools.chain.from_iterable(map(batches, firsts, seconds))


def _side_by_side(
    firsts: Iterator[Verbatim], seconds: Iterator[Verbatim], names: str
) -> Iterator[Mates]:
    one, other, pairs = next(firsts, None), next(seconds, None), 0
    while one and other:
        size = min(len(one), len(other))
        yield one[:size], other[:size]
        one, other = one[size:] or next(firsts, None), other[size:] or next(seconds, None)
        pairs += size
    if one or other:
        shorter = "second" if one else "first"
        raise InputError(f"{names} are not mates: the {shorter} ends early, after {pairs:,} reads")


def _in_turn(batches: Iterator[Verbatim], name: str) -> Iterator[Mates]:
    odd = None
    for batch in batches:
        if odd:
            yield odd, batch[:1]
        rest = batch[1:] if odd else batch
        if even := len(rest) // 2 * 2:
            yield rest[:even:2], rest[1:even:2]
        odd = rest[even:]
    if odd:
        raise InputError(f"{name} is not interleaved: it has an odd number of reads")


def _checked(pairs: Iterator[Mates], where: str) -> Iterator[Mates]:
    """Warn once if the first or the last pair of a batch has names that are not those of mates."""
    warned = False
    for one, other in pairs:
        for headers in () if warned else ((one.header(n), other.header(n)) for n in (0, -1)):
            if warned := not are_mates(*headers):
                names = " and ".join(repr(h.decode(errors="replace")[:80]) for h in headers)
                warn_of(
                    f"{where}: {names} are taken as mates, but their names differ; "
                    "a sorted BAM or CRAM file needs 'samtools collate' first"
                )
                break
        yield one, other
