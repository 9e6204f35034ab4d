"""Solving a model with any engine."""

import math

import numpy as np

from kwalk.errors import KwalkError, check_bound
from kwalk.native.jit import Ints
from kwalk.progress import bound_reached
from kwalk.proof.model import Model
from kwalk.settings import EXACT_SOLVERS, check_choice
from kwalk.solvers.base import SolverOptions
from kwalk.solvers.exact.cuts import broken_cuts
from kwalk.solvers.exact.engine import CLASH_ADVICE, Budget, Engine, Outcome, Own


def open_engine(solver: str, options: SolverOptions, budget: Budget) -> Engine | Own:
    """kwalk's own search within `budget` for "auto", or else as `open_library`."""
    return Own(budget) if solver == "auto" else open_library(solver, options)


def open_library(solver: str, options: SolverOptions) -> Engine:
    """Load the engine of "cp-sat" or "pulp". It keeps to the time limit of `clock`.

    Raises OptionError for another name, or a PuLP back end that is not installed.
    """
    if check_choice("exact solver", solver, EXACT_SOLVERS) == "cp-sat":
        try:
            from kwalk.solvers.exact.cp_sat import CpSat
        except ImportError as error:
            raise KwalkError(f"OR-Tools does not load: {error}. {CLASH_ADVICE}") from error

        return CpSat(Budget(), options.seed)
    from kwalk.solvers.exact.mip import Pulp

    return Pulp(Budget(), options.backend)


def minimize(
    model: Model,
    engine: Engine | Own,
    start: Ints | None = None,
    bound: int | None = None,
    goal: float = math.inf,
) -> Outcome:
    """The best solution of `model` that `engine` finds within its budget, and a bound.

    `start` is a solution, and the result is never worse. A `bound` is known already. Only a
    solution below `goal` is of use. One engine may solve several models, which then share its
    budget. Rows for the model's network may be added to it. Ctrl-C stops it at once.

    >>> model = Model()
    >>> x = model.variables([3, 2, 2])  # a set cover
    >>> for sets_with_item in ([0, 1], [0, 2]):
    ...     model.require(x[sets_with_item], at_least=1)
    >>> outcome = minimize(model, open_library("cp-sat", SolverOptions()))
    >>> outcome.values.tolist(), outcome.bound
    ([1, 0, 0], 3)
    """
    if bound is None:
        bound = model.cost(np.where(np.less(model.costs, 0), model.uppers, 0))
    best, network = Outcome(None, bound), model.network
    goal = goal if start is None else model.cost(start)
    if isinstance(engine, Own) or (network is not None and not engine.connects(model)):
        from kwalk.solvers.exact.branching import BranchAndCut

        own = BranchAndCut(model, engine.budget)
        best = own.run(bound, goal, branching=isinstance(engine, Own))
        if isinstance(engine, Own):  # a library starts with the cuts that fractions break
            return best
        for row in own.cut_rows():
            model.require(*row, at_least=2)
    else:
        network = None
    while best.values is None and best.bound < goal and not engine.budget.spent:
        found = engine.solve(model, start, best.bound, goal)
        best = found if found.bound > best.bound else best._replace(values=found.values)
        bound_reached(best.bound)
        if best.values is None or network is None:
            break
        for row in broken_cuts(network, best.values, engine.budget).values():
            model.require(*row, at_least=2)
            best = best._replace(values=None)
    if best.values is None or model.cost(best.values) >= goal:
        best = best._replace(values=start)
    if best.values is not None and best.bound > bound:
        check_bound(best.bound, model.cost(best.values), engine.name)
    return best
