"""What a solution of the model of the strays says: ways to the root, and words to look at."""

import heapq
import itertools
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Ints
from kwalk.proof.counting import DOWN
from kwalk.proof.model import NONE, ROOT
from kwalk.proof.openings import CANCELS, HEAD, LENGTH, MATCH, MATE, NEXT, PLACE, TAIL
from kwalk.proof.program import Program
from kwalk.proof.strays import StrayModel
from kwalk.solvers.mip.max_flow import TINY
from kwalk.solvers.mip.outcome import Floats
from kwalk.solvers.strays.words import Naming, Step

_MOST_SHARED = 512  # openings that get a closer look at once


class Way(NamedTuple):
    """A step between two groups. An `opening`, by its number, counts as reaching the root.

    passed  the steps that follow it, down to the opening's floor
    """

    step: Step
    group: int
    other: int
    amount: float
    opening: int | None = None
    passed: tuple[Step, ...] = ()


class Reading:
    """The `values` of a `program`'s variables, and the `multipliers` of its rows.

    chosen, amounts  the openings that it takes, and how much of each
    stops            the nodes at which its ends stop, counting on a partner that may not come
    """

    def __init__(
        self,
        built: StrayModel,
        naming: Naming,
        program: Program,
        values: Floats | Ints,
        multipliers: Floats,
    ) -> None:
        self._built, self._naming, self.program, self.values = built, naming, program, values
        choices, kept, taken = program.choices, program.kept, values[program.taken]
        amounts = np.bincount(choices.openings[kept], taken)
        self.chosen, self.amounts = np.flatnonzero(amounts > TINY), amounts[amounts > TINY]
        self._multipliers = multipliers
        onward = program.stops[values[program.stopping] > TINY]
        self.stops = np.setdiff1d(np.append(choices.stops[:, kept[taken > TINY]], onward), NONE)

    @property
    def is_final(self) -> bool:
        """Whether it is in whole numbers, and no end stops."""
        return self.values.dtype.kind == "i" and not len(self.stops)

    def ways(self) -> list[Way]:
        """The ways that the terminals need to reach the root: those that it takes most."""
        built, name, ways = self._built, self._naming.step, []
        steps = built.steps.held.steps[:, 1:]
        times = (self.program.matrix().times(self.values) - self.program.right_hand_sides)[steps]
        crossing = built.steps.crossing[steps]
        for side, word in np.argwhere((times > TINY) & crossing.any(axis=2)).tolist():
            step = name(built.steps.held.words[word + 1], side)
            group, other = crossing[side, word].tolist()
            ways.append(Way(step, group, other, times[side, word]))
        ways += map(self._opening, self.chosen.tolist(), self.amounts.tolist())
        onward: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, way in enumerate(ways):
            onward[way.group].append((way.other, number))
            onward[way.other].append((way.group, number))
        back: dict[int, tuple[int, Way]] = {}
        waiting, order, seen = [(0.0, 0, ROOT, ROOT, 0)], itertools.count(), set()
        while waiting:
            *_, group, source, number = heapq.heappop(waiting)
            if group not in seen:
                seen.add(group)
                back |= {group: (source, ways[number])} if group != ROOT else {}
                for other, number in onward[group]:
                    rank = -min(round(ways[number].amount, 3), 1)
                    heapq.heappush(waiting, (rank, next(order), other, group, number))
        needed = []
        for group in built.groups.terminals.tolist():
            while group in back:
                group, way = back.pop(group)
                needed.append(way)
        return needed

    def way_to_root(self, group: int) -> Way:
        """A group's best opening of those whose ends neither meet nor count on another's."""
        openings, costs, ports, _ = self.program.choices
        own = np.flatnonzero(self._built.openings.groups[openings] == group)
        depths = np.where(ports[:, own] == NONE, 1000, self.program.levels[ports[:, own]])
        return self._opening(openings[own[(costs[own] + depths.sum(axis=0)).argmin()]], 1)

    def shared(self) -> list[str]:
        """Words to hold: the shared openings that it takes, and others of their groups."""
        openings = self._built.openings
        taken = self.chosen[openings.shared[self.chosen]]
        likely = openings.shared & np.isin(openings.groups, openings.groups[taken])
        shared = np.union1d(taken, np.flatnonzero(likely)[:_MOST_SHARED])
        return self._words(openings.places[shared], openings.lengths[shared])

    def crowded(self) -> list[str]:
        """Words to hold: where it cancels one step twice."""
        nodes, (passed, owners) = self._built.openings.nodes, self.cancels(self.chosen)
        crowded = np.flatnonzero(np.bincount(passed, self.amounts[owners]) > 1 + TINY)
        return self._words(nodes[PLACE, crowded], nodes[LENGTH, crowded])

    @cached_property
    def losses(self) -> Floats:
        """How much dearer each choice is than the multipliers pay for.

        That is known where a choice of its group with the same ports is kept.
        """
        program, (openings, costs, ports, _) = self.program, self.program.choices
        (starts, variables, factors), size = program.matrix(), len(program.levels)
        prices = self._multipliers.repeat(np.diff(starts))
        paid = np.bincount(variables, factors * prices)[program.taken]
        keys = (self._built.openings.groups[openings] * size + ports[0]) * size + ports[1]
        alike = np.searchsorted(keys[program.kept], keys).clip(max=len(paid) - 1)
        return np.where(keys[program.kept[alike]] == keys, costs - paid[alike], np.inf)

    def onwards(self, nodes: Ints) -> Ints:
        """Two rows: the nodes on the way from each of these, and from which."""
        found, last = list[Ints](), np.stack([nodes, np.arange(len(nodes))])
        while not found or last.size:
            found.append(last := last[:, last[0] != NONE])
            last = np.stack([self._built.openings.nodes[NEXT, last[0]], last[1]])
        return np.concatenate(found, axis=1)

    def cancels(self, openings: Ints) -> tuple[Ints, Ints]:
        """The nodes at which the openings' ends cancel, and for each the index of its opening."""
        nodes, (passed, owners) = self._built.openings.nodes, self._passed(openings)
        cancels = (nodes[CANCELS, passed] > 0) & (nodes[NEXT, passed] != NONE)
        return passed[cancels], owners[cancels]

    def matches(self, entrances: Ints) -> list[str]:
        """The words of the matches of those nodes that are entrances."""
        nodes = self._built.openings.nodes
        matches = np.setdiff1d(nodes[MATCH, entrances], NONE)
        return self._words(nodes[PLACE, matches], nodes[LENGTH, matches])

    def common_matches(self, openings: Ints) -> list[str]:
        """The words of the matches at which these openings could join two groups."""
        nodes, groups = self._built.openings.nodes, self._built.openings.groups[openings]
        passed, owners = self._passed(openings)
        passed, owners = (row[nodes[MATCH, passed] != NONE] for row in (passed, owners))
        matches = np.minimum(nodes[MATCH, passed], nodes[MATE, nodes[MATCH, passed]])
        visits = np.unique(matches.astype(np.int64) << 32 | groups[owners]) >> 32
        return self.matches(visits[1:][np.diff(visits) == 0])

    def _passed(self, openings: Ints) -> tuple[Ints, Ints]:
        """The nodes on the ways of the openings' ends, and for each the index of its opening."""
        passed, ends = self.onwards(np.add.outer(2 * openings, [HEAD, TAIL]).ravel())
        return passed, ends >> 1

    def _opening(self, i: int, amount: float) -> Way:
        openings, step, side = self._built.openings, self._naming.step, int(self._built.sides[i])
        top = self._built.groups.text[openings.places[i] : openings.places[i] + openings.lengths[i]]
        sizes = range(openings.floors[i], len(top))
        passed = tuple(step(top[-size:] if side == DOWN else top[:size], side) for size in sizes)
        return Way(step(top, side), int(openings.groups[i]), ROOT, amount, i, passed)

    def _words(self, places: Ints, lengths: Ints) -> list[str]:
        spans, text = zip(places.tolist(), lengths.tolist(), strict=True), self._built.groups.text
        return [self._naming.name(text[place : place + length]) for place, length in spans]
