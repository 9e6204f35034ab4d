"""The tsp formulation: the shortest path through a cost matrix, as a tour through a free depot."""

import numpy as np

from kwalk.export.tsplib import PathProblem
from kwalk.native.jit import Ints
from kwalk.proof.model import NONE, Edges, Model, Network

MOST_NODES = 500  # a model has a variable for each ordered pair
_DEPOT = 0


class Tour(Model):
    """A variable for each arc of the `circuit`. Node 0 is the depot, and a loop skips its node."""

    def __init__(self, problem: PathProblem) -> None:
        super().__init__()
        costs, groups = problem.with_depot()
        sizes = np.bincount(groups)
        tails, heads = np.nonzero((groups[:, None] != groups) | np.diag(sizes[groups] > 1))
        is_loop = tails == heads
        arcs = self.variables(np.where(is_loop, 0, costs[tails, heads]))
        self.circuit = Edges(tails, heads, arcs)
        self._nodes = len(groups)

        for ends in (tails, heads):  # one arc leaves each node, and one reaches it
            self.put(self.rows(np.ones(len(groups)), equal=True)[ends], arcs)
        for group in np.flatnonzero(sizes > 1):  # all its nodes but one are skipped
            loops = arcs[is_loop & (groups[tails] == group)]
            self.require(loops, at_least=int(sizes[group]) - 1, equal=True)

        edges = Edges(tails[~is_loop], heads[~is_loop], arcs[~is_loop])
        self.network = Network(edges, groups - 1, spares=np.full(len(sizes) - 1, NONE))

    def values_of(self, path: Ints) -> Ints:
        """The solution that visits these nodes of the `PathProblem`."""
        following = np.arange(self._nodes)
        following[np.append(_DEPOT, path + 1)] = np.append(path + 1, _DEPOT)
        return (following[self.circuit.tails] == self.circuit.heads).astype(np.int64)

    def path_of(self, values: Ints) -> Ints:
        """The nodes of the `PathProblem` that a solution visits."""
        taken = values[self.circuit.variables] > 0
        following = np.empty(self._nodes, np.int64)
        following[self.circuit.tails[taken]] = self.circuit.heads[taken]
        path = [following[_DEPOT]]
        while following[path[-1]] != _DEPOT:
            path.append(following[path[-1]])
        return np.array(path) - 1
