"""Which k-mers reads are corrected against."""

from dataclasses import replace

import numpy as np

from kwalk.kmers.collecting import select_kmers
from kwalk.kmers.mirrors import is_crowded
from kwalk.kmers.spectrum import resolve_min_count
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.native.jit import Flags
from kwalk.settings import MinCount

_ODDS = 30  # a k-mer this many times rarer than one a letter away is a misreading of it
SURE_COUNT = 6  # an error that recurs so often is in coverage deep enough to dwarf it


def trusted_kmers(counted: KmerTable, min_count: int) -> KmerTable:
    """A table of the k-mers that `counted` has seen at least `min_count` times."""
    return table_of(counted, counted.counts >= min_count)


def choose_trusted(counted: KmerTable, min_count: MinCount) -> tuple[Flags, int]:
    """Whether to trust each k-mer, and the threshold.

    In deep coverage one error recurs as often as rare sequence is read, and no threshold parts
    the two. So "auto" keeps the threshold low, and distrusts each k-mer that a neighbour dwarfs.
    """
    least = resolve_min_count(min_count, counted.counts)
    if min_count != "auto" or is_crowded(counted):
        return counted.counts >= least, least
    least = min(least, SURE_COUNT)
    return (counted.counts >= least) & ~_dwarfed(counted, least), least


def _dwarfed(counted: KmerTable, least: int) -> Flags:
    """Of the k-mers seen `least` times, those one substitution from a far more frequent one.

    Changing every k-th letter of a text changes each of its k-mers once.
    """
    k, counts = counted.k, counted.counts
    dwarfed, deep = np.zeros(len(counted), bool), counts >= _ODDS * least
    if not deep.any():
        return dwarfed
    text, limits = table_of(counted, deep).text, counts[deep] // _ODDS
    marked = text.flags(0, text.length)
    for phase in range(k):
        places = np.arange(phase, text.length, k)
        pattern = np.zeros_like(text.letters)
        np.bitwise_or.at(pattern, places >> 5, (1 << 2 * (places & 31)).astype(np.uint64))
        for change in (1, 2, 3):
            changed = replace(text, letters=text.letters ^ pattern * np.uint64(change))
            answers = counted.find(changed, 0, text.length)[marked]
            found = answers != ABSENT
            numbers = answers[found] >> 1
            dwarfed[numbers[counts[numbers] <= limits[found]]] = True
    return dwarfed


def table_of(counted: KmerTable, keep: Flags) -> KmerTable:
    """A table of the k-mers of `counted` that are flagged, in their order."""
    kept = int(np.count_nonzero(keep))
    table = KmerTable(counted.k, counted.canonical, kept, threads=counted.threads)
    table.add(select_kmers(counted.stored, keep))
    return table
