"""Solving a model with a library: CP-SAT, or one of PuLP's back ends."""

import contextlib
import math
from collections.abc import Generator, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from kwalk.errors import KwalkError, check_bound
from kwalk.native import clock
from kwalk.native.jit import Ints
from kwalk.optional import MissingLibraryError, import_optional
from kwalk.proof.model import Model
from kwalk.settings import EXACT_SOLVERS, check_choice
from kwalk.solvers.budget import Budget
from kwalk.solvers.mip.cuts import broken_cuts
from kwalk.solvers.mip.outcome import Outcome
from kwalk.solvers.options import SolverOptions

# highspy 1.15 and OR-Tools ship different libraries under one name, so only the first loads.
CLASH_ADVICE = "kwalk needs ortools, and a version of highspy other than 1.15"
_WORK_FOR_CUTS = 5.0


class Library(Protocol):
    """Solves a model's rows, within the time limit of `clock`. Users know it by its `name`."""

    name: str

    def connects(self, model: Model) -> bool:
        """Whether its solutions keep to the model's network too."""

    def search(self, model: Model, hint: Ints | None, cutoff: float) -> Generator[Outcome]:
        """Look for a solution below `cutoff`, and yield each better solution or bound.

        A `hint` is a solution, which may cost as much as the cutoff.
        """


def open_library(solver: str, options: SolverOptions) -> Library:
    """Load the library of "cp-sat" or "pulp".

    Raises OptionError for another name, or a PuLP back end that is not installed.
    """
    if check_choice("exact solver", solver, EXACT_SOLVERS) == "pulp":
        from kwalk.solvers.mip.pulp_library import Pulp

        return Pulp(options)
    try:
        import_optional("ortools.sat.python.cp_model", "the solver cp-sat")
    except MissingLibraryError:
        raise
    except ImportError as error:
        raise KwalkError(f"OR-Tools does not load: {error}. {CLASH_ADVICE}") from error
    from kwalk.solvers.mip.cp_sat import CpSat

    return CpSat(options)


def minimize(
    model: Model, library: Library, start: Ints | None = None, dual_bound: int | None = None
) -> Outcome:
    """The best solution of `model` that `library` finds in time, and a bound.

    `start` is a solution, and the result is never worse. No solution is below `dual_bound`.

    >>> model = Model()
    >>> x = model.variables([3, 2, 2])  # a set cover
    >>> for sets_with_item in ([0, 1], [0, 2]):
    ...     model.require(x[sets_with_item], at_least=1)
    >>> outcome = minimize(model, open_library("pulp", SolverOptions()))
    >>> outcome.values.tolist(), outcome.bound
    ([1, 0, 0], 3)
    """
    if dual_bound is None:
        dual_bound = model.cost(np.where(np.less(model.costs, 0), model.uppers, 0))
    best = Outcome(start, dual_bound)
    cutoff = math.inf if start is None else model.cost(start)
    for found in library_search(model, library, start, dual_bound, cutoff):
        values = best.values if found.values is None else found.values
        best = Outcome(values, max(best.bound, found.bound))
    if best.values is not None:
        check_bound(best.bound, model.cost(best.values), library.name)
    return best


def library_search(
    model: Model, library: Library, hint: Ints | None, dual_bound: int, cutoff: float
) -> Iterator[Outcome]:
    """As `Library.search`, but its solutions are connected, and it ends once they are optimal.

    Where the library's optimum is not connected, the cuts that it breaks become rows of the
    model, and the library starts again.
    """
    network = None if library.connects(model) else model.network
    while dual_bound < cutoff and clock.left():
        broken = {}
        with contextlib.closing(library.search(model, hint, cutoff)) as outcomes:
            for values, bound, _ in outcomes:
                dual_bound = max(dual_bound, bound)
                if values is not None and network is not None:
                    cuts = broken_cuts(network, values, Budget())
                    broken.update(cuts)
                    if cuts or not clock.left():  # time may have run out before all were found
                        yield Outcome(None, dual_bound)
                        if model.cost(values) <= dual_bound:
                            break
                        continue
                if values is not None and model.cost(values) < cutoff:
                    cutoff, hint = model.cost(values), values
                    yield Outcome(values, dual_bound)
                else:
                    yield Outcome(None, dual_bound)
                if dual_bound >= cutoff:
                    return
        if not broken:
            return
        for row in broken.values():
            model.require(*row, at_least=2)


def add_root_cuts(model: Model, priorities: ArrayLike, dual_bound: int, cutoff: float) -> None:
    """Give a model the cuts that its LP needs, as a head start for a library."""
    from kwalk.solvers.mip.branch_and_cut import BranchAndCut

    search = BranchAndCut(model, Budget(_WORK_FOR_CUTS), priorities)
    search.run(dual_bound, cutoff, branching=False)
    for row in search.cut_rows():
        model.require(*row, at_least=2)
