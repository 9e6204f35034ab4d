"""The model of the strays of docs/strays.md, as far as it is the same for any joints and bound."""

from dataclasses import dataclass

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.proof.counting import Counts
from kwalk.proof.floors import floors, may_have_floors
from kwalk.proof.groups import Crossings, Groups, Held
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import Openings, crossing_steps, openings_at, start_lengths
from kwalk.proof.ways import WayFinder, Ways

_BYTES_A_LETTER = 500  # of the groups, or for each held word


@dataclass(frozen=True, eq=False)
class StrayModel:
    """What a certificate's groups and held words lead to. `Program` makes variables and rows of it.

    balanced_cost   M(1)
    balanced_steps  for each step of a held word, how often the balanced graph takes it
    held_crossings  for each such step, its two groups in rising order; or the root twice
    floors          for each opening, its floor; or its length if it has none
    meeting_gains   for each opening, what its ends gain if joined where they meet; or NONE
    """

    certificate: Certificate
    groups: Groups
    held: Held
    balanced_cost: int
    balanced_steps: Ints
    held_crossings: Ints
    openings: Openings
    ways: Ways
    floors: Ints
    meeting_gains: Ints


def stray_model(certificate: Certificate, occurrences: Occurrences, counts: Counts) -> StrayModel:
    """Raises RejectedError if the certificate breaks a condition."""
    held = Held(certificate)
    letters = sum(1 + len(group) + sum(map(len, group)) for group in certificate.groups)
    reserve(_BYTES_A_LETTER * (letters + len(held.words)), "the model of the strays")
    groups = Groups(certificate, occurrences)
    crossings = crossing_steps(groups, held, certificate.k - 1)
    openings = openings_at(crossings.of_others)

    starts = start_lengths(openings, groups, held, occurrences)
    finder = WayFinder(groups.bases, openings, starts, certificate.canonical)
    balanced_steps = np.zeros(held.step_count, np.int64)
    for length in range(certificate.k - 1, 0, -1):
        count_held_steps(held, counts, length, balanced_steps)
        _check_not_taken(groups, crossings.of_others[length], counts, length)
        finder.descend(length, held, counts)
    ways = finder.ways()
    del finder  # whose nodes would take as much memory again

    floor_lengths = openings.lengths.copy()
    meetings = ways.meetings(np.arange(len(floor_lengths)), floor_lengths)
    if certificate.private > 0:
        short_words = Occurrences(occurrences.paths, certificate.private)
        some = np.flatnonzero(meetings.lengths >= short_words.seed)
        some = some[may_have_floors(groups, crossings.of_held, openings.take(some))]
        if len(some):
            floor_lengths[some] = floors(groups, short_words, openings.take(some))
            meetings.gains[some] = ways.meetings(some, floor_lengths[some]).gains

    return StrayModel(
        certificate=certificate,
        groups=groups,
        held=held,
        balanced_cost=counts.cost,
        balanced_steps=balanced_steps,
        held_crossings=crossings.of_held,
        openings=openings,
        ways=ways,
        floors=floor_lengths,
        meeting_gains=meetings.gains,
    )


def count_held_steps(held: Held, counts: Counts, length: int, balanced_steps: Ints) -> None:
    """Write how often the balanced graph takes the steps of the held words of one length."""
    clock.check()
    words = np.flatnonzero(held.lengths == length)
    balanced_steps[held.steps[:, words]] = counts.steps(held.bases, held.starts[words], length)


def _check_not_taken(groups: Groups, crossings: Crossings, counts: Counts, length: int) -> None:
    """The balanced graph may cross only at held words."""
    places, directions, _ = crossings
    times = counts.steps(groups.bases, places, length)[directions, np.arange(len(places))]
    taken = places[times > 0]
    if len(taken):
        word = groups.text[taken[0] : taken[0] + length]
        raise RejectedError(f"the balanced graph crosses at {word}, which is not held")
