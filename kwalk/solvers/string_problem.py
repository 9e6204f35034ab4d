"""The problem of `scs`: whole strings, of any lengths and alphabet."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.native.jit import Flags, Ints
from kwalk.proof.certificate import WHOLE_STRINGS, Certificate
from kwalk.proof.check import StringChecker
from kwalk.solvers.problem import Problem, Words
from kwalk.solvers.results import CommonSuperstring
from kwalk.solvers.scs.heuristics import euler_layout, greedy_layout
from kwalk.solvers.stage import Found


class StringProblem(Problem[Layout]):
    """Its strings are the graph's kept ones, in order."""

    def __init__(self, graph: OverlapGraph) -> None:
        letters = int(graph.lengths[graph.kept].sum())
        super().__init__(WHOLE_STRINGS, graph.canonical, len(graph), letters)
        self.graph = graph

    @cached_property
    def strings(self) -> list[str]:
        """See `Problem`."""
        return [self.graph.strings[number] for number in self.graph.kept.tolist()]

    @property
    def overlap_graph(self) -> OverlapGraph:
        """See `Problem`."""
        return self.graph

    @property
    def words(self) -> Words:
        """See `Problem`."""
        return Words(self.checker.word_graph, 2 * np.arange(self.size))

    @cached_property
    def checker(self) -> StringChecker:
        """See `Problem`."""
        return StringChecker(self.graph)

    def end_to_end(self) -> Layout:
        """See `Problem`."""
        return Layout(self.graph, 2 * self.graph.kept, np.zeros(self.size, np.int64))

    def greedy(self) -> Layout:
        """See `Problem`."""
        return greedy_layout(self.graph)

    def euler_circuits(self) -> Found:
        """See `Problem`."""
        return Found.of(euler_layout(self.graph))

    def in_order(self, order: Ints) -> Layout:
        """See `Problem`."""
        return Layout.through(self.graph, 2 * self.graph.kept[order >> 1] + (order & 1))

    def order_of(self, answer: Layout) -> Ints:
        """See `Problem`."""
        return self.graph.among_kept(answer.strands)

    def is_superstring(self, answer: Layout) -> bool:
        """See `Problem`. It compares the letters themselves."""
        graph, strands, overlaps = self.graph, answer.strands, answer.overlaps
        if not np.array_equal(np.sort(strands >> 1), graph.kept):
            return False
        if (strands & 1).any() and not self.canonical:
            return False
        if overlaps[0] or (overlaps < 0).any() or (overlaps > graph.lengths[strands >> 1]).any():
            return False
        neighbours = itertools.pairwise(map(graph.strand, strands.tolist()))
        return all(
            left.endswith(right[:overlap])
            for (left, right), overlap in zip(neighbours, overlaps[1:].tolist(), strict=True)
        )

    def quick_count(self) -> int:
        """See `Problem`. The solvers have no count of their own."""
        return self._count

    def checked_count(self) -> int:
        """See `Problem`."""
        return self._count

    @cached_property
    def _count(self) -> int:
        return self.checker.counting_bound()

    def covering_certificate(self, is_held: Flags) -> Certificate:
        """See `Problem`."""
        sides = () if is_held.all() else tuple(np.flatnonzero(is_held).tolist())
        return Certificate(WHOLE_STRINGS, self.canonical, 0, whole=True, held_sides=sides)

    def result(self, answer: Layout, **fields: Any) -> CommonSuperstring:
        """See `Problem`."""
        return CommonSuperstring(answer, **fields)
