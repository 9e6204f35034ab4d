"""Where words occur within the k-mers of a set. One scan of the set serves many words."""

from collections.abc import Iterable

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import distinct, ranges
from kwalk.native.jit import Flags, Ints, Words, kernel, signed, unsigned
from kwalk.proof.counting import Paths
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import bases_at, keys_at, mirrored, packed_words, reverse_complement, spelled

_LONGEST_SEED = 16
_STEP = 1 << 22  # bases to a kernel call


class Occurrences:
    """Finds words of `seed` bases or more, by the places of their first few."""

    def __init__(self, paths: Paths, seed: int) -> None:
        self.paths, self.seed = paths, max(1, min(seed, paths.k - 1))
        self._size = min(self.seed, _LONGEST_SEED)
        self._sought = np.empty(0, np.int64)
        self._seeds, self._places = np.empty((2, 0), np.int64)  # sorted by seed
        self._extensions: dict[str, list[str]] = {}

    def expect(self, strings: Iterable[str]) -> None:
        """Scan now for all the words within `strings`."""
        bases, starts, lengths = packed_words(list(strings))
        reserve(60 * int(lengths.sum()), "the words of the strays")
        places = ranges(starts, (lengths - self._size + 1).clip(0))[0]
        self._scan(self._seeds_of(bases, places, self._size))

    def find(self, bases: Words, places: Ints, length: int) -> tuple[Ints, Ints]:
        """Each place in the set with one of these words, on either strand; and which word."""
        seeds, paths = self._seeds_of(bases, places, length), self.paths
        self._scan(seeds)
        firsts = _ranks(self._seeds, seeds)
        counts = _ranks(self._seeds, seeds + 1) - firsts
        reserve((60 + length) * int(counts.sum()), "the places of the strays' words")
        hits = self._places[ranges(firsts, counts)[0]]
        hits = hits[self.within(hits, length)]
        numbers = WordIndex(bases, places, length, paths.canonical).find(paths.bases, hits)[0]
        return hits[numbers != ABSENT], numbers[numbers != ABSENT]

    def within(self, places: Ints, length: int) -> Flags:
        """Whether the word at each place of the set lies in a k-mer."""
        runs = np.searchsorted(self.paths.starts, places, "right") - 1
        return (runs >= 0) & (places + length < self.paths.stops[runs] + self.paths.k)

    def extensions(self, words: Iterable[str]) -> dict[str, list[str]]:
        """For each word w of under k - 1 bases, the words cw and wc that occur, on some strand.

        A word shorter than `seed` is said to have all eight.
        """
        words, known = list(words), self._extensions
        fresh = [word for word in words if word not in known]
        known |= {w: [x for c in "ACGT" for x in (c + w, w + c)] for w in fresh}
        fresh = [word for word in fresh if len(word) >= self.seed]
        self.expect(fresh)
        bases, starts, lengths = packed_words(fresh)
        for length in np.unique(lengths).tolist():
            hits, text = self.find(bases, starts[lengths == length], length)[0], self.paths.bases
            hits = np.append(hits - 1, hits)
            hits = hits[self.within(hits, length + 1)]
            hits = hits[WordIndex(text, hits, length + 1, False).distinct()]
            there = {
                spelled(key, length + 1) for key in keys_at(text, hits, length + 1)[0].tolist()
            }
            there |= {reverse_complement(word) for word in there if self.paths.canonical}
            for number in np.flatnonzero(lengths == length).tolist():
                known[fresh[number]] = [word for word in known[fresh[number]] if word in there]
        return {word: known[word] for word in words}

    def _seeds_of(self, bases: Words, places: Ints, length: int) -> Ints:
        """The first bases of the words, and in canonical mode those of their other strands."""
        seeds = _codes(bases, places, self._size, False)
        if self.paths.canonical:
            seeds = np.append(seeds, _codes(bases, places + length - self._size, self._size, True))
        return distinct(seeds)

    def _scan(self, seeds: Ints) -> None:
        clock.check()
        fresh, paths = seeds[~_among(seeds, self._sought)], self.paths
        if not len(fresh):
            return
        marks = np.zeros(
            1 << min(max((32 * len(fresh)).bit_length(), 16), 2 * self._size, 24), bool
        )
        marks[fresh % len(marks)] = True
        found, stop = [self._places], paths.stops[-1] + paths.k - self._size
        for at in range(0, stop, _STEP):
            clock.check()
            hits = _marked(paths.bases, at, min(at + _STEP, stop), self._size, marks)
            keys = np.sort(_codes(paths.bases, hits, self._size, False) * _STEP + hits - at)
            found.append(at + keys[_among(keys // _STEP, fresh)] % _STEP)
            reserve(40 * sum(map(len, found)), "the places of the strays' words")
        places = np.concatenate(found)
        codes = _codes(paths.bases, places, self._size, False)
        order = np.argsort(codes, kind="stable")
        self._seeds, self._places = codes[order], places[order]
        self._sought = distinct(np.append(self._sought, fresh))


def _among(values: Ints, ordered: Ints) -> Flags:
    return np.append(ordered, -1)[_ranks(ordered, values)] == values


@kernel
def _ranks(ordered: Ints, values: Ints) -> Ints:
    """As `np.searchsorted`, for rising values. It gallops on from the last."""
    ranks, rank = np.empty(len(values), np.int64), 0
    for i in range(len(values)):
        while rank < len(ordered) and ordered[rank] < values[i]:
            step = 1
            while rank + 2 * step < len(ordered) and ordered[rank + 2 * step] < values[i]:
                step *= 2
            rank += step
        ranks[i] = rank
    return ranks


@kernel
def _codes(bases: Words, places: Ints, size: int, other_strand: bool) -> Ints:
    codes = np.empty(len(places), np.int64)
    for i in range(len(places)):
        word = bases_at(bases, places[i], size)
        codes[i] = signed(mirrored(word, size) if other_strand else word)
    return codes


@kernel
def _marked(bases: Words, start: int, stop: int, size: int, marks: Flags) -> Ints:
    """The places whose word of `size` bases has a mark at its last bits."""
    hits, count, last = np.empty(stop - start + 16, np.int64), 0, unsigned(len(marks) - 1)
    for first in range(start, stop, 16):
        word = bases_at(bases, first, 32)
        for i in range(16):
            hits[unsigned(count)] = first + i
            count += marks[word >> unsigned(64 - 2 * (size + i)) & last] & (first + i < stop)
    return hits[:count]
