"""Any solver, by name or as a function: built in, classical, registered, installed or in a file."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeAlias

from kwalk.errors import OptionError, check_bound
from kwalk.graph.kgraph import KGraph
from kwalk.progress import stage
from kwalk.settings import DEFAULT_SOLVER, TIES, check_choice
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.problem import Problem
from kwalk.solvers.results import Result
from kwalk.solvers.schedule import BOUND_ALONE, LIBRARIES, SCHEDULES, schedule_of
from kwalk.solvers.solve import solve

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from kwalk.solvers.answers import Graph

Function: TypeAlias = Callable[..., object]
AnySolver: TypeAlias = "str | Function | NamedSolver"

ENTRY_POINTS = "kwalk.solvers"
CLASSICAL = {  # functions of the laboratory, which are loaded only when named
    "cycle-cover": "kwalk.lab.classical:cycle_cover",
    "mgreedy": "kwalk.lab.classical:mgreedy",
    "tgreedy": "kwalk.lab.classical:tgreedy",
    "greedy-random": "kwalk.lab.classical:greedy_random",
    "greedy-worst": "kwalk.lab.classical:greedy_worst",
}
_TAKERS = {  # the built-in solvers that use each option. A function is given all but the penalty
    "run_penalty": ("auto", "euler"),
    "formulation": tuple(LIBRARIES),
    "backend": ("pulp",),
    "library_only": tuple(LIBRARIES),
}

_registered: dict[str, Function] = {}
_log = logging.getLogger("kwalk")


@dataclass(frozen=True)
class NamedSolver:
    """A solver of either problem. One that is built in has a schedule, and no `function`."""

    name: str
    function: Function | None = None

    def answer(self, graph: "Graph", options: SolverOptions) -> Any:
        """What it returns. Raises KwalkError, which says where, for whatever a function raises."""
        if self.function is None:
            return solve_by(self.name, graph, options)
        from kwalk.solvers.functions import call

        return call(self.function, self.name, graph, options)

    def checked(self, answer: Any, graph: "Graph") -> Result:
        """An `answer` as a result, whose bound may be only a claim. Raises WrongAnswerError."""
        if self.function is None:
            return answer
        from kwalk.solvers.answers import checked

        return checked(answer, self.name, graph)

    def solve(self, graph: "Graph", options: SolverOptions) -> Any:
        """Its checked result. A function's string stands as it is, with the bound of `auto`."""
        found = self.checked(self.answer(graph, options), graph)
        if self.function is None:
            return found
        stage(f"checking {self.name}")
        own = solve_by(DEFAULT_SOLVER, graph, options)
        check_bound(found.lower_bound, own.length, f"the solver {self.name}")
        if found.lower_bound > own.lower_bound:
            _log.warning(
                f"warning: {self.name} claims the lower bound {found.lower_bound:,}, of which "
                f"kwalk can establish only {own.lower_bound:,}"
            )
        return found.with_bound_of(own)


def problem_of(graph: "Graph", options: SolverOptions) -> Problem[Any]:
    """The problem of k-mers, or of whole strings."""
    if isinstance(graph, KGraph):
        return KmerProblem(graph, options.threads)
    from kwalk.solvers.string_problem import StringProblem

    return StringProblem(graph)


def solve_by(name: str, graph: "Graph", options: SolverOptions) -> Any:
    """The result of a built-in solver. Where `auto` needs no search, it goes by "euler"."""
    result: Any = solve(problem_of(graph, options), schedule_of(name, options), options, name)
    is_by_euler = result.string_from in ("euler", "greedy") and result.bound_from == "counting"
    if name == "auto" and result.optimal and is_by_euler:
        return replace(result, solver="euler")
    return result


def bounded(graph: KGraph, threads: int) -> Result:
    """A result that has the counting bound or the charge, and no string worth having."""
    options = SolverOptions(threads=threads, time_limit=float("inf"))
    return solve(problem_of(graph, options), BOUND_ALONE, options, "bound")


def solver_names() -> list[str]:
    """The names that `solve` accepts, with those of the entry points in "kwalk.solvers"."""
    return [*dict.fromkeys([*SCHEDULES, *CLASSICAL, *_registered, *sorted(_installed())])]


def register_solver(name: str, solver: Function) -> None:
    """Make `solver` available as `name`, in place of any function that had that name.

    Raises OptionError for the name of a built-in solver.
    """
    if name in SCHEDULES:
        raise OptionError(f"there is already a solver called {name!r}")
    _registered[name] = solver


def find_solver(solver: AnySolver, ties: str = "first") -> NamedSolver:
    """A function, a name, "FILE.py:NAME" or "module:NAME" as a solver. `ties` is for greedy.

    Raises OptionError if there is no such solver, and KwalkError if it does not load.
    """
    if check_choice("rule for ties", ties, TIES) != "first":
        if solver != "greedy":
            raise OptionError("--ties is for the solver greedy; give -s greedy")
        solver = f"greedy-{ties}"
    if isinstance(solver, NamedSolver):
        return solver
    if callable(solver):
        name = getattr(getattr(solver, "func", solver), "__name__", type(solver).__name__)
        return NamedSolver(f"{name}()" if name in SCHEDULES else name, solver)
    if not isinstance(solver, str):
        raise OptionError(f"a solver is a name or a function, not {type(solver).__name__}")
    if solver in _registered or solver in SCHEDULES:
        return NamedSolver(solver, _registered.get(solver))
    if solver in CLASSICAL:
        return NamedSolver(solver, resolve_name(CLASSICAL[solver]))
    from kwalk.solvers.functions import imported, reported

    if ":" in solver or solver.endswith(".py"):
        return NamedSolver(solver, imported(solver))
    entry = _installed()[check_choice("solver", solver, solver_names())]
    with reported(f"the plug-in {solver} ({entry.value}) does not load: it"):
        return NamedSolver(solver, entry.load())


def takers(option: str) -> tuple[str, ...]:
    """The built-in solvers that use `option`."""
    return _TAKERS[option]


def check_use(names: Collection[str], options: SolverOptions) -> None:
    """Warn of options that none of these solvers uses, and fail early on a missing back end."""
    others = " or ".join(names)
    if options.library_only and set(names).isdisjoint(LIBRARIES):
        raise OptionError(f"--library-only is for {' and '.join(LIBRARIES)}, not for {others}")
    for option, noun in (("backend", "a back end"), ("formulation", "a formulation")):
        is_used = any(name in takers(option) or name not in SCHEDULES for name in names)
        if getattr(options, option) and not is_used:
            owners = " and ".join(takers(option))
            _log.warning(f"warning: {noun} is for {owners}; {others} does not use it")
    if options.backend and "pulp" in names:
        from kwalk.solvers.mip.libraries import open_library

        open_library("pulp", options)


def _installed() -> dict[str, "EntryPoint"]:
    """Searching the installed packages is slow, so a built-in solver never waits for it."""
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINTS)}
