"""From the transform back to its text: the row of each position, a block at a time.

Stepping back from row to row reads the text, but each step waits for memory. So the text is cut at
every row that is a multiple of _STRIDE, and many pieces are walked together. A first walk measures
the pieces, which puts them in order.
"""

import numpy as np

from kwalk.errors import InputError
from kwalk.index.bitset import plain_bits
from kwalk.index.bwt import expect_row, letter_before, step_back
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Ints, Words, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import ONE
from kwalk.sequences.packed import PackedText

_STRIDE = 256
_LANES = 32  # pieces that are walked together
_GRAIN = 1 << 10  # pieces that are worth a task
_START = -1  # stands for the piece before the text's first
_AHEAD = 32  # positions whose marks are on their way from memory


class Unwound:
    """A transform's `text`, which is marked wherever the position's row is not in `unmarked`.

    Raises InputError if the rows do not make one text.
    """

    def __init__(self, bwt: Words, unmarked: Words, threads: int) -> None:
        self._bwt, self.text = bwt, PackedText.blank(int(bwt[0]) - 1)
        with Team(threads) as team:
            self._last_rows, self._bounds = _pieces(bwt, team)
            self._fill(unmarked, team)

    def rows(self, start: int, stop: int) -> Ints:
        """The row of each position from `start` to `stop`. Threads may ask at once."""
        first = int(self._bounds.searchsorted(start, "right")) - 1
        last = int(self._bounds.searchsorted(stop))
        bounds = self._bounds[first : last + 1] - self._bounds[first]
        rows = np.empty(bounds[-1], np.int64)
        _walk(self._bwt, self._last_rows[first:last], bounds, rows)
        return rows[start - self._bounds[first] :][: stop - start]

    def _fill(self, unmarked: Words, team: Team) -> None:
        text, blocks = self.text, list(self.text.blocks())
        marks = ~plain_bits(unmarked)

        def spell(block: int) -> None:
            start, stop = blocks[block]
            letters, mask = text.letters[start // 32 :], text.mask[start // 64 :]
            _spell(self._bwt, marks, self.rows(start, stop), letters, mask)

        team.each(spell, len(blocks))


def _pieces(bwt: Words, team: Team) -> tuple[Ints, Ints]:
    """In the order of the text: the row just after each piece, and the positions between them."""
    length = int(bwt[0]) - 1
    count = length // _STRIDE + 1
    sizes, earlier, order = np.zeros((3, count), np.int64)
    team.share(lambda first, stop: _measure(bwt, first, stop, sizes, earlier), count, _GRAIN)
    order = order[_line_up(earlier, order) :]
    bounds = np.append(0, np.cumsum(sizes[order]))
    if bounds[-1] != length:
        raise InputError("the text in this index is damaged; build the index again")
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
