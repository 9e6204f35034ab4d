"""The Eulerian method of docs/method.md."""

from kwalk.native import clock
from kwalk.solvers.budget import Budget
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.stage import Best, Found, Proposals, Stage

_MOVES = 2_000  # of the join, for each string
_MOST_WORK = 0.3


class Circuits(Stage):
    """Balances the graph at the least cost, and takes its Euler circuits, in near-linear time.

    If the balanced graph is connected, that meets the counting bound.
    """

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        yield self.problem.euler_circuits()


class Join(Stage):
    """Joins the closed walks of any strings, and shortens the result by one brief annealing.

    It starts from the strings alone, so it is the same for k-mers in `solve` and `scs`.
    """

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        from kwalk.solvers.annealing.runs import Annealer
        from kwalk.solvers.scs.heuristics import euler_layout

        graph = self.problem.overlap_graph
        annealer = Annealer(graph)
        starts = graph.among_kept(euler_layout(graph).strands), annealer.merged_cycles()
        answers = map(self.problem.in_order, starts)
        start, answer = min(zip(starts, answers, strict=True), key=lambda pair: pair[1].length)
        yield Found.of(answer)
        clock.check()
        run = annealer.run(start, annealer.moves_for(_MOVES, _MOST_WORK), self.options.seed, 0)
        yield Found.of(self.problem.in_order(run.order))


class PackedJoin(Stage):
    """The join for many k-mers, which never spells them: it cuts and moves whole closed walks."""

    problem: KmerProblem

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        from kwalk.solvers.euler.joining import join

        cover = self.problem.balanced.cover
        yield Found.of(join(cover, best.bound, self.options.seed, self.problem.contacts))
