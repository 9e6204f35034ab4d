"""The counting bound of docs/bounds.md, and for whole strings of docs/scs-method.md."""

from kwalk.solvers.budget import Budget
from kwalk.solvers.stage import Best, Claim, Proposals, Stage


class Counting(Stage):
    """Claims that no superstring is shorter than the balanced graph."""

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        yield Claim(self.problem.quick_count(), "counting")
