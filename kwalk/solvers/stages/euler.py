"""The Eulerian method of docs/method.md."""

from kwalk.solvers.budget import Budget
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.stage import Best, Found, Proposals, Stage


class Circuits(Stage):
    """Balances the graph at the least cost, and takes its Euler circuits, in near-linear time.

    If the balanced graph is connected, that meets the counting bound.
    """

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        yield self.problem.euler_circuits()


class Join(Stage):
    """Chooses where to cut each closed walk, and their order, by a bounded local search."""

    problem: KmerProblem

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        from kwalk.solvers.euler.joining import join

        cover = self.problem.balanced.cover
        yield Found.of(join(cover, best.bound, self.options.seed, self.problem.contacts))
