"""A model's LP relaxation, in the simplex method of HiGHS. No bound rests on what it says."""

import contextlib
import math
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import distinct
from kwalk.native.jit import Ints
from kwalk.proof.model import Model
from kwalk.solvers.budget import STALL_WORK, Budget
from kwalk.solvers.mip.highs import Highs, HighsError
from kwalk.solvers.mip.outcome import Floats

Limits: TypeAlias = dict[int, tuple[int, int]]  # variables, with their least and most

_WORK_OF_A_RUN = 3e-4
_WORK_OF_A_LINE = 2.5e-7  # a row or a variable, in a run
_WORK_OF_A_TERM = 1e-9  # in a pivot
_WORK_OF_A_MULTIPLIER = 3e-8  # in a pivot, for each row that has one
_WORK_OF_A_PAIR = 2e-10  # of different multipliers, many of which are the sign of a dense basis
_LEAST_TERMS = 3000  # what a pivot costs in the smallest model
_SLIGHT = 1e-3  # multipliers that differ by less count as one
_WORK_AT_ONCE = 0.6  # between two looks for Ctrl-C
_MOST_PIVOTS = 4000  # likewise

_MANY_EQUALITIES = 500  # from which on the interior-point method finds the first basis
_INTERIOR_ITERATIONS = 30  # about as many as it takes
_WORK_INSIDE = 3.5e-7  # of a term, in one of them
_SOME_ROWS = 8000  # beyond which an iteration is dearer in proportion

_BYTES_A_LINE = 600
_BYTES_A_TERM = 100
_NO_MULTIPLIER = 1e-11
_NO_SLACK = 1e-6

_STATUS = highspy.HighsModelStatus
_SOLVED = (_STATUS.kOptimal, _STATUS.kInfeasible)
_INTERIOR_OPTIONS = {"solver": "ipm", "presolve": "on", "run_crossover": "off"}
_SIMPLEX_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to start again
}


