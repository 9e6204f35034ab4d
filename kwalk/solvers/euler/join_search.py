"""Local search for the order of items, and the place to cut each.

A round takes a few items out of the tour, or swaps two stretches of it and takes out the
items at the seams; puts each back where it costs least; and is undone if the tour grew. The
budget counts overlaps computed, not seconds, so the result is the same on every machine.

A *choice* is one way to spell an item: 2 * cut, + 1 for its reverse complement. The tour is a
ring, which one more item, the depot, opens.
"""

from typing import NamedTuple

import numpy as np

from kwalk.graph.route import Pieces, Ranges
from kwalk.native import clock
from kwalk.native.jit import Ints, Words, inline, kernel, signed
from kwalk.sequences.bits import longest_overlap, mix

_BUDGET = 20_000_000  # overlaps, at k up to 32
_BUDGET_A_WALK = 500_000  # overlaps, so that a few walks take little time
_PARTS = 32  # of the budget, between which the time limit is looked at
_STALL_LIMIT = 8  # rounds without a gain, for each pair of items
_MOST_GAPS = 128  # places tried for one item
_MOST_MOVED = 10  # items in a round
_DEPOT = -1  # the depot's choice
_OUT = -2  # as a choice: the item is not in the tour
_STRIDE = np.uint64(0x9E3779B97F4A7C15)  # of the counter that random numbers are hashed from

_NEXT, _PREVIOUS, _CHOICE = range(3)  # the rows of a tour, which has a column for each item
_ITEM, _AFTER, _OLD_CHOICE = range(3)  # the rows of the items that a round has taken out


class _Choices(NamedTuple):
    """Item i has the choices from bounds[i] up to bounds[i + 1]."""

    words: Ranges
    costs: Ints
    bounds: Ints


class _Progress(NamedTuple):
    """How far a search has come."""

    slack: int  # letters that it may still save
    stalled: int  # rounds since the last gain
    rounds: int
    spent: int  # overlaps


