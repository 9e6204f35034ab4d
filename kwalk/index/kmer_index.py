"""The k-mer index: an FM-index of a masked superstring."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.index import kmer_kernels
from kwalk.index.base import Index
from kwalk.index.bitset import check_bitset, make_bitset
from kwalk.index.bwt import check_bwt, make_bwt, row_bits
from kwalk.index.file import KMERS, Settings, frozen, require
from kwalk.index.plain_text import plain_text_sections, read_plain_text
from kwalk.index.queries import (
    Kmers,
    Numbers,
    Queries,
    as_numbers,
    check_mismatches,
    is_kmer,
)
from kwalk.index.sample_sections import read_sample_sets, sample_sections
from kwalk.index.search import make_frontier, make_shortcuts
from kwalk.index.suffixes import sort_suffixes
from kwalk.index.unwinding import Unwound, unwind
from kwalk.index.values import Values, make_values, no_values
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.runs import Runs
from kwalk.kmers.table_kernels import ABSENT
from kwalk.native.jit import Flags, Ints, Words
from kwalk.native.team import Team
from kwalk.progress import stage
from kwalk.sequences.bits import ONE
from kwalk.sequences.objects import letters_of
from kwalk.sequences.packed import BLOCK, PackedText, pack
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sources import Progress
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.sets.sample_sets import SampleSets
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount, check_counts, thread_count

if TYPE_CHECKING:
    from kwalk.index.kmer_source import Contents
    from kwalk.kmers.input_kinds import SetInputs
    from kwalk.sets.kmer_sets import KmerSet
    from kwalk.sets.samples import SampleInputs
    from kwalk.sets.selection import Names, Share

_SLOW_STEP = 1 << 11  # k-mers to one call, where each takes microseconds
_LETTER_COST = 30  # of spelling one by search, in letters of the superstring that are read back
_PASSES = 32  # over the superstring in an iteration, each for a share of the k-mers


class KmerIndex(Index, Indexed):
    """An exact set of k-mers in a few bits each, numbered from 0 to n - 1.

    A batch of k-mers is a list of strings, a numpy array of strings, or an array of ASCII
    codes with k columns. Case means nothing, U is T, and a k-mer with any other letter is
    absent. With `mismatches=1`, an absent k-mer gets the answer for the lowest-numbered
    k-mer that differs from it in one base.

    has_counts  whether it was built with counts
    is_fast     whether it was built with `fast`
    samples     the names of the samples, in the order given; none if it was built without
    stats       what the input held, or None if the index was loaded

    >>> index = KmerIndex.build(["GATTACAT", "TACA"], k=4, canonical=True, counts=True)
    >>> len(index), "TGTA" in index, "GGTT" in index
    (5, True, False)
    >>> index.counts(["TACA", "GATT", "GGTT"])
    array([2, 1, 0])
    >>> index.contains(["GGTT", "GGGG"], mismatches=1)
    array([ True, False])
    >>> index.numbers(index.kmers(range(5)))
    array([0, 1, 2, 3, 4])
    >>> index = KmerIndex.build({"a": "GATTACA", "b": ["TTACC", "GATT"]}, k=4)
    >>> index.samples_of("TACC"), index.hits("GATTAC"), index.shared_kmers().tolist()
    (['b'], {'a': 3, 'b': 2}, [[4, 2], [2, 3]])
    """

    kind = KMERS

    def __init__(self, settings: Settings, sections: Sequence[Words]) -> None:
        super().__init__(settings, sections)
        require(len(sections) in (3, 5, 12, 14, 16), "table of sections")
        self._bwt, self._unmarked, *own = self._sections
        rows = check_bwt(self._bwt)
        self._size = rows - check_bitset(self._unmarked, rows, "mask")
        require(0 < self._size <= rows - self.k, "mask")
        whole, absent = (self._bwt, self._unmarked, self._size), list(map(frozen, no_values()))
        self._counts = Values(*whole, [*own, *absent[1:]][:3], "column of counts")
        self._set_of = Values(*whole, own[3:6] or absent, "list of samples")
        sampled, plain_text = own[6:12], own[12:]
        has_samples = bool(self._set_of) or any(map(len, sampled))
        self._sets = read_sample_sets(sampled, self._set_of.largest) if has_samples else None
        self.has_counts, self.samples = (
            bool(self._counts),
            () if self._sets is None else self._sets.names,
        )
        self.stats: InputStats | None = None
        self._shortcuts = make_shortcuts(self._bwt, self.k)
        self.is_fast = bool(plain_text)
        self._text = (
            read_plain_text(plain_text, rows - 1, self.k, self._size) if plain_text else None
        )

    @classmethod
    def build(
        cls,
        inputs: "SampleInputs",
        k: int | None = None,
        *,
        canonical: bool = False,
        min_count: MinCount = DEFAULT_MIN_COUNT,
        max_count: int | None = None,
        counts: bool = False,
        samples: bool = False,
        by_record: bool = False,
        drop: "Names" = (),
        fast: bool = False,
        source_format: str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "KmerIndex":
        """Index the k-mers of `inputs`, with how often each occurs if `counts`.

        Arguments are as for `solve`. A single masked superstring, as a file or an object, is
        indexed as it stands.

        With `samples`, each input is a sample, named by its file or else by its number, and
        `min_count` applies within each. A mapping from names to inputs gives samples too, and with
        `by_record` each record is one. An index brings its samples and its counts: that is how to
        add and merge. `drop` names samples to leave out, with the k-mers that only they have.

        With `fast` the superstring is stored beside the index, in 2 bits a base, so that long runs
        of `kwalk query` and `filter_reads` start sooner.

        Raises InputError for bad or empty input and OptionError for a bad argument. Beyond
        solving, it takes about 8 bytes of memory for each letter of the superstring.
        """
        from kwalk.index.kmer_source import pooled_contents, sample_contents
        from kwalk.kmers.inputs import KmerInput
        from kwalk.sets.samples import OpenSamples

        wanted, threads = check_counts(min_count, max_count), thread_count(threads)
        dropped = {drop} if isinstance(drop, str) else set(drop or ())
        if samples or by_record or dropped or isinstance(inputs, Mapping):
            several = OpenSamples(
                inputs, k, canonical, source_format, progress, strict=False, by_record=by_record
            )
            contents = sample_contents(several, wanted, bool(counts), dropped, threads)
        else:
            counted = counts or not wanted.keeps_all
            pooled = cast("SetInputs", inputs)
            given = KmerInput(pooled, k, canonical, source_format, progress, counted=counted)
            contents = pooled_contents(given, wanted, counts, threads)
        superstring = contents.superstring
        settings = Settings(KMERS, superstring.k, superstring.canonical, contents.min_count)
        stage("indexing")
        index = cls(settings, _sections(contents, bool(fast), threads))
        index.stats = contents.stats
        return index

    def __len__(self) -> int:
        """The number of k-mers."""
        return self._size

    def __repr__(self) -> str:
        return f"<KmerIndex k={self.k} canonical={self.canonical} with {len(self):,} k-mers>"

    def __contains__(self, kmer: object) -> bool:
        return is_kmer(kmer, self.k) and bool(self.scan(kmer)[0] != ABSENT)

    def __iter__(self) -> Iterator[str]:
        """The k-mers in order of number."""
        step = max(len(self) // _PASSES, BLOCK)
        for start in range(0, len(self), step):
            positions = self._positions(np.arange(start, min(start + step, len(self))), None)
            for first in range(0, len(positions), _SLOW_STEP):
                yield from self._kmers_at(positions[first : first + _SLOW_STEP], 1).tolist()

    @property
    def length(self) -> int:
        """The number of bases of the superstring."""
        return int(self._bwt[0]) - 1

    @property
    def sample_sets(self) -> SampleSets:
        """The distinct sets of samples. Raises InputError if there are no samples."""
        if self._sets is None:
            raise InputError("this index has no samples; build it with them (--samples)")
        return self._sets

    def contains(self, kmers: Kmers, mismatches: int = 0) -> Flags:
        """Whether each k-mer is in the set. Raises InputError if one is not k bases long."""
        return self.numbers(kmers, mismatches) != ABSENT

    def numbers(self, kmers: Kmers, mismatches: int = 0) -> Ints:
        """The number of each k-mer, or -1."""
        return self._find_each(Queries.of_kmers(kmers, self.k), self.k, mismatches)

    def counts(self, kmers: Kmers, mismatches: int = 0) -> Ints:
        """How often each k-mer occurred in the input, or 0."""
        return self.counts_at(self._rows(kmers, mismatches))

    def samples_of(self, kmer: str | bytes) -> list[str]:
        """The names of the samples that hold one k-mer."""
        return list(itertools.compress(self.samples, self.presence([letters_of(kmer)])[0]))

    def presence(self, kmers: Kmers, mismatches: int = 0) -> Flags:
        """A table with a row for each k-mer, and a column for each of `samples`."""
        return self.sample_sets.table(self.sets_at(self._rows(kmers, mismatches)))

    def hits(self, sequence: str | bytes, mismatches: int = 0) -> dict[str, int]:
        """For each sample with any, at how many of a sequence's positions it holds the k-mer."""
        totals = self.sample_sets.totals(self.sets_at(self._scan(sequence, mismatches, True)))
        return {name: n for name, n in zip(self.samples, totals.tolist(), strict=True) if n}

    def shared_kmers(self) -> Ints:
        """A square table of the k-mers that each two of `samples` share.

        Its diagonal has the size of each sample.
        """
        return self.sample_sets.shared()

    def select(
        self,
        inside: "Names" = (),
        outside: "Names" = (),
        *,
        min_samples: "Share" = None,
        max_samples: "Share" = None,
        counts: bool = False,
        threads: int | None = None,
    ) -> "KmerSet":
        """The k-mers in all the samples `inside` and none of those `outside`, with any `counts`.

        `min_samples` and `max_samples` bound how many samples hold them: each is a number, or a
        share such as "95%". Raises InputError for an unknown name. Takes linear time.

        >>> index = KmerIndex.build({"a": "GATTACA", "b": "GATTC", "c": "ATTAC"}, k=4)
        >>> sorted(index.select("a", "b")), sorted(index.select(max_samples="50%"))
        (['ATTA', 'TACA', 'TTAC'], ['ATTC', 'TACA'])
        """
        from kwalk.sets.kmer_sets import KmerSet
        from kwalk.sets.selection import chosen_sets, kmers_of_sets

        wanted = chosen_sets(
            self.sample_sets, inside or (), outside or (), min_samples, max_samples
        )
        own = (
            self.counts_along(threads)[wanted[self.sets_along(threads).spread()]]
            if counts
            else None
        )
        text = kmers_of_sets(self, thread_count(threads), wanted)
        return KmerSet(text, self.k, self.canonical, own, min_count=self.min_count)

    def scan(self, sequence: str | bytes, mismatches: int = 0) -> Ints:
        """The number of each k-mer of a sequence, or -1. Far faster than one by one."""
        return self._scan(sequence, mismatches, False)

    def counts_of(self, numbers: Numbers) -> Ints:
        """The count for each number, or 0 for -1. Raises InputError if there are no counts."""
        return self.counts_at(self._rows_of(as_numbers(numbers, len(self), "k-mer", ABSENT)))

    def counts_at(self, rows: Ints) -> Ints:
        """`counts_of` for rows that `find` gave."""
        if not self.has_counts:
            raise InputError("this index has no counts; build it with them (--counts)")
        return self._counts.at(as_numbers(rows, self.length + 1, "row", ABSENT))

    def sets_at(self, rows: Ints) -> Ints:
        """Which of `sample_sets` holds the k-mer at each row that `find` gave; 0 for -1."""
        rows = as_numbers(rows, self.length + 1, "row", ABSENT)
        return self._set_of.at(rows) if self._set_of else np.zeros(len(rows), np.int64)

    def kmers(self, numbers: Numbers, threads: int | None = None) -> NDArray[np.str_]:
        """The k-mer of each number, on the strand that the superstring has it.

        A few take microseconds each. For many, the superstring is read back.
        """
        wanted = as_numbers(numbers, len(self), "k-mer")
        if len(wanted) * self.k * _LETTER_COST > self.length:
            return self._kmers_at(self._positions(wanted, threads), threads)
        letters = np.empty((len(wanted), self.k), np.uint8)
        for start in range(0, len(wanted), _SLOW_STEP):
            part = slice(start, start + _SLOW_STEP)
            kmer_kernels.spell_kmers(self._bwt, self._rows_of(wanted[part]), letters[part])
        return letters.astype(np.uint32).view(f"U{self.k}").ravel()

    def _positions(self, numbers: Ints, threads: int | None) -> Ints:
        rows, watched = self._rows_of(numbers, threads), np.zeros(self.length // 64 + 2, np.uint64)
        np.bitwise_or.at(watched, rows >> 6, ONE << (rows & 63).view(np.uint64))
        return self._unwind(watched, threads).positions_of(rows, watched)

    def _kmers_at(self, positions: Ints, threads: int | None) -> NDArray[np.str_]:
        letters, codes = self.text.letters, np.empty((len(positions), self.k), np.uint32)
        with Team(thread_count(threads)) as team:
            team.share(
                lambda a, b: kmer_kernels.copy_kmers(letters, positions[a:b], codes[a:b]),
                len(positions),
                _SLOW_STEP,
            )
        return codes.view(f"U{self.k}").ravel()

    def superstring(self, threads: int | None = None) -> MaskedSuperstring:
        """The superstring, with each k-mer marked once. It is read back once, and then kept."""
        text = self._unwind(None, threads).text if self._text is None else self._text
        return MaskedSuperstring(text, self.k, self.canonical, "min-one")

    @property
    def text(self) -> PackedText:
        """The superstring's letters and mask, as every set of k-mers has them."""
        return self.superstring().text

    def counts_along(self, threads: int | None = None) -> NDArray[np.uint32]:
        """The count of each k-mer, in the order of the superstring."""
        self.counts_of([])  # fails if there are none
        return self._along(self._counts, threads).spread()

    def sets_along(self, threads: int | None = None) -> Runs:
        """Which of `sample_sets` holds each k-mer, in the order of the superstring."""
        if not self._set_of:
            return Runs(np.array([0, len(self)]), np.zeros(1, np.uint32))
        return self._along(self._set_of, threads)

    def _along(self, values: Values, threads: int | None) -> Runs:
        return self._unwind(values.kept_rows(), threads).runs(values)

    def _unwind(self, watched: Words | None, threads: int | None) -> Unwound:
        stage("reading the index")
        unwound = unwind(self._bwt, self._unmarked, self.k, watched, thread_count(threads))
        self._text = unwound.text
        return unwound

    def find(
        self, queries: Queries, start: int, stop: int, mismatches: int = 0, rows: bool = False
    ) -> Ints:
        """The number or row, or -1, for each position of `queries` from `start` to `stop`."""
        return self.search(queries, start, stop, mismatches, rows)[0]

    def search(
        self, queries: Queries, start: int, stop: int, mismatches: int, rows: bool
    ) -> tuple[Ints, int]:
        """What `find` gives, and how many steps the exact search took."""
        start, stop = queries.check(self.k, [start, stop]).tolist()
        numbers = np.full(stop - start, ABSENT, np.int64)
        steps = kmer_kernels.find_exact(
            self._bwt, self._unmarked, self._shortcuts, self.k, self.canonical,
            queries.letters, queries.mirror, queries.text.mask, start, bool(rows), numbers,
        )  # fmt: skip
        if mismatches:
            valid = queries.positions(start, stop)
            missed = valid[numbers[valid - start] == ABSENT]
            for first in range(0, len(missed), _SLOW_STEP):
                part = missed[first : first + _SLOW_STEP]
                near = self._find_near(queries, part)
                numbers[part - start] = self._rows_of(near) if rows else near
        return numbers, steps

    def _find_near(self, queries: Queries, positions: Ints) -> Ints:
        numbers, frontier = np.full(len(positions), ABSENT, np.int64), make_frontier(self.k, 1)
        for starts in (positions, queries.mirror - positions)[: 1 + self.canonical]:
            kmer_kernels.find_near(
                self._bwt, self._unmarked, self._shortcuts, self.k,
                queries.letters, starts, frontier, numbers,
            )  # fmt: skip
        return numbers

    def _find_each(
        self, queries: Queries, stride: int, mismatches: int, rows: bool = False
    ) -> Ints:
        """The answers for each `stride`-th position."""
        mismatches = check_mismatches(mismatches)
        parts: list[NDArray[Any]] = [np.empty(0, np.int64)]
        for start, stop in queries.text.blocks():
            found = self.find(queries, start, stop, mismatches, rows)
            parts.append(found[-start % stride :: stride].copy())
        return np.concatenate(parts)

    def _scan(self, sequence: str | bytes, mismatches: int, rows: bool) -> Ints:
        letters = np.frombuffer(letters_of(sequence), np.uint8)
        queries = Queries(pack(letters, np.empty(0, np.int64), self.k), self.k)
        return self._find_each(queries, 1, mismatches, rows)[: max(0, len(letters) - self.k + 1)]

    def _rows(self, kmers: Kmers, mismatches: int) -> Ints:
        return self._find_each(Queries.of_kmers(kmers, self.k), self.k, mismatches, True)

    def _rows_of(self, numbers: Ints, threads: int | None = 1) -> Ints:
        rows, unmarked = numbers.copy(), self._unmarked
        with Team(thread_count(threads)) as team:
            team.share(
                lambda a, b: kmer_kernels.numbers_to_rows(unmarked, rows[a:b]),
                len(rows),
                _SLOW_STEP,
            )
        return rows


def _sections(contents: "Contents", fast: bool, threads: int) -> list[Words]:
    """The sections that `kwalk.index` lists, less those at the end that would be empty."""
    text = contents.superstring.text
    suffixes = sort_suffixes(text, threads)
    unmarked = make_bitset(row_bits(~text.mask, suffixes, threads), len(suffixes))
    sections = [make_bwt(text, suffixes, threads), unmarked]
    for values in (contents.counts, contents.set_of):
        if values is None:
            sections += no_values()
        else:
            sections += make_values(text, suffixes, contents.along(values, threads), threads)
    if contents.sets is not None:
        sections += sample_sections(contents.sets)
    if fast:
        absent = [np.empty(0, np.uint64)] * (14 - len(sections))
        return sections + absent + plain_text_sections(text)
    if contents.sets is not None:
        return sections
    return sections[: 3 if contents.counts is None else 5]
