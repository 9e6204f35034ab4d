"""Searching the model of the strays, which gains joints on the way."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kwalk.native.jit import Ints, Ints32
from kwalk.proof.certificate import Certificate
from kwalk.proof.choices import Ports, choices_of, outcomes_of
from kwalk.proof.counting import Counts
from kwalk.proof.model import NONE
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.program import Program, program_of
from kwalk.proof.strays import stray_model
from kwalk.settings import MAX_K
from kwalk.solvers.budget import Budget
from kwalk.solvers.strays.forest import cancellations, common_matches, matches_at, nodes_below
from kwalk.solvers.strays.holding import hold_more
from kwalk.solvers.strays.lp_solution import LpSolution

if TYPE_CHECKING:
    from kwalk.solvers.mip.branch_and_cut import BranchAndCut

# Choices that are nearly as good as a solution's get joints at once, since they would come next.
_NEAR_COST = 4  # bases of reduced cost at most; fewer if the gap is under a base for each group
_NEAR_CHOICES = 200  # in all the groups
_NEAR_IN_A_GROUP = 10  # at least

# A dive chooses among the openings that a solution nearly took.
_LIKELY_COST = 8  # bases of reduced cost
_LIKELY_OPENINGS = 1200  # in all the groups, so that the dive's LPs stay quick
_LIKELY_IN_A_GROUP = 25  # at most
_DOUBT = 2  # bases that a choice seems too cheap by, if it has an end that stops

_WORK_OF_A_NODE = 4e-7  # of the ways, to make it
_WORK_OF_A_PASS = 3e-8  # over a node that is there already
_WORK_OF_A_WORD = 1e-5  # that is held
_WORK_OF_A_LENGTH = 8e-4  # from 1 to k, however small the model
_WORK_OF_A_CHOICE = 1.5e-7  # for each set of joints


class Relaxation:
    """The model of some groups and held words.

    certificate  has the joints so far
    work         what building the model took
    """

    def __init__(self, certificate: Certificate, occurrences: Occurrences, counts: Counts) -> None:
        self.certificate = certificate
        self._model = stray_model(certificate, occurrences, counts)
        self.work = self._work(_WORK_OF_A_NODE)

    def hold_more(self, certificate: Certificate, counts: Counts) -> bool:
        """Go on with a later certificate. Returns False if that needs a new relaxation."""
        if (model := hold_more(self._model, certificate, counts)) is None:
            return False
        self.certificate = certificate
        self._model = model
        self.work = self._work(2 * _WORK_OF_A_PASS)
        return True

    def search(
        self, budget: Budget, dual_bound: int, cutoff: int
    ) -> Iterator[Certificate | LpSolution | None]:
        """The best solution in fractions, then in whole numbers; or None if the search ends first.

        Each higher bound comes as a certificate. Wherever a solution has an end that stops, it
        starts again with more joints.
        """
        while True:
            program = program_of(self._model, self.certificate.joints, cutoff)
            budget.spend(_WORK_OF_A_CHOICE * len(program.choices.costs))
            search = _branch_and_cut(program, budget)
            for branching in (False, True):
                for outcome in search.search(dual_bound, cutoff, branching):
                    if outcome.tree is not None:
                        dual_bound = outcome.bound
                        yield replace(self.certificate, bound=outcome.bound, tree=outcome.tree)
                is_whole = outcome.values is not None
                values = outcome.values if is_whole else search.lp_values
                if values is None:
                    yield None
                    return

                solution = LpSolution(program, values, search.multipliers())
                if len(solution.stops):
                    self._add_joints(solution, cutoff - dual_bound)
                    yield solution
                    break
                yield solution
                if is_whole or branching:
                    return

    def dive(self, near: LpSolution, budget: Budget, cutoff: int) -> LpSolution | None:
        """A good solution in which no end stops. It is one of a smaller model, and is no bound."""
        model = self._model
        openings = np.union1d(self._likely_openings(near), near.openings)
        ports = Ports(model, common_matches(model, openings))
        outcomes = outcomes_of(model, ports)
        outcomes.stops.fill(NONE)
        choices = choices_of(model, ports, outcomes, openings)
        program = Program(model, ports, outcomes, choices, cutoff)
        _charge_for_crowding(program)
        budget.spend(_WORK_OF_A_PASS * len(outcomes.stops))

        search = _branch_and_cut(program, budget)
        if (values := search.dive(cutoff)) is None:
            return None
        return LpSolution(program, values, search.multipliers())

    def _likely_openings(self, solution: LpSolution) -> Ints32:
        """The few of each group with the cheapest choices."""
        choices = solution.program.choices
        costs = solution.reduced_costs + _DOUBT * (choices.stops != NONE).any(axis=0)
        likely = np.flatnonzero(costs < _LIKELY_COST)
        openings = choices.openings[likely[np.argsort(costs[likely], kind="stable")]]
        _, firsts = np.unique(openings, return_index=True)
        openings = openings[np.sort(firsts)]
        each = min(_LIKELY_OPENINGS // max(len(solution.openings), 1), _LIKELY_IN_A_GROUP)
        return openings[_firsts_of_each(self._model.openings.groups[openings], each)]

    def _add_joints(self, solution: LpSolution, gap: int) -> None:
        """Where a solution's ends stop, and below; and where those of the near choices stop."""
        model, choices = self._model, solution.program.choices
        is_near = solution.reduced_costs < np.clip(
            _NEAR_COST * gap / model.groups.count, 1, _NEAR_COST
        )
        near = np.flatnonzero(is_near & (choices.stops != NONE).any(axis=0))
        near = near[np.argsort(solution.reduced_costs[near], kind="stable")]
        each = max(_NEAR_CHOICES // model.groups.count, _NEAR_IN_A_GROUP)
        near = near[_firsts_of_each(model.openings.groups[choices.openings[near]], each)]

        entrances = np.append(nodes_below(model, solution.stops).nodes, choices.stops[:, near])
        matches = matches_at(model, entrances[entrances != NONE])
        joints = dict.fromkeys([*self.certificate.joints, *matches])
        self.certificate = replace(self.certificate, joints=tuple(joints))

    def _work(self, of_a_node: float) -> float:
        model = self._model
        work = _WORK_OF_A_LENGTH * self.certificate.k + _WORK_OF_A_WORD * len(model.held.words)
        return work + of_a_node * len(model.ways.nodes.nexts)


def _branch_and_cut(program: Program, budget: Budget) -> "BranchAndCut":
    """It branches first on whether a group is opened and on joins, then on the longest words."""
    from kwalk.solvers.mip.branch_and_cut import BranchAndCut

    model, ports = program.model, program.ports
    entrance_lengths = ports.lengths[ports.first_entrance : -1]
    priorities = np.zeros(len(program.costs), np.int64)
    priorities[program.opened] = MAX_K
    priorities[program.palindrome_joins] = MAX_K
    priorities[program.excesses] = model.held.lengths[program.held_names]
    priorities[program.taken] = model.openings.lengths[program.choices.openings[program.kept]]
    priorities[program.onward] = entrance_lengths
    priorities[program.stopping] = entrance_lengths[program.may_stop]
    priorities[program.joined] = entrance_lengths
    crossing = np.flatnonzero(program.link_of_step != NONE)
    links = program.links[program.link_of_step[crossing]]
    np.maximum.at(priorities, links, ports.lengths[crossing])
    return BranchAndCut(program, budget, priorities)


def _charge_for_crowding(program: Program) -> None:
    """A second end at a step cannot cancel it, and loses about half of what was to come."""
    visits = cancellations(program.model, program.choices.openings[program.kept])
    crowded = visits.where(np.bincount(visits.nodes)[visits.nodes] > 1)
    nodes, row_of_visit = np.unique(crowded.nodes.astype(np.int64), return_inverse=True)
    rows = program.rows(np.full(len(nodes), -1))
    costs = program.model.ways.nodes.lengths[nodes] // 2
    program.put(rows, program.variables(costs, len(visits.nodes)))
    program.put(rows[row_of_visit], program.taken[crowded.sources], -1)


def _firsts_of_each(groups: Ints, count: int) -> Ints:
    """The indexes of the first `count` of each group."""
    order = np.argsort(groups, kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < count]
