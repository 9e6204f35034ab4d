"""The k-mer spectrum: how many k-mers occur once, twice, and so on.

`-z auto` picks the count at the valley between the errors and the peak of the genome. It picks 1,
which drops nothing, unless all of these hold:

- The spectrum falls to under half its height at count 1, and the k-mers before the valley number
  at least 1% of those beyond it.
- The peak has over 1.5 times the occurrences of the valley, and at least a tenth of all
  occurrences lie beyond the valley.
- The peak is a bell: its right flank is at least a fifth of its left. A set of genomes has a
  valley too, but its peak ends in a cliff at their number.

Deep, uneven coverage has no one peak. There the valley is sought among counts binned by powers of
two, and at least half of all occurrences must lie beyond it.

Strains that each lack a few k-mers have a bell too, but a narrower one than sampling gives: for a
hundred k-mers within a standard deviation of a Poisson peak, under one lies from 1.5 to 3 above it.
Amplicons have the same, so there the records decide: FASTQ is reads, and long FASTA is genomes.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.native.jit import Ints
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.reader import InputStats
from kwalk.settings import MAX_COUNT

LAST_BIN = 100_000  # also holds every higher count
_STEP = 1 << 20
_BLUR = 0.1  # high counts are ragged, so each is averaged with those within this share of it
_LEAST_FALL = 2.0  # from the k-mers seen once to the valley
_LEAST_ERRORS = 0.01  # k-mers before the valley, for each one beyond it
_LEAST_RISE = 1.5  # in occurrences, from the valley to the peak
_LEAST_SHARE = 0.1  # of all occurrences, beyond the valley
_LEAST_BALANCE = 0.2  # of the peak's right flank against its left
_LEAST_TAIL = 0.01  # k-mers far above a peak, for each one within it
_LONGEST_READS = 1000  # bases of the mean record; longer ones without qualities may be genomes
_LEAST_KEPT, _LEAST_JUDGED = 0.1, 100  # a share of the k-mers, and how many there must be to tell
_DEEP_SHARE = 0.5  # of all occurrences, beyond a valley that only wide bins show


def spectrum_of(counts: NDArray[Any]) -> Ints:
    """For each number from 0 to LAST_BIN, how many of `counts` equal it."""
    spectrum = np.zeros(LAST_BIN + 1, np.int64)
    for start in range(0, len(counts), _STEP):
        part = np.minimum(counts[start : start + _STEP].astype(np.int64), LAST_BIN)
        spectrum += np.bincount(part, minlength=LAST_BIN + 1)
    return spectrum


def pick_min_count(spectrum: Ints, reads: bool | None = None) -> int:
    """The count at the valley between the k-mers of read errors and those of the genome.

    Returns 1, which drops nothing, if there is no such valley: as in assemblies, reads with
    no errors, or coverage too low to tell the two apart. A set of genomes has a valley too,
    but its peak ends in a cliff at their number, where sampled reads give a bell. Deep, uneven
    coverage has no peak, and there the valley is sought among counts binned by powers of two.

    Close strains and amplicons both give a narrow bell. There the answer is 1 unless `reads` is
    true; if it is None, they are taken for reads, with an InputWarning.

    >>> pick_min_count(np.array([0, 900, 80, 5, 20, 60, 90, 70, 40, 20, 9]))
    3
    >>> pick_min_count(np.array([0, 900, 200, 300, 800]))
    1
    """
    kmers = np.append(np.trim_zeros(spectrum, "b"), [0, 0, 0])
    valley = _narrow_valley(kmers) or _wide_valley(kmers) or 1
    if reads or valley == 1 or _is_sampled(kmers, valley):
        return valley
    if reads is None:
        warn_of(
            f"-z auto picks {valley}, as for reads with errors, but the spectrum could be that of "
            "related genomes; if it is, give -z 1"
        )
    return valley if reads is None else 1


def judged_min_count(min_count: int | str, spectrum: Ints, stats: InputStats, name: str) -> int:
    """`min_count` as a number, for the input called `name`. Warns where it may lose a genome."""
    is_long = stats.letters > _LONGEST_READS * stats.records and not stats.masked_records
    if not isinstance(min_count, int):
        return pick_min_count(spectrum, True if stats.has_qualities else False if is_long else None)
    kmers, kept = int(spectrum.sum()), int(spectrum[min(min_count, LAST_BIN) :].sum())
    loses_most = kmers >= _LEAST_JUDGED and 0 < kept < _LEAST_KEPT * kmers
    if loses_most and pick_min_count(spectrum, stats.has_qualities or not is_long) == 1:
        warn_of(
            f"-z {min_count} keeps only {kept:,} of the {kmers:,} k-mers of {name}, whose "
            "spectrum is not that of reads with errors; -z auto keeps a genome whole"
        )
    return min_count


def _is_sampled(kmers: Ints, valley: int) -> bool:
    """Whether the peak beyond `valley` has the right tail that drawing reads at random gives."""
    peak = valley + int(kmers[valley:].argmax())
    spread = math.sqrt(peak)
    within = kmers[max(valley, math.ceil(peak - spread)) : int(peak + spread) + 1].sum()
    above = kmers[int(peak + 1.5 * spread) + 1 : int(peak + 3 * spread) + 1].sum()
    return bool(above >= _LEAST_TAIL * within)


def _narrow_valley(kmers: Ints) -> int | None:
    """The lowest point before the peak of even coverage."""
    counts, below = np.arange(len(kmers)), np.append(0, np.cumsum(kmers))
    reach = (_BLUR * counts).astype(np.int64)
    height = (below.take(counts + reach + 1, mode="clip") - below[counts - reach]) / (2 * reach + 1)
    beyond = np.cumsum((kmers * counts)[::-1])[::-1]
    turns = (height[2:-1] <= height[3:]) & (_LEAST_FALL * height[2:-1] < height[1])
    if not turns.any():
        return None
    turn = 2 + int(turns.argmax())
    peak = turn + int((height * counts)[turn:].argmax())
    valley = turn + int(height[turn : peak + 1].argmin())
    plausible = (
        below[valley] >= _LEAST_ERRORS * (below[-1] - below[valley])
        and height[peak] * peak > _LEAST_RISE * height[valley] * valley
        and beyond[valley] >= _LEAST_SHARE * beyond[0]
        and _is_bell(kmers, valley, peak)
    )
    return valley if plausible else None


def _wide_valley(kmers: Ints) -> int | None:
    """Where the occurrences in each doubling of the count stop falling, to rise again."""
    occurrences = kmers * np.arange(len(kmers))
    bins = np.add.reduceat(occurrences, 1 << np.arange((len(kmers) - 1).bit_length()))
    turns = np.flatnonzero((bins[:-1] <= bins[1:]) & (_LEAST_FALL * bins[:-1] < bins[0]))
    if not len(turns):
        return None
    turn = int(turns[0])
    valley, top = 1 << turn, 1 << turn + int(bins[turn:].argmax())
    plausible = (
        bins[turn:].max() > _LEAST_RISE * bins[turn]
        and bins[turn:].sum() >= _DEEP_SHARE * bins.sum()
        and _is_bell(kmers, valley, top + int(occurrences[top : 2 * top].argmax()))
    )
    return valley if plausible else None


def _is_bell(kmers: Ints, valley: int, peak: int) -> bool:
    width = max(math.isqrt(4 * peak), peak // 4)
    left, right = kmers[max(valley, peak - width) : peak], kmers[peak + 1 : peak + width + 1]
    return bool(right.sum() >= _LEAST_BALANCE * left.sum())


def highest_needed(min_count: int | str, max_count: int = MAX_COUNT) -> int:
    """The count beyond which a k-mer's occurrences change nothing for these two."""
    least = min_count if isinstance(min_count, int) else LAST_BIN
    return least if max_count == MAX_COUNT else max(least, max_count + 1)


def resolve_min_count(min_count: int | str, counts: NDArray[Any]) -> int:
    """`min_count` itself, or for "auto" the threshold that the `counts` of reads suggest."""
    if isinstance(min_count, int):
        return min_count
    return pick_min_count(spectrum_of(counts), reads=True)
