"""What a search asks of the ways of a model's ends: where they go, and which words they pass."""

from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Flags, Ints, Ints32
from kwalk.proof.model import NONE
from kwalk.proof.openings import HEAD, TAIL
from kwalk.proof.strays import StrayModel
from kwalk.solvers.strays.words import Naming


class Visits(NamedTuple):
    """Some `nodes`, and for each the index of what it was reached from."""

    nodes: Ints | Ints32
    sources: Ints

    def where(self, is_wanted: Flags) -> "Visits":
        """Some of them."""
        return Visits(self.nodes[is_wanted], self.sources[is_wanted])


def nodes_below(model: StrayModel, nodes: Ints) -> Visits:
    """These nodes, and all that follow them."""
    levels = [Visits(nodes, np.arange(len(nodes)))]
    while len(levels[-1].nodes):
        last = levels[-1]
        following = Visits(model.ways.nodes.nexts[last.nodes], last.sources)
        levels.append(following.where(following.nodes != NONE))
    return Visits(*map(np.concatenate, zip(*levels, strict=True)))


def cancellations(model: StrayModel, openings: Ints | Ints32) -> Visits:
    """Where the ends of some openings cancel a step, above their entries."""
    nodes, visits = model.ways.nodes, _passed_by(model, openings)
    return visits.where((nodes.cancels[visits.nodes] > 0) & (nodes.nexts[visits.nodes] != NONE))


class Anchorings(NamedTuple):
    """For some openings: the `floors` down to which their ends must go to touch another walk.

    costs  what each then adds to the length, if it is the only one
    """

    floors: Ints
    costs: Ints


def anchorings(model: StrayModel, openings: Ints) -> Anchorings:
    """An end surely touches a walk where it cancels a step. Failing that, it goes to its entry."""
    nodes, visits = model.ways.nodes, _passed_by(model, openings)
    is_entry = nodes.entries[visits.nodes] != NONE
    cancels = (nodes.cancels[visits.nodes] > 0) & ~is_entry
    touches = visits.where(cancels | is_entry)
    floors = np.ones(len(openings), np.int64)
    np.maximum.at(floors, touches.sources, nodes.lengths[touches.nodes] + 1)

    if_joined = model.ways.meetings(openings, floors).gains
    if_not = np.bincount(visits.sources[cancels], minlength=len(openings))
    gains = np.where(if_joined != NONE, if_joined, if_not)
    return Anchorings(floors, model.openings.lengths[openings] - gains)


def matches_at(model: StrayModel, nodes: Ints) -> list[str]:
    """The words of the matches that these nodes are entrances to."""
    return words_of(model, np.setdiff1d(model.ways.nodes.matches[nodes], NONE))


def common_matches(model: StrayModel, openings: Ints | Ints32) -> list[str]:
    """The words of the matches that these openings enter from two groups or more."""
    nodes, visits = model.ways.nodes, _passed_by(model, openings)
    visits = visits.where(nodes.matches[visits.nodes] != NONE)
    sides = nodes.matches[visits.nodes]
    matches = np.minimum(sides, nodes.opposites[sides]).astype(np.int64)
    groups = model.openings.groups[openings[visits.sources]]
    once_a_group = np.unique(matches << 32 | groups) >> 32
    return matches_at(model, once_a_group[1:][np.diff(once_a_group) == 0])


def words_of(model: StrayModel, nodes: Ints) -> list[str]:
    """The names of some nodes' words."""
    return words_at(model, model.ways.nodes.places[nodes], model.ways.nodes.lengths[nodes])


def words_at(model: StrayModel, places: Ints | Ints32, lengths: Ints | Ints32) -> list[str]:
    """The names of some words of the groups' text."""
    name, text = Naming(model.certificate.canonical).name, model.groups.text
    spans = zip(places.tolist(), lengths.tolist(), strict=True)
    return [name(text[place : place + length]) for place, length in spans]


def _passed_by(model: StrayModel, openings: Ints | Ints32) -> Visits:
    """The ways of both ends of each opening."""
    ends = np.add.outer(2 * openings, [HEAD, TAIL]).ravel()
    nodes, sources = nodes_below(model, ends)
    return Visits(nodes, sources >> 1)
