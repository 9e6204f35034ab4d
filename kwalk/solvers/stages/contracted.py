"""Short strays beside a genome: the covering model, with the host contracted to its ends.

The model of the strays counts any opening as a way to the root. So it is weak where many short
strays would rather join each other, and this model is not. See docs/models.md.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kwalk.native.jit import Ints
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.covering import CoveringModel
from kwalk.proof.kmer_words import SpelledGraph
from kwalk.solvers.budget import Budget
from kwalk.solvers.covering import priorities_of, steps_of
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.stage import Best, Claim, Proposals, Stage
from kwalk.solvers.strays.rejoining import Rejoiner
from kwalk.solvers.strays.words import Naming, Step, spelled

_MOST_SIDES = 20_000  # beyond which the host has so many open vertices that the LP is too slow
_WORK_OF_A_SIDE = 4e-5  # to find the words, here and in the check


class Contracted(Stage):
    """Solves that model once, with every word held."""

    problem: KmerProblem

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`."""
        from kwalk.solvers.mip.branch_and_cut import BranchAndCut

        if budget.is_spent:
            return
        problem = self.problem
        apart = tuple(spelled(problem.short_strays()))
        try:
            words = problem.checker.contracted(apart)
        except RejectedError:  # the host has too many ends
            return
        budget.spend(_WORK_OF_A_SIDE * len(words.graph))
        if len(words.graph) > _MOST_SIDES:
            return

        certificate = Certificate(problem.k, problem.canonical, 0, whole=True, apart=apart)
        model = CoveringModel(words.graph, np.ones(len(words.graph), bool), best.cutoff)
        search = BranchAndCut(model, budget, priorities_of(model))
        for outcome in search.search(best.bound, best.cutoff):
            if outcome.tree is not None:
                yield Claim.of(replace(certificate, bound=outcome.bound, tree=outcome.tree))
            if outcome.values is not None:
                steps = _single_steps(words, steps_of(model, outcome.values), problem.canonical)
                rejoiner = Rejoiner(problem)
                if found := rejoiner.string_of(rejoiner.taking(steps)):
                    yield found


def _single_steps(words: SpelledGraph, times: Ints, canonical: bool) -> Iterator[Step]:
    """The steps of one letter each that make up those which a solution takes."""
    graph, naming = words.graph, Naming(canonical)
    for side in np.flatnonzero(times).tolist():
        word = words.words[side]
        is_tail = canonical or graph.mates[side] < side
        for length in range(len(word), graph.lengths[graph.below[side]], -1):
            yield naming.step(word[-length:], DOWN) if is_tail else naming.step(word[:length], UP)
