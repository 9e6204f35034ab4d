"""k-mers or whole strings as a travelling-salesman problem, and its TSPLIB file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kwalk.errors import OptionError
from kwalk.graph.overlap import OverlapGraph
from kwalk.native.jit import Ints

MOST_EXPORTED_NODES = 5_000
_MOST_WEIGHT = 2**31 - 1  # programs that read TSPLIB keep weights in 32 bits


@dataclass(frozen=True, eq=False)
class PathProblem:
    """Visit exactly one node of each group, at the least cost.

    costs        costs[i, j] is paid to go from node i to node j; none is negative
    first_costs  what is paid to start at each node; ending is free
    groups       each node's group, numbered from 0 with none left out. Use np.arange to
                 visit every node, and np.arange(n) // 2 for strings next to their mirrors

    For a superstring, costs[i, j] is the length of j less its overlap with i, and
    first_costs are the lengths: a path then costs as much as its string is long.
    """

    costs: Ints
    first_costs: Ints
    groups: Ints

    def cost(self, order: Ints) -> int:
        """What the path through the nodes `order` costs."""
        return int(self.first_costs[order[0]] + self.costs[order[:-1], order[1:]].sum())

    def with_depot(self) -> tuple[Ints, Ints]:
        """The costs and groups of the tour: the depot is node 0 and group 0."""
        costs = np.pad(self.costs.astype(np.int64), (1, 0))
        costs[0, 1:] = self.first_costs
        return costs, np.append(0, self.groups + 1)


def path_problem(graph: OverlapGraph) -> PathProblem:
    """The problem whose nodes are `graph.strands`. Raises OptionError if they are too many."""
    strands = graph.strands
    if len(strands) > MOST_EXPORTED_NODES:
        raise OptionError(
            f"{len(graph):,} strings are inside no other, and a TSPLIB file takes at most "
            f"{MOST_EXPORTED_NODES // (1 + graph.canonical):,}"
        )
    lengths, edges = graph.lengths[strands >> 1], graph.overlaps()
    costs = np.tile(lengths, (len(strands), 1))
    costs[tuple(np.searchsorted(strands, edges[:, :2]).T)] -= edges[:, 2]
    return PathProblem(costs, lengths, np.searchsorted(graph.kept, strands >> 1))


def tsplib_chunks(problem: PathProblem) -> Iterator[bytes]:
    """The problem as a TSPLIB ATSP file, for `write_outputs`. Its first node is the depot.

    A tour costs as much as its path, plus a constant that the comment states. That is 0
    unless a group has several nodes. Then the tour enters each group at the node that the
    path visits, and goes round the others for nothing (the method of Noon and Bean).
    """
    costs, groups = problem.with_depot()
    count, most = int(groups.max()) + 1, int(costs.max())
    toll = 0 if count == len(groups) else count * most + 1  # so that no group is entered twice
    barred = count * (most + toll) + 1
    if barred > _MOST_WEIGHT:
        raise OptionError(f"this instance needs weights over {_MOST_WEIGHT:,}, TSPLIB's limit")
    members = [np.flatnonzero(groups == group) for group in range(count)]
    following = np.empty_like(groups)
    following[np.concatenate(members)] = np.concatenate([np.roll(ring, -1) for ring in members])
    weights = np.where(groups[:, None] == groups, barred, costs[following] + toll)
    weights[np.arange(len(groups)), following] = 0
    np.fill_diagonal(weights, barred)
    header = (
        "NAME: kwalk\nTYPE: ATSP\n"
        f"COMMENT: node 1 is the depot; length = tour cost - {count * toll}\n"
        f"DIMENSION: {len(groups)}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    )
    rows = (" ".join(map(str, row.tolist())) + "\n" for row in weights)
    return map(str.encode, [header, *rows, "EOF\n"])
