"""Joining separate closed walks into one route.

Each walk becomes an item that can be cut at any of several places. The giant, the walk with the
most gaps, is instead split into several items, so that strays can go inside it. Greedy merging or
a beam search gives a first order and a first cut for each item, and a local search improves both.

A gap is a join of two pieces that overlap by less than k - 1. An order has 2 * choice for each
item, + 1 if it is read as its reverse complement.
"""

from typing import NamedTuple

import numpy as np

from kwalk.graph.route import Pieces, Route
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.arrays import distinct, ranges
from kwalk.native.jit import Ints
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.solvers.encodings import turned
from kwalk.solvers.euler.beam import MOST_ITEMS, beam_order
from kwalk.solvers.euler.closed_walks import Cover
from kwalk.solvers.euler.join_search import improve
from kwalk.solvers.merging import greedy_order, greedy_route

_ALL_CUTS = 1 << 18  # shared among the walks
_MOST_CUTS = 1024  # for one walk
_MOST_SPLITS = 96  # of the giant, each of which is one more item to order
_MANY_FITS = 10_000  # overlaps of gaps with strays, which are plenty to choose the splits from
_BYTES_EACH = 130  # at the peak, for a piece or a cut


class _Choices(NamedTuple):
    """Ways to spell items, sorted by item: from `cuts` to `stops`, and from `firsts` to `cuts`.

    To cut a closed walk `costs` the letters that its two sides shared there.
    """

    items: Ints
    firsts: Ints
    cuts: Ints
    stops: Ints
    costs: Ints


def join(cover: Cover, bound: int, seed: int, contacts: Ints | None = None) -> Route:
    """A short route through all the walks of `cover`, and never a longer one than greedy's.

    `contacts` are words that walks share, as a `Charge` has them: good places to cut.
    """
    reserve(_BYTES_EACH * (len(cover.pieces) + _ALL_CUTS), "the joining of separate walks")
    giant = _giant(cover)
    strays = np.arange(len(cover))
    if giant is not None:
        strays = np.delete(strays, giant)
    choices = _choices(cover, strays, _cuts_near(contacts, cover))
    words = _end_words(cover, choices)
    order = _first_order(words, choices)
    if giant is not None:
        choices, order = _with_parts(choices, order, _splits(cover, giant, words))
        words = _end_words(cover, choices)

    route = _route(cover, choices, order)
    if route.length > bound and clock.left():
        slack = route.length - bound
        order = improve(words, choices.costs, choices.items, order, len(cover), slack, seed)
        route = _route(cover, choices, order)
    if route.length > bound and clock.left():
        route = min(route, greedy_route(cover.pieces), key=lambda found: found.length)
    return route


def _giant(cover: Cover) -> int | None:
    """The walk with the most gaps, if it has enough to be split."""
    is_gap = cover.overlaps < cover.pieces.k - 1
    gaps = np.add.reduceat(is_gap, cover.bounds[:-1], dtype=np.int64)
    return int(gaps.argmax()) if gaps.max() > 1 else None


def _cuts_near(contacts: Ints | None, cover: Cover) -> Ints:
    """The cuts at the vertices that begin or end with a contact's word."""
    if contacts is None:
        return np.empty(0, np.int64)
    contacts = contacts[contacts[:, 2] > 0][:_MOST_CUTS]
    starts, lengths = contacts[:, :2], contacts[:, 2:]
    vertices = np.append(starts, starts + lengths - (cover.pieces.k - 1))
    return cover.cuts_at(vertices).clip(0)


