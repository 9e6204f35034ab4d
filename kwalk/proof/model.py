"""An integer program that belongs to no solver, and the rows that make a solution connected."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kwalk.native.jit import Flags, Ints, kernel
from kwalk.proof.certificate import Cut, RejectedError

ROOT, NONE = 0, -1


class Edges(NamedTuple):
    """Edge i goes from tails[i] to heads[i], and is taken as often as variables[i] says."""

    tails: Ints
    heads: Ints
    variables: Ints


class Matrix(NamedTuple):
    """Row i has the terms from starts[i] up to starts[i + 1]. Each has another variable."""

    starts: Ints
    variables: Ints
    factors: Ints

    def times(self, values: NDArray[Any]) -> NDArray[Any]:
        """The sum of each row."""
        return np.diff(np.append(0, np.cumsum(self.factors * values[self.variables]))[self.starts])


@dataclass(frozen=True, eq=False)
class Network:
    """The demand that the edges taken, in any direction, link each terminal twice to the root.

    A terminal is one or more nodes that count as linked to each other. If it has several, the
    model's rows must give every node an even degree.

    owners  for each node, the number of its terminal, or NONE. Node 0 is the root, and has none
    spares  for each terminal, a variable that is half its degree less 1; or NONE if it has one
            node, or its degree is always 2
    """

    edges: Edges
    owners: Ints
    spares: Ints

    def row(self, cut: Cut) -> tuple[Ints, Ints]:
        """Variables and factors whose sum is at least 2. Raises RejectedError for a bad cut."""
        if not 0 <= cut.terminal < len(self.spares):
            raise RejectedError("a cut names no terminal")
        if cut.inside and not ROOT < min(cut.inside) <= max(cut.inside) < len(self.owners):
            raise RejectedError("a cut has the root inside, or a node that is not there")
        inside = np.zeros(len(self.owners), bool)
        inside[list(cut.inside)] = True
        terms = _terms(cut.terminal, inside, self.owners, self.spares, *self.edges)
        return terms[0], terms[1]


@kernel
def _terms(
    terminal: int, inside: Flags, owners: Ints, spares: Ints, tails: Ints, heads: Ints, taken: Ints
) -> Ints:
    """The row of docs/proof.md, as variables in rising order above their factors."""
    last_variable = max(taken.max() if len(taken) else 0, spares.max())
    factors = np.zeros(last_variable + 1, np.int64)
    for edge in range(len(taken)):
        tail, head = tails[edge], heads[edge]
        if inside[tail] != inside[head]:
            factors[taken[edge]] += 1
        for node in (tail, head):
            if owners[node] == terminal and not inside[node]:
                factors[taken[edge]] += 1

    has_inside = np.zeros(len(spares), np.bool_)
    has_outside = np.zeros(len(spares), np.bool_)
    for node, owner in enumerate(owners):
        if owner != NONE:
            has_inside[owner] |= inside[node]
            has_outside[owner] |= not inside[node]
    for other in range(len(spares)):
        is_split = has_inside[other] and has_outside[other]
        if is_split and other != terminal and spares[other] != NONE:
            factors[spares[other]] = 2

    variables = np.flatnonzero(factors)
    return np.stack((variables, factors[variables]))


@dataclass(eq=False)
class Model:
    """Minimise offset + costs · x over whole numbers 0 <= x <= uppers, within the rows.

    The sum of a row is at least its right-hand side, or just that if the row is an equality.

    >>> model = Model()
    >>> x = model.variables([3, 2, 2])
    >>> model.require(x[[0, 1]], at_least=1)
    >>> model.allows(np.array([0, 1, 0])), model.cost(np.array([0, 1, 0]))
    (True, 2)
    """

    offset: int = 0
    costs: list[int] = field(default_factory=list)
    uppers: list[int] = field(default_factory=list)
    right_hand_sides: list[int] = field(default_factory=list)
    is_equality: list[bool] = field(default_factory=list)
    network: Network | None = None
    _terms: list[Ints] = field(default_factory=list, repr=False)

    @property
    def row_count(self) -> int:
        """How many rows it has."""
        return len(self.right_hand_sides)

    def variables(self, costs: ArrayLike, upper: ArrayLike = 1) -> Ints:
        """Add one variable for each of `costs`, and return their numbers."""
        first = len(self.costs)
        added = np.asarray(costs, np.int64)
        self.costs += added.tolist()
        self.uppers += np.full(len(added), upper, np.int64).tolist()
        return np.arange(first, len(self.costs))

    def rows(self, right_hand_sides: ArrayLike, equal: bool = False) -> Ints:
        """Add one empty row for each right-hand side, and return their numbers."""
        first = self.row_count
        self.right_hand_sides += np.asarray(right_hand_sides, np.int64).tolist()
        self.is_equality += [equal] * (self.row_count - first)
        return np.arange(first, self.row_count)

    def put(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1) -> None:
        """Add each variable, times its factor, to its row."""
        terms = np.empty((3, np.size(variables)), np.int64)
        terms[0] = rows
        terms[1] = variables
        terms[2] = factors
        self._terms.append(terms)

    def require(
        self, variables: ArrayLike, factors: ArrayLike = 1, *, at_least: int, equal: bool = False
    ) -> None:
        """Add one row."""
        self.put(self.rows([at_least], equal), variables, factors)

    def matrix(self) -> Matrix:
        """The terms of all the rows. Those of one variable in one row are added up."""
        rows, variables, factors = np.concatenate([np.empty((3, 0), np.int64), *self._terms], 1)
        cells, cell_of_term = np.unique(rows << 32 | variables, return_inverse=True)
        sums = np.zeros(len(cells), np.int64)
        np.add.at(sums, cell_of_term, factors)
        cells = cells[sums != 0]
        starts = np.searchsorted(cells >> 32, np.arange(self.row_count + 1))
        return Matrix(starts, cells & 0xFFFFFFFF, sums[sums != 0])

    def cost(self, values: Ints) -> int:
        """The objective at `values`."""
        return self.offset + int(np.dot(self.costs, values))

    def allows(self, values: Ints) -> bool:
        """Whether `values` keep to the variables' limits and the rows."""
        if (values < 0).any() or (values > self.uppers).any():
            return False
        slack = self.matrix().times(values) - self.right_hand_sides
        return not ((slack < 0).any() or slack[self.is_equality].any())
