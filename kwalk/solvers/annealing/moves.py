"""Simulated annealing, by one kind of move: split a subtour off, and patch it in elsewhere.

An *exchange* takes two pairs of partners, a-b and c-d, and makes a-c and b-d. In a tour that either
turns a stretch round, which only both strands allow, or splits it in two. Then the best second
exchange joins the smaller part back in, opened wherever that gains most. So one move can shift
a stretch, or open a cycle of strings at another place and shift it at once.
"""

from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Ints, Words, inline, kernel
from kwalk.proof.model import NONE
from kwalk.solvers.annealing.ends import Candidates, Ends, Numbers, draw, overlap

LONGEST_SUBTOUR = 400  # strings. A move that would split off more is not tried
_LOGARITHMS = np.log((np.arange(4096) + 0.5) / 4096)  # of evenly spread chances
_SHORT_SUBTOUR = 12  # a longer one is not opened between ends that are each other's best
_ONE_TOUR = -1
_TOO_LONG = -2


class Tour(NamedTuple):
    """For each end, its partner and their overlap. `marks` has a number for each string."""

    partners: Numbers
    overlaps: Ints
    marks: Ints


class Progress(NamedTuple):
    """The partners in the `best` tour so far. `totals` has the overlap of the tour, and of that."""

    best: Numbers
    totals: Ints


@inline
def _copy(source: Numbers, target: Numbers) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def _pair(tour: Tour, a: int, b: int, shared: int) -> None:
    tour.partners[a] = b
    tour.partners[b] = a
    tour.overlaps[a] = tour.overlaps[b] = shared


@inline
def _exchange(ends: Ends, tour: Tour, a: int, c: int) -> None:
    """Pair a with c, and their old partners with each other."""
    b, d = tour.partners[a], tour.partners[c]
    _pair(tour, a, c, overlap(ends, a, c))
    _pair(tour, b, d, overlap(ends, b, d))


@inline
def _smaller_subtour(partners: Numbers, a: int, b: int) -> tuple[int, int]:
    """After an exchange: a or b, whichever is in the smaller subtour, and the strings walked.

    In place of an end it may give _ONE_TOUR or _TOO_LONG.
    """
    from_a, from_b = a, b
    for size in range(1, LONGEST_SUBTOUR):
        from_a = partners[from_a ^ 1]
        from_b = partners[from_b ^ 1]
        if from_a == a:
            return a, size
        if from_b == b:
            return b, size
        if from_a >> 1 == b >> 1 or from_b >> 1 == a >> 1:
            return _ONE_TOUR, size
    return _TOO_LONG, LONGEST_SUBTOUR


@inline
def _best_patch(
    ends: Ends,
    candidates: Candidates,
    tour: Tour,
    start: int,
    outside: int,
    least: int,
    mark: int,
    random: Words,
) -> tuple[int, int, int, int]:
    """The gain and the two ends of the best exchange that joins the subtour of `start` back in.

    After them comes the number of exchanges that it has priced.
    It must gain at `least` so much; otherwise the ends are NONE. It may not undo the split, which
    has parted `start` from `outside`. Ties fall at random.
    """
    partners, overlaps, marks = tour
    end, size = start, 0
    while marks[end >> 1] != mark:
        marks[end >> 1] = mark
        size += 1
        end = partners[end ^ 1]

    best, best_a, best_c, ties, priced = least, NONE, NONE, 0, 0
    end = start
    while True:
        for a in (end, end ^ 1):
            b = partners[a]
            most_at_b = candidates.overlaps[b, 0]
            most = max(most_at_b, candidates.overlaps[a, 0])
            if size > _SHORT_SUBTOUR and overlaps[a] >= most:
                continue
            for i in range(candidates.counts[a]):
                c = candidates.partners[a, i]
                gain = candidates.overlaps[a, i] - overlaps[a] - overlaps[c]
                if gain + most_at_b < best or marks[c >> 1] == mark:
                    continue
                d = partners[c]
                gain += overlap(ends, b, d)
                priced += 1
                undoes = (a == start or b == start) and (c == outside or d == outside)
                if gain >= best and not undoes:
                    ties = ties + 1 if gain == best else 1
                    best = gain
                    if draw(random, ties) == 0:
                        best_a, best_c = a, c
        end = partners[end ^ 1]
        if end == start:
            return best, best_a, best_c, priced


@kernel
def anneal(
    ends: Ends,
    candidates: Candidates,
    tour: Tour,
    progress: Progress,
    movable: Numbers,
    first_move: int,
    moves: int,
    temperature: float,
    random: Words,
) -> tuple[int, int]:
    """Try so many moves, each from one of the `movable` ends. They are numbered, from 1.

    A move that loses x letters is made with the chance exp(-x / temperature). Returns the
    strings that it has walked over to find subtours, and the patches that it has priced.
    """
    partners, overlaps, _ = tour
    total, best_total = progress.totals
    walked = all_priced = 0
    for move in range(first_move, first_move + moves):
        a = movable[draw(random, len(movable))]
        count = candidates.counts[a]
        choice = min(draw(random, count), draw(random, count)) if draw(random, count) else count - 1
        b, c = partners[a], candidates.partners[a, choice]
        d = partners[c]
        gain = candidates.overlaps[a, choice] - overlaps[a] - overlaps[c]
        least = int(temperature * _LOGARITHMS[draw(random, len(_LOGARITHMS))])
        if c == b or gain + candidates.overlaps[b, 0] < least:
            continue
        gain += overlap(ends, b, d)
        if gain < least:
            continue

        _exchange(ends, tour, a, c)
        start, size = _smaller_subtour(partners, a, b)
        walked += size
        if start != _ONE_TOUR:
            patch_gain, inner, outer, priced = 0, NONE, NONE, 0
            if start != _TOO_LONG:
                patch_gain, inner, outer, priced = _best_patch(
                    ends, candidates, tour, start, a + b - start, least - gain, move, random
                )
            all_priced += priced
            if inner == NONE:
                _exchange(ends, tour, a, b)
                continue
            _exchange(ends, tour, inner, outer)
            gain += patch_gain
        total += gain
        if total > best_total and temperature:  # a cold search never loses, so it is at its best
            best_total = total
            _copy(partners, progress.best)
    if total > best_total:
        best_total = total
        _copy(partners, progress.best)
    progress.totals[0] = total
    progress.totals[1] = best_total
    return walked, all_priced


@kernel
def overlaps_of(ends: Ends, partners: Numbers) -> Ints:
    """Each end's overlap with its partner."""
    return np.array([overlap(ends, end, partners[end]) for end in range(len(partners))])
