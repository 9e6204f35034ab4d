"""Each function of `intrinsics.py` in ordinary arithmetic, for the plain back end."""

from typing import Any

from numpy.typing import NDArray

from kwalk.native.intrinsics import LANE_BYTES
from kwalk.native.jit import Bytes, Word, inline, signed, unsigned

_ONE, _BYTE, _HALF = unsigned(1), unsigned(0xFF), unsigned(0xFFFF_FFFF)
_ALL = unsigned(0xFFFF_FFFF_FFFF_FFFF)


@inline
def popcount(word: Word) -> int:
    left, count = unsigned(word), 0
    while left:
        left &= left - _ONE
        count += 1
    return count


@inline
def trailing_zeros(word: Word) -> int:
    return popcount(~unsigned(word) & (unsigned(word) - _ONE))


@inline
def leading_zeros(word: Word) -> int:
    left, count = unsigned(word), 64
    while left:
        left >>= _ONE
        count -= 1
    return count


@inline
def swap_bytes(word: Word) -> Word:
    swapped = unsigned(0)
    for shift in range(0, 64, 8):
        swapped |= (unsigned(word) >> unsigned(shift) & _BYTE) << unsigned(56 - shift)
    return swapped


@inline
def multiply_high(left: Word, right: Word) -> Word:
    shift = unsigned(32)
    left_high, left_low = unsigned(left) >> shift, unsigned(left) & _HALF
    right_high, right_low = unsigned(right) >> shift, unsigned(right) & _HALF
    middle = left_high * right_low + (left_low * right_low >> shift)
    other_middle = left_low * right_high + (middle & _HALF)
    return left_high * right_high + (middle >> shift) + (other_middle >> shift)


@inline
def prefetch(array: NDArray[Any], index: int) -> None:
    pass


@inline
def load_word(array: Bytes, index: int) -> Word:
    word = unsigned(0)
    for i in range(8):
        word |= unsigned(array[signed(index) + i]) << unsigned(8 * i)
    return word


@inline
def equal_lanes(array: NDArray[Any], index: int, keep: int, value: int) -> Word:
    lane = _ALL >> unsigned(64 - 8 * array.itemsize)
    equal = unsigned(0)
    for i in range(LANE_BYTES // array.itemsize):
        if unsigned(array[signed(index) + i]) & unsigned(keep) & lane == unsigned(value) & lane:
            equal |= _ONE << unsigned(i)
    return equal


@inline
def copy_lanes(target: Bytes, to: int, source: Bytes, start: int) -> None:
    for i in range(LANE_BYTES):
        target[signed(to) + i] = source[signed(start) + i]
