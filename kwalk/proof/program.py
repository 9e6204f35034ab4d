"""The variables and rows of the model of the strays, numbered as in docs/certificate.md."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kwalk.memory import reserve
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Ints32
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.groups import Held
from kwalk.proof.model import NONE, ROOT, Edges, Model, Network
from kwalk.proof.openings import HEAD, LENGTH, MATCH, MATE, PLACE, PORT, SIDE, TAIL, Openings
from kwalk.proof.table import WordIndex
from kwalk.proof.text import packed_words
from kwalk.settings import MAX_K

_BYTES_A_TERM = 120


class Choices(NamedTuple):
    """Ways to take an opening. Each of its ends goes on to a port, or stops at a node, or neither.

    ports, stops  two rows each, with NONE where there is none
    """

    openings: Ints
    costs: Ints
    ports: Ints
    stops: Ints


@dataclass(frozen=True, eq=False)
class HeldSteps:
    """For each step of a `held` word: how often the balanced graph takes it; and its two groups
    in rising order if it crosses, or else 0 twice."""

    held: Held
    balanced: Ints
    crossing: Ints


class Program(Model):
    """The model with a certificate's joints, for its bound. A *port* is a row at which ends arrive:
    the step of a held word, and after those an entrance of a joint.

    With only some openings to choose `among`, no end stops. That is for a search: it is no bound.

    choices, kept, taken  every choice; those that have a variable, by group and ports; and those
    stops, stopping       the nodes at which an end from a joint may stop, and the variables
    levels                the length of each port's word; then 0, for NONE
    priorities            for each variable, how early a search should branch on it
    """

    def __init__(
        self,
        certificate: Certificate,
        steps: HeldSteps,
        openings: Openings,
        terminals: Ints,
        offset: int,
        among: Ints | None,
    ) -> None:
        super().__init__(offset)
        self.priorities: list[int] = []
        self._openings, self._count, self._first = (
            openings,
            len(certificate.groups),
            len(steps.balanced),
        )
        held, ports = steps.held, openings.nodes[PORT].copy()
        self._entrances, self._joints = _entrances(
            openings, certificate.joints, certificate.canonical
        )
        ports[self._entrances] = self._first + np.arange(len(self._entrances))
        lengths = openings.nodes[LENGTH, self._entrances]
        self.levels = np.concatenate([0 * steps.balanced, lengths, [0]])
        self.levels[held.steps[:, 1:]] = held.lengths[1:]
        self._below = np.full(len(self.levels), NONE)  # the port that an end is counted at next
        self._below[held.steps[DOWN]] = held.steps[DOWN, held.suffixes]
        self._below[held.steps[UP]] = held.steps[UP, held.prefixes]
        self._exits = openings.exits(ports)
        if among is not None:
            self._exits.stops.fill(NONE)
        groups, costs = self._choose(np.arange(len(openings.places)) if among is None else among)

        # The cap on every excess: see "The limits of the variables" in docs/strays.md.
        refunds = np.zeros(self._count + 1, np.int64)
        np.minimum.at(refunds, groups, costs)
        cap = max(certificate.bound - offset - int(refunds.sum()), 0) + int(steps.balanced.sum())

        names = np.flatnonzero(np.arange(len(held.words)) <= held.mirrors)[1:]
        excess = np.zeros(len(held.words), np.int64)
        excess[names] = self.variables(held.lengths[names] == 1, cap, held.lengths[names])
        excess[held.mirrors[names]] = excess[names]
        self.taken = self.variables(costs, 1, openings.lengths[self.choices.openings[self.kept]])
        self.rows(-steps.balanced)
        self.rows(0 * self._entrances, equal=True)
        self._add_network(steps, terminals, groups, cap)
        units = 1 + (held.steps[DOWN, 1:] == held.steps[UP, 1:])  # 2 for a palindrome
        for side, parts in ((DOWN, held.prefixes), (UP, held.suffixes))[
            : 2 - certificate.canonical
        ]:
            self._put(held.steps[side, 1:], excess[1:], units)
            self._put(held.steps[side, parts[1:]], excess[1:], -units)
        self._arrive(self.choices.ports[:, self.kept].ravel(), np.tile(self.taken, 2))
        places = self._add_joints()
        if certificate.private > 0:
            self._part_own_ends(groups, *places)
        del self._exits

    def variables(self, costs: ArrayLike, upper: ArrayLike = 1, priority: ArrayLike = 0) -> Ints:
        """As for any model, with a branching priority for each."""
        added = super().variables(costs, upper)
        self.priorities += np.full(len(added), priority, np.int64).tolist()
        return added

    def _choose(self, among: Ints) -> tuple[Ints, Ints]:
        """Set the choices. Returns the groups and costs of those that are kept.

        Each end of an opening goes on or stops; or the two meet; or the opening is shared.
        """
        openings, parts, none = self._openings, [], np.full(len(among), NONE, "i4")
        lengths, shared, meetings = (
            a[among] for a in (openings.lengths, openings.shared, openings.meetings)
        )
        ports, gains, stops, stop_gains = (
            row[[2 * among + HEAD, 2 * among + TAIL],] for row in self._exits
        )
        outcomes = [
            [
                (ports[end], gains[end], none, True),
                (none, stop_gains[end], stops[end], stops[end] != NONE),
            ]
            for end in (HEAD, TAIL)
        ]
        for number, (head, tail) in enumerate(itertools.product(*outcomes)):
            allowed = ~shared & head[3] & tail[3]
            if not number:
                allowed &= (meetings == NONE) | (np.maximum(*ports) >= self._first)
            pair = np.minimum(head[0], tail[0]), np.maximum(head[0], tail[0])
            parts.append((allowed, among, lengths - head[1] - tail[1], *pair, head[2], tail[2]))
        costs = np.where(shared, 0, lengths - meetings)
        parts.append(((meetings != NONE) | shared, among, costs, none, none, none, none))
        table = np.array(
            [np.concatenate([p[row][p[0]] for p in parts], dtype="i4") for row in range(1, 7)]
        )
        self.choices = chosen, costs, entries, _ = Choices(
            table[0], table[1], table[2:4], table[4:]
        )
        groups, depths = openings.groups[chosen], self.levels[entries].sum(axis=0)
        self.kept = _worth_keeping(groups, entries, costs, depths)
        reserve(_BYTES_A_TERM * int(depths[self.kept].sum()), "the model of the strays")
        return groups[self.kept], costs[self.kept]

    def _add_network(self, steps: HeldSteps, terminals: Ints, groups: Ints, cap: int) -> None:
        """A link for the crossing steps between any two groups, and one for each's choices."""
        crossing = np.flatnonzero(steps.crossing[:, 1])
        pairs, numbers = np.unique(
            steps.crossing[crossing, 0] << 32 | steps.crossing[crossing, 1], return_inverse=True
        )
        fixed, levels = np.zeros((2, len(pairs)), np.int64)
        np.add.at(fixed, numbers, steps.balanced[crossing])
        np.maximum.at(levels, numbers, self.levels[crossing])
        links = self.variables(0 * pairs, fixed + 2 * cap * np.bincount(numbers), levels)
        self.put(rows := self.rows(-fixed, equal=True), links, -1)
        self._link_rows = np.full(len(self.levels), NONE)  # for each port
        self._link_rows[crossing] = rows[numbers]

        opened = self.variables(np.zeros(self._count), 1, MAX_K)
        self.put(rows := self.rows(0 * opened, equal=True), opened, -1)
        self.put(rows[groups - 1], self.taken)
        ways_out = np.stack([0 * opened + ROOT, np.arange(1, self._count + 1), opened])
        edges = np.hstack([np.stack([pairs >> 32, pairs & 0xFFFFFFFF, links]), ways_out, ways_out])
        owners = np.full(self._count + 1, NONE)
        owners[terminals] = np.arange(len(terminals))
        self.network = Network(Edges(*edges), owners, np.full(len(terminals), NONE))

    def _add_joints(self) -> tuple[Ints, Ints]:
        """Returns the variables that count a joint's joins and its other ends, and their joints."""
        nodes, exits, entrances, joints = (
            self._openings.nodes,
            self._exits,
            self._entrances,
            self._joints,
        )
        every, matches = np.arange(len(entrances)), nodes[MATCH, entrances]

        def leave(these: Ints, gains: Ints32 | Ints) -> Ints:
            lengths = nodes[LENGTH, entrances[these]]
            variables = self.variables(lengths - gains, 2 * self._count, lengths)
            self._put(self._first + these, variables, 1)
            return variables

        self._arrive(exits.ports[entrances], onward := leave(every, exits.gains[entrances]))
        may_stop = np.flatnonzero(exits.stops[entrances] != NONE)
        self.stops = exits.stops[entrances[may_stop]]
        self.stopping = leave(may_stop, exits.stop_gains[entrances[may_stop]])
        sides, is_palindrome = nodes[SIDE, matches], nodes[MATE, matches] == matches
        joined = leave(every, nodes[LENGTH, entrances] - (nodes[LENGTH, matches] + sides) // 2)
        rows = self.rows(0 * np.unique(joints), equal=True)  # as many ends are joined on each side
        self.put(rows[joints], joined, 1 - 2 * sides)
        palindromes = np.unique(joints[is_palindrome])  # which have one side
        self.put(
            rows[palindromes], pairs := self.variables(0 * palindromes, self._count, MAX_K), -2
        )
        heads = ~is_palindrome & (sides == 0)
        return (
            np.concatenate([onward, self.stopping, joined[heads], pairs]),
            np.concatenate([joints, joints[may_stop], joints[heads], palindromes]),
        )

    def _part_own_ends(self, groups: Ints, variables: Ints, joints: Ints) -> None:
        """No join has two ends of one group. Only one that can reach both sides needs a row."""
        nodes, ports = self._openings.nodes, self.choices.ports[:, self.kept]
        choices, ends = (
            np.nonzero(ports >= self._first)[1],
            ports[ports >= self._first] - self._first,
        )
        pairs, numbers = np.unique(self._joints[ends] << 32 | groups[choices], return_inverse=True)
        matches, reached = nodes[MATCH, self._entrances[ends]], np.zeros((2, len(pairs)), bool)
        reached[nodes[SIDE, matches], numbers] = True
        reached[1, numbers[nodes[MATE, matches] == matches]] = True
        needed = reached[0] & reached[1]
        rows = np.full(len(pairs), NONE)
        rows[needed] = self.rows(0 * pairs[needed])
        self.put(rows[numbers[needed[numbers]]], self.taken[choices[needed[numbers]]], -1)
        order, sizes = np.argsort(joints, kind="stable"), np.bincount(joints)
        starts, sizes = (row[pairs[needed] >> 32] for row in (sizes.cumsum() - sizes, sizes))
        reserve(_BYTES_A_TERM * int(sizes.sum()), "the model of the strays")
        terms, owners = ranges(starts, sizes)
        self.put(rows[needed][owners], variables[order[terms]])

    def _put(self, ports: Ints, variables: Ints, factors: Ints | int) -> None:
        """Into the ports' rows, and those of the links that they are part of."""
        for rows in (ports, self._link_rows[ports]):
            used = rows != NONE
            self.put(rows[used], variables[used], (0 * rows + factors)[used])

    def _arrive(self, ports: Ints | Ints32, variables: Ints) -> None:
        while len(variables := variables[ports != NONE]):
            self._put(ports := ports[ports != NONE], variables, -1)
            ports = self._below[ports]


def _entrances(openings: Openings, joints: Sequence[str], canonical: bool) -> tuple[Ints, Ints]:
    """Those of the matches that are joints, in order; and their joints, numbered from 0."""
    nodes, (bases, starts, lengths) = openings.nodes, packed_words(joints)
    entrances = np.flatnonzero(nodes[MATCH] != NONE)
    places, sizes, sides = nodes[[[PLACE], [LENGTH], [SIDE]], nodes[MATCH, entrances]].astype(int)
    ranks = np.full(len(entrances), NONE)
    for length in np.intersect1d(lengths, np.flatnonzero(np.bincount(sizes))).tolist():
        listed, at = np.flatnonzero(lengths == length)[::-1], np.flatnonzero(sizes == length)
        index = WordIndex(bases, starts[listed], length, canonical)
        ranks[at] = np.append(listed, NONE)[index.find(openings.bases, places[at])[0]]
    at = np.flatnonzero(ranks != NONE)
    at = at[np.lexsort((sides[at], ranks[at]))]  # and the longest first, as they are
    return entrances[at], np.unique(ranks[at], return_inverse=True)[1]


def _worth_keeping(groups: Ints, ports: Ints, costs: Ints, depths: Ints) -> Ints:
    """The choices that no other of their group can stand in for, by group and ports."""
    ceilings = np.full(groups.max(initial=0) + 1, 1 << 62)
    np.minimum.at(ceilings, groups, costs + depths)
    useful = np.flatnonzero((costs < ceilings[groups]) | (costs + depths == ceilings[groups]))
    keys = np.stack([groups[useful], *ports[:, useful]])
    order = np.lexsort((costs[useful], *keys[::-1]))
    return useful[order[np.diff(keys[:, order], prepend=NONE).any(axis=0)]]
