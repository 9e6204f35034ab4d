"""The variables and rows of the model of the strays, numbered as in docs/certificate.md."""

from collections.abc import Sequence

import numpy as np

from kwalk.memory import reserve
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints, Ints32
from kwalk.proof.choices import (
    Choices,
    Outcomes,
    Ports,
    choices_of,
    fees,
    outcomes_of,
    worth_keeping,
)
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE, ROOT, Edges, Model, Network
from kwalk.proof.openings import HEAD, TAIL
from kwalk.proof.strays import StrayModel

_BYTES_A_TERM = 120


def program_of(model: StrayModel, joints: Sequence[str], bound: int) -> "Program":
    """The program that has a solution no dearer than any superstring within the bound."""
    ports = Ports(model, joints)
    outcomes = outcomes_of(model, ports)
    choices = choices_of(model, ports, outcomes, np.arange(len(model.openings.places)))
    return Program(model, ports, outcomes, choices, bound)


class Program(Model):
    """The integer program of a `model`, with these `ports` and `choices`.

    kept           the numbers of the choices that have a variable
    held_names     the numbers of the held words that have one
    link_of_step   for each port, the number of the link that its step is part of, or NONE
    may_stop       the indexes of the entrances from which an end can go on to a stop
    stops          for each of those, the node at which it stops

    Its variables, in order, are:

    excesses, taken           for each held name, and for each kept choice
    links, opened             for each two groups with a held step between them; for each group
    onward, stopping, joined  for each entrance, but `stopping` only if an end may stop
    palindrome_joins          for each joint that is a palindrome
    """

    def __init__(
        self, model: StrayModel, ports: Ports, outcomes: Outcomes, choices: Choices, bound: int
    ) -> None:
        super().__init__(model.balanced_cost)
        self.model = model
        self.ports = ports
        self.choices = choices
        self.kept = worth_keeping(model, ports, choices)
        kept = choices.take(self.kept)
        kept_groups = model.openings.groups[kept.openings]
        reserve(_BYTES_A_TERM * int(ports.lengths[kept.ports].sum()), "the model of the strays")
        cap = self._cap(kept_groups, kept.costs, bound)

        held = model.held
        self.held_names = np.flatnonzero(np.arange(len(held.words)) <= held.other_strands)[1:]
        self.excesses = self.variables(held.lengths[self.held_names] == 1, cap)
        self.taken = self.variables(kept.costs, 1)

        self.rows(-model.balanced_steps)
        self.rows(np.zeros_like(ports.entrances), equal=True)
        link_edges = self._add_links(cap)
        self._add_groups(kept_groups, link_edges)
        self._put_excesses()
        self._arrive(kept.ports.ravel(), np.tile(self.taken, 2))
        self._add_entrances(outcomes)
        self._add_joints()
        if model.certificate.private > 0:  # versions 1 and 2 have no such rows
            self._add_own_ends(kept, kept_groups)

    def _cap(self, groups: Ints, costs: Ints32, bound: int) -> int:
        """The limit of every excess, by Lemma 8."""
        negative_costs = np.zeros(self.model.groups.count + 1, np.int64)
        np.minimum.at(negative_costs, groups, costs)
        most_extra_length = bound - self.offset - int(negative_costs.sum())
        return max(most_extra_length, 0) + int(self.model.balanced_steps.sum())

    def _add_links(self, cap: int) -> Edges:
        """A link counts how often the held steps between two groups are taken."""
        lower_groups, higher_groups = self.model.held_crossings.T
        steps = np.flatnonzero(higher_groups != ROOT)
        pairs, link_of_crossing = np.unique(
            lower_groups[steps] << 32 | higher_groups[steps], return_inverse=True
        )
        self.link_of_step = np.full(len(self.ports.lengths), NONE)
        self.link_of_step[steps] = link_of_crossing

        balanced = np.zeros(len(pairs), np.int64)
        np.add.at(balanced, link_of_crossing, self.model.balanced_steps[steps])
        uppers = balanced + 2 * cap * np.bincount(link_of_crossing)
        self.links = self.variables(np.zeros_like(pairs), uppers)
        self._link_rows = self.rows(-balanced, equal=True)
        self.put(self._link_rows, self.links, -1)
        return Edges(pairs >> 32, pairs & 0xFFFFFFFF, self.links)

    def _add_groups(self, kept_groups: Ints, link_edges: Edges) -> None:
        """A group takes one choice at most, which is two edges to the root."""
        groups = self.model.groups
        zeros = np.zeros(groups.count, np.int64)
        self.opened = self.variables(zeros, 1)
        rows = self.rows(zeros, equal=True)
        self.put(rows, self.opened, -1)
        self.put(rows[kept_groups - 1], self.taken)

        to_root = Edges(np.full(groups.count, ROOT), np.arange(1, groups.count + 1), self.opened)
        edges = Edges(*np.hstack([link_edges, to_root, to_root]))
        owners = np.full(groups.count + 1, NONE)
        owners[groups.terminals] = np.arange(len(groups.terminals))
        self.network = Network(edges, owners, np.full(len(groups.terminals), NONE))

    def _put_excesses(self) -> None:
        """The terms z(w) - Σ z(wc) of the steps down, and z(w) - Σ z(cw) of the steps up."""
        held = self.model.held
        variable_of = np.zeros(len(held.words), np.int64)
        variable_of[self.held_names] = self.excesses
        variable_of[held.other_strands[self.held_names]] = self.excesses

        words = np.arange(1, len(held.words))
        is_palindrome = held.steps[DOWN, words] == held.steps[UP, words]
        factors = np.where(is_palindrome, 2, 1)  # its variable is half its excess
        extended = {DOWN: held.prefixes[words]}
        if not self.model.certificate.canonical:
            extended[UP] = held.suffixes[words]
        for direction, shorter in extended.items():
            self._put_at_ports(held.steps[direction, words], variable_of[words], factors)
            self._put_at_ports(held.steps[direction, shorter], variable_of[words], -factors)

    def _add_entrances(self, outcomes: Outcomes) -> None:
        """An end leaves an entrance onward, or to stop, or to be joined."""
        nodes, entrances = self.model.ways.nodes, self.ports.entrances
        rows = self.ports.first_entrance + np.arange(len(entrances))
        lengths = nodes.lengths[entrances]
        most_ends = 2 * self.model.groups.count

        self.onward = self.variables(lengths - outcomes.gains[entrances], most_ends)
        self.put(rows, self.onward)
        self._arrive(outcomes.ports[entrances], self.onward)

        self.may_stop = np.flatnonzero(outcomes.stops[entrances] != NONE)
        self.stops = outcomes.stops[entrances[self.may_stop]]
        stop_costs = lengths - outcomes.stop_gains[entrances]
        self.stopping = self.variables(stop_costs[self.may_stop], most_ends)
        self.put(rows[self.may_stop], self.stopping)

        self.joined = self.variables(fees(nodes, nodes.matches[entrances]), most_ends)
        self.put(rows, self.joined)

    def _add_joints(self) -> None:
        """As many ends are joined on each side. A palindrome has one side, and joins pairs."""
        nodes, joints = self.model.ways.nodes, self.ports.joints
        matches = nodes.matches[self.ports.entrances]
        self._sides = nodes.kinds[matches]  # for each entrance, that of its joint
        self._is_palindrome = nodes.opposites[matches] == matches

        rows = self.rows(np.zeros_like(np.unique(joints)), equal=True)
        self.put(rows[joints], self.joined, np.where(self._sides == HEAD, 1, -1))
        self._palindromes = np.unique(joints[self._is_palindrome])
        costs = np.zeros_like(self._palindromes)
        self.palindrome_joins = self.variables(costs, self.model.groups.count)
        self.put(rows[self._palindromes], self.palindrome_joins, -2)

    def _add_own_ends(self, kept: Choices, kept_groups: Ints) -> None:
        """No join has two ends of one group. Only one that can reach both sides needs a row."""
        is_entrance = kept.ports >= self.ports.first_entrance
        _, choices = np.nonzero(is_entrance)
        entrances = kept.ports[is_entrance] - self.ports.first_entrance
        pairs, pair_of_end = np.unique(
            self.ports.joints[entrances] << 32 | kept_groups[choices], return_inverse=True
        )
        reaches = np.zeros((2, len(pairs)), bool)
        reaches[self._sides[entrances], pair_of_end] = True
        reaches[TAIL, pair_of_end[self._is_palindrome[entrances]]] = True
        needs_row = reaches[HEAD] & reaches[TAIL]

        row_of_pair = np.full(len(pairs), NONE)
        row_of_pair[needs_row] = self.rows(np.zeros_like(pairs[needs_row]))
        is_counted = needs_row[pair_of_end]
        self.put(row_of_pair[pair_of_end[is_counted]], self.taken[choices[is_counted]], -1)
        self._put_joins_and_leavers(row_of_pair[needs_row], pairs[needs_row] >> 32)

    def _put_joins_and_leavers(self, rows: Ints, row_joints: Ints) -> None:
        """Into each row: the joins of its joint, and the ends that leave it onward or to stop."""
        joints = self.ports.joints
        counts_joins = (self._sides == HEAD) & ~self._is_palindrome
        variables = np.concatenate(
            [self.onward, self.stopping, self.joined[counts_joins], self.palindrome_joins]
        )
        owners = np.concatenate(
            [joints, joints[self.may_stop], joints[counts_joins], self._palindromes]
        )
        by_joint = variables[np.argsort(owners, kind="stable")]
        sizes = np.bincount(owners)
        starts = sizes.cumsum() - sizes
        reserve(_BYTES_A_TERM * int(sizes[row_joints].sum()), "the model of the strays")
        terms, row_of_term = ranges(starts[row_joints], sizes[row_joints])
        self.put(rows[row_of_term], by_joint[terms])

    def _arrive(self, ports: Ints | Ints32, variables: Ints) -> None:
        """Count ends at their ports. From an entry on, an end cancels each step on its way."""
        while len(ports):
            is_port = ports != NONE
            ports, variables = ports[is_port], variables[is_port]
            self._put_at_ports(ports, variables, np.full(len(ports), -1))
            ports = self.ports.below[ports]

    def _put_at_ports(self, ports: Ints | Ints32, variables: Ints, factors: Ints) -> None:
        """Into the rows of those that are not NONE, and of the links that they are part of."""
        is_port = ports != NONE
        self.put(ports[is_port], variables[is_port], factors[is_port])
        links = self.link_of_step[ports]
        is_link = links != NONE
        self.put(self._link_rows[links[is_link]], variables[is_link], factors[is_link])
