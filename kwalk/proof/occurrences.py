"""Where words occur within the k-mers of a set. One scan of the set serves many words.

A word is found by its *seed*, its first few bases, which are kept as a number.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import distinct, ranges
from kwalk.native.jit import Flags, Ints, Words, kernel, signed, unsigned
from kwalk.proof.counting import Paths
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import bases_at, keys_at, mirrored, packed_words, reverse_complement, spelled

LONGEST_SEED = 16  # bases, so that 32 bases of the text hold 16 seeds
_BLOCK = 1 << 22  # bases to a kernel call
_MARKS_A_SEED = 32  # in the filter of a scan, so that few other seeds pass it
_FEWEST_MARK_BITS = 16  # a filter of 2^16 marks costs nothing to clear
_MOST_MARK_BITS = 24  # and one of over 2^24 would not stay in the cache
_BYTES_A_SEED = 60
_BYTES_A_PLACE = 40  # of a seed
_BYTES_A_HIT = 60  # a place of a word, without its key


def _no_numbers() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Scan:
    """Every place of some seeds of `size` bases in the text of the `paths`.

    It never changes, and is a fact about the set alone. So a check may start from a search's.

    sought         the seeds that were looked for, in rising order
    seeds, places  each place that has one of them, in rising order of the seeds
    """

    paths: Paths
    size: int
    sought: Ints = field(default_factory=_no_numbers)
    seeds: Ints = field(default_factory=_no_numbers)
    places: Ints = field(default_factory=_no_numbers)

    def __post_init__(self) -> None:
        for array in (self.sought, self.seeds, self.places):
            array.setflags(write=False)

    def extended(self, seeds: Ints) -> "Scan":
        """A scan that has these rising seeds too."""
        clock.check()
        fresh = seeds[~_is_among(seeds, self.sought)]
        if not len(fresh):
            return self
        places = self._with_places_of(fresh)
        found = _seeds_at(self.paths.bases, places, self.size, False)
        order = np.argsort(found, kind="stable")
        sought = distinct(np.append(self.sought, fresh))
        return Scan(self.paths, self.size, sought, found[order], places[order])

    def _with_places_of(self, seeds: Ints) -> Ints:
        """The places so far, and then those of new seeds."""
        bases = self.paths.bases
        bits = max((_MARKS_A_SEED * len(seeds)).bit_length(), _FEWEST_MARK_BITS)
        marks = np.zeros(1 << min(bits, 2 * self.size, _MOST_MARK_BITS), bool)
        marks[seeds % len(marks)] = True

        places = [self.places]
        text_stop = self.paths.stops[-1] + self.paths.k - self.size
        for start in range(0, text_stop, _BLOCK):
            clock.check()
            hits = _marked(bases, start, min(start + _BLOCK, text_stop), self.size, marks)
            # One number holds a hit's seed and its offset, so that one sort orders both.
            keys = np.sort(_seeds_at(bases, hits, self.size, False) * _BLOCK + (hits - start))
            is_sought = _is_among(keys // _BLOCK, seeds)
            places.append(start + keys[is_sought] % _BLOCK)
            reserve(_BYTES_A_PLACE * sum(map(len, places)), "the places of the strays' words")
        return np.concatenate(places)


class Hits(NamedTuple):
    """`places` in a set, and for each the number of a word that is there."""

    places: Ints
    words: Ints


class Occurrences:
    """Finds words of `seed` bases or more. It starts from a `scan`, if that is of the same kind."""

    def __init__(self, paths: Paths, seed: int, scan: Scan | None = None) -> None:
        self.paths = paths
        self.seed = max(1, min(seed, paths.k - 1))
        size = min(self.seed, LONGEST_SEED)
        if scan is None or scan.paths is not paths or scan.size != size:
            scan = Scan(paths, size)
        self.scan = scan

    def expect(self, strings: Iterable[str]) -> None:
        """Scan now for all the words within `strings`."""
        bases, starts, lengths = packed_words(list(strings))
        reserve(_BYTES_A_SEED * int(lengths.sum()), "the words of the strays")
        size = self.scan.size
        places, _ = ranges(starts, (lengths - size + 1).clip(0))
        self.scan = self.scan.extended(self._seeds_of(bases, places, size))

    def find(self, bases: Words, places: Ints, length: int) -> Hits:
        """Each place within a k-mer that has one of these words, on either strand.

        Of equal words, the one that is named is the last.
        """
        seeds = self._seeds_of(bases, places, length)
        self.scan = scan = self.scan.extended(seeds)
        firsts = _ranks(scan.seeds, seeds)
        counts = _ranks(scan.seeds, seeds + 1) - firsts
        reserve((_BYTES_A_HIT + length) * int(counts.sum()), "the places of the strays' words")
        hits = scan.places[ranges(firsts, counts)[0]]
        hits = hits[self.within(hits, length)]
        index = WordIndex(bases, places, length, self.paths.canonical)
        words, _ = index.find(self.paths.bases, hits)
        return Hits(hits[words != ABSENT], words[words != ABSENT])

    def within(self, places: Ints, length: int) -> Flags:
        """Whether the stretch of `length` bases at each place lies in one run of k-mers."""
        runs = np.searchsorted(self.paths.starts, places, "right") - 1
        return (runs >= 0) & (places + length < self.paths.stops[runs] + self.paths.k)

    def extensions(self, words: Iterable[str]) -> dict[str, list[str]]:
        """For each word w of under k - 1 bases, the words cw and wc that lie in a k-mer.

        A word shorter than `seed` is said to have all eight.
        """
        extensions = {
            word: [longer for base in "ACGT" for longer in (base + word, word + base)]
            for word in words
        }
        long_words = [word for word in extensions if len(word) >= self.seed]
        self.expect(long_words)
        bases, starts, lengths = packed_words(long_words)
        present: set[str] = set()
        for length in np.unique(lengths).tolist():
            present |= self._around(bases, starts[lengths == length], length)
        for word in long_words:
            extensions[word] = [longer for longer in extensions[word] if longer in present]
        return extensions

    def _around(self, bases: Words, places: Ints, length: int) -> set[str]:
        """The words within k-mers that are one base longer than one of these, and hold it."""
        text = self.paths.bases
        hits = self.find(bases, places, length).places
        starts = np.append(hits - 1, hits)
        starts = starts[self.within(starts, length + 1)]
        starts = starts[WordIndex(text, starts, length + 1, False).distinct()]
        keys, _ = keys_at(text, starts, length + 1)
        words = {spelled(key, length + 1) for key in keys.tolist()}
        if self.paths.canonical:
            words |= set(map(reverse_complement, words))
        return words

    def _seeds_of(self, bases: Words, places: Ints, length: int) -> Ints:
        """The seeds of the words, on each strand, in rising order."""
        size = self.scan.size
        seeds = _seeds_at(bases, places, size, False)
        if self.paths.canonical:
            seeds = np.append(seeds, _seeds_at(bases, places + length - size, size, True))
        return distinct(seeds)


def _is_among(values: Ints, ordered: Ints) -> Flags:
    """For rising values that are not negative."""
    return np.append(ordered, -1)[_ranks(ordered, values)] == values


@kernel
def _ranks(ordered: Ints, values: Ints) -> Ints:
    """As `np.searchsorted`, for rising values. It gallops on from the last."""
    ranks = np.empty(len(values), np.int64)
    rank = 0
    for i in range(len(values)):
        while rank < len(ordered) and ordered[rank] < values[i]:
            step = 1
            while rank + 2 * step < len(ordered) and ordered[rank + 2 * step] < values[i]:
                step *= 2
            rank += step
        ranks[i] = rank
    return ranks


@kernel
def _seeds_at(bases: Words, places: Ints, size: int, other_strand: bool) -> Ints:
    seeds = np.empty(len(places), np.int64)
    for i in range(len(places)):
        word = bases_at(bases, places[i], size)
        seeds[i] = signed(mirrored(word, size) if other_strand else word)
    return seeds


@kernel
def _marked(bases: Words, start: int, stop: int, size: int, marks: Flags) -> Ints:
    """The places whose seed has a mark at its last bits."""
    hits = np.empty(stop - start + 16, np.int64)
    last_bits = unsigned(len(marks) - 1)
    count = 0
    for first in range(start, stop, 16):
        window = bases_at(bases, first, 32)
        for offset in range(16):
            seed = window >> unsigned(64 - 2 * (size + offset))
            hits[unsigned(count)] = first + offset  # kept only if counted, which needs no branch
            count += marks[seed & last_bits] & (first + offset < stop)
    return hits[:count]
