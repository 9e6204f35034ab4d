"""Holding more words in a model of the strays, without following its ends down again.

Only a search does this. The check builds every model afresh.
"""

from dataclasses import replace

import numpy as np

from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import Counts
from kwalk.proof.groups import Held
from kwalk.proof.model import NONE
from kwalk.proof.openings import crossing_steps, openings_at
from kwalk.proof.strays import StrayModel, count_held_steps
from kwalk.proof.table import ABSENT


def hold_more(model: StrayModel, certificate: Certificate, counts: Counts) -> StrayModel | None:
    """The model of a certificate that holds more words; or None if that needs a new one.

    It takes over the old model's arrays, which is then of no more use.
    """
    before = model.certificate
    if (before.groups, before.private) != (certificate.groups, certificate.private):
        return None
    held = Held(certificate)
    longest = int(held.lengths.max())
    crossings = crossing_steps(model.groups, held, longest)
    short_openings = len(openings_at(crossings.of_others).places)
    if short_openings != np.count_nonzero(model.openings.lengths <= longest):
        return None
    if _holds_a_quiet_word(model, held):
        return None

    # A held word has only held words below it, so nothing changes at the others.
    balanced_steps = np.zeros(held.step_count, np.int64)
    for length in range(longest, 0, -1):
        count_held_steps(held, counts, length, balanced_steps)
        _make_entries(model, held, length)
    may_meet = np.flatnonzero(
        (model.meeting_gains != NONE) | (model.floors < model.openings.lengths)
    )
    model.meeting_gains[may_meet] = model.ways.meetings(may_meet, model.floors[may_meet]).gains
    return replace(
        model,
        certificate=certificate,
        held=held,
        balanced_steps=balanced_steps,
        held_crossings=crossings.of_held,
    )


def _holds_a_quiet_word(model: StrayModel, held: Held) -> bool:
    """Whether an end has been started below a word that is now held."""
    above_starts = model.ways.starts + 1
    is_skipped = above_starts < model.openings.lengths.repeat(2)
    for length in np.flatnonzero(np.bincount(above_starts[is_skipped])).tolist():
        ends = np.flatnonzero(is_skipped & (above_starts == length))
        places = model.openings.places_of(ends, length)
        if (held.find(model.groups.bases, places, length) != ABSENT).any():
            return True
    return False


def _make_entries(model: StrayModel, held: Held, length: int) -> None:
    """End the ways at the held words of one length."""
    nodes, level = model.ways.nodes, model.ways.levels[length]
    numbers = np.arange(level.start, level.stop)
    words = held.find(model.groups.bases, nodes.places[numbers].astype(np.int64), length)
    numbers, words = numbers[words != ABSENT], words[words != ABSENT]
    is_other_strand = held.other_strands[words] < words
    nodes.entries[numbers] = held.steps[nodes.kinds[numbers] ^ is_other_strand, words]
    nodes.nexts[numbers] = NONE
    nodes.matches[numbers] = NONE
