"""Array operations that numpy lacks."""

import numpy as np

from kwalk.native.jit import Ints, Word, Words, inline
from kwalk.native.sorting import sort_words

_SIGN = np.uint64(1 << 63)  # flipped, it makes words sort as signed numbers do


def ranges(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The ranges from each first, one after another, and which range each number is from."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (firsts - (np.cumsum(counts) - counts))[owners], owners


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes, and is ten times as slow where most values differ."""
    sort_words(words := values.astype(np.int64).view(np.uint64) ^ _SIGN)
    values = (words ^ _SIGN).view(np.int64)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


@inline
def first_from(values: Words | Ints, least: Word) -> int:
    """The index of the first of the sorted `values` that is at least `least`. For kernels."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low
