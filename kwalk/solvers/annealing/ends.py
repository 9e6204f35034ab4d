"""The overlap of any two ends, and each end's best partners, in room linear in the strings."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kwalk.native.jit import Ints, Words, inline, kernel, signed
from kwalk.proof.covering import WordGraph
from kwalk.sequences.bits import mix

Numbers: TypeAlias = NDArray[np.uint32]  # as an index, a kernel need not test one for its sign

CANDIDATES = 8  # for each end. More only dilute the good ones


class Ends(NamedTuple):
    """The sides of a `WordGraph` form trees under `below`, and each end has a top side in them.

    In preorder, the ends that pass a side lie together. So the ends that can be joined at side s,
    which are those that pass its mate, are by_rank[first[s]:stop[s]].
    """

    tops: Numbers
    ranks: Ints
    by_rank: Ints
    below: Numbers
    lengths: Ints
    first: Ints
    stop: Ints


class Candidates(NamedTuple):
    """For each end, `counts` of `partners` with their `overlaps`, the longest first."""

    partners: Numbers
    overlaps: Ints
    counts: Ints


def ends_of(graph: WordGraph, tops: Ints) -> Ends:
    """The ends that start at these sides."""
    own = np.bincount(tops, minlength=len(graph))
    first, stop = np.empty((2, len(graph)), np.int64)
    _lay_out(graph.below, own, first, stop)
    by_rank = np.argsort(first[tops], kind="stable")
    ranks = np.argsort(by_rank)
    below = graph.below.astype(np.uint32)
    first, stop = first[graph.mates], stop[graph.mates]
    return Ends(tops.astype(np.uint32), ranks, by_rank, below, graph.lengths, first, stop)


@kernel
def mean_depth(ends: Ends) -> float:
    """How many sides an end passes, which is what finding an overlap can cost."""
    depths = np.zeros(len(ends.below), np.int64)
    for side in range(len(depths) - 1, -1, -1):
        depths[side] = depths[ends.below[side]] + 1
    return depths[ends.tops].mean()


def candidates_of(ends: Ends, random: Words) -> Candidates:
    """Those with the longest overlaps, and then an end of the depot. Ties fall at `random`."""
    partners = np.zeros((len(ends.tops), CANDIDATES + 1), np.uint32)
    overlaps = np.zeros(partners.shape, np.int64)
    candidates = Candidates(partners, overlaps, np.zeros(len(ends.tops), np.int64))
    _choose(ends, partners, overlaps, candidates.counts, random)
    return candidates


@inline
def overlap(ends: Ends, end: int, other: int) -> int:
    """The longest word at which two ends can be joined."""
    side, rank = ends.tops[end], ends.ranks[other]
    while ends.lengths[side] and not ends.first[side] <= rank < ends.stop[side]:
        side = ends.below[side]
    return ends.lengths[side]


@inline
def draw(random: Words, below: int) -> int:
    """A number from 0 up to `below`, which is under 2^31."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return signed(mix(random[0], np.uint64(0)) >> np.uint64(32)) * below >> 32


@kernel
def _lay_out(below: Ints, own: Ints, first: Ints, stop: Ints) -> None:
    """The range of ranks for each side's tree, with its `own` ends first."""
    sizes = own.copy()
    for side in range(len(below)):
        if below[side] != side:
            sizes[below[side]] += sizes[side]
    laid = 0
    for side in range(len(below) - 1, -1, -1):
        if below[side] == side:
            first[side] = laid
            laid += sizes[side]
        else:
            first[side] = stop[below[side]]
            stop[below[side]] += sizes[side]
        stop[side] = first[side] + own[side]


@kernel
def _choose(ends: Ends, partners: Numbers, overlaps: Ints, counts: Ints, random: Words) -> None:
    for end in range(len(ends.tops)):
        side, count = ends.tops[end], 0
        while count < CANDIDATES:
            size = ends.stop[side] - ends.first[side]
            offset = draw(random, size)
            for i in range(min(size, 3 * CANDIDATES)):
                other = ends.by_rank[ends.first[side] + (offset + i) % size]
                is_new = other >> 1 != end >> 1
                for before in range(count):
                    is_new &= partners[end, before] != other
                if is_new and count < CANDIDATES:
                    partners[end, count] = other
                    overlaps[end, count] = ends.lengths[side]
                    count += 1
            if not ends.lengths[side] or not ends.lengths[ends.below[side]]:
                break
            side = ends.below[side]
        partners[end, count] = depot = len(ends.tops) - 1 - (end & 1)
        overlaps[end, count] = overlap(ends, end, depot)
        counts[end] = count + 1
