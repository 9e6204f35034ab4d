"""Greedy merging: always join the two chains with the longest overlap.

A chain is one or more pieces that have been merged. Overlaps are taken a level at a time, and
`graph/ends.py` groups the free ends by their words.
"""

from typing import NamedTuple

import numpy as np

from kwalk.graph.ends import ALONE, NONE, all_ends, facing_side, group_ends, own_side
from kwalk.graph.route import Pieces, Route
from kwalk.native import clock
from kwalk.native.components import chain_entries
from kwalk.native.jit import Ints, Ints32, inline, kernel
from kwalk.native.unionfind import find, unite


class _Merges(NamedTuple):
    """What has been merged so far."""

    owners: Ints32  # of each piece
    chosen: Ints32  # for each owner, its piece that was merged, or NONE
    chains: Ints32  # the owners, as disjoint sets
    partners: Ints32  # for each end, the one that it was joined to, or NONE


def greedy_route(pieces: Pieces) -> Route:
    """Merge `pieces` into one route."""
    entries = greedy_order(pieces, np.arange(len(pieces), dtype=np.int32))
    return Route.through(pieces.entered_by(entries))


def greedy_order(pieces: Pieces, owners: Ints32) -> Ints:
    """The ends by which the merged chain enters its pieces.

    Pieces with the same owner (numbered from 0) are alternatives: the first to be merged is
    used, and the others drop out. At the time limit, the chains left are put end to end.
    """
    count = int(owners.max()) + 1
    if count == 1:
        return np.zeros(1, np.int64)
    ends = all_ends(pieces)
    merges = _Merges(
        owners,
        chosen=np.full(count, NONE, np.int32),
        chains=np.arange(count, dtype=np.int32),
        partners=np.full(len(ends), NONE, np.int32),
    )
    for level in reversed(range(pieces.k)):
        if level > 0 and not clock.left():
            continue
        _merge(ends, group_ends(pieces, ends, level), merges)
        ends = ends[: _keep_free(ends, merges)]
        if len(ends) == 2:
            break
    first = ends[(ends & 1).argmin()]  # a head, if either of the chain's ends is one
    return chain_entries(merges.partners, int(first), count)


@inline
def _is_in_play(merges: _Merges, end: int) -> bool:
    choice = merges.chosen[merges.owners[end >> 1]]
    return choice == NONE or choice == end >> 1


@inline
def _chain_of(merges: _Merges, end: int) -> int:
    return find(merges.chains, merges.owners[end >> 1])


@inline
def _join(merges: _Merges, end: int, other: int) -> None:
    merges.partners[end] = other
    merges.partners[other] = end
    merges.chosen[merges.owners[end >> 1]] = end >> 1
    merges.chosen[merges.owners[other >> 1]] = other >> 1
    unite(merges.chains, merges.owners[end >> 1], merges.owners[other >> 1])


@kernel
def _merge(ends: Ints32, codes: Ints32, merges: _Merges) -> None:
    """Join each end to the latest one that faces it, is still free, and is of another chain.

    An end that finds none waits on a stack for its side of its group. Its code is no longer
    needed then, and gives way to the index of the end below it.
    """
    tops = np.empty(2 * len(ends), np.int32)
    below = codes
    for i in range(len(ends)):
        code, end = codes[i], ends[i]
        if code >> 2 == i:  # the first of its group
            tops[2 * i] = tops[2 * i + 1] = NONE
        if code == ALONE or not _is_in_play(merges, end):
            continue
        own, facing = own_side(code), facing_side(code)
        chain = _chain_of(merges, end)
        above, waiting = NONE, tops[facing]
        while waiting != NONE:
            other = ends[waiting]
            is_in_play = _is_in_play(merges, other)
            if is_in_play and _chain_of(merges, other) == chain:
                above = waiting  # it would close a cycle, so it stays on the stack
            else:
                if above == NONE:
                    tops[facing] = below[waiting]
                else:
                    below[above] = below[waiting]
                if is_in_play:
                    _join(merges, end, other)
                    break
            waiting = below[waiting]
        if waiting == NONE:
            below[i] = tops[own]
            tops[own] = i


@kernel
def _keep_free(ends: Ints32, merges: _Merges) -> int:
    """Move the ends that can still be joined to the front, and count them."""
    count = 0
    for end in ends:
        ends[count] = end
        count += merges.partners[end] == NONE and _is_in_play(merges, end)
    return count
