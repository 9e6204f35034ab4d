"""What the stages `cp-sat` and `pulp` do, each with its own library."""

import contextlib
import math
from typing import ClassVar

from kwalk.errors import OptionError
from kwalk.native import clock
from kwalk.solvers.budget import Budget
from kwalk.solvers.covering import HeldWords, priorities_of, steps_of, values_of_order
from kwalk.solvers.formulations import TourFormulation, check_tour_size, formulation_of
from kwalk.solvers.mip.libraries import Library, add_root_cuts, library_search, open_library
from kwalk.solvers.mip.outcome import Outcome
from kwalk.solvers.schedule import is_a_small_tour
from kwalk.solvers.stage import Best, Claim, Found, Proposals, Stage


class LibraryStage(Stage):
    """Gives a model to the library of a `solver`. Its bounds rest on that library's word."""

    solver: ClassVar[str]
    prefers_small_tours: ClassVar[bool]
    can_go_on = True

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        library = open_library(self.solver, self.options)
        if self.options.library_only:
            yield from self._alone(library)
            return
        if self.options.formulation == "tsp":
            check_tour_size(self.problem)  # even with no time left
        search = self._as_a_tour if self._takes_a_tour() else self._by_covering
        cutoff = math.inf
        while best.cutoff < cutoff and not budget.is_spent:  # with a shorter string, start again
            cutoff, began = best.cutoff, clock.now()
            with contextlib.closing(search(library, best)) as proposals:
                for proposal in proposals:
                    if isinstance(proposal, Found):
                        cutoff = min(cutoff, proposal.length)
                    budget.spend(clock.now() - began)  # a library's work is its time
                    began = clock.now()
                    yield proposal
                    if best.cutoff < cutoff or budget.is_spent:
                        break

    def _takes_a_tour(self) -> bool:
        """Unless the user has chosen: whether that is this library's faster formulation."""
        if self.options.formulation:
            return self.options.formulation == "tsp"
        return self.prefers_small_tours and is_a_small_tour(self.problem)

    def _alone(self, library: Library) -> Proposals:
        """The whole model, with no hint, cutoff, bound or cut from kwalk."""
        formulation = formulation_of(self.problem, self.options.formulation)
        if not library.connects(formulation.model):
            formulation.stand_alone()
        for outcome in library_search(formulation.model, library, None, 0, math.inf):
            if outcome.values is not None:
                yield Found.of(formulation.answer_of(outcome.values))
            yield _claim(outcome, 0, library)

    def _as_a_tour(self, library: Library, best: Best) -> Proposals:
        formulation = TourFormulation(self.problem)
        model, known = formulation.model, best.bound
        hint = formulation.values_of(best.incumbent())
        if not library.connects(model):
            add_root_cuts(model, 0, known, best.cutoff)
        for outcome in library_search(model, library, hint, known, best.cutoff):
            if outcome.values is not None:
                yield Found.of(formulation.answer_of(outcome.values))
            yield _claim(outcome, known, library)

    def _by_covering(self, library: Library, best: Best) -> Proposals:
        try:
            held = HeldWords(self.problem)
        except OptionError:  # too many words
            self.can_go_on = False
            return
        while model := held.model(best.cutoff, Budget()):
            known = best.bound
            add_root_cuts(model, priorities_of(model), known, best.cutoff)
            disconnected = None  # the best solution, if it only seemed connected
            hint = values_of_order(self.problem, model, self.problem.order_of(best.incumbent()))
            if hint is not None and model.cost(hint) > best.cutoff:  # it overlaps by a plain word
                hint = None
            for outcome in library_search(model, library, hint, known, best.cutoff):
                if outcome.values is not None:
                    steps = steps_of(model, outcome.values)
                    found = held.found_by(steps)
                    disconnected = None if found else steps
                    if found:
                        yield found
                yield _claim(outcome, known, library)
            if disconnected is None:
                break
            held.grow_around(disconnected)
        self.can_go_on = held.is_small_enough


def _claim(outcome: Outcome, known: int, library: Library) -> Claim | None:
    return (
        Claim(outcome.bound, "search", vouched_by=library.name) if outcome.bound > known else None
    )
