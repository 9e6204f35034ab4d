"""What a solver is given, and what it returns."""

from dataclasses import dataclass, field
from typing import Protocol

from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Route
from kwalk.graph.walk import Walk
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import DEFAULT_SEED, DEFAULT_TIME_LIMIT


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """Settings that a solver may use.

    time_limit   seconds after which an exact solver returns the best that it has
    formulation  an exact solver's model, "covering" or "tsp"; None for its fastest
    backend      the program that `pulp` runs; None for the default
    """

    seed: int = DEFAULT_SEED
    threads: int = 1
    time_limit: float = DEFAULT_TIME_LIMIT
    formulation: str | None = None
    backend: str | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """A k-superstring of `graph`, and a proved lower bound on the `objective` of any.

    The objective is the length, plus `run_penalty` for each run of ones in the mask. With the
    min-run mask, `fewest_runs` is a number of runs that no mask of this string is below.
    """

    graph: KGraph = field(repr=False)
    superstring: MaskedSuperstring
    lower_bound: int
    solver: str
    run_penalty: int = 0
    fewest_runs: int | None = None

    @property
    def length(self) -> int:
        """The number of letters."""
        return len(self.superstring)

    @property
    def objective(self) -> int:
        """What was minimised: length + run_penalty * runs."""
        return self.length + (self.run_penalty and self.run_penalty * self.superstring.runs)

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no k-superstring has a lower objective."""
        return self.objective == self.lower_bound

    def walk(self) -> Walk:
        """The correct walk that spells the superstring."""
        return self.graph.trace(self.superstring)


class Solver(Protocol):
    """Anything that can be called with a graph and options, and returns a Solution."""

    def __call__(self, graph: KGraph, options: SolverOptions, /) -> Solution: ...


def solution_of(graph: KGraph, route: Route, lower_bound: int, solver: str) -> Solution:
    """The solution that a route spells, if it passes each k-mer exactly once."""
    superstring = MaskedSuperstring(route.spell(), graph.k, graph.canonical, "min-one")
    return Solution(graph, superstring, lower_bound, solver)
