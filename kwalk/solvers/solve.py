"""The one loop. Stages propose strings and bounds, and nothing stays that has not been checked.

A check can cost as much as a search, so proposals wait until the loop *settles*: when the gap
seems closed, before a search that may take all the time, and at the end. The best is checked
first. If it fails there is a warning, and the next best takes its place.
"""

import contextlib
import logging
import math
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from kwalk import progress
from kwalk.errors import KwalkError, OptionError
from kwalk.memory import MemoryCapError, release_free_memory
from kwalk.native import clock
from kwalk.optional import MissingLibraryError
from kwalk.proof.certificate import RejectedError
from kwalk.solvers.budget import Budget
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.problem import Answer, Problem
from kwalk.solvers.results import Result
from kwalk.solvers.schedule import Schedule, Turn
from kwalk.solvers.stage import Claim, Found, Proposal, Stage

GRACE = 0.8  # seconds beyond the time limit, for a vital turn or a check
_SHARE_FOR_CHECKS = 0.05  # of the time limit. kwalk's own searches stop early to leave that much

Kind = TypeVar("Kind", Found, Claim)

_log = logging.getLogger("kwalk")


def solve(
    problem: Problem[Any], schedule: Schedule, options: SolverOptions, name: str, enough: int = 0
) -> Result:
    """Take the schedule's turns until the gap is closed, or the bound is `enough`."""
    loop = _Loop(problem, options, enough)
    for turn in schedule.opening:
        loop.take(turn, Budget())

    loop.start_the_clock()
    work = Budget(schedule.work)
    for turn in schedule.budgeted:
        with work.share(turn.work) as budget:
            loop.take(turn, budget)
    for turn in schedule.to_the_limit:
        loop.settle()
        loop.take(turn, Budget(turn.work))

    loop.settle()
    has_searched = bool(schedule.work or schedule.to_the_limit)
    return loop.result(name, can_search_on=loop.can_go_on or not has_searched)


@dataclass(eq=False)
class _Entry(Generic[Kind]):
    """A proposal, the turn that made it, and whether the loop has accepted it."""

    proposal: Kind
    turn: Turn
    is_accepted: bool = False


_END_TO_END = Turn("end_to_end")  # the string that the loop starts with
_RECOUNT = Turn("counting")  # the bound that it falls back on


