"""The steps of the balanced graph, looked up by word.

Each end at a gap is kept as a head: a tail is the head of the other strand. So the ends that pass
a word are those that begin with it, which lie together once the ends are sorted. A key holds, from
the top: 1 bit for a literal tail, the first 13 letters, 8 bits of overlap, and the end's number.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kwalk.graph.route import Ranges
from kwalk.memory import reserve
from kwalk.native.arrays import first_from
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Bytes, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.sorting import sort_words
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.text import packed_words
from kwalk.sequences.bits import ALL, get_mirrored, same_letters
from kwalk.sequences.packed import PackedText
from kwalk.solvers.encodings import turned
from kwalk.solvers.euler.closed_walks import Cover
from kwalk.solvers.strays.words import Step

_KEY_LETTERS, _END_BITS = 13, 29
_LETTERS_AT = _END_BITS + 8
_MOST_SHORTCUT_BITS = 19
_AHEAD = 32  # ends whose letters are on their way from memory
_END_MASK = (1 << _END_BITS) - 1


class Gaps:
    """The gaps of a cover's closed walks, of this `cost`. Join i is the one before `pieces[i]`.

    They serve as the `Counts` of a search's models. The check works those out for itself.
    """

    def __init__(self, cover: Cover, cost: int) -> None:
        count = int(np.count_nonzero(cover.overlaps < cover.pieces.k - 1))
        reserve(16 * count + 24 * len(cover.pieces), "the gaps of the closed walks")
        self.cover, self.cost, self.pieces = cover, cost, cover.visited
        self._keys, pieces = np.empty(2 * count, np.uint64), self.pieces
        _fill(self._keys, pieces.ranges, cover.bounds, cover.overlaps)
        sort_words(self._keys)
        self._shift = 64 - min(count.bit_length() + 2, _MOST_SHORTCUT_BITS)
        tops = np.bincount((self._keys >> self._shift).view(int), minlength=1 << 64 - self._shift)
        self._shortcuts = np.append(0, tops.cumsum())  # where the keys with each start begin
        self._bases, self._text = self._keys[:0], pieces  # the last that was asked about
        self._known: dict[str, list[list[int]]] = {}

    def passing(self, words: list[str], most: int, or_stopping: bool) -> Ints:
        """For each word and side, the joins of up to `most` ends that step on below it; or -1."""
        return self._look_up(*packed_words(words), most, True, or_stopping)[:, :, 1:]

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """See `Counts`."""
        return self._look_up(bases, places, length, 0, False, False)[:, :, 0].T

    def learn(self, words: Iterable[str]) -> None:
        """Look words up, for `count` and `join_at`."""
        if fresh := [word for word in dict.fromkeys(words) if word not in self._known]:
            found = self._look_up(*packed_words(fresh), 1, False, False)
            self._known.update(zip(fresh, found.tolist(), strict=True))

    def count(self, step: Step) -> int:
        """How often the balanced graph takes a step."""
        return self._known[step[0]][step[1]][0]

    def join_at(self, word: str) -> int:
        """A gap whose steps pass `word`, or -1."""
        return max(side[1] for side in self._known[word])

    def _look_up(
        self, bases: Words, at: Ints, size: Ints | int, most: int, capped: bool, or_stop: bool
    ) -> Ints:
        """For each word and side, a count of ends, and the joins of some or of one that stops."""
        if self._bases is not bases:
            letters, span = PackedText(turned(bases), bases[:0], 32 * len(bases[1:])).both_strands()
            self._bases, self._text = bases, replace(self.pieces, letters=letters, span=span)
        reserve(40 * len(at) * (1 + most), "the gaps at the strays' words")
        words, found = self._text.at(at, at + size), np.full((len(at), 2, 1 + most), -1, np.int64)
        _look_up(
            self._keys, self._shortcuts, self._shift, self.pieces.ranges, self.cover.bounds,
            words.ranges, capped, or_stop, found,
        )  # fmt: skip
        return found


@inline
def _first_letters(letters: Words, start: int, count: int) -> Word:
    """The key's letters for a word of `count` letters: the first is the highest."""
    used = min(count, _KEY_LETTERS)
    word = get_mirrored(letters, start + used, used) if used else ~ALL
    return word << unsigned(_LETTERS_AT + 2 * (_KEY_LETTERS - used))


@inline
def _start(pieces: Ranges, end: int) -> int:
    start, stop = pieces.starts[unsigned(end >> 1)], pieces.stops[unsigned(end >> 1)]
    return signed(pieces.span - stop if end & 1 else start)


@kernel
def _fill(keys: Words, pieces: Ranges, bounds: Ints, overlaps: Bytes) -> None:
    count, last = 0, 2 * len(overlaps) - 1
    for walk in range(len(bounds) - 1):
        for join in range(bounds[walk], bounds[walk + 1]):
            before = (join if join > bounds[walk] else bounds[walk + 1]) - 1
            for end in (2 * join, 2 * before + 1):
                prefetch(pieces.letters, _start(pieces, min(end + _AHEAD, last)) >> 5)
                if overlaps[join] < pieces.k - 1:
                    key = _first_letters(pieces.letters, _start(pieces, end), pieces.k - 1)
                    kind = unsigned(end & 1 and not pieces.canonical) << unsigned(63)
                    keys[count] = kind | key | unsigned(signed(overlaps[join]) << _END_BITS | end)
                    count += 1


@kernel
def _look_up(
    keys: Words,
    shortcuts: Ints,
    shortcut_shift: int,
    pieces: Ranges,
    bounds: Ints,
    words: Ranges,
    capped: bool,
    or_stopping: bool,
    found: Ints,
) -> None:
    most = found.shape[2] - 1
    for i in range(len(words.starts)):
        size = words.stops[i] - words.starts[i]
        shift = unsigned(_LETTERS_AT + 2 * max(_KEY_LETTERS - size, 0))
        for side in (DOWN, UP):
            at = words.starts[i] if side == UP else words.span - words.stops[i]
            key = _first_letters(words.letters, at, size)
            key |= unsigned(side == DOWN and not pieces.canonical) << unsigned(63)
            top = signed(key >> unsigned(shortcut_shift))
            rank, count = shortcuts[top], 0
            if rank < shortcuts[top + 1]:
                rank += first_from(keys[rank : shortcuts[top + 1]], key)
            while rank < len(keys) and keys[rank] >> shift == key >> shift:
                level = signed(keys[rank] >> unsigned(_END_BITS)) & 255
                level -= or_stopping
                end, rank = signed(keys[rank]) & _END_MASK, rank + 1
                if level > size or (level == size and (not most or found[i, side, 1] >= 0)):
                    continue
                if size > _KEY_LETTERS and not same_letters(
                    pieces.letters, _start(pieces, end), words.letters, at, size
                ):
                    continue
                if count < most:
                    join = (end + 1) >> 1
                    walk = first_from(bounds, (end >> 1) + 1)
                    found[i, side, 1 + count] = join if join < bounds[walk] else bounds[walk - 1]
                count += level < size
                if capped and count == most:
                    break
            found[i, side, 0] = count