def improve(
    words: Pieces, costs: Ints, items: Ints, order: Ints, walks: int, slack: int, seed: int
) -> Ints:
    """Shorten a tour of the items of some `walks` by up to `slack` letters.

    Each cut has its two end `words`, one of `costs`, and one of the sorted `items`.
    `order` and the result hold one choice for each item.
    """
    depot = len(order)
    choices = _Choices(
        words.entered_by(np.arange(2 * len(words))).ranges,
        costs.repeat(2),
        bounds=2 * np.searchsorted(items, np.arange(depot + 1)),
    )
    ring = np.append(items[order >> 1], depot)
    tour = np.empty((3, len(ring)), np.int64)
    tour[_NEXT, ring] = np.roll(ring, -1)
    tour[_PREVIOUS, ring] = np.roll(ring, 1)
    tour[_CHOICE, ring] = np.append(order, _DEPOT)

    words_a_kmer = -(-words.k // 32)
    budget = min(_BUDGET, _BUDGET_A_WALK * walks) // words_a_kmer
    random = np.array([seed % 2**64], np.uint64)
    progress = _Progress(slack, stalled=0, rounds=0, spent=0)
    for part in range(1, _PARTS + 1):
        progress = _Progress(*_search(choices, tour, progress, budget * part // _PARTS, random))
        if not clock.left():
            break
    return _order_of(tour)


@inline
def _draw(random: Words, below: int) -> int:
    random[0] += _STRIDE
    return signed(mix(random[0], np.uint64(0)) >> 1) % below


@kernel
def _overlap(words: Ranges, first: int, second: int) -> int:
    """That of two choices."""
    if first == _DEPOT or second == _DEPOT:
        return 0
    return longest_overlap(words.letters, words.stops[first], words.starts[second], words.k - 1)


@kernel
def _overlap_after(words: Ranges, tour: Ints, item: int) -> int:
    return _overlap(words, tour[_CHOICE, item], tour[_CHOICE, tour[_NEXT, item]])


@inline
def _link(tour: Ints, item: int, after: int, choice: int) -> None:
    following = tour[_NEXT, after]
    tour[_NEXT, item] = following
    tour[_PREVIOUS, item] = after
    tour[_CHOICE, item] = choice
    tour[_NEXT, after] = tour[_PREVIOUS, following] = item


@inline
def _unlink(tour: Ints, item: int) -> None:
    before, following = tour[_PREVIOUS, item], tour[_NEXT, item]
    tour[_NEXT, before] = following
    tour[_PREVIOUS, following] = before
    tour[_CHOICE, item] = _OUT


@inline
def _swap_stretches(tour: Ints, a: int, b: int, c: int) -> None:
    """With a, b and c in tour order, swap the stretch after a up to b with that up to c."""
    tour[_NEXT, a], tour[_NEXT, b], tour[_NEXT, c] = tour[_NEXT, b], tour[_NEXT, c], tour[_NEXT, a]
    for item in (a, b, c):
        tour[_PREVIOUS, tour[_NEXT, item]] = item


@kernel
def _swap_at_random(
    words: Ranges, tour: Ints, item: int, seams: Ints, random: Words
) -> tuple[int, int]:
    """Swap two stretches after `item`, and note their three `seams`.

    Returns the letters added, and an item further on.
    """
    reach = min((tour.shape[1] - 1) // 2, _MOST_GAPS)
    added = 0
    for seam in range(3):
        seams[seam] = item
        added += _overlap_after(words, tour, item)
        for _ in range(1 + _draw(random, reach)):
            item = tour[_NEXT, item]
    _swap_stretches(tour, seams[0], seams[1], seams[2])
    for seam in range(3):
        added -= _overlap_after(words, tour, seams[seam])
    return added, item


@kernel
def _take_out(
    choices: _Choices, tour: Ints, item: int, seams: Ints, tries: int, moved: Ints, random: Words
) -> tuple[int, int]:
    """Take out the items at the `seams`, or else `item`; then mostly neighbours of the last.

    Notes them in `moved`. Returns the letters added, and how many they are.
    """
    words, depot = choices.words, tour.shape[1] - 1
    added = count = 0
    for i in range(tries):
        if i < len(seams):
            item = seams[i]
        before, choice = tour[_PREVIOUS, item], tour[_CHOICE, item]
        if item != depot and choice != _OUT:
            moved[_ITEM, count] = item
            moved[_AFTER, count] = before
            moved[_OLD_CHOICE, count] = choice
            count += 1
            added += _overlap_after(words, tour, before) + _overlap_after(words, tour, item)
            _unlink(tour, item)
            added -= _overlap_after(words, tour, before) + choices.costs[choice]
        item = tour[_NEXT, item] if _draw(random, 3) else _draw(random, depot)
    return added, count


@kernel
def _put_back(
    choices: _Choices, tour: Ints, item: int, after: int, random: Words
) -> tuple[int, int]:
    """Put `item` where it adds least, trying the place `after` and others. Ties fall at random.

    Returns the letters added, and the overlaps computed.
    """
    words, size = choices.words, tour.shape[1]
    first, stop = choices.bounds[item], choices.bounds[item + 1]
    step = 1 if words.canonical else 2
    least, best_after, best_choice = 1 << 30, after, first
    ties = work = 0
    for tried in range(min(size, _MOST_GAPS)):
        if size <= _MOST_GAPS:
            after = tried
        elif tried:
            after = _draw(random, size)
        left = tour[_CHOICE, after]
        if left == _OUT:
            continue
        right = tour[_CHOICE, tour[_NEXT, after]]
        lost = _overlap(words, left, right)
        for choice in range(first, stop, step):
            gained = _overlap(words, left, choice) + _overlap(words, choice, right)
            added = choices.costs[choice] + lost - gained
            if added <= least:
                ties = ties + 1 if added == least else 1
                if _draw(random, ties) == 0:
                    least, best_after, best_choice = added, after, choice
        work += 1 + 2 * (stop - first) // step
    _link(tour, item, best_after, best_choice)
    return least, work


@inline
def _undo(tour: Ints, moved: Ints, count: int, seams: Ints) -> None:
    for i in range(count):
        _unlink(tour, moved[_ITEM, i])
    for i in range(count - 1, -1, -1):
        _link(tour, moved[_ITEM, i], moved[_AFTER, i], moved[_OLD_CHOICE, i])
    if len(seams):
        _swap_stretches(tour, seams[0], seams[2], seams[1])


@kernel
def _search(
    choices: _Choices, tour: Ints, progress: _Progress, budget: int, random: Words
) -> tuple[int, int, int, int]:
    """Go on with rounds until `budget` is spent, and return the fields of the new progress."""
    depot = tour.shape[1] - 1
    moved = np.empty((3, _MOST_MOVED), np.int64)
    three_seams = np.empty(3, np.int64)
    slack, stalled, rounds, spent = progress
    while spent < budget and slack > 0 and stalled < _STALL_LIMIT * (depot + 4) ** 2:
        added, seams = 0, three_seams[:0]
        if rounds < depot:  # first, each item alone
            item, tries = rounds, 1
        else:
            is_swap = depot > 2 and _draw(random, 3) == 0
            item = _draw(random, depot + 1)
            if is_swap:
                seams = three_seams[:3]
                added, item = _swap_at_random(choices.words, tour, item, seams, random)
            tries = 1 + _draw(random, min(depot, _MOST_MOVED))
        change, count = _take_out(choices, tour, item, seams, tries, moved, random)
        added += change

        turn = _draw(random, _MOST_MOVED)
        for i in range(count):
            which = (i + turn) % count
            after = moved[_AFTER, which]
            if tour[_CHOICE, after] == _OUT:
                after = depot
            change, work = _put_back(choices, tour, moved[_ITEM, which], after, random)
            added += change
            spent += work

        if added > 0:
            _undo(tour, moved, count, seams)
        slack += min(added, 0)
        stalled = 0 if added < 0 else stalled + 1
        rounds += 1
    return slack, stalled, rounds, spent


@kernel
def _order_of(tour: Ints) -> Ints:
    """The choices round the tour, from the depot on."""
    item = depot = tour.shape[1] - 1
    order = np.empty(depot, np.int64)
    for i in range(depot):
        item = tour[_NEXT, item]
        order[i] = tour[_CHOICE, item]
    return order
