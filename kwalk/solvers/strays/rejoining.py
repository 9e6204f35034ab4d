"""From steps that must be taken to a route: balance again around them, and trace the circuits.

The closed walks are cut only where a changed step meets them. The *stretches* between the cuts,
and the steps at the cuts, make a small graph with the same circuits as the whole one. A cut is
a place along the walks, as for a `Cover`.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from kwalk.graph.route import Route
from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.circuits import euler_circuits
from kwalk.native.jit import Ints, Words
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE
from kwalk.proof.occurrences import LONGEST_SEED, Occurrences
from kwalk.proof.text import packed_words
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.stage import Found
from kwalk.solvers.strays.gaps import Gaps
from kwalk.solvers.strays.words import Naming, Sides, Step, shortened, spelled

MOST_KMERS = 1_000_000  # apart from the root
_GAPS_AT_A_WORD = 8  # that are cut, to see whether a circuit touches another there
_GAPS_WITHIN = (8, 64, 512, 4096)  # that are cut in turn, in a circuit that still seems apart
_WORK_OF_AN_EDGE = 1e-6  # of the small graph, each time that it is traced
_WORK_OF_A_STRETCH = 1e-5  # likewise
_WORK_OF_A_CHANGE = 1.5e-5  # to how often a step is taken
_WORK_OF_A_STEP = 3e-6  # that a new cut sets loose


def _changed_steps(demands: Iterable[Step], gaps: Gaps) -> dict[Step, int]:
    """How the cheapest balanced graph that takes all `demands` differs from that of the gaps."""
    naming = Naming(gaps.pieces.canonical)
    demands = set(demands)
    # For each length, the words to balance again, and how many more tails than heads come there.
    surpluses: list[dict[str, int]] = [defaultdict(int) for _ in range(gaps.pieces.k)]
    for word, _ in sorted(demands):
        surpluses[len(word)][word] = 0

    changes = {}
    for level in reversed(surpluses[1:]):
        gaps.learn(level)
        for word, surplus in level.items():
            steps = naming.steps_of(word)
            before = [gaps.count(step) for step in steps]
            after = _fewest_steps(surplus, before, [step in demands for step in steps])
            for step, old, new in zip(steps, before, after, strict=True):
                if new != old:
                    changes[step] = new - old
                    lower, side = naming.step(shortened(*step), step[1])
                    surpluses[len(lower)][lower] += new - old if side == DOWN else old - new
    return changes


def _fewest_steps(surplus: int, before: list[int], is_demanded: list[bool]) -> list[int]:
    """How often to take the steps of a word, at which `surplus` more tails than heads arrive."""
    if len(before) == 1:  # a palindrome needs only an even number of edges
        if (before[DOWN] + surplus) % 2:
            return [1]
        return [2 if is_demanded[DOWN] else 0]
    more_down_than_up = surplus + before[DOWN] - before[UP]
    down = max(int(is_demanded[DOWN]), more_down_than_up + is_demanded[UP])
    return [down, down - more_down_than_up]


@dataclass(frozen=True, eq=False)
class Circuit:
    """A closed walk of the small graph, from its shortest word on.

    entries  2 * stretch + (it is read on the other strand), in order
    words    the names of the words that it passes between the stretches
    steps    how many steps that takes
    """

    entries: list[int]
    words: list[str]
    steps: int = 0


@dataclass(frozen=True, eq=False)
class Rejoined:
    """The `circuits` of a balanced graph, the root's first. Stretch i starts at cuts[i].

    steps_before  those that the closed walks took at the cuts
    """

    cuts: Ints
    circuits: list[Circuit]
    steps_before: int

    @property
    def subtours(self) -> list[Circuit]:
        """The circuits that are apart from the root."""
        return self.circuits[1:]

    @property
    def extra_length(self) -> int | None:
        """The most that a route adds to the closed walks' cost, if one circuit has all k-mers."""
        first, *others = (circuit for circuit in self.circuits if circuit.entries)
        if others:
            return None
        shortest_overlap = len(first.words[0])
        return (first.steps - self.steps_before) // 2 + shortest_overlap


