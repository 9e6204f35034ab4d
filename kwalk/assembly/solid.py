"""From reads to the k-mers worth a graph: correction, and the choice of k and the threshold."""

from dataclasses import replace

import numpy as np

from kwalk.assembly.contig_graph import usual_coverage, weighted_median
from kwalk.assembly.reads import Reads
from kwalk.correction.substitutions import correct_letters
from kwalk.correction.trust import SURE_COUNT, choose_trusted, table_of
from kwalk.errors import InputError
from kwalk.kmers.mirrors import is_crowded
from kwalk.kmers.spectrum import pick_min_count, spectrum_of
from kwalk.kmers.table import KmerTable
from kwalk.native.jit import Ints
from kwalk.sequences.packed import pack
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.records import Records
from kwalk.settings import MinCount

_FIRST_K = 25  # for correction, and the least that is chosen for reads of twice this length
_MOST_K = 127
_READ_SHARE = 0.6  # k is at most this much of a read, so that reads still span short repeats
_WANTED_COVERAGE = 15  # leaves about one gap for each 3 million reads, if they fall at random
_MOST_RARE = 0.25  # rare k-mers left for the graph's cleaning, for each frequent one
_DIP = 2.5  # standard deviations by which the coverage of reads that fall at random drops


def count_solid(
    reads: Reads, k: int | None, min_count: MinCount, threads: int
) -> tuple[KmerTable, int, int]:
    """Correct `reads` in place and count their k-mers.

    Returns the counts, the threshold to apply to them, and how many letters were changed.
    """
    lengths = reads.lengths()
    if k is not None and k > lengths.max():
        raise InputError(f"no k-mers: {reads.stats.why_no_kmers(k)}")
    table = _count(
        reads, min(_FIRST_K, k or max(int(typical_length(lengths)) // 2 | 1, 3)), threads
    )
    keep, trust = choose_trusted(table, 1 if is_crowded(table) else min_count)
    sound = trust == 1 and keep.all()
    corrected = 0 if sound else _correct(reads, table_of(table, keep), threads)
    k = k or choose_k(lengths, table.k, spectrum_of(table.counts[keep | (not corrected)]))
    if corrected or k != table.k:
        del table
        table = _count(reads, k, threads)
    if min_count == "auto":  # reads in which nothing was wrong need no threshold
        min_count = choose_min_count(spectrum_of(table.counts)) if corrected else 1
    return table, min_count, corrected


def typical_length(lengths: Ints) -> float:
    """The length of the read that a typical letter is in."""
    return weighted_median(lengths, lengths)


def choose_k(lengths: Ints, first_k: int, spectrum: Ints) -> int:
    """The largest odd k that keeps enough coverage, by the true k-mers' spectrum at `first_k`."""
    coverage = usual_coverage(np.arange(len(spectrum)), spectrum)
    sizes, reads = np.unique_counts(lengths)

    def kmers(k: int) -> int:
        return int(np.maximum(sizes - k + 1, 0) @ reads)

    larger = range(first_k, min(_MOST_K, int(_READ_SHARE * typical_length(lengths))) + 1, 2)
    enough = [k for k in larger if coverage * kmers(k) >= _WANTED_COVERAGE * kmers(first_k)]
    return max(enough, default=first_k)


def choose_min_count(spectrum: Ints) -> int:
    """The lowest threshold that leaves few k-mers below the spectrum's valley.

    The valley itself would cut the genome wherever its coverage dips, while the graph's shape
    tells a dip from an error. The ragged spectrum of a few reads has valleys by chance too, so
    no count is dropped that chance would give to the genome's k-mers.
    """
    valley, counts = min(pick_min_count(spectrum, True), SURE_COUNT), np.arange(len(spectrum))
    depth = usual_coverage(counts, spectrum * (counts >= valley))
    highest = int(np.clip(depth - _DIP * depth**0.5, 1, valley))
    most = _MOST_RARE * spectrum[valley:].sum()
    return next((n for n in range(1, highest) if spectrum[n:valley].sum() <= most), highest)


def _count(reads: Reads, k: int, threads: int) -> KmerTable:
    table = KmerTable(k, canonical=True, anchored=True, threads=threads)
    table.count(pack(batch.letters, batch.offsets[:-1], k) for batch in reads.batches)
    if not len(table):
        raise InputError(f"no k-mers: {reads.stats.why_no_kmers(k)}")
    return table


def _correct(reads: Reads, trusted: KmerTable, threads: int) -> int:
    def mend(batch: Records) -> Records:
        return replace(batch, letters=correct_letters(batch.letters, batch.offsets, trusted))

    changed = 0
    for i, batch in enumerate(map_batches(mend, reads.batches, threads)):
        changed += int(np.count_nonzero(batch.letters != reads.batches[i].letters))
        reads.batches[i] = batch
    return changed
