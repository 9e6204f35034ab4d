"""Pairing the ends of pieces by their longest overlaps, a level at a time.

The ends still unpaired are dealt into buckets by their word, as in a radix sort. A bucket fits
in the processor's cache and needs no other, so threads take different ones. Whoever has paired
a bucket shortens the words that are left and writes them out as a chunk, sorted by their next
buckets. The buckets depend on the input alone, and so does the result.

An end travels as a word and a tag:

word  its letters at this level, in canonical mode on the lesser strand; past 32, their hash
tag   4 * end + 2 * (the word is its own reverse complement) + side. Side 0 loses its last
      letter on the way to the next level, and side 1 its first. Opposite sides can be joined.

The inner loops add and multiply by truth values where a branch would be mispredicted half the
time. A list is filled by writing every candidate, and moving on only past those that stay.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.graph.ends import NONE, all_ends, word_start
from kwalk.graph.route import Pieces, Ranges
from kwalk.memory import reserve
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Bytes, Ints, Ints32, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import (
    ALL,
    get_letters,
    get_mirrored,
    hash_letters,
    mirror_word,
    mirrored_letters,
    same_letters,
)

BUCKET = 1 << 14  # ends, on average, until there are _MOST_BUCKETS
_MOST_BUCKETS = 1 << 10  # since dealing into more is slow
_SCRATCH_BYTES = 64  # for each end of a bucket
_SLOTS_AN_END = 8  # in the prefilter, which then lets one end in 16 through by chance
_WORD = 32  # letters in a machine word
_AHEAD = 12  # items whose memory is asked for early
_FOR_BUCKETS = np.uint64(0x9E3779B97F4A7C15)  # two odd factors for hashing
_FOR_SLOTS = np.uint64(0xD6E8FEB86659FD93)

_SIDE = 1  # the bit of a tag for its side
_PALINDROME = 2  # and for a word that is its own reverse complement
_BOTH_SIDES = 3  # in the prefilter: 1 for side 0, and 2 for side 1

Indexes = NDArray[np.uint32]


class _Ends(NamedTuple):
    """Room for the words and tags of some ends."""

    words: Words
    tags: Ints32


class _Chunks(NamedTuple):
    """The unpaired `ends`. In chunk c, bucket b lies from cuts[c, b] up to cuts[c, b + 1]."""

    ends: _Ends
    cuts: Ints32


class _Joins(NamedTuple):
    """For each end that is paired, its partner and their overlap."""

    partners: Ints32
    levels: Bytes


class _Stacks(NamedTuple):
    """A bucket's ends, on a stack for each word and side. All hold indexes into the bucket.

    leaders  one end of each word
    tops     a word's stacks start at tops[2 * leader + side]
    below    the next end down, or NONE
    slots    a hash table, in which the leaders are found
    """

    leaders: Indexes
    tops: Ints32
    below: Ints32
    slots: Indexes


def match_ends(pieces: Pieces, team: Team) -> tuple[Ints32, Bytes, list[Ints32]]:
    """Each end's partner, their overlap, and arrays of trades with the longest word first.

    A trade is a row of two ends that share a word no shorter than either's overlap. With the
    pairs, the trades link all the ends that were ever in one group.
    """
    tags = all_ends(pieces)
    tags <<= 2
    count = len(tags)
    bucket_starts = np.arange(0, count, -(-count // _buckets(count)))
    cuts = np.append(bucket_starts, count).astype(np.int32).reshape(1, -1)
    source = _Chunks(_Ends(np.empty(count, np.uint64), tags), cuts)
    spare = _Ends(np.empty(count, np.uint64), np.empty_like(tags))
    joins = _Joins(np.empty_like(tags), np.empty(count, np.uint8))
    trades = []
    for level in range(pieces.k, -1, -1):  # level k only reads the words
        places = source.cuts.sum(axis=0, dtype=np.int64)
        places -= places[0]  # the ends in all the buckets before each
        buckets, unpaired = len(places) - 1, int(places[-1])
        if not unpaired:
            break
        largest = np.sort(np.diff(places))[-team.threads :]
        reserve(_SCRATCH_BYTES * int(largest.sum()), f"the ends of {len(pieces):,} paths")
        target = _Chunks(spare, np.empty((buckets, _buckets(unpaired) + 1), np.int32))
        # A lone bucket goes through all the other levels at once: a call costs more than a level.
        lowest = 0 if source.cuts.shape == (1, 2) else level
        work = partial(_pair_levels, pieces.ranges, level, lowest, source, places, target, joins)
        trades += team.share(work, buckets, 1)
        if not lowest:
            break
        spare, source = source.ends, target
    return joins.partners, joins.levels, trades


def _buckets(ends: int) -> int:
    return min(-(-ends // BUCKET), _MOST_BUCKETS)


@kernel
def _pair_levels(
    pieces: Ranges,
    highest: int,
    lowest: int,
    source: _Chunks,
    places: Ints,
    target: _Chunks,
    joins: _Joins,
    first: int,
    stop: int,
) -> Ints32:
    """`_pair_buckets` at each of these levels. Several are only for one chunk of one bucket."""
    trades = np.empty((0, 2), np.int32)
    for level in range(highest, lowest - 1, -1):
        if level < highest:
            source, target = target, source
            places[1] = source.cuts[0, 1] - source.cuts[0, 0]
            if not places[1]:
                break
        found = _pair_buckets(pieces, level, source, places, target, joins, first, stop)
        trades = np.concatenate((trades, found)) if len(trades) else found
    return trades


@kernel
def _pair_buckets(
    pieces: Ranges,
    level: int,
    source: _Chunks,
    places: Ints,
    target: _Chunks,
    joins: _Joins,
    first: int,
    stop: int,
) -> Ints32:
    """Pair the buckets from `first` to `stop` at `level`, and return their trades.

    Bucket b has places[b + 1] - places[b] ends. Those left become chunk b, at places[b].
    """
    room = 0
    for bucket in range(first, stop):
        room = max(room, places[bucket + 1] - places[bucket])
    ends = _Ends(np.empty(room, np.uint64), np.empty(room, np.int32))
    sides = np.empty(_SLOTS_AN_END * room, np.uint8)
    likely = np.empty(room, np.uint32)
    stacks = _Stacks(
        np.empty(room + 1, np.uint32),
        np.empty(2 * room, np.int32),
        np.empty(room, np.int32),
        np.empty(2 * room, np.uint32),
    )
    rows = np.empty((room // 2, 3), np.int32)
    trades = np.empty(((places[stop] - places[first]) // 2, 2), np.int32)
    traded = 0
    for bucket in range(first, stop):
        count = places[bucket + 1] - places[bucket]
        _load_bucket(source.ends, source.cuts, bucket, ends)
        if level < pieces.k:
            candidates = _prefilter(ends, count, sides, likely)
            words = _stack(pieces, level, ends, likely, candidates, stacks)
            pairs = _pair(ends.tags, stacks, words, rows)
            traded = _record(rows, pairs, level, joins, trades, traded)
            if pairs:
                count = _drop_paired(ends, count)
        is_unread = level == pieces.k or level > _WORD
        if is_unread:
            _read(pieces, level - 1, ends, count)
        if 0 < level <= _WORD + 1:
            _shorten(pieces.canonical, level - 1, not is_unread, ends, count)
        _deal(ends, count, places[bucket], target.ends, target.cuts[bucket])
    return trades[:traded].copy()


@inline
def _slot(word: Word, factor: Word, slots: int) -> Word:
    """A hash of `word` that is below `slots`."""
    return ((word * factor) >> 32) * unsigned(slots) >> 32


@inline
def _load_bucket(source: _Ends, cuts: Ints32, bucket: int, ends: _Ends) -> None:
    """Gather a bucket from all the chunks."""
    count = 0
    for chunk in range(len(cuts)):
        coming = signed(cuts[min(chunk + _AHEAD, len(cuts) - 1), bucket])
        for offset in range(0, 32, 8):
            prefetch(source.words, coming + offset)
            prefetch(source.tags, coming + offset)
        for i in range(cuts[chunk, bucket], cuts[chunk, bucket + 1]):
            ends.words[unsigned(count)] = source.words[unsigned(i)]
            ends.tags[unsigned(count)] = source.tags[unsigned(i)]
            count += 1


@inline
def _prefilter(ends: _Ends, count: int, sides: Bytes, likely: Indexes) -> int:
    """List the ends whose word may be on both sides, and count them. On most levels few are."""
    words, tags = ends
    slots = _SLOTS_AN_END * count
    for slot in range(slots):
        sides[slot] = 0
    for i in range(count):
        sides[_slot(words[i], _FOR_SLOTS, slots)] |= (tags[i] & (_PALINDROME | _SIDE)) + 1
    found = 0
    for i in range(count):
        likely[unsigned(found)] = i
        found += sides[_slot(words[i], _FOR_SLOTS, slots)] == _BOTH_SIDES
    return found


@inline
def _same_word(pieces: Ranges, level: int, tag: int, other_tag: int) -> bool:
    """Compare the letters of two ends whose long words have one hash."""
    end, other = tag >> 2, other_tag >> 2
    at, there = word_start(pieces, end, level), word_start(pieces, other, level)
    # An end is on the other strand if its side is not that of its number.
    if ((tag ^ end) ^ (other_tag ^ other)) & _SIDE:
        return mirrored_letters(pieces.letters, at, pieces.letters, there, level)
    return same_letters(pieces.letters, at, pieces.letters, there, level)


@inline
def _stack(
    pieces: Ranges, level: int, ends: _Ends, likely: Indexes, count: int, stacks: _Stacks
) -> int:
    """Put the first `count` of the `likely` ends on stacks. Returns the number of words.

    The last end to claim a slot is the leader of its word. Words that lose their slot to another
    try again with a new hash, which spares the unpredictable branches of probing.
    """
    words, tags = ends
    leaders, tops, below, slots = stacks
    found = 0
    factor = _FOR_SLOTS
    while count:
        factor *= _FOR_SLOTS
        size = 2 * count
        for j in range(count):
            i = likely[j]
            slots[_slot(words[i], factor, size)] = i
            tops[unsigned(2 * i)] = tops[unsigned(2 * i + 1)] = NONE
        losers = 0
        for j in range(count):
            i = likely[j]
            leader = slots[_slot(words[i], factor, size)]
            is_same = words[leader] == words[i]
            if level > _WORD and is_same and leader != i:
                is_same = _same_word(pieces, level, tags[i], signed(tags[leader]))
            stack = unsigned(2 * leader + (tags[i] & _SIDE))
            below[i] = tops[stack]
            tops[stack] += (i - tops[stack]) * is_same
            leaders[unsigned(found)] = i
            found += leader == i
            likely[unsigned(losers)] = i
            losers += not is_same
        count = losers
    return found


@inline
def _pair(tags: Ints32, stacks: _Stacks, words: int, rows: Ints32) -> int:
    """Take pairs off the stacks, and strike out their tags. Returns the number of pairs.

    A row has the two ends, and one that the first can trade with, or NONE. Ends that stay
    unpaired need no trade among themselves: they stay in one group.
    """
    leaders, tops, below, _ = stacks
    pairs = 0
    for word in range(words):
        leader = leaders[word]
        is_palindrome = tags[leader] & _PALINDROME  # then both ends come from one stack
        a = tops[unsigned(2 * leader)]
        b = below[unsigned(a)] if is_palindrome else tops[unsigned(2 * leader + 1)]
        while a | b >= 0:  # neither is NONE
            next_a, next_b = below[unsigned(a)], below[unsigned(b)]
            if is_palindrome:
                next_a = next_b
                next_b = next_a if next_a == NONE else below[unsigned(next_a)]
            if next_a < next_b:  # so a's stack goes on if either does
                a, b = b, a
                next_a, next_b = next_b, next_a
            rows[pairs, 0] = tags[unsigned(a)] >> 2
            rows[pairs, 1] = tags[unsigned(b)] >> 2
            rows[pairs, 2] = (tags[unsigned(max(next_a, 0))] >> 2) | (next_a >> 31)  # keeps NONE
            tags[unsigned(a)] = tags[unsigned(b)] = NONE
            a, b = next_a, next_b
            pairs += 1
    return pairs


@inline
def _record(rows: Ints32, count: int, level: int, joins: _Joins, trades: Ints32, done: int) -> int:
    """Write out `count` rows of `_pair`, after `done` trades. Returns the trades in all."""
    partners, levels = joins
    for row in range(count):
        for column in range(2):
            coming = signed(rows[min(row + _AHEAD, count - 1), column])
            prefetch(partners, coming)
            prefetch(levels, coming)
        a, b = unsigned(rows[row, 0]), unsigned(rows[row, 1])
        partners[a], partners[b] = b, a
        levels[a] = levels[b] = level
        trades[done, 0], trades[done, 1] = a, rows[row, 2]
        done += rows[row, 2] != NONE
    return done


@inline
def _drop_paired(ends: _Ends, count: int) -> int:
    words, tags = ends
    left = 0
    for i in range(count):
        word, tag = words[i], tags[i]
        words[unsigned(left)], tags[unsigned(left)] = word, tag
        left += tag != NONE
    return left


@inline
def _read(pieces: Ranges, level: int, ends: _Ends, count: int) -> None:
    """Take the words from the letters. Those that fit are still to be turned by `_shorten`."""
    words, tags = ends
    letters = pieces.letters
    for i in range(count):
        words[i] = word_start(pieces, tags[i] >> 2, level)
    for i in range(count):
        prefetch(letters, signed(words[min(i + _AHEAD, count - 1)]) >> 5)
        at, end = signed(words[i]), tags[i] >> 2
        side = end & 1
        if level <= _WORD:
            words[i] = get_letters(letters, at, max(level, 1))
        else:
            words[i] = hash_letters(letters, at, level, pieces.canonical)
            if pieces.canonical:
                side = _side_of_long_word(letters, at, level, side)
        tags[i] = 4 * end + side


@inline
def _side_of_long_word(letters: Words, at: int, length: int, side: int) -> int:
    """What `side` becomes on the lesser strand of a word, or _PALINDROME."""
    done = 0
    forward = backward = ALL
    while forward == backward and 2 * done < length:
        forward = get_letters(letters, at + done, _WORD)
        backward = get_mirrored(letters, at + length - done, _WORD)
        done += _WORD
    return _PALINDROME if forward == backward else side ^ int(backward < forward)


@inline
def _shorten(canonical: bool, level: int, drop: bool, ends: _Ends, count: int) -> None:
    """Turn words of `level` letters to their lesser strand; if `drop`, they had one more."""
    words, tags = ends
    keep = ALL >> (64 - 2 * level) if level else ~ALL
    for i in range(count):
        side = tags[i] & _SIDE
        word = (words[i] >> unsigned(2 * (side & drop))) & keep
        other_strand = mirror_word(word, max(level, 1)) & keep
        is_turned = canonical & (other_strand < word)
        is_palindrome = canonical & (other_strand == word)
        words[i] = other_strand if is_turned else word
        tags[i] = (tags[i] & ~3) | (_PALINDROME if is_palindrome else side ^ is_turned)


@inline
def _deal(ends: _Ends, count: int, place: int, target: _Ends, cuts: Ints32) -> None:
    """Write a chunk from `place` on, sorted by bucket, and its `cuts`: a counting sort."""
    words, tags = ends
    buckets = len(cuts) - 1
    for bucket in range(buckets + 1):
        cuts[bucket] = 0
    for i in range(count):
        if i & 7 == 0:
            prefetch(target.words, place + i)
            prefetch(target.tags, place + i)
        cuts[_slot(words[i], _FOR_BUCKETS, buckets)] += 1
    for bucket in range(buckets + 1):
        place += cuts[bucket]
        cuts[bucket] = place
    for i in range(count):
        bucket = _slot(words[i], _FOR_BUCKETS, buckets)
        to = cuts[bucket] - 1
        cuts[bucket] = to
        target.words[unsigned(to)] = words[i]
        target.tags[unsigned(to)] = tags[i]