class NewlyApart(NamedTuple):
    """The `strings` of some subtours, and their other `words`."""

    strings: list[str]
    words: list[str]


class Rejoiner:
    """Finds the circuits of graphs that differ a little from the balanced one.

    gaps, occurrences  look up the words of the problem's closed walks, and of its k-mers
    work               adds up what it has done
    """

    def __init__(self, problem: KmerProblem) -> None:
        self._cover = cover = problem.balanced.cover
        self._giant = giant = problem.giant
        self.gaps = Gaps(cover, problem.balanced.cost)
        seldom_by_chance = (problem.size.bit_length() + 1) // 2 + 1  # bases
        self.occurrences = Occurrences(problem.paths, min(seldom_by_chance, LONGEST_SEED))
        self.work = 0.0
        self._vertex_length = problem.k - 1
        self._naming = Naming(problem.canonical)
        self._sides = Sides(problem.canonical)
        first, stop = cover.bounds[giant.walk : giant.walk + 2]
        self._middle_of_giant = (cover.before[first] + cover.before[stop]) // 2
        # Every graph has the cuts at the joins of the strays.
        self._lasting_cuts = {*cover.before[: first + 1].tolist(), *cover.before[stop:].tolist()}
        self._pieces_apart: set[int] = set()
        self._steps_by_cut: dict[int, Ints] = {}

    def taking(self, steps: Iterable[Step]) -> Rejoined | None:
        """The cheapest balanced graph with these steps; or None if too much of it is apart."""
        changes = _changed_steps(steps, self.gaps)
        self.work += _WORK_OF_A_CHANGE * len(changes)
        ordered = sorted(changes, key=lambda step: (-len(step[0]), changes[step], step[1]))
        changed = np.array([self._sides.number(*step) for step in ordered], np.int64)
        amounts = np.array([changes[step] for step in ordered], np.int64)
        cuts = self._cuts_for({step: changes[step] for step in ordered})

        # A circuit may only seem to be apart, as it touches another where there is no cut yet.
        tries = iter(_GAPS_WITHIN)
        while True:
            clock.check()
            rejoined = self._trace(cuts, changed, amounts)
            words = {word for circuit in rejoined.subtours for word in circuit.words}
            if changes and (more := self._gap_cuts([*words], _GAPS_AT_A_WORD) - cuts):
                cuts |= more
                continue

            inner_joins = [self._inner_joins(rejoined, circuit) for circuit in rejoined.subtours]
            if any(map(len, inner_joins)):
                if (most := next(tries, None)) is None:
                    return None
                for joins in inner_joins:
                    cuts.update(self._cover.before[joins[:most]].tolist())
                continue

            stretches = _stretches_of(*rejoined.subtours)
            if np.diff(rejoined.cuts)[stretches].sum() > MOST_KMERS:
                return None
            more = self._cuts_at_shared_vertices(rejoined, stretches)
            if more <= cuts:
                return rejoined
            cuts |= more
            self._lasting_cuts |= more

    def string_of(self, rejoined: Rejoined | None) -> Found | None:
        """The superstring of a graph, if one of its circuits has all the k-mers."""
        if rejoined is None or (extra_length := rejoined.extra_length) is None:
            return None
        return Found(self.gaps.cost + extra_length, partial(self._route, rejoined))

    def _route(self, rejoined: Rejoined) -> Route:
        order = np.array([entry for circuit in rejoined.circuits for entry in circuit.entries])
        return self._cover.route(rejoined.cuts[:-1], rejoined.cuts[1:], order)

    def strings(self, rejoined: Rejoined, subtour: Circuit) -> list[str]:
        """The stretches of a subtour. None has a gap."""
        stretches = _stretches_of(subtour)
        starts = self._cover.letter_at(rejoined.cuts[stretches])
        kmers = rejoined.cuts[stretches + 1] - rejoined.cuts[stretches]
        return spelled(self.gaps.pieces.at(starts, starts + kmers + self._vertex_length))

    def newly_apart(self, rejoined: Rejoined, subtours: list[Circuit]) -> NewlyApart:
        """What the subtours have, but for the strings that an earlier call has given."""
        strings = [string for one in subtours for string in self.strings(rejoined, one)]
        first_cuts = rejoined.cuts[_stretches_of(*subtours)]
        pieces = np.searchsorted(self._cover.before, first_cuts, "right").tolist()
        length, name = self._vertex_length, self._naming.name
        fresh = []
        known_vertices = set()
        for string, piece in zip(strings, pieces, strict=True):
            if piece in self._pieces_apart:
                known_vertices |= {name(string[:length]), name(string[-length:])}
            else:
                fresh.append(string)
        self._pieces_apart.update(pieces)
        words = [word for one in subtours for word in one.words if word not in known_vertices]
        return NewlyApart(fresh, words)

    def letters_apart(self) -> list[str]:
        """Each piece of the walks that are apart at first, with the letters across its join."""
        cover, pieces = self._cover, self.gaps.pieces
        joins = np.arange(cover.bounds[-1])
        if self._giant.stays_in_root:
            first, stop = cover.bounds[self._giant.walk : self._giant.walk + 2]
            joins = np.r_[:first, stop : cover.bounds[-1]]
        strings = spelled(pieces.at(pieces.starts[joins], pieces.stops[joins]))
        previous = np.searchsorted(joins, cover.previous(joins)).tolist()
        overlaps = cover.overlaps[joins].tolist()
        return [
            strings[before][-self._vertex_length :] + string[overlap:]
            for before, string, overlap in zip(previous, strings, overlaps, strict=True)
        ]

    def _cuts_for(self, changes: Mapping[Step, int]) -> set[int]:
        """Cuts at the changed vertices, and at enough gaps to have each step that is taken away.

        The `changes` must have the longest words first, and like changes together.
        """
        vertices = [word for word, _ in changes if len(word) == self._vertex_length]
        bases, starts, _ = packed_words(vertices)
        cuts = self._lasting_cuts | self._vertex_cuts(bases, starts, least_visits=1)
        loose = Counter(self._steps_at(cuts).tolist())
        batches = itertools.groupby(changes, lambda step: (len(step[0]), changes[step], step[1]))
        for (_, change, direction), steps in batches:
            lacking = [step[0] for step in steps if loose[self._sides.number(*step)] < -change]
            if lacking:
                more = self._gap_cuts(lacking, -change, direction) - cuts
                loose.update(self._steps_at(more).tolist())
                cuts |= more
        return cuts

    def _inner_joins(self, rejoined: Rejoined, circuit: Circuit) -> Ints:
        """The joins within a circuit's stretches, shortest overlap first."""
        stretches = _stretches_of(circuit)
        firsts = np.searchsorted(self._cover.before, rejoined.cuts[stretches], "right")
        stops = np.searchsorted(self._cover.before, rejoined.cuts[stretches + 1])
        joins, _ = ranges(firsts, stops - firsts)
        return joins[np.argsort(self._cover.overlaps[joins], kind="stable")]

    def _gap_cuts(self, words: list[str], most: int, direction: int | None = None) -> set[int]:
        """Cuts at up to `most` of the gaps that take one step of each word, or pass it at all."""
        joins = self.gaps.passing(words, most, with_stopping=direction is None)
        if direction is not None:
            joins = joins[:, direction]
        return set(self._cover.before[joins[joins != NONE]].tolist())

    def _cuts_at_shared_vertices(self, rejoined: Rejoined, stretches: Ints) -> set[int]:
        """Cuts at every visit to those vertices of some stretches that are visited twice."""
        firsts = self._cover.letter_at(rejoined.cuts[stretches])
        places, _ = ranges(firsts, np.diff(rejoined.cuts)[stretches] + 1)
        on_other_strand = self.gaps.pieces.span - self._vertex_length - places
        bases = self.occurrences.paths.bases
        return self._vertex_cuts(bases, np.minimum(places, on_other_strand), least_visits=2)

    def _vertex_cuts(self, bases: Words, places: Ints, least_visits: int) -> set[int]:
        """Cuts at every visit to those of some vertices that have enough."""
        visits, vertices = self.occurrences.find(bases, places, self._vertex_length)
        visits = visits[np.bincount(vertices)[vertices] >= least_visits]
        return set(self._cover.cuts_at(visits).tolist()) if len(visits) else set()

    def _steps_at(self, cuts: set[int]) -> Ints:
        """The numbers of the steps that the closed walks take at `cuts`."""
        cover = self._cover
        fresh = np.array(sorted(cuts.difference(self._steps_by_cut)), np.int64)
        no_steps = fresh[:0]
        self._steps_by_cut |= dict.fromkeys(fresh.tolist(), no_steps)

        joins = np.searchsorted(cover.before, fresh)
        joins = joins[(cover.before[joins] == fresh) & (joins < cover.bounds[-1])]
        pieces = self.gaps.pieces
        heads = self._vertices_at(pieces.starts[joins])
        tails = self._vertices_at(pieces.stops[cover.previous(joins)] - self._vertex_length)
        for join, head, tail in zip(joins, heads, tails, strict=True):
            clock.check()
            overlap = int(cover.overlaps[join])
            steps = self._sides.descent(head, UP, overlap)
            steps += self._sides.descent(tail, DOWN, overlap)
            self.work += _WORK_OF_A_STEP * len(steps)
            self._steps_by_cut[cover.before[join]] = np.array(steps, np.int64)
        return np.concatenate([no_steps, *(self._steps_by_cut[cut] for cut in cuts)])

    def _vertices_at(self, places: Ints) -> list[str]:
        return spelled(self.gaps.pieces.at(places, places + self._vertex_length))

    def _trace(self, cut_set: set[int], changed: Ints, amounts: Ints) -> Rejoined:
        """A circuit from the root, one through each stretch that is left, and the empty word's."""
        sides = self._sides
        cuts = np.array(sorted(cut_set))
        heads = self._vertices_at(self._cover.letter_at(cuts[:-1]))
        tails = self._vertices_at(self._cover.letter_at(cuts[1:] - 1) + 1)
        stretches = [
            (sides.number(head, UP), sides.number(tail, DOWN))
            for head, tail in zip(heads, tails, strict=True)
        ]
        steps_before = self._steps_at(cut_set)
        times = np.bincount(steps_before, minlength=len(sides.names))
        times[changed] += amounts
        ends = np.append(stretches, sides.edges(np.repeat(np.arange(len(times)), times)))
        self.work += _WORK_OF_AN_EDGE * len(ends) / 2 + _WORK_OF_A_STRETCH * len(stretches)

        root = empty_word = sides.number("", UP)
        if self._giant.is_root:
            root, _ = stretches[np.searchsorted(cuts, self._middle_of_giant, "right") - 1]
        origins = [root, *(head for head, _ in stretches), empty_word]
        walks = euler_circuits(ends, np.array(sides.mates), np.array(origins))

        lengths = np.array(sides.lengths)
        circuits: list[Circuit] = []
        for origin, walk in zip(origins, walks, strict=True):
            if len(walk):
                walk = np.roll(walk, -lengths[ends[walk]].argmin())
                entries = walk[walk < 2 * len(stretches)].tolist()
                words = [sides.names[side] for side in ends[walk].tolist()]
                circuits.append(Circuit(entries, words, steps=len(walk) - len(entries)))
            elif origin == empty_word and all(circuit.words[0] for circuit in circuits):
                circuits.append(Circuit([], [""]))  # no walk passes it, and one must
        return Rejoined(cuts, circuits, len(steps_before))


def _stretches_of(*circuits: Circuit) -> Ints:
    return np.array([entry >> 1 for circuit in circuits for entry in circuit.entries], np.int64)
