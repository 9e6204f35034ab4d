"""Counting a search's work, so that its result does not depend on the machine's speed."""

import contextlib
import math
from collections.abc import Iterator

from kwalk.native import clock

STALL_WORK = 2.5  # within so much work, a gap must shrink
_PROGRESS = 0.9  # to this share of itself
NEGLIGIBLE = 1e-6  # of the length: a gap that is worth closing only if that is quick


class Budget:
    """The work that is `left` to do, and that which is `used`. A unit takes about a second."""

    def __init__(self, work: float = math.inf) -> None:
        self.left = work
        self.used = 0.0

    @property
    def is_spent(self) -> bool:
        """Whether the work or the time has run out."""
        return self.left <= 0 or not clock.left()

    def spend(self, work: float) -> None:
        """Count work that was done."""
        self.left -= work
        self.used += work

    def give_up(self) -> None:
        """Forgo what is left, as more work would gain nothing."""
        self.left = 0

    @contextlib.contextmanager
    def share(self, most: float) -> Iterator["Budget"]:
        """A part of this budget. What it does not use comes back."""
        work = min(most, self.left)
        part = Budget(work)
        try:
            yield part
        finally:
            self.spend(work - part.left if math.isfinite(work) else part.used)


class Allowance(Budget):
    """A budget that spends from a `whole` one, and that a search can limit for a while."""

    def __init__(self, whole: Budget) -> None:
        super().__init__(whole.left)
        self._whole = whole

    def spend(self, work: float) -> None:
        """See `Budget`."""
        super().spend(work)
        self._whole.spend(work)
        if self.left <= 0:
            self._whole.give_up()

    def give_up(self) -> None:
        """See `Budget`."""
        super().give_up()
        self._whole.give_up()

    def renew(self, most: float) -> None:
        """Allow so much more work from now on. A whole budget that has no limit gets none."""
        if math.isfinite(self._whole.left):
            self.left = min(most, self._whole.left)


class StallLimit:
    """Under a limited budget, a gap must keep closing unless it is small."""

    def __init__(self, budget: Budget, small_gap: int) -> None:
        self._budget = budget
        self._small_gap = small_gap
        self._gap = math.inf
        self._left_at_progress = budget.left

    def is_reached(self, gap: float) -> bool:
        """Whether to stop, now that the gap is this."""
        if gap < _PROGRESS * self._gap or gap <= self._small_gap:
            self._gap = gap
            self._left_at_progress = self._budget.left
        return self._budget.left < self._left_at_progress - STALL_WORK
