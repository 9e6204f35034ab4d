"""Greedy merging."""

from kwalk.solvers.budget import Budget
from kwalk.solvers.stage import Best, Found, Proposals, Stage


class Greedy(Stage):
    """Always merges the two strings with the longest overlap."""

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        yield Found.of(self.problem.greedy())
