"""The Eulerian solver."""

from kwalk.graph.kgraph import KGraph
from kwalk.solvers.balance import balance
from kwalk.solvers.base import Solution, SolverOptions, solution_of
from kwalk.solvers.cover import close_walks
from kwalk.solvers.meetings import with_meetings


def solve_euler(graph: KGraph, options: SolverOptions) -> Solution:
    """Balance the graph at the least cost and take an Euler circuit, in near-linear time.

    If the balanced graph is connected, the circuit meets the lower bound. Otherwise its
    components are joined as cheaply as a bounded search can find.
    """
    pairing = with_meetings(graph, balance(graph.paths), options.threads)
    bound, cover = pairing.lower_bound, close_walks(pairing)
    del pairing
    if len(cover) == 1:
        route = cover.opened()
    else:
        from kwalk.solvers.joining import join

        route = join(cover, bound, options.seed)
    del cover
    return solution_of(graph, route, bound, "euler")
