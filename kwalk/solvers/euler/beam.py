"""Beam search for an order of items and the place to cut each.

Greedy merging spends a circle's cut on one long overlap, and leaves its other end to chance.
A beam weighs both: it adds one item at a time to many chains, and keeps those that overlap most.

A *choice* is one way to spell an item: a cut, and in canonical mode a strand.
"""

from typing import NamedTuple

import numpy as np

from kwalk.graph.route import Pieces, Ranges
from kwalk.native import clock
from kwalk.native.arrays import first_from
from kwalk.native.jit import Flags, Ints, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import get_mirrored, same_letters

MOST_ITEMS = 1000  # past which the beam is too narrow to beat greedy merging
_LOOKUPS = 4_000_000  # of a word among the heads, in all
_WIDTH_AN_ITEM = 40  # chains, so that a few items take little time
_MOST_WIDTH = 2000  # chains
_KEY_LETTERS = 31  # as many as a signed number holds
_SEEN_A_CHAIN = 4  # slots in the table that weeds out chains with the same future


class _Choices(NamedTuple):
    """All the choices, sorted by the keys of their heads."""

    words: Ranges
    keys: Ints
    items: Ints
    hashes: Ints  # a random number for the item of each


class _Beam(NamedTuple):
    """Chains of equally many items, in falling order of `scores`, their total overlaps."""

    lasts: Ints  # the choice that each ends with
    scores: Ints
    hashes: Ints  # the exclusive or of its items' hashes, but for the first's
    has_item: Flags  # a row for each chain


def beam_order(words: Pieces, items: Ints) -> Ints | None:
    """The ends by which a chain enters one of `words` for each item. None at the time limit."""
    count = int(items.max()) + 1
    ends = np.arange(0, 2 * len(words), 1 if words.canonical else 2)
    keys = _keys(words.letters, words.entered_by(ends).starts, min(words.k - 1, _KEY_LETTERS))
    order = np.argsort(keys, kind="stable")
    ends = ends[order]
    items = items[ends >> 1]
    hashes = np.random.default_rng(0).integers(1 << 62, size=count)
    choices = _Choices(words.entered_by(ends).ranges, keys[order], items, hashes[items])
    width = min(_WIDTH_AN_ITEM * count, _MOST_WIDTH, _LOOKUPS // (count * words.k) + 1)

    # All chains start with the item that has the fewest choices.
    lasts = np.flatnonzero(items == np.bincount(items).argmin())[:width]
    zeros = np.zeros_like(lasts)
    beam = _Beam(lasts, zeros, zeros, np.zeros((len(lasts), count), bool))
    history = []
    for _ in range(count - 1):
        if not clock.left():
            return None
        beam.has_item[np.arange(len(beam.lasts)), items[beam.lasts]] = True
        parents, lasts, scores = _extend(choices, beam, width)
        history.append((beam.lasts, parents))
        hashes = beam.hashes[parents] ^ choices.hashes[lasts]
        beam = _Beam(lasts, scores, hashes, beam.has_item[parents])

    backwards, chain = [beam.lasts[0]], 0
    for lasts, parents in reversed(history):
        chain = parents[chain]
        backwards.append(lasts[chain])
    return ends[backwards[::-1]]


@inline
def _key(letters: Words, start: int, count: int, room: int) -> int:
    """`count` letters, the first highest, padded to `room`. Keys of one prefix lie together."""
    if count == 0:
        return 0
    return signed(get_mirrored(letters, start + count, count)) << 2 * (room - count)


@kernel
def _keys(letters: Words, starts: Ints, room: int) -> Ints:
    return np.array([_key(letters, start, room, room) for start in starts])


@kernel
def _extend(choices: _Choices, beam: _Beam, width: int) -> Ints:
    """Three rows for the best chains of one more item, best first: the old chain, choice, score."""
    letters, starts, keys = choices.words.letters, choices.words.starts, choices.keys
    longest = choices.words.k - 1
    room = min(longest, _KEY_LETTERS)
    found, count = np.empty((3, width), np.int64), 0
    seen = np.full(_SEEN_A_CHAIN * width, -1, np.int64)
    for score in range(beam.scores[0] + longest, beam.scores[-1] - 1, -1):
        for chain in range(len(beam.scores)):
            overlap = score - beam.scores[chain]
            if not 0 <= overlap <= longest:
                continue
            tail = choices.words.stops[beam.lasts[chain]] - overlap
            keyed = min(overlap, room)
            key = _key(letters, tail, keyed, room)
            next_key = key + (1 << 2 * (room - keyed))
            for choice in range(first_from(keys, key), len(keys)):
                if keys[choice] >= next_key:
                    break
                if beam.has_item[chain, choices.items[choice]]:
                    continue
                head = starts[choice]
                if overlap > keyed and not same_letters(letters, tail, letters, head, overlap):
                    continue
                # A chain with the same items and the same last choice can go on no better.
                state = (beam.hashes[chain] ^ choices.hashes[choice]) + choice
                slot = unsigned(state % len(seen))
                if seen[slot] == state:
                    continue
                seen[slot] = state
                found[0, count], found[1, count], found[2, count] = chain, choice, score
                count += 1
                if count == width:
                    return found
    return found[:, :count].copy()
