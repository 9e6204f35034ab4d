"""Simulated annealing on the order of the strings: see docs/method.md."""

import itertools
import math
import threading
from functools import cached_property, partial

from kwalk.sequences.readahead import start_batches
from kwalk.solvers.annealing.runs import Annealer, Run
from kwalk.solvers.budget import Budget
from kwalk.solvers.stage import Best, Found, Proposals, Stage

_MOVES = 8_000  # for each string, in the first runs
_RUNS_ALIKE = 16  # after so many, the runs are longer by as much again
_FEWEST_RUNS = 2  # that a budget should pay for
_MOST_WORK = 2.0  # of a run
_PATIENCE = 32  # runs that gain nothing, after which it leaves the rest of a limited budget


class LocalSearch(Stage):
    """Independent runs from the incumbent. Threads work ahead, but results are taken in order."""

    can_go_on = True
    _runs_done = 0
    _last_gain = 0

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.problem.overlap_graph)

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`. It yields after each run, whether that is better or not."""
        if budget.is_spent:
            return
        annealer, problem = self._annealer, self.problem
        start = problem.order_of(best.incumbent())
        most_work = min(budget.left / _FEWEST_RUNS, _MOST_WORK)
        stop = threading.Event()

        def moves_of(number: int) -> int:
            return annealer.moves_for(_MOVES * (1 + number // _RUNS_ALIKE), most_work)

        def run(number: int) -> Run:
            return annealer.run(start, moves_of(number), self.options.seed, number, stop)

        runs = start_batches(run, itertools.count(self._runs_done), self.options.threads)
        try:
            while not (budget.is_spent or self._has_stalled(budget)):
                # Paid in advance, so that a turn beside this one does as much before it waits.
                planned = moves_of(self._runs_done) * annealer.work_of_a_move
                budget.spend(planned)
                yield None
                found = next(runs)
                budget.spend(found.work - planned)
                self._runs_done += 1
                if found.length < best.cutoff:
                    self._last_gain = self._runs_done
                yield Found(found.length, partial(problem.in_order, found.order))
        finally:
            stop.set()

    def _has_stalled(self, budget: Budget) -> bool:
        return math.isfinite(budget.left) and self._runs_done - self._last_gain >= _PATIENCE
