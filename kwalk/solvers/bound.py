"""The lower bound on the length of a k-superstring."""

from kwalk.graph.kgraph import KGraph
from kwalk.solvers.balance import balance


def lower_bound(graph: KGraph, threads: int = 1) -> int:
    """A length that no k-superstring of `graph` is below."""
    return balance(graph.paths).lower_bound
