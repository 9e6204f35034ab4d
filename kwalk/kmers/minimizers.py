"""Minimizers: of a window of short words in a k-mer, the one with the least hash.

Neighbouring k-mers mostly share theirs, and in canonical mode so do a k-mer's two strands.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.native.intrinsics import LANE_BYTES
from kwalk.native.jit import Bytes, Words, inline, kernel, unsigned
from kwalk.sequences.bits import get_letters, mirror_word
from kwalk.sequences.packed import PackedText

NO_ANCHOR = 0xFF
PLACE_MASK = 0x7F
_STEP = 2048  # positions worked on at once, which stay in the first-level cache
_SHORTEST_ANCHOR = 17  # a shorter one recurs by chance in a genome
_ORDER_LETTERS = 15
_PARTITION_LETTERS = 12

Values = NDArray[np.uint32]


def anchor_length(k: int) -> int:
    """How many letters an anchor has: odd, so that it is never its own reverse complement.

    It is k if k is too small for anchors.
    """
    length = max(_SHORTEST_ANCHOR, k - 3 * k // 7, k - 31) | 1
    return length if length < k - 1 else k


def choose_anchors(
    text: PackedText, start: int, stop: int, k: int, length: int, canonical: bool
) -> Bytes:
    """For each k-mer from `start` to `stop`, its anchor's offset from `start` & PLACE_MASK.

    The anchor is the word of `length` letters whose middle has the least hash. A tie
    would be broken differently on the two strands, so then it is NO_ANCHOR. With a length of k
    there is nothing to choose.
    """
    if length == k:
        return np.empty(0, np.uint8)
    choices = np.empty(stop - start + LANE_BYTES, np.uint8)  # with room for a vector load
    count = min(stop, text.length - k + 1) - start
    _choose(text.letters, start, count, k, length, canonical, choices)
    return choices


def partition_window(k: int) -> int:
    """How many words of a k-mer compete to decide its partition."""
    return max(1, k - _PARTITION_LETTERS + 1)


def partition_numbers(text: PackedText, k: int, canonical: bool, parts: int) -> NDArray[np.uint16]:
    """For each position, which of `parts` partitions its k-mer belongs to.

    LANE_BYTES spare items follow, for vector loads.
    """
    numbers = np.zeros(text.length + LANE_BYTES, np.uint16)
    _partition(text.letters, text.length - k + 1, k, partition_window(k), canonical, parts, numbers)
    return numbers


@inline
def short_words(
    letters: Words, start: int, count: int, size: int, canonical: bool, values: Values
) -> None:
    """Write `count` words of `size` letters (up to 16), and up to 15 more, as numbers."""
    keep = unsigned((1 << 2 * size) - 1)
    for i in range(0, count, 16):
        forward = get_letters(letters, start + i, 32)
        backward = mirror_word(forward, 32) >> 2 * (17 - size)
        for j in range(16):
            word = (forward >> 2 * j) & keep
            if canonical:
                word = min(word, (backward >> 30 - 2 * j) & keep)
            values[unsigned(i + j)] = word


@inline
def _hash_words(
    letters: Words, start: int, count: int, size: int, canonical: bool, values: Values
) -> None:
    """Hash the `short_words`, leaving the PLACE_MASK bits clear."""
    short_words(letters, start, count, size, canonical, values)
    for i in range(count):
        hashed = (values[unsigned(i)] ^ 0x2545F491) * 0x9E3779B1
        values[unsigned(i)] = hashed & ~PLACE_MASK


@inline
def _window_minima(values: Values, spare: Values, count: int, width: int) -> None:
    """Replace each of `count` values by the least of the `width` from it on, by doubling."""
    covered = 1
    while covered < width:
        first = min(covered, width - covered)
        second = min(covered + first, width - covered - first)
        covered += first + second
        for i in range(count + width - covered + second):
            spare[unsigned(i)] = min(values[unsigned(i)], values[unsigned(i + first)])
        for i in range(count + width - covered):
            values[unsigned(i)] = min(spare[unsigned(i)], spare[unsigned(i + second)])


@kernel
def _choose(
    letters: Words, start: int, count: int, k: int, length: int, canonical: bool, choices: Bytes
) -> None:
    width, lead = k - length + 1, (length - _ORDER_LETTERS) // 2
    room = _STEP + width + 16
    low, high, spare = (
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
    )
    for done in range(0, count, _STEP):
        size = min(_STEP, count - done)
        _hash_words(letters, start + done + lead, size + width - 1, _ORDER_LETTERS, canonical, low)
        for i in range(size + width - 1):  # break ties both ways, to see whether there is one
            low[unsigned(i)] |= (done + i) & PLACE_MASK
            high[unsigned(i)] = low[unsigned(i)] ^ PLACE_MASK
        _window_minima(low, spare, size, width)
        _window_minima(high, spare, size, width)
        for i in range(size):
            alone = np.uint8(low[unsigned(i)] ^ high[unsigned(i)]) == PLACE_MASK
            choices[unsigned(done + i)] = low[unsigned(i)] & PLACE_MASK if alone else NO_ANCHOR


@kernel
def _partition(
    letters: Words,
    count: int,
    k: int,
    width: int,
    canonical: bool,
    parts: int,
    numbers: NDArray[np.uint16],
) -> None:
    size = k - width + 1
    values, spare = np.empty(_STEP + width + 16, np.uint32), np.empty(_STEP + width, np.uint32)
    for done in range(0, count, _STEP):
        step = min(_STEP, count - done)
        _hash_words(letters, done, step + width - 1, size, canonical, values)
        _window_minima(values, spare, step, width)
        for i in range(step):  # least hashes are small, so spread them out again
            spread = np.uint32((values[unsigned(i)] >> 7) * 0x85EBCA6B) >> 16
            numbers[unsigned(done + i)] = spread * parts >> 16
