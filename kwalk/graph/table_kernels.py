"""The kernels of the k-mer table.

The table holds no k-mers, only their positions in the store, a packed text of the distinct
k-mers. So it takes the same room and the same code for every k.

A bucket is one 64-byte cache line with ten slots, seen both as uint16 and as uint32:

    uint16 0 to 9    for each slot, 12 bits of the hash, and above them bits 32 to 35 of the
                     position
    uint16 10        the number of slots in use
    uint32 6 to 15   for each slot, bits 0 to 31 of the position

A k-mer goes into the first bucket with room, from the one that its hash picks.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.intrinsics import (
    equal_lanes,
    leading_zeros,
    multiply_high,
    popcount,
    prefetch,
    trailing_zeros,
)
from kwalk.jit import Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import (
    ONE,
    copy_letters,
    get_bits,
    get_letters,
    get_mirrored,
    hash_letters,
    mirrored_letters,
    next_one,
    next_zero,
    same_letters,
)

SLOTS = 10
BUCKET_BYTES = 64
MOST_LETTERS = 1 << 36
ABSENT = -1
_TAG = 0xFFF
_AHEAD = 32  # k-mers whose buckets are on their way from memory; a power of two
_RAMP = 4  # how many join them in one step, so that a long match wastes few hashes

Tags = NDArray[np.uint16]
Places = NDArray[np.uint32]


@inline
def _home(tags: Tags, hashed: Word) -> int:
    return signed(multiply_high(hashed, len(tags) >> 5))


@inline
def _tag(hashed: Word) -> int:
    return signed(hashed >> 16) & _TAG


@inline
def _used(tags: Tags, bucket: int) -> int:
    return signed(tags[unsigned(32 * bucket + SLOTS)])


@inline
def _after(tags: Tags, bucket: int) -> int:
    return bucket + 1 if bucket + 1 < len(tags) >> 5 else 0


@inline
def _put(tags: Tags, places: Places, bucket: int, hashed: Word, place: int) -> None:
    slot = _used(tags, bucket)
    tags[unsigned(32 * bucket + slot)] = _tag(hashed) | (place >> 32 << 12)
    tags[unsigned(32 * bucket + SLOTS)] = slot + 1
    places[unsigned(16 * bucket + 6 + slot)] = place


@inline
def _probe(
    tags: Tags,
    places: Places,
    store: Words,
    letters: Words,
    at: int,
    k: int,
    canonical: bool,
    hashed: Word,
) -> tuple[int, int]:
    """2 * position + strand of the k-mer in the store, or ABSENT; and the last bucket seen."""
    bucket = _home(tags, hashed)
    while True:
        used = _used(tags, bucket)
        hits = equal_lanes(tags, 32 * bucket, _TAG, _tag(hashed)) & ((ONE << used) - ONE)
        while hits:
            slot = trailing_zeros(hits)
            high = signed(tags[unsigned(32 * bucket + slot)]) >> 12
            place = signed(places[unsigned(16 * bucket + 6 + slot)]) | high << 32
            if same_letters(letters, at, store, place, k):
                return 2 * place, bucket
            if canonical and mirrored_letters(letters, at, store, place, k):
                return 2 * place + 1, bucket
            hits &= hits - ONE
        if used < SLOTS:
            return ABSENT, bucket
        bucket = _after(tags, bucket)


@inline
def _match_length(
    store: Words, marks: Words, found: int, letters: Words, mask: Words, at: int, stop: int, k: int
) -> int:
    """How many k-mers from `at` on follow the store from `found`, 32 letters to a step."""
    place, length = found >> 1, 1
    while True:
        step = min(32, stop - at - length)
        if found & 1:
            step = min(step, place - length + 1)
        if step <= 0:
            return length
        if found & 1:
            edge = place - length + 1
            stored = get_mirrored(store, edge, step)
            marked = leading_zeros(~(get_bits(marks, edge - step, step) << (64 - step)))
        else:
            stored = get_letters(store, place + length + k - 1, step)
            marked = trailing_zeros(~get_bits(marks, place + length, step))
        marked = min(marked, trailing_zeros(~get_bits(mask, at + length, step)))
        if marked == 0:
            return length
        differences = stored ^ get_letters(letters, at + length + k - 1, step)
        agreed = min(marked, trailing_zeros(differences) >> 1)
        length += agreed
        if agreed < 32:
            return length


@kernel
def scan(
    tags: Tags,
    places: Places,
    store: Words,
    marks: Words,
    ranks: Ints,
    size: int,
    count: int,
    most_size: int,
    most_count: int,
    letters: Words,
    mask: Words,
    start: int,
    stop: int,
    k: int,
    canonical: bool,
    insert: bool,
    numbers: Ints,
) -> tuple[int, int, int]:
    """Look up, and if `insert` add, the marked k-mers from `start` to `stop`.

    `size` and `count` are the store's letters and k-mers; ranks[w] is the number of k-mers
    before word w of its marks. Unless `numbers` is empty, numbers[i - start] receives
    2 * number + strand for each k-mer i that is, or now is, in the table. Stops early when
    the store or the table is full. Returns where it stopped, `size` and `count`.
    """
    queue_at = np.empty(_AHEAD, np.int64)
    queue_hash = np.empty(_AHEAD, np.uint64)
    head = tail = 0
    ahead = run_stop = start
    newest = -k - 1  # where in the text the store's last k-mer is
    while True:
        for _ in range(_RAMP):
            if ahead >= run_stop:
                ahead = next_one(mask, ahead, stop)
                run_stop = next_zero(mask, ahead, min(stop, ahead + 256))
            if ahead >= stop:
                break
            hashed = hash_letters(letters, ahead, k, canonical)
            prefetch(tags, 32 * _home(tags, hashed))
            queue_at[tail & (_AHEAD - 1)] = ahead
            queue_hash[tail & (_AHEAD - 1)] = hashed
            tail += 1
            ahead += 1
            if tail - head == _AHEAD:
                break
        if head == tail:
            return stop, size, count
        at, hashed = queue_at[head & (_AHEAD - 1)], queue_hash[head & (_AHEAD - 1)]
        head += 1
        found, bucket = _probe(tags, places, store, letters, at, k, canonical, hashed)

        if found != ABSENT:  # the k-mers after a known one are mostly its neighbours in the store
            length = _match_length(store, marks, found, letters, mask, at, stop, k)
            if len(numbers):
                word, bit = found >> 7, (found >> 1) & 63
                rank = ranks[word] + popcount(marks[word] & ((ONE << bit) - ONE))
                first, step = 2 * rank + (found & 1), -2 if found & 1 else 2
                for i in range(length):
                    numbers[unsigned(at - start + i)] = first + step * i
            ahead = max(ahead, at + length)
            while head < tail and queue_at[head & (_AHEAD - 1)] < at + length:
                head += 1
        elif insert:
            if count >= most_count or size > most_size:
                return at, size, count
            fresh = min(at - newest, k)  # letters that the store does not end in already
            if fresh == 1:
                store[unsigned(size) >> 5] |= get_letters(letters, at + k - 1, 1) << 2 * (size & 31)
            else:
                if count and same_letters(letters, at, store, size - k + 1, k - 1):
                    fresh = 1
                copy_letters(store, size, letters, at + k - fresh, fresh)
            size += fresh
            word = unsigned(size - k) >> 6
            if not marks[word]:
                ranks[word] = count
            marks[word] |= ONE << ((size - k) & 63)
            _put(tags, places, bucket, hashed, size - k)
            if len(numbers):
                numbers[at - start] = 2 * count
            count += 1
            newest = at


@kernel
def refill(
    tags: Tags,
    places: Places,
    store: Words,
    marks: Words,
    start: int,
    stop: int,
    k: int,
    canonical: bool,
) -> None:
    """Enter the store's k-mers from `start` to `stop` in a table that lacks them."""
    queue_at = np.empty(_AHEAD, np.int64)
    queue_hash = np.empty(_AHEAD, np.uint64)
    head = tail = 0
    ahead = next_one(marks, start, stop)
    while ahead < stop or head < tail:
        if ahead >= stop or tail - head == _AHEAD:
            hashed = queue_hash[head & (_AHEAD - 1)]
            bucket = _home(tags, hashed)
            while _used(tags, bucket) == SLOTS:
                bucket = _after(tags, bucket)
            _put(tags, places, bucket, hashed, queue_at[head & (_AHEAD - 1)])
            head += 1
        if ahead < stop:
            hashed = hash_letters(store, ahead, k, canonical)
            prefetch(tags, 32 * _home(tags, hashed))
            queue_at[tail & (_AHEAD - 1)] = ahead
            queue_hash[tail & (_AHEAD - 1)] = hashed
            tail += 1
            ahead = next_one(marks, ahead + 1, stop)


@kernel
def tally(counts: NDArray[np.uint32], numbers: Ints) -> None:
    """Count each numbered k-mer once more, up to the largest count that fits."""
    for number in numbers:
        if number != ABSENT:
            index = unsigned(number) >> 1
            counts[index] += counts[index] != 0xFFFFFFFF
