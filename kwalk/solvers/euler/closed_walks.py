"""From a pairing of ends to Euler circuits: one closed walk for each component."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kwalk.graph.route import Pieces, Ranges, Route
from kwalk.memory import release_free_memory
from kwalk.native.arrays import first_from
from kwalk.native.jit import Bytes, Ints, inline, kernel
from kwalk.native.team import Team
from kwalk.solvers.euler.balance import Pairing
from kwalk.solvers.euler.tracing import trace_walks

_MANY_PIECES = 1 << 16  # from which on it is worth handing memory back to the system


@dataclass(frozen=True, eq=False)
class Cover:
    """Closed walks that together pass each of `pieces` once.

    entries   the end by which each piece is entered, walk after walk
    overlaps  each entry's overlap with the piece before it, round its own walk
    bounds    walk w is entries[bounds[w]:bounds[w + 1]]; it starts at its shortest overlap

    A cut is a place along the walks, given as the number of k-mers passed.
    """

    pieces: Pieces
    entries: Ints
    overlaps: Bytes
    bounds: Ints

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def visited(self) -> Pieces:
        """The piece of each entry, as it is passed."""
        return self.pieces.entered_by(self.entries)

    @cached_property
    def before(self) -> Ints:
        """The cut before each entry, and the one at the end."""
        return np.append(0, np.cumsum(self.visited.kmer_counts))

    def letter_at(self, cuts: Ints) -> Ints:
        """Where the k-mer after each cut starts."""
        within = np.searchsorted(self.before, cuts, "right") - 1
        return self.visited.starts[within] + cuts - self.before[within]

    def cuts_at(self, places: Ints) -> Ints:
        """The cuts at the vertices that start at `places` in the text."""
        visit_of = np.empty(len(self.entries), np.int32)  # for each piece, its index in `entries`
        visit_of[self.entries >> 1] = np.arange(len(self.entries), dtype=np.int32)
        pieces = np.maximum(np.searchsorted(self.pieces.starts, places, "right") - 1, 0)
        offsets = places - self.pieces.starts[pieces]
        visits = visit_of[pieces]
        forwards = self.before[visits] + offsets
        backwards = self.before[visits + 1] - offsets
        return np.where(self.entries[visits] & 1, backwards, forwards)

    def previous(self, visits: Ints) -> Ints:
        """For each index into `entries`, the one before it round its own walk."""
        walks = np.searchsorted(self.bounds, visits, "right")
        return np.where(visits > self.bounds[walks - 1], visits, self.bounds[walks]) - 1

    def route(self, firsts: Ints, stops: Ints, order: Ints) -> Route:
        """The route along stretches between cuts.

        `order` holds 2 * stretch, + 1 to read it as its reverse complement.
        """
        ends = np.empty((2, len(self.entries) + len(order)), np.int64)
        count = _stretches(self.visited.ranges, self.before, firsts, stops, order, ends)
        return Route.through(self.pieces.at(*ends[:, :count]))

    def in_turn(self) -> Route:
        """The route round each walk in turn, cut at its shortest overlap."""
        overlaps = self.overlaps.copy()
        overlaps[self.bounds[:-1]] = 0
        return Route(self.pieces.entered_by(self.entries), overlaps)


def close_walks(pairing: Pairing, threads: int = 1) -> Cover:
    """Trace the closed walks: walk w is component w."""
    with Team(threads) as team:
        entries, bounds = trace_walks(pairing.partners, pairing.components, team)
    overlaps = pairing.levels.take(entries)
    _start_at_shortest(entries, overlaps, bounds)
    if len(entries) > _MANY_PIECES:
        release_free_memory()  # what balancing freed would stay with its threads
    return Cover(pairing.pieces, entries, overlaps, bounds)


@inline
def _reverse(entries: Ints, overlaps: Bytes, first: int, stop: int) -> None:
    for offset in range((stop - first) // 2):
        i, j = first + offset, stop - 1 - offset
        entries[i], entries[j] = entries[j], entries[i]
        overlaps[i], overlaps[j] = overlaps[j], overlaps[i]


@kernel
def _start_at_shortest(entries: Ints, overlaps: Bytes, bounds: Ints) -> None:
    """Rotate each walk in place, by three reversals."""
    for walk in range(len(bounds) - 1):
        first, stop = bounds[walk], bounds[walk + 1]
        shortest = first + int(overlaps[first:stop].argmin())
        _reverse(entries, overlaps, first, shortest)
        _reverse(entries, overlaps, shortest, stop)
        _reverse(entries, overlaps, first, stop)


@kernel
def _stretches(
    pieces: Ranges, before: Ints, firsts: Ints, stops: Ints, order: Ints, ends: Ints
) -> int:
    """Write the stretches' pieces as a row of starts and one of stops, and count them."""
    count = 0
    for entry in order:
        first, stop = firsts[entry >> 1], stops[entry >> 1]
        is_reversed = entry & 1
        low = first_from(before, first + 1) - 1  # the pieces that the stretch touches
        high = first_from(before, stop)
        for i in range(high - 1, low - 1, -1) if is_reversed else range(low, high, 1):
            head = pieces.starts[i] + max(first - before[i], 0)
            tail = pieces.stops[i] - max(before[i + 1] - stop, 0)
            if is_reversed:
                head, tail = pieces.span - tail, pieces.span - head
            ends[0, count], ends[1, count] = head, tail
            count += 1
    return count