class _Loop:
    """The state of one `solve`. To the stages it is the `Best` so far."""

    def __init__(self, problem: Problem[Any], options: SolverOptions, enough: int) -> None:
        self._problem = problem
        self._options = options
        self._enough = enough or math.inf
        self._deadline = math.inf
        self._has_started = False
        self._has_timed_out = False
        self._stages: dict[str, Stage] = {}
        self._failed: set[str] = set()
        # The best of each kind is last.
        self._strings = [_Entry(Found(problem.letters, problem.end_to_end), _END_TO_END)]
        self._claims: list[_Entry[Claim]] = []

    @property
    def cutoff(self) -> int:
        """See `Best`. A stage's string is wanted even if it is no shorter than the loop's own."""
        string = self._strings[-1]
        return int(min(string.proposal.length + (string.turn is _END_TO_END), self._enough))

    @property
    def bound(self) -> int:
        """See `Best`."""
        return self._claims[-1].proposal.bound if self._claims else 0

    @property
    def can_go_on(self) -> bool:
        """Whether some stage could use more work."""
        return any(stage.can_go_on for stage in self._stages.values())

    def incumbent(self) -> Answer:
        """See `Best`."""
        self._settle_string()
        return self._strings[-1].proposal.build()

    def start_the_clock(self) -> None:
        """The time limit runs from now."""
        self._has_started = True
        self._deadline = clock.now() + self._options.time_limit

    def take(self, turn: Turn, budget: Budget) -> None:
        """Give a stage its turn, if that is for this problem and there is still a gap."""
        if self.bound >= self.cutoff:
            self.settle()
        if self.bound >= self.cutoff or turn.stage in self._failed:
            return
        if budget.left <= 0 and self.cutoff - self.bound <= turn.least_gap * self.cutoff:
            return
        with self._surviving(turn, self._end_of(turn)):
            if not turn.when(self._problem):
                return
            self._show()
            with self._begun(turn, budget) as steps, self._beside(turn, budget) as catch_up:
                for _ in steps:
                    catch_up()

    def settle(self) -> None:
        """Leave an accepted string and an accepted bound on top."""
        self._settle_string()
        while self._claims and not self._holds(self._claims[-1]):
            self._claims.pop()

    def result(self, name: str, can_search_on: bool) -> Result:
        """What has been settled, as the problem's public type."""
        if not self._claims:
            counted = Claim(self._problem.checked_count(), "counting")
            self._claims.append(_Entry(counted, _RECOUNT, is_accepted=True))
        string, claim = self._strings[-1], self._claims[-1]
        if self._has_timed_out and self.bound < self.cutoff:  # so another run may differ
            _log.info(f"the time limit of {self._options.time_limit:g} s ended the search")
        checked = [c.proposal for c in self._claims if c.is_accepted and not c.proposal.vouched_by]
        certificates = [one.certificate for one in checked if one.certificate]
        return self._problem.result(
            string.proposal.build(),
            solver=name,
            string_from=string.turn.name,
            lower_bound=claim.proposal.bound,
            bound_from=claim.turn.name,
            proof=claim.proposal.proof,
            vouched_by=claim.proposal.vouched_by,
            checked_bound=checked[-1].bound if checked else 0,
            certificate=certificates[-1] if certificates else None,
            can_search_on=can_search_on,
        )

    @contextlib.contextmanager
    def _begun(self, turn: Turn, budget: Budget) -> Iterator[Iterator[bool]]:
        """A turn as a True for each proposal that is taken. They end when the gap seems closed."""
        if turn.stage not in self._stages:
            self._stages[turn.stage] = self._new_stage(turn)

        def steps() -> Iterator[bool]:
            for proposal in proposals:
                if proposal is not None:
                    self._note(proposal, turn)
                if self.bound < self.cutoff:
                    yield True
                if self.bound >= self.cutoff:  # perhaps thanks to the turn beside it
                    return

        with contextlib.closing(self._stages[turn.stage].run(self, budget)) as proposals:
            yield steps()

    @contextlib.contextmanager
    def _beside(self, turn: Turn, budget: Budget) -> Iterator[Callable[[], None]]:
        """What lets the turn beside this one catch up with it in work."""
        beside = turn.beside
        if beside is None or beside.stage in self._failed or not beside.when(self._problem):
            yield lambda: None
            return
        own = Budget(beside.work)

        def catch_up() -> None:
            with self._surviving(beside, self._end_of(turn)):
                while own.used <= budget.used and next(steps, False):
                    pass

        with self._begun(beside, own) as steps:
            yield catch_up

    def _new_stage(self, turn: Turn) -> Stage:
        return resolve_name(f"kwalk.solvers.stages.{turn.stage}")(self._problem, self._options)

    def _note(self, proposal: Proposal, turn: Turn) -> None:
        """Put a proposal on top if it is the best. It replaces one of its turn that still waits."""
        entries: list[Any]
        if isinstance(proposal, Found):
            entries, is_better = self._strings, proposal.length < self.cutoff
        else:
            entries, is_better = self._claims, proposal.bound > self.bound
        if not is_better:
            return
        if entries and entries[-1].turn is turn and not entries[-1].is_accepted:
            entries.pop()
        entries.append(_Entry[Any](proposal, turn))
        self._show()

    def _show(self) -> None:
        if self._has_started:
            progress.searching(self.cutoff, self.bound)

    def _settle_string(self) -> None:
        while not (entry := self._strings[-1]).is_accepted:
            with self._surviving(entry.turn, math.inf):
                answer = entry.proposal.build()
                if answer.length > entry.proposal.length:
                    raise RejectedError(f"it has {answer.length:,} letters")
                if not self._problem.is_superstring(answer):
                    raise RejectedError("it is no superstring")
                entry.proposal = Found.of(answer)
                entry.is_accepted = True
            if not entry.is_accepted:
                self._strings.pop()
            if not self._strings:
                raise KwalkError("no superstring could be built")

    def _holds(self, entry: _Entry[Claim]) -> bool:
        """The one place where a bound is accepted. Only a library's word goes unchecked."""
        claim, length = entry.proposal, self._strings[-1].proposal.length
        was_accepted, entry.is_accepted = entry.is_accepted, False
        # There must be some bound, so the count has no time limit.
        deadline = math.inf if claim.proof == "counting" else self._deadline + GRACE
        with self._surviving(entry.turn, deadline):
            if claim.bound > length:
                raise RejectedError(f"a string of {length:,} letters exists")
            if not (was_accepted or claim.vouched_by):
                self._problem.check(claim)
            entry.is_accepted = True
        return entry.is_accepted

    def _end_of(self, turn: Turn) -> float:
        """When a turn's time is up."""
        deadline = self._deadline
        if turn.is_vital:
            deadline += GRACE
        elif turn.leaves_time_to_check and math.isfinite(deadline):
            deadline -= max(_SHARE_FOR_CHECKS * self._options.time_limit - GRACE, 0)
        return clock.now() + turn.time * (deadline - clock.now())

    @contextlib.contextmanager
    def _surviving(self, turn: Turn, deadline: float) -> Iterator[None]:
        """Run a turn or its check. At a limit or a failure, go on with what there is."""
        with clock.until(deadline):
            try:
                yield
            except clock.OutOfTime as error:
                traceback.clear_frames(error.__traceback__)  # a check needs their memory
                self._stages[turn.stage] = self._new_stage(turn)  # the old one stopped half-way
            except RejectedError as error:
                _log.warning(
                    f"warning: the stage {turn.name} gave a result which is dropped as its check "
                    f"failed: {error}. That is a fault in kwalk; please report it"
                )
            except Exception as error:
                if self._is_fatal(error):
                    raise
                traceback.clear_frames(error.__traceback__)
                self._stages.pop(turn.stage, None)
                self._failed.add(turn.stage)
                _say_failed(turn, error)
            self._has_timed_out |= not clock.left()

    def _is_fatal(self, error: Exception) -> bool:
        """The user must hear of a job that cannot be done as asked, or that does not fit at all."""
        if isinstance(error, OptionError | MissingLibraryError):
            return True
        return not self._has_started and isinstance(error, KwalkError | MemoryError)


def _say_failed(turn: Turn, error: Exception) -> None:
    if isinstance(error, MemoryCapError | MemoryError):
        _log.warning(f"warning: a search ended early: {str(error) or 'out of memory'}")
        release_free_memory()
    else:
        cause = error if isinstance(error, KwalkError) else f"{type(error).__name__}: {error}"
        _log.warning(f"warning: the search failed: {cause} (in the stage {turn.name})")
