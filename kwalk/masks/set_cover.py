"""Minimum set cover: reduction rules, and an exact solver for each part that they leave."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from kwalk.native import clock
from kwalk.native.components import groups
from kwalk.proof.model import Model
from kwalk.solvers.mip.libraries import Library, minimize, open_library
from kwalk.solvers.options import SolverOptions

Item: TypeAlias = frozenset[int]  # the sets that hold it


def smallest_cover(
    items: Iterable[Item], solver: str, options: SolverOptions
) -> tuple[list[int], int]:
    """Few sets that hold every item, and a number of sets that no cover is below.

    The two agree unless the options' time limit is reached.
    """
    with clock.until(clock.now() + options.time_limit):
        chosen, rest = _reduce(set(items))
        bound, library = len(chosen), None
        for part in sorted(_parts(rest), key=len):
            cover, least = _greedy(part), _disjoint_items(part)
            if len(cover) > least and clock.left():
                library = library or open_library(solver, options)
                cover, least = _exact(part, cover, least, library)
            chosen += cover
            bound += least
    return chosen, bound


def _members(items: Iterable[Item]) -> dict[int, set[Item]]:
    members = defaultdict(set)
    for item in items:
        for holder in item:
            members[holder].add(item)
    return members


def _reduce(items: set[Item]) -> tuple[list[int], set[Item]]:
    """Sets that some smallest cover has, and the items that are then left to cover."""
    chosen: list[int] = []
    while clock.left():
        forced = {min(item) for item in items if len(item) == 1}
        chosen += forced
        rest = _without_implied_items({item for item in items if item.isdisjoint(forced)})
        needless = _dominated_sets(rest)
        items = {item - needless for item in rest}
        if not (forced or needless):
            break
    return chosen, items


def _without_implied_items(items: set[Item]) -> set[Item]:
    """An item is covered along with another if it is in all the other's sets."""
    members = _members(items)
    implied: set[Item] = set()
    for item in items:
        rarest = min((members[holder] for holder in item), key=len)
        implied.update(other for other in rarest if item < other)
    return items - implied


def _dominated_sets(items: set[Item]) -> set[int]:
    """The sets whose items another set has too. Of equal sets, the first stays."""
    members = _members(items)
    return {
        holder
        for holder, own in members.items()
        if any(
            (len(members[other]), holder) > (len(own), other) and own <= members[other]
            for other in min(own, key=len)
        )
    }


def _parts(items: set[Item]) -> Iterator[list[Item]]:
    """Groups of items that share no set with another group, in a fixed order."""
    ordered = sorted(items, key=lambda item: (len(item), sorted(item)))
    firsts: dict[int, int] = {}  # the first item of each set
    links = [(i, firsts.setdefault(holder, i)) for i, item in enumerate(ordered) for holder in item]
    return ([ordered[i] for i in part] for part in groups(len(ordered), links))


def _greedy(items: list[Item]) -> list[int]:
    """Take the set with the most uncovered items, until there are none."""
    members, uncovered, cover = _members(items), set(items), []
    heap = sorted((-len(own), holder) for holder, own in members.items())
    while uncovered:
        gain, holder = heapq.heappop(heap)
        members[holder] &= uncovered
        if len(members[holder]) == -gain:
            cover.append(holder)
            uncovered -= members[holder]
        else:
            heapq.heappush(heap, (-len(members[holder]), holder))
    return cover


def _disjoint_items(items: list[Item]) -> int:
    """A lower bound: items of which no two share a set."""
    used: set[int] = set()
    count = 0
    for item in items:
        if item.isdisjoint(used):
            used |= item
            count += 1
    return count


def _exact(
    items: list[Item], cover: list[int], least: int, library: Library
) -> tuple[list[int], int]:
    holders = np.array(sorted(frozenset().union(*items)))
    model = Model()
    model.variables(np.ones(len(holders)))
    for item in items:
        model.require(np.searchsorted(holders, sorted(item)), at_least=1)
    outcome = minimize(model, library, np.isin(holders, cover).astype(np.int64), least)
    return holders[outcome.values == 1].tolist(), outcome.bound
