"""A growing set of k-mers that numbers them in order of first occurrence."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.graph.table_kernels import (
    ABSENT,
    BUCKET_BYTES,
    MOST_LETTERS,
    SLOTS,
    refill,
    scan,
    tally,
)
from kwalk.jit import Ints
from kwalk.sequences.bits import PADDING
from kwalk.sequences.packed import PackedText

_LOAD = 0.8
_FIRST_CAPACITY = 1 << 10
# Growing means entering every k-mer again, so a small table grows by leaps. At 8 bytes for
# each k-mer of capacity, a large one must not.
_GROWTH = ((1 << 20, 8.0), (1 << 25, 2.4), (MOST_LETTERS, 1.5))
_NO_NUMBERS = np.empty(0, np.int64)


class KmerTable:
    """Distinct k-mers, kept as the runs in which they first occurred.

    `number` and `find` answer for each position of a text with 2 * n + strand, where n is the
    k-mer's number and strand is 1 if it first occurred as its reverse complement; or with
    ABSENT. A k-mer that is its own reverse complement may get either strand.
    """

    def __init__(self, k: int, canonical: bool, expected: int = 0) -> None:
        self.k, self.canonical = k, canonical
        self._size = self._count = 0
        self._store = PackedText.blank(0)
        self._ranks = np.empty(0, np.int64)
        self._counts = np.empty(0, np.uint32)
        self._grow_store()
        self._build(max(expected, _FIRST_CAPACITY))

    def __len__(self) -> int:
        return self._count

    @property
    def text(self) -> PackedText:
        """The k-mers so far: the n-th marked position holds k-mer number n."""
        words = -(-self._size // 64)
        store = self._store
        return PackedText(
            store.letters[: 2 * words + PADDING], store.mask[: words + PADDING], self._size
        )

    @property
    def counts(self) -> NDArray[np.uint32]:
        """How often `count` has seen each k-mer, by number."""
        self._make_room_for_counts()
        return self._counts[: self._count]

    def add(self, text: PackedText) -> None:
        """Add the marked k-mers of `text`."""
        for start, stop in text.blocks():
            self._scan(text, start, stop, True, _NO_NUMBERS)

    def count(self, text: PackedText) -> None:
        """Add the marked k-mers of `text`, and count their occurrences."""
        for start, stop in text.blocks():
            numbers = self.number(text, start, stop)
            tally(self.counts, numbers)

    def number(self, text: PackedText, start: int, stop: int) -> Ints:
        """Add the marked k-mers from `start` to `stop`, and answer for each position."""
        return self._scan(text, start, stop, True, np.full(stop - start, ABSENT, np.int64))

    def find(self, text: PackedText, start: int, stop: int) -> Ints:
        """Answer for each position from `start` to `stop`. Threads may do so at once."""
        return self._scan(text, start, stop, False, np.full(stop - start, ABSENT, np.int64))

    def _scan(self, text: PackedText, start: int, stop: int, insert: bool, numbers: Ints) -> Ints:
        at = start
        while True:
            most_size = self._store.length - 2 * self.k - 64
            at, self._size, self._count = scan(
                self._tags, self._places, self._store.letters, self._store.mask, self._ranks,
                self._size, self._count, most_size, self._capacity,
                text.letters, text.mask, at, stop,
                self.k, self.canonical, insert, numbers[at - start :],
            )  # fmt: skip
            if at == stop:
                return numbers
            if self._size > most_size:
                self._grow_store()
            else:
                factor = next(factor for below, factor in _GROWTH if self._count < below)
                self._build(int(factor * self._count))

    def _build(self, capacity: int) -> None:
        """Index the store afresh. The old buckets go first, so the two never add up."""
        self._tags, self._places = np.empty(0, np.uint16), np.empty(0, np.uint32)
        size = (int(capacity / (_LOAD * SLOTS)) + 1) * BUCKET_BYTES
        memory = np.zeros(size + BUCKET_BYTES, np.uint8)
        aligned = memory[-memory.ctypes.data % BUCKET_BYTES :][:size]
        self._tags, self._places = aligned.view(np.uint16), aligned.view(np.uint32)
        self._capacity = capacity
        text = self.text
        for start, stop in text.blocks():
            refill(
                self._tags, self._places, text.letters, text.mask, start, stop,
                self.k, self.canonical,
            )  # fmt: skip

    def _grow_store(self) -> None:
        if self._store.length >= MOST_LETTERS:
            raise InputError(f"the distinct k-mers need over {MOST_LETTERS:,} letters, the limit")
        old, self._store = self._store, PackedText.blank(max(2 * self._store.length, 1 << 14))
        self._store.letters[: len(old.letters)] = old.letters
        self._store.mask[: len(old.mask)] = old.mask
        self._ranks = _grown(self._ranks, len(self._store.mask))

    def _make_room_for_counts(self) -> None:
        if len(self._counts) < self._count:
            self._counts = _grown(self._counts, self._capacity)


def _grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    longer = np.zeros(length, array.dtype)
    longer[: len(array)] = array
    return longer
