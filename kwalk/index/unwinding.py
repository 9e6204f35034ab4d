"""From the transform back to its text, and to the positions of chosen rows.

Stepping back from row to row reads the text from its end, but each step waits for memory. So the
text is cut into pieces, each of which ends at a row that is a multiple of _STRIDE, and _LANES of
them are walked together. Where a piece belongs is not known until all have been walked, and each
has told which one comes before it. Until then the letters lie on tapes.

The walk reads a roomier copy of the index, with all that a step needs in one cache line for each 64
rows: their letters' low and high bits, whether they are unmarked, whether they are watched, and
for each letter the row that its first occurrence here steps back to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kwalk.errors import InputError
from kwalk.index.bitset import plain_bits
from kwalk.index.bwt import letter_bits, step_back
from kwalk.index.values import Values
from kwalk.kmers.runs import Runs
from kwalk.memory import reserve
from kwalk.native.intrinsics import popcount, prefetch
from kwalk.native.jit import Bytes, Ints, Words, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.sequences.bits import ALL, ONE, copy_letters, get_bits, or_bits
from kwalk.sequences.packed import PackedText, pack

_STRIDE = 256
_LANES = 32
_STEPS = 129 * 64  # of a lane on one tape: an odd number of cache lines, so that lanes do not clash
_GRAIN = 1 << 10  # pieces that are worth a task
_NONE = -1  # for the piece before the text's first
_ROW, _PIECE, _PLACE, _STOP = range(4)  # a lane's; it has filled the tape from _PLACE to _STOP
_FIELDS = 4
_LOW, _HIGH, _UNMARKED, _WATCHED, _FIRSTS = range(5)  # the words of a line
_LINE = 8
_ACGT = int.from_bytes(b"ACGT", "little")
_SIZE, _EARLIER = range(2)  # a piece's letters so far, and the piece before it


class _Walk(NamedTuple):
    """The copy, the row of the whole text, and how far the lanes and the pieces are."""

    lines: Words
    whole: int
    lanes: Ints
    pieces: Ints


class _Tape(NamedTuple):
    """Each lane fills its own part of `text`, from the end.

    cuts   for each stretch of a piece: the piece, its letters after that, and its range here
    found  for each watched row: the row, its piece, and the letters of that after it
    """

    text: PackedText
    cuts: Ints
    found: Ints


class Unwound(NamedTuple):
    """A text, and the marked ones among some of its `rows` with their `positions`, in no order."""

    text: PackedText
    rows: Ints
    positions: Ints

    def runs(self, values: Values) -> Runs:
        """The values of the marked k-mers, if the rows are those that keep one."""
        order = self.positions.argsort()
        firsts, found = self.positions[order], values.at(self.rows[order]).astype(np.uint32)
        _count_marks_before(self.text.mask, firsts)
        _require(len(firsts) > 0 and firsts[0] == 0)
        differs = np.append(True, found[1:] != found[:-1])
        return Runs(np.append(firsts[differs], self.text.ones()), found[differs])

    def positions_of(self, rows: Ints, watched: Words) -> Ints:
        """The position of each of `rows`, which are marked and `watched`."""
        before = np.cumsum(ones := np.bitwise_count(watched), dtype=np.int64) - ones

        def rank(some: Ints) -> Ints:
            lower = watched[some >> 6] & ~(ALL << (some & 63).view(np.uint64))
            return before[some >> 6] + np.bitwise_count(lower)

        by_rank = np.zeros(ones.sum(), np.int64)
        by_rank[rank(self.rows)] = self.positions
        return by_rank[rank(rows)]


def unwind(bwt: Words, unmarked: Words, k: int, watched: Words | None, threads: int) -> Unwound:
    """The text, marked wherever the position's row is not in `unmarked`. `watched` has a bit for
    each row. Raises InputError if the rows do not make one masked superstring."""
    rows = int(bwt[0])
    pieces = np.zeros((-(-rows // _STRIDE), 2), np.int64)

    def tapes_of(first: int, stop: int) -> list[_Tape]:
        walk = _Walk(lines, int(bwt[1]), np.empty(_LANES * _FIELDS, np.int64), pieces)
        return list(_tapes(walk, first, stop))

    with Team(threads) as team:
        lines = _lines(bwt, plain_bits(unmarked), watched, team)
        tapes = [tape for own in team.share(tapes_of, len(pieces), _GRAIN) for tape in own]
    ends, text = np.zeros(len(pieces), np.int64), PackedText.blank(rows - 1)
    _require(_line_up(pieces, rows, ends) == 0)
    for tape in tapes:
        _splice(tape.text.letters, tape.text.mask, tape.cuts, ends, text.letters, text.mask)
    _require(not text.flags(rows - k, rows).any())  # the empty suffix lies in the padding
    found, owners, later = np.concatenate([tape.found for tape in tapes]).T.copy()
    return Unwound(text, found, ends[owners] - later - 1)


def _require(condition: bool) -> None:
    if not condition:
        raise InputError("the text in this index is damaged; build the index again")


def _lines(bwt: Words, unmarked: Words, watched: Words | None, team: Team) -> Words:
    reserve(64 * len(unmarked), "reading the index")
    memory = np.zeros(_LINE * (len(unmarked) + 1), np.uint64)
    lines = memory[-memory.ctypes.data // 8 % _LINE :][: _LINE * len(unmarked)]

    def fill(start: int, stop: int) -> None:
        own = lines[_LINE * start : _LINE * stop]
        _copy_letters(bwt, 64 * start, own)
        own[_UNMARKED::_LINE] = unmarked[start:stop]
        if watched is not None:
            own[_WATCHED::_LINE] = watched[start:stop] & ~unmarked[start:stop]

    team.share(fill, len(unmarked), _GRAIN)
    return lines


def _tapes(walk: _Walk, first: int, stop: int) -> Iterator[_Tape]:
    """Walk the pieces from `first` to `stop`."""
    cased, busy = np.zeros(_LANES * _STEPS, np.uint8), 0
    cuts, found = (
        np.empty((stop - first + _LANES, 4), np.int64),
        np.empty((len(cased), 3), np.int64),
    )
    while first < stop or busy:
        first, busy, cut, count = _fill_tape(walk, first, stop, busy, cased, cuts, found)
        text = pack(cased, np.empty(0, np.int64), 1, through_case=True)
        yield _Tape(text, cuts[:cut].copy(), found[:count].copy())


@kernel
def _copy_letters(bwt: Words, row: int, lines: Words) -> None:
    """Fill lines from `row` on. They count the row of the whole text as an A; `_step` does not."""
    a = step_back(bwt, row, 0) + (row > signed(bwt[1]))
    c, g, t = step_back(bwt, row, 1), step_back(bwt, row, 2), step_back(bwt, row, 3)
    for line in range(0, len(lines), _LINE):
        low, high = letter_bits(bwt, row)
        lines[line + _LOW], lines[line + _HIGH] = low, high
        lines[line + _FIRSTS], lines[line + _FIRSTS + 1] = a, c
        lines[line + _FIRSTS + 2], lines[line + _FIRSTS + 3] = g, t
        a, c = a + popcount(~low & ~high), c + popcount(low & ~high)
        g, t = g + popcount(~low & high), t + popcount(low & high)
        row += 64


@inline
def _step(walk: _Walk, row: int) -> int:
    """`step_back` by the row's own letter."""
    line, bit = unsigned(row >> 6) * unsigned(_LINE), row & 63
    low, high = walk.lines[line + unsigned(_LOW)], walk.lines[line + unsigned(_HIGH)]
    odd, late = low >> bit & ONE, high >> bit & ONE
    same = (low ^ odd - ONE) & (high ^ late - ONE) & ~(ALL << bit)
    letter = odd | late << 1
    first = signed(walk.lines[line + unsigned(_FIRSTS) + letter])
    return signed(first + popcount(same) - ((letter == 0) & (row > walk.whole)))


