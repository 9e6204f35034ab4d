"""Which words of the charged k-mers have steps, and which link one part of a division to another.

Lengths are taken in rising order. A word that occurs elsewhere has shorter parts that do, so a
word is looked up only while one of those was found, and most long words never are.

The letters of the charged pieces are thought of as laid end to end. A *spot* is an index there,
and a *place* is one in the text of all the k-mers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native.arrays import distinct, ranges
from kwalk.native.jit import Bytes, Flags, Ints, Ints32, kernel, unsigned
from kwalk.native.unionfind import unite
from kwalk.proof.counting import DOWN, UP, StepCount
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import key_width

STEPS_DOWN = 1 << DOWN  # the bit for a word with a step down, which is not tight ahead
STEPS_UP = 1 << UP  # and for one with a step up, which is not tight behind

_LIST_BYTES = 16  # for the spot, place and part of a word
_WORD_BYTES = 44  # for each word that is looked up, without its key
_KEY_BYTES = 20  # for each number in that key
_SCAN_BYTES = 80  # for each word that the giant is scanned for
_PURPOSE = "the bound for separate walks"


class Division(NamedTuple):
    """k-mers in parts. Those that start from starts[p] up to stops[p] are a piece of parts[p]."""

    starts: Ints
    stops: Ints
    parts: Ints32

    def only(self, pieces: Flags) -> "Division":
        """Some of the pieces."""
        return Division(self.starts[pieces], self.stops[pieces], self.parts[pieces])


class Links(NamedTuple):
    """Enough shared words to connect all parts that share one. Each array has two rows.

    parts   two parts that have the word
    places  where it starts in each
    """

    parts: Ints
    places: Ints


class SharedWords:
    """The words of the `charged` pieces. Those of the `giant` are only compared with them.

    The giant counts as one part, whose number is above all others. Links are sought from the
    length `first` on.

    bounds  piece p has the spots from bounds[p] up to bounds[p + 1]
    """

    def __init__(self, count: StepCount, charged: Division, giant: Division, first: int) -> None:
        paths = count.paths
        self.bounds = np.append(0, np.cumsum(charged.stops - charged.starts + paths.k - 1))
        self._count = count
        self._charged = charged
        self._giant = giant
        self._first = first
        # What may still match: the word at each spot, ends that have a step, and the giant's hits.
        self._is_live = np.ones(self.bounds[-1], bool)
        self._ends = np.flatnonzero(count.overlaps() < paths.k - 1).astype(np.int32)
        self._hits = np.empty(0, np.int64)

    def examine(self, length: int, giant_part: int) -> tuple[Bytes, Links]:
        """For each spot, the bits for its word's steps; and the links.

        Call this for one length after another, from `first` or below.
        """
        paths, charged = self._count.paths, self._charged
        if length <= self._first:
            self._is_live[:] = True  # not every end and none of the giant has been looked at yet
        reserve(_LIST_BYTES * len(self._is_live), _PURPOSE)
        spots, places, parts = _live_words(self._is_live, self.bounds, charged, length)
        if length == self._first and len(self._giant.starts):
            self._hits = self._first_hits(places, length)
        looked_up = len(places) + len(self._ends) + len(self._hits)
        reserve((_WORD_BYTES + _KEY_BYTES * key_width(length)) * looked_up, _PURPOSE)
        words = WordIndex(paths.bases, places, length, paths.canonical)

        is_shared = np.zeros(len(places), bool)  # by the name of a word, as are `steps`
        steps = self._match_ends(words, length, is_shared)
        hit_names = self._match_giant(words, length)
        links = _link(words.same, parts, places, hit_names, self._hits, giant_part, is_shared)

        steps_at = np.zeros(len(self._is_live), np.uint8)
        _spread(words.same, words.strands, spots, is_shared, steps, self._is_live, steps_at)
        return steps_at, Links(links[:2], links[2:])

    def _match_ends(self, words: WordIndex, length: int, is_shared: Flags) -> Bytes:
        """Mark the words that ends have, and return their steps on their lesser strands."""
        count, ends = self._count, self._ends
        overlaps = count.overlaps()
        if length < self._first:
            ends = ends[overlaps[ends] < length]
        names, strands = words.find(count.paths.bases, count.places(ends, length))
        is_found = names != ABSENT
        is_shared[names[is_found]] = True
        if length >= self._first:
            self._ends = ends[is_found]

        steps = np.zeros(len(is_shared), np.uint8)
        is_stepping = is_found & (overlaps[ends] < length)
        sides = (ends & 1) ^ (strands < 0)
        for side in (DOWN, UP):  # an end at a palindrome is on both
            steps[names[is_stepping & ((sides == side) | (strands == 0))]] |= 1 << side
        return steps

    def _first_hits(self, places: Ints, length: int) -> Ints:
        """Places in the giant, among them all that have one of the words at `places`."""
        paths, giant = self._count.paths, self._giant
        counts = giant.stops - giant.starts + paths.k - length  # of words in each piece
        if counts.sum() <= len(places):  # then it is quicker to look them all up
            reserve(_WORD_BYTES * int(counts.sum()), _PURPOSE)
            return distinct(ranges(giant.starts, counts)[0])
        reserve(_SCAN_BYTES * len(places), _PURPOSE)
        found = Occurrences(replace(paths, starts=giant.starts, stops=giant.stops), length)
        return np.sort(found.find(paths.bases, places, length).places)

    def _match_giant(self, words: WordIndex, length: int) -> Ints:
        """Keep the giant's places that have one of the words, and return their names."""
        paths, giant = self._count.paths, self._giant
        pieces = np.searchsorted(giant.starts, self._hits, "right") - 1
        hits = self._hits[self._hits + length <= giant.stops[pieces] + paths.k - 1]
        names = words.find(paths.bases, hits)[0]
        self._hits = hits[names != ABSENT]
        return names[names != ABSENT]


