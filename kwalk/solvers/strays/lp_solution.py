"""What a solution of the model of the strays says: links to the root, and words to look at."""

import heapq
import itertools
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Ints
from kwalk.proof.counting import DOWN
from kwalk.proof.model import NONE, ROOT
from kwalk.proof.program import Program
from kwalk.solvers.mip.max_flow import TINY
from kwalk.solvers.mip.outcome import Floats
from kwalk.solvers.strays.forest import anchorings, cancellations, words_at, words_of
from kwalk.solvers.strays.words import Naming, Step

_MOST_SHARED = 512  # openings that get a closer look at once
_DIGITS = 3  # to which amounts are compared, so that the simplex's rounding breaks no tie


class Link(NamedTuple):
    """A step between two groups, and the `amount` of it that is taken.

    opening  its number, if the step is that of an opening. That counts as reaching the root
    forced   the steps that follow an opening's, down to its floor
    """

    step: Step
    group: int
    other_group: int
    amount: float
    opening: int | None = None
    forced: tuple[Step, ...] = ()

    @property
    def word(self) -> str:
        """The name of the word that the step belongs to."""
        return self.step[0]


class LpSolution:
    """The `values` of a `program`'s variables, and the `multipliers` of its rows.

    openings, amounts  the openings that it takes, and how much of each
    stops              the nodes at which its ends stop, counting on a partner that may not come
    """

    def __init__(self, program: Program, values: Floats | Ints, multipliers: Floats) -> None:
        self.program = program
        self.values = values
        self._model = program.model
        self._multipliers = multipliers
        self._naming = Naming(program.model.certificate.canonical)

        kept = program.choices.take(program.kept)
        taken = values[program.taken]
        amounts = np.bincount(kept.openings, taken)
        self.openings = np.flatnonzero(amounts > TINY)
        self.amounts = amounts[self.openings]
        after_joints = program.stops[values[program.stopping] > TINY]
        self.stops = np.setdiff1d(np.append(kept.stops[:, taken > TINY], after_joints), NONE)

    @property
    def is_final(self) -> bool:
        """Whether it is in whole numbers, and no end stops."""
        return self.values.dtype.kind == "i" and not len(self.stops)

    def links(self) -> list[Link]:
        """The links that the terminals need to reach the root: those that it takes most."""
        links = self._held_links()
        for opening, amount in zip(self.openings.tolist(), self.amounts.tolist(), strict=True):
            links.append(self._opening_link(opening, amount, self._model.floors[opening]))
        towards_root = _widest_tree(links)
        needed = []
        for group in self._model.groups.terminals.tolist():
            while group in towards_root:
                group, link = towards_root.pop(group)
                needed.append(link)
        return needed

    def link_to_root(self, group: int) -> Link:
        """A group's cheapest opening, if its ends must go on until they touch another walk."""
        model = self._model
        openings = np.flatnonzero(model.openings.groups == group)
        floors, costs = anchorings(model, openings)
        best = np.lexsort((costs, model.ways.is_shared[openings]))[0]
        return self._opening_link(openings[best], 1, floors[best])

    def shared_words(self) -> list[str]:
        """Words to hold: the shared openings that it takes, and others of their groups."""
        openings, is_shared = self._model.openings, self._model.ways.is_shared
        taken = self.openings[is_shared[self.openings]]
        alike = np.flatnonzero(is_shared & np.isin(openings.groups, openings.groups[taken]))
        shared = openings.take(np.union1d(taken, alike[:_MOST_SHARED]))
        return words_at(self._model, shared.places, shared.lengths)

    def crowded_words(self) -> list[str]:
        """Words to hold: where it cancels one step twice."""
        nodes, sources = cancellations(self._model, self.openings)
        times = np.bincount(nodes, self.amounts[sources])
        return words_of(self._model, np.flatnonzero(times > 1 + TINY))

    @cached_property
    def reduced_costs(self) -> Floats:
        """How much dearer each choice is than the multipliers pay for.

        A choice that is not kept has the column of a kept one of its group with the same ports.
        If there is none, its reduced cost is infinite.
        """
        program, choices = self.program, self.program.choices
        starts, variables, factors = program.matrix()
        prices = self._multipliers.repeat(np.diff(starts))
        paid = np.bincount(variables, factors * prices)[program.taken]

        port_count = len(program.ports.lengths)
        keys = self._model.openings.groups[choices.openings]
        for ports in choices.ports:
            keys = keys * port_count + ports
        kept_keys = keys[program.kept]  # which are sorted
        alike = np.searchsorted(kept_keys, keys).clip(max=len(kept_keys) - 1)
        return np.where(kept_keys[alike] == keys, choices.costs - paid[alike], np.inf)

    def _held_links(self) -> list[Link]:
        """The crossing steps of held words that it takes."""
        program, held = self.program, self._model.held
        steps = held.steps[:, 1:]
        times = (program.matrix().times(self.values) - program.right_hand_sides)[steps]
        groups = self._model.held_crossings[steps]
        links = []
        for direction, index in np.argwhere((times > TINY) & groups.any(axis=2)).tolist():
            step = self._naming.step(held.words[index + 1], direction)
            group, other_group = groups[direction, index].tolist()
            links.append(Link(step, group, other_group, times[direction, index]))
        return links

    def _opening_link(self, opening: int, amount: float, floor: int) -> Link:
        place, length, group, direction = (int(row[opening]) for row in self._model.openings)
        word = self._model.groups.text[place : place + length]
        sizes = range(floor, length)
        below = [word[-size:] if direction == DOWN else word[:size] for size in sizes]
        forced = tuple(self._naming.step(part, direction) for part in below)
        return Link(self._naming.step(word, direction), group, ROOT, amount, opening, forced)


def _widest_tree(links: list[Link]) -> dict[int, tuple[int, Link]]:
    """For each group that the links reach, the next group towards the root, and the link to it.

    This is Prim's method. Of links that are taken equally, the one that is seen first wins.
    """
    neighbours: dict[int, list[tuple[int, Link]]] = defaultdict(list)
    for link in links:
        neighbours[link.group].append((link.other_group, link))
        neighbours[link.other_group].append((link.group, link))

    tree: dict[int, tuple[int, Link]] = {}
    waiting: list[tuple[float, int, int, int, Link]] = []
    ages = itertools.count()

    def look_around(group: int) -> None:
        for other, link in neighbours[group]:
            width = min(round(link.amount, _DIGITS), 1)
            heapq.heappush(waiting, (-width, next(ages), other, group, link))

    look_around(ROOT)
    while waiting:
        _, _, group, source, link = heapq.heappop(waiting)
        if group != ROOT and group not in tree:
            tree[group] = source, link
            look_around(group)
    return tree
