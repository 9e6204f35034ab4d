"""Filtering reads by a set of k-mers, in one pass, with mates kept together."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.index.lookup import ShareRead
from kwalk.index.matching import Matcher
from kwalk.index.thresholds import Threshold
from kwalk.kmers.input_kinds import SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.progress import stage
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.mate_names import first_strangers
from kwalk.sequences.mates import are_mates, have_mates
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
    Source,
    as_list,
    as_sources,
    is_lazy,
    reading_as,
)
from kwalk.sequences.verbatim import Verbatim, joined_bytes, verbatim_records
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount, check_counts, thread_count

Outputs = Destination | Sequence[Destination]
Mates = tuple[Verbatim, ...]  # a batch of single reads, or two whose reads are mates

_AHEAD = 2  # batches of each file that are read before they are needed
_WATCHED = 64  # names at the start of a file that tell whether it has pairs
_FORMATS = dict.fromkeys(("fa", "fna", "fasta"), "FASTA") | dict.fromkeys(("fq", "fastq"), "FASTQ")


@dataclass
class Filtered:
    """What `filter_reads` did, with a set of `kmers` k-mers. A pair counts as two reads.

    `stats` tells what the set's input held.
    """

    k: int
    canonical: bool
    kmers: int
    reads: int = 0
    kept: int = 0
    short_reads: int = 0
    stats: InputStats | None = field(default=None, repr=False, compare=False)


def filter_reads(
    kmers: SetInputs,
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
    max_count: int | None = None,
    source_format: str | None = None,
    lookup: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Filtered:
    """Write the reads that match `kmers` to `output`, and the others to `rest`, or if `invert`
    the other way round. FASTA and FASTQ records keep their bytes and their order.

    `kmers` is any input, read as for `solve` with `k`, `canonical`, `min_count`, `max_count` and
    `source_format`. An index is searched as it is if `lookup` is "index", and made into a faster
    table if it is "table"; "auto" makes one of up to 1 GB once that will save time.

    A read matches if the set has at least `min_kmers`
    of its k-mers, and at least the share `min_fraction`.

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
    wanted = check_counts(min_count, max_count)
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
    read = ShareRead([reads, mates or ()], progress)
    batches = _batches(reads, mates, interleaved, stats, workers, read)
    with reading_as(quality_needed=False):  # --min-quality is meant for the reads
        given = KmerInput(kmers, k, canonical, source_format, counted=not wanted.keeps_all)
        matcher = Matcher(given, wanted, lookup, read, workers)
    done = Filtered(matcher.k, matcher.canonical, matcher.size, stats=given.stats)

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
    with reading_as(rewritten=True):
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
    singles = _Singles()

    def read(source: Source, side: int = 0) -> Iterator[Verbatim]:
        ahead = threads > 1 and not is_lazy(reads)
        return read_ahead([verbatim_records(source, stats[side])], int(ahead), _AHEAD)

    def batches(source: Source, other: Source | None) -> Iterator[Mates]:
        if other:
            names = f"{source.name} and {other.name}"
            return _checked(_side_by_side(read(source), read(other, 1), names), names)
        if interleaved:
            return _checked(_in_turn(read(source), source.name), source.name)
        return zip(singles.watched(read(source), source.name))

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
    """Warn of the first pair whose names are not those of mates."""
    for one, other in pairs:
        if (pair := first_strangers(one, other)) is not None:
            headers = (side.header(pair).decode(errors="replace")[:80] for side in (one, other))
            warn_of(
                f"{where}: {' and '.join(map(repr, headers))} are taken as mates, but their names "
                "differ; a sorted BAM or CRAM file needs 'samtools collate' first, and reads "
                "without a mate a file of their own"
            )
            yield one, other
            break
        yield one, other
    yield from pairs


class _Singles:
    """Files of reads that are not given as pairs. It warns if their names say that they are."""

    def __init__(self) -> None:
        self._last_file, self._last_names = "", list[bytes]()

    def watched(self, batches: Iterator[Verbatim], file: str) -> Iterator[Verbatim]:
        for batch in itertools.islice(batches, 1):
            names = [batch.header(n) for n in range(min(len(batch), _WATCHED))]
            if have_mates(names):
                self._warn(f"{file} has pairs", "--interleaved")
            elif all(map(_differ_as_mates, names, self._last_names)) and self._last_names:
                self._warn(f"{self._last_file} and {file} have pairs", "them as -1 and -2")
            self._last_file, self._last_names = file, names
            yield batch
        yield from batches

    @staticmethod
    def _warn(what: str, option: str) -> None:
        warn_of(
            f"{what}, which are filtered as single reads; to keep mates together, give {option}"
        )


def _differ_as_mates(one: bytes, other: bytes) -> bool:
    return one != other and are_mates(one, other)