@kernel
def _live_words(
    is_live: Flags, bounds: Ints, pieces: Division, length: int
) -> tuple[Ints32, Ints, Ints32]:
    """The spot, place and part of each word that begins or ends with a live word."""
    spots = np.empty(len(is_live), np.int32)
    places = np.empty(len(is_live), np.int64)
    parts = np.empty(len(is_live), np.int32)
    count = 0
    for piece in range(len(pieces.starts)):
        for spot in range(bounds[piece], bounds[piece + 1] - length + 1):
            if is_live[spot] or is_live[min(spot + 1, len(is_live) - 1)]:
                spots[count] = spot
                places[count] = pieces.starts[piece] + spot - bounds[piece]
                parts[count] = pieces.parts[piece]
                count += 1
    return spots[:count], places[:count], parts[:count]


@kernel
def _link(
    names: Ints,
    parts: Ints32,
    places: Ints,
    hit_names: Ints,
    hits: Ints,
    giant_part: int,
    is_shared: Flags,
) -> Ints:
    """Mark the words that two parts have, and return the four rows of `Links`."""
    firsts = np.full(len(names), ABSENT, np.int32)  # the first copy of each word
    merged = np.arange(giant_part + 1).astype(np.int32)
    links, count = np.empty((4, giant_part), np.int64), 0
    for i in range(len(names) + len(hits)):
        if i < len(names):
            name, part, place = names[i], parts[i], places[i]
        else:
            name, part, place = hit_names[i - len(names)], giant_part, hits[i - len(names)]
        if firsts[name] == ABSENT:
            firsts[name] = i
        first = firsts[name]
        if part != parts[first]:
            is_shared[name] = True
            if unite(merged, part, parts[first]):
                links[0, count], links[1, count] = part, parts[first]
                links[2, count], links[3, count] = place, places[first]
                count += 1
    return links[:, :count]


@kernel
def _spread(
    names: Ints,
    strands: Ints,
    spots: Ints32,
    is_shared: Flags,
    steps: Bytes,
    is_live: Flags,
    steps_at: Bytes,
) -> None:
    """Copy what is known of each word to its spots. The other strand has down for up."""
    for i in range(len(names)):
        name, spot = unsigned(names[i]), unsigned(spots[i])
        is_live[spot] = is_shared[name]
        own = steps[name]
        swapped = (own << 1 | own >> 1) & (STEPS_DOWN | STEPS_UP)
        steps_at[spot] = swapped if strands[i] < 0 else own
