"""Small maximum flows, to find the cuts that fractional solutions break."""

import itertools
from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Flags, Ints, inline, kernel
from kwalk.solvers.mip.outcome import Floats

TINY = 1e-6  # an amount that counts as none
_END = -1  # follows the nodes of each cut


class _Arcs(NamedTuple):
    """Arc a leaves origins[a] with room[a], and a ^ 1 is its reverse.

    Those that leave node n are by_origin[bounds[n]:bounds[n + 1]].
    """

    origins: Ints
    room: Floats
    by_origin: Ints
    bounds: Ints


class _Search(NamedTuple):
    """Room for a breadth-first search: the nodes `seen`, their `queue`, and the arc to each."""

    seen: Flags
    queue: Ints
    came_by: Ints


class FlowGraph:
    """Arc i carries up to capacities[i] from tails[i] to heads[i].

    sinks  where flows may end: at first only node 0
    work   the number of arcs looked at so far
    """

    def __init__(self, nodes: int, tails: Ints, heads: Ints, capacities: Floats) -> None:
        used = capacities > TINY
        origins = np.stack([tails[used], heads[used]], axis=1).ravel()
        room = np.zeros(len(origins))
        room[0::2] = capacities[used]
        by_origin = np.argsort(origins, kind="stable")
        bounds = np.searchsorted(origins[by_origin], np.arange(nodes + 1))
        self._arcs = _Arcs(origins, room, by_origin, bounds)
        self._search = _Search(np.zeros(nodes, bool), *np.empty((2, nodes), np.int64))
        self.sinks = np.arange(nodes) == 0
        self.work = 0

    def cuts_below(self, amount: float, source: int, closed: int, most: int) -> list[list[int]]:
        """The source's sides of up to `most` cuts that let less than `amount` through.

        They share no arc. No flow passes the node `closed`.
        """
        self._search.seen[closed] = True
        found, work = _send(amount, source, most, self.sinks, self._arcs, self._search)
        self._search.seen[closed] = False
        self.work += work
        nodes = found.tolist()
        ends = [-1, *np.flatnonzero(found == _END).tolist()]
        return [nodes[before + 1 : end] for before, end in itertools.pairwise(ends)]


@inline
def _reach(source: int, sinks: Flags, arcs: _Arcs, search: _Search) -> tuple[int, int]:
    """Search up to the first sink. Returns how many nodes are in the queue, and the work."""
    seen, queue = search.seen, search.queue
    queue[0] = source
    seen[source] = True
    done, count, work = 0, 1, 0
    while done < count:
        for i in range(arcs.bounds[queue[done]], arcs.bounds[queue[done] + 1]):
            arc = arcs.by_origin[i]
            node = arcs.origins[arc ^ 1]
            work += 1
            if arcs.room[arc] > TINY and not seen[node]:
                seen[node] = True
                search.came_by[node] = arc
                queue[count] = node
                count += 1
                if sinks[node]:
                    return count, work
        done += 1
    return count, work


@kernel
def _send(
    missing: float, source: int, most: int, sinks: Flags, arcs: _Arcs, search: _Search
) -> tuple[Ints, int]:
    """Augment along shortest paths. Where that fails, list the side reached, and widen its cut."""
    origins, room, came_by = arcs.origins, arcs.room, search.came_by
    changes = [(0, room[0])]  # arcs, with the room that they had
    found = [0][:0]
    work = 0
    while missing > TINY and most:
        count, looks = _reach(source, sinks, arcs, search)
        work += looks
        last = search.queue[count - 1]
        if sinks[last]:
            amount, node = missing, last
            while node != source:
                amount = min(amount, room[came_by[node]])
                node = origins[came_by[node]]
            missing -= amount
            node = last
            while node != source:
                for arc, change in ((came_by[node], -amount), (came_by[node] ^ 1, amount)):
                    changes.append((arc, room[arc]))
                    room[arc] += change
                node = origins[came_by[node]]
        else:
            before = len(changes)
            for node in search.queue[:count]:
                found.append(node)
                for arc in arcs.by_origin[arcs.bounds[node] : arcs.bounds[node + 1]]:
                    if arc & 1 == 0 and not search.seen[origins[arc ^ 1]]:
                        changes.append((arc, room[arc]))
                        room[arc] = missing
            found.append(_END)
            most = most - 1 if len(changes) > before else 0
        for node in search.queue[:count]:
            search.seen[node] = False
    while changes:
        arc, old_room = changes.pop()
        room[arc] = old_room
    return np.array(found), work
