"""The covering model of docs/models.md, in kwalk's own branch and cut."""

from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING

from kwalk.errors import OptionError
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Certificate
from kwalk.solvers.budget import Budget
from kwalk.solvers.covering import HeldWords, priorities_of, steps_of
from kwalk.solvers.stage import Best, Claim, Proposals, Stage

if TYPE_CHECKING:
    from kwalk.solvers.mip.branch_and_cut import BranchAndCut

_WORK_OF_A_LETTER = 3e-6  # of the k-mers, to find their words
_NEAR = 5  # letters


class Covering(Stage):
    """Solves the model and holds more words in turn, until its optimum is one walk."""

    can_go_on = True
    _held: HeldWords | None = None

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        from kwalk.solvers.mip.branch_and_cut import BranchAndCut

        if (held := self._held or self._begin(budget)) is None:
            return
        while model := held.model(best.cutoff, budget):
            certificate = self.problem.covering_certificate(held.is_held)
            search = BranchAndCut(model, budget, priorities_of(model))
            values = yield from _solve(search, certificate, best)
            if values is None:
                break
            if found := held.found_by(steps := steps_of(model, values)):
                yield found
                break
            held.grow_around(steps)
        self.can_go_on = held.is_small_enough

    def _begin(self, budget: Budget) -> HeldWords | None:
        """Find the words, if the budget allows and they are not too many."""
        work = _WORK_OF_A_LETTER * self.problem.k * self.problem.size
        if self.can_go_on and not budget.is_spent and work < budget.left:
            budget.spend(work)
            try:
                self._held = HeldWords(self.problem)
            except OptionError:
                self.can_go_on = False
        return self._held


def _solve(
    search: "BranchAndCut", certificate: Certificate, best: Best
) -> Generator[Claim | None, None, Ints | None]:
    """Claim each bound that a search shows, and return its solution. The cutoff may fall."""
    while True:
        cutoff = best.cutoff
        # Close to a proof, the tree stays smaller if its own bounds alone decide what comes next.
        dual_bound = best.bound if cutoff - best.bound > _NEAR else 0
        for outcome in search.search(dual_bound, cutoff):
            if outcome.tree is None:
                yield None
            else:
                yield Claim.of(replace(certificate, bound=outcome.bound, tree=outcome.tree))
            if best.cutoff < cutoff:
                break
        else:
            return outcome.values
