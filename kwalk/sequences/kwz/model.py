"""The odds of each bit of a superstring, learnt from those before it, in whole numbers.

A *counter* estimates how often a bit is one in some context. A mark has one counter. Each of a
base's two bits has several: two for the bases just before it, and one for each copy. A *mixer*
adds up their log odds, with weights that it learns too.
"""

import itertools
from typing import Annotated, NamedTuple

import numpy as np

from kwalk.native.intrinsics import popcount, trailing_zeros
from kwalk.native.jit import Bytes, Ints, Ints32, Word, inline, kernel, signed, unsigned
from kwalk.sequences.kwz.coder import CERTAIN, Coder, code_bit
from kwalk.sequences.kwz.copies import COPIES, MISSES, Finder, expected_base, follow

LOOK_BACK = 256  # marks of the frame before, which a frame's own follow in one array

_SHORT, _LONG = 4, 8  # bases of context
_INPUTS = 2 + COPIES
_LONGEST_RUN = 511  # longer runs of marks share a counter
_LOST = 16  # misses among 32 bases, at which a copy is not asked
_UNUSED = -1

# Where each kind of counter starts in `Model.counters`, and where they end.
_OF_MARKS, _OF_SHORT, _OF_LONG, _OF_COPIES, _COUNTERS = itertools.accumulate(
    [0, 2 * (_LONGEST_RUN + 1), 4 * 4**_SHORT, 4 * 4**_LONG, _LOST * 8 * 8 * 4 * 2]
)
_MIXERS = 3**COPIES * 9 * 2

# A counter is its estimate in 21 bits, and then in 10 bits how often it has been used.
_SURE, _MOST_USES = (1 << 21) - 1, 1023
_MOST_LOG = 12 * 256 - 1  # log odds are in 256ths
_SHRINK = 4_278_222_805  # e to the power of -1/256, in 32 bits

_RUN, _POSITION, _LATEST = range(3)  # the slots of `Model.state`


