"""The Aho-Corasick automaton of sorted strings, laid over their own letters.

String i has the slots from starts[i] to starts[i] + its length; slot starts[i] + d stands for
its first d letters. It is a node of the trie unless the string before begins with those letters
too, so nodes are numbered in preorder, and slot 0 is the root. A slot has two fields:

    NEXT  twice the letter that leads to the next slot, or twice -1 - i at the end of string i;
          plus 1 if other letters lead on too. Those branches are in a hash table.
    LINK  the node of the longest proper suffix of the slot's word; NONE at the root.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from kwalk.errors import InputError
from kwalk.native.intrinsics import multiply_high
from kwalk.native.jit import Flags, Ints, Ints32, inline, kernel, signed, unsigned

NONE = -1
MOST_SLOTS = 2**31 - 1
_NEXT, _LINK = 0, 1
_LETTER_BITS = 21
_STEP = 1 << 22  # nodes to a native call, so that an interrupt is seen


class Trie:
    """Built in time linear in the letters, with 8 bytes for each.

    shared  for each string, how many letters it begins with as the one before does
    ends    for each string, its node
    inside  for each string, a slot of a longer string at which it ends, or NONE
    """

    def __init__(self, strings: Sequence[str]) -> None:
        count = len(strings)
        lengths = np.fromiter(map(len, strings), np.int64, count)
        self.starts = starts = np.concatenate([[0], np.cumsum(lengths + 1)])
        if starts[-1] > MOST_SLOTS:
            raise InputError(f"the strings have {starts[-1]:,} letters; the limit is 2^31")
        self._slots = slots = np.zeros((starts[-1], 2), np.int32)
        cuts = [*np.searchsorted(starts[:-1], np.arange(0, starts[-1], _STEP)), count]
        for first, stop in itertools.pairwise(cuts):
            codes = "\0".join([*strings[first:stop], ""]).encode("utf-32-le", "surrogatepass")
            slots[starts[first] : starts[stop], _NEXT] = 2 * np.frombuffer(codes, np.int32)
        slots[starts[1:] - 1, _NEXT] = 2 * (-1 - np.arange(count))

        self.shared, forks = np.zeros((2, count), np.int64)
        self.inside = np.full(count, NONE)
        branches = np.full((2 * count + 1, 2), NONE)
        _branch(slots, starts, self.shared, forks, branches, self.inside)
        self.ends = np.where(self.shared == lengths, forks, starts[1:] - 1)

        order = np.argsort(-lengths, kind="stable")
        rows = np.stack([starts[:-1], lengths, self.shared, forks], axis=1)[order]
        slots[0, _LINK], depth = NONE, 1
        while depth <= lengths.max():
            depth = _link(slots, rows, depth, branches, self.inside)

    def links(self, nodes: Ints) -> Ints:
        """The node of each node's longest proper suffix."""
        return self._slots[nodes, _LINK].astype(np.int64)

    def suffixes(self, nodes: Ints) -> Ints:
        """The root and the nodes of all the proper suffixes of `nodes`, in preorder."""
        reached = np.zeros(len(self._slots), bool)
        reached[0] = True
        _follow_links(self._slots, nodes, reached)
        return np.flatnonzero(reached)

    def places(self, slots: Ints) -> tuple[Ints, Ints]:
        """The string that each slot is in, and the number of letters before it."""
        owners = np.searchsorted(self.starts, slots, side="right") - 1
        return owners, slots - self.starts[owners]


@inline
def _branch_row(branches: Ints, key: int) -> int:
    """The row that has `key`, or the empty one where it belongs."""
    row = signed(multiply_high(unsigned(key) * np.uint64(0x9E3779B97F4A7C15), len(branches)))
    while branches[row, 0] != key and branches[row, 0] != NONE:
        row = row + 1 if row + 1 < len(branches) else 0
    return row


@kernel
def _branch(
    slots: Ints32, starts: Ints, shared: Ints, forks: Ints, branches: Ints, inside: Ints
) -> None:
    """Find the node at which each string leaves those before it, and add that branch."""
    path, top = np.zeros(len(shared), np.int64), 0  # the strings whose nodes spell the last one
    for i in range(1, len(shared)):
        depth = 0
        while slots[starts[i] + depth, _NEXT] >> 1 == slots[starts[i - 1] + depth, _NEXT] >> 1:
            depth += 1
        while top and shared[path[top]] >= depth:
            top -= 1
        shared[i], forks[i] = depth, starts[path[top]] + depth
        top += 1
        path[top] = i
        letter = slots[starts[i] + depth, _NEXT] >> 1
        if letter >= 0:
            key = forks[i] << _LETTER_BITS | letter
            row = _branch_row(branches, key)
            branches[row, 0], branches[row, 1] = key, starts[i] + depth + 1
            slots[forks[i], _NEXT] |= 1
            if slots[forks[i], _NEXT] < 0:
                inside[-1 - (slots[forks[i], _NEXT] >> 1)] = starts[i] + depth


@kernel
def _link(slots: Ints32, rows: Ints, depth: int, branches: Ints, inside: Ints) -> int:
    """Link the nodes level by level from `depth`, and return the next depth to do.

    `rows` has each string's start, length, shared letters and fork, longest string first.
    """
    done = 0
    while done < _STEP and depth <= rows[0, 1]:
        for i in range(len(rows)):
            if rows[i, 1] < depth:
                break
            done += 1
            if rows[i, 2] >= depth:
                continue
            slot = rows[i, 0] + depth
            letter = slots[slot - 1, _NEXT] >> 1
            node = signed(slots[rows[i, 3] if rows[i, 2] == depth - 1 else slot - 1, _LINK])
            link = 0
            while node != NONE:
                if slots[node, _NEXT] >> 1 == letter:
                    link = node + 1
                    break
                if slots[node, _NEXT] & 1:
                    child = branches[_branch_row(branches, node << _LETTER_BITS | letter), 1]
                    if child != NONE:
                        link = child
                        break
                node = slots[node, _LINK]
            slots[slot, _LINK] = link
            if slots[link, _NEXT] < 0:
                inside[-1 - (slots[link, _NEXT] >> 1)] = slot
        depth += 1
    return depth


@kernel
def _follow_links(slots: Ints32, nodes: Ints, reached: Flags) -> None:
    for node in nodes:
        link = slots[node, _LINK]
        while link != NONE and not reached[link]:
            reached[link] = True
            link = slots[link, _LINK]
