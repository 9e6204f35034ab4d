"""The word graph of whole strings, and their counting bound: see docs/scs-method.md."""

import numpy as np

from kwalk.native.jit import Flags, Ints, kernel
from kwalk.proof.covering import WordGraph
from kwalk.proof.overlaps import Joints, Overlaps
from kwalk.proof.trie import NONE


def string_words(overlaps: Overlaps) -> WordGraph:
    """The word graph of the kept strings, in their order."""
    joints = overlaps.joints
    is_live = joints.first < joints.stop  # the other words begin only strings inside others
    numbers = _live_numbers(is_live, joints.shorter_suffix)
    lengths = joints.lengths[is_live]
    suffixes = numbers[joints.shorter_suffix[is_live]]  # NONE gives the empty word
    prefixes = numbers[joints.shorter_prefix[is_live]]
    tails = numbers[joints.last[2 * overlaps.kept]]
    heads = numbers[joints.leading[2 * overlaps.kept]]

    if overlaps.canonical:  # each word is its own side for tails
        below = suffixes
        mates = np.full(len(lengths), NONE)
        strand_tails = numbers[joints.last[joints.heads ^ 1]]
        other_heads = numbers[joints.leading[joints.heads]]
        _pair_strands(strand_tails, other_heads, suffixes, prefixes, mates)
        heads = mates[heads]
    else:  # word w has the side 2w for heads, and 2w + 1 for tails
        below = np.stack([2 * prefixes, 2 * suffixes + 1], axis=1).ravel()
        mates = np.arange(2 * len(lengths)) ^ 1
        lengths = lengths.repeat(2)
        heads = 2 * heads
        tails = 2 * tails + 1

    letters = int(overlaps.lengths[overlaps.kept].sum())
    return WordGraph(letters, lengths, below, mates, np.stack([heads, tails], axis=1).ravel())


def string_counting_bound(overlaps: Overlaps, graph: WordGraph) -> int:
    """The kept strings' letters, less the most that any order of them can overlap."""
    shortest_overlap = int(graph.lengths[graph.cover_joins > 0].min())
    by_pairing = graph.cover_cost + shortest_overlap

    # If each end had its best neighbour. That is tighter where strings overlap themselves.
    strands = 1 + overlaps.canonical
    best_overlaps = np.sort(_best_overlaps(overlaps.joints))
    by_neighbours = graph.letters - int(best_overlaps[strands:].sum()) // strands
    return max(by_pairing, by_neighbours)


def _live_numbers(is_live: Flags, shorter: Ints) -> Ints:
    """For each word, the number among the live ones of its longest live suffix."""
    words = np.arange(len(is_live))
    dead = np.flatnonzero(~is_live)
    words[dead] = shorter[dead]
    while len(dead := dead[~is_live[words[dead]]]):
        words[dead] = words[words[dead]]
    return (np.cumsum(is_live) - 1)[words]


@kernel
def _pair_strands(tails: Ints, heads: Ints, suffixes: Ints, prefixes: Ints, mates: Ints) -> None:
    """The words that end a strand are the reverse complements of those that begin the other."""
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        while mates[tail] == NONE:
            mates[tail] = head
            tail, head = suffixes[tail], prefixes[head]


@kernel
def _best_overlaps(joints: Joints) -> Ints:
    """For each strand, the length of its longest word that begins another string."""
    heads = joints.heads
    overlaps = np.empty(len(heads), np.int64)
    for i in range(len(heads)):
        word = joints.last[heads[i]]
        while joints.lengths[word]:
            rank = joints.first[word]
            while rank < joints.stop[word] and heads[rank] >> 1 == heads[i] >> 1:
                rank += 1
            if rank < joints.stop[word]:
                break
            word = joints.shorter_suffix[word]
        overlaps[i] = joints.lengths[word]
    return overlaps
