"""The search of `solve` and `scs`: which model, with which engine, and for how much work."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from kwalk.errors import OptionError
from kwalk.graph.route import Route
from kwalk.native import clock
from kwalk.native.jit import Flags
from kwalk.proof.certificate import Certificate, RejectedError, Tree
from kwalk.proof.check import check_claim, model_of
from kwalk.proof.counting import Balance, Paths
from kwalk.proof.kmer_steps import MOST_KMERS
from kwalk.proof.occurrences import Occurrences
from kwalk.settings import DEFAULT_TIME_LIMIT
from kwalk.solvers.base import Solution, SolverOptions, checked_options
from kwalk.solvers.encodings import covering_steps, paths_of
from kwalk.solvers.euler.solve import Balanced
from kwalk.solvers.exact.engine import Budget, Own
from kwalk.solvers.exact.search import minimize, open_engine, open_library
from kwalk.solvers.exact.step_search import StepSearch
from kwalk.solvers.standing import Claim, Standing
from kwalk.solvers.strays.relaxation import Relaxation
from kwalk.solvers.strays.search import StraySearch

# The work of `auto`. Strays beside a giant are often settled sooner than `euler` joins them.
_WORK, _STRING_WORK, _FEW_WALKS, _TIME_TO_JOIN = 9.0, 6.0, 300, 10
# A small set is better modelled whole, so little is spent on its strays.
_SMALL_WORK, _FEW_LETTERS = 0.3, 60_000  # in all the k-mers
# A tangle of short walks is often settled by its steps at once, before any of that.
_SHORT_WALK = 20  # k-mers on average
_WORK_OF_A_LETTER, _QUICK = 3e-6, 1.0  # to find the words of the covering model; and for them all


class Start(NamedTuple):
    """What a search needs of strings that are not k-mers."""

    standing: Standing[Any]
    options: SolverOptions


class Search:
    """The best of several ways to search. Once it is proved, the others do nothing.

    For whole strings, k-mers or not, `strings` makes the search of their own steps.
    """

    def __init__(
        self, given: Balanced | Start, strings: Callable[[], StepSearch[Any]] | None = None
    ) -> None:
        self._standing, self._options = given.standing, given.options
        self._strings = cache(strings) if strings else None
        self._start = start = given if isinstance(given, Balanced) else None
        self._strays, self._letters = None, 0
        if start:
            self._paths = cache(partial(paths_of, start.graph))
            self._strays = StraySearch(start, self._paths)
            self._letters = len(start.graph) * start.graph.k
        self._may_cover = start is not None and len(start.graph) <= MOST_KMERS
        self._tried: set[StepSearch[Any]] = set()
        self._finding_words = _WORK_OF_A_LETTER * self._letters * self._may_cover

    @property
    def bound(self) -> int:
        """The best that is known."""
        return max(self._standing.bound, self._start.charge.bound if self._start else 0)

    @property
    def _has_steps(self) -> bool:
        models = self._may_cover + (self._strings is not None)
        return models > sum(not steps.can_go_on for steps in self._tried)

    @property
    def can_go_on(self) -> bool:
        """Whether an exact solver has a model for what is left open."""
        return self._has_steps or bool(self._strays and self._strays.can_go_on)

    def run(self, solver: str, with_join: bool = True) -> None:
        """Search as `solver` does. A library starts at once on a small set of k-mers."""
        start, formulation = self._start, self._options.formulation
        if solver == "auto" or self._strings or not (formulation or self._letters <= _FEW_LETTERS):
            self._briefly(with_join)
        if solver != "auto" and self._is_open():
            if start:
                start.join(forgiving=False)
            (self._as_a_tour if formulation == "tsp" else self.to_the_limit)(solver)

    def to_the_limit(self, solver: str) -> None:
        """Search the model of steps, or if there is none that of the strays."""
        self._by_steps(math.inf, solver)
        if not self._has_steps:
            self._around_strays(Budget())

    def _briefly(self, with_join: bool) -> None:
        start, strays, budget = self._start, self._strays, Budget(_WORK if self._start else 0)
        if start and strays:
            is_small, are_few = self._letters <= _FEW_LETTERS, len(start.cover) <= _FEW_WALKS
            is_tangle = (is_small or are_few) and len(start.graph) <= _SHORT_WALK * len(start.cover)
            if is_tangle or (self._strings and self._letters * _WORK_OF_A_LETTER > _QUICK):
                self._by_steps(2 * _SMALL_WORK, is_first=True)
            if is_small or (are_few and strays.has_root):
                self._around_strays(Budget(_SMALL_WORK) if is_small else budget, _TIME_TO_JOIN)
            if with_join and self._is_open():
                start.join(forgiving=True)
            if not is_small:
                self._around_strays(budget)
        self._by_steps(max(budget.work, _STRING_WORK if self._strings else 0))

    def _is_open(self) -> bool:
        return self._standing.length > self.bound

    def _around_strays(self, budget: Budget, spare: float = 0) -> None:
        if self._strays and self._is_open():
            with self._standing.searching(forgiving=True, spare=spare):
                self._strays.run(budget)

    def _by_steps(self, work: float, solver: str = "auto", is_first: bool = False) -> None:
        """Give each model of steps this much work; or if it `is_first`, only the likeliest."""
        if self._is_open() and (self._strings or (self._may_cover and work > self._finding_words)):
            with self._standing.searching(solver == "auto", spare=_TIME_TO_JOIN * is_first):
                for steps, left in itertools.islice(self._models(work), 1 if is_first else None):
                    self._tried.add(steps)
                    steps.run(open_engine(solver, self._options, Budget(left)))

    def _models(self, work: float) -> Iterator[tuple[StepSearch[Any], float]]:
        """Each with its work. The covering model leads where it is quick to find, and smaller."""
        own, left = self._strings and self._strings(), work - self._finding_words
        early = self._covering if own and self._finding_words < min(work, _QUICK) else None
        if own and early and len(early.steps) <= 0.9 * len(own.steps):
            yield from ((early, left), (own, work))
            return
        if own:
            yield own, work
        if left > 0 and self._is_open() and self._covering:
            yield self._covering, left

    @cached_property
    def _covering(self) -> StepSearch[Route] | None:
        if self._start and self._may_cover:
            with contextlib.suppress(OptionError):  # too many words
                return _covering_search(self._start, self._paths())
        self._may_cover = False
        return None

    def _as_a_tour(self, solver: str) -> None:
        from kwalk.solvers.exact.tsp import by_tsp

        if self._is_open():
            with (standing := self._standing).searching(forgiving=False):
                engine = open_library(solver, self._options)
                route, bound = by_tsp(standing.result().pieces, self.bound, engine)
                standing.offer(route.length, lambda: route)
                standing.claim(Claim(bound, "search", vouched_by=engine.name))


def _covering_search(start: Balanced, paths: Paths) -> StepSearch[Route]:
    steps, words, kmers = covering_steps(start.graph, paths)

    def describe(sides: Flags) -> Certificate:
        held = () if sides.all() else tuple(dict.fromkeys(itertools.compress(words, sides)))
        return Certificate(kmers.k, kmers.canonical, 0, held=held, whole=True)

    return StepSearch(
        steps, start.standing, lambda o: Route.through(kmers.entered_by(o.entries)), describe
    )


def certify(
    solution: Solution, *, time_limit: float = DEFAULT_TIME_LIMIT, threads: int | None = None
) -> Certificate:
    """A certificate with which `verify` can establish the solution's lower bound by itself.

    That of `auto` is there already. For a bound that rests on the charge, or on another program's
    word, this searches for up to `time_limit` seconds, and the certificate's `bound` may fall
    short. Raises OptionError for a solution with a run penalty.

    >>> from kwalk import solve
    >>> certify(solve(["AAAA", "CCCC"], k=4, solver="euler")).bound
    8
    """
    if solution.run_penalty:
        raise OptionError("a certificate is for the length alone, not for a run penalty")
    graph, known, bound = solution.graph, solution.certificate, solution.lower_bound
    options = checked_options(0, time_limit, threads)
    if solution.proof == "counting":
        return Certificate(graph.k, graph.canonical, bound, tree=Tree())
    if known is not None and (
        known.bound == bound or (solution.solver == "auto" and not solution.optimal)
    ):
        return known
    start = Balanced(graph, options)
    counted = Certificate(graph.k, graph.canonical, start.charge.bound, tree=Tree())
    if len(start.cover) > 1:
        search, start.standing.length = Search(start), bound
        search.run("auto", with_join=False)
        search.to_the_limit("auto")
    found = start.standing.claims[-1].certificate
    return max(found or counted, known or counted, key=lambda one: one.bound)


def with_tree(certificate: Certificate, paths: Paths, known: int, goal: int) -> Certificate:
    """A certificate of version 1, with the tree of a search for a bound above `known`.

    Its bound is as far towards `goal` as the search came. Raises RejectedError for a bad model.
    """
    goal = min(goal, paths.k * len(paths))
    certificate = replace(certificate, bound=goal, held=certificate.held * (not certificate.whole))
    try:
        if certificate.whole:
            outcome = minimize(model_of(certificate, paths), Own(Budget()), None, known, goal)
            return replace(certificate, bound=outcome.bound, tree=outcome.tree or Tree())
        check_claim(certificate, paths)
        relaxation = Relaxation(certificate, Occurrences(paths, certificate.seed), Balance(paths))
        for _ in relaxation.solutions(Budget(), known, goal):
            clock.check()
    except ImportError as error:
        raise RejectedError(f"it has no tree, and a search for one fails: {error}") from None
    return relaxation.proved or replace(certificate, bound=known)
