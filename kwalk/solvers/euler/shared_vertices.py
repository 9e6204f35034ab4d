"""Finding where closed walks meet inside their paths, so that they can merge for free."""

from functools import partial

import numpy as np

from kwalk.graph.ends import ALONE, group_ends
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces, Route
from kwalk.kmers.table import KmerTable
from kwalk.memory import reserve
from kwalk.native.arrays import distinct, first_from
from kwalk.native.jit import Ints, Ints32, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.native.unionfind import number_sets, unite
from kwalk.solvers.euler.balance import Pairing, balance, traded
from kwalk.solvers.euler.sieve import sieved

FEW_STRAYS = 1 << 16  # vertices, which are not worth sampling
_SAMPLE = 64  # the sample is the start of each stray path: one vertex in this many
_SLACK = 1 << 18  # spare room in a small table, where it makes a miss three times as fast
_ANCHORED_SHARE = 32  # anchors cost time at every letter, so they pay only for many strays
_BYTES_A_PIECE = 36  # to cut the pieces


def balanced(graph: KGraph, threads: int) -> Pairing:
    """The pairing of ends whose components are those of the balanced graph."""
    pairing = balance(graph.paths, threads)
    walks = int(pairing.components.max()) + 1
    if walks == 1:
        return pairing
    with Team(threads) as team:
        vertices = _meeting_vertices(graph, pairing.components, walks, team)
        if not len(vertices):
            return pairing
        pairing = _cut(pairing, vertices, team)
    pieces = pairing.pieces
    heads = _indexes_of(pieces.starts, vertices)
    tails = _indexes_of(pieces.stops, vertices + graph.k - 1)
    ends = np.concatenate([2 * heads, 2 * tails + 1]).astype(np.int32)
    codes = group_ends(pieces, ends, graph.k - 1)
    order = np.argsort(codes, kind="stable")
    ends, codes = ends[order], codes[order]
    alike = (codes[:-1] == codes[1:]) & (codes[1:] != ALONE)
    return traded(pairing, np.stack([ends[:-1], ends[1:]], axis=1)[alike], walks)


def _indexes_of(values: Ints, wanted: Ints) -> Ints:
    """Where the sorted `values` have those of `wanted` that they have."""
    indexes = np.searchsorted(values, wanted).clip(max=len(values) - 1)
    return indexes[values[indexes] == wanted]


def _cut(pairing: Pairing, vertices: Ints, team: Team) -> Pairing:
    """The same walks, with an end at each of the sorted `vertices`."""
    paths, k = pairing.pieces, pairing.pieces.k
    reserve(_BYTES_A_PIECE * (len(paths) + len(vertices)), "merging closed walks")
    cut = np.searchsorted(paths.starts, vertices, "right") - 1
    inside = (vertices > paths.starts[cut]) & (vertices + k - 1 < paths.stops[cut])
    cut, pieces = cut[inside], paths.split(vertices[inside])
    # The old ends keep their partners under new numbers; a cut's two ends join each other.
    partners, tails = np.empty(2 * len(pieces), np.int32), 2 * (cut + np.arange(len(cut))) + 1
    before = np.searchsorted(cut, np.arange(0, len(paths) + 64, 64))
    team.share(partial(_renumber, pairing.partners, cut, before, partners), 2 * len(paths), 1 << 16)
    partners[tails], partners[tails + 1] = tails + 1, tails
    levels = np.insert(pairing.levels, np.repeat(2 * cut + 1, 2), k - 1)
    walks = np.insert(pairing.components, cut, pairing.components[cut])
    return Pairing(pieces, partners, levels, walks)


@inline
def _new_end(cut: Ints, before: Ints, end: int) -> int:
    """The number of `end` once the paths in `cut` are; before[i] of them are below 64 * i."""
    count = before[unsigned(end >> 7)]
    while count < len(cut) and 2 * cut[unsigned(count)] < end:
        count += 1
    return signed(end + 2 * count)


@kernel
def _renumber(old: Ints32, cut: Ints, before: Ints, new: Ints32, first: int, stop: int) -> None:
    for end in range(first, stop):
        new[unsigned(_new_end(cut, before, end))] = _new_end(cut, before, signed(old[end]))


