"""Finding where closed walks meet inside their paths, so that they can merge for free.

Pairing sees only the ends of paths. So the vertices of the strays, which are all walks but the
longest, are looked for in the whole text. The paths are cut where two walks meet, and the new
ends trade partners.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from kwalk.graph.ends import ALONE, group_ends
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces, Ranges, Route
from kwalk.kmers.table import KmerTable
from kwalk.memory import reserve
from kwalk.native.arrays import distinct, first_from
from kwalk.native.jit import Flags, Ints, Ints32, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.native.unionfind import number_sets, unite
from kwalk.solvers.euler.balance import Pairing, pair_ends, traded
from kwalk.solvers.euler.sieve import sieved

FEW_STRAYS = 1 << 16  # vertices, which are not worth sampling
_SAMPLE = 64  # the sample is the start of each stray path: one vertex in this many
_SLACK = 1 << 18  # spare room in a small table, where it makes a miss three times as fast
_ANCHORED_SHARE = 32  # anchors cost time at every letter, so they pay only for many strays
_BYTES_A_PIECE = 36  # to cut the pieces
_INDEX_BITS = 6  # the cuts are counted before every 64th path
_GRAIN = 1 << 16  # ends that are worth a task
_BLOCKS_A_THREAD = 4  # of the text, after which the search may find that it is done
_ENDLESS = 1 << 62


class _Sought(NamedTuple):
    """The vertices in a table: number numbers[i] and those after it lie from places[i] on."""

    numbers: Ints
    places: Ints


def pair_and_merge(graph: KGraph, threads: int) -> Pairing:
    """The pairing of ends whose components are those of the balanced graph."""
    return merge_walks(graph, pair_ends(graph.paths, threads), threads)


def merge_walks(graph: KGraph, pairing: Pairing, threads: int) -> Pairing:
    """A pairing of the ends of a graph's paths, with the walks merged that share a vertex."""
    walks = int(pairing.components.max()) + 1
    if walks == 1:
        return pairing
    with Team(threads) as team:
        vertices = _meeting_vertices(graph, pairing.components, walks, team)
        if not len(vertices):
            return pairing
        pairing = _cut(pairing, vertices, team)
    return traded(pairing, _trades_at(pairing.pieces, vertices), walks)


def _trades_at(pieces: Pieces, vertices: Ints) -> Ints32:
    """Rows of two ends at these places that are on one side of one vertex."""
    heads = _indexes_of(pieces.starts, vertices)
    tails = _indexes_of(pieces.stops, vertices + pieces.k - 1)
    ends = np.concatenate([2 * heads, 2 * tails + 1]).astype(np.int32)
    codes = group_ends(pieces, ends, pieces.k - 1)
    order = np.argsort(codes, kind="stable")
    ends, codes = ends[order], codes[order]
    is_alike = (codes[:-1] == codes[1:]) & (codes[1:] != ALONE)
    return np.stack([ends[:-1], ends[1:]], axis=1)[is_alike]


def _indexes_of(values: Ints, wanted: Ints) -> Ints:
    """Where the sorted `values` have those of `wanted` that they have."""
    indexes = np.searchsorted(values, wanted).clip(max=len(values) - 1)
    return indexes[values[indexes] == wanted]


def _cut(pairing: Pairing, vertices: Ints, team: Team) -> Pairing:
    """The same walks, with an end at each of the sorted `vertices`."""
    paths, k = pairing.pieces, pairing.pieces.k
    reserve(_BYTES_A_PIECE * (len(paths) + len(vertices)), "merging closed walks")
    owners = np.searchsorted(paths.starts, vertices, "right") - 1
    is_inside = (vertices > paths.starts[owners]) & (vertices + k - 1 < paths.stops[owners])
    cut = owners[is_inside]  # a path is here once for each of its cuts
    pieces = paths.split(vertices[is_inside])

    # The old ends keep their partners under new numbers.
    partners = np.empty(2 * len(pieces), np.int32)
    step = 1 << _INDEX_BITS
    before = np.searchsorted(cut, np.arange(0, len(paths) + step, step))
    team.share(partial(_renumber, pairing.partners, cut, before, partners), 2 * len(paths), _GRAIN)
    # A cut's two ends join each other.
    tails = 2 * (cut + np.arange(len(cut))) + 1
    partners[tails] = tails + 1
    partners[tails + 1] = tails
    levels = np.insert(pairing.levels, np.repeat(2 * cut + 1, 2), k - 1)
    walks = np.insert(pairing.components, cut, pairing.components[cut])
    return Pairing(pieces, partners, levels, walks)


@inline
def _new_end(cut: Ints, before: Ints, end: int) -> int:
    """The number of `end` once the paths in `cut` are; before[i] of them are below 64 * i."""
    count = before[unsigned(end >> 1 >> _INDEX_BITS)]
    while count < len(cut) and 2 * cut[unsigned(count)] < end:
        count += 1
    return signed(end + 2 * count)


@kernel
def _renumber(old: Ints32, cut: Ints, before: Ints, new: Ints32, first: int, stop: int) -> None:
    for end in range(first, stop):
        new[unsigned(_new_end(cut, before, end))] = _new_end(cut, before, signed(old[end]))


