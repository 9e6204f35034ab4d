"""Signs in a table of literal k-mers that its sequences come from both strands."""

from collections.abc import Iterator

import numpy as np

from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.native.jit import Ints
from kwalk.sequences.packed import pack_string
from kwalk.sequences.strands import reverse_complement

_WINDOWS, _WINDOW = 128, 1 << 9  # places in a table that are looked at, and the k-mers at each
_MIRRORED = 0.1  # of the k-mers: more than a genome's inverted repeats explain
_CROWDED = 0.01  # of all possible k-mers


def is_crowded(table: KmerTable) -> bool:
    """Whether k is so small that a random k-mer may well be among those counted."""
    return bool(2 * len(table) > _CROWDED * 4**table.k)


def mirror_pairs(literal: KmerTable) -> tuple[Ints, Ints]:
    """The numbers of k-mers from all over a table, and of their reverse complements or ABSENT."""
    own, mirrored = zip(*_windows(literal), strict=True)
    return np.concatenate(own), np.concatenate(mirrored)


def _windows(table: KmerTable) -> Iterator[tuple[Ints, Ints]]:
    text, k = table.stored, table.k
    for start in range(0, text.length, max(_WINDOW, text.length // _WINDOWS)):
        letters = text.string(start, min(start + _WINDOW + k - 1, text.length))
        count = max(len(letters) - k + 1, 0)
        marked = text.flags(start, start + count)
        own = table.find(pack_string(letters, k), 0, count)
        mirrored = table.find(pack_string(reverse_complement(letters), k), 0, count)[::-1]
        yield own[marked] >> 1, mirrored[marked] >> 1


def has_both_strands(counted: KmerTable) -> bool:
    """Whether many occurrences in a literal table have their reverse complement there too."""
    if counted.canonical or is_crowded(counted) or not len(counted):
        return False
    own, mirrored = mirror_pairs(counted)
    counts = counted.counts[own]
    return bool(counts[mirrored != ABSENT].sum() > _MIRRORED * counts.sum())
