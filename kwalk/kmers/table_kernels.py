"""Looking up the k-mers of a text, and counting them.

Every k-mer in the store is in line with a key of its anchor, or else has a key of its own: because
it has no anchor, or because that already had CROWD keys, as in repeats and deep reads.

A match is a row of three: a position in the text; 2 * number + strand of the k-mer there; and for
how many positions the numbers go on by one, up on strand 0 and down on strand 1.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.kmers.groups import POSITION, SHARDS, group_at, key_of, shard_of, shared_span
from kwalk.kmers.shards import CROWD, Stored, home, next_bucket, prefetch_matches, probe
from kwalk.native.intrinsics import leading_zeros, popcount, prefetch, trailing_zeros
from kwalk.native.jit import Bytes, Ints, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import (
    ALL,
    ONE,
    get_bits,
    get_letters,
    get_mirrored,
    hash_letters,
    next_one,
    next_zero,
    set_range,
)

ABSENT = -1
POSITIONS_ONLY, LONG_MATCHES, EVERY_MATCH = range(3)  # the efforts of `find_matches`
_CURSORS = 32  # places in the text that take turns, while memory comes for the others; a power of 2
_SOON = 12  # turns before its own at which a cursor's bucket is taken to have arrived
_REACH = 256  # k-mers that a cursor takes at a time
_LONG_MATCH = 4  # k-mers
_FEW_LEFT = 14  # k-mers, which cost less to insert again than to look up
# A cursor has the k-mers from AT to STOP, which is 0 if it is idle. Up to ALONE_UNTIL each is
# looked up alone. The next lookup is for GROUP k-mers, with an anchor LEAD letters in or else -1.
_AT, _STOP, _ALONE_UNTIL, _LEAD, _GROUP, _KEY, _SHARD, _BUCKET = range(8)
_FIELDS = 8

Counts = NDArray[np.uint32]


@inline
def _field(cursors: Ints, own: int, field: int) -> int:
    return signed(cursors[unsigned(own + field)])


@inline
def _search(
    table: Stored, letters: Words, at: int, cursors: Ints, own: int
) -> tuple[int, int, bool]:
    """Make a cursor's lookup. Returns how many k-mers come before the first that is found,
    2 * position + strand of that one in the store, and whether the anchor is crowded."""
    lead, key = _field(cursors, own, _LEAD), unsigned(_field(cursors, own, _KEY))
    length = table.k if lead < 0 else table.anchor
    lead, flank = max(lead, 0), table.k - length
    bucket, crowd, skipped, found = _field(cursors, own, _BUCKET), 0, 64, ABSENT
    while True:
        hits, free = probe(table.slots, bucket, key)
        while hits:
            other = signed(table.slots[unsigned(bucket + trailing_zeros(hits))] & POSITION)
            hits, crowd = hits & (hits - ONE), crowd + 1
            span, mirrored = shared_span(
                letters, at + lead, table.letters, table.marks, other, table.k, length,
                table.canonical,
            )  # fmt: skip
            first = trailing_zeros(span >> (flank - lead))
            if first < skipped:
                skipped, before = first, lead - first
                found = 2 * (other - (flank - before if mirrored else before)) + mirrored
                if not skipped:
                    return 0, found, False
        if free:
            return skipped, found, crowd >= CROWD and flank > 0
        bucket = next_bucket(len(table.slots) // SHARDS, _field(cursors, own, _SHARD), bucket)


@inline
def _match_length(table: Stored, found: int, letters: Words, at: int, stop: int) -> int:
    """How many k-mers from `at` on follow the store from `found`, 32 letters to a step."""
    place, length, k = found >> 1, 1, table.k
    while True:
        if found & 1:
            edge = place - length + 1
            stored = get_mirrored(table.letters, edge, 32)
            marked = leading_zeros(~(get_bits(table.marks, edge - 32, 32) << 32))
        else:
            stored = get_letters(table.letters, place + length + k - 1, 32)
            marked = trailing_zeros(~get_bits(table.marks, place + length, 32))
        differences = stored ^ get_letters(letters, at + length + k - 1, 32)
        agreed = min(marked, trailing_zeros(differences) >> 1, stop - at - length)
        length += agreed
        if agreed < 32:
            return length


@kernel
def find_matches(
    table: Stored, letters: Words, mask: Words, start: int, stop: int, choices: Bytes, effort: int
) -> Ints:
    """The matches of the marked k-mers from `start` to `stop`, in no order.

    `choices` are their anchors, if the table has any. With an `effort` below EVERY_MATCH, the k
    k-mers after a miss or a short match are passed over, which finds most of what repeats at little
    cost for what does not. With POSITIONS_ONLY so are short remainders, and the numbers are void.
    """
    rows, matches = 0, np.empty((stop - start, 3), np.int64)
    skip, least = table.k * (effort < EVERY_MATCH), _FEW_LEFT * (effort == POSITIONS_ONLY)
    slots, ahead = table.slots, next_one(mask, start, stop)
    cursors, size, turn, active = np.zeros(_CURSORS * _FIELDS, np.int64), len(slots) // SHARDS, 0, 0
    while active or ahead < stop:
        own, soon = turn & len(cursors) - 1, turn + _SOON * _FIELDS & len(cursors) - 1
        turn += _FIELDS
        if _field(cursors, soon, _STOP):
            key = unsigned(_field(cursors, soon, _KEY))
            prefetch_matches(slots, _field(cursors, soon, _BUCKET), key, table.letters, table.marks)
        at, end = _field(cursors, own, _AT), _field(cursors, own, _STOP)
        alone_until = _field(cursors, own, _ALONE_UNTIL)
        if end:
            group, run = _field(cursors, own, _GROUP), 0
            skipped, found, crowded = _search(table, letters, at, cursors, own)
            if crowded:
                alone_until = at + min(skipped, group)
            else:
                at += min(skipped, group)
                if skipped < group:
                    run = _match_length(table, found, letters, at, end)
                    matches[rows, 0], matches[rows, 1], matches[rows, 2] = at, found, run
                    rows += 1
                at += run if run >= _LONG_MATCH else max(run, skip - min(skipped, group))
            if at + least >= end:
                end, active = 0, active - 1
        if not end and ahead < stop:
            at, end = ahead, next_zero(mask, ahead, min(stop, ahead + _REACH))
            alone_until = at if table.anchor < table.k else end
            active, ahead = active + 1, next_one(mask, end, stop)
        cursors[unsigned(own + _STOP)] = end
        if end:
            lead, group = group_at(choices, at - start) if at >= alone_until else (-1, 1)
            length, group = (table.k, 1) if lead < 0 else (table.anchor, min(group, end - at))
            hashed = hash_letters(letters, at + max(lead, 0), length, table.canonical)
            key, shard = key_of(hashed, lead < 0), shard_of(hashed)
            bucket = home(size, shard, key)
            prefetch(slots, bucket)
            cursor = at, end, alone_until, lead, group, signed(key), shard, bucket
            for field in range(_FIELDS):
                cursors[unsigned(own + field)] = cursor[field]
    for row in range(rows * (effort > POSITIONS_ONLY)):  # from positions in the store to numbers
        found = matches[row, 1]
        before = table.marks[unsigned(found >> 7)] & ~(ALL << (found >> 1 & 63))
        matches[row, 1] = 2 * (table.ranks[unsigned(found >> 7)] + popcount(before)) + (found & 1)
    return matches[:rows].copy()


@kernel
def unmark(matches: Ints, mask: Words) -> None:
    """Clear the positions of `matches`."""
    for row in range(len(matches)):
        at, stop = matches[row, 0], matches[row, 0] + matches[row, 2]
        while at < stop:
            step = min(stop, (at | 63) + 1) - at
            mask[unsigned(at >> 6)] &= ~(ALL >> 64 - step << (at & 63))
            at += step


@kernel
def spread_matches(matches: Ints, start: int, answers: Ints) -> None:
    """Write 2 * number + strand for each position of `matches`, counted from `start`."""
    for row in range(len(matches)):
        offset, first = matches[row, 0] - start, matches[row, 1]
        for i in range(matches[row, 2]):
            answers[unsigned(offset + i)] = first + (-2 * i if first & 1 else 2 * i)


@inline
def _lowest(matches: Ints, row: int) -> int:
    return (matches[row, 1] >> 1) - (matches[row, 1] & 1) * (matches[row, 2] - 1)


@kernel
def mark_numbers(matches: Ints, high: int, bits: Words) -> None:
    """Set the bit for each number below `high` that a k-mer of `matches` has."""
    for row in range(len(matches)):
        set_range(bits, _lowest(matches, row), min(_lowest(matches, row) + matches[row, 2], high))


@kernel
def count_matches(matches: Ints, counts: Counts) -> None:
    """Count the k-mers of `matches`, as far as counts fit."""
    for row in range(len(matches)):
        coming = min(row + 12, len(matches) - 1)
        for i in range(0, min(matches[coming, 2] + 15, 128), 16):
            prefetch(counts, _lowest(matches, coming) + i)
        lowest = _lowest(matches, row)
        for i in range(lowest, lowest + matches[row, 2]):
            counts[unsigned(i)] += counts[unsigned(i)] != 0xFFFFFFFF
