"""The steps of the balanced graph, looked up by word.

A *join* is where a closed walk goes from one piece to the next: join i comes before piece i. It is
a *gap* if the overlap is below k - 1. Its ends are the head 2i, and the tail 2j + 1 of the piece j
before it. Each has a step at every word that it begins or ends with, down to the overlap.

A tail is read as the head of the other strand. So the ends that pass a word are those that begin
with it, and they lie together once the ends' keys are sorted. A key holds, from the top: 1 bit for
a tail in literal mode, the first 13 letters, 8 bits of overlap, and the end's number.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kwalk.graph.route import Ranges
from kwalk.memory import reserve
from kwalk.native.arrays import first_from
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Bytes, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.sorting import sort_words
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE
from kwalk.proof.text import packed_words
from kwalk.sequences.bits import get_mirrored, same_letters
from kwalk.sequences.packed import PackedText
from kwalk.solvers.encodings import turned
from kwalk.solvers.euler.closed_walks import Cover
from kwalk.solvers.strays.words import Step

_KEY_LETTERS = 13
_OVERLAP_BITS = 8
_END_BITS = 29
_LETTERS_AT = _END_BITS + _OVERLAP_BITS  # the lowest bit of a key's letters
_MOST_DIRECTORY_BITS = 19  # so that the directory stays in the cache
_AHEAD = 32  # ends whose letters are on their way from memory
_BYTES_A_GAP = 16
_BYTES_A_PIECE = 24
_BYTES_AN_ANSWER = 40


class _SortedEnds(NamedTuple):
    """The `keys` of the ends. Those with `key >> shift == i` start at directory[i]."""

    keys: Words
    directory: Ints
    shift: int


class _Query(NamedTuple):
    """What to find for each side of a word, beside the number of ends that step there.

    joins         of so many of those ends; or, if there is none, of one that stops at the word
    stops_early   whether to stop counting once they are found
    with_stopping  whether an end that stops at the word counts as one that steps
    """

    joins: int
    stops_early: bool = False
    with_stopping: bool = False


class Gaps:
    """The gaps of a cover's closed walks, of this `cost`. `pieces` are in the order of the walks.

    They serve as the `Counts` of a search's models. The check works those out for itself.
    """

    def __init__(self, cover: Cover, cost: int) -> None:
        count = int(np.count_nonzero(cover.overlaps < cover.pieces.k - 1))
        size = _BYTES_A_GAP * count + _BYTES_A_PIECE * len(cover.pieces)
        reserve(size, "the gaps of the closed walks")
        self.cover = cover
        self.cost = cost
        self.pieces = cover.visited

        keys = np.empty(2 * count, np.uint64)
        _fill_keys(keys, self.pieces.ranges, cover.bounds, cover.overlaps)
        sort_words(keys)
        bits = min(count.bit_length() + 2, _MOST_DIRECTORY_BITS)
        sizes = np.bincount((keys >> (64 - bits)).view(int), minlength=1 << bits)
        self._ends = _SortedEnds(keys, np.append(0, sizes.cumsum()), 64 - bits)

        # The last text that was asked about, as the checker packs it and as the solvers do.
        self._bases = keys[:0]
        self._text = self.pieces
        self._learnt: dict[str, list[list[int]]] = {}

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """See `Counts`."""
        return self._look_up(bases, places, length, _Query(joins=0))[:, :, 0].T

    def passing(self, words: list[str], most: int, with_stopping: bool) -> Ints:
        """For each word and side, the joins of up to `most` ends that step there; then NONE."""
        query = _Query(most, stops_early=True, with_stopping=with_stopping)
        return self._look_up(*packed_words(words), query)[:, :, 1:]

    def learn(self, words: Iterable[str]) -> None:
        """Look words up, for `count` and `join_at`."""
        fresh = [word for word in dict.fromkeys(words) if word not in self._learnt]
        if fresh:
            answers = self._look_up(*packed_words(fresh), _Query(joins=1))
            self._learnt.update(zip(fresh, answers.tolist(), strict=True))

    def count(self, step: Step) -> int:
        """How often the balanced graph takes a step."""
        word, direction = step
        return self._learnt[word][direction][0]

    def join_at(self, word: str) -> int:
        """A gap whose walk passes `word`, or NONE."""
        return max(join for _, join in self._learnt[word])

    def _look_up(self, bases: Words, places: Ints, lengths: Ints | int, query: _Query) -> Ints:
        """For each word and side, a count of ends, and then the joins that the query asks for."""
        if self._bases is not bases:
            text = PackedText(turned(bases), bases[:0], 32 * (len(bases) - 1))
            letters, span = text.both_strands()
            self._bases = bases
            self._text = replace(self.pieces, letters=letters, span=span)
        reserve(_BYTES_AN_ANSWER * len(places) * (1 + query.joins), "the gaps at the strays' words")
        words = self._text.at(places, places + lengths)
        answers = np.full((len(places), 2, 1 + query.joins), NONE, np.int64)
        _answer(self._ends, self.pieces.ranges, self.cover.bounds, words.ranges, query, answers)
        return answers


@inline
def _key_of(letters: Words, start: int, count: int, is_literal_tail: bool) -> Word:
    """The upper bits of the key of a word of `count` letters. The first is the highest."""
    used = min(count, _KEY_LETTERS)
    word = get_mirrored(letters, start + used, used) if used else unsigned(0)
    word <<= unsigned(_LETTERS_AT + 2 * (_KEY_LETTERS - used))
    return unsigned(is_literal_tail) << unsigned(63) | word


@inline
def _start(pieces: Ranges, end: int) -> int:
    """Where an end's letters start, read as a head."""
    start = pieces.starts[unsigned(end >> 1)]
    stop = pieces.stops[unsigned(end >> 1)]
    return signed(pieces.span - stop if end & 1 else start)


