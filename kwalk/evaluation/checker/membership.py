"""Comparing the k-mers of the result with those of the input, a bin of them at a time.

A bin is a range of labels, so small that a table of its k-mers stays in the processor's cache.
One pass through the spool collects the segments of a share of the bins.
"""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from kwalk import memory
from kwalk.evaluation.checker.segments import sort_into_bins
from kwalk.evaluation.checker.spool import IN_RESULT, Spool
from kwalk.kmers.spectrum import LAST_BIN
from kwalk.native.jit import Bytes, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.native.team import Team
from kwalk.proof.table import look_up
from kwalk.proof.text import key_width, mirrored, write_key
from kwalk.settings import MAX_COUNT

EXAMPLES = 10
_BIN = 1 << 15  # k-mers of one word each
_MOST_THREADS = 16  # each reads all the spool, so more would gain little
_SHARES_A_THREAD = 6  # so a sixth of the segments are in memory at any one time
_SMALL_SHARE = 8 * 10**6  # bytes that are not worth dividing
_BUFFERS = 20 * 10**6  # of a thread
_KERNELS = 60 * 10**6  # what loading or compiling them may take
# A value in a table is 1, plus _HELD if the result has the k-mer, plus _ONCE for each time
# that the input has it.
_HELD, _ONCE = 2, 4

Counts = tuple[int, int]  # the least and the most times that the input has a wanted k-mer


@dataclass
class Difference:
    """How many k-mers are wanted, missing and extra, and the keys of the first few."""

    wanted: int = 0
    missing: int = 0
    extra: int = 0
    missing_keys: list[list[int]] = field(default_factory=list)
    extra_keys: list[list[int]] = field(default_factory=list)