def _meeting_vertices(graph: KGraph, walks: Ints32, count: int, team: Team) -> Ints:
    """Enough places where paths share a vertex to link all of the `count` walks that do.

    Only the vertices of the strays, all walks but the longest, are looked for. Long strays
    nearly always meet the rest in many places, so a sample of theirs is tried first.
    """
    paths, length = graph.paths, graph.k - 1
    sizes, merged = np.zeros(count, np.int64), np.arange(count, dtype=np.int32)
    np.add.at(sizes, walks, paths.kmer_counts + 1)
    is_stray, found = np.arange(count) != sizes.argmax(), []
    if sizes[is_stray].sum() > max(FEW_STRAYS, sizes.sum() // _SAMPLE):
        stray = np.flatnonzero(is_stray[walks])
        starts = paths.starts[stray]
        stops = starts + length + (paths.stops[stray] - starts - length) // _SAMPLE
        found.append(_meetings(graph, paths.at(starts, stops), walks, merged, team))
        sets = merged.copy()
        number_sets(sets)
        is_stray = sets != np.bincount(sets, sizes).argmax()
    if len(stray := np.flatnonzero(is_stray[walks])):
        strays = paths.at(paths.starts[stray], paths.stops[stray])
        found.append(_meetings(graph, strays, walks, merged, team))
    return distinct(np.concatenate(found))


def _meetings(graph: KGraph, sought: Pieces, walks: Ints32, merged: Ints32, team: Team) -> Ints:
    """Link, in `merged`, the walks that share a vertex of `sought`, and say where they do."""
    length = graph.k - 1
    vertices = int((sought.kmer_counts + 1).sum())
    room = vertices + min(3 * vertices, _SLACK)
    anchored = _ANCHORED_SHARE * vertices > graph.text.length
    table = KmerTable(length, graph.canonical, room, anchored, team.threads)
    # End to end, as the graph's text is far longer. With one more letter, each vertex is marked.
    padded = Route(sought.at(sought.starts, sought.stops + 1), np.zeros(len(sought), np.uint8))
    starts, stops = table.firsts(padded.spell()).runs()
    numbers = np.cumsum(stops - starts) - (stops - starts)  # of the first vertex of each run
    bounds = np.cumsum(sought.stops + 1 - sought.starts)
    starts += (sought.stops + 1 - bounds)[bounds.searchsorted(starts, "right")]
    text = sieved(graph.text, sought, team)
    blocks = list(text.blocks())
    apart = np.count_nonzero(merged == np.arange(len(merged)))
    meetings: list[int] = []

    def matches(first: int, block: int) -> Ints:
        return table.matches(text, *blocks[first + block])

    for done in range(0, len(blocks), step := 4 * team.threads):
        for runs in team.each(partial(matches, done), min(step, len(blocks) - done)):
            meetings += _meet(runs, numbers, starts, graph.paths.starts, walks, merged).tolist()
        if len(meetings) == 2 * (apart - 1):
            break
    return np.array(meetings, np.int64)


@inline
def _room(values: Ints, index: int, value: int, step: int) -> int:
    """How many steps from `value` stay between values[index] and the next."""
    if step < 0:
        return value - values[index] + 1
    return values[index + 1] - value if index + 1 < len(values) else 1 << 62


@kernel
def _meet(
    runs: Ints, numbers: Ints, places: Ints, starts: Ints, walks: Ints32, merged: Ints32
) -> Ints:
    """Both places of each vertex in `runs` that links two walks not yet linked.

    Vertex numbers[i] and those after it first occur from places[i] on. Paths begin at `starts`.
    """
    meetings = [0][:0]
    for row in range(len(runs)):
        here, number, left = runs[row, 0], runs[row, 1] >> 1, runs[row, 2]
        step = -1 if runs[row, 1] & 1 else 1
        while left > 0:
            first = first_from(numbers, number + 1) - 1
            there = places[first] + number - numbers[first]
            path, other = first_from(starts, here + 1) - 1, first_from(starts, there + 1) - 1
            if unite(merged, walks[path], walks[other]):
                meetings.extend([here, there])
            same = min(
                _room(starts, path, here, 1),
                _room(starts, other, there, step),
                _room(numbers, first, number, step),
                left,
            )
            here, number, left = here + same, number + step * same, left - same
    return np.array(meetings)
