"""The distinct sets of samples that hold an index's k-mers: building them, and reading them.

Set 0 is empty. Sample s is bit s of a set, which takes whole words.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.index.bitset import MOST_POSITIONS, check_bitset, make_bitset, word_of
from kwalk.index.file import require
from kwalk.index.packed_numbers import check_column, column_size, make_column, take
from kwalk.index.queries import as_numbers
from kwalk.index.read_names import Names, pack_names
from kwalk.kmers.store import grown
from kwalk.native.jit import Flags, Ints, Words, kernel, unsigned
from kwalk.sequences.bits import PADDING, next_one, next_zero, set_range

SetNumbers = NDArray[np.uint32]

_PART = "list of samples"
_CELLS = 1 << 21  # of a table of sets by samples that is unpacked at once


class SetBuilder:
    """Gives each k-mer, by number, the set of samples that hold it, one sample after another.

    A set is split when a sample holds only some of its k-mers. So no set is ever made that
    does not last, and memory follows the distinct sets.
    """

    def __init__(self, samples: int) -> None:
        self.set_of: SetNumbers = np.zeros(0, np.uint32)
        self._held = np.zeros(PADDING, np.uint64)  # the k-mers of the present sample
        self._sets, self._sizes = np.zeros((1, -(-samples // 64)), np.uint64), np.zeros(1, np.int64)
        self._sample = 0

    def hold(self, runs: Ints, kmers: int) -> None:
        """The present sample holds these `KmerTable.matches` of a table that now has `kmers`."""
        if kmers > len(self.set_of):
            self.set_of = grown(self.set_of, kmers * 3 // 2)
            self._held = grown(self._held, len(self.set_of) // 64 + PADDING)
        _mark(runs, self._held)

    def end_sample(self) -> int:
        """Go on to the next sample. Returns how many k-mers this one holds."""
        old = len(self._sizes)
        hits, moves = np.zeros(old, np.int64), np.arange(old)
        _count_held(self._held, self.set_of, hits)
        self._sizes[0] = hits[0] + 1  # so that set 0 stays
        touched = np.flatnonzero(hits)
        split = touched[hits[touched] < self._sizes[touched]]
        moves[split] = old + np.arange(len(split))
        self._sizes[split] -= hits[split]
        self._sizes = np.append(self._sizes, hits[split])
        self._make_room()
        self._sets[moves[split]] = self._sets[split]
        self._sets[moves[touched], self._sample // 64] |= np.uint64(1 << self._sample % 64)
        _move_held(self._held, self.set_of, moves)
        self._held[:], self._sizes[0] = 0, 0
        self._sample += 1
        return int(hits.sum())

    def sections(self, names: Sequence[str]) -> list[Words]:
        """What `SampleSets` reads."""
        bits = self._sets[: len(self._sizes) + 1].ravel()  # and the spare row
        lines = "".join(f"{name}\n" for name in names).encode(errors="surrogateescape")
        return [
            make_bitset(bits, 64 * self._sets.shape[1] * len(self._sizes)),
            make_column(np.append(len(names), self._sizes[1:])),
            *pack_names([lines]),
        ]

    def _make_room(self) -> None:
        sets, width = len(self._sizes), self._sets.shape[1]
        if 64 * width * sets >= MOST_POSITIONS:
            raise InputError(
                f"the k-mers have {sets:,} distinct sets of samples, and sets times samples must "
                f"be under {MOST_POSITIONS:,}; index the samples in several parts"
            )
        if sets >= len(self._sets):
            self._sets = grown(self._sets.ravel(), (sets * 3 // 2 + 1) * width).reshape(-1, width)


class SampleSets:
    """The sets in an index. Raises Inconsistent unless there are more than `largest`."""

    def __init__(self, sections: Sequence[Words], largest: int) -> None:
        self.members, self._sizes, ends, blocks = sections
        check_column(self._sizes, _PART)
        self._count = column_size(self._sizes)
        require(self._count > largest, _PART)
        samples = int(take(self._sizes, np.zeros(1, np.int64))[0])
        self.width = -(-samples // 64)
        check_bitset(self.members, 64 * self.width * self._count, _PART)
        names = Names(ends, blocks, samples)
        require(names, _PART)
        self.names = tuple(names[n].decode(errors="surrogateescape") for n in range(samples))

    def __len__(self) -> int:
        """The number of sets, less the empty one."""
        return self._count - 1

    def table(self, sets: Ints) -> Flags:
        """For each of `sets`, a row that says which samples are in it."""
        sets = as_numbers(sets, self._count, "set")
        words = np.empty((len(sets), self.width), np.uint64)
        _take_sets(self.members, sets, words)
        bits = np.unpackbits(words.view(np.uint8), 1, len(self.names), bitorder="little")
        return bits.view(bool)

    def totals(self, sets: Ints) -> Ints:
        """For each sample, how many of `sets` it is in."""
        distinct, times = np.unique(sets, return_counts=True)
        totals = np.zeros(len(self.names), np.int64)
        for part in self._parts(len(distinct)):
            totals += times[part] @ self.table(distinct[part])
        return totals

    def shared(self) -> Ints:
        """For each two samples, the k-mers that both hold. Floats hold these sums exactly."""
        shared, sets = np.zeros((len(self.names),) * 2), np.arange(1, self._count)
        for part in self._parts(len(sets)):
            table = self.table(sets[part]).astype(float)
            shared += table.T * take(self._sizes, sets[part]) @ table
        return shared.astype(np.int64)

    def _parts(self, sets: int) -> list[slice]:
        step = _CELLS // len(self.names) + 1
        return [slice(start, start + step) for start in range(0, sets, step)]


@kernel
def _mark(runs: Ints, held: Words) -> None:
    for row in range(len(runs)):
        lowest = (runs[row, 1] >> 1) - (runs[row, 1] & 1) * (runs[row, 2] - 1)
        set_range(held, lowest, lowest + runs[row, 2])


@kernel
def _count_held(held: Words, set_of: SetNumbers, hits: Ints) -> None:
    at = next_one(held, 0, len(set_of))
    while at < len(set_of):
        stop = next_zero(held, at, len(set_of))
        while at < stop:
            first, own = at, set_of[unsigned(at)]
            while at < stop and set_of[unsigned(at)] == own:
                at += 1
            hits[own] += at - first
        at = next_one(held, stop, len(set_of))


@kernel
def _move_held(held: Words, set_of: SetNumbers, moves: Ints) -> None:
    start = next_one(held, 0, len(set_of))
    while start < len(set_of):
        stop = next_zero(held, start, len(set_of))
        for at in range(start, stop):
            set_of[unsigned(at)] = moves[set_of[unsigned(at)]]
        start = next_one(held, stop, len(set_of))


@kernel
def _take_sets(members: Words, sets: Ints, words: Words) -> None:
    for row in range(len(sets)):
        for column in range(words.shape[1]):
            words[row, column] = word_of(members, sets[row] * words.shape[1] + column)
