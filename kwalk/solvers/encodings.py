"""Between the solvers' packed letters and those of `proof`, which has its own encoding."""

import numpy as np

from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces
from kwalk.memory import reserve
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Words, kernel
from kwalk.proof.counting import Paths
from kwalk.sequences.bits import mirror_word


@kernel
def turned(words: Words) -> Words:
    """The 32 bases of each word in the opposite order, which takes either encoding to the other."""
    result = np.empty_like(words)
    for i in range(len(words)):
        result[i] = ~mirror_word(words[i], 32)  # the reverse complement, complemented again
    return result


def paths_of(graph: KGraph) -> Paths:
    """A graph's k-mers, at the same places."""
    letters, runs = graph.text.letters, graph.paths
    reserve(letters.nbytes + runs.stops.nbytes, "a copy of the k-mers")
    return Paths(turned(letters), runs.starts, runs.stops - (graph.k - 1), graph.k, graph.canonical)


def single_kmers(pieces: Pieces, places: Ints | None = None) -> Pieces:
    """Each k-mer as a piece of its own, as a route may cut a path anywhere: all, or at `places`."""
    places = ranges(pieces.starts, pieces.kmer_counts)[0] if places is None else places
    return pieces.at(places, places + pieces.k)
