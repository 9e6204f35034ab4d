"""What a solver returns: a `Solution` for k-mers, and a `CommonSuperstring` for whole strings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, Self

from kwalk.errors import check_bound
from kwalk.graph.kgraph import KGraph
from kwalk.graph.spelling import spell_order, spell_walk
from kwalk.graph.walk import Edge, Walk
from kwalk.pictures import Displayed
from kwalk.proof.certificate import Certificate
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.solvers.options import SolverOptions

if TYPE_CHECKING:
    from kwalk.graph.overlap_layout import Layout, Merge


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Displayed):
    """What both kinds of result have. `Solution` describes the fields.

    `checked_bound` is the highest bound that the package `proof` has worked out or accepted.
    """

    string_from: str = field(default="", repr=False)
    bound_from: str = field(default="", repr=False)
    checked_bound: int = field(default=0, repr=False)

    if TYPE_CHECKING:  # each kind has these fields in its own place among its arguments

        @property
        def lower_bound(self) -> int: ...
        @property
        def solver(self) -> str: ...
        @property
        def proof(self) -> str | None: ...
        @property
        def vouched_by(self) -> str: ...
        @property
        def certificate(self) -> Certificate | None: ...
        @property
        def can_search_on(self) -> bool: ...

    def __post_init__(self) -> None:
        check_bound(self.lower_bound, self.objective, f"the solver {self.solver}".strip())

    @property
    def length(self) -> int:
        """The number of letters."""
        raise NotImplementedError

    @property
    def objective(self) -> int:
        """What was minimised."""
        return self.length

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no superstring has a lower objective."""
        return self.objective == self.lower_bound

    @property
    def checked(self) -> bool:
        """Whether kwalk's checker has established the bound, in whole numbers."""
        return self.lower_bound <= self.checked_bound

    def with_bound_of(self, other: "Result") -> Self:
        """This string, with another result's bound and all that it rests on."""
        return replace(self, **{name: getattr(other, name) for name in _OF_THE_BOUND})


_OF_THE_BOUND = (
    "lower_bound",
    "bound_from",
    "proof",
    "checked_bound",
    "vouched_by",
    "certificate",
    "can_search_on",
)


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """A k-superstring of `graph`, and a proved lower bound on the `objective` of any.

    The objective is the length, plus `run_penalty` for each run of ones in the mask. With the
    min-run mask, `fewest_runs` is a number of runs that no mask of this string is below.

    `string_from` and `bound_from` name the stages that found the string and the bound. `proof` is
    what the bound rests on: "counting", "charge" or "search". `certificate` is there if the search
    left one; `certify` gets one in any case. `vouched_by` names the program on whose word alone the
    bound rests, if any. `can_search_on` is False if no exact solver has a model for what is open.

    Raises KwalkError if the bound is above the objective.
    """

    graph: KGraph = field(repr=False)
    superstring: MaskedSuperstring
    lower_bound: int
    solver: str
    run_penalty: int = 0
    fewest_runs: int | None = None
    proof: str | None = None
    certificate: Certificate | None = field(default=None, repr=False)
    vouched_by: str = field(default="", repr=False)
    can_search_on: bool = field(default=True, repr=False)

    @classmethod
    def from_walk(
        cls, graph: KGraph, walk: Walk | Iterable[str] | Iterable[Edge], solver: str = ""
    ) -> "Solution":
        """What a walk spells, with kwalk's lower bound. It may be given as vertices or edges.

        Raises InputError if it is not a correct walk of `graph`.

        >>> solution = Solution.from_walk(KGraph(["ACG", "CGA"], k=3), ["CG", "GA", "AC", "CG"])
        >>> str(solution.superstring), solution.lower_bound
        ('CgAcg', 4)
        """
        walk = walk if isinstance(walk, Walk) else graph.walk(walk)
        return cls._bounded(graph, spell_walk(graph, walk), solver)

    @classmethod
    def from_kmers(cls, graph: KGraph, order: Iterable[str], solver: str = "") -> "Solution":
        """The k-mers merged in this order, each as far as it overlaps, with kwalk's lower bound.

        A k-mer may recur, and if the graph is canonical it may be on either strand. Raises
        InputError if one is left out, or is not the graph's.

        >>> str(Solution.from_kmers(KGraph(["ACG", "CGA"], k=3), ["CGA", "ACG"]).superstring)
        'CgAcg'
        """
        return cls._bounded(graph, spell_order(graph, order), solver)

    @classmethod
    def _bounded(cls, graph: KGraph, superstring: MaskedSuperstring, solver: str) -> "Solution":
        from kwalk.solvers.registry import bounded

        found = cls(graph, superstring, 0, solver, string_from=solver)
        return found.with_bound_of(bounded(graph, threads=1))

    @property
    def length(self) -> int:
        """The number of bases."""
        return len(self.superstring)

    @property
    def objective(self) -> int:
        """What was minimised: length + run_penalty * runs."""
        if not self.run_penalty:  # counting the runs takes a pass
            return self.length
        return self.length + self.run_penalty * self.superstring.runs

    def walk(self) -> Walk:
        """The correct walk that spells the superstring."""
        return self.graph.trace(self.superstring)


@dataclass(frozen=True, eq=False)
class CommonSuperstring(Result):
    """A string that holds every given one, and a proved lower bound on the length of any.

    What it says of its string and its bound is as for a `Solution`.
    """

    layout: "Layout" = field(repr=False)
    lower_bound: int
    solver: str
    proof: str = "counting"
    vouched_by: str = field(default="", repr=False)
    can_search_on: bool = field(default=True, repr=False)
    text: str = field(default="", repr=False)  # as a plug-in gave it, with any needless letters
    certificate: Certificate | None = field(default=None, repr=False)

    @cached_property
    def string(self) -> str:
        """The superstring."""
        return self.text or self.layout.spell()

    @property
    def length(self) -> int:
        """The number of characters."""
        return len(self.text) or self.layout.length

    def merges(self) -> Iterator["Merge"]:
        """The merges that build the string, longest overlap first: greedy's own order."""
        return self.layout.merges()


class Solver(Protocol):
    """Anything that can be called with a graph and options, and returns a Solution."""

    def __call__(self, graph: KGraph, options: SolverOptions, /) -> Solution: ...
