"""Held and Karp's table, which tries every order of a few strings. See docs/proof.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Ints, Ints32, kernel
from kwalk.sequences.strands import other_strands

MOST_STRINGS = 16  # for a table of up to 9 MB
_SHORT = 16  # letters, up to which every length of an overlap is tried


class BestOrder(NamedTuple):
    """The `length` of a shortest superstring, and its `strands`: 2i is string i as given."""

    length: int
    strands: Ints


def shortest(strings: Sequence[str], canonical: bool) -> BestOrder:
    """The best order of strings of which none is inside another."""
    strands = list(strings)
    if canonical:
        strands = [s for pair in zip(strings, other_strands(strings), strict=True) for s in pair]
    overlaps = np.zeros((len(strands), len(strands) + 1), np.int32)  # nothing follows the last
    for row, left in zip(overlaps, strands, strict=True):
        row[:-1] = [overlap(left[1:], right) for right in strands]

    table = np.zeros((1 << len(strings), len(strands) + 1), np.int32)
    _fill(overlaps, 1 + canonical, table)
    order = _trace_back(overlaps, 1 + canonical, table)
    length = sum(map(len, strings)) - int(table[-1, -1])
    return BestOrder(length, order if canonical else 2 * order)


def overlap(left: str, right: str) -> int:
    """The length of the longest end of `left` that begins `right`.

    >>> overlap("GATTAC", "TACAG"), overlap("TACAG", "GATTAC"), overlap("AC", "GT")
    (3, 1, 0)
    """
    most = min(len(left), len(right))
    at = len(left) - most - 1
    while most > _SHORT and (at := left.find(right[:_SHORT], at + 1)) >= 0:
        if right.startswith(left[at:]):
            return len(left) - at
    for length in range(min(most, _SHORT), 0, -1):
        if left.endswith(right[:length]):
            return length
    return 0


@kernel
def _fill(overlaps: Ints32, strands_each: int, table: Ints32) -> None:
    """table[S, b] becomes the most that the strings in the set S overlap, with b after them."""
    for used in range(1, len(table)):
        for last in range(len(overlaps)):
            rest = used & ~(1 << last // strands_each)
            if rest == used:
                continue
            for following in range(table.shape[1]):
                total = table[rest, last] + overlaps[last, following]
                table[used, following] = max(table[used, following], total)


@kernel
def _trace_back(overlaps: Ints32, strands_each: int, table: Ints32) -> Ints:
    """The strands of an order that reaches the table's last entry."""
    order = np.empty(len(overlaps) // strands_each, np.int64)
    used = len(table) - 1
    following = len(overlaps)
    for place in range(len(order) - 1, -1, -1):
        for last in range(len(overlaps)):
            rest = used & ~(1 << last // strands_each)
            total = table[rest, last] + overlaps[last, following]
            if rest != used and table[used, following] == total:
                order[place] = last
                used = rest
                following = last
                break
    return order
