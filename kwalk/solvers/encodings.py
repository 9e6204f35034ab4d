"""Between the solvers' packed letters and those of `proof`, which has its own encoding."""

import numpy as np

from kwalk.errors import OptionError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces
from kwalk.memory import reserve
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Words
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import Paths
from kwalk.proof.kmer_steps import kmer_steps
from kwalk.proof.steps import Steps

_BYTES = np.arange(256, dtype=np.uint8)
_TURNED = _BYTES << 6 | (_BYTES & 12) << 2 | (_BYTES & 48) >> 2 | _BYTES >> 6


def turned(words: Words) -> Words:
    """The 32 bases of each word in the opposite order, which takes either encoding to the other."""
    return _TURNED[words.view(np.uint8)].view(np.uint64).byteswap(inplace=True)


def paths_of(graph: KGraph) -> Paths:
    """A graph's k-mers, at the same places."""
    reserve(2 * graph.text.letters.nbytes, "a copy of the k-mers")
    bases, paths = np.append(turned(graph.text.letters), np.zeros(2, np.uint64)), graph.paths
    return Paths(bases, paths.starts, paths.stops - graph.k + 1, graph.k, graph.canonical)


def single_kmers(pieces: Pieces, places: Ints | None = None) -> Pieces:
    """Each k-mer as a piece of its own, as a route may cut a path anywhere: all, or at `places`."""
    places = ranges(pieces.starts, pieces.kmer_counts)[0] if places is None else places
    return pieces.at(places, places + pieces.k)


def covering_steps(graph: KGraph, paths: Paths | None = None) -> tuple[Steps, list[str], Pieces]:
    """The steps of a graph's k-mers, their words, and the k-mers as pieces."""
    try:
        steps, words, places, strands = kmer_steps(paths or paths_of(graph))
    except RejectedError as error:
        raise OptionError(f"{error}; use the solver auto, which has no limit") from None
    kmers = single_kmers(graph.paths, places)
    return steps, words, kmers.entered_by(2 * np.arange(len(kmers)) + (strands < 0))
