"""The one way in: any inputs, with the k and the mode that they agree on, as a stream."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.kmers.dumps import read_dump
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.input_kinds import UNMASKED, KmerHolder, Opened, SetInputs, open_inputs, openers
from kwalk.kmers.unitig_counts import read_counted_unitigs
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.readahead import read_ahead
from kwalk.sequences.reader import InputStats, Stretch, read_stretches, small_tail
from kwalk.sequences.sources import Input, Progress, as_list, is_lazy
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import check_k

Result = TypeVar("Result")

_LOOKED_INTO = 16  # inputs opened beforehand, if k is known; the others are opened in their turn
_MOST_READERS = 4  # more cannot be kept up with, and each holds buffers
_DEPTH = 12  # stretches that all the readers together may be ahead by
_LEAST_TELLING_TAIL = 4  # lowercase bases; a genome may well end in fewer
_MODES = {True: "canonical", False: "literal"}


class KmerInput:
    """Inputs to be read once, at `k` and in the mode `canonical`. `stats` is complete after that.

    A given k or canonical mode overrides what a dump or a graph states, unless `strict`.
    `counted` says that it matters how often a k-mer occurs.
    """

    def __init__(
        self,
        inputs: SetInputs,
        k: int | None = None,
        canonical: bool = False,
        source_format: str | None = None,
        progress: Progress | None = None,
        strict: bool = False,
        counted: bool = False,
    ) -> None:
        if k is None or (strict and not is_lazy(inputs)):
            inputs, ahead = as_list(inputs), None
        else:
            ahead = 1 if is_lazy(inputs) else _LOOKED_INTO
        self._lazy, self._progress, self.stats = is_lazy(inputs), progress, InputStats()
        self._strict, self._asked = strict, (None, False) if strict else (k, bool(canonical))
        self._counted = counted
        self._later = openers(inputs, k, source_format, progress)
        first = open_inputs(itertools.islice(self._later, ahead), k, source_format)
        self.opened = [overridden(one, *self._asked) for one in first]
        if k is None and {one.kind for one in first} == {"blank"}:
            raise InputError(f"no k-mers: {first[0].name} is empty")
        self.k, self.canonical = agreed(self.opened, k, canonical)
        for one in self.opened:
            self._warn_of_mode(one)

    @property
    def only(self) -> Opened | None:
        """The input, if there is no other."""
        return self.opened[0] if len(self.opened) == 1 and not self._lazy else None

    @property
    def name(self) -> str:
        """What to call the inputs in a message."""
        return self.only.name if self.only else "the input"

    def superstring(self, threads: int = 1) -> MaskedSuperstring | None:
        """The masked superstring that is the only input, if there is one."""
        if self.only and self.only.kind == "msfa":
            return replace(self.only.held(threads), canonical=self.canonical, mask_kind=None)
        return None

    def map(self, function: Callable[[Stretch], Result], threads: int = 1) -> Iterator[Result]:
        """`function` of each stretch, in order, called on the thread that read it.

        With several `threads`, up to that many inputs are decompressed and parsed ahead.
        """

        def read(given: Opened | Callable[[bool], Opened]) -> Iterator[Result | InputStats]:
            own = InputStats()
            one = given if isinstance(given, Opened) else self._checked(given(False))
            found = stretches(
                one, self.k, self.canonical, own, self._progress, self._counted, threads
            )
            yield from map(function, found)
            yield own

        # A caller's generator is advanced on the caller's thread only.
        workers = 0 if self._lazy or threads == 1 else min(threads, _MOST_READERS, len(self.opened))
        streams = itertools.chain(map(read, self.opened), map(read, self._later))
        for item in read_ahead(streams, workers, _DEPTH // max(workers, 1)):
            if isinstance(item, InputStats):
                self.stats.add(item)
            else:
                yield item

    def check_some(self, kmers: int) -> None:
        """Raise InputError if there were no k-mers, and otherwise warn of suspect inputs."""
        if not kmers:
            alone = self._strict and len(self.opened) == 1 and self.stats.letters
            name = f" in {self.opened[0].name}" if alone else ""
            raise InputError(f"no k-mers{name}: {self.stats.why_no_kmers(self.k)}")
        self.stats.warn()

    def _checked(self, late: Opened) -> Opened:
        (one,) = open_inputs([lambda _: late], self.k, None)  # refuses a lone mask
        one = overridden(one, *self._asked)
        if agreed([one], self.k, self.canonical)[1] != self.canonical:
            raise InputError(f"{one.name} holds canonical k-mers; give it first, or give -C")
        self._warn_of_mode(one)
        return one

    def _warn_of_mode(self, one: Opened) -> None:
        if one.mode_doubt and not self.canonical:
            warn_of(
                f"{one.name} is read as literal k-mers: {one.mode_doubt}; "
                "if each stands for both strands, give -C"
            )


def overridden(one: Opened, k: int | None, canonical: bool) -> Opened:
    """An input that gives way to the k and the mode asked for, as far as it can."""
    if k and one.k not in (None, k):
        if isinstance(one.content, Indexed):
            raise OptionError(f"{one.name}: the index has k={one.k}, but k={k} was asked for")
        if one.is_held:
            what = "a masked superstring" if one.kind == "msfa" else "a set"
            raise InputError(f"{one.name} is {what} for k={one.k}, not k={k}")
        warn_of(f"{one.name} has k={one.k}, but is read as plain sequences at k={k}")
        return Opened(one.name, "sequences", one.content)
    return replace(one, canonical=None) if canonical else one


def stretches(
    one: Opened,
    k: int,
    canonical: bool,
    stats: InputStats,
    progress: Progress | None,
    counted: bool = False,
    threads: int = 1,
) -> Iterator[Stretch]:
    """One input, in stretches that hold each occurrence of a k-mer once, or give its count."""
    if one.is_held:
        return _held_stretches(one, stats, threads)
    source = one.source(progress)
    if one.kind == "kmers":
        return read_dump(source, k, stats)
    if counted and one.unitig_counts == "each":
        return read_counted_unitigs(source, k, stats)
    if counted and one.unitig_counts:
        stats.warnings.append(
            f"{one.name} has a mean count for each sequence, and none for each k-mer; "
            "so its counts are not kept, and each occurrence counts once"
        )
    found = read_stretches(source, k, canonical, stats, one.kind == "aligned")
    return _watched_for_mask(found, one.name, k, stats) if one.case_doubt else found


def _held_stretches(one: Opened, stats: InputStats, threads: int) -> Iterator[Stretch]:
    counts = one.counts
    if isinstance(one.content, Indexed) and one.content.has_counts:
        counts = one.content.counts_along(threads)
    held, done = one.held(threads), 0
    stats.add(InputStats(records=1, letters=len(held), masked_records=1, longest_record=len(held)))
    for start, stop in held.text.blocks():
        letters = held.text.cased(start, min(stop + held.k - 1, len(held)))
        if counts is None:
            yield Stretch(letters, np.empty(0, np.int64), True)
        elif marked := np.count_nonzero(held.text.flags(start, stop)):
            own = counts[done : done + marked].astype(np.int64)
            yield Stretch(letters, np.empty(0, np.int64), True, own, held.k)
            done += int(marked)


def _watched_for_mask(
    found: Iterator[Stretch], name: str, k: int, stats: InputStats
) -> Iterator[Stretch]:
    """Pass stretches on, and warn if they are one record that ends as a masked superstring does."""
    last = None
    for last in found:
        yield last
    plain = stats.records == 1 and not (stats.other_letters or stats.masked_records)
    if last and plain and small_tail(last.letters[-k:]) == k - 1 >= _LEAST_TELLING_TAIL:
        sign = "its header does not say that it has one, though it ends in k - 1 lowercase bases"
        stats.warnings.append(UNMASKED.format(name=name, sign=sign))


def agreed(opened: Sequence[Opened], k: int | None, canonical: bool) -> tuple[int, bool]:
    """The k and the mode of all the inputs. Raises InputError if any two differ.

    `canonical` is False where the caller has not said.
    """
    ks = [(f"{one.name} has k={one.k}", one.k) for one in opened if one.k is not None]
    modes = [
        (f"{one.name} holds {_MODES[one.canonical]} k-mers", one.canonical)
        for one in opened
        if one.canonical is not None
    ]
    ks += [] if k is None else [(f"k={k} was asked for", k)]
    modes += [("canonical mode (-C) was asked for", True)] if canonical else []
    dumps = [one.name for one in opened if one.kind == "kmers"]
    hint = f"; if {dumps[0]} is not a list of k-mers, give --from sequences" if dumps else ""
    for what, claims, advice in (("k", ks, hint), ("mode", modes, "")):
        for claim, value in claims:
            if value != claims[0][1]:
                raise InputError(
                    f"the {what} must be the same: {claims[0][0]}, but {claim}{advice}"
                )
    if not ks:
        raise OptionError("give k (-k): no input states it")
    for one in opened:
        if k is None and one.line_length not in (None, ks[0][1]):
            message = f"{one.name} looks like a list of {one.line_length}-mers, but {ks[0][0]}"
            warn_of(f"{message}; it is read at that k")
    return check_k(ks[0][1]), bool(modes and modes[0][1])


def read_superstring(
    given: KmerHolder | Input, k: int | None, canonical: bool
) -> MaskedSuperstring:
    """The masked superstring in a file, whatever its header. Arguments are as for `agreed`."""
    superstring = KmerInput([given], k, canonical, "msfa", strict=True).superstring()
    if superstring is None:
        raise InputError("a set of k-mers has no superstring until it is solved")
    return superstring
