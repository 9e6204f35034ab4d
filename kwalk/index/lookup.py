"""Looking many k-mers up in an index: by searching it, or in a hash table that is made from it.

A search takes a step for each k-mer that follows the superstring, but dozens wherever the query
leaves it: at an error, at the end of a run, and all through a repeat, where both strands nearly
fit. The k-mer table takes about one step a letter on any genome, but it must be built first.
"""

import os
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import OptionError
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.queries import Queries
from kwalk.kmers.minimizers import anchor_length
from kwalk.kmers.table import KmerTable
from kwalk.native.jit import Ints, kernel, unsigned
from kwalk.progress import stage
from kwalk.sequences.sources import Progress, as_list, is_lazy
from kwalk.settings import LOOKUPS, check_choice

MOST_TABLE_BYTES = 10**9  # beyond which a table is made only if it is asked for
_TRIAL = 1 << 15  # letters that are searched before the first decision
# Costs, in steps of a search.
_TO_LOOK_UP = 0.5  # a letter of a query, in the table
_TO_UNWIND = 0.5  # a letter of the superstring, out of the index
_TO_INSERT = 4  # an entry of the table
_TO_START = 10**6  # a table of any size
_ENTRY_BYTES, _LETTER_BYTES, _VALUE_BYTES = 13, 2, 4


class ShareRead:
    """A `Progress` that knows how much of the inputs has been read, if they are all files."""

    def __init__(self, inputs: Iterable[Any], progress: Progress | None) -> None:
        files = [one for some in inputs for one in ([some] if is_lazy(some) else as_list(some))]
        known = all(isinstance(one, str | os.PathLike) and os.path.isfile(one) for one in files)
        self._total = sum(map(os.path.getsize, files)) if known else 0
        self._read, self._progress = 0, progress

    def __call__(self, size: int) -> None:
        self._read += size
        if self._progress:
            self._progress(size)

    def times_as_much(self) -> float:
        """How much there is in all, for each byte read. An unknown size is taken to be twice."""
        return self._total / max(self._read, 1) if self._total else 2


class Lookup:
    """Answers for the positions of queries. Threads may share one.

    `answer` is "counts", "sets", "numbers", or "presence" for any number. -1 means absent.
    `how` is "index", "table", or "auto" to make the table once that will save time.
    """

    def __init__(
        self,
        index: KmerIndex,
        answer: str,
        mismatches: int,
        how: str,
        read: ShareRead,
        threads: int,
    ) -> None:
        self._index, self._answer, self._mismatches = index, answer, mismatches
        self._read, self._threads, self._lock = read, threads, threading.Lock()
        self._table: KmerTable | None = None
        self._values: NDArray[np.uint32] | None = None  # by the table's numbers
        self._offered = self._searched = self._steps = 0
        entries = 2 * len(index) / (index.k - anchor_length(index.k) + 2)
        has_values = answer in ("counts", "sets")
        self._cost = _TO_START + _TO_INSERT * entries
        if has_values or not index.is_fast:
            self._cost += _TO_UNWIND * index.length
        size = _ENTRY_BYTES * entries + _LETTER_BYTES * index.length
        size += _VALUE_BYTES * len(index) if has_values else 0
        can_serve = not mismatches and answer != "numbers"
        if check_choice("lookup", how, LOOKUPS) == "table" and not can_serve:
            raise OptionError("--lookup table is not for --numbers or -m, which need the index")
        self._how = "index" if how == "auto" and (size > MOST_TABLE_BYTES or not can_serve) else how

    def find(self, queries: Queries, start: int, stop: int) -> Ints:
        """The answer for each position from `start` to `stop`."""
        self._offered += stop - start
        if self._how == "auto" and not self._searched and stop - start > _TRIAL:
            self._search(queries, start, start + _TRIAL)
        with self._lock:
            if self._table is None and (self._how == "table" or self._pays()):
                self._table = self._made_table()
        if self._table is None:
            return self._search(queries, start, stop)
        found = self._table.find(queries.text, start, stop)
        if self._values is not None:
            _to_values(found, self._values)
        return found

    def _pays(self) -> bool:
        """Whether the table would save its cost on the queries that are still to be searched."""
        if self._how != "auto" or not self._searched:
            return False
        left = self._offered * self._read.times_as_much() - self._searched
        return left * (self._steps / self._searched - _TO_LOOK_UP) > self._cost

    def _search(self, queries: Queries, start: int, stop: int) -> Ints:
        index = self._index
        value_at: Callable[[Ints], Ints] | None = {
            "counts": index.counts_at,
            "sets": index.sets_at,
        }.get(self._answer)
        found, steps = index.search(queries, start, stop, self._mismatches, value_at is not None)
        self._searched, self._steps = self._searched + stop - start, self._steps + steps
        return found if value_at is None else np.where(found < 0, found, value_at(found))

    def _made_table(self) -> KmerTable:
        index, threads = self._index, self._threads
        if self._answer == "counts":
            self._values = index.counts_along(threads)
        elif self._answer == "sets":
            self._values = index.sets_along(threads).spread()
        table = KmerTable(index.k, index.canonical, len(index), anchored=True, threads=threads)
        text = index.superstring(threads).text
        stage("making a table of the k-mers")
        table.add(text)
        return table


@kernel
def _to_values(found: Ints, values: NDArray[np.uint32]) -> None:
    """Replace the table's answers by the k-mers' values."""
    for i in range(len(found)):
        if found[i] >= 0:
            found[i] = values[unsigned(found[i] >> 1)]
