"""An order of the strings, and the superstring that it spells."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.native.components import chain_entries
from kwalk.native.jit import Ints, inline, kernel
from kwalk.proof.overlaps import Joints


@dataclass(frozen=True)
class Merge:
    """Two strings put together, with the last `overlap` letters of one beginning the other."""

    left: str
    right: str
    overlap: int

    @property
    def merged(self) -> str:
        """The result."""
        return self.left + self.right[self.overlap :]


@dataclass(frozen=True, eq=False)
class Layout:
    """A strand of each kept string, sharing `overlaps` letters with the one before (0 at first)."""

    graph: OverlapGraph
    strands: Ints
    overlaps: Ints

    @classmethod
    def around(cls, graph: OverlapGraph, partners: Ints, levels: Ints) -> "Layout":
        """Open the one closed walk that `partners` make at its shortest overlap."""
        strands = chain_entries(partners, int(graph.joints.heads[0]), len(graph))
        strands = np.roll(strands, -levels[strands].argmin())
        return cls(graph, strands, np.append(0, levels[strands[1:]]))

    @classmethod
    def through(cls, graph: OverlapGraph, strands: Ints) -> "Layout":
        """The strands in this order, each with its longest overlap."""
        overlaps = np.zeros(len(strands), np.int64)
        _measure(graph.joints, graph.ranks, strands, overlaps)
        return cls(graph, strands, overlaps)

    @classmethod
    def of_kept(cls, graph: OverlapGraph, entries: Ints, overlaps: Ints) -> "Layout":
        """From strands that are numbered among the kept strings alone."""
        return cls(graph, 2 * graph.kept[entries >> 1] + (entries & 1), overlaps)

    @property
    def length(self) -> int:
        """The number of letters spelled."""
        return int(self._stops()[-1])

    def spell(self) -> str:
        """The superstring."""
        steps = zip(self.strands.tolist(), self.overlaps.tolist(), strict=True)
        return "".join([self.graph.strand(strand)[overlap:] for strand, overlap in steps])

    def merges(self) -> Iterator[Merge]:
        """The merges that build the superstring, longest overlap first."""
        text, stops = self.spell(), self._stops()
        starts = stops - self.graph.lengths[self.strands >> 1]
        far_end = list(range(len(stops)))  # of the merged stretch that each strand ends
        for joint in (1 + np.argsort(-self.overlaps[1:], kind="stable")).tolist():
            first, last = far_end[joint - 1], far_end[joint]
            far_end[first], far_end[last] = last, first
            left, right = text[starts[first] : stops[joint - 1]], text[starts[joint] : stops[last]]
            yield Merge(left, right, int(self.overlaps[joint]))

    def _stops(self) -> Ints:
        return np.cumsum(self.graph.lengths[self.strands >> 1] - self.overlaps)


@inline
def overlap_with(joints: Joints, strand: int, rank: int) -> int:
    """The longest overlap of a strand with the one that has this rank among the `heads`."""
    word = joints.last[strand]
    while not joints.first[word] <= rank < joints.stop[word]:
        word = joints.shorter_suffix[word]
    return joints.lengths[word]


@kernel
def _measure(joints: Joints, ranks: Ints, strands: Ints, overlaps: Ints) -> None:
    for i in range(1, len(strands)):
        overlaps[i] = overlap_with(joints, strands[i - 1], ranks[strands[i]])
