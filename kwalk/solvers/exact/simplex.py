"""A model's relaxation in the simplex method of HiGHS. No bound rests on what it says."""

import math
from typing import Any, NamedTuple, TypeAlias, cast

import highspy
import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import distinct
from kwalk.native.jit import Ints
from kwalk.proof.model import Model
from kwalk.solvers.exact.engine import PATIENCE, Budget, Floats

Limits: TypeAlias = dict[int, tuple[int, int]]  # variables, with their least and most

_WORK_OF_A_RUN, _WORK_OF_A_LINE = 3e-4, 2.5e-7  # and for each row and variable, in a run
# A pivot takes longer for each term, and each row with a multiplier. Many different multipliers
# are the sign of a dense basis, which costs for each pair.
_WORK_OF_A_TERM, _WORK_OF_A_MULTIPLIER, _WORK_OF_A_PAIR = 1e-9, 3e-8, 2e-10
_WORK_AT_ONCE, _MOST_PIVOTS = 0.6, 4000  # between two looks for Ctrl-C
_LEAST_TERMS, _SLIGHT = 3000, 1e-3
_BYTES_A_LINE, _BYTES_A_TERM = 600, 100
_STATUS = highspy.HighsModelStatus
_MANY_EQUATIONS, _WORK_INSIDE = 500, 3.5e-7  # of a term, in an iteration
_SOME_ROWS, _ITERATIONS = 8000, 30  # beyond which it is dearer; and how many it takes
_INTERIOR = {"solver": "ipm", "presolve": "on", "run_crossover": "off"}
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to start again
}


class Relaxed(NamedTuple):
    """The least cost in fractions, and multipliers that show it, with the tags of their rows.

    Where there is no solution, the cost is infinite and the multipliers are a ray.
    """

    cost: float
    values: Floats
    rows: Ints
    multipliers: Floats


class Basis(NamedTuple):
    """HiGHS's `statuses` after a solution, with these rows and limits."""

    statuses: Any
    tags: Ints
    limits: Limits


