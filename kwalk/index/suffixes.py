"""Sorting the suffixes of packed text.

A superstring repeats little, so its first twenty letters or so tell most suffixes apart. They are
dealt into buckets by their first two letters, and a thread sorts a bucket as plain numbers:

    high bits  the next letters, the first one highest, with A past the end of the text
    low bits   the suffix's length, so that the shorter of two equals comes first

Ties are sorted again by the letters that follow. A text that needs too much of that goes to
libdivsufsort, which is slower on a superstring but is not slowed by repeats.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.index.bitset import MOST_POSITIONS
from kwalk.native.intrinsics import popcount, trailing_zeros
from kwalk.native.jit import Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.sorting import sort_words
from kwalk.native.team import Team
from kwalk.sequences.bits import ALL, ONE, get_letters, mirror_word
from kwalk.sequences.packed import PackedText
from kwalk.sequences.readahead import read_ahead

_BUCKETS = 16
_MOST_THREADS = 8  # each holds a bucket, at 16 bytes a suffix
_MOST_ROUNDS = 6  # of sorting ties, for the average suffix of a bucket
_MOST_LEVELS = 1 << 14  # of ties within ties
_EVEN = np.uint64(0x5555555555555555)


def sort_suffixes(text: PackedText, threads: int = 1) -> NDArray[Any]:
    """The position of each suffix in sorted order, the empty one first."""
    letters, length = text.letters, text.length
    if length + 1 >= MOST_POSITIONS:
        raise InputError(f"the text to index has over {MOST_POSITIONS:,} bases, the limit")
    suffixes = np.empty(length + 1, np.int32 if length < 1 << 31 else np.int64)
    suffixes[0], bits = length, length.bit_length()
    bounds = 1 + np.append(0, _bucket_sizes(letters, length).cumsum())
    too_repetitive = False

    def sort_bucket(bucket: int) -> None:
        nonlocal too_repetitive
        if too_repetitive:
            return
        place = suffixes[bounds[bucket] : bounds[bucket + 1]]
        entries = np.empty(len(place), np.uint64)
        _fill_bucket(letters, length, bits, bucket, entries)
        sort_words(entries)
        if _sort_ties(letters, length, bits, entries, _MOST_ROUNDS * len(entries) + 1024):
            entries &= np.uint64((1 << bits) - 1)
            np.subtract(length, entries.view(np.int64), out=place, casting="unsafe")
        else:
            too_repetitive = True

    with Team(min(threads, _MOST_THREADS, 1 + (length >> 16))) as team:
        team.each(sort_bucket, _BUCKETS)
    return _by_library(text) if too_repetitive else suffixes


def _by_library(text: PackedText) -> NDArray[Any]:
    from pydivsufsort import divsufsort

    letters = np.concatenate([*(text.capitals(*b) for b in text.blocks()), np.zeros(1, np.uint8)])
    # On a thread of its own, so that this one stays free to see Ctrl-C.
    (suffixes,) = read_ahead([map(divsufsort, [letters])], 1)
    return suffixes


@inline
def _letters_from(letters: Words, length: int, at: int) -> Word:
    """32 letters, with A past the end."""
    return get_letters(letters, at, min(32, length - at)) if at < length else ~ALL


@inline
def _members(letters: Words, length: int, at: int, bucket: int) -> Word:
    """Bit 2i says whether the suffix at `at` + i is in the bucket, for i below 32."""
    other = _letters_from(letters, length, at) ^ _EVEN * unsigned(bucket >> 2)
    other |= _letters_from(letters, length, at + 1) ^ _EVEN * unsigned(bucket & 3)
    return ~(other | other >> 1) & _EVEN >> 2 * max(0, at + 32 - length)


@inline
def _entry(letters: Words, length: int, bits: int, size: int, depth: int) -> Word:
    """The number to sort by, for the suffix of `size` letters whose first `depth` are settled."""
    word = mirror_word(~_letters_from(letters, length, length - size + depth), 32)
    return word >> bits << bits | unsigned(size)


@kernel
def _bucket_sizes(letters: Words, length: int) -> Ints:
    sizes = np.zeros(_BUCKETS, np.int64)
    for at in range(0, length, 32):
        for bucket in range(_BUCKETS):
            sizes[bucket] += popcount(_members(letters, length, at, bucket))
    return sizes


@kernel
def _fill_bucket(letters: Words, length: int, bits: int, bucket: int, entries: Words) -> None:
    count = 0
    for at in range(0, length, 32):
        members = _members(letters, length, at, bucket)
        while members:
            size = length - at - (trailing_zeros(members) >> 1)
            entries[unsigned(count)] = _entry(letters, length, bits, size, 2)
            members &= members - ONE
            count += 1


@inline
def _shell_sort(entries: Words, start: int, stop: int) -> None:
    gap = stop - start
    while gap > 1:
        gap = gap * 3 // 8 | 1 if gap > 12 else 1
        for i in range(start + gap, stop):
            entry, at = entries[unsigned(i)], i
            while at - gap >= start and entries[unsigned(at - gap)] > entry:
                entries[unsigned(at)] = entries[unsigned(at - gap)]
                at -= gap
            entries[unsigned(at)] = entry


@kernel
def _sort_ties(letters: Words, length: int, bits: int, entries: Words, budget: int) -> bool:
    """Put sorted `entries` into their final order, unless that takes over `budget` new ones."""
    step, sizes = (64 - bits) // 2, (ONE << bits) - ONE
    stops = np.empty(_MOST_LEVELS, np.int64)  # of the groups that hold this one, and its own
    stops[0], level, start = len(entries), 0, 0
    while start < len(entries):
        while start == stops[level]:
            level -= 1
        stop, depth = start + 1, 2 + step * (level + 1)
        while stop < stops[level] and entries[unsigned(stop)] ^ entries[unsigned(start)] <= sizes:
            stop += 1
        if stop == start + 1 or signed(entries[unsigned(stop - 1)] & sizes) <= depth:
            start = stop
            continue
        budget -= stop - start
        if budget < 0 or level + 1 == _MOST_LEVELS:
            return False
        for i in range(start, stop):
            size = signed(entries[unsigned(i)] & sizes)
            entries[unsigned(i)] = _entry(letters, length, bits, size, depth)
        _shell_sort(entries, start, stop)
        level += 1
        stops[level] = stop
    return True
