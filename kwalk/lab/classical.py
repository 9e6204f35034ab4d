"""The classical heuristics as solvers, to which k-mers are strings like any others."""

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.lab import heuristics, ties
from kwalk.solvers.answers import Graph
from kwalk.solvers.options import SolverOptions

_MOST_KMERS = 1_000_000  # since each is held as a string


def cycle_cover(graph: Graph) -> str:
    """See `heuristics.cycle_cover`."""
    return heuristics.cycle_cover(_as_strings(graph, "cycle-cover"))


def mgreedy(graph: Graph) -> str:
    """See `heuristics.mgreedy`."""
    return heuristics.mgreedy(_as_strings(graph, "mgreedy"))


def tgreedy(graph: Graph) -> str:
    """See `heuristics.tgreedy`."""
    return heuristics.tgreedy(_as_strings(graph, "tgreedy"))


def greedy_random(graph: Graph, options: SolverOptions) -> Layout:
    """See `ties.random_ties`."""
    return ties.random_ties(_with_all_pairs(graph, "greedy-random"), options)


def greedy_worst(graph: Graph, options: SolverOptions) -> Layout:
    """See `ties.worst_ties`."""
    return ties.worst_ties(_with_all_pairs(graph, "greedy-worst"), options)


def _as_strings(graph: Graph, name: str) -> OverlapGraph:
    if not isinstance(graph, KGraph):
        return graph
    _check_size(graph, name, _MOST_KMERS)
    return OverlapGraph(graph.kmers(), graph.canonical)


def _with_all_pairs(graph: Graph, name: str) -> OverlapGraph:
    _check_size(graph, name, ties.MOST_STRANDS // (1 + graph.canonical))
    return _as_strings(graph, name)


def _check_size(graph: Graph, name: str, most: int) -> None:
    if len(graph) > most:
        noun = "k-mers" if isinstance(graph, KGraph) else "strings"
        raise OptionError(f"{name} takes at most {most:,} {noun}, and there are {len(graph):,}")
