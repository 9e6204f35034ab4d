"""Simulated annealing on the order of the strings: see docs/method.md."""

import itertools
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.route import Route
from kwalk.native.jit import Ints
from kwalk.sequences.readahead import start_batches
from kwalk.solvers.annealing.runs import Annealer, Run
from kwalk.solvers.annealing.stretches import Stretches
from kwalk.solvers.budget import Budget
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.problem import Answer
from kwalk.solvers.stage import Best, Found, Proposals, Stage

_MOVES = 8_000  # for each string, in the first runs
_RUNS_ALIKE = 16  # after so many, the runs are longer by as much again
_FEWEST_RUNS = 2  # that a budget should pay for
_MOST_WORK = 2.0  # of a run
_PATIENCE = 32  # runs that gain nothing, after which it leaves the rest of a limited budget


class _Strings(NamedTuple):
    """What is put in order: the strings of a `graph`, from `start`. See `Stretches` for more."""

    graph: OverlapGraph
    start: Ints
    in_order: Callable[[Ints], Answer]
    letters_saved: int = 0


class LocalSearch(Stage):
    """Independent runs from the incumbent. Threads work ahead, but results are taken in order."""

    can_go_on = True
    _runs_done = 0
    _last_gain = 0

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`. It yields after each run, whether that is better or not."""
        if budget.is_spent:
            return
        graph, start, in_order, letters_saved = self._strings_of(best)
        annealer = Annealer(graph)
        most_work = min(budget.left / _FEWEST_RUNS, _MOST_WORK)
        stop = threading.Event()

        def moves_of(number: int) -> int:
            return annealer.moves_for(_MOVES * (1 + number // _RUNS_ALIKE), most_work)

        def run(number: int) -> Run:
            return annealer.run(start, moves_of(number), self.options.seed, number, stop)

        affordable = budget.left / (moves_of(self._runs_done) * annealer.work_of_a_move)
        threads = int(min(self.options.threads, affordable + 1))
        runs = start_batches(run, itertools.count(self._runs_done), threads)
        try:
            while not (budget.is_spent or self._has_stalled(budget)):
                # Paid in advance, so that a turn beside this one does as much before it waits.
                planned = moves_of(self._runs_done) * annealer.work_of_a_move
                budget.spend(planned)
                yield None
                found = next(runs)
                budget.spend(found.work - planned)
                self._runs_done += 1
                length = found.length + letters_saved
                if length < best.cutoff:
                    self._last_gain = self._runs_done
                yield Found(length, partial(in_order, found.order))
        finally:
            stop.set()

    def _strings_of(self, best: Best) -> _Strings:
        problem = self.problem
        return _Strings(problem.overlap_graph, problem.order_of(best.incumbent()), problem.in_order)

    def _has_stalled(self, budget: Budget) -> bool:
        return math.isfinite(budget.left) and self._runs_done - self._last_gain >= _PATIENCE


class AmongMany(LocalSearch):
    """The same among many k-mers. Those of short strays move singly, and the rest in stretches."""

    problem: KmerProblem

    def _strings_of(self, best: Best) -> _Strings:
        route = cast(Route, best.incumbent())
        parts = Stretches(route, self.problem.short_strays())
        return _Strings(parts.overlap_graph, parts.start, parts.in_order, parts.letters_saved)
