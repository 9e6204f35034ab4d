"""The balanced graph of docs/bounds.md, and the counting bound that it gives.

Inside a run of k-mers every word is left as often as it is reached, so only the ends of runs
need be followed. A word with a surplus of tails takes that many steps down, one with a surplus
of heads that many up, and a palindrome one step if it has an odd number of ends.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from kwalk.memory import is_capped, reserve
from kwalk.native import clock
from kwalk.native.jit import Bytes, Ints, Words, inline, kernel, signed, unsigned
from kwalk.native.sorting import sort_words
from kwalk.proof.table import WordIndex
from kwalk.proof.text import bases_at, key_width, mirrored
from kwalk.sequences.readahead import start_reading

DOWN, UP, _EITHER = range(3)
_SIDES = np.array([DOWN, UP], np.uint8)
_SHORT = 30  # letters, up to which an end has room for its word
_LEAST_AHEAD, _MOST_AHEAD = 1 << 18, 1 << 26  # bytes

_Naming = Callable[[Words, Ints, Bytes], Ints]  # the ends at some places of a text, on these sides


@dataclass(frozen=True, eq=False)
class Paths:
    """A set of k-mers. Each starts once in `bases`, from one of `starts` up to its stop.

    The runs are in rising order.
    """

    bases: Words
    starts: Ints
    stops: Ints
    k: int
    canonical: bool

    def __len__(self) -> int:
        return int(self.stops.sum() - self.starts.sum())


class Counts(Protocol):
    """What a model needs to know of the balanced graph. Lengths are asked for in falling order.

    cost  M(1), once the words of one letter have been asked for
    """

    cost: int

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """Two rows, down(w) and up(w), for the words at `places`."""


class Balance:
    """The `Counts` of a set, worked out from the long words to the short.

    An end is 4 * its word's name + its side on the lesser strand, or + _EITHER at a palindrome.
    A short word's name is its key, and a long one's its number in a `WordIndex`. Sorted, the ends
    at one word lie together, and those that have no partner there each take a step.

    With a second of `threads`, and no memory cap, lengths are worked out before they are asked for.
    """

    def __init__(self, paths: Paths, threads: int = 1) -> None:
        self._length, self.cost = paths.k, len(paths)  # M(l), for the last length l
        self._bound, self._levels = self.cost + paths.k - 1, _levels(paths)
        size = len(paths.starts) * (16 if paths.k - 1 <= _SHORT else 400)  # of one length
        if threads > 1 and _LEAST_AHEAD < size <= _MOST_AHEAD and not is_capped():
            self._levels = start_reading(self._levels, _MOST_AHEAD // size)

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """See `Counts`."""
        self._descend(length)
        sides = np.repeat(_SIDES, len(places))
        ends = self._name(bases, np.tile(places, 2), sides).reshape(2, -1)
        return self._ends.searchsorted(ends, "right") - self._ends.searchsorted(ends)

    def bound(self) -> int:
        """The greatest M(l) + l - 1."""
        self._descend(1)
        return self._bound

    def _descend(self, length: int) -> None:
        while self._length > length:
            clock.check()
            self._name, self._ends = next(self._levels)
            self._length -= 1
            self.cost += len(self._ends) // 2
            self._bound = max(self._bound, self.cost + self._length - 1)


def _levels(paths: Paths) -> Iterator[tuple[_Naming, Ints]]:
    """For each length, what names words, and the sorted ends that step on."""
    each = 24 * key_width(paths.k) + 92 if paths.k - 1 > _SHORT else 48
    reserve(2 * each * len(paths.starts), f"the ends of {len(paths.starts):,} runs")
    places = np.concatenate([paths.stops, paths.starts])
    sides, canonical = np.repeat(_SIDES, len(paths.starts)), paths.canonical
    for length in range(paths.k - 1, _SHORT, -1):
        words = WordIndex(paths.bases, places, length, canonical)
        ends = _unpaired(_long_ends(words.same, words.strands, sides))
        yield partial(_find_long_ends, words), ends
        sides = (ends & 1 ^ (words.strands[ends >> 2] < 0)).astype(np.uint8)
        places = places[ends >> 2] + (sides == DOWN)
    longest = min(paths.k - 1, _SHORT)
    for length in range(longest, 0, -1):
        if length == longest:
            ends = _short_ends(length, canonical, paths.bases, places, sides)
            del places, sides
        else:
            ends = _step(length, canonical, ends)
        yield partial(_short_ends, length, canonical), (ends := _unpaired(ends))


def _long_ends(numbers: Ints, strands: Ints, sides: Bytes) -> Ints:
    return numbers << 2 | np.where(strands, sides ^ (strands < 0), _EITHER)


def _find_long_ends(words: WordIndex, bases: Words, places: Ints, sides: Bytes) -> Ints:
    return _long_ends(*words.find(bases, places), sides)


def _unpaired(ends: Ints) -> Ints:
    sort_words(ends.view(np.uint64))
    return ends[: _cancel(ends)]


@kernel
def _cancel(ends: Ints) -> int:
    """Move to the front the sorted ends that are left when pairs cancel, and count them."""
    count = 0
    for end in ends:
        cancels = (count > 0) & (ends[unsigned(max(count - 1, 0))] == end ^ (end & _EITHER == 0))
        ends[unsigned(count)] = end
        count += 1 - 2 * cancels
    return count


@inline
def _short_end(word: int, side: int, length: int, canonical: bool) -> int:
    mirror = signed(mirrored(unsigned(word), length)) if canonical else word + 1
    return 4 * min(word, mirror) + (_EITHER if word == mirror else side ^ (mirror < word))


@kernel
def _short_ends(length: int, canonical: bool, bases: Words, places: Ints, sides: Bytes) -> Ints:
    ends = np.empty_like(places)
    for i in range(len(ends)):
        word = signed(bases_at(bases, places[i], length))
        ends[i] = _short_end(word, signed(sides[i]), length, canonical)
    return ends


@kernel
def _step(length: int, canonical: bool, ends: Ints) -> Ints:
    """Take each end on to `length` letters: down without its first, or up without its last."""
    shorter = np.empty_like(ends)
    for i in range(len(ends)):
        side = ends[i] & 1
        word = ends[i] >> 2 + 2 * side & (1 << 2 * length) - 1
        shorter[i] = _short_end(word, side, length, canonical)
    return shorter
