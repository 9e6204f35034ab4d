"""What a search of the strays builds up: the region that it models, and routes from solutions."""

import itertools
from functools import partial
from typing import NamedTuple

from kwalk.proof.occurrences import Occurrences
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.mip.max_flow import TINY
from kwalk.solvers.stage import Found
from kwalk.solvers.strays.gaps import Gaps
from kwalk.solvers.strays.reading import Way
from kwalk.solvers.strays.region import Region
from kwalk.solvers.strays.rejoining import Rejoined, Rejoiner, changed_steps

MOST_KMERS = 1_000_000  # apart from the root
_MOST_WORDS = 20_000  # that one circuit may set apart
_FEW_KMERS = 8  # up to which a stray is opened up whole
_LONGEST_SEED = 16
_WORK_OF_A_WORD = 2e-5  # that comes into the region


class TooLargeError(Exception):
    """The strays have more k-mers than can be set apart."""


class Attempt(NamedTuple):
    """What comes of taking some `ways` between the groups.

    rejoined  the circuits of the graph that is balanced around them; None if too much is apart
    found     their route, if one circuit has all the k-mers
    """

    ways: list[Way]
    rejoined: Rejoined | None = None
    found: Found | None = None

    @property
    def leaves_subtours(self) -> bool:
        """Whether some circuit is seen to be apart from the root."""
        return self.rejoined is not None and len(self.rejoined.circuits) > 1

    def loops(self) -> set[Way]:
        """The openings that leave their group's k-mers apart from the root."""
        if self.rejoined is None or self.found is not None:
            return set()
        apart = {word for circuit in self.rejoined.circuits[1:] for word in circuit.words}
        return {way for way in self.ways if way.opening is not None and way.step[0] in apart}


class Workspace:
    """Starts with the strays set apart. Raises TooLargeError."""

    def __init__(self, problem: KmerProblem) -> None:
        self._giant = giant = problem.giant
        self._cost = problem.balanced.cost
        self._work_counted = 0.0
        seed = min(_LONGEST_SEED, (problem.size.bit_length() + 1) // 2 + 1)
        self.gaps = Gaps(problem.balanced.cover, self._cost)
        self.occurrences = Occurrences(problem.paths, seed)
        self.region = region = Region(self.gaps, self.occurrences)
        self._rejoiner = Rejoiner(self.gaps, self.occurrences, giant.walk, giant.is_root)

        self.occurrences.expect(self._rejoiner.spans(giant.walk if giant.stays_in_root else None))
        if (rejoined := self._rejoiner.rejoin({}, MOST_KMERS)) is None:
            raise TooLargeError
        strays = rejoined.circuits[1:]
        region.add_bridges(region.add_paths(*self._rejoiner.news(rejoined.cuts, strays)))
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

    def attempt(self, ways: list[Way]) -> Attempt:
        """Balance the graph again, with the steps of these ways taken."""
        steps = (step for way in ways for step in (way.step, *way.passed))
        rejoined = self._rejoiner.rejoin(changed_steps(steps, self.gaps), MOST_KMERS)
        if rejoined is None or rejoined.extra is None:
            return Attempt(ways, rejoined)
        found = Found(self._cost + rejoined.extra, partial(self._rejoiner.route, rejoined))
        return Attempt(ways, rejoined, found)

    def grow(self, attempt: Attempt, doubtful: set[str]) -> None:
        """Set apart and hold what an attempt left apart, unless a `doubtful` word is the cause."""
        if (rejoined := attempt.rejoined) is None:
            return
        region, k = self.region, self.gaps.pieces.k
        tops = {way.step[0] for way in attempt.ways}
        # Growing around what is taken only in part would swell the model.
        unsure = (doubtful & tops) | {way.step[0] for way in attempt.ways if way.amount < 1 - TINY}
        subtours = [
            circuit
            for circuit in rejoined.circuits[1:]
            if unsure.isdisjoint(circuit.words) and len(circuit.words) <= _MOST_WORDS
        ]
        region.add_paths(*self._rejoiner.news(rejoined.cuts, subtours))
        region.add_bridges([circuit.words[0] for circuit in subtours])

        words = [w for circuit in subtours for w in circuit.words if w in tops or w in region.held]
        for circuit in subtours:
            strings = self._rejoiner.strings(rejoined.cuts, circuit)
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
