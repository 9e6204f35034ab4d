"""Choosing k-mers by the samples that hold them."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral
from typing import TypeAlias

from kwalk.errors import OptionError
from kwalk.kmers.collecting import select_by_bits
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.store import compacted
from kwalk.labels import visible
from kwalk.native.jit import Flags
from kwalk.sequences.packed import PackedText
from kwalk.sequences.sample_names import no_such_sample
from kwalk.sets.sample_sets import SampleSets

Names: TypeAlias = str | Iterable[str]
Share: TypeAlias = int | str | None  # a number of samples, or text such as "95%"


def chosen_sets(
    sets: SampleSets, inside: Names, outside: Names, least: Share, most: Share
) -> Flags:
    """For each set, whether it has all of `inside`, none of `outside`, and so many samples."""
    wanted, unwanted = _sample_numbers(sets, inside), _sample_numbers(sets, outside)
    if both := set(wanted) & set(unwanted):
        name = visible(sets.names[min(both)])
        raise OptionError(f"the sample '{name}' is given for both --in and --not-in")
    count = len(sets.names)
    fewest = 1 if least is None else math.ceil(_samples(least, count))
    highest = count if most is None else math.floor(_samples(most, count))
    if fewest > min(highest, count):
        raise OptionError(
            f"no k-mer can be in at least {fewest:,} and at most {min(highest, count):,} of the "
            f"{count:,} samples"
        )
    holders = sets.holders()
    in_range = (fewest <= holders) & (holders <= highest)
    return in_range & (sets.holders(wanted) == len(wanted)) & (sets.holders(unwanted) == 0)


def kmers_of_sets(index: Indexed, threads: int, wanted: Flags) -> PackedText:
    """The k-mers of an index whose sets of samples are `wanted`, in the superstring's order."""
    keep = index.sets_along(threads).bits(wanted)
    return compacted(select_by_bits(index.superstring(threads).text, keep), index.k)


def _sample_numbers(sets: SampleSets, names: Names) -> list[int]:
    """The number of each named sample. Raises InputError for a name that none has."""
    numbers = {name: number for number, name in enumerate(sets.names)}
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        if name not in numbers:
            raise no_such_sample(name, sets.names)
    return [numbers[name] for name in names]


def _samples(share: Share, count: int) -> Fraction:
    if isinstance(share, Integral | str) and re.fullmatch(r"[0-9]+", str(share).strip()):
        return Fraction(int(share))
    percent = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?%", str(share).strip())
    if not percent or Fraction(percent[1]) > 100:
        raise OptionError(f"give a number of samples, or a share such as 95%, not {share!r}")
    return Fraction(percent[1]) * count / 100
