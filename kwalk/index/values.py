"""A whole number for each k-mer of an index, such as its count, in three sections.

Neighbours in the superstring mostly have the same value. So a value is kept only for a k-mer at
which it changes, or that lies REACH positions or more after the last one kept. Any other k-mer
steps back through the superstring until it meets a kept one.

    column  the values that are kept, in order of row
    column  for each 256 rows, and once more at the end: how many are kept before them
    bytes   the low byte of each of those rows, then 32 zeros or more to fill a word

Where it is smaller, the first section has every k-mer's value, by number, and the others are empty.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.index.bitset import plain_bits, rank_of
from kwalk.index.bwt import expect_row, letter_before, ones_of, row_bits, step_back
from kwalk.index.file import require
from kwalk.index.packed_numbers import check_column, column_size, make_column, number_at, take
from kwalk.native.intrinsics import LANE_BYTES, equal_lanes, trailing_zeros
from kwalk.native.jit import Bytes, Flags, Ints, Words, inline, kernel, unsigned
from kwalk.sequences.bits import ONE, get_bit, or_bits
from kwalk.sequences.packed import PackedText

REACH = 32
_AS_NEXT = -1  # stands for the value of the next row in a batch
_NOTHING = np.empty(0, np.uint64)


def make_values(
    text: PackedText, suffixes: NDArray[Any], along: Iterable[NDArray[np.uint32]], threads: int
) -> list[Words]:
    """The sections for the values of the marked k-mers of `text`.

    `along` has a value for each position, in `text.blocks()`.
    """
    values, kept, last = np.zeros(len(suffixes), np.uint32), np.zeros_like(text.mask), -REACH
    for (start, stop), part in zip(text.blocks(), along, strict=True):
        values[start:stop] = part
        last = _choose(text.mask, values, start, stop, last, kept)
    rows = ones_of(row_bits(kept, suffixes, threads))
    starts = np.searchsorted(rows, 256 * np.arange(len(suffixes) // 256 + 2))
    lows = np.zeros(_low_words(len(rows)), np.uint64)
    lows.view(np.uint8)[: len(rows)] = rows & 255
    sparse = [make_column(values[suffixes[rows]].astype(np.int64)), make_column(starts), lows]
    size = sum(map(len, sparse))
    if 64 * size <= text.ones():  # the blocks of a column alone take a bit a number
        return sparse
    marked = row_bits(text.mask, suffixes, threads).view(np.uint8)
    flags: Flags = np.unpackbits(marked, count=len(suffixes), bitorder="little").view(bool)
    dense = make_column(values[suffixes[flags]].astype(np.int64))
    return sparse if size < len(dense) else [dense, _NOTHING, _NOTHING]


def no_values() -> list[Words]:
    """The sections of an index that lacks these values."""
    return [make_column(np.empty(0, np.int64)), _NOTHING, _NOTHING]


def _low_words(rows: int) -> int:
    return -(-(rows + LANE_BYTES) // 8)


class Values:
    """What `make_values` made. Raises Inconsistent, naming `part`, unless it fits the index."""

    def __init__(
        self, bwt: Words, unmarked: Words, kmers: int, own: list[Words], part: str
    ) -> None:
        self._bwt, self._unmarked = bwt, unmarked
        self._column, self._starts, lows = own
        self._lows, self.largest = lows.view(np.uint8), check_column(self._column, part)
        size = column_size(self._column)
        if len(self._starts):
            check_column(self._starts, part, int(bwt[0]) // 256 + 2, size + 1)
            require(len(lows) == _low_words(size), part)
        else:
            require(size in (0, kmers) and not len(lows), part)

    def __bool__(self) -> bool:
        return column_size(self._column) > 0

    def kept_rows(self) -> Words:
        """A bit for each row: whether a value is kept for it."""
        if not len(self._starts):
            return ~plain_bits(self._unmarked)
        bits = np.zeros(4 * column_size(self._starts), np.uint64)
        _mark_kept(self._starts, self._lows, bits)
        return bits

    def at(self, rows: Ints) -> Ints:
        """The value of the k-mer marked at each row, or 0 for a negative row.

        It is fastest for the k-mers of a sequence, in order.
        """
        values = np.zeros(len(rows), np.int64)
        if not len(self._starts):
            _numbers_of(self._unmarked, rows, values)
            last = column_size(self._column) - 1  # which an unmarked row at the end would pass
            return take(self._column, np.minimum(values, last))
        _walk(self._bwt, self._column, self._starts, self._lows, rows, values)
        return values


@kernel
def _choose(
    mask: Words, values: NDArray[np.uint32], start: int, stop: int, last: int, kept: Words
) -> int:
    """Mark the positions whose value is kept, and return the last."""
    for at in range(start, stop):
        if get_bit(mask, at) and (at - last >= REACH or values[at] != values[last]):
            or_bits(kept, at, unsigned(1))
            last = at
    return last


@kernel
def _numbers_of(unmarked: Words, rows: Ints, numbers: Ints) -> None:
    for i in range(len(rows)):
        numbers[i] = rows[i] - rank_of(unmarked, max(rows[i], 0))[0]


@kernel
def _mark_kept(starts: Words, lows: Bytes, bits: Words) -> None:
    for block in range(len(bits) // 4 - 1):
        for slot in range(number_at(starts, block), number_at(starts, block + 1)):
            bits[4 * block + (lows[slot] >> 6)] |= ONE << (lows[slot] & 63)


@inline
def _slot(starts: Words, lows: Bytes, row: int) -> int:
    """Where the value of `row` is kept, or -1."""
    stop = number_at(starts, (row >> 8) + 1)
    for first in range(number_at(starts, row >> 8), stop, LANE_BYTES):
        same = equal_lanes(lows, first, 255, row & 255)
        if same:
            slot: int = first + trailing_zeros(same)
            return slot if slot < stop else -1
    return -1


@kernel
def _walk(bwt: Words, column: Words, starts: Words, lows: Bytes, rows: Ints, values: Ints) -> None:
    """A walk also ends at the row before or after it in `rows`, as on either strand of a read."""
    last = len(rows) - 1
    for i in range(len(rows)):
        expect_row(bwt, max(rows[min(i + 8, last)], 0))
        row = rows[i]
        for _ in range(REACH if row >= 0 else 0):
            slot = _slot(starts, lows, row)
            if slot >= 0:
                values[i] = number_at(column, slot)
                break
            row = step_back(bwt, row, letter_before(bwt, row))
            if i > 0 and row == rows[i - 1] and values[i - 1] != _AS_NEXT:
                values[i] = values[i - 1]
                break
            if i < last and row == rows[i + 1]:
                values[i] = _AS_NEXT
                break
    for i in range(last - 1, -1, -1):
        if values[i] == _AS_NEXT:
            values[i] = values[i + 1]
