"""What a search of the strays builds up: the region that it models, and routes from solutions."""

import itertools
from typing import NamedTuple

from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.mip.max_flow import TINY
from kwalk.solvers.stage import Found
from kwalk.solvers.strays.lp_solution import Link
from kwalk.solvers.strays.region import Region
from kwalk.solvers.strays.rejoining import Rejoined, Rejoiner

_MOST_WORDS = 20_000  # that one circuit may set apart
_FEW_KMERS = 8  # up to which a stray is opened up whole
_WORK_OF_A_WORD = 2e-5  # that comes into the region


class TooLargeError(Exception):
    """The strays have more k-mers than can be set apart."""


class Attempt(NamedTuple):
    """What comes of taking some `links` between the groups.

    rejoined  the circuits of the graph that is balanced around them; None if too much is apart
    found     their route, if one circuit has all the k-mers
    """

    links: list[Link]
    rejoined: Rejoined | None = None
    found: Found | None = None

    @property
    def leaves_subtours(self) -> bool:
        """Whether some circuit is seen to be apart from the root."""
        return self.rejoined is not None and len(self.rejoined.subtours) > 0

    def loops(self) -> set[Link]:
        """The openings that leave their group's k-mers apart from the root."""
        if self.rejoined is None or self.found is not None:
            return set()
        apart = {word for circuit in self.rejoined.subtours for word in circuit.words}
        return {link for link in self.links if link.opening is not None and link.word in apart}


class Workspace:
    """Starts with the strays set apart. Raises TooLargeError."""

    def __init__(self, problem: KmerProblem) -> None:
        self._giant = giant = problem.giant
        self._rejoiner = Rejoiner(problem)
        self._work_counted = 0.0
        self.gaps = self._rejoiner.gaps
        self.occurrences = self._rejoiner.occurrences
        self.region = region = Region(self.gaps, self.occurrences)

        self.occurrences.expect(self._rejoiner.letters_apart())
        if (rejoined := self._rejoiner.taking([])) is None:
            raise TooLargeError
        strays = self._rejoiner.newly_apart(rejoined, rejoined.subtours)
        region.add_bridges(region.add_paths(strays.strings, strays.words))
        region.hold_crowded()
        if giant.is_root and giant.shortest_overlap:  # the giant must get to the empty word too
            words = itertools.product("ACGT", repeat=giant.shortest_overlap - 1)
            region.open_up(list(map("".join, words)), self._is_root)

    def new_work(self) -> float:
        """What rejoining and growing have taken since the last call."""
        total = self._rejoiner.work + _WORK_OF_A_WORD * len(self.region)
        work = total - self._work_counted
        self._work_counted = total
        return work

    def attempt(self, links: list[Link]) -> Attempt:
        """StepCount the graph again, with the steps of these links taken."""
        steps = (step for link in links for step in (link.step, *link.forced))
        rejoined = self._rejoiner.taking(steps)
        return Attempt(links, rejoined, self._rejoiner.string_of(rejoined))

    def grow(self, attempt: Attempt, doubtful: set[str]) -> None:
        """Set apart and hold what an attempt left apart, unless a `doubtful` word is the cause."""
        if (rejoined := attempt.rejoined) is None:
            return
        region, k = self.region, self.gaps.pieces.k
        linking = {link.word for link in attempt.links}
        # Growing around what is taken only in part would swell the model.
        unsure = {link.word for link in attempt.links if link.amount < 1 - TINY}
        unsure |= doubtful & linking
        subtours = [
            circuit
            for circuit in rejoined.subtours
            if unsure.isdisjoint(circuit.words) and len(circuit.words) <= _MOST_WORDS
        ]
        region.add_paths(*self._rejoiner.newly_apart(rejoined, subtours))
        region.add_bridges([circuit.words[0] for circuit in subtours])

        passed = [word for circuit in subtours for word in circuit.words]
        words = [word for word in passed if word in linking or word in region.held]
        for circuit in subtours:
            strings = self._rejoiner.strings(rejoined, circuit)
            if sum(len(text) - k + 1 for text in strings) <= _FEW_KMERS:
                words += [t[i : i + k - 1] for t in strings for i in range(len(t) - k + 1)]
        region.open_up(words, self._is_root)

    def _is_root(self, word: str) -> bool:
        """Whether the balanced graph has a word on the root's walk."""
        giant = self._giant
        first, stop = self.gaps.cover.bounds[giant.walk : giant.walk + 2]
        is_on_giant = first <= self.gaps.join_at(word) < stop
        if giant.is_root:
            return is_on_giant
        return not word or (is_on_giant and giant.stays_in_root)
