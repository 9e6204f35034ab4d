"""The nearest-neighbour heuristic, which suits sets whose cycles nest, such as permutations."""

import numpy as np

from kwalk.native import clock
from kwalk.native.jit import Ints, kernel
from kwalk.native.unionfind import find
from kwalk.proof.overlaps import Joints
from kwalk.proof.trie import NONE
from kwalk.solvers.budget import Budget
from kwalk.solvers.stage import Best, Found, Proposals, Stage


class NearestNeighbour(Stage):
    """From the first string in the alphabet, always goes on to one that overlaps it most."""

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        if not clock.left():
            return
        graph = self.problem.overlap_graph
        strands = _chain(graph.joints, graph.ranks, len(graph))
        yield Found.of(self.problem.in_order(graph.among_kept(strands)))


@kernel
def _chain(joints: Joints, ranks: Ints, count: int) -> Ints:
    """Of several strands that are as near, the first in the alphabet is taken."""
    unused = np.arange(len(joints.heads) + 1).astype(np.int32)  # leads to the next unused rank
    strands = np.empty(count, np.int64)
    word = len(joints.lengths) - 1  # the empty one
    for i in range(count):
        while find(unused, joints.first[word]) >= joints.stop[word]:
            word = joints.shorter_suffix[word]
        strands[i] = strand = joints.heads[find(unused, joints.first[word])]
        for rank in (ranks[strand], ranks[strand ^ 1]):
            if rank != NONE:
                unused[rank] = rank + 1
        word = joints.last[strand]
    return strands
