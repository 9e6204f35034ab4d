"""A set of positions that can count its members before any position, in one array of words.

It is a bit vector with the words that are zero left out. So it takes 1.08 bits a position at
most, and far less if members are rare.

    word 0   the number of positions
    word 1   where the second level starts
    then     first level: for each 64 positions, one bit that says whether any is a member
    then     second level: the words that are not zero

Each level is cut into groups of 16 words, with at least one spare bit at the end. A count
word leads each group: the ones before the group in bits 30 and up, and the ones in its
first 12, 8 and 4 words in the three fields of 10 bits below.
"""

import numpy as np

from kwalk.index.file import require
from kwalk.native.intrinsics import popcount
from kwalk.native.jit import Bytes, Word, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import ONE

MOST_POSITIONS = 1 << 34
_HEAD, _GROUP = 2, 16


def make_bitset(bits: Words, size: int) -> Words:
    """The set of the ones among the first `size` of `bits`, of which the rest are zero."""
    bits = bits[: size // 64 + 1]
    used = bits != 0
    first = _level(np.packbits(used, bitorder="little"), size // 64)
    second = _level(bits[used].view(np.uint8), 64 * int(used.sum()))
    return np.concatenate([np.array([size, _HEAD + len(first)], np.uint64), first, second])


def check_bitset(bitset: Words, size: int, part: str) -> int:
    """The number of members. Raises Inconsistent unless it is a set of `size` positions."""
    second = _HEAD + _level_words(size // 64)
    require(bitset[:_HEAD].tolist() == [size, second], part)
    stored = _check_level(bitset[_HEAD:second], size // 64, part)
    return _check_level(bitset[second:], 64 * stored, part)


def plain_bits(bitset: Words) -> Words:
    """A bit for each position, and at least one more."""
    words = np.empty(int(bitset[0]) // 64 + 1, np.uint64)
    _unpack(bitset, words)
    return words


def _level_words(last_bit: int) -> int:
    return (last_bit // (64 * _GROUP) + 1) * (_GROUP + 1)


def _level(bits: Bytes, last_bit: int) -> Words:
    words = np.zeros((_level_words(last_bit) // (_GROUP + 1), _GROUP), np.uint64)
    words.view(np.uint8).ravel()[: len(bits)] = bits
    return np.column_stack([_count_words(words)[0], words]).ravel()


def _check_level(level: Words, last_bit: int, part: str) -> int:
    require(len(level) == _level_words(last_bit), part)
    groups = level.reshape(-1, _GROUP + 1)
    counts, ones = _count_words(groups[:, 1:])
    require(np.array_equal(groups[:, 0], counts), part)
    return ones


def _count_words(groups: Words) -> tuple[Words, int]:
    ones = np.bitwise_count(groups).cumsum(axis=1, dtype=np.uint16)
    four, eight, twelve, whole = ones[:, 3::4].T.astype(np.uint64)
    return (whole.cumsum() - whole) << 30 | twelve << 20 | eight << 10 | four, int(whole.sum())


@inline
def _word_and_rank(bitset: Words, level: int, index: Word) -> tuple[Word, int]:
    """Word `index` of a level, and the ones before it."""
    group = unsigned(level) + unsigned(_GROUP + 1) * (index >> 4)
    counts, quarter, within = bitset[group], index & unsigned(12), index & unsigned(3)
    rank = signed(counts >> 30) + (signed((counts << 10) >> 10 * signed(quarter >> 2)) & 1023)
    for word in range(3):
        rank += popcount(bitset[group + ONE + quarter + unsigned(word)]) * (word < signed(within))
    return bitset[group + ONE + quarter + within], rank


@inline
def _stored(bitset: Words, index: int) -> tuple[Word, int]:
    """Word `index` of the bit vector, and the members before it."""
    used, stored = _word_and_rank(bitset, _HEAD, unsigned(index) >> 6)
    bit = index & 63
    stored += popcount(used & ((ONE << bit) - ONE))
    word, rank = _word_and_rank(bitset, signed(bitset[1]), unsigned(stored))
    return word * ((used >> bit) & ONE), rank


@kernel
def _unpack(bitset: Words, words: Words) -> None:
    for index in range(len(words)):
        words[index] = _stored(bitset, index)[0]


@inline
def rank_of(bitset: Words, at: int) -> tuple[int, bool]:
    """The number of members before `at`, and whether `at` is one. `at` may be the size."""
    word, rank = _stored(bitset, at >> 6)
    return rank + popcount(word & ((ONE << (at & 63)) - ONE)), (word >> (at & 63)) & ONE != 0
