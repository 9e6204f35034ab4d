"""The Euler path of a k-mer spectrum: whether there is one, and whether it is the only one.

On both strands a k-mer and its reverse complement are one edge, which may be taken either way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from kwalk.graph.euler_verdict import spectrum_verdict
from kwalk.native.circuits import euler_circuits
from kwalk.proof.counting import DOWN, UP
from kwalk.sequences.strands import reverse_complement
from kwalk.solvers.strays.words import Sides


class NoEulerPath(Exception):
    """Its message is the reason."""


def euler_sequence(spectrum: Mapping[str, int], canonical: bool) -> str:
    """A sequence that has each k-mer exactly as often as `spectrum` says.

    >>> euler_sequence({"ATG": 1, "TGT": 1, "GTG": 1, "TGC": 1}, canonical=False)
    'ATGTGC'
    """
    if not (verdict := spectrum_verdict(spectrum, canonical)).path:
        raise NoEulerPath(verdict.obstacle)
    kmers = sorted(Counter(spectrum).elements())
    first, sides = verdict.start or next(iter(spectrum))[:-1], Sides(canonical)
    ends = np.array(
        [(sides.number(kmer[:-1], UP), sides.number(kmer[1:], DOWN)) for kmer in kmers]
    ).ravel()
    (path,) = euler_circuits(ends, np.array(sides.mates), np.array([sides.number(first, UP)]))
    steps = (reverse_complement(kmers[e >> 1]) if e & 1 else kmers[e >> 1] for e in path.tolist())
    return first + "".join(kmer[-1] for kmer in steps)


def another_sequence(sequence: str, k: int, canonical: bool) -> str | None:
    """A different sequence with the same spectrum, or None if there is none.

    Any two are connected by rotations, by swaps of stretches between repeated (k-1)-mers and,
    on both strands, by inversions. So if no such step changes this one, it is the only one.

    >>> another_sequence("ATGCGTGGCA", 3, canonical=False)
    'ATGGCGTGCA'
    """
    same = {sequence, reverse_complement(sequence)} if canonical else {sequence}
    return next((s for s in _rearranged(sequence, k - 1, canonical) if s not in same), None)


def _rearranged(text: str, width: int, canonical: bool) -> Iterator[str]:
    """What one step makes of `text`, leaving out steps that a shorter one stands for."""
    vertices = [text[i : i + width] for i in range(len(text) - width + 1)]
    places: dict[str, list[int]] = defaultdict(list)
    for at, vertex in enumerate(vertices):
        places[vertex].append(at)
    if vertices[0] == vertices[-1]:
        for at in range(1, len(vertices) - 1):
            yield text[at:] + text[width : width + at]

    exits: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for second, vertex in enumerate(vertices[:-1]):
        letter = text[second + width]
        for first in (at for c, ats in exits[vertex].items() if c != letter for at in ats):
            for i in range(first + 1, second + 1):
                for j in reversed(places[vertices[i]]):
                    if j <= second:
                        break
                    yield text[:first] + text[second:j] + text[i:second] + text[first:i] + text[j:]
        exits[vertex][letter].append(second)

    for i, vertex in enumerate(vertices if canonical else ()):
        for j in places.get(reverse_complement(vertex), ()):
            if j > i and text[i + width] != reverse_complement(text[j - 1]):
                yield text[:i] + reverse_complement(text[i : j + width]) + text[j + width :]
