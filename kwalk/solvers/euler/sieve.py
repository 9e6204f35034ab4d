"""Ruling out, with a probe every few letters, the vertices that some pieces cannot have.

A vertex of v letters holds a word of m letters that starts at a multiple of v - m + 1. So only
those words of the text are tested, against a bit table of all the pieces' words.
"""

from functools import partial

import numpy as np

from kwalk.graph.route import Pieces
from kwalk.memory import reserve
from kwalk.native.intrinsics import multiply_high, trailing_zeros
from kwalk.native.jit import Ints, Word, Words, inline, kernel, signed
from kwalk.native.team import Team
from kwalk.sequences.bits import ALL, ONE, get_bit, get_letters, mirror_word, or_bits
from kwalk.sequences.packed import PackedText

_RARITY = 256  # about one probe in this many passes by chance
_SMALL_TABLE = 1 << 15  # words, which any text may take
_LEAST_BITS = 4  # of the table for each word of the pieces; with fewer it rules out too little
_GRAIN = 1 << 12  # words of the mask that are worth a task
_ODD = np.uint64(0x9E3779B97F4A7C15)  # a factor for hashing


def sieved(text: PackedText, pieces: Pieces, team: Team) -> PackedText:
    """`text` with marks at some vertices of its marked k-mers, among them all that `pieces` have.

    The pieces are ranges of this text.
    """
    length = pieces.k - 1
    strands = 2 if pieces.canonical else 1
    words = strands * int((pieces.stops - pieces.starts).sum())
    room = min(_RARITY * words // 64, max(len(text.mask), _SMALL_TABLE))  # in words of 64 bits
    reserve(8 * room + 2 * text.mask.nbytes, "a mask")
    mask = text.mask << ONE  # a k-mer's vertices start where it does, and one letter on
    mask[1:] |= text.mask[:-1] >> np.uint64(63)
    mask |= text.mask
    if _LEAST_BITS * words < 64 * room:
        for size in _word_sizes(length, words):
            table = np.zeros(room + 1, np.uint64)
            _enter(text.letters, pieces.starts, pieces.stops, size, pieces.canonical, table)
            probe = partial(_probe, text.letters, size, length - size + 1, table, mask)
            team.share(probe, -(-text.length // 64), _GRAIN)
    return PackedText(text.letters, mask, text.length)


def _word_sizes(length: int, words: int) -> list[int]:
    """Short words need few probes. Long ones then thin out what repeats let through."""
    longest = min(length, 32)
    rare = ((_RARITY * words).bit_length() + 1) // 2  # so long that a match by chance is rare
    short = max(rare, 2 * longest // 3)
    return [short, longest] if short < longest else [longest]


@inline
def _bit(table: Words, word: Word) -> int:
    return signed(multiply_high(word * _ODD, 64 * (len(table) - 1)))


@kernel
def _enter(
    letters: Words, starts: Ints, stops: Ints, size: int, canonical: bool, table: Words
) -> None:
    for piece in range(len(starts)):
        for at in range(starts[piece], stops[piece] - size + 1):
            word = get_letters(letters, at, size)
            or_bits(table, _bit(table, word), ONE)
            if canonical:
                or_bits(table, _bit(table, mirror_word(word, size)), ONE)


@kernel
def _probe(
    letters: Words, size: int, stride: int, table: Words, mask: Words, first: int, stop: int
) -> None:
    """In mask[first:stop], keep a mark only if the next probe from it on finds its word."""
    at = 0  # the place of the probe
    for index in range(first, stop):
        base = 64 * index
        undecided = mask[index]
        dropped = ~ALL
        if undecided and at < base - 64:
            at = base // stride * stride
        while undecided:
            while at < base + trailing_zeros(undecided):
                at += stride
            covered = undecided & (ALL >> max(base + 63 - at, 0))  # the marks up to the probe
            if not get_bit(table, _bit(table, get_letters(letters, at, size))):
                dropped |= covered
            undecided ^= covered
        mask[index] ^= dropped
