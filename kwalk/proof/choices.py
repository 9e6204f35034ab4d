"""Ports, outcomes and choices: "The model" and "Choices that are left out" in docs/strays.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Flags, Ints, Ints32, inline, kernel
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE
from kwalk.proof.openings import HEAD, TAIL
from kwalk.proof.strays import StrayModel
from kwalk.proof.table import WordIndex
from kwalk.proof.text import packed_words
from kwalk.proof.ways import Nodes


class Ports:
    """The ports of a model with some joints, numbered as their rows are.

    An entry is named by the step that its ends cancel first. So the first ports are the steps of
    the held words, and the entrances of the joints follow from `first_entrance` on.

    entrances  the nodes of those entrances
    joints     for each of them, its joint, numbered from 0
    lengths    for each port, the length of its word; then 0, for NONE
    below      for each entry, the step that its ends cancel next; otherwise NONE
    """

    def __init__(self, model: StrayModel, joints: Sequence[str]) -> None:
        held = model.held
        self.first_entrance = held.step_count
        self.entrances, self.joints = _entrances_of(model, joints)

        self.lengths = np.zeros(held.step_count + len(self.entrances) + 1, np.int64)
        self.lengths[held.steps[:, 1:]] = held.lengths[1:]
        self.lengths[self.first_entrance : -1] = model.ways.nodes.lengths[self.entrances]

        self.below = np.full(len(self.lengths), NONE)
        self.below[held.steps[DOWN]] = held.steps[DOWN, held.suffixes]
        self.below[held.steps[UP]] = held.steps[UP, held.prefixes]


def _entrances_of(model: StrayModel, joints: Sequence[str]) -> tuple[Ints, Ints]:
    """By joint, then the heads' side first, then the longest first; and their joints."""
    nodes = model.ways.nodes
    entrances = np.flatnonzero(nodes.matches != NONE)
    matches = nodes.matches[entrances]
    match_places = nodes.places[matches].astype(np.int64)
    match_lengths = nodes.lengths[matches]

    bases, starts, lengths = packed_words(joints)
    listed_at = np.full(len(entrances), NONE)
    for length in np.intersect1d(lengths, np.flatnonzero(np.bincount(match_lengths))).tolist():
        listed = np.flatnonzero(lengths == length)[::-1]  # an index finds a word's last copy
        index = WordIndex(bases, starts[listed], length, model.certificate.canonical)
        some = np.flatnonzero(match_lengths == length)
        found, _ = index.find(model.groups.bases, match_places[some])
        listed_at[some] = np.append(listed, NONE)[found]

    some = np.flatnonzero(listed_at != NONE)
    some = some[np.lexsort((nodes.kinds[matches[some]], listed_at[some]))]
    _, numbers = np.unique(listed_at[some], return_inverse=True)
    return entrances[some], numbers


class Outcomes(NamedTuple):
    """For each end, and each other node: what an end that goes on from there may do.

    ports, gains       its next port, and what it gains up to there, that port's length included
    stops, stop_gains  the entrance before that at which it gains most, or NONE; and how much
    """

    ports: Ints32
    gains: Ints32
    stops: Ints32
    stop_gains: Ints32


def outcomes_of(model: StrayModel, ports: Ports) -> Outcomes:
    """Those of all the nodes."""
    nodes = model.ways.nodes
    port_at = nodes.entries.copy()
    port_at[ports.entrances] = ports.first_entrance + np.arange(len(ports.entrances))
    outcomes = Outcomes(*np.full((len(Outcomes._fields), len(port_at)), NONE, np.int32))
    _fill_outcomes(nodes, port_at, outcomes)
    return outcomes


@kernel
def _fill_outcomes(nodes: Nodes, port_at: Ints32, outcomes: Outcomes) -> None:
    ports, gains, stops, stop_gains = outcomes
    for node in range(len(port_at) - 1, -1, -1):
        after = nodes.nexts[node]
        if after == NONE:
            continue
        if port_at[after] != NONE:
            ports[node] = port_at[after]
            gains[node] = nodes.lengths[after]
        else:
            ports[node] = ports[after]
            gains[node] = gains[after]
            stops[node] = stops[after]
            stop_gains[node] = stop_gains[after]
            if nodes.matches[after] != NONE:
                gain = nodes.lengths[after] - _fee(nodes, nodes.matches[after])
                if stops[node] == NONE or gain > stop_gains[node]:
                    stops[node] = after
                    stop_gains[node] = gain
        gains[node] += nodes.cancels[node]
        stop_gains[node] += nodes.cancels[node]


