"""The lower bound on the length of a k-superstring: counting, and a charge for separate walks.

The charge is what it costs to get into and out of closed walks that share no long word with the
rest, and docs/bounds.md proves it. Word lengths are taken in rising order, and a word is only
looked up while its shorter parts were found elsewhere, so most are never hashed.
"""

import numpy as np

from kwalk.graph.ends import ALONE, NONE, group_ends
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces
from kwalk.kmers.table import KmerTable
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.components import components
from kwalk.native.jit import Bytes, Flags, Ints, Ints32, inline, kernel
from kwalk.native.unionfind import unite
from kwalk.solvers.euler.balance import Pairing

_SMALL = 1 << 16  # letters, up to which the longest walk is charged like any other
_MOST_LETTERS = 1 << 23  # of the walks that are charged; the others together are the giant
_BYTES_A_LETTER, _BYTES_A_PIECE = 70, 150  # at the peak, for a charged letter and any piece
_CHANCE_HITS = 1 << 18  # the giant is read for words long enough that about this many match
_UNIT, _HEAVIEST = 1 << 20, 1 << 29  # weights are in fixed point, and only ever rounded down
_TAIL_LEFT, _HEAD_LEFT = 1, 2  # bits that say which unjoined ends have a word


def charged_bound(graph: KGraph, pairing: Pairing) -> tuple[int, Ints | None]:
    """The bound, or the bound so far at the time limit; and the contacts of the pairing's walks.

    A walk's contact is a row: where its longest word in common with another starts in it, where
    in the other, and its length; or NONE.
    """
    counted = pairing.lower_bound
    if not (pairing.components.any() and clock.left()):
        return counted, None
    pieces, shortest = pairing.pieces, int(pairing.levels.min())
    sizes = np.bincount(pairing.components, pieces.stops - pieces.starts).astype(np.int64)
    order = np.argsort(sizes, kind="stable")
    order = order[:-1] if sizes.max() > _SMALL else order
    is_charged = np.zeros(len(sizes), bool)
    is_charged[order[sizes[order].cumsum() <= _MOST_LETTERS]] = True
    letters, giant_letters = int(sizes[is_charged].sum()), int(sizes[~is_charged].sum())
    first = _first_level(letters, giant_letters)
    contacts = np.full((len(sizes) + 1, 3), NONE)  # the last row is the giant's
    if not letters or first >= graph.k:
        return counted, None

    reserve(
        _BYTES_A_LETTER * letters + _BYTES_A_PIECE * len(pieces), "the bound for separate walks"
    )
    words = _Words(graph, pairing, is_charged, first)
    fares = _Fares(words, np.append(is_charged, giant_letters > 0), graph)
    for level in range(min(shortest + 1, first), graph.k):
        if not clock.left():  # the fares of fewer levels are a lower bound too
            break
        left, links = words.examine(level)
        if level >= first:
            contacts[links[0], :2], contacts[links[0], 2] = links[2:].T, level
            contacts[links[1], :2], contacts[links[1], 2] = links[:1:-1].T, level
            fares.regroup(components(len(contacts), links[0], links[1]))
        fares.climb(level, left, counted=level >= first, is_even=level <= shortest)
    bound = pairing.cost + min(shortest, first - 1) + fares.close()
    return max(bound, counted), contacts[:-1]


