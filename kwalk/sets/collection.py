"""A collection of samples: the union of their k-mers, and which samples hold each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.kmers.collecting import (
    add_counts,
    collect_kmers,
    numbers_in,
    packed_texts,
    passing,
    select_by_bits,
    select_kmers,
)
from kwalk.kmers.groups import SHARDS
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.input_kinds import Opened
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.mirrors import mirror_pairs
from kwalk.kmers.runs import Runs, as_matches
from kwalk.kmers.store import grown
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT, Counts
from kwalk.native.arrays import distinct
from kwalk.native.jit import Ints
from kwalk.progress import part, stage
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.packed import PackedText
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.reader import InputStats
from kwalk.sets.sample_sets import SampleSets
from kwalk.sets.samples import OpenSamples
from kwalk.sets.set_builder import SetBuilder
from kwalk.settings import CountRange

# When samples are taken to lie on opposite strands. Of the k-mers that are looked at, those that
# another sample has reverse-complemented must be so many, such a share of all, and of those shared.
_LEAST_MIRRORED, _OF_ALL, _OF_SHARED = 3, 0.01, 0.2
_SMALL = 1 << 19  # bytes
_CHANCES = 3  # times the share that chance would give


class Added(NamedTuple):
    """What became of a sample: its k-mers, how many more it had, and the counts that passed."""

    kmers: int
    dropped: int
    passed: CountRange


class Collection:
    """It has room for what is `given`, which is added a sample or an index at a time.

    `counts` are summed if `counted`.
    """

    def __init__(self, given: OpenSamples, counted: bool, threads: int) -> None:
        indexes = [sample.index for sample in given.samples if sample.index]
        expected_samples = len(given.samples) + sum(len(index.samples) for index in indexes)
        expected_kmers = max((int(index.sample_sets.sizes.sum()) for index in indexes), default=0)
        self.table = KmerTable(given.k, given.canonical, expected_kmers, True, threads)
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
        threads = 1 if all(map(_is_small, given.opened)) else self._threads
        self.table.threads = min(threads, SHARDS)
        if wanted.keeps_all and self.counts is None:
            self.table.add(packed_texts(given, threads), self._hold)
            given.check_some(True)
        else:
            own = collect_kmers(given, True, threads, may_be_empty=True)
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
        runs, text = index.sets_along(self._threads), index.superstring(self._threads).text
        holders = sets.holders(chosen)
        text = select_by_bits(text, runs.bits(holders > 0))
        stage("merging")
        self.table.threads = min(self._threads, SHARDS)
        matches, match_sets = self._add_runs(text, runs.only(holders > 0))
        if self.counts is not None:
            times = holders[runs.spread()]
            counts = index.counts_along(self._threads) if index.has_counts else times
            self._add_counts(text, counts[times > 0])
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

    def _add_runs(self, text: PackedText, runs: Runs) -> tuple[Ints, NDArray[np.uint32]]:
        """Add k-mers to the table. Returns their ranges there that have one set, and those sets."""
        known, kmers = len(self.table), int(runs.bounds[-1])
        self.table.add(text)
        if len(self.table) == known + kmers:  # all are new, and so are numbered in order
            return as_matches(known + runs.bounds[:-1], np.diff(runs.bounds)), runs.values
        blocks = map_batches(lambda b: self.table.matches(text, *b), text.blocks(), self._threads)
        _, answers, sizes = np.concatenate(list(blocks)).T
        starts = sizes.cumsum() - sizes
        firsts = distinct(np.append(starts, runs.bounds[:-1]))
        lengths, match = np.diff(firsts, append=kmers), starts.searchsorted(firsts, "right") - 1
        number, passed = answers[match] >> 1, firsts - starts[match]
        lowest = np.where(answers[match] & 1, number - passed - lengths + 1, number + passed)
        return as_matches(lowest, lengths), runs.at(firsts)

    def _add_counts(self, text: PackedText, counts: Counts | Ints) -> None:
        if self.counts is None:
            return
        if len(self.counts) < len(self.table):
            self.counts = grown(self.counts, len(self.table) * 3 // 2)
        done = 0
        blocks = map_batches(
            lambda b: numbers_in(self.table, text, *b), text.blocks(), self._threads
        )
        for numbers in blocks:
            add_counts(self.counts, numbers, counts[done : done + len(numbers)].astype(np.int64))
            done += len(numbers)

    def _has_opposite_strands(self, runs: Runs) -> bool:
        kmers, mirrors = mirror_pairs(self.table)
        rows, found = self._builder.rows(), mirrors != ABSENT
        own, other = rows[runs.at(kmers)], rows[runs.at(mirrors[found])]
        mirrored = int((other & ~own[found]).any(1).sum())
        shared = int((np.bitwise_count(own).sum(1) > 1).sum())
        share = _OF_ALL + _CHANCES * len(self.table) / 4**self.table.k
        return mirrored >= max(_LEAST_MIRRORED, share * len(kmers), _OF_SHARED * shared)


def _is_small(one: Opened) -> bool:
    """Whether an input is read sooner than its parts could be handed to other threads."""
    return one.size is not None and one.size < _SMALL