@inline
def _join_of(bounds: Ints, end: int) -> int:
    """A head's join comes before its piece, and a tail's after it, round its walk."""
    join = (end + 1) >> 1
    next_walk = first_from(bounds, (end >> 1) + 1)
    return join if join < bounds[next_walk] else bounds[next_walk - 1]


@kernel
def _fill_keys(keys: Words, pieces: Ranges, bounds: Ints, overlaps: Bytes) -> None:
    last_end = 2 * len(overlaps) - 1
    count = 0
    for walk in range(len(bounds) - 1):
        for join in range(bounds[walk], bounds[walk + 1]):
            before = (join if join > bounds[walk] else bounds[walk + 1]) - 1
            for end in (2 * join, 2 * before + 1):
                prefetch(pieces.letters, _start(pieces, min(end + _AHEAD, last_end)) >> 5)
                if overlaps[join] < pieces.k - 1:
                    is_literal_tail = end & 1 == 1 and not pieces.canonical
                    start = _start(pieces, end)
                    key = _key_of(pieces.letters, start, pieces.k - 1, is_literal_tail)
                    keys[count] = key | unsigned(signed(overlaps[join]) << _END_BITS | end)
                    count += 1


@kernel
def _answer(
    ends: _SortedEnds, pieces: Ranges, bounds: Ints, words: Ranges, query: _Query, answers: Ints
) -> None:
    keys = ends.keys
    for i in range(len(words.starts)):
        length = words.stops[i] - words.starts[i]
        unused_bits = unsigned(_LETTERS_AT + 2 * max(_KEY_LETTERS - length, 0))
        for direction in (DOWN, UP):
            start = words.starts[i] if direction == UP else words.span - words.stops[i]
            key = _key_of(words.letters, start, length, direction == DOWN and not pieces.canonical)
            bucket = signed(key >> unsigned(ends.shift))
            rank = ends.directory[bucket]
            if rank < ends.directory[bucket + 1]:
                rank += first_from(keys[rank : ends.directory[bucket + 1]], key)

            count = 0
            while rank < len(keys) and keys[rank] >> unused_bits == key >> unused_bits:
                end = signed(keys[rank]) & ((1 << _END_BITS) - 1)
                overlap = signed(keys[rank] >> unsigned(_END_BITS)) & ((1 << _OVERLAP_BITS) - 1)
                overlap -= query.with_stopping
                rank += 1
                lacks_a_join = query.joins > 0 and answers[i, direction, 1] == NONE
                if overlap > length or (overlap == length and not lacks_a_join):
                    continue
                if length > _KEY_LETTERS and not same_letters(
                    pieces.letters, _start(pieces, end), words.letters, start, length
                ):
                    continue
                if count < query.joins:
                    answers[i, direction, 1 + count] = _join_of(bounds, end)
                count += overlap < length
                if query.stops_early and count == query.joins:
                    break
            answers[i, direction, 0] = count
