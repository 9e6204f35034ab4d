"""The model of the strays, as docs/strays.md defines it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.proof.counting import Counts
from kwalk.proof.floors import floors
from kwalk.proof.groups import Groups, Held
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import Openings, quiet_words
from kwalk.proof.program import HeldSteps, Program
from kwalk.proof.table import ABSENT

_BYTES_A_LETTER = 500  # of the groups


class StrayModel:
    """Builds a model that has a solution no dearer than any superstring within a bound.

    Raises RejectedError if the certificate breaks a condition.

    sides  for each opening, the side of a step that crosses there
    """

    def __init__(self, certificate: Certificate, occurrences: Occurrences, counts: Counts) -> None:
        self._certificate, held = certificate, Held(certificate)
        letters = sum(1 + len(group) + sum(map(len, group)) for group in certificate.groups)
        reserve(_BYTES_A_LETTER * (letters + len(held.words)), "the model of the strays")
        self.groups = groups = Groups(certificate, occurrences)
        self.openings, self.sides, loose = self._cross(held, certificate.k - 1)
        for size in (occurrences.seed, occurrences.seed + 6):
            if (self.openings.lengths - size).clip(0).sum() > 4 * len(groups.text):
                self.openings.skip(quiet_words(groups, held, occurrences, size), size)
        for length in range(certificate.k - 1, 0, -1):
            self._count_steps(counts, length)
            places, sides = loose[length]
            times = counts.steps(groups.bases, places, length)[sides, np.arange(len(sides))]
            for at in places[times > 0][:1]:
                word = groups.text[at : at + length]
                raise RejectedError(f"the balanced graph crosses at {word}, which is not held")
            self.openings.descend(length, held, counts, certificate.canonical)
        self._cost, lengths = counts.cost, self.openings.meet(np.arange(len(self.sides)))
        if certificate.private > 0:
            found = Occurrences(occurrences.paths, certificate.private)
            self._set_floors(found, np.flatnonzero(lengths >= found.seed))

    def build(self, joints: Sequence[str], bound: int, among: Ints | None = None) -> Program:
        """The model with these joints."""
        certificate = replace(self._certificate, joints=tuple(joints), bound=bound)
        return Program(
            certificate, self.steps, self.openings, self.groups.terminals, self._cost, among
        )

    def hold_more(self, certificate: Certificate, counts: Counts) -> bool:
        """Become the model of a certificate that only holds more words; or else be spoilt.

        This saves a search time, and no check uses it. The `counts` start again from the top.
        """
        held, openings = Held(certificate), self.openings
        longest = int(held.lengths.max())
        count = len(self._cross(held, longest)[1])
        if count != np.count_nonzero(openings.lengths <= longest) or not openings.hold(held):
            return False
        for length in range(longest, 0, -1):
            self._count_steps(counts, length)
        return True

    def _cross(
        self, held: Held, longest: int
    ) -> tuple[Openings, Ints, dict[int, tuple[Ints, Ints]]]:
        """Set `steps`. Returns the openings up to a length, their `sides`, and their steps."""
        bases, loose, tops, count = self.groups.bases, {}, [], held.steps.max() + 1
        self.steps = HeldSteps(held, np.zeros(count, np.int64), np.zeros((count, 2), np.int64))
        for length in range(1, longest + 1):
            clock.check()
            places, sides, *groups = self.groups.crossings(length)
            words, pairs = held.find(bases, places, length), np.sort(groups, axis=0)
            free = words == ABSENT
            self.steps.crossing[held.steps[sides[~free], words[~free]]] = pairs.T[~free]
            loose[length] = places[free], sides[free]
            for group in pairs:
                tops.append(
                    np.stack([places, group, sides, 0 * sides + length])[:, free & (group > 0)]
                )
        places, groups, sides, lengths = np.concatenate(tops, axis=1)
        once = np.unique(places << 32 | groups, return_index=True)[1]
        return Openings(bases, places[once], lengths[once], groups[once]), sides[once], loose

    def _count_steps(self, counts: Counts, length: int) -> None:
        clock.check()
        held, words = self.steps.held, np.flatnonzero(self.steps.held.lengths == length)
        times = counts.steps(held.bases, held.starts[words], length)
        self.steps.balanced[held.steps[:, words]] = times

    def _set_floors(self, found: Occurrences, some: Ints) -> None:
        """Of those among `some` openings that are at a word of their own sealed group."""
        openings, groups = self.openings, self.groups
        unsealed = np.append(self.steps.crossing, groups.at(groups.bases, np.zeros(1, np.int64), 0))
        some = some[np.isin(openings.groups[some], np.setdiff1d(groups.terminals, unsealed))]
        for length in np.unique(openings.lengths[some]).tolist():
            above = groups.at(groups.bases, openings.places[some], length) != openings.groups[some]
            some = some[~above | (openings.lengths[some] != length)]
        if len(some):
            rows = openings.places[some], openings.lengths[some], openings.groups[some]
            openings.floors[some] = floors(groups, found, *rows)
            openings.meet(some)
