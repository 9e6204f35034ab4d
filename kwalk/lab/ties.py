"""Greedy with other ties.

Go through all the overlaps, longest first, and take each that joins free ends of two chains. Any
order of the equal ones gives a true run of greedy, and every run has such an order. An *edge* is
a row of two ends and their overlap; kept string i has the head 2i and the tail 2i + 1.
"""

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.jit import Ints, inline, kernel
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.scs.heuristics import greedy_layout

MOST_STRANDS = 3000  # there is an edge for nearly each pair
_WORK = 400_000_000  # edges visited, in all
_WORK_OF_A_CALL = 10_000_000  # edges visited between two looks at the clock
_MOVES_A_PAIR = 10  # of strands, so that a few strings take little time
_CLIMBS = 4  # each from an order of its own
_EDGE_BYTES = 56  # beside the edge itself, for a shuffled copy


def random_ties(graph: OverlapGraph, options: SolverOptions) -> Layout:
    """Break each tie at random."""
    return _layout(graph, _shuffled(_edges(graph), np.random.default_rng(options.seed)))


def worst_ties(graph: OverlapGraph, options: SolverOptions) -> Layout:
    """The longest run that hill climbing finds, within a fixed amount of work or time."""
    rng = np.random.default_rng(options.seed)
    runs = [greedy_layout(graph)]
    with clock.until(clock.now() + options.time_limit):
        edges = _edges(graph)
        moves = min(_MOVES_A_PAIR * len(graph.strands) ** 2, _WORK // _CLIMBS // (len(edges) + 1))
        calls = 1 + moves * len(edges) // _WORK_OF_A_CALL
        joins, far = np.empty((2, 2 * len(graph)), np.int64)
        for _ in range(_CLIMBS):
            if not clock.left():
                break
            edges = _shuffled(edges, rng)
            for draws in np.array_split(rng.integers(1 << 62, size=moves), calls):
                if not clock.left():
                    break
                _climb(edges, draws, joins, far)
            runs.append(_layout(graph, edges))
    return max(runs, key=lambda run: run.length)


def _shuffled(edges: Ints, rng: np.random.Generator) -> Ints:
    """The edges, longest first, and the equal ones in a random order."""
    order = np.empty(len(edges), np.int64)
    order[rng.permutation(len(edges))] = np.arange(len(edges))
    longest = int(edges[:, 2].max(initial=0))
    shortfalls = (longest - edges[:, 2]).astype(np.min_scalar_type(longest))  # small ones sort fast
    return edges.take(order[np.argsort(shortfalls[order], kind="stable")], axis=0)


def _edges(graph: OverlapGraph) -> Ints:
    edges = graph.overlaps()
    reserve(_EDGE_BYTES * len(edges), f"the overlaps of {len(graph):,} strings")
    renumbered = np.zeros(2 * len(graph.strings), np.int64)  # the strands, among the kept ones
    renumbered[2 * graph.kept] = 2 * np.arange(len(graph))
    renumbered[1::2] = renumbered[::2] + 1
    edges[:, 0] = renumbered[edges[:, 0]] ^ 1  # a strand is left by the end opposite its number
    edges[:, 1] = renumbered[edges[:, 1]]
    if graph.canonical:  # each edge is there again as its reverse complement
        edges = edges[edges[:, 0] < edges[:, 1]]
    return edges


def _layout(graph: OverlapGraph, edges: Ints) -> Layout:
    """The chains of a run, which overlap no further, end to end."""
    joins, far = np.empty((2, 2 * len(graph)), np.int64)
    _climb(edges, np.empty(0, np.int64), joins, far)
    free, entries, overlaps, seen = np.flatnonzero(joins < 0).tolist(), [], [], set()
    for end in sorted(free, key=lambda end: end & 1):
        overlap = 0
        while end >> 1 not in seen:
            seen.add(end >> 1)
            entries.append(end)
            overlaps.append(overlap)
            if joins[end ^ 1] >= 0:
                one, other, overlap = edges[joins[end ^ 1]].tolist()
                end = one + other - (end ^ 1)
    return Layout.of_kept(graph, np.array(entries), np.array(overlaps))


@inline
def _run(edges: Ints, joins: Ints, far: Ints) -> int:
    """The total overlap. `joins` gets each end's edge, or -1; `far` the other end of its chain."""
    for end in range(len(joins)):
        joins[end], far[end] = -1, end ^ 1
    total = 0
    for edge in range(len(edges)):
        a, b = edges[edge, 0], edges[edge, 1]
        if joins[a] < 0 and joins[b] < 0 and far[a] != b:
            joins[a] = joins[b] = edge
            left, right = far[a], far[b]
            far[left], far[right] = right, left
            total += edges[edge, 2]
    return total


@inline
def _lost_ties(edges: Ints, joins: Ints, lost: Ints) -> int:
    """List the edges not taken whose ends were free until overlaps of their length came up."""
    count = 0
    for edge in range(len(edges)):
        a, b, length = joins[edges[edge, 0]], joins[edges[edge, 1]], edges[edge, 2]
        if a != edge and (a < 0 or edges[a, 2] <= length) and (b < 0 or edges[b, 2] <= length):
            lost[count] = edge
            count += 1
    return count


@inline
def _move(edges: Ints, source: int, target: int) -> None:
    step = 1 if source < target else -1
    for at in range(source, target, step):
        for i in range(3):
            edges[at, i], edges[at + step, i] = edges[at + step, i], edges[at, i]


@kernel
def _climb(edges: Ints, draws: Ints, joins: Ints, far: Ints) -> None:
    """For each draw, let an edge win a tie that it lost, unless that makes the result shorter."""
    lost, least = np.empty(len(edges), np.int64), _run(edges, joins, far)
    count = _lost_ties(edges, joins, lost)
    for draw in draws:
        if not count:
            break
        edge = front = lost[draw % count]
        while front and edges[front - 1, 2] == edges[edge, 2]:
            front -= 1
        _move(edges, edge, front)
        total = _run(edges, joins, far)
        if total <= least:
            least, count = total, _lost_ties(edges, joins, lost)
        else:
            _move(edges, front, edge)
    _run(edges, joins, far)