@inline
def _cut(walk: _Walk, lane: int, cuts: Ints, count: int) -> int:
    """Note what a lane has written of its piece. Returns the number of cuts."""
    lanes = walk.lanes
    piece, start, stop = lanes[lane + _PIECE], lanes[lane + _PLACE], lanes[lane + _STOP]
    cuts[count, 0], cuts[count, 1] = piece, walk.pieces[piece, _SIZE]
    cuts[count, 2], cuts[count, 3] = start, stop
    walk.pieces[piece, _SIZE] += stop - start
    lanes[lane + _STOP] = start
    return signed(count + (start < stop))


@kernel
def _fill_tape(
    walk: _Walk, first: int, stop: int, busy: int, cased: Bytes, cuts: Ints, found: Ints
) -> tuple[int, int, int, int]:
    """Go on with `busy` lanes, and then with the pieces from `first` to `stop`.

    Returns what those two are then, and the rows used of `cuts` and `found`.
    """
    lines, whole, lanes, pieces = walk
    c, g, t = signed(lines[_FIRSTS + 1]), signed(lines[_FIRSTS + 2]), signed(lines[_FIRSTS + 3])
    cut = count = 0
    while busy < _LANES and first < stop:
        lanes[_FIELDS * busy + _ROW], lanes[_FIELDS * busy + _PIECE] = _STRIDE * first, first
        busy, first = busy + 1, first + 1
    for n in range(busy):
        lanes[_FIELDS * n + _PLACE] = lanes[_FIELDS * n + _STOP] = (n + 1) * _STEPS
    for _ in range(_STEPS):
        for lane in range(_FIELDS * (busy - 1), -1, -_FIELDS):
            row, place = signed(lanes[unsigned(lane + _ROW)]), lanes[unsigned(lane + _PLACE)] - 1
            earlier, line = _step(walk, row), _LINE * (row >> 6)
            prefetch(lines, _LINE * (earlier >> 6))
            lanes[unsigned(lane + _ROW)], lanes[unsigned(lane + _PLACE)] = earlier, place
            letter = int(row >= c) + int(row >= g) + int(row >= t)  # rows are sorted by it
            small = signed(lines[unsigned(line + _UNMARKED)] >> (row & 63) & ONE)
            cased[unsigned(place)] = _ACGT >> 8 * letter | 32 * small
            if lines[unsigned(line + _WATCHED)] >> (row & 63) & ONE:
                piece = lanes[lane + _PIECE]
                found[count, 0], found[count, 1] = row, piece
                found[count, 2] = pieces[piece, _SIZE] + lanes[lane + _STOP] - place - 1
                count += 1
            if row == whole or not earlier & _STRIDE - 1:
                pieces[lanes[lane + _PIECE], _EARLIER] = (
                    _NONE if row == whole else earlier // _STRIDE
                )
                cut = _cut(walk, lane, cuts, cut)
                if first < stop:
                    lanes[lane + _ROW], lanes[lane + _PIECE] = _STRIDE * first, first
                    first += 1
                else:
                    busy -= 1
                    for field in range(_FIELDS):
                        lanes[lane + field] = lanes[_FIELDS * busy + field]
    for n in range(busy):
        cut = _cut(walk, _FIELDS * n, cuts, cut)
    return first, busy, cut, count


@kernel
def _line_up(pieces: Ints, end: int, ends: Ints) -> int:
    """Where each piece ends, if piece 0 does at `end`. Returns where the earliest starts."""
    piece = 0
    while piece != _NONE and not ends[piece]:
        ends[piece], end = end, end - pieces[piece, _SIZE]
        piece = pieces[piece, _EARLIER]
    return end


@kernel
def _splice(tape: Words, marks: Words, cuts: Ints, ends: Ints, letters: Words, mask: Words) -> None:
    for cut in range(len(cuts)):
        start, size = cuts[cut, 2], cuts[cut, 3] - cuts[cut, 2]
        to = ends[cuts[cut, 0]] - cuts[cut, 1] - size
        copy_letters(letters, to, tape, start, size)
        for done in range(0, size, 64):
            or_bits(mask, to + done, get_bits(marks, start + done, min(64, size - done)))


@kernel
def _count_marks_before(mask: Words, positions: Ints) -> None:
    """Replace each of the sorted `positions` by the number of marks before it."""
    word = before = 0
    for i in range(len(positions)):
        while word < positions[i] >> 6:
            word, before = word + 1, before + popcount(mask[word])
        positions[i] = before + popcount(mask[word] & ~(ALL << (positions[i] & 63)))
