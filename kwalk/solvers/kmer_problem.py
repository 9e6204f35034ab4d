"""The problem of `solve`: the k-mers of a graph."""

from concurrent.futures import Future
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces, Route
from kwalk.memory import is_capped
from kwalk.native.jit import Flags, Ints
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.proof.counting import Paths, StepCount
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.solvers.encodings import paths_of, single_kmers
from kwalk.solvers.euler.balance import Pairing, pair_ends
from kwalk.solvers.euler.closed_walks import Cover, close_walks
from kwalk.solvers.euler.shared_vertices import merge_walks
from kwalk.solvers.problem import Problem, Words
from kwalk.solvers.results import Solution
from kwalk.solvers.stage import Found
from kwalk.threads import ThreadPool

if TYPE_CHECKING:
    from kwalk.graph.overlap import OverlapGraph
    from kwalk.proof.check import KmerChecker
    from kwalk.solvers.strays.giant import Giant

_WORTH_A_THREAD = 100_000  # letters, from which on the checker counts beside the solver
_FEW_PATHS = 1 << 17  # pairing more takes every thread and the most memory, so the count waits


class BalancedGraph:
    """The cheapest closed walks through all k-mers: their `cover`, and its `cost` in letters.

    pairing  what they were traced from; None if there is only one walk, to free its memory
    """

    def __init__(self, pairing: Pairing, threads: int) -> None:
        self.cover: Cover = close_walks(pairing, threads)
        self.cost = pairing.cost
        self.counting_bound = pairing.lower_bound
        self.pairing: Pairing | None = pairing if len(self.cover) > 1 else None


class KmerProblem(Problem[Route]):
    """Its strings are numbered as in `graph.kmers()`.

    contacts  words that the closed walks share, once the charge has been worked out
    """

    def __init__(self, graph: KGraph, threads: int) -> None:
        super().__init__(graph.k, graph.canonical, len(graph), graph.k * len(graph))
        self.graph = graph
        self.contacts: Ints | None = None
        self._threads = threads
        self._charge = 0
        self._counting: Future[int] | None = None

    @cached_property
    def balanced(self) -> BalancedGraph:
        """The balanced graph."""
        paths = self.graph.paths
        if len(paths) <= _FEW_PATHS:
            self._start_counting()
        pairing = pair_ends(paths, self._threads)
        if len(paths) > _FEW_PATHS:
            self._start_counting()
        pairing = merge_walks(self.graph, pairing, self._threads)
        return BalancedGraph(pairing, self._threads)

    def _start_counting(self) -> None:
        """Have the checker count beside the solver, if that is worth a thread."""
        is_large = self.graph.paths.span > 2 * _WORTH_A_THREAD
        if is_large and self._threads > 1 and not is_capped():
            pool = ThreadPool(1)
            self._counting = pool.submit(lambda: self._count.bound())
            pool.shutdown(wait=False)

    @cached_property
    def giant(self) -> "Giant":
        """The largest closed walk, and the size of the strays beside it."""
        from kwalk.solvers.strays.giant import find_giant

        return find_giant(self.balanced.cover)

    def short_strays(self) -> Pieces:
        """The pieces of the short closed walks beside the giant."""
        cover = self.balanced.cover
        is_short = self.giant.is_short_stray.repeat(np.diff(cover.bounds))
        return cover.pieces.entered_by(cover.entries[is_short])

    @cached_property
    def paths(self) -> Paths:
        """The k-mers in the checker's encoding."""
        return paths_of(self.graph)

    @cached_property
    def strings(self) -> list[str]:
        """See `Problem`."""
        return list(self.graph.kmers())

    @cached_property
    def overlap_graph(self) -> "OverlapGraph":
        """See `Problem`."""
        from kwalk.graph.overlap import OverlapGraph

        return OverlapGraph(self.strings, self.canonical)

    @cached_property
    def words(self) -> Words:
        """See `Problem`."""
        try:
            graph, _, kmers = self.checker.words
        except RejectedError as error:
            raise OptionError(f"{error}; use the solver auto, which has no limit") from None
        numbers = np.searchsorted(self._kmers.starts, kmers.places)
        return Words(graph, 2 * numbers + (kmers.strands < 0))

    @cached_property
    def checker(self) -> "KmerChecker":
        """See `Problem`."""
        from kwalk.proof.check import KmerChecker

        return KmerChecker(self._finished_count())

    @cached_property
    def _kmers(self) -> Pieces:
        return single_kmers(self.graph.paths)

    def end_to_end(self) -> Route:
        """See `Problem`. The graph's paths stay whole."""
        return Route(self.graph.paths, np.zeros(len(self.graph.paths), np.uint8))

    def greedy(self) -> Route:
        """See `Problem`. The graph's paths are the first merges, as none could overlap more."""
        from kwalk.solvers.merging import greedy_route

        return greedy_route(self.graph.paths)

    def euler_circuits(self) -> Found:
        """See `Problem`. Separate closed walks are put end to end."""
        cover = self.balanced.cover
        lost_at_the_cuts = int(cover.overlaps[cover.bounds[:-1]].sum(dtype=int))
        return Found(self.balanced.cost + lost_at_the_cuts, cover.in_turn)

    def in_order(self, order: Ints) -> Route:
        """See `Problem`."""
        return Route.through(self._kmers.entered_by(order))

    def order_of(self, answer: Route) -> Ints:
        """See `Problem`."""
        kmers = single_kmers(answer.pieces)
        other_strand = kmers.span - kmers.stops
        numbers = np.searchsorted(self._kmers.starts, np.minimum(kmers.starts, other_strand))
        return 2 * numbers + (other_strand < kmers.starts)

    def is_superstring(self, answer: Route) -> bool:
        """See `Problem`."""
        return answer.pieces.letters is self.graph.paths.letters and answer.passes(self.graph.text)

    def quick_count(self) -> int:
        """See `Problem`."""
        return self.balanced.counting_bound

    def checked_count(self) -> int:
        """See `Problem`."""
        return self._finished_count().bound()

    @cached_property
    def _count(self) -> StepCount:
        return StepCount(self.paths)

    def _finished_count(self) -> StepCount:
        """The checker's count, once the other thread has let go of it."""
        if self._counting:
            self._counting.result()
        return self._count

    def charge(self) -> int:
        """Have `proof` work out the charge, as far as the time allows, and return its bound."""
        from kwalk.solvers.bound import charged

        if self.balanced.pairing is not None:
            self._charge, self.contacts = charged(self.balanced.pairing, self._finished_count())
        return self._charge

    def checked_charge(self) -> int:
        """See `Problem`."""
        return self._charge

    def covering_certificate(self, is_held: Flags) -> Certificate:
        """See `Problem`."""
        words = self.checker.words.words
        held = {} if is_held.all() else {words[side]: None for side in np.flatnonzero(is_held)}
        return Certificate(self.k, self.canonical, 0, held=tuple(held), whole=True)

    def result(self, answer: Route, **fields: Any) -> Solution:
        """See `Problem`."""
        superstring = MaskedSuperstring(answer.spell(), self.k, self.canonical, "min-one")
        return Solution(self.graph, superstring, **fields)
