"""The read index: every read, and every occurrence of every k-mer."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kwalk.errors import InputError
from kwalk.index import read_kernels
from kwalk.index.base import Index
from kwalk.index.bitset import check_bitset
from kwalk.index.bwt import check_bwt
from kwalk.index.file import READS, Settings, require
from kwalk.index.packed_numbers import check_column, column_size, take
from kwalk.index.queries import Kmers, Numbers, Queries, as_numbers, check_mismatches, is_kmer
from kwalk.index.read_kernels import MOST_KEY_BITS, SAMPLE, Parts
from kwalk.index.read_names import Names
from kwalk.index.search import make_frontier, make_shortcuts
from kwalk.native.jit import Flags, Ints, Words
from kwalk.sequences.sources import Inputs, Progress
from kwalk.settings import MinCount, check_k, check_min_count, thread_count

_STEP = 1 << 9  # k-mers to one call; their numbers must fit in a word beside a hit
_ROOM = 1 << 18  # hits to one call, unless one place of the text has more


@dataclass(frozen=True, eq=False)
class Hits:
    """Occurrences, sorted by query, read and offset. Each array has one item for each.

    query       which k-mer of the batch
    read        the read's number, from 0 in input order
    offset      where the match starts in the read as it was given, from 0
    reverse     whether the read has the reverse complement there; never for a palindrome
    mismatches  in how many bases the two differ
    """

    query: Ints
    read: Ints
    offset: Ints
    reverse: Flags
    mismatches: Ints

    def __len__(self) -> int:
        return len(self.query)

    def first_in_read(self) -> Flags:
        """Whether each occurrence is the first of its query in its read."""
        return (np.diff(self.query, prepend=-1) != 0) | (np.diff(self.read, prepend=-1) != 0)


class ReadIndex(Index):
    """Reads, kept as places in a superstring plus their differences from it.

    All answers are exact, and about the reads as they were given. `index[n]` is read n.
    Batches of k-mers are as for `KmerIndex`.

    >>> index = ReadIndex.build(["GATTACA", "nTGTAATg", "AC"], k=4, canonical=True)
    >>> hits = index.locate(["TTAC"])
    >>> hits.read, hits.offset, hits.reverse
    (array([0, 1]), array([2, 2]), array([False,  True]))
    >>> index.count(["TTAC", "GATT"]), index.count(["TTAC", "GATT"], mismatches=1)
    (array([2, 1]), array([2, 2]))
    >>> len(index), index[1]
    (3, 'nTGTAATg')
    """

    kind = READS

    def __init__(self, settings: Settings, sections: Sequence[Words]) -> None:
        super().__init__(settings, sections)
        require(len(sections) == len(Parts._fields), "table of sections")
        parts = self._parts = Parts(*self._sections)
        rows = check_bwt(parts.bwt)
        samples = -(-rows // SAMPLE)
        require(check_bitset(parts.sampled, rows, "sample") == samples, "sample")
        check_column(parts.positions, "sample", samples, samples)
        check_column(parts.rows, "sample", samples, rows)
        check_column(parts.places, "list of pieces", None, rows)
        pieces = column_size(parts.places)
        self._longest_piece = check_column(parts.sizes, "list of pieces", pieces, 1024) >> 1
        check_column(parts.order, "list of pieces", pieces, pieces)
        longest = check_column(parts.lengths, "list of reads")
        self._shift = longest.bit_length()
        keys = len(self) << self._shift
        require(0 < keys <= 1 << MOST_KEY_BITS, "list of reads")
        check_column(parts.keys, "list of pieces", pieces, 2 * keys)
        check_column(parts.differences, "list of differences", None, 4 * keys)
        check_column(parts.styles, "list of differences", None, 256 * keys)
        self._names = Names(parts.name_ends, parts.names, len(self))
        self._shortcuts = make_shortcuts(parts.bwt, self.k)

    @classmethod
    def build(
        cls,
        inputs: Inputs,
        k: int,
        *,
        canonical: bool = False,
        min_count: MinCount = "auto",
        names: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "ReadIndex":
        """Index the reads of `inputs` for queries of length k, on both strands if `canonical`.

        Reads are corrected against the words seen at least `min_count` times, so 1 turns
        correction off. That changes the size of the index, and never an answer. Headers are
        kept if `names`; qualities are not.

        Raises InputError for bad or empty input and OptionError for a bad argument. It holds
        the reads in memory at a byte a letter, beside a table of their distinct 31-mers.
        """
        from kwalk.index.read_build import build_parts

        k, min_count = check_k(k), check_min_count(min_count)
        parts, least = build_parts(inputs, k, min_count, names, thread_count(threads), progress)
        return cls(Settings(READS, k, bool(canonical), least), parts)

    def __len__(self) -> int:
        """The number of reads."""
        return column_size(self._parts.lengths)

    def __repr__(self) -> str:
        return f"<ReadIndex k={self.k} canonical={self.canonical} with {len(self):,} reads>"

    def __contains__(self, kmer: object) -> bool:
        """Whether any read holds this k-mer."""
        return is_kmer(kmer, self.k) and bool(self.count(kmer)[0])

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _STEP):
            yield from self.reads(range(start, min(start + _STEP, len(self))))

    def __getitem__(self, number: int) -> str:
        return self.reads(self._one(number))[0]

    def reads(self, numbers: Numbers) -> list[str]:
        """Reads, base for base. Raises InputError for a number that none has."""
        wanted = as_numbers(numbers, len(self), "read")
        offsets = np.append(0, np.cumsum(take(self._parts.lengths, wanted)))
        letters = np.full(offsets[-1], ord("N"), np.uint8)
        for start in range(0, len(wanted), _STEP):
            keys = wanted[start : start + _STEP] << self._shift
            read_kernels.spell_reads(self._parts, keys, offsets[start:], letters)
        text = letters.tobytes().decode("latin-1")
        return [text[start:stop] for start, stop in itertools.pairwise(offsets.tolist())]

    def name(self, number: int) -> str:
        """A read's whole header. Raises InputError if names were not kept."""
        if not self.has_names:
            raise InputError("this index has no read names; build it with them (--names)")
        return self._names[self._one(number)].decode(errors="surrogateescape")

    @property
    def has_names(self) -> bool:
        """Whether it was built with names."""
        return bool(self._names)

    @cached_property
    def letters(self) -> int:
        """The number of letters of all reads."""
        return int(take(self._parts.lengths, np.arange(len(self))).sum())

    @property
    def length(self) -> int:
        """The number of bases of the superstring."""
        return int(self._parts.bwt[0]) - 1

    @property
    def corrections(self) -> int:
        """The number of bases in which reads differ from the superstring."""
        return column_size(self._parts.differences)

    def locate(self, kmers: Kmers, mismatches: int = 0) -> Hits:
        """Each place in a read that holds one of `kmers`, or with `mismatches=1` nearly does.

        A place is listed once for a k-mer, on the strand that fits better. Raises InputError
        if a k-mer is not k bases long.
        """
        queries = Queries.of_kmers(kmers, self.k)
        empty = self._decode(np.empty(0, np.int64), np.empty(0, np.int64))
        parts = [vars(hits).values() for hits in (empty, *self._find_all(queries, mismatches))]
        positions, *others = map(np.concatenate, zip(*parts, strict=True))
        return Hits(positions // self.k, *others)

    def count(self, kmers: Kmers, mismatches: int = 0, *, reads: bool = False) -> Ints:
        """How many occurrences each k-mer has, or with `reads` in how many reads."""
        queries = Queries.of_kmers(kmers, self.k)
        counts = np.zeros(queries.text.length // self.k, np.int64)
        for hits in self._find_all(queries, mismatches):
            np.add.at(counts, hits.query[hits.first_in_read() if reads else ...] // self.k, 1)
        return counts

    def find(self, queries: Queries, positions: Ints, mismatches: int = 0) -> Iterator[Hits]:
        """The hits of the k-mers at `positions`, which stand as their `query`, in parts."""
        positions, mismatches = queries.check(self.k, positions), check_mismatches(mismatches)
        frontier, room = make_frontier(self.k, mismatches + 1), np.empty(_ROOM, np.int64)
        ends, rows = np.empty(_STEP, np.int64), 0
        begun: list[Ints] = []  # the hits in the `rows` that are done of the next k-mer
        while len(positions):
            done, rows, count = read_kernels.locate(
                self._parts, self._shortcuts, self.k, self.canonical, self._longest_piece,
                queries.letters, queries.mirror, positions[:_STEP], mismatches, frontier,
                ends, room, rows,
            )  # fmt: skip
            if not done:
                begun.append(room[:count])
                room = np.empty(len(room) * (1 if count else 2), np.int64)
                continue
            owners = np.repeat(np.arange(done), np.diff(ends[:done], prepend=0))
            hits = np.concatenate([*begun, owners << MOST_KEY_BITS + 2 | room[: len(owners)]])
            hits.sort()
            begun = [room[len(owners) : count].copy()]
            yield self._decode(hits[np.diff(hits >> 2, prepend=-1) != 0], positions)
            positions = positions[done:]

    def _one(self, number: object) -> int:
        """A read's number; a negative one counts from the end."""
        if not isinstance(number, int | np.integer):
            raise InputError(f"give one read number, not {type(number).__name__}; see reads()")
        return int(as_numbers(int(number), len(self), "read", -len(self))[0]) % len(self)

    def _find_all(self, queries: Queries, mismatches: int) -> Iterator[Hits]:
        positions = queries.positions(0, queries.text.length)
        return self.find(queries, positions, mismatches)

    def _decode(self, hits: Ints, positions: Ints) -> Hits:
        keys = hits >> 2 & (1 << MOST_KEY_BITS) - 1
        reads, offsets = keys >> self._shift, keys & (1 << self._shift) - 1
        return Hits(
            positions[hits >> MOST_KEY_BITS + 2], reads, offsets, hits & 1 == 1, hits >> 1 & 1
        )
