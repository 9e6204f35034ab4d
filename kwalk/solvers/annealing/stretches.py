"""A long route as a few short strings, so that the local search can work on a genome's strays."""

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.route import Pieces, Route
from kwalk.native.jit import Flags, Ints
from kwalk.solvers.encodings import single_kmers
from kwalk.solvers.strays.words import spelled

MOST_GAPS = 500  # of a route, at which it is cut for their own sake
_NO_BASES = str.maketrans("01", "SW")  # ambiguity codes, each its own complement


class Stretches:
    """A route, cut at its shortest overlaps and around each k-mer of some `loose` pieces.

    Only a stretch's first and last k - 1 bases can overlap another's. So in `overlap_graph` it is
    those, with its number between them in letters that are no bases.

    start          the route's own order of the stretches
    letters_saved  how much shorter any order is there than in truth
    """

    def __init__(self, route: Route, loose: Pieces) -> None:
        k = loose.k
        self._route, is_loose = _loosened(route, loose)
        pieces, overlaps = self._route.pieces, self._route.overlaps

        is_first = is_loose | np.roll(is_loose, 1)
        gaps = np.flatnonzero(overlaps < k - 1)
        is_first[gaps[np.argsort(overlaps[gaps], kind="stable")[:MOST_GAPS]]] = True
        is_first[0] = True
        self._firsts = np.flatnonzero(is_first)
        self._stops = np.append(self._firsts[1:], len(pieces))

        starts, stops = pieces.starts[self._firsts], pieces.stops[self._stops - 1]
        heads = spelled(pieces.at(starts, starts + k - 1))
        tails = spelled(pieces.at(stops - (k - 1), stops))
        # The R keeps one string from being the reverse complement of another.
        numbers = ["R" + f"{number:b}".translate(_NO_BASES) for number in range(len(heads))]
        strings = list(map("".join, zip(heads, numbers, tails, strict=True)))

        self.overlap_graph = OverlapGraph(strings, loose.canonical)
        self.start = 2 * np.arange(len(strings))
        end_to_end = self._route.length + int(overlaps[self._firsts].sum(dtype=np.int64))
        self.letters_saved = end_to_end - sum(map(len, strings))

    def in_order(self, order: Ints) -> Route:
        """The route through the stretches in an order."""
        entries = []
        for strand in order.tolist():
            forward = 2 * np.arange(self._firsts[strand >> 1], self._stops[strand >> 1])
            entries.append(forward[::-1] + 1 if strand & 1 else forward)
        return Route.through(self._route.pieces.entered_by(np.concatenate(entries)))


def _loosened(route: Route, loose: Pieces) -> tuple[Route, Flags]:
    """The route with a piece for each k-mer of those that start in a loose one; and which."""
    pieces = route.pieces
    is_loose = np.isin(_first_kmers(pieces), _first_kmers(single_kmers(loose)))
    counts = np.where(is_loose, pieces.kmer_counts, 1)
    starts, stops = pieces.starts.repeat(counts), pieces.stops.repeat(counts)
    kmers = single_kmers(pieces.at(pieces.starts[is_loose], pieces.stops[is_loose]))
    is_loose = is_loose.repeat(counts)
    starts[is_loose], stops[is_loose] = kmers.starts, kmers.stops
    return Route.through(pieces.at(starts, stops)), is_loose


def _first_kmers(pieces: Pieces) -> Ints:
    """Where each piece's first k-mer lies, or its reverse complement if that comes sooner."""
    return np.minimum(pieces.starts, pieces.span - pieces.k - pieces.starts)
