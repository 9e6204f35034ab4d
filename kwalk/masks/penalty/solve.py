"""Minimising length + p * runs of ones in the mask."""

import logging
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kwalk.errors import OptionError
from kwalk.graph.ends import NONE
from kwalk.graph.kgraph import KGraph
from kwalk.graph.unitigs import Unitigs, find_unitigs
from kwalk.masks.choice import masked_solution
from kwalk.masks.penalty.flow import Flow, cheap_flow
from kwalk.masks.penalty.network import Network, build_network
from kwalk.masks.penalty.ortools_flow import least_cost
from kwalk.masks.penalty.repeats import with_repeats
from kwalk.memory import MemoryCapError, is_capped, reserve
from kwalk.native import clock
from kwalk.progress import stage
from kwalk.proof.penalty import Heights, penalty_bound
from kwalk.solvers.encodings import paths_of, turned
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.registry import solve_by, takers
from kwalk.solvers.results import Solution
from kwalk.threads import ThreadPool

_GRACE = 1.0  # seconds beyond the time limit, for the check and the choice of the mask
_HINT_BYTES = 120  # for each unitig, to find the words of its two ends
_OWN_FLOW = "kwalk's minimum-cost flow"
_LIBRARY_FLOW = "OR-Tools' minimum-cost flow"

_log = logging.getLogger("kwalk")


class _Search(NamedTuple):
    """A flow network for some penalty, and the flow that was found in it."""

    penalty: int
    network: Network
    flow: Flow


def check_penalty_use(solver: str, penalty: int) -> None:
    """Raise OptionError unless a `PenaltySolver` can stand in for `solver`."""
    if not penalty:
        raise OptionError("the flow bound is for a run penalty above 0 (--run-penalty)")
    if solver not in takers("run_penalty"):
        able = " or ".join(takers("run_penalty"))
        raise OptionError(
            f"the {solver} solver minimises the length alone; a run penalty needs {able}"
        )


class PenaltySolver:
    """Solves one graph for any number of penalties, which share the work that they can."""

    def __init__(self, graph: KGraph, options: SolverOptions) -> None:
        self._graph = graph
        self._options = options

    def solve(self, penalty: int, mask: str, flow_bound: bool = False) -> Solution:
        """A superstring with a low length + `penalty` * runs, with a mask of the kind `mask`.

        The lower bound is what the search proves on its way, or with `flow_bound` the optimum
        of the flow. That takes what time it needs; all else shares the options' time limit.
        """
        deadline = clock.now() + self._options.time_limit
        shortest = self._shortest
        if not penalty:
            return masked_solution(shortest, mask, self._options)
        best = replace(
            shortest,
            solver="euler",
            run_penalty=penalty,
            lower_bound=shortest.lower_bound + penalty,  # since there is at least one run
            checked_bound=shortest.checked_bound + penalty,
            certificate=None,
        )

        stage("choosing repeats")
        search = self._search(penalty, deadline, needs_network=flow_bound)
        if clock.now() >= deadline:
            _log.info("the time limit ended the search for repeats at run penalty %d", penalty)
        if search is not None:
            stage("solving")
            best = self._improved(best, search, deadline)
        best = masked_solution(best, mask, self._options_until(deadline + _GRACE))
        if search is not None and flow_bound:
            stage("bounding")
            least = self._objective_of(search.network, least_cost(search.network))
            best = _with_bound(best, least, _LIBRARY_FLOW)
        return best

    def _search(self, penalty: int, deadline: float, needs_network: bool) -> _Search | None:
        """None if the time is up before the network is built, unless that is needed anyway."""
        overlaps = range(max(self._graph.k - 2, 0), -1, -1)
        try:
            with clock.until(math.inf if needs_network else deadline):
                clock.check()
                network = build_network(self._unitigs, penalty, overlaps)
                clock.check()
        except clock.OutOfTime:
            return None
        with clock.until(deadline):
            return _Search(penalty, network, cheap_flow(network))

    def _improved(self, best: Solution, search: _Search, deadline: float) -> Solution:
        """With the flow's string and its bound, where they are better."""
        with ThreadPool(1) as pool:
            checking = pool.submit(self._checked_bound, search, deadline + _GRACE)
            if self._options.threads == 1 or is_capped():  # a cap allows for one step at a time
                checking.result()
            graph = with_repeats(self._unitigs, search.network, search.flow)
            found = solve_by("euler", graph, self._options_until(deadline)).superstring
            checked = checking.result()
        if len(found) + search.penalty * found.runs < best.objective:
            best = replace(best, superstring=replace(found, mask_kind=None), string_from="flow")

        claimed = self._objective_of(search.network, search.flow.least_cost)
        if checked is None:
            return _with_bound(best, claimed, _OWN_FLOW)
        if checked < claimed:
            _log.warning(
                f"warning: the flow gave the bound {claimed:,}, which is dropped as its check "
                f"reaches only {checked:,}. That is a fault in kwalk; please report it"
            )
        return _with_bound(best, checked)

    def _checked_bound(self, search: _Search, deadline: float) -> int | None:
        """What `proof` makes of the flow's heights. None if a limit comes first."""
        try:
            with clock.until(deadline):
                hint = _heights(self._unitigs, search.flow)
                return penalty_bound(paths_of(self._graph), search.penalty, hint)
        except (clock.OutOfTime, MemoryCapError):
            return None

    def _objective_of(self, network: Network, cost: int) -> int:
        """Each k-mer once, the flow, and a first run that overlaps nothing."""
        return len(self._graph) + -(-cost // network.strands) + network.gap_prices[-1]

    def _options_until(self, deadline: float) -> SolverOptions:
        seconds = min(max(deadline - clock.now(), 0), self._options.time_limit)
        return replace(self._options, time_limit=seconds)

    @cached_property
    def _shortest(self) -> Solution:
        return solve_by("euler", self._graph, self._options)

    @cached_property
    def _unitigs(self) -> Unitigs:
        return find_unitigs(self._graph, threads=self._options.threads)


def _with_bound(solution: Solution, bound: int, vouched_by: str = "") -> Solution:
    """With a flow's bound, if that is higher. It is checked unless somebody vouches for it."""
    if bound <= solution.lower_bound:
        return solution
    return replace(
        solution,
        lower_bound=bound,
        bound_from="flow",
        proof="search",
        vouched_by=vouched_by,
        checked_bound=solution.checked_bound if vouched_by else bound,
    )


def _heights(unitigs: Unitigs, flow: Flow) -> Heights:
    """The flow's heights above 0 at the ends of unitigs, with the words of those vertices."""
    pieces = unitigs.pieces
    reserve(pieces.letters.nbytes + _HINT_BYTES * len(unitigs), "the check of the flow")
    oriented = np.arange(0, 2 * len(unitigs), 1 if unitigs.canonical else 2)
    walked = pieces.entered_by(oriented)
    places = np.full(len(flow.heights), NONE)  # stays so at the network's other nodes
    places[unitigs.sources[oriented]] = walked.starts
    places[unitigs.targets[oriented]] = walked.stops - (unitigs.k - 1)
    raised = np.flatnonzero((places != NONE) & (flow.heights > 0))
    return Heights(turned(pieces.letters), places[raised], flow.heights[raised].astype(np.int64))
