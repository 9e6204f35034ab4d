"""The kernels of the k-mer index.

The index is the transform of a superstring, and the set of the rows at which no k-mer is
marked. Each k-mer is marked once, and its number is the count of marked rows before its own.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.index.bitset import rank_of
from kwalk.index.bwt import expect_row, prepend, step_back
from kwalk.index.search import HIGH, LOW, depth_of, letter_at, search_near
from kwalk.kmers.table_kernels import ABSENT
from kwalk.native.intrinsics import leading_zeros, prefetch
from kwalk.native.jit import Bytes, Ints, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import get_letters, next_one, next_zero

_LANES = 512  # searches that advance together, so that their memory reads overlap
_STRETCH = 256  # the most k-mers of one lane
_PROBE_MARGIN = 3  # letters more than those at which a random word is as likely found as not
_NEXT, _LAST = range(2)  # a lane's k-mers, from right to left
_AT, _LANE = 2, 3  # a search's k-mer and lane, after its rows
_GUESSES = 5
_ACGT = int.from_bytes(b"ACGT", "little")


@inline
def _number(unmarked: Words, low: int, high: int) -> int:
    """The number of the marked row from `low` to `high`, or ABSENT."""
    before, is_unmarked = rank_of(unmarked, low)
    if is_unmarked and (high == low + 1 or rank_of(unmarked, high)[0] - before == high - low):
        return ABSENT
    return low - before


@inline
def _row(unmarked: Words, number: int, low: int, high: int) -> int:
    """The row of the k-mer `number`, which is from `low` to `high`."""
    while low + 1 < high:
        middle = (low + high) >> 1
        within = middle - rank_of(unmarked, middle)[0] <= number
        low, high = middle if within else low, high if within else middle
    return low


@inline
def _put(searches: Ints, count: int, low: int, high: int, at: int, lane: int) -> int:
    """Append a search if it has any rows, with no branch."""
    new = unsigned(count)
    searches[new, LOW], searches[new, HIGH] = low, high
    searches[new, _AT], searches[new, _LANE] = at, lane
    return count + (low < high)


@inline
def _advance(bwt: Words, letters: Words, searches: Ints, count: int, ahead: int) -> int:
    """Prepend to each search the letter `ahead` of its position, and drop those that fail."""
    kept = 0
    for item in range(count):
        old = unsigned(item)
        at = searches[old, _AT]
        letter = letter_at(letters, at + ahead)
        low, high = prepend(bwt, searches[old, LOW], searches[old, HIGH], letter)
        expect_row(bwt, low)
        kept = _put(searches, kept, low, high, at, searches[old, _LANE])
    return kept


@kernel
def find_exact(
    bwt: Words,
    unmarked: Words,
    shortcuts: Ints,
    k: int,
    canonical: bool,
    letters: Words,
    mirror: int,
    mask: Words,
    start: int,
    as_rows: bool,
    numbers: Ints,
) -> int:
    """Replace ABSENT in `numbers` for the marked k-mers of `Queries` from `start` on: by the
    k-mer's number, or its row. Returns the number of steps that it took.

    Each stretch of k-mers is a lane on each strand. A lane searches for its last open k-mer
    in full. After a hit, one more letter mostly leads to the marked row of the k-mer before,
    since that is its neighbour in the superstring too.

    Before that, a lane probes for the k-mer's first few letters. If the text lacks them, it
    passes over all the k-mers that hold them.
    """
    lanes, searches = np.empty((_LANES, 2), np.int64), np.empty((_LANES, 4), np.int64)
    probe = (64 - leading_zeros(bwt[0])) // 2 + _PROBE_MARGIN
    busy, stop, depth = 0, start + len(numbers), depth_of(shortcuts)
    first, steps = next_one(mask, start, stop), 0
    while first < stop or busy:
        while first < stop and busy + 2 <= _LANES:
            end = next_zero(mask, first, min(stop, first + _STRETCH))
            lanes[busy, _NEXT], lanes[busy, _LAST] = end - 1, first
            lanes[busy + 1, _NEXT], lanes[busy + 1, _LAST] = mirror - first, mirror - end + 1
            busy += 1 + canonical
            first = next_one(mask, end, stop)

        count = kept = 0
        unprobed = _LANES  # these searches wait at the far end
        for lane in range(busy):
            at, last = lanes[lane, _NEXT], lanes[lane, _LAST]
            while at >= last and numbers[unsigned(min(at, mirror - at) - start)] != ABSENT:
                at -= 1
            if at >= last:
                if at > last and k > probe + 1:
                    word = get_letters(letters, at + probe - depth, depth)
                    low, high = shortcuts[word, LOW], shortcuts[word, HIGH]
                    count = _put(searches, count, low, high, at, kept)
                    at -= k - probe
                else:
                    unprobed -= 1
                    searches[unprobed, _AT], searches[unprobed, _LANE] = at, kept
                lanes[kept, _NEXT], lanes[kept, _LAST] = at - 1, last
                kept += 1
        for ahead in range(probe - depth - 1, -1, -1):
            steps += count
            count = _advance(bwt, letters, searches, count, ahead)

        probed, count, busy, ahead = count, 0, kept, k - depth
        for item in range(probed + _LANES - unprobed):
            old = item if item < probed else unprobed + item - probed
            at, lane = searches[old, _AT], searches[old, _LANE]
            word = get_letters(letters, at + k - depth, depth)
            count = _put(searches, count, shortcuts[word, LOW], shortcuts[word, HIGH], at, lane)
            lanes[lane, _NEXT] = at - 1

        while count:
            if ahead == 0:
                kept = 0
                for item in range(count):
                    low, high = searches[item, LOW], searches[item, HIGH]
                    at, lane = searches[item, _AT], searches[item, _LANE]
                    number = _number(unmarked, low, high)
                    if number != ABSENT:
                        found = _row(unmarked, number, low, high) if as_rows else number
                        numbers[unsigned(min(at, mirror - at) - start)] = found
                        lanes[unsigned(lane), _NEXT] = at - 1
                        if at > lanes[unsigned(lane), _LAST]:
                            kept = _put(searches, kept, low, high, at - 1, lane)
                count, ahead = kept, 1
            ahead, steps = ahead - 1, steps + count
            count = _advance(bwt, letters, searches, count, ahead)
    return steps


@kernel
def find_near(
    bwt: Words,
    unmarked: Words,
    shortcuts: Ints,
    k: int,
    letters: Words,
    starts: Ints,
    frontier: Ints,
    numbers: Ints,
) -> None:
    """Lower each of `numbers` to that of a k-mer within one letter of the one at `starts`."""
    for query in range(len(starts)):
        first, stop = search_near(bwt, shortcuts, letters, starts[query], k, 1, frontier)
        for item in range(first, stop):
            number = _number(unmarked, frontier[item, LOW], frontier[item, HIGH])
            if unsigned(number) < unsigned(numbers[query]):
                numbers[query] = number


@kernel
def numbers_to_rows(unmarked: Words, numbers: Ints) -> None:
    """Replace each number but ABSENT by its k-mer's row."""
    size = signed(unmarked[0])
    for i in range(len(numbers)):
        number = signed(numbers[i])
        if number != ABSENT:
            low, reach = number, 1
            for _guess in range(_GUESSES):  # where few rows are unmarked, this is nearly the answer
                before, _ = rank_of(unmarked, low)
                low = number + before
            while low + reach < size and low + reach - rank_of(unmarked, low + reach)[0] <= number:
                low, reach = low + reach, 2 * reach
            numbers[i] = _row(unmarked, number, low, min(low + reach, size))


