"""kwalk's own branch and cut. It searches in floating point, and writes its tree down.

HiGHS's own search takes seconds to start, cannot add rows on its way, and leaves no tree.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from kwalk.memory import MemoryCapError, reserve
from kwalk.native.jit import Ints
from kwalk.progress import bound_reached
from kwalk.proof.certificate import Branch, Cut, Leaf, Tree
from kwalk.proof.model import Model
from kwalk.solvers.exact.engine import Budget, Floats, Outcome, Patience, rounded, whole_bound
from kwalk.solvers.exact.linking import Linking
from kwalk.solvers.exact.simplex import Basis, Limits, Relaxed, Simplex
from kwalk.solvers.standing import say_ended

_WHOLE = 1e-5  # a value this near to a whole number is one
_NEARLY = 0.6
_SLIGHT = 0.01  # a gain that counts as none
_SMALL_GAP, _NEAR = 20, 3
_NO_BOUND = -(1 << 62)
_SIMPLE_SCALE, _FINE_SCALE = 5040, 1 << 40  # most multipliers are whole numbers of the first
_BYTES_A_MULTIPLIER = 100  # once it is in a tree


@dataclass(eq=False)
class _Node:
    """No solution within `limits` is below `bound`, as `shown` shows. That may be a parent's."""

    limits: Limits
    bound: int = _NO_BOUND
    shown: Relaxed | None = None
    cost: float = 0
    step: tuple[int, int, float] | None = (
        None  # its branch's side and variable, and how far it moves
    )
    basis: Basis | None = None  # its last, or its parent's. Another node's is many pivots away
    branch: Branch | None = None
    children: list["_Node"] = field(default_factory=list)


