"""The built-in solvers on k-mers. `auto` searches for a fixed amount of work; the exact go on."""

from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Route
from kwalk.native import clock
from kwalk.proof import held_karp
from kwalk.proof.certificate import Certificate, Tree
from kwalk.solvers.base import Solution, SolverOptions, solution_of
from kwalk.solvers.bound import charged_bound
from kwalk.solvers.euler.balance import balance
from kwalk.solvers.euler.shared_vertices import balanced
from kwalk.solvers.euler.solve import Balanced, solve_euler
from kwalk.solvers.merging import greedy_route
from kwalk.solvers.standing import Claim


def solve_by(solver: str, graph: KGraph, options: SolverOptions) -> Solution:
    """Run a solver. Where there are no strays, "auto" gives its name as "euler"."""
    if solver in ("greedy", "euler"):
        return (_greedy if solver == "greedy" else solve_euler)(graph, options)
    is_tiny = solver == "auto" and len(graph) <= held_karp.MOST_STRINGS
    if is_tiny and (pairing := balance(graph.paths, 1)).components.any():
        return _by_table(graph, Claim(pairing.lower_bound, "counting"))
    start = Balanced(graph, options)
    if len(start.cover) == 1:
        return start.solution("euler" if solver == "auto" else solver)
    from kwalk.solvers.searching import Search

    (search := Search(start)).run(solver)
    return start.solution(solver, search.can_go_on)


def _by_table(graph: KGraph, claim: Claim) -> Solution:
    from kwalk.solvers.encodings import single_kmers

    length, order = held_karp.shortest(list(graph.kmers()), graph.canonical)
    route = Route.through(single_kmers(graph.paths).entered_by(order))
    if length > claim.bound:
        certificate = Certificate(graph.k, graph.canonical, length, tree=Tree(), table=True)
        claim = Claim(length, "search", certificate=certificate)
    return solution_of(graph, route, claim, "auto")


def _greedy(graph: KGraph, options: SolverOptions) -> Solution:
    """The graph's paths are the first merges: they overlap by k - 1, the most possible."""
    pairing = balanced(graph, options.threads)
    with clock.until(clock.now() + options.time_limit):
        claim = charged_bound(graph, pairing)[0]
    del pairing
    return solution_of(graph, greedy_route(graph.paths), claim, "greedy")
