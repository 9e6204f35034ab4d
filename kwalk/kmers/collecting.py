"""From inputs to their distinct k-mers."""

import itertools
from collections.abc import Iterator

import numpy as np

from kwalk.errors import InputError
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.short_kmers import MOST_SHORT_K, first_occurrences
from kwalk.kmers.spectrum import judged_min_count, spectrum_of
from kwalk.kmers.store import compacted, grown
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import Counts
from kwalk.memory import release_free_memory
from kwalk.native.jit import Flags, Ints, Words, kernel
from kwalk.sequences.bits import PADDING, get_bits, next_one, next_zero, or_bits
from kwalk.sequences.packed import BLOCK, PackedText, pack
from kwalk.sequences.reader import Stretch
from kwalk.settings import MAX_COUNT, CountRange


def kept_kmers(given: KmerInput, wanted: CountRange, threads: int) -> tuple[PackedText, int]:
    """The input's k-mers with `wanted` counts, each where it first occurs, and the least of those
    counts as a number. Raises InputError if there are none."""
    if wanted.keeps_all and given.k <= MOST_SHORT_K:
        text = first_occurrences(packed_texts(given, threads), given.k, given.canonical, threads)
        given.check_some(text.length)
        return text, 1
    table = collect_kmers(given, not wanted.keeps_all, threads)
    text, least = table.stored, 1
    if not wanted.keeps_all:
        keep, least = some_passing(given, table, wanted)
        text = select_kmers(text, keep)
        del keep
    del table
    if text.length > BLOCK:
        release_free_memory()  # what threads have freed would stay with them
    return compacted(text, given.k), least


def packed_texts(given: KmerInput, threads: int) -> Iterator[PackedText]:
    """The input in stretches, without any counts that it states."""
    return given.map(lambda s: pack(s.letters, s.starts, given.k, s.masked), threads)


def collect_kmers(
    given: KmerInput,
    counted: bool = False,
    threads: int = 1,
    *,
    may_be_empty: bool = False,
) -> KmerTable:
    """A table of the input's k-mers, with counts if `counted`: a dump's are those that it says.

    Raises InputError, with the reason, if there are none, unless it `may_be_empty`.
    """
    overlapping = all(one.kind != "kmers" or one.is_held for one in given.opened)
    table = KmerTable(given.k, given.canonical, anchored=overlapping, threads=threads)

    def packed(stretch: Stretch) -> tuple[PackedText, Ints | None]:
        return pack(stretch.letters, stretch.starts, given.k, stretch.masked), stretch.counts

    parts = given.map(packed, threads)
    for stated, some in itertools.groupby(parts, lambda p: counted and p[1] is not None):
        if not stated:
            (table.count if counted else table.add)(text for text, _ in some)
            continue
        for text, counts in some:
            assert counts is not None
            table.add(text)
            add_counts(table.counts, numbers_in(table, text, 0, text.length), counts)
    given.check_some(len(table) or may_be_empty)
    return table


def numbers_in(table: KmerTable, text: PackedText, start: int, stop: int) -> Ints:
    """The table's number for each k-mer that `text` marks from `start` to `stop`."""
    return table.find(text, start, stop)[text.flags(start, stop)] >> 1


def passing(given: KmerInput, table: KmerTable, wanted: CountRange) -> tuple[Flags, int]:
    """Whether each k-mer that `table` counted in `given` is `wanted`, and the least such count.

    Warns if that count does not suit the input.
    """
    least = 1
    if wanted.least != 1 and len(table):
        least = judged_min_count(wanted.least, spectrum_of(table.counts), given.stats, given.name)
    keep = table.counts >= least
    if wanted.most < MAX_COUNT:
        keep &= table.counts <= wanted.most
    return keep, least


def some_passing(given: KmerInput, table: KmerTable, wanted: CountRange) -> tuple[Flags, int]:
    """`passing`, but it raises InputError if the table has k-mers and none passes."""
    keep, least = passing(given, table, wanted)
    if len(keep) and not keep.any():
        raise none_passes(wanted._replace(least=least), int(table.counts.max()))
    return keep, least


def none_passes(wanted: CountRange, highest: int) -> InputError:
    """The error for k-mers of which none is wanted."""
    return InputError(f"no k-mers: none {wanted.phrase}; the highest count is {highest}")


def frequent_kmers(table: KmerTable, min_count: int) -> PackedText:
    """The k-mers that `table` counted at least `min_count` times."""
    if (highest := int(table.counts.max())) < min_count:
        raise none_passes(CountRange(min_count), highest)
    return select_kmers(table.text, table.counts >= min_count)


def select_kmers(text: PackedText, keep: Flags) -> PackedText:
    """The same letters, in which the n-th marked k-mer stays marked if keep[n]."""
    bits = np.packbits(keep, bitorder="little")
    return select_by_bits(text, grown(bits, 8 * (len(bits) // 8 + PADDING)).view(np.uint64))


def select_by_bits(text: PackedText, keep: Words) -> PackedText:
    """`select_kmers`, where `keep` is laid out as a mask."""
    selected = text.with_runs(*np.empty((2, 0), np.int64))
    _select(text.mask, text.length, keep, selected.mask)
    return selected


@kernel
def add_counts(totals: Counts, numbers: Ints, counts: Ints) -> None:
    """Add each count to the total of that number, as far as totals fit."""
    for i in range(len(numbers)):
        totals[numbers[i]] = min(totals[numbers[i]] + counts[i], MAX_COUNT)


@kernel
def _select(mask: Words, length: int, keep: Words, selected: Words) -> None:
    done, at = 0, next_one(mask, 0, length)
    while at < length:
        stop = next_zero(mask, at, min(length, at + 64))
        or_bits(selected, at, get_bits(keep, done, stop - at))
        done, at = done + stop - at, next_one(mask, stop, length)
