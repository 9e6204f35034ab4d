"""Checking what a solver that is not built in returns."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import TypeAlias

import numpy as np

from kwalk.errors import InputError, KwalkError
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.graph.walk import Walk
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.labels import shortened
from kwalk.native.jit import Flags, Ints
from kwalk.proof.held_karp import overlap
from kwalk.sequences.packed import PackedText, pack_string
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.solvers.results import CommonSuperstring, Result, Solution

Graph: TypeAlias = KGraph | OverlapGraph


class WrongAnswerError(KwalkError):
    """A solver returned something that is no superstring of its input."""


def strings_of(graph: Graph) -> list[str]:
    """The k-mers, or the strings that are inside no other, in the input's order."""
    if isinstance(graph, KGraph):
        return list(graph.kmers())
    return [graph.strings[number] for number in graph.kept.tolist()]


def checked(answer: object, name: str, graph: Graph) -> Result:
    """An answer as a result, with the bound that it claims, or 0. Raises WrongAnswerError."""
    try:
        if isinstance(graph, OverlapGraph):
            return _of_strings(answer, name, graph)
        if isinstance(answer, Solution) and isinstance(answer.superstring, MaskedSuperstring):
            superstring = _verified(answer.superstring, graph)
            bound = int(answer.lower_bound)
            return Solution(graph, superstring, bound, answer.solver or name, string_from=name)
        return Solution(graph, _masked(_text(answer, graph), graph), 0, name, string_from=name)
    except InputError as error:
        raise WrongAnswerError(f"the solver {name} gave a wrong answer: {error}") from None


def _text(answer: object, graph: Graph) -> str:
    """The letters that an answer stands for."""
    match answer:
        case str():
            return answer
        case Solution(superstring=MaskedSuperstring() as masked) | (MaskedSuperstring() as masked):
            return masked.letters()
        case CommonSuperstring():
            return answer.string
        case Layout():
            return answer.spell()
        case Walk():
            return answer.word
        case Iterable() if not isinstance(answer, bytes):
            pairs = itertools.pairwise(["", *_order(list(answer), graph)])
            return "".join(right[overlap(left, right) :] for left, right in pairs)
    raise InputError(f"it returned {_shown(answer)}, not an order, a superstring or a Solution")


def _order(items: list[object], graph: Graph) -> list[str]:
    """Numbers count from 0 among `strings_of` the graph."""
    strings = [item for item in items if isinstance(item, str)]
    if len(strings) == len(items):
        return strings
    given = strings_of(graph)
    for item in items:
        if isinstance(item, Integral) and 0 <= int(item) < len(given):
            continue
        raise InputError(
            f"its order has {_shown(item)}; give strings, or numbers from 0 to {len(given) - 1:,}"
        )
    return [given[int(item)] for item in items if isinstance(item, Integral)]


def _of_strings(answer: object, name: str, graph: OverlapGraph) -> CommonSuperstring:
    text = _text(answer, graph)
    places = OverlapGraph([text, *strings_of(graph)], graph.canonical)
    _check_none_missing(places.hosts > 1, places.strings)
    if isinstance(answer, Layout) and answer.graph.joints is graph.joints:  # it has its merges
        return CommonSuperstring(answer, 0, name, text=text, string_from=name)
    order = np.argsort(starts := _starts(places))
    strands, starts = (2 * graph.kept + places.hosts[1:])[order], starts[order]
    overlaps = (starts + graph.lengths[strands >> 1])[:-1] - starts[1:]
    return CommonSuperstring(
        Layout(graph, strands, np.append(0, overlaps.clip(0))), 0, name, text=text, string_from=name
    )


def _starts(places: OverlapGraph) -> Ints:
    """Where each other string lies in the first, on either strand."""
    from_end = places.lengths[0] - places.lengths - places.offsets
    return np.where(places.hosts, from_end, places.offsets)[1:]


def _masked(text: str, graph: KGraph) -> MaskedSuperstring:
    """`text` with each k-mer marked where it first occurs."""
    text = text.upper()
    if other := text.strip("ACGT"):
        raise InputError(f"it has the letter {other[0]!r}, which is not A, C, G or T")
    packed = pack_string(text, graph.k)
    places = first_places(graph, packed)
    _check_none_missing(places == ABSENT, graph.kmers())
    places.sort()
    marked = packed.with_runs(places, places + 1)
    return MaskedSuperstring(marked, graph.k, graph.canonical, "min-one")


def first_places(graph: KGraph, text: PackedText) -> Ints:
    """For each of the graph's k-mers, where `text` first marks it; or ABSENT."""
    places = np.full(len(graph), ABSENT)
    for start, stop in reversed(list(text.blocks())):
        answers = graph.table.find(text, start, stop)
        found = np.flatnonzero(answers != ABSENT)
        numbers, firsts = np.unique(answers[found] >> 1, return_index=True)
        places[numbers] = start + found[firsts]
    return places


def _verified(superstring: MaskedSuperstring, graph: KGraph) -> MaskedSuperstring:
    """What it says of its own mask is not believed."""
    if (superstring.k, superstring.canonical) != (graph.k, graph.canonical):
        raise InputError(
            f"its superstring has k={superstring.k} and canonical={superstring.canonical}, "
            f"for {graph!r}"
        )
    is_missing = first_places(graph, superstring.text) == ABSENT
    marked = KmerTable(graph.k, graph.canonical)
    marked.add(superstring.text)
    missing = np.count_nonzero(is_missing)
    extra = len(marked) - (len(graph) - missing)
    if missing or extra:
        examples = itertools.chain(
            itertools.compress(graph.kmers(), is_missing),
            (kmer for kmer in superstring.kmers() if kmer not in graph),
        )
        raise InputError(
            f"it has the wrong k-mers: {missing:,} are missing and {extra:,} are extra, "
            f"such as {next(examples)}"
        )
    return replace(superstring, mask_kind=None)


def _check_none_missing(is_missing: Flags, strings: Iterable[str]) -> None:
    if is_missing.any():
        example = next(itertools.compress(strings, is_missing))
        raise InputError(
            f"it leaves out {np.count_nonzero(is_missing):,} of the strings, "
            f"such as {_shown(example)}"
        )


def _shown(value: object) -> str:
    return shortened(repr(value), 60)
