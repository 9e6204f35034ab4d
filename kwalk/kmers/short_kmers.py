"""The k-mer pass where k is so small that every possible k-mer can have a bit.

A k-mer's lowest bits pick its shard, whose bits fit in the processor's cache. Threads take the
blocks of a text, then the shards, and then the blocks again. A shard meets its k-mers in order.

An entry is a k-mer's number within its shard, and below that, in 32 bits, its position.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from kwalk.kmers.minimizers import short_words
from kwalk.kmers.store import KmerStore
from kwalk.native.jit import Ints, Words, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import ONE, get_bit
from kwalk.sequences.packed import PackedText

MOST_SHORT_K = 13  # whose bits take 8 MB

_SHARD_BITS = 4
_SHARDS = 1 << _SHARD_BITS
_BLOCK = 1 << 13  # positions
_GRAIN = 1 << 16  # positions that are worth a task
_POSITION = np.uint64(0xFFFF_FFFF)


def first_occurrences(
    texts: Iterable[PackedText], k: int, canonical: bool, threads: int
) -> PackedText:
    """The marked k-mers of `texts`, each where it first occurs. It changes their masks."""
    store, entries = KmerStore(k), np.empty(0, np.uint64)
    seen = np.zeros((_SHARDS, 4**k // (64 * _SHARDS) + 1), np.uint64)
    with Team(threads) as team:
        for text in texts:
            if len(entries) < text.length:
                entries = np.empty(text.length, np.uint64)
            # For each block and shard, where its entries start and stop.
            starts, stops = np.empty((2, -(-text.length // _BLOCK), _SHARDS), np.int64)
            own = entries, starts, stops
            deal = partial(_deal, text.letters, text.mask, text.length, k, canonical, *own)
            team.share(deal, len(starts), _GRAIN // _BLOCK)
            shards_a_task = 1 + _SHARDS * _GRAIN // (text.length + 1)
            team.share(partial(_keep_repeats, seen, *own), _SHARDS, shards_a_task)
            team.share(partial(_unmark, text.mask, *own), len(starts), _GRAIN // _BLOCK)
            team.beside(partial(store.extend, text))
    return store.text


@kernel
def _deal(
    letters: Words,
    mask: Words,
    length: int,
    k: int,
    canonical: bool,
    entries: Words,
    starts: Ints,
    stops: Ints,
    first: int,
    stop: int,
) -> None:
    """Write the entries of each block's marked k-mers, by shard, into the block's own room."""
    numbers, ends = np.empty(_BLOCK + 16, np.uint32), np.empty(_SHARDS, np.int64)
    for block in range(first, stop):
        start = block * _BLOCK
        size = min(_BLOCK, length - start)
        short_words(letters, start, size, k, canonical, numbers)
        ends[:] = 0
        for i in range(size):
            ends[numbers[unsigned(i)] & (_SHARDS - 1)] += 1
        place = start
        for shard in range(_SHARDS):
            starts[block, shard], place = place, place + ends[shard]
            ends[shard] = starts[block, shard]
        for i in range(size):
            number = unsigned(numbers[unsigned(i)])
            own = number & unsigned(_SHARDS - 1)
            entries[unsigned(ends[own])] = number >> _SHARD_BITS << 32 | unsigned(start + i)
            ends[own] += get_bit(mask, start + i)
        for shard in range(_SHARDS):
            stops[block, shard] = ends[shard]


@kernel
def _keep_repeats(
    seen: Words, entries: Words, starts: Ints, stops: Ints, first: int, stop: int
) -> None:
    """Set the bits of these shards' entries, and keep only those whose bits were set before."""
    for shard in range(first, stop):
        for block in range(len(starts)):
            kept = starts[block, shard]
            for i in range(kept, stops[block, shard]):
                entry = entries[unsigned(i)]
                word, bit = entry >> 38, entry >> 32 & 63
                entries[unsigned(kept)] = entry
                kept += signed(seen[shard, word] >> bit & ONE)
                seen[shard, word] |= ONE << bit
            stops[block, shard] = kept


@kernel
def _unmark(mask: Words, entries: Words, starts: Ints, stops: Ints, first: int, stop: int) -> None:
    for block in range(first, stop):
        for shard in range(_SHARDS):
            for i in range(starts[block, shard], stops[block, shard]):
                position = entries[unsigned(i)] & _POSITION
                mask[position >> 6] &= ~(ONE << (position & 63))
