"""Balancing the k-graph: the cheapest set of closed walks that covers every required edge.

Only the ends of paths can be unbalanced. From overlap k - 1 down to 0, ends that share a word
are paired, and the rest go on to the next level. Ends on one side of a group may trade
partners at no cost, which merges their closed walks.
"""

from dataclasses import dataclass

import numpy as np

from kwalk.graph.ends import NONE
from kwalk.graph.route import Pieces
from kwalk.native.jit import Bytes, Ints32, kernel, unsigned
from kwalk.native.team import Team
from kwalk.native.unionfind import find, unite
from kwalk.solvers.euler.matching import match_ends
from kwalk.solvers.euler.tracing import label_walks


@dataclass(frozen=True, eq=False)
class Pairing:
    """A pairing of all the ends of `pieces`, with the greatest total overlap.

    partners    for each end, the end that it is joined to
    levels      for each end, the overlap of that join
    components  for each piece, the number of its closed walk, in order of their first pieces
    """

    pieces: Pieces
    partners: Ints32
    levels: Bytes
    components: Ints32

    @property
    def cost(self) -> int:
        """The number of letters once round every closed walk."""
        return self.pieces.total_length - int(self.levels.sum(dtype=np.int64)) // 2

    @property
    def lower_bound(self) -> int:
        """The counting bound of docs/bounds.md, as the solver comes by it. It is not checked."""
        return self.cost + int(self.levels.min())


def pair_ends(pieces: Pieces, threads: int = 1) -> Pairing:
    """Pair all the ends, level by level. The result is the same for any number of `threads`."""
    with Team(threads) as team:
        partners, levels, trades = match_ends(pieces, team)
        walks, count = label_walks(partners, team)
        between = team.each(lambda i: _between_walks(trades[i], walks), len(trades))
    return traded(Pairing(pieces, partners, levels, walks), np.concatenate(between), count)


@kernel
def _between_walks(trades: Ints32, walks: Ints32) -> Ints32:
    """Move the trades whose two ends are on different walks to the front, and return them."""
    count = 0
    for i in range(len(trades)):
        a, b = trades[i, 0], trades[i, 1]
        if walks[unsigned(a >> 1)] != walks[unsigned(b >> 1)]:
            trades[count, 0], trades[count, 1] = a, b
            count += 1
    return trades[:count].copy()


def traded(pairing: Pairing, trades: Ints32, walks: int) -> Pairing:
    """Make, in place, those `trades` that merge two of a pairing's `walks`.

    A trade is a row of two ends that share a word at least as long as the overlap of either.
    The longest words come first.
    """
    _trade(pairing.partners, pairing.levels, pairing.components, trades, walks)
    return pairing


@kernel
def _trade(partners: Ints32, levels: Bytes, walks: Ints32, trades: Ints32, count: int) -> None:
    merged = np.empty(count, np.int32)  # the walks, as disjoint sets
    for walk in range(count):
        merged[walk] = walk
    # Short words first: a trade then never gives an end more overlap than a later one allows.
    for i in range(len(trades) - 1, -1, -1):
        a, b = trades[i, 0], trades[i, 1]
        if unite(merged, walks[a >> 1], walks[b >> 1]):
            partners[a], partners[b] = partners[b], partners[a]
            partners[partners[a]], partners[partners[b]] = a, b
            levels[a], levels[b] = levels[b], levels[a]
    for walk in range(count):
        merged[walk] = find(merged, walk)

    # Number the merged walks in order of their first pieces.
    numbers = np.full(count, NONE, np.int32)
    numbered = 0
    for piece in range(len(walks)):
        root = unsigned(merged[unsigned(walks[piece])])
        if numbers[root] == NONE:
            numbers[root] = numbered
            numbered += 1
        walks[piece] = numbers[root]