class Simplex:
    """Keeps its basis while rows come and go, and limits change.

    tags  for each row, a number: for those of the model, their own
    central  multipliers from the middle of the first optimum's, if the model is wide
    idle  for each, the solutions in a row in which it had slack
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self._model, self._budget, self.columns = model, budget, 0
        self.tags, self.idle, self._sides = np.empty(0, int), np.empty(0, int), np.empty(0)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._limits: Limits = {}
        self._price = 0.0  # of a pivot, beyond that for the terms
        self._is_wide, self.central = (
            sum(model.exact) > max(_MANY_EQUATIONS, len(model.exact) / 2),
            cast(Floats | None, None),
        )
        self._set(_OPTIONS)
        self.add(model, np.arange(len(model.sides)))

    def add(self, more: Model, tags: Ints) -> None:
        """Add the variables and rows of `more`, whose terms number variables as here."""
        (starts, variables, factors), count = more.matrix(), len(more.costs)
        reserve(_BYTES_A_LINE * (count + len(tags)) + _BYTES_A_TERM * len(factors), "a model")
        highs, sides = self._highs, np.array(more.sides, float)
        if count:
            highs.addVars(count, np.zeros(count), np.array(more.uppers, float))
            numbers = self.columns + np.arange(count, dtype="i4")
            highs.changeColsCost(count, numbers, np.array(more.costs, float))
        highs.addRows(
            len(sides), sides, np.where(more.exact, sides, math.inf), len(variables),
            starts[:-1].astype("i4"), variables.astype("i4"), factors.astype(float),
        )  # fmt: skip
        self.columns += count
        self._last: Relaxed | None = None
        self.tags, self.idle = np.append(self.tags, tags), np.append(self.idle, 0 * tags)
        self._sides = np.append(self._sides, sides)

    def drop(self, rows: Ints) -> None:
        """Take out rows that have slack."""
        if len(rows):
            self._highs.deleteRows(len(rows), rows.astype("i4"))
            self.tags, self.idle, self._sides = (
                np.delete(array, rows) for array in (self.tags, self.idle, self._sides)
            )

    def basis(self) -> Basis:
        """The present one, to `go_back` to."""
        return Basis(self._highs.getBasis(), self.tags, self._limits)

    def go_back(self, basis: Basis) -> None:
        """Start the next solution from there, unless it would anyway or rows have changed."""
        if basis.tags is self.tags and basis.limits is not self._limits:
            self._highs.setBasis(basis.statuses)
            self._last = None

    def solve(self, limits: Limits) -> Relaxed | None:
        """The best fractions within `limits`; or None if the budget ends, or HiGHS fails."""
        highs, model = self._highs, self._model
        if limits is self._limits and self._last is not None:
            return self._last
        for variable in self._limits | limits:
            if (limit := limits.get(variable)) != self._limits.get(variable):
                highs.changeColBounds(variable, *(limit or (0, model.uppers[variable])))
        self._limits, self._last = limits, None
        if self._is_wide:
            self._is_wide = False
            self._start_inside()
        if (status := self._run()) not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            highs.clearSolver()  # a poor basis, left by the last branch
            status = self._run()
        if status == _STATUS.kOptimal:
            solution, cost = self._solution, model.offset + highs.getObjectiveValue()
            values, duals = np.array(solution.col_value), self._duals
            self.idle = (self.idle + 1) * (np.array(solution.row_value) > self._sides + 1e-6)
        elif status == _STATUS.kInfeasible and (ray := highs.getDualRay())[1]:
            cost, values, duals = math.inf, np.empty(0), ray[2] / np.abs(ray[2]).max()
        else:
            return None
        used = duals > 1e-11
        used[: len(model.exact)] |= model.exact & (duals[: len(model.exact)] < -1e-11)
        self._last = Relaxed(cost, values[: len(model.costs)], self.tags[used], duals[used])
        return self._last

    def _start_inside(self) -> None:
        """Get a first basis from the interior-point method, which many ties do not slow."""
        highs = self._highs
        price = _WORK_INSIDE * highs.getNumNz() * max(1, len(self.tags) / _SOME_ROWS)
        if _ITERATIONS * price > self._budget.work:  # it cannot be stopped and go on
            self._budget.work = 0
            return
        self._set(_INTERIOR | {"time_limit": highs.getRunTime() + clock.left()})
        highs.run()
        solution = highs.getSolution()
        self._budget.work -= price * max(highs.getInfoValue("ipm_iteration_count")[1], 0)
        if highs.getModelStatus() == _STATUS.kOptimal:
            self.central = np.array(solution.row_dual)
            highs.crossover(solution)
        self._set(_OPTIONS)

    def _set(self, options: dict[str, Any]) -> None:
        for option in options.items():
            self._highs.setOptionValue(*option)

    def _run(self) -> Any:
        highs, budget, status = self._highs, self._budget, _STATUS.kNotset
        given_up = budget.work - PATIENCE
        while status in (_STATUS.kNotset, _STATUS.kIterationLimit) and not budget.spent:
            for_terms = _WORK_OF_A_TERM * (highs.getNumNz() + _LEAST_TERMS)
            pivots = min(int(_WORK_AT_ONCE / (for_terms + self._price)) + 1, _MOST_PIVOTS)
            highs.setOptionValue("simplex_iteration_limit", pivots)
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.left())
            highs.run()
            status, self._solution = highs.getModelStatus(), highs.getSolution()
            self._duals = np.array(self._solution.row_dual)
            tight = self._duals[np.abs(self._duals) > _SLIGHT]
            kinds = len(distinct((tight / _SLIGHT).round().astype(np.int64)))
            self._price = _WORK_OF_A_MULTIPLIER * len(tight) + _WORK_OF_A_PAIR * kinds**2
            budget.work -= _WORK_OF_A_RUN + _WORK_OF_A_LINE * (self.columns + len(self.tags))
            budget.work -= (for_terms + self._price) * max(
                highs.getInfoValue("simplex_iteration_count")[1], 0
            )
            if status == _STATUS.kIterationLimit and budget.work < given_up:
                budget.work = 0
        return status
