"""What a stage is given, and what it may propose. It keeps nothing: the loop in `solve` does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from kwalk.proof.certificate import Certificate
from kwalk.solvers.budget import Budget
from kwalk.solvers.options import SolverOptions

if TYPE_CHECKING:
    from kwalk.proof.occurrences import Scan
    from kwalk.solvers.problem import Answer, Problem


class Found(NamedTuple):
    """A superstring of at most `length` letters. It is built only if it stays the best."""

    length: int
    build: Callable[[], "Answer"]

    @classmethod
    def of(cls, answer: "Answer") -> "Found":
        """One that is built already."""
        return cls(answer.length, lambda: answer)


class Claim(NamedTuple):
    """That no superstring is shorter than `bound`.

    proof        what that rests on: "counting", "charge" or "search"
    certificate  for kwalk's own search, what shows the bound to the checker
    vouched_by   for a library's search, the program whose word it is
    scan         where the certificate's words occur, which spares the checker a pass over the set
    """

    bound: int
    proof: str
    certificate: Certificate | None = None
    vouched_by: str = ""
    scan: "Scan | None" = None

    @classmethod
    def of(cls, certificate: Certificate, scan: "Scan | None" = None) -> "Claim":
        """The claim that a certificate makes."""
        return cls(certificate.bound, "search", certificate, scan=scan)


Proposal: TypeAlias = Found | Claim
Proposals: TypeAlias = Generator[Proposal | None, None, None]  # None gives a stage beside it a go


class Best(Protocol):
    """Where the loop stands. It changes as a stage's proposals are taken."""

    @property
    def cutoff(self) -> int:
        """Only a shorter string is of use, and no higher bound: the incumbent's length."""

    @property
    def bound(self) -> int:
        """The dual bound: the highest that is claimed."""

    def incumbent(self) -> "Answer":
        """The shortest superstring so far."""


class Stage(ABC):
    """One way to find strings or bounds. It may get several turns, and go on where it stopped.

    can_go_on  whether more work could still close a gap
    """

    can_go_on = False

    def __init__(self, problem: "Problem[Any]", options: SolverOptions) -> None:
        self.problem = problem
        self.options = options

    @abstractmethod
    def run(self, best: Best, budget: Budget) -> Proposals:
        """Yield proposals until the budget is spent. The loop stops asking once the gap is closed.

        At a limit it may return, or let `OutOfTime` or `MemoryCapError` pass.
        """
