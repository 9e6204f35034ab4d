"""The sets of samples as sections of an index file. `kwalk.index` lists them."""

from collections.abc import Sequence

import numpy as np

from kwalk.index.bitset import check_bitset, plain_bits
from kwalk.index.file import require
from kwalk.index.packed_numbers import column_numbers, make_column
from kwalk.index.read_names import Names, pack_names
from kwalk.native.jit import Words
from kwalk.sequences.bits import PADDING
from kwalk.sets.sample_sets import Packed, SampleSets

_PART = "list of samples"


def sample_sections(sets: SampleSets) -> list[Words]:
    """What `read_sample_sets` reads."""
    lines = "".join(f"{name}\n" for name in sets.names).encode(errors="surrogateescape")
    bits, starts, order = sets.packed
    sizes = make_column(np.append(len(sets.names), sets.sizes[1:]))
    return [bits, sizes, *pack_names([lines]), make_column(np.diff(starts)), make_column(order)]


def read_sample_sets(sections: Sequence[Words], largest: int) -> SampleSets:
    """Raises Inconsistent unless the sections fit, and have a set numbered `largest`."""
    require(len(sections) in (4, 6), _PART)
    bits, sizes_column, name_ends, name_blocks, *layout = sections
    sizes = column_numbers(sizes_column, _PART)
    require(len(sizes) > largest, _PART)
    samples, sizes[0] = int(sizes[0]), 0
    stored = Names(name_ends, name_blocks, samples)
    require(stored, _PART)
    names = [stored[n].decode(errors="surrogateescape") for n in range(samples)]
    if not layout:
        return SampleSets.of_rows(names, _rows_of_version_2(bits, samples, len(sizes)), sizes)
    lengths, order = (column_numbers(column, _PART) for column in layout)
    require(len(lengths) == len(sizes) and lengths.max() <= samples, _PART)
    require(np.array_equal(np.sort(order), np.arange(samples)), _PART)
    require(len(bits) == lengths.sum() // 64 + PADDING, _PART)
    return SampleSets(names, Packed(bits, np.append(0, lengths.cumsum()), order), sizes)


def _rows_of_version_2(members: Words, samples: int, sets: int) -> Words:
    width = -(-samples // 64)
    check_bitset(members, 64 * width * sets, _PART)
    rows = plain_bits(members)[:-1].reshape(sets, width)
    rows[:, -1] &= np.uint64((1 << samples - 64 * (width - 1)) - 1)
    return rows
