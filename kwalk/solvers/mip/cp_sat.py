"""Solving a model with CP-SAT, from OR-Tools."""

import itertools
import math
from collections.abc import Callable, Generator

import numpy as np
from ortools.sat.python import cp_model

from kwalk.errors import KwalkError
from kwalk.native import clock
from kwalk.native.jit import Ints
from kwalk.proof.model import Model
from kwalk.solvers.mip.background import in_background
from kwalk.solvers.mip.outcome import NO_BOUND, NO_NEWS, Outcome, whole_bound
from kwalk.solvers.mip.tour import Tour
from kwalk.solvers.options import SolverOptions


class CpSat:
    """A `Library` with one worker, so that a search that ends gives the same answer anywhere."""

    name = "CP-SAT"

    def __init__(self, options: SolverOptions) -> None:
        self._seed = options.seed % 2**31

    def connects(self, model: Model) -> bool:
        """See `Library`."""
        return isinstance(model, Tour)

    def search(self, model: Model, hint: Ints | None, cutoff: float) -> Generator[Outcome]:
        """See `Library`."""
        problem = _translate(model, hint, cutoff)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = self._seed
        solver.parameters.linearization_level = 2
        if isinstance(model, Tour):  # these take longer on its many arcs than they save
            solver.parameters.cp_model_presolve = False
            solver.parameters.cp_model_probing_level = 0
            solver.parameters.symmetry_level = 0
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = clock.left()

        def bound_of(cost: float) -> int:
            return int(min(whole_bound(model.offset + cost), cutoff))

        def solve(report: Callable[[Outcome], None]) -> None:
            solver.best_bound_callback = lambda cost: report(Outcome(None, bound_of(cost)))
            status = solver.solve(problem, _Watcher(report))
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                report(Outcome(None, bound_of(solver.best_objective_bound)))
            elif status == cp_model.INFEASIBLE and math.isfinite(cutoff):
                report(Outcome(None, int(cutoff)))
            elif status != cp_model.UNKNOWN:  # which means that it was stopped
                raise KwalkError(f"CP-SAT ended with the status {solver.status_name(status)}")

        yield from in_background(solve, solver.stop_search, NO_NEWS)


class _Watcher(cp_model.CpSolverSolutionCallback):
    """Reports each solution."""

    def __init__(self, report: Callable[[Outcome], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(Outcome(np.array(list(self.response_proto.solution), np.int64), NO_BOUND))


def _translate(model: Model, hint: Ints | None, cutoff: float) -> cp_model.CpModel:
    problem = cp_model.CpModel()
    proto = problem.proto  # filled directly, which is ten times as fast as through expressions
    for upper in model.uppers:
        proto.variables.add().domain.extend([0, upper])
    starts, variables, factors = (array.tolist() for array in model.matrix())
    for (first, stop), least, is_equality in zip(
        itertools.pairwise(starts), model.right_hand_sides, model.is_equality, strict=True
    ):
        linear = proto.constraints.add().linear
        linear.vars.extend(variables[first:stop])
        linear.coeffs.extend(factors[first:stop])
        linear.domain.extend([least, least if is_equality else cp_model.INT_MAX])
    if isinstance(model, Tour):
        circuit = proto.constraints.add().circuit
        circuit.tails.extend(model.circuit.tails.tolist())
        circuit.heads.extend(model.circuit.heads.tolist())
        circuit.literals.extend(model.circuit.variables.tolist())

    every = list(range(len(model.costs)))
    proto.objective.vars.extend(every)
    proto.objective.coeffs.extend(model.costs)
    if math.isfinite(cutoff):
        proto.objective.domain.extend([cp_model.INT_MIN, int(cutoff) - 1 - model.offset])
    if hint is not None:  # it guides the search even if it is not below the cutoff
        proto.solution_hint.vars.extend(every)
        proto.solution_hint.values.extend(hint.tolist())
    return problem
