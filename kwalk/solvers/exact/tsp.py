"""The shortest Hamiltonian path through a cost matrix, as a tour through a free depot."""

import numpy as np

from kwalk.errors import OptionError
from kwalk.export.tsplib import PathProblem
from kwalk.graph.route import Pieces, Route
from kwalk.native.jit import Ints
from kwalk.progress import searching
from kwalk.proof.model import Edges, Network
from kwalk.solvers.encodings import single_kmers
from kwalk.solvers.exact.engine import Engine, Tour
from kwalk.solvers.exact.search import minimize

MOST_NODES = 500  # a model has a variable for each ordered pair


def kmer_tour(pieces: Pieces, most_nodes: int) -> tuple[Pieces, PathProblem]:
    """The k-mers of `pieces`, each followed by its mirror image if canonical, as TSP nodes.

    Raises OptionError if there are too many.
    """
    if (count := pieces.kmer_counts.sum()) > (most := most_nodes // (1 + pieces.canonical)):
        raise OptionError(
            f"there are {count:,} k-mers, and the tsp model takes at most {most:,}; "
            "use the covering formulation, or the solver auto, which has no limit"
        )
    kmers = single_kmers(pieces)
    ends = np.arange(0, 2 * len(kmers), 1 if kmers.canonical else 2)
    nodes, heads = kmers.entered_by(ends), 2 * np.arange(len(ends))
    overlaps = [
        Route.through(nodes.entered_by(np.insert(heads, heads // 2, head))).overlaps[1::2]
        for head in heads
    ]
    lengths = np.full(len(nodes), kmers.k)
    return nodes, PathProblem(lengths - np.stack(overlaps), lengths, ends >> 1)


def by_tsp(pieces: Pieces, bound: int, engine: Engine) -> tuple[Route, int]:
    """The best route and bound that `engine` reaches on a tour, from the pieces' order."""
    nodes, problem = kmer_tour(pieces, MOST_NODES)
    in_order = np.unique(problem.groups, return_index=True)[1]
    order, bound = shortest_path(problem, engine, in_order, bound)
    return Route.through(nodes.entered_by(2 * order)), bound


def shortest_path(
    problem: PathProblem, engine: Engine, order: Ints, bound: int = 0
) -> tuple[Ints, int]:
    """The best path found, never worse than `order`, and a proved bound of at least `bound`.

    The path is optimal if its cost equals the bound. `engine` comes from `open_library`.
    Callers should refuse more than MOST_NODES nodes before they build the matrix.

    >>> from kwalk.solvers.base import SolverOptions
    >>> from kwalk.solvers.exact.search import open_library
    >>> costs = np.array([[0, 5, 1], [1, 0, 5], [5, 5, 0]])
    >>> problem = PathProblem(costs, first_costs=np.full(3, 5), groups=np.arange(3))
    >>> shortest_path(problem, open_library("pulp", SolverOptions()), order=np.arange(3))
    (array([1, 0, 2]), 7)
    """
    if problem.cost(order) <= bound or engine.budget.spent:
        return order, bound
    model = path_model(problem)
    arcs = model.circuit
    following = np.arange(len(problem.groups) + 1)
    following[np.append(0, order + 1)] = np.append(order + 1, 0)
    start = (following[arcs.tails] == arcs.heads).astype(np.int64)
    searching(model.cost(start), bound)
    outcome = minimize(model, engine, start, bound)
    taken = np.flatnonzero(start if outcome.values is None else outcome.values)
    following[arcs.tails[taken]] = arcs.heads[taken]
    nodes = [0]
    for _ in order:
        nodes.append(following[nodes[-1]])
    return np.array(nodes[1:]) - 1, outcome.bound


def path_model(problem: PathProblem) -> Tour:
    """A model with one variable for each arc of the tour. A loop skips its node."""
    costs, groups = problem.with_depot()
    sizes = np.bincount(groups)
    tails, heads = np.nonzero((groups[:, None] != groups) | np.diag(sizes[groups] > 1))
    model = Tour()
    arcs = model.variables(np.where(tails == heads, 0, costs[tails, heads]))
    for ends in (tails, heads):
        model.put(model.rows(np.ones(len(groups)), exact=True)[ends], arcs)
    loops = arcs[tails == heads]
    for group in np.flatnonzero(sizes > 1):
        skipped = int(sizes[group]) - 1
        model.require(loops[groups[tails[loops]] == group], at_least=skipped, exact=True)
    model.circuit = Edges(tails, heads, arcs)
    steps = Edges(*(column[tails != heads] for column in (tails, heads, arcs)))
    model.network = Network(steps, groups - 1, spares=np.full(len(sizes) - 1, -1))
    return model
