"""The word graph of a small set of k-mers, without the plain words of docs/models.md."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import Paths
from kwalk.proof.covering import WordGraph
from kwalk.proof.text import keys_at, reverse_complement, spelled

MOST_KMERS = 20_000  # since each word of each is made as a Python string
MOST_WORDS = 200_000
_BYTES_A_WORD = 1000


class SortedKmers(NamedTuple):
    """The k-mers' `names` in alphabetical order, and the place and strand of each in the paths."""

    names: list[str]
    places: Ints
    strands: Ints


class KmerWords(NamedTuple):
    """A word `graph` whose strings are the `kmers`, and the word of each of its sides."""

    graph: WordGraph
    words: list[str]
    kmers: SortedKmers


def sorted_kmers(paths: Paths) -> SortedKmers:
    """Spell every k-mer of a small set."""
    places = ranges(paths.starts, paths.stops - paths.starts)[0]
    keys, strands = keys_at(paths.bases, places, paths.k, paths.canonical)
    order = np.lexsort(keys.T[::-1])
    names = [spelled(key, paths.k) for key in keys[order].tolist()]
    return SortedKmers(names, places[order], strands[order])


def kmer_words(paths: Paths) -> KmerWords:
    """Raises RejectedError past a limit of size."""
    k, canonical = paths.k, paths.canonical
    if len(paths) > MOST_KMERS:
        raise RejectedError(
            f"the covering model takes at most {MOST_KMERS:,} k-mers, and there are {len(paths):,}"
        )
    kmers = sorted_kmers(paths)
    strands = set(kmers.names)
    if canonical:
        strands.update(map(reverse_complement, kmers.names))
    words = _needed_words(strands, k, canonical)
    numbers = {word: number for number, word in enumerate(words)}

    def side(word: str, is_tail: bool) -> int:
        """That of the longest word which ends this one, or begins it."""
        while word not in numbers:
            word = _shortened(word, is_tail)
        if canonical:
            return numbers[word if is_tail else reverse_complement(word)]
        return 2 * numbers[word] + is_tail

    kinds = [True] if canonical else [False, True]
    sides = [(word, is_tail) for word in words for is_tail in kinds]
    lengths = [len(word) for word, _ in sides]
    below = [side(_shortened(word, is_tail), is_tail) for word, is_tail in sides]
    mates = [side(word, not is_tail) for word, is_tail in sides]
    tops = [
        side(_shortened(kmer, is_tail), is_tail)
        for kmer in kmers.names
        for is_tail in (False, True)
    ]
    graph = WordGraph(k * len(paths), *map(np.array, (lengths, below, mates, tops)))
    return KmerWords(graph, [word for word, _ in sides], kmers)


def _shortened(word: str, is_tail: bool) -> str:
    """A step takes a tail's first letter, or a head's last."""
    return word[1:] if is_tail else word[:-1]


def _needed_words(kmers: set[str], k: int, canonical: bool) -> list[str]:
    """The vertices, and the words that end one k-mer, begin one, and are not plain."""

    def is_palindrome(word: str) -> bool:
        return not word or (canonical and word == reverse_complement(word))

    needed: list[str] = []
    words = kmers
    plain = {kmer for kmer in kmers if not is_palindrome(kmer)}
    for length in range(k - 1, -1, -1):
        clock.check()
        extensions_before = Counter(word[1:] for word in words)
        extensions_after = Counter(word[:-1] for word in words)
        words = set(extensions_before) | set(extensions_after)
        plain = {
            word
            for word in {longer[1:] for longer in plain} & {longer[:-1] for longer in plain}
            if extensions_before[word] == extensions_after[word] == 1 and not is_palindrome(word)
        }
        if length == k - 1:
            needed += sorted(words)
        else:
            overlaps = {kmer[:length] for kmer in kmers} & {kmer[k - length :] for kmer in kmers}
            needed += sorted(overlaps - plain)
        reserve(_BYTES_A_WORD * len(needed), "the covering model")
        if len(needed) > MOST_WORDS:
            raise RejectedError(f"the covering model takes at most {MOST_WORDS:,} shared words")
    return needed
