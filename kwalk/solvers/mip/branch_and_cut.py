"""kwalk's own branch and cut. It searches in floating point, and writes its tree down.

HiGHS's own search takes seconds to start, cannot add rows on its way, and leaves no tree.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kwalk.memory import reserve
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Branch, Leaf, Tree
from kwalk.proof.model import Model
from kwalk.solvers.budget import Budget, StallLimit
from kwalk.solvers.mip.outcome import NO_BOUND, Floats, Outcome, rounded, whole_bound
from kwalk.solvers.mip.separation import SubtourSeparation
from kwalk.solvers.mip.simplex import Basis, Limits, LpResult, Simplex

_WHOLE = 1e-5  # a value this near to a whole number is one
_NEARLY_ONE = 0.6  # a dive sets a 0 or 1 above this to 1
_SLIGHT = 0.01  # a gain that counts as none
_SMALL_GAP = 20  # which may close slowly
_NEAR = 3  # a gap so small that the search lacks only a solution, and does not dive
_WORK_BETWEEN_OUTCOMES = 0.2  # or a quarter of the work so far, since a tree takes time to write
_WORK_BETWEEN_PAUSES = 0.05  # at which the caller may do something else
_SIMPLE_SCALE = 5040  # most multipliers are whole numbers of its reciprocal
_FINE_SCALE = 1 << 40  # for the others
_BYTES_A_MULTIPLIER = 100  # once it is in a tree
_DOWN, _UP = range(2)


class _Origin(NamedTuple):
    """The branch that a node comes from, and how far that moves the variable."""

    direction: int
    variable: int
    distance: float


@dataclass(eq=False)
class _Node:
    """No solution within `limits` is below `bound`, as `shown` shows. That may be a parent's.

    cost, basis  those of its last LP, or of its parent's. Another node's is many pivots away
    origin       until its first LP is solved
    """

    limits: Limits
    bound: int = NO_BOUND
    shown: LpResult | None = None
    cost: float = 0
    basis: Basis | None = None
    origin: _Origin | None = None
    needed_cuts: bool = False
    branch: Branch | None = None
    children: list["_Node"] = field(default_factory=list)


class _Waiting(NamedTuple):
    """An open node, as the heap orders them."""

    bound: int
    own_bound: int
    age: int
    node: _Node


class BranchAndCut:
    """The search of one model. Variables of higher `priorities` are branched on sooner.

    A second row of priorities, if there is one, is for nodes whose LP has needed no cut.

    lp_values  the last LP solution that it did not branch on, or None
    """

    def __init__(self, model: Model, budget: Budget, priorities: ArrayLike = 0) -> None:
        self._model = model
        self._budget = budget
        self._rankings = np.atleast_2d(priorities) + np.zeros(len(model.costs), np.int64)
        self._priorities = self._rankings[0]
        self._simplex = Simplex(model, budget)
        self._separation = None
        if model.network:
            self._separation = SubtourSeparation(
                model, model.network, self._simplex, self._priorities
            )
        self._root = _Node({})
        self._root_result: LpResult | None = None
        self._pseudocosts = _Pseudocosts(len(model.costs))
        self._multipliers_kept = 0
        self.lp_values: Floats | None = None

    def search(self, dual_bound: int, cutoff: float, branching: bool = True) -> Iterator[Outcome]:
        """Look for the best solution below `cutoff`, given that none is below `dual_bound`.

        Yields now and then, with a tree if the bound has risen, and last of all what it has ended
        with. A later call goes on from there, even if this one was left.
        Without `branching` it ends once the root's LP breaks no cut.
        """
        self.lp_values = None
        waiting = _Queue(self._root, dual_bound, cutoff)
        stall_limit = StallLimit(self._budget, _SMALL_GAP)
        shown, next_outcome = dual_bound, self._budget.used + _WORK_BETWEEN_OUTCOMES
        next_pause = self._budget.used + _WORK_BETWEEN_PAUSES
        while waiting.bound < cutoff and not self._budget.is_spent:
            if stall_limit.is_reached(cutoff - waiting.bound):
                self._budget.give_up()
                break
            if waiting.bound > shown and self._budget.used >= next_outcome:
                shown = waiting.bound
                next_outcome = 1.25 * self._budget.used + _WORK_BETWEEN_OUTCOMES
                yield Outcome(None, shown, self._tree(shown))
            elif self._budget.used >= next_pause:
                next_pause = self._budget.used + _WORK_BETWEEN_PAUSES
                yield Outcome(None, shown)

            node = waiting.first
            if (lp_values := self._relax(node, cutoff)) is None:
                break
            if node.bound > waiting.bound:
                waiting.replace_first([node])
            elif self._add_cuts(lp_values):
                node.needed_cuts = True
                waiting.replace_first([node])
            elif branching and len(_fractional(lp_values)):
                self._branch(node, lp_values, cutoff)
                waiting.replace_first(node.children)
            else:
                self.lp_values = lp_values
                break

        values = None
        if self.lp_values is not None and not self._budget.is_spent:  # or cuts may be missing
            values = rounded(self._model, self.lp_values)
        bound = int(min(waiting.bound, cutoff))
        yield Outcome(values, bound, self._tree(bound) if bound > dual_bound else None)

    def run(self, dual_bound: int, cutoff: float, branching: bool = True) -> Outcome:
        """What `search` ends with."""
        *_, last = self.search(dual_bound, cutoff, branching)
        return last

    def dive(self, cutoff: int) -> Floats | None:
        """A solution from rounding one variable after another; or None if that leads to `cutoff`.

        Of a 0 or 1, only the 1 is tried, and all are set to 1 at once that are nearly so.
        """
        node, uppers = self._root, self._model.uppers
        while (lp_values := self._relax(node, cutoff)) is not None and node.bound < cutoff:
            if self._add_cuts(lp_values):
                continue
            if not len(choices := _fractional(lp_values)):
                return lp_values
            variable = int(choices[(self._priorities[choices] + lp_values[choices] % 1).argmax()])
            down, up = self._children(node, variable, lp_values[variable])
            if uppers[variable] == 1:
                nearly = choices[lp_values[choices] > _NEARLY_ONE].tolist()
                up.limits |= {other: (1, 1) for other in nearly if uppers[other] == 1}
                node = up
            else:
                self._relax(down, cutoff)
                self._relax(up, cutoff)
                node = min(up, down, key=lambda child: child.cost)
        return None

    def cut_rows(self) -> list[tuple[Ints, Ints]]:
        """The cuts that the relaxation has now, and those that stand for its flows."""
        if not (self._separation and self._root.shown):
            return []
        tags = np.union1d(self._separation.with_cuts(self._root.shown).rows, self._simplex.tags)
        return [self._separation.network.row(cut) for cut in self._separation.cuts_of(tags)]

    def multipliers(self) -> Floats:
        """Those of the model's own rows, at the root."""
        count = self._model.row_count
        if self._simplex.central is not None:
            return self._simplex.central[:count]
        multipliers = np.zeros(count)
        if (result := self._root_result) is not None:
            is_own = (result.rows >= 0) & (result.rows < count)
            multipliers[result.rows[is_own]] = result.multipliers[is_own]
        return multipliers

    def _add_cuts(self, lp_values: Floats) -> bool:
        return self._separation is not None and self._separation.tighten(lp_values)

    def _relax(self, node: _Node, cutoff: float) -> Floats | None:
        """Solve a node's LP, and return its values; or None if the budget ends first."""
        if node.basis:
            self._simplex.go_back(node.basis)
        if (result := self._simplex.solve(node.limits)) is None:
            return None
        if node.origin:
            self._pseudocosts.learn(node.origin, min(result.cost, cutoff) - node.cost)
        if node is self._root:
            self._root_result = result
        node.basis = self._simplex.basis()
        node.cost = result.cost
        node.origin = None

        bound = -NO_BOUND if math.isinf(result.cost) else whole_bound(result.cost)
        if bound > node.bound:
            self._multipliers_kept += len(result.rows)
            reserve(_BYTES_A_MULTIPLIER * self._multipliers_kept, "the tree of a search")
            node.bound = bound
            node.shown = result._replace(values=np.empty(0))
        return result.values

    def _branch(self, node: _Node, lp_values: Floats, cutoff: float) -> None:
        """Branch on the variable that has raised both sides most, once a new one has had a try."""
        choices = _fractional(lp_values)
        choices = choices[
            np.lexsort((np.abs(lp_values[choices] % 1 - 0.5), -self._priorities[choices]))
        ]
        tried = {}
        for ranking in self._rankings[: 1 if node.needed_cuts else 2]:
            if not len(untried := choices[self._pseudocosts.is_untried(choices)]):
                break
            variable = int(untried[ranking[untried].argmax()])
            down, up = tried[variable] = self._children(node, variable, lp_values[variable])
            self._relax(up, cutoff)
            if up.cost > node.cost + _SLIGHT:
                self._relax(down, cutoff)

        variable = int(choices[self._pseudocosts.scores(choices, lp_values[choices]).argmax()])
        node.children = tried.get(variable) or self._children(node, variable, lp_values[variable])
        node.branch = Branch(variable, math.floor(lp_values[variable]))
        node.basis = None

    def _children(self, node: _Node, variable: int, value: float) -> list[_Node]:
        least, most = node.limits.get(variable, (0, self._model.uppers[variable]))
        below = math.floor(value)
        sides = [
            ((least, below), _Origin(_DOWN, variable, value - below)),
            ((below + 1, most), _Origin(_UP, variable, below + 1 - value)),
        ]
        return [
            _Node(
                node.limits | {variable: limits},
                node.bound,
                node.shown,
                node.cost,
                node.basis,
                origin,
            )
            for limits, origin in sides
        ]

    def _tree(self, bound: int) -> Tree:
        """The part of the tree that shows `bound`, with only the cuts that it uses."""
        nodes = list(self._preorder(bound))
        if separation := self._separation:
            nodes = [separation.with_cuts(n) if isinstance(n, LpResult) else n for n in nodes]
        tags = np.unique(np.concatenate([n.rows for n in nodes if isinstance(n, LpResult)]))
        own = np.arange(self._model.row_count)
        rows = np.union1d(own, tags)  # the tag of each row of the certificate
        return Tree(
            tuple(separation.cuts_of(tags)) if separation else (),
            tuple(_leaf(n, rows) if isinstance(n, LpResult) else n for n in nodes),
        )

    def _preorder(self, bound: int) -> Iterator[Branch | LpResult]:
        waiting = [self._root]
        while waiting:
            node = waiting.pop()
            if node.branch is not None and node.bound < bound:
                waiting += reversed(node.children)
                yield node.branch
            elif node.shown is not None:
                yield node.shown


