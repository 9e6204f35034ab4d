"""Solvers side by side, each judged against the optimum or the best proved bound."""

import contextlib
import copy
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from kwalk.errors import InputError, KwalkError, OptionError, check_bound
from kwalk.export.picture import Picture
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.lab import tables
from kwalk.lab.cases import Case, CaseFolder
from kwalk.lab.trials import Trial, summary
from kwalk.native import clock
from kwalk.pictures import Displayed
from kwalk.progress import part, stage
from kwalk.sequences.output import Destination
from kwalk.sequences.read_options import read_options
from kwalk.sequences.sources import READ_OPTIONS, ReadOptions, as_list
from kwalk.sequences.strings import read_strings
from kwalk.settings import (
    DEFAULT_EXACT_SOLVER,
    DEFAULT_MIN_COUNT,
    DEFAULT_SEED,
    DEFAULT_SOLVER,
    DEFAULT_TIME_LIMIT,
    EXACT_SOLVERS,
    CountRange,
    MinCount,
    check_counts,
    check_k,
)
from kwalk.solvers.answers import Graph, WrongAnswerError
from kwalk.solvers.options import SolverOptions, checked_options
from kwalk.solvers.registry import AnySolver, NamedSolver, check_use, find_solver
from kwalk.solvers.results import Result
from kwalk.spellings import also_spelled

DEFAULT_SOLVERS = ("greedy", "euler", "auto")
# Small cases that leave a gap, so that each solver loads all that it has before it is timed.
_WARM_UP_FAMILIES = ("tandem", "greedy-bad")
_WARM_UP_SIZE, _WARM_UP_K, _WARM_UP_SECONDS = 6, 12, 2.0


class Comparison(Displayed):
    """Trials, which are run as they are first asked for, and then kept. It prints as a table.

    After an error or an interrupt it has those that were finished.
    """

    def __init__(self, trials: Iterable[Trial]) -> None:
        self._coming, self._done, self._taken = iter(trials), list[Trial](), 0

    def __iter__(self) -> Iterator[Trial]:
        """The trials, from the first that `next` has not given."""
        for number in itertools.count(self._taken):
            self._done += itertools.islice(self._coming, int(number == len(self._done)))
            if number == len(self._done):
                return
            yield self._done[number]

    def __next__(self) -> Trial:
        trial = next(iter(self))
        self._taken += 1
        return trial

    def __str__(self) -> str:
        return f"{tables.as_text(tables.trial_table(self.trials))}\n\n{self.summary_text()}"

    @property
    def trials(self) -> list[Trial]:
        """All of them."""
        self._done += self._coming
        return list(self._done)

    def rows(self) -> list[dict[str, Any]]:
        """The fields of each trial, as `pandas.DataFrame` takes them."""
        return [asdict(trial) for trial in self.trials]

    def summary(self) -> list[dict[str, Any]]:
        """Likewise, a row for each `solver`.

        Of its `cases`, it `failed` some, and some have their optimum `unproved`. `optimal_share`
        is of them all. `mean_ratio`, `worst_ratio`, `mean_overlap_ratio`, `worst_overlap_ratio`
        and the total of `seconds` are over those with a result.
        """
        return summary(self.trials)

    def summary_text(self) -> str:
        """The summary as a table."""
        table = tables.as_text(tables.summary_table(self.trials))
        return f"{table}\n{tables.caveat(self.trials)}".rstrip()

    def plot(self) -> Picture:
        """Each solver's ratios, and how they and the times vary with k or size."""
        from kwalk.lab.plots import comparison_plot

        return Picture(partial(comparison_plot, self.trials))


