"""What the stages `cp-sat` and `pulp` do, each with its own library."""

from collections.abc import Iterator
from typing import ClassVar

from kwalk.errors import OptionError
from kwalk.solvers.budget import Budget
from kwalk.solvers.covering import HeldWords, priorities_of, steps_of
from kwalk.solvers.formulations import TourFormulation, formulation_of
from kwalk.solvers.mip.libraries import Library, add_root_cuts, library_search, open_library
from kwalk.solvers.mip.outcome import Outcome
from kwalk.solvers.stage import Best, Claim, Found, Proposals, Stage


class LibraryStage(Stage):
    """Gives a model to the library of a `solver`. Its bounds rest on that library's word."""

    solver: ClassVar[str]
    can_go_on = True

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        library = open_library(self.solver, self.options)
        if self.options.library_only:
            yield from self._alone(library)
        elif self.options.formulation == "tsp":
            yield from self._as_a_tour(library, best)
        else:
            yield from self._by_covering(library, best, budget)

    def _alone(self, library: Library) -> Proposals:
        """The whole model, with no hint, cutoff, bound or cut from kwalk."""
        formulation = formulation_of(self.problem, self.options.formulation)
        if not library.connects(formulation.model):
            formulation.stand_alone()
        for outcome in library_search(formulation.model, library, None, 0, float("inf")):
            if outcome.values is not None:
                yield Found.of(formulation.answer_of(outcome.values))
            yield from _claim(outcome, 0, library)

    def _as_a_tour(self, library: Library, best: Best) -> Proposals:
        formulation = TourFormulation(self.problem)
        model, known = formulation.model, best.bound
        hint = formulation.values_of(best.incumbent())
        if not library.connects(model):
            add_root_cuts(model, 0, known, best.cutoff)
        for outcome in library_search(model, library, hint, known, best.cutoff):
            if outcome.values is not None:
                yield Found.of(formulation.answer_of(outcome.values))
            yield from _claim(outcome, known, library)

    def _by_covering(self, library: Library, best: Best, budget: Budget) -> Proposals:
        try:
            held = HeldWords(self.problem)
        except OptionError:  # too many words
            self.can_go_on = False
            return
        while model := held.model(best.cutoff, budget):
            known = best.bound
            add_root_cuts(model, priorities_of(model), known, best.cutoff)
            disconnected = None  # the best solution, if it only seemed connected
            for outcome in library_search(model, library, None, known, best.cutoff):
                if outcome.values is not None:
                    steps = steps_of(model, outcome.values)
                    found = held.found_by(steps)
                    disconnected = None if found else steps
                    if found:
                        yield found
                yield from _claim(outcome, known, library)
            if disconnected is None:
                break
            held.grow_around(disconnected)
        self.can_go_on = held.is_small_enough


def _claim(outcome: Outcome, known: int, library: Library) -> Iterator[Claim]:
    if outcome.bound > known:
        yield Claim(outcome.bound, "search", vouched_by=library.name)
