"""The model of the strays of docs/strays.md: grow a region until its optimum is one walk.

A round builds the model of the region, and goes through its LP solutions. For each it takes
three steps: `_route` tries to make a superstring of it, `_should_grow` decides whether the model
has more to give, and `Workspace.grow` sets apart what the solution left apart.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

from kwalk.proof.certificate import Certificate
from kwalk.proof.groups import MOST_HELD
from kwalk.solvers.budget import NEGLIGIBLE, Allowance, Budget, StallLimit
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.stage import Best, Claim, Proposal, Proposals, Stage
from kwalk.solvers.strays.giant import KMERS_A_PIECE
from kwalk.solvers.strays.lp_solution import LpSolution
from kwalk.solvers.strays.rejoining import MOST_KMERS
from kwalk.solvers.strays.relaxation import Relaxation
from kwalk.solvers.strays.workspace import Attempt, TooLargeError, Workspace

MOST_PIECES = 20_000  # apart from the root
_WORK_OF_A_KMER = 4e-6  # apart from the root, in a round
_MOST_FOR_A_DIVE = 3.0  # work
_SMALL_GAP = 2  # bases, which may close slowly
_SLOW = 0.1  # more joints should close this share of the gap
_FEW_WORDS = 2_500  # which are cheap to hold
_PATIENCE = 1.5  # work, beside that of a new model, within which a negligible gap must shrink


@dataclass
class _History:
    """What the rounds so far have shown.

    bound, joints    the best bound of these models, and the joints that they have needed
    bound_at_growth  that bound when the region last grew
    round_work       what the last new model took, or a guess
    last_attempt     the last try at a route
    dives_pay        False once a dive has run out of work
    """

    bound: int
    round_work: float
    joints: tuple[str, ...] = ()
    bound_at_growth: int = 0
    last_attempt: Attempt | None = None
    dives_pay: bool = True


class Strays(Stage):
    """Settles the strays beside a giant, at a cost that does not follow the giant's size."""

    problem: KmerProblem

    def __init__(self, problem: KmerProblem, options: SolverOptions) -> None:
        super().__init__(problem, options)
        giant = problem.giant
        self.can_go_on = giant.kmers_apart <= MOST_KMERS and giant.pieces_apart <= MOST_PIECES
        guess = _WORK_OF_A_KMER * (giant.kmers_apart + KMERS_A_PIECE * giant.pieces_apart)
        self._history = _History(problem.quick_count(), guess)
        self._workspace: Workspace | None = None

    def run(self, best: Best, budget: Budget) -> Proposals:
        """See `Stage`. It ends early if the gap is not closing."""
        allowance = Allowance(budget)
        for proposal in self._rounds(best, allowance):
            gap_before = best.cutoff - best.bound
            yield proposal
            gap = best.cutoff - best.bound
            if gap < gap_before and gap <= NEGLIGIBLE * best.cutoff:
                allowance.renew(_PATIENCE + self._history.round_work)

    def _rounds(self, best: Best, budget: Budget) -> Proposals:
        history, stall_limit = self._history, StallLimit(budget, _SMALL_GAP)
        relaxation = None
        while self.can_go_on and not budget.is_spent:
            models = 1 if relaxation else 2  # the check builds the first one again
            if models * history.round_work > budget.left:
                return
            if stall_limit.is_reached(best.cutoff - history.bound):
                return
            if (workspace := self._workspace or self._set_strays_apart()) is None:
                return
            certificate = replace(workspace.region.certificate(best.cutoff), joints=history.joints)
            if len(workspace.region.held) > MOST_HELD:
                self.can_go_on = False
                return
            if not (relaxation and relaxation.hold_more(certificate, workspace.gaps)):
                relaxation = None  # to free its memory first
                relaxation = Relaxation(certificate, workspace.occurrences, workspace.gaps)
                history.round_work = relaxation.work
            budget.spend(relaxation.work + workspace.new_work())
            self.can_go_on = yield from self._round(
                workspace, relaxation, best, budget, stall_limit
            )
            budget.spend(workspace.new_work())

    def _set_strays_apart(self) -> Workspace | None:
        try:
            self._workspace = Workspace(self.problem)
        except TooLargeError:
            self.can_go_on = False
        return self._workspace

    def _round(
        self,
        workspace: Workspace,
        relaxation: Relaxation,
        best: Best,
        budget: Budget,
        stall_limit: StallLimit,
    ) -> Generator[Proposal, None, bool]:
        """Search one model. Returns False if another round would be the same."""
        history, region = self._history, workspace.region
        modelled = len(region)
        bound_before = -math.inf
        for news in relaxation.search(budget, history.bound, best.cutoff):
            history.joints = relaxation.certificate.joints
            if isinstance(news, Certificate):
                history.bound = news.bound
                yield Claim.of(news, workspace.occurrences.scan)
                continue
            if news is None or budget.is_spent:
                return True
            is_slow = history.bound - bound_before < _SLOW * (best.cutoff - history.bound)
            bound_before = history.bound

            attempt, crowded = yield from self._route(workspace, relaxation, news, best, budget)
            if not attempt.leaves_subtours:
                region.hold(crowded)  # which seldom takes a new model
            grows = self._should_grow(workspace, news, attempt, is_slow, best.cutoff)
            if grows:
                history.bound_at_growth = history.bound
                workspace.grow(attempt, doubtful=set(region.hold(news.shared_words() + crowded)))
            if (grows or len(news.stops)) and len(region) > modelled:
                return True
            # Once their own words are held too, the model has the true cost of these links.
            if news.is_final and region.hold(link.word for link in attempt.links):
                return True
            if stall_limit.is_reached(best.cutoff - history.bound):
                return True
            budget.spend(workspace.new_work())
        return len(region) > modelled

    def _route(
        self,
        workspace: Workspace,
        relaxation: Relaxation,
        solution: LpSolution,
        best: Best,
        budget: Budget,
    ) -> Generator[Proposal, None, tuple[Attempt, list[str]]]:
        """Try to make a superstring of a solution. Returns that attempt, and its crowded words."""
        crowded = solution.crowded_words()
        routed: LpSolution | None = solution
        if self._should_dive(solution):
            with budget.share(_MOST_FOR_A_DIVE) as share:
                routed = relaxation.dive(solution, share, best.cutoff)
                self._history.dives_pay = not share.is_spent
            crowded += routed.crowded_words() if routed else []

        attempt = workspace.attempt(routed.links()) if routed else Attempt([])
        self._history.last_attempt = attempt
        found = attempt.found
        if loops := attempt.loops():  # open those groups elsewhere
            links = [
                solution.link_to_root(link.group) if link in loops else link
                for link in attempt.links
            ]
            found = workspace.attempt(links).found
        if found is not None:
            yield found
        return attempt, crowded

    def _should_dive(self, solution: LpSolution) -> bool:
        """A solution's own route would lose what its fractions and stops gain."""
        last = self._history.last_attempt
        was_connected = last is not None and not last.leaves_subtours
        has_joints = len(solution.program.stopping) > 0
        return was_connected and self._history.dives_pay and has_joints and not solution.is_final

    def _should_grow(
        self,
        workspace: Workspace,
        solution: LpSolution,
        attempt: Attempt,
        is_slow: bool,
        cutoff: int,
    ) -> bool:
        """A new model costs time, so more joints come first for as long as they help."""
        history, region = self._history, workspace.region
        joints_are_done = is_slow or not len(solution.stops)
        if not attempt.leaves_subtours:
            has_halved_the_gap = history.bound - history.bound_at_growth > cutoff - history.bound
            return solution.is_final or (joints_are_done and has_halved_the_gap)
        if joints_are_done:
            return True
        loops = attempt.loops()
        has_joints = len(solution.program.stopping) > 0
        if not has_joints and any(link.forced for link in loops):  # a floor may yet rule them out
            return False
        words_to_hold = region.naming.substrings((link.word for link in loops), region.held)
        return len(words_to_hold) < _FEW_WORDS
