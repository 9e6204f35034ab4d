"""The groups and held words of a certificate, checked against the set: see docs/strays.md."""

from typing import NamedTuple

import numpy as np

from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Words
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.proof.model import NONE, ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import packed_words, reverse_complement

MOST_HELD = 200_000  # words, a word and its reverse complement counting as one


class Held:
    """The held `words` in alphabetical order, on both strands. The first is the empty word.

    prefixes, suffixes  for each, the number of the word without its last base, and its first
    mirrors             that of its reverse complement, or in literal mode its own
    steps               two rows: a number for its step DOWN, and its step UP; NONE for the first
    """

    def __init__(self, certificate: Certificate) -> None:
        if long := next((word for word in certificate.held if len(word) >= certificate.k), None):
            raise RejectedError(f"a held word has {len(long):,} bases, and k is {certificate.k}")
        other = reverse_complement if certificate.canonical else str
        held, waiting = {""}, [*"ACGT", *certificate.held, *map(other, certificate.held)]
        while waiting:
            if (word := waiting.pop()) not in held:
                held.add(word)
                waiting += word[1:], word[:-1]
                if len(held) > MOST_HELD * (1 + certificate.canonical):
                    raise RejectedError(f"it holds over {MOST_HELD:,} words, which is the limit")
        self.words = sorted(held)
        numbers = {word: number for number, word in enumerate(self.words)}
        self.prefixes = np.array([numbers[word[:-1]] for word in self.words])
        self.suffixes = np.array([numbers[word[1:]] for word in self.words])
        self.mirrors = np.array([numbers[other(word)] for word in self.words])
        downs = np.arange(NONE, len(self.words) - 1)
        ups = downs[self.mirrors] if certificate.canonical else downs + len(downs) - 1
        self.steps = np.where(downs == NONE, NONE, [downs, ups])
        self.bases, self.starts, self.lengths = packed_words(self.words)
        self._levels: dict[int, tuple[WordIndex, Ints]] = {}

    def find(self, bases: Words, places: Ints, length: int) -> Ints:
        """The number of the word at each place, or ABSENT if it is not held."""
        if length not in self._levels:
            numbers = np.flatnonzero(self.lengths == length)
            index = WordIndex(self.bases, self.starts[numbers], length, False)
            self._levels[length] = index, np.append(numbers, ABSENT)
        index, numbers = self._levels[length]
        return numbers[index.find(bases, places)[0]]


class Crossings(NamedTuple):
    """Steps between groups, of words of one length: where the word is, DOWN or UP, two groups."""

    places: Ints
    sides: Ints
    uppers: Ints
    lowers: Ints


class Groups:
    """The groups are numbered from 1. Raises RejectedError if they break a condition.

    text, bases  the groups' strings, and the words that their steps upwards lead to
    terminals    the groups that a walk must visit
    """

    def __init__(self, certificate: Certificate, occurrences: Occurrences) -> None:
        k, self._canonical = certificate.k, certificate.canonical
        strings = [string for group in certificate.groups for string in group]
        numbers = [number for number, group in enumerate(certificate.groups, 1) for _ in group]
        occurrences.expect(strings)
        above = occurrences.extensions(word for word in strings if len(word) < k - 1).values()
        strings += {word: None for words in above for word in words}
        self.text, (self.bases, starts, lengths) = "".join(strings), packed_words(strings)
        self._places, sources = ranges(starts, (lengths - k + 2).clip(1))
        self._lengths = lengths.clip(max=k - 1)[sources]
        self._levels = [self._level(np.array(numbers, np.int64), sources, n) for n in range(k)]
        self.terminals = self._terminals(occurrences)

    def at(self, bases: Words, places: Ints, length: int) -> Ints:
        """The group of the word at each place."""
        index, groups = self._levels[length]
        return groups[index.find(bases, places)[0]]

    def crossings(self, length: int) -> Crossings:
        """Every crossing step of a word of this length, once."""
        places, bases = self._places[self._lengths == length], self.bases
        places = places[WordIndex(bases, places, length, self._canonical).distinct()]
        uppers = self.at(bases, places, length)
        lowers = np.stack(
            [self.at(bases, places + 1, length - 1), self.at(bases, places, length - 1)]
        )
        sides, crossing = np.nonzero(lowers != uppers)
        return Crossings(places[crossing], sides, uppers[crossing], lowers[sides, crossing])

    def _level(self, numbers: Ints, sources: Ints, length: int) -> tuple[WordIndex, Ints]:
        clock.check()
        members = np.flatnonzero((self._lengths == length) & (sources < len(numbers)))
        places, groups = self._places[members], numbers[sources[members]]
        index = WordIndex(self.bases, places, length, self._canonical)
        for i in np.flatnonzero(groups != groups[index.same])[:1]:
            word = self.text[places[i] : places[i] + length]
            raise RejectedError(f"groups {groups[i]} and {groups[index.same[i]]} share {word!r}")
        return index, np.append(groups, ROOT)

    def _terminals(self, occurrences: Occurrences) -> Ints:
        paths, width = occurrences.paths, occurrences.paths.k - 1
        vertices = occurrences.find(self.bases, self._places[self._lengths == width], width)[0]
        kmers = np.append(vertices - 1, vertices)
        kmers = kmers[occurrences.within(kmers, paths.k)]
        heads, tails = (self.at(paths.bases, kmers + i, width) for i in (0, 1))
        for group in np.maximum(heads, tails)[heads != tails][:1]:
            raise RejectedError(f"a k-mer leads out of group {group}")
        empty = self.at(self.bases, np.zeros(1, np.int64), 0)
        if empty != ROOT and self.at(paths.bases, paths.starts, width).all():  # no run leaves one
            raise RejectedError("the root has no k-mer, nor the empty word")
        return np.setdiff1d(np.append(heads, empty), [ROOT])
