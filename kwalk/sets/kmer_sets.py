"""A set of k-mers, read from any of its forms."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError, OptionError
from kwalk.graph.kgraph import KGraph, graph_of_text
from kwalk.kmers.collecting import collect_kmers, numbers_in, select_kmers, some_passing
from kwalk.kmers.input_kinds import KmerHolder, Opened, SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.store import KmerStore, compacted
from kwalk.kmers.table import KmerTable
from kwalk.sequences.objects import holds_kmers, is_sequence, letters_of
from kwalk.sequences.packed import PackedText, pack, pack_string
from kwalk.sequences.reader import InputStats
from kwalk.sequences.sources import Progress
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount, check_counts, thread_count

Operand: TypeAlias = KmerHolder | Set[str]


@dataclass(frozen=True, eq=False)
class KmerSet:
    """Distinct k-mers, or none. Get one from `read_set` or `combine`; write it with `write_set`.

    It acts as a frozen set of strings, with `in`, iteration, `==`, `<=`, `&`, `|`, `-` and `^`.
    The other operand may be any of kwalk's sets, or a Python set of k-mers; one with another k or
    mode is unequal, and otherwise an InputError. If canonical, either strand stands for a k-mer.

    >>> one, other = read_set("GATTACA", 4), read_set("TTACC", 4)
    >>> "TTAC" in one, list(one & other), len(one | other), other - one == {"TACC"}
    (True, ['TTAC'], 5, True)

    counts       how often each k-mer occurred, in the order of `kmers`, if that was asked for
    superstring  the masked superstring that the set was read from, if it was only that
    min_count    the count below which k-mers were left out
    stats        what the input held, if the set was read from one
    """

    text: PackedText = field(repr=False)
    k: int
    canonical: bool
    counts: NDArray[np.uint32] | None = field(default=None, repr=False)
    superstring: MaskedSuperstring | None = field(default=None, repr=False)
    min_count: int = DEFAULT_MIN_COUNT
    stats: InputStats | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return self.text.ones()

    def __iter__(self) -> Iterator[str]:
        return self.kmers()

    def __contains__(self, kmer: object) -> bool:
        if not is_sequence(kmer) or len(letters := letters_of(kmer)) != self.k:
            return False
        return bool(self._table.find(pack_string(letters.decode("latin-1"), self.k), 0, 1)[0] >= 0)

    def __eq__(self, other: object) -> bool:
        if not _is_operand(other):
            return NotImplemented
        try:
            alike = self._alike(other)
        except InputError:
            return False
        return len(self) == len(alike) and self <= alike

    def __hash__(self) -> int:
        return hash((self.k, self.canonical, len(self)))

    def __le__(self, other: Operand) -> bool:
        return not self - other if _is_operand(other) else NotImplemented

    def __ge__(self, other: Operand) -> bool:
        return self._alike(other) <= self if _is_operand(other) else NotImplemented

    def __lt__(self, other: Operand) -> bool:
        return self <= other and not self >= other

    def __gt__(self, other: Operand) -> bool:
        return self >= other and not self <= other

    def __and__(self, other: Operand) -> "KmerSet":
        return self._found_in(other, True) if _is_operand(other) else NotImplemented

    def __sub__(self, other: Operand) -> "KmerSet":
        return self._found_in(other, False) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: Operand) -> "KmerSet":
        return self._alike(other) - self if _is_operand(other) else NotImplemented

    def __or__(self, other: Operand) -> "KmerSet":
        if not _is_operand(other):
            return NotImplemented
        store = KmerStore(self.k)
        store.extend(self.text)
        store.extend((self._alike(other) - self).text)
        return KmerSet(store.text, self.k, self.canonical)

    def __xor__(self, other: Operand) -> "KmerSet":
        if not _is_operand(other):
            return NotImplemented
        return (self - other) | (self._alike(other) - self)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def isdisjoint(self, other: Operand) -> bool:
        """Whether the two have no k-mer in common."""
        return not self & other

    def kmers(self) -> Iterator[str]:
        """Each k-mer once, in the order and on the strand of its first occurrence."""
        return MaskedSuperstring(self.text, self.k, self.canonical).kmers()

    def graph(self) -> KGraph:
        """The k-graph of the set, for `solve`. Raises InputError if the set is empty."""
        if not len(self):
            raise InputError("no k-mers: the set is empty")
        return graph_of_text(self.text, self.k, self.canonical)

    @cached_property
    def _table(self) -> KmerTable:
        table = KmerTable(self.k, self.canonical, len(self), anchored=True)
        table.add(self.text)
        return table

    def _found_in(self, other: Operand, found: bool) -> "KmerSet":
        """The k-mers that `other` has, or those that it lacks."""
        table, text = self._alike(other)._table, self.text
        flags = [(numbers_in(table, text, *block) >= 0) == found for block in text.blocks()]
        kept = select_kmers(text, np.concatenate([np.empty(0, bool), *flags]))
        return KmerSet(compacted(kept, self.k), self.k, self.canonical)

    def _alike(self, other: Operand) -> "KmerSet":
        """`other` as a set with this k and mode. Raises InputError if it cannot be one."""
        if not holds_kmers(other):
            assert isinstance(other, Set)
            table = KmerTable(self.k, self.canonical)
            table.add(_packed_kmers(other, self.k))
            return KmerSet(table.text, self.k, self.canonical)
        alike = other if isinstance(other, KmerSet) else read_set(other)
        if (alike.k, alike.canonical) != (self.k, self.canonical):
            raise InputError(f"the k and the mode must be the same: {self!r}, but {alike!r}")
        return alike


def _is_operand(other: object) -> TypeGuard[Operand]:
    return holds_kmers(other) or isinstance(other, Set)


def _packed_kmers(kmers: Set[object], k: int) -> PackedText:
    words = list(map(letters_of, kmers))
    letters = np.frombuffer(b"".join(words), np.uint8)
    text = pack(letters, np.cumsum([0, *map(len, words)])[:-1], k)
    if text.ones() != len(words) or set(map(len, words)) - {k}:
        raise InputError(f"each string of a set must be a k-mer: {k} of A, C, G and T")
    return text


def read_set(
    inputs: SetInputs,
    k: int | None = None,
    *,
    canonical: bool = False,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    counts: bool = False,
    source_format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> KmerSet:
    """The k-mers of `inputs`, with their `counts` if asked. Arguments are as for `KGraph`.

    Raises InputError for bad input, or inputs that differ in k or mode.

    >>> list(read_set(">maskedsuperstring k=3\\nACgGaa\\n").kmers())
    ['ACG', 'CGG', 'GAA']
    """
    wanted, threads = check_counts(min_count, max_count), thread_count(threads)
    counted = counts or not wanted.keeps_all
    given = KmerInput(inputs, k, canonical, source_format, progress, strict=True, counted=counted)
    if counted:
        check_has_counts(given.opened, "--counts" if counts else wanted.option)
    stated = any(one.is_set for one in given.opened)  # a mask or a graph may say that it has none
    table = collect_kmers(given, counted, threads, may_be_empty=stated)
    kmers = KmerSet(table.text, given.k, given.canonical, stats=given.stats)
    if counted:
        keep, least = some_passing(given, table, wanted)
        text, kept = select_kmers(kmers.text, keep), table.counts[keep] if counts else None
        return replace(kmers, text=text, counts=kept, min_count=least)
    origin = given.superstring(threads)
    if origin is not None and origin.text.ones() == len(table):
        origin = replace(origin, mask_kind="min-one")
    return replace(kmers, superstring=origin)


def check_has_counts(opened: Sequence[Opened], option: str) -> None:
    """Raise OptionError if no input has the counts that `option` needs."""
    if opened and all(one.is_set for one in opened):
        raise OptionError(
            f"{opened[0].name} holds no counts of k-mers, so {option} has nothing to go by"
        )
