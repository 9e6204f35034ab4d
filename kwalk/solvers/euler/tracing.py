"""Tracing the closed walks of a pairing of ends.

One step along a walk waits for memory, so the walks are cut at every 64th piece, a post, and
many legs from post to post are walked at once. Leg 2i + s starts by entering post i by its
head (s = 0) or its tail (s = 1), so each stretch between posts is a leg in both directions.
"""

from functools import partial

import numpy as np

from kwalk.native.components import components
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Ints, Ints32, inline, kernel, signed, unsigned
from kwalk.native.team import Team

_POST_BITS = 6  # so a post is every 64th piece
_BETWEEN_POSTS = (2 << _POST_BITS) - 2  # the bits of an end that are clear at a post
_AT_ONCE = 32  # legs in one thread: about as many as can wait for memory together
_GRAIN = 1 << 10  # legs that are worth a task
_UNSEEN = -1  # the label of a piece that no leg has passed
_NO_LABELS = np.empty(0, np.int32)
_NO_ENTRIES = np.empty(0, np.int64)


def label_walks(partners: Ints32, team: Team) -> tuple[Ints32, int]:
    """For each piece a number for its closed walk, and how many walks there are."""
    labels = np.full(len(partners) // 2, _UNSEEN, np.int32)
    nexts, _ = _measure_legs(partners, labels, team)
    legs = np.arange(len(nexts))
    walks = components(len(nexts) // 2, legs >> 1, nexts >> 1)  # of the posts
    count = _label(partners, walks, int(walks.max()) + 1, labels)
    return labels, count


def trace_walks(partners: Ints32, walks: Ints32, team: Team) -> tuple[Ints, Ints]:
    """The ends by which the pieces are entered, walk after walk, and where each walk starts.

    `walks` numbers the pieces' walks in order of their first pieces, which are entered by
    their heads.
    """
    nexts, lengths = _measure_legs(partners, _NO_LABELS, team)
    entries = np.empty(len(walks), np.int64)
    bounds = np.zeros(walks.max() + 2, np.int64)
    legs, places = _lay_out(partners, walks, nexts, lengths, entries, bounds)
    work = partial(_walk_legs, partners, legs, nexts, places, _NO_LABELS, entries)
    team.share(work, len(legs), _GRAIN)
    return entries, bounds


def _measure_legs(partners: Ints32, labels: Ints32, team: Team) -> tuple[Ints32, Ints32]:
    """For each leg, the one after it and its number of pieces."""
    last_piece = len(partners) // 2 - 1
    posts = (last_piece >> _POST_BITS) + 1
    legs = np.arange(2 * posts, dtype=np.int32)
    nexts, lengths = np.empty_like(legs), np.zeros_like(legs)
    work = partial(_walk_legs, partners, legs, nexts, lengths, labels, _NO_ENTRIES)
    team.share(work, len(legs), _GRAIN)
    return nexts, lengths


@inline
def _is_post(end: int) -> bool:
    return end & _BETWEEN_POSTS == 0


@inline
def _leg_from(end: int) -> int:
    """The leg that starts at the end of a post."""
    return (end >> _POST_BITS) | (end & 1)


@inline
def _first_end(leg: int) -> int:
    return ((leg & ~1) << _POST_BITS) | (leg & 1)


@kernel
def _walk_legs(
    partners: Ints32,
    legs: Ints32,
    nexts: Ints32,
    places: Ints32,
    labels: Ints32,
    entries: Ints,
    first: int,
    stop: int,
) -> None:
    """Walk legs[first:stop]. For each i, find nexts[i] and move places[i] on by its length.

    labels   unless empty, receives for each piece the post before its head
    entries  unless empty, receives the ends that leg i enters by, from places[i] on
    """
    indexes = np.empty(_AT_ONCE, np.int64)  # for each lane, the leg in it
    ends = np.empty(_AT_ONCE, np.int64)  # and the end that it is about to enter by
    busy = 0
    while busy or first < stop:
        while busy < _AT_ONCE and first < stop:
            indexes[busy] = first
            ends[busy] = _first_end(legs[first])
            busy += 1
            first += 1
        going_on = 0
        for lane in range(busy):
            i, end = unsigned(indexes[lane]), ends[lane]
            if len(entries):
                entries[unsigned(places[i])] = end
            places[i] += 1
            if len(labels):  # by a tail, write the post's own label again: it saves a branch
                post = legs[i] >> 1
                labels[unsigned(post << _POST_BITS if end & 1 else end >> 1)] = post
            end = signed(partners[unsigned(end ^ 1)])
            if _is_post(end):
                nexts[i] = _leg_from(end)
            else:
                prefetch(partners, end)
                indexes[going_on] = i
                ends[going_on] = end
                going_on += 1
        busy = going_on


@inline
def _disguised(walk: int) -> int:
    """A walk's number as a label that is no post and not _UNSEEN; and the other way round."""
    return -2 - walk


@kernel
def _label(partners: Ints32, walks: Ints32, count: int, labels: Ints32) -> int:
    """Turn `labels` from posts into their `count` walks, and number the walks that have none."""
    for piece in range(len(labels)):
        if labels[piece] >= 0:
            labels[piece] = walks[unsigned(labels[piece])]
            continue
        if labels[piece] == _UNSEEN:
            end = 2 * piece
            while labels[end >> 1] == _UNSEEN:
                labels[end >> 1] = _disguised(count)
                end = partners[end ^ 1]
            count += 1
        labels[piece] = _disguised(labels[piece])
    return count


@kernel
def _lay_out(
    partners: Ints32, walks: Ints32, nexts: Ints32, lengths: Ints32, entries: Ints, bounds: Ints
) -> tuple[Ints32, Ints32]:
    """List the legs in the walks' direction, with their places. Enter walks with no post."""
    legs = np.empty(len(nexts) // 2, np.int32)
    places = np.empty(len(nexts) // 2, np.int32)
    walk = listed = 0
    for piece in range(len(walks)):
        if walks[piece] != walk:
            continue
        # Go on to the walk's first post, or all the way round.
        start = place = bounds[walk]
        end = 2 * piece
        while not _is_post(end) and (end != 2 * piece or place == start):
            entries[place] = end
            end = partners[end ^ 1]
            place += 1
        if _is_post(end):  # then the walk starts there, and its legs fill in the entries
            leg, place = _leg_from(end), start
            while leg != _leg_from(end) or place == start:
                legs[listed] = leg
                places[listed] = place
                listed += 1
                place += lengths[leg]
                leg = nexts[leg]
        walk += 1
        bounds[walk] = place
    return legs, places
