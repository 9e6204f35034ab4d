"""Checking a result against its input, without the solvers' code: see docs/verify.md."""

import contextlib
from dataclasses import dataclass, replace
from itertools import chain

from kwalk import memory
from kwalk.errors import InputError, KwalkError, OptionError
from kwalk.evaluation.checker.membership import Comparison
from kwalk.evaluation.checker.result import Result
from kwalk.evaluation.checker.spool import Spool
from kwalk.kmers.input_kinds import KmerHolder, SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.spectrum import highest_needed, judged_min_count
from kwalk.native import clock
from kwalk.proof.certificate import Certificate, RejectedError, Tree
from kwalk.proof.check import KmerChecker
from kwalk.proof.counting import Paths, StepCount
from kwalk.proof.text import spelled
from kwalk.sequences.output import Destination
from kwalk.sequences.sources import Input, Progress
from kwalk.settings import (
    DEFAULT_MIN_COUNT,
    DEFAULT_TIME_LIMIT,
    MinCount,
    check_counts,
    check_k,
    check_time_limit,
    thread_count,
)

_SHARE_OF_A_SEARCH = 0.8  # of the time limit; the rest is for checking its tree


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. True if the result passed every check that was asked for.

    `missing` k-mers are in the input only and `extra` ones in the result only; the examples are
    the first ten of each in alphabetical order. `lower_bound` is what the check established by
    itself, if it was asked to and the k-mers are right. `proof` says whether that took
    "counting" or the "certificate", and `rejection` why a certificate was of no use.
    """

    k: int
    canonical: bool
    kmers: int
    missing: int
    extra: int
    missing_examples: tuple[str, ...]
    extra_examples: tuple[str, ...]
    length: int = 0
    lower_bound: int | None = None
    proof: str | None = None
    rejection: str | None = None

    @property
    def optimal(self) -> bool:
        """Whether the result was shown to be a shortest k-superstring."""
        return self.lower_bound == self.length

    def __bool__(self) -> bool:
        return not (self.missing or self.extra) and (self.lower_bound is None or self.optimal)


def verify(
    result: KmerHolder | Input,
    inputs: SetInputs,
    *,
    k: int | None = None,
    canonical: bool | None = None,
    min_count: MinCount = DEFAULT_MIN_COUNT,
    max_count: int | None = None,
    contains: bool = False,
    optimal: bool = False,
    certificate: Certificate | Input | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    source_format: str | None = None,
    threads: int | None = None,
    max_memory: int | str | None = None,
    temp_dir: Destination | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Check that `result` holds exactly the k-mers seen `min_count` to `max_count` times.

    With `contains` its string need only hold them all, whatever its mask. With `optimal` it must
    also be shown to be shortest: by counting, or else from a `certificate` or its file, which
    may take `time_limit` seconds.

    `k` and `canonical` are needed only where neither result nor inputs state them. A string of
    uppercase alone has no mask, so all its k-mers count. Raises InputError if a file is bad or
    the result contradicts `k` or `canonical`. Takes linear time, but for a certificate's model.

    >>> bool(verify("ACga", ["ACG", "CGA"], optimal=True))
    True
    >>> verdict = verify("ACga", ["ACGT"])
    >>> verdict.missing_examples, verdict.extra_examples
    (('CGT',), ('CGA',))
    >>> bool(verify("ACGCGA", ["ACG", "CGA"], k=3, contains=True))
    True
    >>> verdict = verify("AcgCga", ["ACG", "CGA"], optimal=True)
    >>> bool(verdict), verdict.length, verdict.lower_bound
    (False, 6, 4)
    """
    wanted, threads = check_counts(min_count, max_count), thread_count(threads)
    k, cap = k if k is None else check_k(k), memory.parse_size(max_memory)
    time_limit = check_time_limit(time_limit)
    if certificate is not None and not optimal:
        raise OptionError("a certificate is for the check of optimality; give --optimal too")
    with memory.capped(cap), contextlib.closing(Spool(cap is not None, temp_dir)) as spool:
        if certificate is not None and not isinstance(certificate, Certificate):
            certificate = Certificate.read(certificate)
        string = Result(result)
        k, canonical = string.settings(k, canonical, masked=not contains)
        try:
            given = KmerInput(
                inputs, k, bool(canonical), source_format, progress, counted=not wanted.keeps_all
            )
        except OptionError:
            if k is not None:
                raise
            unmasked = "" if contains else " has no mask and"
            raise InputError(f"{string.name}{unmasked} does not state k; give k (-k)") from None
        if canonical is False and given.canonical:
            raise InputError(
                f"the input holds canonical k-mers, but {string.name} holds literal ones"
            )
        k, canonical, most = given.k, given.canonical, highest_needed(*wanted)
        stretches = given.map(lambda stretch: stretch.repeated(most), min(threads, 2))
        spool.add_input(chain.from_iterable(stretches), k, threads)
        given.check_some(spool.kmers)
        spool.add_result(text := string.text(k, not contains), threads)
        comparison = Comparison(spool, canonical, threads, cap)
        if (least := wanted.least) == "auto":
            least = judged_min_count(least, comparison.spectrum(), given.stats, given.name)
        found = comparison.difference((least, wanted.most), not contains, text.marks)
        spool.close()
        verdict = Verdict(
            k,
            canonical,
            found.wanted,
            found.missing,
            found.extra,
            tuple(spelled(key, k) for key in found.missing_keys),
            tuple(spelled(key, k) for key in found.extra_keys),
            string.length,
        )
        if optimal and verdict:
            paths = Paths(text.bases, *text.runs(), k, canonical)
            return _with_bound(verdict, paths, certificate, time_limit)
        return verdict


def _with_bound(
    verdict: Verdict, paths: Paths, certificate: Certificate | None, time_limit: float
) -> Verdict:
    if not verdict.kmers:
        return replace(verdict, lower_bound=0, proof="counting")
    checker, modelled, rejection = KmerChecker(StepCount(paths)), 0, None
    # At k = 1 counting is exact.
    if certificate and (certificate.table or certificate.tree != Tree()) and paths.k > 1:
        with clock.until(clock.now() + time_limit):
            try:
                modelled = _established(certificate, checker, verdict.length)
            except RejectedError as error:
                rejection = str(error)
            except clock.OutOfTime:
                rejection = f"its check takes over {time_limit:g} s; raise --time-limit"
    if (counted := checker.counting_bound()) >= modelled:
        rejection = None if counted == verdict.length else rejection
        return replace(verdict, lower_bound=counted, proof="counting", rejection=rejection)
    if modelled > verdict.length:
        raise KwalkError(f"the certificate's bound of {modelled:,} is above a known length: a bug")
    return replace(verdict, lower_bound=modelled, proof="certificate", rejection=rejection)


def _established(certificate: Certificate, checker: KmerChecker, length: int) -> int:
    """The certificate's bound, once it is checked. One of version 1 first needs a search."""
    if certificate.tree is None:
        from kwalk.solvers.certifying import with_tree

        goal, counted = min(length, certificate.bound), checker.counting_bound()
        if counted == length:
            return 0
        with clock.until(clock.now() + _SHARE_OF_A_SEARCH * clock.left()):
            certificate = with_tree(certificate, checker, counted, goal)
            if certificate.bound < goal:
                clock.check()
        if certificate.bound <= counted:
            return 0
    checker.check(certificate)
    return certificate.bound
