"""The balanced graph of docs/bounds.md, and the counting bound that it gives.

Inside a run of k-mers every word is left as often as it is reached, so only the ends of runs
need be followed. At length l a run's tail stands for its last l bases, and its head for its
first l. From length k - 1 down, a tail and a head with the same word cancel. In canonical mode a
head is also the tail of its reverse complement, so any two ends at a palindrome cancel. The ends
that are left are the word's surplus: each tail takes a step down, and each head a step up.

End 2r + DOWN is the tail of run r, and end 2r + UP its head. An end's code is 4 * name + facing.
The name is a number for its word, which in canonical mode the reverse complement shares. The
facing says whether it is a tail or a head on the word's lesser strand; at a palindrome it is both.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.intrinsics import multiply_high, prefetch
from kwalk.native.jit import Bytes, Flags, Ints, Ints32, Words, inline, kernel, signed, unsigned
from kwalk.proof.table import ABSENT, WordIndex, look_up
from kwalk.proof.text import bases_at, key_width, mirrored

DOWN, UP = range(2)  # the sides of a word: that of its tails, and that of its heads

_AS_TAIL, _AS_HEAD = 1, 2  # the bits of a facing
_BOTH = _AS_TAIL | _AS_HEAD
_MOST_ENDS = 2**31 - 1  # so that 32 bits hold an end's number, and a surplus
_SHORT = 30  # bases, up to which a code has room for its word
_WORDS_AN_END = 8  # up to which every possible word gets a counter, as that is quickest
_CELLS_A_MARK = 3  # bytes of the filter, so that about one end in 25 passes by chance
_FEWEST_CELLS = 1 << 14  # which cost nothing to clear
_SHRINKAGE = 3  # of the ends left in one step, from which on they move to smaller arrays
_AHEAD = 32  # ends whose counters are on their way from memory
_HASH_FACTOR = np.uint64(0x9FB21C651E98DF25)  # odd, with its bits well mixed
_NUMBER_BYTES = 9  # for each end, to list those that are left
_CODE_BYTES = 8
_FILTER_BYTES = 12  # for each end that is filtered
_NAME_BYTES = 50  # for each end whose word is looked up, without its key
_KEY_BYTES = 20  # for each number in that key

Surpluses = NDArray[np.int8] | Ints32


@dataclass(frozen=True, eq=False)
class Paths:
    """A set of k-mers. Each starts once in `bases`, from one of `starts` up to its stop.

    The runs are in rising order.
    """

    bases: Words
    starts: Ints
    stops: Ints
    k: int
    canonical: bool

    def __len__(self) -> int:
        return int(self.stops.sum() - self.starts.sum())


class Counts(Protocol):
    """What a model needs to know of the balanced graph. Lengths are asked for in falling order."""

    @property
    def cost(self) -> int:
        """M(1), once the words of one letter have been asked for."""

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """Two rows, down(w) and up(w), for the words at `places`."""


def counting_bound(paths: Paths) -> int:
    """The greatest M(l) + l - 1, which no k-superstring is shorter than.

    >>> from kwalk.proof.text import packed_words
    >>> bases, starts, _ = packed_words(["ACG", "CGA", "CGT"])
    >>> counting_bound(Paths(bases, starts, starts + 1, 3, False))
    6
    """
    return StepCount(paths).bound()


class _Ends(NamedTuple):
    """Some ends at one length, with their codes.

    A short word is its own name. A long one goes by its middle for now: equal words have equal
    middles, and a reverse complement has the reverse complement of the middle. So ends that can
    cancel always have codes that can.
    """

    numbers: Ints32
    codes: Ints
    length: int


class StepCount:
    """The `Counts` of a set, worked out from the long words to the short, as far as is asked."""

    def __init__(self, paths: Paths) -> None:
        count = 2 * len(paths.starts)
        if count > _MOST_ENDS:
            raise InputError(f"the k-mers form {len(paths.starts):,} runs, too many to count")
        self.paths = paths
        self._purpose = f"the ends of {len(paths.starts):,} runs"
        reserve(count, self._purpose)
        self._overlaps = np.zeros(count, np.uint8)
        self._totals = {paths.k: len(paths)}  # M(l), for each length l that has been reached
        self._left: _Ends | None = None  # those with steps at the length last worked on

    @property
    def cost(self) -> int:
        """M(1), the cost of the closed walks."""
        self._descend(1)
        return self._totals[1]

    def bound(self) -> int:
        """See `counting_bound`."""
        self._descend(1)
        return max(total + length - 1 for length, total in self._totals.items())

    def overlaps(self) -> Bytes:
        """For each end, the length at which it cancels, or 0. It has a step at every longer one."""
        self._descend(1)
        return self._overlaps

    def places(self, ends: Ints32, length: int) -> Ints:
        """Where the words of these ends start."""
        paths, runs = self.paths, ends >> 1
        tails = paths.stops[runs] + (paths.k - 1 - length)
        return np.where(ends & 1 == UP, paths.starts[runs], tails)

    def steps(self, bases: Words, places: Ints, length: int) -> Ints:
        """See `Counts`."""
        self._descend(length)
        if self._left is None or self._left.length != length:
            self._left = self._uncancelled(self._step_to(length))
        canonical = self.paths.canonical
        heads = 2 * np.arange(len(places), dtype=np.int32) + UP
        wanted = _Ends(heads, np.empty(len(heads), np.int64), length)
        _fill_codes(wanted, bases, places, places, 0, canonical)
        ends = self._left.numbers[_sifted(self._left.codes, wanted.codes | _BOTH)]

        words = WordIndex(bases, places, length, canonical)
        names, strands = words.find(self.paths.bases, self.places(ends, length))
        sides = (ends & 1) ^ (strands < 0)  # on the word's lesser strand
        counts = np.bincount((2 * names + sides)[names != ABSENT], minlength=2 * len(places))
        down, up = counts.reshape(-1, 2)[words.same].T
        steps = np.where(words.strands < 0, [up, down], [down, up])
        return np.where(words.strands == 0, down + up, steps)

    def _descend(self, shortest: int) -> None:
        """Cancel ends at each length down to `shortest`."""
        for length in range(min(self._totals) - 1, shortest - 1, -1):
            clock.check()
            ends = self._step_to(length)
            self._cancel(ends)
            self._left = self._uncancelled(ends)
            self._totals[length] = self._totals[length + 1] + len(self._left.numbers) // 2

    def _uncancelled(self, ends: _Ends) -> _Ends:
        """Those of `ends` that have a step at their length. They take over its arrays."""
        count = _keep_uncancelled(ends, self._overlaps)
        numbers, codes = ends.numbers[:count], ends.codes[:count]
        if count < len(ends.numbers) // _SHRINKAGE:
            numbers, codes = numbers.copy(), codes.copy()  # so that the long arrays can go
        return _Ends(numbers, codes, ends.length)

    def _step_to(self, length: int) -> _Ends:
        """The ends that are left at the length above, taken on to this one."""
        above = self._left
        self._left = None  # its arrays are about to change, and an error may come before the end
        if above is None or above.length != length + 1:
            return self._read(self._left_at(length + 1), length)
        if above.length > _SHORT:
            return self._read(above.numbers, length)
        _shorten(above.codes, length, self.paths.canonical)
        return above._replace(length=length)

    def _left_at(self, length: int) -> Ints32:
        """The ends that have not cancelled by a length that has been reached."""
        reserve(_NUMBER_BYTES * len(self._overlaps), self._purpose)
        ends = np.arange(len(self._overlaps), dtype=np.int32)
        return ends if length >= self.paths.k else ends[self._overlaps < length]

    def _read(self, numbers: Ints32, length: int) -> _Ends:
        reserve(_CODE_BYTES * len(numbers), self._purpose)
        ends = _Ends(numbers, np.empty(len(numbers), np.int64), length)
        paths = self.paths
        shift = paths.k - 1 - length
        _fill_codes(ends, paths.bases, paths.starts, paths.stops, shift, paths.canonical)
        return ends

    def _cancel(self, ends: _Ends) -> None:
        """Give the ends that cancel their overlap."""
        numbers, codes, length = ends
        reserve(_FILTER_BYTES * len(codes), self._purpose)
        names = 4**length
        if names > _WORDS_AN_END * len(codes):
            # Most ends meet no other. Find those that may, and give their words small names.
            likely = _sifted(codes, codes)
            if not len(likely):
                return
            numbers, names = numbers[likely], len(likely)
            codes = self._renamed(_Ends(numbers, codes[likely], length))
        surpluses: Surpluses = np.zeros(names, np.int8)  # small, to stay in the cache
        if not _add_up(codes, surpluses, np.iinfo(np.int8).max):
            reserve(4 * names, self._purpose)
            surpluses = np.zeros(names, np.int32)
            _add_up(codes, surpluses, _MOST_ENDS)
        _cancel_all_but(surpluses, codes, numbers, length, self._overlaps)

    def _renamed(self, ends: _Ends) -> Ints:
        """Codes whose names tell all words apart, and are below the number of ends."""
        numbers, codes, length = ends
        reserve((_NAME_BYTES + _KEY_BYTES * key_width(length)) * len(codes), self._purpose)
        if length <= _SHORT:
            return _numbered(codes)
        paths = self.paths
        words = WordIndex(paths.bases, self.places(numbers, length), length, paths.canonical)
        sides = (numbers & 1) ^ (words.strands < 0)
        return 4 * words.same + np.where(words.strands == 0, _BOTH, _AS_TAIL << sides)


def _sifted(codes: Ints, marks: Ints) -> Ints:
    """The indexes of the codes that pass `_sift`."""
    cells = np.zeros(max(_CELLS_A_MARK * len(marks), _FEWEST_CELLS), np.uint8)
    return np.flatnonzero(_sift(codes, marks, cells))


@inline
def _code(word: int, side: int, length: int, canonical: bool) -> int:
    """The code of an end on this `side` of a short word."""
    other = signed(mirrored(unsigned(word), length)) if canonical else word + 1
    facing = _BOTH if word == other else _AS_TAIL << (side ^ (other < word))
    return 4 * min(word, other) + facing


@kernel
def _fill_codes(
    ends: _Ends, bases: Words, heads: Ints, tails: Ints, shift: int, canonical: bool
) -> None:
    """Read the words of `ends`. Run r has them at heads[r], and at tails[r] + shift."""
    numbers, codes, length = ends
    margin = max(length - _SHORT + 1, 0) // 2  # left off on each side of a long word
    middle = length - 2 * margin
    for i in range(len(codes)):
        run, side = unsigned(numbers[i] >> 1), numbers[i] & 1
        place = side * heads[run] + (1 - side) * (tails[run] + shift)  # quicker than a branch
        codes[i] = bases_at(bases, place + margin, middle)
    for i in range(len(codes)):  # apart from the reading, this works on several ends at once
        codes[i] = _code(codes[i], numbers[i] & 1, middle, canonical)


@kernel
def _shorten(codes: Ints, length: int, canonical: bool) -> None:
    """Take each end on to `length` bases: a tail without its first, a head without its last."""
    for i in range(len(codes)):
        side = UP if codes[i] & _BOTH == _AS_HEAD else DOWN
        word = (codes[i] >> (2 + 2 * side)) & ((1 << 2 * length) - 1)
        codes[i] = _code(word, side, length, canonical)


@inline
def _coming(codes: Ints, i: int) -> int:
    return signed(codes[unsigned(min(i + _AHEAD, len(codes) - 1))])


@inline
def _cell(code: int, cells: Bytes) -> int:
    """A name hashes to a cell of the filter, and to two of that cell's bits."""
    return signed(multiply_high(unsigned(code >> 2) * _HASH_FACTOR, unsigned(len(cells))))


