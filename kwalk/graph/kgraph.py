"""The k-graph of a set of k-mers."""

import itertools
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.graph.route import Pieces
from kwalk.graph.walk import Edge, Walk
from kwalk.kmers.collecting import kept_kmers
from kwalk.kmers.input_kinds import KmerHolder, SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.memory import capped, parse_size
from kwalk.native.jit import Ints
from kwalk.pictures import Displayed
from kwalk.sequences.objects import is_sequence, letters_of
from kwalk.sequences.output import Destination
from kwalk.sequences.packed import PackedText, pack_string
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sources import Progress
from kwalk.sequences.strands import reverse_complement
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount, check_counts, thread_count

if TYPE_CHECKING:
    import networkx

MOST_EXPORTED_EDGES = 1_000_000


class KGraph(Displayed):
    """The graph whose cheapest correct walk spells a shortest k-superstring.

    Its vertices are the (k-1)-mers that begin or end a k-mer. Each k-mer is a required edge
    from its prefix to its suffix, labelled with its last base. Every other ordered pair of
    different vertices has an optional edge, labelled with what is left of the second after
    its longest overlap with the first. A walk is correct if it uses every required edge.

    If `canonical`, both strands are in the graph, and a correct walk uses each k-mer on at
    least one. k-mers seen fewer than `min_count` times are left out; "auto" picks that
    number from the k-mer spectrum. So are those seen more than `max_count` times.

    `inputs` is one or several of: sequences, records, paths, open files, and objects that hold
    k-mers, such as a `Solution` or a `KmerIndex`. `k` and `canonical` are needed only where
    no input states them, and a dump's k-mer counts as often as it says. `source_format` overrides
    the content: "msfa", "split", "kmers", "sequences", or "aligned" to remove gaps.
    `progress` is called with each number of bytes read.

    With `max_memory` (bytes, or text such as "2G") or the address of a Dask `scheduler`, the
    k-mers are partitioned on disk in `temp_dir`. The graph is the same.

    Raises InputError if an input is bad or there is no k-mer, and OptionError for a k
    outside 1 to 255. Building takes time linear in the input, and memory linear in the
    number of distinct k-mers.

    >>> graph = KGraph(["ACG", "CGA"], k=3)
    >>> len(graph), list(graph.vertices())
    (2, ['AC', 'CG', 'GA'])
    >>> graph.edge("GA", "AC")
    Edge(source='GA', target='AC', label='C', required=False)
    >>> walk = graph.walk(["CG", "GA", "AC", "CG"])
    >>> walk.word, walk.cost, graph.is_correct(walk)
    ('CGACG', 3, True)
    """

    def __init__(
        self,
        inputs: SetInputs,
        k: int | None = None,
        *,
        canonical: bool = False,
        min_count: MinCount = DEFAULT_MIN_COUNT,
        max_count: int | None = None,
        source_format: str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        max_memory: int | str | None = None,
        scheduler: str | None = None,
        temp_dir: Destination | None = None,
    ) -> None:
        wanted, threads = check_counts(min_count, max_count), thread_count(threads)
        with capped(max_memory):  # a masked superstring is read whole here
            counted = not wanted.keeps_all
            given = KmerInput(inputs, k, canonical, source_format, progress, counted=counted)
        if max_memory is None and scheduler is None:
            text, least = kept_kmers(given, wanted, threads)
        else:
            from kwalk.kmers.partitions.driver import partitioned_kmers

            text, least = partitioned_kmers(
                given,
                wanted,
                threads=threads,
                cap=parse_size(max_memory),
                scheduler=scheduler,
                temp_dir=temp_dir,
            )
        self._adopt(text, given.k, given.canonical, given.stats, least)

    def _adopt(
        self, text: PackedText, k: int, canonical: bool, stats: InputStats, min_count: int
    ) -> None:
        self.text, self.k, self.canonical = text, k, canonical
        self.stats, self.min_count = stats, min_count
        self._kmer_count = text.ones()

    def __len__(self) -> int:
        """The number of distinct k-mers."""
        return self._kmer_count

    def __repr__(self) -> str:
        return f"<KGraph k={self.k} canonical={self.canonical} with {len(self):,} k-mers>"

    def __contains__(self, kmer: object) -> bool:
        return is_sequence(kmer) and _holds(self.table, letters_of(kmer).decode("latin-1"))

    @cached_property
    def paths(self) -> Pieces:
        """Paths that use each k-mer once: the runs of first occurrences in the input."""
        starts, stops = self.text.runs()
        stops += self.k - 1
        return Pieces(*self.text.both_strands(), self.k, self.canonical, starts, stops)

    @cached_property
    def table(self) -> KmerTable:
        """The k-mers, for looking up. Built on first use: solving does not need it."""
        table = KmerTable(self.k, self.canonical, len(self))
        table.add(self.text)
        return table

    def kmers(self) -> Iterator[str]:
        """Each k-mer once, in the order and on the strand of its first occurrence."""
        return MaskedSuperstring(self.text, self.k, self.canonical).kmers()

    def vertices(self) -> Iterator[str]:
        """Each vertex once."""
        if self.k == 1:
            return iter([""])
        words = MaskedSuperstring(self._vertex_table.text, self.k - 1, self.canonical).kmers()
        return self._on_each_strand(words)

    def required_edges(self) -> Iterator[Edge]:
        """The edge of each k-mer."""
        return (Edge(w[:-1], w[1:], w[-1], True) for w in self._on_each_strand(self.kmers()))

    def optional_edges(self) -> Iterator[Edge]:
        """Every optional edge, made on demand: nearly one for each ordered pair of vertices."""
        joined = {(edge.source, edge.target) for edge in self.required_edges()}
        for pair in itertools.permutations(self.vertices(), 2):
            if pair not in joined:
                yield _optional_edge(*pair)

    def edge(self, source: str, target: str) -> Edge:
        """The edge from one vertex to another. Raises InputError if there is none."""
        source, target = self._vertex(source), self._vertex(target)
        if self.k == 1:
            raise InputError("at k=1 every edge is a loop on the empty word; use required_edges()")
        if source[1:] == target[:-1] and source + target[-1] in self:
            return Edge(source, target, target[-1], True)
        if source == target:
            raise InputError(f"there is no edge from {source} to itself")
        return _optional_edge(source, target)

    def walk(self, steps: Iterable[str] | Iterable[Edge]) -> Walk:
        """The walk through a sequence of vertices, or along a sequence of edges.

        Raises InputError if they are not this graph's, or the edges do not follow on.
        """
        given = list(steps)
        if not given:
            raise InputError("a walk needs at least one vertex")
        edges = [step for step in given if isinstance(step, Edge)]
        if edges:
            first = edges[0].source
            self._check_edges(edges)
        else:
            first = self._vertex(str(given[0]))
            edges = [self.edge(str(a), str(b)) for a, b in itertools.pairwise(given)]
        return Walk(
            self.k,
            first + "".join(edge.label for edge in edges),
            np.cumsum([0, *(edge.cost for edge in edges)]),
            np.array([edge.required for edge in edges], bool),
        )

    def trace(self, superstring: MaskedSuperstring | str) -> Walk:
        """The walk that visits the marked k-mers of a superstring of this graph, in order.

        A string with small letters is a masked superstring. In any other, each of the graph's
        k-mers is marked. Raises InputError if nothing is marked, or a k-mer that the graph lacks.

        >>> list(KGraph(["ACG", "CGA"], k=3).trace("ACGA").vertices())
        ['AC', 'CG', 'GA']
        """
        superstring = self._masked(superstring)
        marked = np.flatnonzero(superstring.mask())
        found = self.table.find(superstring.text, 0, len(superstring))
        if not len(marked) or (found[marked] == ABSENT).any():
            raise InputError("a superstring to trace must mark k-mers, and only this graph's")
        visited = np.zeros(len(superstring) + 1, bool)
        visited[marked] = visited[marked + 1] = True
        offsets = np.flatnonzero(visited) - marked[0]
        word = superstring.letters()[marked[0] : marked[-1] + self.k]
        return Walk(self.k, word, offsets, self._step_numbers(word, offsets) != ABSENT)

    def is_correct(self, walk: Walk) -> bool:
        """Whether `walk` uses every required edge (if canonical, on either strand)."""
        if walk.k != self.k:
            return False
        numbers = self._step_numbers(walk.word, walk.offsets)
        used = np.zeros(len(self), bool)
        used[numbers[numbers != ABSENT] >> 1] = True
        return bool(used.all())

    def to_networkx(self, optional: bool = False) -> "networkx.MultiDiGraph":
        """The required edges, and the `optional` ones if asked, as a networkx graph.

        Edges have the attributes `label`, `cost` and `required`. Raises OptionError if there
        would be over a million.
        """
        import networkx

        size = len(self) * (2 if self.canonical else 1)
        if optional and size <= MOST_EXPORTED_EDGES:
            size = max(size, sum(1 for _ in self.vertices()) ** 2)
        if size > MOST_EXPORTED_EDGES:
            raise OptionError(
                f"this graph has about {size:,} edges; the limit for export is "
                f"{MOST_EXPORTED_EDGES:,}"
            )
        graph = networkx.MultiDiGraph(k=self.k, canonical=self.canonical)
        for e in itertools.chain(self.required_edges(), self.optional_edges() if optional else ()):
            graph.add_edge(e.source, e.target, label=e.label, cost=e.cost, required=e.required)
        return graph

    @cached_property
    def _vertex_table(self) -> KmerTable:
        starts, stops = self.text.runs()
        table = KmerTable(self.k - 1, self.canonical, len(self) + len(starts))
        table.add(self.text.with_runs(starts, stops + 1))
        return table

    def _masked(self, given: object) -> MaskedSuperstring:
        given = getattr(given, "superstring", given)  # of a solution
        if isinstance(given, str) and given.isupper():
            held = self.table.find(pack_string(given, self.k), 0, len(given)) != ABSENT
            cased = zip(given, held.tolist(), strict=True)
            given = "".join(letter if is_held else letter.lower() for letter, is_held in cased)
        if isinstance(given, str):
            return MaskedSuperstring.from_string(given, self.k, self.canonical)
        if not isinstance(given, MaskedSuperstring) or given.k != self.k:
            raise InputError(f"a superstring to trace must be a string, or masked for k={self.k}")
        return given

    def _vertex(self, word: str) -> str:
        if not (word == "" if self.k == 1 else _holds(self._vertex_table, word)):
            raise InputError(f"{word!r} is not a vertex of this graph")
        return word.upper().replace("U", "T")

    def _check_edges(self, edges: list[Edge]) -> None:
        own = list(self.required_edges()) if self.k == 1 else None
        for edge in edges:
            if edge not in (own or [self.edge(edge.source, edge.target)]):
                raise InputError(f"{edge} is not an edge of this graph")
        for before, after in itertools.pairwise(edges):
            if before.target != after.source:
                raise InputError(f"the edge from {after.source} cannot follow {before.target}")

    def _on_each_strand(self, words: Iterator[str]) -> Iterator[str]:
        for word in words:
            yield word
            if self.canonical and (mirror := reverse_complement(word)) != word:
                yield mirror

    def _step_numbers(self, word: str, offsets: Ints) -> Ints:
        """For each step of a walk, the table's answer for its k-mer; ABSENT if it is none."""
        numbers = self.table.find(pack_string(word, self.k), 0, len(word))[offsets[:-1]]
        numbers[np.diff(offsets) != 1] = ABSENT
        return numbers


def graph_of_text(
    text: PackedText, k: int, canonical: bool, stats: InputStats | None = None, min_count: int = 1
) -> KGraph:
    """The graph of a text whose marked k-mers, one or more, are all different."""
    graph = KGraph.__new__(KGraph)
    graph._adopt(text, k, canonical, stats or InputStats(), min_count)
    return graph


def _holds(table: KmerTable, word: str) -> bool:
    return len(word) == table.k and bool(table.find(pack_string(word, table.k), 0, 1)[0] != ABSENT)


def _optional_edge(source: str, target: str) -> Edge:
    overlap = next(n for n in range(len(target) - 1, -1, -1) if source.endswith(target[:n]))
    return Edge(source, target, target[overlap:], False)


def as_graph(kmers: KmerHolder) -> KGraph:
    """The graph of a set of k-mers, such as a `Solution` or a `KmerSet`. A graph stays itself."""
    return kmers if isinstance(kmers, KGraph) else KGraph(kmers)
