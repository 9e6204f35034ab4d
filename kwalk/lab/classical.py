"""The classical heuristics as solvers, to which k-mers are strings like any others."""

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.lab import heuristics, ties
from kwalk.memory import reserve
from kwalk.solvers.answers import Graph
from kwalk.solvers.options import SolverOptions

_MOST_KMERS = 1_000_000  # since each is held as a string
# What the overlap graph of k-mers takes, for each letter of each strand.
_BYTES_A_LETTER = 100
_LETTERS_A_SECOND = 1_500_000
_GRACE = 1.0  # seconds beyond the time limit


def cycle_cover(graph: Graph, options: SolverOptions) -> str:
    """See `heuristics.cycle_cover`."""
    return heuristics.cycle_cover(_as_strings(graph, "cycle-cover", options))


def mgreedy(graph: Graph, options: SolverOptions) -> str:
    """See `heuristics.mgreedy`."""
    return heuristics.mgreedy(_as_strings(graph, "mgreedy", options))


def tgreedy(graph: Graph, options: SolverOptions) -> str:
    """See `heuristics.tgreedy`."""
    return heuristics.tgreedy(_as_strings(graph, "tgreedy", options))


def greedy_random(graph: Graph, options: SolverOptions) -> Layout:
    """See `ties.random_ties`."""
    return ties.random_ties(_with_all_pairs(graph, "greedy-random", options), options)


def greedy_worst(graph: Graph, options: SolverOptions) -> Layout:
    """See `ties.worst_ties`."""
    return ties.worst_ties(_with_all_pairs(graph, "greedy-worst", options), options)


def _as_strings(graph: Graph, name: str, options: SolverOptions) -> OverlapGraph:
    """Refuse what would not fit the limits, since a graph half built is of no use."""
    if not isinstance(graph, KGraph):
        return graph
    _check_size(graph, name, _MOST_KMERS)
    letters = graph.k * len(graph) * (2 if graph.canonical else 1)
    seconds = letters / _LETTERS_A_SECOND
    if seconds > options.time_limit + _GRACE:
        raise OptionError(
            f"{name} would take about {seconds:.0f} s on {len(graph):,} k-mers, and cannot stop "
            f"early; raise --time-limit from {options.time_limit:g}, or use the solver greedy"
        )
    reserve(_BYTES_A_LETTER * letters, f"each k-mer as a string, for {name},")
    return OverlapGraph(graph.kmers(), graph.canonical)


def _with_all_pairs(graph: Graph, name: str, options: SolverOptions) -> OverlapGraph:
    _check_size(graph, name, ties.MOST_STRANDS // (1 + graph.canonical))
    return _as_strings(graph, name, options)


def _check_size(graph: Graph, name: str, most: int) -> None:
    if len(graph) > most:
        noun = "k-mers" if isinstance(graph, KGraph) else "strings"
        raise OptionError(f"{name} takes at most {most:,} {noun}, and there are {len(graph):,}")
