"""k-mers in groups that share an anchor: from a block of text to the shards, and back.

A group is a key and a span:

key   the anchor's position in bits 0 to 35, in bit 36 whether it is a whole k-mer, and above
      that 27 bits of its hash; never 0
span  bit j stands for the k-mer that has j letters after the anchor

A k-mer may be its own anchor, and then its span is 1. Other bits of the hash pick the shard, so
all occurrences of a k-mer meet in one.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.kmers.minimizers import NO_ANCHOR, PLACE_MASK
from kwalk.native.intrinsics import equal_lanes, leading_zeros, popcount, trailing_zeros
from kwalk.native.jit import Bytes, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import (
    ALL,
    ONE,
    get_bits,
    get_letters,
    get_mirrored,
    hash_letters,
    mirror_word,
    mirrored_letters,
    or_bits,
    same_letters,
)

MARGIN = 64  # unmarked letters that the text must have before its first k-mer and after its last
SHARDS = 64
POSITION = np.uint64((1 << 36) - 1)
HASH_SHIFT = 37
CROWDED = np.uint64(1 << 63)  # in an inserted key: its anchor could not tell whether they are new
_EVEN_BITS = np.uint64(0x5555555555555555)

Spans = NDArray[np.uint32]


@inline
def key_of(hashed: Word, whole: bool) -> Word:
    """The key for an anchor's hash, without a position."""
    return (hashed >> HASH_SHIFT << 1 | unsigned(whole)) << HASH_SHIFT - 1


@inline
def shard_of(hashed: Word) -> int:
    """The shard for an anchor's hash."""
    return signed(hashed >> 30) & SHARDS - 1


@inline
def group_at(choices: Bytes, at: int) -> tuple[int, int]:
    """How far into the k-mer at `at` its anchor starts, or -1 if it has none; and how many
    k-mers from it on, up to 32, are alike in that."""
    choice = signed(choices[unsigned(at)])
    alike = trailing_zeros(~equal_lanes(choices, at, 0xFF, choice))
    lead = (choice - at) & PLACE_MASK
    return (-1, alike) if choice == NO_ANCHOR else (lead, min(alike, lead + 1))


@kernel
def distribute(
    letters: Words,
    wanted: Words,
    start: int,
    choices: Bytes,
    k: int,
    length: int,
    canonical: bool,
    keys: Words,
    spans: Spans,
    cuts: Ints,
) -> None:
    """Group the k-mers that `wanted` marks, whose bit 0 is position `start`, and unmark them.

    `choices` are their anchors of `length` letters; if that is k, each is its own. Shard s gets
    the groups from cuts[s] to cuts[s + 1], in order; cuts[0] is given. k-mers with no anchor
    stay marked.
    """
    room = 0
    for word in wanted:
        room += popcount(word)
    own_keys, own_spans = np.empty(room, np.uint64), np.empty(room, np.uint32)
    shards, ends = np.empty(room, np.uint8), np.zeros(SHARDS, np.int64)
    count = at = 0
    while at < 64 * len(wanted):
        coming = wanted[unsigned(at >> 6)] >> (at & 63)
        if not coming & ONE:
            at = at + trailing_zeros(coming) if coming else (at | 63) + 1
            continue
        lead, step = group_at(choices, at) if length < k else (0, 1)
        if lead >= 0:
            step = min(step, 64 * len(wanted) - at)
            coming |= wanted[unsigned(at + step - 1 >> 6)] << 1 << 63 - (at & 63)
            own_keys[unsigned(count)] = start + at + lead
            own_spans[unsigned(count)] = (coming & ALL >> 64 - step) << k - length - lead
            count += 1
        at += step
    for i in range(count):
        hashed = hash_letters(letters, signed(own_keys[unsigned(i)]), length, canonical)
        own_keys[unsigned(i)] |= key_of(hashed, length == k)
        shards[unsigned(i)] = shard_of(hashed)
    for i in range(count):
        ends[shards[unsigned(i)]] += 1
    for i in range(len(wanted)):
        if length == k:
            wanted[i] = 0
        else:
            low = equal_lanes(choices, 64 * i, 0xFF, NO_ANCHOR)
            wanted[i] &= low | equal_lanes(choices, 64 * i + 32, 0xFF, NO_ANCHOR) << 32
    for shard in range(SHARDS):
        ends[shard], cuts[shard + 1] = cuts[shard], cuts[shard] + ends[shard]
    for i in range(count):
        to = unsigned(ends[shards[unsigned(i)]])
        keys[to], spans[to] = own_keys[unsigned(i)], own_spans[unsigned(i)]
        ends[shards[unsigned(i)]] += 1


@kernel
def mark_groups(keys: Words, spans: Spans, origin: int, new: Words, doubtful: Words) -> None:
    """Mark the k-mers of inserted groups. A span's bit 0 is `origin` before its key's position."""
    size = len(new) + 3  # spans reach past both ends, into the words of other threads
    found = np.zeros(2 * size, np.uint64)
    for i in range(len(keys)):
        at = signed(keys[i] & POSITION) - origin + 64
        or_bits(found, at + 64 * size * (keys[i] & CROWDED != 0), unsigned(spans[i]))
    for i in range(len(new)):
        new[i] |= found[unsigned(1 + i)]
        doubtful[i] |= found[unsigned(1 + i + size)]


@inline
def _reversed_span(span: Word, count: int) -> Word:
    """A span of `count` k-mers as the other strand has it."""
    span = mirror_word(~span, 32)  # reverses pairs of bits
    return ((span >> 1) & _EVEN_BITS | (span & _EVEN_BITS) << 1) >> (64 - count)


@inline
def shared_span(
    text: Words,
    at: int,
    store: Words,
    marks: Words,
    other: int,
    k: int,
    length: int,
    canonical: bool,
) -> tuple[Word, bool]:
    """The span of the k-mers around the anchor at text[at] that are marked around store[other],
    and whether they are mirrored there."""
    if length <= 32:
        own = get_letters(text, at, length)
        same = own == get_letters(store, other, length)
        mirrored = canonical & (own == get_mirrored(store, other + length, length))
    else:
        same = same_letters(text, at, store, other, length)
        mirrored = canonical and mirrored_letters(text, at, store, other, length)
    flank = k - length
    if not flank or not same | mirrored:
        return unsigned(same | mirrored), not same
    before, after = get_letters(store, other - 32, 32), get_letters(store, other + length, 32)
    marked, turned = get_bits(marks, other - flank, flank + 1), unsigned(signed(same) - 1)
    before, after = (  # the strand is a toss-up, so it takes no branch
        before ^ (before ^ mirror_word(after, 32)) & turned,
        after ^ (after ^ mirror_word(before, 32)) & turned,
    )
    marked ^= (marked ^ _reversed_span(marked, flank + 1)) & turned
    short = max(32 - at, 0)  # of letters before the anchor
    left = leading_zeros(before ^ get_letters(text, at - 32 + short, 32) << short << short) >> 1
    right = trailing_zeros(after ^ get_letters(text, at + length, 32)) >> 1
    return marked & (ALL << max(flank - left, 0)) & (ALL >> (63 - right)), not same
