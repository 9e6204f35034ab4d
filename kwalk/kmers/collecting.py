"""From inputs to their distinct k-mers."""

import itertools
from collections.abc import Iterator

import numpy as np

from kwalk.errors import InputError
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.minimizers import short_words
from kwalk.kmers.spectrum import resolve_min_count
from kwalk.kmers.store import KmerStore, compacted, grown
from kwalk.kmers.table import KmerTable
from kwalk.memory import release_free_memory
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Flags, Ints, Words, kernel, signed, unsigned
from kwalk.sequences.bits import ONE, PADDING, get_bits, next_one, next_zero, or_bits
from kwalk.sequences.packed import BLOCK, PackedText, pack
from kwalk.sequences.reader import Stretch
from kwalk.settings import MAX_COUNT, MinCount

MOST_LISTED_K = 13  # up to which a bit for every possible k-mer takes at most 8 MB
_AHEAD = 48  # k-mers whose bits are on their way from memory


def kept_kmers(given: KmerInput, min_count: MinCount, threads: int) -> tuple[PackedText, int]:
    """The input's k-mers that are seen `min_count` times, each where it first occurs, and that
    count as a number. Raises InputError if there are none."""
    if min_count == 1 and given.k <= MOST_LISTED_K:
        return _firsts_by_bits(given, threads), 1
    table = collect_kmers(given, min_count != 1, threads)
    text, least = table.stored, 1 if min_count == 1 else resolve_min_count(min_count, table.counts)
    if least > 1:
        text = _frequent(text, table, least)
    del table
    if text.length > BLOCK:
        release_free_memory()  # what threads have freed would stay with them
    return compacted(text, given.k), least


def _firsts_by_bits(given: KmerInput, threads: int) -> PackedText:
    store, seen = KmerStore(given.k), np.zeros(4**given.k // 64 + 1, np.uint64)
    for text in packed_texts(given, threads):
        _keep_unseen(text.letters, text.mask, text.length, given.k, given.canonical, seen)
        store.extend(text)
    given.check_some(store.size)
    return store.text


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
    overlapping = all(one.kind != "kmers" for one in given.opened)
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
            found = table.find(text, 0, text.length)[:: given.k] >> 1
            numbers, places = np.unique(found, return_inverse=True)
            totals = table.counts[numbers] + np.bincount(places, counts)
            table.counts[numbers] = np.minimum(totals, MAX_COUNT)
    given.check_some(len(table) or may_be_empty)
    return table


def thresholded(table: KmerTable, min_count: MinCount) -> tuple[PackedText, int]:
    """The k-mers of `table` seen `min_count` times, and that count as a number.

    The table needs counts unless `min_count` is 1.
    """
    least = 1 if min_count == 1 else resolve_min_count(min_count, table.counts)
    return frequent_kmers(table, least) if least > 1 else table.text, least


def check_some_frequent(highest: int, min_count: int) -> None:
    """Raise InputError if the highest count is below the threshold."""
    if highest < min_count:
        raise InputError(
            f"no k-mers: none occurs {min_count} times; the highest count is {highest}"
        )


def frequent_kmers(table: KmerTable, min_count: int) -> PackedText:
    """The k-mers that `table` counted at least `min_count` times."""
    return _frequent(table.text, table, min_count)


def _frequent(text: PackedText, table: KmerTable, min_count: int) -> PackedText:
    check_some_frequent(int(table.counts.max()), min_count)
    return select_kmers(text, table.counts >= min_count)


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
def _keep_unseen(
    letters: Words, mask: Words, length: int, k: int, canonical: bool, seen: Words
) -> None:
    """Unmark the k-mers whose bits are set in `seen`, and set those of the others."""
    numbers = np.zeros(64 * -(-length // 64) + _AHEAD, np.uint32)
    short_words(letters, 0, length, k, canonical, numbers)
    for index in range(-(-length // 64)):
        marks = mask[index]
        for i in range(64):
            prefetch(seen, signed(numbers[unsigned(64 * index + i + _AHEAD)] >> 6))
            number, marked = unsigned(numbers[unsigned(64 * index + i)]), mask[index] >> i & ONE
            marks ^= (seen[number >> 6] >> (number & 63) & marked) << i
            seen[number >> 6] |= marked << (number & 63)
        mask[index] = marks


@kernel
def _select(mask: Words, length: int, keep: Words, selected: Words) -> None:
    done, at = 0, next_one(mask, 0, length)
    while at < length:
        stop = next_zero(mask, at, min(length, at + 64))
        or_bits(selected, at, get_bits(keep, done, stop - at))
        done, at = done + stop - at, next_one(mask, stop, length)
