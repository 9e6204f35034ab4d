"""The one problem that the solvers solve: strings, which may be k-mers, to be put in order."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from kwalk.native.jit import Flags, Ints
from kwalk.proof.certificate import WHOLE_STRINGS, Certificate, RejectedError
from kwalk.solvers.results import Result
from kwalk.solvers.stage import Claim, Found

if TYPE_CHECKING:
    from kwalk.graph.overlap import OverlapGraph
    from kwalk.proof.check import Checker
    from kwalk.proof.covering import WordGraph


class Answer(Protocol):
    """A superstring as the solvers hold it: a `Route` of k-mers, or a `Layout` of whole strings."""

    @property
    def length(self) -> int:
        """The number of letters that it spells."""


Kind = TypeVar("Kind", bound=Answer)


class Words(NamedTuple):
    """The word `graph` of the covering model, and the strand that each of its strings is."""

    graph: "WordGraph"
    strands: Ints


class Problem(ABC, Generic[Kind]):
    """A set of strings, none inside another. `KmerProblem` and `StringProblem` are its two kinds.

    An *order* is an array of strands: 2i is string i, and 2i + 1 is its reverse complement.

    k        the length of the k-mers, or WHOLE_STRINGS
    size     the number of strings
    letters  their total length
    """

    def __init__(self, k: int, canonical: bool, size: int, letters: int) -> None:
        self.k = k
        self.canonical = canonical
        self.size = size
        self.letters = letters

    @property
    def noun(self) -> str:
        """What messages call the strings."""
        return "strings" if self.k == WHOLE_STRINGS else "k-mers"

    # Other views of it. For k-mers they spell each one, so they are for small sets.

    @property
    @abstractmethod
    def strings(self) -> Sequence[str]:
        """The strings."""

    @property
    @abstractmethod
    def overlap_graph(self) -> "OverlapGraph":
        """A graph whose kept strings are the strings."""

    @property
    @abstractmethod
    def words(self) -> Words:
        """What the covering model is made from. Raises OptionError past a limit of size."""

    # Superstrings.

    @abstractmethod
    def end_to_end(self) -> Kind:
        """The superstring that takes no search."""

    @abstractmethod
    def greedy(self) -> Kind:
        """That of always merging the two strings with the longest overlap."""

    @abstractmethod
    def euler_circuits(self) -> Found:
        """That of balancing the ends at each word, and taking Euler circuits."""

    @abstractmethod
    def in_order(self, order: Ints) -> Kind:
        """The strings in an order, each overlapping the one before as far as it can."""

    @abstractmethod
    def order_of(self, answer: Kind) -> Ints:
        """The order in which a superstring has the strings."""

    @abstractmethod
    def is_superstring(self, answer: Kind) -> bool:
        """Whether an answer has every string once, and all its overlaps are true."""

    # Bounds.

    @property
    @abstractmethod
    def checker(self) -> "Checker":
        """The problem as the package `proof` sees it."""

    @abstractmethod
    def quick_count(self) -> int:
        """The counting bound, as the solvers come by it."""

    @abstractmethod
    def checked_count(self) -> int:
        """The counting bound, as `proof` works it out."""

    def checked_charge(self) -> int:
        """The bound with the charge for separate cycles, if `proof` has worked that out; or 0."""
        return 0

    @abstractmethod
    def covering_certificate(self, is_held: Flags) -> Certificate:
        """What describes the covering model with these sides. It has no bound yet."""

    def check(self, claim: Claim) -> None:
        """Raise RejectedError unless `proof` establishes a claim."""
        if claim.certificate is not None:
            self.checker.check(claim.certificate, claim.scan)
            established = claim.certificate.bound
        elif claim.proof == "charge":
            established = self.checked_charge()
        else:
            established = self.checked_count()
        if established < claim.bound:
            raise RejectedError(f"the checker reaches only {established:,}")

    @abstractmethod
    def result(self, answer: Kind, **fields: Any) -> Result:
        """An answer as its public type."""
