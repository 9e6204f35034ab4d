"""The charge for separate cycles of docs/bounds.md."""

from kwalk.solvers.budget import Budget
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.stage import Best, Claim, Proposals, Stage


class Charge(Stage):
    """Adds to the counting bound what it costs to get from one closed walk to another."""

    problem: KmerProblem

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        yield Claim(self.problem.charge(), "charge")
