"""The held words and the groups of a certificate: "The relaxation" in docs/strays.md."""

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

    prefixes, suffixes      for each, the number of the word without its last base, and its first
    other_strands           that of its reverse complement, or in literal mode its own
    steps                   two rows: the number of its step DOWN, and of its step UP; or NONE
    bases, starts, lengths  the words, packed
    """

    def __init__(self, certificate: Certificate) -> None:
        self.words = words = sorted(_with_substrings(certificate))
        numbers = {word: number for number, word in enumerate(words)}
        self.prefixes = np.array([numbers[word[:-1]] for word in words])
        self.suffixes = np.array([numbers[word[1:]] for word in words])

        downs = np.arange(len(words)) - 1
        if certificate.canonical:
            self.other_strands = np.array([numbers[reverse_complement(word)] for word in words])
            ups = downs[self.other_strands]
        else:
            self.other_strands = np.arange(len(words))
            ups = downs + len(words) - 1
        self.steps = np.stack([downs, ups])
        self.steps[:, 0] = NONE  # the empty word has none
        self.step_count = int(self.steps.max()) + 1

        self.bases, self.starts, self.lengths = packed_words(words)
        self._indexes: dict[int, tuple[WordIndex, Ints]] = {}  # by length, with their numbers

    def find(self, bases: Words, places: Ints, length: int) -> Ints:
        """The number of the word at each place, or ABSENT if it is not held."""
        if length not in self._indexes:
            numbers = np.flatnonzero(self.lengths == length)
            index = WordIndex(self.bases, self.starts[numbers], length, False)
            self._indexes[length] = index, np.append(numbers, ABSENT)
        index, numbers = self._indexes[length]
        found, _ = index.find(bases, places)
        return numbers[found]


def _with_substrings(certificate: Certificate) -> set[str]:
    for word in certificate.held:
        if len(word) >= certificate.k:
            raise RejectedError(f"a held word has {len(word):,} bases, and k is {certificate.k}")
    waiting = [*"ACGT", *certificate.held]
    most = MOST_HELD
    if certificate.canonical:
        waiting += map(reverse_complement, certificate.held)
        most *= 2

    words = {""}
    while waiting:
        word = waiting.pop()
        if word not in words:
            words.add(word)
            waiting += word[1:], word[:-1]
            if len(words) > most:
                raise RejectedError(f"it holds over {MOST_HELD:,} words, which is the limit")
    return words


class Crossings(NamedTuple):
    """Steps between groups. Each is the step DOWN or UP of the word at a place of the text.

    groups  two rows: the group at each end of the step, the lower number first
    """

    places: Ints
    directions: Ints
    groups: Ints


class Groups:
    """The `count` groups, numbered from 1. Raises RejectedError if they break a condition.

    text, bases    the groups' strings, and after them the words one step above those
    of_empty_word  the group of the empty word, which may be the root
    terminals      the groups that a walk must visit
    """

    def __init__(self, certificate: Certificate, occurrences: Occurrences) -> None:
        self.count = len(certificate.groups)
        self._canonical = certificate.canonical
        width = certificate.k - 1
        strings = [string for group in certificate.groups for string in group]
        numbers = [number for number, group in enumerate(certificate.groups, 1) for _ in group]

        occurrences.expect(strings)
        extensions = occurrences.extensions(string for string in strings if len(string) < width)
        above = dict.fromkeys(word for words in extensions.values() for word in words)
        self.text = "".join([*strings, *above])
        self.bases, starts, lengths = packed_words([*strings, *above])

        # The words of the text. A long string stands for its vertices.
        self._places, sources = ranges(starts, (lengths - width + 1).clip(1))
        self._lengths = lengths.clip(max=width)[sources]
        listed_in = np.array(numbers + [ROOT] * len(above), np.int64)[sources]
        self._indexes = [self._index(listed_in, length) for length in range(width + 1)]

        self.of_empty_word = int(self.at(self.bases, np.zeros(1, np.int64), 0)[0])
        self.terminals = self._terminals(occurrences)

    def at(self, bases: Words, places: Ints, length: int) -> Ints:
        """The group of the word at each place."""
        index, groups = self._indexes[length]
        found, _ = index.find(bases, places)
        return groups[found]

    def crossings(self, length: int) -> Crossings:
        """Every crossing step of a word of this length, once."""
        clock.check()
        bases = self.bases
        places = self._places[self._lengths == length]
        places = places[WordIndex(bases, places, length, self._canonical).distinct()]
        uppers = self.at(bases, places, length)
        without_first = self.at(bases, places + 1, length - 1)
        without_last = self.at(bases, places, length - 1)
        lowers = np.stack([without_first, without_last])  # by the step DOWN, and UP
        directions, words = np.nonzero(lowers != uppers)
        groups = np.sort([uppers[words], lowers[directions, words]], axis=0)
        return Crossings(places[words], directions, groups)

    def _index(self, listed_in: Ints, length: int) -> tuple[WordIndex, Ints]:
        """The groups' words of one length, and their groups; then the root, for any other."""
        clock.check()
        members = np.flatnonzero((self._lengths == length) & (listed_in != ROOT))
        places = self._places[members]
        groups = listed_in[members]
        index = WordIndex(self.bases, places, length, self._canonical)
        others = groups[index.same]
        clashes = np.flatnonzero(groups != others)
        if len(clashes):
            first = clashes[0]
            word = self.text[places[first] : places[first] + length]
            raise RejectedError(f"groups {groups[first]} and {others[first]} share {word!r}")
        return index, np.append(groups, ROOT)

    def _terminals(self, occurrences: Occurrences) -> Ints:
        paths = occurrences.paths
        width = paths.k - 1
        vertices = occurrences.find(self.bases, self._places[self._lengths == width], width).places
        kmers = np.append(vertices - 1, vertices)
        kmers = kmers[occurrences.within(kmers, paths.k)]
        firsts = self.at(paths.bases, kmers, width)
        lasts = self.at(paths.bases, kmers + 1, width)
        left = np.maximum(firsts, lasts)[firsts != lasts]
        if len(left):
            raise RejectedError(f"a k-mer leads out of group {left[0]}")

        # So each run lies in one group, and its first vertex tells which.
        if self.of_empty_word != ROOT and ROOT not in self.at(paths.bases, paths.starts, width):
            raise RejectedError("the root has no k-mer, nor the empty word")
        return np.setdiff1d(np.append(firsts, self.of_empty_word), [ROOT])
