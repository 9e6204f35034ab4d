"""A first tour for sets of cycles: greedy merging, which opens each cycle where that suits it."""

from typing import NamedTuple

import numpy as np

from kwalk.native.components import components
from kwalk.native.jit import Flags, Ints, Ints32, inline, kernel
from kwalk.native.unionfind import unite
from kwalk.solvers.annealing.ends import Ends


class _Chains(NamedTuple):
    """Cycles of strings, and the chains that they are merged into.

    partners   for each end, the one that it is joined to, or was before its cycle was opened
    cycles     for each end, the number of its cycle
    may_join   for each end of a closed cycle, whether that may be opened there
    is_free    for each end, whether it ends a chain
    is_closed, sets  for each cycle, whether it is whole still; and a union-find of the chains
    """

    partners: Ints
    cycles: Ints
    may_join: Flags
    is_free: Flags
    is_closed: Flags
    sets: Ints32


def merged_cycles(ends: Ends, mates: Ints) -> Ints:
    """Each end's partner in a tour. The last two ends are the depot's; `mates` are the sides'."""
    count = len(ends.tops)
    partners, overlaps = np.arange(count) ^ 1, np.zeros(count, np.int64)
    _pair_greedily(ends, mates, partners, overlaps)

    cycles = components(count // 2, np.arange(count) >> 1, partners >> 1).astype(np.int64).repeat(2)
    shortest = np.full(count, overlaps.max())
    np.minimum.at(shortest, cycles, overlaps)
    may_join = overlaps == shortest[cycles]  # where opening loses least
    is_free, is_closed = np.zeros(count, bool), np.ones(count, bool)
    sets = np.arange(count, dtype=np.int32)
    _merge(ends, mates, _Chains(partners, cycles, may_join, is_free, is_closed, sets))

    one, other = np.flatnonzero(is_free)  # the depot's cycle has been joined too
    partners[one], partners[other] = other, one
    return partners


@kernel
def _pair_greedily(ends: Ends, mates: Ints, partners: Ints, overlaps: Ints) -> None:
    """From the longest words down, and whether that closes a cycle or not."""
    is_free = np.ones(len(partners), np.bool_)
    is_free[-2:] = False
    for side, mate in enumerate(mates):
        rank = ends.first[side]
        for a in ends.by_rank[ends.first[mate] : ends.stop[mate]]:
            while is_free[a] and rank < ends.stop[side]:
                c = ends.by_rank[rank]
                rank += 1
                if is_free[c] and c != a:
                    partners[a], partners[c] = c, a
                    overlaps[a] = overlaps[c] = ends.lengths[side]
                    is_free[a] = is_free[c] = False


@inline
def _can_join(chains: _Chains, end: int) -> bool:
    return chains.is_free[end] or (chains.is_closed[chains.cycles[end]] and chains.may_join[end])


@inline
def _take(chains: _Chains, end: int) -> None:
    if chains.is_closed[chains.cycles[end]]:
        chains.is_closed[chains.cycles[end]] = False
        chains.is_free[chains.partners[end]] = True
    chains.is_free[end] = False


@kernel
def _merge(ends: Ends, mates: Ints, chains: _Chains) -> None:
    """Likewise, but only ends of different chains, until there is one."""
    for side, mate in enumerate(mates):
        first = ends.first[side]
        for a in ends.by_rank[ends.first[mate] : ends.stop[mate]]:
            if not _can_join(chains, a):
                continue
            while first < ends.stop[side] and not _can_join(chains, ends.by_rank[first]):
                first += 1
            for c in ends.by_rank[first : ends.stop[side]]:
                if _can_join(chains, c) and unite(chains.sets, chains.cycles[a], chains.cycles[c]):
                    _take(chains, a)
                    _take(chains, c)
                    chains.partners[a], chains.partners[c] = c, a
                    break
