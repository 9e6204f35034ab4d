"""A growing set of k-mers that numbers them in order of first occurrence.

Texts are appended to a store, and a batch at a time the marks of k-mers seen before are cleared.
A shard meets its k-mers in the input's order, so the result depends on nothing but the input.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kwalk.kmers.batch import Batch, Scratch
from kwalk.kmers.groups import MARGIN, SHARDS
from kwalk.kmers.minimizers import anchor_length, choose_anchors
from kwalk.kmers.shards import Shards, Stored, relocate
from kwalk.kmers.store import KmerStore, compacted, grown
from kwalk.kmers.table_kernels import (
    ABSENT,
    EVERY_MATCH,
    LONG_MATCHES,
    POSITIONS_ONLY,
    Counts,
    count_matches,
    find_matches,
    spread_matches,
)
from kwalk.native.jit import Ints, Words
from kwalk.native.team import Team
from kwalk.sequences.packed import PackedText, blocks

BATCH = 1 << 21  # letters; twice as many for many threads
LEAST_SQUEEZED = 1 << 24  # letters
_MANY_THREADS = 16
_MOSTLY_NEW = 0.8  # after a batch with a smaller share of new k-mers, long matches are sought

# Takes the matches of a batch's repeated k-mers, whose positions mean nothing.
Repeats = Callable[[Ints], object]


class KmerTable:
    """Distinct k-mers, kept as the runs in which they first occurred. It adds on `threads`.

    `find` answers for each position of a text with 2 * n + strand, where n is the k-mer's number
    and strand is 1 if it first occurred as its reverse complement; or with ABSENT. A k-mer that
    is its own reverse complement may get either strand.

    With `anchored`, k-mers that overlap share an entry. That is several times smaller and
    faster for long sequences, but slower for k-mers that are looked up one by one.
    """

    def __init__(
        self, k: int, canonical: bool, expected: int = 0, anchored: bool = False, threads: int = 1
    ) -> None:
        self.k, self.canonical, self.threads = k, canonical, min(threads, SHARDS)
        self._anchor = anchor_length(k) if anchored else k
        self._shards = Shards(2 * expected // (k - self._anchor + 2))
        self._store = KmerStore(k)
        self._store.append(PackedText.blank(MARGIN))
        self._settled = self._squeezed = self._store.size  # how far the store is so
        self._ranks, self._counts = np.empty(0, np.int64), np.empty(0, np.uint32)
        self._size, self._repetitive = 0, False

    def __len__(self) -> int:
        return self._size

    @property
    def stored(self) -> PackedText:
        """The k-mers so far: the n-th marked position holds k-mer number n. Where its runs
        are cut depends on the batches, and it is good only until more are added."""
        return self._store.text

    @property
    def text(self) -> PackedText:
        """A copy of `stored` that depends only on the k-mers and their order."""
        return compacted(self.stored, self.k)

    @property
    def counts(self) -> Counts:
        """How often `count` has seen each k-mer, by number."""
        if len(self._counts) < len(self):
            self._counts = grown(self._counts, max(len(self), 2 * len(self._counts)))
        return self._counts[: len(self)]

    def add(self, texts: PackedText | Iterable[PackedText], repeats: Repeats | None = None) -> None:
        """Add the marked k-mers of one text or many. Every occurrence that is not a k-mer's first
        goes to `repeats`, once the table holds its batch."""
        self._add(texts, False, repeats)

    def count(self, texts: PackedText | Iterable[PackedText]) -> None:
        """`add`, and count the occurrences."""
        self._add(texts, True)

    def firsts(self, text: PackedText, counted: bool = False) -> PackedText:
        """`add` or `count`, and return `text` with only the k-mers marked that were new."""
        text = replace(text, mask=grown(text.mask, len(text.mask)))
        self._add(text, counted, unmark=True)
        return text

    def find(self, text: PackedText, start: int, stop: int) -> Ints:
        """Answer for each position from `start` to `stop`. Threads may do so at once."""
        answers = np.full(stop - start, ABSENT, np.int64)
        for first, end in blocks(start, stop):
            spread_matches(self._matches(text, first, end), start, answers)
        return answers

    def matches(self, text: PackedText, start: int, stop: int) -> Ints:
        """The same as rows, by position, for at most a block: see `table_kernels`."""
        rows = self._matches(text, start, stop)
        return rows[np.argsort(rows[:, 0])]

    def _matches(self, text: PackedText, start: int, stop: int) -> Ints:
        choices = choose_anchors(text, start, stop, self.k, self._anchor, self.canonical)
        return find_matches(
            self._stored(), text.letters, text.mask, start, stop, choices, EVERY_MATCH
        )

    def _stored(self) -> Stored:
        slots, room, canonical = self._shards.slots, self._store.room, bool(self.canonical)
        return Stored(slots, room.letters, room.mask, self._ranks, self.k, self._anchor, canonical)

    def _add(
        self,
        texts: PackedText | Iterable[PackedText],
        counted: bool,
        repeats: Repeats | None = None,
        unmark: bool = False,
    ) -> None:
        store, scratch = self._store, Scratch()
        with Team(self.threads) as team:
            for masks in self._batches([texts] if isinstance(texts, PackedText) else texts):
                known = len(self)
                found = self._settle(scratch, team, counted or repeats is not None)
                if counted:
                    team.wait()  # for the last batch's count, before the counts may move
                    team.beside(partial(_count, self.counts, known, found))
                if repeats is not None:
                    repeats(np.concatenate(found))
                for word, mask in masks if unmark else ():
                    mask[:] = store.room.mask[word:][: len(mask)]
                self._squeeze(team)

    def _batches(self, texts: Iterable[PackedText]) -> Iterator[list[tuple[int, Words]]]:
        """Fill the store a batch at a time. Yields the masks copied, and the word each went to."""
        store, masks = self._store, []
        for text in texts:
            for start, stop in text.blocks():
                if (mask := text.mask[start // 64 : -(-stop // 64)]).any():
                    masks.append((store.size // 64, mask))
                    length = min(stop + self.k - 1, text.length) - start
                    store.append(PackedText(text.letters[start // 32 :], mask, length))
                if store.size - self._settled >= BATCH << (self.threads >= _MANY_THREADS):
                    yield masks
                    masks = []
        if masks:
            yield masks

    def _settle(self, scratch: Scratch, team: Team, with_matches: bool) -> list[Ints]:
        """Clear the marks of the batch's repeated k-mers. Returns their matches, if asked."""
        store, start, known = self._store, self._settled, len(self)
        store.append(PackedText.blank(MARGIN))
        kmers, batch = store.tail(start).ones(), Batch(store.text, start, team)
        effort = LONG_MATCHES if with_matches else POSITIONS_ONLY
        found = batch.matches(self._stored(), effort) if self._repetitive else []
        batch.insert(self._stored(), self._shards, scratch)
        self._number_from(start, known)
        self._repetitive = len(self) - known < _MOSTLY_NEW * kmers
        return found + batch.matches(self._stored(), EVERY_MATCH) if with_matches else []

    def _number_from(self, start: int, before: int) -> None:
        """Number the k-mers from `start` on, and take the store as settled."""
        store = self._store
        if len(self._ranks) < len(store.room.mask):
            self._ranks = grown(self._ranks[: start // 64], len(store.room.mask))
        ones = np.bitwise_count(store.tail(start).mask)
        ranks = np.cumsum(np.append(before, ones[:-1]), out=self._ranks[start // 64 :][: len(ones)])
        self._size, self._settled = int(ranks[-1]), store.size

    def _squeeze(self, team: Team) -> None:
        """Drop the letters of repeated k-mers, once that is worth a visit to every key."""
        store, start = self._store, self._squeezed
        tail = store.tail(start)
        if tail.length < max(LEAST_SQUEEZED, start // 2):
            return
        if 3 * (tail.ones() + store.k * tail.run_count()) < 2 * tail.length:
            kept, slots = store.squeeze(start), self._shards.slots
            store.append(PackedText.blank(MARGIN))
            places = start + np.cumsum(np.bitwise_count(kept), dtype=np.int64)
            places -= np.bitwise_count(kept)
            team.share(lambda a, b: relocate(slots[a:b], start, kept, places), len(slots), 1 << 16)
            self._number_from(start, int(self._ranks[start // 64]))
        self._squeezed = store.size


def _count(counts: Counts, known: int, matches: list[Ints]) -> None:
    counts[known:] = 1
    count_matches(np.concatenate(matches), counts)
