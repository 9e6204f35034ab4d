"""The main jobs, each as one call."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.kmers.input_kinds import SetInputs
from kwalk.masks.choice import masked_solution
from kwalk.memory import capped
from kwalk.progress import stage
from kwalk.sequences.output import Destination
from kwalk.sequences.sources import Progress
from kwalk.settings import (
    DEFAULT_MIN_COUNT,
    DEFAULT_SEED,
    DEFAULT_SOLVER,
    DEFAULT_TIME_LIMIT,
    MASKS,
    MinCount,
    check_choice,
    check_run_penalty,
    default_mask,
    thread_count,
)
from kwalk.solvers.options import checked_options
from kwalk.solvers.registry import AnySolver, bounded, check_use, find_solver
from kwalk.solvers.results import CommonSuperstring, Solution

if TYPE_CHECKING:
    from kwalk.graph.overlap import OverlapGraph

_FEW = 300  # strings, and letters in each, that are read sooner than a thread starts


def solve(
    inputs: SetInputs,
    k: int | None = None,
    *,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    source_format: str | None = None,
    solver: AnySolver = DEFAULT_SOLVER,
    mask: str | None = None,
    run_penalty: int = 0,
    flow_bound: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    formulation: str | None = None,
    backend: str | None = None,
    library_only: bool = False,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    progress: Progress | None = None,
    max_memory: int | str | None = None,
    scheduler: str | None = None,
    temp_dir: Destination | None = None,
) -> Solution:
    """Find a shortest k-superstring: a string that holds every k-mer of `inputs`.

    `inputs` and how to read them are as for `KGraph`; a graph is used as it is. `mask` is as
    for `remask`. `time_limit`, `formulation`, `backend` and `library_only` are as for
    `SolverOptions`. `max_memory`, `scheduler` and `temp_dir` are as for `KGraph`.

    `solver` is one of `solver_names()`, a function, or where one is: "FILE.py:NAME" or
    "module:NAME". A function takes a list of the k-mers, and returns an order of them or a
    superstring; see docs/python.md for more.

    With a `run_penalty`, the objective is length + run_penalty * (runs of ones in the mask),
    and the default mask is "min-run", not "min-one". `flow_bound` then solves a minimum-cost
    flow with OR-Tools, which can take minutes, for a tighter lower bound.

    Raises InputError for bad or empty input, OptionError for a bad argument, and KwalkError for a
    plug-in's wrong answer. The default solver takes time about linear in the input.

    >>> solution = solve(["ACG", "CGA"], k=3)
    >>> str(solution.superstring), solution.lower_bound, solution.optimal
    ('ACga', 4, True)
    >>> [str(solve(["AACGCTT", "TACGCTG"], k=3, run_penalty=p).superstring) for p in (0, 5)]
    ['AACGCtTaCtg', 'AACGCtTACGCtg']
    """
    named = find_solver(solver)
    is_penalised = check_run_penalty(run_penalty) or flow_bound
    if is_penalised:
        from kwalk.masks.penalty.solve import PenaltySolver, check_penalty_use

        check_penalty_use(named.name, int(run_penalty))
    mask = check_choice("mask", mask or default_mask(run_penalty), MASKS)
    options = checked_options(seed, time_limit, threads, formulation, backend, library_only)
    check_use([named.name], options)
    with capped(max_memory):
        graph = _as_graph(
            inputs,
            k,
            canonical,
            min_count,
            max_count=max_count,
            source_format=source_format,
            threads=threads,
            progress=progress,
            max_memory=max_memory,
            scheduler=scheduler,
            temp_dir=temp_dir,
        )
        stage("solving")
        if is_penalised:
            return PenaltySolver(graph, options).solve(int(run_penalty), mask, flow_bound)
        return masked_solution(named.solve(graph, options), mask, options)


def scs(
    strings: "Iterable[str] | OverlapGraph",
    *,
    canonical: bool = False,
    solver: AnySolver = DEFAULT_SOLVER,
    ties: str = "first",
    time_limit: float = DEFAULT_TIME_LIMIT,
    formulation: str | None = None,
    backend: str | None = None,
    library_only: bool = False,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
) -> CommonSuperstring:
    """Find a shortest string that holds each of `strings`, which may be of any alphabet.

    If `canonical`, a string's reverse complement may stand for it; a graph keeps its own mode.
    `solver` is "greedy", "euler", "local-search", an exact one ("cp-sat" or "pulp"), or "auto",
    which gives a few seconds to a local and an exact search; or any other, as for `solve`. Greedy's
    `ties` go to the "first", or at "random", or to the "worst" that a search finds. The other
    arguments are as for `SolverOptions`. `read_strings` gets strings from files.

    Raises InputError if there is no string, and OptionError for a bad argument. The
    heuristics take time about linear in the letters.

    >>> result = scs(["ACGTGTG", "CGTGTGC", "GTGCCA", "CCACGG"])
    >>> result.string, result.lower_bound, result.optimal
    ('ACGTGTGCCACGG', 13, True)
    >>> next(result.merges())
    Merge(left='ACGTGTG', right='CGTGTGC', overlap=6)
    """
    from kwalk.graph.overlap import OverlapGraph

    named = find_solver(solver, ties)
    options = checked_options(seed, time_limit, threads, formulation, backend, library_only)
    check_use([named.name], options)
    graph = strings if isinstance(strings, OverlapGraph) else OverlapGraph(strings, canonical)
    return named.solve(graph, options)


def bound(
    inputs: SetInputs,
    k: int | None = None,
    *,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    source_format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    max_memory: int | str | None = None,
    scheduler: str | None = None,
    temp_dir: Destination | None = None,
) -> int:
    """A length that no k-superstring of `inputs` is below. Arguments are as for `solve`.

    >>> bound(["ACG", "GTT"], k=3)
    5
    """
    with capped(max_memory):
        graph = _as_graph(
            inputs,
            k,
            canonical,
            min_count,
            max_count=max_count,
            source_format=source_format,
            threads=threads,
            progress=progress,
            max_memory=max_memory,
            scheduler=scheduler,
            temp_dir=temp_dir,
        )
        stage("bounding")
        return bounded(graph, thread_count(threads)).lower_bound


def _as_graph(
    inputs: SetInputs, k: int | None, canonical: bool, min_count: MinCount, **how: Any
) -> KGraph:
    """The graph of `inputs`, or `inputs` itself if it is a graph that fits the arguments."""
    if not isinstance(inputs, KGraph):
        few = inputs if isinstance(inputs, list | tuple | set) and len(inputs) <= _FEW else [None]
        if all(isinstance(s, str) and len(s) <= _FEW and not s.strip("ACGT") for s in few):
            how["threads"] = 1
        return KGraph(inputs, k, canonical=canonical, min_count=min_count, **how)
    if (
        k not in (None, inputs.k)
        or (canonical and not inputs.canonical)
        or min_count != DEFAULT_MIN_COUNT
        or how["max_count"] is not None
    ):
        raise OptionError("k, canonical and the counts are fixed when a KGraph is built")
    return inputs
