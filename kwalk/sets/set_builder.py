"""Giving each k-mer the set of samples that hold it, one sample after another.

k-mers are numbered as they first occur, so neighbours mostly have the same set, and only runs of
them are kept. A set is split when a sample holds some of its k-mers and not others. So no set is
made that does not last, and memory follows the runs and the distinct sets.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.kmers.runs import Runs
from kwalk.kmers.store import grown
from kwalk.kmers.table_kernels import mark_numbers
from kwalk.native.intrinsics import popcount, trailing_zeros
from kwalk.native.jit import Flags, Ints, Words, kernel, unsigned
from kwalk.sequences.bits import ALL, ONE, PADDING, next_one
from kwalk.sets.sample_sets import SampleSets

SetNumbers = NDArray[np.uint32]

MOST_BITS = 1 << 34  # of the table of sets by samples


class SetBuilder:
    """Call `hold` for a sample's k-mers, and then `end_sample`. Set 0 stays empty."""

    def __init__(self, expected_samples: int) -> None:
        self._kmers = self._samples = self._run_count = 0
        self._held = np.zeros(PADDING, np.uint64)  # a bit for each k-mer of the present sample
        self._run_starts = np.zeros(PADDING, np.uint64)  # likewise
        self._run_sets: SetNumbers = np.zeros(0, np.uint32)
        self._rows = np.zeros((1, expected_samples // 64 + 1), np.uint64)  # a bit for each sample
        self._sizes = np.zeros(1, np.int64)

    def hold(self, matches: Ints, kmers: int) -> None:
        """The present sample holds these `KmerTable.matches` of a table that now has `kmers`."""
        if kmers > self._kmers:
            self._extend(kmers)
        mark_numbers(matches, kmers, self._held)

    def end_sample(self) -> int:
        """Go on to the next sample. Returns how many k-mers this one holds."""
        hits = np.zeros(len(self._sizes), np.int64)
        kept, sets, is_held = _cut_runs(
            self._held, self._kmers, self._run_starts, self._run_sets[: self._run_count], hits
        )
        moves = self._split(hits)
        self._reserve_runs(kept + len(sets))
        _move(sets, is_held, moves, self._run_sets[kept:])
        self._run_count = kept + len(sets)
        self._samples += 1
        return int(hits.sum())

    def runs(self) -> Runs:
        """Which set each k-mer has."""
        bounds = np.full(self._run_count + 1, self._kmers)
        _list_ones(self._run_starts, bounds)
        return Runs(bounds, self._run_sets[: self._run_count])

    def rows(self) -> Words:
        """For each set a row of words, in which bit s stands for sample s."""
        return self._rows[: len(self._sizes)]

    def sample_sets(self, names: Sequence[str]) -> SampleSets:
        """The sets, packed."""
        return SampleSets.of_rows(names, self.rows(), self._sizes)

    def _extend(self, kmers: int) -> None:
        """New k-mers are in no sample yet."""
        if kmers // 64 + PADDING > len(self._held):
            words = kmers // 48 + PADDING
            self._held, self._run_starts = grown(self._held, words), grown(self._run_starts, words)
        if not self._run_count or self._run_sets[self._run_count - 1]:
            self._reserve_runs(self._run_count + 1)
            self._run_starts[self._kmers // 64] |= np.uint64(1 << self._kmers % 64)
            self._run_sets[self._run_count] = 0
            self._run_count += 1
        self._kmers = kmers

    def _split(self, hits: Ints) -> Ints:
        """Give the present sample to the sets with `hits`. Returns where their held k-mers go."""
        old, touched = len(self._sizes), np.flatnonzero(hits)
        split = touched[(hits[touched] < self._sizes[touched]) | (touched == 0)]
        moves = np.arange(old)
        moves[split] = old + np.arange(len(split))
        self._sizes[split] -= hits[split]
        self._sizes[0] = 0
        self._sizes = np.append(self._sizes, hits[split])
        self._reserve_rows()
        self._rows[old : len(self._sizes)] = self._rows[split]
        self._rows[moves[touched], self._samples // 64] |= np.uint64(1 << self._samples % 64)
        return moves

    def _reserve_runs(self, count: int) -> None:
        if count > len(self._run_sets):
            self._run_sets = grown(self._run_sets, count * 3 // 2)

    def _reserve_rows(self) -> None:
        sets, (height, width) = len(self._sizes), self._rows.shape
        if sets * self._samples >= MOST_BITS:
            raise InputError(
                f"the k-mers have {sets:,} distinct sets of samples, and sets times samples must "
                f"be under {MOST_BITS:,}; take the samples in several parts"
            )
        if sets > height or self._samples >= 64 * width:
            shape = max(height, sets * 3 // 2), max(width, self._samples // 48 + 1)
            self._rows, old = np.zeros(shape, np.uint64), self._rows
            self._rows[:height, :width] = old


@kernel
def _cut_runs(
    held: Words, kmers: int, starts: Words, sets: SetNumbers, hits: Ints
) -> tuple[int, SetNumbers, Flags]:
    """Start a run wherever `held` changes, count each set's held k-mers, and clear `held`.

    Returns how many runs come before the first change; and of each later one, its set and
    whether it is held.
    """
    first, stop = next_one(held, 0, kmers) >> 6, (kmers + 63) >> 6
    kept, room = len(sets), 0
    for word in range(first, stop):
        kept -= popcount(starts[word])
        room += popcount(starts[word] | held[word] ^ held[word] << 1) + 1
    new_sets, is_held = np.empty(room, np.uint32), np.empty(room, np.bool_)
    run, count, carried = kept - 1, 0, unsigned(0)
    last_set = last_start = last_held = 0
    for word in range(first, stop):
        old, own = starts[word], held[word]
        cuts = (old | own ^ (own << 1 | carried)) & ALL >> max(64 * word + 64 - kmers, 0)
        starts[word], held[word], carried = cuts, 0, own >> 63
        while cuts:
            bit = trailing_zeros(cuts)
            hits[unsigned(last_set)] += last_held * (64 * word + bit - last_start)
            run += int(old >> bit & ONE != 0)
            last_set, last_start = int(sets[unsigned(run)]), 64 * word + bit
            last_held = int(own >> bit & ONE != 0)
            new_sets[unsigned(count)], is_held[unsigned(count)] = last_set, last_held
            cuts, count = cuts & (cuts - ONE), count + 1
    hits[last_set] += last_held * (kmers - last_start)
    return kept, new_sets[:count].copy(), is_held[:count].copy()


@kernel
def _move(sets: SetNumbers, is_held: Flags, moves: Ints, moved: SetNumbers) -> None:
    for run in range(len(sets)):
        moved[run] = moves[sets[run]] if is_held[run] else sets[run]


@kernel
def _list_ones(bits: Words, places: Ints) -> None:
    count = 0
    for word in range(len(bits)):
        ones = bits[word]
        while ones:
            places[count] = 64 * word + trailing_zeros(ones)
            ones, count = ones & (ones - ONE), count + 1
