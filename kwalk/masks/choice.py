"""Choosing which occurrences of the k-mers a mask marks. The set stays the same."""

from dataclasses import replace

import numpy as np

from kwalk.graph.kmer_table import KmerTable
from kwalk.graph.table_kernels import ABSENT
from kwalk.sequences.packed import PackedText
from kwalk.sequences.superstring import MaskedSuperstring


def with_mask(superstring: MaskedSuperstring, kind: str) -> MaskedSuperstring:
    """The same string and set, with one mark for each k-mer ("min-one") or with every
    occurrence marked ("max-one")."""
    if superstring.mask_kind == kind:
        return superstring
    text = {"min-one": _min_one, "max-one": _max_one}[kind](superstring)
    return replace(superstring, text=text, mask_kind=kind)


def _min_one(superstring: MaskedSuperstring) -> PackedText:
    text = superstring.text
    table = KmerTable(superstring.k, superstring.canonical, text.ones())
    result = replace(text, mask=np.zeros_like(text.mask))
    for start, stop in text.blocks():
        known = len(table)
        numbers = table.number(text, start, stop) >> 1
        highest_before = np.maximum.accumulate(np.append(known - 1, numbers[:-1]))
        result.set_flags(start, numbers > highest_before)
    return result


def _max_one(superstring: MaskedSuperstring) -> PackedText:
    text = superstring.text
    table = KmerTable(superstring.k, superstring.canonical, text.ones())
    table.add(text)
    result = text.with_runs(np.array([0]), np.array([text.length - superstring.k + 1]))
    for start, stop in text.blocks():
        result.set_flags(start, table.find(result, start, stop) != ABSENT)
    return result
