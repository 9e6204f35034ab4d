"""Between the solvers' packed letters and those of `proof`, which has its own encoding."""

from typing import TYPE_CHECKING

import numpy as np

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces
from kwalk.memory import reserve
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Words, kernel
from kwalk.proof.counting import Paths
from kwalk.sequences.bits import mirror_word

if TYPE_CHECKING:
    from kwalk.proof.steps import Steps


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


def covering_steps(graph: KGraph, paths: Paths | None = None) -> tuple["Steps", list[str], Pieces]:
    """The steps of a graph's k-mers, their words, and the k-mers as pieces."""
    from kwalk.proof.certificate import RejectedError
    from kwalk.proof.kmer_steps import kmer_steps

    try:
        steps, words, places, strands = kmer_steps(paths or paths_of(graph))
    except RejectedError as error:
        raise OptionError(f"{error}; use the solver auto, which has no limit") from None
    kmers = single_kmers(graph.paths, places)
    return steps, words, kmers.entered_by(2 * np.arange(len(kmers)) + (strands < 0))
