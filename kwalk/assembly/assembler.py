"""`assemble`: its arguments, and the method that they pick."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from kwalk.assembly.debruijn.pipeline import assemble_debruijn
from kwalk.assembly.methods import DEFAULT_METHOD, METHODS, MOST_ERROR_RATE
from kwalk.assembly.olc.pipeline import assemble_overlaps
from kwalk.assembly.reads import load_reads
from kwalk.assembly.result import Assembly, longest_first
from kwalk.assembly.sbh.pipeline import assemble_spectrum
from kwalk.assembly.sbh.spectrum_file import read_spectrum
from kwalk.assembly.short_repeats import without_short_repeats
from kwalk.errors import InputWarning, OptionError
from kwalk.sequences.sources import Inputs, Progress
from kwalk.settings import (
    MAX_K,
    MinCount,
    check_choice,
    check_flag,
    check_min_count,
    thread_count,
    whole_number,
)


def assemble(
    inputs: Inputs = (),
    k: int | None = None,
    *,
    pairs: Sequence[tuple[Inputs, Inputs]] = (),
    interleaved: bool = False,
    pair_by_order: bool = False,
    method: str = DEFAULT_METHOD,
    min_count: MinCount = "auto",
    min_overlap: int | None = None,
    error_rate: float | None = None,
    canonical: bool | None = None,
    presence: bool = False,
    source_format: str | None = None,
    min_length: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Assembly:
    """Reconstruct a genome from its reads. Unlike a superstring, it keeps repeats apart.

    `inputs` is sequences, paths or open files. What is left as None or "auto" is chosen from
    the data, and sequences shorter than `min_length` are dropped. The methods are:

    debruijn  For short, accurate reads. Takes `k`, `min_count`, and `pairs`: for each library,
              the first mates and the second mates, which give scaffolds. With `interleaved`,
              each of `inputs` is a library whose mates alternate. Mates' names must match,
              unless `pair_by_order`.
    olc       For longer reads of a small genome. Takes `min_overlap`, and `error_rate`: the
              share of differences to allow in an overlap, or 0 for exact overlaps. If
              `canonical` is False, no read is turned round.
    sbh       For a k-mer spectrum, which may be a mapping to multiplicities. Takes `k`, and
              `canonical`: whether a k-mer may stand for its reverse complement; by default only
              if there is no Euler path otherwise. With `presence`, a k-mer counts once however
              often it is given. `source_format` is as for `KGraph`.

    Raises InputError for bad or empty input or mates that do not match, and OptionError for a
    bad argument. The reads are held in memory.

    >>> assembly = assemble(["GATTACAGGCT", "GGTGAAGCCTGT"], k=5)
    >>> [contig.sequence for contig in assembly.contigs]
    ['GATTACAGGCTTCACC']
    >>> assemble(["TGC", "ATG", "GCA"], method="sbh").hybridisation.unique
    True
    """
    check_choice("method", method, METHODS)
    canonical = None if canonical is None else check_flag("canonical", canonical)
    for name, given, methods in (
        ("k", k is not None, ("debruijn", "sbh")),
        ("paired input", bool(pairs) or interleaved, ("debruijn",)),
        ("a minimum count", min_count != "auto", ("debruijn",)),
        ("a minimum overlap", min_overlap is not None, ("olc",)),
        ("an error rate", error_rate is not None, ("olc",)),
        ("a single strand", canonical is False, ("olc", "sbh")),
        ("presence in place of counts", presence, ("sbh",)),
        ("an input format", source_format is not None, ("sbh",)),
    ):
        if given and method not in methods:
            raise OptionError(f"{name} is for the method {' or '.join(methods)}, not {method}")
    if pair_by_order and not (pairs or interleaved):
        raise OptionError("pairing by order needs pairs: -1 and -2, or --interleaved")
    k = k if k is None else whole_number("k", k, 2, MAX_K)
    min_length, threads = whole_number("the minimum length", min_length, 0), thread_count(threads)

    if method == "sbh":
        spectrum = read_spectrum(inputs, k, progress, source_format, presence)
        assembly = assemble_spectrum(spectrum, canonical, threads, presence)
    elif method == "olc":
        if min_overlap is not None:
            min_overlap = whole_number("the minimum overlap", min_overlap, 1)
        assembly = assemble_overlaps(
            inputs, min_overlap, _check_rate(error_rate), canonical is not False, threads, progress
        )
    else:
        min_count = check_min_count(min_count)
        reads = load_reads(inputs, _check_pairs(pairs), progress, interleaved, pair_by_order)
        assembly = assemble_debruijn(reads, k, min_count, threads)
    return _in_order(assembly if method == "sbh" else without_short_repeats(assembly), min_length)


def _check_rate(rate: object) -> float | None:
    if rate is None:
        return None
    if isinstance(rate, Real) and 0 <= float(rate) <= MOST_ERROR_RATE:
        return float(rate)
    raise OptionError(f"the error rate must be from 0 to {MOST_ERROR_RATE}, not {rate!r}")


def _check_pairs(pairs: Sequence[tuple[Inputs, Inputs]]) -> Sequence[tuple[Inputs, Inputs]]:
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise OptionError(
            "pairs must be a list with a (first mates, second mates) for each library"
        )
    return pairs


def _in_order(assembly: Assembly, min_length: int) -> Assembly:
    contigs = longest_first(assembly.contigs, min_length)
    if not contigs:
        message = f"no contig reaches the minimum length of {min_length:,} bases"
        message = message if assembly.contigs else "no contig: the reads hold only short repeats"
        warnings.warn(message, InputWarning, stacklevel=3)
    scaffolds = assembly.scaffolds and longest_first(assembly.scaffolds, min_length)
    return replace(assembly, contigs=contigs, scaffolds=scaffolds)