@inline
def _shift(code: int) -> int:
    return 2 * (signed(unsigned(code >> 2) * _HASH_FACTOR >> unsigned(30)) & 3)


@kernel
def _sift(codes: Ints, marks: Ints, cells: Bytes) -> Flags:
    """True for all `codes` whose name has both facings among the `marks`, and for a few more."""
    for i in range(len(marks)):
        prefetch(cells, _cell(_coming(marks, i), cells))
        cells[unsigned(_cell(marks[i], cells))] |= (marks[i] & _BOTH) << _shift(marks[i])
    passes = np.empty(len(codes), np.bool_)
    for i in range(len(codes)):
        facings = cells[unsigned(_cell(codes[i], cells))] >> _shift(codes[i])
        passes[i] = facings & _BOTH == _BOTH
    return passes


@kernel
def _numbered(codes: Ints) -> Ints:
    """The same codes, with each name replaced by the index of one code that has it."""
    names = np.empty(len(codes), np.uint64)
    for i in range(len(codes)):
        names[i] = codes[i] >> 2
    cells = np.zeros(4 * len(codes), np.uint64)  # two rows for each name
    renamed = np.empty_like(codes)
    look_up(cells, names, 1, True, True, renamed)
    for i in range(len(codes)):
        renamed[i] = 4 * renamed[i] + (codes[i] & _BOTH)
    return renamed


