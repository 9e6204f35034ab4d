"""The search of the model of steps: hold more words until its optimum is one walk."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native.circuits import euler_circuits
from kwalk.native.jit import Flags, Ints, Ints32
from kwalk.progress import searching
from kwalk.proof.certificate import Certificate, Tree
from kwalk.proof.steps import Steps
from kwalk.proof.tree import check_tree
from kwalk.solvers.exact.engine import Engine, Own
from kwalk.solvers.exact.search import minimize
from kwalk.solvers.standing import Claim, Result, Standing

MOST_HELD = 500_000  # sides in a model
_FEW_SIDES = 1_000  # which are all held from the start
_BLANK = Certificate(1, False, 0)  # whole strings have no certificate, only a tree to check
_WORK_OF_A_SIDE, _WORK_OF_A_HELD_SIDE = 2e-7, 5e-6  # each round
_BYTES_A_SIDE, _BYTES_A_HELD_SIDE = 100, 1000


class Order(NamedTuple):
    """The ends by which the strings are entered, and each one's overlap with the one before."""

    entries: Ints
    overlaps: Ints


class StepSearch(Generic[Result]):
    """A search that can be run again, with another engine, from where it stopped.

    `build` turns an order into a result. `describe` gives the certificate for some held sides.
    """

    def __init__(
        self,
        steps: Steps,
        standing: Standing[Result],
        build: Callable[[Order], Result],
        describe: Callable[[Flags], Certificate] = lambda held: _BLANK,
    ) -> None:
        self.steps, self._standing, self._build = steps, standing, build
        self._describe, self._depth = describe, 0
        self._held = (steps.lengths == 0) | (len(steps) <= _FEW_SIDES)
        self._take(steps.cover)

    @property
    def can_go_on(self) -> bool:
        """Whether the model is still small enough."""
        return int(self._held.sum()) <= MOST_HELD

    def run(self, engine: Engine | Own) -> None:
        """Solve and grow in turn, within the engine's budget."""
        steps, standing, budget = self.steps, self._standing, engine.budget
        while standing.gap > 0 and self.can_go_on:
            held, size = self._held.copy(), int(self._held.sum())
            budget.work -= _WORK_OF_A_SIDE * len(steps) + _WORK_OF_A_HELD_SIDE * size
            if budget.spent:
                return
            reserve(_BYTES_A_SIDE * len(steps) + _BYTES_A_HELD_SIDE * size, "the model of steps")
            searching(standing.length, standing.bound)
            model = steps.model(held, standing.length)
            outcome = minimize(model, engine, None, standing.bound, standing.length)
            if outcome.tree is not None:
                shown = replace(self._describe(held), bound=outcome.bound, tree=outcome.tree)
                standing.claim(
                    Claim(shown.bound, "search", partial(self._check, held, shown), shown)
                )
            elif not isinstance(engine, Own):
                standing.claim(Claim(outcome.bound, "search", vouched_by=engine.name))
            if outcome.values is None:
                return
            counts = steps.cover.copy()
            counts[held] = outcome.values[:size]
            if self._take(counts):
                return

    def _check(self, held: Flags, claimed: Certificate) -> None:
        check_tree(self.steps.model(held, claimed.bound), claimed.tree or Tree(), claimed.bound)

    def _take(self, counts: Ints) -> bool:
        """Offer a solution if it is connected, and say so. Otherwise hold more words."""
        steps = self.steps
        labels = steps.linked_by(counts > 0)
        terminals, sizes = np.unique(labels[np.append(steps.tops, -1)], return_counts=True)
        if len(terminals) > 1:
            self._grow(labels, terminals, terminals[sizes.argmax()])
            return False
        order = _order(steps, counts)
        self._standing.offer(steps.letters - int(order.overlaps.sum()), partial(self._build, order))
        return True

    def _grow(self, labels: Ints32, terminals: Ints32, giant: int) -> None:
        """Hold the words around what a solution leaves apart."""
        steps = self.steps
        apart = np.isin(labels, terminals) & (labels != giant)
        self._spread(apart, np.flatnonzero(apart), labels != giant, self._depth)
        self._depth = 2 * self._depth + 1
        around = np.flatnonzero(apart | apart[steps.below])
        self._spread(self._held, around, np.ones(len(steps), bool), len(steps))

    def _spread(self, marked: Flags, sides: Ints, allowed: Flags, depth: int) -> None:
        """Mark the words of `sides`, and the allowed ones up to `depth` steps below."""
        for _ in range(depth + 1):
            if not len(sides):
                return
            sides = np.union1d(sides, self.steps.mates[sides])
            marked[sides] = True
            sides = self.steps.below[sides]
            sides = sides[allowed[sides] & ~marked[sides]]


def _order(steps: Steps, counts: Ints) -> Order:
    """The strings along an Euler circuit of balanced steps. They spell no more than it costs."""
    sides = np.repeat(np.arange(len(steps)), counts * (steps.lengths > 0))
    ports = np.append(steps.tops, np.stack([steps.mates[sides], steps.below[sides]], axis=1))
    (entries,) = euler_circuits(ports, steps.mates, steps.tops[:1])
    # A step takes half its letters off the mean of the words at a gap's two ends.
    reached, left = steps.lengths[ports[entries]], steps.lengths[ports[entries ^ 1]]
    is_string = entries < len(steps.tops)
    at = np.flatnonzero(is_string)
    lost = np.add.reduceat(np.where(is_string, 0, np.abs(reached - left)), at)
    overlaps = np.maximum(0, reached[at] + np.roll(left[at] - lost, 1)) // 2
    first = overlaps.argmin()
    return Order(np.roll(entries[at], -first), np.append(0, np.roll(overlaps, -first)[1:]))
