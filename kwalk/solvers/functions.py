"""Users' functions as solvers: loading one, and calling it with what it asks for."""

import contextlib
import copy
import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple, TypeAlias

from kwalk.errors import KwalkError, OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.solvers.answers import Graph, strings_of
from kwalk.solvers.options import SolverOptions

Function: TypeAlias = Callable[..., object]

_NAMES_OF_A_LIST = ("strings", "kmers", "words", "reads")


class _Wishes(NamedTuple):
    """Whether a function takes a `graph`, and not a list of strings; and the `options` too."""

    graph: bool
    options: bool


def call(function: Function, name: str, graph: Graph, options: SolverOptions) -> Any:
    """What a function returns. Raises KwalkError, which says where, for whatever it raises."""
    wishes = _wishes_of(function)
    given = copy.copy(graph) if wishes.graph else strings_of(graph)
    if not isinstance(given, KGraph | list):
        given.strings = list(given.strings)  # so that the check has them, whatever it does
    with reported(f"the solver {name}"):
        found = function(given, options) if wishes.options else function(given)
        return list(found) if isinstance(found, Iterator) else found


def _wishes_of(function: Function) -> _Wishes:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return _Wishes(graph=False, options=False)
    positional = [p for p in parameters if p.kind < p.VAR_POSITIONAL]
    first, second, *_ = [p.name for p in positional] + ["", ""]
    needed = sum(p.default is p.empty for p in positional)
    takes_any = any(p.kind == p.VAR_POSITIONAL for p in parameters)
    options = takes_any or needed > 1 or second == "options"
    return _Wishes(first == "graph" or (options and first not in _NAMES_OF_A_LIST), options)


def imported(solver: str) -> Function:
    """A file is run afresh each time. It, or a module, may import what lies beside it."""
    place, _, name = (solver + ":" * solver.endswith(".py")).rpartition(":")
    path = Path(place).expanduser() if place.endswith(".py") else None
    if path and not path.is_file():
        raise OptionError(f"the solver {solver} is in no file: there is no {place}")
    if (folder := os.path.abspath(path.parent if path else "")) not in sys.path:
        sys.path.append(folder)
    with (
        reported(f"the solver {solver} does not load: it"),
        contextlib.redirect_stdout(sys.stderr),
    ):
        if path:
            module = types.ModuleType(f"kwalk_solver_{path.stem}")
            module.__file__, sys.modules[module.__name__] = str(path), module
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        else:
            module = resolve_name(f"{place}:")
    function = getattr(module, name, None)
    if not callable(function):
        own = [
            n for n, f in vars(module).items() if getattr(f, "__module__", "") == module.__name__
        ]
        problem = f"{place} has no function {name!r}" if name else f"name a function in {place}"
        choices = f"; give {place}:NAME, with one of {', '.join(own)}" if own else ""
        raise OptionError(problem + choices)
    return function


@contextlib.contextmanager
def reported(subject: str) -> Iterator[None]:
    """Turn an error in a user's code into one that says what it was, and where."""
    try:
        yield
    except KwalkError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        libraries = os.path.dirname(os.__file__), str(Path(__file__).parents[1]), "<frozen"
        own = [frame for frame in frames if not frame.filename.startswith(libraries)]
        where = f" ({os.path.basename(own[-1].filename)}, line {own[-1].lineno})" if own else ""
        said = f": {error}" if str(error) else ""
        raise KwalkError(f"{subject} raised {type(error).__name__}{said}{where}") from error
