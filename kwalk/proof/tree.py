"""Checking, in whole numbers, that a search's tree leaves no solution below a bound.

For any multipliers y that are not negative on a row with slack, and r = c - yA, every solution
within the limits l <= x <= u has c·x >= y·b + the sum of min(r l, r u) over the variables. A
poor y gives a poor bound, never a false one.
"""

import operator
from typing import Any

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Branch, Leaf, RejectedError, Tree
from kwalk.proof.model import Model

MOST_TERMS, _BYTES_A_TERM = 50_000_000, 120  # in the rows of the cuts


def check_tree(model: Model, tree: Tree, bound: int) -> None:
    """Raise RejectedError unless no connected solution costs less than `bound`.

    The tree's cuts become rows of the model.
    """
    _check_whole(bound, *(n for cut in tree.cuts for n in (cut.terminal, *cut.inside)))
    terms = 0
    for cut in tree.cuts:
        if model.network is None:
            raise RejectedError("a cut names no terminal")
        model.require(*(row := model.network.row(cut)), at_least=2)
        if (terms := terms + len(row[0])) > MOST_TERMS:
            raise RejectedError(f"its cuts have over {MOST_TERMS:,} terms, which is the limit")
        reserve(_BYTES_A_TERM * terms, "the cuts of a certificate")
        clock.check()
    sums, nodes = _Sums(model), iter(tree.nodes)
    lowers, uppers = np.zeros(len(model.costs), np.int64), np.array(model.uppers, np.int64)
    path: list[tuple[Ints, Branch, int]] = []  # the limit that each branch set, and its old value
    for node in nodes:
        clock.check()
        if isinstance(node, Branch):
            _check_whole(*node)
            if not 0 <= node.variable < len(uppers):
                raise RejectedError("a branch names no variable")
            path.append((uppers, node, uppers[node.variable]))
            uppers[node.variable] = min(uppers[node.variable], node.value)
            continue
        if sums.least(node, lowers, uppers) <= node.scale * (bound - 1 - model.offset):
            raise RejectedError(f"a leaf of its tree falls short of {bound:,}")
        while path:  # back to the last branch whose second side is still to come
            limits, branch, before = path.pop()
            limits[branch.variable] = before
            if limits is uppers:
                path.append((lowers, branch, lowers[branch.variable]))
                lowers[branch.variable] = max(lowers[branch.variable], branch.value + 1)
                break
        else:
            if next(nodes, None) is not None:
                raise RejectedError("its tree goes on after the last leaf")
            return
    raise RejectedError("its tree has a branch without both sides")


class _Sums:
    """A model's rows, ready to be combined."""

    def __init__(self, model: Model) -> None:
        self._matrix, self._costs = model.matrix(), np.array(model.costs, np.int64)
        self._sides, self._exact = (
            np.array(model.right_hand_sides, np.int64),
            np.array(model.is_equality, bool),
        )
        weights = np.abs(self._costs)
        np.add.at(weights, self._matrix.variables, np.abs(self._matrix.factors))
        self._heaviest = int(weights.max(initial=1))

    def least(self, leaf: Leaf, lowers: Ints, uppers: Ints) -> int:
        """A number that the leaf's scale times c·x is not below, within the limits."""
        scale, rows, (starts, variables, factors) = leaf.scale, leaf.rows, self._matrix
        _check_whole(scale, *rows, *leaf.multipliers, bits=128)
        if len(rows) != len(leaf.multipliers) or not all(map(operator.lt, rows, rows[1:])):
            raise RejectedError("a leaf needs one multiplier for each of its rows, in rising order")
        if rows and not 0 <= rows[0] <= rows[-1] < len(self._sides):
            raise RejectedError("a leaf names no row")
        # No entry of r is above this, so 64 bits are used only where they cannot overflow.
        largest = max([abs(scale), *map(abs, leaf.multipliers)]) * self._heaviest
        kind: Any = np.int64 if largest < 2**63 else object
        y, chosen = np.array(leaf.multipliers, kind), np.array(rows, np.int64)
        if scale < 0 or (y[~self._exact[chosen]] < 0).any():
            raise RejectedError("a leaf has a negative scale, or multiplier of an inequality")
        terms, owners = ranges(starts[chosen], starts[chosen + 1] - starts[chosen])
        r = scale * self._costs.astype(kind)
        np.subtract.at(r, variables[terms], y[owners] * factors[terms].astype(kind))
        return _dot(y, self._sides[chosen]) + _dot(r, np.where(r < 0, uppers, lowers))


def _check_whole(*numbers: int, bits: int = 62) -> None:
    if set(map(type, numbers)) != {int} or max(map(abs, numbers)) >> bits:
        raise RejectedError("it has a number that is no Python int, or is too large")


def _dot(first: Ints, second: Ints) -> int:
    """In Python's integers, which have no limit."""
    used = (first != 0) & (second != 0)
    return sum(map(operator.mul, first[used].tolist(), second[used].tolist()))
