"""Adding one batch. Threads take its blocks, then the shards, and then its blocks again."""

import numpy as np

from kwalk.kmers.groups import SHARDS, Spans, distribute, mark_groups
from kwalk.kmers.minimizers import choose_anchors
from kwalk.kmers.shards import Groups, Shards, Stored, insert
from kwalk.kmers.table_kernels import find_matches, unmark
from kwalk.memory import reserve
from kwalk.native.jit import Bytes, Ints, Words
from kwalk.native.team import Team
from kwalk.sequences.bits import PADDING
from kwalk.sequences.packed import PackedText

LEAST_BLOCK = 1 << 16  # letters
_BLOCKS_A_THREAD = 4
_LEAST_GROUPS = 1 << 13  # that are worth a task


class Scratch:
    """Room for a group for each k-mer of a batch. It serves one batch after another."""

    def __init__(self) -> None:
        self.keys: Words = np.empty(0, np.uint64)
        self.spans: Spans = np.empty(0, np.uint32)

    def make_room(self, kmers: int) -> None:
        """See that so many fit."""
        if len(self.keys) < kmers:
            reserve(15 * kmers, "a batch of k-mers")
            self.keys, self.spans = (np.empty(kmers * 5 // 4, kind) for kind in ("u8", "u4"))


class Batch:
    """The k-mers of a store from `start` on, a multiple of 64.

    Their marks are taken out of the store, and all are in doubt. `insert` puts back the marks of
    those that occur for the first time.
    """

    def __init__(self, store: PackedText, start: int, team: Team) -> None:
        self._store, self._start, self._team = store, start, team
        self._marks = store.mask[start // 64 : -PADDING]
        self._doubtful, self._marks[:] = self._marks.copy(), 0
        step = max(-(-len(self._marks) // (_BLOCKS_A_THREAD * team.threads)), LEAST_BLOCK // 64)
        self._blocks = [slice(at, at + step) for at in range(0, len(self._marks), step)]
        self._choices: dict[int, Bytes] = {}

    def matches(self, table: Stored, effort: int) -> list[Ints]:
        """Look up the k-mers in doubt as `find_matches` does. Those found are so no longer."""

        def look_up(block: int) -> Ints:
            words = self._blocks[block]
            letters = table.letters[self._start // 32 + 2 * words.start :]
            wanted, choices = self._doubtful[words], self._anchors(table, block)
            found = find_matches(table, letters, wanted, 0, 64 * len(wanted), choices, effort)
            unmark(found, wanted)
            return found

        return self._team.each(look_up, len(self._blocks))

    def insert(self, table: Stored, shards: Shards, scratch: Scratch) -> None:
        """Add the k-mers in doubt that are new. The others stay in doubt."""
        new, self._marks[:] = np.zeros_like(self._marks), self._doubtful
        for length in sorted({table.anchor, table.k}):
            if self._doubtful.any():
                self._insert(table, length, shards, scratch, new)
        self._doubtful, self._marks[:] = self._marks & ~new, new

    def _insert(
        self, table: Stored, length: int, shards: Shards, scratch: Scratch, new: Words
    ) -> None:
        """Decide the k-mers that anchors of `length` letters can: with a length of k, all."""
        letters, k, canonical = table.letters, table.k, table.canonical
        kmers = [int(np.bitwise_count(self._doubtful[words]).sum()) for words in self._blocks]
        scratch.make_room(sum(kmers))
        keys, spans, team = scratch.keys, scratch.spans, self._team
        cuts = np.empty((len(kmers), SHARDS + 1), np.int64)  # of each block's groups, by shard
        cuts[:, 0] = np.cumsum(kmers) - kmers

        def distribute_block(block: int) -> None:
            words = self._blocks[block]
            distribute(
                letters, self._doubtful[words], self._start + 64 * words.start,
                self._anchors(table, block), k, length, canonical, keys, spans, cuts[block],
            )  # fmt: skip

        def insert_shards(start: int, stop: int) -> None:
            grown = table._replace(slots=shards.slots)
            insert(grown, length, groups, shards.sizes, shards.limit, start, stop)

        def mark_block(block: int) -> None:
            words, own = self._blocks[block], slice(cuts[block, 0], cuts[block, -1])
            origin = self._start + 64 * words.start + k - length
            mark_groups(keys[own], spans[own], origin, new[words], self._doubtful[words])

        team.each(distribute_block, len(cuts))
        groups = Groups(keys, spans, cuts.T[:-1].copy(), cuts.T[1:].copy())
        while left := int((groups.stops - groups.firsts).sum()):
            if shards.sizes.max() == shards.limit:
                shards.grow(left, team)
            team.share(insert_shards, SHARDS, 1 + SHARDS * _LEAST_GROUPS // left)
        team.each(mark_block, len(cuts))

    def _anchors(self, table: Stored, block: int) -> Bytes:
        if block not in self._choices:
            words = self._blocks[block]
            start = self._start + 64 * words.start
            self._choices[block] = choose_anchors(
                self._store, start, start + 64 * len(self._marks[words]), table.k, table.anchor,
                table.canonical,
            )  # fmt: skip
        return self._choices[block]
