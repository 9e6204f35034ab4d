"""Deciding which reads match a set of k-mers, with no more lookups than that takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from kwalk.index.kmer_index import KmerIndex
from kwalk.index.queries import Queries
from kwalk.index.thresholds import Threshold
from kwalk.kmers.collecting import collect_kmers, select_kmers, some_passing
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.table import KmerTable
from kwalk.native.jit import Bytes, Flags, Ints
from kwalk.sequences.packed import BLOCK, PackedText, pack
from kwalk.sequences.verbatim import Verbatim, copy_ranges
from kwalk.sets.kmer_sets import check_has_counts
from kwalk.settings import CountRange

_FIRST_WINDOW, _GROWTH = 2, 128  # k-mers looked up beyond the fewest that could settle a read


@dataclass(frozen=True, eq=False)
class Matcher:
    """A set of `size` k-mers. `holds` says for each position of a text whether it has that one."""

    k: int
    canonical: bool
    size: int
    holds: Callable[[PackedText], Flags]

    @classmethod
    def of(cls, given: KmerInput, wanted: CountRange, threads: int) -> "Matcher":
        """The input's k-mers with `wanted` counts. Raises InputError if there are none."""
        index = given.only.content if given.only else None
        if isinstance(index, KmerIndex) and index.canonical == given.canonical and wanted.keeps_all:
            return cls(index.k, index.canonical, len(index), partial(_in_index, index))
        if isinstance(index, KmerIndex) and not wanted.keeps_all:
            check_has_counts(given.opened, wanted.option)
        table = collect_kmers(given, not wanted.keeps_all, threads)
        if not wanted.keeps_all:
            text = select_kmers(table.stored, some_passing(given, table, wanted)[0])
            table = KmerTable(given.k, given.canonical, anchored=True, threads=threads)
            table.add(text)
        return cls(given.k, given.canonical, len(table), lambda t: table.find(t, 0, t.length) >= 0)

    def match(self, reads: Verbatim, threshold: Threshold, matched: Flags) -> None:
        """Set `matched` for the reads that pass `threshold`. Those set already are passed over.

        The open reads are looked up a window at a time, and the windows grow.
        """
        at, stops = reads.letter_spans.T.copy()
        left = np.maximum(stops - at - self.k + 1, 0)
        lacking, window = threshold.needed(left), _FIRST_WINDOW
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

    def _hits(self, letters: Bytes, starts: Ints, sizes: Ints) -> Ints:
        places, windows = sizes.cumsum() - sizes, np.empty(sizes.sum(), np.uint8)
        copy_ranges(letters, starts, sizes, windows, places)
        found = np.flatnonzero(self.holds(pack(windows, places, self.k)))
        return np.diff(found.searchsorted(places), append=len(found))


def _in_index(index: KmerIndex, text: PackedText) -> Flags:
    return index.find(Queries(text, index.k), 0, text.length) >= 0
