"""Greedy and the Eulerian method of docs/scs-method.md, in near-linear time."""

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.native.jit import Ints, Ints32, kernel
from kwalk.native.unionfind import unite
from kwalk.proof.overlaps import Joints
from kwalk.proof.trie import NONE
from kwalk.solvers.scs.matching import Rule, enlist, match_ends


def greedy_layout(graph: OverlapGraph) -> Layout:
    """Always merge the two strings with the longest overlap."""
    return Layout.around(graph, *match_ends(graph, Rule.GREEDY))


def euler_layout(graph: OverlapGraph) -> Layout:
    """Balance the ends at each word, and merge the closed walks into one Euler circuit."""
    partners, levels = match_ends(graph, Rule.EULER)
    walks = np.arange(len(graph.strings), dtype=np.int32)
    _trade(graph.joints, True, partners, levels, walks)
    if not graph.canonical:  # otherwise each head is the tail of a strand too
        _trade(graph.joints, False, partners, levels, walks)
    return Layout.around(graph, partners, levels)


@kernel
def _trade(joints: Joints, tails: bool, partners: Ints, levels: Ints, walks: Ints32) -> None:
    """Swap the partners of ends in different walks that share a word as long as both overlaps."""
    longest, lengths = joints.last if tails else joints.leading, joints.lengths
    shorter = joints.shorter_suffix if tails else joints.shorter_prefix
    newest, below = np.full(len(lengths), NONE), np.empty(len(partners), np.int64)
    for strand in joints.heads:
        unite(walks, strand >> 1, partners[strand ^ tails] >> 1)
        enlist(newest, below, longest[strand], strand ^ tails)
    for word in range(len(lengths)):
        anchor, end = NONE, newest[word]
        while end != NONE:
            if levels[end] <= lengths[word]:
                if anchor == NONE:
                    anchor = end
                elif unite(walks, anchor >> 1, end >> 1):
                    partners[anchor], partners[end] = partners[end], partners[anchor]
                    partners[partners[anchor]], partners[partners[end]] = anchor, end
                    levels[anchor], levels[end] = levels[end], levels[anchor]
            end = below[end]
        waiting = newest[word]
        while waiting != NONE:
            end, waiting = waiting, below[waiting]
            if levels[end] < lengths[word]:
                enlist(newest, below, shorter[word], end)