class _Queue:
    """The open nodes of a tree. The lowest bound goes first, and of those the newest.

    All bounds up to the dual bound count as one, so that the search dives among those nodes.
    """

    def __init__(self, root: _Node, dual_bound: int, cutoff: float) -> None:
        self._dual_bound = dual_bound
        self._dives = cutoff - dual_bound > _NEAR
        self._ages = itertools.count(0, -1)
        self._heap: list[_Waiting] = []
        nodes = [root]
        while nodes:
            node = nodes.pop()
            nodes += node.children
            if not node.children:
                self._push(node)

    @property
    def first(self) -> _Node:
        return self._heap[0].node

    @property
    def bound(self) -> int:
        return self._heap[0].bound

    def replace_first(self, nodes: list[_Node]) -> None:
        heapq.heappop(self._heap)
        for node in sorted(nodes, key=lambda node: -node.cost):
            self._push(node)

    def _push(self, node: _Node) -> None:
        bound = max(self._dual_bound, node.bound)
        own_bound = 0 if self._dives else node.bound
        heapq.heappush(self._heap, _Waiting(bound, own_bound, next(self._ages), node))


class _Pseudocosts:
    """How much each variable has raised the cost, for each unit that a branch has moved it."""

    def __init__(self, count: int) -> None:
        self._gains = np.zeros((2, count))  # by direction and variable
        self._tries = np.zeros((2, count))

    def learn(self, origin: _Origin, gain: float) -> None:
        self._gains[origin.direction, origin.variable] += gain / origin.distance
        self._tries[origin.direction, origin.variable] += 1

    def is_untried(self, variables: Ints) -> Ints:
        return self._tries[:, variables].max(axis=0) == 0

    def scores(self, variables: Ints, values: Floats) -> Floats:
        """The product of the gains that a branch on each is expected to make."""
        down, up = self._gains[:, variables] / self._tries[:, variables].clip(1)
        return (down * (values % 1)).clip(_SLIGHT) * (up * (1 - values % 1)).clip(_SLIGHT)


def _fractional(values: Floats) -> Ints:
    return np.flatnonzero(np.abs(values - np.rint(values)) > _WHOLE)


def _leaf(result: LpResult, row_tags: Ints) -> Leaf:
    """The multipliers as whole numbers, for the rows with these sorted tags."""
    simple = result.multipliers * _SIMPLE_SCALE
    scale = _SIMPLE_SCALE if np.allclose(simple, np.rint(simple), 0, 1e-7) else _FINE_SCALE
    multipliers = np.rint(result.multipliers * scale).astype(np.int64)
    if math.isinf(result.cost):
        scale = 0
    divisor = math.gcd(scale, int(np.gcd.reduce(multipliers))) or 1
    rows = np.searchsorted(row_tags, result.rows)
    used = np.flatnonzero(multipliers)
    used = used[np.argsort(rows[used])]
    return Leaf(
        scale // divisor, tuple(rows[used].tolist()), tuple((multipliers[used] // divisor).tolist())
    )