@inline
def _fee(nodes: Nodes, match: int) -> int:
    return (nodes.lengths[match] + (nodes.kinds[match] == TAIL)) // 2


@kernel
def fees(nodes: Nodes, matches: Ints32) -> Ints:
    """The fee at each of these sides of matches."""
    found = np.empty(len(matches), np.int64)
    for i in range(len(matches)):
        found[i] = _fee(nodes, matches[i])
    return found


class Choices(NamedTuple):
    """Ways to take an opening. Each of its ends goes on to a port, or stops, or neither.

    ports  two rows, the lower port first, with NONE for an end that reaches none
    stops  two rows: the node at which the head stops, and the tail; or NONE
    """

    openings: Ints32
    costs: Ints32
    ports: Ints32
    stops: Ints32

    def take(self, numbers: Ints | Flags) -> "Choices":
        """Some of them."""
        return Choices(*(column[..., numbers] for column in self))


class _Outcome(NamedTuple):
    """One outcome for one end of each of some openings."""

    is_possible: Flags
    gains: Ints32
    ports: Ints32
    stops: Ints32


def choices_of(model: StrayModel, ports: Ports, outcomes: Outcomes, openings: Ints) -> Choices:
    """Every choice of the openings with these numbers."""
    lengths = model.openings.lengths[openings]
    is_shared = model.ways.is_shared[openings]
    meeting_gains = model.meeting_gains[openings]
    ends_meet = meeting_gains != NONE
    nowhere = np.full(len(openings), NONE, np.int32)

    def going_on(ends: Ints) -> _Outcome:
        return _Outcome(~is_shared, outcomes.gains[ends], outcomes.ports[ends], nowhere)

    def stopping(ends: Ints) -> _Outcome:
        stops = outcomes.stops[ends]
        return _Outcome(stops != NONE, outcomes.stop_gains[ends], nowhere, stops)

    def choices(is_choice: Flags, costs: Ints, head: _Outcome, tail: _Outcome) -> Choices:
        head_ports, tail_ports = head.ports[is_choice], tail.ports[is_choice]
        return Choices(
            openings[is_choice].astype(np.int32),
            costs[is_choice].astype(np.int32),
            np.stack([np.minimum(head_ports, tail_ports), np.maximum(head_ports, tail_ports)]),
            np.stack([head.stops[is_choice], tail.stops[is_choice]]),
        )

    def is_at_entry(end: _Outcome) -> Flags:
        return (end.ports != NONE) & (end.ports < ports.first_entrance)

    heads, tails = 2 * openings + HEAD, 2 * openings + TAIL
    tail_outcomes = going_on(tails), stopping(tails)
    parts = []
    for head in (going_on(heads), stopping(heads)):
        for tail in tail_outcomes:
            is_choice = head.is_possible & tail.is_possible
            is_choice &= ~(ends_meet & is_at_entry(head) & is_at_entry(tail))
            parts.append(choices(is_choice, lengths - head.gains - tail.gains, head, tail))

    no_end = _Outcome(is_shared, nowhere, nowhere, nowhere)
    costs = np.where(is_shared, 0, lengths - meeting_gains)
    parts.append(choices(is_shared | ends_meet, costs, no_end, no_end))
    return Choices(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


def worth_keeping(model: StrayModel, ports: Ports, choices: Choices) -> Ints:
    """The numbers of the choices that Lemma 7 keeps, by group and then by ports."""
    groups = model.openings.groups[choices.openings]
    with_depth = choices.costs + ports.lengths[choices.ports].sum(axis=0)
    ceilings = np.full(model.groups.count + 1, np.iinfo(np.int64).max)
    np.minimum.at(ceilings, groups, with_depth)
    useful = np.flatnonzero((choices.costs < ceilings[groups]) | (with_depth == ceilings[groups]))

    keys = np.stack([groups[useful], *choices.ports[:, useful]])
    order = np.lexsort((choices.costs[useful], *keys[::-1]))
    is_cheapest = np.diff(keys[:, order], prepend=NONE).any(axis=0)
    return useful[order[is_cheapest]]
