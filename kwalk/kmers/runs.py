"""A whole number for each k-mer, kept once for each run of k-mers that have the same."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.kmers.table_kernels import mark_numbers
from kwalk.native.jit import Flags, Ints, Words
from kwalk.sequences.bits import PADDING


class Runs(NamedTuple):
    """The k-mers numbered from bounds[n] up to bounds[n + 1] have values[n]."""

    bounds: Ints
    values: NDArray[np.uint32]

    def spread(self) -> NDArray[np.uint32]:
        """The value of each k-mer."""
        return np.repeat(self.values, np.diff(self.bounds))

    def at(self, kmers: Ints) -> NDArray[np.uint32]:
        """The value of each of these k-mers."""
        return self.values[self.bounds.searchsorted(kmers, "right") - 1]

    def bits(self, wanted: Flags) -> Words:
        """A bit for each k-mer: whether `wanted` is set for its value."""
        bits, chosen = np.zeros(self.bounds[-1] // 64 + PADDING, np.uint64), wanted[self.values]
        firsts, lengths = self.bounds[:-1][chosen], np.diff(self.bounds)[chosen]
        mark_numbers(as_matches(firsts, lengths), int(self.bounds[-1]), bits)
        return bits

    def only(self, wanted: Flags) -> "Runs":
        """The runs of the k-mers that `bits` keeps, numbered anew."""
        chosen = wanted[self.values]
        return Runs(np.append(0, np.diff(self.bounds)[chosen].cumsum()), self.values[chosen])


def as_matches(firsts: Ints, lengths: Ints) -> Ints:
    """Ranges of k-mers' numbers in the form of `KmerTable.matches`."""
    return np.column_stack([np.zeros_like(firsts), 2 * firsts, lengths])