def _meeting_vertices(graph: KGraph, walks: Ints32, count: int, team: Team) -> Ints:
    """Enough places where paths share a vertex to link all of the `count` walks that do.

    Long strays nearly always meet the rest in many places, so a sample of theirs is tried first.
    """
    paths, length = graph.paths, graph.k - 1
    sizes = _count_vertices(paths.ranges, walks, count)
    merged = np.arange(count, dtype=np.int32)  # the walks, as disjoint sets
    is_stray = np.arange(count) != sizes.argmax()
    found = []
    if sizes[is_stray].sum() > max(FEW_STRAYS, sizes.sum() // _SAMPLE):
        strays = _of_walks(paths, walks, is_stray)
        sample_stops = strays.starts + length + strays.kmer_counts // _SAMPLE
        found.append(_meetings(graph, paths.at(strays.starts, sample_stops), walks, merged, team))
        sets = merged.copy()
        number_sets(sets)
        is_stray = sets != np.bincount(sets, sizes).argmax()
    if is_stray.any():
        found.append(_meetings(graph, _of_walks(paths, walks, is_stray), walks, merged, team))
    return distinct(np.concatenate(found))


@kernel
def _count_vertices(paths: Ranges, walks: Ints32, count: int) -> Ints:
    """For each of `count` walks, the vertices along its paths."""
    sizes = np.zeros(count, np.int64)
    for path in range(len(walks)):
        sizes[unsigned(walks[path])] += paths.stops[path] - paths.starts[path] - (paths.k - 2)
    return sizes


def _of_walks(paths: Pieces, walks: Ints32, is_chosen: Flags) -> Pieces:
    """The paths on the chosen walks."""
    chosen = np.flatnonzero(is_chosen.take(walks))
    return paths.at(paths.starts[chosen], paths.stops[chosen])


def _meetings(graph: KGraph, pieces: Pieces, walks: Ints32, merged: Ints32, team: Team) -> Ints:
    """Link, in `merged`, the walks that share a vertex of `pieces`, and say where they do."""
    table, sought = _vertex_table(graph, pieces, team.threads)
    text = sieved(graph.text, pieces, team)
    blocks = list(text.blocks())
    apart = np.count_nonzero(merged == np.arange(len(merged)))
    meetings: list[int] = []

    def matches(first: int, block: int) -> Ints:
        return table.matches(text, *blocks[first + block])

    step = _BLOCKS_A_THREAD * team.threads
    for done in range(0, len(blocks), step):
        for runs in team.each(partial(matches, done), min(step, len(blocks) - done)):
            meetings += _meet(runs, sought, graph.paths.starts, walks, merged).tolist()
        if len(meetings) == 2 * (apart - 1):  # all are linked
            break
    return np.array(meetings, np.int64)


def _vertex_table(graph: KGraph, pieces: Pieces, threads: int) -> tuple[KmerTable, _Sought]:
    """The vertices of some pieces of a graph's text, and where that has them."""
    vertices = int((pieces.kmer_counts + 1).sum())
    room = vertices + min(3 * vertices, _SLACK)
    anchored = _ANCHORED_SHARE * vertices > graph.text.length
    table = KmerTable(graph.k - 1, graph.canonical, room, anchored, threads)
    # End to end, as the graph's text is far longer. With one more letter, each vertex is marked.
    padded = pieces.at(pieces.starts, pieces.stops + 1)
    starts, stops = table.firsts(Route(padded, np.zeros(len(padded), np.uint8)).spell()).runs()
    sizes = stops - starts
    bounds = np.cumsum(padded.stops - padded.starts)
    shifts = padded.stops - bounds  # from a piece's copy to the piece
    places = starts + shifts[bounds.searchsorted(starts, "right")]
    return table, _Sought(np.cumsum(sizes) - sizes, places)


@inline
def _room(values: Ints, index: int, value: int, step: int) -> int:
    """How many steps from `value` stay between values[index] and the next."""
    if step < 0:
        return value - values[index] + 1
    return values[index + 1] - value if index + 1 < len(values) else _ENDLESS


@kernel
def _meet(runs: Ints, sought: _Sought, starts: Ints, walks: Ints32, merged: Ints32) -> Ints:
    """Both places of each vertex that links two walks not yet linked. Paths begin at `starts`.

    `runs` are rows of `KmerTable.matches`. Each is taken in stretches that stay within one path
    on both sides.
    """
    numbers, places = sought
    meetings = [0][:0]  # empty, and of whole numbers
    for row in range(len(runs)):
        here, number, left = runs[row, 0], runs[row, 1] >> 1, runs[row, 2]
        step = -1 if runs[row, 1] & 1 else 1
        while left > 0:
            first = first_from(numbers, number + 1) - 1
            there = places[first] + number - numbers[first]
            path = first_from(starts, here + 1) - 1
            other = first_from(starts, there + 1) - 1
            if unite(merged, walks[path], walks[other]):
                meetings.extend([here, there])
            stretch = min(
                _room(starts, path, here, 1),
                _room(starts, other, there, step),
                _room(numbers, first, number, step),
                left,
            )
            here += stretch
            number += step * stretch
            left -= stretch
    return np.array(meetings)
