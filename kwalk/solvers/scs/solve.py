"""The built-in solvers, on whole strings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from kwalk.errors import check_bound
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout, Merge
from kwalk.graph.route import Route
from kwalk.pictures import Displayed
from kwalk.progress import stage
from kwalk.proof import held_karp
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.solvers.base import SolverOptions
from kwalk.solvers.euler.solve import Balanced
from kwalk.solvers.scs.heuristics import euler_layout, greedy_layout, lower_bound
from kwalk.solvers.scs.overlap_steps import overlap_steps
from kwalk.solvers.standing import Claim, Standing


@dataclass(frozen=True, eq=False)
class CommonSuperstring(Displayed):
    """A string that holds every given one, and a proved lower bound on the length of any.

    `proof` is what the bound rests on: "counting" or "search". `vouched_by` and `can_search_on`
    are as for a `Solution`.
    """

    layout: Layout = field(repr=False)
    lower_bound: int
    solver: str
    proof: str = "counting"
    vouched_by: str = field(default="", repr=False)
    can_search_on: bool = field(default=True, repr=False)
    text: str = field(default="", repr=False)  # as a plug-in gave it, with any needless letters

    def __post_init__(self) -> None:
        check_bound(self.lower_bound, self.length, self.solver)

    @cached_property
    def string(self) -> str:
        """The superstring."""
        return self.text or self.layout.spell()

    @property
    def length(self) -> int:
        """The number of characters."""
        return len(self.text) or self.layout.length

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no common superstring is shorter."""
        return self.length == self.lower_bound

    @property
    def checked(self) -> bool:
        """Whether the bound was established in whole numbers, on no LP or MIP solver's word."""
        return not self.vouched_by

    def merges(self) -> Iterator[Merge]:
        """The merges that build the string, longest overlap first: greedy's own order."""
        return self.layout.merges()


def solve_strings(solver: str, graph: OverlapGraph, options: SolverOptions) -> CommonSuperstring:
    """Run a built-in solver."""
    stage("merging strings")
    bound, layout = lower_bound(graph), greedy_layout(graph)
    if layout.length > bound and solver != "greedy":
        layout = min(euler_layout(graph), layout, key=lambda choice: choice.length)
    if layout.length <= bound or solver in ("greedy", "euler"):
        return CommonSuperstring(layout, bound, "euler" if solver == "auto" else solver)
    if solver == "auto" and len(graph) <= held_karp.MOST_STRINGS:
        best = shortest_layout(graph)
        proof = "search" if best.length > bound else "counting"
        return CommonSuperstring(best, best.length, solver, proof)
    return _searched(solver, layout, bound, options)


def _searched(solver: str, first: Layout, bound: int, options: SolverOptions) -> CommonSuperstring:
    """Run the search of `solve`. If the strings are k-mers, its result may be a route."""
    from kwalk.solvers.exact.step_search import StepSearch
    from kwalk.solvers.searching import Search, Start

    graph, kmers, start = first.graph, first.graph.as_kmers(), None
    k, counted = int(graph.lengths.max()), Claim(bound, "counting")
    standing = Standing[Any](counted, first.length, lambda: first, options.time_limit)
    if kmers:
        kgraph = KGraph(
            list(kmers), k, canonical=graph.canonical, source_format="sequences", threads=1
        )
        start = Balanced(kgraph, options)
        standing.offer(start.standing.length, start.standing.result)
        standing.claim(start.charge)
        start.standing = standing

    def strings() -> StepSearch[Layout]:
        return StepSearch(overlap_steps(graph), standing, lambda o: Layout.of_kept(graph, *o))

    (search := Search(start or Start(standing, options), strings)).run(solver)
    standing.say_if_timed_out()
    if isinstance(found := standing.result(), Route):
        text = MaskedSuperstring(found.spell(), k, graph.canonical, "min-one")
        overlaps = k - np.diff(np.flatnonzero(text.mask()), prepend=-k)
        found = Layout(graph, np.array([kmers[kmer] for kmer in text.kmers()]), overlaps)
    proof = "search" if search.bound > bound else "counting"
    word = standing.claims[-1].vouched_by * (not start or search.bound > start.charge.bound)
    return CommonSuperstring(found, search.bound, solver, proof, word, search.can_go_on)


def shortest_layout(graph: OverlapGraph) -> Layout:
    """The best order of at most `held_karp.MOST_STRINGS` strings."""
    overlaps, sides = graph.matrix(), 1 + graph.canonical
    order = held_karp.best_order(overlaps, sides)[1]
    return Layout(graph, graph.strands[order], np.append(0, overlaps[order[:-1], order[1:]]))
