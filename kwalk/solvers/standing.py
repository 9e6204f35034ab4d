"""The best result and bound so far. A search's bound stays only once `proof` has accepted it."""

import contextlib
import logging
import traceback
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from kwalk.memory import MemoryCapError, release_free_memory
from kwalk.native import clock
from kwalk.proof.certificate import Certificate, RejectedError

Result = TypeVar("Result")

_SHARE_FOR_CHECKS, _GRACE = 0.1, 0.6  # of the time limit; and seconds beyond it

_log = logging.getLogger("kwalk")


class Claim(NamedTuple):
    """A bound, and what it rests on: "counting", "charge" or "search".

    check       raises RejectedError unless it holds. None if there is nothing left to check
    vouched_by  the program on whose word alone it rests, if any
    """

    bound: int
    proof: str
    check: Callable[[], object] | None = None
    certificate: Certificate | None = None
    vouched_by: str = ""


class Standing(Generic[Result]):
    """Where a solver stands. Its time limit starts when this is made.

    length  what the best result is within
    claims  in rising order. The first is established
    """

    def __init__(
        self, first: Claim, length: int, build: Callable[[], Result], time_limit: float
    ) -> None:
        self.claims, self.length, self._time_limit = [first], length, time_limit
        self.deadline = clock.now() + time_limit
        self._build, self._timed_out = build, False

    @property
    def bound(self) -> int:
        """The best that is claimed."""
        return self.claims[-1].bound

    @property
    def gap(self) -> int:
        """How much too long the result may be."""
        return self.length - self.bound

    def result(self) -> Result:
        """The best that was offered."""
        return self._build()

    def offer(self, length: int, build: Callable[[], Result]) -> None:
        """Keep a way to build a result of at most `length`, if it is the best."""
        if length < self.length:
            self.length, self._build = length, build

    def claim(self, claim: Claim) -> None:
        """Work on from this bound, if it is the best."""
        if claim.bound > self.bound:
            self.claims.append(claim)

    @contextlib.contextmanager
    def searching(
        self, forgiving: bool, is_vital: bool = False, spare: float = 0
    ) -> Iterator[None]:
        """Search within the limits, and then check what is claimed.

        At a limit the search just ends. If `forgiving`, so it does at any error, with a warning.
        One that `is_vital` to a fair result has a moment more, even with a limit of 0.
        `spare` seconds are left for what follows, or two thirds of the time if that is less.
        """
        early = self.deadline - _SHARE_FOR_CHECKS * min(self._time_limit, 600)
        early -= min(spare, max(early - clock.now(), 0) * 2 / 3) if spare else 0
        with self._surviving(self.deadline + _GRACE if is_vital else early, forgiving):
            yield
        while (claim := self.claims[-1]).check is not None:
            self.claims.pop()
            with self._surviving(self.deadline + _GRACE, forgiving):
                try:
                    claim.check()
                    self.claims.append(claim._replace(check=None))
                except RejectedError as error:
                    _log.warning(
                        f"warning: the search gave the bound {claim.bound:,}, which is dropped as "
                        f"its check failed: {error}. That is a fault in kwalk; please report it"
                    )

    def say_if_timed_out(self) -> None:
        """The result may then differ from run to run."""
        if self._timed_out:
            _log.info(f"the time limit of {self._time_limit:g} s ended the search")

    @contextlib.contextmanager
    def _surviving(self, deadline: float, forgiving: bool) -> Iterator[None]:
        with clock.until(deadline):
            try:
                yield
            except (clock.OutOfTime, MemoryCapError, MemoryError) as error:
                traceback.clear_frames(error.__traceback__)  # a check needs their memory
                if not isinstance(error, clock.OutOfTime):
                    say_ended(error)
            except Exception as error:
                if not forgiving:
                    raise
                _log.warning(f"warning: the search failed: {type(error).__name__}: {error}")
            self._timed_out |= not clock.left()


def say_ended(error: Exception) -> None:
    """Warn that memory has run out, and give back what the search has let go."""
    _log.warning(f"warning: a search ended early: {str(error) or 'out of memory'}")
    release_free_memory()