class BranchAndCut:
    """One search of one model. `fractions` is the last solution that it did not branch on."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self._model, self._budget, self._ranks = model, budget, np.array(model.ranks)
        self.simplex, self._root, self._kept = Simplex(model, budget), _Node({}), 0
        self._gains, self._tries = np.zeros((2, 2, len(model.costs)))  # by side and variable
        self._goal, self._duals = math.inf, (np.empty(0, int), np.empty(0))
        self.fractions: Floats | None = None
        self._linking = model.network and Linking(model, model.network, self.simplex, budget)

    def cut_rows(self) -> list[tuple[Ints, Ints]]:
        """The cuts that the relaxation has now, and those that stand for its flows."""
        if not (self._linking and self._root.shown):
            return []
        tags = np.union1d(self._linking.with_cuts(self._root.shown).rows, self.simplex.tags)
        cuts, own = list(self._linking.cuts), len(self._model.sides)
        return [self._linking.network.row(cuts[tag - own]) for tag in tags[tags >= own]]

    def multipliers(self) -> Floats:
        """Those of the model's rows, at the root."""
        (rows, amounts), count = self._duals, len(self._model.sides)
        if self.simplex.central is not None:
            return self.simplex.central[:count]
        return np.bincount(rows[rows >= 0], amounts[rows >= 0], count)[:count].astype(float)

    def run(self, known: int, goal: float, branching: bool = True) -> Outcome:
        """As `Engine.solve`, from the root. Of the cheapest nodes, the newest goes first."""
        self._goal, self.fractions = goal, None
        order, values = itertools.count(0, -1), None
        waiting = [(max(known, self._root.bound), 0, next(order), self._root)]
        # Below the known bound it dives, unless the goal is so near that it only lacks a solution.
        patience, is_near = Patience(self._budget, _SMALL_GAP), goal - known <= _NEAR
        try:
            while waiting[0][0] < goal and not self._budget.spent:
                bound, _, _, node = waiting[0]
                if not patience.lasts(goal - bound):
                    self._budget.work = 0
                    break
                bound_reached(bound)
                if (fractions := self._relax(node)) is None:
                    break
                if not (
                    node.bound > bound
                    or (self._linking and self._linking.tighten(fractions))
                    or (branching and self._branch(node, fractions))
                ):
                    self.fractions = fractions
                    values = None if self._budget.spent else rounded(self._model, fractions)
                    break
                heapq.heappop(waiting)
                for one in sorted(node.children or [node], key=lambda one: -one.cost):
                    heapq.heappush(
                        waiting, (max(known, one.bound), one.bound * is_near, next(order), one)
                    )
        except MemoryCapError as error:
            self._budget.work = 0
            say_ended(error)
        bound = int(min(waiting[0][0], goal))
        bound_reached(bound)
        return Outcome(values, bound, self._tree(bound) if bound > known else None)

    def dive(self, goal: int) -> Floats | None:
        """A solution from rounding one variable after another; or None if that leads to `goal`.

        Of a 0 or 1, only the 1 is tried, and all are set to 1 at once that are nearly so.
        """
        node, self._goal = self._root, goal
        while (fractions := self._relax(node)) is not None and node.bound < goal:
            if not (self._linking and self._linking.tighten(fractions)):
                if not len(choices := _fractional(fractions)):
                    return fractions
                variable = int(choices[(self._ranks[choices] + fractions[choices] % 1).argmax()])
                down, node = self._children(node, variable, fractions[variable])
                if self._model.uppers[variable] == 1:
                    nearly = choices[fractions[choices] > _NEARLY].tolist()
                    node.limits |= {one: (1, 1) for one in nearly if self._model.uppers[one] == 1}
                else:
                    self._relax(down)
                    self._relax(node)
                    node = min(node, down, key=lambda child: child.cost)
        return None

    def _relax(self, node: _Node) -> Floats | None:
        if node.basis:
            self.simplex.go_back(node.basis)
        if (relaxed := self.simplex.solve(node.limits)) is None:
            return None
        node.basis = self.simplex.basis()
        if node.step is not None:  # learn what its branch has gained
            side, variable, distance = node.step
            self._gains[side, variable] += (min(relaxed.cost, self._goal) - node.cost) / distance
            self._tries[side, variable] += 1
        node.cost, node.step = relaxed.cost, None
        if node is self._root:
            self._duals = relaxed.rows, relaxed.multipliers
        bound = -_NO_BOUND if math.isinf(relaxed.cost) else whole_bound(relaxed.cost, _NO_BOUND)
        if bound > node.bound:
            self._kept += len(relaxed.rows)
            reserve(_BYTES_A_MULTIPLIER * self._kept, "the tree of a search")
            node.bound, node.shown = bound, relaxed._replace(values=np.empty(0))
        return relaxed.values

    def _branch(self, node: _Node, fractions: Floats) -> bool:
        """On the variable that has raised both sides most. One new one is tried out first."""
        above, choices = fractions - np.floor(fractions), _fractional(fractions)
        if not len(choices):
            return False
        choices = choices[np.argsort(-self._ranks[choices], kind="stable")]
        tried = {}
        for variable in choices[self._tries[:, choices].max(axis=0) == 0][:1].tolist():
            down, up = tried[variable] = self._children(node, variable, fractions[variable])
            self._relax(up)
            if up.cost > node.cost + _SLIGHT:
                self._relax(down)
        gains = self._gains[:, choices] / self._tries[:, choices].clip(1)
        scores = (gains * [above[choices], 1 - above[choices]]).clip(_SLIGHT).prod(axis=0)
        variable = int(choices[scores.argmax()])
        node.children = tried.get(variable) or self._children(node, variable, fractions[variable])
        node.branch, node.basis = Branch(variable, math.floor(fractions[variable])), None
        return True

    def _children(self, node: _Node, variable: int, value: float) -> list[_Node]:
        least, most = node.limits.get(variable, (0, self._model.uppers[variable]))
        below, children = math.floor(value), []
        for side, limit in enumerate(((least, below), (below + 1, most))):
            step = side, variable, abs(below + side - value)
            children.append(
                _Node(
                    node.limits | {variable: limit},
                    node.bound,
                    node.shown,
                    node.cost,
                    step,
                    node.basis,
                )
            )
        return children

    def _tree(self, bound: int) -> Tree:
        """The part of the tree that shows `bound`, with only the cuts that it uses."""
        nodes, own, cuts = list(self._preorder(bound)), len(self._model.sides), []
        if linking := self._linking:
            nodes = [linking.with_cuts(n) if isinstance(n, Relaxed) else n for n in nodes]
            cuts = list(linking.cuts)
        used = np.unique(np.concatenate([n.rows for n in nodes if isinstance(n, Relaxed)]))
        used = used[used >= own]
        numbers = np.arange(own + len(cuts))
        numbers[used] = own + np.arange(len(used))
        chosen: tuple[Cut, ...] = tuple(cuts[row - own] for row in used)
        return Tree(
            chosen, tuple(_leaf(n, numbers) if isinstance(n, Relaxed) else n for n in nodes)
        )

    def _preorder(self, bound: int) -> Iterator[Branch | Relaxed]:
        waiting = [self._root]
        while waiting:
            node = waiting.pop()
            if node.branch is not None and node.bound < bound:
                waiting += reversed(node.children)
                yield node.branch
            elif node.shown is not None:
                yield node.shown


def _fractional(values: Floats) -> Ints:
    return np.flatnonzero(np.abs(values - np.rint(values)) > _WHOLE)


def _leaf(relaxed: Relaxed, numbers: Ints) -> Leaf:
    """The multipliers as whole numbers."""
    simple = relaxed.multipliers * _SIMPLE_SCALE
    scale = _SIMPLE_SCALE if np.allclose(simple, np.rint(simple), 0, 1e-7) else _FINE_SCALE
    whole = np.rint(relaxed.multipliers * scale).astype(np.int64)
    scale *= math.isfinite(relaxed.cost)
    common, rows = math.gcd(scale, int(np.gcd.reduce(whole))) or 1, numbers[relaxed.rows]
    order = np.flatnonzero(whole)[np.argsort(rows[whole != 0])]
    return Leaf(
        scale // common, tuple(rows[order].tolist()), tuple((whole[order] // common).tolist())
    )