class LpResult(NamedTuple):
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

    tags     for each row, a number: for those of the model, their own
    idle     for each row, the solutions in a row in which it had slack
    central  multipliers from the middle of the first optimum's, if the interior-point method ran
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self._model = model
        self.budget = budget
        self._highs = Highs()
        self._set(_SIMPLEX_OPTIONS)
        self.columns = 0
        self.tags = np.empty(0, np.int64)
        self.idle = np.empty(0, np.int64)
        self.central: Floats | None = None
        self._right_hand_sides = np.empty(0)
        self._is_equality = np.array(model.is_equality, bool)
        self._limits: Limits = {}
        self._last: LpResult | None = None  # for as long as nothing changes
        self._pivot_work = 0.0  # beyond that for the terms
        equalities = sum(model.is_equality)
        self._starts_inside = equalities > max(_MANY_EQUALITIES, model.row_count / 2)
        self.add(model, np.arange(model.row_count))

    def add(self, more: Model, tags: Ints) -> None:
        """Add the variables and rows of `more`, whose terms number variables as here."""
        starts, variables, factors = more.matrix()
        count = len(more.costs)
        reserve(_BYTES_A_LINE * (count + len(tags)) + _BYTES_A_TERM * len(factors), "a model")
        if count:
            numbers = self.columns + np.arange(count, dtype=np.int32)
            self._highs.addVars(count, np.zeros(count), np.array(more.uppers, float))
            self._highs.changeColsCost(count, numbers, np.array(more.costs, float))
        lowers = np.array(more.right_hand_sides, float)
        uppers = np.where(more.is_equality, lowers, math.inf)
        terms = starts[:-1].astype(np.int32), variables.astype(np.int32), factors.astype(float)
        self._highs.addRows(len(lowers), lowers, uppers, len(variables), *terms)

        self.columns += count
        self.tags = np.append(self.tags, tags)
        self.idle = np.append(self.idle, np.zeros_like(tags))
        self._right_hand_sides = np.append(self._right_hand_sides, lowers)
        self._last = None

    def drop(self, rows: Ints) -> None:
        """Take out rows that have slack."""
        if len(rows):
            self._highs.deleteRows(len(rows), rows.astype(np.int32))
            self.tags = np.delete(self.tags, rows)
            self.idle = np.delete(self.idle, rows)
            self._right_hand_sides = np.delete(self._right_hand_sides, rows)

    def basis(self) -> Basis:
        """The present one, to `go_back` to."""
        return Basis(self._highs.getBasis(), self.tags, self._limits)

    def go_back(self, basis: Basis) -> None:
        """Start the next solution from there, unless it would anyway or rows have changed."""
        if basis.tags is self.tags and basis.limits is not self._limits:
            self._highs.setBasis(basis.statuses)
            self._last = None

    def solve(self, limits: Limits) -> LpResult | None:
        """The optimum within `limits`, or None if the budget ends first. Raises HighsError."""
        if limits is self._limits and self._last is not None:
            return self._last
        self._set_limits(limits)
        if self._starts_inside:
            self._starts_inside = False
            self._start_inside()

        status = _STATUS.kNotset
        with contextlib.suppress(HighsError):
            status = self._pivot()
        if status not in _SOLVED and not self.budget.is_spent:
            self._highs.clearSolver()  # a poor basis, left by the last branch
            status = self._pivot()
        if status in _SOLVED:
            self._last = self._optimum() if status == _STATUS.kOptimal else self._ray()
        elif not self.budget.is_spent and status != _STATUS.kTimeLimit:
            raise HighsError(f"HiGHS ended with the status {status.name}")
        return self._last

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _set_limits(self, limits: Limits) -> None:
        for variable in self._limits | limits:
            if limits.get(variable) != self._limits.get(variable):
                least, most = limits.get(variable, (0, self._model.uppers[variable]))
                self._highs.changeColBounds(variable, least, most)
        self._limits = limits
        self._last = None

    def _start_inside(self) -> None:
        """Get a first basis from the interior-point method, which many ties do not slow."""
        highs = self._highs
        work_each = _WORK_INSIDE * highs.getNumNz() * max(1, len(self.tags) / _SOME_ROWS)
        if _INTERIOR_ITERATIONS * work_each > self.budget.left:  # it cannot stop and go on
            self.budget.give_up()
            return
        self._set(_INTERIOR_OPTIONS | {"time_limit": highs.getRunTime() + clock.left()})
        with contextlib.suppress(HighsError):  # the simplex method can do without it
            highs.run()
            self.budget.spend(work_each * max(highs.getInfo().ipm_iteration_count, 0))
            if highs.getModelStatus() == _STATUS.kOptimal:
                solution = highs.getSolution()
                self.central = np.array(solution.row_dual)
                highs.crossover(solution)
        self._set(_SIMPLEX_OPTIONS)

    def _pivot(self) -> Any:
        """Run the simplex method a part at a time, and return HiGHS's status."""
        highs, budget = self._highs, self.budget
        stalled_at = budget.left - STALL_WORK
        status = _STATUS.kNotset
        while status in (_STATUS.kNotset, _STATUS.kIterationLimit) and not budget.is_spent:
            for_terms = _WORK_OF_A_TERM * (highs.getNumNz() + _LEAST_TERMS)
            pivots = min(int(_WORK_AT_ONCE / (for_terms + self._pivot_work)) + 1, _MOST_PIVOTS)
            highs.setOptionValue("simplex_iteration_limit", pivots)
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.left())
            highs.run()
            status = highs.getModelStatus()
            if status == _STATUS.kNotset:
                raise HighsError("HiGHS has not run")

            self._solution = highs.getSolution()
            self._duals = np.array(self._solution.row_dual)
            self._pivot_work = _work_of_multipliers(self._duals)
            pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            budget.spend(_WORK_OF_A_RUN + _WORK_OF_A_LINE * (self.columns + len(self.tags)))
            budget.spend(pivots * (for_terms + self._pivot_work))
            if status == _STATUS.kIterationLimit and budget.left < stalled_at:
                budget.give_up()
        return status

    def _optimum(self) -> LpResult:
        has_slack = np.array(self._solution.row_value) > self._right_hand_sides + _NO_SLACK
        self.idle = np.where(has_slack, self.idle + 1, 0)
        cost = self._model.offset + self._highs.getObjectiveValue()
        values = np.array(self._solution.col_value)[: len(self._model.costs)]
        return self._result(cost, values, self._duals)

    def _ray(self) -> LpResult:
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:
            raise HighsError("HiGHS has no proof that there is no solution")
        return self._result(math.inf, np.empty(0), ray / np.abs(ray).max())

    def _result(self, cost: float, values: Floats, duals: Floats) -> LpResult:
        """Only an equality may have a negative multiplier."""
        own = len(self._is_equality)
        is_used = duals > _NO_MULTIPLIER
        is_used[:own] |= self._is_equality & (duals[:own] < -_NO_MULTIPLIER)
        return LpResult(cost, values, self.tags[is_used], duals[is_used])


def _work_of_multipliers(duals: Floats) -> float:
    """What a pivot costs at a basis with these multipliers."""
    tight = duals[np.abs(duals) > _SLIGHT]
    kinds = len(distinct((tight / _SLIGHT).round().astype(np.int64)))
    return _WORK_OF_A_MULTIPLIER * len(tight) + _WORK_OF_A_PAIR * kinds**2
