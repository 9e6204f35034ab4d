"""Searching for the certificate of a bound that has none."""

from dataclasses import replace

from kwalk.errors import OptionError
from kwalk.native import clock
from kwalk.proof.certificate import Certificate, RejectedError, Tree
from kwalk.proof.check import KmerChecker
from kwalk.proof.covering import CoveringModel
from kwalk.proof.occurrences import Occurrences
from kwalk.settings import DEFAULT_SEED, DEFAULT_TIME_LIMIT
from kwalk.solvers.budget import Budget
from kwalk.solvers.covering import priorities_of
from kwalk.solvers.options import checked_options
from kwalk.solvers.registry import problem_of
from kwalk.solvers.results import Solution
from kwalk.solvers.schedule import CERTIFYING
from kwalk.solvers.solve import solve
from kwalk.solvers.strays.relaxation import Relaxation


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
    options = checked_options(DEFAULT_SEED, time_limit, threads)
    problem = problem_of(solution.graph, options)
    known, bound = solution.certificate, solution.lower_bound
    if solution.proof == "counting":
        return Certificate(problem.k, problem.canonical, bound, tree=Tree())
    has_had_its_search = solution.solver == "auto" and not solution.optimal
    if known is not None and (known.bound == bound or has_had_its_search):
        return known

    found = solve(problem, CERTIFYING, options, "certify", enough=bound)
    counted = Certificate(problem.k, problem.canonical, problem.quick_count(), tree=Tree())
    return max(found.certificate or counted, known or counted, key=lambda one: one.bound)


def with_tree(
    certificate: Certificate, checker: KmerChecker, dual_bound: int, cutoff: int
) -> Certificate:
    """A certificate of version 1, with the tree of a search for more than `dual_bound`.

    Its bound is as far towards `cutoff` as the search came. Raises RejectedError for a bad model.
    """
    paths = checker.paths
    cutoff = min(cutoff, paths.k * len(paths))
    certificate = replace(certificate, bound=cutoff)
    try:
        from kwalk.solvers.mip.branch_and_cut import BranchAndCut
    except ImportError as error:
        raise RejectedError(f"it has no tree, and a search for one fails: {error}") from None

    if certificate.whole:
        certificate = replace(certificate, held=())  # version 1 holds every word
        model = checker.model_of(certificate)
        assert isinstance(model, CoveringModel)
        outcome = BranchAndCut(model, Budget(), priorities_of(model)).run(dual_bound, cutoff)
        return replace(certificate, bound=outcome.bound, tree=outcome.tree or Tree())

    checker.check_fit(certificate)
    relaxation = Relaxation(certificate, Occurrences(paths, certificate.seed), checker.balance)
    shown = replace(certificate, bound=dual_bound)
    for news in relaxation.search(Budget(), dual_bound, cutoff):
        if isinstance(news, Certificate):
            shown = news
        else:
            clock.check()
    return shown
