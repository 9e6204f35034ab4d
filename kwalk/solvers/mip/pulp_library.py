"""Solving and writing a model through PuLP, version 3 or 4."""

import contextlib
import inspect
import itertools
import logging
import math
import os
import shutil
import threading
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
import pulp

from kwalk.errors import KwalkError, OptionError
from kwalk.native import clock
from kwalk.native.jit import Ints
from kwalk.proof.model import Model
from kwalk.sequences.output import scratch_folder
from kwalk.solvers.mip.background import in_background
from kwalk.solvers.mip.coin_glpk import RUNNERS, Run
from kwalk.solvers.mip.libraries import CLASH_ADVICE
from kwalk.solvers.mip.outcome import NO_BOUND, NO_NEWS, Floats, Outcome, rounded, whole_bound
from kwalk.solvers.options import SolverOptions

DEFAULT_BACKEND = "HiGHS"
_NICKNAMES = {"cbc": ["PULP_CBC_CMD", "COIN_CMD"], "glpk": ["GLPK_CMD", "PYGLPK"]}
_GET_CBC = "Install CBC with: pip install 'pulp[cbc]'"
_GET_GLPK = "Install GLPK, so that glpsol is on the PATH (as with: apt install glpk-utils)"
_ADVICE = {
    "highs": CLASH_ADVICE,
    **dict.fromkeys(["cbc", "pulp_cbc_cmd", "coin_cmd"], _GET_CBC),
    **dict.fromkeys(["glpk", "glpk_cmd"], _GET_GLPK),
}

_log = logging.getLogger("kwalk")


class PulpModel(NamedTuple):
    """A PuLP `problem`, and its variable for each of the model's."""

    problem: Any
    variables: list[Any]

    def values(self) -> Floats:
        """Those that a back end has left in the variables."""
        return np.array([variable.varValue or 0 for variable in self.variables], np.float64)


class Pulp:
    """A `Library` that runs one of PuLP's back ends. Raises OptionError if that is absent."""

    def __init__(self, options: SolverOptions) -> None:
        found = _backend(options.backend or DEFAULT_BACKEND)
        self._kind = type(found)
        self._path = getattr(found, "path", "")
        self._parameters = inspect.signature(self._kind).parameters
        self.name = f"PuLP's back end {self._kind.name}"
        self._has_warned = False

    def connects(self, model: Model) -> bool:
        """See `Library`."""
        return False

    def search(self, model: Model, hint: Ints | None, cutoff: float) -> Generator[Outcome]:
        """See `Library`. Only HiGHS has anything to say before it ends."""
        with _no_deprecations():
            translated = translate(model)
        if self._kind is pulp.HiGHS:
            run = self._run_highs
        else:
            run = self._run_program if self._kind.name in RUNNERS else self._run_other
        with contextlib.closing(run(translated, model, hint)) as outcomes:
            for values, bound, _ in outcomes:
                yield Outcome(values, int(min(bound, cutoff)))

    def _run_highs(
        self, pulp_model: PulpModel, model: Model, hint: Ints | None
    ) -> Generator[Outcome]:
        """PuLP 3 offers no first solution, no news, and no way to stop it."""
        from kwalk.solvers.mip.highs import checked

        backend = self._open(clock.left())
        stopped = threading.Event()

        def run(report: Callable[[Outcome], None]) -> None:
            highs = pulp_model.problem.solverModel
            bound = NO_BOUND

            def look_in(event: Any) -> None:
                nonlocal bound
                if (new := whole_bound(model.offset + event.data_out.mip_dual_bound)) > bound:
                    report(Outcome(None, bound := new))
                event.interrupt(stopped.is_set())

            if hint is not None:
                numbers = np.arange(len(hint), dtype=np.int32)
                checked("setSolution", highs.setSolution(len(hint), numbers, hint.astype(float)))
            highs.cbMipInterrupt.subscribe(look_in)
            checked("run", highs.run())

        def solve(report: Callable[[Outcome], None]) -> None:
            backend.callSolver = lambda *_, **__: run(report)
            _solve(pulp_model.problem, backend)
            highs = pulp_model.problem.solverModel
            status = highs.getModelStatus().name
            if status not in ("kOptimal", "kTimeLimit", "kInterrupt"):
                raise KwalkError(f"HiGHS ended with the status {status}")
            values, bound, _ = _outcome(model, pulp_model.values(), status == "kOptimal")
            if (info := highs.getInfo()).valid:
                bound = max(bound, whole_bound(model.offset + info.mip_dual_bound))
            report(Outcome(values, bound))

        yield from in_background(solve, stopped.set, NO_NEWS)

    def _run_program(
        self, pulp_model: PulpModel, model: Model, hint: Ints | None
    ) -> Generator[Outcome]:
        """CBC or GLPK, which kwalk calls itself."""
        names = [variable.name for variable in pulp_model.variables]
        start = None if hint is None else dict(zip(names, hint.tolist(), strict=True))
        path = os.path.abspath(shutil.which(self._path) or self._path)
        with scratch_folder(None) as folder, _no_deprecations():
            run = Run(path, folder, pulp_model.problem, _whole_seconds(), start)
            found, is_optimal = RUNNERS[self._kind.name](run)
        yield _outcome(model, np.array([found.get(name, 0.0) for name in names]), is_optimal)

    def _run_other(
        self, pulp_model: PulpModel, model: Model, hint: Ints | None
    ) -> Generator[Outcome]:
        """Any other back end, as PuLP calls it."""
        if (doubt := self._doubt()) and not self._has_warned:
            _log.warning(f"warning: the back end {self._kind.name} proves nothing: {doubt}")
            self._has_warned = True
        if hint is not None:
            for variable, value in zip(pulp_model.variables, hint.tolist(), strict=True):
                variable.setInitialValue(value)
        backend = self._open(_whole_seconds(), warmStart=hint is not None)

        def solve(report: Callable[[Outcome], None]) -> None:
            answer = _solve(pulp_model.problem, backend)
            report(_outcome(model, pulp_model.values(), not doubt and answer.status == 1))

        with scratch_folder(None) as folder:
            backend.tmpDir = str(folder)
            yield from in_background(solve, lambda: None, NO_NEWS)

    def _doubt(self) -> str:
        """Why the back end's "optimal" is no proof, or "" if it is one."""
        if "gapRel" not in self._parameters:
            return "its relative gap cannot be set to 0"
        if not hasattr(pulp, "LpSolveStatus"):
            return "PuLP 3 does not pass on why it stopped"
        return ""

    def _open(self, seconds: float | None, **more: bool) -> Any:
        limit = None if seconds == math.inf else seconds
        settings = dict(more, msg=False, gapRel=0, threads=1, timeLimit=limit)
        with _no_deprecations():
            return self._kind(**{key: settings[key] for key in settings if key in self._parameters})


