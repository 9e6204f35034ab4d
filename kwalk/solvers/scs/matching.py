"""Joining the ends of strings, word by word from the longest overlap to the shortest."""

import enum

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.native.jit import Ints, Ints32, inline, kernel
from kwalk.native.unionfind import find, unite
from kwalk.proof.overlaps import Joints
from kwalk.proof.trie import NONE


class Rule(enum.IntEnum):
    """Which joins to refuse. Under the last two, one pair of ends is left over."""

    COVER = 0  # none: the result is closed walks with the greatest total overlap
    GREEDY = 1  # one that closes a chain
    EULER = 2  # one that closes a walk which no trade of partners can merge with another


def match_ends(graph: OverlapGraph, rule: Rule) -> tuple[Ints, Ints]:
    """For each end of a kept string, its partner and their overlap.

    Ends that are left over become partners with no overlap.
    """
    joints, count = graph.joints, len(graph.strings)
    partners, levels = np.full(2 * count, NONE), np.zeros(2 * count, np.int64)
    _match(int(rule), joints, graph.ranks, partners, levels)
    ends = np.concatenate([2 * graph.kept, 2 * graph.kept + 1])
    loose = ends[partners[ends] == NONE]
    partners[loose] = loose[::-1]
    return partners, levels


@inline
def enlist(newest: Ints, below: Ints, word: int, item: int) -> None:
    """Push `item` on the stack of those that wait at `word`, if there is such a word."""
    if word != NONE:
        below[item] = newest[word]
        newest[word] = item


@inline
def _pool(sets: Ints32, loose: Ints, first: int, second: int) -> int:
    """Merge two sets and their counts of unjoined ends. Returns the root."""
    first, second = find(sets, first), find(sets, second)
    if unite(sets, first, second):
        loose[min(first, second)] = loose[first] + loose[second]
    return min(first, second)


_COVER, _EULER = int(Rule.COVER), int(Rule.EULER)


@kernel
def _match(rule: int, joints: Joints, ranks: Ints, partners: Ints, levels: Ints) -> None:
    heads, lengths, first, stop = joints.heads, joints.lengths, joints.first, joints.stop
    sets, loose = np.arange(len(partners) // 2).astype(np.int32), np.full(len(partners) // 2, 2)
    free = np.arange(len(heads) + 1).astype(np.int32)  # leads to the next rank not yet joined
    newest, below = np.full(len(lengths), NONE), np.empty(len(partners), np.int64)
    for strand in heads[::-1]:
        enlist(newest, below, joints.last[strand], strand ^ 1)
    for word in range(len(lengths)):
        if rule == _EULER:  # all the ends that come this far can trade partners
            anchor, end = NONE, newest[word]
            while end != NONE:
                if partners[end] == NONE:
                    anchor = _pool(sets, loose, end >> 1, end >> 1 if anchor == NONE else anchor)
                end = below[end]
            rank = find(free, first[word])
            while rank < stop[word]:
                string = heads[rank] >> 1
                anchor = _pool(sets, loose, string, string if anchor == NONE else anchor)
                rank = find(free, rank + 1)
        waiting = newest[word]
        while waiting != NONE:
            end, waiting = waiting, below[waiting]
            if partners[end] != NONE:
                continue
            own, rank = find(sets, end >> 1), find(free, first[word])
            while rank < stop[word]:
                closes = loose[own] == 2 and find(sets, heads[rank] >> 1) == own
                if heads[rank] != end and (rule == _COVER or not closes):
                    break
                rank = find(free, rank + 1)
            if rank >= stop[word]:
                enlist(newest, below, joints.shorter_suffix[word], end)
                continue
            head = heads[rank]
            partners[end], partners[head] = head, end
            levels[end] = levels[head] = lengths[word]
            loose[_pool(sets, loose, own, head >> 1)] -= 2
            free[rank] = rank + 1
            if ranks[end] != NONE:  # the mirror image is joined too
                free[ranks[end]] = ranks[end] + 1
