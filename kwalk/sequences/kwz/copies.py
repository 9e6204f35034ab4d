"""Copies: earlier places, on either strand, that the latest bases repeat with few differences.

A word of 32 bases has the latest in its lowest two bits. A word of misses has a one in the lower
bit of each pair where a copy had another base.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.memory import reserve
from kwalk.native.intrinsics import popcount
from kwalk.native.jit import Ints, Word, Words, inline, signed, unsigned
from kwalk.sequences.bits import ALL, ONE, PADDING, get_letters, mirror_word

COPIES = 3
PLACE, STEP, MISSES = range(3)  # the columns of `Finder.copies`

_MOST_WINDOW_BITS, _MOST_TABLE_BITS = 28, 24  # each takes 67 MB
_ALL_MISSED = 0x5555_5555_5555_5555
_ODD = np.uint64(0x9E37_79B9_7F4A_7C15)
_BASE = np.uint64(3)


class Finder(NamedTuple):
    """The latest bases, and the copies that are followed through them.

    seed        how many bases in a row suggest a copy
    hash_shift  what is cut off a seed's hash; a hash beyond the table is not looked up
    window      the bases in a ring, laid out as `bits.py` says, and then the first word again
    table       for each hash, twice the place after its latest seed, plus that seed's strand
    copies      a row each, fewest misses first. The step is -1 on the other strand, else 1
    """

    seed: int
    hash_shift: int
    window: Words
    table: NDArray[np.uint32]
    copies: Annotated[Ints, 2]

    @classmethod
    def for_length(cls, length: int) -> "Finder":
        """For a string of this length, which settles every size."""
        window_bits = min(max(length.bit_length(), 16), _MOST_WINDOW_BITS)
        table_bits = min(window_bits - 1, _MOST_TABLE_BITS)
        reserve((1 << window_bits) // 4 + (4 << table_bits), "the packed file's model")
        return cls(
            seed=(window_bits + 5) // 2,
            hash_shift=64 - window_bits,
            window=np.zeros((1 << window_bits) // 32 + PADDING, np.uint64),
            table=np.zeros(1 << table_bits, np.uint32),
            copies=np.array([[0, 1, _ALL_MISSED]] * COPIES, np.int64),
        )


@inline
def expected_base(finder: Finder, copy: int) -> int:
    """The base that a copy has next."""
    place = finder.copies[copy, PLACE]
    base = signed(finder.window[unsigned(place >> 5)] >> unsigned(2 * (place & 31)) & _BASE)
    return base if finder.copies[copy, STEP] > 0 else 3 - base


@inline
def follow(finder: Finder, position: int, latest: Word) -> None:
    """Take in the base at `position`, which is the last of the `latest`."""
    copies, window, base = finder.copies, finder.window, latest & _BASE
    for copy in range(COPIES):
        is_miss = expected_base(finder, copy) != signed(base)
        copies[copy, MISSES] = copies[copy, MISSES] << 2 | is_miss
        copies[copy, PLACE] = _in_ring(finder, copies[copy, PLACE] + copies[copy, STEP])
    word, shift = unsigned(_in_ring(finder, position) >> 5), unsigned(2 * (position & 31))
    window[word] = window[word] & ~(_BASE << shift) | base << shift
    window[len(window) - PADDING] = window[0]
    _look_up(finder, _in_ring(finder, position + 1), latest)
    for copy in range(COPIES - 1, 0, -1):
        if popcount(copies[copy, MISSES]) < popcount(copies[copy - 1, MISSES]):
            for column in range(3):
                better = copies[copy, column]
                copies[copy, column] = copies[copy - 1, column]
                copies[copy - 1, column] = better


@inline
def _in_ring(finder: Finder, place: int) -> int:
    return place & (32 * (len(finder.window) - PADDING) - 1)


@inline
def _look_up(finder: Finder, here: int, latest: Word) -> None:
    """Note the seed that ends before `here`, and try the place where it was last seen."""
    seed = latest & ALL >> unsigned(64 - 2 * finder.seed)
    mirror = mirror_word(seed, finder.seed)
    slot = min(seed, mirror) * _ODD >> unsigned(finder.hash_shift)
    if signed(slot) >= len(finder.table):
        return
    strand, entry = int(mirror < seed), signed(finder.table[slot])
    finder.table[slot] = 2 * here + strand
    if entry & 1 == strand:
        place, step = entry >> 1, 1
        theirs = ~mirror_word(get_letters(finder.window, _in_ring(finder, place - 32), 32), 32)
    else:
        place, step = _in_ring(finder, (entry >> 1) - finder.seed - 1), -1
        theirs = ~get_letters(finder.window, _in_ring(finder, place + 1), 32)
    differences = theirs ^ latest
    _offer(finder.copies, place, step, signed(differences | differences >> ONE) & _ALL_MISSED)


@inline
def _offer(copies: Ints, place: int, step: int, misses: int) -> None:
    """A new copy takes the place of the last, if it has fewer misses."""
    for copy in range(COPIES):
        if copies[copy, PLACE] == place and copies[copy, STEP] == step:
            return
    last = COPIES - 1
    if popcount(misses) < popcount(copies[last, MISSES]):
        copies[last, PLACE], copies[last, STEP], copies[last, MISSES] = place, step, misses
