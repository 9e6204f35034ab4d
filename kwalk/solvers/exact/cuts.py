"""Connectivity as rows: a set of nodes that parts a terminal from node 0 is crossed twice."""

import numpy as np

from kwalk.jit import Flags, Ints, Ints32, kernel
from kwalk.solvers.exact.model import Model, Network
from kwalk.solvers.unionfind import number_sets, unite


def require_crossing(model: Model, network: Network, inside: Flags) -> None:
    """Add the row for the set of nodes that are `inside`."""
    edges = network.edges
    model.require(edges.variables[inside[edges.tails] != inside[edges.heads]], at_least=2)


def stray_sets(network: Network, values: Ints) -> list[Flags]:
    """The components of the edges taken that hold a terminal, but not node 0."""
    edges = network.edges
    taken = values[edges.variables] > 0
    labels = components(network.nodes, edges.tails[taken], edges.heads[taken])
    return [labels == label for label in np.unique(labels[: network.terminals + 1])[1:]]


def components(nodes: int, tails: Ints, heads: Ints) -> Ints32:
    """For each node, the number of its component, in order of their first nodes."""
    labels = np.arange(nodes, dtype=np.int32)
    _link(labels, tails, heads)
    number_sets(labels)
    return labels


@kernel
def _link(parent: Ints32, tails: Ints, heads: Ints) -> None:
    for i in range(len(tails)):
        unite(parent, tails[i], heads[i])
