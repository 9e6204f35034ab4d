"""Checking, in whole numbers, that a search's tree leaves no solution below a bound.

For any multipliers y that are not negative on a row with slack, and r = c - yA, every solution
within the limits l <= x <= u has c·x >= y·b + the sum of min(r l, r u) over the variables. A
poor y gives a poor bound, never a false one.
"""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Branch, Cut, Leaf, RejectedError, Tree
from kwalk.proof.model import Model

MOST_TERMS = 50_000_000  # in the rows of the cuts
_BYTES_A_TERM = 120
_MOST_BITS = 62  # of a number, so that a sum of two fits into 64
_MOST_MULTIPLIER_BITS = 128  # which are added up as Python's integers if need be


class _Taken(NamedTuple):
    """A branch on the way to the current node, the side that is taken, and the limit before."""

    branch: Branch
    is_second_side: bool
    old_limit: int


def check_tree(model: Model, tree: Tree, bound: int) -> None:
    """Raise RejectedError unless no connected solution costs less than `bound`.

    The tree's cuts become rows of the model.
    """
    _check_whole(bound)
    _add_cuts(model, tree.cuts)
    rows = _Rows(model)
    limits = _Limits(model)
    for number, node in enumerate(tree.nodes, 1):
        clock.check()
        if isinstance(node, Branch):
            limits.take_first_side(node)
            continue
        if rows.least_cost(node, limits) <= node.scale * (bound - 1 - model.offset):
            raise RejectedError(f"a leaf of its tree falls short of {bound:,}")
        if not limits.take_next_second_side():
            if number < len(tree.nodes):
                raise RejectedError("its tree goes on after the last leaf")
            return
    raise RejectedError("its tree has a branch without both sides")


def _add_cuts(model: Model, cuts: Sequence[Cut]) -> None:
    terms = 0
    for cut in cuts:
        clock.check()
        _check_whole(cut.terminal, *cut.inside)
        if model.network is None:
            raise RejectedError("a cut names no terminal")
        variables, factors = model.network.row(cut)
        model.require(variables, factors, at_least=2)
        terms += len(variables)
        if terms > MOST_TERMS:
            raise RejectedError(f"its cuts have over {MOST_TERMS:,} terms, which is the limit")
        reserve(_BYTES_A_TERM * terms, "the cuts of a certificate")


class _Limits:
    """The `lowers` and `uppers` of the variables at the current node of a tree."""

    def __init__(self, model: Model) -> None:
        self.uppers = np.array(model.uppers, np.int64)
        self.lowers = np.zeros_like(self.uppers)
        self._path: list[_Taken] = []

    def take_first_side(self, branch: Branch) -> None:
        """Go down to the side on which the variable is at most the value."""
        _check_whole(*branch)
        variable, value = branch
        if not 0 <= variable < len(self.uppers):
            raise RejectedError("a branch names no variable")
        self._path.append(_Taken(branch, False, self.uppers[variable]))
        self.uppers[variable] = min(self.uppers[variable], value)

    def take_next_second_side(self) -> bool:
        """Go back to the last branch whose second side is to come. False if there is none."""
        while self._path:
            branch, is_second_side, old_limit = self._path.pop()
            variable, value = branch
            if is_second_side:
                self.lowers[variable] = old_limit
                continue
            self.uppers[variable] = old_limit
            self._path.append(_Taken(branch, True, self.lowers[variable]))
            self.lowers[variable] = max(self.lowers[variable], value + 1)
            return True
        return False


class _Rows:
    """A model's rows, ready to be combined."""

    def __init__(self, model: Model) -> None:
        self._matrix = model.matrix()
        self._costs = np.array(model.costs, np.int64)
        self._right_hand_sides = np.array(model.right_hand_sides, np.int64)
        self._is_equality = np.array(model.is_equality, bool)
        weights = np.abs(self._costs)
        np.add.at(weights, self._matrix.variables, np.abs(self._matrix.factors))
        self._heaviest_column = int(weights.max(initial=1))

    def least_cost(self, leaf: Leaf, limits: _Limits) -> int:
        """A number that the leaf's scale times c·x is not below, within the limits."""
        self._check_form(leaf)
        # No entry of r is above this, so 64 bits are used only where they cannot overflow.
        largest = max([abs(leaf.scale), *map(abs, leaf.multipliers)]) * self._heaviest_column
        number_type: Any = np.int64 if largest < 2**63 else object
        y = np.array(leaf.multipliers, number_type)
        rows = np.array(leaf.rows, np.int64)
        if leaf.scale < 0 or (y[~self._is_equality[rows]] < 0).any():
            raise RejectedError("a leaf has a negative scale, or multiplier of an inequality")

        starts, variables, factors = self._matrix
        terms, row_of_term = ranges(starts[rows], starts[rows + 1] - starts[rows])
        r = leaf.scale * self._costs.astype(number_type)
        np.subtract.at(r, variables[terms], y[row_of_term] * factors[terms].astype(number_type))
        cheapest = np.where(r < 0, limits.uppers, limits.lowers)
        return _dot(y, self._right_hand_sides[rows]) + _dot(r, cheapest)

    def _check_form(self, leaf: Leaf) -> None:
        scale, rows, multipliers = leaf
        _check_whole(scale, *rows, *multipliers, bits=_MOST_MULTIPLIER_BITS)
        if len(rows) != len(multipliers) or not all(map(operator.lt, rows, rows[1:])):
            raise RejectedError("a leaf needs one multiplier for each of its rows, in rising order")
        if rows and not 0 <= rows[0] <= rows[-1] < len(self._right_hand_sides):
            raise RejectedError("a leaf names no row")


def _check_whole(*numbers: int, bits: int = _MOST_BITS) -> None:
    if set(map(type, numbers)) != {int} or max(map(abs, numbers)) >> bits:
        raise RejectedError("it has a number that is no Python int, or is too large")


def _dot(first: Ints, second: Ints) -> int:
    """In Python's integers, which have no limit."""
    used = (first != 0) & (second != 0)
    return sum(map(operator.mul, first[used].tolist(), second[used].tolist()))
