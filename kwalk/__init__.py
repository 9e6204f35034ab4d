"""Shortest k-superstrings of genomes and reads, with a proof of optimality.

The names in ``__all__`` are the public API. They load on first use, so importing kwalk
does not import numpy or numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from kwalk.api import bound as bound
    from kwalk.api import solve as solve
    from kwalk.errors import InputError as InputError
    from kwalk.errors import InputWarning as InputWarning
    from kwalk.errors import KwalkError as KwalkError
    from kwalk.errors import OptionError as OptionError
    from kwalk.errors import OutputError as OutputError
    from kwalk.graph.kgraph import KGraph as KGraph
    from kwalk.graph.walk import Edge as Edge
    from kwalk.graph.walk import Walk as Walk
    from kwalk.masks.verification import Verdict as Verdict
    from kwalk.masks.verification import verify as verify
    from kwalk.sequences.superstring import MaskedSuperstring as MaskedSuperstring
    from kwalk.solvers.base import Solution as Solution
    from kwalk.solvers.base import Solver as Solver
    from kwalk.solvers.base import SolverOptions as SolverOptions
    from kwalk.solvers.registry import register_solver as register_solver
    from kwalk.solvers.registry import solver_names as solver_names

_HOMES = {
    "Edge": "graph.walk",
    "InputError": "errors",
    "InputWarning": "errors",
    "KGraph": "graph.kgraph",
    "KwalkError": "errors",
    "MaskedSuperstring": "sequences.superstring",
    "OptionError": "errors",
    "OutputError": "errors",
    "Solution": "solvers.base",
    "Solver": "solvers.base",
    "SolverOptions": "solvers.base",
    "Verdict": "masks.verification",
    "Walk": "graph.walk",
    "bound": "api",
    "register_solver": "solvers.registry",
    "solve": "api",
    "solver_names": "solvers.registry",
    "verify": "masks.verification",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kwalk' has no attribute {name!r}")
    return getattr(import_module(f"kwalk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