@kernel
def spell_kmers(bwt: Words, starts: Ints, kmers: Bytes) -> None:
    """Write the k-mer at each of the rows `starts` to a row of `kmers`.

    A step forwards is a binary search for the row whose step back leads here.
    """
    size = signed(bwt[0])
    rows, found = np.empty(len(starts), np.int64), starts.copy()
    letters = np.empty(len(starts), np.int64)
    top = 1
    while 2 * top < size:
        top *= 2
    for spot in range(kmers.shape[1]):
        for i in range(len(starts)):
            rows[i], found[i], letters[i] = found[i], 0, 0
            for letter in range(1, 4):
                letters[i] += step_back(bwt, 0, letter) <= rows[i]
            kmers[i, spot] = _ACGT >> 8 * letters[i]
        stride = top
        while stride:
            for i in range(len(starts)):
                row = min(found[i] + stride, size - 1)
                found[i] += (row - found[i]) * (step_back(bwt, row, letters[i]) <= rows[i])
            stride >>= 1


@kernel
def copy_kmers(letters: Words, positions: Ints, kmers: NDArray[np.uint32]) -> None:
    """Write the k-mer at each of `positions` to a row of `kmers`, as numpy's strings have it."""
    for i in range(len(positions)):
        prefetch(letters, positions[min(i + 16, len(positions) - 1)] >> 5)
        for spot in range(kmers.shape[1]):
            kmers[i, spot] = _ACGT >> 8 * letter_at(letters, positions[i] + spot) & 255
