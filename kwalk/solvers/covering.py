"""What any search of the covering model needs: the words to hold, and orders from solutions."""

from typing import Any

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.circuits import euler_circuits
from kwalk.native.jit import Flags, Ints
from kwalk.proof.covering import CoveringModel, WordGraph
from kwalk.solvers.budget import Budget
from kwalk.solvers.problem import Problem
from kwalk.solvers.stage import Found

MOST_HELD = 500_000  # sides in a model
_FEW_SIDES = 2_000  # which are all held from the start
_WORK_OF_A_SIDE = 2e-7  # for each model
_WORK_OF_A_HELD_SIDE = 5e-6
_BYTES_A_SIDE = 100
_BYTES_A_HELD_SIDE = 1000


class HeldWords:
    """The sides that the model holds. They grow around whatever a solution leaves apart."""

    def __init__(self, problem: Problem[Any]) -> None:
        self._problem = problem
        self._graph = graph = problem.words.graph
        self.is_held = (graph.lengths == 0) | (len(graph) <= _FEW_SIDES)
        self._depth = 0  # of the steps below a subtour that the next growth takes in
        self.grow_around(graph.cover_steps)

    @property
    def is_small_enough(self) -> bool:
        """Whether there can be a model."""
        return int(self.is_held.sum()) <= MOST_HELD

    def model(self, cutoff: int, budget: Budget) -> CoveringModel | None:
        """The model of the sides that are held now; or None if it is too large, or too dear."""
        sides, held = len(self._graph), int(np.count_nonzero(self.is_held))
        budget.spend(_WORK_OF_A_SIDE * sides + _WORK_OF_A_HELD_SIDE * held)
        if budget.is_spent or not self.is_small_enough:
            return None
        reserve(_BYTES_A_SIDE * sides + _BYTES_A_HELD_SIDE * held, "the covering model")
        return CoveringModel(self._graph, self.is_held, cutoff)

    def found_by(self, steps: Ints) -> Found | None:
        """The string of some balanced steps, if they are connected."""
        labels = self._graph.linked_by(steps > 0)
        if (labels[self._graph.tops] != labels[-1]).any():
            return None
        return Found.of(self._problem.in_order(order_of_steps(self._problem, steps)))

    def grow_around(self, steps: Ints) -> None:
        """Hold the words that some steps leave apart, those one step above them, and all below."""
        graph = self._graph
        labels = graph.linked_by(steps > 0)
        terminals, sizes = np.unique(labels[np.append(graph.tops, -1)], return_counts=True)
        giant = terminals[sizes.argmax()]
        is_apart = np.isin(labels, terminals) & (labels != giant)
        _spread(graph, is_apart, np.flatnonzero(is_apart), labels != giant, self._depth)
        self._depth = 2 * self._depth + 1
        around = np.flatnonzero(is_apart | is_apart[graph.below])
        _spread(graph, self.is_held, around, np.ones(len(graph), bool), len(graph))


def steps_of(model: CoveringModel, values: Ints) -> Ints:
    """How often a solution takes the step from each side."""
    steps = model.graph.cover_steps.copy()
    steps[model.sides] = values[model.steps]
    return steps


def priorities_of(model: CoveringModel) -> Ints:
    """Two rankings of the variables for branching. Joins fix the steps, so those come last.

    The first begins with how often a cycle is opened, and goes on from the longest words down.
    The second is for where subtours are not the trouble, so that parity must be. It begins with
    the shortest words, at which most ends meet.
    """
    lengths = model.graph.lengths
    longest = lengths[0]
    long_first = np.full(len(model.costs), 2 * longest + 2)
    short_first = np.zeros(len(model.costs), np.int64)
    long_first[model.steps] = lengths[model.sides]
    for variables, sides in ((model.joins, model.join_sides), (model.peaks, model.peak_sides)):
        long_first[variables] = longest + 1 + lengths[sides]
        short_first[variables] = longest + 1 - lengths[sides]
    return np.stack([long_first, short_first])


def values_of_order(problem: Problem[Any], model: CoveringModel, order: Ints) -> Ints | None:
    """The solution that an order of the strings is, if the model allows it."""
    graph, strands = problem.words
    own = np.argsort(strands)[order >> 1]
    entries = 2 * own + ((strands[own] ^ order) & 1)
    empty_word = len(graph) - 1  # its side for tails
    tails = [empty_word, *graph.tops[entries ^ 1].tolist()]
    heads = [*graph.tops[entries].tolist(), graph.mates[empty_word]]
    steps, joins = np.zeros((2, len(graph)), np.int64)
    for tail, head in zip(tails, heads, strict=True):
        while graph.mates[tail] != head:
            if graph.lengths[tail] >= graph.lengths[head]:
                steps[tail] += 1
                tail = graph.below[tail]
            else:
                steps[head] += 1
                head = graph.below[head]
        joins[min(tail, head)] += 1
    joins[min(empty_word, graph.mates[empty_word])] -= 1  # the two outer ends make one join

    values = np.zeros(len(model.costs), np.int64)
    values[model.steps] = steps[model.sides]
    values[model.joins] = joins[model.join_sides]
    spares = np.arange(len(model.steps) + len(model.joins) + len(model.peaks), len(values))
    edges_at_cycles = model.matrix().times(values)[len(model.sides) :]
    values[spares] = edges_at_cycles[: len(spares)] // 2 - 1
    return values if model.allows(values) else None


def order_of_steps(problem: Problem[Any], steps: Ints) -> Ints:
    """The strings along an Euler circuit of balanced steps. They spell no more than it costs."""
    graph, strands = problem.words
    sides = np.repeat(np.arange(len(graph)), np.where(graph.lengths > 0, steps, 0))
    ports = np.append(graph.tops, np.stack([graph.mates[sides], graph.below[sides]], axis=1))
    (entries,) = euler_circuits(ports, graph.mates, graph.tops[:1])
    entries = np.roll(entries, -graph.lengths[ports[entries]].argmin())  # open it at the bottom
    entries = entries[entries < len(graph.tops)]
    return strands[entries >> 1] ^ (entries & 1)


def _spread(graph: WordGraph, marked: Flags, sides: Ints, allowed: Flags, depth: int) -> None:
    """Mark the words of `sides`, and the allowed ones up to `depth` steps below."""
    for _ in range(depth + 1):
        if not len(sides):
            return
        clock.check()
        sides = np.union1d(sides, graph.mates[sides])
        marked[sides] = True
        sides = graph.below[sides]
        sides = sides[allowed[sides] & ~marked[sides]]
