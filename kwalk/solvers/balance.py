"""Balancing the k-graph: the cheapest set of closed walks that covers every required edge.

Only the ends of paths can be unbalanced. From overlap k - 1 down to 0, ends that share a word
are paired, and the rest go on to the next level. Ends on one side of a group may trade
partners at no cost, which merges their closed walks; so each component comes out as one.
"""

from dataclasses import dataclass

import numpy as np

from kwalk.graph.route import Pieces, Route
from kwalk.jit import Bytes, Ints, Ints32, kernel
from kwalk.solvers.ends import ALONE, NONE, all_ends, facing_side, group_ends, own_side
from kwalk.solvers.unionfind import unite


@dataclass(frozen=True, eq=False)
class Cover:
    """Closed walks that together pass each of `pieces` once.

    entries   the end by which each piece is entered, walk after walk
    overlaps  each entry's overlap with the piece before it, round its own walk
    bounds    walk w is entries[bounds[w]:bounds[w + 1]]; it starts at its shortest overlap
    """

    pieces: Pieces
    entries: Ints
    overlaps: Bytes
    bounds: Ints

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def cost(self) -> int:
        """The number of letters once round every walk."""
        letters = (self.pieces.stops - self.pieces.starts).sum()
        return int(letters) - int(self.overlaps.sum(dtype=np.int64))

    @property
    def lower_bound(self) -> int:
        """No k-superstring is shorter: see the proof in docs/method.md."""
        return self.cost + int(self.overlaps.min())

    def walk_of_pieces(self) -> Ints32:
        """For each piece, the number of its walk."""
        walks = np.empty(len(self.pieces), np.int32)
        walks[self.entries >> 1] = np.repeat(np.arange(len(self)), np.diff(self.bounds))
        return walks

    def opened(self) -> Route:
        """The route round a cover of one walk, opened at its shortest overlap."""
        overlaps = self.overlaps.copy()
        overlaps[0] = 0
        return Route(self.pieces.entered_by(self.entries), overlaps)


def balance(pieces: Pieces) -> Cover:
    """Pair all ends for the greatest total overlap, into as few closed walks as that allows."""
    partners, levels, trades = _pair_all(pieces)
    entries, bounds = _closed_walks(partners, levels)
    if len(bounds) > 2:
        walks = Cover(pieces, entries, levels[entries], bounds).walk_of_pieces()
        _trade(partners, levels, trades, walks, np.arange(len(bounds), dtype=np.int32))
        del entries, walks
        entries, bounds = _closed_walks(partners, levels)
    return Cover(pieces, entries, levels[entries], bounds)


def _pair_all(pieces: Pieces) -> tuple[Ints32, Bytes, Ints32]:
    """Each end's partner and overlap, and pairs of ends that may trade partners."""
    ends = all_ends(pieces)
    partners = np.full(len(ends), NONE, np.int32)
    levels = np.empty(len(ends), np.uint8)
    linked = np.arange(len(pieces), dtype=np.int32)
    trades, trade_count = np.empty((len(pieces), 2), np.int32), 0
    level = pieces.k
    while len(ends):
        level -= 1
        codes = group_ends(pieces, ends, level)
        left, trade_count = _pair(ends, codes, level, partners, levels, linked, trades, trade_count)
        ends = ends[:left]
    return partners, levels, trades[:trade_count]


def _closed_walks(partners: Ints32, levels: Bytes) -> tuple[Ints, Ints]:
    entries = np.empty(len(partners) // 2, np.int64)
    bounds = np.zeros(len(entries) + 1, np.int64)
    count = _follow(partners, levels, np.zeros(len(entries), np.uint8), entries, bounds)
    return entries, bounds[: count + 1].copy()


@kernel
def _pair(
    ends: Ints32,
    codes: Ints32,
    level: int,
    partners: Ints32,
    levels: Bytes,
    linked: Ints32,
    trades: Ints32,
    trade_count: int,
) -> tuple[int, int]:
    """Pair ends at one level, and move those left to the front of `ends`.

    `linked` has the pieces joined by pairs or trades so far: only a trade that links two of
    its sets is worth recording. Returns the numbers of ends left and of trades.
    """
    # Of the ends met so far on each side: the last unpaired one, else -2 - the last paired.
    newest = np.empty(2 * len(ends), np.int32)
    for i in range(len(ends)):
        code, end = codes[i], ends[i]
        if code == ALONE:
            continue
        own, facing = own_side(code), facing_side(code)
        if code >> 2 == i:
            newest[2 * i] = newest[2 * i + 1] = NONE
        if newest[own] != NONE:
            mate = ends[max(newest[own], -2 - newest[own])]
            if unite(linked, end >> 1, mate >> 1):
                trades[trade_count, 0], trades[trade_count, 1] = end, mate
                trade_count += 1
        waiting = newest[facing]
        if waiting >= 0:
            other = ends[waiting]
            partners[end], partners[other] = other, end
            levels[end] = levels[other] = level
            unite(linked, end >> 1, other >> 1)
            below = codes[waiting]
            newest[facing] = below if below >= 0 else -2 - waiting
            newest[own] = -2 - i
        else:
            codes[i] = newest[own]  # its code is spent: link the unpaired ends into a stack
            newest[own] = i
    left = 0
    for end in ends:
        ends[left] = end
        left += partners[end] == NONE
    return left, trade_count


@kernel
def _trade(partners: Ints32, levels: Bytes, trades: Ints32, walks: Ints32, merged: Ints32) -> None:
    # Short overlaps first: a trade at level l needs both ends' overlaps to be l at the most.
    for i in range(len(trades) - 1, -1, -1):
        a, b = trades[i, 0], trades[i, 1]
        if unite(merged, walks[a >> 1], walks[b >> 1]):
            partners[a], partners[b] = partners[b], partners[a]
            partners[partners[a]], partners[partners[b]] = a, b
            levels[a], levels[b] = levels[b], levels[a]


@kernel
def _follow(partners: Ints32, levels: Bytes, seen: Bytes, entries: Ints, bounds: Ints) -> int:
    count = done = 0
    for piece in range(len(seen)):
        if seen[piece]:
            continue
        first = lowest = done
        end = 2 * piece
        while not seen[end >> 1]:
            seen[end >> 1] = True
            entries[done] = end
            if levels[end] < levels[entries[lowest]]:
                lowest = done
            done += 1
            end = partners[end ^ 1]
        for i, j in ((first, lowest - 1), (lowest, done - 1), (first, done - 1)):  # rotate
            while i < j:
                entries[i], entries[j] = entries[j], entries[i]
                i, j = i + 1, j - 1
        count += 1
        bounds[count] = done
    return count
