"""A collection of samples: the union of their k-mers, and which samples hold each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kwalk.kmers.collecting import (
    add_counts,
    collect_kmers,
    numbers_in,
    packed_texts,
    passing,
    select_kmers,
)
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.mirrors import mirror_pairs
from kwalk.kmers.store import grown
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT, Counts
from kwalk.native.jit import Ints
from kwalk.progress import part, stage
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.packed import PackedText
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.reader import InputStats
from kwalk.sets.sample_sets import SampleSets
from kwalk.sets.set_builder import Runs, SetBuilder, SetNumbers, as_matches
from kwalk.settings import CountRange

# When samples are taken to lie on opposite strands. Of the k-mers that are looked at, those that
# another sample has reverse-complemented must be so many, such a share of all, and of those shared.
_LEAST_MIRRORED, _OF_ALL, _OF_SHARED = 3, 0.01, 0.2
_CHANCES = 3  # times the share that chance would give


class Added(NamedTuple):
    """What became of a sample: its k-mers, how many more it had, and the counts that passed."""

    kmers: int
    dropped: int
    passed: CountRange


class Collection:
    """It grows by a sample or an index at a time. `counts` are summed if `counted`."""

    def __init__(
        self, k: int, canonical: bool, expected_samples: int, counted: bool, threads: int
    ) -> None:
        self.table = KmerTable(k, canonical, anchored=True, threads=threads)
        self.names: list[str] = []
        self.stats, self._threads = InputStats(), threads
        self.counts: Counts | None = np.zeros(0, np.uint32) if counted else None
        self._builder = SetBuilder(expected_samples)

    def add(self, name: str, given: KmerInput, wanted: CountRange) -> Added:
        """Add a sample's k-mers with `wanted` counts.

        A masked superstring or a graph has no counts to go by, so all its k-mers pass.
        """
        known, dropped, least = len(self.table), 0, 1
        if all(one.is_set for one in given.opened):
            wanted = CountRange()
        if wanted.keeps_all and self.counts is None:
            self.table.add(packed_texts(given, self._threads), self._hold)
            given.check_some(True)
        else:
            own = collect_kmers(given, True, self._threads, may_be_empty=True)
            keep, least = passing(given, own, wanted)
            self.table.add(text := select_kmers(own.text, keep), self._hold)
            self._add_counts(text, own.counts[keep])
            dropped = len(keep) - int(np.count_nonzero(keep))
        self._hold(as_matches(np.array([known]), np.array([len(self.table) - known])))
        self.names.append(name)
        self.stats.add(given.stats)
        return Added(self._builder.end_sample(), dropped, wanted._replace(least=least))

    def add_index(self, index: Indexed, chosen: Sequence[int]) -> None:
        """Add these samples of an index. Without counts, each counts its k-mers once."""
        sets: SampleSets = index.sample_sets
        text, set_of = index.superstring(self._threads).text, index.sets_along(self._threads)
        holders, counts = sets.holders(chosen), None
        if self.counts is not None:
            counts = index.counts_along(self._threads) if index.has_counts else holders[set_of]
        if not holders[1:].all():
            keep = (holders > 0)[set_of]
            text, set_of = select_kmers(text, keep), set_of[keep]
            counts = None if counts is None else counts[keep]
        stage("merging")
        matches, match_sets = self._add_runs(text, set_of)
        if counts is not None:
            self._add_counts(text, counts)
        for number, sample in enumerate(chosen, 1):
            part(f"sample {number:,} of {len(chosen):,} in an index")
            self._hold(matches[(sets.holders([sample]) > 0)[match_sets]])
            self.names.append(sets.names[sample])
            self._builder.end_sample()

    def finish(self) -> tuple[Runs, SampleSets]:
        """The set of each k-mer, and the sets. Warns if -C would change which k-mers are shared."""
        stage("ordering the samples")
        runs = self._builder.runs()
        if not self.table.canonical and len(self.table) and self._has_opposite_strands(runs):
            warn_of(
                "the k-mers are literal, but many that one input has are in another as their "
                "reverse complements; to take the two strands as one, give -C"
            )
        return runs, self._builder.sample_sets(self.names)

    def _hold(self, matches: Ints) -> None:
        self._builder.hold(matches, len(self.table))

    def _add_runs(self, text: PackedText, set_of: SetNumbers) -> tuple[Ints, SetNumbers]:
        """Add k-mers to the table. Returns their ranges there that have one set, and those sets."""
        known = len(self.table)
        self.table.add(text)
        is_first = np.append(True, set_of[1:] != set_of[:-1])[: len(set_of)]
        if len(self.table) == known + len(set_of):  # all are new, and so are numbered in order
            firsts = np.flatnonzero(is_first)
            return as_matches(known + firsts, np.diff(firsts, append=len(set_of))), set_of[firsts]
        numbers = np.concatenate(list(self._numbers(text)))
        steps = np.diff(numbers)
        is_first[1:] |= np.abs(steps) != 1
        is_first[2:] |= ~is_first[1:-1] & (steps[1:] != steps[:-1])
        firsts = np.flatnonzero(is_first)
        lengths = np.diff(firsts, append=len(numbers))
        lowest = np.minimum(numbers[firsts], numbers[firsts + lengths - 1])
        return as_matches(lowest, lengths), set_of[firsts]

    def _numbers(self, text: PackedText) -> Iterator[Ints]:
        """The table's numbers for the marked k-mers of `text`, a block at a time."""
        return map_batches(lambda b: numbers_in(self.table, text, *b), text.blocks(), self._threads)

    def _add_counts(self, text: PackedText, counts: Counts | Ints) -> None:
        if self.counts is None:
            return
        if len(self.counts) < len(self.table):
            self.counts = grown(self.counts, len(self.table) * 3 // 2)
        done = 0
        for numbers in self._numbers(text):
            add_counts(self.counts, numbers, counts[done : done + len(numbers)].astype(np.int64))
            done += len(numbers)

    def _has_opposite_strands(self, runs: Runs) -> bool:
        kmers, mirrors = mirror_pairs(self.table)
        rows, found = self._builder.rows(), mirrors != ABSENT
        own, other = rows[runs.sets_of(kmers)], rows[runs.sets_of(mirrors[found])]
        mirrored = int((other & ~own[found]).any(1).sum())
        shared = int((np.bitwise_count(own).sum(1) > 1).sum())
        share = _OF_ALL + _CHANCES * len(self.table) / 4**self.table.k
        return mirrored >= max(_LEAST_MIRRORED, share * len(kmers), _OF_SHARED * shared)
