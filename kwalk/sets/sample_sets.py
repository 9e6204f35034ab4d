"""The distinct sets of samples that hold a collection's k-mers, packed. Set 0 is empty.

The samples are lined up so that relatives are neighbours, and most sets are then a few ranges of
places in that line. The sets lie one after another in a string of bits, each in the shorter form:

    a list    the places at which ranges start and stop, in as many bits as the last place needs;
              a range that reaches the end has no stop
    a bitmap  a bit for each place. A list is always shorter than that
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kwalk.errors import InputError, OutOfRangeError
from kwalk.native.intrinsics import leading_zeros, trailing_zeros
from kwalk.native.jit import Flags, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import ONE, PADDING, get_bits, or_bits
from kwalk.sets.sample_order import relatives_together

_CELLS = 1 << 21  # of a table of sets by samples that is unpacked at once


class Packed(NamedTuple):
    """Set n is `bits` from starts[n] to starts[n + 1]. `order` has the sample at each place."""

    bits: Words
    starts: Ints
    order: Ints


class SampleSets:
    """Sets of the samples called `names`. `sizes` has the number of k-mers of each set."""

    def __init__(self, names: Sequence[str], packed: Packed, sizes: Ints) -> None:
        self.names, self.packed, self.sizes = tuple(names), packed, sizes

    @classmethod
    def of_rows(cls, names: Sequence[str], rows: Words, sizes: Ints) -> "SampleSets":
        """From a row of words for each set, in which bit s stands for sample s."""
        order, starts = relatives_together(rows, len(names)), np.zeros(len(rows) + 1, np.int64)
        bits = np.zeros(len(rows) * len(names) // 64 + 1 + PADDING, np.uint64)
        places, step = order.argsort(), _CELLS // len(names) + 1
        for first in range(0, len(rows), step):
            _pack(rows[first : first + step], places, bits, starts[first:])
        return cls(names, Packed(bits[: starts[-1] // 64 + PADDING].copy(), starts, order), sizes)

    def __len__(self) -> int:
        """The number of sets, less the empty one."""
        return len(self.sizes) - 1

    def table(self, sets: Ints) -> Flags:
        """For each of `sets`, a row that says which samples are in it."""
        table = np.zeros((len(sets), len(self.names)), bool)
        _unpack(self.packed, self._checked(sets), table)
        return table

    def totals(self, sets: Ints) -> Ints:
        """For each sample, how many of `sets` it is in."""
        return self._weighed(*np.unique(self._checked(sets), return_counts=True))

    def sample_sizes(self) -> Ints:
        """The number of k-mers of each sample."""
        return self._weighed(np.arange(len(self.sizes)), self.sizes)

    def holders(self, samples: Sequence[int] | Ints | None = None) -> Ints:
        """For each set, how many of `samples` it has, or how many in all."""
        times = np.full(len(self.names), int(samples is None))
        np.add.at(times, np.array([] if samples is None else samples, np.int64), 1)
        counts = np.zeros(len(self.sizes), np.int64)
        _count_members(self.packed, np.append(0, times[self.packed.order].cumsum()), counts)
        return counts

    def shared(self) -> Ints:
        """For each two samples, the k-mers that both hold."""
        count, places = len(self.names), self.packed.order.argsort()
        is_bitmap, step = np.diff(self.packed.starts) == count, _CELLS // count + 1
        corners, lists = np.zeros((count + 1, count + 1), np.int64), np.flatnonzero(~is_bitmap)
        for first in range(0, len(lists), step):
            _add_corners(self.packed, lists[first : first + step], self.sizes, corners)
        shared = corners.cumsum(0, out=corners).cumsum(1, out=corners)[np.ix_(places, places)]
        bitmaps = np.flatnonzero(is_bitmap)
        for sets in np.split(bitmaps, range(step, len(bitmaps), step)) if len(bitmaps) else ():
            table = self.table(sets).astype(float)  # floats hold these sums exactly
            shared += (table.T * self.sizes[sets] @ table).astype(np.int64)
        return shared

    def _weighed(self, sets: Ints, weights: Ints) -> Ints:
        steps = np.zeros(len(self.names) + 1, np.int64)
        _add_steps(self.packed, sets, weights, steps)
        return steps.cumsum()[self.packed.order.argsort()]

    def _checked(self, sets: Ints) -> Ints:
        sets = np.ravel(sets)
        if len(sets) and sets.dtype.kind not in "iu":
            raise InputError("the numbers of sets must be whole numbers")
        if len(outside := sets[(sets < 0) | (sets > len(self))]):
            raise OutOfRangeError(f"there is no set {outside[0]}; they go from 0 to {len(self)}")
        return sets.astype(np.int64)


@inline
def _place_bits(samples: int) -> int:
    return signed(64 - leading_zeros(unsigned(samples - 1) | ONE))


@inline
def _list_edges(word: Word, carried: Word, first: int, edges: Ints, count: int) -> int:
    """Append the places at which a word of a bitmap differs from the bit before."""
    changes = word ^ (word << 1 | carried)
    while changes:
        edges[unsigned(count)] = first + trailing_zeros(changes)
        changes, count = changes & (changes - ONE), count + 1
    return count


@inline
def edges_of(sets: Packed, number: int, edges: Ints) -> int:
    """Write where each range of a set starts and stops, and return how many places that is.

    `edges` has room for two more than the samples.
    """
    samples, start, count = len(sets.order), signed(sets.starts[unsigned(number)]), 0
    size, width = sets.starts[unsigned(number + 1)] - start, _place_bits(len(sets.order))
    if size == samples:
        carried = unsigned(0)
        for first in range(0, samples, 64):
            word = get_bits(sets.bits, start + first, min(64, samples - first))
            count, carried = _list_edges(word, carried, first, edges, count), word >> 63
    else:
        for at in range(start, start + size, width):
            edges[unsigned(count)] = min(signed(get_bits(sets.bits, at, width)), samples)
            count += 1
    edges[unsigned(count)] = samples
    return count + (count & 1)


@inline
def add_to_ranges(sets: Packed, number: int, weight: int, edges: Ints, steps: Ints) -> None:
    """Add `weight` at each place of a set, where `steps` has the differences between places."""
    for i in range(edges_of(sets, number, edges)):
        steps[unsigned(edges[unsigned(i)])] += -weight if i & 1 else weight


@kernel
def _pack(rows: Words, places: Ints, bits: Words, starts: Ints) -> None:
    samples, width = len(places), _place_bits(len(places))
    bitmap, edges = np.empty(samples // 64 + 1, np.uint64), np.empty(samples + 2, np.int64)
    for row in range(len(rows)):
        bitmap[:] = 0
        for column in range(rows.shape[1]):
            members = rows[row, column]
            while members:
                place = places[unsigned(64 * column + trailing_zeros(members))]
                bitmap[unsigned(place >> 6)] |= ONE << (place & 63)
                members &= members - ONE
        count, carried = 0, unsigned(0)
        for word in range(len(bitmap)):
            count = _list_edges(bitmap[word], carried, 64 * word, edges, count)
            carried = bitmap[word] >> 63
        if count and edges[count - 1] == samples:
            count -= 1
        if count * width < samples:
            for i in range(count):
                or_bits(bits, starts[row] + i * width, unsigned(edges[i]))
        else:
            for word in range(len(bitmap)):
                or_bits(bits, starts[row] + 64 * word, bitmap[word])
        starts[row + 1] = starts[row] + min(count * width, samples)


@kernel
def _unpack(sets: Packed, numbers: Ints, table: Flags) -> None:
    edges = np.empty(len(sets.order) + 2, np.int64)
    for row in range(len(numbers)):
        for i in range(0, edges_of(sets, numbers[row], edges), 2):
            for place in range(edges[i], edges[i + 1]):
                table[row, sets.order[place]] = True


@kernel
def _add_steps(sets: Packed, numbers: Ints, weights: Ints, steps: Ints) -> None:
    edges = np.empty(len(sets.order) + 2, np.int64)
    for i in range(len(numbers)):
        add_to_ranges(sets, numbers[i], weights[i], edges, steps)


@kernel
def _count_members(sets: Packed, before: Ints, counts: Ints) -> None:
    """`before` has, for each place and the end, how many of the samples to count precede it."""
    edges = np.empty(len(sets.order) + 2, np.int64)
    for number in range(len(counts)):
        for i in range(0, edges_of(sets, number, edges), 2):
            counts[number] += before[edges[i + 1]] - before[edges[i]]


@kernel
def _add_corners(sets: Packed, numbers: Ints, sizes: Ints, corners: Ints) -> None:
    """Each two ranges of a set make a rectangle of pairs. Add its size at the corners, so that
    sums along both axes fill it."""
    edges = np.empty(len(sets.order) + 2, np.int64)
    for number in numbers:
        count = edges_of(sets, number, edges)
        for i in range(count):
            for j in range(count):
                corners[edges[i], edges[j]] += -sizes[number] if (i + j) & 1 else sizes[number]
