"""Union, intersection and differences of sets of k-mers, and how alike the sets are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from kwalk.errors import OptionError
from kwalk.kmers.collecting import select_by_bits
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.runs import Runs
from kwalk.native.jit import Flags
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.packed import PackedText
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sources import Progress, as_list
from kwalk.sets.collection import Added, Collection
from kwalk.sets.kmer_sets import KmerSet, check_has_counts
from kwalk.sets.sample_sets import SampleSets
from kwalk.sets.samples import OpenSamples, SampleInputs
from kwalk.sets.selection import kmers_of_sets
from kwalk.sets.similarity import Similarity
from kwalk.settings import (
    DEFAULT_MIN_COUNT,
    SET_OPERATIONS,
    MinCount,
    check_choice,
    check_counts,
    thread_count,
)

_TOO_FEW = "give two or more sets"


@dataclass(frozen=True, eq=False)
class SetComparison:
    """Several sets of k-mers, numbered from 0. Get one from `compare_sets`.

    A method that takes the numbers of sets is about all of them if it is given none. `stats` tells
    what the inputs held.
    """

    k: int
    canonical: bool
    stats: InputStats = field(repr=False)
    _sets: SampleSets = field(repr=False)
    _kmers: Callable[[Flags], PackedText] = field(repr=False)  # those with the flagged sets

    @cached_property
    def union(self) -> KmerSet:
        """The k-mers of all the sets."""
        return self.combine("union")

    @property
    def names(self) -> tuple[str, ...]:
        """Each set's name, as a sample has one."""
        return self._sets.names

    @property
    def sizes(self) -> list[int]:
        """The number of k-mers in each set."""
        return self._sets.sample_sizes().tolist()

    def combine(self, operation: str, *sets: int) -> KmerSet:
        """The k-mers in any set ("union"), in all ("intersect"), in the first and no other
        ("diff"), or in an odd number of them ("symdiff")."""
        return KmerSet(self._kmers(self._kept(operation, sets)), self.k, self.canonical)

    def size(self, operation: str, *sets: int) -> int:
        """The number of k-mers that `combine` gives."""
        return int(self._sets.sizes[self._kept(operation, sets)].sum())

    def jaccard(self, *sets: int) -> float:
        """The size of the intersection over that of the union; 1 if every set is empty."""
        either = self.size("union", *sets)
        return self.size("intersect", *sets) / either if either else 1.0

    def similarity(self) -> Similarity:
        """How alike each two of the sets are."""
        return Similarity.of(self._sets, self.k, self.canonical)

    def _kept(self, operation: str, sets: tuple[int, ...]) -> Flags:
        """For each set of samples, whether the operation keeps its k-mers."""
        sets = sets or tuple(range(len(self.names)))
        holders = self._sets.holders(sets)
        match check_choice("operation", operation, SET_OPERATIONS):
            case "union":
                return holders > 0
            case "intersect":
                return holders == len(sets)
            case "diff":
                return (holders == 1) & (self._sets.holders(sets[:1]) == 1)
            case _:
                return holders % 2 == 1


def compare_sets(
    sets: SampleInputs,
    k: int | None = None,
    *,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    samples: bool = False,
    by_record: bool = False,
    source_format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SetComparison:
    """Read two or more sets, each as `read_set` does, to compare and combine them.

    An index stands for its samples if it is the only input, or with `samples`. With `by_record`
    each record is a set. The counts apply to each set by itself, but not to those that hold none,
    such as masked superstrings. Raises InputError if the sets differ in k or mode. Takes linear
    time, and the memory of the union.

    >>> sets = compare_sets(["ACGTA", "CGTAA"], k=3)
    >>> sets.sizes, sets.jaccard(), list(sets.combine("symdiff").kmers())
    ([3, 3], 0.5, ['ACG', 'TAA'])
    >>> sets.similarity().containment.round(2).tolist()
    [[1.0, 0.67], [0.67, 1.0]]
    """
    wanted, threads = check_counts(min_count, max_count), thread_count(threads)
    if not (sets := sets if isinstance(sets, Mapping) else as_list(sets)):
        raise OptionError(_TOO_FEW)
    given = OpenSamples(
        sets, k, canonical, source_format, progress, strict=True, by_record=by_record
    )
    if len(given.samples) < 2 and not (by_record or given.samples[0].index):
        raise OptionError(_TOO_FEW)
    if not wanted.keeps_all:
        check_has_counts(given.opened, wanted.option)
    if len(given.samples) == 1 and (index := given.samples[0].index):
        kmers = partial(kmers_of_sets, index, threads)
        return SetComparison(index.k, index.canonical, InputStats(), index.sample_sets, kmers)
    whole = Collection(given, False, threads)
    for sample in given:
        if samples and (index := sample.index):
            whole.add_index(index, range(len(index.samples)))
            continue
        reader = given.reader(sample, not wanted.keeps_all)
        added = whole.add(sample.name, reader, wanted)
        if not (added.kmers or sample.is_record):
            _explain_empty(reader, added)
    if len(whole.names) < 2:
        raise OptionError(_TOO_FEW)
    runs, sample_sets = whole.finish()
    kmers = partial(_kmers_of_runs, whole.table.text, runs)
    return SetComparison(given.k, given.canonical, whole.stats, sample_sets, kmers)


def _kmers_of_runs(union: PackedText, runs: Runs, wanted: Flags) -> PackedText:
    return select_by_bits(union, runs.bits(wanted))


def _explain_empty(given: KmerInput, added: Added) -> None:
    """A set may be empty, but not because its sequences are too short."""
    if added.dropped:
        warn_of(f"no k-mer of {given.opened[0].name} {added.passed.phrase}, so its set is empty")
    elif given.stats.letters and not given.stats.masked_records:
        given.check_some(0)
