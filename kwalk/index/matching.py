"""Deciding which reads match a set of k-mers, with no more lookups than that takes."""

import threading
from collections.abc import Callable

import numpy as np

from kwalk.index.kmer_index import KmerIndex
from kwalk.index.lookup import Lookup, ShareRead
from kwalk.index.queries import Queries
from kwalk.index.sieve import LEAST_K, MOST_LETTERS, Sieve
from kwalk.index.thresholds import Threshold
from kwalk.kmers.collecting import collect_kmers, select_kmers, some_passing
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.table import KmerTable
from kwalk.native.jit import Bytes, Flags, Ints
from kwalk.sequences.packed import BLOCK, PackedText, pack
from kwalk.sequences.verbatim import Verbatim, copy_ranges
from kwalk.sets.kmer_sets import check_has_counts
from kwalk.settings import LOOKUPS, CountRange, check_choice

_SIEVE_COST = 2  # k-mers of foreign reads that it must serve, for each letter of the set
_FIRST_WINDOW, _GROWTH = 2, 128  # k-mers looked up beyond the fewest that could settle a read


class Matcher:
    """The input's k-mers with `wanted` counts, which number `size`. Threads may share one.

    An index is used as it is, by a `Lookup`. Raises InputError if there are no k-mers.
    """

    def __init__(
        self, given: KmerInput, wanted: CountRange, lookup: str, read: ShareRead, threads: int
    ) -> None:
        self.k, self.canonical = given.k, given.canonical
        self._sieve: Sieve | None = None
        self._foreign, self._read, self._lock = 0, read, threading.Lock()
        self._find: Callable[[PackedText], Ints]
        self._text: Callable[[], PackedText]
        index = given.only.content if given.only else None
        if isinstance(index, KmerIndex) and index.canonical == self.canonical and wanted.keeps_all:
            finder = Lookup(index, "presence", 0, lookup, read, threads)
            self._find = lambda text: finder.find(Queries(text, self.k), 0, text.length)
            self._text = lambda: index.superstring(threads).text
            self.size, self._length = len(index), index.length
        else:
            check_choice("lookup", lookup, LOOKUPS)
            if isinstance(index, KmerIndex) and not wanted.keeps_all:
                check_has_counts(given.opened, wanted.option)
            table = _table_of(given, wanted, threads)
            self._find, self._text = (
                lambda text: table.find(text, 0, text.length),
                lambda: table.text,
            )
            self.size, self._length = len(table), len(table) + self.k * table.stored.run_count()
        self._may_sieve = lookup != "index" and self.k >= LEAST_K and self._length <= MOST_LETTERS

    def match(self, reads: Verbatim, threshold: Threshold, matched: Flags) -> None:
        """Set `matched` for the reads that pass `threshold`. Those set already are passed over.

        The open reads are looked up a window at a time, and the windows grow.
        """
        at, stops = reads.letter_spans.T.copy()
        left = np.maximum(stops - at - self.k + 1, 0)
        lacking, window = threshold.needed(left), _FIRST_WINDOW
        kmers = left.copy()
        if self._sieve:
            left[~self._sieve.may_have(reads.letters, at, left, np.where(matched, 0, lacking))] = 0
        while len(unsettled := np.flatnonzero(~matched & (lacking > 0) & (lacking <= left))):
            most, missing = left[unsettled], lacking[unsettled]
            sizes = np.minimum(
                np.minimum(missing, most - missing + 1) + window, most.clip(0, BLOCK)
            )
            lacking[unsettled] -= self._hits(reads.letters, at[unsettled], sizes + self.k - 1)
            at[unsettled] += sizes
            left[unsettled] -= sizes
            window = min(window * _GROWTH, BLOCK)
        matched |= lacking <= 0
        if self._may_sieve and not self._sieve:
            self._sieve_if_it_pays(int(kmers[~matched].sum()))

    def _sieve_if_it_pays(self, foreign: int) -> None:
        """Count more k-mers of reads that did not match, since only those gain from a sieve."""
        with self._lock:
            self._foreign += foreign
            expected = self._foreign * self._read.times_as_much()
            if not self._sieve and expected > _SIEVE_COST * self._length:
                self._sieve = Sieve(self._text(), self.k, self.canonical)

    def _hits(self, letters: Bytes, starts: Ints, sizes: Ints) -> Ints:
        places, windows = sizes.cumsum() - sizes, np.empty(sizes.sum(), np.uint8)
        copy_ranges(letters, starts, sizes, windows, places)
        found = np.flatnonzero(self._find(pack(windows, places, self.k)) >= 0)
        return np.diff(found.searchsorted(places), append=len(found))


def _table_of(given: KmerInput, wanted: CountRange, threads: int) -> KmerTable:
    table = collect_kmers(given, not wanted.keeps_all, threads)
    if not wanted.keeps_all:
        text = select_kmers(table.stored, some_passing(given, table, wanted)[0])
        table = KmerTable(given.k, given.canonical, anchored=True, threads=threads)
        table.add(text)
    return table
