"""Comparing the names of every pair of reads, at the speed at which they are read."""

import numpy as np

from kwalk.native.jit import Bytes, Ints, Word, Words, inline, kernel, unsigned
from kwalk.sequences.bits import mix
from kwalk.sequences.mates import are_mates
from kwalk.sequences.verbatim import Verbatim

_SPACE, _NEWLINE, _RETURN = b" \n\r"


def first_strangers(one: Verbatim, other: Verbatim) -> int | None:
    """The first pair whose names are not those of mates, if there is one.

    Nearly all pairs differ in the same way, as by /1 and /2, so each way is judged once.
    """
    ways = np.zeros(len(one), np.uint64)
    _differences(
        one.text, one.text_spans[:, 0].copy(), other.text, other.text_spans[:, 0].copy(), ways
    )
    changes = np.flatnonzero(np.append(True, ways[1:] != ways[:-1]))
    for pair in np.sort(changes[np.unique(ways[changes], return_index=True)[1]]).tolist():
        if not are_mates(one.header(pair), other.header(pair)):
            return int(pair)
    return None


@inline
def _in_token(byte: int) -> bool:
    """Whether a byte is a letter or a digit."""
    return (48 <= byte <= 57) | (97 <= byte | 32 <= 122)


@inline
def _name_start(text: Bytes, at: int) -> int:
    """Where the first word begins, of the header that follows `at`."""
    while text[unsigned(at)] <= _SPACE:
        at += 1
    at += 1
    while 0 < text[unsigned(at)] <= _SPACE and text[at] != _NEWLINE and text[at] != _RETURN:
        at += 1
    return at


@inline
def _name_end(text: Bytes, at: int) -> int:
    while text[unsigned(at)] > _SPACE:
        at += 1
    return at


@inline
def _stirred(state: Word, text: Bytes, start: int, stop: int) -> Word:
    for at in range(start, stop):
        state = mix(state, unsigned(text[unsigned(at)]))
    return mix(state, unsigned(stop - start))


@kernel
def _differences(one: Bytes, starts: Ints, other: Bytes, other_starts: Ints, ways: Words) -> None:
    """For each pair, a hash of the tokens in which its names differ, and the sign before them."""
    for pair in range(len(ways)):
        first = i = _name_start(one, starts[pair])
        j = _name_start(other, other_starts[pair])
        while one[unsigned(i)] == other[unsigned(j)] and one[unsigned(i)] > _SPACE:
            i, j = i + 1, j + 1
        last = end = _name_end(one, i)
        other_end = _name_end(other, j)
        while end > i and other_end > j and one[end - 1] == other[other_end - 1]:
            end, other_end = end - 1, other_end - 1
        while end < last and _in_token(one[end]):
            end, other_end = end + 1, other_end + 1
        while i > first and (_in_token(one[i]) or _in_token(other[j])):
            i, j = i - 1, j - 1
        ways[pair] = _stirred(_stirred(unsigned(0), one, i, end), other, j, other_end)
