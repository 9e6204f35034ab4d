"""Finding where closed walks meet inside their paths, so that they can merge for free."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np

from kwalk.graph.kgraph import KGraph
from kwalk.graph.kmer_table import KmerTable
from kwalk.graph.table_kernels import ABSENT
from kwalk.jit import Flags, Ints, Ints32, inline, kernel
from kwalk.sequences.packed import PackedText
from kwalk.solvers.balance import Pairing
from kwalk.solvers.ends import ALONE, all_ends, group_ends
from kwalk.solvers.unionfind import number_sets, unite

_MOST_THREADS = 4  # each holds a block of answers
_SLACK = 1 << 18  # spare room in a small table, where it makes a miss three times as fast


def with_meetings(graph: KGraph, pairing: Pairing, threads: int) -> Pairing:
    """Add the trades that link components of a pairing of `graph.paths` at shared vertices.

    The result's components are those of the balanced graph.
    """
    if not pairing.components.any():
        return pairing
    merged = np.arange(pairing.components.max() + 1, dtype=np.int32)
    vertices = _meeting_vertices(graph, pairing.components, merged, threads)
    if not len(vertices):
        return pairing
    number_sets(merged)
    paths, k = graph.paths, graph.k
    cut_path = np.searchsorted(paths.starts, vertices, "right") - 1
    inside = (vertices > paths.starts[cut_path]) & (vertices + k - 1 < paths.stops[cut_path])
    pieces = paths.split(vertices[inside])

    # The old ends keep their partners under new numbers; a cut's two ends join each other.
    parts = np.bincount(cut_path[inside], minlength=len(paths)) + 1
    renumbered = np.empty(2 * len(paths), np.int32)
    renumbered[1::2] = 2 * np.cumsum(parts) - 1
    renumbered[0::2] = renumbered[1::2] + 1 - 2 * parts
    partners = ((all_ends(pieces) - 1) ^ 1) + 1
    levels = np.full(len(partners), k - 1, np.uint8)
    partners[renumbered], levels[renumbered] = renumbered[pairing.partners], pairing.levels

    heads = np.flatnonzero(np.isin(pieces.starts, vertices))
    tails = np.flatnonzero(np.isin(pieces.stops, vertices + k - 1))
    ends = np.concatenate([2 * heads, 2 * tails + 1]).astype(np.int32)
    codes = group_ends(pieces, ends, k - 1)
    order = np.argsort(codes, kind="stable")
    ends, codes = ends[order], codes[order]
    trades = np.stack([ends[:-1], ends[1:]], axis=1)[
        (codes[:-1] == codes[1:]) & (codes[1:] != ALONE)
    ]
    trades = np.concatenate([trades, renumbered[pairing.trades]])
    return Pairing(pieces, partners, levels, trades, np.repeat(merged[pairing.components], parts))


def _meeting_vertices(graph: KGraph, walks: Ints32, merged: Ints32, threads: int) -> Ints:
    """Enough places where paths share a vertex to link, in `merged`, all walks that do.

    The vertices of all walks but the longest go into a table, and the longest is read
    against it.
    """
    paths = graph.paths
    sizes = paths.kmer_counts
    in_longest = walks == np.bincount(walks, sizes).argmax()
    stray_vertices = int(sizes[~in_longest].sum() + np.count_nonzero(~in_longest))
    table = KmerTable(
        graph.k - 1, graph.canonical, stray_vertices + min(3 * stray_vertices, _SLACK)
    )

    def vertices_of(chosen: Flags) -> PackedText:
        return graph.text.with_runs(paths.starts[chosen], (paths.starts + sizes + 1)[chosen])

    def answers() -> Iterator[tuple[int, Ints]]:
        strays = vertices_of(~in_longest)
        for start, stop in strays.blocks():
            yield start, table.number(strays, start, stop)
        longest, workers = vertices_of(in_longest), min(threads, _MOST_THREADS)
        blocks = longest.blocks()
        with ThreadPoolExecutor(workers) as pool:
            while some := list(islice(blocks, workers)):
                yield from pool.map(lambda block: (block[0], table.find(longest, *block)), some)

    first_place = np.empty(stray_vertices, np.int64)
    meetings = np.empty(2 * (len(merged) - 1), np.int64)
    known = met = 0
    for start, numbers in answers():
        known, met = _meet(
            numbers, start, paths.starts, walks, merged, first_place, known, meetings, met
        )
        if met == len(meetings):
            break
    return np.unique(meetings[:met])


@inline
def _path_at(starts: Ints, place: int) -> int:
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= place else (low, middle)
    return low


@kernel
def _meet(
    numbers: Ints,
    start: int,
    starts: Ints,
    walks: Ints32,
    merged: Ints32,
    first_place: Ints,
    known: int,
    meetings: Ints,
    met: int,
) -> tuple[int, int]:
    """Note both places of each vertex that links two walks not yet linked."""
    for i in range(len(numbers)):
        if numbers[i] == ABSENT:
            continue
        vertex = numbers[i] >> 1
        if vertex == known:
            first_place[vertex] = start + i
            known += 1
        elif unite(
            merged, walks[_path_at(starts, start + i)], walks[_path_at(starts, first_place[vertex])]
        ):
            meetings[met], meetings[met + 1] = start + i, first_place[vertex]
            met += 2
    return known, met
