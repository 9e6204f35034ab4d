"""The crossing steps, the openings, and where their ends start: see docs/strays.md.

Opening i has the ends 2i + HEAD and 2i + TAIL.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.native.jit import Flags, Ints
from kwalk.proof.groups import Crossings, Groups, Held
from kwalk.proof.model import ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.table import ABSENT, WordIndex

HEAD, TAIL = 0, 1  # as DOWN and UP: the step of the balanced graph that each cancels
_LONGER_QUIET = 6  # bases more than the seed, at which a second look finds nearly all words quiet
_STEPS_A_LOOK = 4  # for each base of the text: looking for quiet words takes as long as so many


class Openings(NamedTuple):
    """Opening i is at the word of lengths[i] bases at places[i] of the groups' text.

    groups      the group that it opens
    directions  DOWN or UP: a step of the word that crosses
    """

    places: Ints
    lengths: Ints
    groups: Ints
    directions: Ints

    def take(self, numbers: Ints | Flags) -> "Openings":
        """Some of them."""
        return Openings(*(column[numbers] for column in self))

    def places_of(self, ends: Ints, length: int) -> Ints:
        """Where the words of some ends are, if they have only stepped on their way to `length`."""
        numbers, kinds = ends >> 1, ends & 1
        return self.places[numbers] + kinds * (self.lengths[numbers] - length)


class CrossingSteps(NamedTuple):
    """The steps between groups.

    of_held    for each step of a held word, its two groups in rising order; or the root twice
    of_others  the crossing steps of the other words, by their length
    """

    of_held: Ints
    of_others: Mapping[int, Crossings]


def crossing_steps(groups: Groups, held: Held, longest: int) -> CrossingSteps:
    """Those of the words of up to `longest` bases."""
    of_held = np.full((held.step_count, 2), ROOT)
    of_others = {}
    for length in range(1, longest + 1):
        places, directions, pairs = groups.crossings(length)
        words = held.find(groups.bases, places, length)
        is_held = words != ABSENT
        of_held[held.steps[directions[is_held], words[is_held]]] = pairs.T[is_held]
        of_others[length] = Crossings(places[~is_held], directions[~is_held], pairs[:, ~is_held])
    return CrossingSteps(of_held, of_others)


def openings_at(crossings: Mapping[int, Crossings]) -> Openings:
    """One for each group at each word that is not held, in the order of their places."""
    parts = []
    for length, (places, directions, pairs) in crossings.items():
        lengths = np.full(len(places), length)
        for groups in pairs:
            parts.append(Openings(places, lengths, groups, directions).take(groups != ROOT))
    every = Openings(*map(np.concatenate, zip(*parts, strict=True)))
    _, once = np.unique(every.places << 32 | every.groups, return_index=True)
    return every.take(once)


def start_lengths(
    openings: Openings, groups: Groups, held: Held, occurrences: Occurrences
) -> NDArray[np.int16]:
    """For each end, the length at which its way is taken up: below a quiet word, if it has one.

    By Lemma 9 that only saves time.
    """
    starts = (openings.lengths - 1).astype(np.int16).repeat(2)
    is_alone = np.bincount(openings.places)[openings.places] == 1
    for length in (occurrences.seed, occurrences.seed + _LONGER_QUIET):
        steps_at_stake = (openings.lengths - length).clip(0).sum()
        if steps_at_stake > _STEPS_A_LOOK * len(groups.text):
            is_quiet = _quiet_places(groups, held, occurrences, length)
            ends = np.flatnonzero((starts >= length) & is_alone.repeat(2))
            starts[ends[is_quiet[openings.places_of(ends, length)]]] = length - 1
    return starts


def _quiet_places(groups: Groups, held: Held, occurrences: Occurrences, length: int) -> Flags:
    """For each place of the groups' text, whether the word of `length` bases there is quiet."""
    paths = occurrences.paths
    places = np.arange(len(groups.text) - length + 1)
    index = WordIndex(groups.bases, places, length, paths.canonical)
    is_quiet = np.bincount(index.same)[index.same] == 1
    is_quiet &= held.find(groups.bases, places, length) == ABSENT

    hits = occurrences.find(groups.bases, places, length)
    is_far_from_ends = occurrences.within(hits.places - paths.k, length + 2 * paths.k)
    is_quiet[hits.words[~is_far_from_ends]] = False
    return is_quiet
