"""The charge for separate cycles, which docs/bounds.md defines and proves.

It is what a superstring must spend to get into and out of k-mers that share no long word with
the rest. A division of the k-mers into parts says where to look. That is only a hint: every
division gives a true bound, and the components of the balanced graph give a good one.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.components import components
from kwalk.native.jit import Bytes, Flags, Ints, Ints32, inline, kernel
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import Paths, StepCount
from kwalk.proof.shared_words import STEPS_DOWN, STEPS_UP, Division, Links, SharedWords

NO_CONTACT = -1

_SMALL = 1 << 16  # letters, up to which the longest part is charged like any other
_MOST_LETTERS = 1 << 23  # of the parts that are charged; the others together are the giant
_CHANCE_HITS = 1 << 18  # the giant is read for words long enough that about this many match
_UNIT = 1 << 20  # the weight of a base. Weights are whole numbers, and only ever rounded down
_HEAVIEST = 1 << 29  # the cap on a weight or a sum of fares, so that two add up in 32 bits
_LETTER_BYTES = 16  # for the weight, fares and flags of a charged letter
_PIECE_BYTES = 150  # at the peak, for each piece of the division
_HEAD, _TAIL = range(2)  # the rows of fares


class Charge(NamedTuple):
    """A `bound` that is never below the counting bound, and what was seen on the way.

    contacts  None if nothing was charged. Otherwise a row for each part: where its longest word
              in common with another starts in it, where in the other, and that word's length;
              or NO_CONTACT. No bound rests on these
    """

    bound: int
    contacts: Ints | None = None


def charge(count: StepCount, division: Division) -> Charge:
    """The bound on the k-mers of `count`, or what it has reached at the time limit.

    Raises RejectedError unless the division has each k-mer once, and OutOfTime if the limit
    comes before the counting bound is known.
    """
    paths, counted = count.paths, count.bound()
    reserve(_PIECE_BYTES * len(division.starts), "the bound for separate walks")
    _check_division(paths, division)
    sizes = np.zeros(division.parts.max() + 1, np.int64)  # in letters
    np.add.at(sizes, division.parts, division.stops - division.starts + paths.k - 1)
    is_charged = _charged_parts(sizes)
    letters, giant_letters = int(sizes[is_charged].sum()), int(sizes[~is_charged].sum())
    first = _first_level(letters, giant_letters)
    if not letters or first >= paths.k:
        return Charge(counted)

    reserve(_LETTER_BYTES * letters, "the bound for separate walks")
    charged = division.only(is_charged[division.parts])
    words = SharedWords(count, charged, division.only(~is_charged[division.parts]), first)
    giant = len(sizes)  # its number as a part
    fares = _Fares(paths, words.bounds, charged.parts, np.append(is_charged, giant_letters > 0))
    contacts = np.full((giant + 1, 3), NO_CONTACT)
    last_even = int(count.overlaps().min())  # no word has a step up to this level
    with contextlib.suppress(clock.OutOfTime):  # the fares of fewer levels are a bound too
        for level in range(min(last_even + 1, first), paths.k):
            clock.check()
            steps, links = words.examine(level, giant)
            if level >= first:
                _note_contacts(contacts, links, level)
                fares.regroup(components(giant + 1, *links.parts))
                fares.pay(level, steps, is_even=level <= last_even)
            fares.pass_on(level, steps)
    # Below `first` all k-mers are one set, which pays a base at each even level.
    bound = count.cost + min(last_even, first - 1) + fares.total()
    return Charge(max(bound, counted), contacts[:giant])


def _check_division(paths: Paths, division: Division) -> None:
    """Raise RejectedError unless the pieces, in order, are the runs with some cuts."""
    starts, stops, parts = division
    if not (0 < len(starts) == len(stops) == len(parts)):
        raise RejectedError("the division does not give each piece a start, a stop and a part")
    if parts.min() < 0 or parts.max() >= len(parts):
        raise RejectedError("the division's parts are not numbered from 0")
    runs = _without_cuts(paths.starts, paths.stops)
    if (stops <= starts).any() or not np.array_equal(_without_cuts(starts, stops), runs):
        raise RejectedError("the division does not have each k-mer once")


def _without_cuts(starts: Ints, stops: Ints) -> Ints:
    """The starts and then the stops of ranges, after joining each to one that follows at once."""
    is_apart = starts[1:] != stops[:-1]
    return np.concatenate([starts[:1], starts[1:][is_apart], stops[:-1][is_apart], stops[-1:]])


def _charged_parts(sizes: Ints) -> Flags:
    """The small parts, as many as the limit on letters allows."""
    order = np.argsort(sizes, kind="stable")
    if sizes.max() > _SMALL:
        order = order[:-1]
    is_charged = np.zeros(len(sizes), bool)
    is_charged[order[sizes[order].cumsum() <= _MOST_LETTERS]] = True
    return is_charged & (sizes > 0)  # a part with no k-mer need not be entered


def _first_level(letters: int, giant_letters: int) -> int:
    """Below this word length all parts count as one, which loses little and saves most work."""
    words = letters * giant_letters // _CHANCE_HITS
    if letters > _SMALL:
        words = max(words, letters)
    return max(1, (words.bit_length() - 1) // 2)  # the longest with at most that many words


def _note_contacts(contacts: Ints, links: Links, level: int) -> None:
    for own, other in ((0, 1), (1, 0)):
        parts = links.parts[own]
        contacts[parts, 0] = links.places[own]
        contacts[parts, 1] = links.places[other]
        contacts[parts, 2] = level


class _Fares:
    """What the ends of k-mers pay over the levels at which their set of parts stays the same.

    Weights and fares are kept by spot, as in `SharedWords`. The last part is the giant.
    """

    def __init__(self, paths: Paths, bounds: Ints, parts: Ints32, is_present: Flags) -> None:
        self._paths = paths
        self._bounds = bounds
        self._parts = parts
        self._is_present = is_present  # for each part, whether it has k-mers to charge
        self._weights = np.full(bounds[-1], _UNIT, np.int32)
        self._paid = np.zeros((2, bounds[-1]), np.int32)  # by each k-mer's head, and its tail
        self._least = np.zeros((2, len(is_present)), np.int64)  # of those, in each part
        self._sets = np.zeros(len(is_present), np.int32)  # each part's
        self._is_settled = np.ones(len(is_present), bool)  # so that its next fare starts a sum
        self._total = 0

    def regroup(self, sets: Ints32) -> None:
        """Take the next level's sets, and settle with those that split."""
        has_split = self._set_sizes(self._sets) != self._set_sizes(sets)
        self._settle(self._is_present & has_split)
        self._sets = sets

    def pay(self, level: int, steps: Bytes, is_even: bool) -> None:
        """Add a level's fares. It `is_even` if no word of this length or less has a step."""
        least = self._least
        if self._is_settled[-1]:
            least[:, -1] = 0
        if is_even:  # only then are the giant's fares known
            least[:, -1] += _UNIT // 2
        least[:, :-1] = _HEAVIEST
        _pay(
            self._weights, steps, self._bounds, self._parts, level, self._paths.k,
            self._is_settled, self._paid, least,
        )  # fmt: skip
        self._is_settled[:] = False

    def pass_on(self, level: int, steps: Bytes) -> None:
        """Work out the weights of the next level."""
        _pass_on(self._weights, steps, self._bounds, level)

    def total(self) -> int:
        """The charge on all the sets, in bases. It is rounded up, as a length is whole."""
        self._settle(self._is_present)
        return -(-self._total // _UNIT)

    def _set_sizes(self, sets: Ints32) -> Ints:
        """For each part, the number of parts present in its set."""
        return np.bincount(sets[self._is_present], minlength=len(sets))[sets]

    def _settle(self, is_due: Flags) -> None:
        """A superstring enters each set of these parts by some head, and leaves it by a tail."""
        parts = np.flatnonzero(is_due)
        parts = parts[np.argsort(self._sets[parts], kind="stable")]
        firsts = np.flatnonzero(np.diff(self._sets[parts], prepend=-1))
        heads, tails = np.minimum.reduceat(self._least[:, parts], firsts, axis=1)
        if self._paths.canonical:  # either end of a k-mer may be its head
            heads = tails = np.minimum(heads, tails)
        self._total += int(heads.sum() + tails.sum())
        self._is_settled[parts] = True


@inline
def _share(weights: Ints32, steps: Bytes, spot: int, barred_by: int) -> int:
    """a(w), which a step up bars; or b(w), which a step down does."""
    if not steps[spot]:
        return weights[spot] >> 1
    return 0 if steps[spot] & barred_by else weights[spot]


@kernel
def _pay(
    weights: Ints32,
    steps: Bytes,
    bounds: Ints,
    parts: Ints32,
    level: int,
    k: int,
    is_settled: Flags,
    paid: Ints32,
    least: Ints,
) -> None:
    """Add each end's fare to what it has `paid`, and lower its part's `least` to that."""
    for piece in range(len(parts)):
        part = parts[piece]
        for end, shift, barred_by in ((_HEAD, 0, STEPS_UP), (_TAIL, k - level, STEPS_DOWN)):
            lowest = least[end, part]
            for kmer in range(bounds[piece], bounds[piece + 1] - k + 1):
                fare = _share(weights, steps, kmer + shift, barred_by)
                so_far = 0 if is_settled[part] else paid[end, kmer]
                paid[end, kmer] = min(so_far + fare, _HEAVIEST)
                lowest = min(lowest, paid[end, kmer])
            least[end, part] = lowest


@kernel
def _pass_on(weights: Ints32, steps: Bytes, bounds: Ints, level: int) -> None:
    for piece in range(len(bounds) - 1):
        for spot in range(bounds[piece], bounds[piece + 1] - level):
            from_prefix = _share(weights, steps, spot, STEPS_DOWN)
            from_suffix = _share(weights, steps, spot + 1, STEPS_UP)
            weights[spot] = min(from_prefix + from_suffix, _HEAVIEST)
