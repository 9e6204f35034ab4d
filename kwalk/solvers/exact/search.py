"""Solving a model with either exact solver."""

import numpy as np

from kwalk.jit import Ints
from kwalk.settings import check_choice
from kwalk.solvers.base import SolverOptions
from kwalk.solvers.exact.cuts import require_crossing, stray_sets
from kwalk.solvers.exact.engine import Budget, Engine
from kwalk.solvers.exact.model import Model, Outcome

EXACT_SOLVERS = ("cp-sat", "pulp")


def open_engine(solver: str, options: SolverOptions, budget: Budget | None = None) -> Engine:
    """Load "cp-sat" or "pulp". Without a `budget`, the options' time limit starts now.

    Raises OptionError for another name, or a PuLP back end that is not installed.
    """
    budget = budget or Budget.of_seconds(options.time_limit)
    if check_choice("exact solver", solver, EXACT_SOLVERS) == "cp-sat":
        from kwalk.solvers.exact.cp_sat import CpSat

        return CpSat(budget, options.seed)
    from kwalk.solvers.exact.mip import Pulp

    return Pulp(budget, options.backend)


def minimize(
    model: Model, engine: Engine, start: Ints | None = None, bound: int | None = None
) -> Outcome:
    """The best solution of `model` that `engine` finds within its budget, and a proved bound.

    `start` is a solution, and the result is never worse. `bound` is a cost that no solution
    is below. One engine may solve several models, which then share its budget. Rows for the
    model's network are added to it. Ctrl-C stops the search at once.

    >>> model = Model()
    >>> x = model.variables([3, 2, 2])  # a set cover
    >>> for sets_with_item in ([0, 1], [0, 2]):
    ...     model.require(x[sets_with_item], at_least=1)
    >>> outcome = minimize(model, open_engine("cp-sat", SolverOptions(time_limit=10)))
    >>> outcome.values.tolist(), outcome.bound
    ([1, 0, 0], 3)
    """
    if bound is None:
        bound = model.cost(np.where(np.less(model.costs, 0), model.uppers, 0))
    network = None if model.circuit is not None and engine.knows_circuits else model.network
    best = start
    while (best is None or model.cost(best) > bound) and not engine.budget.spent:
        outcome = engine.solve(model, best, bound)
        bound, values = outcome.bound, outcome.values
        if values is None:
            break
        if network is not None and (strays := stray_sets(network, values)):
            for inside in strays:
                require_crossing(model, network, inside)
            continue
        if best is None or model.cost(values) < model.cost(best):
            best = values
        break
    return Outcome(best, bound)
