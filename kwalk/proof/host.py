"""A few k-mers apart, and the ends of all the others: "Contracting a host" in docs/models.md."""

from collections.abc import Sequence

import numpy as np

from kwalk.memory import reserve
from kwalk.native.jit import Ints
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import DOWN, Paths, StepCount
from kwalk.proof.kmer_words import MOST_KMERS, HostEnds, SpelledGraph, word_graph
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.text import keys_at, packed_words, reverse_complement, spelled

MOST_PLACES = 40_000  # of heads or tails or the surplus, since each is made as a Python string
_BYTES_A_BASE = 100  # of the k-mers apart, to list their halves


def contracted_words(step_count: StepCount, apart: Sequence[str]) -> SpelledGraph:
    """The word graph of the k-mers of some strings, beside the host of a set's other k-mers.

    Raises RejectedError if one of them is not in the set, or past a limit of size.
    """
    paths = step_count.paths
    k = paths.k
    count = sum(max(len(string) - k + 1, 0) for string in apart)
    if count > MOST_KMERS:
        raise RejectedError(f"it sets over {MOST_KMERS:,} k-mers apart, which is the limit")
    reserve(_BYTES_A_BASE * k * count, "the covering model")
    kmers = _parts(apart, k, paths.canonical)
    halves = _parts(list(kmers), _half_length(k), paths.canonical)

    leaving, arriving = _kmers_at_open_vertices(paths, sorted(halves))
    if not kmers or not kmers <= {_name(kmer, paths.canonical) for kmer in leaving}:
        raise RejectedError("it sets no k-mer apart, or one that is not in the set")
    heads = [kmer[:-1] for kmer in leaving if _name(kmer, paths.canonical) not in kmers]
    tails = [kmer[1:] for kmer in arriving if _name(kmer, paths.canonical) not in kmers]

    # At any other vertex, only the ends that the balanced graph leaves over.
    surplus = np.flatnonzero(step_count.overlaps() < k - 1).astype(np.int32)
    vertices = _spelled_at(paths, step_count.places(surplus, k - 1), k - 1)
    for end, vertex in zip(surplus.tolist(), vertices, strict=True):
        if not _is_open(vertex, halves, paths.canonical):
            (tails if end & 1 == DOWN else heads).append(vertex)

    host_kmers = len(paths) - len(kmers)
    host_letters = host_kmers + (k - 1) * (len(heads) + len(tails)) // 2
    return word_graph(sorted(kmers), k, paths.canonical, HostEnds(heads, tails, host_letters))


def _half_length(k: int) -> int:
    """Two overlaps that are both shorter than this share no base of a vertex."""
    return (k - 1) // 2 + 1


def _is_open(vertex: str, halves: set[str], canonical: bool) -> bool:
    length = _half_length(len(vertex) + 1)
    return any(_name(half, canonical) in halves for half in (vertex[:length], vertex[-length:]))


def _kmers_at_open_vertices(paths: Paths, halves: list[str]) -> tuple[list[str], list[str]]:
    """The k-mers whose first vertex begins or ends with one of the halves; and whose last does."""
    k, length = paths.k, _half_length(paths.k)
    occurrences = Occurrences(paths, length)
    bases, starts, _ = packed_words(halves)
    hits = occurrences.find(bases, starts, length).places
    vertices = np.union1d(hits, hits + length - (k - 1))
    leaving = vertices[occurrences.within(vertices, k)]
    arriving = vertices[occurrences.within(vertices - 1, k)] - 1
    return _spelled_at(paths, leaving, k), _spelled_at(paths, arriving, k)


def _spelled_at(paths: Paths, places: Ints, length: int) -> list[str]:
    if len(places) > MOST_PLACES:
        raise RejectedError(f"it has over {MOST_PLACES:,} ends of one kind, which is the limit")
    keys, _ = keys_at(paths.bases, places, length)
    return [spelled(key, length) for key in keys.tolist()]


def _parts(strings: Sequence[str], length: int, canonical: bool) -> set[str]:
    return {
        _name(string[start : start + length], canonical)
        for string in strings
        for start in range(len(string) - length + 1)
    }


def _name(word: str, canonical: bool) -> str:
    return min(word, reverse_complement(word)) if canonical else word
