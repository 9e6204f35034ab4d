"""The flow network whose optimum bounds length + p * runs.

Where more unitigs reach a vertex than leave it, a walk must go on to a vertex that is short of
arrivals. It can walk unitigs again, at 1 for each k-mer, or end the run: pay p, and 1 for each
letter by which the two vertices fail to overlap. That way leads through word nodes, down the
first vertex's suffixes and up the second's prefixes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kwalk.graph.ends import ALONE, group_ends
from kwalk.graph.unitigs import Unitigs
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.jit import Flags, Ints, Ints32, Words, kernel
from kwalk.sequences.bits import mirrored_letters


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs without capacities, in mirror pairs 2i and 2i + 1, and each node's supply.

    Nodes are the oriented vertices and then the words, longest first. The first pairs are the
    unitigs `repeatable`. In canonical mode flow runs on both strands, so `strands` is 2 and
    everything counts double. `gap_prices` are what it can cost to end a run, in rising order.
    """

    tails: Ints
    heads: Ints
    costs: Ints
    supplies: Ints
    repeatable: Ints
    strands: int
    gap_prices: list[int]

    @property
    def amount(self) -> int:
        """The flow to send: all the supply, but for the string's last vertex."""
        return max(0, int(self.supplies[self.supplies > 0].sum()) - self.strands)


def build_network(unitigs: Unitigs, penalty: int, overlaps: Sequence[int]) -> Network:
    """The network in which runs may share `overlaps` letters, given in falling order to 0.

    Raises OutOfTime at the time limit.
    """
    reserve(200 * len(unitigs), "the flow network")
    width = unitigs.k - 1
    sources, targets = unitigs.sources, unitigs.targets
    size = (int(sources.max()) | 1) + 1
    supplies = np.bincount(targets, minlength=size) - np.bincount(sources, minlength=size)
    repeatable = np.flatnonzero(unitigs.kmer_counts < penalty + width)
    oriented = _interleave(2 * repeatable, 2 * repeatable + 1)
    arcs = [(sources[oriented], targets[oriented], unitigs.kmer_counts[oriented >> 1])]

    # Each vertex with a surplus goes down as the end of a unitig that reaches it.
    nodes = np.flatnonzero(supplies > 0)
    arriving = np.empty(size, np.int64)
    arriving[targets] = np.arange(len(targets))
    ends = (arriving[nodes] ^ 1).astype(np.int32)
    mirrors, prices = sources[ends], np.full(len(ends), penalty + width)
    for level in overlaps:
        clock.check()
        reserve(200 * len(ends), "the flow network")
        met, words, mirrored = _shared_words(unitigs, ends, level)
        words, mirrored = size + words, size + mirrored
        arcs.append(
            (
                _interleave(nodes[met], mirrored),
                _interleave(words, mirrors[met]),
                _interleave(prices[met] - level, np.zeros_like(met)),
            )
        )
        size = int(words.max(initial=size - 1) | 1) + 1
        nodes[met], mirrors[met], prices[met] = words, mirrored, level
        goes_on = np.ones(len(ends), bool)  # one end for all that have met in a word
        goes_on[met] = _representatives(words - words.min(initial=size))
        ends, prices = ends[goes_on], prices[goes_on]
        nodes, mirrors = nodes[goes_on], mirrors[goes_on]

    if not unitigs.canonical:
        supplies[1::2] = 0
    reserve(24 * sum(len(part[0]) for part in arcs) + 8 * size, "the flow network")
    tails, heads, costs = map(np.concatenate, zip(*arcs, strict=True))
    supplies = np.pad(supplies, (0, size - len(supplies)))
    gap_prices = [penalty + width - level for level in overlaps]
    return Network(tails, heads, costs, supplies, repeatable, 1 + unitigs.canonical, gap_prices)


def _shared_words(unitigs: Unitigs, ends: Ints32, level: int) -> tuple[Ints, Ints, Ints]:
    """Which ends overlap another by `level`; a number for the word of each, and its mirror's."""
    pieces = unitigs.pieces
    codes = group_ends(pieces, ends, level)
    if unitigs.canonical and level % 2 == 0:
        _group_lone_palindromes(
            pieces.letters, pieces.entered_by(ends.astype(np.int64)).starts, level, codes
        )
    grouped = np.flatnonzero(codes != ALONE)
    codes = codes[grouped]
    present = np.zeros(4 * len(ends), bool)
    present[codes] = True
    facing = codes ^ (codes & 2 == 0)
    met = np.flatnonzero(present[facing])
    codes, shared = codes[met], np.zeros(len(ends), bool)
    shared[codes >> 2] = True
    numbers = 2 * np.cumsum(shared)[codes >> 2] - 2
    return grouped[met], numbers + (codes & 1), numbers + (facing[met] & 1)


@kernel
def _group_lone_palindromes(letters: Words, starts: Ints, level: int, codes: Ints32) -> None:
    """An end whose word is a palindrome overlaps its own mirror image."""
    for i in range(len(codes)):
        if codes[i] == ALONE and mirrored_letters(letters, starts[i], letters, starts[i], level):
            codes[i] = 4 * i + 2


def _representatives(nodes: Ints) -> Flags:
    """True at one occurrence of each node."""
    last, places = np.empty(nodes.max(initial=0) + 1, np.int64), np.arange(len(nodes))
    last[nodes] = places
    return last[nodes] == places


def _interleave(evens: Ints, odds: Ints) -> Ints:
    return np.stack([evens, odds], axis=1).ravel()
