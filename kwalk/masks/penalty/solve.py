"""Minimising length + p * runs of ones in the mask."""

import logging
from dataclasses import replace
from functools import cached_property

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.unitigs import Unitigs, find_unitigs
from kwalk.masks.penalty.flow import cheap_flow
from kwalk.masks.penalty.network import Network, build_network
from kwalk.masks.penalty.ortools_flow import least_cost
from kwalk.masks.penalty.repeats import with_repeats
from kwalk.native import clock
from kwalk.progress import stage
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.registry import solve_by, takers
from kwalk.solvers.results import Solution, Solver

_log = logging.getLogger("kwalk")


def penalised(solver: str, penalty: int, flow_bound: bool) -> Solver:
    """What stands in for `solver` under a run penalty. Raises OptionError if nothing can."""
    if not penalty:
        raise OptionError("the flow bound is for a run penalty above 0 (--run-penalty)")
    if solver not in takers("run_penalty"):
        able = " or ".join(takers("run_penalty"))
        raise OptionError(
            f"the {solver} solver minimises the length alone; a run penalty needs {able}"
        )
    return lambda graph, options: PenaltySolver(graph, options).solve(penalty, flow_bound)


class PenaltySolver:
    """Solves one graph for any number of penalties, which share the work that they can."""

    def __init__(self, graph: KGraph, options: SolverOptions) -> None:
        self._graph, self._options = graph, options

    def solve(self, penalty: int, flow_bound: bool = False) -> Solution:
        """A superstring with a low length + `penalty` * runs.

        The lower bound is what the search proves on its way, or with `flow_bound` the optimum
        of the flow. The search stops at the options' time limit.
        """
        graph, shortest = self._graph, self._shortest
        if not penalty:
            return shortest
        stage("choosing repeats")
        deadline = clock.now() + self._options.time_limit
        network = build_network(self._unitigs, penalty, range(max(graph.k - 2, 0), -1, -1))
        flow = cheap_flow(network, deadline)
        if clock.now() >= deadline:
            _log.info("the time limit ended the search for repeats at run penalty %d", penalty)
        stage("bounding")
        own = max(self._objective_of(network, flow.least_cost), shortest.lower_bound + penalty)
        bound = max(own, self._objective_of(network, least_cost(network))) if flow_bound else own

        stage("solving")
        repeated = solve_by("euler", with_repeats(self._unitigs, network, flow), self._options)
        found = replace(repeated.superstring, mask_kind=None)
        best = min(shortest.superstring, found, key=lambda s: len(s) + penalty * s.runs)
        checked = shortest.checked_bound + penalty  # since there is at least one run
        program = "OR-Tools' minimum-cost flow" if bound > own else "kwalk's minimum-cost flow"
        return Solution(
            graph,
            best,
            bound,
            "euler",
            penalty,
            proof="search",
            vouched_by=program if bound > checked else "",
            string_from="euler",
            bound_from="flow" if bound > checked else shortest.bound_from,
            checked_bound=checked,
        )

    def _objective_of(self, network: Network, cost: int) -> int:
        """Each k-mer once, the flow, and a first run that overlaps nothing."""
        return len(self._graph) + -(-cost // network.strands) + network.gap_prices[-1]

    @cached_property
    def _shortest(self) -> Solution:
        return solve_by("euler", self._graph, self._options)

    @cached_property
    def _unitigs(self) -> Unitigs:
        return find_unitigs(self._graph)
