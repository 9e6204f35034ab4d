"""Which whole strings lie inside others, and the words by which the rest overlap.

A *strand* is a string read one way: strand 2i is string i, and strand 2i + 1 is its reverse
complement, which exists in canonical mode only.
"""

from typing import NamedTuple

import numpy as np

from kwalk.errors import InputError
from kwalk.native.jit import Flags, Ints, kernel
from kwalk.proof.trie import NONE, Trie
from kwalk.sequences.strands import other_strands


class Joints(NamedTuple):
    """The words by which strands overlap, longest first; the last is the empty word.

    They stand for all overlaps in linear room: a strand ends with its `last` word and with
    each `shorter_suffix` of that, and word w begins `heads[first[w]:stop[w]]`.

    heads           the strands of the kept strings, in alphabetical order
    leading, last   for each strand, the longest word that begins it, and that ends it
    lengths         for each word, its length
    shorter_prefix  for each word, the longest other word that begins it; NONE for the empty word
    shorter_suffix  likewise, that ends it
    """

    heads: Ints
    leading: Ints
    last: Ints
    lengths: Ints
    first: Ints
    stop: Ints
    shorter_prefix: Ints
    shorter_suffix: Ints


class Overlaps:
    """The `joints` of the strings that are `kept`: neither inside another, nor repeats.

    `OverlapGraph` adds the edges to this, and describes the other attributes.
    """

    def __init__(self, strings: list[str], canonical: bool) -> None:
        if not strings:
            raise InputError("there are no strings")
        self.strings = strings
        self.canonical = canonical
        self.lengths = np.fromiter(map(len, strings), np.int64, len(strings))
        self._other_strands = other_strands(strings) if canonical else []

        own_strands = 2 * np.arange(len(strings))
        self.hosts = self._first_copies()
        self.offsets = np.zeros(len(strings), np.int64)
        distinct = np.flatnonzero(self.hosts == own_strands)
        strands = np.array(sorted(self._strands_of(distinct).tolist(), key=self.strand))
        trie = Trie([self.strand(strand) for strand in strands.tolist()])
        self._place_contained(trie, strands)

        is_kept = self.hosts == own_strands
        self.kept = np.flatnonzero(is_kept)
        self.joints = _joints(trie, strands, is_kept)
        for array in self.joints:  # the solvers read them too
            array.setflags(write=False)

    def __len__(self) -> int:
        """The number of kept strings."""
        return len(self.kept)

    @property
    def strands(self) -> Ints:
        """The strands of the kept strings, ascending."""
        return self._strands_of(self.kept)

    def strand(self, strand: int) -> str:
        """The letters of a strand."""
        return (self._other_strands if strand & 1 else self.strings)[strand >> 1]

    def _strands_of(self, numbers: Ints) -> Ints:
        return (2 * numbers[:, None] + np.arange(1 + self.canonical)).ravel()

    def _first_copies(self) -> Ints:
        """For each string, the first strand with the same letters."""
        seen: dict[str, int] = {}
        copies = []
        for number, string in enumerate(self.strings):
            copies.append(seen.setdefault(string, 2 * number))
            if self.canonical:
                seen.setdefault(self._other_strands[number], 2 * number + 1)
        return np.array(copies)

    def _place_contained(self, trie: Trie, strands: Ints) -> None:
        """Give each contained string a host, and pass it on until the host is a kept string."""
        hosts, offsets, lengths = self.hosts, self.offsets, self.lengths
        contained = (trie.inside != NONE) & (strands & 1 == 0)
        numbers = strands[contained] >> 1
        owners, stops = trie.places(trie.inside[contained])
        hosts[numbers], offsets[numbers] = strands[owners], stops - lengths[numbers]
        while len(inner := np.flatnonzero(hosts[hosts >> 1] >> 1 != hosts >> 1)):
            middle, is_turned = hosts[inner] >> 1, hosts[inner] & 1
            # The host's host holds the middle string, so its other strand holds the other strand.
            from_end = lengths[hosts[middle] >> 1] - lengths[middle] - offsets[middle]
            offsets[inner] += np.where(is_turned, from_end, offsets[middle])
            hosts[inner] = hosts[middle] ^ is_turned


def _joints(trie: Trie, strands: Ints, is_kept: Flags) -> Joints:
    kept = is_kept[strands >> 1]
    heads, ends = strands[kept], trie.ends[kept]
    nodes = trie.suffixes(ends)
    owners, lengths = trie.places(nodes)
    stops, parents = np.empty((2, len(nodes)), np.int64)
    deepest = np.empty(len(strands), np.int64)
    _nest(trie.shared, owners, lengths, stops, parents, deepest)

    order = np.argsort(-lengths, kind="stable")
    number = np.append(np.argsort(order), NONE)  # so that NONE stays NONE
    kept_before = np.concatenate([[0], np.cumsum(kept)])
    leading, last = np.full((2, 2 * len(is_kept)), number[0])
    leading[heads] = number[deepest[kept]]
    last[heads] = number[np.searchsorted(nodes, trie.links(ends))]
    suffixes = number[np.searchsorted(nodes, trie.links(nodes))]
    suffixes[0] = NONE
    return Joints(
        heads, leading, last, lengths[order], kept_before[owners[order]],
        kept_before[stops[order]], number[parents[order]], suffixes[order],
    )  # fmt: skip


@kernel
def _nest(
    shared: Ints, owners: Ints, lengths: Ints, stops: Ints, parents: Ints, deepest: Ints
) -> None:
    """For words in preorder, the first string past each, and the longest word on each path."""
    stops[:] = len(shared)
    top, word = NONE, 0
    for string in range(len(shared)):
        while top != NONE and lengths[top] > shared[string]:
            stops[top] = string
            top = parents[top]
        while word < len(owners) and owners[word] == string:
            parents[word] = top
            top = word
            word += 1
        deepest[string] = top
