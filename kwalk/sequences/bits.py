"""Inline operations on packed letters and bit masks. The layout is written down here.

letters  uint64 words. Letter i is bits 2(i mod 32) and up of word i // 32, with
         A=0, C=1, G=2, T=3, so a letter's complement is its bitwise inverse.
mask     uint64 words. Bit i is bit i mod 64 of word i // 64.

Both arrays end in PADDING spare words, so a read may start at any position.
"""

import numpy as np

from kwalk.native.intrinsics import equal_lanes, multiply_high, swap_bytes, trailing_zeros
from kwalk.native.jit import Bytes, Word, Words, inline

PADDING = 2
ONE = np.uint64(1)
ALL = np.uint64(2**64 - 1)
CAPITAL = 0xDF  # an ASCII letter and this is its capital
_PAIRS = np.uint64(0x3333333333333333)
_NIBBLES = np.uint64(0x0F0F0F0F0F0F0F0F)
_SALT = np.uint64(0x243F6A8885A308D3)
_ODD = np.uint64(0x9E3779B97F4A7C15)


@inline
def acgt_lanes(text: Bytes, at: int) -> Word:
    """One bit for each of the 32 bytes from text[at]: is it A, C, G, T or U, in any case?"""
    return (
        equal_lanes(text, at, CAPITAL, 65)
        | equal_lanes(text, at, CAPITAL, 67)
        | equal_lanes(text, at, CAPITAL, 71)
        | equal_lanes(text, at, CAPITAL - 1, 84)
    )


@inline
def get_bits(words: Words, at: int, count: int) -> Word:
    """`count` bits (1 to 64) from bit `at` on."""
    index, shift = np.uint64(at) >> 6, at & 63
    joined = (words[index] >> shift) | ((words[index + ONE] << 1) << (63 - shift))
    return joined & (ALL >> (64 - count))


@inline
def or_bits(words: Words, at: int, bits: Word) -> None:
    """Set the ones of `bits` from bit `at` on."""
    index, shift = np.uint64(at) >> 6, at & 63
    words[index] |= bits << shift
    words[index + ONE] |= (bits >> 1) >> (63 - shift)


@inline
def get_bit(mask: Words, at: int) -> bool:
    """Whether bit `at` is set."""
    return (mask[np.uint64(at) >> 6] >> (at & 63)) & ONE != 0


@inline
def set_range(mask: Words, start: int, stop: int) -> None:
    """Set the bits from `start` up to `stop`."""
    while start < stop:
        or_bits(mask, start, ALL >> (64 - min(64, stop - start)))
        start += 64


@inline
def _next_bit(mask: Words, at: int, stop: int, invert: Word) -> int:
    while at < stop:
        rest = (mask[np.uint64(at) >> 6] ^ invert) >> (at & 63)
        if rest:
            return min(at + trailing_zeros(rest), stop)
        at = (at | 63) + 1
    return stop


@inline
def next_one(mask: Words, at: int, stop: int) -> int:
    """The first set bit from `at` on, or `stop` if there is none before it."""
    return _next_bit(mask, at, stop, ~ALL)


@inline
def next_zero(mask: Words, at: int, stop: int) -> int:
    """The first clear bit from `at` on, or `stop` if there is none before it."""
    return _next_bit(mask, at, stop, ALL)


@inline
def get_letters(letters: Words, at: int, count: int) -> Word:
    """`count` letters (1 to 32) from position `at` on."""
    return get_bits(letters, 2 * at, 2 * count)


@inline
def mirror_word(word: Word, count: int) -> Word:
    """The reverse complement of a word of `count` letters (1 to 32)."""
    word = swap_bytes(~word)
    word = ((word >> 4) & _NIBBLES) | ((word & _NIBBLES) << 4)
    word = ((word >> 2) & _PAIRS) | ((word & _PAIRS) << 2)
    return word >> (64 - 2 * count)


@inline
def get_mirrored(letters: Words, stop: int, count: int) -> Word:
    """The reverse complement of the `count` letters (1 to 32) before position `stop`."""
    return mirror_word(get_letters(letters, stop - count, count), count)


@inline
def copy_letters(target: Words, to: int, source: Words, start: int, count: int) -> None:
    """Copy `count` letters into a part of `target` that is still zero."""
    for done in range(0, count, 32):
        or_bits(target, 2 * (to + done), get_letters(source, start + done, min(32, count - done)))


@inline
def same_letters(left: Words, i: int, right: Words, j: int, count: int) -> bool:
    """Whether the `count` letters at left[i] and at right[j] are equal."""
    for done in range(0, count, 32):
        part = min(32, count - done)
        if get_letters(left, i + done, part) != get_letters(right, j + done, part):
            return False
    return True


@inline
def mirrored_letters(left: Words, i: int, right: Words, j: int, count: int) -> bool:
    """Whether the `count` letters at left[i] are the reverse complement of those at right[j]."""
    for done in range(0, count, 32):
        part = min(32, count - done)
        if get_letters(left, i + done, part) != get_mirrored(right, j + count - done, part):
            return False
    return True


@inline
def mix(state: Word, word: Word) -> Word:
    """Stir `word` into a hash."""
    salted = state ^ word ^ _SALT
    return (salted * _ODD) ^ multiply_high(salted, _ODD)


@inline
def hash_letters(letters: Words, at: int, count: int, canonical: bool) -> Word:
    """A hash of `count` letters; if `canonical`, the same for their reverse complement."""
    forward = backward = ~ALL
    while count > 32:  # from both ends inwards, which a reverse complement only swaps
        forward = mix(forward, get_letters(letters, at, 32))
        if canonical:
            backward = mix(backward, get_mirrored(letters, at + count, 32))
        else:
            forward = mix(forward, get_letters(letters, at + count - 32, 32))
        at += 32
        count -= 64
    word = ~ALL
    if count > 0:
        word = get_letters(letters, at, count)
        if canonical:
            word = min(word, mirror_word(word, count))
    return mix(forward + backward, word) * _ODD


@inline
def longest_overlap(letters: Words, stop: int, start: int, most: int) -> int:
    """The most letters, up to `most`, that both end at `stop` and begin at `start`."""
    if most == 0:
        return 0
    for count in range(most, 32, -1):
        if same_letters(letters, stop - count, letters, start, count):
            return count
    count = min(most, 32)
    suffix, prefix = get_letters(letters, stop - count, count), get_letters(letters, start, count)
    keep = ALL >> (64 - 2 * count)
    while suffix != prefix & keep:
        suffix >>= 2
        keep >>= 2
        count -= 1
    return count