@also_spelled(input_format="source_format")
def compare(
    cases: Iterable[Case] | Case,
    ks: Sequence[int] | int = (),
    solvers: "Sequence[AnySolver] | AnySolver" = DEFAULT_SOLVERS,
    *,
    whole: bool = False,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    formulation: str | None = None,
    backend: str | None = None,
    library_only: bool = False,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    source_format: str | None = "auto",
    encoding: str | None = None,
    keep_spaces: bool = False,
    save: Destination | None = None,
) -> Comparison:
    """Run each solver on each case at each k, and judge it against the optimum.

    A solver is a name or a function, as for `solve`. If one raises, or its answer is wrong, its
    trial says so. Where `time_limit` is too short to prove the optimum, the best bound stands in.
    No time is spent on that for a case that comes `with_optimum`.

    With `whole` the problem is that of `scs`, and k only shapes the generated strings; files
    need none, and `source_format`, `encoding` and `keep_spaces` are as for `read_strings`.
    Otherwise all are as for `solve`, and files that state k need no `ks`. With `save`, each case
    is written to that folder. Then, and within `read_options`, all the trials run at once.

    Raises OptionError for a bad argument, and InputError for a case that no k can read.

    >>> trials = compare([Case.of_family("greedy-bad", 3)], [21], ["greedy", sorted])
    >>> [(trial.solver, trial.length, trial.reference, trial.ratio) for trial in trials]
    [('greedy', 43, 25, 1.72), ('sorted', 63, 25, 2.52)]
    """
    cases, ks = as_list(cases), [check_k(k) for k in as_list(ks)]
    if not all(isinstance(case, Case) for case in cases):
        raise OptionError("compare takes cases: see Case.of_strings, of_files and of_family")
    named = named_solvers(solvers)
    if not ks and any(case.seed is not None and not case.k for case in cases):
        raise OptionError("give at least one k")
    if ks[1:] and any(case.optimum and not case.k for case in cases):
        raise OptionError("a known optimum is for one k")
    wanted = check_counts(min_count, max_count)
    if whole and not wanted.keeps_all:
        raise OptionError("a maximum or minimum count is for k-mers, not for whole strings")
    if not whole and (encoding or keep_spaces):
        raise OptionError("--encoding and --keep-spaces are for --whole")
    options = checked_options(seed, time_limit, threads, formulation, backend, library_only)
    check_use([solver.name for solver in named], options)
    read = partial(read_strings, encoding=encoding, keep_spaces=keep_spaces)
    files = (file for case in cases if not case.strings for file in case.inputs(ks[0] if ks else 0))
    folder = None if save is None else CaseFolder(save, files)

    def build(case: Case, k: int, counts: CountRange = wanted) -> Graph:
        if whole and case.strings:
            return OverlapGraph(case.strings(k), canonical)
        if whole:
            layout = (source_format or "auto") if case.seed is None else "lines"
            return OverlapGraph(read(*case.inputs(k), source_format=layout), canonical)
        form = "sequences" if case.strings else None if source_format == "auto" else source_format
        how: dict[str, Any] = {"canonical": canonical, "source_format": form, "threads": threads}
        with read_options() if case.strings else contextlib.nullcontext():  # those are for files
            return KGraph(
                case.inputs(k), k or None, min_count=counts.least, max_count=counts.most, **how
            )

    def run() -> Iterator[Trial]:
        _warm_up(named, partial(build, counts=CountRange()), options)
        for number, case in enumerate(cases, 1):
            part(f"case {number:,} of {len(cases):,}")
            own_ks = [case.k] if case.k or not ks or (whole and case.seed is None) else ks
            yield from _case_trials(case, own_ks, build, named, options, folder)
        part("")

    at_once = folder or READ_OPTIONS.get() != ReadOptions()  # their block may soon end
    return Comparison(list(run()) if at_once else run())


def named_solvers(solvers: "Sequence[AnySolver] | AnySolver") -> list[NamedSolver]:
    """Functions that share a name are numbered."""
    named: dict[str, NamedSolver] = {}
    for solver in map(find_solver, as_list(solvers)):
        names = itertools.chain([solver.name], (f"{solver.name} {n}" for n in itertools.count(2)))
        name = next(name for name in names if name not in named)
        named[name] = solver if solver.function is None else replace(solver, name=name)
    return list(named.values())


def _warm_up(
    solvers: list[NamedSolver], build: Callable[[Case, int], Graph], options: SolverOptions
) -> None:
    stage("warming up")
    brief = replace(options, time_limit=min(options.time_limit, _WARM_UP_SECONDS))
    for family, solver in itertools.product(_WARM_UP_FAMILIES, solvers):
        size = 1 if solver.function else _WARM_UP_SIZE  # a function may be brute force
        with contextlib.suppress(KwalkError):
            solver.answer(build(Case.of_family(family, size), _WARM_UP_K), brief)


def _case_trials(
    case: Case,
    ks: Sequence[int | None],
    build: Callable[[Case, int], Graph],
    solvers: list[NamedSolver],
    options: SolverOptions,
    folder: CaseFolder | None,
) -> Iterator[Trial]:
    """A k that gives no graph, such as one longer than the reads, costs only its own rows."""
    errors = []
    for k in ks:
        try:
            graph = build(case, k or 0)
        except InputError as error:
            errors.append(str(error))
            if len(errors) == len(ks):
                prefix = "" if errors[0].startswith(case.name) else f"{case.name}: "
                raise InputError(prefix + errors[0]) from None
            yield from (Trial(case.name, case.seed, k, 0, s.name, note=errors[-1]) for s in solvers)
            continue
        k = graph.k if isinstance(graph, KGraph) else k
        if folder:
            folder.save(case, k, case.strings(k or 0) if case.strings else _strings_read(graph))
        blank = Trial(case.name, case.seed, k, len(graph), "")
        yield from _trials(blank, graph, solvers, options, case.optimum)


