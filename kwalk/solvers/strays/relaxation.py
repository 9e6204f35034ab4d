"""Searching the model of the strays, which gains joints on the way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kwalk.native.jit import Ints
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import Counts
from kwalk.proof.model import NONE
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import LENGTH
from kwalk.proof.program import Program
from kwalk.proof.strays import StrayModel
from kwalk.solvers.budget import Budget
from kwalk.solvers.strays.reading import Reading
from kwalk.solvers.strays.words import Naming

_NEAR_CHOICES, _LEAST_EACH, _NEAR = 200, 10, 4  # get joints at once; in each group; bases dearer
_LIKELY_OPENINGS, _MOST_EACH, _LIKELY = 1200, 25, 8  # the same, to look for a route among
_DOUBT = 2  # bases that a choice seems too cheap by, if it has an end that stops
_WORK_OF_A_NODE, _WORK_OF_A_WORD, _WORK_OF_A_LENGTH = 4e-7, 1e-5, 8e-4
_WORK_OF_A_CHOICE, _WORK_OF_A_PASS = 1.5e-7, 3e-8  # over a node, to build on the same forest


class Relaxation:
    """The model of some groups and held words.

    certificate  has the joints so far
    work         what building it took
    """

    def __init__(self, certificate: Certificate, occurrences: Occurrences, counts: Counts) -> None:
        self.certificate, self._naming = certificate, Naming(certificate.canonical)
        self._built = StrayModel(certificate, occurrences, counts)
        self.work = self._work(_WORK_OF_A_NODE)

    def hold_more(self, certificate: Certificate, counts: Counts) -> bool:
        """Go on with a later certificate, unless that needs a new model. Then this is spoilt."""
        before, self.certificate = self.certificate, certificate
        if (before.groups, before.private) != (certificate.groups, certificate.private):
            return False
        is_done = self._built.hold_more(certificate, counts)
        self.work = self._work(2 * _WORK_OF_A_PASS)
        return is_done

    def search(
        self, budget: Budget, known: int, goal: int
    ) -> Iterator[Certificate | Reading | None]:
        """The best solution in fractions, then in whole numbers; or None if the search ends first.

        Each higher bound comes as a certificate. Wherever a solution has an end that stops, it
        starts again with more joints.
        """
        from kwalk.solvers.mip.branch_and_cut import BranchAndCut

        while True:
            program = self._built.build(self.certificate.joints, goal)
            budget.spend(_WORK_OF_A_CHOICE * len(program.choices.costs))
            search = BranchAndCut(program, budget, program.priorities)
            for branching in (False, True):
                for values, bound, tree in search.search(known, goal, branching):  # noqa: B007
                    if tree is not None:
                        known = bound
                        yield replace(self.certificate, bound=bound, tree=tree)
                if (found := search.lp_values if values is None else values) is None:
                    yield None
                    return
                reading = Reading(self._built, self._naming, program, found, search.multipliers())
                if len(reading.stops):
                    self._add_joints(reading, goal - known)
                yield reading
                if len(reading.stops):
                    break
                if found is values or branching:
                    return

    def without_stops(self, last: Reading, budget: Budget, goal: int) -> Reading | None:
        """A good solution in which no end stops, from the openings that the `last` nearly took."""
        from kwalk.solvers.mip.branch_and_cut import BranchAndCut

        openings, _, _, stops = last.program.choices
        losses = last.losses + _DOUBT * (stops != NONE).any(axis=0)
        likely = np.flatnonzero(losses < _LIKELY)
        likely = likely[np.argsort(losses[likely], kind="stable")]
        likely = openings[likely[np.sort(np.unique(openings[likely], return_index=True)[1])]]
        each = min(_LIKELY_OPENINGS // max(len(last.chosen), 1), _MOST_EACH)
        among = np.union1d(likely[self._firsts(likely, each)], last.chosen)
        program = self._built.build(last.common_matches(among), goal, among)
        self._charge_crowding(program, *last.cancels(program.choices.openings[program.kept]))
        budget.spend(_WORK_OF_A_PASS * self._built.openings.nodes.shape[1])
        search = BranchAndCut(program, budget, program.priorities)
        if (values := search.dive(goal)) is None:
            return None
        return Reading(self._built, self._naming, program, values, search.multipliers())

    def _charge_crowding(self, program: Program, nodes: Ints, choices: Ints) -> None:
        """A second end at a step cannot cancel it, and loses about half of what was to come."""
        again = np.bincount(nodes)[nodes] > 1
        nodes, numbers = np.unique(nodes[again], return_inverse=True)
        rows, costs = program.rows(0 * nodes - 1), self._built.openings.nodes[LENGTH, nodes] // 2
        program.put(rows, program.variables(costs, len(again)))
        program.put(rows[numbers], program.taken[choices[again]], -1)

    def _add_joints(self, reading: Reading, gap: int) -> None:
        """Where a solution's ends stop; and for the choices that are nearly as good."""
        (openings, _, _, stops), count = reading.program.choices, len(self.certificate.groups)
        is_near = reading.losses < np.clip(_NEAR * gap / count, 1, _NEAR)
        near = np.flatnonzero((stops != NONE).any(axis=0) & is_near)
        near = near[np.argsort(reading.losses[near], kind="stable")]
        near = near[self._firsts(openings[near], max(_NEAR_CHOICES // count, _LEAST_EACH))]
        entrances = np.append(reading.onwards(reading.stops)[0], stops[:, near])
        joints = dict.fromkeys([*self.certificate.joints, *reading.matches(entrances)])
        self.certificate = replace(self.certificate, joints=tuple(joints))

    def _firsts(self, openings: Ints, each: int) -> Ints:
        """The indexes of the first few of `each` group among these openings."""
        order = np.argsort(groups := self._built.openings.groups[openings], kind="stable")
        return order[np.arange(len(order)) - np.searchsorted(groups[order], groups[order]) < each]

    def _work(self, of_a_node: float) -> float:
        built, k = self._built, self.certificate.k
        work = _WORK_OF_A_LENGTH * k + _WORK_OF_A_WORD * len(built.steps.held.words)
        return work + of_a_node * built.openings.nodes.shape[1]
