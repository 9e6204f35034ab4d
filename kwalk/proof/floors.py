"""How far down an end must go: "Sealed groups and floors" in docs/strays.md."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Flags, Ints
from kwalk.proof.counting import Paths, StepCount
from kwalk.proof.groups import Groups
from kwalk.proof.model import ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import Openings
from kwalk.proof.table import WordIndex


class _Answers(NamedTuple):
    """For each opening, what holds of its first bases of some length, or of its last.

    in_root         they lie in a k-mer of the root
    at_root_steps   they lie in a vertex of the root that has steps
    in_other_group  they lie in a k-mer of another group
    asked_later     another group is the last to ask about them
    """

    in_root: Flags
    at_root_steps: Flags
    in_other_group: Flags
    asked_later: Flags


def may_have_floors(groups: Groups, held_crossings: Ints, openings: Openings) -> Flags:
    """Whether each opening is at a word of its own group, and that group is sealed."""
    unsealed = np.append(held_crossings, groups.of_empty_word)
    is_sealed = np.isin(openings.groups, np.setdiff1d(groups.terminals, unsealed))
    is_own_word = np.zeros(len(is_sealed), bool)
    for length in np.unique(openings.lengths).tolist():
        some = np.flatnonzero(openings.lengths == length)
        owners = groups.at(groups.bases, openings.places[some], length)
        is_own_word[some] = owners == openings.groups[some]
    return is_sealed & is_own_word


def floors(groups: Groups, occurrences: Occurrences, openings: Openings) -> Ints:
    """As "Which floors are taken" in docs/certificate.md says, from `occurrences.seed` on.

    An opening that gets no floor has its own length in place of one.
    """
    spans = zip(openings.places, openings.lengths, strict=True)
    occurrences.expect(groups.text[place : place + length] for place, length in spans)
    half = (occurrences.paths.k - 1) // 2

    # Where the root has more than half of an opening's first or last bases, no floor is lower.
    has_half_in_root = np.zeros(len(openings.places), bool)
    if occurrences.seed <= half:
        is_long = openings.lengths > half
        answers = _ask(groups, occurrences, openings.take(is_long), half + 1)
        has_half_in_root[is_long] = answers.in_root

    found = openings.lengths.copy()
    length = occurrences.seed
    waiting = np.flatnonzero(openings.lengths > length)
    while len(waiting):
        clock.check()
        answers = _ask(groups, occurrences, openings.take(waiting), length)
        in_root = answers.in_root if length > half else has_half_in_root[waiting]
        is_public = in_root | answers.at_root_steps | answers.in_other_group
        is_floor = ~is_public & ~answers.asked_later
        found[waiting[is_floor]] = length
        length += 1
        waiting = waiting[~is_floor & (openings.lengths[waiting] > length)]
    return found


def _ask(groups: Groups, occurrences: Occurrences, openings: Openings, length: int) -> _Answers:
    paths = occurrences.paths
    places = np.append(openings.places, openings.places + openings.lengths - length)
    askers = np.tile(openings.groups, 2)
    last_alike = WordIndex(groups.bases, places, length, paths.canonical).same

    hits = occurrences.find(groups.bases, places, length)
    holders = _holders(groups, paths, hits.places, length)
    words = hits.words[holders.hits]
    is_root = holders.groups == ROOT

    in_root, at_root_steps = np.zeros((2, len(places)), bool)
    in_root[words[is_root]] = True
    at_root_steps[words[is_root & holders.at_steps]] = True
    lowest_group = np.full(len(places), groups.count + 1)
    highest_group = np.full(len(places), ROOT)
    np.minimum.at(lowest_group, words[~is_root], holders.groups[~is_root])
    np.maximum.at(highest_group, words[~is_root], holders.groups[~is_root])

    by_word = _Answers(
        in_root[last_alike],
        at_root_steps[last_alike],
        (lowest_group[last_alike] < askers) | (highest_group[last_alike] > askers),
        askers[last_alike] != askers,
    )
    count = len(openings.places)
    return _Answers(*(flags[:count] | flags[count:] for flags in by_word))


class _Holders(NamedTuple):
    """The runs that hold some words. Runs may share their bases, so one word may have several.

    hits      the number of the word's place
    groups    the group of the run
    at_steps  whether the word is in the run's first or last vertex, and that has steps
    """

    hits: Ints
    groups: Ints
    at_steps: Flags


def _holders(groups: Groups, paths: Paths, places: Ints, length: int) -> _Holders:
    width = paths.k - 1
    first_runs = np.searchsorted(paths.stops, places + length - width)
    stop_runs = np.searchsorted(paths.starts, places, "right")
    runs, hits = ranges(first_runs, stop_runs - first_runs)
    places = places[hits]

    # Every run that ends at a vertex with one of the words is among these. So they alone tell
    # whether that vertex has steps.
    runs, run_of_hit = np.unique(runs, return_inverse=True)
    starts, stops = paths.starts[runs], paths.stops[runs]
    balance = StepCount(replace(paths, starts=starts, stops=stops))
    has_steps = balance.steps(paths.bases, np.append(starts, stops), width).any(axis=0)
    first_has_steps, last_has_steps = has_steps.reshape(2, -1)[:, run_of_hit]

    in_first = places + length <= starts[run_of_hit] + width
    in_last = places >= stops[run_of_hit]
    at_steps = (in_first & first_has_steps) | (in_last & last_has_steps)
    return _Holders(hits, groups.at(paths.bases, starts, width)[run_of_hit], at_steps)