def _choices(cover: Cover, walks: Ints, hints: Ints) -> _Choices:
    """For each walk, cuts at its shortest overlaps, some evenly spaced ones, and its `hints`."""
    most = max(2, min(_MOST_CUTS, _ALL_CUTS // len(walks)))  # of each of the first two kinds
    firsts = cover.before[cover.bounds[walks]]
    stops = cover.before[cover.bounds[walks + 1]]
    next_walks = np.searchsorted(firsts, hints, "right")
    hints = hints[hints < np.append(0, stops)[next_walks]]  # those within one of these walks
    kinds = [_spaced_cuts(firsts, stops, most), _cuts_at_gaps(cover, walks, most), hints]
    cuts = distinct(np.concatenate(kinds))

    items = np.searchsorted(firsts, cuts, "right") - 1
    entries = np.searchsorted(cover.before, cuts, "right") - 1
    is_inside_a_piece = cuts > cover.before[entries]
    costs = np.where(is_inside_a_piece, cover.pieces.k - 1, cover.overlaps[entries])
    return _Choices(items, firsts[items], cuts, stops[items], costs.astype(np.int64))


def _spaced_cuts(firsts: Ints, stops: Ints, most: int) -> Ints:
    """Up to `most` evenly spaced cuts in each range."""
    sizes = stops - firsts
    counts = np.minimum(sizes, most)
    steps, owners = ranges(np.zeros_like(counts), counts)
    return firsts[owners] + steps * sizes[owners] // counts[owners]


def _cuts_at_gaps(cover: Cover, walks: Ints, most: int) -> Ints:
    """The cuts at up to `most` gaps of each walk: those with the shortest overlaps."""
    first_entries = cover.bounds[walks]
    entries, owners = ranges(first_entries, np.diff(cover.bounds)[walks])
    ranked = entries[np.lexsort((cover.overlaps[entries], owners))]
    ranks = entries - first_entries[owners]
    is_gap = cover.overlaps[ranked] < cover.pieces.k - 1
    return cover.before[ranked[(ranks < most) & is_gap]]


def _end_words(cover: Cover, choices: _Choices) -> Pieces:
    """For each choice, where the item then starts and stops. Only these ends mean anything."""
    lasts = np.where(choices.cuts > choices.firsts, choices.cuts, choices.stops) - 1
    return cover.pieces.at(cover.letter_at(choices.cuts), cover.letter_at(lasts) + cover.pieces.k)


def _first_order(words: Pieces, choices: _Choices) -> Ints:
    """The better of greedy's and the beam's, among the cheapest choices of each item."""
    first_choices = np.flatnonzero(np.diff(choices.items, prepend=-1))
    least_costs = np.minimum.reduceat(choices.costs, first_choices)
    cheapest = np.flatnonzero(choices.costs == least_costs[choices.items])
    words = words.entered_by(2 * cheapest)
    items = choices.items[cheapest]

    def total_overlap(chain: Ints) -> int:
        return int(Route.through(words.entered_by(chain)).overlaps.sum(dtype=np.int64))

    best = greedy_order(words, items.astype(np.int32))
    if 2 < len(first_choices) <= MOST_ITEMS:
        chain = beam_order(words, items)
        if chain is not None:
            best = max(best, chain, key=total_overlap)
    return 2 * cheapest[best >> 1] + (best & 1)


def _splits(cover: Cover, giant: int, strays: Pieces) -> Ints:
    """The cuts at the giant's two ends, and at the gaps where a stray would fit best."""
    pieces, overlaps = cover.visited, cover.overlaps
    first, stop = cover.bounds[giant : giant + 2]
    gaps = first + 1 + np.flatnonzero(overlaps[first + 1 : stop] < pieces.k - 1)
    if len(gaps) > _MOST_SPLITS:
        sides = pieces.at(pieces.starts[gaps], pieces.stops[gaps - 1])
        fits = best_overlaps(sides, strays).max(axis=1)
        by_good_match = np.argsort(overlaps[gaps] - fits, kind="stable")
        by_small_loss = np.argsort(overlaps[gaps], kind="stable")
        half = _MOST_SPLITS // 2
        gaps = gaps[np.append(by_good_match[:half], by_small_loss[:half])]
    return cover.before[np.union1d([first, stop], gaps)]


def _with_parts(choices: _Choices, order: Ints, splits: Ints) -> tuple[_Choices, Ints]:
    """Add the stretches between `splits` as items of one choice each, at the order's front."""
    parts = np.arange(len(splits) - 1)
    added = _Choices(
        items=len(order) + parts,
        firsts=splits[:-1],
        cuts=splits[:-1],
        stops=splits[1:],
        costs=np.zeros_like(parts),
    )
    order = np.append(2 * (len(choices.cuts) + parts), order)
    return _Choices(*map(np.append, choices, added)), order


def best_overlaps(sides: Pieces, strays: Pieces) -> Ints:
    """For each of `sides`, the longest overlap of its head, and its tail, with any stray.

    Once some thousands have one, the shorter overlaps of the rest are left at 0.
    """
    strays = strays.entered_by(np.arange(0, 2 * len(strays), 1 if strays.canonical else 2))
    bases = turned(sides.letters)
    best = np.zeros((2, len(sides)), np.int64)

    def note(row: Ints, asked: Ints, offered: Ints, level: int) -> None:
        found, _ = WordIndex(bases, offered, level, canonical=False).find(bases, asked)
        row[(found != ABSENT) & (row == 0)] = level

    for level in range(sides.k - 1, 0, -1):
        note(best[0], sides.starts, strays.stops - level, level)
        note(best[1], sides.stops - level, strays.starts, level)
        if np.count_nonzero(best) > _MANY_FITS or not clock.left():
            break
    return best.T


def _route(cover: Cover, choices: _Choices, order: Ints) -> Route:
    """Spell out the items in `order`. Each is two stretches: after its cut, and before it."""
    firsts = np.append(choices.cuts, choices.firsts)
    stops = np.append(choices.stops, choices.cuts)
    halves = np.stack([order, order + 2 * len(choices.cuts)], axis=1)
    is_reversed = order[:, None] & 1
    return cover.route(firsts, stops, np.where(is_reversed, halves[:, ::-1], halves).ravel())
