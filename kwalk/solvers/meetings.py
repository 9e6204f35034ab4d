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
from kwalk.solvers.balance import Cover, balance
from kwalk.solvers.unionfind import unite

_MOST_THREADS = 4  # each holds a block of answers


def connected_cover(graph: KGraph, threads: int) -> Cover:
    """One closed walk for each component of the balanced graph."""
    cover = balance(graph.paths)
    if len(cover) > 1 and len(vertices := _meeting_vertices(graph, cover, threads)):
        del cover
        cover = balance(graph.paths.split(vertices))
    return cover


def _meeting_vertices(graph: KGraph, cover: Cover, threads: int) -> Ints:
    """Places to cut the paths, after which all walks that share a vertex share an end.

    The vertices of all walks but the longest go into a table, and the longest is read
    against it.
    """
    paths, walks = graph.paths, cover.walk_of_pieces()
    sizes = paths.kmer_counts
    in_longest = walks == np.bincount(walks, sizes).argmax()
    stray_vertices = int(sizes[~in_longest].sum() + np.count_nonzero(~in_longest))
    table = KmerTable(graph.k - 1, graph.canonical, stray_vertices)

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
    merged = np.arange(len(cover), dtype=np.int32)
    meetings = np.empty(2 * (len(cover) - 1), np.int64)
    known = met = 0
    for start, numbers in answers():
        known, met = _meet(
            numbers, start, paths.starts, walks, merged, first_place, known, meetings, met
        )
        if met == len(meetings):
            break
    vertices = np.unique(meetings[:met])
    path = np.searchsorted(paths.starts, vertices, "right") - 1
    offsets = vertices - paths.starts[path]
    return vertices[(offsets > 0) & (offsets < sizes[path])]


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
