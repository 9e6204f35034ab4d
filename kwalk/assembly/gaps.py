"""Crossing the gap between two contigs: by the graph, by an overlap, or with N."""

import heapq

from kwalk.assembly.contig_graph import ContigGraph, Path

LEAST_N = 10  # marks a gap whose contigs seem to touch or overlap
_LEAST_OVERLAP = 12
_MOST_STATES = 20_000


def bridge_gap(graph: ContigGraph, source: int, target: int, gap: float, slack: float) -> Path:
    """The way from one oriented node to another that lies `gap`, give or take `slack`, on."""
    ways = _fitting_ways(graph, source, target, gap - slack, gap + slack)
    if len(ways) == 1:
        return Path(ways[0], (1 - graph.k,) * (len(ways[0]) - 1))
    if not (graph.links[source] and graph.links[target ^ 1]):  # a k-mer or more was not read
        left, right = graph.letters(source), graph.letters(target)
        shared = range(_LEAST_OVERLAP, graph.k - 1)
        fits = [n for n in shared if abs(n + gap) <= slack and left.endswith(right[:n])]
        if len(fits) == 1 and not ways:
            return Path((source, target), (-fits[0],))
    return Path((source, target), (max(round(gap), LEAST_N),))


def _fitting_ways(
    graph: ContigGraph, source: int, target: int, least: float, most: float
) -> list[tuple[int, ...]]:
    """Up to two walks with from `least` to `most` letters between their ends.

    None if the graph is too tangled there to tell.
    """
    found: list[tuple[int, ...]] = []
    ways: dict[tuple[int, int], list[tuple[int, ...]]] = {(1 - graph.k, source): [(source,)]}
    queue = list(ways)  # the gap to whatever follows a node, and that node
    for _ in range(_MOST_STATES):
        if not queue or len(found) > 1:
            return found[:2]
        gap, at = heapq.heappop(queue)
        arrived = ways.pop((gap, at))
        for node in graph.links[at]:
            longer = [(*way, node) for way in arrived]
            if node == target and least <= gap <= most:
                found += longer
            state = (gap + graph.sizes[node >> 1], node)
            if state[0] <= most:
                if state not in ways:
                    heapq.heappush(queue, state)
                ways[state] = [*ways.get(state, []), *longer][:2]
    return []
