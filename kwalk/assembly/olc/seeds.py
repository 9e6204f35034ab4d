"""Where a sequence meets others: chains of shared k-mers, scored as minimap2 scores them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kwalk.assembly.contig_graph import weighted_median
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, kernel
from kwalk.sequences.packed import pack, pack_string
from kwalk.sequences.strands import reverse_complement

_SHORT_SEED, _LONG_SEED, _SMALL_INPUT = 13, 15, 20_000_000  # letters
_SEED_STEP = 3  # one k-mer in so many is a seed
_MOST_EXPECTED = 2_000_000  # k-mers to make room for at once: many letters may hold few
_LEAST_SEEDS = 3
_MOST_COPIES = 20  # times as frequent as the usual seed; more tells nothing
_MOST_GAP, _MOST_DRIFT = 3000, 500  # between neighbours in a chain, and between their diagonals
_DRIFT_COST = 8  # letters of drift that cost as much as one letter of a seed earns
_LOOK_BACK = 25
_AMPLE_COPIES = 200  # of a seed among the targets; more only make every search longer
_LEAST_NEWS = 200  # letters in a row without such a seed that make a target worth keeping


class Match(NamedTuple):
    """Where the seeds of a chain start, in the query and in an oriented target. Both ascend."""

    target: int
    ours: Ints
    theirs: Ints


class SeedIndex:
    """Sequences in capitals, searched on both strands if `canonical`. Threads may share it.

    solid  for each, its seeds that occur thrice or more, per letter: few if it has many errors
    """

    def __init__(self, targets: Sequence[str], canonical: bool) -> None:
        self.targets, self.canonical = targets, canonical
        self._lengths = np.array([len(target) for target in targets])
        starts = np.cumsum(self._lengths) - self._lengths
        self.k = _SHORT_SEED if self._lengths.sum() < _SMALL_INPUT else _LONG_SEED
        text = pack(np.frombuffer("".join(targets).encode(), np.uint8), starts, self.k)
        self._table = KmerTable(self.k, True, min(int(self._lengths.sum()), _MOST_EXPECTED))
        self._table.add(text)
        parts = [_seeds(self._table.find(text, a, b), a) for a, b in text.blocks()]
        answers, places = np.concatenate(parts, axis=1)
        self._bounds = np.searchsorted(places, np.append(starts, self._lengths.sum()))
        owners = np.repeat(np.arange(len(targets)), np.diff(self._bounds))
        self._own = np.array([answers, places - starts[owners]], np.int32)
        order, counts = _order(answers), np.bincount(answers >> 1, minlength=1)
        self._owners, self._places = (2 * owners + (answers & 1))[order], self._own[1, order]
        self._firsts = np.cumsum(counts) - counts
        self.solid = np.bincount(owners, counts[answers >> 1] > 2, len(targets)) / self._lengths
        self._counts = counts * (counts <= _MOST_COPIES * weighted_median(counts, counts**2))

    def letters(self, oriented: int) -> str:
        """Target t for 2t, and its reverse complement for 2t + 1."""
        target = self.targets[oriented >> 1]
        return reverse_complement(target) if oriented & 1 else target

    def thinned(self) -> list[str]:
        """The targets, less those whose seeds, all along them, the earlier ones have amply.

        Those are the surplus of a deep sample or a satellite, where each read meets every other.
        """
        if self._counts.max() <= _AMPLE_COPIES:
            return list(self.targets)
        kept, copies = [], np.zeros_like(self._counts)
        for number, target in enumerate(self.targets):
            answers, at = self._own[:, self._bounds[number] : self._bounds[number + 1]]
            ample = at[copies[answers >> 1] >= _AMPLE_COPIES]
            longest_gap = np.diff(ample, prepend=0, append=len(target)).max()
            if longest_gap >= min(_LEAST_NEWS, len(target) // 4):
                kept.append(target)
                np.add.at(copies, answers >> 1, 1)
        return kept

    def matches(self, query: str | int) -> list[Match]:
        """The chains of a sequence or an oriented target, those with the most seeds first."""
        number, strand = (0, 0) if isinstance(query, str) else divmod(query, 2)
        if isinstance(query, str):
            answers, at = _seeds(self._table.find(pack_string(query, self.k), 0, len(query)), 0)
        else:
            answers, at = self._own[:, self._bounds[number] : self._bounds[number + 1]].astype(int)
            if strand:
                answers, at = answers[::-1] ^ 1, self._lengths[number] - self.k - at[::-1]
        slots, which = ranges(self._firsts[answers >> 1], self._counts[answers >> 1])
        targets = self._owners[slots] ^ (answers[which] & 1)
        order = _order(targets)
        targets, at, places = targets[order], at[which[order]], self._places[slots[order]]
        places = np.where(targets & 1, self._lengths[targets >> 1] - self.k - places, places)

        lasts, room = np.empty_like(at), np.empty((3, len(at)), np.int64)
        _chain(targets, at, places, self.k, room, lasts)
        sizes, order = np.bincount(lasts, minlength=len(at)), _order(lasts)
        at, places, stops = at[order], places[order], np.cumsum(sizes)
        kept = np.flatnonzero((sizes >= _LEAST_SEEDS) & (self.canonical | (targets & 1 == strand)))
        kept = kept[np.argsort(-sizes[kept], kind="stable")]
        chains = np.array([targets[kept], stops[kept] - sizes[kept], stops[kept]]).T.tolist()
        return [Match(target, at[a:b], places[a:b]) for target, a, b in chains]


def _seeds(answers: Ints, start: int) -> Ints:
    """Of a table's answers from `start` on, twice each seed's number plus its strand; and where."""
    seeds = answers // (2 * _SEED_STEP)
    at = np.flatnonzero((answers != ABSENT) & (answers >> 1 == seeds * _SEED_STEP))
    return np.array([2 * seeds[at] + (answers[at] & 1), start + at])


def _order(values: Ints) -> Ints:
    """A stable argsort of values under 2**32, in halves: numpy has a radix sort for those."""
    return np.lexsort([values.astype(np.uint16), (values >> 16).astype(np.uint16)])


@kernel
def _chain(targets: Ints, ours: Ints, theirs: Ints, k: int, room: Ints, lasts: Ints) -> None:
    """For seeds in order of target and then of `ours`, the last of the best chain through each."""
    scores, before, peaks = room[0], room[1], room[2]  # peaks: the target's best score so far
    for seed in range(len(targets)):
        scores[seed], before[seed], lasts[seed] = k, seed, seed
        for other in range(seed - 1, max(seed - _LOOK_BACK, 0) - 1, -1):
            step, their_step = ours[seed] - ours[other], theirs[seed] - theirs[other]
            beaten = peaks[other] + k <= scores[seed]
            if beaten or targets[other] != targets[seed] or step > _MOST_GAP:
                break
            drift = abs(step - their_step)
            score = scores[other] + min(step, their_step, k) - (drift + 1) // _DRIFT_COST
            if min(step, their_step) > 0 and drift <= _MOST_DRIFT and score > scores[seed]:
                scores[seed], before[seed] = score, other
        same = seed > 0 and targets[seed - 1] == targets[seed]
        peaks[seed] = max(scores[seed], peaks[seed - 1] * same)
    for seed in range(len(targets) - 1, -1, -1):
        last, rival = lasts[seed], lasts[before[seed]]
        if scores[last] + (last < rival) > scores[rival]:
            lasts[before[seed]] = last