class Comparison:
    """A spool with the input and then the result, and a plan for going through it."""

    def __init__(self, spool: Spool, canonical: bool, threads: int, cap: int | None) -> None:
        self._spool, self._canonical, self._lock, k = spool, canonical, threading.Lock(), spool.k
        self._bins, self._columns = 1 + spool.kmers * key_width(k) // _BIN, key_width(k + 31) + 1
        sizes, threads = np.zeros(self._bins, np.int64), min(threads, _MOST_THREADS)
        self._collect(0, sizes, np.empty((0, self._columns), np.uint64))
        self._bounds = np.append(0, np.cumsum(sizes))  # of each bin's records
        sizes = 8 * self._columns * self._bounds
        share = max(int(sizes[-1]) // (_SHARES_A_THREAD * threads) + 1, _SMALL_SHARE)
        if cap is not None:
            memory.release_free_memory()
            taken, least = memory.resident() + _KERNELS, _SMALL_SHARE + _BUFFERS
            if taken + least > cap:
                raise memory.too_small(cap, "a table of k-mers", taken + least)
            threads = min(threads, (cap - taken) // least)
            share = min(share, (cap - taken) // threads - _BUFFERS)
        firsts = np.flatnonzero(np.diff(sizes[:-1] // share, prepend=-1)).tolist()
        self._threads, self._shares = threads, list(itertools.pairwise([*firsts, self._bins]))

    def spectrum(self) -> Ints:
        """How many of the input's k-mers occur once, twice, and so on."""
        total = np.zeros(LAST_BIN + 1, np.int64)

        def count(records: Words) -> None:
            counts = self._table(records, (1, MAX_COUNT))[0][:, -1].view(np.int64) // _ONCE
            with self._lock:
                np.add.at(total, np.minimum(counts[counts > 0], LAST_BIN), 1)

        self._each_bin(count)
        return total

    def difference(self, counts: Counts, with_extra: bool, marks: Bytes) -> Difference:
        """How the two differ. Of the result's `marks`, one stays for each wanted k-mer."""
        found = Difference()

        def compare(records: Words) -> None:
            table, spare, (wanted, held, others) = self._table(records, counts)
            missing_keys = _first_keys(table, counts, held=False) if wanted > held else []
            extra_keys = _first_keys(table, counts, held=True) if others * with_extra else []
            with self._lock:
                np.bitwise_and.at(marks, spare >> 3, ~(1 << (spare & 7)).astype(np.uint8))
                found.wanted += wanted
                found.missing += wanted - held
                found.extra += others * with_extra
                found.missing_keys = sorted(found.missing_keys + missing_keys)[:EXAMPLES]
                found.extra_keys = sorted(found.extra_keys + extra_keys)[:EXAMPLES]

        self._each_bin(compare)
        return found

    def _collect(self, low: int, ends: Ints, records: Words) -> None:
        for bases, segments, place in self._spool:
            sort_into_bins(bases, segments, place, self._bins, low, ends, records)

    def _each_bin(self, work: Callable[[Words], None]) -> None:
        def do_share(number: int) -> None:
            low, high = self._shares[number]
            bounds = self._bounds[low : high + 1] - self._bounds[low]
            memory.reserve(8 * self._columns * int(bounds[-1]), "a share of the k-mers")
            records = np.empty((bounds[-1], self._columns), np.uint64)
            self._collect(low, bounds[:-1].copy(), records)
            for start, stop in itertools.pairwise(bounds.tolist()):
                work(records[start:stop])

        with Team(self._threads) as team:
            team.each(do_share, len(self._shares))

    def _table(self, records: Words, counts: Counts) -> tuple[Words, Ints, list[int]]:
        """The table of a bin, and what else `_tally` gives."""
        kmers = int((records[:, -1] & 255).sum())
        rows, spare = min(2 * kmers + 8, 16 * _BIN), np.empty(kmers, np.int64)
        while True:
            table = np.zeros((rows, key_width(self._spool.k) + 1), np.uint64)
            *sums, spares = _tally(records, self._spool.k, self._canonical, counts, table, spare)
            if sums[0] >= 0:
                return table, spare[:spares], sums
            memory.reserve(4 * table.nbytes, "a table of k-mers")
            rows *= 4


def _first_keys(table: Words, counts: Counts, held: bool) -> list[list[int]]:
    """The least keys that are `held` and not wanted, or else wanted and not held."""
    values, (least, most) = table[:, -1], counts
    times = np.minimum(values // _ONCE, MAX_COUNT)
    is_wanted = (least <= times) & (times <= most)
    keys = table[((values & _HELD != 0) == held) & (is_wanted != held), :-1]
    return keys[np.lexsort(keys.T[::-1])[:EXAMPLES]].tolist()


@kernel
def _tally(
    records: Annotated[Words, 2], k: int, canonical: bool, counts: Counts, table: Words, spare: Ints
) -> tuple[int, int, int, int]:
    """Enter the k-mers of `records`, of which the result's come last.

    Returns how many are wanted (-1 if the table is too small), how many of those and of others
    the result holds, and how many of its places went into `spare`: all but one for each wanted.
    """
    bases, cells, width = records.ravel(), table.ravel(), table.shape[1] - 1
    keys, (places, found) = np.empty(2048 * width, np.uint64), np.empty((2, 2048), np.int64)
    least, most = counts
    too_often = _ONCE * (most + 1) if most < MAX_COUNT else 1 << 62
    wanted = held = others = spares = used = 0
    for first in range(0, len(records), 64):
        count = 0
        for record in range(first, min(first + 64, len(records))):
            at, last = 32 * records.shape[1] * record, signed(records[record, -1])
            if width == 1:
                _write_short_keys(records[record, 0], records[record, 1], k, canonical, keys, count)
            for i in range((last & 255) * (width > 1)):
                write_key(bases, at + i, k, width, canonical, keys, (count + i) * width)
            for i in range(32):
                places[unsigned(count + i)] = (last >> 8) + i
            count += last & 255
        if used + count > len(table) * 7 // 8:
            return -1, 0, 0, 0
        if width == 1:  # compiled apart, with no loops over columns
            used += look_up(cells, keys, 1, True, False, found[:count])
        else:
            used += look_up(cells, keys, width, True, False, found[:count])
        for i in range(count):
            cell = unsigned(found[i])
            value = signed(cells[cell])
            if places[i] < IN_RESULT:
                wanted += value == _ONCE * (least - 1) + 1
                wanted -= value == too_often - _ONCE + 1
                cells[cell] = value + _ONCE
            else:
                is_new, is_wanted = value & _HELD == 0, _ONCE * least <= value < too_often
                held, others = held + (is_new & is_wanted), others + (is_new > is_wanted)
                cells[cell] = value | _HELD
                if not is_new & is_wanted:
                    spare[spares], spares = places[i] - IN_RESULT, spares + 1
    return wanted, held, others, spares


@inline
def _write_short_keys(first: Word, second: Word, k: int, both: bool, keys: Words, to: int) -> None:
    """As `write_key` for the first 32 k-mers in 64 bases, with no branch."""
    low, high, drop = mirrored(first, 32), mirrored(second, 32), unsigned(64 - 2 * k)
    for i in range(32):
        forward = (first << 2 * i | second >> 1 >> 63 - 2 * i) >> drop
        backward = (low >> 2 * i | high << 1 << 63 - 2 * i) << drop >> drop
        keys[unsigned(to + i)] = min(forward, backward) if both else forward