def translate(model: Model) -> PulpModel:
    """The model's rows and costs, without its offset."""
    problem = pulp.LpProblem("kwalk", pulp.LpMinimize)
    new_variable = getattr(problem, "add_variable", pulp.LpVariable)
    width = len(str(len(model.costs)))  # PuLP 3 orders the columns by name
    variables = [
        new_variable(f"x{number:0{width}}", 0, upper, pulp.LpInteger)
        for number, upper in enumerate(model.uppers)
    ]
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem += expression(list(zip(variables, model.costs, strict=True)))
    starts, numbers, factors = (array.tolist() for array in model.matrix())
    for (first, stop), least, is_equality in zip(
        itertools.pairwise(starts), model.right_hand_sides, model.is_equality, strict=True
    ):
        if first < stop:
            total = expression([(variables[numbers[i]], factors[i]) for i in range(first, stop)])
            problem += total == least if is_equality else total >= least
    return PulpModel(problem, variables)


def _outcome(model: Model, found: Floats, is_optimal: bool) -> Outcome:
    """A back end's "optimal" counts only with values that the model allows."""
    values = rounded(model, found)
    return Outcome(values, model.cost(values) if is_optimal and values is not None else NO_BOUND)


def _whole_seconds() -> int | None:
    return max(1, math.ceil(clock.left())) if math.isfinite(clock.left()) else None


def _solve(problem: Any, backend: Any) -> Any:
    try:
        with _no_deprecations():
            return problem.solve(backend)
    except pulp.PulpError as error:
        raise KwalkError(f"the back end {backend.name} failed: {error}") from None


def _backend(name: str) -> Any:
    """PuLP's solver for a back end's name, in any case, or for a nickname."""
    wanted = _NICKNAMES.get(name.lower(), [name])
    known = {listed.lower(): listed for listed in pulp.listSolvers()}
    with _no_deprecations():
        for choice in wanted:
            if choice.lower() in known:
                backend = pulp.getSolver(known[choice.lower()], msg=False)
                if backend.available():
                    return backend
        installed = ", ".join(pulp.listSolvers(onlyAvailable=True)) or "none"
    advice = f". {_ADVICE[name.lower()]}" if name.lower() in _ADVICE else ""
    raise OptionError(
        f"PuLP has no back end {name!r} here; those installed are: {installed}{advice}"
    )


@contextlib.contextmanager
def _no_deprecations() -> Iterator[None]:
    """PuLP 3 warns of what PuLP 4 drops, and kwalk works with both."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        yield