@inline
def _sign(code: int) -> int:
    """1 for a tail or at a palindrome, and -1 for a head."""
    return 2 * (code & _AS_TAIL) - 1


@kernel
def _add_up(codes: Ints, surpluses: Surpluses, most: int) -> bool:
    """Count each word's tails less its heads, or a palindrome's ends modulo 2.

    Returns False if a count passes `most`.
    """
    for i in range(len(codes)):
        prefetch(surpluses, _coming(codes, i) >> 2)
        code = codes[i]
        name = unsigned(code >> 2)
        surplus = signed(surpluses[name]) + _sign(code)
        if abs(surplus) > most:
            return False
        surpluses[name] = surplus & 1 if code & _BOTH == _BOTH else surplus
    return True


@kernel
def _cancel_all_but(
    surpluses: Surpluses, codes: Ints, ends: Ints32, length: int, overlaps: Bytes
) -> None:
    """Leave as many ends at each word as its surplus, and give the rest the overlap `length`."""
    for i in range(len(codes)):
        prefetch(surpluses, _coming(codes, i) >> 2)
        name, sign = unsigned(codes[i] >> 2), _sign(codes[i])
        is_left = sign * surpluses[name] > 0
        surpluses[name] -= sign * is_left
        overlaps[unsigned(ends[i])] = length * (1 - is_left)


@kernel
def _keep_uncancelled(ends: _Ends, overlaps: Bytes) -> int:
    """Move the ends whose overlap is below their length to the front, and count them."""
    numbers, codes, length = ends
    count = 0
    for i in range(len(numbers)):
        end = numbers[i]
        numbers[unsigned(count)], codes[unsigned(count)] = end, codes[i]
        count += signed(overlaps[unsigned(end)]) < length
    return count
