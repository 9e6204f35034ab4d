"""Greedy with other ties.

Go through all the overlaps, longest first, and take each that joins free ends of two chains. Any
order of the equal ones gives a true run of greedy, and every run has such an order. An *edge* is
a row of two ends and their overlap; kept string i has the head 2i and the tail 2i + 1.
"""

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.native import clock
from kwalk.native.jit import Ints, inline, kernel
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.scs.heuristics import greedy_layout

MOST_STRANDS = 3000  # there is an edge for nearly each pair
_WORK, _WORK_OF_A_CALL = 400_000_000, 10_000_000  # edges visited
_MOVES_A_PAIR, _CLIMBS = 10, 4


def random_ties(graph: OverlapGraph, options: SolverOptions) -> Layout:
    """Break each tie at random."""
    edges = _edges(graph)
    ranks = np.random.default_rng(options.seed).permutation(len(edges))
    return _layout(graph, edges[np.lexsort((ranks, -edges[:, 2]))])


def worst_ties(graph: OverlapGraph, options: SolverOptions) -> Layout:
    """The longest run that hill climbing finds, within a fixed amount of work."""
    deadline, rng = clock.now() + options.time_limit, np.random.default_rng(options.seed)
    edges, runs = _edges(graph), [greedy_layout(graph)]
    moves = min(_MOVES_A_PAIR * len(graph.strands) ** 2, _WORK // _CLIMBS // (len(edges) + 1))
    for _ in range(_CLIMBS):
        edges = edges[np.lexsort((rng.permutation(len(edges)), -edges[:, 2]))]
        calls = 1 + moves * len(edges) // _WORK_OF_A_CALL
        for draws in np.array_split(rng.integers(1 << 62, size=moves), calls):
            if clock.now() >= deadline:
                return max(*runs, _layout(graph, edges), key=lambda run: run.length)
            _climb(edges, draws, *np.empty((2, 2 * len(graph)), np.int64))
        runs.append(_layout(graph, edges))
    return max(runs, key=lambda run: run.length)


def _edges(graph: OverlapGraph) -> Ints:
    edges = graph.overlaps()
    edges[:, :2] = 2 * np.searchsorted(graph.kept, edges[:, :2] >> 1) + (edges[:, :2] & 1)
    edges[:, 0] ^= 1
    return edges[edges[:, 0] < edges[:, 1]] if graph.canonical else edges  # without mirror images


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