def _first_level(letters: int, giant_letters: int) -> int:
    """Below this word length all walks count as one, which loses little and saves most work."""
    words = max(letters if letters > _SMALL else 0, letters * giant_letters // _CHANCE_HITS)
    return max(1, (words.bit_length() - 1) // 2)


class _Fares:
    """What the ends of k-mers pay to cross the levels at which their set of walks is the same."""

    def __init__(self, words: "_Words", present: Flags, graph: KGraph) -> None:
        self._words, self._present, self._graph = words, present, graph
        self._weights = np.full(words.bounds[-1], _UNIT, np.int32)
        self._paid = np.zeros((2, words.bounds[-1]), np.int32)  # by each k-mer's head, and tail
        self._least = np.zeros((2, len(present)), np.int64)  # of those, for each walk
        self._labels = np.zeros(len(present), np.int32)
        self._fresh = np.ones(len(present), bool)
        self._total = 0

    def regroup(self, labels: Ints32) -> None:
        """Take a finer division of the walks into sets, and settle with the sets that split."""
        old, new = (np.bincount(them, self._present)[them] for them in (self._labels, labels))
        self._settle(self._present & (old != new))
        self._labels = labels

    def climb(self, level: int, left: Bytes, counted: bool, is_even: bool) -> None:
        """Add a level's fares if it is `counted`, and work out the weights of the next."""
        words, least = self._words, self._least
        if counted:
            # The giant's weights are known only while no word has unjoined ends.
            least[:, -1] = least[:, -1] * ~self._fresh[-1] + is_even * _UNIT // 2
            least[:, :-1] = _HEAVIEST
            _pay(
                self._weights, left, words.bounds, words.walks, level, self._graph.k,
                self._fresh, self._paid, least,
            )  # fmt: skip
            self._fresh[:] = False
        _pass_on(self._weights, left, words.bounds, level)

    def close(self) -> int:
        """The charge for all the sets, in letters."""
        self._settle(self._present)
        return -(-self._total // _UNIT)

    def _settle(self, walks: Flags) -> None:
        """A route enters each set of these walks by some end, and leaves it by another."""
        self._fresh |= walks
        order = np.flatnonzero(walks)[np.argsort(self._labels[walks], kind="stable")]
        firsts = np.flatnonzero(np.diff(self._labels[order], prepend=NONE))
        least = np.minimum.reduceat(self._least[:, order], firsts, axis=1)
        self._total += int(2 * least.min(axis=0).sum() if self._graph.canonical else least.sum())


class _Words:
    """The words of the charged walks, and those of the giant and of the gaps that may match them.

    The charged pieces are laid end to end: piece p, of walks[p], is at bounds[p]:bounds[p + 1].
    """

    def __init__(self, graph: KGraph, pairing: Pairing, is_charged: Flags, first: int) -> None:
        pieces, chosen = pairing.pieces, is_charged[pairing.components]
        charged, giant = (pieces.at(pieces.starts[c], pieces.stops[c]) for c in (chosen, ~chosen))
        self.bounds = np.append(0, np.cumsum(charged.stops - charged.starts))
        self.walks = pairing.components[chosen].astype(np.int64)
        self._pairing, self._charged, self._first = pairing, charged, first
        self._giant = len(is_charged)  # its number as a walk
        self._live = np.ones(self.bounds[-1], bool)
        self._gap_ends = np.flatnonzero(pairing.levels < graph.k - 1)
        self._hits = _hits(graph, charged, giant, first)

    def examine(self, level: int) -> tuple[Bytes, Ints]:
        """For each charged place, the unjoined ends with its word; and words that link walks.

        The links are four rows: two walks, and where the word starts in each. Call this for
        one level after another.
        """
        pieces, ends = self._pairing.pieces, self._gap_ends
        if level == self._first:
            self._live[:] = True  # the giant was not looked at before
        places, starts, walks = _live_words(
            self._live, self.bounds, self._charged.starts, self.walks, level
        )
        self._hits = self._hits[:, self._hits[0] + level <= self._hits[1]]
        hits = self._hits[0] if level >= self._first else self._hits[0, :0]
        end_starts = np.where(ends & 1, pieces.stops[ends >> 1] - level, pieces.starts[ends >> 1])
        starts = np.concatenate([starts, hits, end_starts])
        heads = np.arange(0, 2 * len(starts), 2, dtype=np.int32)
        codes = group_ends(pieces.at(starts, starts), heads, level)
        kinds = np.where(self._pairing.levels[ends] < level, _HEAD_LEFT - (ends & 1), 0)
        left = np.zeros(len(self._live), np.uint8)
        matched, links = _match(codes, places, walks, self._giant, kinds, self._live, left)
        self._gap_ends = ends[matched[len(places) + len(hits) :]]
        if level >= self._first:
            self._hits = self._hits[:, matched[len(places) :][: len(hits)]]
        return left, np.concatenate([links[:2], starts[links[2:]]])


def _hits(graph: KGraph, charged: Pieces, giant: Pieces, level: int) -> Ints:
    """Two rows: where the giant has a word of the charged pieces, and where its piece stops."""
    found = [np.empty((0, 3), np.int64)]
    if len(giant):
        table = KmerTable(level, graph.canonical)
        table.add(graph.text.with_runs(charged.starts, charged.stops - level + 1))
        text = graph.text.with_runs(giant.starts, giant.stops - level + 1)
        for block in text.blocks():
            if clock.left():  # or else no level is charged
                found.append(table.matches(text, *block))
    firsts, _, counts = np.concatenate(found).T
    reserve(_BYTES_A_LETTER * int(counts.sum()), "the bound for separate walks")
    starts = ranges(firsts, counts)[0]
    return np.stack([starts, giant.stops[np.searchsorted(giant.starts, starts, "right") - 1]])


@kernel
def _live_words(live: Flags, bounds: Ints, starts: Ints, walks: Ints, level: int) -> Ints:
    """Three rows for the words that have a live part one letter shorter: place, start, walk."""
    words, count = np.empty((3, len(live)), np.int64), 0
    for piece in range(len(starts)):
        for place in range(bounds[piece], bounds[piece + 1] - level + 1):
            if live[place] or live[min(place + 1, len(live) - 1)]:
                words[0, count], words[2, count] = place, walks[piece]
                words[1, count] = starts[piece] + place - bounds[piece]
                count += 1
    return words[:, :count]


@kernel
def _match(
    codes: Ints32, places: Ints, walks: Ints, giant: int, kinds: Ints, live: Flags, left: Bytes
) -> tuple[Flags, Ints]:
    """Go through the groups of charged words, then giant words, then ends of these `kinds`.

    Sets `live` and `left` by place. Returns which words are in a group with a charged one
    and a stranger, and for each link two walks and the numbers of two words.
    """
    charged, first_end = len(places), len(codes) - len(kinds)
    shared, flags = np.zeros(len(codes), np.bool_), np.zeros(2 * charged, np.uint8)
    links, count = np.empty((4, giant), np.int64), 0
    parent = np.arange(giant + 1).astype(np.int32)
    for i in range(len(codes)):
        group, side = codes[i] >> 2, codes[i] & 1
        if codes[i] == ALONE or group >= charged:
            continue
        if i >= first_end:
            kind = kinds[i - first_end]
            mirrored = (kind << 1 | kind >> 1) & 3
            shared[group] = True
            flags[2 * group + side] |= kind | (mirrored if codes[i] & 2 else 0)
            flags[2 * group + 1 - side] |= mirrored
        elif (walk := walks[i] if i < charged else giant) != walks[group]:
            shared[group] = True
            if unite(parent, walk, walks[group]):
                links[0, count], links[1, count] = walk, walks[group]
                links[2, count], links[3, count] = i, group
                count += 1
    for i in range(len(codes)):
        shared[i] = codes[i] != ALONE and shared[codes[i] >> 2]
        if i < charged:
            live[places[i]] = shared[i]
            if shared[i]:
                left[places[i]] = flags[2 * (codes[i] >> 2) + (codes[i] & 1)]
    return shared, links[:, :count]


@inline
def _share(weights: Ints32, left: Bytes, place: int, barred_by: int) -> int:
    """The part of a word's weight that goes to its extensions on one side."""
    if left[place]:
        return 0 if left[place] & barred_by else weights[place]
    return weights[place] >> 1


@kernel
def _pay(
    weights: Ints32,
    left: Bytes,
    bounds: Ints,
    walks: Ints,
    level: int,
    k: int,
    fresh: Flags,
    paid: Ints32,
    least: Ints,
) -> None:
    for piece in range(len(walks)):
        walk = walks[piece]
        for side, shift, barred_by in ((0, 0, _HEAD_LEFT), (1, k - level, _TAIL_LEFT)):
            lowest = least[side, walk]
            for kmer in range(bounds[piece], bounds[piece + 1] - k + 1):
                fare = _share(weights, left, kmer + shift, barred_by)
                fare = min(fare if fresh[walk] else fare + paid[side, kmer], _HEAVIEST)
                paid[side, kmer], lowest = fare, min(lowest, fare)
            least[side, walk] = lowest


@kernel
def _pass_on(weights: Ints32, left: Bytes, bounds: Ints, level: int) -> None:
    for piece in range(len(bounds) - 1):
        for place in range(bounds[piece], bounds[piece + 1] - level):
            forth = _share(weights, left, place, _TAIL_LEFT)
            weights[place] = min(forth + _share(weights, left, place + 1, _HEAD_LEFT), _HEAVIEST)
