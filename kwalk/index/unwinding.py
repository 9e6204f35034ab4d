"""From the transform back to its text: the row of each position, a block at a time.

Stepping back from row to row reads the text, but each step waits for memory. So the text is cut at
every row that is a multiple of _STRIDE, and many pieces are walked together. A first walk measures
the pieces, which puts them in order.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.index.bitset import plain_bits
from kwalk.index.bwt import expect_row, letter_before, step_back
from kwalk.index.values import Values
from kwalk.kmers.runs import Runs
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Ints, Words, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import ONE, get_bit
from kwalk.sequences.packed import PackedText

Result = TypeVar("Result")

_DAMAGED = "the text in this index is damaged; build the index again"
_STRIDE = 256
_LANES = 32  # pieces that are walked together
_GRAIN = 1 << 10  # pieces that are worth a task
_START = -1  # stands for the piece before the text's first
_AHEAD = 32  # positions whose marks are on their way from memory


class Unwinding:
    """Reads a transform's text back, marked wherever the position's row is not in `unmarked`.

    Raises InputError if the rows do not make one text.
    """

    def __init__(self, bwt: Words, unmarked: Words, threads: int) -> None:
        self._bwt, self._unmarked, self._length = bwt, unmarked, int(bwt[0]) - 1
        self._text: PackedText | None = None
        with Team(threads) as team:
            self._last_rows, self._bounds = _pieces(bwt, team)

    def text(self, threads: int) -> PackedText:
        """The text, which is kept."""
        if self._text is None:
            self._read(threads, lambda rows, marked: None)
        assert self._text is not None
        return self._text

    def runs(self, values: Values, threads: int) -> Runs:
        """The values of the marked k-mers, in order. The same walk gives the text."""
        kept = values.kept_rows()

        def changes(rows: Ints, mask: Words) -> tuple[Ints, NDArray[np.uint32], int]:
            ranks, found = np.empty((2, len(rows)), np.int64)
            count, marked = _find_kept(kept, rows, mask, ranks, found)
            return ranks[:count].copy(), values.at(found[:count]).astype(np.uint32), marked

        ranks, parts, marked = zip(*self._read(threads, changes), strict=True)
        before = np.cumsum([0, *marked])
        firsts, found = np.concatenate([*map(np.add, ranks, before)]), np.concatenate(parts)
        if not len(firsts) or firsts[0]:
            raise InputError(_DAMAGED)
        differs = np.append(True, found[1:] != found[:-1])
        return Runs(np.append(firsts[differs], before[-1]), found[differs])

    def _read(self, threads: int, also: Callable[[Ints, Words], Result]) -> list[Result]:
        """Spell the text. Returns what `also` gives for each block's rows and mask."""
        text, marks = PackedText.blank(self._length), ~plain_bits(self._unmarked)
        blocks = list(text.blocks())

        def spell(block: int) -> Result:
            start, stop = blocks[block]
            rows, mask = self._rows(start, stop), text.mask[start // 64 :]
            _spell(self._bwt, marks, rows, text.letters[start // 32 :], mask)
            return also(rows, mask)

        with Team(threads) as team:
            results = team.each(spell, len(blocks))
        self._text = text
        return results

    def _rows(self, start: int, stop: int) -> Ints:
        first = int(self._bounds.searchsorted(start, "right")) - 1
        last = int(self._bounds.searchsorted(stop))
        bounds = self._bounds[first : last + 1] - self._bounds[first]
        rows = np.empty(bounds[-1], np.int64)
        _walk(self._bwt, self._last_rows[first:last], bounds, rows)
        return rows[start - self._bounds[first] :][: stop - start]


def _pieces(bwt: Words, team: Team) -> tuple[Ints, Ints]:
    """In the order of the text: the row just after each piece, and the positions between them."""
    length = int(bwt[0]) - 1
    count = length // _STRIDE + 1
    sizes, earlier, order = np.zeros((3, count), np.int64)
    team.share(lambda first, stop: _measure(bwt, first, stop, sizes, earlier), count, _GRAIN)
    order = order[_line_up(earlier, order) :]
    bounds = np.append(0, np.cumsum(sizes[order]))
    if bounds[-1] != length:
        raise InputError(_DAMAGED)
    return _STRIDE * order, bounds


@kernel
def _measure(bwt: Words, first: int, stop: int, sizes: Ints, earlier: Ints) -> None:
    """For the pieces from `first` to `stop`: their letters, and the piece before each."""
    pieces, rows, steps = np.empty(_LANES, np.int64), np.empty(_LANES, np.int64), 0
    busy, whole = 0, signed(bwt[1])
    while first < stop or busy:
        while first < stop and busy < _LANES:
            pieces[busy], rows[busy], sizes[first] = first, _STRIDE * first, -steps
            busy, first = busy + 1, first + 1
        steps += 1
        for lane in range(busy - 1, -1, -1):
            old = signed(rows[unsigned(lane)])
            row = rows[unsigned(lane)] = step_back(bwt, old, letter_before(bwt, old))
            expect_row(bwt, row)
            if old == whole or not row % _STRIDE:
                piece, busy = pieces[lane], busy - 1
                sizes[piece] += steps - (old == whole)
                earlier[piece] = _START if old == whole else row // _STRIDE
                pieces[lane], rows[lane] = pieces[busy], rows[busy]


@kernel
def _line_up(earlier: Ints, pieces: Ints) -> int:
    """Fill the end of `pieces` with them in order. Returns where they start."""
    at, piece = len(pieces), 0  # row 0 is the empty suffix, so its piece ends the text
    while piece != _START and at:
        at -= 1
        pieces[at], piece = piece, earlier[piece]
    return at


@kernel
def _walk(bwt: Words, last_rows: Ints, bounds: Ints, rows: Ints) -> None:
    """Fill `rows` for the pieces between `bounds`, each back from the row that follows it."""
    places, ends = np.empty(_LANES, np.int64), np.empty(_LANES, np.int64)
    current, busy, piece = np.empty(_LANES, np.int64), 0, 0
    while piece < len(last_rows) or busy:
        while piece < len(last_rows) and busy < _LANES:
            places[busy], ends[busy] = bounds[piece + 1], bounds[piece]
            current[busy] = last_rows[piece]
            busy, piece = busy + (bounds[piece] < bounds[piece + 1]), piece + 1
        for lane in range(busy - 1, -1, -1):
            own = unsigned(lane)
            old = signed(current[own])
            row = current[own] = step_back(bwt, old, letter_before(bwt, old))
            expect_row(bwt, row)
            places[own] -= 1
            rows[unsigned(places[own])] = row
            if places[own] == ends[own]:
                busy -= 1
                places[own], ends[own], current[own] = places[busy], ends[busy], current[busy]


@kernel
def _spell(bwt: Words, marks: Words, rows: Ints, letters: Words, mask: Words) -> None:
    """Write the first letter and the mark of each row. Rows are sorted by that letter."""
    c, g, t = step_back(bwt, 0, 1), step_back(bwt, 0, 2), step_back(bwt, 0, 3)
    for first in range(0, len(rows), 32):
        word = marked = unsigned(0)
        for i in range(min(32, len(rows) - first)):
            prefetch(marks, rows[unsigned(min(first + i + _AHEAD, len(rows) - 1))] >> 6)
            row = rows[unsigned(first + i)]
            word |= unsigned(int(row >= c) + int(row >= g) + int(row >= t)) << 2 * i
            marked |= (marks[unsigned(row >> 6)] >> (row & 63) & ONE) << i
        letters[first >> 5] = word
        mask[first >> 6] |= marked << (first & 32)


@kernel
def _find_kept(kept: Words, rows: Ints, mask: Words, ranks: Ints, found: Ints) -> tuple[int, int]:
    """List the marked rows that are `kept`, and how many marked ones precede each.

    Returns the length of that list, and the number of marked rows.
    """
    count = marked = 0
    for at in range(len(rows)):
        prefetch(kept, rows[unsigned(min(at + _AHEAD, len(rows) - 1))] >> 6)
        ranks[unsigned(count)], found[unsigned(count)] = marked, rows[at]
        is_marked = get_bit(mask, at)
        count, marked = count + (get_bit(kept, rows[at]) & is_marked), marked + is_marked
    return count, marked
