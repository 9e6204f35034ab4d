"""Small maximum flows, to find the cuts that fractional solutions break."""

import numpy as np

from kwalk.jit import Flags, Ints, kernel
from kwalk.solvers.exact.model import Floats

TINY = 1e-6  # an amount that counts as none


class FlowGraph:
    """Arc i goes from tails[i] to heads[i]. Node 0 is the sink, and the last is `source`."""

    def __init__(self, source: int, tails: Ints, heads: Ints) -> None:
        self._origins = np.stack([tails, heads], axis=1).ravel()
        self._arcs = np.argsort(self._origins, kind="stable")
        self._bounds = np.searchsorted(self._origins[self._arcs], np.arange(source + 2))

    def cut_below(self, amount: float, capacities: Floats) -> Flags | None:
        """The source's side of a cut that lets less than `amount` through, if there is one."""
        room = np.zeros(len(self._origins))
        room[0::2] = capacities
        inside = np.zeros(len(self._bounds) - 1, bool)
        sent = _send(amount, self._origins, self._arcs, self._bounds, room, inside)
        return None if sent else inside


@kernel
def _send(
    missing: float, origins: Ints, arcs: Ints, bounds: Ints, room: Floats, seen: Flags
) -> bool:
    """Augment along shortest paths. Arc a leaves origins[a], and a ^ 1 is its reverse."""
    queue, came_by = np.empty(len(seen), np.int64), np.empty(len(seen), np.int64)
    source = len(seen) - 1
    while missing > TINY:
        queue[0], seen[source], done, count = source, True, 0, 1
        while not seen[0]:
            if done == count:
                return False
            for i in range(bounds[queue[done]], bounds[queue[done] + 1]):
                node = origins[arcs[i] ^ 1]
                if room[arcs[i]] > TINY and not seen[node]:
                    queue[count], came_by[node], seen[node] = node, arcs[i], True
                    count += 1
            done += 1
        amount, node = missing, 0
        while node != source:
            amount, node = min(amount, room[came_by[node]]), origins[came_by[node]]
        node = 0
        while node != source:
            room[came_by[node]] -= amount
            room[came_by[node] ^ 1] += amount
            node = origins[came_by[node]]
        missing -= amount
        for i in range(count):
            seen[queue[i]] = False
    return True
