"""Held and Karp's table of every order, which settles a few strings at once."""

from kwalk.proof import held_karp
from kwalk.proof.certificate import Certificate, Tree
from kwalk.solvers.budget import Budget
from kwalk.solvers.stage import Best, Claim, Found, Proposals, Stage


class HeldKarp(Stage):
    """Finds a shortest order. The checker fills the table again for the bound."""

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        problem = self.problem
        length, order = held_karp.shortest(problem.strings, problem.canonical)
        yield Found.of(problem.in_order(order))
        yield Claim.of(Certificate(problem.k, problem.canonical, length, tree=Tree(), table=True))
