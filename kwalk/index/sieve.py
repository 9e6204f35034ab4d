"""A quick test that a read has too few of a set's k-mers, which is never wrong when it says so.

The set's words of _WORD letters each set one bit of a hash table. A word of the read whose bit is
clear rules out every k-mer that holds it, so only one word in k - _WORD need be looked at.
"""

import numpy as np

from kwalk.native.intrinsics import load_word, prefetch
from kwalk.native.jit import Bytes, Flags, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import ONE, get_bit, get_letters, mirror_word
from kwalk.sequences.packed import PackedText, blocks, eight_codes

_WORD = 16
LEAST_K = _WORD + 4  # below which a word rules out too few k-mers
MOST_LETTERS = 1 << 24  # of a set whose bits stay in a processor's cache
_BITS_A_LETTER = 8
_AT_ONCE = 128  # words whose bits are on their way from memory
_GROUPS_AT_ONCE = 8  # likewise, in a read
_ODD = np.uint64(0x9E3779B97F4A7C15)


class Sieve:
    """For the k-mers of `text`."""

    def __init__(self, text: PackedText, k: int, canonical: bool) -> None:
        self._k, self._canonical = k, canonical
        self._bits = np.zeros(_BITS_A_LETTER * text.length // 64 + 1, np.uint64)
        for start, stop in blocks(0, text.length - _WORD + 1):
            _add_words(text.letters, start, stop, canonical, self._bits)

    def may_have(self, letters: Bytes, starts: Ints, kmers: Ints, needed: Ints) -> Flags:
        """Whether `needed` of each read's `kmers`, from `starts` on, may be in the set."""
        passes = np.empty(len(starts), bool)
        _test(self._bits, self._k, self._canonical, letters, starts, kmers, needed, passes)
        return passes


@inline
def _bit_of(bits: Words, word: Word, canonical: bool) -> int:
    if canonical:
        word = min(word, mirror_word(word, _WORD))
    return signed((word * _ODD >> 32) * unsigned(64 * len(bits)) >> 32)


@inline
def _bit_at(bits: Words, letters: Bytes, at: int, canonical: bool) -> int:
    """An N reads as some base. No k-mer spans it, so any answer will do."""
    word = eight_codes(load_word(letters, at)) | eight_codes(load_word(letters, at + 8)) << 16
    return _bit_of(bits, word, canonical)


@kernel
def _add_words(letters: Words, start: int, stop: int, canonical: bool, bits: Words) -> None:
    places = np.empty(_AT_ONCE, np.int64)
    for first in range(start, stop, _AT_ONCE):
        count = min(_AT_ONCE, stop - first)
        for i in range(count):
            places[i] = _bit_of(bits, get_letters(letters, first + i, _WORD), canonical)
            prefetch(bits, places[i] >> 6)
        for i in range(count):
            bits[unsigned(places[i] >> 6)] |= ONE << (places[i] & 63)


@kernel
def _test(
    bits: Words,
    k: int,
    canonical: bool,
    letters: Bytes,
    starts: Ints,
    kmers: Ints,
    needed: Ints,
    passes: Flags,
) -> None:
    """The k-mers go in groups, which share the last two words of their first. The second word
    is for the one bit in eight that is set by chance."""
    group, places = k - _WORD, np.empty(_GROUPS_AT_ONCE, np.int64)
    for read in range(len(starts)):
        at, stop, possible = starts[read], starts[read] + kmers[read], 0
        while at < stop and possible < needed[read]:
            count = min(_GROUPS_AT_ONCE, (stop - at - 1) // group + 1)
            for i in range(count):
                places[i] = _bit_at(bits, letters, at + (i + 1) * group, canonical)
                prefetch(bits, places[i] >> 6)
            for i in range(count):
                if possible < needed[read] and get_bit(bits, places[i]):
                    second = _bit_at(bits, letters, at + (i + 1) * group - 1, canonical)
                    possible += group * get_bit(bits, second)
            at += count * group
        passes[read] = possible >= needed[read]