def _strings_read(graph: Graph) -> list[str]:
    """Strings that give the same graph."""
    if isinstance(graph, OverlapGraph):
        return graph.strings
    return list(map(graph.text.string, graph.paths.starts.tolist(), graph.paths.stops.tolist()))


def _trials(
    blank: Trial,
    graph: Graph,
    solvers: list[NamedSolver],
    options: SolverOptions,
    optimum: int | None,
) -> Iterator[Trial]:
    trials, own = [], dict[str, Result]()
    for solver in solvers:
        stage(f"solving with {solver.name}")
        trial, began = replace(blank, solver=solver.name), time.perf_counter()
        try:
            answer = solver.answer(fresh := copy.copy(graph), options)  # none gains from a cache
            seconds = round(time.perf_counter() - began, 6)
            found = solver.checked(answer, fresh)
        except KwalkError as error:
            if not (solver.function or isinstance(error, OptionError)):
                raise type(error)(f"{blank.case}: {error}") from error
            trials.append(replace(trial, note=str(error), wrong=type(error) is WrongAnswerError))
            continue
        trials.append(
            replace(trial, length=found.length, lower_bound=found.lower_bound, seconds=seconds)
        )
        own |= {} if solver.function else {solver.name: found}
    lengths = [trial.length for trial in trials if trial.length]
    if optimum:
        proved = max((found.lower_bound for found in own.values()), default=0)
        _check_given(blank.case, optimum, proved, lengths)
        bound = shortest = optimum
        is_proved = proved in lengths
    else:
        bound, shortest = _reference(graph, own, lengths, options)
        check_bound(bound, shortest, f"{blank.case}: kwalk")
        is_proved = bound == shortest
    is_given = bool(optimum) and not is_proved
    kept = graph.k * len(graph) if isinstance(graph, KGraph) else graph.lengths[graph.kept].sum()
    for trial in trials:
        trial = replace(trial, reference=bound, is_optimum=is_proved, optimum_given=is_given)
        yield _judged(trial, bound, shortest, int(kept))


def _check_given(case: str, optimum: int, proved: int, lengths: list[int]) -> None:
    wrong = f"{case}: the optimum cannot be {optimum:,}, as"
    if optimum < proved:
        raise OptionError(f"{wrong} no superstring has under {proved:,} letters")
    if lengths and min(lengths) < optimum:
        raise OptionError(f"{wrong} a superstring of {min(lengths):,} letters was found")


def _reference(
    graph: Graph, own: dict[str, Result], lengths: list[int], options: SolverOptions
) -> tuple[int, int]:
    """The best bound and length. kwalk's `own` results are added to until those meet."""
    deadline = clock.now() + options.time_limit
    for name in (DEFAULT_SOLVER, DEFAULT_EXACT_SOLVER):
        is_met = any(found.lower_bound in lengths for found in own.values())
        is_over = (own.keys() & EXACT_SOLVERS and not options.library_only) or not all(
            f.can_search_on for f in own.values()
        )
        left = max(0.0, deadline - clock.now())
        if not (is_met or name in own or is_over) and (left or not own):
            stage("proving the optimum")
            plain = replace(
                options, time_limit=left, formulation=None, backend=None, library_only=False
            )
            own[name] = NamedSolver(name).answer(copy.copy(graph), plain)
            lengths.append(own[name].length)
    return max(found.lower_bound for found in own.values()), min(lengths)


def _judged(trial: Trial, bound: int, shortest: int, letters: int) -> Trial:
    """`letters` are those of all the strings, end to end."""
    if trial.length is None or trial.lower_bound is None:
        return trial
    try:
        check_bound(trial.lower_bound, shortest, f"the solver {trial.solver}")
    except KwalkError as error:
        return replace(trial, length=None, lower_bound=None, note=str(error), wrong=True)
    gap = trial.length - bound
    saved = (letters - trial.length) / (letters - bound) if letters > bound else float(not gap)
    return replace(
        trial,
        lower_bound=min(trial.lower_bound, bound),
        gap=gap,
        gap_percent=round(100 * gap / bound, 6),
        ratio=round(trial.length / bound, 6),
        overlap_ratio=round(saved, 6),
    )
