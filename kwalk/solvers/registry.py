"""Solvers by name."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from kwalk.errors import OptionError
from kwalk.settings import check_choice

if TYPE_CHECKING:
    from kwalk.solvers.base import Solver

# A string says where the solver is, so that listing the names imports none of them.
_SOLVERS: dict[str, "Solver | str"] = {
    "auto": "kwalk.solvers.euler:solve_euler",
    "euler": "kwalk.solvers.euler:solve_euler",
    "greedy": "kwalk.solvers.greedy:solve_greedy",
}


def solver_names() -> list[str]:
    """The names that `solve` accepts."""
    return list(_SOLVERS)


def register_solver(name: str, solver: "Solver") -> None:
    """Make `solver` available as `name`. Raises OptionError if the name is taken."""
    if name in solver_names():
        raise OptionError(f"there is already a solver called {name!r}")
    _SOLVERS[name] = solver


def get_solver(name: str) -> "Solver":
    """The solver called `name`. Raises OptionError if there is none."""
    solver = _SOLVERS[check_choice("solver", name, solver_names())]
    return resolve_name(solver) if isinstance(solver, str) else solver
