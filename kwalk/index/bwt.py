"""The Burrows-Wheeler transform of a text, with letter counts: an FM-index in one array.

Its rows are the text's suffixes in sorted order, the empty one first. Each row holds the
letter before its suffix; the row of the whole text has none and holds A.

    word 0   the number of rows
    word 1   the row of the whole text
    word 2   where the blocks start
    then     for each 65,536 rows and each letter: the rows of suffixes that start with a lesser
             letter or are empty, plus the earlier rows that hold this letter
    then     blocks of 256 rows in 9 words, with at least one spare row. The middle word counts
             each letter, in 16 bits, from the last multiple of 65,536 to the block's middle.
             On each side of it are two pairs of words: the low and high bits of 64 letters

That is 2.25 bits a letter, and a step reads five words that lie side by side.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.index.bitset import MOST_POSITIONS
from kwalk.index.file import require
from kwalk.native.intrinsics import popcount, prefetch
from kwalk.native.jit import Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import ALL, ONE, get_bit
from kwalk.sequences.packed import PackedText

_HEAD, _WORDS, _MIDDLE = 3, 9, 4
_LOW, _HIGH = [0, 2, 5, 7], [1, 3, 6, 8]
_STEP = 1 << 18  # rows to a task


def row_bits(
    bits: Words, suffixes: NDArray[Any], threads: int, stride: int = 1, at: int = 0
) -> Words:
    """For each row, bit `stride` * its position + `at`, or 0 if that is negative.

    The words fill whole blocks.
    """
    words = np.zeros(4 * (len(suffixes) // 256 + 1), np.uint64)

    def gather(part: int) -> None:
        positions = suffixes[part * _STEP :][:_STEP].astype(np.int64)
        _gather_bits(bits, positions, stride, at, words[part * _STEP // 64 :])

    with Team(threads) as team:
        team.each(gather, -(-len(suffixes) // _STEP))
    return words


def ones_of(words: Words) -> Ints:
    """The positions of the set bits."""
    used = np.flatnonzero(words)
    ones = np.flatnonzero(np.unpackbits(words[used].view(np.uint8), bitorder="little"))
    return used[ones >> 6] << 6 | ones & 63


def make_bwt(text: PackedText, suffixes: NDArray[Any], threads: int) -> Words:
    """The transform of the text whose suffixes `sort_suffixes` has sorted."""
    rows = len(suffixes)
    blocks = np.zeros((rows // 256 + 1, _WORDS), np.uint64)
    for columns, bit in ((_LOW, -2), (_HIGH, -1)):
        blocks[:, columns] = row_bits(text.letters, suffixes, threads, 2, bit).reshape(-1, 4)
    totals, blocks[:, _MIDDLE] = _counts(blocks, rows)
    head = np.array([rows, suffixes.argmin(), _HEAD + len(totals)], np.uint64)
    return np.concatenate([head, totals, blocks.ravel()])


def check_bwt(bwt: Words) -> int:
    """The number of rows. Raises Inconsistent unless every step stays within them."""
    require(len(bwt) >= _HEAD, "text")
    rows, whole, start = bwt[:_HEAD].tolist()
    require(whole < rows < MOST_POSITIONS and start == _HEAD + 4 * (rows // 65536 + 1), "text")
    require(len(bwt) == start + _WORDS * (rows // 256 + 1), "text")
    blocks = bwt[start:].reshape(-1, _WORDS)
    require(not _letters_not_a(blocks[-1]) >> rows % 256, "text")
    require(not _letters_not_a(blocks[whole // 256]) >> whole % 256 & 1, "text")
    totals, middles = _counts(blocks, rows)
    require(np.array_equal(totals, bwt[_HEAD:start]), "text")
    require(np.array_equal(middles, blocks[:, _MIDDLE]), "text")
    return int(rows)


def _letters_not_a(block: Words) -> int:
    return int.from_bytes((block[_LOW] | block[_HIGH]).tobytes(), "little")


def _counts(blocks: Words, rows: int) -> tuple[Words, Words]:
    """The counts for each 65,536 rows, and the middle word of each block."""
    halves = np.zeros((4, len(blocks), 2), np.uint8)
    for pair, column in enumerate(_LOW):
        low, high = blocks[:, column].copy(), blocks[:, column + 1].copy()
        for letter, bits in enumerate((~(low | high), low & ~high, high & ~low, low & high)):
            halves[letter, :, pair // 2] += np.bitwise_count(bits)
    totals, middles = [], np.zeros(len(blocks), np.uint64)
    lesser = 1
    for letter in range(4):
        through = np.zeros(2 * len(blocks) + 1, np.uint64)
        np.cumsum(halves[letter], out=through[1:], dtype=np.uint64)
        coarse = through[:-1:512]
        middles |= (through[1::2] - np.repeat(coarse, 256)[: len(blocks)]) << 16 * letter
        totals.append(coarse + np.uint64(lesser))
        lesser += int(through[-1]) - (256 * len(blocks) - rows + 1) * (letter == 0)
    return np.column_stack(totals).ravel(), middles


@kernel
def _gather_bits(bits: Words, positions: Ints, stride: int, at: int, words: Words) -> None:
    for first in range(0, len(positions), 64):
        word = ~ALL
        for row in range(first, min(first + 64, len(positions))):
            prefetch(bits, stride * positions[unsigned(min(row + 32, len(positions) - 1))] >> 6)
            place = signed(stride * positions[unsigned(row)] + at)
            word |= unsigned(get_bit(bits, max(place, 0)) & (place >= 0)) << (row - first)
        words[first >> 6] = word


@inline
def _half(bwt: Words, row: int) -> int:
    return signed(bwt[2]) + _WORDS * (row >> 8) + 5 * ((row >> 7) & 1)


@inline
def _pair(bwt: Words, row: int) -> Word:
    return unsigned(_half(bwt, row) + ((row >> 5) & 2))


@inline
def expect_row(bwt: Words, row: int) -> None:
    """Start to fetch what a step from `row` reads."""
    first = _half(bwt, row) - ((row >> 7) & 1)
    prefetch(bwt, first)
    prefetch(bwt, first + _MIDDLE)


@inline
def letter_bits(bwt: Words, row: int) -> tuple[Word, Word]:
    """The low and the high bits of the letters of the 64 rows from `row` on, a multiple of 64."""
    pair = _pair(bwt, row)
    return bwt[pair], bwt[pair + ONE]


@inline
def letter_before(bwt: Words, row: int) -> int:
    """The letter that `row` holds."""
    pair = _pair(bwt, row)
    return (
        signed((bwt[pair] >> (row & 63)) & ONE) | (signed(bwt[pair + ONE] >> (row & 63)) & 1) << 1
    )


@inline
def step_back(bwt: Words, row: int, letter: int) -> int:
    """How many suffixes sort before `letter` followed by the suffix of `row`."""
    half, upper = unsigned(_half(bwt, row)), (row >> 7) & 1
    low, high = unsigned((letter & 1) - 1), unsigned((letter >> 1) - 1)
    flip = upper - 1  # in a block's first half, count back from the middle
    below, second = ~(ALL << (row & 63)), unsigned(-((row >> 6) & 1))
    between = popcount(
        (bwt[half] ^ low) & (bwt[half + ONE] ^ high) & ((below | second) ^ unsigned(flip))
    ) + popcount(
        (bwt[half + unsigned(2)] ^ low)
        & (bwt[half + unsigned(3)] ^ high)
        & ((below & second) ^ unsigned(flip))
    )
    middle = signed(bwt[unsigned(signed(half) + _MIDDLE - 5 * upper)] >> 16 * letter) & 0xFFFF
    total = signed(bwt[unsigned(_HEAD + 4 * (row >> 16) + letter)])
    return total + middle + (between ^ flip) - flip - ((letter == 0) & (row > signed(bwt[1])))


@inline
def prepend(bwt: Words, low: int, high: int, letter: int) -> tuple[int, int]:
    """From the rows that start with a word, those that start with `letter` and then it."""
    first = step_back(bwt, low, letter)
    if unsigned(high - low - 1) >= unsigned(64 - (low & 63)):
        return first, step_back(bwt, high, letter)
    pair = _pair(bwt, low)  # the rows lie in one word, as they do after the first few letters
    same = (bwt[pair] ^ unsigned((letter & 1) - 1)) & (
        bwt[pair + ONE] ^ unsigned((letter >> 1) - 1)
    )
    none = (letter == 0) & (unsigned(signed(bwt[1]) - low) < unsigned(high - low))
    return first, first + popcount(same >> (low & 63) << (64 - high + low)) - none
