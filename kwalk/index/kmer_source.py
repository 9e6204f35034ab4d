"""From the inputs of a k-mer index to what it will hold: a masked superstring, and values."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError, OptionError
from kwalk.graph.kgraph import graph_of_text
from kwalk.kmers.collecting import collect_kmers, kept_kmers, select_kmers, some_passing
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.table import KmerTable
from kwalk.masks.choice import with_mask
from kwalk.progress import stage
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.packed import PackedText
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sample_names import SampleNames, no_such_sample
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.sets.collection import Added, Collection
from kwalk.sets.sample_sets import SampleSets
from kwalk.sets.samples import OpenSamples
from kwalk.settings import CountRange
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.registry import solve_by

_MOST_NAMED = 10  # empty samples that get a warning each


@dataclass(frozen=True, eq=False)
class Contents:
    """A superstring with one mark for each k-mer. `counts` and `set_of` go by `table`'s numbers."""

    superstring: MaskedSuperstring
    stats: InputStats
    min_count: int = 1
    table: KmerTable | None = None
    counts: NDArray[np.uint32] | None = None
    set_of: NDArray[np.uint32] | None = None
    sets: SampleSets | None = None

    def along(self, values: NDArray[np.uint32], threads: int) -> Iterator[NDArray[np.uint32]]:
        """The value at each marked position of the superstring, in its blocks."""
        table, text = self.table, self.superstring.text
        assert table is not None
        return map_batches(lambda b: values[table.find(text, *b) >> 1], text.blocks(), threads)


def pooled_contents(given: KmerInput, wanted: CountRange, counts: bool, threads: int) -> Contents:
    """The k-mers of all the inputs together."""
    for one in given.opened:
        if isinstance(one.content, Indexed) and one.content.samples:
            warn_of(
                f"{one.name} has samples, which the new index lacks; to keep them give --samples"
            )
    if wanted.keeps_all and not counts:
        if (superstring := given.superstring(threads)) is not None:
            if not superstring.text.ones():
                raise InputError("no k-mers: the mask marks none")
            return Contents(with_mask(superstring, "min-one"), given.stats)
    elif given.only and given.only.kind == "msfa" and given.only.is_set:
        raise OptionError(f"{given.name} holds no counts; index the sequences instead")
    if not counts:
        text, least = kept_kmers(given, wanted, threads)
        return Contents(_solved(text, given.k, given.canonical, threads), given.stats, least)
    table = collect_kmers(given, True, threads)
    keep, least = some_passing(given, table, wanted)
    superstring = _solved(select_kmers(table.text, keep), given.k, given.canonical, threads)
    return Contents(superstring, given.stats, least, table, table.counts)


def sample_contents(
    given: OpenSamples, wanted: CountRange, counts: bool, drop: set[str], threads: int
) -> Contents:
    """The k-mers of the samples, each with a threshold of its own. Reports the lowest of those.

    `drop` takes a name from the indexes that have it, or else from the other inputs.
    """
    from_others = drop.difference(*(one.index.samples for one in given.samples if one.index))
    names = _checked_names(given, drop, from_others)
    counts = _keeps_counts(given, counts, drop)
    whole = Collection(given, counts, threads)
    thresholds, empty, dropped = [], [], set()
    for sample in given:
        if index := sample.index:
            whole.add_index(index, [n for n, name in enumerate(index.samples) if name not in drop])
            thresholds.append(index.min_count)
        elif sample.name in from_others:
            dropped.add(sample.name)
        else:
            if sample.is_record:
                names.add(sample.name, sample.inputs[0].name)
            reader = given.reader(sample, counts or not wanted.keeps_all)
            added = whole.add(sample.name, reader, wanted)
            if added.kmers:
                thresholds.append(int(added.passed.least))
            else:
                empty.append(_why_empty(sample.name, reader, added))
    _check_known(from_others - dropped, whole.names)
    _check_some(whole, empty)
    runs, sets = whole.finish()
    superstring = _solved(whole.table.text, given.k, given.canonical, threads)
    least = min(thresholds)
    return Contents(superstring, whole.stats, least, whole.table, whole.counts, runs.spread(), sets)


def _checked_names(given: OpenSamples, drop: set[str], from_others: set[str]) -> SampleNames:
    """The names that are known before any reading. Raises InputError if two are the same."""
    names, listed = SampleNames(), list[str]()
    for sample in given.samples:
        if index := sample.index:
            own = [name for name in index.samples if name not in drop]
        else:
            own = [] if given.is_divided(sample) or sample.name in from_others else [sample.name]
        listed += index.samples if index else [sample.name]
        for name in own:
            names.add(name, sample.inputs[0].name if sample.inputs else "")
    if not given.by_record:
        _check_known(from_others.difference(listed), listed)
    return names


def _check_known(unknown: set[str], names: list[str]) -> None:
    if unknown:
        raise no_such_sample(min(unknown), names)


def _keeps_counts(given: OpenSamples, asked: bool, drop: set[str]) -> bool:
    """Counts are kept if they are asked for or an index has them, while they can be right."""
    indexes = [(one.name, one.content) for one in given.opened if isinstance(one.content, Indexed)]
    for name, index in indexes:
        if index.has_counts and 0 < len(drop.intersection(index.samples)) < len(index.samples):
            fault = f"the counts in {name} are sums over its samples, so --drop cannot keep them"
            if asked:
                raise OptionError(fault)
            warn_of(f"{fault}; the new index has none")
            return False
    counts = asked or any(index.has_counts for _, index in indexes)
    for name in (name for name, index in indexes if counts and not index.has_counts):
        warn_of(f"{name} has no counts, so each of its samples counts a k-mer once")
    return counts


def _why_empty(name: str, given: KmerInput, added: Added) -> str:
    why = f"none {added.passed.phrase}" if added.dropped else given.stats.why_no_kmers(given.k)
    return f"sample '{name}' has no k-mers: {why}"


def _check_some(whole: Collection, empty: list[str]) -> None:
    if not len(whole.table):
        reason = empty[0] if empty else "no k-mers: no sample is left that has any"
        raise InputError(reason + (", and nor has any other" if len(empty) > 1 else ""))
    for message in empty[:_MOST_NAMED]:
        warn_of(message)
    if len(empty) > _MOST_NAMED:
        warn_of(f"{len(empty) - _MOST_NAMED:,} more samples have no k-mers")


def _solved(text: PackedText, k: int, canonical: bool, threads: int) -> MaskedSuperstring:
    stage("solving")
    graph = graph_of_text(text, k, canonical)
    return solve_by("euler", graph, SolverOptions(threads=threads)).superstring
