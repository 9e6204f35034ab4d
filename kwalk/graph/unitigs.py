"""Maximal unitigs: the paths of required edges that pass no branching vertex.

The graph's paths are cut into segments at every vertex that could branch, and the segments are
glued again where exactly one arrives and one leaves.

Unitig u read forwards is the oriented unitig 2u, and its reverse complement is 2u + 1. Vertices
are oriented in the same way, but one that is its own reverse complement has only the even number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kwalk.graph.kgraph import KGraph, as_graph
from kwalk.graph.route import Pieces, Route
from kwalk.kmers.input_kinds import KmerHolder
from kwalk.kmers.table import KmerTable
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.intrinsics import trailing_zeros
from kwalk.native.jit import Flags, Ints, Words, kernel, unsigned
from kwalk.native.team import Team
from kwalk.pictures import Displayed
from kwalk.sequences.bits import ONE, PADDING, get_bit, get_letters
from kwalk.sequences.packed import PackedText
from kwalk.settings import thread_count

_LOOSE = -1


@dataclass(frozen=True, eq=False)
class Unitigs(Displayed):
    """The maximal unitigs of a graph, in the order of their first k-mers in the input.

    text     the unitigs one after another, with their k-mers marked
    bounds   unitig u is the bases from bounds[u] to bounds[u + 1]
    cycles   for each unitig, whether it is a whole component that closes on itself
    sources  for each oriented unitig, the oriented vertex that it leaves
    targets  for each oriented unitig, the oriented vertex that it reaches

    In literal mode only the even orientations are in the graph. In canonical mode a k-mer that
    is its own reverse complement is a unitig by itself.

    >>> unitigs = find_unitigs(KGraph(["AACGT", "ACGA"], k=3))
    >>> [unitigs.string(u) for u in range(len(unitigs))], unitigs.links.tolist()
    (['AACG', 'CGT', 'CGA'], [[0, 2], [0, 4]])
    """

    k: int
    canonical: bool
    text: PackedText
    bounds: Ints
    cycles: Flags
    sources: Ints
    targets: Ints
    _firsts: Ints  # for each segment, the number of its first k-mer in the graph
    _places: Ints  # and 2 * (that k-mer's position in `text`) + (it is mirrored there)

    def __len__(self) -> int:
        return len(self.cycles)

    @property
    def kmer_counts(self) -> Ints:
        """The number of k-mers in each unitig."""
        return np.diff(self.bounds) - (self.k - 1)

    def string(self, unitig: int) -> str:
        """The bases of one unitig."""
        return self.text.string(int(self.bounds[:-1][unitig]), int(self.bounds[1:][unitig]))

    @cached_property
    def pieces(self) -> Pieces:
        """The unitigs as pieces: `entered_by` takes oriented unitigs."""
        bounds = self.bounds
        return Pieces(*self.text.both_strands(), self.k, self.canonical, bounds[:-1], bounds[1:])

    @cached_property
    def leaving(self) -> tuple[Ints, Ints]:
        """`oriented` and `firsts`: oriented[firsts[v]:firsts[v + 1]] leave oriented vertex v."""
        counts = np.bincount(self.sources, minlength=(self.sources.max() | 1) + 1)
        return np.argsort(self.sources, kind="stable"), np.append(0, np.cumsum(counts))

    @cached_property
    def links(self) -> Ints:
        """Sorted rows (a, b) of oriented unitigs, where b follows a with k - 1 letters shared.

        In canonical mode the mirror (b ^ 1, a ^ 1) of each row is a row too; a hairpin
        (a, a ^ 1) is its own mirror. A cycle is linked to itself.
        """
        oriented, firsts = self.leaving
        before = np.arange(0, 2 * len(self), 1 if self.canonical else 2)
        vertices = self.targets[before]
        slots, owners = ranges(firsts[vertices], np.diff(firsts)[vertices])
        return np.stack([before[owners], oriented[slots]], axis=1)

    def locate(self, numbers: Ints) -> tuple[Ints, Ints]:
        """For k-mers of the graph, by number: the oriented unitig that reads each as it first
        occurred, and its offset from the start of the forward unitig.

        For an answer of `graph.table`, pass answer >> 1 and flip the orientation by answer & 1.
        """
        segments = np.searchsorted(self._firsts, numbers, "right") - 1
        places, steps = self._places[segments], numbers - self._firsts[segments]
        positions = (places >> 1) + np.where(places & 1, -steps, steps)
        unitigs = self._owners[segments]
        return 2 * unitigs + (places & 1), positions - self.bounds[unitigs]

    def totals(self, values: NDArray[np.integer]) -> Ints:
        """For each unitig, the sum over its k-mers of whole `values`, given by k-mer number."""
        totals = np.zeros(len(self), np.int64)
        np.add.at(totals, self._owners, np.add.reduceat(values, self._firsts, dtype=np.int64))
        return totals

    @cached_property
    def _owners(self) -> Ints:
        return np.searchsorted(self.bounds, self._places >> 1, "right") - 1


def find_unitigs(graph: KmerHolder, *, threads: int | None = 1) -> Unitigs:
    """The maximal unitigs of `graph`, in time and memory linear in its k-mers."""
    graph = as_graph(graph)
    k = graph.k
    segments, sources, targets = _segments(graph, thread_count(threads))
    clock.check()
    entries, opens = np.empty(len(segments), np.int64), np.zeros(len(segments), bool)
    glued = _glued(sources, targets)
    _chain(glued, np.zeros(len(segments), bool), entries, opens)

    ordered = segments.entered_by(entries)
    overlaps = np.where(opens, 0, k - 1).astype(np.uint8)
    stops = np.cumsum(ordered.stops - ordered.starts - overlaps)
    starts = stops - (ordered.stops - ordered.starts)
    places = np.empty(len(segments), np.int64)
    places[entries >> 1] = np.where(entries & 1, 2 * (stops - k) + 1, 2 * starts)
    ends = np.stack([entries[opens], entries[np.roll(opens, -1)] ^ 1], axis=1)
    return Unitigs(
        k,
        graph.canonical,
        Route(ordered, overlaps).spell(),
        np.append(starts[opens], stops[-1]),
        glued[ends[:, 0]] != _LOOSE,
        sources[ends].ravel(),
        targets[ends[:, ::-1] ^ 1].ravel(),
        np.cumsum(segments.kmer_counts) - segments.kmer_counts,
        places,
    )


def _segments(graph: KGraph, threads: int) -> tuple[Pieces, Ints, Ints]:
    """The paths cut at their junctions, and the source and target of each oriented segment."""
    paths, width = graph.paths, graph.k - 1
    last_vertices = paths.stops - width
    if width:
        places, words, palindromes = _junctions(graph, paths.starts, last_vertices, threads)
    else:
        places, _ = ranges(paths.starts, paths.kmer_counts + 1)
        words, palindromes = np.zeros_like(places), np.full(len(places), graph.canonical)
    forward = np.where(palindromes, words & ~1, words)
    backward = np.where(palindromes, forward, forward ^ 1)
    heads = np.delete(np.arange(len(places)), np.searchsorted(places, last_vertices))
    return (
        paths.at(places[heads], places[heads + 1] + width),
        np.stack([forward[heads], backward[heads + 1]], axis=1).ravel(),
        np.stack([forward[heads + 1], backward[heads]], axis=1).ravel(),
    )


def _junctions(graph: KGraph, firsts: Ints, lasts: Ints, threads: int) -> tuple[Ints, Ints, Flags]:
    """Where the paths have a vertex that ends a path, occurs twice or is a palindrome.

    Returns the positions, the oriented vertex at each, and whether it is a palindrome.
    """
    width = graph.k - 1
    text = graph.text.with_runs(firsts, lasts + 1)
    table = KmerTable(width, graph.canonical, text.ones(), anchored=True, threads=threads)
    new, blocks = table.firsts(text), list(text.blocks())
    ends = np.concatenate([firsts, lasts])
    sought = text.with_runs(ends, ends + 1)
    sought.mask[:] |= text.mask ^ new.mask
    reserve(400 * sought.ones(), "finding unitigs")

    def look_up(block: int) -> Ints:
        clock.check()
        start, stop = blocks[block]
        mirrors = np.empty(0, np.int64)
        if graph.canonical and width % 2 == 0:
            mirrors = _palindromes(text.letters, text.mask, start, stop, width)
            np.bitwise_or.at(sought.mask, mirrors >> 6, ONE << (mirrors & 63).astype(np.uint64))
        at, first, counts = table.matches(sought, start, stop).T
        places, rows = ranges(at, counts)
        answers = first[rows] + (places - at[rows]) * np.where(first & 1, -2, 2)[rows]
        return np.stack([places, answers, np.isin(places, mirrors, kind="sort")])

    with Team(threads) as team:
        places, answers, palindromes = np.concatenate(team.each(look_up, len(blocks)), axis=1)
    clock.check()
    numbers, vertices = np.unique(answers >> 1, return_inverse=True)
    mirrored = np.bincount(vertices, palindromes, len(numbers)) > 0
    starts, stops = new.runs()
    counted = np.cumsum(stops - starts)
    runs = np.searchsorted(counted, numbers, "right")
    origins = stops[runs] - (counted[runs] - numbers)  # where each vertex first occurs
    clock.check()
    later = places != origins[vertices]
    places = np.concatenate([origins, places[later]])
    words = np.concatenate([2 * np.arange(len(numbers)), (2 * vertices + (answers & 1))[later]])
    order = np.argsort(places, kind="stable")
    return places[order], words[order], mirrored[words[order] >> 1]


@kernel
def _palindromes(letters: Words, mask: Words, start: int, stop: int, width: int) -> Ints:
    """The marked words of even `width` that are their own reverse complement.

    32 are tried at once, from the middle outwards, until none is left.
    """
    found, count = np.empty(stop - start + 32, np.int64), 0
    for at in range(start, min(stop, 32 * (len(letters) - PADDING) - width + 1), 32):
        left = unsigned(0x5555555555555555)
        for i in range(width // 2 - 1, -1, -1):
            pairs = get_letters(letters, at + i, 32) ^ get_letters(letters, at + width - 1 - i, 32)
            left &= pairs & pairs >> 1
            if not left:
                break
        while left:
            found[count] = at + (trailing_zeros(left) >> 1)
            count += get_bit(mask, found[count])
            left &= left - ONE
    return found[:count].copy()


def _glued(sources: Ints, targets: Ints) -> Ints:
    """For each oriented segment, the mirror of the one before it in its unitig, or _LOOSE."""
    size = (int(sources.max()) | 1) + 1
    alone = np.bincount(sources, minlength=size) == 1
    alone &= np.bincount(targets, minlength=size) == 1
    oriented, arriving = np.arange(len(sources)), np.zeros(size, np.int64)
    arriving[targets] = oriented ^ 1
    return np.where(alone[sources] & (arriving[sources] != oriented), arriving[sources], _LOOSE)


@kernel
def _chain(glued: Ints, seen: Flags, entries: Ints, opens: Flags) -> None:
    """List the oriented segments, unitig after unitig, and flag the first of each unitig."""
    done = 0
    for segment in range(len(seen)):
        if seen[segment]:
            continue
        entry = 2 * segment
        while glued[entry] != _LOOSE:
            entry = glued[entry] ^ 1
            if entry == 2 * segment:
                break
        opens[done] = True
        while entry != _LOOSE and not seen[entry >> 1]:
            seen[entry >> 1] = True
            entries[done] = entry
            done += 1
            entry = glued[entry ^ 1]
