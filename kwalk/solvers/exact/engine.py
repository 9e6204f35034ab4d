"""What a search needs of the program that solves its models."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Protocol, TypeVar

from kwalk.jit import Ints
from kwalk.solvers.exact.model import Floats, Model, Outcome

Result = TypeVar("Result")

_POLL = 0.1  # seconds between looks for a signal


@dataclass
class Budget:
    """What is left to spend: time until `deadline`, and CP-SAT's deterministic `work`."""

    deadline: float = math.inf
    work: float = math.inf

    @classmethod
    def of_seconds(cls, seconds: float) -> "Budget":
        """A budget that ends this long from now."""
        return cls(time.monotonic() + seconds)

    @property
    def seconds(self) -> float:
        """The time left."""
        return max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        """Whether either has run out."""
        return self.seconds <= 0 or self.work <= 0


class Engine(Protocol):
    """Solves a model's rows within its budget. It ignores the model's network."""

    budget: Budget
    knows_circuits: bool

    def solve(self, model: Model, start: Ints | None, bound: int) -> Outcome:
        """Search from the solution `start`, knowing that none costs less than `bound`."""

    def relax(self, model: Model) -> Floats | None:
        """The best values if fractions are allowed, or None if the budget ran out."""


def whole_bound(bound: float, known: int) -> int:
    """A solver's bound as a whole number, allowing for its rounding, and at least `known`."""
    return max(known, math.ceil(bound - 1e-4)) if math.isfinite(bound) else known


def interruptibly(work: Callable[[], Result], stop: Callable[[], object]) -> Result:
    """Do native `work` on another thread, so that this one sees Ctrl-C and can call `stop`."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(_POLL)
    except BaseException:
        stop()
        raise
    return future.result()
