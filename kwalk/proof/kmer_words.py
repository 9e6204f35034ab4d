"""The word graph of a small set of k-mers, without the plain words of docs/models.md."""

from collections import Counter
from collections.abc import Sequence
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


class HostEnds(NamedTuple):
    """What stands for the k-mers of a host: the vertices of its `heads` and of its `tails`.

    letters  those of its paths between these ends
    """

    heads: Sequence[str]
    tails: Sequence[str]
    letters: int


NO_HOST = HostEnds((), (), 0)


class SpelledGraph(NamedTuple):
    """A word `graph`, and the word of each of its sides."""

    graph: WordGraph
    words: list[str]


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
    if len(paths) > MOST_KMERS:
        raise RejectedError(
            f"the covering model takes at most {MOST_KMERS:,} k-mers, and there are {len(paths):,}"
        )
    kmers = sorted_kmers(paths)
    return KmerWords(*word_graph(kmers.names, paths.k, paths.canonical, NO_HOST), kmers)


def word_graph(kmers: list[str], k: int, canonical: bool, host: HostEnds) -> SpelledGraph:
    """Its strings are the k-mers, and then one between each end of the host and the empty word."""
    words = _needed_words(kmers, k, canonical, host)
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

    edges = [(kmer[:-1], kmer[1:]) for kmer in kmers]
    edges += [(head, "") for head in host.heads]
    edges += [("", tail) for tail in host.tails]
    tops = [top for head, tail in edges for top in (side(head, False), side(tail, True))]
    letters = k * len(kmers) + host.letters
    graph = WordGraph(letters, *(np.array(row, np.int64) for row in (lengths, below, mates, tops)))
    return SpelledGraph(graph, [word for word, _ in sides])


def _shortened(word: str, is_tail: bool) -> str:
    """A step takes a tail's first letter, or a head's last."""
    return word[1:] if is_tail else word[:-1]


def _needed_words(names: list[str], k: int, canonical: bool, host: HostEnds) -> list[str]:
    """The vertices, and the words that end one k-mer, begin one, and are not plain."""

    def is_palindrome(word: str) -> bool:
        return not word or (canonical and word == reverse_complement(word))

    def with_other_strands(these: Sequence[str], others: Sequence[str]) -> set[str]:
        return {*these, *map(reverse_complement, others)} if canonical else set(these)

    kmers = with_other_strands(names, names)
    host_heads = with_other_strands(host.heads, host.tails)
    host_tails = with_other_strands(host.tails, host.heads)
    heads = host_heads | {kmer[:-1] for kmer in kmers}
    tails = host_tails | {kmer[1:] for kmer in kmers}

    needed: list[str] = []
    words = kmers
    plain = {kmer for kmer in kmers if not is_palindrome(kmer)}
    for length in range(k - 1, -1, -1):
        clock.check()
        extensions_before = Counter(word[1:] for word in words)
        extensions_after = Counter(word[:-1] for word in words)
        plain = {
            word
            for word in {longer[1:] for longer in plain} & {longer[:-1] for longer in plain}
            if extensions_before[word] == extensions_after[word] == 1 and not is_palindrome(word)
        }
        if length == k - 1:
            words = heads | tails
            plain -= host_heads | host_tails
            needed += sorted(words)
        else:
            words = set(extensions_before) | set(extensions_after)
            prefixes = {head[:length] for head in heads}
            suffixes = {tail[k - 1 - length :] for tail in tails}
            needed += sorted((prefixes & suffixes) - plain)
        reserve(_BYTES_A_WORD * len(needed), "the covering model")
        if len(needed) > MOST_WORDS:
            raise RejectedError(f"the covering model takes at most {MOST_WORDS:,} shared words")
    return needed