class Model(NamedTuple):
    """All that has been learnt, and tables of constants.

    chances  for log odds from -_MOST_LOG up, the probability
    logs     for the highest 12 bits of a probability, the log odds
    rates    for a counter's uses, the share of an error by which it moves
    """

    k: int
    state: Ints
    counters: Ints32
    weights: Annotated[Ints, 2]
    chances: Ints32
    logs: Ints32
    rates: Ints32

    @classmethod
    def blank(cls, k: int) -> "Model":
        """The model before any bit."""
        powers = itertools.accumulate(range(_MOST_LOG), _shrunk, initial=1 << 32)
        upper = np.minimum([(CERTAIN << 32) // ((1 << 32) + e) for e in powers], CERTAIN - 1)
        chances = np.concatenate([CERTAIN - upper[:0:-1], upper])
        logs = np.searchsorted(chances, 16 * np.arange(4096) + 8) - _MOST_LOG
        rates = CERTAIN // (np.arange(_MOST_USES + 1) + 2)
        return cls(
            k,
            np.zeros(3, np.int64),
            np.full(_COUNTERS, 1 << 30, np.int32),
            np.full((_MIXERS, _INPUTS), 1 << 14, np.int64),
            *(table.astype(np.int32) for table in (chances, logs, rates)),
        )


def _shrunk(power: int, _: int) -> int:
    return power * _SHRINK >> 32


@kernel
def code_marks(coder: Coder, model: Model, marks: Bytes) -> None:
    """Pack or unpack the marks after the first LOOK_BACK, each as whether it ends a run."""
    run = model.state[_RUN]
    for i in range(LOOK_BACK, len(marks)):
        last = signed(marks[i - 1])
        counter = _OF_MARKS + last * (_LONGEST_RUN + 1) + min(run, _LONGEST_RUN)
        change = code_bit(coder, signed(marks[i]) ^ last, max(model.counters[counter] >> 15, 1))
        _count(model, counter, change)
        marks[i] = last ^ change
        run = 0 if change else run + 1
    model.state[_RUN] = run


@kernel
def code_bases(coder: Coder, model: Model, finder: Finder, marks: Bytes, bases: Bytes) -> None:
    """Pack or unpack the bases, as 0 to 3, whose marks are known."""
    position, latest = model.state[_POSITION], unsigned(model.state[_LATEST])
    asked, inputs = np.empty(_INPUTS, np.int64), np.empty(_INPUTS, np.int64)
    expected, contexts = np.empty(COPIES, np.int64), np.empty(COPIES, np.int64)
    for i in range(len(bases)):
        # The marks of the k-mers that start here, that end here, and that end just before.
        at = LOOK_BACK + i
        phase = signed(marks[at] + 2 * marks[at - model.k + 1] + 4 * marks[at - model.k])
        for copy in range(COPIES):
            expected[copy] = expected_base(finder, copy)
            contexts[copy] = _copy_context(finder, copy, model.k, phase, expected[copy])
        trust = min(popcount(finder.copies[0, MISSES]), _LOST) >> 1
        node = 1  # a one, and then the bits of this base so far
        for half in range(2):
            asked[0] = _OF_SHORT + 4 * _last_bases(latest, _SHORT) + node
            asked[1] = _OF_LONG + 4 * _last_bases(latest, _LONG) + node
            votes = _ask_copies(expected, contexts, node, half, asked)
            mixer = (votes * 9 + trust) * 2 + half
            bit = signed(bases[i]) >> (1 - half) & 1
            node = 2 * node + _code_mixed(coder, model, mixer, asked, inputs, bit)
        bases[i] = node - 4
        latest = latest << unsigned(2) | unsigned(node - 4)
        follow(finder, position + i, latest)
    model.state[_POSITION], model.state[_LATEST] = position + len(bases), signed(latest)


@inline
def _last_bases(latest: Word, count: int) -> int:
    return signed(latest) & (1 << 2 * count) - 1


@inline
def _copy_context(finder: Finder, copy: int, k: int, phase: int, expected: int) -> int:
    """The first of a copy's two counters, or _UNUSED.

    After k - 1 hits in a row, one more would repeat a k-mer, which a superstring avoids.
    """
    misses = finder.copies[copy, MISSES]
    if popcount(misses) >= _LOST:
        return _UNUSED
    hits = trailing_zeros(misses) >> 1
    streak = min(hits, 2) + (hits >= 4) + (hits >= 8) + (hits >= 16) + (hits >= 24)
    if hits >= min(k - 1, 32):
        streak = 7
    return _OF_COPIES + 2 * (((popcount(misses) * 8 + streak) * 8 + phase) * 4 + expected)


@inline
def _ask_copies(expected: Ints, contexts: Ints, node: int, half: int, asked: Ints) -> int:
    """Choose each copy's counter. Returns a digit in base 3 for each: silent, for or against."""
    votes = 0
    for copy in range(COPIES):
        votes *= 3
        asked[2 + copy] = _UNUSED
        if contexts[copy] != _UNUSED and (half == 0 or expected[copy] >> 1 == node & 1):
            asked[2 + copy] = contexts[copy] + half
            votes += 1 + ((expected[copy] ^ expected[0]) >> (1 - half) & 1)
    return votes


@inline
def _code_mixed(coder: Coder, model: Model, mixer: int, asked: Ints, inputs: Ints, bit: int) -> int:
    """`code_bit` at the mixed odds of the counters `asked`, which all then learn from it."""
    weights, row, total = model.weights, unsigned(mixer), 0
    for j in range(_INPUTS):
        inputs[j] = 0
        if asked[j] != _UNUSED:
            inputs[j] = model.logs[unsigned(model.counters[unsigned(asked[j])] >> 19)]
        total += inputs[j] * weights[row, j]
    log = min(max(total >> 16, -_MOST_LOG), _MOST_LOG)
    chance = signed(model.chances[unsigned(log + _MOST_LOG)])
    bit = code_bit(coder, bit, chance)
    error = bit * CERTAIN - chance
    for j in range(_INPUTS):
        if asked[j] != _UNUSED:
            weights[row, j] += (inputs[j] * error + CERTAIN // 2) >> 16
            _count(model, asked[j], bit)
    return bit


@inline
def _count(model: Model, counter: int, bit: int) -> None:
    held = signed(model.counters[unsigned(counter)])
    estimate, uses = held >> 10, held & _MOST_USES
    estimate += (bit * _SURE - estimate) * signed(model.rates[unsigned(uses)]) >> 16
    model.counters[unsigned(counter)] = estimate << 10 | min(uses + 1, _MOST_USES)
