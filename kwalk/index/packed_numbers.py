"""A column of whole numbers below 2**62, packed in one array of words.

    word 0   how many numbers there are
    then     for each block of 128, and once more at the end: the block's least number, and
             the word at which its data starts
    then     each number less its block's least, in as many bits as the block's largest needs
    then     two spare words

Sorted, similar or small numbers all pack well, and any one is read in constant time.
"""

import numpy as np

from kwalk.index.file import require
from kwalk.native.intrinsics import leading_zeros
from kwalk.native.jit import Ints, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import ONE, PADDING, get_bits, or_bits

_BLOCK = 128


def make_column(numbers: Ints) -> Words:
    """Pack `numbers`."""
    starts = np.arange(0, len(numbers), _BLOCK)
    column = np.zeros(3 + len(starts) * (2 + _BLOCK) + PADDING, np.uint64)
    column[0] = len(numbers)
    return column[: _pack(np.ascontiguousarray(numbers, np.int64), column) + PADDING].copy()


def check_column(column: Words, part: str, size: int | None = None, below: int = 1 << 62) -> int:
    """The largest number. Raises Inconsistent unless there are `size`, all under `below`."""
    require(len(column) and size in (None, column_size(column)), part)
    first = 3 + 2 * -(-column_size(column) // _BLOCK)
    require(first + PADDING <= len(column), part)
    bases, starts = column[1:first:2], column[2:first:2]
    require(starts[0] == first and starts[-1] == len(column) - PADDING, part)
    require(bases.max() < 1 << 62 and not (np.diff(starts) & ~np.uint64(126)).any(), part)
    require(np.diff(starts).max(initial=0) < 126, part)
    largest = _largest(column)
    require(largest < below, part)
    return max(largest, 0)


def column_numbers(column: Words, part: str, below: int = 1 << 62) -> Ints:
    """All the numbers. Raises Inconsistent as `check_column` does."""
    check_column(column, part, None, below)
    return take(column, np.arange(column_size(column)))


def column_size(column: Words) -> int:
    """How many numbers there are."""
    return int(column[0])


def take(column: Words, indices: Ints) -> Ints:
    """The numbers at `indices`, which are below the size; 0 for a negative index."""
    numbers = np.zeros(len(indices), np.int64)
    _take(column, np.array(indices, np.int64), numbers)
    return numbers


@inline
def number_at(column: Words, index: int) -> int:
    """One number."""
    entry = unsigned(1 + 2 * (index >> 7))
    start = signed(column[entry + ONE])
    width = (signed(column[entry + unsigned(3)]) - start) >> 1
    bits = get_bits(column, 64 * start + (index & 127) * width, 64)
    return signed(column[entry] + (bits & ((ONE << width) - ONE)))


@inline
def count_below(column: Words, value: int) -> int:
    """How many numbers of a sorted column are less than `value`."""
    size = signed(column[0])
    low, high = 0, (size + _BLOCK - 1) >> 7
    while low < high:
        middle = (low + high) >> 1
        less = signed(column[unsigned(1 + 2 * middle)]) < value
        low, high = middle + 1 if less else low, high if less else middle
    low, high = max(low - 1, 0) * _BLOCK, min(low * _BLOCK, size)
    while low < high:
        middle = (low + high) >> 1
        less = number_at(column, middle) < value
        low, high = middle + 1 if less else low, high if less else middle
    return low


@kernel
def _pack(numbers: Ints, column: Words) -> int:
    blocks = (len(numbers) + _BLOCK - 1) // _BLOCK
    end = 3 + 2 * blocks
    for block in range(blocks):
        part = numbers[block * _BLOCK : (block + 1) * _BLOCK]
        least = most = part[0]
        for number in part:
            least, most = min(least, number), max(most, number)
        width = 64 - leading_zeros(unsigned(most - least))
        column[1 + 2 * block], column[2 + 2 * block] = least, end
        for i in range(len(part)):
            or_bits(column, 64 * end + i * width, unsigned(part[i] - least))
        end += 2 * width
    column[2 + 2 * blocks] = end
    return end


@kernel
def _largest(column: Words) -> int:
    largest = -1
    for index in range(signed(column[0])):
        largest = max(largest, number_at(column, index))
    return largest


@kernel
def _take(column: Words, indices: Ints, numbers: Ints) -> None:
    for i in range(len(indices)):
        if indices[i] >= 0:
            numbers[i] = number_at(column, indices[i])
